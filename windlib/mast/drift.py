"""Anemometers followed over time against each other and against a reference, to find one that goes wrong.

A table of speeds has a column for each sensor, on one regular grid. The reference is the column REFERENCE.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
from scipy import special

from .. import directions, timegrid
from ..arrays import Array

REFERENCE = "the long-term record"
WEEK = 7 * timegrid.DAY
MIN_WEEKS = 8
MIN_T = 5.5  # far over a single test's 2, since the best of thousands of windows is taken
MIN_STEP_T = 4.5  # for the best of a hundred steps
_MIN_HALVES_T = 3.0  # for one test
MISMATCH = 0.025
_NEAR = 0.1  # ln of a ratio of heights, over which any shear makes little difference
_SPELL_SDS = 6
_MAX_CUTS = 110


@dataclass(frozen=True)
class Fault:
    """From `start` until `stop`, a `sensor` reads `change` (a share) off its `witness`.

    It is `clear` if other witnesses, or the size of it, show that the sensor is wrong and not the witness.
    """

    sensor: str
    witness: str
    start: pd.Timestamp
    stop: pd.Timestamp
    change: float
    clear: bool
    always: bool = False


def weekly_ratio(
    speed_ms: pd.Series, witness_ms: pd.Series, direction_deg: pd.Series | None = None, period: pd.Timedelta = WEEK
) -> pd.Series:
    """ln(speed / witness) for each week with two days of wind, less what its directions and strength explain."""
    own, other = speed_ms.to_numpy(), witness_ms.to_numpy()
    both = np.isfinite(own + other)
    if not (both.any() and own[both].any() and other[both].any()):
        return pd.Series(dtype=float, index=speed_ms.index[:0])
    strength = (own / own[both].mean() + other / other[both].mean()) / 2
    used = strength > 0.5
    own, other, week = own[used], other[used], ((speed_ms.index - speed_ms.index[0]) // period).to_numpy()[used]
    sector = 0 if direction_deg is None else directions.sector(direction_deg, 12)[used] + 1
    group = 3 * sector + np.digitize(strength[used], [0.9, 1.3])
    usual = np.bincount(group, own) / np.maximum(np.bincount(group, other), 1e-9) * other.sum() / own.sum()
    made, expected = np.bincount(week, own), np.bincount(week, other * usual[group])
    kept = (np.bincount(week) >= max(2 / 7 * (period / timegrid.step_of(speed_ms)), 2)) & (made > 0) & (expected > 0)
    return pd.Series(
        np.log(made[kept] / expected[kept]),
        speed_ms.index[0] + pd.to_timedelta(period.days * np.flatnonzero(kept), "D"),
    )


def _fit(ratio: pd.Series, shapes: Array, seasonal: bool) -> tuple[int, float, float]:
    """The shape (rows) that explains most of a weekly ratio, its size, and that size's standard error.

    Sensors at different heights or places differ with the season, so for them a yearly wave is fitted too.
    """
    angle = 2 * np.pi * ratio.index.day_of_year.to_numpy() / 365.25
    waves = [np.sin(angle), np.cos(angle)] if seasonal else []
    basis = np.linalg.qr(np.column_stack([np.ones(len(ratio)), *waves]))[0]
    values, shapes = ratio.to_numpy() - basis @ (basis.T @ ratio.to_numpy()), shapes - shapes @ basis @ basis.T
    norms = np.maximum((shapes**2).sum(axis=1), 1e-9)
    sizes = shapes @ values / norms
    best = int(np.argmax(sizes**2 * norms))
    left = values - sizes[best] * shapes[best]
    persistence = np.clip(left[1:] @ left[:-1] / max(left @ left, 1e-30), 0, 0.7)
    variance = left @ left / (len(left) - len(waves) - 2) * (1 + persistence) / (1 - persistence)
    return best, float(sizes[best]), float(np.sqrt(variance / norms[best]) + 1e-9)


def _shapes(count: int) -> Array:
    """Every spell of two weeks or more, which includes every step, and every slow drift. Each has a mean of 1."""
    weeks, cuts = np.arange(count), np.unique(np.linspace(0, count, _MAX_CUTS).astype(int))
    first, last = np.array([pair for pair in combinations(cuts, 2) if pair[0] >= 2 and pair[1] - pair[0] >= 2]).T
    spells = (weeks >= first[:, None]) & (weeks < last[:, None])
    ramps = np.maximum(weeks - cuts[cuts < count - MIN_WEEKS // 2, None], 0)
    return np.vstack([spells, ramps / ramps.sum(axis=1, keepdims=True) * (ramps > 0).sum(axis=1, keepdims=True)])


def _reach(pair: tuple[str, str], heights_m: Mapping[str, float]) -> float | None:
    """ln of the ratio of two sensors' heights, or None if one of them is the reference."""
    return None if REFERENCE in pair else abs(float(np.log(heights_m[pair[0]] / heights_m[pair[1]])))


