"""The long-term correction: the site's record related to the long-term one."""

from functools import cached_property

import numpy as np
import pandas as pd

from .. import long_term, timegrid
from ..errors import WindlibError
from ..settings import Settings
from ..turbine import Turbine
from .mast.measurements import Measurements

WEAK_CORRELATION = 0.7
UNSEEN_SEASONS_SD = 0.06  # of mean speed, for a year of which no month was seen


class Correction:
    """Two records on a common step and a common clock."""

    def __init__(self, site: Measurements, reference: Measurements, settings: Settings) -> None:
        self.site, self.reference, self.settings = site, reference, settings
        minutes = [record.step // pd.Timedelta(minutes=1) for record in (site, reference)]
        self.step = pd.Timedelta(minutes=int(np.lcm(*minutes)))
        self._site_ms = timegrid.average(site.speed_ms, self.step)

    def _averaged_deg(self, vane: pd.Series | None) -> pd.Series | None:
        return None if vane is None else timegrid.average(vane, self.step, direction=True)

    def _on_reference_clock(self, series: pd.Series) -> pd.Series:
        return series.set_axis(series.index + pd.Timedelta(minutes=round(60 * self.clock_offset_hours)))

    @cached_property
    def predictors(self) -> pd.DataFrame:
        """What the long-term record offers."""
        speeds = self.reference.covered_speeds_ms.apply(timegrid.average, step=self.step)
        direction_deg, n_sectors = self._averaged_deg(self.reference.direction_deg), self.settings.long_term_sectors
        return long_term.predictors(speeds, direction_deg, self.site.height_m, n_sectors)

    @cached_property
    def correlations(self) -> pd.Series:
        """The two records' correlation, by the hours added to the site's clock."""
        return long_term.correlation_by_offset(self.predictors["reference"], self._site_ms)

    @cached_property
    def clock_offset_hours(self) -> float:
        """The best offset, unless the study gives one."""
        if self.settings.clock_offset_hours is None:
            return float(self.correlations.idxmax())
        step_hours = self.step / timegrid.HOUR
        steps = self.settings.clock_offset_hours / step_hours
        if abs(steps - round(steps)) > 0.05:
            raise WindlibError(
                f"clock_offset_hours must be a multiple of the records' common step, {step_hours:.3g} h. Round it, "
                "or set the record's timezone."
            )
        return step_hours * round(steps)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The steps that both records have."""
        site_ms = self._on_reference_clock(self._site_ms)
        pairs = self.predictors.reindex(site_ms.index).assign(site=site_ms).dropna().astype({"sector": int})
        if len(pairs) * self.step < long_term.MIN_OVERLAP_DAYS * timegrid.DAY:
            raise WindlibError(
                f"The two records have under {long_term.MIN_OVERLAP_DAYS} days in common. Check their dates and "
                "clock_offset_hours."
            )
        return pairs

    @property
    def overlap_years(self) -> float:
        return len(self.pairs) * (self.step / timegrid.DAY) / 365

    @property
    def unseen_share(self) -> float:
        """The share of the year that the overlap lacks. Two weeks of a calendar month stand for all of it."""
        days = np.bincount(self.pairs.index.month - 1, minlength=12) * (self.step / timegrid.DAY)
        return float(np.mean(1 - np.minimum(days / 14, 1)))

    @property
    def unseen_sectors(self) -> pd.Series:
        """The share of the long-term wind's run in each sector that the overlap has a third of, or less."""
        runs = [each.groupby("sector")["reference"].sum() for each in (self.predictors.dropna(), self.pairs)]
        usual, seen = ((known := each.drop(-1, errors="ignore")) / known.sum() for each in runs)
        if runs[1].get(-1, 0) > 0.9 * runs[1].sum():
            return usual[:0]
        return usual[seen.reindex(usual.index, fill_value=0) < usual / 3]

    @property
    def correlation(self) -> float:
        return float(self.pairs["reference"].corr(self.pairs["site"]))

    @cached_property
    def site_direction_deg(self) -> pd.Series | None:
        """The mast's direction on the reference's clock. A nacelle's north is not trusted."""
        near = self._averaged_deg(self.site.spread_deg(self.settings.seed)) if self.site.title == "on-site" else None
        return None if near is None else self._on_reference_clock(near)

    @cached_property
    def turned(self) -> tuple[pd.Series | None, float | None]:
        """The long-term direction turned to the mast's, and the mean turn."""
        far, near = self._averaged_deg(self.reference.spread_deg(self.settings.seed)), self.site_direction_deg
        if far is None or near is None:
            return far, None
        windy = self.pairs.index[self.pairs["site"] > 3]
        return long_term.turn(far, near.reindex(windy))

    def as_measured(self, values: pd.Series, step: pd.Timedelta, direction: bool = False) -> pd.Series:
        """One of the site's own series as means over a step, on the reference's clock."""
        return self._on_reference_clock(timegrid.average(values, step, direction=direction))

    @property
    def restores(self) -> bool:
        """Whether a mast's variation within the common step is put back. A farm's nacelles are left as means."""
        return self.site.title == "on-site" and self.site.step < self.step

    def averaging_effect(self, turbine: Turbine, to_hub: float) -> float:
        """What averaging the site's record to the common step does to its energy, as a share."""
        fine_ms = to_hub * self.site.speed_ms
        coarse_ms = to_hub * self._site_ms.reindex(fine_ms.index.floor(self.step)).to_numpy()
        both = np.isfinite(fine_ms.to_numpy() + coarse_ms)
        fine_kw = turbine.power(fine_ms[both]).sum()
        return float(turbine.power(coarse_ms[both]).sum() / fine_kw - 1) if fine_kw > 0 else 0.0
