"""What the command has computed is found again by a kernel, and nothing else is."""

import os
import subprocess
import sys

import made_up
import pytest
from nbformat import v4

from windlib.run import kernels, scenarios
from windlib.settings import Settings
from windlib.study import memo


def test_a_record_has_one_key_in_every_process(tmp_path):
    path = made_up.study(tmp_path, made_up.wind(1), record='timezone = "UTC"\nspeed_unit = "m/s"\n')
    code = f"from windlib.study import Study, memo; Study({str(path)!r}).inputs.records; print(list(memo.kept))"
    first, second = (
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second
    assert len(first) > 32


@pytest.mark.slow
@pytest.mark.variant
def test_a_sweep_of_costs_computes_the_wakes_before_its_kernels_and_never_in_them(tmp_path):
    path = made_up.ROOT / "data" / "demo_mast" / "farm.toml"
    scenarios.plan(path, {"wacc": "0.05,0.06"}, None, {}, "08_lcoe", None)
    code = f"import sys, windlib; windlib.Study({str(path)!r}, wacc=0.05).results(); print('py_wake' in sys.modules)"
    notebook = v4.new_notebook(cells=[v4.new_code_cell(code)])
    with kernels.running(lambda kernel, job: kernel.run(job, {}, tmp_path)[0], [notebook], 1) as ended:
        assert next(ended)[1].cells[0].outputs[-1].text == "False\n"


def _given(settings):
    return settings.wacc, "wacc" in settings.model_fields_set


def test_settings_that_differ_in_a_value_or_in_what_was_given_are_told_apart():
    cases = [Settings.model_construct(**given) for given in ({}, {"wacc": 0.1}, {"wacc": 0.2})]
    assert [memo.remembered(_given, case) for case in cases] == [(0.1, False), (0.1, True), (0.2, True)]
