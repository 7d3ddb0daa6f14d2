"""Runs that fail well, and the ways in which papermill can mislead."""

import json
import signal

import made_up
import nbformat
import psutil
import pytest

from windlib.run import kernels, notebooks, outcome, scenarios

pytestmark = pytest.mark.slow


def scenario_of(kernel, study, notebook):
    plan = scenarios.plan(study, {"seed": "0"}, None, {}, str(notebook))
    return outcome.outcome_of(kernel, plan.scenarios[0], plan.sources)


def test_nothing_carries_over_and_no_failure_passes_for_a_result(tmp_path, notebook):
    path = made_up.study(tmp_path)
    meddling = (
        "assert 'left' not in globals()\nleft = 1\nimport "
        "os\nprint(os.getpid())\nsite.inputs.records['long_term'].raw.iloc[:] = 1.0"
    )
    plain, meddler = notebook("import os\nprint(os.getpid())", "01_plain"), notebooks.read(notebook(meddling))
    kernel = kernels.Kernel()
    try:
        fresh = scenario_of(kernel, path, plain)
        used = [
            kernel.run(meddler, {"study": str(path), "wacc": 0.02, "hub_height": 120}, tmp_path)[0] for _ in range(2)
        ]
        again = scenario_of(kernel, path, plain)
        assert used[0].cells[-1].outputs == nbformat.reads(again.notebook.decode(), 4).cells[-2].outputs  # one process
        assert again.results == fresh.results
        assert again.results["wacc"] == 0.1
        for code, reason in (("1 / 0", "ZeroDivisionError"), ("import os\nos._exit(1)", "kernel died")):
            failed = scenario_of(kernel, path, notebook(code))
            assert (failed.results, failed.notebook) == (None, b"")
            assert reason in failed.error
    finally:
        kernel.close()


@pytest.mark.variant
def test_several_kernels_start_at_once(tmp_path):
    empty = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell("import os, time\ntime.sleep(1)\nprint(os.getpid())")]
    )
    with kernels.running(lambda kernel, _: kernel.run(empty, {}, tmp_path), range(6), 6) as ended:
        pids = {int(done.cells[0].outputs[0].text) for _, (done, _) in ended}
    assert len(pids) == 6
    assert not any(map(psutil.pid_exists, pids))


def test_a_misspelt_papermill_parameter_stops_the_notebook(tmp_path):
    done = made_up.run(
        "papermill",
        made_up.ROOT / "notebooks" / "08_lcoe.ipynb",
        tmp_path / "out.ipynb",
        "-p",
        "wac",
        0.06,
        check=False,
    )
    assert done.returncode
    assert "Did you mean 'wacc'" in done.stderr


@pytest.mark.variant
def test_failures_leave_the_previous_report_and_no_kernel(tmp_path, notebook, background, wait_until):
    """The user also has a broken kernel of the usual name, which must not be used."""
    spec = tmp_path / "jupyter" / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": ["false"], "display_name": "Broken", "language": "python"}))
    environment = made_up.ENVIRONMENT | {"JUPYTER_PATH": str(tmp_path / "jupyter")}
    command = ["windlib", "report", made_up.study(tmp_path), "--out", tmp_path / "out", "--only", notebook()]
    made_up.run(*command, env=environment)

    def report():
        return {path: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()}

    before, pid_file = report(), tmp_path / "pid"
    notebook("raise KeyError('broken')")
    failed = made_up.run(*command, "--set", "wacc=0.03", check=False)
    assert failed.returncode == 1
    assert "01_small.ipynb failed" in failed.stderr
    assert "Traceback" not in failed.stderr
    notebook("import os, time\nopen('pid', 'w').write(str(os.getpid()))\ntime.sleep(600)")
    for interruption in (signal.SIGINT, signal.SIGKILL):
        pid_file.unlink(missing_ok=True)
        process = background(
            *command, "--set", "wacc=0.03", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        )
        wait_until(lambda: pid_file.exists() and pid_file.read_text())
        kernel = psutil.Process(int(pid_file.read_text()))
        process.send_signal(interruption)
        assert process.wait(60) != 0
        wait_until(lambda kernel=kernel: not kernel.is_running() or kernel.status() == psutil.STATUS_ZOMBIE, 30)
    assert report() == before
