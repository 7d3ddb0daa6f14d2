"""A meter's readings, monthly or finer, as the mean power of each calendar month."""

import calendar
import re
from pathlib import Path

import numpy as np
import pandas as pd

from ... import timegrid
from ...arrays import Array
from ...errors import WindlibError
from .. import source, stamps, table, titles
from ..options import ReadOptions

TO_MWH = {"kWh": 0.001, "MWh": 1.0, "GWh": 1000.0}
MIN_COVERAGE = 0.9
_MONTH_FORMATS: tuple[str, ...] = (
    "%Y-%m",
    "%Y/%m",
    "%Y.%m",
    "%Y %m",
    "%Y%m",
    "%YM%m",
    "%m/%Y",
    "%m.%Y",
    "%m-%Y",
    "%m %Y",
)
_MONTH_FORMATS += ("%b %Y", "%B %Y", "%Y %b", "%Y %B", "%b-%Y", "%b-%y", "%Y-%b", "%b %y", "%y-%b", "%m/%y")
_NO_MONTH = f"(?i)total|sum|mean|average|^$|^(?!{'|'.join(calendar.month_abbr[1:])})\\D*$"
LOSS = "(?i)lost|loss|curt"
NO_ENERGY = (
    r"(?i)[%€£$]|[(\[_](h|min|d)(?:[)\]]|$)"
    r"|(?<![a-z])(per ?cent\w*|pct|share|fraction|ratio|(?<!watt.)(?<!watt)hours|hrs|days|minutes|eur|usd|gbp)(?![a-z])"
)
_UNIT = re.compile(r"(?i)(?<![a-z])[kmg]wh(?![a-z])")


def _table(name: str, content: bytes, options: ReadOptions) -> table.Table:
    try:
        return table.read(name, content, options)
    except source.NotATable:  # a month's name beside one number looks like no record
        return table.read(name, content, options, is_list=True)


def first_table(path: Path, options: ReadOptions) -> table.Table:
    """The table in a meter's file, or the first in its archive."""
    return _table(*next(iter(source.members(path))), options)


def stated_unit(heading: str) -> str | None:
    """The unit of energy that a heading names."""
    found = _UNIT.search(heading)
    return found and next(name for name in TO_MWH if name.lower() == found[0].lower())


def guess(path: Path) -> dict[str, str]:
    """`energy` and `energy_unit`, if just one column that is no loss names a unit of energy."""
    part = _table(*source.only_member(path), ReadOptions())
    found = [(name, unit) for name in part.cells if (unit := stated_unit(name)) and not re.search(LOSS, name)]
    if len(found) != 1:
        raise WindlibError(
            f"{path.name} has the columns {part.listing()}. Name the energy's with --set meter.energy=COLUMN, and its "
            "unit with --set meter.energy_unit=MWh."
        )
    return {"energy": found[0][0], "energy_unit": found[0][1]}


def _months(part: table.Table, options: ReadOptions) -> pd.DatetimeIndex | None:
    """Stamps that name only a month, in one column or in a year's and a month's."""
    split = [
        part.search(pattern)
        for pattern in (r"^(year|yr|jahr|ano|annee|ar|jaar)$", r"^(month|mo|monat|mes|mois|maned|maand)$")
    ]
    choices = (
        [options.time]
        if options.time
        else [[name for name in split if name]]
        if all(split)
        else [[name] for name in part.cells.columns[:3]]
    )
    for columns in choices:
        texts = pd.concat([part.texts(part.column(name)) for name in columns], axis=1)
        texts = texts.iloc[:, 0].str.cat(texts.iloc[:, 1:], sep=" ") if len(columns) > 1 else texts.iloc[:, 0]
        named = texts[~texts.str.contains(_NO_MONTH)]
        for written in _MONTH_FORMATS if 0 < len(named) < 2400 else ():
            found = pd.to_datetime(named, format=written, errors="coerce")
            if found.dt.year.between(1970, 2200).all() and found.duplicated().mean() < 0.5:
                return pd.DatetimeIndex(found.reindex(texts.index))
    return None


