"""The place that a record's files state, against one another and against the study's."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .options import ReadOptions
from .table import Table

_NUMBER = (
    r"(-?\d{1,3}\.\d+|-?\d{1,3}(?=[ \t]*([,;\r\n]|lon|$)))(?!\d)(?![ \t]*([^\x00-\x7f]|[nsew]\b|north|south|east|west))"
)
_ELSEWHERE_KM, FAR_KM = 2, 150


def _degrees(text: str, name: str, sides: str) -> float:
    """The number after a name: signed, or with the letter of its hemisphere and perhaps with minutes."""
    start, angle = rf"(?i)\b{name}[ \t:=,;]+", r"(\d{1,3}(?:\.\d+)?)[^\x00-\x7f]{0,2} ?(?:(\d\d?(?:\.\d+)?)')?"
    if found := re.search(rf"{start}([{sides}]) ?{angle}", text):
        side, whole, minutes = found.groups()
    elif found := re.search(rf"{start}{angle} ?([{sides}])\b", text):
        whole, minutes, side = found.groups()
    else:
        return float(found[1]) if (found := re.search(start + _NUMBER, text)) else np.nan
    return (float(whole) + float(minutes or 0) / 60) * (1 if side.upper() == sides[0] else -1)


def _by_gps(part: Table) -> dict[str, tuple[float, float]]:
    """Where a lidar's own receiver has it at the start of a file, and at the end."""
    if not (column := part.search("^gps$")):
        return {}
    fixes = part.texts(column).str.replace(",", ".").str.extract(r"^(-?\d+\.\d+) (-?\d+\.\d+)$").dropna().astype(float)
    fixes = fixes[fixes.any(axis=1)]
    ends = {"start": fixes[:50], "end": fixes[-50:]} if len(fixes) else {}
    return {f"the {end} of {part.name}": (rows[0].median(), rows[1].median()) for end, rows in ends.items()}


def elevation(part: Table) -> float | None:
    """The elevation that a column of one value or the lines above the table state, in whatever unit."""
    if (column := part.search(r"^(site |station )?elevation\W*m?\W*$")) and part.cells[column].nunique() == 1:
        return float(pd.to_numeric(part.cells[column], errors="coerce").fillna(0).max())
    found = re.search(
        r"(?im)^(?:(?:(?:site|station) )?(?:elevation|altitude)(?: ?[(\[]m[)\]])?[ \t:=,;]+(\d[, ]\d{3}\b|\d+)"
        r"|latitude,longitude,elevation\b.*\n[^,]*,[^,]*,(\d+))"
        r"|(?<![\d.,])(\d[, ]\d{3}|\d+) ?m (?:a\.?m?\.?s\.?l\b|above (?:mean )?sea)",
        part.preamble,
    )
    return float(re.sub("[, ]", "", found[1] or found[2] or found[3])) if found else None


def stated(part: Table) -> tuple[float, float] | None:
    """Degrees: in columns, after their names above the table, or in a small table of their own."""
    if len(part.cells) and all(columns := [part.search(pattern) for pattern in ("^lat(itude)?$", "^lon(g|gitude)?$")]):
        found = list(pd.to_numeric(part.cells[columns].iloc[0], errors="coerce"))
    elif row := re.search(r"(?im)^latitude,longitude\b.*\n(-?[\d.]*\d),(-?[\d.]*\d)\b", part.preamble):
        found = list(pd.to_numeric(list(row.groups()), errors="coerce"))
    else:
        found = [_degrees(part.preamble, "lat(?:itude)?", "NS"), _degrees(part.preamble, "long?(?:itude)?", "EW")]
    return (found[0], found[1]) if abs(found[0]) <= 90 and abs(found[1]) <= 360 and any(found) else None


def distance_km(one: tuple[float, float], other: tuple[float, float]) -> float:
    across = ((one[1] - other[1] + 180) % 360 - 180) * np.cos(np.radians((one[0] + other[0]) / 2))
    return float(111.2 * np.hypot(one[0] - other[0], across))


def doubts(tables: list[Table], options: ReadOptions) -> Iterator[str]:
    places = {part.name: place for part in tables if len(part.cells) and (place := stated(part))}
    places |= {name: place for part in tables for name, place in _by_gps(part).items()}
    if not places:
        return
    first, place = next(iter(places.items()))
    other = max(places, key=lambda name: distance_km(place, places[name]))
    if (apart_km := distance_km(place, places[other])) > _ELSEWHERE_KM:
        yield (
            f"{first} and {other} are for places {apart_km:,.0f} km apart, but count as one record. Give one "
            "place's files."
        )
    if options.latitude is None or options.longitude is None:
        return
    if (away_km := distance_km(place, (options.latitude, options.longitude))) > FAR_KM:
        yield (
            f"{first} is for latitude {place[0]:g} and longitude {place[1]:g}, which is {away_km:,.0f} km from the "
            "study's. Check both, and their signs."
        )
