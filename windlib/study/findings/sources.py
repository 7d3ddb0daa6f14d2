"""Chapter 3: findings about the long-term records."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ... import seasons, stationarity, timegrid
from ...finding import Finding
from ...mast import references, roses
from ...wording import change, counted, percent
from ..inputs import Inputs
from ..mast.reference_set import MAIN, ReferenceSet
from ..resource import Resource

_CHANCE = 0.025  # for a trend and for a step, so that a steady record raises either under once in twenty times
UNSEEN_DRIFT = 0.05  # of the yield: sound stations often part by nearly so much over the years
_ANOTHER = "Use another record, or check it with two from other sources under [references]."


def _steps(annual_ms: pd.Series, chance: float) -> list[stationarity.Step]:
    steps = stationarity.steps(annual_ms)
    return steps if any(step.p_value < chance for step in steps) else []


def _level_years(annual_ms: pd.Series, steps: list[stationarity.Step], year: int) -> pd.Series:
    """The annual means between the steps on either side of a year."""
    first = max((step.year for step in steps if step.year <= year), default=0)
    return annual_ms.loc[first : min((step.year for step in steps if step.year > year), default=9999) - 1]


def _of_scale(resource: Resource) -> Iterator[Finding]:
    record, used = resource.reference, resource.wind.speed_ms.index
    ties = used[-1:] if resource.campaign is None else resource.campaign
    if record.step > timegrid.HOUR:
        return
    hourly_ms = record.speed_ms[min(used[0], ties[0]) : max(used[-1], ties[-1])].resample("h").mean()
    if found := stationarity.scale_step(hourly_ms):
        day, step = found
        if abs(size := resource.sensitivity * step * ((ties >= day).mean() - (used >= day).mean())) > 0.015:
            seen = (
                f"About {day:%B %Y}, the {record.title} record's wind and its changes from hour to hour step by "
                f"{change(step, 0)}, as when an instrument is replaced."
            )
            yield Finding("trend", seen, size, remedy=_ANOTHER)


def _of_campaign(resource: Resource) -> Iterator[Finding]:
    if resource.campaign is None:
        return
    record = resource.reference
    monthly_ms = references.monthly_means(record.speed_ms)
    during = monthly_ms.index.to_period("M").isin(resource.campaign.to_period("M"))
    off = stationarity.odd_period(monthly_ms, during)
    if (
        not off
        and record.step <= timegrid.HOUR
        and (scales := stationarity.scales(record.speed_ms.resample("h").mean())) is not None
    ):
        scales = scales.reindex(monthly_ms.index)
        by_scale = stationarity.odd_period(np.exp(scales["scale"]), during)
        by_mean = np.expm1(scales["mean"][during].mean() - scales["mean"][~during].mean())
        off = by_mean if by_scale and by_mean / by_scale > 0.5 else None
    if off and abs(size := resource.sensitivity * off * (~during).mean()) > 0.03:
        seen = f"In the campaign, the long-term record is {change(off, 0)} off its usual wind, which is rare weather."
        yield Finding("trend", seen, size, "The site is corrected for all of that.", _ANOTHER)


def is_confirmed(resource: Resource) -> bool:
    """Whether a sound record from another source has the study's years and the campaign's, in one piece."""
    others = resource.inputs.reference_set
    spans = [each for each in (resource.wind.speed_ms.index, resource.campaign) if each is not None]
    return bool(others and pd.concat(map(others.checks, spans), axis=1).min(axis=1).max() > 0.92)


def _years_around(annual_ms: pd.Series, year: float) -> pd.Series:
    """Half of the years, with this one as near to their middle as it can be."""
    count = (len(annual_ms) + 1) // 2
    return annual_ms.iloc[np.sort(np.abs(annual_ms.index.to_numpy() - year - 1e-6).argsort()[:count])]


def _is_gradual(annual_ms: pd.Series, steps: list[stationarity.Step]) -> bool:
    """Whether a line fits the years about as well as these steps do."""
    years = annual_ms.index.to_numpy()
    levels = annual_ms.groupby(np.searchsorted([step.year for step in steps], years, "right")).transform("mean")
    return bool(
        (annual_ms - np.polyval(np.polyfit(years, annual_ms, 1), years)).std() < (annual_ms - levels).std() * 1.2
    )


def of_years(resource: Resource) -> Iterator[Finding]:
    """Trends and steps. A campaign ties the site to the level that the record had while it ran."""
    whole, chosen = seasons.years_to_test(resource.reference.speed_ms), resource.annual_means_ms
    if chosen.empty:
        return
    chance = 0.01 if resource.reference.step <= timegrid.HOUR else _CHANCE  # the test of scale takes its share
    steps = _steps(chosen, chance) or _steps(whole, chance)
    campaign = None if resource.campaign is None else resource.campaign.year
    if campaign is not None and not chosen.index[0] <= campaign[len(campaign) // 2] <= chosen.index[-1]:
        steps = _steps(whole, chance) or steps
    level = _level_years(whole, steps, chosen.index[-1] if campaign is None else campaign[len(campaign) // 2])
    told, size, years = [], 0.0, dict[str, Any]()
    trend, long_trend = stationarity.trend(chosen), stationarity.trend(whole)
    if trend and long_trend and (trend.p_value < _CHANCE or (long_trend.p_value < _CHANCE and trend.p_value < 0.2)):
        told.append(
            f"The annual mean wind has a trend of {change(trend.change_per_decade)} a decade in the study's years"
            + ("." if trend.significant else ", which only the whole record shows to be significant.")
        )
        size = trend.change_per_decade * (chosen.index[-1] - chosen.index[0]) / 20
        years = {"first_year": int(chosen.index[len(chosen) // 2]), "last_year": int(whole.index[-1])}
    has_trend = bool(told)
    if len(level) and not chosen.index.isin(level.index).all():
        listed = ", ".join(f"{change(step.change, 0)} in {step.year}" for step in steps)
        told.append(f"The record has step changes ({listed}), as when an instrument is moved or the climate shifts.")
        if campaign is not None:
            told.append("The campaign and some of the resampled years lie on different sides of one.")
        size = max(size, level.mean() / chosen.mean() - 1, key=abs)
        years = {"first_year": int(level.index[0]), "last_year": int(level.index[-1])}
    remedy, others = "Use another record, or the years of one level: {}.", resource.inputs.reference_set
    if has_trend and campaign is not None and (_is_gradual(chosen, steps) or campaign.isin(level.index).mean() < 0.7):
        around = _years_around(chosen, campaign.to_numpy().mean())
        if around.index[-1] < chosen.index[-1] - 1:
            years = {"first_year": int(around.index[0]), "last_year": int(around.index[-1])}
            remedy = "If the wind itself changes, use the later years. If the record drifts, use another, or set {}."
    if told and abs(size := size * resource.sensitivity) > 0.01:
        yield Finding("trend", " ".join(told), size, remedy=remedy, settings=years)
    elif not told and (campaign is None or not is_confirmed(resource)):
        yield from list(_of_scale(resource)) or _of_campaign(resource)
    elif not told and others and others.is_all_stations:  # a network may renew all its instruments at once
        yield from _of_scale(resource)


def of_outliers(resource: Resource) -> Iterator[Finding]:
    """Periods of the resampled record that are unlike the rest, and that too few years share to make a step."""
    record, years = resource.reference, slice(*map(str, resource.period))
    monthly_ms = references.monthly_means(record.speed_ms)
    if len(odd := stationarity.odd_months(monthly_ms)[years]):
        spells = odd.index.to_series().groupby(odd.index.to_series().diff().gt(pd.Timedelta(days=100)).cumsum())
        periods = [
            f"speed, {each.iloc[0].date()}, {each.iloc[-1] + pd.offsets.MonthEnd():%Y-%m-%d}" for _, each in spells
        ]
        yield Finding(
            "trend",
            f"In {counted(len(odd), 'month')} from {odd.index[0]:%B %Y}, the {record.title} record has "
            f"{odd.median():.2g} times the season's usual wind, as in another unit or with a broken sensor.",
            resource.sensitivity * (odd - 1).clip(upper=0.7).sum() / monthly_ms[years].count(),
            remedy="Check the logs, or set {}.",
            settings={f"{record.title.replace('-', '_')}.leave_out": [*record.settings.leave_out, *periods]},
        )
    by_sector = resource.correction and resource.settings.long_term_sectors > 1
    if record.direction_deg is not None and (by_sector or resource.settings.layout):
        latest = (
            resource.period[1] if resource.campaign is None else resource.campaign[len(resource.campaign) // 2].year
        )
        moving_deg = roses.while_moving(record.direction_deg)
        if turned := [y for y in stationarity.odd_roses(moving_deg, latest) if years.start <= str(y) <= years.stop]:
            periods = [f"direction, {year}-01-01, {year}-12-31" for year in turned]
            if turned[-1] - turned[0] < 2 * len(turned):
                periods = [f"direction, {turned[0]}-01-01, {turned[-1]}-12-31"]
            yield Finding(
                "direction",
                f"In {counted(len(turned), 'year')} from {turned[0]}, the {record.title} record's wind rose is unlike "
                f"that of {latest}, as when a vane is turned or logs another unit. The sectors rest on it.",
                remedy="Check the logs, or set {}.",
                settings={f"{record.title.replace('-', '_')}.leave_out": [*record.settings.leave_out, *periods]},
            )


def _worth_of_spread(resource: Resource, chosen: np.ndarray, factor: float) -> float:
    """The change in the yield if these steps' scatter about their mean grew by a factor."""
    speed_ms, power = resource.wind.speed_ms, resource.turbine.power
    mean_ms = speed_ms[chosen].mean()
    alike_ms = speed_ms.mask(chosen, (mean_ms + factor * (speed_ms - mean_ms)).clip(lower=0))
    return float(power(alike_ms).mean() / max(power(speed_ms).mean(), 1e-9) - 1)


