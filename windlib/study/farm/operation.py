"""A running farm: its turbines, its measured curve, and the energy that it loses to stops and caps."""

from functools import cached_property

import numpy as np
import pandas as pd

from ... import production, qc, seasons, timegrid
from ...farm import downtime, fleet
from ...mast import drift
from ...turbine import Turbine
from ..mast.measurements import Measurements
from ..memo import remembered

LEAST_AVAILABILITY_LOSS = 0.03  # a few good years do not hold a lifetime's large repairs


def _losses(speeds_ms: pd.DataFrame, powers_kw: pd.DataFrame, caps: pd.DataFrame, curve: Turbine) -> pd.DataFrame:
    to_mwh = timegrid.step_of(powers_kw) / timegrid.HOUR / 1000
    lost = downtime.lost_kw(speeds_ms, powers_kw, caps, curve)
    monthly = {cause: each.resample("MS").sum().stack() * to_mwh for cause, each in lost.items()}
    return pd.DataFrame(monthly).rename_axis(["month", "turbine"])


class Operation:
    """What a production record shows."""

    def __init__(self, record: Measurements) -> None:
        self.record, self.speeds_ms = record, record.clean["speed"]
        self.standing = fleet.standing(record.raw["power"])
        self.n_turbines = fleet.running_at_end(self.standing)
        self.powers_kw = record.clean["power"].where(self.standing.reindex(record.raw.index.floor("D")).to_numpy())

    @cached_property
    def present_kw(self) -> pd.DataFrame:
        """The output, with empty columns for turbines that are gone and may have been of another kind."""
        return self.powers_kw.assign(**dict.fromkeys(fleet.retired(self.standing), np.nan))

    @cached_property
    def caps(self) -> pd.DataFrame:
        return remembered(downtime.capped, self.speeds_ms, self.powers_kw)

    @cached_property
    def free_kw(self) -> pd.DataFrame:
        """The output of the present turbines that no cap held back."""
        return self.present_kw.mask(self.caps)

    @cached_property
    def bins(self) -> pd.DataFrame:
        """Stops are told with the caps in place. Without them, stops may be all that is left of strong wind."""
        stops = remembered(production.stopped, self.speeds_ms, self.powers_kw)
        return remembered(production.method_of_bins, self.speeds_ms, self.free_kw.mask(stops))

    @cached_property
    def curve(self) -> Turbine:
        """A rare bin may lack a mixed fleet's small turbines, so none counts for more than the mean of their tops."""
        bins = self.bins.assign(power_kw=self.bins["power_kw"].clip(upper=self.present_kw.max().mean()))
        return production.measured_turbine(bins, remembered(production.cut_out_ms, self.speeds_ms, self.powers_kw))

    @cached_property
    def losses_mwh(self) -> pd.DataFrame:
        """By month and turbine: the energy that was possible, and what each cause took of it."""
        speeds_ms, expected_ms = self.speeds_ms, self.record.expected_ms
        if expected_ms is not None:  # an outage of the whole farm often silences its anemometers too
            speeds_ms = speeds_ms.apply(pd.Series.fillna, value=expected_ms.where(speeds_ms.isna().all(axis=1)))
        return remembered(_losses, speeds_ms, self.powers_kw, self.caps, self.curve)

    def share(self, cause: str, last_months: int = 9999) -> float:
        """The share of the possible energy that a cause took, with each calendar month counted once."""
        months = self.losses_mwh.groupby("month").sum().tail(last_months)
        total = months.groupby(months.index.month).mean().sum()
        return float(total[cause] / max(total["possible"], 1e-9))

    @property
    def breakdown_loss(self) -> float:
        """The share that breakdowns take of what the regular stops leave."""
        return self.share("breakdowns") / max(1 - self.share("regular stops"), 1e-9)

    @property
    def excluded(self) -> pd.DataFrame:
        return self.record.flags["power"] == qc.code("excluded")

    @property
    def excluded_loss(self) -> float:
        """The share of the energy that running short cost in the periods that the analyst has left out."""
        raw, excluded = self.record.raw, self.excluded
        if not excluded.any(axis=None):
            return 0.0
        by_curve_kw = raw["speed"].apply(self.curve.power)
        short_kw = (by_curve_kw - raw["power"]).where(excluded & (raw["power"] < 0.7 * by_curve_kw))
        return float(short_kw.sum().sum() / by_curve_kw.where(raw["power"].notna()).sum().sum())

    @property
    def caps_ended(self) -> bool:
        return downtime.has_ended(self.caps.any(axis=1))

    def _in_a_years_wind(self, months: pd.DataFrame) -> pd.DataFrame:
        """These months, with what their caps would take in the whole record's wind, as if seen only in summer."""
        during = self.powers_kw.index.to_period("M").isin(months.index.to_period("M"))
        held_kw = self.powers_kw.where(self.caps)[during]
        if self.caps_ended or not held_kw.count().sum():
            return months
        free_kw = self.curve.power(self.record.speed_ms)
        over_kw = (free_kw - np.nanmedian(held_kw)).clip(lower=0)
        lately = over_kw[during].sum() / free_kw[during].sum()
        factor = np.clip(seasons.mean(over_kw) / seasons.mean(free_kw) / max(lately, 1e-3), 1 / 3, 3)
        return months.assign(lost=months["lost"] + months["caps"] * (factor - 1))

    def _under_a_lasting_cap(self, year: pd.DataFrame, months: pd.DataFrame) -> list[pd.DataFrame]:
        """An earlier month that stands in for a missing one shows its season's stops, but not a cap that came later.

        If a cap had ended in the year before that month, it may be a yearly one, and both readings are given.
        """
        is_capped = year["caps"] > 0.01 * year["possible"]
        is_late = year.index > months.index[-1] - pd.DateOffset(years=1)
        if not year["possible"][is_capped & is_late].sum() > 0.9 * year["possible"][is_late].sum():
            return [year]
        seen, stops = self._in_a_years_wind(year[is_capped | is_late]).sum(), year["regular stops"]
        share = (seen["lost"] - seen["regular stops"]) / (seen["possible"] - seen["regular stops"])
        lasting, free = year.assign(lost=stops + share * (year["possible"] - stops)), year.index[~is_capped & ~is_late]
        before = months[(months.index < free.max()) & (months.index >= free.min() - pd.DateOffset(years=1))]
        return [year, lasting] if (before["caps"] > 0.01 * before["possible"]).sum() > 1 else [lasting]

    @cached_property
    def _readings_mwh(self) -> list[pd.DataFrame]:
        """The last twelve months' `possible` and `lost` energy; or only since the start of a new and lasting limit.

        If the record has no earlier year of that season, the limit may be seasonal, and both are given. The likelier
        is first: stops by the hour go with a season as a rule, and caps last.
        """
        months = self.losses_mwh.groupby("month").sum()
        months["lost"] = months["regular stops"] + (0.0 if self.caps_ended else months["caps"])
        limited = months["lost"] > 0.01 * months["possible"]
        covered = months[months["possible"] >= 0.3 * months["possible"].groupby(months.index.month).transform("max")]
        starts = [month for month in months.index[-11:] if limited[month] and limited[month:].mean() > 0.7]
        is_new = starts and not limited[: starts[0]].iloc[-7:-1].any()  # whatever went before that half year
        since = months.loc[starts[0] if is_new else limited.idxmax() :]
        year = covered.groupby(covered.index.month).tail(1)
        if not (len(since) < min(len(months), 12) and limited.tail(2).any() and limited[since.index].mean() > 0.7):
            return self._under_a_lasting_cap(year, months)
        is_known, was_there = len(months) > 12 + len(since) / 2, limited.shift(12, fill_value=False)[since.index]
        if was_there.mean() > 0.5:  # the same season as a year before
            return [year]
        shares = since["lost"] / since["possible"]
        since = since.iloc[1:] if shares.iloc[0] < 0.8 * shares.iloc[1:].min() else since  # it began late in that month
        since = self._in_a_years_wind(since)
        held = self._held[since.index[0] :]
        goes_on = held[held.index[-1] - 14 * timegrid.DAY :].mean() > held.mean() / 5
        if is_known and goes_on:
            return [since]
        return [year, since] if since["regular stops"].sum() > since["caps"].sum() else [since, year]

    @cached_property
    def _held(self) -> pd.Series:
        """The share of the turbines that are capped at each step, or else, where stops cost more, that stand."""
        by_caps = self.share("caps", 12) > self.share("regular stops", 12)
        return (self.caps if by_caps else production.stopped(self.speeds_ms, self.powers_kw)).mean(axis=1)

    @property
    def two_monthly_curtailment(self) -> pd.Series:
        """What each two months' stops and caps would take in a year's wind, by how many months before the last two."""
        months = self.losses_mwh.groupby("month").sum().eval("lost = `regular stops` + caps")[::-1]
        sums = {ago: self._in_a_years_wind(months[ago : ago + 2]).sum() for ago in range(0, min(len(months), 24), 2)}
        return pd.Series({ago: each["lost"] / each["possible"] for ago, each in sums.items() if each["possible"]})

    @property
    def monthly_breakdowns(self) -> pd.Series:
        """The share that they take in each month that has some days of data."""
        months = self.losses_mwh.groupby("month").sum()
        return (months["breakdowns"] / months["possible"])[months["possible"] > 0.1 * months["possible"].median()]

    @property
    def curtailment_losses(self) -> list[float]:
        """What regular stops, and caps that go on, take by each of those readings."""
        return [float(each["lost"].sum() / max(each["possible"].sum(), 1e-9)) for each in self._readings_mwh]

    @property
    def curtailed_since(self) -> pd.Timestamp:
        return self._readings_mwh[0].index[0]

    @property
    def began_in_last_month(self) -> bool:
        """Whether the curtailment rests on one month, whose first days were free of it."""
        if len(self._readings_mwh[0]) > 1:
            return False
        held = self._held[self.curtailed_since :]
        return bool(held[: len(held) // 6].mean() < held.mean() / 2)

    @property
    def curtailment_loss(self) -> float:
        return self.curtailment_losses[0]

    @cached_property
    def _against_curve_kw(self) -> pd.DataFrame:
        """Steps with several caps are left out, since they spare only the turbines that make least."""
        made_kw = self.free_kw.where(self.free_kw > 0).mask(self.caps.sum(axis=1) > max(self.n_turbines / 3, 1), axis=0)
        by_curve_kw = self.curve.power(self.record.speed_ms).where(made_kw.notna().any(axis=1))
        return pd.DataFrame({"power": made_kw.mean(axis=1), drift.REFERENCE: by_curve_kw})

    @cached_property
    def curve_change(self) -> tuple[drift.Fault, pd.DatetimeIndex] | None:
        """A period in which the turbines leave the whole record's curve, and the time of the state that is gone.

        Ageing also looks like an early step that lasts, but such a step explains little of the last year's shortfall.
        """
        index = self.powers_kw.index
        for fault in remembered(drift.faults, self._against_curve_kw, {}, None)[:1]:
            lasts = fault.stop > self._against_curve_kw.dropna().index[-1] - 14 * timegrid.DAY  # it goes by weeks
            during = (index >= fault.start) & ((index < fault.stop) | lasts)
            gone = index[~during if lasts else during]
            size = abs(fault.change) * len(gone) / len(index)
            has_baseline = (~during).sum() * self.record.step >= 30 * timegrid.DAY
            if has_baseline and size >= max(0.01, lasts * self.last_years_shortfall / 2):
                return fault, gone
        return None

    @property
    def last_years_shortfall(self) -> float:
        """The share by which the running turbines stay under that curve in the last year, beyond the usual."""
        both = self._against_curve_kw.dropna()
        last, whole = both[both.index > both.index.max() - 365 * timegrid.DAY].sum(), both.sum()
        return float(1 - (last / whole)["power"] / (last / whole)[drift.REFERENCE])
