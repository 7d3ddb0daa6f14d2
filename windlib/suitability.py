"""A screening of the site against the classes of IEC 61400-1, edition 4. Ragnarsson (2014), 2.4, 4.2 and 4.3."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import spatial

from . import directions, seasons, timegrid
from .arrays import Array
from .turbine import Turbine

CLASSES_MS = {"III": 37.5, "II": 42.5, "I": 50.0, "T": 57.0}
CATEGORIES = {"C": 0.12, "B": 0.14, "A": 0.16, "A+": 0.18}
STEP = pd.Timedelta(minutes=10)  # on which the standard defines its speeds
MIN_BIN_VALUES = 30
MIN_YEARS = 5
MAX_COLD_DAYS = 9
WOEHLER_EXPONENT = 10
_WAKE_WIDTH_DEG = 21.6  # Frandsen's 6 % of the circle
_WAKE_REACH_ROTORS = 10
_LARGE_FARM_ROWS = 5
_CLOSE_ROW_ROTORS = 2.99


@dataclass(frozen=True)
class Gumbel:
    """F(U) = exp(-exp(-(U - location) / scale)) for annual maxima, and the 50-year wind with its 95 % interval."""

    location_ms: float
    scale_ms: float
    fifty_year_ms: float
    low_ms: float
    high_ms: float


def pooled(speed_ms: pd.Series, sd_ms: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Shorter steps as ten-minute ones, whose variance is the mean one within the steps plus that between them."""
    if timegrid.step_of(speed_ms) >= STEP:
        return speed_ms, sd_ms
    mean_ms, squares = (
        timegrid.average(each, STEP) for each in (speed_ms.where(sd_ms.notna()), speed_ms**2 + sd_ms**2)
    )
    return mean_ms, (squares - mean_ms**2) ** 0.5


def turbulence_by_speed(speed_ms: pd.Series, sd_ms: pd.Series) -> pd.DataFrame:
    """The `count`, `mean` and 90th percentile `p90` of the turbulence intensity in 1 m/s bins from 3 m/s."""
    intensity = (sd_ms / speed_ms).where(speed_ms >= 2.5).dropna()
    groups = intensity.groupby(np.floor(speed_ms[intensity.index] + 0.5).astype(int))
    table = pd.DataFrame({"count": groups.size(), "mean": groups.mean(), "p90": groups.quantile(0.9)})
    bins = pd.RangeIndex(3, max(table.index, default=2) + 1, name="speed_ms")
    return table.reindex(bins).fillna({"count": 0})


