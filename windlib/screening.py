"""Ranking unmeasured sites: the method of the Jeju study (2017), and what its intervals leave out."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, spatial, special

from . import kriging, weibull
from .arrays import Array
from .turbine import Turbine

# The Jeju study's Table 1, with the middle of each range. It prints 0.95 for coastal water.
TERRAIN_EXPONENTS = {
    "coastal water": 0.095,
    "flat shore": 0.121,
    "grassland": 0.1325,
    "rolling farmland": 0.143,
    "level farmland": 0.149,
    "walled fields": 0.200,
    "rough coast": 0.220,
    "bushes": 0.230,
    "scrub": 0.2765,
    "woodland": 0.357,
}
SEASONS = {"Dec–Feb": (12, 1, 2), "Mar–May": (3, 4, 5), "Jun–Aug": (6, 7, 8), "Sep–Nov": (9, 10, 11)}
BIN_MS = 0.5
BLENDING_HEIGHT_M = 200.0  # where the wind is taken to have forgotten the ground under it
STATION_TERRAIN = "grassland"  # as a weather station's ground should be


def to_hub(station_m: float, station_exponent: ArrayLike, hub_m: float, site_exponent: ArrayLike) -> Array:
    """The ratio of a site's wind at the hub to the stations' wind: up over their ground, and down over the site's.

    Rough ground so has less wind than smooth ground under the same wind aloft.
    """
    aloft_m = max(BLENDING_HEIGHT_M, hub_m, station_m)
    return np.power(aloft_m / station_m, station_exponent) * np.power(hub_m / aloft_m, site_exponent)


def bin_probability(shape: ArrayLike, scale_ms: ArrayLike, upper_ms: ArrayLike) -> Array:
    """The chance of a speed in the 0.5 m/s bin that ends at `upper_ms`."""
    return weibull.cdf_of(shape, scale_ms, upper_ms) - weibull.cdf_of(shape, scale_ms, np.subtract(upper_ms, BIN_MS))


def expected_power_kw(turbine: Turbine, shape: float, scale_ms: ArrayLike, density_kg_m3: float | None = None) -> Array:
    """The sum over 0.5 m/s bins of each one's chance times the power at its middle."""
    upper_ms = np.arange(1, turbine.speeds_ms[-1] / BIN_MS + 1) * BIN_MS
    return bin_probability(shape, np.asarray(scale_ms)[..., None], upper_ms) @ turbine.power(
        upper_ms - BIN_MS / 2, density_kg_m3
    )


def fisher_limits(fit: weibull.Weibull, count: int) -> tuple[Array, Array]:
    """The 95 % limits of the shape and of the scale, from the Fisher information of independent speeds."""
    shape_sd = np.sqrt(6 / count) / np.pi
    scale_sd = np.sqrt((1 + 6 * (1 - np.euler_gamma) ** 2 / np.pi**2) / count) / fit.shape
    sides = special.ndtri([0.025, 0.975])
    return fit.shape * np.exp(sides * shape_sd), fit.scale_ms * np.exp(sides * scale_sd)


def levels(speeds_ms: pd.DataFrame) -> pd.Series:
    """Each station's wind against the network's, by least squares from the ratios of each pair in its shared steps."""
    known = speeds_ms.notna().to_numpy(float)
    sums, counts = np.maximum(speeds_ms.fillna(0).to_numpy(float).T @ known, 1e-9), known.T @ known
    logs = np.linalg.lstsq(np.diag(counts.sum(axis=1)) - counts, (counts * np.log(sums / sums.T)).sum(axis=1))[0]
    return pd.Series(np.exp(logs), speeds_ms.columns)


def estimate_across_gaps(
    speeds_ms: pd.DataFrame, stations: pd.DataFrame, sites: pd.DataFrame, variogram: kriging.Variogram
) -> pd.DataFrame:
    """Kriging in which a site keeps its level while stations are silent, and does not take on that of the rest."""
    usual, weights = levels(speeds_ms), kriging.weights(variogram, stations, sites)[0]
    lost = usual @ weights - kriging.estimate(0 * speeds_ms + usual, stations, sites, variogram)
    lost_ms = lost.mul((speeds_ms / usual).mean(axis=1) * speeds_ms.isna().any(axis=1), axis=0)
    return (kriging.estimate(speeds_ms, stations, sites, variogram) + lost_ms).clip(lower=0)


def restore_spread(speed_ms: pd.Series, variation: float) -> pd.Series:
    """a U^b, with the same mean and this ratio of standard deviation to mean.

    A weighted mean of stations is steadier than any real place. The power keeps a Weibull wind Weibull.
    """

    def excess(power: float) -> float:
        return float(((raised := speed_ms**power).std() / raised.mean()) - variation)

    raised = speed_ms ** (optimize.brentq(excess, 0.3, 4) if excess(0.3) < 0 < excess(4) else 1)
    return raised * speed_ms.mean() / raised.mean()


