"""Chapter 1: findings about cups whose faults leave a mark of their own, but stay in the data."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ... import qc
from ...finding import Finding
from ...mast import profile, symptoms
from ..inputs import Inputs
from ..mast.measurements import Measurements


def of_frost(inputs: Inputs, sensitivity: float) -> Iterator[Finding]:
    """With no thermometer the winter stands for frost, and more must be lacking, since its weather differs anyway."""
    if not (mast := inputs.records.get("on_site")) or mast.expected_ms is None:
        return
    months = mast.raw.index.month + (6 if (inputs.settings.latitude or 0) < 0 else 0)
    by_season_c = pd.Series(np.where((months + 1) % 12 < 5, 0, 10), mast.raw.index)
    known_c = [
        each for record in (mast, inputs.resampled_record) if (each := record.mean_of("temperature")) is not None
    ]
    share = symptoms.frost_deficit(mast.speed_ms, mast.expected_ms, [*known_c, by_season_c][0])
    if sensitivity * share > 0.015 and (known_c or share > 0.025):
        days = "frosty" if known_c else "winter"
        seen = f"On many {days} days the on-site record reads far under the long-term one, as when ice slows cups."
        did = "Those days are used, and lighter icing may cost as much again."
        remedy = "List the icing in on_site.leave_out, and allow for the blades' own in environmental_loss."
        yield Finding("sensor", seen, sensitivity * share, did, remedy)
    elif known_c and (size := sensitivity * symptoms.frost_offset(mast.speed_ms, mast.expected_ms, known_c[0])) > 0.025:
        seen = "In frost the on-site record reads low against the long-term one, as with light ice or in stable air."
        yield Finding("sensor", seen, size, "Those days are used.", "List any icing in on_site.leave_out.")
    elif known_c and mast.covered_speeds_ms.columns[0] < mast.height_m:  # stable air would raise it instead
        lowest_ms = mast.covered_speeds_ms.iloc[:, 0]
        if (size := sensitivity * symptoms.frost_offset(mast.speed_ms, lowest_ms, known_c[0])) > 0.02:
            seen = f"In frost the cups at {mast.height_m:g} m read low against the lowest, as when ice forms aloft."
            yield Finding("sensor", seen, size, "Those days are used.", "List any icing in on_site.leave_out.")


def of_frozen_reference(inputs: Inputs, sensitivity: float) -> Iterator[Finding]:
    """A station's cup ices too, which a further reference shows."""
    main, others = inputs.records.get("long_term"), [each for role, each in inputs.records.items() if "." in role]
    known_c = [each for record in (main, *others) if record and (each := record.mean_of("temperature")) is not None]
    if not (main and others and known_c) or main.is_modelled:
        return
    share = max(symptoms.frost_deficit(main.speed_ms, each.speed_ms, known_c[0]) for each in others)
    if sensitivity * share > 0.015:
        seen = "On many frosty days the long-term record reads far under another reference, as when ice slows cups."
        remedy = "List the icing in long_term.leave_out."
        yield Finding("sensor", seen, sensitivity * share, "Those days are used.", remedy)


def _off_the_profile(record: Measurements, vane: pd.Series | None, sensitivity: float) -> Iterator[Finding]:
    """At the main height, and at the one that gives the shear with it."""
    speeds_ms, main_m = record.covered_speeds_ms, record.height_m
    speeds_ms = speeds_ms.loc[:, speeds_ms.mul(speeds_ms[main_m], axis=0).gt(0).any()]
    if speeds_ms.shape[1] < 2 or record.is_modelled:
        return
    (other_m,) = set(profile.pair(speeds_ms, main_m, record.hub_m)) - {main_m}
    lever = math.log(record.hub_m / main_m) / math.log(main_m / other_m)
    for height_m, weight in {main_m: max(1 + lever, 1), other_m: abs(lever) * (record.title == "on-site")}.items():
        others = speeds_ms.drop(columns=height_m).items()
        dips = [symptoms.shadow(speeds_ms[height_m], each, vane) for _, each in others] if vane is not None else []
        share, towards_deg = max(dips, default=(0, 0))
        if share * weight > 0.005:
            seen = f"The sensor at {height_m:g} m reads low from {towards_deg:.0f}°, as in a tower's shadow or a wake."
            remedy = "Name any cup on the opposite boom too, or use another height."
            yield Finding("sensor", seen, sensitivity * share * weight, remedy=remedy)
        elif abs(share := symptoms.brief_offsets(speeds_ms, height_m, vane)) * min(weight, 1) > 0.005:
            how = "high, as with electrical noise" if share > 0 else "low, as with a loose wire"
            seen = f"In many short spells, the sensor at {height_m:g} m leaves the profile and reads far too {how}."
            remedy = "Check it against the other heights, and take a faulty one out of speeds."
            yield Finding("sensor", seen, sensitivity * share * weight, "Those values are used.", remedy)
            return  # it puts its neighbour off the profile too


def _shared_shadow(record: Measurements, vane: pd.Series | None, sensitivity: float) -> Iterator[Finding]:
    """Cups on one side of a tower share its shadow, so only the reference shows it. A low mast has obstacles anyway."""
    if record.title != "on-site" or record.expected_ms is None or vane is None or record.height_m < 30:
        return
    share, towards_deg = symptoms.shadow(record.speed_ms, record.expected_ms, vane, depth=0.1)
    cups = [name for name, height_m in record.heights_m.items() if height_m == record.height_m]
    is_shaded = (record.flags["speed"][cups] == qc.code("tower shadow")).any(axis=None)
    if share > 0.01 and not (is_shaded and record.is_paired(record.height_m)):
        seen = f"Against the long-term record, the mast reads low in a narrow sector about {towards_deg:.0f}°."
        remedy = "Unless the ground at either place explains it, that is the tower's shadow: name any opposite cups."
        yield Finding("sensor", seen, sensitivity * share, "Those values are used.", remedy)


def of_cups(record: Measurements, reference: Measurements, sensitivity: float) -> Iterator[Finding]:
    """The long-term direction stands in where a mast has none."""
    vane, far = record.direction_deg, reference.direction_deg
    if record.title == "on-site" and far is not None:
        far = far.reindex(record.raw.index, method="nearest", tolerance=reference.step)
        vane = far if vane is None or vane.count() < record.speed_ms.count() / 2 else vane
    yield from list(_off_the_profile(record, vane, sensitivity)) or _shared_shadow(record, vane, sensitivity)
