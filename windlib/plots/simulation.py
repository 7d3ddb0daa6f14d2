"""Figures of the simulations: their wind, their energy, and how they fare on real years."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .. import aep
from ..arrays import Array
from ..turbine import Turbine
from . import BLACK, COLOURS, GREY, NAMES, RED, SPEED, Figure, legend_below, new, style, whole_ticks

_DASHES = {"observed": "-", "single Weibull": ":", "weibull": "-.", "mc": "--"}


def speed_densities(speeds_ms: Mapping[str, Array], bin_ms: float) -> Figure:
    """The distribution of observed and simulated speeds."""
    figure, ax = new("The distribution of observed and simulated wind at the hub", height=3)
    edges = np.arange(-0.5, np.nanquantile(speeds_ms["observed"], 0.9995) / bin_ms + 1) * bin_ms
    for name, speed in speeds_ms.items():
        density = 100 * np.histogram(speed, edges)[0] / np.isfinite(speed).sum() / bin_ms
        if name == "observed":
            ax.stairs(density, edges, fill=True, color=GREY, alpha=0.4, label=name)
        else:
            ax.plot(edges[1:] - bin_ms / 2, density, _DASHES[name], **style(name))
    ax.set(xlabel=SPEED, ylabel="% of time per m/s")
    ax.legend()
    return figure


def persistence(speeds_ms: Mapping[str, Array], step: pd.Timedelta) -> Figure:
    """Three weeks of each series, and its autocorrelation."""
    shown = [name for name in speeds_ms if name != "single Weibull"]
    figure, axes = new(
        "Three weeks of wind, and how long it remembers",
        len(shown),
        2,
        3.5,
        width_ratios=[3, 2],
        sharex="col",
        sharey="col",
    )
    for ax in axes[:, 1]:
        ax.remove()
    memory, per_day = figure.add_subplot(axes[0, 0].get_gridspec()[:, 1]), pd.Timedelta(days=1) // step
    lags = np.unique(np.linspace(0, 6 * per_day, 37).astype(int))
    for name, speed in speeds_ms.items():
        series = pd.Series(speed[np.isfinite(speed).argmax() :][:400_000])
        memory.plot(lags / per_day, [series.autocorr(lag) for lag in lags], _DASHES[name], **style(name))
        if name in shown:
            weeks = series.iloc[: 21 * per_day]
            axes[shown.index(name), 0].plot(weeks.index / per_day, weeks, color=COLOURS[name], linewidth=0.8)
    axes[-1, 0].set_xlabel("day")
    figure.supylabel(SPEED, size=9)
    memory.set(xlabel="lag (days)", ylabel="autocorrelation")
    legend_below(figure, memory)
    return figure


def power_curve(turbine: Turbine, bins: pd.DataFrame | None) -> Figure:
    """The curve in use, with the measured bins if there are any."""
    figure, ax = new("The power curve", height=2.8)
    speeds = np.linspace(0, turbine.speeds_ms[-1] + 1, 600)
    ax.plot(
        speeds,
        turbine.power(speeds),
        label="the curve in use" if turbine.name in ("measured", "the meter") else f"published: {turbine.name}",
    )
    if bins is not None:
        ax.plot(
            bins["speed_ms"], bins["power_kw"], "o", color=BLACK, markersize=3, label="measured, in bins of 0.5 m/s"
        )
    ax.set(xlabel=SPEED, ylabel="power (kW)")
    legend_below(figure, ax)
    return figure


def distributions(
    years_mwh: Mapping[str, Array],
    historical_mwh: pd.Series,
    produced_mwh: pd.Series | None,
    subject: str = "one turbine",
) -> Figure:
    """A row for each method's years, over the historical and the measured ones."""
    figure, ax = new(f"Gross energy of {subject} in one year, by each method", height=3.6)
    for row, (method, years) in enumerate(reversed(list(years_mwh.items())), start=1):
        counts, edges = np.histogram(years, 45, tuple(np.quantile(years, [0.002, 0.998])))
        ax.stairs(row + 0.85 * counts / counts.max(), edges, baseline=row, fill=True, color=COLOURS[method], alpha=0.75)
        ax.vlines(
            aep.p_value(years, 90),
            row - 0.08,
            row + 0.85,
            color=BLACK,
            linewidth=1,
            label="gross one-year P90" if row == 1 else None,
        )
    if len(historical_mwh):
        ax.plot(historical_mwh, [0.55] * len(historical_mwh), "o", color=BLACK, alpha=0.6, label="historical year")
    if produced_mwh is not None:
        ax.plot(
            produced_mwh, np.full(len(produced_mwh), 0.25), "D", color=RED, label="production, scaled by availability"
        )
    labels = ["the record", *(NAMES.get(method, method) for method in reversed(list(years_mwh)))]
    ax.set(xlabel="energy (MWh)", yticks=np.arange(len(labels)) + 0.4, yticklabels=labels)
    ax.set_ylim(0 if len(historical_mwh) or produced_mwh is not None else 0.85)
    legend_below(figure, ax)
    return figure


def back_test(predictions: pd.DataFrame) -> Figure:
    """Each left-out year against the interval and the P90 that each method gave without it."""
    methods = predictions.index.unique("method")
    figure, axes = new("Each year against a prediction made without it", 1, len(methods), 3.2, sharey=True)
    for ax, method in zip(axes, methods, strict=True):
        years = predictions.loc[method]
        held = years["observed_mwh"] >= years["p90_mwh"]
        ax.fill_between(
            years.index,
            years["low_mwh"],
            years["high_mwh"],
            color=COLOURS[method],
            alpha=0.25,
            linewidth=0,
            label="95 % interval",
        )
        ax.plot(years["p90_mwh"], color=COLOURS[method], label="gross one-year P90")
        ax.plot(years["observed_mwh"][held], "o", color=BLACK, label="year above P90")
        ax.plot(years["observed_mwh"][~held], "X", color=RED, markersize=6, label="year under P90")
        ax.set(title=NAMES.get(method, method), xlabel="year")
        ax.xaxis.get_major_locator().set_params(nbins=4)
        whole_ticks(ax.xaxis)
    axes[0].set_ylabel("energy (MWh)")
    legend_below(figure, ax)
    return figure


def spread(by_length_mwh: pd.Series, observed_mwh: float, block_days: int) -> Figure:
    """The Monte Carlo spread for each block length, beside the spread of the real years."""
    figure, ax = new("The spread of a year's energy against the block length", height=2.8)
    ax.semilogx(by_length_mwh, "o-", **style("mc"))
    ax.axhline(observed_mwh, linestyle="--", color=BLACK, label="observed years")
    ax.axvline(block_days, color=GREY, linewidth=1, label="block length in use")
    ax.set(
        xlabel="block length (days)",
        ylabel="standard deviation (MWh)",
        xticks=by_length_mwh.index,
        xticklabels=by_length_mwh.index,
    )
    ax.set_ylim(0, 1.15 * max(observed_mwh, by_length_mwh.max()))
    ax.minorticks_off()
    legend_below(figure, ax)
    return figure
