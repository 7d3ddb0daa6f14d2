"""Figures of the way to the hub: shear, the long-term correction, and the wind's memory."""

import numpy as np
import pandas as pd
from matplotlib import dates

from .. import block_length, directions
from ..shear import ShearFit
from . import BLACK, BLUE, GREY, MONTHS, ORANGE, SPEED, Figure, legend_below, new, whole_ticks

_SHARES = np.linspace(0.005, 0.995, 100)


def exponents(step_exponents: pd.Series, fit: ShearFit) -> Figure:
    """The exponents of all steps, with their median."""
    figure, ax = new("The shear exponent of each time step", height=2.6)
    low, high = step_exponents.quantile([0.005, 0.995])
    counts, edges = np.histogram(step_exponents, 70, (low - 0.01, high + 0.01))
    ax.stairs(100 * counts / len(step_exponents), edges, fill=True, alpha=0.6)
    ax.axvline(fit.exponent, color=BLACK, label=f"median, {fit.exponent:.3f}")
    ax.set(xlabel="exponent α", ylabel="share of steps (%)")
    ax.legend()
    return figure


def extrapolation(measured_ms: pd.Series, carried_ms: pd.Series, height_m: float) -> Figure:
    """Measured against extrapolated wind: quantiles, density and distribution function."""
    figure, (quantiles, density, cumulative) = new(f"Extrapolated against measured wind at {height_m:g} m", 1, 3, 3)
    both = pd.DataFrame({"measured": measured_ms, "extrapolated": carried_ms}).dropna()
    levels = both.quantile(_SHARES)
    quantiles.axline((0, 0), slope=1, color=GREY, linewidth=1)
    quantiles.plot(levels["measured"], levels["extrapolated"], ".")
    quantiles.set(title="Q-Q plot", xlabel="measured (m/s)", ylabel="extrapolated (m/s)")
    edges = np.arange(levels.max(axis=None) + 3)
    for name, colour in (("measured", BLACK), ("extrapolated", BLUE)):
        density.stairs(100 * np.histogram(both[name], edges)[0] / len(both), edges, color=colour, label=name)
        cumulative.plot(levels[name], 100 * _SHARES, color=colour)
    density.set(title="density", xlabel=SPEED, ylabel="% of time per m/s")
    cumulative.set(title="distribution function", xlabel=SPEED, ylabel="% of time under")
    legend_below(figure, density)
    return figure


def shear_patterns(step_exponents: pd.Series, direction_deg: pd.Series | None) -> Figure:
    """The median exponent and its quartiles by sector, hour and month."""
    stamps, groups = step_exponents.index, {}
    if direction_deg is not None:
        sectors = directions.sector(direction_deg.reindex(stamps), 12)
        groups["direction (°)"] = (np.where(sectors < 0, np.nan, 30 * sectors), range(0, 360, 90))
    groups |= {"hour": (stamps.hour, range(0, 24, 6)), "month": (stamps.month, range(1, 13, 2))}
    figure, axes = new("When the shear is steep: median and quartiles", 1, len(groups), 2.7, sharey=True)
    for ax, (label, (keys, ticks)) in zip(axes, groups.items(), strict=True):
        quartiles = step_exponents.groupby(keys).quantile(np.array([0.25, 0.5, 0.75])).unstack()
        ax.fill_between(quartiles.index, quartiles[0.25], quartiles[0.75], alpha=0.2, linewidth=0)
        ax.plot(quartiles[0.5], "o-")
        ax.set(xlabel=label, xticks=ticks)
    axes[0].set_ylabel("exponent α")
    return figure


def agreement(correlations: pd.Series, offset_hours: float, pairs: pd.DataFrame) -> Figure:
    """The correlation by clock offset, and the pairs at the offset in use."""
    figure, (clock, cloud) = new("How well the two records agree", 1, 2)
    clock.plot(correlations, ".-")
    clock.axvline(offset_hours, color=ORANGE)
    clock.set(xlabel="hours added to the site's clock", ylabel="correlation")
    cells = cloud.hexbin(
        pairs["reference"], pairs["site"], gridsize=35, bins="log", cmap="Blues", mincnt=1, linewidths=0
    )
    cloud.set(xlabel="long-term record (m/s)", ylabel="site (m/s)")
    figure.colorbar(cells, label="pairs", format="%g").minorticks_off()
    return figure


