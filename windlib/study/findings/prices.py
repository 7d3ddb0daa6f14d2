"""Chapter 8: findings about a file of prices."""

import re
from collections.abc import Iterator

import pandas as pd

from ... import seasons, timegrid
from ...files import units
from ...finding import Finding
from ...wording import change, counted, percent
from ..cost import Cost

_CURRENCIES = "USD|EUR|GBP|DKK|SEK|NOK|ISK|CHF|PLN|CZK|HUF|RON|TRY|CAD|AUD|NZD|BRL|MXN|CLP|ZAR|INR|CNY|JPY|KRW"
_OTHER_NAMES = {  # the first that fits counts
    r"€|\beuros?\b": "EUR",
    r"£|\bpounds?\b|sterling": "GBP",
    r"\bus ?\$": "USD",
    r"\b(a|au)\$": "AUD",
    r"\b(c|ca|can)\$": "CAD",
    r"\bnz\$": "NZD",
    r"\br\$": "BRL",
    r"(?<![a-z])\$|\bdollars?\b": "USD|CAD|AUD|NZD|BRL|MXN|CLP|ARS|COP|UYU|TWD",
    r"\bkr\b|\bkron|\b[øo]re\b": "DKK|SEK|NOK|ISK",
    r"\bzł": "PLN",
    r"\bkc\b": "CZK",
    r"\blei\b": "RON",
    r"\btl\b|₺": "TRY",
    r"\bft\b": "HUF",
    r"\brs\b|₹": "INR|PKR|LKR",
    r"\br ?/": "ZAR",
    r"¥|\b(rmb|yuan|yen)\b": "CNY|JPY",
}
_ANY_CODE = r"(?<![A-Za-z])([A-Z]{3}|[^\x00-\x7f]{1,3})/[kKM]Wh"
_SMALL_COINS = r"(?i)(?<![a-z])(cts?|cents?|c|p|pence|[øö]re|c€)\s*(/|per)"


def currencies(text: str) -> set[str]:
    """Those that a text may mean. A sign may stand for several, and a code before '/MWh' for itself."""
    words = units.words(text)
    signed = (codes.split("|") for name, codes in _OTHER_NAMES.items() if re.search(name, words))
    other = [] if re.search(_SMALL_COINS, text) else re.findall(_ANY_CODE, text)
    return set(re.findall(rf"(?:\b|PRICE)({_CURRENCIES})(?:\b|[KM]WH)", words.upper()) or next(signed, other))


def _of_heading(column: str, price_per: str, currency: str) -> Iterator[Finding]:
    if (named := currencies(column)) and not named & currencies(currency) and currency not in column:
        seen = f"The prices are '{column}', but the costs are in {currency}."
        yield Finding("prices", seen, None, "Nothing is converted.", "Give both in one currency, and set currency.")
    unit = re.search("(?i)[km]wh", column)
    if re.search(_SMALL_COINS, column) or (unit and unit[0].lower() != price_per.lower()):
        seen = f"The prices are '{column}', but are taken as {currency} for a {price_per}."
        yield Finding("prices", seen, remedy="Convert them, or mend prices.price_per.")


def _of_hours(cost: Cost) -> Iterator[Finding]:
    days = cost.shared["price"].resample("D").agg(["min", "max", "nunique", "count"]).query("count >= 12")
    is_zero, ends = (days["min"] == 0) & (days["max"] == 0), days[["min", "max"]]
    shaped = (days["nunique"] <= 3) | (ends.diff() == 0).all(axis=1) | (ends.diff(7) == 0).all(axis=1)
    if (share := (shaped & ~is_zero).mean()) > 0.05 and days["max"].nunique() > 3:
        seen = (
            f"On {percent(share, 0)} of the days the prices stay the same for hours, or repeat an earlier day's, like "
            "means or a forward curve, which hide that windy hours earn less."
        )
        yield Finding("prices", seen, remedy="Give each hour's own price, or set price_per_kwh.")
    elif (share := is_zero.mean()) > 0.02:
        seen = f"The price is zero for {percent(share, 0)} of whole days, as if it were missing."
        yield Finding("prices", seen, None, "They count in the capture price.", "Blank them.")
    priced = cost.shared["net_kw"]
    counts = priced.groupby([priced.index.day_of_week, priced.index.hour]).size()
    if (lacking := 1 - (counts > counts.max() / 2).sum() / 168) > 0.03:
        seen = f"The prices or the wind lack {percent(lacking, 0)} of the week's hours, as with peak prices alone."
        yield Finding("prices", seen, None, "Those hours earn the capture price.", "Give all hours.")
    unpriced = timegrid.average(cost.net.net_kw, timegrid.HOUR)[priced.index[0] : priced.index[-1]].dropna()
    unpriced = unpriced[~unpriced.index.isin(priced.index)]
    if len(unpriced) > 0.015 * len(priced) and unpriced.mean() > 1.5 * priced.mean():
        seen = "The hours with no price are far windier than the rest, as if negative prices were left out."
        yield Finding("prices", seen, None, "They earn the capture price.", "Give those prices, or zeros.")


