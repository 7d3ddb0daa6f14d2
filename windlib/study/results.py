"""The flat mapping that `results.json` holds, and that makes a row of `sweep.csv`."""

import hashlib
import math
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from .. import aep, losses, seasons
from ..files import source
from ..settings import FORMAT_VERSION, RECORDS
from .conditions import Conditions
from .cost import Cost
from .farm.operation import LEAST_AVAILABILITY_LOSS
from .farm.output import GRID, TEMPERATURE
from .gross import Gross
from .inputs import Inputs
from .net import Net
from .resource import Resource
from .uncertainties import ASSUMED

_PACKAGES = (
    "windlib",
    "numpy",
    "scipy",
    "pandas",
    "py_wake",
    "windpowerlib",
    "turbine-models",
    "matplotlib",
    "papermill",
)
# The defaults that stand in for a fact about the project, and so move the headline figures.
_ASSUMPTIONS = (
    *list(losses.GROUPS)[1:],
    *("degradation_per_year", "power_curve_uncertainty", "capex_per_kw", "opex_per_kwh", "opex_per_kw_year"),
    *("inflation", "wacc", "lifetime_years", "first_production_year"),
)


def of_yield(cost: Cost, conditions: Conditions) -> dict[str, Any]:
    """The results of a study with a wind record. A setting that was left to be found has its value here."""
    net, gross, resource = cost.net, cost.net.gross, cost.net.resource
    p_values, by_hour = net.p_values, {name: loss.mean for name, loss in net.losses.items()}
    rules = [share for name, share in by_hour.items() if name.startswith("rule: ")]
    found = {
        "years_used": resource.years_used,
        "first_year": resource.period[0],
        "last_year": resource.period[1],
        "mean_speed_ms": seasons.mean(resource.wind.speed_ms),
        "shear_exponent": resource.shear_exponent,
        "shear_method": resource.height.method
        if resource.height.two and resource.settings.shear_exponent is None
        else None,
        "block_days": gross.block_days,
        "long_term_method": resource.method,
        "clock_offset_hours": resource.correction.clock_offset_hours if resource.correction else None,
        "overlap_months": 12 * resource.correction.overlap_years if resource.correction else None,
        "air_density_kg_m3": resource.wind.mean_density_kg_m3,
        "n_turbines": net.n_turbines,
        "rated_power_kw": net.turbine.rated_kw,
        "rotor_diameter_m": net.turbine.rotor_diameter_m,
    }
    if metered := resource.metered:  # the wind is the reference's, and no hub's
        found |= dict.fromkeys(("hub_height", "shear_exponent", "mean_speed_ms")) | {
            "overlap_months": len(metered.months)
        }
    for method in aep.METHODS:
        found |= {f"{method}_{key}": gross.summary[key].get(method) for key in ("p50_mwh", "p90_mwh")}
    return found | {
        "gross_mean_mwh": net.gross_mwh,
        "farm_rated_kw": net.rated_kw,
        "turbine_types": sorted({machine.name for machine in net.plant.own["machine"]})
        if net.plant.is_detailed
        else None,
        "neighbour_wake_loss": np.average(net.plant.neighbour_losses, weights=net.plant.relative["energy"])
        if net.wakes_are_modelled
        else None,
        "temperature_loss": by_hour.get(TEMPERATURE),
        "operating_rules_loss": 1 - losses.efficiency(rules) if rules else None,
        "grid_limit_loss": by_hour.get(GRID),
        "turbulence_intensity": net.turbulence,
        **net.loss_settings,
        "degradation_per_year": net.degradation_per_year,
        **{f"{name}_uncertainty": sd for name, (sd, _) in net.speed_uncertainties.items()},
        "net_p50_mwh": p_values.at["lifetime", "P50"],
        "net_p90_1y_mwh": p_values.at["1 year", "P90"],
        "net_p90_10y_mwh": p_values.at["10 years", "P90"],
        "net_p90_life_mwh": p_values.at["lifetime", "P90"],
        "net_capacity_factor": aep.capacity_factor(p_values.at["lifetime", "P50"], net.rated_kw),
        **cost.results(),
        **({} if resource.metered else conditions.results()),
        **defaults(net.inputs, resource, gross, net),
    }


def defaults(inputs: Inputs, resource: Resource, gross: Gross, net: Net) -> dict[str, Any]:
    """`defaults_used`, and the units that were only assumed."""
    units = {
        f"{role}.{kind}_unit": unit
        for role, each in inputs.records.items()
        for kind, unit in each.assumed_units.items()
    }
    wake_loss, wake_origin = net.wake_loss
    modelled = net.wakes_are_modelled
    matters = {
        "n_turbines": net.n_turbines == 1 and inputs.site_record.title == "long-term" and not inputs.settings.meter,
        "wake_loss": wake_origin == "default",
        "wake_model": modelled,
        "turbulence_intensity": modelled and not net.plant.measured_turbulence,
        **{f"spacing_{way}_rotors": modelled and inputs.settings.layout == "staggered" for way in ("across", "along")},
        "shear_exponent": resource.to_hub != 1 and not resource.shear_fit,
        "air_density_kg_m3": resource.air.density_kg_m3 is None
        and inputs.settings.turbine not in ("measured", "meter"),
        "long_term_sectors": resource.correction and resource.reference.direction_deg is not None,
        "annual_speed_sd": gross.model.assumed,
        **{f"{name}_uncertainty": basis == ASSUMED for name, (_, basis) in net.speed_uncertainties.items()},
        "wake_uncertainty": wake_loss and not isinstance(wake_loss, str),
    }
    names = [*units, *filter(matters.get, matters), *_ASSUMPTIONS]
    names = [name for name in names if net.measured_losses.get(name) in (None, LEAST_AVAILABILITY_LOSS)]
    return units | {"defaults_used": [name for name in names if name not in inputs.settings.model_fields_set]}


def _plain(value: Any) -> Any:
    """Nine digits are far more than the data carry, and few enough to be the same on every machine."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.9g}") if math.isfinite(value) else None
    return value


@cache
def versions() -> dict[str, str]:
    """The versions of windlib and of the packages that its results rest on."""
    return {f"version.{name}": metadata.version(name) for name in _PACKAGES}


def checksums(inputs: Inputs) -> dict[str, str]:
    """The SHA-256 of each data file; for a glob of several, that of their checksums joined."""
    each = {name: [source.checksum(path) for path in paths] for name, paths in inputs.files().items()}
    return {
        f"sha256.{name}": hashlib.sha256("".join(sums).encode()).hexdigest() if sums[1:] else sums[0]
        for name, sums in each.items()
    }


def _key(part: float | str) -> str:
    return f"{part:g}" if isinstance(part, float) else part


def complete(found: dict[str, Any], inputs: Inputs) -> dict[str, Any]:
    """Results, followed by all that is needed to repeat them."""
    flat = inputs.settings.model_dump(exclude=set(RECORDS))
    for role, table in inputs.settings.tables.items():
        for key, value in table.model_dump(exclude_unset=True).items():
            if isinstance(value, dict):
                flat |= {f"{role}.{key}.{_key(part)}": each for part, each in value.items()}
            else:
                flat[f"{role}.{key}"] = value
    whole = (
        {"format_version": FORMAT_VERSION} | found | {name: value for name, value in flat.items() if name not in found}
    )
    return {name: _plain(value) for name, value in (whole | checksums(inputs) | versions()).items()}
