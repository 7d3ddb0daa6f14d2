"""Time stamps in any spelling. One order of day, month and year holds for a whole record."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..arrays import Array
from ..errors import WindlibError
from . import dialect, units
from .options import ReadOptions
from .table import Table

ORDERS = {"ymd": "year first", "dmy": "day first", "mdy": "month first"}
_MONTHS = "ja|ene|gen f[ae] ma?r|maer a[pvb]r ma[yijg]|mei jun|juin|giu jul|juil|lug au|ao|ago se o[ckut] nov d[ei]"
_PARTS = [
    r"year|yr|yy|yyyy|aaaa|jahr|annee|an|ano|anno|any|jaar|ar|aar|rok|vuosi|aasta|ev|y[iı]l|godina|tahun|год|рік|年|년|έτος|ετοσ",
    r"month|mo|mon|mm|monat|mois|mes|mese|maand|man[ae]d|kk|kuukausi|kuu|miesiac|mesic|mesiac|mjesec|honap|luna|ay"
    r"|bulan|месяц|місяць|月|월|μηνασ",
    r"day|dy|dd|tag|jour|dia|giorno|dag|pv|paiva|paev|dzien|den|dan|nap|zi|ziua|gun|hari|tanggal|день|日|일|ημερα",
    r"hour|hr|hh|hh24|h|stunde|heure|hora|ora|uur|timme|tunti|godzina|hodina|saat|sat|jam|час|година|時|时|시|ωρα",
    r"minutes?|min|mi|mn|mm|mm \(2\)|minut[oa]s?|minuut|minuten|minutt?|minuutti|perc|dakika|menit|минута|分|분",
    r"second|sec|ss|sekunde|seconde|segundo",
]
_CLOCK_NAME = (
    r"time|hhmm|hr ?mn|tid|tijd|zeit|uhrzeit|clock|klo|aika|kellonaika|czas|cas|время|時刻|[ecmph]st|lst|utc|gmt|"
    + _PARTS[3]
)
_WHICH_CLOCK = r"(?:utc|ut|gmt)[-+\d: ]*|lst|local|hh:?mm|(?<=[(\[])[\w ]*(?:time|aika|tid|zeit|local\w?)"
_TIME_NAME = r"time|dat[eu]|stamp|epoch|unix|yyyymm|zeit|fecha|^data$|^dt$|^valid$|^tid|tijd|일시"
_OF_AN_EVENT = r"sun|max|min\b|gust|peak|tm[xn]|creat|updat|issued"
_ZONE = r"z|utc|gmt|(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?"
_CLOCK = r"\d\d?[:h.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?: ?[ap]\.? ?m\.?)?|\d\d? ?[ap]m"
_SPLIT = rf"^(?P<date>.+?)(?:(?:[ t_,]+|[ ,]+at )(?P<clock>{_CLOCK}) ?(?P<zone>{_ZONE})?)?$"
_COMPACT = r"(19|20)\d\d(0\d|1[0-2])[0-3]\d"
_UNIX = r"(?!19\d\d[01]\d[0-3]\d[0-2]\d|20)(\d{9,10}(\.\d+)?|\d{12,13})"
_SERIAL = r"[1-6]\d{4}([.,]\d+)?"  # a spreadsheet's days since 30 December 1899
_NAT = np.iinfo(np.int64).min


@dataclass(frozen=True)
class Stamps:
    """A table's stamps on its own clock under each date order, with any UTC offsets that they carry."""

    columns: list[str]
    readings: dict[str, pd.DatetimeIndex]
    offsets_s: Array | None = None


def _month(text: str) -> float:
    """A month's number, from digits or from its name in a western European language."""
    if text.isdecimal():
        return int(text) if len(text) <= 2 else np.nan
    return next((number for number, name in enumerate(_MONTHS.split(), 1) if re.match(name, text)), np.nan)


def _full_year(year: Any) -> Any:
    """Two digits stand for the latest such year that is not in the future: 42 is 1942."""
    latest = dt.date.today().year + 1
    return latest - (latest - year) % 100


