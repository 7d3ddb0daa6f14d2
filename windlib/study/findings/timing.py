"""Chapters 7 and 8: whether the long-term wind comes at the hours, and from the sides, that the site's own does.

The correction gives it the site's speeds, but it keeps much of the reference's daily cycle and wind rose.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ... import directions, losses, timegrid
from ...arrays import Array, stream
from ...farm.hourly import Rule
from ...finding import Finding
from ...wording import change, percent
from .. import air
from ..cost import Cost
from ..net import Net

_MATTERS = 0.02
_LOW_M = 40


def _campaign(net: Net, is_fine: bool = True) -> tuple[pd.DataFrame, pd.DataFrame] | None:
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
    if correction.site_direction_deg is not None and site.direction_deg is not None:
        vane = correction.as_measured(site.direction_deg, step, direction=True).reindex(measured.index)
        vane = directions.spread(vane, stream(net.settings.seed, "compass"))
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
    correction, by_direction = net.resource.correction, net.wakes_are_modelled or net.plant.speed_ups.shape[1] > 1
    if by_direction and correction and correction.site_direction_deg is not None and (campaign := _campaign(net)):
        turn_deg = correction.turned[1] or 0
        tables = [*campaign, campaign[0].assign(direction_deg=(campaign[0]["direction_deg"] - turn_deg) % 360)]
        corrected, measured, unturned = _totals_kw(net, tables) / [max(each["power_kw"].sum(), 1e-9) for each in tables]
        if abs(size := unturned / corrected - 1) > _MATTERS:
            seen = (
                f"By the long-term record's north, {abs(turn_deg):.0f}° off the mast's, the farm makes {change(size)}."
            )
            remedy = "Check the vane's alignment and the magnetic declination. If it is wrong, set {}."
            yield Finding("direction", seen, size, "The mast's is used.", remedy, {"on_site.direction": []})
        if abs(size := measured / corrected - 1) > _MATTERS:
            seen = (
                f"In the directions that the mast measured, the farm makes {change(size)} against what it makes in "
                "the long-term wind's, as where the terrain channels the wind."
            )
            setting = {"wake_loss": round(max(1 - (1 - net.losses["turbine interaction"].mean) * (1 + size), 0), 3)}
            remedy = "If the mast's vane is sound, set {}."
            yield Finding("direction", seen, size, "The long-term directions are used.", remedy, setting)


def _with_daily_shear(net: Net) -> pd.Series | None:
    """Most methods carry the sensor's daily cycle up to the hub, where the night is windier. This wind does not."""
    height, speed_ms = net.resource.height, net.wind.speed_ms
    is_own = height.two and height.two.record is net.resource.site and net.settings.shear_exponent is None
    if is_own and not height.method.startswith("by_") and net.resource.step <= timegrid.HOUR:
        return speed_ms * height.pattern(speed_ms.index, None, "by_hour")
    return None


def _without_daily_cycle(values: pd.Series) -> pd.Series:
    month, hour = values.index.month, values.index.hour
    return (values * values.groupby(month).transform("mean") / values.groupby([month, hour]).transform("mean")).fillna(
        0
    )


def _keeps_more(net: Net, other_ms: pd.Series) -> float:
    """The share by which the rules leave more of the energy in this wind than in the study's."""
    tables = [each[::7] for each in (net.output.steps, net.output.steps.assign(speed_ms=other_ms.to_numpy()))]
    own, other = _totals_kw(net, tables, net.output.rules) / _totals_kw(net, tables)
    return float(other / own - 1)


def _of_rules_hours(net: Net) -> Iterator[Finding]:
    height, sheared_ms = net.resource.height, _with_daily_shear(net)
    is_low = height.from_m < _LOW_M < height.hub_m and height.method != "by_hour"
    if sheared_ms is not None and abs(size := _keeps_more(net, sheared_ms)) > 0.015:
        seen = "The shear has a daily cycle, which changes the wind in the rules' hours."
        yield Finding("rules", seen, size, "It is left out.", "Set {}.", {"shear_method": "by_hour"})
    elif is_low and abs(size := _keeps_more(net, _without_daily_cycle(net.wind.speed_ms))) > 0.015:
        seen = f"The rules' loss follows the daily cycle of the wind at {height.from_m:g} m, which a hub lacks."
        did = "The size is for no cycle, and a hub often has the opposite one."
        yield Finding("rules", seen, size, did, "Use wind from near the hub's height.")


