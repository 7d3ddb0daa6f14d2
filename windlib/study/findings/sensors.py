"""Chapter 1: findings about the files and their sensors."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from ... import qc, shear, stationarity, timegrid
from ...finding import Doubt, Finding
from ...mast import drift
from ...wind import Wind
from ...wording import change, percent
from ..inputs import Inputs
from ..mast.measurements import Measurements
from . import gaps, series
from .copies import of_copies
from .cups import of_cups, of_frost, of_frozen_reference
from .given import of_periods, of_set_aside, of_workbooks
from .shadows import of_shadows
from .turbines import of_fleet


def _weight(record: Measurements, sensor: str) -> float:
    """The same for one sensor, which shares its height with its partners."""
    own_m = record.heights_m[sensor]
    valid = record.raw["speed"][[name for name, height_m in record.heights_m.items() if height_m == own_m]].notna()
    return record.lever(own_m) / max(valid[valid[sensor]].mean().sum(), 1)


def _fault(role: str, record: Measurements, spells: list[drift.Fault], sensitivity: float) -> Finding:
    """The spells are one sensor's, against one witness."""
    index, fault = record.raw.index, spells[0]
    days = sorted((max(each.start, index[0]).date(), min(each.stop, index[-1]).date()) for each in spells)
    whole_mast = fault.witness == drift.REFERENCE and not fault.clear
    shares = [((index >= each.start) & (index < each.stop)).mean() for each in spells]
    off = float(np.average([each.change for each in spells], weights=np.add(shares, 1e-9)))
    suspects = [fault.sensor, fault.witness] if not (fault.clear or whole_mast) else [fault.sensor]
    size = sensitivity * off * sum(shares) * (1 if whole_mast else max(_weight(record, name) for name in suspects))
    when = f"{f'in {len(days)} spells ' if days[1:] else ''}from about {days[0][0]} to {days[-1][1]}"
    when = "all the time" if fault.always else f"{when}, as when a cup drags, drifts or is replaced"
    who = "wind" if whole_mast else f"sensor {fault.sensor}"
    seen = f"The {record.title} record's {who} reads {change(off)} against {fault.witness} {when}."
    if fault.clear:
        remedy = f'If it was sound, add "drift" to {role}.skip_flags.'
        return Finding(
            "sensor", seen, size, "Other witnesses confirm it, so it is left out then.", remedy, corrected=True
        )
    periods = [f"{'speed' if whole_mast else fault.sensor}, {first}, {last}" for first, last in days]
    did = "Nothing shows which of the two is wrong, so both are used."
    remedy = "Check the logs, or set {}." if len(days) < 5 else f"Check the logs: findings.csv has a {role}.leave_out."
    if whole_mast and off < 0 and days[-1][1] >= index[-1].date() and len(days) == 1:
        did += " New turbines or growing trees would look the same, and then the time before is to be left out."
        size = sensitivity * off * max(sum(shares), 1 - sum(shares))
    return Finding("sensor", seen, size, did, remedy, {f"{role}.leave_out": [*record.settings.leave_out, *periods]})


def _of_near_pairs(record: Measurements, sensitivity: float) -> Iterator[Finding]:
    """Partners that differ by too little for a fault, where the way up to the hub multiplies it."""
    speeds_ms, doubted = record.clean["speed"], {name for each in record.faults for name in (each.sensor, each.witness)}
    for one, other in combinations((name for name in record.heights_m if name not in doubted), 2):
        both = speeds_ms[[one, other]][speeds_ms[[one, other]].min(axis=1, skipna=False) > 4]
        if record.heights_m[one] == record.heights_m[other] and len(both) * record.step > 14 * timegrid.DAY:
            gap = (both[one] / both[other]).median() - 1
            if abs(gap) > 0.01 and (size := sensitivity * abs(gap) * _weight(record, one)) > 0.025:
                seen = f"The {record.title} record's sensor {one} reads {change(gap)} against {other} all the time."
                did = "Both are used, and the way to the hub multiplies that."
                yield Finding("sensor", seen, size, did, "Check their calibration, and take a wrong one out of speeds.")


def _is_mended(fault: drift.Fault, record: Measurements, levels: pd.Series | None) -> bool:
    """Whether the long-term record was the one at fault, by the factors with which other references mend it."""
    if levels is None or fault.clear or fault.witness != drift.REFERENCE:
        return False
    levels = levels[record.raw.index[0] : record.raw.index[-1]]
    during = (levels.index >= fault.start) & (levels.index < fault.stop)
    return bool(abs(levels[during].mean() / levels[~during].mean() - 1 - fault.change) < abs(fault.change) / 2)