def _day(text: str, order: str) -> float:
    """Seconds from 1970 to the start of a date, or NaN. The order counts only where the date leaves doubt."""
    parts = re.findall(r"\d+|[^\W\d]{3,}", units.fold(text))
    if len(parts) == 4 and parts[0].isalpha():  # a weekday
        parts = parts[1:]
    if re.fullmatch(r"\d{8}", text):
        parts = [text[:4], text[4:6], text[6:]] if int(text[4:6]) <= 12 else [text[:2], text[2:4], text[4:]]
    if len(parts) != 3:
        return np.nan
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha() or parts[1].isalpha():  # 01-jan-42 is day first by every convention
        order = "mdy" if parts[0].isalpha() else "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4) or len(day) > 2:
        return np.nan
    try:
        date = dt.date(int(year) if len(year) == 4 else _full_year(int(year)), int(_month(month)), int(day))
    except ValueError:
        return np.nan
    return (date - dt.date(1970, 1, 1)).days * 86400.0


def _clock(text: str) -> float:
    """Seconds since midnight, or NaN. 24:00 is the end of the day."""
    hour, minute, second = (*map(int, re.findall(r"\d{1,9}", text)), 0, 0, 0)[:3]
    if half := re.search("[ap]", text):
        hour = hour % 12 + 12 * (half[0] == "p") if hour <= 12 else 99
    seconds = hour * 3600 + minute * 60 + second
    return seconds if minute < 60 and second < 61 and seconds <= 86400 else np.nan


