"""Chapter 7: whether the long-term wind comes at the hours, and from the sides, that the site's own does.

The correction gives it the site's speeds, but it keeps much of the reference's daily cycle and wind rose.
"""

import calendar
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ... import density, timegrid
from ...arrays import Array
from ...farm.hourly import Rule
from ...finding import Finding
from ...wording import change, percent
from .. import air
from ..net import Net
from .vanes import agreeing_with_reference, go_by_direction

_MATTERS = 0.02
_USUAL_TURN_DEG = 15  # a narrow rule is sensitive even to the turn that sound records have
LOW_M = 40
_DAILY_SWING_K = 5


def campaign_steps(net: Net, is_fine: bool = True) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """The campaign's steps for the rules with one turbine's `power_kw`: as corrected, and as measured.

    If it `is_fine`, a step of several hours is split into those that a mast measured.
    """
    resource, index = net.resource, net.wind.speed_ms.index
    if not (correction := resource.correction):
        return None
    site, step = correction.site, correction.step
    vane = None if resource.direction_deg is None else resource.direction_deg.reindex(index)
    steps = net.output.steps.set_axis(index).assign(to_hub=resource.to_hub * resource.height.pattern(index, vane))
    if is_fine and correction.restores:
        step = min(step, max(site.step, timegrid.HOUR))
    speed_ms = correction.as_measured(site.speed_ms, step).dropna()
    steps = steps.reindex(correction.pairs.index).reindex(
        speed_ms.index, method="ffill", tolerance=correction.step - step
    )
    corrected = steps.dropna(subset="speed_ms")
    if len(corrected) * step < 90 * timegrid.DAY:
        return None
    measured = corrected.assign(speed_ms=speed_ms * corrected["to_hub"])
    if correction.site_direction_deg is not None and (vane := site.spread_deg(net.settings.seed)) is not None:
        vane = correction.as_measured(vane, step, direction=True).reindex(measured.index)
        measured["direction_deg"] = vane.fillna(corrected["direction_deg"])
    if "temperature_c" in measured and (air_c := air.measured_c(site, net.settings)) is not None:
        measured.update(correction.as_measured(air_c, step).rename("temperature_c"))
    corrected, measured = (each.assign(power_kw=net.turbine.power(each["speed_ms"])) for each in (corrected, measured))
    return corrected, measured


def _totals_kw(net: Net, campaign: Sequence[pd.DataFrame], rules: Sequence[Rule] = ()) -> Array:
    """The farm's output over each of those tables of steps."""
    farm_kw = net.output.farm_kw(pd.concat(campaign, ignore_index=True), rules)
    return np.maximum(farm_kw.reshape(len(campaign), -1).sum(axis=1), 1e-9)


def of_rose(net: Net) -> Iterator[Finding]:
    correction = net.resource.correction
    if (
        go_by_direction(net)
        and correction
        and correction.site_direction_deg is not None
        and (campaign := campaign_steps(net))
    ):
        turn_deg = correction.turned[1] or 0
        tables = [*campaign, campaign[0].assign(direction_deg=(campaign[0]["direction_deg"] - turn_deg) % 360)]
        corrected, measured, unturned = _totals_kw(net, tables) / [max(each["power_kw"].sum(), 1e-9) for each in tables]
        size = unturned / corrected - 1
        if abs(turn_deg) > _USUAL_TURN_DEG and any(rule.sector for rule in net.output.rules):
            own_kw, unturned_kw = _totals_kw(net, tables[::2], net.output.rules)
            size = unturned_kw / own_kw - 1
        if abs(size) > _MATTERS:
            seen = (
                f"By the long-term record's north, {abs(turn_deg):.0f}° off the mast's, the farm makes {change(size)}."
            )
            remedy = "Check the vane's alignment and the magnetic declination. If it is wrong, set {}."
            site = correction.site
            without = site.keeping(site.settings.speeds, agreeing_with_reference(correction))
            yield Finding("direction", seen, size, "The mast's is used.", remedy, without)
        if abs(size := measured / corrected - 1) > _MATTERS:
            seen = (
                f"In the directions that the mast measured, the farm makes {change(size)} against what it makes in "
                "the long-term wind's, as where the terrain channels the wind."
            )
            setting = {"wake_loss": round(max(1 - (1 - net.losses["turbine interaction"].mean) * (1 + size), 0), 3)}
            remedy = "If the mast's vane is sound, set {}."
            yield Finding("direction", seen, size, "The long-term directions are used.", remedy, setting)


def with_daily_shear(net: Net) -> pd.Series | None:
    """Most methods carry the sensor's daily cycle up to the hub, where the night is windier. This wind does not."""
    height, speed_ms = net.resource.height, net.wind.speed_ms
    is_own = height.two and height.two.record is net.resource.site and net.settings.shear_exponent is None
    if is_own and not height.method.startswith("by_") and net.resource.step <= timegrid.HOUR:
        return speed_ms * height.pattern(speed_ms.index, None, "by_hour")
    return None


def without_daily_cycle(values: pd.Series) -> pd.Series:
    month, hour = values.index.month, values.index.hour
    return (values * values.groupby(month).transform("mean") / values.groupby([month, hour]).transform("mean")).fillna(
        0
    )


def _keeps_more(net: Net, column: str, values: pd.Series) -> float:
    """The share by which the rules leave more of the energy with these values than with the study's."""
    tables = [net.output.steps, net.output.steps.assign(**{column: values.to_numpy()})]
    tables = [each[:: 7 if len(each) > 10_000 else 1] for each in tables]
    own, other = _totals_kw(net, tables, net.output.rules) / _totals_kw(net, tables)
    return float(other / own - 1)


