"""Metered energy against the long-term wind, month by month, as in OpenOA's operational analysis.

A table of months has the mean `speed_ms` of the reference and the `power_kw` that the meter shows.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from .. import seasons, stationarity
from ..arrays import Array
from ..turbine import Turbine
from ..wind import Wind

MIN_MONTHS = 6
_UNUSUAL_SDS = 3.0
_CUT_OUT = 3.1  # times the wind of half power, as 25 m/s is of 8
_SPEEDS = np.arange(0, 40.25, 0.25)


def usual_curve(power_kw: pd.Series, speed_ms: pd.Series, rated_kw: float) -> Callable[[pd.Series], pd.Series]:
    """The usual power by the hour's wind: a smooth curve, scaled to the months by Siegel's robust line.

    A line on the mean speed has no top, so a stormy month would fall short of it, like one with a breakdown.
    """
    from scipy import optimize, stats

    metered_ms = speed_ms[power_kw.index[0] : power_kw.index[-1] + pd.offsets.MonthBegin()]

    def curve_kw(speed_ms: pd.Series, half_ms: float) -> pd.Series:
        running = 1 / (1 + (speed_ms / (_CUT_OUT * half_ms)) ** 12)  # blurred, as the wind is a distant one
        return running * smooth_curve(rated_kw, half_ms).power(speed_ms)

    def months_kw(half_ms: float) -> pd.Series:
        return curve_kw(metered_ms, half_ms).resample("MS").mean()[power_kw.index]

    half_ms = optimize.minimize_scalar(
        lambda half_ms: (months_kw(half_ms) - power_kw).abs().sum(),
        bounds=metered_ms.mean() * np.array([0.5, 3]),
        options={"xatol": 0.02},
    ).x
    line = stats.siegelslopes(power_kw, months_kw(half_ms))
    return lambda speed_ms: line.intercept + line.slope * curve_kw(speed_ms, half_ms)


def unusual(months: pd.DataFrame) -> pd.Series:
    """The months over three robust standard deviations, and a tenth of the mean, off their `expected_kw`.

    A windy season is not unusual: a month that lies over it in most years, or in its only one with a neighbour.
    It may have up to 1.5 times that power, and 3 times with a neighbour.
    """
    from scipy import stats

    misses = months["power_kw"] - months["expected_kw"]
    limit = max(_UNUSUAL_SDS * stats.median_abs_deviation(misses, scale="normal"), 0.1 * months["power_kw"].mean())
    booked_kw = months["power_kw"] - months.get("energy", months["power_kw"])
    excess_kw = misses - (booked_kw - booked_kw.median()).clip(lower=0)  # a yearly settlement is no season
    over, years = excess_kw > limit / 2, excess_kw.groupby(months.index.month)
    usual_kw = years.transform("quantile", 0.5, interpolation="lower")
    beside = np.fmax(usual_kw.shift(), usual_kw.shift(-1)) > np.maximum(limit / 2, usual_kw / 3)
    at_ends = over.cummin() | over[::-1].cummin()[::-1]  # which may as well be another farm
    is_season = (usual_kw > limit / 2) & ((years.transform("size") > 1) | (beside & ~at_ends))
    is_season &= misses < months["power_kw"] * np.where(beside, 2 / 3, 1 / 3)
    return (misses < -limit) | ((misses > limit) & ~is_season) | (months["power_kw"] <= 0)


def line(months: pd.DataFrame) -> tuple[float, float]:
    """The slope and the offset of power on speed, with each calendar month counted once."""
    counts = np.bincount(months.index.month)[months.index.month]
    offset_kw, slope = np.polynomial.polynomial.polyfit(months["speed_ms"], months["power_kw"], 1, w=counts**-0.5)
    return float(slope), float(offset_kw)


def curtailment_slope(months: pd.DataFrame) -> float:
    """The curtailed share for each m/s of a month's wind, as under an export limit.

    It is 0 unless the wind explains that share beyond chance, and better than a step in time does.
    """
    shares, speeds_ms = months["curtailed_energy"] / months["power_kw"].clip(lower=1e-9), months["speed_ms"]
    if len(months) < 9 or shares.std() < 1e-6:
        return 0.0
    by_step = np.abs(np.corrcoef(shares, np.tri(len(months))[:-1])[0, 1:]).max()
    may_be_new = by_step > 0.85 or shares.min() < 0.1 * shares.max()  # a tight limit takes some of every month
    if shares.corr(speeds_ms) < max(0.5, by_step * may_be_new):  # 5 % of unrelated years reach 0.5
        return 0.0
    return float(np.polyfit(speeds_ms, shares, 1)[0])


def curtailment_factor(months: pd.DataFrame, long_term_ms: float) -> float:
    """The curtailed share in the long-term wind, over that in these months'."""
    if len(months) < 12 or not (slope := curtailment_slope(months)):
        return 1.0
    gain = slope * (long_term_ms - months["speed_ms"].mean())
    return float(np.clip(1 + gain * months["power_kw"].sum() / months["curtailed_energy"].sum(), 0.5, 1.5))


