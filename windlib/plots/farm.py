"""Figures of the farm: wakes, losses, net energy and its cost."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates

from ..arrays import Array
from . import BLACK, BLUE, GREY, ORANGE, RED, Figure, energy_unit, legend_below, new


def _map(
    figure: Figure,
    ax: Any,
    points: pd.DataFrame,
    values: pd.Series,
    labels: pd.Series,
    neighbours: pd.DataFrame,
    **style: Any,
) -> Any:
    """Turbines as coloured dots, with labels if they are few, and any neighbours as crosses."""
    corner = pd.concat([points, neighbours])[["x_m", "y_m"]].min()
    own, others = (table[["x_m", "y_m"]] - corner for table in (points, neighbours))
    dots = ax.scatter(
        own["x_m"], own["y_m"], 70 if len(own) < 60 else 20, values, edgecolors=BLACK, linewidths=0.5, **style
    )
    for name in own.index if len(own) <= 20 else []:
        ax.annotate(labels[name], own.loc[name], (7, -3), textcoords="offset points", size=8)
    if len(others):
        ax.plot(others["x_m"], others["y_m"], "x", color=GREY, markersize=7, label="neighbour")
        legend_below(figure, ax)
    ax.set(xlabel="east (m)", ylabel="north (m)")
    ax.set_aspect("equal", "datalim")
    ax.margins(0.12)
    return dots


def layout(points: pd.DataFrame, wake_losses: pd.Series, model: str, neighbours: pd.DataFrame | None = None) -> Figure:
    """The turbines on a map, coloured by their wake loss."""
    figure, ax = new(f"Each turbine's wake loss by the {model.title()} model", height=3.8)
    labels, others = (100 * wake_losses).map("{:.1f} %".format), points[:0] if neighbours is None else neighbours
    figure.colorbar(
        _map(figure, ax, points, 100 * wake_losses, labels, others, cmap="viridis_r", vmin=0), label="wake loss (%)"
    )
    return figure


def turbines(places: pd.DataFrame, table: pd.DataFrame) -> Figure:
    """The turbines on a map, coloured by their net energy."""
    figure, ax = new("Each turbine's net energy", height=3.8)
    dots = _map(
        figure, ax, places.loc[table.index], table["energy_mwh"], table.index.to_series(), places[places["neighbour"]]
    )
    figure.colorbar(dots, label="net energy (MWh a year)")
    return figure


def month_by_hour(mean_mw: pd.DataFrame, clock: str) -> Figure:
    """The mean output of each month (rows) and hour of the day, as a table of colours."""
    figure, ax = new("The farm's mean net output by month and hour, in MW", height=3.6)
    ax.imshow(mean_mw, cmap="Blues", aspect="auto", vmin=0)
    for (row, column), value in np.ndenumerate(mean_mw):
        colour = "white" if value > 0.6 * mean_mw.max(axis=None) else BLACK
        ax.text(column, row, f"{value:.{0 if value >= 9.95 else 1}f}", ha="center", va="center", size=7, color=colour)
    ax.set(xlabel=f"hour ({clock})", yticks=range(len(mean_mw)), yticklabels=mean_mw.index)
    ax.set_xticks(range(mean_mw.shape[1]), mean_mw.columns)
    return figure


def waterfall(gross_mwh: float, shares: Mapping[str, float]) -> Figure:
    """From gross to net, each loss taking its share of what is left."""
    figure, ax = new("From gross to net: the farm's mean yearly energy", height=3.1)
    scale, unit = energy_unit(gross_mwh)
    shares = {name: share for name, share in shares.items() if abs(share) > 5e-5}
    levels = gross_mwh / scale * np.cumprod([1, *(1 - share for share in shares.values())])
    ends = ax.bar([0, len(levels)], levels[[0, -1]], color=BLUE)
    steps = ax.bar(np.arange(1, len(levels)), -np.diff(levels), bottom=levels[1:], color=ORANGE)
    ax.bar_label(ends, [f"{level:,.{2 if level < 1000 else 0}f}" for level in levels[[0, -1]]])
    ax.bar_label(steps, [f"{-100 * share:+.1f} %" for share in shares.values()])
    ax.set(
        xticks=range(len(levels) + 1),
        xticklabels=["gross", *(name.replace(" ", "\n", 1) for name in shares), "net"],
        ylabel=f"energy ({unit})",
    )
    if len(shares) > 7:
        ax.set_xticks(ax.get_xticks(), ["gross", *shares, "net"], rotation=30, ha="right")
    ax.set_ylim(0, 1.12 * levels.max())
    return figure


def exceedance(means_mwh: Mapping[str, Array]) -> Figure:
    """The chance of reaching each net energy, for each horizon."""
    figure, ax = new("The chance that the farm reaches a given net energy", height=2.9)
    chances = np.linspace(0.5, 99.5, 199)
    scale, unit = energy_unit(float(np.median(next(iter(means_mwh.values())))))
    for (horizon, means), dashes in zip(means_mwh.items(), ["-", "--", ":"], strict=True):
        ax.plot(
            np.percentile(means, 100 - chances) / scale,
            chances,
            dashes,
            label="over the lifetime" if horizon == "lifetime" else f"over {horizon}",
        )
    ax.set(
        xlabel=f"net energy ({unit} a year)",
        ylabel="chance of reaching it (%)",
        yticks=[0, 25, 50, 75, 90, 100],
        ylim=(0, 100),
    )
    ax.grid(alpha=0.3)
    shortest, *_, longest = means_mwh.values()
    for means, level, label, side in ((shortest, 90, "P90", -1), (longest, 50, "P50", 1)):
        point = (np.percentile(means, 100 - level) / scale, level)
        ax.plot(*point, "o", color=BLACK, markersize=5)
        ax.annotate(
            label, point, (6 * side, 9 * side - 3), textcoords="offset points", ha="left" if side > 0 else "right"
        )
    ax.legend(frameon=True, edgecolor="none", framealpha=1, loc="lower left", fontsize=8, handlelength=1.5)
    return figure


def curved_response(by_sd: pd.DataFrame, by_shape: pd.DataFrame, site_ratio: float) -> Figure:
    """The bias against mean speed over rated speed, with a line for each column."""
    figure, axes = new("Bias from the curved response of energy to wind", 1, 2, 3, sharey=True)
    for ax, table, title in zip(
        axes, (by_sd, by_shape), ("by uncertainty of the wind", "by Weibull shape"), strict=True
    ):
        ax.plot(100 * table, label=list(table))
        ax.axhline(0, color=GREY, linewidth=0.8)
        ax.axvline(site_ratio, color=BLACK, linewidth=0.8, linestyle="--", label="this site")
        ax.set(title=title, xlabel="mean speed / rated speed")
        ax.legend(loc="upper right", frameon=True, edgecolor="none", framealpha=1)
    axes[0].set_ylabel("bias of energy (%)")
    return figure


def skewed_losses(by_skew: pd.DataFrame, by_cut_off: pd.DataFrame) -> Figure:
    """The bias against the skew and against the cut-off, with a line for each column."""
    figure, axes = new("Bias from a loss that is not symmetric", 1, 2, 3, sharey=True)
    labels = {
        "skew-normal": "skew (shape parameter)",
        "truncated normal": "cut-off under the mode (standard deviations)",
    }
    for ax, table, (title, label) in zip(axes, (by_skew, by_cut_off), labels.items(), strict=True):
        ax.plot(100 * table, label=list(table))
        ax.set(title=title, xlabel=label)
    axes[0].set_ylabel("bias of energy (%)")
    legend_below(figure, axes[0])
    return figure


def costs(per_kwh: Mapping[str, Array], currency: str, price_per_kwh: float | None) -> Figure:
    """The cost of a kWh over the simulated lifetimes."""
    figure, ax = new("The cost of a kWh over the simulated lifetimes", height=2.8)
    for label, values in per_kwh.items():
        low, high = np.quantile(values, [0.001, 0.995])
        counts, edges = np.histogram(values, 50, (0.999 * low, 1.001 * min(high, 4 * np.median(values))))
        ax.stairs(100 * counts / len(values), edges, fill=True, alpha=0.65, label=label)
    if price_per_kwh is not None:
        ax.axvline(price_per_kwh, color=RED, label="price")
    ax.set(xlabel=f"LCOE ({currency}/kWh)", ylabel="share of lifetimes (%)")
    legend_below(figure, ax)
    return figure


def tornado(table: pd.DataFrame, central: float, currency: str) -> Figure:
    """How far each input moves the cost, as `lcoe.sensitivity` gives it."""
    figure, ax = new("What moves the cost of a kWh", height=2.9)
    labels = [f"{name} {change}" for name, change in table["change"].items()]
    for column, colour, label in (("low", BLUE, "input lower"), ("high", ORANGE, "input higher")):
        ax.barh(labels, table[column] - central, left=central, color=colour, label=label)
    ax.axvline(central, color=BLACK, linewidth=1)
    ax.invert_yaxis()
    ax.use_sticky_edges = False
    ax.set_xlabel(f"LCOE ({currency}/kWh)")
    ax.legend(loc="lower right")
    return figure


def stops(by_month_mwh: pd.DataFrame) -> Figure:
    """The share of each month's `possible` energy that each other column took."""
    figure, ax = new("Energy lost to stops and caps in each month", height=2.6)
    shares = 100 * by_month_mwh.drop(columns="possible").div(by_month_mwh["possible"], axis=0).fillna(0)
    for cause, bottom in (shares.cumsum(axis=1) - shares).items():
        ax.bar(shares.index, shares[cause], 26, bottom, align="edge", label=cause)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator()))
    ax.set(ylabel="share of the possible (%)", ylim=(0, max(1.05 * shares.sum(axis=1).max(), 1)))
    legend_below(figure, ax)
    return figure
