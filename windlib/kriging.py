"""Ordinary kriging of wind speed, step by step, with one variogram for all steps.

Speeds are a table of time by station. Stations and sites are indexed by name, with `latitude` and `longitude`.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

from . import shear
from .arrays import Array
from .errors import WindlibError, did_you_mean
from .qc import PLAUSIBLE

EARTH_RADIUS_KM = 6371.0088
MIN_STATIONS = 3
STATION_EXPONENT = 1 / 7
_SAME_PLACE_KM = 0.01
NO_STRUCTURE = "Near stations are no more alike than far ones, so each estimate is only the network's mean."


@dataclass(frozen=True)
class Variogram:
    """Half the mean squared difference between two places: nugget + sill (1 - exp(-h / range)), in (m/s)²."""

    nugget: float
    sill: float
    range_km: float

    def __call__(self, distance_km: ArrayLike) -> Array:
        distance = np.asarray(distance_km, dtype=float)
        return np.where(distance > 1e-6, self.nugget - self.sill * np.expm1(-distance / self.range_km), 0.0)


def distances_km(places: pd.DataFrame, others: pd.DataFrame) -> Array:
    """The great-circle distance from each place (rows) to each other one (columns)."""
    (north, east), (other_north, other_east) = (
        np.radians([table[axis].to_numpy(float) for axis in ("latitude", "longitude")]) for table in (places, others)
    )
    half = np.sin((north[:, None] - other_north) / 2) ** 2
    half = half + np.outer(np.cos(north), np.cos(other_north)) * np.sin((east[:, None] - other_east) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(half, 1)))


def prepare(
    speeds_ms: pd.DataFrame, stations: pd.DataFrame, height_m: float
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """The speeds at one height and their stations, with a note for each station that is dropped or merged.

    A station with a `height_m` of its own is carried by its `shear_exponent`, or by 1/7.
    """
    stations, notes = stations.loc[speeds_ms.columns], []
    if len(empty := speeds_ms.columns[speeds_ms.isna().all()]):
        notes.append(f"These stations have no values, and are dropped: {', '.join(map(str, empty))}.")
        speeds_ms, stations = speeds_ms.drop(columns=empty), stations.drop(empty)
    own = stations.reindex(columns=["height_m", "shear_exponent"]).astype(float)
    own = own.fillna({"height_m": height_m, "shear_exponent": STATION_EXPONENT})
    if (own["height_m"] != height_m).any():
        speeds_ms = speeds_ms * shear.power_law(1.0, own["height_m"], height_m, own["shear_exponent"])
        notes.append(f"Stations at other heights are carried to {height_m:g} m by the power law.")
    first = (distances_km(stations, stations) < _SAME_PLACE_KM).argmax(axis=1) if len(stations) else np.zeros(0, int)
    for place in np.flatnonzero(np.bincount(first) > 1):
        names = stations.index[first == place]
        notes.append(f"Stations {' and '.join(map(str, names))} share a place, and are merged to their mean.")
        speeds_ms = speeds_ms.copy()
        speeds_ms[names[0]] = speeds_ms[names].mean(axis=1)
    stations = stations.iloc[np.unique(first)]
    if len(stations) < MIN_STATIONS:
        count = ["No stations", "One station", "Two stations"][len(stations)]
        raise WindlibError(" ".join([*notes, f"{count} with data: too few to krige from. Give three or more."]))
    return speeds_ms[stations.index], stations, notes


def semivariances(speeds_ms: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """For each pair of stations: `distance_km`, half their mean squared difference, and the `count` of steps."""
    known, values = speeds_ms.notna().to_numpy(float), speeds_ms.fillna(0).to_numpy(float)
    counts, squares = known.T @ known, (values**2).T @ known
    halves = np.maximum(squares + squares.T - 2 * values.T @ values, 0) / (2 * np.maximum(counts, 1))
    pairs = np.triu(counts > 0, 1)
    return pd.DataFrame(
        {"distance_km": distances_km(stations, stations)[pairs], "semivariance": halves[pairs], "count": counts[pairs]}
    )


def fit_variogram(pairs: pd.DataFrame) -> Variogram:
    """The exponential model by weighted least squares, with Cressie's weights: count over the model squared.

    A model that rises by under a tenth across the network is no structure, and becomes a pure nugget.
    """
    if pairs.empty:
        raise WindlibError("No two stations have values at the same time. Check the periods of their records.")
    distance, observed, count = (pairs[name].to_numpy() for name in ("distance_km", "semivariance", "count"))
    flat = Variogram(max(float(np.average(observed, weights=count)), 1e-12), 0.0, float(distance.max()))
    best, fitted = flat, np.full(len(distance), flat.nugget)
    for _ in range(4):
        weights, options = np.sqrt(count) / np.maximum(fitted, 1e-3 * flat.nugget), []
        for range_km in np.geomspace(distance.min() / 2, 5 * distance.max(), 60):
            design = np.column_stack([np.ones(len(distance)), -np.expm1(-distance / range_km)])
            (nugget, sill), misfit = optimize.nnls(design * weights[:, None], observed * weights)
            options.append((misfit, Variogram(float(nugget), float(sill), float(range_km))))
        best = min(options, key=lambda option: option[0])[1]
        fitted = best(distance)
    return best if fitted.min() < 0.9 * fitted.max() else flat


def _system(variogram: Variogram, stations: pd.DataFrame, sites: pd.DataFrame) -> tuple[Array, Array]:
    """The kriging equations. Their last row makes the weights sum to one."""
    left = np.pad(variogram(distances_km(stations, stations)), (0, 1), constant_values=1)
    left[-1, -1] = 0
    return left, np.pad(variogram(distances_km(stations, sites)), ((0, 1), (0, 0)), constant_values=1)


def weights(variogram: Variogram, stations: pd.DataFrame, sites: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """Each station's weight (rows) for each site, and each site's kriging variance, when all stations report."""
    left, right = _system(variogram, stations, sites)
    solved = np.linalg.solve(left, right)
    return pd.DataFrame(solved[:-1], stations.index, sites.index), pd.Series(
        np.maximum((solved * right).sum(axis=0), 0), sites.index
    )


def error_covariance(variogram: Variogram, stations: pd.DataFrame, sites: pd.DataFrame) -> Array:
    """The covariance of the sites' kriging errors. Two sites close together err alike."""
    left, right = _system(variogram, stations, sites)
    return right.T @ np.linalg.solve(left, right) - variogram(distances_km(sites, sites))


