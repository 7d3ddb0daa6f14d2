"""The lasting errors of the wind speed: how large each is, and what that figure rests on."""

import math

import numpy as np

from .. import long_term, stationarity
from ..mast import references
from ..settings import Settings
from .correction import UNSEEN_SEASONS_SD
from .farm.plant import Plant
from .inputs import Inputs
from .resource import Resource

HERE, ELSEWHERE, ASSUMED, SET = "measured on this site", "measured elsewhere", "assumed", "set in the study"
MODELLED_WIND_SD = 0.15  # a grid cell knows nothing of the site's hills and trees
DRIFT_SD = 0.012  # how far a sound station's year lies off its own long-term level, against its neighbours
TITLES = {
    "measurement": "measurement",
    "long_term": "long-term correction",
    "vertical": "vertical extrapolation",
    "horizontal": "horizontal extrapolation",
    "climate": "future climate",
}


def drift_sd(inputs: Inputs, resource: Resource, n_more: int = 0) -> float:
    """What an overlap cannot show: that the site and its references wander apart in the other years.

    Each wanders by DRIFT_SD, which averages out over several references. Their own disagreement counts if it is
    more. A lone reference's significant trend is as likely to be its own as the climate's.
    """
    found, campaign, annual_ms = inputs.reference_set, resource.campaign, resource.annual_means_ms
    if campaign is None:
        return 0.0
    # A reference that lacks a third of the study's years cannot vouch for them.
    covered = (
        found.monthly_ms.loc[str(resource.period[0]) : str(resource.period[1]), found.sound].count() if found else None
    )
    whole = 1 if covered is None else (covered > 2 / 3 * covered.max()).sum()
    count, seen = whole + n_more, 0.0
    if found and whole > 1:
        seen = references.disagreement(found.monthly_ms, found.sound, campaign)
    elif not n_more and (trend := stationarity.trend(annual_ms)) and trend.significant:
        seen = 0.5**0.5 * abs(
            trend.change_per_decade * (campaign.year.to_numpy().mean() - annual_ms.index.to_numpy().mean()) / 10
        )
    outside = max(1 - (campaign[-1] - campaign[0]).days / 365.25 / max(resource.years_used, 1), 0)
    return outside * math.hypot(DRIFT_SD, max(DRIFT_SD / count**0.5, seen))


def _long_term(inputs: Inputs, resource: Resource) -> tuple[float, str]:
    if resource.metered:
        fitted = resource.metered.error / max(resource.sensitivity, 0.5)
        unseen = 1 - resource.metered.usual.index.month.nunique() / 12
    elif resource.correction:
        fitted = long_term.lasting_error(resource.correction.pairs, resource.held_out_ms[resource.method])
        unseen = resource.correction.unseen_share
    else:
        return 0.0, "no correction is made"
    return math.hypot(fitted, UNSEEN_SEASONS_SD * unseen, drift_sd(inputs, resource)), f"{HERE} and elsewhere"


def _across(inputs: Inputs, plant: Plant) -> float:
    """What carrying the wind to the turbines adds: a half of each speed-up, and 0.5 % for each km from the mast."""
    away_km = 0.0
    if inputs.flow_model:
        mast = inputs.flow_model[1]
        away_km = np.hypot(plant.own["x_m"] - mast["x_m"], plant.own["y_m"] - mast["y_m"]).mean() / 1000
    return math.hypot(0.5 * (np.abs(plant.own_speed_ups - 1) @ plant.sector_shares).mean(), 0.005 * away_km)


def estimated(inputs: Inputs, resource: Resource, plant: Plant) -> dict[str, tuple[float, str]]:
    """Each standard deviation as a share, and its basis."""
    settings, height, site = inputs.settings, resource.height, resource.site
    sds = {
        "measurement": (0.02, ASSUMED),
        "long_term": _long_term(inputs, resource),
        "vertical": (0.0, "measured at the hub"),
    }
    if reach := abs(float(np.log(plant.own["hub_height"] / height.from_m).mean())):
        fitted = height.two and height.two.record is site and settings.shear_exponent is None
        sds["vertical"] = (
            height.exponent_sd * reach,
            ASSUMED if not fitted else ELSEWHERE if height.hidden_top is None else HERE,
        )
    sds["horizontal"] = MODELLED_WIND_SD if site.is_modelled else 0.05 if site.title == "long-term" else 0.02, ASSUMED
    if inputs.from_nacelles:
        sds["horizontal"] = 0.0, "measured at the turbines"
    if across := _across(inputs, plant):
        sds["horizontal"] = math.hypot(sds["horizontal"][0], across), ASSUMED
    if settings.turbine == "measured":
        sds["measurement"] = 0.0, "cancels in a measured curve"
    if settings.meter:
        sds |= dict.fromkeys(["measurement", "vertical", "horizontal"], (0.0, "cancels in the fit to production"))
    sds["climate"] = settings.climate_uncertainty, ASSUMED
    return sds


def of_speed(inputs: Inputs, resource: Resource, plant: Plant) -> dict[str, tuple[float, str]]:
    """The same, with those that the study sets."""
    given = (name for name in TITLES if f"{name}_uncertainty" in inputs.settings.model_fields_set)
    return estimated(inputs, resource, plant) | {
        name: (getattr(inputs.settings, f"{name}_uncertainty"), SET) for name in given
    }


def allowance(settings: Settings, name: str) -> str:
    """Whether the P90 allows for a doubt that this uncertainty should hold."""
    is_set = f"{name}_uncertainty" in settings.model_fields_set
    return f"The study's own {name}_uncertainty must allow for it." if is_set else "The P90 allows for it."
