"""A record: one file or many, read into chosen channels on one clock."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import timegrid
from ..errors import WindlibError
from . import channels, clocks, formats, remarks, shapes, source, stamps, table, titles, units, whereabouts
from .channels import Channel
from .named_column import read_channel
from .options import ReadOptions

Wanted = list[tuple[str, str]]  # the kind of quantity, and the column
_ZONE_IN_PREAMBLE = (
    r"time ?(?:zone|sync|offset)(?: \(hrs\))?(?:->|[ \t:=,;\"(])*"
    r"((?:utc|gmt)? ?[+-]? ?\d+(?:[:.]\d+|,\d(?= h))?|utc|gmt|[a-z]+/[\w/+-]+)"
)

_OTHER_SOURCE = r"\b(ref|reference|lt|long term|mcp|model\w*|merra\w*|era ?5?|vortex|wrf)\b"
_COMPUTED = r"\b(extrap\w*|synth\w*|sheared)\b"
_LABELS = {
    "station": r"^(stations?|stn)( ?id)?$",
    "height": r"^(sensor |measurement |wind )?height( agl| above ground)?( ?[(\[]?m[)\]]?)?$",
    "currency": r"^currency\b",
}


@dataclass(frozen=True, eq=False)
class Record:
    """The rows of a record in time order, with nothing cleaned.

    `rows` has a column for each (kind, name) asked for, in m/s, degrees, °C, hPa and kW. Its stamps mark the
    start of each interval, in UTC where the zone is known. `own_clock` holds the same stamps as written.
    `unused` has the name and the mean of a barometer, a thermometer, a vane and a density that were not asked for,
    the cups at other heights with those heights, any elevation that the file states, and the first and the number of
    any further turbines. `labels` has the values of any column of stations, heights or currencies, or
    the height in a title.
    """

    name: str
    rows: pd.DataFrame
    own_clock: pd.DatetimeIndex
    step: pd.Timedelta
    channels: list[Channel]
    groups: np.ndarray | None
    date_order: str | None
    readings: dict[str, str]
    warnings: list[str]
    unused: dict[str, tuple[str, float]] = field(default_factory=dict)
    labels: dict[str, list[str]] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    place: tuple[float, float] | None = None  # the latitude and longitude that its first file states

    @property
    def stated_height_m(self) -> float | None:
        """The one height that a column of heights or a title gives."""
        heights_m = pd.to_numeric(self.labels.get("height", []), errors="coerce")
        return float(heights_m[0]) if len(heights_m) == 1 else None

    @cached_property
    def repeated(self) -> np.ndarray:
        """The rows whose stamp an earlier row of the same group has."""
        if self.groups is None:
            seconds = self.rows.index.asi8
            return np.append(False, seconds[1:] == seconds[:-1])
        return pd.DataFrame({"time": self.rows.index, "group": self.groups}).duplicated().to_numpy()


@dataclass(frozen=True, eq=False)
class _Part:
    """One file's rows in the order logged, in UTC where its zone is known."""

    rows: pd.DataFrame
    own_clock: pd.DatetimeIndex
    groups: np.ndarray | None
    channels: list[Channel]
    zone: str | None


def _tables(paths: list[Path], options: ReadOptions, warnings: list[str]) -> list[table.Table]:
    """Every table. Among several files, one that is no table at all is skipped with a note."""
    found, skipped = [], {}
    for name, content in chain.from_iterable(map(source.members, paths)):
        try:
            found.append(shapes.arrange(table.read(name, content, options)))
        except source.NotATable as error:
            skipped[name] = error
    if not found:
        raise next(iter(skipped.values()), WindlibError(f"{paths[0].name} holds no data. Check the archive."))
    if skipped:
        more = f" and {len(skipped) - 10} more" if len(skipped) > 10 else ""
        warnings.append(f"Skipped, since they hold no table: {', '.join(list(skipped)[:10])}{more}.")
    return found


