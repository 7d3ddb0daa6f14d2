"""An analyst's log of periods to leave out."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import WindlibError
from . import stamps, table, units
from .options import ReadOptions


def _written(log: table.Table, pattern: str) -> pd.Series:
    """One end of each period, from one column or from a date and a clock."""
    names = [name for name in log.cells if re.search(pattern, units.fold(name))]
    if len(names) not in (1, 2):
        raise WindlibError(f"{log.name} needs columns named start and stop, and has {log.listing()}. Rename them.")
    return (log.texts(names[0]) + " " + (log.texts(names[1]) if names[1:] else "")).str.strip()


def _times(name: str, texts: pd.Series, date_order: str | None) -> pd.DatetimeIndex:
    """Periods have no step to tell day from month, so only the dates themselves or the study can."""
    if texts.empty:
        return pd.DatetimeIndex([], dtype="M8[s]")
    readings = stamps.read(table.Table(name, texts.to_frame("time")), ReadOptions(time=["time"])).readings
    most = max(index.notna().sum() for index in readings.values())
    times, *others = (
        [readings[date_order]] if date_order else [index for index in readings.values() if index.notna().sum() == most]
    )
    for other in others:
        if (doubtful := times.asi8 != other.asi8).any():
            raise WindlibError(
                f"{name}: dates like '{texts[doubtful].iloc[0]}' can be read in two orders. Set date_order."
            )
    if (unread := times.isna() & (texts != "").to_numpy()).any():
        line, text = next(texts[unread].items())
        raise WindlibError(f"{name}, line {line}: '{text}' cannot be read as a time. Write it like 2020-04-03 12:00.")
    return times


def read(path: Path, date_order: str | None) -> pd.DataFrame:
    """The log's `sensor`, `start`, `stop` and `reason`, on the record's own clock, indexed by line.

    A period holds its start and not its stop, except that a stop with no time of day takes in that whole
    day. An empty start or stop leaves the period open.
    """
    log = table.read_one(path)
    starts = _written(log, r"start|begin|\bfrom\b|datefrom")
    stops = _written(log, r"stop|\bend|\bto\b|until|dateto")
    if (endless := (starts == "") & (stops == "")).any():
        raise WindlibError(f"{log.name}, line {endless.idxmax()}: the period has no start and no stop. Give one.")
    times, count = _times(log.name, pd.concat([starts, stops]), date_order), len(starts)
    has_clock = stops.str.contains(r"\d[:h]\d|\d{10}|[ T]\d\d?\.\d\d$|(?i:[ap]m)$").to_numpy(bool)
    whole_day = ~has_clock & (times[count:] == times[count:].normalize())
    ends = times[count:] + whole_day.astype(np.int64).astype("m8[D]")
    periods = pd.DataFrame({"start": times[:count], "stop": ends}, log.cells.index)
    if (backwards := times[count:] + pd.to_timedelta(whole_day * 86399, "s") < times[:count]).any():
        raise WindlibError(
            f"{log.name}, line {periods.index[backwards][0]}: the period stops before it starts. "
            "Mend it, or set date_order."
        )
    sensor, reason = log.search(r"sensor|column|channel"), log.search(r"reason|cause|remark|flag|comment|note|descr")
    return periods.assign(sensor=log.texts(sensor) if sensor else "", reason=log.texts(reason) if reason else "")


def means_ice(reason: str) -> bool:
    """Whether a period's reason names ice. 'Frozen' alone is often said of a logger."""
    words = r"ic(e|ed|ing|y)|rime|frost|eis(ansatz)?|vereis\w*|givre|hielo"
    return bool(re.search(rf"(?<![a-z])(?<!\bno )(?<!\bnot )({words})(?![a-z])", reason.lower()))


def likelier_order(path: Path, periods: pd.DataFrame) -> str | None:
    """A date order in which the log's periods are under a third as long as they were read."""
    for order in ("dmy", "mdy"):
        with suppress(WindlibError):
            other = read(path, order)
            if 3 * (other["stop"] - other["start"]).sum() < (periods["stop"] - periods["start"]).sum():
                return order
    return None
