"""Wind profiles: each method's mean wind as a function of height, from the speeds at two heights.

A table of speeds has a column for each height in metres. Over forest, heights count from the displacement height.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from .. import directions, shear
from ..errors import WindlibError

METHODS = ("log_law", "power_law", "by_hour", "by_month", "by_sector", "median")
GOOD_RATIO = 1.25
_LEAST_VALUES = 100
Profile = Callable[[float], float]


def pair(speeds_ms: pd.DataFrame, from_m: float, to_m: float) -> list[float]:
    """The sensor's own height and the one nearest to the target, among those that are well apart from it."""
    apart = {
        z: max(z / from_m, from_m / z)
        for z in speeds_ms
        if z != from_m and (speeds_ms[z] * speeds_ms[from_m] > 0).any()
    }
    good = [z for z in apart if apart[z] >= GOOD_RATIO]
    other = min(good, key=lambda z: abs(np.log(z / to_m))) if good else max(apart, key=apart.__getitem__)
    return sorted([from_m, other])


def stray(speeds_ms: pd.DataFrame, height_m: float, displacement_m: float = 0.0) -> float | None:
    """How far one height's mean lies off the power law through two others, if that is more than profiles bend.

    They are the nearest on each side, or else the two nearest that are well apart.
    """
    speeds_ms = speeds_ms.set_axis(speeds_ms.columns - displacement_m, axis=1)
    speeds_ms, height_m = speeds_ms.loc[:, speeds_ms.columns > 0], height_m - displacement_m
    others = sorted((z for z in speeds_ms if abs(np.log(z / height_m)) > 0.1), key=lambda z: abs(np.log(z / height_m)))
    beyond = [z for z in others if (z > height_m) != (others[0] > height_m)]
    two = sorted([*others[:1], *(beyond[:1] or [z for z in others if abs(np.log(z / others[0])) > 0.2][:1])])
    if len(two) < 2 or len(both := speeds_ms[[*two, height_m]].dropna()) < _LEAST_VALUES or not both.mean().all():
        return None
    off = both[height_m].mean() / power_law(both[two].mean())(height_m) - 1
    bending = abs(np.log(height_m / two[0]) * np.log(height_m / two[1]))
    return float(off) if abs(off) > 0.02 + 0.1 * bending else None


def log_law(means_ms: pd.Series, displacement_m: float = 0.0) -> Profile:
    """U(z) = U_2 + (U_2 - U_1) ln((z - d) / (z_2 - d)) / ln((z_2 - d) / (z_1 - d))."""
    (lower_m, upper_m), (lower_ms, upper_ms) = means_ms.index - displacement_m, means_ms
    return lambda z: (
        upper_ms + (upper_ms - lower_ms) * np.log((z - displacement_m) / upper_m) / np.log(upper_m / lower_m)
    )


def power_law(means_ms: pd.Series, displacement_m: float = 0.0) -> Profile:
    """The power law through the two means."""
    (lower_m, upper_m), (lower_ms, upper_ms) = means_ms.index - displacement_m, means_ms
    return lambda z: (
        upper_ms * ((z - displacement_m) / upper_m) ** (np.log(upper_ms / lower_ms) / np.log(upper_m / lower_m))
    )


def exponent(profile: Profile, from_m: float, to_m: float) -> float:
    """The one exponent that carries the wind between two heights as a profile does; at one height, its slope."""
    to_m = 1.01 * from_m if to_m == from_m else to_m
    if not min(profile(from_m), profile(to_m)) > 0:
        raise WindlibError(f"The measured profile has no wind at {to_m:g} m. Check the heights, or set shear_exponent.")
    return float(np.log(profile(to_m) / profile(from_m)) / np.log(to_m / from_m))


def groups(method: str, stamps: pd.DatetimeIndex, direction_deg: pd.Series | None) -> np.ndarray:
    """The hour, the month or the sector of each step. Other methods have one group."""
    if method == "by_sector" and direction_deg is not None:
        return directions.sector(direction_deg.reindex(stamps), 12)
    return np.asarray({"by_hour": stamps.hour, "by_month": stamps.month}.get(method, np.zeros(len(stamps), int)))


def factors(
    two_ms: pd.DataFrame, group: np.ndarray, from_m: float, to_m: float, displacement_m: float = 0.0
) -> pd.Series:
    """For each well-filled group, how much more wind its own exponent brings to the target than the common one."""

    def ratio(means_ms: pd.Series) -> float:
        law = power_law(means_ms, displacement_m)
        return law(to_m) / law(from_m)

    by_group = two_ms.where(two_ms.notna().all(axis=1), axis=0).groupby(group)
    means_ms = by_group.mean()[(by_group.count().min(axis=1) >= _LEAST_VALUES) & (by_group.mean().min(axis=1) > 0)]
    return pd.Series({key: ratio(row) for key, row in means_ms.iterrows()}, dtype=float) / ratio(two_ms.dropna().mean())


def carried(
    speeds_ms: pd.DataFrame, to_m: float, method: str, direction_deg: pd.Series | None, displacement_m: float = 0.0
) -> pd.Series:
    """The highest sensor's wind at another height."""
    from_m, lowest_m = max(speeds_ms), min(speeds_ms)
    if method == "median":
        steps = shear.exponents(
            speeds_ms[lowest_m], speeds_ms[from_m], lowest_m - displacement_m, from_m - displacement_m
        )
        return shear.power_law(speeds_ms[from_m], from_m - displacement_m, to_m - displacement_m, steps.median())
    two_ms, group = speeds_ms[pair(speeds_ms, from_m, to_m)], groups(method, speeds_ms.index, direction_deg)
    law = (log_law if method == "log_law" else power_law)(two_ms.dropna().mean(), displacement_m)
    pattern = factors(two_ms, group, from_m, to_m, displacement_m).reindex(group).fillna(1).to_numpy()
    return speeds_ms[from_m] * law(to_m) / law(from_m) * pattern


def hidden_top(
    speeds_ms: pd.DataFrame, direction_deg: pd.Series | None, displacement_m: float = 0.0
) -> pd.Series | None:
    """Each method's error in the mean speed of the top sensor, when that is hidden. None without three heights."""
    known, top_m = speeds_ms.dropna(), max(speeds_ms)
    lower = known[[z for z in known if z <= top_m / 1.1]]
    if len(known) < _LEAST_VALUES or lower.shape[1] < 2 or max(lower) / min(lower) < shear.LEAST_RATIO:
        return None
    means_ms = {method: carried(lower, top_m, method, direction_deg, displacement_m).mean() for method in METHODS}
    return (pd.Series(means_ms) / known[top_m].mean() - 1).rename(max(lower))