def _stamps(part: table.Table, options: ReadOptions) -> pd.DatetimeIndex:
    if not options.time_format and (months := _months(part, options)) is not None:
        return months
    found = stamps.read(part, options)
    # Monthly readings fall on a month's first or last day, which tells the date order where nothing else does.
    monthly = [order for order, index in found.readings.items() if not index.hasnans and index.to_period("M").is_unique]
    order = options.date_order or (
        monthly[0] if monthly else stamps.choose_order(part.name, [found], str(part.cells.iloc[0, 0]))
    )
    index = found.readings[order or "ymd"]
    if index.isna().sum() > max(0.01 * len(index), 1):
        raise WindlibError(
            f"{part.name}, line {part.cells.index[index.isna()][0]}: the stamp cannot be read. Set time_format."
        )
    return index


def _signed(values: pd.Series) -> pd.Series:
    """Readings without negative codes. Some meters write what leaves the farm, or what was lost, as negative."""
    low, high = pd.Series(values.unique()).quantile([0.1, 0.9])
    values = -values if low + high < 0 else values
    drawn, made = values[values < 0], values[values > 0]
    # A farm draws little, and not always the very same whole amount.
    is_code = len(drawn) > 2 and drawn.nunique() == 1 and not drawn.iloc[0] % 1 and (made % 1).any()
    return values.mask(values < (0 if is_code else -0.03 * made.quantile(0.98)))


def _rows(
    paths: list[Path], options: ReadOptions, columns: dict[str, str], unit: str
) -> tuple[pd.DataFrame, list[str]]:
    parts, warnings = [], []
    for name, content in (member for path in paths for member in source.members(path)):
        part = _table(name, content, options)
        headings = {
            key: f"{(own := part.column(each))} {part.details.get(own, '')}".strip() for key, each in columns.items()
        }
        stated = stated_unit(headings["energy"])
        for column in (each for each in headings.values() if not stated_unit(each)):
            if re.search(r"(?i)(?<![a-z])[km]w(?![a-z])", column):
                raise WindlibError(f"{name}: '{column}' is a power. Multiply it by each step's hours.")
            if re.search(NO_ENERGY, column):
                raise WindlibError(
                    f"{name}: '{column}' is no energy. Turn it into {unit}, and name that in its heading."
                )
        if stated and stated != unit:
            raise WindlibError(f"{name}: the column says {stated}, but energy_unit is {unit}. Mend one of them.")
        values = {key: part.numbers(part.column(column)) for key, column in columns.items()}
        rows = pd.DataFrame(values, _stamps(part, options))
        factors = [TO_MWH[stated_unit(each) or unit] / TO_MWH[unit] for each in headings.values()]
        parts.append(rows.mask(rows.isin([*options.missing, -999, -9999])) * factors)
        warnings += part.warnings
        if titles.says_gross(part, columns["energy"]):
            warnings.append(f"{name}: its title sounds like more than reached the grid. Give what was exported.")
    rows = pd.concat(parts).sort_index(kind="stable")
    made = rows["energy"][rows["energy"].abs() < 10 * rows["energy"].abs().quantile(0.98)].abs()
    if not (made % 1).any() and (hidden := 0.5 * (made > 0).sum() / max(made.sum(), 1)) > 0.025:
        warnings.append(
            f"The meter's readings are whole {unit}. If they were cut down, and not rounded or carried over, the "
            f"energy is at least {100 * hidden:.0f} % more. Give finer readings."
        )
    return rows[rows.index.notna()].apply(_signed) * TO_MWH[unit], warnings


def _held(energy: pd.Series, hours: Array) -> Array:
    """Readings that are the same for a day and three times, though the farm is neither idle nor at its top."""
    repeats = timegrid.run_lengths((energy.diff() == 0).to_numpy())
    between = energy.between(0.02 * (top := energy.quantile(0.99)), 0.9 * top).to_numpy()
    return between & (repeats >= np.maximum(24 / hours, 2)) & (energy.nunique() > 100)


