"""Chapter 3: findings about a meter."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ... import losses, stationarity
from ...farm import meter
from ...files import titles
from ...files.farm import meter as meter_file
from ...files.farm import meter_rest
from ...files.words import NOT_MADE
from ...finding import Finding, by_size
from ...settings import Settings
from ...wording import change, counted, percent
from ..farm.metered import Metered
from ..inputs import Inputs
from ..resource import Resource
from .given import IMPLAUSIBLE_AGEING
from .stops import of_late_stops

_NOT_METERED = r"budget|plan|target|p\d\d|cumul|counter|ytd|to.date|per |/ ?[kmg]wh|import|consum"


def of_columns(inputs: Inputs) -> Iterator[Finding]:
    """Columns that add up to the one in use are its parts, and a counter or a budget is none of the farm's output."""
    if not (table := inputs.settings.meter):
        return
    yield from (Finding("meter", warning) for warning in inputs.meter_kw.attrs["warnings"][:3])
    for name in (table.energy, *table.where.values()):
        if re.search(NOT_MADE, name):
            what = "column" if name == table.energy else "label"
            seen = f"The {what} '{name}' sounds like more than reached the grid, but is taken as net."
            yield Finding("meter", seen, remedy="Set meter.energy or meter.where to what was exported.")
        elif re.search(r"(?i)(?<![a-z])(share|stake|equity)(?![a-z])", name):
            seen = f"The meter's '{name}' sounds like one owner's part, but is taken as the whole farm's."
            yield Finding("meter", seen, remedy="Give the whole farm's energy.")
    shares = meter_rest.unused(inputs.meter_table, table.columns.values(), table.energy_unit)
    rows = meter_rest.dropped(inputs.meter_table, table.energy)
    rated_kw = (inputs.settings.rated_power_kw or 0) * (inputs.settings.n_turbines or 1)
    if (1 + sum(rows.values())) * inputs.meter_kw["energy"].mean() < 0.65 * rated_kw:  # or they are other farms'
        shares |= rows
    lost = {name: share for name, share in shares.items() if re.search(meter_file.LOSS, name) and 0.015 < share < 1}
    made = {
        name: share
        for name, share in shares.items()
        if 0.025 < share < 5 and not re.search(f"{NOT_MADE}|{_NOT_METERED}", name) and name not in lost
    }
    for name, share in lost.items():
        seen = f"The meter's file also has '{name}', which is {percent(share)} of the energy."
        remedy = "Name it as lost_energy or curtailed_energy, so that a change in it is not taken for the farm's."
        yield Finding("meter", seen, share, "It is ignored.", remedy)
    parts = {name for name in made if name in rows or titles.are_siblings(name, table.energy)}
    parts -= {name for name in parts if abs(made[name] - 1) < 0.005 and re.search("(?i)meter|check", name)}
    others = {name: share for name, share in made.items() if abs(share - 1) > 0.025 or name in parts}
    if len(others) == 1 or (others and (parts or abs(sum(others.values()) - 1) > 0.05)):
        name, share = max(others.items(), key=lambda each: each[1])
        seen = f"The meter's file also has '{name}', which is {percent(share, 0)} of '{table.energy}'."
        remedy = "Check that meter.energy is the whole farm's, and net. If not, add up its parts."
        size = sum(others[each] for each in parts) or min(share, abs(share - 1))
        yield Finding("meter", seen, size, "It is ignored.", remedy)


