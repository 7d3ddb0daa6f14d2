"""Annual energy production (AEP) of one turbine, by each of the three methods."""

import warnings
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import block_length, calibrated, resample, seasons, timegrid, weibull
from .arrays import Array, stream
from .errors import WindlibError, did_you_mean
from .qc import PLAUSIBLE
from .turbine import Turbine
from .wind import Wind

METHODS = ("weibull", "mc", "calibrated")
MAX_SIMULATED_YEARS = 10_000_000
MIN_DAYS = 14


def p_value(energy_mwh: ArrayLike, percent: float) -> float:
    """The energy that is exceeded with this probability: P90 is the 10th percentile."""
    return float(np.percentile(np.asarray(energy_mwh), 100 - percent))


def capacity_factor(energy_mwh: float, rated_kw: float) -> float:
    """A year's energy as a share of what full output all year would give."""
    return 1000 * energy_mwh / rated_kw / seasons.HOURS_PER_YEAR


def summarise(energy_mwh: Array, rated_kw: float) -> dict[str, float]:
    """The mean, P50, P90, 95 % interval, capacity factor and full-load hours of simulated years."""
    mean_mwh = float(energy_mwh.mean())
    return {
        "mean_mwh": mean_mwh,
        "p50_mwh": p_value(energy_mwh, 50),
        "p90_mwh": p_value(energy_mwh, 90),
        "low_mwh": p_value(energy_mwh, 97.5),
        "high_mwh": p_value(energy_mwh, 2.5),
        "capacity_factor": capacity_factor(mean_mwh, rated_kw),
        "full_load_hours": 1000 * mean_mwh / rated_kw,
    }


def simulate(
    wind: Wind,
    turbine: Turbine,
    method: str,
    block_days: int,
    n_years: int,
    seed: int,
    default_speed_sd: float = calibrated.DEFAULT_SPEED_SD,
) -> Array:
    """The energy in MWh of independent simulated years, from the method's own stream of the seed."""
    rng = stream(seed, method)
    if method == "weibull":
        table = weibull.fit_sectors(wind.speed_ms, wind.direction_deg)
        return weibull.simulate(table, turbine, n_years, rng, wind.mean_density_kg_m3)
    if method == "mc":
        return resample.simulate(resample.cut(wind.power_kw(turbine), block_days), n_years, rng)
    model = calibrated.fit(wind, turbine, block_days, default_speed_sd)
    return calibrated.simulate(model, n_years, 1, rng)[:, 0]


def _whole(name: str, value: object, low: int, high: int) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool) or not low <= int(value) <= high:
        raise WindlibError(f"{name} is {value!r}. Give a whole number from {low:,} to {high:,}.")


def _checked(series: pd.Series, kind: str) -> pd.Series:
    if not isinstance(series, pd.Series) or not isinstance(series.index, pd.DatetimeIndex):
        raise WindlibError(f"{kind} must be a pandas Series on a DatetimeIndex. Set its time stamps as the index.")
    if series.dtype.kind not in "fiu" or series.index.hasnans:
        raise WindlibError(f"{kind} has values that are not numbers, or stamps that are missing. Drop them.")
    series, (low, high) = series.astype(float), PLAUSIBLE[kind]
    if len(series) and (np.fmin.reduce(series.to_numpy()) < low or np.fmax.reduce(series.to_numpy()) > high):
        wrong = series[(series < low) | (series > high)]
        raise WindlibError(
            f"{kind} is {wrong.iloc[0]:g} at {wrong.index[0]}, outside {low} to {high}. "
            "Check the unit, and replace marks for 'missing' with NaN."
        )
    series = series if series.index.tz is None else series.tz_convert(None)
    return series if series.index.is_monotonic_increasing else series.sort_index(kind="stable")