def _of_clocks(cost: Cost) -> Iterator[Finding]:
    stated, remedy = cost.inputs.prices[1] + cost.inputs.resampled_record.in_utc, "Set timezone for both."
    if stated == 1:
        seen = "Only one of the prices and the wind states its time zone, so their hours may not line up."
        yield Finding("prices", seen, remedy=remedy)
    elif not stated:
        net_kw, price = cost.shared["net_kw"], cost.shared["price"]
        moved = [price.shift(hours, freq="h").reindex(price.index).fillna(price) @ net_kw for hours in range(-12, 13)]
        if abs(off := max((each / (price @ net_kw) - 1 for each in moved), key=abs)) > 0.015:
            seen = (
                "Neither the prices nor the wind states its time zone. On different clocks, the capture price would "
                f"change by up to {change(off, 0)}."
            )
            yield Finding("prices", seen, None, "They are taken to share one.", remedy)


def _of_lag(cost: Cost) -> Iterator[Finding]:
    """Wind lowers prices in its own hours. Daily cycles are taken out first, since they go together in any case."""
    hourly = cost.shared[["net_kw", "price"]].resample("h").mean()
    left = hourly - hourly.groupby([hourly.index.month, hourly.index.hour]).transform("mean")
    alike = pd.Series({hours: left["net_kw"].corr(left["price"].shift(hours)) for hours in range(-48, 49, 3)})
    if hourly["price"].count() > 2000 and alike.min() < min(-0.2, alike[0] - 0.1):
        net_kw, price, hours = hourly["net_kw"], hourly["price"], int(alike.idxmin())
        if abs(off := (net_kw * price.shift(hours)).mean() / (net_kw * price).mean() - 1) > 0.02:
            seen = (
                f"The prices fall with the wind of {abs(hours)} hours {'later' if hours > 0 else 'before'}. Moved by "
                f"that, they would change the capture price by {change(off, 0)}."
            )
            yield Finding("prices", seen, remedy="Check their clock, and that they are dated by the day of delivery.")


def _of_level(cost: Cost, price: pd.Series, capture: float) -> Iterator[Finding]:
    """`price` has all the file's hours, and the capture price only those that the wind shares."""
    shared = cost.shared
    price = timegrid.average(price, shared.index.to_series().diff().min())
    level = seasons.mean(price.where(price.index.isin(shared.index)))
    if level > 0 and abs(off := seasons.mean(price) / level - 1) > 0.015:
        seen = (
            f"The wind lacks {percent(1 - price.dropna().index.isin(shared.index).mean(), 0)} of the prices' time. "
            f"Over their whole file, they differ from the shared time by {change(off, 0)}."
        )
        did, remedy = "Only the shared time counts.", "For the whole file's level, set {}."
        yield Finding("prices", seen, None, did, remedy, {"price_per_kwh": capture * (1 + off)})
    revenue, spikes = shared["net_kw"] * shared["price"], shared["price"].abs() > 20 * shared["price"].abs().median()
    if spikes.mean() < 0.01 and abs(share := revenue[spikes].sum() / revenue.sum()) > 0.02:
        seen = (
            f"{percent(abs(share), 0)} of the revenue comes from {counted(spikes.sum(), 'price')} of over twenty "
            f"times the usual one, such as on {revenue[spikes].abs().idxmax().date()}."
        )
        yield Finding("prices", seen, None, "They count in the capture price.", "Blank any that will not recur.")
    counts = shared["price"][shared["price"] < -0.2 * shared["price"].abs().median()].value_counts()
    if len(counts) and (share := counts.iloc[0] / len(shared)) > 0.004 and counts.iloc[0] > counts.sum() / 3:
        seen = f"The price is exactly {counts.index[0]:.3g} a kWh for {percent(share)} of the time, like a code."
        yield Finding("prices", seen, None, "It counts in the capture price.", "If it means no value, blank it.")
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


def of_prices(cost: Cost) -> Iterator[Finding]:
    if not (cost.capture and (table := (settings := cost.settings).prices)):
        return
    price, _, warnings, heading = cost.inputs.prices
    yield from (Finding("prices", warning) for warning in warnings)
    if len(months := cost.shared.index.month.unique()) < 12:
        seen = f"The prices and the wind share only {len(months)} calendar months."
        yield Finding("prices", seen, remedy="Give a whole year of prices.")
    yield from list(_of_clocks(cost)) or _of_lag(cost)
    if not 0.005 < 1000 * cost.capture / max(settings.capex_per_kw, 1e-9) < 0.25:
        yield Finding(
            "prices",
            f"The capture price of {cost.capture:.3g} a kWh is unlikely.",
            remedy="Check prices.price_per, and their currency.",
        )
    yield from _of_heading(heading, table.price_per, settings.currency)
    yield from _of_hours(cost)
    yield from _of_level(cost, price, cost.capture)
