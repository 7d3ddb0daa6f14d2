"""Findings about gaps that do not hide ordinary wind."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ... import seasons, timegrid
from ...finding import Finding
from ...turbine import Turbine
from ...wording import percent


def of_edges(wind_ms: pd.Series, title: str, turbine: Turbine, weight: float = 1) -> Iterator[Finding]:
    """Gaps are taken to hide ordinary wind. The values on both sides of the short ones show whether they do."""
    speed_ms, step = wind_ms.to_numpy(), timegrid.step_of(wind_ms)
    starts, lengths = timegrid.runs(np.isnan(speed_ms))
    short = (lengths * step.to_timedelta64() <= 4 * timegrid.DAY) & (starts > 0) & (starts + lengths < len(speed_ms))
    if short.sum() >= 20 and (usual_kw := np.nanmean(turbine.power(speed_ms))) > 0:
        edges = np.array([starts[short] - 1, (starts + lengths)[short]])
        edge_kw = turbine.power(speed_ms[edges].mean(axis=0))
        if (is_long := lengths[short] >= 0.9 * (timegrid.DAY / step)).any():  # whole days all have edges at midnight
            hourly_kw = turbine.power(wind_ms).groupby(wind_ms.index.hour).transform("mean").to_numpy()
            level = turbine.power(speed_ms[edges]).mean(axis=0) / np.maximum(hourly_kw[edges].mean(axis=0), 1e-9)
            edge_kw = np.where(is_long, usual_kw * level, edge_kw)
        told = np.minimum(lengths[short], 2 * timegrid.DAY / step)  # the edges tell nothing of a long middle
        share, ratio = told.sum() / len(speed_ms), np.average(edge_kw, weights=told) / usual_kw
        by_chance = 4 * edge_kw.std() / usual_kw * np.linalg.norm(told) / told.sum()
        if abs(size := weight * share * (ratio - 1)) > 0.02 and abs(ratio - 1) > np.clip(by_chance, 0.15, 0.45):
            kind = "light wind, as if calms were left blank" if ratio < 1 else "strong wind"
            if np.ptp(wind_ms.isna().groupby(wind_ms.index.hour).mean()) > 0.5:
                kind = f"hours of the day that have {'light' if ratio < 1 else 'strong'} wind"
            seen = f"The {title} lacks {percent(share, 0)} of its values, mostly in {kind}."
            yield Finding("gaps", seen, size, remedy="Check the flags in chapter 1, or use a whole record.")


def of_hours(wind_ms: pd.Series, title: str, turbine: Turbine) -> Iterator[Finding]:
    """The daily cycle of the whole days says what it is worth that other days lack certain hours."""
    if (step := timegrid.step_of(wind_ms)) > timegrid.HOUR or not wind_ms.hasnans:
        return
    days_kw = seasons.by_year(turbine.power(wind_ms))[1].reshape(-1, timegrid.DAY // step)
    known = np.isfinite(days_kw)
    if (whole := known.mean(axis=1) > 0.9).sum() >= 200 and known[whole].any(axis=0).all():
        cycle_kw = np.nanmean(days_kw[whole], axis=0)
        if abs(size := np.average(cycle_kw, weights=known.sum(axis=0)) / max(cycle_kw.mean(), 1e-9) - 1) > 0.015:
            seen = f"Part of the {title} lacks certain hours of the day, and the wind has a daily cycle."
            yield Finding("gaps", seen, size, remedy="Choose years with whole days, by first_year and last_year.")
