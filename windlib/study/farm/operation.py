"""A running farm: its turbines, its measured curve, and the energy that it loses to stops and caps."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from ... import losses, production, qc, seasons, timegrid
from ...errors import WindlibError
from ...farm import downtime, fleet
from ...mast import drift
from ...turbine import Turbine
from ..mast.measurements import Measurements
from ..memo import remembered
from .curtailment import Limit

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
    def _stand_in_ms(self) -> pd.Series:
        """The long-term wind while no nacelle has one: ice, or an outage of the whole farm, silences them all."""
        return self.record.filled_ms.where(self.speeds_ms.isna().all(axis=1))

    @cached_property
    def caps(self) -> pd.DataFrame:
        return remembered(downtime.capped, self.speeds_ms, self.powers_kw, self._stand_in_ms)

    @cached_property
    def free_kw(self) -> pd.DataFrame:
        """The output of the present turbines that no cap held back."""
        return self.present_kw.mask(self.caps)

    @cached_property
    def bins(self) -> pd.DataFrame:
        """Stops are told with the caps in place. Without them, stops may be all that is left of strong wind."""
        if not (self.powers_kw > 0).any(axis=None):
            raise WindlibError(
                "The [production] record has too few valid pairs of speed and power: no turbine makes any. Check its "
                "columns, and that output is positive."
            )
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
        speeds_ms = self.speeds_ms.apply(pd.Series.fillna, value=self._stand_in_ms)
        return remembered(_losses, speeds_ms, self.powers_kw, self.caps, self.curve)

    def share(self, cause: str, last_months: int = 9999) -> float:
        """The share of the possible energy that a cause took, with each calendar month counted once."""
        months = self.losses_mwh.groupby("month").sum().query("possible > 0").tail(last_months)
        total = months.groupby(months.index.month).mean().sum()
        return float(total[cause] / max(total["possible"], 1e-9))

    @property
    def breakdown_loss(self) -> float:
        """The share that breakdowns take of what the regular stops leave."""
        return self.share("breakdowns") / max(1 - self.share("regular stops"), 1e-9)

    @property
    def kept_by_month(self) -> pd.DataFrame:
        """The energy that regular stops left `possible` in each month with data, and what breakdowns left of it."""
        months = self.losses_mwh.groupby("month").sum().query("possible > 0")
        possible = months["possible"] - months["regular stops"]
        return pd.DataFrame({"kept": possible - months["breakdowns"], "possible": possible})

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
        running_kw = self.free_kw.where((self.free_kw > 0) & raw["speed"].notna())
        by_curve_kw *= (running_kw.sum() / by_curve_kw.where(running_kw.notna()).sum()).fillna(1)  # a fleet may mix
        short_kw = (by_curve_kw - raw["power"]).where(excluded)
        # Scatter cancels in the sum, and a mild cap stays. But a cup that reads low would cancel stops too.
        later_kw = short_kw.where((~excluded).cummax())  # at the start, that is a state that has gone
        tables = (by_curve_kw.where(raw["power"].notna()), later_kw, short_kw.where(short_kw > 0.3 * by_curve_kw))
        possible, *shorts = (each.sum(axis=1).resample("MS").sum() for each in tables)
        return max(losses.worth_of_left_out(short, possible) for short in shorts)

    @cached_property
    def blind(self) -> tuple[float, float]:
        """While no nacelle has a wind: the running turbines' level against the rest, and the energy that they lack.

        Both go by the long-term wind. The curve lacks those steps.
        """
        expected_ms, is_blind = self.record.expected_ms, self.record.speed_ms.isna()
        made_kw = self.present_kw.where(self.present_kw > 0).mean(axis=1)
        if expected_ms is None or made_kw[is_blind].count() < 0.01 * made_kw.count():
            return 1.0, 0.0
        if made_kw[is_blind].quantile(0.95) < 0.1 * self.curve.max_kw:  # only the calms are blank
            return 1.0, 0.0
        held_kw, reach = self.powers_kw.where(self.caps).mean(axis=1), 15 * timegrid.DAY // self.record.step
        limit_kw = held_kw.ffill(limit=reach).fillna(held_kw.bfill(limit=reach))  # what lies over it counts as a cap
        by_curve_kw = self.curve.power(expected_ms).where(made_kw.notna())
        sums = pd.DataFrame({"made": made_kw, "by_curve": by_curve_kw.clip(upper=limit_kw)})
        sums = sums.dropna().groupby(is_blind).sum()
        usual, blind = (sums["made"] / sums["by_curve"]).reindex([False, True])
        if not 0 < blind / usual < math.inf:
            return 1.0, 0.0
        short_kw = (by_curve_kw - made_kw / usual) * (is_blind & held_kw.isna())
        return blind / usual, seasons.mean(short_kw) / seasons.mean(by_curve_kw)

    @property
    def blind_loss(self) -> float:
        """What those steps lack, as in ice, if that is far more than the long-term wind can be off."""
        level, share = self.blind
        return max(share, 0) if level < 0.85 else 0.0

    @property
    def caps_ended(self) -> bool:
        is_capped = self.caps.any(axis=1)
        return downtime.has_ended(is_capped[is_capped | self.record.speed_ms.notna()])

    @cached_property
    def limits(self) -> tuple[Limit, Limit]:
        """The regular stops, and the caps that go on, which take their share of what all stops leave."""
        sums = self.losses_mwh.groupby("month").sum()
        stops = pd.DataFrame({"possible": sums["possible"], "lost": sums["regular stops"]})
        left = stops["possible"] - stops["lost"] - sums["breakdowns"]
        caps = pd.DataFrame({"possible": left, "lost": sums["caps"] * (not self.caps_ended)})
        stopped = remembered(production.stopped, self.speeds_ms, self.powers_kw)
        levels = self.powers_kw.where(self.caps) / fleet.tops_kw(self.powers_kw)  # a fleet may mix
        free_kw = self.curve.power(self.record.filled_ms.where(self.powers_kw.notna().any(axis=1)))
        return (
            Limit("regular stops", stops, stopped.mean(axis=1)),
            Limit("caps", caps, self.caps.mean(axis=1), levels * self.curve.max_kw, free_kw),
        )

    def curtailment_with(self, limit: Limit, share: float) -> float:
        """The curtailment if this limit took another share."""
        return 1 - math.prod(1 - (share if each is limit else each.shares[0]) for each in self.limits)

    @property
    def monthly_breakdowns(self) -> pd.Series:
        """The share that they take in each month that has some days of data."""
        months = self.losses_mwh.groupby("month").sum()
        return (months["breakdowns"] / months["possible"])[months["possible"] > 0.1 * months["possible"].median()]

    @property
    def curtailment_losses(self) -> list[float]:
        """What both limits take by each of their readings, the likeliest first."""
        stops, caps = self.limits
        return [1 - (1 - stopped) * (1 - capped) for stopped in stops.shares for capped in caps.shares]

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
        """The weightiest period in which the turbines leave the whole record's curve, and the time of the state gone.

        A state at the record's end is the present one if it has held for two months, and did not come a year before.
        Ageing also looks like an early step that lasts, but such a step explains little of the last year's shortfall.
        """
        index, year, found = self.powers_kw.index, 365 * timegrid.DAY, {}
        for fault in (faults := remembered(drift.faults, self._against_curve_kw, {}, None)):
            lasts = fault.stop > self._against_curve_kw.dropna().index[-1] - 14 * timegrid.DAY  # it goes by weeks
            lasts &= fault.start < index[-1] - 60 * timegrid.DAY
            lasts &= not any(
                abs(each.start + year - fault.start) < year / 8 and each.change * fault.change > 0 for each in faults
            )
            during = (index >= fault.start) & ((index < fault.stop) | lasts)
            gone = index[~during if lasts else during]
            size = abs(fault.change) * len(gone) / len(index)
            has_baseline = (~during).sum() * self.record.step >= 30 * timegrid.DAY
            if has_baseline and size >= max(0.01, lasts * self.last_years_shortfall / 2):
                found[size] = fault, gone
        return found[max(found)] if found else None

    def _level(self, from_days: float, to_days: float = 0) -> float:
        """The output over that by the curve, between so many days before the end; NaN with under a month of it."""
        both = self._against_curve_kw.dropna()
        ago = (both.index.max() - both.index) / timegrid.DAY
        part = both[(ago < from_days) & (ago >= to_days)]
        is_enough = len(part) * self.record.step >= 30 * timegrid.DAY and part[drift.REFERENCE].any()
        return float(part["power"].sum() / part[drift.REFERENCE].sum()) if is_enough else np.nan

    @property
    def age_years(self) -> float:
        """From the middle of the steps that give the curve to the middle of the year after the record."""
        stamps = self.free_kw.dropna(how="all").index
        return float((self.powers_kw.index[-1] - stamps.mean()).days / 365.25 + 0.5)

    @property
    def last_years_shortfall(self) -> float:
        """The share by which the running turbines stay under that curve in the last year, beyond the usual."""
        return float(np.nan_to_num(1 - self._level(365) / self._level(np.inf)))

    @property
    def yearly_falls(self) -> pd.Series:
        """The fall of that level from each month to the same a year later."""
        sums = self._against_curve_kw.dropna().resample("MS").sum()
        falls = 1 - (levels := sums["power"] / sums[drift.REFERENCE]) / levels.shift(12)
        return falls[np.isfinite(falls)]

    @property
    def ageing_per_year(self) -> float:
        """Their median, if most of 18 pairs or more show a fall, in both of their halves.

        The pairs across a change of the curve must not be the only ones, or that was a step.
        """
        if len(falls := self.yearly_falls) < 18 or (falls > 0).mean() <= 0.75:
            return 0.0
        if min(map(np.median, np.array_split(falls.to_numpy(), 2))) < falls.median() / 3:  # as when a cap came late
            return 0.0
        if self.curve_change:
            months_after = (falls.index - self.curve_change[0].start) / (30.4 * timegrid.DAY)
            if not falls[(months_after < -1) | (months_after > 12)].median() > falls.median() / 2:
                return 0.0
        return float(falls.median())

    @property
    def last_months_shortfall(self) -> float:
        """The same for the last three months, with their season's level from the year before; NaN with no such year."""
        has_two_years = len(self.powers_kw) * self.record.step > 700 * timegrid.DAY
        in_curve = self._level(np.inf) / self._level(np.inf, 365) if has_two_years else 1
        return 1 - self._level(90) / self._level(455, 365) / in_curve
