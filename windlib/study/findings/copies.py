"""Chapter 1: findings about speeds that were copied or computed from others, and count as measured."""

import math
from collections.abc import Iterator

import numpy as np

from ... import timegrid
from ...finding import Finding, by_size
from ...mast import symptoms
from ...wording import percent
from ..mast.measurements import Measurements


def _of_heights(record: Measurements) -> Iterator[Finding]:
    for height_m, other_ms in record.covered_speeds_ms.drop(columns=record.height_m).items():
        both = f"The {record.title} record's speeds at {height_m:g} m and {record.height_m:g} m"
        same = timegrid.run_lengths(((other_ms == record.speed_ms) & (other_ms > 0)).to_numpy())
        if (share := np.sum(same >= max(timegrid.DAY / record.step, 24)) / record.speed_ms.count()) > 0.03:
            seen = f"{both} are the same for {percent(share, 0)} of the time, in long spells, as if they were copied."
        elif (
            abs(math.log(height_m / record.height_m)) > 0.15
            and not record.is_modelled
            and (share := symptoms.scaled_share(record.speed_ms, other_ms)) > 0.3
        ):
            seen = f"{both} keep one ratio on {percent(share, 0)} of the days, as if one were computed from the other."
        else:
            continue
        yield Finding("sensor", seen, remedy="Give measured values only.")


def _of_extrapolation(record: Measurements) -> Iterator[Finding]:
    speeds_ms = record.clean["speed"]
    lower = {name: z for name, z in record.heights_m.items() if z < record.height_m and name in speeds_ms}
    lower = {name: z for name, z in lower.items() if speeds_ms[name].count() > record.speed_ms.count() / 2}
    nearest = [name for name, z in lower.items() if z == max(lower.values())]
    if (
        len(nearest) < len(lower)
        and not record.is_modelled
        and symptoms.is_extrapolated(record.speed_ms, speeds_ms[list(lower)], nearest)
    ):
        seen = (
            f"The {record.title} record's speed at {record.height_m:g} m follows in every step from those under it, as "
            "if it were extrapolated."
        )
        given = record.keeping(
            {z: names for z, names in record.settings.speeds.items() if z < record.height_m}, record.settings.direction
        )
        yield Finding("sensor", seen, None, "It counts as measured, in the P90 too.", "If it is not, set {}.", given)


def _of_fills(record: Measurements, reference: Measurements, sensitivity: float) -> Iterator[Finding]:
    """Gaps of any length. Stamps that mark a step's end may have been matched to the reference's as written."""
    others = {
        f"that at {height_m:g} m": speed_ms
        for height_m, speed_ms in record.covered_speeds_ms.items()
        if abs(math.log(height_m / record.height_m)) > 0.1 and not record.is_modelled
    }
    tries = list(others.items())
    if record.title == "on-site" and reference.title == "long-term":
        for _, speed_ms in reference.clean["speed"].items():
            tries += [("the long-term record's", speed_ms.shift(steps, record.step)) for steps in (0, -1)]
    for name, other_ms in tries:
        share, off = symptoms.filled_share(record.speed_ms, other_ms)
        if share > 0.03:
            seen = (
                f"In {percent(share, 0)} of its steps, the {record.title} record's speed at {record.height_m:g} m is "
                f"one multiple of {name}, as if gaps were filled."
            )
            size = sensitivity * off * (record.lever(record.height_m) if name in others else 1)
            yield Finding("sensor", seen, size, "They are used.", "Leave the gaps empty.")


def of_copies(record: Measurements, reference: Measurements, sensitivity: float) -> Iterator[Finding]:
    whole = [*_of_heights(record), *_of_extrapolation(record)]
    yield from by_size(whole or _of_fills(record, reference, sensitivity))[:1]
