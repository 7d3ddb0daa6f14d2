"""What to measure next: how far each step would raise the ten-year P90."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd

from .. import uncertainty
from . import uncertainties
from .inputs import Inputs
from .net import Net
from .resource import Resource

_MAST = {"horizontal extrapolation": 0.02, "vertical extrapolation": 0.0, "long-term correction": 0.02}
_TESTED_CURVE_SD = 0.015  # what is left after a power performance test
_LONG_YEARS = 20


def _steps(inputs: Inputs, resource: Resource, net: Net) -> dict[str, dict[str, float]]:
    """Each step, with the sources of the budget as they would be after it, as shares of energy."""
    farm, sds, per_speed = net.farm, net.farm.speed_sds, abs(net.farm.sensitivity)
    found = {}
    if resource.campaign is None and resource.site.title == "long-term":
        found["a year's campaign with a mast at hub height"] = {name: per_speed * sd for name, sd in _MAST.items()}
    elif not inputs.from_nacelles and not resource.metered:
        found["a taller mast, or a lidar, that reaches the hub"] = {"vertical extrapolation": 0.0}
    if resource.campaign is not None:
        drift_sd, years = (
            uncertainties.drift_sd(inputs, resource),
            (resource.campaign[-1] - resource.campaign[0]).days / 365,
        )
        fitted_sd = math.sqrt(max(sds["long-term correction"] ** 2 - drift_sd**2, 0))
        longer = math.hypot(fitted_sd * math.sqrt(years / (years + 1)), drift_sd)
        another = math.hypot(fitted_sd, uncertainties.drift_sd(inputs, resource, n_more=1))
        found["one more year of the campaign"] = {"long-term correction": per_speed * longer}
        found["another long-term reference"] = {"long-term correction": per_speed * another}
    if resource.years_used < _LONG_YEARS / 2:
        spread = farm.weather.sd_mwh / farm.weather.mean_mwh
        found["a long-term record of twenty years"] = {"length of record": spread / math.sqrt(_LONG_YEARS)}
    if inputs.settings.turbine != "measured" and not resource.metered:
        found["a measured power curve"] = {"power curve": min(_TESTED_CURVE_SD, farm.curve_sd)}
    return found


def gains_mwh(inputs: Inputs, resource: Resource, net: Net) -> pd.Series:
    """The yearly MWh that each step would add to the ten-year P90, to first order, the largest first."""
    budget, per_sd_mwh = (
        uncertainty.budget(net.farm, 10),
        NormalDist().inv_cdf(0.9) * net.p_values.at["10 years", "P50"],
    )
    after = {
        step: np.linalg.norm(list((budget.to_dict() | changed).values()))
        for step, changed in _steps(inputs, resource, net).items()
    }
    gains = per_sd_mwh * (np.linalg.norm(budget) - pd.Series(after, dtype=float))
    return gains[gains > 1e-4 * per_sd_mwh].sort_values(ascending=False)
