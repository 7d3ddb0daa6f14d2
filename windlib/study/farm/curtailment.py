"""What a running farm's regular stops and caps will go on to take. Each has its own history, so each is read alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ... import seasons, timegrid


def _share(months: pd.DataFrame) -> float:
    return float(months["lost"].sum() / max(months["possible"].sum(), 1e-9))


@dataclass(frozen=True, eq=False)
class Limit:
    """`months` has the energy that was `possible` and `lost`, and `held` the share of the turbines that it holds.

    A cap also has its `levels_kw` wherever it acts, and the output by the curve, `free_kw`.
    """

    name: str
    months: pd.DataFrame
    held: pd.Series
    levels_kw: pd.DataFrame | None = None
    free_kw: pd.Series | None = None

    def _in_a_years_wind(self, months: pd.DataFrame) -> pd.DataFrame:
        """These months, with what a cap would take in the whole record's wind, as if it was seen only in summer."""
        if self.levels_kw is None or self.free_kw is None or not months["lost"].any():
            return months
        during = self.levels_kw.index.to_period("M").isin(months.index.to_period("M"))
        over_kw = (self.free_kw - np.nanmedian(self.levels_kw[during])).clip(lower=0)
        lately = over_kw[during].sum() / self.free_kw[during].sum()
        factor = np.clip(seasons.mean(over_kw) / seasons.mean(self.free_kw) / max(lately, 1e-3), 1 / 3, 3)
        return months.assign(lost=months["lost"] * factor)

    @cached_property
    def _acts(self) -> pd.Series:
        return self.months["lost"] > 0.01 * self.months["possible"]

    def _across_gaps(self, year: pd.DataFrame) -> list[pd.DataFrame]:
        """An earlier month that stands in for a missing one shows its season's stops, but not a cap that came later.

        If a cap had ended in the year before that month, it may be a yearly one, and both readings are given.
        """
        acts, is_late = self._acts[year.index], year.index > self.months.index[-1] - pd.DateOffset(years=1)
        if self.levels_kw is None or not year["possible"][acts & is_late].sum() > 0.9 * year["possible"][is_late].sum():
            return [year]
        lasting, free = self._in_a_years_wind(year[acts | is_late]), year.index[~acts & ~is_late]
        before = (self.months.index < free.max()) & (self.months.index >= free.min() - pd.DateOffset(years=1))
        return [year, lasting] if self._acts[before].sum() > 1 else [lasting]

    @cached_property
    def _readings(self) -> list[pd.DataFrame]:
        """The last twelve months; or only those since the start of a new and lasting limit.

        A limit of a few months may be seasonal, and both are given. The likelier is first: one that the year before
        lacks will last; with no such year, stops by the hour go with a season as a rule, and caps last.
        """
        months, acts = self.months, self._acts
        covered = months[months["possible"] >= 0.3 * months["possible"].groupby(months.index.month).transform("max")]
        starts = [month for month in months.index[-11:] if acts[month] and acts[month:].mean() > 0.7]
        is_new = starts and not acts[: starts[0]].iloc[-7:-1].any()  # whatever went before that half year
        since = months.loc[starts[0] if is_new else acts.idxmax() :]
        year = covered.groupby(covered.index.month).tail(1)
        if not (len(since) < min(len(months), 12) and acts.tail(2).any() and acts[since.index].mean() > 0.7):
            return self._across_gaps(year)
        if acts.shift(12, fill_value=False)[since.index].mean() > 0.5:  # the same season as a year before
            return [year]
        is_known, shares = len(months) > 12 + len(since) / 2, since["lost"] / since["possible"]
        since = since.iloc[1:] if shares.iloc[0] < 0.8 * shares.iloc[1:].min() else since  # it began late in that month
        since, held = self._in_a_years_wind(since), self.held[since.index[0] :]
        if is_known and held[held.index[-1] - 14 * timegrid.DAY :].mean() > held.mean() / 5:
            return [since] if len(since) > 8 else [since, year]
        return [year, since] if self.levels_kw is None else [since, year]

    @property
    def shares(self) -> list[float]:
        """What it takes by each reading."""
        return [_share(each) for each in self._readings]

    @property
    def since(self) -> pd.Timestamp:
        return self._readings[0].index[0]

    @property
    def began_in_last_month(self) -> bool:
        """Whether its share rests on one month, whose first days were free of it."""
        held = self.held[self.since :]
        return len(self._readings[0]) == 1 and bool(held[: len(held) // 6].mean() < held.mean() / 2)

    @cached_property
    def two_monthly(self) -> pd.Series:
        """What each two months' limit would take in a year's wind, by how many months before the last two."""
        pairs = {ago: self.months[::-1][ago : ago + 2] for ago in range(0, min(len(self.months), 24), 2)}
        least = self.months["possible"].median() / 4
        shares = {
            ago: _share(self._in_a_years_wind(two)) for ago, two in pairs.items() if two["possible"].sum() > least
        }
        return pd.Series(shares, dtype=float)

    @property
    def year_before(self) -> float | None:
        """Its share in the year before the last, if the record has those of the last year's months in which it acts."""
        months, acting = self.months[-24:-12], self._acts[-12:]
        has_them = acting.index[acting].month.isin(months.index[months["possible"] > 0].month).all()
        return _share(months) if has_them and len(months) > 5 else None