def _of_bookings(metered: Metered) -> Iterator[Finding]:
    """Figures that belong to longer periods than their months."""
    months = metered.months
    excess_kw = months["power_kw"] - months["expected_kw"]
    booked_kw = months["power_kw"] - months["energy"]
    lumps_kw = np.minimum(excess_kw, booked_kw)[months["unusual"] & (excess_kw > 0)]
    if (size := lumps_kw.sum() / months["power_kw"].sum()) > 0.015:
        seen = (
            f"In {lumps_kw.idxmax():%B %Y} the meter books more loss than the wind allows, as in a yearly settlement."
        )
        did = "The other months hold that loss already, so it counts twice."
        yield Finding("meter", seen, size, did, "Spread such sums over the months in which they were lost.")
    elif metered.booked_share > 0.02 and meter.holds_its_losses(months, metered.by_curve_kw):
        seen = "The meter's energy is no lower in months with more booked losses, as if it were gross of them."
        remedy = "Set meter.energy to what was exported."
        yield Finding("meter", seen, metered.booked_share, "It is taken as net.", remedy)
    blank = metered.blank[months.index]
    at_ends = blank.cummin() | blank[::-1].cummin()[::-1]
    is_kept = (~blank).sum() >= 12 and blank[~at_ends].mean() < 0.2  # or blanks are its way to say none
    if at_ends.sum() >= 3 and is_kept and booked_kw[~blank].sum() > 0.02 * months["power_kw"][~blank].sum():
        seen = f"A column of the meter's losses is blank in {at_ends.sum()} months from {at_ends.idxmax():%B %Y}."
        remedy = "Write zeros if there were none. Else list those months in meter.leave_out."
        yield Finding("meter", seen, None, "They count as months with no such loss.", remedy)
    energies = (months["energy"] * months.index.days_in_month)[months["energy"] > 0]
    if (share := max((each.pct_change().abs() < 1e-5).mean() for each in (energies, months["energy"]))) > 0.3:
        seen = f"In {percent(share, 0)} of its months the meter repeats the one before, as if longer sums were split."
        yield Finding("meter", seen, metered.error, "That flattens the regression.", "Give each month's own reading.")


def _of_later_months(metered: Metered) -> Iterator[Finding]:
    """The checks of the meter's last months do not see those that have no wind."""
    if len(later := metered.later) > 1:
        booked = 1 - later["energy"].sum() / max(later["power_kw"].sum(), 1e-9)
        more = booked - metered.booked_share / (1 + metered.booked_share)
        seen = f"The meter has {len(later)} months from {later.index[0]:%B %Y}, after the long-term record's end"
        seen += f", which book {percent(booked)} as lost." if abs(more) > 0.02 else "."
        did = "They are not used, so any change in them is missed."
        yield Finding("meter", seen, more if abs(more) > 0.02 else None, did, "Extend the long-term record.")


def _of_dates(metered: Metered, settings: Settings) -> Iterator[Finding]:
    """All months count here, since the misdated ones pass for unusual."""
    months = metered.months.asfreq("MS")
    fits = {lag: months["power_kw"].corr(months["speed_ms"].shift(lag)) for lag in (0, 1, -1)}
    if fits[lag := max(fits, key=fits.__getitem__)] > max(0.8, fits[0] + 0.1):
        seen = f"The meter's energy follows the wind of the month {'before' if lag > 0 else 'after'}, and not its own."
        size = max(metered.error, metered.losses["availability_loss"])
        if lag > 0 and settings.meter and settings.meter.stamps != "end":
            yield Finding(
                "meter", seen, size, remedy="If a stamp ends its month, set {}.", settings={"meter.stamps": "end"}
            )
        else:
            yield Finding("meter", seen, size, remedy="Check the dates, and meter.stamps.")


def of_meter(resource: Resource) -> Iterator[Finding]:
    if not (metered := resource.metered):
        return
    months, usual = metered.months, metered.usual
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
    if (explained := usual["power_kw"].corr(usual["speed_ms"]) ** 2) < 0.7:
        seen = f"The long-term wind explains only {percent(explained, 0)} of the meter's monthly variation."
        yield Finding(
            "meter", seen, metered.error, remedy="Check that each stamp names its own month, or use a nearer record."
        )
    shown = metered.slope * metered.long_term_ms * 8.76 / metered.mean_mwh
    if explained > 0.85 and len(usual) >= 18 and shown < 0.8 * resource.sensitivity:
        seen = (
            f"For each 1 % of wind the meter gains {shown:.1f} %, as under an export limit, where a farm of this "
            f"rating gains {resource.sensitivity:.1f} %."
        )
        remedy = "For the P90, set rated_power_kw to that limit. The cost rests on the real rating."
        yield Finding("meter", seen, None, "The latter counts, so the P90 is too low.", remedy)
    if (seen_months := usual.index.month.nunique()) < 11:
        seen = f"The meter's usual months cover only {seen_months} of the twelve calendar months."
        yield Finding("seasons", seen, None, "The long-term uncertainty allows for it.", "Meter a whole year.")
    yield from _of_later_months(metered)
    yield from _of_bookings(metered)
    yield from _of_meter_limits(metered, resource.settings)
    yield from list(_of_dates(metered, resource.settings)) or by_size(_of_meter_level(metered, resource.settings))[:1]