def _offset(text: str) -> float:
    """Seconds ahead of UTC, or NaN for a stamp that does not say."""
    if match := re.search(r"([+-])(\d\d?):?(\d\d)?$", text):
        return int(match[1] + "1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    return 0 if text else np.nan


def _index(seconds: Array) -> pd.DatetimeIndex:
    real = (seconds > -62_135_596_800) & (seconds < 253_402_300_800)  # the years 1 to 9999
    return pd.DatetimeIndex(np.where(real, np.rint(np.where(real, seconds, 0)).astype(np.int64), _NAT).view("M8[s]"))


def _certain(columns: list[str], index: pd.DatetimeIndex, offsets_s: Array | None = None) -> Stamps:
    return Stamps(columns, dict.fromkeys(ORDERS, index), offsets_s)


def _from_iso(columns: list[str], texts: pd.Series) -> Stamps | None:
    """The quick way, for a column in which every stamp is like 2020-01-31, 2020-01-31 12:00 or 2020-01-31T12:00Z."""
    if not (match := re.fullmatch(r"\d{4}-\d\d-\d\d(?:[ T][\d:]{5,8}(Z?))?", str(texts.iloc[0]))):
        return None
    try:
        times = pc.cast(pa.array(texts), pa.timestamp("s", "UTC" if match[1] else None))
    except pa.ArrowException:
        return None
    index = pd.DatetimeIndex(times.to_numpy(zero_copy_only=False), copy=False)
    if index.min() < pd.Timestamp("0001-01-01"):
        return None
    return _certain(columns, index, np.zeros(len(index)) if match[1] else None)


def _from_text(table: Table, columns: list[str]) -> Stamps:
    """Each distinct date, clock and zone is read once, so a million rows cost little."""
    if len(columns) == 1 and (quick := _from_iso(columns, table.cells[columns[0]])):
        return quick
    texts = _joined(table, columns)
    array = pa.array(texts, pa.large_string())
    if any(re.match(r"\d{8}[ T_:]?\d\d|.*\d{4} \d\d?$", text) for text in texts.iloc[:: len(texts) // 9 + 1]):
        for pattern, spelt in [
            (r"^(\d{8})[ T_]?(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),
            (r"^(\d{8})[ T_:]?(\d\d):?(\d\d)", r"\1 \2:\3"),
            (r"^(\d{8})[ T_]?(\d\d)(Z?)$", r"\1 \2:00\3"),
            (r"(\d{4}) (\d\d?)$", r"\1 \2:00"),
        ]:
            array = pc.replace_substring_regex(array, pattern, spelt)
    parts = pc.extract_regex(pc.utf8_lower(array), _SPLIT.replace(" ?", r"\pZ?"))
    (dates, date_texts), (clocks, clock_texts), (zones, zone_texts) = (
        pd.factorize(pc.struct_field(parts, name).fill_null("").to_pandas()) for name in ("date", "clock", "zone")
    )
    if len(date_texts) > 150_000:
        raise WindlibError(
            f"{table.name}: column '{columns[0]}' holds stamps like '{texts.iloc[0]}' that cannot be read. "
            "Set time_format."
        )
    clock_s = np.array([_clock(text) for text in clock_texts])[clocks]
    offsets = np.array([_offset(text) for text in zone_texts])[zones]
    days = {order: np.array([_day(text, order) for text in date_texts]) for order in ORDERS}
    readings = {order: _index(day[dates] + clock_s) for order, day in days.items()}
    return Stamps(columns, readings, offsets if np.isfinite(offsets).any() else None)


def _sample(table: Table, name: str) -> list[str]:
    column = table.cells[name].array  # a slice with a step would copy all of a long text column
    cells = [cell for row in range(0, len(column), len(column) // 30 + 1) if not pd.isna(cell := column[row])]
    return [re.sub(r"^(\d+)\.0$", r"\1", str(cell).strip()) for cell in cells]


def _mostly(table: Table, name: str, pattern: str | re.Pattern[str]) -> bool:
    sample = _sample(table, name)
    return sum(bool(re.fullmatch(pattern, cell)) for cell in sample) > len(sample) / 2


def _named(table: Table, pattern: str, after: str | None = None) -> str | None:
    """The first column, past another, whose name without any zone is one of these words."""
    names = list(table.cells)
    whole = rf"(?:{pattern})(?: ?[(\[]?(?:{_WHICH_CLOCK})[)\]]?)?"
    later = names[names.index(after) + 1 :] if after else names
    return next((name for name in later if re.fullmatch(whole, units.fold(name))), None)


def _clock_columns(table: Table) -> Iterator[str]:
    """The columns that hold a time of day, whatever their names."""
    pattern = r"(?i)\d\d?:\d\d(:[\d.]+)?(\s?[ap]\.?m?\.?|z| utc)?"
    return (name for name in table.cells if _mostly(table, name, pattern) and not re.search(_OF_AN_EVENT, name.lower()))


def _dated_columns(table: Table) -> list[str]:
    """A column of whole stamps, in UTC if there is a choice, or of dates with the clock that goes with it."""
    dated = [name for name in table.cells if _mostly(table, name, dialect.DATE)]
    dated += [name for name in table.cells if _mostly(table, name, _COMPACT + r"(\d\d){0,3}")]
    dated = [name for name in dated if not re.search(_OF_AN_EVENT, name.lower())] or dated
    # Spreadsheets and Parquet write a bare date with midnight, and that is no clock.
    clocked = [name for name in dated if not _mostly(table, name, r"(?!.*(\d[:h]\d\d|\d{10})).*|.* 00:00(:00)?")]
    if clocked or not dated:
        return sorted(clocked, key=lambda name: ("utc" not in name.lower(), "local" in name.lower()))[:1]
    clocks = [_named(table, _CLOCK_NAME), *_clock_columns(table)]
    clock = next((name for name in clocks if name and name not in dated), None)
    extra = clock and _named(table, _PARTS[4] + "|am ?/? ?pm", clock)
    return [name for name in (dated[0], clock, extra) if name]


def _part_columns(table: Table) -> list[str]:
    """Year, month, day and any of hour, minute and second; or year, day of the year and a clock."""
    year, month, day = (_named(table, pattern) for pattern in _PARTS[:3])
    day_of_year = _named(table, "doy|day ?of ?year|julian ?day|jday")
    date = [year, month, day] if month and day else [year, day_of_year]
    hour = _named(table, _PARTS[3]) or _named(table, _CLOCK_NAME) or next(_clock_columns(table), None)
    minute = hour and (_named(table, "minutes?") or _named(table, _PARTS[4], hour))  # 'MM' may be the month
    second = minute and _named(table, _PARTS[5], minute)
    return [name for name in (*date, hour, minute, second) if name] if all(date) else []


def _find_columns(table: Table) -> list[str]:
    """The columns that hold the time: one stamp, a date and a clock, or year, month, day and so on."""
    if table.format.minute and (minute := table.search(table.format.minute) or table.search("^mi ")):
        return list(table.cells.columns[: table.cells.columns.get_loc(minute) + 1][-5:])
    counted = (
        [name]
        for name in table.cells
        if re.search(_TIME_NAME, units.fold(name)) and _mostly(table, name, f"{_UNIX}|{_SERIAL}")
    )
    if columns := _dated_columns(table) or _part_columns(table) or next(counted, []):
        return columns
    raise WindlibError(
        f"{table.name}: no time column was found among {table.listing()}. Set time, and time_format if it is unusual."
    )


def _clock_seconds(table: Table, columns: list[str]) -> Array:
    """Seconds since midnight from columns of hour, minute and second, or from one of HHMM or HH:MM."""
    if not columns:
        return np.zeros(len(table.cells))
    if any(re.search(r"(?i):|\d ?[ap]m", cell) for cell in _sample(table, columns[0])):
        codes, texts = pd.factorize(_joined(table, columns).str.lower())
        return np.array([_clock(text) if re.match(r"\d", text) else np.nan for text in texts])[codes]
    zeros = np.zeros(len(table.cells))
    hour, minute, second = [*(_loose_numbers(table, name) for name in columns), zeros, zeros][:3]
    if len(columns) == 1 and np.mean(hour > 2400) > 0.5:
        hour, second = np.divmod(hour, 100)
    if len(columns) == 1 and (np.mean(hour > 24) > 0.3 or re.search("mm|mn", columns[0].lower())):
        hour, minute = np.divmod(hour, 100)
    seconds = 3600 * hour + 60 * minute + second
    return np.where((minute < 60) & (seconds >= 0) & (seconds <= 86400), seconds, np.nan)


def _loose_numbers(table: Table, name: str) -> Array:
    """A part of a stamp as numbers. What is no number becomes NaN, and so an unread stamp."""
    column = table.cells[name]
    if column.dtype.kind not in "fiu":
        column = pd.to_numeric(table.texts(name).str.removesuffix("UTC").str.replace(",", "."), "coerce")
    values = column.to_numpy(float, na_value=np.nan)
    return np.where(np.abs(values) < 1e15, values, np.nan)


def _joined(table: Table, columns: list[str]) -> pd.Series:
    first, *others = (table.texts(name) for name in columns)
    return first.str.cat(others, sep=" ").str.strip() if others else first


def _from_parts(table: Table, columns: list[str]) -> pd.DatetimeIndex:
    year = _loose_numbers(table, columns[0])
    year = np.where(year < 100, _full_year(year), year)
    by_day_of_year = bool(re.search("doy|day", units.fold(columns[1]))) or len(columns) == 2
    if by_day_of_year:
        month, day = np.ones(len(year)), _loose_numbers(table, columns[1])
    else:
        codes, texts = pd.factorize(table.cells[columns[1]], use_na_sentinel=False)
        month = np.array([_month(units.fold(str(text)).removesuffix(".0")) for text in texts])[codes]
        day = _loose_numbers(table, columns[2])
    real = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 366)
    months = np.where(real, (year - 1970) * 12 + month - 1, 0).astype("M8[M]")
    days = months.astype("M8[D]") + np.where(real, day - 1, 0).astype("m8[D]")
    span = "M8[Y]" if by_day_of_year else "M8[M]"
    real &= days.astype(span) == months.astype(span)
    clock_s = _clock_seconds(table, columns[2 if by_day_of_year else 3 :])
    return _index(np.where(real, days.astype(np.int64) * 86400.0, np.nan) + clock_s)


def _from_datetimes(columns: list[str], values: pd.Series) -> Stamps:
    index = pd.DatetimeIndex(values)
    local = index.tz_localize(None)
    offsets = None if index.tz is None else (local - index.tz_convert(None)).total_seconds().to_numpy()
    return _certain(
        columns, _index((local.as_unit("ms") - pd.Timestamp(0, unit="s")).total_seconds().to_numpy()), offsets
    )


def _from_format(table: Table, columns: list[str], time_format: str) -> Stamps:
    try:
        texts, zoned = _joined(table, columns), "%z" in time_format.lower()
        return _from_datetimes(columns, pd.to_datetime(texts, format=time_format, errors="coerce", utc=zoned))
    except (ValueError, re.error) as error:
        raise WindlibError(
            f"{table.name}: time_format is not usable ({error}). Write it like '%d.%m.%Y %H:%M'."
        ) from None


def read(table: Table, options: ReadOptions) -> Stamps:
    """The stamps of every row. One that cannot be read is NaT."""
    if table.cells.empty:
        raise WindlibError(f"{table.name} has no rows of data. Check the file.")
    columns = [table.column(name) for name in options.time] or _find_columns(table)
    first, *clock = columns
    if options.time_format:
        return _from_format(table, columns, options.time_format)
    if table.cells[first].dtype.kind == "M" and not clock:
        return _from_datetimes(columns, table.cells[first])
    if clock and _mostly(table, first, r"\d\d?|\d{4}"):
        return _certain(columns, _from_parts(table, columns))
    if _mostly(table, first, _SERIAL):
        minutes = np.rint((_loose_numbers(table, first) - 25569) * 1440)
        return _certain(columns, _index(60 * minutes + _clock_seconds(table, clock)))
    if _mostly(table, first, _UNIX):
        seconds = _loose_numbers(table, first)
        return _certain(columns, _index(np.where(seconds > 1e11, seconds / 1000, seconds)), np.zeros(len(seconds)))
    if not clock or _mostly(table, clock[0], rf"(?i).*:.*\d ?({_ZONE})"):
        return _from_text(table, columns)
    clock_s = _clock_seconds(table, clock)
    days = _from_text(table, [first]).readings
    starts = {order: np.where(index.isna(), np.nan, index.asi8 // 86400 * 86400) for order, index in days.items()}
    return Stamps(columns, {order: _index(start + clock_s) for order, start in starts.items()})


def _breaks(seconds: Array) -> int:
    """How often the dates skip a day. The firsts of months are as regular as the days of January."""
    days = np.unique(seconds[seconds != _NAT] // 86400).astype("M8[D]")
    monthly = len(days) == np.count_nonzero(seconds != _NAT) and (days == days.astype("M8[M]")).all()
    return int((np.diff(days.astype("M8[M]") if monthly else days).astype(np.int64) > 1).sum())


def choose_order(name: str, stamps: list[Stamps], example: str) -> str | None:
    """Of the orders that read nearly all stamps, the one with the most regular step.

    None means that the stamps leave no doubt. Where neither test decides, the study must.
    """
    if all(part.readings["ymd"].equals(index) for part in stamps for index in part.readings.values()):
        return None
    joined = {order: np.concatenate([part.readings[order].asi8 for part in stamps]) for order in ORDERS}
    counts = {order: int(np.count_nonzero(seconds != _NAT)) for order, seconds in joined.items()}
    possible = [order for order, count in counts.items() if count >= 0.99 * max(counts.values())]
    faults = {order: (_breaks(joined[order]), -counts[order]) for order in possible}
    best = [order for order in possible if faults[order] == min(faults.values())]
    if any(not np.array_equal(joined[best[0]], joined[order]) for order in best):
        choices = " or ".join(f'"{order}"' for order in best)
        raise WindlibError(
            f"{name}: dates like '{example}' can be read {' or '.join(ORDERS[order] for order in best)}. "
            f"Set date_order to {choices} (--date-order on the command line)."
        )
    return best[0]