def _of_rules_hours(net: Net) -> Iterator[Finding]:
    height, sheared_ms = net.resource.height, with_daily_shear(net)
    is_low = height.from_m < LOW_M < height.hub_m and height.method != "by_hour"
    if sheared_ms is not None and abs(size := _keeps_more(net, "speed_ms", sheared_ms)) > 0.015:
        seen = "The shear has a daily cycle, which changes the wind in the rules' hours."
        yield Finding("rules", seen, size, "It is left out.", "Set {}.", {"shear_method": "by_hour"})
    elif is_low and abs(size := _keeps_more(net, "speed_ms", without_daily_cycle(net.wind.speed_ms))) > 0.015:
        seen = f"The rules' loss follows the daily cycle of the wind at {height.from_m:g} m, which a hub lacks."
        did = "The size is for no cycle, and a hub often has the opposite one."
        yield Finding("rules", seen, size, did, "Use wind from near the hub's height.")


def _of_rules_air(net: Net) -> Iterator[Finding]:
    """Limits of temperature that no thermometer at the site checks, or only its daily means."""
    site, reference, air_c = net.resource.site, net.resource.reference, net.output.steps["temperature_c"]
    is_own = air.measured_c(site, net.settings) is not None
    if (site.step if is_own else net.resource.step) >= timegrid.DAY / 2:
        swung_c = air_c + _DAILY_SWING_K * np.cos(np.arange(len(air_c)))  # each day stands for one time of day
        if abs(size := _keeps_more(net, "temperature_c", swung_c)) > 0.015:
            seen = "The limits of temperature act on daily means, which lack the hottest and the coldest hours."
            did = f"The size is for a daily swing of ±{_DAILY_SWING_K} °C."
            yield Finding("rules", seen, size, did, "Use hourly records, or allow for it in environmental_loss.")
    if not is_own and air.shown_ground_m(reference) is None and (ground_m := net.settings.elevation_m or 0) > 300:
        size = _keeps_more(net, "temperature_c", air_c - density.LAPSE_K_M * ground_m)
        if abs(size) > 0.015:
            seen = "The limits of temperature act on the long-term record's air, whose elevation no barometer shows."
            did = f"It is taken to stand at the site's {ground_m:,.0f} m, and the size is for sea level."
            yield Finding("rules", seen, size, did, "Name its pressure, or a thermometer at the site.")


def _of_rules_gaps(net: Net) -> Iterator[Finding]:
    """Gaps get a usual temperature, or another year's. That fails where a thermometer stops in the extremes."""
    if (logged_c := (reference := net.resource.reference).mean_of("temperature")) is None:
        return
    index, air_c = net.wind.speed_ms.index, net.output.steps["temperature_c"].to_numpy()
    is_gap = timegrid.average(logged_c, net.resource.step).reindex(index).isna()
    seen, remedy = f"The {reference.title} record's temperature", "Give a whole record, or set environmental_loss."
    if len(months := is_gap.groupby(index.month).mean().loc[lambda shares: shares > 0.8].index):
        seen += f" lacks {', '.join(calendar.month_abbr[each] for each in months)}, whose extremes the limits so miss."
        yield Finding("rules", seen, remedy=remedy)
        return
    own_c = air.measured_c(net.resource.site, net.settings)
    if own_c is not None and 0 < (count := own_c.dropna().index.month.nunique()) < 10:
        seen_here = f"The site's thermometer has only {count} calendar months, so the limits meet another's extremes."
        yield Finding("rules", seen_here, remedy=remedy)
    known_c, reach = pd.Series(air_c, index).mask(is_gap), max(3 * timegrid.DAY // net.resource.step, 1)
    edges_c = pd.concat([known_c.ffill(limit=reach), known_c.bfill(limit=reach)], axis=1).where(is_gap, axis=0)
    extremes_c = (each.fillna(pd.Series(air_c, index)) for each in (edges_c.min(axis=1) - 3, edges_c.max(axis=1) + 3))
    if is_gap.mean() > 0.005 and (size := min(_keeps_more(net, "temperature_c", each) for each in extremes_c)) < -0.02:
        seen += " has gaps near its limits, as when a thermometer's range ends."
        yield Finding("rules", seen, size, "They count as usual weather.", remedy)


def of_rules(net: Net) -> Iterator[Finding]:
    if any(rule.needs_temperature for rule in net.output.rules):
        yield from _of_rules_gaps(net)
        yield from _of_rules_air(net)
    if any(rule.hours for rule in net.output.rules):
        yield from _of_rules_hours(net)
    if net.output.rules and (campaign := campaign_steps(net)):
        corrected, measured = 1 - _totals_kw(net, campaign, net.output.rules) / _totals_kw(net, campaign)
        if abs(size := (1 - measured) / max(1 - corrected, 1e-9) - 1) > _MATTERS:
            seen = (
                f"During the campaign the rules take {percent(measured)} of the site's measured energy, but "
                f"{percent(corrected)} of the long-term wind's, whose hours, directions and air are the reference's."
            )
            remedy = f"Use a reference more like the site, or replace the rules by curtailment_loss = {measured:.3f}."
            yield Finding("rules", seen, size, "The long-term wind's loss is deducted.", remedy)


def of_stopped_wakes(net: Net) -> Iterator[Finding]:
    if net.wakes_are_modelled and net.output.rules and (size := net.output.wakes_of_the_stopped(0.015)) > 0.015:
        seen = "The turbines that a rule stops still cast their wakes in the model, so the yield is too low."
        kept = (1 - net.modelled_wake_loss) * (1 + size)
        remedy = f"To allow for it, lower another loss by {percent(size)}, or set {{}}."
        yield Finding("rules", seen, size, remedy=remedy, settings={"wake_loss": round(max(1 - kept, 0), 3)})