def _on_grid(speed: pd.Series, direction: pd.Series | None) -> Wind:
    speed = _checked(speed, "speed")
    grid = speed if timegrid.is_grid(speed.index) else timegrid.regularise(speed.to_frame("speed"))["speed"]
    if seasons.years_of_data(grid) * 365.25 < MIN_DAYS:
        raise WindlibError(f"speed has under {MIN_DAYS} days of values. Give a longer record.")
    if direction is None or _checked(direction, "direction").count() < 2:
        direction = None
    else:
        table = _checked(direction, "direction").to_frame("direction")
        direction = timegrid.regularise(table, ["direction"], timegrid.step_of(grid))["direction"].reindex(grid.index)
    return Wind(timegrid.bridge(grid), direction)


def simulate_aep(
    speed: pd.Series,
    turbine: Turbine,
    method: str = "mc",
    direction: pd.Series | None = None,
    block_days: int | None = None,
    n_years: int = 1000,
    seed: int = 0,
) -> Array:
    """The gross energy in MWh of `n_years` simulated years of one turbine.

    `speed` is hub-height wind in m/s on a DatetimeIndex, and may have gaps. `method` is "weibull" or "mc", as
    published, or "calibrated", whose P90 holds. `block_days` is found from the record if it is not given.
    A UserWarning says when the record is daily, lacks some months or hours, or is too short to show its own spread.
    """
    if method not in METHODS:
        raise WindlibError(f"'{method}' is no method.{did_you_mean(str(method), METHODS)} Use one of {METHODS}.")
    if not isinstance(turbine, Turbine):
        raise WindlibError("turbine must be a Turbine. Get one from windlib.load_turbine.")
    _whole("n_years", n_years, 1, MAX_SIMULATED_YEARS)
    _whole("seed", seed, 0, 2**63)
    _whole("block_days", 1 if block_days is None else block_days, 1, 365)
    wind = _on_grid(speed, direction)
    if block_days is None:
        block_days = 1 if method == "weibull" else block_length.choose(wind.speed_ms)
    energy_mwh = simulate(wind, turbine, method, int(block_days), int(n_years), int(seed))
    doubts = shortcomings(wind.speed_ms)
    if method == "calibrated" and len(seasons.annual_means(wind.speed_ms)) < calibrated.MIN_YEARS:
        doubts.append(assumed_spread(calibrated.DEFAULT_SPEED_SD))
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return energy_mwh


def shortcomings(speed_ms: pd.Series) -> list[str]:
    """What makes a gridded record unfit for an estimate of energy, as sentences."""
    found, step = [], timegrid.step_of(speed_ms)
    if step > timegrid.HOUR:
        found.append(
            f"The wind is {timegrid.describe_step(step)}. Means over so long hide the calm and the stormy hours, "
            "which distorts the energy, and maxima or readings at fixed hours are worse: use hourly or finer data."
        )
    if len(speed_ms) * step >= 365 * timegrid.DAY and not speed_ms.hasnans:
        return found
    by_time_of_day = np.isfinite(seasons.by_year(speed_ms)[1]).sum(axis=(0, 1))
    hourly = np.bincount(
        np.arange(len(by_time_of_day)) * min(len(by_time_of_day), 24) // len(by_time_of_day), by_time_of_day
    )
    if hourly.min() < 0.4 * hourly.max():
        found.append(
            "Some hours of the day have far fewer values than others. The wind has a daily cycle, so the yield may "
            "be far off: use a record that covers day and night alike."
        )
    if absent := int((seasons.coverage(speed_ms).sum() < 0.25).sum()):
        found.append(
            f"{absent} of the twelve calendar months have almost no data, so the yield stands for the other seasons "
            "only and may be far off. Add a long-term record."
        )
    return found


def assumed_spread(speed_sd: float) -> str:
    """The warning for a record that cannot show its own variability."""
    return (
        f"With under {calibrated.MIN_YEARS} whole years, the record cannot show its own variability. The calibrated "
        f"method assumes that the annual mean wind varies by at least {100 * speed_sd:g} %."
    )
