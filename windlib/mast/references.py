"""Several long-term records, compared over the years and combined.

A table of monthly means has a column for each record. The first is the main one, whose hours are resampled.
"""

import numpy as np
import pandas as pd

from .. import timegrid

MIN_MONTHS = 36
MIN_CORRELATION = 0.5
_ODD = 0.015  # a smaller wander than this is no fault


def monthly_means(speed_ms: pd.Series) -> pd.Series:
    """The mean of each month in which 70 % of the days have values."""
    means_ms, days = speed_ms.resample("MS").mean(), speed_ms.resample("D").mean().resample("MS").count()
    return means_ms.where((days >= 0.7 * days.index.days_in_month) & (means_ms > 0))


def is_twin(one_ms: pd.Series, other_ms: pd.Series) -> bool:
    """Whether two records are as alike as neighbouring nodes of one model, which share its faults, on any clock."""
    step = max(timegrid.step_of(one_ms), timegrid.step_of(other_ms), timegrid.HOUR)
    fine, coarse = sorted((one_ms, other_ms), key=timegrid.step_of)
    hourly, coarse = fine.resample(max(timegrid.step_of(fine), timegrid.HOUR)).mean(), coarse.resample(step).mean()
    views = [hourly] if step == timegrid.HOUR else [hourly, hourly.rolling(step).mean()]  # samples, or means
    alike = (
        view.reindex(coarse.index + hours * timegrid.HOUR).set_axis(coarse.index).corr(coarse)
        for view in views
        for hours in range(-12, 12 + step // timegrid.HOUR)
    )
    return any(each > (0.97 if step < timegrid.DAY else 0.985) for each in alike)


def departures(monthly_ms: pd.DataFrame) -> pd.DataFrame:
    """ln of each record over the main one, less what is usual for that calendar month."""
    ratios = np.log(monthly_ms.div(monthly_ms.iloc[:, 0], axis=0))
    return ratios - ratios.groupby(ratios.index.month).transform("mean")


def _by_year(monthly: pd.DataFrame) -> pd.DataFrame:
    years = monthly.groupby(monthly.index.year)
    return years.mean().where(years.count() >= 6)


def agree(one_ms: pd.Series, other_ms: pd.Series) -> bool:
    """Whether two records' monthly means keep their ratio from year to year."""
    return bool(_by_year(departures(pd.concat([one_ms, other_ms], axis=1))).iloc[:, 1].std() < _ODD)


def against_the_rest(monthly_ms: pd.DataFrame) -> pd.DataFrame:
    """Each record's yearly level against the median of all, as a share."""
    yearly = _by_year(departures(monthly_ms))
    return np.expm1(yearly.sub(yearly.median(axis=1), axis=0))


def unrelated(monthly_ms: pd.DataFrame) -> list[str]:
    """The records that share under three years with the main one, or too little of its windy and calm months.

    A copy of an earlier record is among them, since it is no witness.
    """
    unusual = monthly_ms / monthly_ms.groupby(monthly_ms.index.month).transform("mean")
    unusual = unusual.diff()  # from month to month, so that a drift does not hide the likeness
    correlations = unusual.corr(min_periods=MIN_MONTHS).iloc[1:, 0]
    copies = (unusual.corr(min_periods=MIN_MONTHS).where(np.tri(unusual.shape[1], k=-1, dtype=bool)) > 0.99999).any(
        axis=1
    )
    return list(correlations.index[~(correlations >= MIN_CORRELATION) | copies[1:]])


def own_spreads(monthly_ms: pd.DataFrame) -> pd.Series:
    """How far each record's years vary, as a share. A drift or a step adds to the weather's part."""
    return _by_year(np.log(monthly_ms.dropna())).std()


def odd_one(monthly_ms: pd.DataFrame) -> str | None:
    """The record that drifts or steps, if there is one.

    Among three or more, it wanders over twice as far from each of the others as they do from one another. Of two
    that part ways, it is the one whose own years vary half as much again. That takes ten shared years, since a fault
    cancels the weather of a few about as often as it adds to it.
    """
    yearly, names = _by_year(departures(monthly_ms)), list(monthly_ms)
    apart = pd.DataFrame({name: yearly.sub(yearly[name], axis=0).std() for name in names}).mask(
        np.eye(len(names), dtype=bool)
    )
    own = own_spreads(monthly_ms)
    if len(names) == 2:
        is_clear = yearly.iloc[:, 1].count() >= 10 and own.max() > 1.5 * own.min()
        return str(own.idxmax()) if apart.iloc[0, 1] > 2 * _ODD and is_clear else None
    judged = apart.loc[:, apart.count() > 1]  # a record that meets just one other cannot be told from it
    worst = None if judged.empty else judged.min().idxmax()
    others = apart.drop(index=worst, columns=worst).stack().median() if worst else np.nan
    steadier = worst and own[worst] < 0.8 * own.drop(worst).min()  # then the others share a fault
    return str(worst) if worst and not steadier and apart[worst].min() > max(2 * others, _ODD) else None


def level(monthly_ms: pd.DataFrame, sound: list[str]) -> pd.Series:
    """For each month, the factor that brings the main record to the mean of the sound ones.

    Records with different spans are tied together where they overlap, by least squares. A month that none of them has
    takes the mean of the two nearest years, since one month is mostly noise.
    """
    each = departures(monthly_ms)[sound]
    for _ in range(100):
        each = each - each.sub(each.mean(axis=1), axis=0).mean()
    found = each.mean(axis=1) - each.mean(axis=1).mean()
    around = found.dropna().rolling(48, 1, center=True).mean().reindex(found.index)
    return np.exp(found.fillna(around.interpolate(limit_direction="both")).fillna(0))


def campaign_levels(monthly_ms: pd.DataFrame, sound: list[str], campaign: pd.DatetimeIndex | None) -> pd.Series:
    """How each sound record has all months against the campaign's, as a share beyond the main record's view.

    With no campaign, the latest three years stand for it.
    """
    found = departures(monthly_ms)[sound].dropna(how="all")
    during = found.tail(36) if campaign is None else found[found.index.to_period("M").isin(campaign.to_period("M"))]
    return (found.mean() - during.mean()).dropna()


def disagreement(monthly_ms: pd.DataFrame, sound: list[str], campaign: pd.DatetimeIndex | None) -> float:
    """The standard error of the mean of those levels."""
    error = campaign_levels(monthly_ms, sound, campaign).sem()
    return float(error) if np.isfinite(error) else 0.0
