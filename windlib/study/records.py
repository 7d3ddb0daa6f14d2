"""A study's records: read, put on a grid, flagged and cleaned."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from .. import qc, shear, timegrid
from ..errors import WindlibError, did_you_mean
from ..farm import fleet
from ..files import exclusions, inspection, record, source, units, words
from ..finding import Doubt
from ..settings import ProductionRecord, WindRecord, period_of
from ..wording import counted
from .mast import crosscheck
from .mast.measurements import Measurements
from .memo import remembered

TITLES = {"long_term": "long-term", "on_site": "on-site", "production": "production"}
_OTHER_KINDS = ("temperature", "pressure", "humidity", "power")
_GROUP_WORDS = {
    **dict.fromkeys(("spd", "speed", "ws"), "speed"),
    **dict.fromkeys(("dir", "direction", "wd"), "direction"),
    **{kind: kind for kind in _OTHER_KINDS},
}


def _wanted(settings: WindRecord) -> dict[tuple[str, str], tuple[str, str]]:
    """Each (kind, column) to read, with the (kind, sensor) that it belongs to."""
    speeds = [name for names in settings.speeds.values() for name in names]
    pairs = [("speed", name) for name in speeds] + [("direction", name) for name in settings.direction]
    pairs += [(kind, name) for kind in _OTHER_KINDS if (name := getattr(settings, kind, None))]
    wanted = {pair: pair for pair in pairs}
    for sensor, column in settings.sds.items():
        kind = "speed_sd" if sensor in speeds else "direction_sd"
        wanted[kind, column] = (kind, sensor)
    return wanted


def _chosen(sensor: str, raw: pd.DataFrame) -> list[bool]:
    """The columns that a word stands for: a name, or else the start of names, a kind, or `all`."""
    word = sensor.casefold()
    named = [name.casefold() == word for _, name in raw]
    alike = [word == "all" or name.casefold().startswith(word) or _GROUP_WORDS.get(word) == kind for kind, name in raw]
    return named if any(named) else alike


def _left_out(periods: list[str], raw: pd.DataFrame) -> pd.DataFrame:
    """The periods of `leave_out` as a mask."""
    mask = pd.DataFrame(False, raw.index, raw.columns)
    for sensor, first, last in map(period_of, periods):
        if not any(chosen := _chosen(sensor, raw)):
            hint = did_you_mean(sensor, [name for _, name in raw])
            raise WindlibError(f"leave_out names '{sensor}', which the record does not use.{hint or ' Mend the name.'}")
        mask.loc[str(first) : str(last), chosen] = True
    return mask


def _excluded(path: Path, found: record.Record, raw: pd.DataFrame, order: str | None) -> tuple[pd.DataFrame, pd.Series]:
    """The periods of the analyst's file as a mask, and the steps in which it takes a cup for iced."""
    mask, is_iced = pd.DataFrame(False, raw.index, raw.columns), pd.Series(False, raw.index)
    periods, outside = exclusions.read(path, order or found.date_order), []
    if not order and (other := exclusions.likelier_order(path, periods)):
        found.warnings.append(
            f"{path.name} is read in the record's date order, which makes its periods far longer than '{other}' "
            "would. Write its dates like 2020-04-03."
        )
    for line, period in periods.iterrows():
        chosen = _chosen(period["sensor"], raw)
        if not any(chosen):
            found.warnings.append(
                f"{path.name}, line {line}: the study uses no sensor '{period['sensor']}', so that period is ignored."
                + did_you_mean(period["sensor"], [name for _, name in raw])
            )
        inside = ~(found.own_clock < period["start"]) & ~(found.own_clock >= period["stop"])
        if inside.any():
            stamps = found.rows.index[inside]
            first, last = (
                (stamp - raw.index[0] + 0.15 * found.step) // found.step for stamp in (stamps.min(), stamps.max())
            )
            mask.iloc[max(first, 0) : last + 1, np.flatnonzero(chosen)] = True
            if exclusions.means_ice(period["reason"]) and "speed" in raw.columns[chosen].get_level_values(0):
                is_iced.iloc[max(first, 0) : last + 1] = True
        elif period["stop"] < found.own_clock.min() or period["start"] > found.own_clock.max():
            outside.append(line)
    if outside:
        found.warnings.append(
            f"{path.name} has {counted(len(outside), 'period')} outside the record, first on line {outside[0]}, which "
            "leave nothing out. Check the dates."
        )
    return mask, is_iced


def _grid(found: record.Record) -> pd.DataFrame:
    rows, kept = found.rows, ~found.repeated
    vanes = [column for column in rows if column[0] == "direction"]
    if found.groups is None:
        return timegrid.regularise(rows if kept.all() else rows[kept], vanes, found.step)
    names = sorted(set(found.groups))
    if len(names) > 1000:
        raise WindlibError(f"{found.name}: the turbine column has {len(names):,} names. Name the right column.")
    each = {name: timegrid.regularise(rows[kept & (found.groups == name)], vanes, found.step) for name in names}
    wide = pd.concat(each, axis=1, sort=True).asfreq(found.step)
    return wide.set_axis(pd.MultiIndex.from_tuples([(kind, name) for name, kind, _ in wide]), axis=1)


