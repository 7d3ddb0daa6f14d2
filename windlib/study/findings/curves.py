"""Chapter 6: findings about where a power curve comes from: its file, its rating, or a production record."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ... import aep, production, timegrid
from ...farm import fleet
from ...files import curve_notes
from ...finding import Finding
from ...settings import Settings
from ...turbine import (
    BETZ_LIMIT,
    STANDARD_DENSITY_KG_M3,
    Turbine,
)
from ...wind import Wind
from ...wording import change
from ..farm.operation import Operation
from ..gross import Gross
from ..inputs import Inputs
from ..memo import remembered
from . import curve_points, given

_BEST_MADE = 0.52  # of the wind's power
_RATING = (
    r"(?i)(?<![\d.,])(\d{1,2}(?:[.,p]\d+)?(?=[ _]?MW(?![a-z]))|\d{3,5}(?=[ _]?kW(?![a-z])))"
    r"|(?<=\d\d[-/_ ])(?!1[.,]?[012]\d\d|20[0-3][1-9]|20[123]0)(\d{1,2}[.,]\d{1,2}|\d{2,4}0)(?![\d.,]|[ _]?(?:kg|db))"
)


def ratings_kw(name: str) -> Iterator[tuple[float, bool]]:
    """The ratings in a name, and whether each has a unit. Else it follows the rotor, as in V112-3.45 or V112/3450."""
    for found in re.finditer(_RATING, name):
        value = float(re.sub("[,p]", ".", found[1] or found[2]))
        yield value * (1000 if value < 30 else 1), bool(found[1])


def _higher_rating_kw(turbine: Turbine) -> float | None:
    """A rating over the curve's top in its name."""
    for rating_kw, has_unit in ratings_kw(turbine.name):
        if 1.03 < rating_kw / turbine.max_kw < (np.inf if has_unit else 2):
            return rating_kw
    return None


def _of_its_air(turbine: Turbine, path: Path, wind: Wind, settings: Settings | None) -> Iterator[Finding]:
    """A note's density may be the site's or another curve's, and a curve with none may be for the site's air."""
    used, site, given = turbine.density_kg_m3, wind.mean_density_kg_m3, settings and settings.curve_density_kg_m3

    def size(other: float) -> float:
        return wind.sensitivity(turbine) * ((used / other) ** (1 / 3) - 1)

    if not site and abs(size(STANDARD_DENSITY_KG_M3)) > 0.02:
        seen = f"{path.name} is taken for {used:g} kg/m³, and the site's air is not known."
        did, remedy = "The site is taken to have that air.", "Set elevation_m or air_density_kg_m3."
        yield Finding("curve", seen, size(STANDARD_DENSITY_KG_M3), did, remedy)
        return
    if not (hints := curve_notes.hints(path, turbine.max_kw)):
        return
    others = hints.densities_kg_m3
    if given:
        others = others + [STANDARD_DENSITY_KG_M3] * hints.speaks_of_standard_air
        others = [] if any(abs(each - given) < 0.006 for each in others) else others
    elif not (others == [used] and (hints.is_plain or (used == STANDARD_DENSITY_KG_M3 and not hints.speaks_of_a_site))):
        others = [*others, STANDARD_DENSITY_KG_M3, site or used]
    remedy = "Write its own in the power's heading, like 'power (kW) at 1.06 kg/m3'."
    remedy = "Check curve_density_kg_m3." if given else "Set curve_density_kg_m3 to its own." if settings else remedy
    if abs(size(other := max(others, key=lambda each: abs(each - used), default=used))) > 0.02:
        cause = f"it may be for the site's {other:.3g}" if other == site else "it may be for standard air"
        cause = f"its notes or name also have {other:g}" if other in hints.densities_kg_m3 else cause
        yield Finding("curve", f"{path.name} is taken for {used:g} kg/m³, but {cause}.", size(other), remedy=remedy)
    elif hints.speaks_of_a_site and site and not (given or hints.densities_kg_m3):
        yield Finding("curve", f"{path.name} may be for one site, but is taken for {used:g} kg/m³.", remedy=remedy)


