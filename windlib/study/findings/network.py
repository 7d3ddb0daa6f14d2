"""Chapter 10: findings about a network of stations."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import seasons
from ...finding import Finding, by_size
from ...wind import Wind
from ...wording import counted
from ..candidates import Candidates
from ..resource import Resource
from . import atmosphere, gaps


def _sensitivity(found: Candidates) -> float:
    return float(np.diff(Wind(found.hub_speeds_ms.iloc[:, 0]).response(found.turbine, [0.99, 1.01]))[0] / 0.02)


def _of_time(found: Candidates) -> Iterator[Finding]:
    """Sizes are for the first site. Of the stations with uneven gaps, the worst is named."""
    if (years := seasons.years_of_data(found.hub_speeds_ms.iloc[:, 0])) < 5:
        size = _sensitivity(found) * found.settings.annual_speed_sd / max(years, 1) ** 0.5
        span = counted(round(years, 1), "year")
        seen = f"The sites' output rests on {span} of wind, and their ranges do not allow for that."
        yield Finding("network", seen, float(size), remedy="Use a longer record.")
    for check in (gaps.of_edges, gaps.of_hours):
        told = [
            each
            for name, speed_ms in found.speeds_ms.items()
            for each in check(speed_ms * found.to_hub.iloc[0], f"station {name}", found.turbine)
        ]
        yield from by_size(told)[:1]


def of_network(found: Candidates, resource: Resource | None) -> Iterator[Finding]:
    """`resource` is the wind at the study's own site, if it has one."""
    yield from (Finding("network", sentence) for sentence in found.warnings())
    yield from _of_time(found)
    settings = found.settings
    if settings.turbine != "measured" and (resource or not settings.air_density_kg_m3):
        remedy = f"{'Screen in a study of its own, and set' if resource else 'Set'} air_density_kg_m3."
        for each in atmosphere.of_latitude(found.sites["latitude"].median(), _sensitivity(found), remedy):
            yield replace(each, seen=f"In the network: n{each.seen[1:]}")
    air = resource.air.density_kg_m3 if resource and found.density_kg_m3 is None else None
    if air is not None and abs(air.mean() / found.turbine.density_kg_m3 - 1) > 0.03:
        seen = f"The study's own site has {air.mean():.2f} kg/m³ of air, which the candidate sites do not get."
        yield Finding("network", seen, remedy="Give their table a column of elevations.")
