"""Synthetic wind and small studies for the tests."""

import os
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv
from scipy import signal, special

ROOT = Path(__file__).parents[1]
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
STUDY = """\
turbine = "E82-3000"
hub_height = 78
shear_exponent = 0.14
n_years = 2000
n_lifetimes = 2000
{settings}
[long_term]
file = "wind.csv"
speeds = {{ 60 = "speed (m/s)" }}
direction = "direction"
"""


def persistent(size, correlation, rng):
    """Standard normal values, each with this correlation to the one before."""
    return signal.lfilter([(1 - correlation**2) ** 0.5], [1, -correlation], rng.standard_normal(size + 500))[500:]


def wind(years, step="h", seed=0, start="2001", scale_ms=9.0, correlation=0.95):
    """Persistent speeds with a Weibull distribution of shape 2."""
    first = pd.Timestamp(start)
    index = pd.date_range(first, first + pd.DateOffset(months=round(12 * years)), freq=step, inclusive="left", unit="s")
    normal = persistent(len(index), correlation, np.random.default_rng(seed))
    return pd.Series(scale_ms * np.sqrt(-special.log_ndtr(normal)), index)


def write(table, path, index=True):
    """The table as CSV, ten times as fast as by pandas."""
    header, table = table.iloc[:0].to_csv(index=index), table.reset_index(drop=not index)
    times = table.select_dtypes("datetime")
    is_daily = {name: (each == each.dt.normalize()).all() for name, each in times.items()}
    columns = [pa.array(each, from_pandas=True) for _, each in table.items()]
    columns = [
        each.cast(pa.date32() if is_daily[name] else pa.timestamp("s")) if name in times else each
        for name, each in zip(table, columns, strict=True)
    ]
    with open(path, "wb") as file:
        file.write(header.encode())
        options = csv.WriteOptions(include_header=False, quoting_style="none")
        csv.write_csv(pa.table(columns, list(map(str, table))), file, options)


def write_wind(path, speed_ms, **columns):
    direction = np.random.default_rng(1).normal(240, 60, len(speed_ms)).round() % 360
    table = pd.DataFrame({"speed (m/s)": speed_ms.round(2), "direction": direction, **columns})
    write(table.rename_axis("time"), path)


def study(folder, speed_ms=None, settings="", record="", **columns):
    """A study file and its record in a folder."""
    folder.mkdir(parents=True, exist_ok=True)
    write_wind(folder / "wind.csv", wind(6) if speed_ms is None else speed_ms, **columns)
    (folder / "study.toml").write_text(STUDY.format(settings=settings) + record, encoding="utf-8")
    return folder / "study.toml"


def edit(path, old, new):
    """Change a notebook's code, as its user would."""
    notebook = nbformat.read(path, 4)
    (cell,) = [cell for cell in notebook.cells if cell.cell_type == "code" and old in cell.source]
    cell.source = cell.source.replace(old, new)
    nbformat.write(notebook, path)


def run(*command, check=True, **options):
    """Run a command of this environment."""
    options.setdefault("env", ENVIRONMENT)
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert not check or done.returncode == 0, done.stdout[-2000:] + done.stderr[-3000:]
    return done
