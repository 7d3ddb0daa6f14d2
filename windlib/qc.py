"""Quality flags. Each check returns a mask and leaves the values alone.

A table of sensors is on a regular grid, and its columns are pairs of a kind and a name, such as
("speed", "north 80 m"). A sensor's standard deviation has the kind "speed_sd" or "direction_sd".
"""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from . import directions, timegrid
from .arrays import Array

PLAUSIBLE = {
    "speed": (0, 75),
    "direction": (0, 360),
    "temperature": (-80, 60),
    "pressure": (500, 1100),
    "humidity": (0, 105),
    "power": (-500, 40_000),  # for a turbine; a farm's meter may be larger
}
REASONS: tuple[str, ...] = ("excluded", "range", "dead", "icing", "stuck", "spike", "disagreement", "tower shadow")
REASONS += ("standstill", "drift", "earlier farm", "filled")  # these need other records, and are set by the study
CALM_MS = 1.0
FREEZING_C = 2.0
_SPIKE = {"speed": 12.0, "temperature": 15.0, "pressure": 20.0}
_COARSE = {"speed": 0.24, "direction": 4.0, "temperature": 0.45, "pressure": 0.45}


def code(reason: str) -> int:
    """The number that stands for a reason in a table of flags."""
    return REASONS.index(reason) + 1


def of_kind(table: pd.DataFrame, kind: str) -> pd.DataFrame:
    """The sensors of one kind, by name. There may be none."""
    return table[kind] if kind in table else pd.DataFrame(index=table.index, columns=table.columns.levels[1][:0])


def out_of_range(values: pd.Series, kind: str) -> Array:
    """Values that the quantity cannot have."""
    low, high = PLAUSIBLE[kind]
    if kind == "power" and (top_kw := values.quantile(0.99)) > high / 4:
        low, high = low - 0.05 * top_kw, 4 * top_kw
    return ((values < low) | (values > high)).to_numpy()


def _steps_unchanged(values: pd.Series) -> Array:
    """For each value, the length of the run of equal values that it is in."""
    numbers = values.to_numpy()
    run = np.cumsum(np.diff(numbers, prepend=np.nan) != 0)
    return np.bincount(run)[run]


def _coarsely_logged(values: pd.Series, kind: str) -> Array:
    """The months that are logged in whole m/s, knots or tens of degrees, where long runs are natural."""
    size = 30 * timegrid.DAY // timegrid.step_of(values)
    numbers, coarse = values.to_numpy(), np.ones(len(values), dtype=bool)
    for start in range(0, len(numbers), size):
        spacing = np.diff(np.unique(numbers[start : start + size]))
        spacing = spacing[spacing > 0]
        coarse[start : start + size] = len(spacing) < 3 or np.quantile(spacing, 0.25) > _COARSE[kind]
    return coarse


def dead(values: pd.Series, kind: str) -> Array:
    """One value for three days or more. Where the logging is coarse: for a week and 72 steps."""
    steps, per_day = _steps_unchanged(values), timegrid.DAY // timegrid.step_of(values)
    long = steps >= max(3 * per_day, 6)
    beyond_chance = steps >= max(7 * per_day, 72)
    return long & (beyond_chance | ~_coarsely_logged(values, kind)) if long.any() else long