def _flags(role: str, record: Measurements, sensitivity: float, levels: pd.Series | None) -> Iterator[Finding]:
    sensors = [sensor for sensor, height_m in record.heights_m.items() if height_m == record.height_m]
    codes, logged = record.flags["speed"][sensors], record.raw["speed"][sensors].notna().any(axis=1)
    gone, told = (
        logged & record.speed_ms.isna(),
        [qc.code(reason) for reason in ("standstill", "drift", "earlier farm", "filled")],
    )
    if (still := (gone & (codes == told[0]).any(axis=1)).sum() / logged.sum()) > 0.003:
        yield Finding(
            "sensor",
            f"The {record.title} record's sensors stand still for {percent(still)} of the time, in spells that no "
            "calm explains, as in icing.",
            still,
            "Those spells are left out.",
            f'If they were calms, add "standstill" to {role}.skip_flags.',
            corrected=True,
        )
    if filled := (gone & (codes == told[-1]).any(axis=1)).sum() / logged.sum():
        seen = f"For {percent(filled)} of the time, the {record.title} wind is a scaled copy of the long-term record."
        remedy = f'If it was measured, add "filled" to {role}.skip_flags.'
        yield Finding("sensor", seen, None, "Those days are left out, as filled gaps.", remedy, corrected=True)
    dead = (record.flags["speed"] == qc.code("disagreement")).sum() / record.raw["speed"].count()
    for name, share in dead[dead > 0.1].items() if role != "production" else ():
        seen = (
            f"The {record.title} record's sensor {name} reads under half of the others {percent(share, 0)} of the time."
        )
        yield Finding("sensor", seen, None, "It is left out then.", "Check that it is a mean speed.", corrected=True)
    vanes = qc.of_kind(record.raw, "direction").notna().any(axis=1)
    if vanes.any() and role != "production":
        kept = 0 if record.direction_deg is None else record.direction_deg.count() / vanes.sum()
        if kept < 0.7 and record.speed_ms.count() > 0.8 * logged.sum():
            seen = f"Quality flags remove {percent(1 - kept, 0)} of the {record.title} record's directions."
            yield Finding("direction", seen, remedy="Check the vane's column, and the table of flags in chapter 1.")
    if (removed := (gone & ~codes.isin(told).any(axis=1)).sum() / logged.sum()) > 0.05:
        seen = (
            f"Quality flags remove {percent(removed, 0)} of the {record.title} record's wind at {record.height_m:g} m."
        )
        yield Finding("flags", seen, remedy="Check the table of flags in chapter 1.")
    alike = defaultdict(list)
    for fault in (each for each in record.faults if not _is_mended(each, record, levels)):
        alike[fault.sensor, fault.witness, fault.clear, fault.always, fault.change > 0].append(fault)
    found = (_fault(role, record, spells, sensitivity) for spells in alike.values())
    yield from (each for each in found if each.corrected or abs(each.size or 0) > 0.006)


def _of_air_sensors(role: str, record: Measurements) -> Iterator[Finding]:
    for _, values_c in qc.of_kind(record.raw, "temperature").items():
        hot_c = 43 if values_c.between(-60, 3).mean() > 0.01 else 52  # the hottest places have no frost
        often_hot = values_c.between(hot_c, 110).mean() > 0.005
        nights_c = values_c.where(values_c.between(-60, 110)).resample("D").min().dropna()
        if often_hot or (record.step <= 3 * timegrid.HOUR and (nights_c > 37).mean() > 0.01):
            hot = f"is often over {hot_c} °C" if often_hot else "often stays over 37 °C all night"
            was_f = record.channels["unit"][record.channels["read as"] == "temperature"].str.match("°?F").any()
            words, unit = ("tenths of °C", "0.1 C") if was_f else ("°F", "F")
            seen = f"The {record.title} record's temperature {hot}, as if it were in {words}."
            yield Finding("air", seen, remedy="If it is, set {}.", settings={f"{role}.temperature_unit": unit})
            break
    for kind, limit, unit in (("pressure", 60, "hPa"), ("temperature", 35, "°C")):
        if (values := record.mean_of(kind)) is not None and len(found := stationarity.jumps(values, limit)):
            seen = (
                f"The {record.title} record's {kind} jumps by {found.iloc[0]:+.0f} {unit} about "
                f"{found.index[0].date()}, as when a sensor fails. The air density rests on it."
            )
            yield Finding("air", seen, remedy=f"List the wrong period in {role}.leave_out.")