def held_out(site_ms: pd.Series, speeds_ms: pd.DataFrame) -> Figure:
    """Each method's error in each quantile of the speed."""
    figure, ax = new("Error of each long-term method on held-out data, from light winds to strong", height=3)
    measured = site_ms.quantile(_SHARES)
    ax.axhline(0, color=GREY, linewidth=1)
    for (method, speed), dashes in zip(speeds_ms.items(), ["-.", "-", ":", "--"], strict=True):
        ax.plot(measured, speed.quantile(_SHARES) - measured, dashes, label=method.replace("_", " "))
    ax.set(xlabel="quantile of the measured speed (m/s)", ylabel="predicted less measured (m/s)")
    legend_below(figure, ax)
    return figure


def periods(annual_mwh: pd.Series, study_mwh: float, subject: str = "one turbine") -> Figure:
    """Each year's energy, and the mean from each year to the record's end."""
    figure, ax = new(f"Gross energy of {subject} by the choice of years", height=3)
    ax.plot(annual_mwh, "o", color=GREY, label="single year")
    ax.plot(annual_mwh[::-1].expanding(3).mean(), label="mean from this year to the last")
    ax.axhline(study_mwh, color=ORANGE, linestyle="--", label="mean of the study's years")
    ax.set(xlabel="year", ylabel="energy (MWh a year)")
    whole_ticks(ax.xaxis)
    legend_below(figure, ax)
    return figure


def seasonal_model(model: pd.DataFrame) -> Figure:
    """The fitted mean and scale through the year, over the observed daily means."""
    figure, ax = new("The seasonal model of the hub-height wind", height=2.8)
    known = model.dropna()
    days = known.groupby(known.index.day_of_year).mean().reindex(range(1, 366))
    ax.plot(days["speed"], ".", color=GREY, markersize=3, label="observed mean of the day")
    ax.plot(days["mean"], color=BLUE, label="fitted mean")
    ax.fill_between(
        days.index, days["mean"] - days["scale"], days["mean"] + days["scale"], alpha=0.15, label="± fitted scale"
    )
    ax.set(xticks=np.arange(12) * 30.4 + 15, xticklabels=MONTHS, ylabel=SPEED, xlim=(1, 365))
    legend_below(figure, ax)
    return figure


def monthly_autocorrelation(autocorrelation: pd.DataFrame, memory_days: pd.Series) -> Figure:
    """Twelve autocorrelation functions, each with the lag at which it fades."""
    figure, axes = new("Autocorrelation of the standardised wind in each month", 2, 6, 3.3, sharex=True, sharey=True)
    for month, ax in enumerate(axes.flat, start=1):
        ax.axhline(block_length.THRESHOLD, color=GREY, linewidth=0.8)
        ax.plot(autocorrelation[month].loc[: max(8, memory_days.max() + 1)])
        ax.set_title(MONTHS[month - 1] + (f": {memory_days[month]:.1f} d" if month in memory_days else ""))
        ax.axvline(memory_days.get(month, np.nan), color=ORANGE, linewidth=1)
    figure.supxlabel("lag (days)", size=9)
    figure.supylabel("autocorrelation", size=9)
    return figure


def references(levels: pd.DataFrame, left_out: list[str]) -> Figure:
    """Each long-term record's yearly level against the median of all."""
    figure, ax = new("Each long-term record against the median of all", height=2.9)
    for name, level in levels.items():
        odd = name in left_out
        ax.plot(100 * level, "x--" if odd else "o-", label=f"{name} (left out)" if odd else name)
    ax.set(xlabel="year", ylabel="wind speed (% off)")
    whole_ticks(ax.xaxis)
    legend_below(figure, ax)
    return figure


def meter(months: pd.DataFrame, offset_kw: float, slope: float, long_term_ms: float) -> Figure:
    """The meter's months against the wind, and each one's miss over time."""
    figure, (cloud, misses) = new("The meter against the long-term wind, by the month", 1, 2)
    miss = 100 * (months["power_kw"] - offset_kw - slope * months["speed_ms"]) / months["power_kw"].mean()
    for label, chosen, colour in (("usual", ~months["unusual"], BLUE), ("unusual", months["unusual"], ORANGE)):
        cloud.plot(months["speed_ms"][chosen], months["power_kw"][chosen], "o", color=colour, label=label)
        misses.bar(months.index[chosen], miss[chosen], 25, color=colour, align="edge")
    ends_ms = months["speed_ms"].agg(["min", "max"])
    cloud.plot(ends_ms, offset_kw + slope * ends_ms, color=BLACK, linewidth=1)
    cloud.plot(long_term_ms, offset_kw + slope * long_term_ms, "D", color=BLACK, label="long-term mean")
    cloud.set(xlabel=f"mean {SPEED}", ylabel="mean power (kW)")
    misses.set(ylabel="off the line (% of the mean)")
    misses.xaxis.set_major_formatter(dates.ConciseDateFormatter(misses.xaxis.get_major_locator()))
    legend_below(figure, cloud)
    return figure