def coded(values: pd.Series, kind: str) -> Array:
    """A logger's codes among plausible values.

    A speed is one if it is ten times as common as the others, or three times as common as any near it. A power is one
    if it stands alone, far over the rest.
    """
    sample = values if kind == "power" else values.iloc[:: len(values) // 100_000 + 1]
    counts = sample[sample > 2.5].value_counts()  # a cup's calm may read up to that
    if len(counts) <= (10 if kind == "speed" else 50):
        return np.zeros(len(values), dtype=bool)
    if kind == "speed":
        second, top = counts.index.sort_values()[-2:]
        codes = [top] if top > 1.3 * second and counts[top] > 3 * counts[second] + 3 else []
        levels, numbers = counts.index.to_numpy(), counts.to_numpy()
        for value, count in counts[(counts > 0.005 * counts.sum()) & (len(counts) >= 50)].items():
            near = numbers[(levels > value / 1.6) & (levels < 1.6 * value) & (levels != value)]
            if count > 10 * numbers[3] or (value > 5 and count > 3 * near.max(initial=0) + 20):
                codes.append(value)
        return values.isin(codes).to_numpy()
    alone = counts[counts.index > 1.2 * counts.index.sort_values()[-4]]
    return values.isin(alone.index[alone < 0.05 * counts.sum()]).to_numpy()


def stuck(values: pd.Series, kind: str, wind_ms: pd.Series) -> Array:
    """One value for three hours and six steps (a vane: 18), unless it is calm or the logging is coarse.

    A speed that was filled in counts too: a straight line for a day, or the same day three times.
    """
    step = timegrid.step_of(values)
    long = _steps_unchanged(values) >= max(3 * timegrid.HOUR // step, 6 if kind == "speed" else 18)
    if kind == "speed" and step <= timegrid.HOUR:
        per_day = timegrid.DAY // step
        filled = timegrid.run_lengths((values.diff().diff().abs() < 0.025).to_numpy()) >= per_day
        filled |= timegrid.run_lengths((values.diff(per_day) == 0).to_numpy()) >= 2 * per_day
        days = values.to_numpy()[(start := -(values.index[0] - values.index[0].floor("D")) // step % per_day) :]
        days = days[: len(days) // per_day * per_day].reshape(-1, per_day)
        marks = pd.Series((days * np.sqrt(np.arange(2, per_day + 2))).sum(axis=1))  # equal only for equal days
        filled[start : start + days.size] |= np.repeat((marks.map(marks.value_counts()) > 2).to_numpy(), per_day)
        long |= filled & (filled.sum() < values.count() / 2)  # or the whole record is made up, and meant so
    if not long.any():
        return long
    zeroed = (values == 0).to_numpy() & (_steps_unchanged(values) * step >= timegrid.DAY) & (kind == "direction")
    return long & (wind_ms > CALM_MS).to_numpy() & (zeroed | ~_coarsely_logged(values, kind))


def seized(direction_deg: pd.Series) -> Array:
    """Two days or more in each of which a vane moves, but by under 4°, as only its noise does."""
    days = [each.resample("D") for each in (direction_deg, (direction_deg + 180) % 360)]
    swing_deg = np.minimum(*(each.max() - each.min() for each in days))
    is_still = (swing_deg > 0) & (swing_deg < 4) & (days[0].count() >= 12)
    is_still &= days[0].max() > 2 * np.pi  # radians are another fault, which must stay to be seen
    long = pd.Series(timegrid.run_lengths(is_still.to_numpy()) >= 2, is_still.index)
    return (
        long.reindex(direction_deg.index, method="ffill").to_numpy()
        if long.any()
        else np.zeros(len(direction_deg), bool)
    )


def zero_for_missing(direction_deg: pd.Series, wind_ms: pd.Series) -> Array:
    """Values of 0 or 360 in wind, in the years where they are four times as common as any direction near north."""
    windy = direction_deg[wind_ms > 3 * CALM_MS].dropna() % 360
    zeros, years = (windy == 0).groupby(windy.index.year).mean(), []
    for year in zeros.index[zeros > 0.02]:
        shares = windy[str(year)].value_counts(normalize=True).drop(0)
        if len(shares) >= 30 and zeros[year] > 4 * shares[abs(shares.index - 180) > 150].to_numpy().max(initial=0):
            years.append(year)
    is_zero = (direction_deg.isin([0, 360]) & (wind_ms > CALM_MS)).to_numpy()
    return is_zero & direction_deg.index.year.isin(years) if years else np.zeros(len(is_zero), dtype=bool)


def spikes(values: pd.Series, kind: str) -> Array:
    """Single values that stand far above both neighbours, or far below: 12 m/s, 15 °C or 20 hPa.

    Means over more than an hour can really do that, and are not checked.
    """
    if timegrid.step_of(values) > timegrid.HOUR:
        return np.zeros(len(values), dtype=bool)
    rise, fall = values.diff().to_numpy(), values.diff(-1).to_numpy()
    return (np.minimum(rise, fall) > _SPIKE[kind]) | (np.maximum(rise, fall) < -_SPIKE[kind])


def icing(table: pd.DataFrame) -> Array:
    """Half an hour or more at 2 °C or under, in which a cup or a vane stands still although there is wind.

    Six such hours in which no cup moves at all count too. Ice that stops one sensor slows the others, so the mask is
    for the whole mast. It needs a thermometer, and either standard deviations or a step of ten minutes or less.
    """
    temperature, speeds = of_kind(table, "temperature"), of_kind(table, "speed")
    step, fastest_ms = timegrid.step_of(table), speeds.max(axis=1)
    still = (of_kind(table, "speed_sd") < 0.01).any(axis=1) & (fastest_ms > 2 * CALM_MS)
    swings = of_kind(table, "direction_sd")
    vanes = (swings.loc[:, swings.quantile(0.9) > 1] < 1).any(axis=1)  # or it is in radians, or all zeros
    if step <= timegrid.HOUR / 6:
        still |= (speeds.min(axis=1) < CALM_MS / 2) & (fastest_ms > 3 * CALM_MS)
        for name, vane in of_kind(table, "direction").items():
            if ("direction_sd", name) not in table:
                vanes |= (_steps_unchanged(vane) * step >= timegrid.HOUR) & ~_coarsely_logged(vane, "direction")
    frozen = (still | (vanes & (fastest_ms > CALM_MS))) & (temperature.min(axis=1) <= FREEZING_C)
    sds = of_kind(table, "speed_sd")
    seized = (sds.max(axis=1) < 0.01) & (temperature.min(axis=1) <= FREEZING_C)  # every cup, so none shows the wind
    return (timegrid.run_lengths(frozen.to_numpy()) >= max(timegrid.HOUR / 2 / step, 1)) | (
        timegrid.run_lengths(seized.to_numpy()) >= 6 * timegrid.HOUR / step
    )


def disagreement(speeds_ms: pd.DataFrame, heights_m: Mapping[str, float], name: str) -> Array:
    """Under half of what every other sensor implies, in winds over 4 m/s and allowing for the steepest shear.

    Lighter wind shows nothing, so it counts as faulty where the stronger wind within three days before and after
    it does.
    """
    others = speeds_ms.drop(columns=name)
    lowest = others * [min(heights_m[name] / heights_m[other], 1) ** 0.7 for other in others]
    # Near the ground a stable night can be calm under a strong wind aloft, so a far sensor is no witness.
    near = [other for other in others if heights_m[other] <= 2.5 * heights_m[name]]
    implied_ms = lowest[near].min(axis=1)
    low = (speeds_ms[name] < 0.5 * implied_ms).astype(float).where((implied_ms > 4) & speeds_ms[name].notna())
    reach = max(3 * timegrid.DAY // timegrid.step_of(low), 1)
    sides = low.ffill(limit=reach) + low.bfill(limit=reach)
    return ((sides == 2) & implied_ms.notna()).to_numpy()


def tower_shadow(speed_ms: pd.Series, partner_ms: pd.Series, direction_deg: pd.Series) -> Array:
    """The 10° sectors in which a cup reads 5 % less than usual against its partner, where that one is valid.

    With no direction, it is the spells of under three days in which the cup reads 6 % less than in the weeks around.
    """
    sectors = directions.sector(direction_deg, 36)
    ratio = (speed_ms / partner_ms).where(np.maximum(speed_ms, partner_ms) > 4)
    groups = ratio[sectors >= 0].groupby(sectors[sectors >= 0])
    medians = groups.median()[groups.count() >= 20]
    shadowed = medians.index[medians < 0.95 * medians.median()] if len(medians) else []
    mask = np.isin(sectors, shadowed)
    if (sectors < 0)[ratio.notna()].sum() > 0.1 * ratio.count():
        usual = ratio.resample("D").median().rolling(31, 1, center=True).median().reindex(ratio.index, method="ffill")
        low = timegrid.run_lengths((ratio.ffill() < 0.94 * usual).to_numpy())
        mask |= (
            (sectors < 0) & ratio.notna().to_numpy() & (low > 0) & (low < 3 * timegrid.DAY / timegrid.step_of(ratio))
        )
    return mask & partner_ms.notna().to_numpy()


def first_valid(table: pd.DataFrame) -> pd.Series:
    """At each step, the value of the first column that has one."""
    result = pd.Series(np.nan, table.index)
    for _, values in table.items():
        result = result.fillna(values)
    return result


def _check(reason: str, table: pd.DataFrame, kind: str, name: str, heights_m: Mapping[str, float]) -> Array | bool:
    values = table[kind, name]
    if reason == "range":
        return out_of_range(values, kind) | (kind == "power" and coded(values, kind))
    if reason == "dead" and kind not in ("power", "humidity"):  # an outage and a fog can last for days
        return dead(values, kind)
    if reason == "stuck" and kind in ("speed", "direction"):
        if kind == "speed":
            return stuck(values, kind, values) | coded(values, kind)
        wind_ms = of_kind(table, "speed").max(axis=1)
        return stuck(values, kind, wind_ms) | seized(values) | zero_for_missing(values, wind_ms)
    if reason == "spike" and kind in _SPIKE:
        if not (found := spikes(values, kind)).any() or kind != "speed":
            return found
        witnesses = table["speed"].drop(columns=name)
        return found & ~(witnesses.sub(values, axis=0).abs() < _SPIKE["speed"] / 2).any(axis=1).to_numpy()
    if reason == "disagreement" and kind == "speed":
        return disagreement(table["speed"], heights_m, name)
    if reason == "tower shadow" and kind == "speed":
        speeds = table["speed"]
        partners = [other for other in speeds if other != name and heights_m[other] == heights_m[name]]
        vane = first_valid(of_kind(table, "direction"))
        return np.any([tower_shadow(values, speeds[other], vane) for other in partners], axis=0)
    return False


def flag(
    table: pd.DataFrame,
    heights_m: Mapping[str, float],
    excluded: pd.DataFrame | None = None,
    skip: Collection[str] = (),
) -> pd.DataFrame:
    """For each value, 0 if it passes, or else 1 plus the place in REASONS of the first check that it fails.

    Each check sees only what the earlier ones left, so that a dead sensor cannot accuse a sound one.
    """
    sensors = [column for column in table if column[0] in PLAUSIBLE]
    codes = {column: np.zeros(len(table), dtype=np.int8) for column in sensors}
    left = table.copy()
    for reason in REASONS:
        if reason in skip or (reason == "excluded" and excluded is None):
            continue
        if reason == "icing":
            iced = icing(left)
            masks = {column: iced for column in sensors if column[0] in ("speed", "direction")}
        elif reason == "excluded" and excluded is not None:
            masks = {column: excluded[column].to_numpy() for column in sensors}
        else:
            masks = {column: np.asarray(_check(reason, left, column[0], column[1], heights_m)) for column in sensors}
        for (kind, name), mask in masks.items():
            if mask.any() and (hit := mask & left[kind, name].notna().to_numpy()).any():
                codes[kind, name][hit] = code(reason)
                left.loc[hit, left.columns.isin([(kind, name), (f"{kind}_sd", name)])] = np.nan
    return pd.DataFrame(codes, table.index)


def apply(table: pd.DataFrame, flags: pd.DataFrame) -> pd.DataFrame:
    """A copy of the table without the flagged values, or their standard deviations."""
    sensors = [(kind.removesuffix("_sd"), name) for kind, name in table]
    return table.mask(flags.reindex(columns=sensors, fill_value=0).to_numpy() > 0)


def effects(table: pd.DataFrame, flags: pd.DataFrame) -> pd.DataFrame:
    """For each sensor and reason: the values `removed`, their `share`, and the mean `before` and `after`."""
    rows = {}
    for (kind, name), codes in flags.items():
        values = table[kind, name]
        for code in np.flatnonzero(np.bincount(codes)[1:]) + 1:
            means = [values[(codes == 0) | (codes >= first)].mean() for first in (code, code + 1)]
            removed = int((codes == code).sum())
            label = name if kind == "speed" or ("speed", name) not in table else f"{name} {kind}"
            rows[label, REASONS[code - 1]] = [
                removed,
                removed / values.count(),
                *([np.nan] * 2 if kind == "direction" else means),
            ]
    index = pd.MultiIndex.from_tuples(rows, names=["sensor", "flag"])
    return pd.DataFrame(rows.values(), index, ["removed", "share", "before", "after"])