def _without_months_before(day: pd.Timestamp, metered: Metered, settings: Settings) -> dict[str, list[str]]:
    period = f"all, {metered.months.index[0].date()}, {(day - pd.Timedelta(days=1)).date()}"
    return {"meter.leave_out": [*(settings.meter.leave_out if settings.meter else []), period]}


def _of_last_curtailment(metered: Metered, settings: Settings) -> Iterator[Finding]:
    """In like wind, the last three months all lie to one side of the last twelve, and of those a year before."""
    shares = metered.months["curtailed_energy"] / metered.months["power_kw"]
    by_wind = meter.curtailment_slope(metered.months[-12:-3]) * (metered.months["speed_ms"] - metered.long_term_ms)
    used = metered.losses["curtailment_loss"]
    shares -= (shares - used).clip(by_wind.clip(upper=0), by_wind.clip(lower=0))  # no more than there is to explain
    last = shares[-3:]
    before = shares.reindex(last.index - pd.DateOffset(years=1)).mean()
    moved = abs(last.mean() - used) > 0.02 and (last.min() > used or last.max() < used)
    if "curtailment_loss" not in settings.model_fields_set and moved and not abs(last.mean() - before) < 0.025:
        seen = f"The meter's curtailment is {percent(last.mean())} in the last three months, unlike in the year before."
        did, remedy = f"The study deducts {percent(used)}.", "If that will last, set {}."
        is_known = (months := len(shares)) >= 15 and not np.isnan(before)  # then the other seasons keep their own share
        usual = (
            metered.losses_in(metered.months[max(months - 24, 0) : months - 12])["curtailment_loss"] if is_known else 0
        )
        lasting = max(float(last.mean() + (usual - before if is_known else 0)), 0)
        yield Finding("meter", seen, used - lasting, did, remedy, {"curtailment_loss": round(lasting, 3)})


def _of_meter_limits(metered: Metered, settings: Settings) -> Iterator[Finding]:
    """Losses and a limit of output that are not now what they were."""
    ever, now = metered.losses_in(metered.months), metered.losses_in(metered.months[-12:])
    for name in sorted(ever.keys() - settings.model_fields_set):
        if abs(size := now[name] - ever[name]) > 0.03:
            seen = f"The meter's {name} is {percent(now[name])} in the last year, and {percent(ever[name])} in all."
            did = f"The study deducts {percent(metered.losses[name])}."
            yield Finding("meter", seen, size, did, f"Set {name} to what you expect.")
    yield from _of_last_curtailment(metered, settings)
    if "availability_loss" not in settings.model_fields_set:
        shares = metered.months["lost_energy"] / metered.months["power_kw"]
        yield from of_late_stops("meter", shares.dropna(), metered.losses["availability_loss"])
    tops_kw = metered.peaks_kw.dropna()
    limit_kw = tops_kw[-3:].max()
    since = tops_kw[(tops_kw[::-1].cummax() < 1.01 * limit_kw)[::-1]]
    before_kw = tops_kw.drop(since.index)[-6:].nlargest(2).min()
    is_fine = tops_kw.median() > 1.1 * metered.months["energy"].median()  # like months can be chance
    if is_fine and (since > 0.99 * limit_kw).sum() >= 3 and limit_kw < 0.92 * before_kw:
        yield Finding(
            "meter",
            f"Since {since.index[0]:%B %Y} the meter has stopped at {limit_kw:,.0f} kW, as under a new export limit.",
            did="The regression mixes both states.",
            remedy="If it will last, and has for six months, set {}.",
            settings=_without_months_before(since.index[0], metered, settings),
        )


