"""Chapter 3: findings about a meter's rating, its months and their fit to the wind."""

from collections.abc import Iterator

import numpy as np

from ...farm import meter
from ...finding import Finding
from ...wording import change, counted, percent
from ..farm.metered import Metered
from ..resource import Resource
from ..uncertainties import allowance
from . import meter_books, meter_changes


def _of_later_months(metered: Metered) -> Iterator[Finding]:
    """The checks of the meter's last months do not see those that have no wind."""
    if len(later := metered.later) > 1:
        booked = 1 - later["energy"].sum() / max(later["power_kw"].sum(), 1e-9)
        more = booked - metered.booked_share / (1 + metered.booked_share)
        seen = f"The meter has {len(later)} months from {later.index[0]:%B %Y}, after the long-term record's end"
        seen += f", which book {percent(booked)} as lost." if abs(more) > 0.02 else "."
        did = "They are not used, so any change in them is missed."
        yield Finding("meter", seen, more if abs(more) > 0.02 else None, did, "Extend the long-term record.")


def _of_slope(metered: Metered, by_rating: float) -> Iterator[Finding]:
    """The regression's gain for each 1 % of wind, against that `by_rating` and that beside a yearly wave."""
    usual, per_slope = metered.usual, metered.long_term_ms * 8.76 / metered.mean_mwh
    shown, by_wave = metered.slope * per_slope, meter.seasonal_slope(usual) * per_slope
    calmer = 1 - usual["speed_ms"].groupby(usual.index.month).mean().mean() / metered.long_term_ms
    if (explained := usual["power_kw"].corr(usual["speed_ms"]) ** 2) < 0.7:
        seen = f"The long-term wind explains only {percent(explained, 0)} of the meter's monthly variation."
        remedy = "Check that each stamp names its own month, or use a nearer record."
        yield Finding("meter", seen, metered.error, remedy=remedy)
    elif abs(size := by_wave * calmer) > 0.015:
        seen = "The meter's seasons differ from the long-term record's, which tilts the regression."
        remedy = "Give more years of the meter, or wind from nearer to the hub's height."
        yield Finding("seasons", seen, size, "Some of the metered time's own weather stays in the yield.", remedy)
    elif explained > 0.85 and len(usual) >= 18 and shown + max(by_wave, 0) < 0.8 * by_rating:
        seen = (
            f"For each 1 % of wind the meter gains {shown:.1f} %, as under an export limit, where a farm of this "
            f"rating gains {by_rating:.1f} %."
        )
        remedy = "For the P90, set rated_power_kw to that limit. The cost rests on the real rating."
        yield Finding("meter", seen, None, "The latter counts, so the P90 is too low.", remedy)


def of_meter(resource: Resource) -> Iterator[Finding]:
    if not (metered := resource.metered):
        return
    months, usual, settings = metered.months, metered.usual, resource.settings
    rated_kw = metered.rated_kw
    if not 0.1 < (share := metered.mean_mwh / 8.76 / rated_kw) < 0.6:
        seen = f"The meter's mean is {percent(share, 0)} of {rated_kw:,g} kW, which is unusual. The cost rests on it."
        yield Finding("meter", seen, remedy="Check that rated_power_kw times n_turbines is the whole farm's.")
    elif metered.n_turbines > 1 and share * metered.n_turbines < 0.55:
        seen = (
            f"rated_power_kw is taken as each of {metered.n_turbines} turbines', so the meter's mean is "
            f"{percent(share, 0)} of {rated_kw:,g} kW. The cost rests on it."
        )
        yield Finding("meter", seen, remedy="If it is the whole farm's, unset n_turbines.")
    top_kw, usual_top_kw = metered.peaks_kw.nlargest(3).median(), metered.peaks_kw.median()
    is_full = usual_top_kw > max(0.95 * top_kw, 1.3 * months["power_kw"].median())  # most months reach one top
    least = 0.9 if is_full else 0.7 if usual_top_kw > 2 * months["power_kw"].max() else 0
    if not least * rated_kw < top_kw < 1.1 * rated_kw:
        seen = (
            f"The meter's readings reach {top_kw:,.0f} kW, but the farm is rated {rated_kw:,g}. The cost rests on that."
        )
        remedy = "Unless an export limit explains it, check that rated_power_kw times n_turbines is the whole farm's."
        yield Finding("meter", seen, remedy=remedy)
    off = (months["power_kw"] - months["expected_kw"]) / months["power_kw"].mean()
    odd = months.index[months["unusual"]]
    if len(odd) and off[odd].abs().sum() > np.clip(0.01 * len(months), 0.2, 0.5):
        listed = ", ".join(odd[:4].strftime("%B %Y")) + (" and more" if len(odd) > 4 else "")
        remedy = "List any that will not, such as commissioning or an incomplete month, in meter.leave_out."
        if (months["speed_ms"] > 1.2 * months["speed_ms"].mean())[odd].any():
            remedy += " Keep any whose shortfall may be a storm's cut-outs."
        yield Finding(
            "meter",
            f"The meter has {counted(len(odd), 'unusual month')}: {listed}.",
            max(metered.losses["availability_loss"], off[odd].sum() / len(months)),
            "The regression takes their usual output, and any shortfall is a loss, since breakdowns recur.",
            remedy,
        )
    if (missing := 1 - metered.coverage.mean()) > 0.01:
        seen = f"The meter lacks {percent(missing, 0)} of its readings, most in {metered.coverage.idxmin():%B %Y}."
        yield Finding(
            "meter", seen, missing, "That time counts as usual.", "If the farm stood still then, write zeros."
        )
    if (share := metered.left_out_loss) > 0.02:
        seen = "In the months that are left out after the meter's start, the farm made less in like wind."
        yield Finding("meter", seen, share, "That loss is not deducted.", "If it was real and may recur, keep them.")
    if (gain := metered.left_out_gain) > 0.1:
        seen = f"In its last months, which are left out, the meter shows {change(gain, 0)} in like wind."
        yield Finding(
            "meter", seen, gain, "The earlier state is used.", "If the farm has grown, leave that out instead."
        )
    if metered.idle_at_start:
        seen = f"The meter starts with {counted(metered.idle_at_start, 'month')} of no output."
        did = "That time is left out, as before commissioning."
        yield Finding("meter", seen, None, did, "If it was an outage, set availability_loss.")
    if (held := metered.held.mean()) > 0.02:
        seen = (
            f"For {percent(held, 0)} of the time the meter repeats one reading for days, as if it were carried forward."
        )
        yield Finding("meter", seen, held, "Those readings are used.", "Unless that was a cap, write what was made.")
    if metered.caught_up:
        seen = f"After its {counted(metered.caught_up, 'gap')}, the meter reads so high that it must be catching up."
        yield Finding("meter", seen, None, "Each such reading counts for its gap too.", corrected=True)
    yield from _of_slope(metered, resource.sensitivity)
    if (seen_months := usual.index.month.nunique()) < 11:
        seen = f"The meter's usual months cover only {seen_months} of the twelve calendar months."
        yield Finding("seasons", seen, None, allowance(settings, "long_term"), "Meter a whole year.")
    yield from _of_later_months(metered)
    yield from meter_books.of_bookings(metered)
    yield from meter_changes.of_limits(metered, settings)
    yield from list(meter_books.of_dates(metered, settings)) or meter_changes.of_level(metered, settings)
