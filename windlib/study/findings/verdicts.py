"""Chapters 8 and 9: findings about the costs and the classes."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import lcoe, losses, timegrid
from ...finding import Finding
from ...wording import percent
from ..conditions import Conditions
from ..cost import Cost
from . import timing

_CURRENCIES = "USD|EUR|GBP|DKK|SEK|NOK|ISK|CHF|PLN|CZK|HUF|RON|TRY|CAD|AUD|NZD|BRL|MXN|CLP|ZAR|INR|CNY|JPY|KRW"
_SIGNS = str.maketrans({"€": " EUR ", "£": " GBP "})


def _of_units(cost: Cost) -> Iterator[Finding]:
    """In any currency, a year's costs and revenue are a small part of the investment."""
    settings, kwh_per_kw = cost.settings, 1000 * cost.central_mwh.mean() / cost.net.rated_kw
    # Each with what it amounts to for a kW, the share of the investment that is too much, and the likely slip.
    for name, amount, limit, slip in (
        ("opex_per_kwh", settings.opex_per_kwh * kwh_per_kw, 0.14, "per MWh, or in cents"),
        ("price_per_kwh", (settings.price_per_kwh or 0) * kwh_per_kw, 1.5, "per MWh, or in cents"),
        ("opex_per_kw_year", settings.opex_per_kw_year, 0.14, "per MW, or for the farm"),
        ("decommissioning_per_kw", settings.decommissioning_per_kw, 0.5, "per MW, or for the farm"),
    ):
        if amount > limit * settings.capex_per_kw:
            seen = f"Beside the investment, a figure of {getattr(settings, name):,g} is very high."
            yield Finding("cost", seen, remedy=f"Check {name}: it is not {slip}.")
    if settings.opex_per_kwh * kwh_per_kw + settings.opex_per_kw_year < 0.002 * settings.capex_per_kw:
        seen = "Beside the investment, the running cost is almost nothing."
        yield Finding("cost", seen, remedy="Check opex_per_kwh and opex_per_kw_year, and capex_per_kw.")
    if 0 < settings.wacc < settings.inflation:
        yield Finding("cost", "The WACC is under the inflation.", remedy="Check wacc, which is nominal: 8 % is 0.08.")
    for name, limit in {"inflation": 0.12, "wacc": 0.25, "debt_rate": 0.25}.items():
        if (rate := getattr(settings, name) or 0) > limit:
            yield Finding("cost", f"The {name} of {percent(rate, 0)} is very high.", remedy="Check it: 2 % is 0.02.")