def _of_meter_level(metered: Metered, settings: Settings) -> Iterator[Finding]:
    """A step and a drift look alike, so both may be found. A step picks its date, so it must fit far better to win."""
    months, ageing_per_year = metered.months, settings.ageing_per_year
    if ageing_per_year >= IMPLAUSIBLE_AGEING:  # which is named as a slip, and would make a step of any meter
        ageing_per_year = np.clip(metered.ageing_per_year, 0, ageing_per_year)
    left = pd.Series((1 - ageing_per_year) ** ((months.index - months.index[0]).days / 365.25), months.index)
    kept = (meter.levels(months) / left).dropna()
    years = ((kept.index - kept.index[0]).days / 365.25).to_numpy()
    is_sudden = False
    aged, start = 1 - left.iloc[-1] ** 0.5, months.index[0]  # from the middle of one part to that of the other
    for since, step in meter.steps(months.assign(power_kw=months["power_kw"] / left), metered.by_curve_kw):
        change_of = (1 + step) / (1 + (months.index >= since).mean() * step) - 1
        part, start = kept[start:], since
        by_step, by_time = (abs(np.corrcoef(part, each)[0, 1]) for each in (part.index >= since, part.index.asi8))
        if min(abs(step), abs(step - aged)) > 0.05 or (by_step > by_time and abs(change_of) > 0.025):
            seen = f"From {since:%B %Y} the meter shows {change(step, 0)} in the same wind, like another farm."
            if len(months) < 16:  # then a yearly wave of 10 % passes for a step about one time in seven
                seen += " In so few months, a season in which the long-term record differs would look the same."
            remedy, mended = "If the farm did change then, set {}.", _without_months_before(since, metered, settings)
            if (months.index >= since).sum() < meter.MIN_MONTHS:
                remedy = "If the farm did change then, wait for six such months, and set {}."
            yield Finding("meter", seen, change_of, "Both states are used.", remedy, mended)
            is_sudden |= len(part) * np.log((1 - by_time**2) / max(1 - by_step**2, 1e-12)) > 10
    if len(kept) >= 24 and not is_sudden and (trend := stationarity.trend(kept.set_axis(years))):
        per_year = trend.change_per_decade / 10 - ageing_per_year
        size = (per_year + ageing_per_year) * metered.age_years
        if size < 0:  # which goes on through the lifetime
            size = (1 + size) * (1 + losses.more_ageing(-per_year, ageing_per_year, settings.lifetime_years)) - 1
        if trend.p_value < 0.002 and abs(size) > 0.025:
            seen = f"In the same wind, the meter's energy changes by {change(per_year)} a year"
            seen += f", but {percent(ageing_per_year)} of ageing is deducted for each." if ageing_per_year else "."
            remedy = "If that will go on, set {}." if per_year < 0 else "List any early months in meter.leave_out."
            ageing = {"degradation_per_year": round(min(-per_year, 0.1), 3)} if per_year < 0 else {}
            if ageing_per_year and size > 0:
                if "performance_loss" in settings.model_fields_set:  # which replaces the ageing until now
                    return
                remedy, ageing = "To start from the mean of its months, set {}.", {"performance_loss": 0.0}
            yield Finding("meter", seen, size, "The regression gives the mean of its months.", remedy, ageing)
        elif "performance_loss" in settings.model_fields_set:
            aged = 1 - (1 - ageing_per_year) ** metered.age_years
            if (
                per_year < -ageing_per_year / 2
                and (size := aged - losses.parse(settings.performance_loss).mean) > 0.025
            ):
                seen = (
                    f"Since its meter's middle, the farm has aged by {percent(aged)}, which performance_loss replaces."
                )
                yield Finding("meter", seen, size, remedy="Unset performance_loss.")
