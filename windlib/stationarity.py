"""Whether a record's years can be treated alike: tests for a trend, for steps, and for odd seasons and wind roses."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from . import directions
from .arrays import Array

SIGNIFICANCE = 0.05
MIN_YEARS = 6
_MIN_SEGMENT_YEARS = 2
_ODD_SPELLS = {3: 1.7, 12: 1.22}  # for so many months, so many times the usual wind, or its inverse
_ODD_ROSE = 0.25  # of the time, moved to other sectors


@dataclass(frozen=True)
class Trend:
    """Sen's slope as a share of the mean per decade, and the Mann-Kendall p-value."""

    change_per_decade: float
    p_value: float

    @property
    def significant(self) -> bool:
        return self.p_value < SIGNIFICANCE


@dataclass(frozen=True)
class Step:
    """A shift of level: the first year after it, its size as a share of the level before, and its p-value."""

    year: int
    change: float
    p_value: float


def trend(annual: pd.Series) -> Trend | None:
    """The Mann-Kendall test and Sen's slope, or None with under six years."""
    if len(annual) < MIN_YEARS or np.ptp(annual) <= 1e-9 * annual.mean():
        return None
    p_value = stats.kendalltau(annual.index, annual, method="asymptotic").pvalue
    return Trend(float(10 * stats.theilslopes(annual, annual.index).slope / annual.mean()), float(p_value))


def _shift_statistic(rows: Array) -> Array:
    """For each place that a row can be split, the share of its variance that the two means explain."""
    count = rows.shape[-1]
    centred = rows - rows.mean(axis=-1, keepdims=True)
    before = np.arange(_MIN_SEGMENT_YEARS, count - _MIN_SEGMENT_YEARS + 1)
    explained = centred.cumsum(axis=-1)[..., before - 1] ** 2 * count / (before * (count - before))
    return explained / (centred**2).sum(axis=-1, keepdims=True)


@cache
def _shifts_by_chance(count: int) -> Array:
    return _shift_statistic(np.random.default_rng(0).standard_normal((10_000, count))).max(axis=1)


def _best_split(values: Array) -> tuple[int, float]:
    """The first place after the strongest shift, and its p-value from 10,000 simulated steady records."""
    statistic = _shift_statistic(values)
    by_chance = _shifts_by_chance(len(values))
    p_value = (1 + (by_chance >= statistic.max()).sum()) / (1 + len(by_chance))
    return int(statistic.argmax()) + _MIN_SEGMENT_YEARS, float(p_value)


def steps(annual: pd.Series) -> list[Step]:
    """Significant shifts by the standard normal homogeneity test, applied again on each side of a shift.

    A steady drift also shows as a shift, and a change of instrument cannot be told from a change of climate.
    """
    if len(annual) < MIN_YEARS or np.ptp(annual) <= 1e-9 * annual.mean():
        return []
    split, p_value = _best_split(annual.to_numpy())
    if p_value >= SIGNIFICANCE:
        return []
    before, after = annual.iloc[:split], annual.iloc[split:]
    step = Step(int(after.index[0]), float(after.mean() / before.mean() - 1), p_value)
    return [*steps(before), step, *steps(after)]


def scales(speed_ms: pd.Series) -> pd.DataFrame | None:
    """ln of an hourly record's monthly `mean` and `scale`, less the usual for the season. It needs five years.

    A new sensor or mast scales the changes from hour to hour as it does the mean, but a windy year moves them
    about a third as far. The scale is the blend of both that varies least.
    """
    months = pd.DataFrame({"mean": speed_ms, "change": speed_ms.diff().abs()}).resample("MS")
    found = np.log(months.mean().where((months.count() > 500) & (months.mean() > 0))).dropna()
    found -= found.groupby(found.index.month).transform("mean")
    apart = (found["mean"] - found["change"]).diff()
    if len(found) < 10 * MIN_YEARS or not apart.std() > 1e-6:
        return None
    weight = np.clip(found["mean"].diff().cov(apart) / apart.var(), 0, 1.5)
    return found.assign(scale=(1 - weight) * found["mean"] + weight * found["change"])


