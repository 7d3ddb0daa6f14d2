"""Figures of the site against the IEC classes."""

import numpy as np
import pandas as pd

from .. import suitability
from . import BLACK, BLUE, GREY, ORANGE, SPEED, Figure, legend_below, new


def turbulence(table: pd.DataFrame, height_m: float) -> Figure:
    """Turbulence intensity by speed, over the categories' limits."""
    figure, ax = new(f"Turbulence at {height_m:g} m against the IEC categories", height=3.2)
    speeds = np.linspace(table.index[0], table.index[-1] + 0.5, 60)
    for name in suitability.CATEGORIES:
        ax.plot(speeds, 100 * suitability.turbulence_limit(speeds, name), color=GREY, linewidth=1)
        start = speeds[0], 100 * suitability.turbulence_limit(speeds[0], name)
        ax.annotate(name, start, (-5, 0), textcoords="offset points", ha="right", va="center", size=8)
    lines = {
        "mean": ("mean", BLACK),
        "p90": ("90th percentile", BLUE),
        "effective": ("effective, with any wakes", ORANGE),
    }
    for column in table.columns.intersection(list(lines)):
        ax.plot(100 * table[column], "o-", label=lines[column][0], color=lines[column][1])
    ax.set(xlabel=SPEED, ylabel="turbulence intensity (%)", ylim=0)
    legend_below(figure, ax)
    return figure


def extremes(maxima_ms: pd.Series, fit: suitability.Gumbel) -> Figure:
    """Annual maxima at Gringorten's plotting positions, with the fitted line and the classes' limits."""
    figure, ax = new("The 50-year wind at the hub, from annual maxima", height=3.2)
    periods = (len(maxima_ms) + 0.12) / (maxima_ms.rank(ascending=False, method="first") - 0.44)
    ticks = [1.1, 2, 5, 10, 20, 50, 100]
    axis, fifty = suitability.reduced_variate(ticks), suitability.reduced_variate(50)
    ax.plot(suitability.reduced_variate(periods), maxima_ms, "o", color=BLACK, label="annual maximum")
    ax.plot(axis, fit.location_ms + fit.scale_ms * axis, color=BLUE, label="Gumbel fit")
    ax.vlines(fifty, fit.low_ms, fit.high_ms, color=ORANGE, linewidth=3, label="95 % interval")
    for name, limit_ms in suitability.CLASSES_MS.items():
        ax.axhline(limit_ms, color=GREY, linewidth=0.8)
        ax.annotate(f"class {name}", (0.01, limit_ms), (0, -9), ("axes fraction", "data"), "offset points", size=8)
    ax.set(xticks=axis, xticklabels=[f"{tick:g}" for tick in ticks], xlabel="return period (years)", ylabel=SPEED)
    legend_below(figure, ax)
    return figure