def _of_campaigns_spread(resource: Resource) -> Iterator[Finding]:
    """A relation that is fitted to a reference's smoothed months stretches all the others."""
    if resource.campaign is None:
        return
    months, tied = resource.reference.speed_ms.resample("MS"), resource.campaign.to_period("M")
    spreads = (months.std() / months.mean()).where(months.count() > 0.5 * months.count().max()).dropna()
    spreads /= spreads.groupby(spreads.index.month).transform("median")
    during, others = spreads[is_tied := spreads.index.to_period("M").isin(tied)], spreads[~is_tied]
    if len(others) < 36 or len(during) < 3:
        return
    sd = others.rolling(12).mean().std() * (12 / len(during)) ** 0.25  # calm and stormy years come in runs
    if (factor := during.mean() / others.mean()) < 1 - max(0.05, 3 * sd):
        size = _worth_of_spread(resource, ~resource.wind.speed_ms.index.to_period("M").isin(tied), factor)
        if abs(size) > 0.01:
            seen = (
                f"In the campaign, the {resource.reference.title} record's speeds scatter {percent(1 - factor, 0)} "
                "less than in its other years, as when they were smoothed or filled in by regression."
            )
            yield Finding("trend", seen, size, remedy="Give only what was measured then, or use another record.")


def of_spread(resource: Resource) -> Iterator[Finding]:
    """A step in the speeds' scatter about their mean, or else less of it in the campaign."""
    record, wind = resource.reference, resource.wind
    means_ms = seasons.years_to_test(record.speed_ms)
    years = record.speed_ms.groupby(record.speed_ms.index.year)
    spreads = (years.std() / years.mean()).reindex(means_ms.index).dropna()
    for step in sorted(stationarity.steps(spreads), key=lambda each: each.p_value)[:1]:
        tie = resource.period[1] if resource.campaign is None else resource.campaign[len(resource.campaign) // 2].year
        other = (wind.speed_ms.index.year < step.year) == (tie >= step.year)
        size = _worth_of_spread(resource, other, (1 + step.change) ** (1 if tie >= step.year else -1))
        if step.p_value < 0.005 and abs(step.change) > 0.1 and abs(size) > 0.01:
            seen = (
                f"About {step.year}, the scatter of the {record.title} record's speeds changes by "
                f"{change(step.change, 0)}, as when years were filled in by regression, or the "
                "instrument or its surroundings changed."
            )
            kept = {"first_year": step.year} if tie >= step.year else {"last_year": step.year - 1}
            yield Finding("trend", seen, size, remedy="Use another record, or set {}.", settings=kept)
            return
    yield from _of_campaigns_spread(resource)


def _of_other_years(found: ReferenceSet, resource: Resource) -> Iterator[Finding]:
    """Only the main record's years are resampled, however far the others reach."""
    settings, (first, last) = resource.settings, resource.period
    for name in sorted(found.sound, key=lambda name: -found.whole_ms[name].count())[:1]:
        whole_ms = found.whole_ms[name][str(settings.first_year or 1900) : str(settings.last_year or 2200)].dropna()
        ratios = whole_ms / whole_ms.groupby(whole_ms.index.month).transform("mean")
        off = ratios[str(first) : str(last)].mean() - 1
        if len(ratios) >= 12 * (last - first + 3) and abs(size := resource.sensitivity * off) > 0.025:
            seen = (
                f"The reference {name} has {change(off)} of wind in the study's years against "
                f"{ratios.index[0].year}–{ratios.index[-1].year}."
            )
            did, remedy = "Only the main record's years count.", "For the longer view, make it the [long_term] record."
            yield Finding("references", seen, size, did, remedy)


def of_references(inputs: Inputs, resource: Resource) -> Iterator[Finding]:
    if not (found := inputs.reference_set):
        return
    for name in found.unrelated:
        seen = f"The reference {name} is a copy, or shares under three years or little weather with the main one."
        yield Finding("references", seen, None, "It is not used.", "Check its dates and its place.")
    if found.twins:
        pairs = ", ".join(f"{name} and {other}" for other, name in found.twins.items())
        seen = f"The references {pairs} seem to share a source."
        yield Finding("references", seen, 0, "They count as one.", "Add one from another source.")
    yield from _of_other_years(found, resource)
    levels = references.departures(found.monthly_ms)
    for name in found.odd:
        apart = (levels[name] - levels[found.sound].mean(axis=1)).groupby(levels.index.year).mean().dropna()
        moved = percent(apart.max() - apart.min(), 0)
        seen = f"The reference {name} drifts or steps: it moves by {moved} against the others."
        size = resource.sensitivity * apart.std()
        if name == MAIN and resource.campaign is None:
            did, remedy = "It still stands for the site.", "Set first_year and last_year to its sound years."
            yield Finding("references", seen, size, did, remedy)
        elif (own := references.own_spreads(found.monthly_ms[[name, *found.sound]]))[name] > 1.2 * own[1:].max():
            yield Finding("references", seen, size, "Its level is not used.", corrected=True)
        else:
            seen = f"Either the reference {name} drifts or steps, or all the others do: they move apart by {moved}."
            views = references.campaign_levels(found.monthly_ms, [name, *found.sound], resource.campaign)
            size = resource.sensitivity * (views.get(name, views.mean()) - views.drop(name, errors="ignore").mean())
            remedy = "If they share a fault, as stations do where trees grow, use it alone."
            yield Finding("references", seen, size, "The majority's level is used.", remedy)
    if found.witnesses and resource.campaign is not None and found.checks(resource.campaign).sum() < 0.5:
        seen = "The other references lack most of the campaign's months, so none checks the level that it is tied to."
        yield Finding("references", seen, remedy="Extend them to the campaign's end.")
    views = references.campaign_levels(found.monthly_ms, found.sound, resource.campaign)
    error, limit = (views - views.mean()).abs().max(), 0.025
    if resource.campaign is None and MAIN in views:  # which is then used as it stands
        early = references.campaign_levels(found.monthly_ms, found.sound, found.monthly_ms[MAIN].dropna().index[:36])
        error = np.nanmax([0, *(abs(each[MAIN] - each.drop(MAIN).mean()) for each in (views, early))])
        limit = UNSEEN_DRIFT
    if resource.sensitivity * error > limit:
        seen = "The references disagree over the years, and none stands out."
        did = "The main one is used." if resource.campaign is None else "Their mean is used, with a wider P90."
        yield Finding("references", seen, resource.sensitivity * error, did, "Add another one.")