def of_rules(net: Net) -> Iterator[Finding]:
    if any(rule.hours for rule in net.output.rules):
        yield from _of_rules_hours(net)
    if net.output.rules and (campaign := _campaign(net)):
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


def _earns_more(cost: Cost, other_ms: pd.Series) -> float:
    """The share by which one turbine's capture price is higher in this wind than in the study's."""
    price, power = cost.shared["price"], cost.net.turbine.power
    own, other = (
        np.average(
            price, weights=timegrid.average(power(each), timegrid.HOUR).reindex(price.index, method="ffill").fillna(0)
        )
        for each in (cost.net.wind.speed_ms, other_ms)
    )
    return float(other / own - 1)


def _of_daily_shear(cost: Cost) -> Iterator[Finding]:
    if (sheared_ms := _with_daily_shear(cost.net)) is not None and abs(off := _earns_more(cost, sheared_ms)) > 0.015:
        seen = f"The shear has a daily cycle, with which the capture price would change by {change(off)}."
        yield Finding("prices", seen, None, "It is left out.", "Set {}.", {"shear_method": "by_hour"})


def _of_scatter(cost: Cost, capture: float) -> Iterator[Finding]:
    resource = cost.net.resource
    if resource.method == "regression" and "hub_speed_ms" not in cost.inputs.adopted:
        mapped_ms = resource.in_period(resource.whole_record("quantile_mapping")).speed_ms
        if abs(off := _earns_more(cost, mapped_ms)) > 0.015:
            seen = (
                "The regression's random scatter loosens the link between wind and price. Without it, the capture "
                f"price would change by {change(off)}."
            )
            remedy = "If prices follow the site's wind as closely as the reference's, set {}."
            yield Finding("prices", seen, remedy=remedy, settings={"price_per_kwh": capture * (1 + off)})


def _of_low_record(cost: Cost) -> Iterator[Finding]:
    """Near the ground the wind peaks in the afternoon, and at a hub it need not."""
    net_kw, price = cost.shared["net_kw"], cost.shared["price"]
    off = np.average(price, weights=_without_daily_cycle(net_kw)) / np.average(price, weights=net_kw) - 1
    if (height_m := cost.net.resource.site.height_m) < _LOW_M and abs(off) > 0.01:
        seen = (
            f"The capture price follows the daily cycle of the wind at {height_m:g} m. With no cycle it would change "
            f"by {change(off)}, and a hub often has the opposite one."
        )
        yield Finding("prices", seen, remedy="Use wind from near the hub's height, or set price_per_kwh.")


def _of_meter(cost: Cost, capture: float) -> Iterator[Finding]:
    """A farm's own output swings further than a smooth curve of distant wind, about as a turbine's bare curve does."""
    from scipy import optimize

    net_kw, price = cost.shared["net_kw"], cost.shared["price"]
    speed_ms = timegrid.average(cost.net.wind.speed_ms, timegrid.HOUR).reindex(net_kw.index, method="ffill").fillna(0)
    share = min(net_kw.mean() / net_kw.max(), 0.9 * (speed_ms > 0.1).mean())
    rated_ms = optimize.brentq(lambda ms: ((speed_ms / ms) ** 3).clip(upper=1).mean() - share, 0.1, 1000)
    bare = ((speed_ms / rated_ms) ** 3).clip(upper=1)
    if abs(off := np.average(price, weights=bare) / np.average(price, weights=net_kw) - 1) > 0.01:
        seen = (
            "A meter's farm has its hours from a smooth curve. With the sharper swings of real turbines, the capture "
            f"price would change by about {change(off)}."
        )
        remedy = "Set price_per_kwh to what the farm has earned, or {}."
        yield Finding("prices", seen, remedy=remedy, settings={"price_per_kwh": float(capture * (1 + off))})


