import csv
import json
import shutil

import made_up
import pandas as pd
import pytest

from windlib import Study, WindlibError, plots
from windlib.plots import sweeps
from windlib.run import scenarios

GRID = ["--grid", "wacc=0.06,0.08", "--grid", "turbine=E44-900,curve.csv,E82-3000"]
# The scenario with this turbine waits while the file `hold` exists, and leaves its kernel's number in `held`.
HOLD = """\
import os, pathlib, time
hold = pathlib.Path({folder!r}, "hold")
if site.settings.turbine == "E82-3000" and hold.exists():
    hold.with_name("held").write_text(str(os.getppid()))
    while hold.exists():
        time.sleep(0.1)
"""


def rows(folder):
    with (folder / "sweep.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def assert_single_runs(found, path, swept):
    for row in found:
        results = Study(path, **{name: row[name] for name in swept}).results()
        assert {key: row[key] for key in results} == {
            key: ""
            if value is None
            else json.dumps(value, ensure_ascii=False)
            if isinstance(value, list)
            else str(value)
            for key, value in results.items()
        }


@pytest.fixture
def study(tmp_path):
    path = made_up.study(tmp_path / "site")
    path.with_name("curve.csv").write_text("speed (m/s),power (kW)\n3,0\n12,2000\n25,2000\n")
    return path


@pytest.mark.slow
@pytest.mark.variant
def test_rows_equal_single_runs_and_a_killed_sweep_resumes(tmp_path, study, notebook, background, wait_until):
    out = tmp_path / "out"
    command = [
        "windlib",
        "sweep",
        study,
        *GRID,
        "--notebook",
        notebook(HOLD.format(folder=str(tmp_path))),
        "--out",
        out,
    ]
    (tmp_path / "hold").touch()
    process = background(*command, "--jobs", 1)
    wait_until(lambda: (tmp_path / "held").exists() and len(list(out.glob("scenarios/*.json"))) == 2)
    process.kill()
    process.wait()
    (tmp_path / "hold").unlink()

    def written():
        return {path.name: path.stat().st_mtime_ns for path in out.glob("scenarios/*.ipynb")}

    early = written()
    made_up.run(*command)
    assert early.items() < written().items()
    assert [(row["wacc"], row["status"]) for row in rows(out)] == [("0.06", "ok")] * 3 + [("0.08", "ok")] * 3
    assert_single_runs(rows(out), study, ["wacc", "turbine"])
    assert all((out / row["notebook"]).exists() for row in rows(out))

    before = written()
    study.with_name("curve.csv").write_text("speed (m/s),power (kW)\n3,0\n13,2000\n25,2000\n")
    made_up.run(*command)
    assert [name for name in before if written()[name] != before[name]] == [name for name in before if "curve" in name]
    assert_single_runs(rows(out), study, ["wacc", "turbine"])


@pytest.mark.slow
def test_a_failed_scenario_is_recorded_and_the_rest_go_on(tmp_path, study, notebook):
    (tmp_path / "list.csv").write_text("name,study,wacc\n=cheap,site/study.toml,0.05\nbad,site,\nown,site,\n")
    options = ["--scenarios", tmp_path / "list.csv", "--notebook", notebook("assert site.name != 'bad', 'as asked'")]
    done = made_up.run("windlib", "sweep", *options, "--out", tmp_path / "out", check=False)
    assert done.returncode == 1
    assert [(row["name"], row["wacc"], row["status"], row["error"]) for row in rows(tmp_path / "out")] == [
        ("'=cheap", "0.05", "ok", ""),
        ("bad", "", "failed", "AssertionError: as asked"),
        ("own", "0.1", "ok", ""),
    ]


@pytest.mark.slow
@pytest.mark.variant
def test_on_dask_without_the_clients_files_and_with_a_lost_worker(
    tmp_path, study, notebook, cluster, background, wait_until
):
    address, workers = cluster
    (tmp_path / "hold").touch()
    grid = ["--grid", "turbine=E82-3000,curve.csv,E44-900", "--grid", "wacc=0.08,0.06"]
    options = [
        "--notebook",
        notebook(HOLD.format(folder=str(tmp_path))),
        "--out",
        tmp_path / "out",
        "--scheduler",
        address,
    ]
    sweep = background("windlib", "sweep", study, *grid, *options)
    wait_until(lambda: (tmp_path / "held").exists() and (tmp_path / "held").read_text())
    shutil.move(study.parent, tmp_path / "away")  # the lost scenario must run again from what the client sent
    next(worker for worker in workers if worker.pid == int((tmp_path / "held").read_text())).kill()
    (tmp_path / "hold").unlink()
    assert sweep.wait(240) == 0
    shutil.move(tmp_path / "away", study.parent)
    assert len(rows(tmp_path / "out")) == 6
    assert_single_runs(rows(tmp_path / "out"), study, ["wacc", "turbine"])


def test_a_fingerprint_follows_settings_and_code(study, notebook, monkeypatch):
    def fingerprint(code="", **fixed):
        return scenarios.plan(study, {"wacc": "0.06"}, None, fixed, str(notebook(code))).scenarios[0].fingerprint

    found = [fingerprint(), fingerprint("1"), fingerprint(seed="1")]
    assert fingerprint() == found[0]
    monkeypatch.setattr(scenarios, "code_fingerprint", lambda: "other")
    assert len({*found, fingerprint()}) == 4


def test_grids_and_tables_as_people_write_them(tmp_path, study):
    (tmp_path / "list.csv").write_text("\ufeffWACC;capex_per_kw\r\n0,06;1500\r\n\r\n0,08;\r\n", encoding="utf-8")
    plan = scenarios.plan(study, {"wake_loss": "0.1,normal(mean=0.1,sd=0.02)"}, tmp_path / "list.csv", {}, "8")
    assert [scenario.overrides for scenario in plan.scenarios[1::2]] == [
        {"wacc": "0.06", "capex_per_kw": "1500", "wake_loss": "normal(mean=0.1,sd=0.02)"},
        {"wacc": "0.08", "wake_loss": "normal(mean=0.1,sd=0.02)"},
    ]
    (tmp_path / "list.csv").write_text('wacc,capex_per_kw\n0.06,"1,400"\n')
    with pytest.raises(WindlibError, match="decimals or thousands"):
        scenarios.plan(study, {}, tmp_path / "list.csv", {}, "8")
    (tmp_path / "list.csv").write_text("wacc,seed\n0,06,1\n")
    with pytest.raises(WindlibError, match="line 2"):
        scenarios.plan(study, {}, tmp_path / "list.csv", {}, "8")


def test_the_figure_suits_the_grid():
    table = pd.DataFrame({"a": [1, 2, 1, 2], "b": ["$x", "$x", "y$", "y$"], "c": [1, 2, 3, 4], "cost": [4.0, 3, 2, 1]})
    line, heat, bars = (sweeps.figure(table, swept, "cost") for swept in (["c"], ["a", "b"], ["a", "b", "c"]))
    assert line.axes[0].lines[0].get_ydata().tolist() == [4, 3, 2, 1]
    assert heat.axes[0].images[0].get_array().tolist() == [[4, 3], [2, 1]]
    assert [bar.get_width() for bar in bars.axes[0].patches] == [4, 3, 2, 1]
    assert plots.png(heat).startswith(b"\x89PNG")