def _with_catching_up(energy: pd.Series, hours: Array) -> Array:
    """Each reading's hours, with those of the gap before it if the readings after gaps hold the gaps' energy."""
    known = energy.notna().to_numpy()
    spans = energy.index[known].to_series().diff().to_numpy() / np.timedelta64(1, "h") / hours[known]
    after, values = spans > 1.6, energy.to_numpy()[known]
    if not after.any() or after.mean() > 0.5:
        return hours
    usual = max(values[~after].mean(), values[np.roll(after, -1)].mean())  # gaps may lie in strong wind
    gained = (values[after].sum() / usual - after.sum()) / (spans[after] - 1).sum()
    by_chance = 3.5 * values[~after].std() / values[~after].mean() * after.sum() ** 0.5 / (spans[after] - 1).sum()
    if gained < max(0.4, by_chance):
        return hours
    longer = hours.astype(float)
    longer[np.flatnonzero(known)[after]] *= spans[after]
    return longer


def read(paths: list[Path], options: ReadOptions, columns: dict[str, str], unit: str) -> pd.DataFrame:
    """The mean kW of each of `columns` in each month with a `coverage` of 90 %, and the `peak` reading of `energy`.

    `caught_up` counts the readings that also hold the energy of a gap before them. Blank losses count as none, and
    `blank` marks the months in which a column of them has no value at all. `held` is the share of readings that repeat.
    The reader's `warnings` are in the table's `attrs`.
    """
    (rows, warnings), name = _rows(paths, options, columns, unit), paths[0].name
    if rows.index.duplicated().mean() > 0.01:
        raise WindlibError(
            f"{name} has several rows for one time. Add up the parts of one farm, or keep one farm's with "
            'where = { column = "value" }.'
        )
    rows = rows.mask(rows["energy"] > 10 * rows["energy"][rows["energy"] > 0].quantile(0.98), axis=0)  # error codes
    if len(rows) < 3:
        raise WindlibError(f"{name} has under three readings. Give a longer record.")
    if (rows["energy"].dropna().diff().dropna() >= 0).mean() > 0.98 and rows["energy"].nunique() > 5:
        raise WindlibError(f"{name}: the energy only ever grows, like a counter's. Give the energy of each period.")
    # A month's own spacing counts, since a meter's step may change. One reading in a month is the month's.
    spacings = pd.Series(rows.index, rows.index).diff().replace(pd.Timedelta(0), pd.NaT)
    usual, monthly = (
        spacings.median(),
        rows.index.to_period("M").value_counts()[rows.index.to_period("M")].to_numpy() == 1,
    )
    apart = max(usual, rows["energy"].dropna().index.to_series().diff().median()) if usual > timegrid.DAY else usual
    if apart > 1.05 * timegrid.DAY and not 27 * timegrid.DAY < apart < 32 * timegrid.DAY:
        raise WindlibError(f"{name} has a reading every {apart.days} days. Give monthly ones, or daily or finer.")
    if usual > 2 * timegrid.DAY and rows.index.day.isin(range(6, 25)).any():
        raise WindlibError(f"{name} is read in the middle of months. Give calendar months, or daily readings.")
    steps = spacings.groupby(rows.index.to_period("M")).transform("quantile", 0.25).clip(upper=timegrid.DAY)
    monthly &= (spacings.bfill() > 27 * timegrid.DAY).to_numpy() | (usual > 2 * timegrid.DAY)
    if options.stamps == "end":
        rows.index -= steps.bfill().mask(monthly, 5 * timegrid.DAY).to_numpy()
    hours = np.where(monthly, 24 * rows.index.days_in_month, steps.bfill() / timegrid.HOUR)
    whole_hours = hours if monthly.any() else _with_catching_up(rows["energy"], hours)
    sums = rows.assign(hours=whole_hours)[rows["energy"].notna()].fillna(0).resample("MS").sum()
    covered = sums.pop("hours").replace(0, np.nan)
    coverage = (covered / 24 / sums.index.days_in_month).fillna(0).clip(upper=1)
    months = (
        (1000 * sums.div(covered, axis=0))
        .where(coverage >= MIN_COVERAGE, axis=0)
        .assign(coverage=coverage, peak=(1000 * rows["energy"] / whole_hours).resample("MS").max())
        .assign(caught_up=pd.Series(whole_hours > hours, rows.index).resample("MS").sum())
        .assign(blank=(rows.drop(columns="energy").resample("MS").count() == 0).any(axis=1))
        .assign(held=pd.Series(_held(rows["energy"], hours) & ~monthly, rows.index).resample("MS").mean())
        .rename_axis("month")
    )
    months.attrs["warnings"] = warnings
    return months
