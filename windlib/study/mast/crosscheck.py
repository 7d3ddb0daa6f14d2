"""The flags that one sensor cannot show by itself, from a record's other sensors and from the reference."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ... import long_term, production, qc, timegrid
from ...errors import WindlibError
from ...farm import downtime, fleet
from ...mast import drift, symptoms
from ...settings import ProductionRecord
from .measurements import Measurements

_LEAST_OF_NEW_FARM = 90 * timegrid.DAY


def _expected_ms(record: Measurements, reference: Measurements, step: pd.Timedelta) -> pd.Series | None:
    """The reference's wind on the record's clock and at its level, if the two have enough to do with each other."""
    own, far = (timegrid.average(each.covered_speeds_ms.iloc[:, -1], step) for each in (record, reference))
    try:
        correlations = long_term.correlation_by_offset(far, own)
    except WindlibError:  # the long-term correction will say so
        return None
    far = far.shift(-round(60 * correlations.idxmax()), freq="min").reindex(own.index)
    return far * (own / far).where(own > symptoms.STILL_MS).median() if correlations.max() > 0.5 else None


def _mark(flags: pd.DataFrame, record: Measurements, column: tuple[str, str], mask: object, reason: str) -> None:
    if reason not in record.settings.skip_flags:
        unflagged = flags[column].isin([0, qc.code("tower shadow")]) & record.raw[column].notna()
        flags.loc[unflagged & mask, column] = qc.code(reason)


def _review_farm(record: Measurements, flags: pd.DataFrame, has_reference: bool) -> None:
    stuck = flags["speed"].isin([qc.code("dead"), qc.code("stuck")])
    for name, mask in downtime.frozen(record.clean["speed"], record.clean["power"], stuck).items():
        in_a_calm = stuck[name] & record.raw["speed", name].between(0.5, 4) & (record.raw["power", name].diff() == 0)
        _mark(flags, record, ("power", name), mask | in_a_calm, "stuck")  # a link that froze then shows no stop
    day, index = fleet.extended_on(fleet.standing(record.raw["power"])), record.raw.index
    if day and has_reference and index[-1] - day >= _LEAST_OF_NEW_FARM:
        for column in flags.columns[flags.columns.get_level_values(0).isin(["speed", "power"])]:
            _mark(flags, record, column, index < day, "earlier farm")


def _posts(speeds_ms: pd.DataFrame, heights_m: dict[str, float]) -> dict[str, list[str]]:
    """The sensors that follow one another at a height, under the first one's name. A step may lie between them."""
    posts, weeks = dict[str, list[str]](), speeds_ms.resample("W").count() > 0
    for name in speeds_ms:
        alike = (first for first in posts if heights_m.get(first) == heights_m.get(name))
        free = (first for first in alike if (weeks[posts[first]].any(axis=1) & weeks[name]).sum() < drift.MIN_WEEKS)
        posts.setdefault(next(free, name) if weeks[name].sum() >= drift.MIN_WEEKS else name, []).append(name)
    return posts


def _faults(speeds_ms: pd.DataFrame, heights_m: dict[str, float], direction_deg: pd.Series | None) -> list[drift.Fault]:
    """Each post's faults, laid on the sensors that held it then."""
    posts, found = _posts(speeds_ms, heights_m), list[drift.Fault]()
    by_post_ms = pd.DataFrame({first: speeds_ms[names].mean(axis=1) for first, names in posts.items()})
    for fault in drift.faults(
        by_post_ms, {name: heights_m[name] for name in heights_m if name in posts}, direction_deg
    ):
        counts = speeds_ms[fault.start : fault.stop].count()
        own, witness = counts[posts[fault.sensor]], counts[posts[fault.witness]].idxmax()
        found += [replace(fault, sensor=name, witness=witness) for name in own.index[own >= own.max() / 4]]
    return found


def reviewed(record: Measurements, reference: Measurements | None) -> Measurements:
    """The record with these flags added, with its sensors' faults, and with their weekly ratios."""
    flags, heights_m, is_farm = record.flags.copy(), record.heights_m, isinstance(record.settings, ProductionRecord)
    minutes = [step // pd.Timedelta(minutes=1) for step in (record.step, (reference or record).step, timegrid.HOUR)]
    step = pd.Timedelta(minutes=int(np.lcm.reduce(minutes)))
    expected_ms = _expected_ms(record, reference, step) if reference else None
    on_own_step = None if expected_ms is None else expected_ms.reindex(flags.index.floor(step)).set_axis(flags.index)
    for name, speed_ms in record.clean["speed"].items():
        _mark(flags, record, ("speed", name), symptoms.standstill(speed_ms, on_own_step), "standstill")
        if expected_ms is not None and not is_farm:
            days = symptoms.filled_days(timegrid.average(speed_ms, step), expected_ms)
            _mark(flags, record, ("speed", name), flags.index.floor("D").isin(days), "filled")
    record = replace(record, expected_ms=on_own_step)
    if is_farm:
        _review_farm(record, flags, reference is not None)
    speeds_ms = qc.apply(record.raw, flags)["speed"].apply(timegrid.average, step=step, min_coverage=0.5)
    if is_farm:  # one nacelle's wind moves with its neighbours' stops, so only their mean is followed
        speeds_ms = production.farm_speed_ms(speeds_ms).to_frame("nacelles")
    if expected_ms is not None:
        speeds_ms[drift.REFERENCE] = expected_ms
    if "drift" in record.settings.skip_flags or speeds_ms.shape[1] < 2:
        return replace(record, flags=flags)
    vane = record.direction_deg
    direction_deg = None if vane is None else timegrid.average(vane, step, 0.5, direction=True)
    faults = _faults(speeds_ms, heights_m, direction_deg)
    for fault in (fault for fault in faults if fault.clear):
        during = (flags.index >= fault.start) & (flags.index < fault.stop)
        _mark(flags, record, ("speed", fault.sensor), during, "drift")
        for partner in (name for name in heights_m if heights_m[name] == heights_m[fault.sensor]):
            flags.loc[during & (flags["speed", partner] == qc.code("tower shadow")), ("speed", partner)] = 0
    ratios = drift.ratios_to_show(speeds_ms, heights_m, direction_deg)
    return replace(record, flags=flags, faults=faults, ratios=ratios)
