"""Net energy over simulated lifetimes: the weather, every lasting error and every loss in one model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from . import calibrated
from .aep import p_value
from .arrays import Array, stream
from .losses import Loss, ageing, efficiency

LEVELS = (50, 75, 90, 99)
SPEED_FACTORS = np.linspace(0, 2, 201)


@dataclass(frozen=True, eq=False)
class Farm:
    """All that decides a farm's net energy.

    `response` is the site's gross energy at each of SPEED_FACTORS, as a share. `speed_sds` holds the lasting
    errors of the wind speed, and `curve_sd` that of the power curve, as shares. `kept_by_year` holds factors
    about 1 for a farm's good and bad years of breakdowns.
    """

    weather: calibrated.Model
    response: Array
    speed_sds: Mapping[str, float]
    curve_sd: float
    losses: Mapping[str, Loss]
    n_turbines: int = 1
    degradation_per_year: float = 0.0
    kept_by_year: Sequence[float] = ()

    @property
    def sensitivity(self) -> float:
        """The per cent of energy for each per cent of wind, at the estimated wind."""
        return sensitivity(self.response)


def sensitivity(response: Array) -> float:
    """The slope of a response, which has a value for each of SPEED_FACTORS, at the factor 1."""
    low, high = np.interp([0.99, 1.01], SPEED_FACTORS, response)
    return float(high - low) / 0.02


def simulate(farm: Farm, n_lifetimes: int, n_years: int, seed: int) -> Array:
    """The farm's net MWh in each year (columns) of each lifetime (rows).

    A lasting error or a loss is drawn once for a lifetime, from a stream of its own. The weather and the year's
    breakdowns are drawn each year.
    """
    energy = calibrated.simulate(farm.weather, n_lifetimes, n_years, stream(seed, "lifetimes"))
    speed_factor = np.ones(n_lifetimes)
    for name, sd in farm.speed_sds.items():
        speed_factor *= 1 + sd * stream(seed, name).standard_normal(n_lifetimes)
    curve_factor = np.maximum(1 + farm.curve_sd * stream(seed, "power curve").standard_normal(n_lifetimes), 0)
    energy *= (np.interp(speed_factor, SPEED_FACTORS, farm.response) * curve_factor)[:, None]
    for name, loss in farm.losses.items():
        energy *= 1 - loss.draw(n_lifetimes, stream(seed, name))[:, None]
    if len(farm.kept_by_year):
        energy *= stream(seed, "bad years").choice(farm.kept_by_year, (n_years, n_lifetimes)).T
    np.minimum(energy, farm.weather.max_mwh, out=energy)
    energy *= farm.n_turbines * ageing(farm.degradation_per_year, n_years)
    return energy


def horizon_means(energy_mwh: Array, horizon_years: int, lifetime_years: int) -> Array:
    """The mean of every run of `horizon_years` in a row that fits in a lifetime, for all lifetimes."""
    years = energy_mwh[:, : max(horizon_years, lifetime_years)]
    return np.lib.stride_tricks.sliding_window_view(years, horizon_years, axis=1).mean(axis=2).ravel("K")


def exceedance(energy_mwh: Array) -> pd.Series:
    """P50, P75, P90 and P99."""
    return pd.Series({f"P{level}": p_value(energy_mwh, level) for level in LEVELS})


def budget(farm: Farm, horizon_years: int) -> pd.Series:
    """Each source's standard deviation as a share of energy, to first order."""
    weather = farm.weather.sd_mwh / farm.weather.mean_mwh
    return pd.Series(
        {
            "weather": farm.weather.weather_sd_mwh(horizon_years) / farm.weather.mean_mwh,
            "length of record": weather / farm.weather.n_years**0.5,
            **{name: abs(farm.sensitivity) * sd for name, sd in farm.speed_sds.items()},
            "power curve": farm.curve_sd,
            **{name: loss.spread / (1 - loss.mode) for name, loss in farm.losses.items() if loss.sd},
            **({"bad years": np.std(farm.kept_by_year) / horizon_years**0.5} if len(farm.kept_by_year) else {}),
        }
    )


def root_sum_of_squares(farm: Farm, horizon_years: int, lifetime_years: int) -> pd.Series:
    """The conventional P-values: every input at its most likely value, and one normal error for them all."""
    left = (
        efficiency(loss.mode for loss in farm.losses.values())
        * ageing(farm.degradation_per_year, lifetime_years).mean()
    )
    p50_mwh, sd = farm.n_turbines * farm.weather.mean_mwh * left, np.linalg.norm(budget(farm, horizon_years))
    return pd.Series({f"P{level}": p50_mwh * max(1 - NormalDist().inv_cdf(level / 100) * sd, 0) for level in LEVELS})