def _of_prices(cost: Cost) -> Iterator[Finding]:
    if not (cost.capture and (table := (settings := cost.settings).prices)):
        return
    if len(months := cost.shared.index.month.unique()) < 12:
        seen = f"The prices and the wind share only {len(months)} calendar months."
        yield Finding("prices", seen, remedy="Give a whole year of prices.")
    if not cost.clocks_agree:
        seen = "Only one of the prices and the wind states its time zone, so their hours may not line up."
        yield Finding("prices", seen, remedy="Set timezone for both.")
    if not 0.005 < 1000 * cost.capture / max(settings.capex_per_kw, 1e-9) < 1:
        yield Finding(
            "prices",
            f"The capture price of {cost.capture:.3g} a kWh is unlikely.",
            remedy="Check prices.price_per.",
        )
    code = re.search(f"(?<![A-Z])({_CURRENCIES})(?![A-Z])", table.price.upper().translate(_SIGNS))
    if code and code[0] not in settings.currency.upper().translate(_SIGNS):
        seen = f"The prices are '{table.price}', but the costs are in {settings.currency}."
        yield Finding("prices", seen, None, "Nothing is converted.", "Give both in one currency, and set currency.")
    days = cost.shared["price"].resample("D").agg(["min", "max"]).dropna()
    flat = days["min"] == days["max"]
    if (flat | (days.diff() == 0).all(axis=1)).mean() > 0.5 and days["max"].nunique() > 3:
        seen = (
            "The prices stay the same all day, or from day to day, like means, which hide that windy hours earn less."
        )
        yield Finding("prices", seen, remedy="Give each hour's own price.")
    elif (share := (flat & (days["max"] == 0)).mean()) > 0.02:
        seen = f"The price is zero for {percent(share, 0)} of whole days, as if it were missing."
        yield Finding("prices", seen, None, "They count in the capture price.", "Blank them.")
    priced = cost.shared["net_kw"]
    unpriced = timegrid.average(cost.net.net_kw, timegrid.HOUR)[priced.index[0] : priced.index[-1]].dropna()
    unpriced = unpriced[~unpriced.index.isin(priced.index)]
    if len(unpriced) > 0.015 * len(priced) and unpriced.mean() > 1.5 * priced.mean():
        seen = "The hours with no price are far windier than the rest, as if negative prices were left out."
        yield Finding("prices", seen, None, "They earn the capture price.", "Give those prices, or zeros.")
    monthly = cost.shared["price"].resample("MS").mean().dropna()
    yearly = monthly.rolling(12).mean().dropna()
    if len(odd := monthly.index[~(monthly / monthly.median()).between(0.02, 20)]):
        seen = f"The prices of {odd[0]:%B %Y} are far from the other months', as with zeros or another unit."
        yield Finding("prices", seen, None, "They count in the capture price.", "Mend or blank them.")
    elif yearly.max() > 1.8 * yearly.min():
        seen = f"The mean price of twelve months ranges from {yearly.min():.3g} to {yearly.max():.3g} a kWh."
        did, remedy = (
            "Their mean serves for the whole lifetime.",
            "Give the years that you expect, or set price_per_kwh.",
        )
        yield Finding("prices", seen, None, did, remedy)


def of_cost(cost: Cost) -> Iterator[Finding]:
    settings, given = cost.settings, cost.settings.model_fields_set
    if (
        unset := [name for name in ("capex_per_kw", "opex_per_kwh") if name not in given]
    ) and settings.currency != "USD":
        seen = f"The currency is {settings.currency}, but the default {' and '.join(unset)} is in US dollars."
        yield Finding("cost", seen, remedy="Set it.")
    if settings.opex_per_kw_year and "opex_per_kwh" in unset:
        twice, once = (
            lcoe.lcoe_per_kwh(cost.central_mwh, each) for each in (cost.finance, replace(cost.finance, opex_per_kwh=0))
        )
        yield Finding(
            "cost",
            "The study sets opex_per_kw_year, and the default opex_per_kwh is added to it, so the running cost may be "
            f"counted twice. That adds {percent(float(twice / once) - 1, 0)} to the LCOE.",
            remedy="Set {}, or your own figure.",
            settings={"opex_per_kwh": 0},
        )
    if settings.currency in ("USD", "EUR", "GBP") and not 200 <= settings.capex_per_kw <= 20_000:
        seen = f"An investment of {settings.capex_per_kw:,.10g} {settings.currency}/kW is far from any real one."
        yield Finding("cost", seen, remedy="Check capex_per_kw.")
    if cost.debt is not None and len(cost.debt) > 10:
        left = losses.ageing(cost.net.degradation_per_year, len(cost.debt))
        if (over := left[:10].mean() / np.average(left, weights=cost.debt["discount_factor"]) - 1) > 0.02:
            seen = f"The whole loan rests on the ten-year P90, but ageing leaves {percent(over, 0)} less energy."
            yield Finding("debt", seen, remedy="Shorten debt_years, or raise debt_cover.")
    yield from _of_prices(cost)
    yield from _of_units(cost)
    yield from timing.of_prices(cost)


def of_conditions(conditions: Conditions) -> Iterator[Finding]:
    for what, beyond in {"wind": conditions.wind_class == "S", "turbulence": conditions.category == "S"}.items():
        if beyond:
            seen = f"The site's {what} is beyond every standard class of turbine."
            yield Finding("class", seen, remedy="The maker must approve the site and the layout.")