def turbulence_by_sector(
    speed_ms: pd.Series, sd_ms: pd.Series, direction_deg: pd.Series
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By speed (rows) and 30° sector: the intensity's 90th percentile, and the sector's share of that speed.

    The vane's time gives each cell's ratio to all directions, and the whole record their level. A thin cell takes
    the ratio of the next lower speed.
    """
    whole = turbulence_by_speed(speed_ms, sd_ms)["p90"]
    sectors = directions.sector(direction_deg.reindex(speed_ms.index), 12)
    tables = [turbulence_by_speed(speed_ms[sectors == each], sd_ms[sectors == each]) for each in range(12)]
    counts, p90 = (pd.DataFrame(dict(enumerate(each[key] for each in tables)), whole.index) for key in ("count", "p90"))
    ratios = p90.where(counts >= MIN_BIN_VALUES).div(turbulence_by_speed(speed_ms[sectors >= 0], sd_ms)["p90"], axis=0)
    shares = counts.fillna(0) + 1e-6
    return ratios.ffill().bfill().fillna(1).mul(whole, axis=0), shares.div(shares.sum(axis=1), axis=0)


def fatigue_mean(intensity: ArrayLike, shares: ArrayLike) -> Array:
    """The mean over directions (the last axis) as they wear a blade: (sum of p I^m)^(1/m)."""
    powers, weights = np.broadcast_arrays(np.asarray(intensity) ** WOEHLER_EXPONENT, np.asarray(shares))
    return np.average(powers, axis=-1, weights=weights) ** (1 / WOEHLER_EXPONENT)


def turbulence_limit(speed_ms: ArrayLike, category: str) -> Array:
    """The normal turbulence model as an intensity: I_ref (0.75 U + 5.6) / U."""
    return CATEGORIES[category] * (0.75 + 5.6 / np.asarray(speed_ms, dtype=float))


def added_turbulence(distance_rotors: ArrayLike, thrust: ArrayLike) -> Array:
    """Frandsen's wake turbulence, 1 / (1.5 + 0.8 d / sqrt(C_T)). It adds to the ambient one in squares."""
    root = np.sqrt(thrust)
    return root / (1.5 * root + 0.8 * np.asarray(distance_rotors))


def large_farm_turbulence(ambient: ArrayLike, area_rotors: float, thrust: ArrayLike) -> Array:
    """The ambient intensity deep in a farm that has this area for each turbine, in rotor diameters squared.

    It is (sqrt(I_w² + I²) + I) / 2, with I_w = 0.36 / (1 + 0.2 sqrt(d_r d_f / C_T)).
    """
    root = np.sqrt(thrust)
    return (np.hypot(0.36 * root / (root + 0.2 * np.sqrt(area_rotors)), ambient) + ambient) / 2


def _area_rotors(points: Array) -> float:
    """The area for each turbine: twice that of the usual triangle of neighbours. A single row has no bound."""
    try:
        corners = points[spatial.Delaunay(points).simplices]
    except spatial.QhullError:
        return np.inf
    nearest = np.median(spatial.KDTree(points).query(points, [2])[0])  # a crooked row's triangles are slivers
    return float(max(np.median(np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))), nearest**2))


def _in_close_rows(points: Array, weights: Array) -> Array:
    """Whether each turbine has a neighbour within 3 rotors across the main wind, if there are several rows."""
    towards = np.convolve(np.tile(np.atleast_2d(weights).mean(axis=0), 3), np.hanning(61), "same")[360:720].argmax()
    turn = np.radians(towards)
    apart = np.abs((points[:, None] - points) @ [[np.sin(turn), np.cos(turn)], [np.cos(turn), -np.sin(turn)]])
    along, across = apart[..., 0], apart[..., 1]
    has_rows = (along > 2 * across).any(axis=1).mean() > 0.5
    return has_rows & ((across > along) & (np.hypot(along, across) < _CLOSE_ROW_ROTORS)).any(axis=1)


def effective_turbulence(
    ambient: pd.Series | pd.DataFrame, layout: pd.DataFrame, turbine: Turbine | Sequence[Turbine], sector_shares: Array
) -> pd.DataFrame:
    """For each speed (rows) and turbine: the fatigue-weighted mean over directions, with a Wöhler exponent of 10.

    From each direction, the nearest turbine within ten rotor diameters adds its wake. With over five turbines
    upwind, or in close rows, the ambient turbulence is that of a large farm (edition 3, annex D). `turbine` is one
    for all, or one for each place. `ambient` may have a column for each sector, and `sector_shares` a row for each
    speed.
    """
    compass = np.arange(360) + 0.5
    weights = sector_shares[..., directions.sector(compass, sector_shares.shape[-1])]
    machines = [turbine] * len(layout) if isinstance(turbine, Turbine) else turbine
    points, rotors_m = layout[["x_m", "y_m"]].to_numpy(), np.array([each.rotor_diameter_m for each in machines])
    thrusts, result = np.array([each.thrust(ambient.index) for each in machines]), {}
    by_sector = pd.DataFrame(ambient).to_numpy().T
    deep = free = by_sector[directions.sector(compass, len(by_sector))]
    if len(points) > _LARGE_FARM_ROWS + 1:
        deep = large_farm_turbulence(free, _area_rotors(points / rotors_m.mean()), thrusts.mean(axis=0))
    close = _in_close_rows(points / rotors_m.mean(), weights)
    for name, point, is_close in zip(layout.index, points, close, strict=True):
        east, north = (points - point).T
        distance = np.hypot(east, north) / rotors_m
        off_axis = np.abs((np.degrees(np.arctan2(east, north)) - compass[:, None] + 180) % 360 - 180)
        upwind = (off_axis <= _WAKE_WIDTH_DEG / 2) & (distance > 0)
        reaching = np.where(upwind & (distance <= _WAKE_REACH_ROTORS), distance, np.inf)
        added = added_turbulence(reaching.min(axis=1, keepdims=True), thrusts[reaching.argmin(axis=1)])
        total = np.hypot(np.where((upwind.sum(axis=1, keepdims=True) > _LARGE_FARM_ROWS) | is_close, deep, free), added)
        result[name] = fatigue_mean(total.T, weights)
    return pd.DataFrame(result, ambient.index)