def with_spread_of_stations(kriged_ms: pd.DataFrame, stations_ms: pd.DataFrame, weights: pd.DataFrame) -> pd.DataFrame:
    """Each site's kriged wind, stretched to the spread of the stations that have weight (rows) for it."""
    weights = weights.clip(lower=0)
    variation = (stations_ms.std() / stations_ms.mean()).fillna(0) @ weights / weights.sum()
    return pd.DataFrame({name: restore_spread(speed_ms, variation[name]) for name, speed_ms in kriged_ms.items()})


def _weighted(speeds_ms: pd.DataFrame, weights: Array) -> pd.Series:
    return (speeds_ms.fillna(0) @ weights) / (speeds_ms.notna().astype(float) @ weights).replace(0, np.nan)


def leave_one_out(speeds_ms: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """Each station from the others, with a variogram fitted without it.

    The columns are each estimator's RMSE in m/s with the `count` of steps, the `observed_ms` and the
    `estimated_ms` mean, and the `kriging_sd_ms`.
    """
    rows = {}
    for name, observed in speeds_ms.items():
        speeds, others, place = speeds_ms.drop(columns=name), stations.drop(name), stations.loc[[name]]
        pairs, distance = kriging.semivariances(speeds, others), kriging.distances_km(others, place)[:, 0]
        if pairs.empty or not (both := observed.notna() & speeds.notna().any(axis=1)).any():
            continue
        variogram = kriging.fit_variogram(pairs)
        nearest = np.where(speeds.notna(), distance, np.inf).argmin(axis=1)
        estimates = {
            "kriging": kriging.estimate(speeds, others, place, variogram)[name],
            "inverse distance": _weighted(speeds, distance**-2.0),
            "nearest station": speeds.to_numpy()[np.arange(len(speeds)), nearest],
        }
        rows[name] = {method: ((values - observed) ** 2).mean() ** 0.5 for method, values in estimates.items()} | {
            "count": both.sum(),
            "observed_ms": observed[both].mean(),
            "estimated_ms": estimates["kriging"][both].mean(),
            "kriging_sd_ms": kriging.weights(variogram, others, place)[1].iloc[0] ** 0.5,
        }
    return pd.DataFrame(rows).T


def pooled_rmse_ms(left_out: pd.DataFrame) -> pd.Series:
    """Each estimator's error over all stations and steps."""
    return (left_out["count"] @ left_out.iloc[:, :3] ** 2 / left_out["count"].sum()) ** 0.5


def error_scale(left_out: pd.DataFrame) -> float:
    """The error in the logarithm of a mean speed, for each m/s of kriging standard deviation."""
    return float(
        ((np.log(left_out["estimated_ms"] / left_out["observed_ms"]) / left_out["kriging_sd_ms"]) ** 2).mean() ** 0.5
    )


def left_out_intervals(left_out: pd.DataFrame) -> pd.DataFrame:
    """The 95 % interval of each station's mean, from the errors at the other stations, and whether it `holds`."""
    scales = pd.Series({name: error_scale(left_out.drop(name)) for name in left_out.index})
    width = np.exp(special.stdtrit(len(left_out) - 1, 0.975) * scales * left_out["kriging_sd_ms"])
    table = left_out.assign(low_ms=left_out["estimated_ms"] / width, high_ms=left_out["estimated_ms"] * width)
    return table.assign(holds=table["observed_ms"].between(table["low_ms"], table["high_ms"]))


def speed_factors(
    covariance: Array, left_out: pd.DataFrame, own_sds: ArrayLike, size: int, rng: np.random.Generator
) -> Array:
    """Draws (rows) of each site's true mean speed over its estimate.

    The kriging errors are scaled to those seen at the left-out stations, and are Student t since the stations
    are few. `own_sds` adds an error that each site has to itself.
    """
    values, vectors = np.linalg.eigh(covariance)
    root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    shared = (
        rng.standard_normal((size, len(root))) @ root * np.sqrt(len(left_out) / rng.chisquare(len(left_out), (size, 1)))
    )
    return np.exp(error_scale(left_out) * shared + np.asarray(own_sds) * rng.standard_normal(shared.shape))


def outside(stations: pd.DataFrame, sites: pd.DataFrame) -> pd.Series:
    """The sites that no three stations surround, where kriging extrapolates."""
    on_a_station = kriging.distances_km(sites, stations).min(axis=1) < 0.1
    east = stations["longitude"].iloc[0] - 180
    network, points = (
        np.column_stack([(table["longitude"] - east) % 360, table["latitude"]]) for table in (stations, sites)
    )
    triangles = spatial.Delaunay(np.tile(network, (2, 1)), qhull_options="QJ")
    return pd.Series((triangles.find_simplex(points, tol=1e-6) < 0) & ~on_a_station, sites.index)