def _zone(part: table.Table, columns: list[str], options: ReadOptions) -> str | None:
    """The zone from the study, the time column's title, the lines above the table, or the format."""
    if options.timezone:
        return options.timezone
    headings = units.fold(" ".join(f"{name} {part.details.get(name, '')}" for name in columns))
    preamble = part.preamble.replace("−", "-")
    if match := re.search(r"\b(?:utc|gmt)(?![a-z])(?: ?[+-] ?\d[\d:.]*)?", headings):
        written = match[0].upper()
    elif match := re.search(part.format.zone or _ZONE_IN_PREAMBLE, preamble, re.IGNORECASE | re.MULTILINE):
        written = match[match.lastindex or 0]
        if match.lastgroup in ("seconds", "minutes"):
            written = f"{int(written) / (3600 if match.lastgroup == 'seconds' else 60):+g}"
        elif match.lastgroup == "longitude":  # solar time, in bands of 15 degrees
            written = f"{float(written) / 15:+.0f}"
    else:
        return part.format.timezone
    try:
        return clocks.zone(written).tzname(None) or written
    except WindlibError:
        part.warnings.append(f"{part.name} gives the time zone '{written}', which is not known. Set timezone.")
        return None


def _stamps_end(part: table.Table, columns: list[str], options: ReadOptions) -> bool:
    said = re.search(
        r"(?:indicate the|\() ?(beginning|start|end) of (?:the )?(?:time step|interval|averaging)",
        f"{part.preamble} {columns}".lower(),
    )
    hours = pd.to_numeric(part.cells[columns[-1]][:500], "coerce") if len(columns) > 1 else pd.Series([0])
    from_one = set(hours.dropna()) == set(range(1, 25))  # as markets count a day's hours
    named = "end" if from_one or re.search(r"\bend(ing)?\b", units.words(" ".join(columns))) else None
    return (options.stamps or (said[1] if said else named or part.format.stamps)) == "end"


def _drop_unstamped(part: table.Table, stamp: stamps.Stamps, order: str) -> np.ndarray:
    """Keep the rows whose stamp can be read. Many that cannot mean a wrong format, and stop the run."""
    unread = stamp.readings[order].isna()
    if unread.any():
        texts = part.texts(stamp.columns[0])
        lost = unread & texts.str.contains(r"^\W*\d").to_numpy()
        if lost.any() or unread.all():
            first = int(lost.argmax())
            written = " ".join(part.texts(name).iloc[first] for name in stamp.columns)
            place = f"{part.name}, line {texts.index[first]}: the stamp '{written[:60]}' cannot be read"
            if unread.all() or lost.sum() > max(0.01 * len(lost), 2):
                raise WindlibError(
                    f"{place}, nor can {unread.sum() - 1:,} more. Mend them, or set date_order or time_format."
                )
            part.warnings.append(f"{place}; such rows are left out ({lost.sum():,} in all).")
        inner = np.arange(len(unread)) < np.flatnonzero(~unread)[-1]  # notes and totals may close a table
        blank = unread & ~lost & (part.cells.count(axis=1) > 1).to_numpy()
        if (blank & inner).any() or blank.sum() > 10:
            place = f"{part.name}, line {texts.index[blank][0]}: the row has no stamp"
            part.warnings.append(f"{place}; such rows are left out ({blank.sum():,} in all).")
        part.cells = part.cells[~unread]
    return ~unread


def _read_channels(
    part: table.Table, known: list[Channel], wanted: Wanted, options: ReadOptions
) -> tuple[pd.DataFrame, list[Channel]]:
    found = [read_channel(part, known, kind, name, options) for kind, name in wanted]
    frame = pd.DataFrame(dict(enumerate(values for values, _ in found)), copy=False)
    return frame.set_axis(pd.MultiIndex.from_tuples(wanted), axis=1), [channel for _, channel in found]


def _by_offsets(part: table.Table, local: pd.DatetimeIndex, offsets_s: np.ndarray) -> pd.DatetimeIndex:
    if lacking := np.isnan(offsets_s).sum():
        part.warnings.append(
            f"{part.name}: {lacking:,} stamps lack the others' UTC offset, and take their neighbours'."
        )
        offsets_s = pd.Series(offsets_s).ffill().bfill().fillna(0).to_numpy()
    return local - offsets_s.astype("m8[s]") if offsets_s.any() else local


