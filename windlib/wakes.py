"""Wake losses from PyWake's engineering models. A layout has the columns `x_m` (east) and `y_m` (north)."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import directions, seasons, weibull
from .arrays import Array
from .turbine import Turbine
from .wind import Wind

MODELS = ("jensen", "gaussian")
JENSEN_DECAY = 0.075
EDGES_MS = np.arange(0.5, 36)
SPEEDS_MS = EDGES_MS[:-1] + 0.5
DIRECTIONS_DEG = np.arange(144) * 2.5 + 1.25
LARGE_FARM = 60  # turbines, from which a run of the wakes takes seconds
_PAIRS_AT_ONCE = 8000


def staggered(n_turbines: int, n_rows: int, across_m: float, along_m: float, facing_deg: float) -> pd.DataFrame:
    """Rows square to a wind from `facing_deg`, every other one moved sideways by half a spacing."""
    row, place = np.divmod(np.arange(n_turbines), -(-n_turbines // n_rows))
    across, downwind = (place + row % 2 / 2) * across_m, row * along_m
    east, north = np.sin(np.radians(facing_deg)), np.cos(np.radians(facing_deg))
    points = {"x_m": across * north - downwind * east, "y_m": -across * east - downwind * north}
    return pd.DataFrame(points, pd.Index([f"T{number + 1}" for number in range(n_turbines)], name="turbine"))


def to_metres(latitude_deg: pd.Series, longitude_deg: pd.Series) -> pd.DataFrame:
    """A layout on the plane that touches the WGS 84 ellipsoid at the farm."""
    middle = np.radians(latitude_deg.mean())
    flattening = 1 - 0.00669438 * np.sin(middle) ** 2
    east_deg = (longitude_deg - longitude_deg.iloc[0] + 180) % 360 - 180
    x_m = np.radians(east_deg) * np.cos(middle) * 6_378_137 / flattening**0.5
    y_m = np.radians(latitude_deg - latitude_deg.iloc[0]) * 6_335_439 / flattening**1.5
    return pd.DataFrame({"x_m": x_m, "y_m": y_m})


def climate(wind: Wind, n_sectors: int = 36) -> Array:
    """The share of time in each speed bin (rows) and sector (columns). With no direction, all are alike."""
    direction = np.full(len(wind.speed_ms), np.nan) if wind.direction_deg is None else wind.direction_deg
    weights, edges = seasons.month_weights(wind.speed_ms), np.concatenate([[0], EDGES_MS, [99]])
    return directions.frequency_table(wind.speed_ms, direction, weights, edges, n_sectors)[1:-1]


def climate_of_sectors(table: pd.DataFrame) -> Array:
    """The same shares from a Weibull table whose rows are the sectors, clockwise from north."""
    each = [np.diff(weibull.cdf(table.iloc[[row]], EDGES_MS)) for row in range(len(table))]
    return np.transpose(each) * (table["frequency"] / table["frequency"].sum()).to_numpy()


def prevailing_deg(shares: Array, turbine: Turbine) -> float:
    """The middle of the sector that, with its two neighbours, brings the most energy."""
    energy = turbine.power(SPEEDS_MS) @ shares
    return float((np.roll(energy, 1) + 2 * energy + np.roll(energy, -1)).argmax() * 360 / len(energy))


@dataclass(frozen=True, eq=False)
class Turbines:
    """For each turbine (rows): x, y and hub height, its place among the `kinds`, and its wind's factor by direction."""

    places_m: Array
    kinds: list[Turbine]
    types: list[int]
    factors: Array


def _flow(kinds: list[Turbine], model: str) -> Any:
    from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
    from py_wake.literature.noj import Jensen_1983
    from py_wake.site import UniformSite
    from py_wake.wind_turbines import WindTurbines
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    speeds, names = np.arange(1200) / 20, list(map(str, range(len(kinds))))
    tables = [PowerCtTabular(speeds, kind.power(speeds), "kW", np.minimum(kind.thrust(speeds), 0.99)) for kind in kinds]
    machines = WindTurbines(names, [kind.rotor_diameter_m for kind in kinds], np.full(len(kinds), 100), tables)
    if model == "jensen":
        return Jensen_1983(UniformSite(), machines, k=JENSEN_DECAY)
    return Niayifar_PorteAgel_2016(UniformSite(), machines)


def wind_left(
    farm: Turbines,
    model: str,
    turbulence: Array,
    stride: int = 1,
    progress: Callable[[list[Array]], Iterable[Array]] = list,
) -> Array:
    """The share of its free wind that each turbine has in the wakes of the others, by turbine, direction and speed.

    `jensen` is the top-hat wake with k = 0.075, and `gaussian` that of Niayifar and Porté-Agel (2016). `turbulence`
    has a value for each direction, of which `stride` picks some.
    """
    x_m, y_m, hubs_m = (farm.places_m - np.append(farm.places_m[:, :2].mean(axis=0), 0)).T
    local_ms = np.outer(np.unique(farm.factors.round(2)), SPEEDS_MS)
    running = np.any([kind.power(local_ms) > 0 for kind in farm.kinds], axis=(0, 1))  # otherwise there is no wake
    chosen, found = np.arange(len(DIRECTIONS_DEG))[::stride], []
    # Memory grows with the pairs in a part, and PyWake's overhead with the number of parts.
    parts = np.array_split(chosen, min(len(x_m) ** 2 // (_PAIRS_AT_ONCE * stride) + 1, len(chosen)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        flow = _flow(farm.kinds, model)
        for part in progress(parts):
            free_ms = farm.factors[:, part, None] * SPEEDS_MS[running]
            given = {"wd": DIRECTIONS_DEG[part], "ws": SPEEDS_MS[running], "TI": turbulence[None, part, None]}
            waked_ms = flow(x_m, y_m, hubs_m, farm.types, WS=free_ms, return_simulationResult=False, **given)[0]
            found.append(waked_ms / free_ms)
    left = np.ones((len(x_m), len(chosen), len(SPEEDS_MS)))
    left[..., running] = np.concatenate(found, axis=1)
    return left


def waked_power_kw(layout: pd.DataFrame, turbine: Turbine, model: str, turbulence: float) -> Array:
    """The output of like turbines in like wind, by turbine, direction and free wind speed."""
    count, directions_count = len(layout), len(DIRECTIONS_DEG)
    places_m = layout[["x_m", "y_m"]].assign(hub_m=100.0).to_numpy()
    farm = Turbines(places_m, [turbine], [0] * count, np.ones((count, directions_count)))
    return turbine.power(SPEEDS_MS * wind_left(farm, model, np.full(directions_count, turbulence)))


def direction_weights(shares: Array) -> Array:
    """A climate of speed bins and sectors, spread over the directions (rows) and speeds of the tables."""
    sectors = directions.sector(DIRECTIONS_DEG, shares.shape[1])
    return (shares / np.bincount(sectors))[:, sectors].T


def turbine_losses(waked_kw: Array, turbine: Turbine, shares: Array) -> Array:
    """The share of its energy that each turbine loses, in a climate of speed bins and sectors."""
    weights = direction_weights(shares)
    return 1 - (waked_kw * weights).sum(axis=(1, 2)) / (turbine.power(SPEEDS_MS) * weights).sum()
