"""What a notebook may hand on with `site.adopt`, up to which chapter, and the checks that a value must pass."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..calibrated import Model
from ..errors import WindlibError, did_you_mean
from ..files.chapters import Chapter, place
from ..settings import Settings
from ..wording import change

NEVER = 10**9


@dataclass(frozen=True)
class Adopted:
    """A value that differs from windlib's own, the notebook that handed it on, and a few words on it."""

    value: Any
    chapter: str
    words: str


Ledger = Mapping[str, Adopted]


@dataclass(frozen=True)
class Conclusion:
    """What a shipped chapter concludes, and where a study has it.

    One that is no setting has a `unit`, and a mean over `leeway` times from windlib's own is taken for another unit.
    """

    chapter: int
    attribute: str
    unit: str = ""
    leeway: float = 0.0


CONCLUSIONS = {
    "shear_exponent": Conclusion(2, "resource.shear_exponent"),
    "long_term_method": Conclusion(3, "resource.method"),
    "hub_speed_ms": Conclusion(3, "resource.wind.speed_ms", "m/s", 1.8),  # a knot is 1.94 times smaller
    "metered_mwh": Conclusion(3, "resource.metered.mean_mwh", "MWh a year for the farm", 20),
    "block_days": Conclusion(4, "gross.block_days"),
    "year_model": Conclusion(6, "gross.model", "MWh a year for one turbine", 20),
    "gross_years_mwh": Conclusion(6, "gross.years_mwh", "MWh a year for one turbine", 20),
    "lifetimes_mwh": Conclusion(7, "net.lifetimes_mwh", "MWh a year for the farm", 20),
    "lcoe_per_kwh": Conclusion(8, "cost.costs_per_kwh", "the study's currency for a kWh", 30),
    "lcoe_second_wacc_per_kwh": Conclusion(8, "cost.second_costs_per_kwh", "the study's currency for a kWh", 30),
    "fifty_year_wind_ms": Conclusion(9, "conditions.fifty_year_ms", "m/s", 1.8),
    "site_speeds_ms": Conclusion(10, "candidates.hub_speeds_ms", "m/s", 1.8),
}
RESULTS = [name for name, conclusion in CONCLUSIONS.items() if conclusion.unit]
# The first chapter that builds on each name. Whatever is not listed describes the records, which chapter 1 reads.
_FIRST_USED_IN = {
    2: "seed hub_height shear_method displacement_height_m",
    3: """shear_exponent turbine rated_power_kw rotor_diameter_m curve_power_unit curve_density_kg_m3 cut_out_ms
        storm_control_ms first_year last_year long_term_method long_term_sectors clock_offset_hours elevation_m
        air_density_kg_m3""",
    4: "hub_speed_ms metered_mwh",
    5: "block_days",
    6: "n_years annual_speed_sd year_model",
    7: """n_lifetimes n_turbines layout layout_rows spacing_across_rotors spacing_along_rotors wake_model wake_loss
        availability_loss electrical_loss performance_loss environmental_loss curtailment_loss degradation_per_year
        measurement_uncertainty long_term_uncertainty vertical_uncertainty horizontal_uncertainty
        climate_uncertainty power_curve_uncertainty wake_uncertainty turbulence_intensity default_losses flow_model
        flow_model_mast grid_limit_kw operating_rules local_timezone min_temperature_c max_temperature_c
        lifetime_years gross_years_mwh""",
    8: """lifetimes_mwh currency capex_per_kw opex_per_kwh opex_per_kw_year capex_uncertainty opex_uncertainty
        inflation wacc second_wacc first_production_year price_per_kwh decommissioning_per_kw debt_rate debt_years
        debt_cover prices""",
    10: "name network",
    NEVER: "lcoe_per_kwh lcoe_second_wacc_per_kwh fifty_year_wind_ms site_speeds_ms",
}
FIRST_USE = {name: chapter for chapter, names in _FIRST_USED_IN.items() for name in names.split()}
# The results that are not computed from everything before their chapter.
_RESTS_ON = {"fifty_year_wind_ms": 4, "site_speeds_ms": 3, "metered_mwh": 4}


def first_use(name: str) -> int:
    """The first chapter that builds on a name."""
    return FIRST_USE.get(name.partition(".")[0], 1)


def check_name(name: str) -> None:
    """Refuse what is neither a setting nor a result."""
    known = [*Settings.model_fields, *RESULTS]
    if name.partition(".")[0] not in known:
        raise WindlibError(
            f"adopt: '{name}' is neither a setting nor a result.{did_you_mean(name, known, cutoff=0.5)} "
            f"The results are {', '.join(RESULTS)}."
        )


def check_order(name: str, chapter: str, ledger: Ledger) -> None:
    """Refuse a new value for a name that an earlier chapter, or an adopted result, has built on."""
    used_in, here = first_use(name), place(chapter)
    if here and here > (used_in, ""):
        raise WindlibError(
            f"adopt: chapter {used_in} has already used {name}, so a new value in {chapter} would leave it stale. "
            f"Adopt it in chapter {used_in} or before{'' if name in RESULTS else ', or set it in the study file'}."
        )
    for other in ledger.keys() & set(RESULTS) - {name}:
        if used_in <= _RESTS_ON.get(other, CONCLUSIONS[other].chapter):
            raise WindlibError(
                f"adopt: {other} was adopted before, and rests on the old {name}. Adopt {name} first, and run the "
                "notebook from its top."
            )


