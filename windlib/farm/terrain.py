"""Speed-ups from a flow model's wind climates. windlib has no terrain model of its own.

A table of climates has the columns `x_m`, `y_m` and `height_m`, then the mean speed of each sector from north,
then each one's share of the time, then each one's Weibull shape. Its index is the elevation of the ground.
"""

import numpy as np
import pandas as pd
from scipy import interpolate, spatial, special

from ..arrays import Array
from ..turbine import Turbine

PLACE = ["x_m", "y_m", "height_m"]
_SAME_POINT_M = 30.0
_MOST_TURN_DEG = 40.0


def _at_one_height(climates: pd.DataFrame, points: Array) -> Array:
    means_ms = climates.drop(columns=PLACE).to_numpy()
    distance_m, nearest = spatial.KDTree(climates[["x_m", "y_m"]]).query(points)
    found = np.where(distance_m[:, None] <= _SAME_POINT_M, means_ms[nearest], np.nan)
    (east, column), (north, row) = (np.unique(climates[axis], return_inverse=True) for axis in ("x_m", "y_m"))
    if min(len(east), len(north)) > 1 and len(east) * len(north) <= 2 * len(climates):  # a grid, perhaps with holes
        grid = np.full((len(east), len(north), means_ms.shape[1]), np.nan)
        grid[column, row] = means_ms
        between = interpolate.RegularGridInterpolator((east, north), grid, bounds_error=False)(points)
        found = np.where(np.isnan(between), found, between)
    return found


def _turned(values: Array, sectors: float) -> Array:
    places = np.arange(len(values))
    return np.interp(places - sectors, places, values, period=len(values))


def turn_deg(shares: Array, from_shares: Array, most_deg: float) -> float:
    """How far clockwise one rose lies from another. It is zero if they differ mostly in other ways."""
    # Each rose goes half of the way, so that the interpolation smooths both alike.
    turns_deg = np.arange(-most_deg, most_deg + 1, 2)
    halves = turns_deg / 2 * len(shares) / 360
    misfits = np.array([np.sum((_turned(shares, -each) - _turned(from_shares, each)) ** 2) for each in halves])
    return float(turns_deg[misfits.argmin()]) if misfits.min() < np.sum((shares - from_shares) ** 2) / 2 - 1e-4 else 0.0


def _speed_ups(turbine: Array, mast: Array) -> Array:
    (own_ms, own_shares, _), (mast_ms, mast_shares, _) = np.split(turbine, 3), np.split(mast, 3)
    half = turn_deg(own_shares, mast_shares, _MOST_TURN_DEG) / 2 * len(own_ms) / 360
    own, masts = (
        _turned((shares + 1e-9) * means_ms**2, turn) / _turned(shares + 1e-9, turn)
        for means_ms, shares, turn in ((own_ms, own_shares, -half), (mast_ms, mast_shares, half))
    )
    ratios = np.sqrt(_turned(own / masts, -half))
    return ratios * np.sqrt(own_shares @ own_ms**2 / (mast_shares @ (ratios * mast_ms) ** 2))


def speed_ups(turbines: Array, mast: Array) -> Array:
    """Each turbine's wind over the mast's in each of the mast's sectors, from rows of climates.

    Terrain also turns the wind, so the two roses are aligned first. One factor on all sectors then keeps the
    mean square of the turbine's sector means, and so about its energy, as the model has it.
    """
    return np.array([_speed_ups(each, mast) for each in turbines])


def mean_kw(climate: Array, turbine: Turbine, density_kg_m3: float | None = None) -> float:
    """A turbine's mean output in one row's Weibull distributions."""
    (means_ms, shares, shapes), edges_ms = np.split(climate, 3), np.arange(0, 50, 0.1)
    above = np.exp(-((edges_ms[:, None] * special.gamma(1 + 1 / shapes) / means_ms) ** shapes))
    return float(turbine.power(edges_ms[1:] - 0.05, density_kg_m3) @ -np.diff(above, axis=0) @ shares)


def grounds_m(climates: pd.DataFrame, places: pd.DataFrame) -> pd.Series:
    """The elevation at the model's point that is nearest to each place."""
    return pd.Series(climates.index[spatial.KDTree(climates[["x_m", "y_m"]]).query(places[["x_m", "y_m"]])[1]])


def steps_m(climates: pd.DataFrame, places: pd.DataFrame) -> Array:
    """How far that elevation may be off: by the slope to the next points, over the way to the nearest one."""
    points = climates[~climates.duplicated(["x_m", "y_m"])]
    away_m, nearest = spatial.KDTree(points[["x_m", "y_m"]]).query(
        places[["x_m", "y_m"]], range(1, min(len(points), 4) + 1)
    )
    return np.ptp(points.index.to_numpy()[nearest], axis=1) * away_m[:, 0] / np.maximum(away_m[:, -1], 1)


def means_at(climates: pd.DataFrame, places: pd.DataFrame) -> tuple[Array, Array]:
    """Each place's climate at the model's height that is nearest to its own, and that height.

    A grid is interpolated. A list of points must have one within 30 m. A place with neither gets NaN.
    """
    means_ms, heights_m = np.full((len(places), climates.shape[1] - len(PLACE)), np.nan), np.full(len(places), np.inf)
    for height_m, level in climates.groupby("height_m"):
        found = _at_one_height(level, places[["x_m", "y_m"]].to_numpy())
        nearer = np.isfinite(found).all(axis=1) & (
            abs(height_m - places["height_m"]) < abs(heights_m - places["height_m"])
        )
        means_ms[nearer], heights_m[nearer] = found[nearer], height_m
    return means_ms, heights_m


def lost_between_nodes(climates: pd.DataFrame, places: pd.DataFrame) -> float:
    """The share by which a cubic through a grid's nearest 16 nodes gives these places more wind than a line does."""
    heights_m = climates["height_m"].to_numpy()
    level = climates[heights_m == heights_m[np.abs(heights_m - places["hub_height"].mean()).argmin()]]
    means_ms, shares, _ = np.split(level.drop(columns=PLACE).to_numpy(), 3, axis=1)
    nodes = level[PLACE].assign(ms=(means_ms * shares).sum(axis=1)).groupby(["x_m", "y_m"])["ms"].mean()
    if nodes.index.levshape[0] * nodes.index.levshape[1] > 2 * len(nodes):
        return 0.0
    grid, gains = nodes.unstack(), []
    for x_m, y_m in places[["x_m", "y_m"]].to_numpy():
        row, column = grid.index.searchsorted(x_m), grid.columns.searchsorted(y_m)
        near = grid.iloc[max(row - 2, 0) : row + 2, max(column - 2, 0) : column + 2]
        if near.count().sum() == 16:
            cubic, line = (interpolate.RectBivariateSpline(*near.axes, near, kx=k, ky=k).ev(x_m, y_m) for k in (3, 1))
            gains.append(cubic / line - 1)
    return float(np.mean(gains or 0))