def scale_step(speed_ms: pd.Series) -> tuple[pd.Timestamp, float] | None:
    """When that scale shifts, and by what share, if the same test on half-years finds it at the 1 % level.

    The mean alone must not contradict it, since a new way of logging moves only the changes.
    """
    if (found := scales(speed_ms)) is None:
        return None
    starts = found.index.map(lambda month: month.replace(month=1 if month.month < 7 else 7))
    halves = found.groupby(starts).mean()[found.groupby(starts).size() > 3]
    if len(halves) < MIN_YEARS or not halves["scale"].std() > 1e-9:
        return None
    split, p_value = _best_split(halves["scale"].to_numpy())
    shift = halves[split:].mean() - halves[:split].mean()
    error = halves["mean"].diff().std() * np.sqrt(len(halves) / (2 * split * (len(halves) - split)))
    if p_value >= 0.01 or abs(shift["mean"] - shift["scale"]) > 3 * error:
        return None
    return halves.index[split], float(np.expm1(shift["scale"]))


def least_step(annual: pd.Series, n_after: float) -> float:
    """About the smallest step, so many years from a record's end, that is found nine times in ten, as a share."""
    n_after = np.clip(n_after, 1, len(annual) / 2)
    return float(4.4 * annual.std() / annual.mean() * np.sqrt(1 / n_after + 1 / (len(annual) - n_after)))


def odd_period(monthly_ms: pd.Series, during: Array) -> float | None:
    """How far some months lie from the others' level, as a share, if chance gives that under once in 200 times."""
    usual_ms = monthly_ms[~during].groupby(monthly_ms.index.month[~during]).mean()
    ratios = monthly_ms / usual_ms.reindex(monthly_ms.index.month).to_numpy()
    inside, others = ratios[during].dropna(), ratios[~during].dropna()
    years = others.groupby(np.arange(len(others)) // 12).mean()[: len(others) // 12]
    if len(years) < MIN_YEARS - 1 or len(inside) < 6:
        return None
    error = years.std() * np.sqrt(12 / len(inside) + 1 / len(years))
    return float(inside.mean() - 1) if abs(inside.mean() - 1) > stats.t.isf(0.0025, len(years) - 1) * error else None


def odd_months(monthly_ms: pd.Series) -> pd.Series:
    """Each month's mean over the usual for its season and its decade, where that is off by more than weather can be."""
    by_month = monthly_ms.groupby(monthly_ms.index.month)
    off = np.log(monthly_ms / by_month.transform(lambda each: each.rolling(9, 4, center=True).median()))
    odd = pd.Series(False, off.index)
    for count, limit in _ODD_SPELLS.items():
        beyond = off.rolling(count, center=True).mean().abs() > np.log(limit)
        odd |= (beyond.rolling(count, 1, center=True).max() > 0) & (off.abs() > np.log(limit) / 2)
    return np.exp(off[odd])


def jumps(values: pd.Series, limit: float) -> pd.Series:
    """The changes of the weekly median over a fortnight that pass a limit."""
    changes = values.resample("W").median().dropna().diff(2)
    return changes[changes.abs() > limit]


def odd_roses(direction_deg: pd.Series, year: int) -> list[int]:
    """The well-covered years whose wind rose is far from that of `year`, or of the well-covered one nearest to it."""
    known = direction_deg.dropna()
    counts = pd.crosstab(known.index.year, directions.sector(known, 12))
    counts = counts[counts.sum(axis=1) > 0.8 * counts.sum(axis=1).max()]
    if len(counts) < 2:
        return []
    shares = counts.div(counts.sum(axis=1), axis=0)
    moved = (shares - shares.iloc[np.abs(shares.index - year).argmin()]).abs().sum(axis=1) / 2
    return moved.index[moved > _ODD_ROSE].tolist()