def category(intensity: pd.Series, reference_ms: float) -> str | None:
    """The mildest category whose limit holds from 0.2 to 0.4 of the class's 50-year wind; 'S' if none does."""
    judged = intensity[(intensity.index >= 0.2 * reference_ms) & (intensity.index <= 0.4 * reference_ms)].dropna()
    if judged.empty:
        return None
    return next((name for name in CATEGORIES if (judged <= turbulence_limit(judged.index, name)).all()), "S")


def annual_maxima(speed_ms: pd.Series) -> pd.Series:
    """The highest speed of each calendar year with 80 % of its values.

    Beside enough of those, a thinner year counts if it has more than their median: a storm may have broken the cup.
    """
    maxima_ms = speed_ms.groupby(speed_ms.index.year).max()
    whole_ms = maxima_ms[seasons.annual_means(speed_ms, calendar=True).index]
    is_stormy = (maxima_ms > whole_ms.median()) & (len(whole_ms) >= MIN_YEARS)
    return maxima_ms[maxima_ms.index.isin(whole_ms.index) | is_stormy]


def reduced_variate(return_period_years: ArrayLike) -> Array:
    """The Gumbel distribution's own axis: -ln(-ln(1 - 1/T))."""
    return -np.log(-np.log1p(-1 / np.asarray(return_period_years, dtype=float)))


def _moments_fit(maxima: Array) -> tuple[Array, Array]:
    ranks = np.linspace(-1, 1, maxima.shape[-1])
    scale = (np.sort(maxima) * ranks).mean(axis=-1) / np.log(2)
    return maxima.mean(axis=-1) - np.euler_gamma * scale, scale


def fit_gumbel(maxima_ms: ArrayLike, rng: np.random.Generator) -> Gumbel:
    """A fit by probability-weighted moments, which are unbiased for few years.

    The error over the fitted scale has one distribution for all Gumbel records of this length, so simulating
    it gives an exact interval.
    """
    maxima, variate = np.asarray(maxima_ms, dtype=float), reduced_variate(50)
    location, scale = _moments_fit(maxima)
    unit_location, unit_scale = _moments_fit(rng.gumbel(size=(10_000, len(maxima))))
    low, high = location + scale * np.quantile((variate - unit_location) / unit_scale, [0.025, 0.975])
    return Gumbel(float(location), float(scale), float(location + scale * variate), float(low), float(high))


def wind_class(fifty_year_ms: float) -> str:
    """The mildest class that is built for this 50-year wind; 'S', site-specific, if none is."""
    return next((name for name, limit_ms in CLASSES_MS.items() if fifty_year_ms <= limit_ms), "S")


def site_class(fifty_year_ms: float, mean_ms: float) -> str:
    """The class for both speeds. The tropical class T allows a higher 50-year wind than I, but no higher mean."""
    return "S" if 5 * mean_ms > CLASSES_MS["I"] else wind_class(max(fifty_year_ms, 5 * mean_ms))


def cold_climate(temperature_c: pd.Series) -> tuple[float, float]:
    """The days a year that fall below -20 °C, and the mean temperature. The limits are nine days and 0 °C."""
    lowest = temperature_c.resample("D").min()
    return 365 * seasons.mean((lowest < -20).astype(float).where(lowest.notna())), seasons.mean(temperature_c)
