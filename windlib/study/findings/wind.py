"""Chapter 3: findings about the way to the long term."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ... import aep, calibrated, long_term, seasons, shear, timegrid
from ...finding import Finding
from ...mast import roses
from ...turbine import Turbine
from ...wind import Wind
from ...wording import change, counted
from ..correction import UNSEEN_SEASONS_SD, WEAK_CORRELATION, Correction
from ..inputs import Inputs
from ..resource import Resource
from ..uncertainties import MODELLED_WIND_SD, allowance
from . import atmosphere, given, meter_books, metered, overlap, sources, stated_air
from .vanes import leaving_out


def _of_clocks(correction: Correction) -> Iterator[Finding]:
    least_hours = max(2, correction.step / timegrid.HOUR)  # a sample lies between two means, and suits either
    if abs(correction.clock_offset_hours) > least_hours and correction.settings.clock_offset_hours is None:
        seen = f"The records agree best with a clock offset of {correction.clock_offset_hours:+g} hours."
        yield Finding("clock", seen, 0, "It is applied.", "Check their time zones.", corrected=True)
    if len(off := long_term.offsets_by_month(correction.pairs["reference"], correction.pairs["site"])) > 1:
        seen = (
            f"In {len(off)} months from {off.index[0]:%B %Y}, the two records agree far better if one is moved by "
            f"{off.abs().median():.0f} hours, as when a logger's clock was reset."
        )
        yield Finding("clock", seen, remedy="Mend those stamps, or leave that time out.")


def _of_vane(correction: Correction) -> Iterator[Finding]:
    (far_deg, turn_deg), near_deg = correction.turned, correction.site_direction_deg
    if far_deg is None or near_deg is None or turn_deg is None:
        return
    apart_deg = roses.while_moving(near_deg) - roses.while_moving(far_deg)
    turns = long_term.turns_by_month(apart_deg.reindex(correction.pairs.query("site > 3").index))
    if len(off := turns[turns.abs() > 20]) > 1:
        seen = (
            f"In {len(off)} months from {off.index[0]:%B %Y}, the mast's direction is turned by "
            f"{off.abs().median():.0f}° against the long-term record's, as when a vane slips."
        )
        remedy = "If the other months have the true north, set {}."
        yield Finding(
            "direction", seen, None, "All months are used.", remedy, leaving_out(correction.site, turns.abs() > 20)
        )
    elif abs(turn_deg) > 25 and abs(np.angle(np.exp(1j * np.radians(apart_deg)).mean(), deg=True)) > 20:
        seen = f"The mast's direction differs from the long-term record's by {turn_deg:+.0f}°."
        yield Finding("direction", seen, None, "The mast's is used.", "Check where its vane has north.")


def of_correction(correction: Correction, turbine: Turbine, to_hub: float, sensitivity: float) -> Iterator[Finding]:
    yield from _of_clocks(correction)
    if correction.correlation < WEAK_CORRELATION:
        seen = f"The site's wind has only a weak correlation ({correction.correlation:.2f}) with the long-term record."
        yield Finding("overlap", seen, remedy="Check the clocks, or use a record from nearer to the site.")
    if correction.unseen_share > 0.07:
        short = (
            f"overlap for under a year ({12 * correction.overlap_years:.1f} months), and "
            if correction.overlap_years < 0.9
            else ""
        )
        months = counted(round(12 * correction.unseen_share), "calendar month")
        yield Finding(
            "seasons",
            f"The two records {short}share almost nothing in {months}, "
            "so the correction may hold for a part of the year only.",
            sensitivity * UNSEEN_SEASONS_SD * correction.unseen_share,
            allowance(correction.settings, "long_term"),
            "Measure through the missing seasons.",
        )
    yield from overlap.of_sectors(correction, sensitivity)
    yield from overlap.of_hours(correction, sensitivity)
    site, far = correction.site, correction.reference
    far_ms = shear.power_law(correction.pairs["lowest"].mean(), min(far.covered_speeds_ms), site.height_m, 0.18)
    if (
        "speed" in site.assumed_units | far.assumed_units
        and not 0.55 < (ratio := correction.pairs["site"].mean() / far_ms) < 1.7
    ):
        seen = f"At one height the site has {ratio:.2g} times the long-term record's wind, and a unit is only assumed."
        yield Finding("level", seen, remedy="Set speed_unit for both.")
    yield from _of_vane(correction)
    if not correction.restores and abs(effect := correction.averaging_effect(turbine, to_hub)) > 0.02:
        yield Finding(
            "averaging",
            f"Averaging the site's wind to the long-term record's {timegrid.describe_step(correction.step)} step "
            f"changes its energy by {change(effect)}.",
            effect,
            remedy="A finer long-term record would avoid it.",
        )


def of_record_length(resource: Resource) -> Iterator[Finding]:
    speed_ms, turbine, step = resource.wind.speed_ms, resource.turbine, resource.step
    for sentence in aep.shortcomings(speed_ms):
        size, is_coarse = None, sentence.startswith("The wind is")
        if is_coarse and (
            resource.metered
            or (resource.correction and resource.correction.restores and resource.site.step <= timegrid.HOUR)
        ):
            continue
        if is_coarse and step < timegrid.DAY / 2:  # what as much averaging again would lose
            coarser = timegrid.average(
                speed_ms, 4 * step if timegrid.DAY % (4 * step) == pd.Timedelta(0) else timegrid.DAY
            )
            size = Wind(coarser).mean_energy_mwh(turbine) / max(Wind(speed_ms).mean_energy_mwh(turbine), 1e-9) - 1
        yield Finding("coverage", sentence, size)
    if resource.site.is_modelled and not resource.metered:
        yield Finding(
            "reanalysis",
            "The study rests on a reanalysis or a weather model alone, so it is only a first look.",
            resource.sensitivity * MODELLED_WIND_SD,
            allowance(resource.settings, "horizontal"),
            "Measure at the site, and add that record as [on_site].",
        )
    if (asked := resource.settings.first_year) and asked < resource.period[0] - 1:
        seen = f"first_year is {asked}, but the {resource.reference.title} record starts in {resource.period[0]}."
        yield Finding("length", seen, None, "Only its years are used.", "Give a longer record, or unset first_year.")
    if resource.years_used < 9.5:
        seen = f"The yield rests on {counted(resource.years_used, 'year')} of wind, and the method wants ten or more."
        size = resource.sensitivity * resource.settings.annual_speed_sd / max(resource.years_used, 1) ** 0.5
        yield Finding("length", seen, size, "The P90 allows for it.", "Use a longer record.")
    elif calibrated.MIN_YEARS <= (whole := len(seasons.annual_means(speed_ms))) < min(10, resource.years_used - 1):
        seen = f"Gaps leave {whole} nearly whole years, and the spread from year to year rests on those alone."
        yield Finding("length", seen, None, "The P90 allows for so few.", "Use a record with fewer gaps.")
    if not 3 <= (mean_ms := seasons.mean(speed_ms)) <= 13 and not resource.metered:
        seen = f"A mean wind of {mean_ms:.1f} m/s at the hub is unusual."
        yield Finding("level", seen, remedy="Check the unit, the heights and the shear.")


def of_long_term(inputs: Inputs, resource: Resource) -> Iterator[Finding]:
    yield from of_record_length(resource)
    if resource.correction:
        yield from of_correction(resource.correction, resource.turbine, resource.to_hub, resource.sensitivity)
    for check in (
        sources.of_years,
        atmosphere.of_air,
        stated_air.of_density,
        given.of_method,
        metered.of_meter,
        sources.of_outliers,
        sources.of_spread,
    ):
        yield from check(resource)
    yield from meter_books.of_columns(inputs)
    yield from sources.of_references(inputs, resource)
