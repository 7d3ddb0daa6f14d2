"""What a user changes in the notebooks beside a study reaches the report, the sweeps and the later notebooks."""

import csv
import json
import shutil

import made_up
import nbformat
import numpy as np
import pytest
from made_up import ROOT, edit, run
from nbformat.v4 import new_code_cell, new_notebook

from windlib import Study
from windlib.run import kernels, notebooks
from windlib.wording import cost, energy

pytestmark = pytest.mark.slow
KEYS = ["mean_speed_ms", "block_days", "mc_p90_mwh", "net_p50_mwh", "net_p90_10y_mwh", "lcoe_p50_per_kwh"]


@pytest.fixture(scope="module")
def edited(tmp_path_factory):
    """A study with four edited chapters and an added one."""
    study = made_up.study(tmp_path_factory.mktemp("edited") / "site", made_up.wind(3))
    folder = shutil.copytree(ROOT / "notebooks", study.parent / "notebooks")
    edit(folder / "03_long_term.ipynb", "hub_speed_ms=hub_ms", "hub_speed_ms=1.05 * hub_ms")
    edit(folder / "04_block_length.ipynb", "math.ceil(memory_days.max())", "17")
    edit(folder / "07_net_yield.ipynb", "lifetimes_mwh=lifetimes", "lifetimes_mwh=0.9 * lifetimes")
    edit(folder / "08_lcoe.ipynb", "terms.capex * capex_factor", "1.2 * terms.capex * capex_factor")
    icing = ["from windlib.page import start\nsite, page = start(7, globals())"]
    icing.append("site.adopt(lifetimes_mwh=0.95 * site.net.lifetimes_mwh)")
    nbformat.write(new_notebook(cells=list(map(new_code_cell, icing))), folder / "07b_icing.ipynb")
    shutil.copy(ROOT / "notebooks" / "08_lcoe.ipynb", folder / "08_lcoe-Copy1.ipynb")
    return study


def assert_as_edited(found, study, **settings):
    """The same changes made through settings, in a study that has no notebooks."""
    plain = study.parent.parent / "plain.toml"
    plain.write_text(study.read_text().replace("wind.csv", "site/wind.csv"))
    same = {"shear_exponent": 0.14 + np.log(1.05) / np.log(78 / 60), "block_days": 17, "capex_per_kw": 1.2 * 2229}
    expected = Study(
        plain, curtailment_loss=1 - 0.9 * 0.95, **same, **settings, vertical_uncertainty=0.05 * np.log(78 / 60)
    )
    assert [float(found[key]) for key in KEYS] == pytest.approx([expected.results()[key] for key in KEYS], rel=1e-5)


def test_edits_reach_page_one_and_the_results(edited, tmp_path):
    printed = run("windlib", "report", edited, "--out", tmp_path).stdout
    results, report = json.loads((tmp_path / "results.json").read_text()), (tmp_path / "report.html").read_text()
    assert_as_edited(results, edited)
    names = ["03_long_term", "04_block_length", "07_net_yield", "07b_icing", "08_lcoe"]
    assert f"from {edited.parent / 'notebooks'}. Edited or added: {', '.join(names)}." in printed
    assert results["edited_notebooks"] == names
    assert all(len(results[f"sha256.notebooks.{name}"]) == 64 for name in names)
    page_one = report.partition("<nav")[0]
    assert all(
        text in page_one for text in (energy(results["net_p50_mwh"]), cost(results["lcoe_p50_per_kwh"], "USD"), *names)
    )
    assert f"{results['lcoe_p50_per_kwh']:.4f}" in (tmp_path / "tables" / "08_lcoe.csv").read_text()
    assert "Page one differs from it, since 07b_icing hands on lifetimes_mwh" in report
    with pytest.warns(UserWarning, match="leave out the edits in 03_long_term"):
        Study(edited).results()


@pytest.mark.parametrize("where", ["here", pytest.param("on a cluster", marks=pytest.mark.variant)])
def test_edits_reach_a_sweeps_rows(edited, tmp_path, request, where):
    options = (
        ["--scheduler", request.getfixturevalue("cluster")[0]] if where == "on a cluster" else ["--notebook", "05"]
    )
    run("windlib", "sweep", edited, "--grid", "wacc=0.06,0.08", "--out", tmp_path / "out", *options)
    with (tmp_path / "out" / "sweep.csv").open() as file:
        for row, wacc in zip(csv.DictReader(file), (0.06, 0.08), strict=True):
            assert_as_edited(row, edited, wacc=wacc)


def test_a_notebook_alone_uses_the_edits_before_it(edited, tmp_path):
    copy = shutil.copytree(edited.parent, tmp_path / "site") / "notebooks" / "08_lcoe.ipynb"
    notebook = notebooks.read(copy)
    notebook.cells.append(new_code_cell("import json\nprint(json.dumps(site.results()))"))
    nbformat.write(notebook, copy)
    run("papermill", copy, tmp_path / "out.ipynb", cwd=tmp_path)
    done = notebooks.read(tmp_path / "out.ipynb")
    assert_as_edited(json.loads(done.cells[-1].outputs[0].text), edited)
    assert "07b_icing hands on lifetimes_mwh" in nbformat.writes(done)


@pytest.mark.variant
def test_adopting_too_late_stops_the_run_and_a_first_cell_reaches_page_one(tmp_path):
    study = made_up.study(tmp_path, made_up.wind(1))
    (tmp_path / "notebooks").mkdir()
    last = shutil.copy(ROOT / "notebooks" / "08_lcoe.ipynb", tmp_path / "notebooks")
    edit(last, "wacc = None", "wacc = 0.03")
    run("windlib", "report", study, "--out", tmp_path / "out", "--only", "04")  # windlib's own stands in for it
    assert json.loads((tmp_path / "out" / "results.json").read_text())["wacc"] == 0.03
    edit(last, "net, money =", "site.adopt(block_days=40)\nnet, money =")
    failed = run("windlib", "report", study, "--out", tmp_path / "out", "--only", "08", check=False)
    assert (failed.returncode, "chapter 5 has already used block_days" in failed.stderr) == (1, True)


def test_cells_in_a_kernel_run_again_and_are_left_out_as_in_jupyter(tmp_path):
    first = f"# Parameters\nstudy = {str(made_up.study(tmp_path, made_up.wind(1)))!r}\nwacc = None"
    opening = "from windlib.page import start\nsite, page = start(1, globals())"
    cells = [first, opening, "seed, wacc, name = 5, 0.5, 'mine'", opening, "assert site.settings.wacc == 0.1"]
    cells += [first + "\ninflation = 0.03", opening]
    cells += ["assert (site.settings.seed, site.settings.name, site.settings.inflation) == (0, None, 0.03)"]
    cells += ["mast = page.require(None, 'a mast')", "table = mast.speeds\n1 / 0", "table.mean() / 0"]
    cells += ["table = [mast for mast in (1, 2)]\nprint(sum(table))"]
    kernel = kernels.Kernel()
    try:
        done, _ = kernel.run(new_notebook(cells=list(map(new_code_cell, cells))), {}, tmp_path)
    finally:
        kernel.close()
    assert done.cells[-4].outputs[0].data["text/plain"] == "This needs a mast."
    assert done.cells[-1].outputs[0].text == "3\n"