def _waves(months: pd.DatetimeIndex) -> Array:
    return np.column_stack([wave(2 * np.pi * months.month / 12) for wave in (np.sin, np.cos)])


def seasonal_slope(months: pd.DataFrame) -> float:
    """What fitting a yearly wave too would add to that slope.

    A reference whose winters stand out more than the site's flattens the line, and the year's own weather then stays.
    """
    terms = np.column_stack([months["speed_ms"], np.ones(len(months)), _waves(months.index)])
    misses = months["power_kw"] - months["expected_kw"]
    plain, waved = (np.linalg.lstsq(each, misses)[0][0] for each in (terms[:, :2], terms))
    return float(waved - plain) if months.index.month.nunique() >= 11 else 0.0


def _lasting(months: pd.DataFrame) -> pd.Series:
    return ~months["unusual"] | (months["unusual"].rolling(5, center=True, min_periods=1).sum() >= 3)


def levels(months: pd.DataFrame) -> pd.Series:
    """Each month's power over its `expected_kw`, less any yearly wave. Lone `unusual` months are left out."""
    ratios = (months["power_kw"] / months["expected_kw"].clip(lower=1e-9)).clip(upper=3)
    ratios = ratios[_lasting(months)]
    if len(ratios) < 24:
        return ratios
    return ratios - _waves(ratios.index) @ np.linalg.lstsq(_waves(ratios.index), ratios - ratios.mean())[0]


def fall_per_year(levels: pd.Series) -> tuple[float, bool]:
    """Sen's slope of those levels as a falling share, and whether it is beyond doubt. It needs two years."""
    if len(levels) < 24 or not (
        found := stationarity.trend(levels.set_axis((levels.index - levels.index[0]).days / 365.25))
    ):
        return 0.0, False
    return -found.change_per_decade / 10, found.p_value < 0.002


def spell(levels: pd.Series) -> pd.Index:
    """The run of six months or more that is least like those on both sides of it, if beyond chance. Else none."""
    from scipy import stats

    count, centred = len(levels), (levels - levels.mean()).to_numpy()
    first, after = (each + 3 for each in np.triu_indices(max(count - 5, 0), MIN_MONTHS))
    if count < 36 or not centred.std() > 1e-9:
        return levels.index[:0]
    sums, lengths = np.r_[0, centred.cumsum()], after - first
    explained = (sums[after] - sums[first]) ** 2 * count / (lengths * (count - lengths)) / (centred @ centred)
    best = explained.argmax()
    is_clear = explained[best] > stats.beta.isf(0.02 / len(first), 0.5, (count - 2) / 2)
    return levels.index[first[best] : after[best]] if is_clear else levels.index[:0]


def _known(months: pd.DataFrame, by_curve_kw: pd.Series) -> list[Array]:
    """What explains ln(power) on a sound farm."""
    waves = list(_waves(months.index).T) if len(months) >= 20 else []
    return [np.ones(len(months)), np.log(by_curve_kw[months.index].to_numpy()), *waves]


def holds_its_losses(months: pd.DataFrame, by_curve_kw: pd.Series) -> bool:
    """Whether the `energy` stays the same in months with more booked losses, where a net one would fall by them."""
    months = months[(months["energy"] > 0) & _lasting(months)]
    booked = np.log(months["power_kw"] / months["energy"]).to_numpy()
    if len(months) < 10 or booked.std() < 0.005:
        return False
    terms = np.column_stack([booked, *_known(months, by_curve_kw)])
    factors, left = np.linalg.lstsq(terms, np.log(months["power_kw"]))[:2]
    error = np.sqrt(left.sum() / (len(months) - len(factors)) * np.linalg.pinv(terms.T @ terms)[0, 0])
    return bool(max(0.6, 4 * error) < factors[0] < 1.2 + 3 * error)


