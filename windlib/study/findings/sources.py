"""Chapter 3: findings about the long-term records."""

from collections.abc import Iterator

import pandas as pd

from ... import stationarity
from ...finding import Finding
from ...mast import references
from ...wording import counted, percent
from ..inputs import Inputs
from ..resource import Resource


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
        if turned := [
            y for y in stationarity.odd_roses(record.direction_deg, latest) if years.start <= str(y) <= years.stop
        ]:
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


def of_references(inputs: Inputs, resource: Resource) -> Iterator[Finding]:
    if not (found := inputs.reference_set):
        return
    for name in found.unrelated:
        seen = f"The reference {name} shares under three years, or too little weather, with the long-term record."
        yield Finding("references", seen, None, "It is not used.", "Check its dates and its place.")
    levels = references.departures(found.monthly_ms)
    for name in found.odd:
        apart = (levels[name] - levels[found.sound].mean(axis=1)).groupby(levels.index.year).mean().dropna()
        moved = percent(apart.max() - apart.min(), 0)
        seen = f"The reference {name} drifts or steps: it moves by {moved} against the others."
        yield Finding("references", seen, resource.sensitivity * apart.std(), "Its level is not used.", corrected=True)
    error = references.disagreement(found.monthly_ms, found.sound, resource.campaign)
    if resource.sensitivity * error > 0.03:
        seen, did = (
            "The references disagree over the years, and none stands out.",
            "Their mean is used, with a wider P90.",
        )
        yield Finding("references", seen, resource.sensitivity * error, did, "Add another one.")