@dataclass(frozen=True)
class Source:
    """A record's table in the study, and its files. `checksums` stands for their contents when it is remembered."""

    role: str
    settings: WindRecord
    paths: list[Path]
    logs: list[Path]
    checksums: list[str]


def locate(role: str, settings: WindRecord, folder: Path) -> Source:
    paths = source.expand(settings.file, folder)
    logs = source.expand(settings.exclusions, folder) if settings.exclusions else []
    return Source(role, settings, paths, logs, [source.checksum(path) for path in paths + logs])


def _check_heights(found: record.Record, heights_m: dict[str, float]) -> tuple[list[str], dict[float, float]]:
    """Warn of heights that the file contradicts. List the sensors with a height above the sea, and those heights."""
    above_the_sea, stated_m = [], {}
    for channel in found.channels:
        stated = channel.height_m or (found.stated_height_m if len(set(heights_m.values())) == 1 else None) or 0
        used = heights_m.get(channel.name, 0)
        said = units.fold(" ".join(channel.text))
        is_from_sea = stated and used and re.search(words.ABOVE_THE_SEA, said) and not re.search("ground|agl", said)
        if is_from_sea and abs(stated - used) < 1:
            above_the_sea.append(channel.name)
        elif stated and used and used < stated and (is_from_sea or "along the beam" in said):
            continue
        elif stated and used and abs(stated - used) > 0.6:
            stated_m[used] = stated
        if stated and stated_m.get(used) == stated and abs(stated / used - 1) > 0.1:
            seen = f"{found.name}: column '{channel.name}' seems to be at {stated:g} m, but the study says {used:g} m."
            factor = (used / stated) ** shear.USUAL_EXPONENT
            found.warnings.append(Doubt(f"{seen} Check its height in speeds.", factor))
    said_m = [(heights_m.get(each.name), each.height_m) for each in found.channels if each.height_m]
    # Cups that the study takes for partners, and the file does not, have no one height to move to.
    return above_the_sea, {z: to for z, to in stated_m.items() if all(said == to for at, said in said_m if at == z)}


def _read(given: Source) -> Measurements:
    role, settings, paths = given.role, given.settings, given.paths
    wanted, group = _wanted(settings), getattr(settings, "turbine", None)
    found = record.read(paths, settings, list(wanted), group)
    channels = inspection.channel_table(found)
    found.rows.columns = pd.MultiIndex.from_tuples(wanted.values())
    raw = _grid(found)
    heights_m = {name: height for height, names in settings.speeds.items() for name in names}
    for key, values in found.labels.items():
        if len(values) > 1:
            found.warnings.append(
                f"{found.name}: the {key} changes from {values[0]} to {values[1]}, but all rows count as one sensor's. "
                "Keep one with where, or give the other under [references]."
            )
    above_the_sea, stated_m = _check_heights(found, heights_m)
    skip, strangers = list(settings.skip_flags), {}
    if isinstance(settings, ProductionRecord):
        raw = raw if group else raw.rename(columns={settings.power: raw["speed"].columns[0]}, level=1)
        strangers = fleet.strangers(raw["power"])
        raw = raw.drop(columns=list(strangers), level=1)
        heights_m, skip = dict.fromkeys(raw["speed"], max(settings.speeds)), [*skip, "tower shadow", "icing"]
    excluded, logged_ice = _left_out(settings.leave_out, raw), pd.Series(False, raw.index)
    for log in given.logs:
        mask, is_iced = _excluded(log, found, raw, settings.date_order)
        excluded, logged_ice = excluded | mask, logged_ice | is_iced
    flags = qc.flag(raw, heights_m, excluded, skip)
    at_sea_level = any(channel.kind == "pressure" and channel.at_sea_level for channel in found.channels)
    facts = (found.readings, channels, int(found.repeated.sum()), at_sea_level, found.warnings)
    return Measurements(
        TITLES.get(role, role.partition(".")[2]),
        raw,
        flags,
        heights_m,
        settings,
        *facts,
        strangers=strangers,
        logged_ice=logged_ice,
        unused=found.unused,
        remarks=found.remarks,
        above_the_sea=above_the_sea,
        stated_m=stated_m,
        place=found.place,
        copies=int((found.repeated & found.rows.reset_index().duplicated().to_numpy()).sum())
        if found.repeated.any()
        else 0,
    )


def _checked(given: Source, reference: Source | None) -> Measurements:
    """The record as it was read, less what its other sensors and the reference show to be wrong."""
    return crosscheck.reviewed(_read(given), remembered(_checked, reference, None) if reference else None)


def load(role: str, settings: WindRecord, folder: Path, hub_m: float, reference: Source | None = None) -> Measurements:
    """The record that a study's table describes."""
    found = replace(remembered(_checked, locate(role, settings, folder), reference), hub_m=hub_m)
    for height_m, speed_ms in found.speeds_ms.items():
        if not (speed_ms > 0).any():
            raise WindlibError(
                f"{found.readings['file']}: no valid wind is left at {height_m:g} m. The column is empty, or it is "
                "constant or out of range and so flagged. Check the column and its unit, or see skip_flags."
            )
    return found