def _best_step(months: pd.DataFrame, by_curve_kw: pd.Series, beside_drift: bool) -> tuple[pd.Timestamp, float] | None:
    """Months far off the step are a bad spell, which would hide or move it. So it is sought again without them.

    Two years keep them all: on real meters, what is left of those shows false steps.
    """
    from scipy import stats

    if (count := len(months)) < 10:
        return None
    values, known = np.log(months["power_kw"].to_numpy()), _known(months, by_curve_kw)
    if beside_drift:
        known.append((months.index - months.index[0]).days.to_numpy())
    basis, after = np.linalg.qr(np.column_stack(known))[0], 1.0 * (np.arange(count) >= np.arange(3, count - 2)[:, None])
    values, after = values - basis @ (basis.T @ values), after - after @ basis @ basis.T
    sizes, norms = after @ values / (after**2).sum(axis=1), (after**2).sum(axis=1)
    best, dof = int(np.argmax(sizes**2 * norms)), count - len(known) - 1
    left = values - sizes[best] * after[best]
    misses = pd.Series(np.abs(left - np.median(left)), months.index)
    misses *= months["unusual"] | (misses > 0.2)
    if misses.max() > max(_UNUSUAL_SDS * stats.median_abs_deviation(left, scale="normal"), 0.1) and count > 26:
        return _best_step(months.drop(misses.idxmax()), by_curve_kw, beside_drift)
    if abs(sizes[best]) < stats.t.isf(0.02 / len(after), dof) * np.sqrt(left @ left / dof / norms[best]):
        usual = months[~months["unusual"]]
        return _best_step(usual, by_curve_kw, beside_drift) if 26 <= len(usual) < count else None
    return months.index[best + 3], float(np.expm1(sizes[best]))


def steps(months: pd.DataFrame, by_curve_kw: pd.Series, beside_drift: bool = False) -> list[tuple[pd.Timestamp, float]]:
    """The first month of each new level of output in the same wind, and that change, if it is beyond chance.

    ln(power) is fitted to a step, with two years a yearly wave, and ln of what a curve makes of each month's hours,
    which explains more than the mean speed does. The next is sought after it. Lone unusual months are left out.
    `beside_drift` fits a steady change too.
    """
    found, months = [], months[_lasting(months) & (months["power_kw"] > 0)]
    while step := _best_step(months, by_curve_kw, beside_drift):
        found.append(step)
        months = months.loc[step[0] :]
    return found


def error_of_mean(months: pd.DataFrame, long_term_ms: float) -> float:
    """The standard error of the line at the long-term wind, as a share. Like misses in a row count as fewer."""
    slope, offset = line(months)
    misses, centred = (
        (months["power_kw"] - offset - slope * months["speed_ms"]),
        months["speed_ms"] - months["speed_ms"].mean(),
    )
    dof = len(months) - 2
    if len(months) >= 20 and months.index.month.nunique() >= 11:  # a miss that comes with the season cancels in a year
        waves = _waves(months.index)
        misses, dof = misses - waves @ np.linalg.lstsq(waves, misses)[0], dof - 2
    persistence = np.clip(np.nan_to_num(misses.autocorr()), 0, 0.8) if misses.std() > 0 else 0
    leverage = 1 / len(months) + (long_term_ms - months["speed_ms"].mean()) ** 2 / (centred**2).sum()
    variance = (misses**2).sum() / dof * leverage * (1 + persistence) / (1 - persistence)
    return float(np.sqrt(variance) / (offset + slope * long_term_ms))


def smooth_curve(rated_kw: float, half_ms: float) -> Turbine:
    """A farm's output in a distant wind: an S that grows with the cube, and gives half its top at `half_ms`."""
    return Turbine("the meter", _SPEEDS, rated_kw * -np.expm1(-np.log(2) * (_SPEEDS / half_ms) ** 3), rated_kw)


def effective_curve(wind: Wind, rated_kw: float, mean_mwh: float) -> Turbine:
    """The smooth curve that makes this mean yearly energy of the long-term wind.

    It spreads the regression's mean over the hours, so that the later chapters can treat the farm as a turbine.
    """
    from scipy import optimize

    density, mean_ms = wind.mean_density_kg_m3 or 1.225, seasons.mean(wind.speed_ms)

    def curve(half_ms: float) -> Turbine:
        return replace(smooth_curve(rated_kw, half_ms), density_kg_m3=density)

    return curve(
        optimize.brentq(lambda half_ms: wind.mean_energy_mwh(curve(half_ms)) - mean_mwh, 0.05 * mean_ms, 30 * mean_ms)
    )
