"""Chapter 8: findings about the costs and the loan."""

from collections.abc import Iterator
from dataclasses import replace

from ... import lcoe, losses, uncertainty
from ...finding import Finding
from ...wording import change, percent
from ..cost import Cost
from . import capture, prices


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
    yearly = settings.opex_per_kwh * max(kwh_per_kw, 2500) + settings.opex_per_kw_year  # a calm site is no slip
    if yearly < 0.008 * settings.capex_per_kw:
        seen = "A year's running cost is almost nothing: under 0.8 % of the investment, where 2 to 4 % is usual."
        yield Finding("cost", seen, remedy="Check opex_per_kwh and opex_per_kw_year, and capex_per_kw.")
    for name, amount in (
        ("opex_per_kwh", settings.opex_per_kwh * 2500),
        ("opex_per_kw_year", settings.opex_per_kw_year),
    ):
        if 0 < amount < 1e-4 * settings.capex_per_kw < yearly / 80:
            seen = f"Beside the investment, a figure of {getattr(settings, name):g} is almost nothing."
            yield Finding("cost", seen, remedy=f"Check {name}: it is not in thousands or millions.")
    for name in ("capex_uncertainty", "opex_uncertainty"):
        if (under := 1 - (1 + getattr(settings, name) ** 2) ** -0.5) > 0.025:
            seen = f"With so wide a {name}, that cost's median lies {percent(under, 0)} under its mean."
            yield Finding("cost", seen, None, "The figure that is set is the mean.", "If it is a median, raise it.")
    if settings.first_production_year > 5:
        seen = f"The first energy comes {settings.first_production_year} years after the investment."
        yield Finding("cost", seen, remedy="Check first_production_year: it is not in months.")
    if 0 < settings.wacc < settings.inflation:
        yield Finding("cost", "The WACC is under the inflation.", remedy="Check wacc, which is nominal: 8 % is 0.08.")
    for name, limit in {"inflation": 0.12, "wacc": 0.25, "debt_rate": 0.25}.items():
        if (rate := getattr(settings, name) or 0) > limit:
            yield Finding("cost", f"The {name} of {percent(rate, 0)} is very high.", remedy="Check it: 2 % is 0.02.")


def _of_debt(cost: Cost) -> Iterator[Finding]:
    """The ten-year P90 is that of any ten years, but a loan is served in the first ones."""
    if (
        cost.debt is None
        or cost.price_per_kwh is None
        or not (loan := cost.debt["service"] @ cost.debt["discount_factor"])
    ):
        return
    left = losses.ageing(cost.net.farm.degradation_per_year, max(cost.settings.lifetime_years, len(cost.debt), 10))
    usual = uncertainty.horizon_means(left[None], 10, cost.settings.lifetime_years).mean()
    own_mwh = cost.net.p_values.at["10 years", "P90"] * left[: len(cost.debt)] / usual
    cash = lcoe.operating_cash(own_mwh, len(own_mwh), cost.finance, cost.price_per_kwh)
    if abs(off := cash.clip(0) @ cost.debt["discount_factor"] / cost.settings.debt_cover / loan - 1) > 0.025:
        seen = "The loan rests on the P90 of any ten years, which has the ageing of the lifetime's middle."
        yield Finding("debt", seen, None, f"With each of its own years' ageing, it would change by {change(off, 0)}.")


def of_cost(cost: Cost) -> Iterator[Finding]:
    settings, given = cost.settings, cost.settings.model_fields_set
    if (
        (unset := [name for name in ("capex_per_kw", "opex_per_kwh") if name not in given])
        and prices.currencies(settings.currency) != {"USD"}
        and settings.currency != "$"
    ):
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
    is_like_dollars = set() < prices.currencies(settings.currency) <= {"USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD"}
    if is_like_dollars and not 200 <= settings.capex_per_kw <= 20_000:
        seen = f"An investment of {settings.capex_per_kw:,.10g} {settings.currency}/kW is far from any real one."
        yield Finding("cost", seen, remedy="Check capex_per_kw.")
    yield from _of_debt(cost)
    yield from prices.of_prices(cost)
    yield from _of_units(cost)
    yield from capture.of_prices(cost)