def estimate(
    speeds_ms: pd.DataFrame, stations: pd.DataFrame, sites: pd.DataFrame, variogram: Variogram
) -> pd.DataFrame:
    """The speed at each site, from the stations that report at each step. It is never under zero.

    The equations are inverted once. Leaving out the silent stations is then a correction of that solution
    (a Schur complement) whose size is only their number, and it is exact.
    """
    left, right = _system(variogram, stations, sites)
    inverse = np.linalg.inv(left)
    solved, missing, values = (inverse @ right, speeds_ms.isna().to_numpy(), speeds_ms.fillna(0).to_numpy(float))
    result, reach, n_missing = values @ solved[:-1], values @ inverse[:-1], missing.sum(axis=1)
    result[n_missing == len(stations)] = np.nan
    for count in np.unique(n_missing[(n_missing > 0) & (n_missing < len(stations))]):
        steps = np.flatnonzero(n_missing == count)
        for rows in np.array_split(steps, len(steps) * count**2 // 4_000_000 + 1):
            silent = np.nonzero(missing[rows])[1].reshape(-1, count)
            pull = np.linalg.solve(inverse[silent[:, :, None], silent[:, None, :]], reach[rows[:, None], silent, None])
            result[rows] -= (pull * solved[silent]).sum(axis=1)
    return pd.DataFrame(np.maximum(result, 0), speeds_ms.index, sites.index)


def _checked_places(places: pd.DataFrame, role: str) -> pd.DataFrame:
    if not isinstance(places, pd.DataFrame) or not {"latitude", "longitude"} <= set(places.columns):
        raise WindlibError(f"{role} must be a DataFrame with the columns latitude and longitude. Rename or add them.")
    degrees = places[["latitude", "longitude"]].apply(pd.to_numeric, errors="coerce")
    if (wrong := ~(degrees.abs() <= [90, 360]).all(axis=1) | places.index.duplicated()).any():
        raise WindlibError(f"{role}: '{wrong.idxmax()}' is repeated, or has no valid latitude and longitude. Mend it.")
    return places if "height_m" in places else places.rename(columns={"height": "height_m"})


def krige(speeds: pd.DataFrame, stations: pd.DataFrame, sites: pd.DataFrame) -> pd.DataFrame:
    """The wind speed at each site (columns) for each step of `speeds`, a table of time by station in m/s.

    `stations` and `sites` are indexed by name, with `latitude` and `longitude`. Speeds may have gaps. If the
    stations have a `height_m`, the result is for the commonest one. A UserWarning tells of each station that
    is dropped or merged, and of a network with no spatial structure.
    """
    stations, sites = _checked_places(stations, "stations"), _checked_places(sites, "sites")
    for name in speeds.columns.difference(stations.index):
        raise WindlibError(
            f"speeds has a column '{name}' that stations "
            f"lacks.{did_you_mean(str(name), map(str, stations.index)) or ' Add its place.'}"
        )
    speeds, (low, high) = speeds.astype(float), PLAUSIBLE["speed"]
    if (wrong := ((speeds < low) | (speeds > high)).any() | speeds.columns.duplicated()).any():
        raise WindlibError(
            f"speeds: '{wrong.idxmax()}' is repeated, or has values outside {low} to {high} m/s. Replace those with "
            "NaN."
        )
    heights_m = stations.loc[speeds.columns].get("height_m", pd.Series(dtype=float)).mode()
    speeds, stations, notes = prepare(speeds, stations, heights_m.iloc[0] if len(heights_m) else 10.0)
    variogram = fit_variogram(semivariances(speeds, stations))
    for note in notes if variogram.sill else [*notes, NO_STRUCTURE]:
        warnings.warn(note, stacklevel=2)
    return estimate(speeds, stations, sites, variogram)