def _least_change(reach: float | None) -> float:
    """Sound sensors differ by this much from one season to the next: least on paired booms."""
    return 0.03 if reach is None else 0.015 + 0.025 * reach


def _off_profile(speeds_ms: pd.DataFrame, heights_m: Mapping[str, float]) -> dict[str, float]:
    """How far each sensor's mean lies from the power law through the other heights, where there are two."""
    own = speeds_ms.drop(columns=REFERENCE, errors="ignore").dropna(how="all")
    means = np.log(own.dropna(axis=1, thresh=len(own) // 2).dropna().mean()).dropna()
    levels, found = np.log(pd.Series(heights_m)[means.index]), {}
    for name in means.index:
        if levels[others := levels != levels[name]].nunique() >= 2:
            found[name] = abs(means[name] - np.polyval(np.polyfit(levels[others], means[others], 1), levels[name]))
    return found


class _Mast:
    """The weekly ratios of all pairs of sensors that can bear witness for each other."""

    def __init__(
        self,
        speeds_ms: pd.DataFrame,
        heights_m: Mapping[str, float],
        direction_deg: pd.Series | None,
        period: pd.Timedelta = WEEK,
    ) -> None:
        self.speeds_ms, self.heights_m, self.period = speeds_ms, heights_m, period
        pairs = [pair for pair in combinations(speeds_ms, 2) if (_reach(pair, heights_m) or 0) < 1]
        ratios = {(a, b): weekly_ratio(speeds_ms[a], speeds_ms[b], direction_deg, period) for a, b in pairs}
        self.ratios = {pair: ratio for pair, ratio in ratios.items() if len(ratio) >= MIN_WEEKS}

    def shift(self, pair: tuple[str, str]) -> tuple[float, float, pd.Series] | None:
        """The t-value, the size and the shape of a pair's strongest shift, if it is beyond chance and the usual."""
        ratio, reach = self.ratios[pair], _reach(pair, self.heights_m)
        if reach is None and len(ratio) < min(26, max(map(len, self.ratios.values())) / 2):
            return None  # a cup that stood so briefly cannot tell the weather from a fault, and the others speak for it
        weeks, least = np.arange(len(ratio)), _least_change(reach)
        tries = [(_shapes(len(ratio)), MIN_T, least)]
        if len(self.heights_m) == 1:  # an only cup has only a distant witness, so a step gets a sharper test
            tries.append((1.0 * (weeks >= weeks[len(weeks) // 10 + 1 : -len(weeks) // 10, None]), MIN_STEP_T, least))
        if reach is None and len(ratio) > 200:  # over four years, a slow drift shows between the two halves
            tries.append((1.0 * (weeks >= len(weeks) // 2)[None], _MIN_HALVES_T, 0.6 * least))
        few = max(special.stdtrit(len(ratio) - 4, 1e-5) / special.stdtrit(48, 1e-5), 1)  # Student's tails, under a year
        for shapes, least_t, least_change in tries:
            best, size, error = _fit(ratio, shapes, reach != 0)
            share = (shapes[best] > 0).mean()
            matters = abs(size) * (max(share, 1 - share) if shapes[best, -1] else share) > 0.004
            if abs(size) > max(few * least_t * error, least_change / shapes[best].max()) and matters:
                return abs(size) / error, size, pd.Series(shapes[best], ratio.index)
        return None

    def _moves(self, sensor: str, but: str, shape: pd.Series) -> dict[str, tuple[float, float]]:
        """How far a sensor moves in this shape against each of its other witnesses, and the error of that."""
        found = {}
        for pair, ratio in self.ratios.items():
            known = ratio[ratio.index.intersection(shape.index)]
            if sensor in pair and but not in pair and len(known) >= MIN_WEEKS and shape[known.index].std() > 0.1:
                reach = _reach(pair, self.heights_m)
                _, size, error = _fit(known, shape[known.index].to_numpy()[None], reach != 0)
                other, size = (pair[1], size) if pair[0] == sensor else (pair[0], -size)
                found[other] = size, float(np.hypot(error, _least_change(reach) / 6))
        return found

    def _blamed(
        self, pair: tuple[str, str], size: float, shape: pd.Series, change: float
    ) -> tuple[str, str, float, bool]:
        """The sensor that is wrong, its witness, its change, and whether that is clear.

        Cups can fail together, as in ice. Where some side with each of the two, only the reference decides.
        """
        (sensor, witness), moves = pair, self._moves(*pair, shape)
        sides = [each / size for name, (each, sd) in moves.items() if name != REFERENCE or sd < abs(size) / 5]
        if witness != REFERENCE and min(sides, default=1) < 1 / 3 and max(sides) > 2 / 3:
            moves = {name: each for name, each in moves.items() if name == REFERENCE}
        sizes, errors = np.reshape(list(moves.values()), (-1, 2)).T
        moved, error = (np.average(sizes, weights=errors**-2), errors.min()) if moves else (0.0, np.inf)
        if witness == REFERENCE:
            return sensor, witness, change, bool(abs(moved) > abs(size) / 2 + error)
        clear = bool(abs(abs(moved) - abs(moved - size)) > 2 * error)
        if abs(moved) < abs(moved - size) if clear else change > 0:  # in doubt, cups fail low
            return witness, sensor, -change, clear
        return sensor, witness, change, clear

    def outliers(self, pair: tuple[str, str], sign: int) -> pd.Series:
        """How far a pair's ratio is off where that is far beyond its usual scatter, to one side, and else 0."""
        off = self.ratios[pair] - self.ratios[pair].median()
        sd = 1.48 * min(off.abs().median(), off[sign * off <= 0].abs().median())
        least = _least_change(_reach(pair, self.heights_m)) * (3 if self.period == WEEK else 5)
        return off.where(sign * off > max(_SPELL_SDS * sd, least), 0)

    def spells(self, pair: tuple[str, str], off: pd.Series) -> list[Fault]:
        """A fault for each run of those outliers."""
        size, stamps = off[off != 0].mean(), off.index[off != 0].to_series()
        sensor, witness, change, clear = self._blamed(pair, size, off / size, size)
        runs = stamps.groupby((stamps.diff() > 3 * self.period).cumsum())
        return [
            Fault(sensor, witness, first - self.period, last + 2 * self.period, float(np.expm1(change)), clear)
            for first, last in zip(runs.min(), runs.max(), strict=True)
        ]

    def fault(self, pair: tuple[str, str], size: float, shape: pd.Series) -> Fault:
        """Which of a pair is wrong, and when."""
        ratio, inside, partners = self.ratios[pair], shape > 0, _reach(pair, self.heights_m) == 0
        # A step has two sides. Paired cups are wrong where they differ; any other cup is trusted while it is new.
        early = bool(inside.iloc[-1] and partners and abs(ratio[~inside].mean()) > abs(ratio[inside].mean()))
        sensor, witness, change, clear = self._blamed(pair, size, shape, -size if early else size)
        weeks = inside.index[~inside if early else inside]
        # A cup that reads higher from some day on, or for most of the time, may as well have been low in the rest.
        clear = clear and (partners or change < 0 or not (inside.iloc[-1] or inside.mean() > 0.5))
        if clear and inside.iloc[-1] and not partners:
            before, after = (
                _off_profile(part, self.heights_m).get(sensor)
                for part in (self.speeds_ms[: weeks[0]], self.speeds_ms[weeks[0] :])
            )
            if before and after and before > after + 0.02:  # it was mended then, or the profile bends
                weeks, change, clear = inside.index[~inside], -change, False
        return Fault(sensor, witness, weeks[0] - WEEK, weeks[-1] + 2 * WEEK, float(np.expm1(change)), clear)


def _mismatches(speeds_ms: pd.DataFrame, heights_m: Mapping[str, float]) -> list[Fault]:
    """Cups at nearly one height that differ all the time. The profile of two other heights can tell which is wrong."""
    found = []
    for pair in combinations(speeds_ms.columns.drop(REFERENCE, errors="ignore"), 2):
        if abs(rise := np.log(heights_m[pair[0]] / heights_m[pair[1]])) > _NEAR:
            continue
        both = speeds_ms[speeds_ms[list(pair)].min(axis=1, skipna=False) > 4]
        gap = np.log(both[pair[0]] / both[pair[1]]).median() - 0.2 * rise
        if len(both) < 200 or abs(gap) < MISMATCH + 0.15 * abs(rise):
            continue
        misses = pd.Series(_off_profile(both, heights_m), dtype=float).reindex(pair)
        clear, (sensor, witness) = bool(misses.max() > 3 * misses.min()), pair[::-1] if gap > 0 else pair
        if clear:
            sensor, witness = misses.idxmax(), misses.idxmin()
        change = float(np.expm1(gap if sensor == pair[0] else -gap))
        found.append(Fault(sensor, witness, speeds_ms.index[0], speeds_ms.index[-1] + WEEK, change, clear, True))
    return found


def _likelier_side(fault: Fault, stamps: pd.DatetimeIndex) -> list[Fault]:
    """A doubt about nearly all of a record, or about a high middle that is most of it, is one about the rest."""
    share = ((stamps >= fault.start) & (stamps < fault.stop)).mean()
    ends = [(stamps[0], fault.start + 2 * WEEK), (fault.stop - 2 * WEEK, stamps[-1])]
    ends = ends if fault.stop < stamps[-1] else ends[:1]
    if fault.clear or fault.start <= stamps[0] or fault.change < 0 or share < (0.5 if ends[1:] else 0.8):
        return [fault]
    return [replace(fault, start=start, stop=stop, change=1 / (1 + fault.change) - 1) for start, stop in ends]


def _leave_out(speeds_ms: pd.DataFrame, fault: Fault) -> None:
    """For the search alone. A doubt takes all the sensors with it, so that it is told once."""
    during = (speeds_ms.index >= fault.start) & (speeds_ms.index < fault.stop)
    speeds_ms.loc[during, fault.sensor if fault.clear else speeds_ms.columns] = np.nan


def _scattered(speeds_ms: pd.DataFrame, heights_m: Mapping[str, float], direction_deg: pd.Series | None) -> list[Fault]:
    """Several bad spells, which hide one another from a test that fits one."""
    found = []
    for period in (WEEK, timegrid.DAY):
        for _ in speeds_ms:
            mast = _Mast(speeds_ms, heights_m, direction_deg, period)
            offs = [(pair, mast.outliers(pair, sign)) for pair in mast.ratios for sign in (-1, 1)]
            if not (offs := [(pair, off) for pair, off in offs if abs(off.mean()) > 0.005]):
                break
            for fault in mast.spells(*max(offs, key=lambda each: (REFERENCE not in each[0], abs(each[1].mean())))):
                _leave_out(speeds_ms, fault)
                found.append(fault)
    return found


def faults(speeds_ms: pd.DataFrame, heights_m: Mapping[str, float], direction_deg: pd.Series | None) -> list[Fault]:
    """The sensors' steps, drifts and bad spells. Each clear one is left out before the next is sought."""
    speeds_ms, found, settled = speeds_ms.copy(), list[Fault](), set[frozenset[str]]()
    for _ in range(3 * speeds_ms.shape[1]):
        mast = _Mast(speeds_ms, heights_m, direction_deg)
        shifts = {pair: shift for pair in mast.ratios if frozenset(pair) not in settled and (shift := mast.shift(pair))}
        if not shifts:
            break
        pair = max(shifts, key=lambda pair: (REFERENCE not in pair, shifts[pair][0]))
        found += _likelier_side(fault := mast.fault(pair, *shifts[pair][1:]), speeds_ms.index)
        if fault.clear:
            speeds_ms.loc[fault.start : fault.stop, fault.sensor] = np.nan
        else:  # one doubt is told once, and not again for each witness
            settled |= {frozenset(other) for other in mast.ratios if pair[1] in other or fault.sensor in other}
    rest_ms = speeds_ms.copy()
    for fault in found:
        _leave_out(rest_ms, fault)
    found += _scattered(rest_ms, heights_m, direction_deg)
    doubted = {fault.sensor for fault in found if not fault.clear}
    return found + [fault for fault in _mismatches(speeds_ms, heights_m) if not doubted & {fault.sensor, fault.witness}]


def ratios_to_show(
    speeds_ms: pd.DataFrame, heights_m: Mapping[str, float], direction_deg: pd.Series | None
) -> dict[str, pd.Series]:
    """Weekly ratios by a label: each sensor against the next in height, and the highest against the reference."""
    names = sorted(speeds_ms, key=lambda name: np.inf if name == REFERENCE else heights_m.get(name, 0))
    found = {f"{a} / {b}": weekly_ratio(speeds_ms[a], speeds_ms[b], direction_deg) for a, b in pairwise(names)}
    return {label: np.exp(ratio) for label, ratio in found.items() if len(ratio) >= MIN_WEEKS}
