"""Chapter 7: findings about what a production record shows: its stops, its caps and its output."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ... import losses, timegrid
from ...farm import fleet
from ...finding import Finding
from ...wording import percent
from ..farm.curtailment import Limit
from ..farm.operation import LEAST_AVAILABILITY_LOSS, Operation
from ..farm.output import GRID, TEMPERATURE
from ..inputs import Inputs
from ..net import Net


def of_late_stops(kind: str, shares: pd.Series, used: float) -> Iterator[Finding]:
    """Stops that take more than is deducted in each of the last three months, and did not a year before."""
    last = shares[-3:]
    before = shares.reindex(last.index - pd.DateOffset(years=1)).mean()
    if last.min() > used and last.median() > used + 0.025 and not last.mean() < before + 0.025:
        seen = f"Irregular stops take {percent(last.mean())} in the last three months, as if a new kind had begun."
        did, remedy = f"The study deducts {percent(used)}.", "If that will last, set {}."
        yield Finding(kind, seen, last.mean() - used, did, remedy, {"availability_loss": round(float(last.mean()), 3)})


def of_stops(inputs: Inputs, net: Net) -> Iterator[Finding]:
    if not (farm := inputs.operation):
        return
    if not net.running_farm:
        seen = f"The production record reaches {farm.curve.max_kw:,.0f} kW, unlike the study's turbines or their sum."
        did = "It is taken for another farm's, whose stops and bad years do not count."
        yield Finding("stops", seen, None, did, "If it is this farm's, check turbine and n_turbines.")
        return
    by_turbine = farm.losses_mwh["breakdowns"].groupby("turbine").sum()
    what = f"Breakdowns and other irregular stops, most of all at {by_turbine.idxmax()},"
    measured = {"availability_loss": (farm.breakdown_loss, what, LEAST_AVAILABILITY_LOSS)}
    since = max(farm.limits, key=lambda each: each.shares[0]).since
    measured["curtailment_loss"] = (
        farm.curtailment_loss,
        f"Since {since:%B %Y}, regular stops and power caps, as in curtailment,",
        0.0,
    )
    limits = net.output.losses if inputs.settings.has_hourly_limits else {}
    hourly = sum(share for name, share in limits.items() if name not in (GRID, TEMPERATURE))
    hourly += min(limits.get(GRID, 0), farm.share("caps", 12))
    for name, (share, cause, least) in measured.items():
        seen, used = f"{cause} take {percent(share)} of the energy.", net.losses[losses.GROUPS[name]].mean
        by_hour = hourly if name == "curtailment_loss" else 0
        if name in net.measured_losses and share > least + 0.01:
            remedy = f"If that will change, set {name}."
            yield Finding("stops", seen, share - least, "That loss is deducted.", remedy, corrected=True)
        elif share > used + by_hour + (0.025 if by_hour else 0.02):  # a measured curve holds a part of any limit
            did = f"The study deducts {percent(used + by_hour)}."
            given = {name: round(share - by_hour, 3)}
            yield Finding("stops", seen, share - used - by_hour, did, "Unless that has ended, set {}.", given)
    yield from _of_silence(farm)
    if inputs.settings.turbine == "measured":
        yield from _of_changing_stops(farm, net)
        count = farm.powers_kw.dropna(how="all").index.month.nunique()
        if count < 11 and "environmental_loss" not in inputs.settings.model_fields_set:
            seen = (
                f"The measured curve and the stops rest on {count} calendar months, and miss the others' ice or heat."
            )
            yield Finding("stops", seen, remedy="Give a whole year, or set environmental_loss for those.")


def _of_limit(farm: Operation, limit: Limit) -> Iterator[Finding]:
    """The last two months against those of a year before, or else the least alike, beyond their usual scatter."""
    shares, used, name = limit.two_monthly, limit.shares[0], limit.name.capitalize()
    if 0 not in shares or not (12 in shares or len(limit.shares) == 1):
        return
    late, scatter, least = shares[0], shares.diff().abs().median(), 0.025 * (1 - used)
    before, old = shares.get(12, shares[(shares - late).abs().idxmax()]), limit.year_before
    has_changed = abs(late - before) > max(least, 3 * scatter)
    if has_changed and (late - used) * np.sign(late - before) > least:
        seen = (
            f"{name} like those of the last two months take {percent(late)} in a year's wind, and "
            f"{'those of a year before' if 12 in shares else 'earlier ones'} {percent(before)}."
        )
        share, remedy = late, "If that is no matter of the season, but a new state for all the year, set {}."
    elif not has_changed and old is not None and used - max(old, late) > max(least, 1.5 * scatter):
        seen = (
            f"{name} take {percent(used)} in the last year and {percent(old)} in the one before, but the last two "
            "months are as they were then."
        )
        share, remedy = old, "If that spell will not return, set {}."
    elif not has_changed and old is None and used - max(late, shares.median()) > max(least, 1.5 * scatter):
        seen = f"{name} take {percent(used)} in the last year, but {percent(shares.median())} in most of its months."
        share, remedy = shares.median(), "If the rest is no matter of the season, and will not return, set {}."
    else:
        return
    total, deducted = farm.curtailment_with(limit, float(share)), farm.curtailment_loss
    size, did = (total - deducted) / (1 - deducted), f"The study deducts {percent(deducted)}."
    yield Finding("stops", seen, size, did, remedy, {"curtailment_loss": round(total, 3)})


def _of_curtailment(farm: Operation) -> Iterator[Finding]:
    """Doubts that the measured curtailment is the one that will last."""
    if np.ptp(shares := farm.curtailment_losses) > 0.02:
        seen = (
            f"The record cannot show whether the curtailment of its last months is seasonal ({percent(min(shares))} "
            f"of a year) or goes on all year ({percent(max(shares))})."
        )
        did = f"The study deducts {percent(shares[0])}."
        yield Finding("stops", seen, np.ptp(shares), did, "Set curtailment_loss to the right one.")
    for limit in farm.limits:
        yield from _of_limit(farm, limit)
    if any(each.began_in_last_month for each in farm.limits):
        seen = "The curtailment began in the record's last month, so its measured share may be far off."
        yield Finding("stops", seen, farm.curtailment_loss, remedy="Set curtailment_loss, or give it as a rule.")
    ever = farm.share("regular stops") + (0 if farm.caps_ended else farm.share("caps"))
    if (size := ever - max(farm.curtailment_losses)) > 0.025:
        seen = f"Regular stops and caps take {percent(ever)} of the energy in the whole record, and less of late."
        did = f"The study deducts {percent(farm.curtailment_loss)}."
        yield Finding("stops", seen, size, did, "If they will return, set {}.", {"curtailment_loss": round(ever, 3)})


def _of_export_limit(farm: Operation, net: Net) -> Iterator[Finding]:
    """Turbines that are throttled in turn leave the curve free, and their caps never hold a level."""
    late_kw = farm.present_kw[farm.present_kw.index[-1] - 90 * timegrid.DAY :]
    limit_kw = fleet.export_limit_kw(farm.present_kw) or fleet.export_limit_kw(late_kw)
    if limit_kw and not net.settings.grid_limit_kw:
        free_kw = (1 - farm.breakdown_loss) * farm.n_turbines * farm.curve.power(farm.record.speed_ms)
        share = 1 - free_kw.clip(upper=limit_kw).sum() / free_kw.sum()
        regular = farm.share("regular stops", 12)
        if (size := share * (1 - regular) + regular - farm.curtailment_loss) > 0.02:
            seen = f"The turbines' sum is held at {limit_kw:,.0f} kW, which takes {percent(share)} by the curve."
            did = f"The study deducts {percent(farm.curtailment_loss)}."
            given = {"grid_limit_kw": round(limit_kw), "curtailment_loss": round(regular, 3)}
            yield Finding("stops", seen, size, did, "If that limit will last, set {}.", given)


def _of_performance(farm: Operation, net: Net) -> Iterator[Finding]:
    """A late state of the curve, unless a lasting change of it is named already. The next year is older still."""
    used, older = net.losses[losses.GROUPS["performance_loss"]].mean, net.degradation_per_year
    if farm.curve_change and farm.curve_change[1][0] == farm.powers_kw.index[0] < farm.curve_change[0].start:
        return
    a_year_ago = farm.powers_kw.index[-1] - 365 * timegrid.DAY
    year, months = farm.last_years_shortfall, farm.last_months_shortfall
    did, remedy = "The measured curve is the mean of all years.", "Unless the anemometers have drifted, set {}."
    if months + 0.6 * older - used > 0.025 and months > year + 0.015:
        seen = f"In the last three months the turbines make {percent(months)} less than is usual in that season's wind."
        given = {"performance_loss": round(months + 0.6 * older, 3)}
        yield Finding(
            "curve", seen, months + 0.6 * older - used, did, "If that is no ice, and will last, set {}.", given
        )
    elif (
        year > 0.01
        and year + older - used > 0.02
        and not (farm.curve_change and farm.curve_change[0].stop > a_year_ago)
    ):
        seen = f"In the last year the turbines make {percent(year)} less at the same nacelle wind, as if they had aged."
        yield Finding("curve", seen, year + older - used, did, remedy, {"performance_loss": round(year + older, 3)})
    elif year < -0.025 and not farm.curve_change:
        seen = f"In the last year the turbines make {percent(-year)} more at the same nacelle wind."
        yield Finding("curve", seen, year, did, "List the earlier years in leave_out.")


def _of_ageing(farm: Operation, net: Net) -> Iterator[Finding]:
    shown, used, falls = farm.ageing_per_year, net.degradation_per_year, farm.yearly_falls
    if is_slower := len(falls) >= 36 and (falls < used).mean() > 0.75:
        shown = max(float(falls.median()), 0)
    if (size := losses.more_ageing(shown, used, net.settings.lifetime_years)) < -0.025 or (is_slower and size > 0.025):
        seen = f"At the same nacelle wind, the turbines make {percent(shown)} less with each year."
        did, remedy = f"The study deducts {percent(used)} a year.", "If that will go on, and is no drift, set {}."
        yield Finding("curve", seen, size, did, remedy, {"degradation_per_year": round(min(shown, 0.1), 3)})


def _of_changing_stops(farm: Operation, net: Net) -> Iterator[Finding]:
    given_kw, limit_kw = net.settings.grid_limit_kw, fleet.export_limit_kw(farm.present_kw)
    if is_measured := "curtailment_loss" in net.measured_losses:
        yield from _of_curtailment(farm)
        yield from _of_export_limit(farm, net)
    if limit_kw and (given_kw > 1.02 * limit_kw if given_kw else not is_measured):
        seen = f"The turbines' sum is held at {limit_kw:,.0f} kW. Some of that limit stays in the measured curve."
        did = "No curtailment_loss or grid_limit_kw lifts it."
        yield Finding("curve", seen, None, did, "To value the farm without it, name a catalogue turbine.")
    if (share := farm.excluded_loss) > 0.02:
        seen = "In the periods that are left out of the production record, the turbines often stop, or make less."
        yield Finding("stops", seen, share, "That loss is not deducted.", "If it will recur, keep those periods.")
    now, ever = farm.share("breakdowns", 12), farm.share("breakdowns")
    if "availability_loss" in net.measured_losses and abs(now - ever) > 0.025:
        seen = f"Irregular stops take {percent(now)} of the energy in the last year, and {percent(ever)} in all."
        yield Finding("stops", seen, now - ever, "The latter counts.", "Set availability_loss to what you expect.")
    elif "availability_loss" in net.measured_losses:
        yield from of_late_stops("stops", farm.monthly_breakdowns, net.losses[losses.GROUPS["availability_loss"]].mean)
    yield from _of_performance(farm, net)
    yield from _of_ageing(farm, net)
    if farm.caps_ended and farm.share("caps") > 0.005:
        last = farm.caps.index[farm.caps.any(axis=1)][-1]
        is_over = farm.caps.index[-1] - last > 335 * timegrid.DAY
        yield Finding(
            "stops",
            f"The power was capped until about {last.date()}, as in curtailment, and has been free since."
            + ("" if is_over else " The record ends before that season is over again, so the cap may be a yearly one."),
            farm.share("caps"),
            "The caps are left out of the curve and of the losses.",
            "If they will return, set curtailment_loss.",
            corrected=is_over,
        )


def _of_silence(farm: Operation) -> Iterator[Finding]:
    expected = farm.standing.reindex(farm.powers_kw.index.floor("D")).to_numpy()
    blank = farm.record.raw["power"].isna()
    if farm.record.expected_ms is None:
        blank |= (farm.powers_kw <= 0) & farm.speeds_ms.isna().all(axis=1).to_numpy()[:, None]
    blank.loc[farm.record.speed_ms.between(0, 3.5, inclusive="neither")] = False  # some logs skip idle turbines
    by_curve_kw, counts = farm.curve.power(farm.record.filled_ms).fillna(0), (blank & expected).sum(axis=1)
    silent = counts.sum() / expected.sum()
    if (size := max(silent, by_curve_kw @ counts / max(by_curve_kw @ expected.sum(axis=1), 1e-9))) > 0.03:
        seen = f"The turbines report nothing for {percent(silent, 0)} of the time, and may have stood still then."
        remedy = "Compare with the meter. Write zeros where they stood: availability_loss would mend only the P50."
        yield Finding("stops", seen, size, "That time counts as normal operation.", remedy)