def of_source(turbine: Turbine, paths: list[Path], wind: Wind, settings: Settings | None = None) -> Iterator[Finding]:
    """Whether a curve, and its file if it has one, were read as they were meant. `settings` act on its file."""
    best = turbine.best_power_coefficient
    for path in paths:
        yield from _of_its_air(turbine, path, wind, settings)
        for seen, remedy in curve_notes.doubts(path, turbine.density_kg_m3):
            yield Finding("curve", seen, remedy=remedy)
    if paths and turbine.rated_kw == turbine.max_kw and (named_kw := _higher_rating_kw(turbine)):
        seen = f"The curve of {turbine.name} peaks at {turbine.max_kw:,.0f} kW, like a reduced mode's."
        remedy = f"Set rated_power_kw = {named_kw:g}. In a layout, give the mode as a rule with cap_kw."
        yield Finding("curve", seen, None, "The cost rests on that top.", remedy)
    named = [each for each, _ in ratings_kw(turbine.name) if 0.75 < each / turbine.max_kw < 1.03]
    if paths and turbine.rated_kw == turbine.max_kw and named and max(named) < 0.97 * turbine.max_kw:
        seen = f"The curve of {turbine.name} peaks at {turbine.max_kw:.4g} kW, over the rating in its name."
        rating = {"rated_power_kw": max(named)} if settings else {}
        remedy = "If the costs are per kW of that rating, set {}." if settings else ""
        yield Finding("curve", seen, None, "The cost rests on that top.", remedy, rating)
    if best and _BEST_MADE < best <= BETZ_LIMIT and paths:
        seen = f"The curve of {turbine.name} has a power coefficient of {best:.2f}, and real rotors reach about 0.5."
        yield Finding("curve", seen, remedy="Check the rotor, and that each power stands beside its own speed.")
    if best and best < 0.25 and (turbine.rotor_diameter_m or 0) > 20:
        seen = f"The curve of {turbine.name} has a power coefficient of only {best:.2f}, where 0.4 to 0.5 is usual."
        remedy = "Check the rotor, and that the power is not kWh for each step."
        yield Finding("curve", seen, 1 - best / 0.45, remedy=remedy)


def _of_measured(farm: Operation, turbine: Turbine) -> Iterator[Finding]:
    """Nacelles read the wind low, and their curve is applied to that same wind, so it may beat the Betz limit."""
    if production.still_rising(farm.bins):
        yield Finding(
            "curve",
            "The measured curve is still rising in the strongest wind of the production record, so the yield, "
            "the rating and the investment are all too low.",
            remedy="Use a longer record, or name a catalogue turbine.",
        )
    if farm.curve_change:
        (fault, gone), index = farm.curve_change, farm.powers_kw.index
        period = f"all, {gone[0].date()}, {gone[-1].date()}"
        given: dict[str, Any] = {"production.leave_out": [*farm.record.settings.leave_out, period]}
        if fleet.tops_kw(farm.present_kw.drop(gone)).mean() < 0.96 * turbine.rated_kw:  # only the rest shows the rating
            given["production.rated_power_kw"] = round(turbine.rated_kw)
        remedy, rest = "For the present state alone, set {}.", farm.present_kw.dropna(how="all").index.difference(gone)
        if gone.day_of_year.isin(rest.day_of_year).mean() < 0.5:
            remedy = "It may be a season's, as with ice, and must then stay in. If it will not recur, set {}."
        yield Finding(
            "curve",
            f"From about {max(fault.start, index[0]).date()} to {min(fault.stop, index[-1]).date()}, the turbines "
            f"make {change(fault.change, 0)} at the same nacelle wind, as after a change of curve or anemometer.",
            fault.change * len(gone) / len(index),
            "The measured curve is the mean of both states.",
            remedy,
            given,
        )
    if (share := remembered(production.held_back, farm.speeds_ms, farm.free_kw)) > 0.02:
        seen = "Running turbines are often far under their usual output, as in curtailment or icing."
        remedy = "If it has ended, list those periods in production.leave_out."
        yield Finding("curve", seen, share, "That loss is in the measured curve.", remedy)


def _ends_on_shoulder(farm: Operation) -> bool:
    """A day's mean seldom reaches full output, and its few strongest bins are too noisy to tell."""
    is_short = farm.record.step >= timegrid.DAY or production.still_rising(farm.bins, 0.02)
    return is_short and not production.still_rising(farm.bins)