def _by_zone(part: table.Table, local: pd.DatetimeIndex, zone: str, groups: np.ndarray | None) -> pd.DatetimeIndex:
    logged = slice(None, None, -1 if local[0] > local[-1] else 1)
    utc = clocks.to_utc(local[logged], zone, None if groups is None else groups[logged])[logged]
    if utc.hasnans:
        place = f"{part.name}: {utc.isna().sum()} stamps, such as {local[utc.isna()][0]}, do not exist in {zone}"
        part.warnings.append(
            f"{place} and are left out. If the logger ignores daylight saving, set a timezone like 'UTC+1'."
        )
    return utc


def _check_swaps(part: table.Table, times: pd.DatetimeIndex) -> None:
    """A spreadsheet in another locale swaps the day and the month where it can, and keeps the rows' order."""
    days = pd.DatetimeIndex(pd.unique(times.to_numpy().astype("datetime64[D]")))
    gaps = np.diff(days) // timegrid.DAY
    jumps = (gaps > 27) & (gaps < 32) & (np.diff(days.day) == 0) & (days.day[1:] <= 12)
    if 8 <= jumps.sum() < (gaps == 1).sum():
        part.warnings.append(
            f"{part.name} jumps from {days[jumps.argmax()].date()} to {days[jumps.argmax() + 1].date()}, and often "
            "so, as when a spreadsheet swaps the day and the month up to the 12th. Export the dates again."
        )


def _read_part(
    part: table.Table, stamp: stamps.Stamps, order: str, wanted: Wanted, group: str | None, options: ReadOptions
) -> _Part:
    kept = _drop_unstamped(part, stamp, order)
    utc = local = shapes.typical_year(part, stamp.readings[order][kept])
    _in_file(part.name, timegrid.check_span, local.min(), local.max(), timegrid.DAY)
    _check_swaps(part, local)
    rows, used = _read_channels(part, channels.describe(part, stamp.columns), wanted, options)
    groups = part.texts(part.column(group)).to_numpy(dtype=object) if group else None
    zone: str | None = "the offset on each stamp"
    if stamp.offsets_s is not None:
        utc = _by_offsets(part, local, stamp.offsets_s[kept])
    elif zone := _zone(part, stamp.columns, options):
        utc = _by_zone(part, local, zone, groups)
        if part.format.earlier and not options.timezone:
            until, earlier = part.format.earlier
            utc = utc.where(local >= until, clocks.to_utc(local, earlier))
            zone += f" ({earlier} before {until})"
    return _Part(rows.set_axis(utc), local, groups, used, zone)


def _join(parts: list[_Part]) -> _Part:
    """The rows of all files in time order. Rows with one stamp keep the order in which they were logged."""
    first = parts[0]
    rows = pd.concat([part.rows for part in parts])
    own_clock = first.own_clock.append([part.own_clock for part in parts[1:]])
    labels = [part.groups for part in parts if part.groups is not None]
    places: slice | np.ndarray = slice(None)
    if not rows.index.is_monotonic_increasing or rows.index.hasnans:
        places = np.argsort(rows.index.asi8, kind="stable")[rows.index.isna().sum() :]
    groups = np.concatenate(labels)[places] if labels else None
    return _Part(rows.iloc[places], own_clock[places], groups, first.channels, first.zone)


def _differences(name: str, parts: list[_Part]) -> list[str]:
    """What the files of one record should agree on, and do not."""
    found = []
    if len({part.zone is None for part in parts}) > 1:
        found.append(f"{name}: only some of the files give a time zone. Set timezone for the others.")
    for same in zip(*(part.channels for part in parts), strict=True):
        for what, seen in (("height", {one.height_m for one in same}), ("unit", {one.unit for one in same})):
            if len(seen) > 1:
                found.append(
                    f"{name}: the {what} of column '{same[0].name}' differs between the files "
                    f"({', '.join(sorted(map(str, seen)))}). Check that it is one sensor."
                )
    return found


