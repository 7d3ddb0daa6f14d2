"""Wind direction: sectors and averages. Directions are degrees clockwise from north, whence the wind blows."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .arrays import Array

COMPASS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"]


def sector(direction_deg: ArrayLike, n_sectors: int) -> Array:
    """The sector of each direction, or -1 where there is none.

    Sector 0 is centred on north. A direction on an edge belongs to the sector clockwise of it.
    """
    position = np.floor(np.asarray(direction_deg, dtype=float) * n_sectors / 360 + 0.5)
    known = np.isfinite(position)
    return np.where(known, np.where(known, position, 0).astype(np.int64) % n_sectors, -1)


def _compass_width_deg(direction_deg: pd.Series) -> float:
    """The spacing of 3 to 18 compass points that the values keep to, or that their means crowd at. Else zero."""
    shares = (direction_deg.round(1) % 360).value_counts(normalize=True)
    points = shares[shares > 0.005]
    if direction_deg.count() < 100 or len(points) < 3:
        return 0.0
    if len(points) <= 18 and points.sum() >= 0.9:
        gaps_deg = np.sort(np.diff(np.sort(points.index), append=points.index.min() + 360))
        return float(min(gaps_deg[len(gaps_deg) // 2 - 1], 90))  # a narrow rose leaves wide gaps too
    at = {width: shares[(shares.index + 0.5) % width <= 1].sum() for width in (45, 30, 22.5, 10)}
    if at[10] > 0.9 or max(at[22.5], at[30]) < 0.3:
        return 0.0
    return 45.0 if at[45] > 0.75 * max(at[22.5], at[30]) else 22.5 if at[22.5] > at[30] else 30.0


def spread(direction_deg: pd.Series, rng: np.random.Generator) -> pd.Series:
    """Directions in compass points, each spread over its sector. Others are left as they are.

    A series in time is judged by the year, since its vane may have changed. Give it before any averaging.
    """
    index = direction_deg.index
    years = index.year if isinstance(index, pd.DatetimeIndex) else np.zeros(len(index))
    widths_deg = direction_deg.groupby(years).agg(_compass_width_deg)
    if not widths_deg.any():
        return direction_deg
    # Six hours share a draw, or their mean would crowd at the point again.
    draws = pd.factorize(index.floor("6h") if isinstance(index, pd.DatetimeIndex) else index)[0]
    return (direction_deg + widths_deg[years].to_numpy() * rng.uniform(-0.5, 0.5, draws.max() + 1)[draws]) % 360


def from_components(east: ArrayLike, north: ArrayLike) -> Array:
    """The direction of a wind whose velocity has these eastward and northward components."""
    return np.round(np.degrees(np.arctan2(np.negative(east), np.negative(north))), 9) % 360


def group_mean(direction_deg: pd.Series, groups: ArrayLike) -> pd.Series:
    """The mean direction of each group, as a mean of unit vectors: 350 and 10 give 0."""
    radians = np.radians(direction_deg)
    east, north = (-part(radians).groupby(groups).mean() for part in (np.sin, np.cos))
    return pd.Series(from_components(east, north), east.index, name=direction_deg.name)


def frequency_table(
    speed_ms: ArrayLike, direction_deg: ArrayLike, weights: ArrayLike, edges_ms: ArrayLike, n_sectors: int
) -> Array:
    """The share of time in each speed bin (rows) and sector (columns).

    Calms and speeds without a direction are shared out like the other winds of their speed bin,
    so that the table keeps the site's whole speed distribution.
    """
    speed, edges = np.asarray(speed_ms, dtype=float), np.asarray(edges_ms, dtype=float)
    valid = np.isfinite(speed)
    sectors = np.where(speed > 0, sector(direction_deg, n_sectors), -1)[valid]
    bins = np.clip(np.searchsorted(edges, speed[valid], side="right") - 1, 0, len(edges) - 2)
    counts = np.zeros((len(edges) - 1, n_sectors + 1))
    np.add.at(counts, (bins, sectors), np.asarray(weights, dtype=float)[valid])
    known = counts[:, :-1]
    overall = known.sum(axis=0) if known.any() else np.ones(n_sectors)
    pattern = np.where(known.any(axis=1, keepdims=True), known, overall)
    return pattern / pattern.sum(axis=1, keepdims=True) * counts.sum(axis=1, keepdims=True) / counts.sum()
