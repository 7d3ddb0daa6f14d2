"""How often a planted fault is mended or named, and how often a sound site raises an alarm."""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import planted

from windlib import seasons, stationarity

from .calibration import records


def trial(fault, seed):
    with tempfile.TemporaryDirectory() as folder:
        error, findings = planted.Site(Path(folder), fault, seed).run()
    causes = planted.CAUSES.get(fault) or set().union(*planted.CAUSES.values())
    return {"error": abs(error), "named": any(finding.kind in causes for finding in findings)}


def _steps_in_real_decades(folder):
    """Each whole decade of the measured records, with a step up or down at the start of one of its middle years."""
    rng, rows = np.random.default_rng(0), []
    for _, grid, years in records(folder):
        hourly = grid["speed"].resample("h").mean()
        for first in (year for year in years[::5] if np.isin(np.arange(year, year + 10), years).all()):
            decade = hourly[str(first) : str(first + 9)]
            for size in (0, 0.04, 0.07, 0.1):
                after = decade.index.year >= first + rng.integers(2, 9)
                speed = decade.mask(after, decade * (1 + size * rng.choice([-1, 1])))
                by_means = any(step.p_value < 0.01 for step in stationarity.steps(seasons.annual_means(speed)))
                rows.append(
                    {"size": size, "means": by_means, "either": by_means or bool(stationarity.scale_step(speed))}
                )
    print(
        "\n| Planted step | Decades | Found in the annual means | Found in those or in the scale |\n|---|---|---|---|"
    )
    for size, found in pd.DataFrame(rows).groupby("size"):
        print(f"| {100 * size:.0f} % | {len(found)} | {found['means'].sum()} | {found['either'].sum()} |")


def show(runs=20):
    print("\n| Planted | Sites | Cause named | Within 3 % | Over 3 % and not named | Worst error |")
    print("|---|---|---|---|---|---|")
    for fault in [*planted.CAUSES, *planted.SOUND]:
        found = pd.DataFrame(trial(fault, seed) for seed in range(100, 100 + runs))
        right, silent = found["error"] <= 0.03, (found["error"] > 0.03) & ~found["named"]
        counts = f"{runs} | {found['named'].sum()} | {right.sum()} | {silent.sum()}"
        print(f"| {fault} | {counts} | {100 * found['error'].max():.1f} % |", flush=True)
    if (folder := Path(os.environ.get("RECORDS") or Path(os.environ.get("WINDLIB_REFERENCE", ""), "records"))).is_dir():
        _steps_in_real_decades(folder)