def _other_sources(name: str, wanted: Wanted) -> list[str]:
    """A mast's export may have the long-term record merged into it."""
    speeds = [column for kind, column in wanted if kind == "speed"]
    for column in (column for column in speeds if re.search(_COMPUTED, units.words(column))):
        return [f"{name}: column '{column}' sounds computed, but counts as measured, in the P90 too. Give the sensors."]
    others = [column for column in speeds if re.search(_OTHER_SOURCE, units.words(column))]
    return [
        f"{name}: column '{column}' sounds like another source's wind, but counts as a sensor beside the others. If it "
        "is none, take it out of speeds."
        for column in others[: len(others) < len(speeds)]
    ]


def _unused(
    part: table.Table, described: list[Channel], used: list[Channel], kinds: set[str]
) -> dict[str, tuple[str, float]]:
    found: dict[str, tuple[str, float]] = {}
    heights_m = {each.height_m for each in used if each.kind == "speed"}
    for channel in described:
        key, height_m = str(channel.kind), channel.height_m if channel.kind == "speed" else None
        is_sensor = not re.search(f"{_COMPUTED}|{_OTHER_SOURCE}", units.words(channel.name))
        if height_m and height_m not in heights_m and is_sensor:
            key = f"speed at {height_m:g} m"
        elif key not in {"pressure", "temperature", "direction"} - kinds:
            continue
        if key not in found and channel.statistic == "mean":
            with contextlib.suppress(WindlibError):
                values = channels.values(part, channel, str(channel.kind), ReadOptions())[0]
                if channels.is_plausible(values, str(channel.kind)):
                    found[key] = channel.name, height_m or float(np.nanmedian(values))
    for name in filter(lambda name: re.search(r"dens|dichte|\brho|kg\W*m", units.words(name)), part.cells):
        values = pd.to_numeric(part.texts(name).head(100_000).str.replace(",", "."), errors="coerce")
        values = values / 1000 if re.search(r"\bg\W*m", units.words(name)) else values
        if (values := values[values.between(0.7, 1.5)]).size > min(len(part.cells), 100_000) / 4:
            found.setdefault("density", (name, float(values.mean())))
    return found


def _labels(tables: list[table.Table], step: pd.Timedelta, options: ReadOptions) -> dict[str, list[str]]:
    found: dict[str, dict[str, None]] = {}
    for part in tables:
        for key, pattern in _LABELS.items():
            if column := part.search(pattern):
                found.setdefault(key, {}).update(dict.fromkeys(map(str, part.cells[column].dropna().unique()[:9])))
        if not part.search(_LABELS["height"]) and (height_m := titles.height_m(part, step.total_seconds() / 60)):
            found.setdefault("height", {})[f"{height_m:g}"] = None
    for key, label in options.where.items():
        level = re.fullmatch(
            r"(level|z|hohe|hauteur|altura)\W*m?\W* ([1-3]?\d\d(\.\d)?) ?m?", units.fold(f"{key} {label}")
        )
        found |= {"height": {level[2]: None}} if level else {}
    return {key: list(values) for key, values in found.items()}


