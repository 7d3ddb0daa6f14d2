"""Whole runs, beside plain papermill and beside the first release."""

import itertools
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import nbformat
import pandas as pd

from .simulation import ten_minute_wind
from .timing import best_seconds, peak_gb

NOTEBOOKS = sorted(Path("notebooks").glob("*.ipynb"))
WACCS, CAPEXES = [0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.10, 0.11], [1200, 1400, 1600, 1800, 2000, 2200]
RELEASE = "ce297aa"
_PEAK = "from tests.benchmarks.timing import peak_kb\nprint(peak_kb())"


def _run(*command, checkout="."):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(Path(checkout).resolve())}
    subprocess.run(list(map(str, command)), check=True, capture_output=True, env=environment, cwd=checkout)


def _report_against_release(released):
    """The two take turns, so that a busy spell of the machine slows both."""
    ratios = []
    for _ in range(5):
        old, new = (best_seconds(partial(_run, "make", "report", "VENV=", checkout=at), 1) for at in (released, "."))
        ratios.append(new / old)
    return "`make report`", f"release {RELEASE}, the median of five pairs", median(ratios), "times as long; at most 1.3"


def _kernel_peak_gb(notebook, study, folder):
    extended = nbformat.read(notebook, 4)
    extended.cells.append(nbformat.v4.new_code_cell(_PEAK))
    nbformat.write(extended, folder / "in.ipynb")
    _run("papermill", folder / "in.ipynb", folder / "out.ipynb", "-p", "study", study)
    return int(nbformat.read(folder / "out.ipynb", 4).cells[-1].outputs[0].text) * 1024 / 1e9


def _large_farm(folder, released):
    """Uses the wind that is in the folder."""
    rows = [f"t{n},{n % 20 * 450},{n // 20 * 650}" for n in range(300)]
    (folder / "alike.csv").write_text("\n".join(["name,x,y", *rows]))
    kinds = ["E82-3000,78", "V112/3450,100"]
    rows = [f"{row},{kinds[n % 2]},{0.95 + n % 11 / 100},{int(n >= 280)}" for n, row in enumerate(rows)]
    (folder / "mixed.csv").write_text("\n".join(["name,x,y,turbine_type,hub_height,speed_up,neighbour", *rows]))
    (folder / "rules.csv").write_text(
        "name,turbines,months,hours,sector,max_speed_ms,cap_kw\nbats,,5-9,20-6,,6,\nnoise,t1 t2,,22-6,200-280,,2000\n"
    )
    text = (folder / "study.toml").read_text().replace('n_turbines = 12\nlayout = "staggered"\n', "")
    (folder / "alike.toml").write_text(f'layout = "alike.csv"\n{text}')
    (folder / "mixed.toml").write_text(
        'layout = "mixed.csv"\noperating_rules = "rules.csv"\ngrid_limit_kw = 700000\nshear_exponent = 0.14\n'
        f'price_per_kwh = 0.07\ndebt_rate = 0.05\ndebt_years = 15\ndebt_cover = 1.3\n{text}timezone = "UTC"\n'
    )
    code, peaks_gb = "import windlib\nwindlib.Study({!r}).results()".format, []
    new = best_seconds(lambda: peaks_gb.append(peak_gb(code(str(folder / "mixed.toml")))), 1)
    old = best_seconds(lambda: _run("python", "-c", code(str(folder / "alike.toml")), checkout=released), 1)
    work = "300 turbines of two types, with neighbours, speed-ups, rules, a grid limit and a loan, on that wind"
    yield work, f"300 that are alike, in release {RELEASE}", new / old, "times as long; at most 1"
    yield "The same", "", peaks_gb[0], "GB at the peak; under 2"


def measure():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        released = folder / "released"
        _run("git", "clone", "--no-checkout", ".", released)
        _run("git", "checkout", RELEASE, checkout=released)
        yield _report_against_release(released)

        empty = nbformat.read(NOTEBOOKS[0], 4)
        empty.cells = [nbformat.v4.new_code_cell("import pandas, scipy.stats, matplotlib.pyplot")]
        nbformat.write(empty, folder / "imports.ipynb")
        plain = best_seconds(
            lambda: [_run("papermill", folder / "imports.ipynb", folder / "out.ipynb") for _ in NOTEBOOKS], 1
        )
        report = best_seconds(lambda: _run("make", "report", "VENV="), 1)
        yield (
            "`make report`",
            f"{len(NOTEBOOKS)} papermill runs that only import",
            report / plain,
            "times as long; at most 1.5",
        )

        def loop():
            for wacc, capex in zip(WACCS, itertools.cycle(CAPEXES)):
                _run(
                    "papermill",
                    "notebooks/08_lcoe.ipynb",
                    folder / "out.ipynb",
                    "-p",
                    "wacc",
                    wacc,
                    "-p",
                    "capex_per_kw",
                    capex,
                )

        grid = ["--grid", "wacc=" + ",".join(map(str, WACCS)), "--grid", "capex_per_kw=" + ",".join(map(str, CAPEXES))]
        sweep = best_seconds(lambda: _run("windlib", "sweep", *grid, "--jobs", 2, "--out", folder / "sweep"), 1)
        yield (
            "A 48-scenario LCOE sweep on two cores",
            "a loop of papermill, scaled from 8",
            len(CAPEXES) * best_seconds(loop, 1) / sweep,
            "times faster; 6 or more",
        )

        pd.concat(ten_minute_wind(20), axis=1).rename_axis("time").to_csv(folder / "wind.csv")
        study = folder / "study.toml"
        study.write_text(
            'turbine = "E82-3000"\nhub_height = 78\nn_turbines = 12\nlayout = "staggered"\n'
            '[long_term]\nfile = "wind.csv"\nspeeds = { 78 = "speed" }\ndirection = "direction"\n'
        )
        peak = max(_kernel_peak_gb(notebook, study, folder) for notebook in NOTEBOOKS[:9])
        yield "The largest notebook on twenty years of ten-minute wind", "", peak, "GB at the peak; under 1"
        yield from _large_farm(folder, released)