def must_run(chapter: Chapter, ledger: Ledger) -> bool:
    """Whether a chapter can change what is handed on: it is edited, or it may replace an earlier one's conclusion."""
    concluded = {name for name, conclusion in CONCLUSIONS.items() if place(chapter.name) == (conclusion.chapter, "")}
    return chapter.is_edited or bool(concluded & ledger.keys())


def _numbers(value: Any) -> Array:
    if isinstance(value, Model):
        return np.array([getattr(value, field.name) for field in dataclasses.fields(value) if field.name != "blocks"])
    return np.concatenate(list(value.values())) if isinstance(value, dict) else np.asarray(value, dtype=float)


def _level(value: Any) -> float:
    return value.mean_mwh if isinstance(value, Model) else float(np.nanmedian(_numbers(value)))


def same(value: Any, own: Any) -> bool:
    """Whether a checked value is windlib's own, but for rounding."""
    if own is None or isinstance(own, str):
        return bool(value == own)
    return np.allclose(_numbers(value), _numbers(own), rtol=1e-10, atol=0, equal_nan=True)


def _on_stamps(name: str, value: Any, own: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
    """Speeds on the study's own grid. They may run on beyond its years, and lack the stamps of its gaps."""
    kind, stamps = type(own).__name__, getattr(value, "index", None)
    if not isinstance(value, type(own)) or not isinstance(stamps, pd.DatetimeIndex):
        raise WindlibError(
            f"adopt: {name} must be a pandas {kind} on time stamps, like site.{CONCLUSIONS[name].attribute}."
        )
    inside = stamps if stamps.tz else stamps[(stamps >= own.index[0]) & (stamps <= own.index[-1])]
    if (
        stamps.tz
        or stamps.has_duplicates
        or len(inside.difference(own.index))
        or len(own.dropna().index.difference(inside))
    ):
        raise WindlibError(
            f"adopt: {name} has {len(stamps):,} stamps that are not the study's {len(own):,}, from {own.index[0]} to "
            f"{own.index[-1]} with no time zone. Keep the index of site.{CONCLUSIONS[name].attribute}, with NaN "
            "for a gap."
        )
    if isinstance(own, pd.DataFrame) and set(value.columns) != set(own.columns):
        raise WindlibError(f"adopt: {name} must have the columns {', '.join(own.columns)}. Keep one for each site.")
    value = value.reindex_like(own).astype(float)
    if np.sum(value.count()) < np.sum(own.count()) / 2:
        raise WindlibError(f"adopt: most values of {name} are NaN. Check the arithmetic, and that the indexes line up.")
    return value


def _shaped(name: str, value: Any, own: Any) -> Any:
    """A copy of the value in the form of windlib's own."""
    like = f"site.{CONCLUSIONS[name].attribute}"
    if isinstance(own, pd.Series | pd.DataFrame):
        return _on_stamps(name, value, own)
    if isinstance(own, Model):
        if not isinstance(value, Model):
            raise WindlibError(
                f"adopt: {name} must be a calibrated.Model. Start from {like}, with dataclasses.replace."
            )
        return value
    if isinstance(own, dict):
        if not isinstance(value, Mapping) or value.keys() != own.keys():
            raise WindlibError(f"adopt: {name} must be a dict with the keys {', '.join(own)}, like {like}.")
        return {key: _shaped(name, value[key], own[key]) for key in own}
    numbers = np.array(value, dtype=float)
    if numbers.shape != np.shape(own):
        raise WindlibError(f"adopt: {name} has the shape {numbers.shape}. Give it the shape {np.shape(own)} of {like}.")
    if np.isnan(numbers).any():
        raise WindlibError(f"adopt: {name} holds NaN. Check the arithmetic.")
    return numbers if numbers.ndim else float(numbers)


def checked(name: str, value: Any, own: Any) -> Any:
    """A copy of a result, if it has the shape and the size of windlib's `own`, which is None where there is none."""
    conclusion = CONCLUSIONS[name]
    try:
        value = _shaped(name, value, own)
    except (TypeError, ValueError) as error:
        if isinstance(error, WindlibError):
            raise
        raise WindlibError(f"adopt: {name} must hold numbers, in {conclusion.unit}. It holds something else.") from None
    if (_numbers(value) < 0).any() or np.isinf(_numbers(value)).any():
        raise WindlibError(f"adopt: {name} has negative or infinite values. Check the arithmetic, or clip it at zero.")
    level, usual = _level(value), 40.0 if own is None else _level(own)  # only a 50-year wind can be missing
    if not usual / conclusion.leeway <= level <= usual * conclusion.leeway:
        raise WindlibError(
            f"adopt: {name} is typically {level:.4g}, against windlib's {usual:.4g}, which looks like another unit. "
            f"Give it in {conclusion.unit}."
        )
    return value


def shown(value: Any) -> str:
    """A setting's value in a sentence."""
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def words(name: str, value: Any, own: Any) -> str:
    """What was adopted, in a few words."""
    if name not in RESULTS or own is None:
        return f"{name} = {shown(value)}"
    only = " (in the comparison of methods only)" if name == "gross_years_mwh" else ""
    return f"{name}{only}, {change(_level(value) / _level(own) - 1)} against windlib's own"
