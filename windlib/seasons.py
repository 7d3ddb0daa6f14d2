"""Means that do not depend on which seasons a record happens to cover. A year has 365 days."""

import numpy as np
import pandas as pd

from .arrays import Array
from .timegrid import DAY, step_of

HOURS_PER_YEAR = 8760
MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_STARTS = np.cumsum(MONTH_DAYS) - MONTH_DAYS


def _by_day(series: pd.Series) -> tuple[Array, Array, Array]:
    """The calendar years, the values by day (rows) of all those years, and which days are not 29 February."""
    step, first, last = step_of(series), series.index[0].year, series.index[-1].year
    days = pd.date_range(pd.Timestamp(first, 1, 1), pd.Timestamp(last, 12, 31), unit="s")
    before, values = (series.index[0] - days[0]) // step, series.to_numpy(dtype=float)
    if missing := len(days) * (DAY // step) - len(values):
        values = np.pad(values, (before, missing - before), constant_values=np.nan)
    return np.arange(first, last + 1), values.reshape(len(days), -1), (days.month != 2) | (days.day != 29)


def by_year(series: pd.Series) -> tuple[Array, Array]:
    """The calendar years of a gridded series, and its values as an array (year, day, step of the day).

    29 February is dropped, and what the series does not cover is NaN.
    """
    years, values, kept = _by_day(series)
    return years, values[kept].reshape(len(years), 365, -1)


def period_sums(series: pd.Series, starts: Array) -> tuple[Array, Array, Array]:
    """The years, and for each year and period the sum of daily means and the days of data behind it.

    `starts` holds the first day of each period, counted from 0. A day with half its values counts half.
    """
    years, values, kept = _by_day(series)
    sums, counts = values.sum(axis=1), np.full(len(values), values.shape[1])
    gappy = np.isnan(sums)
    sums[gappy], counts[gappy] = np.nansum(values[gappy], axis=1), (~np.isnan(values[gappy])).sum(axis=1)
    sums, counts = (np.add.reduceat(each[kept].reshape(len(years), 365), starts, axis=1) for each in (sums, counts))
    return years, sums / values.shape[1], counts / values.shape[1]


def month_weights(series: pd.Series) -> Array:
    """Weights that sum to one and give each calendar month its share of the year; 0 for a missing value.

    A month with under a week of data gets less than its share, so that a few values cannot speak for it.
    """
    step, valid = step_of(series), series.notna().to_numpy()
    days = series.index.to_numpy().astype("datetime64[D]")
    day_number = (days - days[0]).astype(np.int64)
    month = (np.arange(days[0], days[-1] + 1).astype("datetime64[M]").astype(np.int64) % 12)[day_number]
    counts = np.maximum(np.bincount(month, valid, 12), 7 * (DAY / step))
    weights = (MONTH_DAYS / counts)[month] * valid
    return weights / weights.sum()


def mean(series: pd.Series) -> float:
    """The mean of a gridded series, weighted by month: two winters and one summer count as one of each."""
    return float((month_weights(series) * series.fillna(0).to_numpy()).sum())


def coverage(series: pd.Series) -> pd.DataFrame:
    """The share of each month (columns) of each year (rows) that has values."""
    years, _, days = period_sums(series, MONTH_STARTS)
    return pd.DataFrame(days / MONTH_DAYS, years, range(1, 13))


def annual_means(series: pd.Series, min_coverage: float = 0.8, calendar: bool = False) -> pd.Series:
    """The mean of each well-covered twelve-month year, labelled by the year in which it starts.

    Years start in January unless another month gives more of them and `calendar` is false. A year with gaps
    is compared with the usual values of the months that it has, so a missing winter does not make it calm.
    """
    years, sums, days = period_sums(series, MONTH_STARTS)
    usual = sums.sum(axis=0) / np.maximum(days.sum(axis=0), 1e-9)
    monthly = np.stack([sums, days, days * usual]).reshape(3, -1)
    monthly = np.pad(monthly, ((0, 0), (0, 12)))
    options = [
        monthly[:, month : month + sums.size].reshape(3, -1, 12).sum(axis=2) for month in range(1 if calendar else 12)
    ]
    whole = [round((option[1] / 365)[option[1] >= min_coverage * 365].sum(), 1) for option in options]
    total, covered, expected = options[0 if max(whole) < whole[0] + 0.5 else int(np.argmax(whole))]
    usual_year = np.average(usual, weights=MONTH_DAYS * (days.sum(axis=0) > 0)) if days.any() else np.nan
    means = usual_year * np.divide(total, expected, out=np.ones_like(total), where=expected != 0)
    return pd.Series(means, pd.Index(years, name="year"))[covered >= min_coverage * 365]


def years_to_test(series: pd.Series) -> pd.Series:
    """The annual means to seek a trend or a step in. Thin years are resampled too, so half of the days will do."""
    return annual_means(series.resample("D").mean(), 0.5)


def years_of_data(series: pd.Series) -> float:
    """The time that has values, in years."""
    return float(series.count() * (step_of(series) / DAY) / 365.25)