def _in_file(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function that knows no file, and put the file's name on its error."""
    try:
        return function(*arguments)
    except WindlibError as error:
        raise WindlibError(f"{name}: {error}") from None


def read(
    paths: list[Path],
    options: ReadOptions,
    wanted: Wanted | Callable[[table.Table, list[Channel]], Wanted],
    group: str | None = None,
) -> Record:
    """Read and join the files. `wanted` lists the channels, or picks them from those of the first file.

    `group` names a column, such as the turbine's, within which each stamp should appear once.
    """
    warnings: list[str] = []
    tables = _tables(paths, options, warnings)
    stamped = [stamps.read(part, options) for part in tables]
    pairs = list(zip(tables, stamped, strict=True))
    first, columns = tables[0], stamped[0].columns
    name = f"{first.name} and {len(tables) - 1} more" if len(tables) > 1 else first.name
    if callable(wanted):
        wanted = wanted(first, channels.describe(first, columns))
    order = options.date_order or stamps.choose_order(name, stamped, str(first.cells[columns[0]].iloc[0]))
    parts = [_read_part(part, stamp, order or "ymd", wanted, group, options) for part, stamp in pairs]
    warnings += [*dict.fromkeys(text for part in tables for text in part.warnings), *_differences(name, parts)]
    if any(kind == "speed" for kind, _ in wanted) and not group:
        warnings += [*whereabouts.doubts(tables, options), *_other_sources(name, wanted)]
    whole = _join(parts)
    step = _in_file(name, timegrid.find_step, whole.rows.index)
    _in_file(name, timegrid.check_span, whole.rows.index[0], whole.rows.index[-1], step)
    daily = step == timegrid.DAY  # A day's mean belongs to its own date, in any zone.
    if daily and any(channel.components for channel in whole.channels):
        warnings.append(f"{name} has daily components, whose means cancel as the wind turns. Give mean speeds.")
    ends = [options.stamps == "end" if daily else _stamps_end(part, stamp.columns, options) for part, stamp in pairs]
    if daily or any(ends):
        starts = [
            (part.own_clock if daily else part.rows.index) - step * int(end)
            for part, end in zip(parts, ends, strict=True)
        ]
        whole = _join(
            [
                replace(part, rows=part.rows.set_axis(start.as_unit("s")))
                for part, start in zip(parts, starts, strict=True)
            ]
        )
    readings = {
        "file": name,
        "format": first.format.name,
        "layout": first.layout,
        "time columns": ", ".join(columns) + (f" ({stamps.ORDERS[order]})" if order else ""),
        "time zone": whole.zone or "not stated; the file's own clock is kept",
        "stamps mark": f"the {'end' if ends[0] else 'start'} of each interval",
        "step": timegrid.describe_step(step),
    }
    speeds = " ".join(column for kind, column in wanted if kind == "speed")
    if modelled := formats.source_of(first.format, first.name, f"{first.preamble} {speeds}"):
        readings["source"] = modelled
    unused = _unused(first, channels.describe(first, columns), parts[0].channels, {kind for kind, _ in wanted})
    for column in (column for kind, column in wanted if kind == "power"):
        if others := remarks.other_turbines(first, column, group):
            unused["power"] = (others[0], len(others))
    if elevation := whereabouts.elevation(first):
        unused["elevation"] = (first.name, elevation)
    facts = (
        whole.channels,
        whole.groups,
        order,
        readings,
        warnings,
        unused,
        {} if group else _labels(tables, step, options),
        remarks.of(first, [*columns, *(each.name for each in parts[0].channels), group or ""]),
        whereabouts.stated(first),
    )
    record = Record(name, whole.rows, whole.own_clock, step, *facts)
    _check_repeats(record, first, parts[0].own_clock)
    return record


def _series_column(part: table.Table, times: pd.DatetimeIndex) -> str | None:
    """The column of labels that tells apart the rows with one stamp."""
    most = max(8, 4 * len(times) / times.nunique())
    for name in sorted(part.cells, key=lambda name: part.cells[name].dtype.kind != "O"):
        labels = pd.DataFrame({"time": times, "label": part.cells[name].to_numpy()})
        if 1 < labels["label"].nunique() <= most and labels.duplicated().mean() < 0.05:
            return str(name)
    return None


def _check_repeats(record: Record, part: table.Table, times: pd.DatetimeIndex) -> None:
    """Many stamps with two values mean several series in one table, or a clock that was half read."""
    repeated = record.repeated
    if repeated.sum() > max(0.1 * len(repeated), 12):
        keys = record.rows.set_axis(range(record.rows.shape[1]), axis=1).assign(
            time=record.rows.index, group=record.groups
        )
        conflicts = repeated & ~keys.duplicated().to_numpy()
        if conflicts.sum() > 0.1 * len(repeated):
            column = _series_column(part, times)
            if column and units.fold(column) == "report type":  # one station's several reports of the same wind
                return
            example = f'"{column}" = "{part.texts(column).mode()[0]}"' if column else 'column = "value"'
            raise WindlibError(
                f"{record.name}: {conflicts.sum():,} rows repeat a stamp with other values, first at "
                f"{record.own_clock[conflicts][0]}. If it holds several stations or heights, keep one with "
                f"where = {{ {example} }}; otherwise set time."
            )