def _of_reading(inputs: Inputs, record: Measurements) -> Iterator[Finding]:
    """Only the site's own level moves the yield, and not where the curve is fitted to that very wind."""
    has_level = record is inputs.site_record and inputs.settings.turbine not in ("measured", "meter")
    for each in (each if isinstance(each, Doubt) else Doubt(each) for each in record.warnings):
        size = None
        if each.factor and has_level:
            size = float(Wind(record.speed_ms).response(inputs.turbine(), [each.factor])[0]) - 1
        yield Finding("reading", str(each), size, corrected=each.corrected)


def _of_datum(role: str, record: Measurements, elevation_m: float | None, sensitivity: float) -> Iterator[Finding]:
    """Heights above the sea are right only at sea. Ones that would lie under the ground are no such heights."""
    ground_m = record.unused.get("elevation", ("", None))[1] if elevation_m is None else elevation_m
    if not record.above_the_sea or (ground_m is not None and not 3 < ground_m < min(record.settings.speeds)):
        return
    seen = f"The {record.title} record's heights are above the sea, but count as above the ground."
    if ground_m is None:
        yield Finding(
            "shear", seen, remedy="Take the ground's elevation off them in speeds. At sea, set elevation_m = 0."
        )
        return
    size = sensitivity * ((1 - ground_m / record.height_m) ** -shear.USUAL_EXPONENT - 1)
    lower = {height_m - ground_m: names for height_m, names in record.settings.speeds.items()}
    yield Finding("shear", seen, size, remedy="Set {}.", settings={f"{role}.speeds": lower})


def of_records(inputs: Inputs) -> Iterator[Finding]:
    """Sizes here are for the turbine in the wind at the sensor, since the way to the hub comes later."""
    sensitivity = Wind(inputs.site_record.speed_ms).sensitivity(inputs.turbine())
    for role, record in inputs.records.items():
        yield from _of_reading(inputs, record)
        if record.title == inputs.site_record.title:
            yield from _of_datum(role, record, inputs.settings.elevation_m, sensitivity)
        if record.repeats:
            seen = f"{record.readings['file']} repeats {record.repeats:,} time stamps."
            yield Finding(
                "reading",
                seen,
                min((record.repeats - record.copies) / record.raw["speed"].size, 1),
                "The first row of each is used.",
            )
        yield from _flags(role, record, sensitivity, inputs.resampled_record.levels)
        yield from of_shadows(role, record, sensitivity)
        yield from series.of_made_up(record.speed_ms, f"{record.title} record", record is inputs.site_record)
        yield from of_copies(record, inputs.resampled_record, sensitivity)
        yield from of_cups(record, inputs.resampled_record, sensitivity)
        yield from series.of_logger(record.speed_ms, f"{record.title} record", sensitivity)
        yield from _of_air_sensors(role, record)
    yield from of_frost(inputs, sensitivity)
    yield from of_frozen_reference(inputs, sensitivity)
    if mast := inputs.records.get("on_site"):
        yield from _of_near_pairs(mast, sensitivity)
    site, far = inputs.site_record, inputs.resampled_record
    yield from gaps.of_edges(far.speed_ms, f"{far.title} record", inputs.turbine())
    yield from gaps.of_hours(far.speed_ms, f"{far.title} record", inputs.turbine())
    if site.title != far.title:  # the long-term record makes up for most of it
        yield from gaps.of_edges(site.speed_ms, f"{site.title} record", inputs.turbine(), 0.4)
    yield from of_periods(inputs)
    yield from of_workbooks(inputs)
    yield from of_set_aside(inputs)
    yield from of_fleet(inputs)
    if inputs.from_nacelles and inputs.settings.turbine != "measured":
        yield Finding(
            "nacelles",
            "The site's wind comes from nacelle anemometers, which stand behind the rotors and in the farm's wakes. "
            "A catalogue curve expects the free wind, so the yield may be off.",
            remedy="Add an [on_site] record, or set {}.",
            settings={"turbine": "measured"},
        )
