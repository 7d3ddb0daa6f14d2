"""Chapter 8: whether the capture price rests on the hours in which the farm really makes its energy."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ... import losses, timegrid
from ...finding import Finding
from ...wording import change
from ..cost import Cost
from .timing import LOW_M, campaign_steps, with_daily_shear, without_daily_cycle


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
    if (sheared_ms := with_daily_shear(cost.net)) is not None and abs(off := _earns_more(cost, sheared_ms)) > 0.015:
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
    off = np.average(price, weights=without_daily_cycle(net_kw)) / np.average(price, weights=net_kw) - 1
    if (height_m := cost.net.resource.site.height_m) < LOW_M and abs(off) > 0.01:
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
    if campaign := campaign_steps(cost.net, is_fine=False):
        price = _in_campaign(cost.shared["price"], campaign[0].index, cost.net.resource.step)
        if len(price) * cost.net.resource.step >= 90 * timegrid.DAY:
            corrected, measured = (np.average(price, weights=each["power_kw"][price.index]) for each in campaign)
            if abs(off := measured / corrected - 1) > 0.015:  # a loan moves by about twice that
                seen = f"The site's measured wind earns {change(off)} for each kWh against the long-term wind's hours."
                setting = {"price_per_kwh": float(cost.capture * (1 + off))}
                yield Finding("prices", seen, None, "The latter give the capture price.", "Set {}.", setting)