def _of_rating(inputs: Inputs, turbine: Turbine) -> Iterator[Finding]:
    """The investment goes by the rating, and the energy by the curve."""
    settings, farm = inputs.settings, inputs.operation
    if settings.turbine == "measured" and farm:
        present_kw = farm.present_kw.dropna(axis=1, how="all")
        top_kw = fleet.tops_kw(present_kw).mean()
        ever_kw = farm.record.raw["power"].where(farm.excluded)[present_kw.columns].quantile(0.99).mean()
        if top_kw > 1.04 * turbine.rated_kw or (
            top_kw > 1.025 * turbine.rated_kw and fleet.export_limit_kw(present_kw)
        ):
            seen = (
                f"The turbines reach {top_kw:,.0f} kW, but their mean only {turbine.rated_kw:,.0f}, as under a limit."
            )
            yield Finding("curve", seen, None, "The cost rests on the latter.", "Set production.rated_power_kw.")
        elif turbine.rated_kw == turbine.max_kw and 1.04 < ever_kw / turbine.max_kw < 3:
            seen = (
                f"In the time that is left out, the turbines reach {ever_kw:,.0f} kW, and else {turbine.max_kw:,.0f}."
            )
            rating = {"production.rated_power_kw": round(ever_kw)}
            yield Finding("curve", seen, None, "The cost rests on the latter.", "For their rating, set {}.", rating)
        elif turbine.rated_kw == turbine.max_kw and _ends_on_shoulder(farm):
            seen = (
                f"The measured curve ends at {turbine.max_kw:,.0f} kW before it is flat, so the rating may be higher."
            )
            yield Finding("curve", seen, None, "The cost rests on that top.", "Set production.rated_power_kw.")
        if max(turbine.max_kw, top_kw) < 0.96 * turbine.rated_kw or turbine.max_kw < 0.85 * turbine.rated_kw:
            seen = f"The measured curve peaks at {turbine.max_kw:,.0f} kW, and the rating is {turbine.rated_kw:g} kW."
            yield Finding(
                "curve", seen, None, "That cap is taken to last.", "If there is none, check the rating and power_unit."
            )
        if turbine.rated_kw == turbine.max_kw and (name := fleet.derated(present_kw)):
            seen = f"'{name}' is like the others in light wind, but stops far under their top, as if it were derated."
            yield Finding("curve", seen, None, "The cost rests on its own top.", "Set production.rated_power_kw.")
        if (nacelle_m := farm.record.height_m) != settings.hub_height:
            seen = (
                f"The measured curve is for nacelles at {nacelle_m:g} m, and the hub is at {settings.hub_height:g} m."
            )
            yield Finding("curve", seen, None, "The wind is carried to the hub.", "For the running farm, mend one.")


def _of_rotor(inputs: Inputs) -> Iterator[Finding]:
    """The yield goes about with the diameter, but a stated one acts only on the wakes and the checks."""
    if not (given_m := inputs.settings.rotor_diameter_m):
        return
    own_m, name = inputs.published_turbine().rotor_diameter_m, inputs.settings.turbine
    if own_m and abs(size := given_m / own_m - 1) > 0.015:
        seen = f"rotor_diameter_m is {given_m:g}, but the curve of {name} is for {own_m:g} m."
        yield Finding("curve", seen, size, "The curve is not scaled.", "Name that rotor's own turbine or curve.")


def of_named(inputs: Inputs, turbine: Turbine, wind: Wind) -> Iterator[Finding]:
    """The checks of the study's own curve from the catalogue or a file."""
    read = inputs.published_turbine()
    last_kw, before_kw = read.power(read.cut_out_ms - np.array([0, 1]))
    if is_cut_off := "turbine" in inputs.files() and read.ends_early and before_kw < 0.95 * last_kw:
        seen = f"The curve of {read.name} ends at {read.cut_out_ms:g} m/s while it still rises, as if it were cut off."
        yield Finding("curve", seen, None, "No cut_out_ms can mend that.", "Give the maker's whole curve.")
    is_told = is_cut_off or inputs.settings.cut_out_ms  # or that end is meant
    yield from (each for each in curve_points.of_published(turbine, wind, True) if not (is_told and each.settings))
    yield from given.of_cut_out(inputs, turbine, wind)
    yield from _of_rotor(inputs)
    yield from of_source(turbine, inputs.files().get("turbine", []), wind, inputs.settings)


def of_gross(inputs: Inputs, gross: Gross) -> Iterator[Finding]:
    settings, turbine = inputs.settings, gross.turbine
    if inputs.operation and settings.turbine == "measured":
        yield from _of_measured(inputs.operation, turbine)
        yield from of_source(turbine, [], gross.wind)
        yield from given.of_cut_out(inputs, turbine, gross.wind)
    elif not settings.meter:  # whose curve is windlib's own
        yield from of_named(inputs, turbine, gross.wind)
    yield from _of_rating(inputs, turbine)
    if turbine.max_kw < settings.hub_height / 5 and not settings.meter:
        seen = f"A turbine of {turbine.max_kw:.3g} kW on a {settings.hub_height:g} m tower is unusual."
        yield Finding("curve", seen, remedy="Check the power curve's unit.")
    if gross.blocks.shortage:
        did = "That method is left out of the comparison, and the net figures do not need it."
        yield Finding("length", gross.blocks.shortage, 0, did)
    if gross.model.assumed:
        yield Finding("length", aep.assumed_spread(settings.annual_speed_sd))