def _in_campaign(price: pd.Series, stamps: pd.DatetimeIndex, step: pd.Timedelta) -> pd.Series:
    """The campaign's own prices; or, if it has too few, the usual one of each month's hour."""
    if len(own := price.reindex(stamps).dropna()) * step >= 90 * timegrid.DAY:
        return own
    usual = price.groupby([price.index.month, price.index.hour]).mean()
    return usual.reindex(pd.MultiIndex.from_arrays([stamps.month, stamps.hour])).set_axis(stamps).dropna()


def _of_output_made(cost: Cost, capture: float) -> Iterator[Finding]:
    """Flat losses are spread over all hours, but a farm that stops in the cheap ones earns more for the rest."""
    farm, shared, correction = cost.inputs.operation, cost.shared, cost.net.resource.correction
    made_kw = shared["net_kw"][:0]
    if farm and cost.settings.turbine == "measured" and farm.record.step <= timegrid.HOUR:
        made_kw = timegrid.average(farm.powers_kw.clip(lower=0).mean(axis=1), cost.net.resource.step)
        offset = pd.Timedelta(minutes=round(60 * correction.clock_offset_hours) if correction else 0)
        made_kw = made_kw.set_axis(made_kw.index + offset).reindex(shared.index).dropna()
    if made_kw.index.floor("D").nunique() >= 90:
        price = shared["price"][made_kw.index]
        off = np.average(price, weights=made_kw) / np.average(price, weights=shared["net_kw"][made_kw.index]) - 1
        if abs(off) > 0.015:
            seen = f"What the turbines really made earns {change(off)} for each kWh, as when they stop in cheap hours."
            did, setting = "The capture price has their losses in all hours.", {"price_per_kwh": capture * (1 + off)}
            yield Finding("prices", seen, None, did, "If that will go on, set {}.", setting)
    elif cost.settings.meter or farm or cost.net.losses[losses.GROUPS["curtailment_loss"]].mean > 0.01:
        paid = shared[shared["price"] >= 0]
        earned = [each["net_kw"] @ each["price"] / max(each["net_kw"].sum(), 1e-9) for each in (shared, paid)]
        if earned[0] > 0 and (off := earned[1] / earned[0] - 1) > 0.02:
            seen = f"Without the hours of negative price, the capture price would change by {change(off)}."
            did = "They count, although the losses may hold stops in those hours already."
            yield Finding("prices", seen, None, did, "If they do, set {}.", {"price_per_kwh": capture * (1 + off)})


def of_prices(cost: Cost) -> Iterator[Finding]:
    if not cost.capture or cost.settings.price_per_kwh is not None:
        return
    yield from _of_low_record(cost)
    if cost.settings.meter:
        yield from _of_meter(cost, cost.capture)
    else:
        yield from _of_daily_shear(cost)
    yield from (told := list(_of_output_made(cost, cost.capture)))
    if told and cost.inputs.operation:
        return
    resource = cost.net.resource
    if resource.correction and cost.shared.index.isin(resource.campaign).sum() * resource.step < 90 * timegrid.DAY:
        yield from _of_scatter(cost, cost.capture)
    if campaign := _campaign(cost.net, is_fine=False):
        price = _in_campaign(cost.shared["price"], campaign[0].index, cost.net.resource.step)
        if len(price) * cost.net.resource.step >= 90 * timegrid.DAY:
            corrected, measured = (np.average(price, weights=each["power_kw"][price.index]) for each in campaign)
            if abs(off := measured / corrected - 1) > 0.015:  # a loan moves by about twice that
                seen = f"The site's measured wind earns {change(off)} for each kWh against the long-term wind's hours."
                setting = {"price_per_kwh": float(cost.capture * (1 + off))}
                yield Finding("prices", seen, None, "The latter give the capture price.", "Set {}.", setting)
