"""One record of a study, with its flags and its clean values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ... import directions, production, qc, suitability, timegrid
from ...arrays import stream
from ...mast import drift, profile, symptoms
from ...settings import ProductionRecord, WindRecord


@dataclass(frozen=True, eq=False)
class Measurements:
    """One record. `raw` is a table of sensors as `windlib.qc` takes it, and `flags` marks its faulty values.

    `faults` and the weekly `ratios` come from following the sensors over time, and `expected_ms` is the
    reference's wind at this record's level and on its clock. `strangers` are the names in a production record
    that are no turbine. `levels` holds a factor for each month, by which other references mend this one.
    """

    title: str
    raw: pd.DataFrame
    flags: pd.DataFrame
    heights_m: dict[str, float]
    settings: WindRecord
    readings: dict[str, str]
    channels: pd.DataFrame
    repeats: int
    pressure_at_sea_level: bool
    warnings: list[str]
    hub_m: float = 0.0
    copies: int = 0  # the repeats that have the same values too
    faults: list[drift.Fault] = field(default_factory=list)
    strangers: dict[str, str] = field(default_factory=dict)
    unused: dict[str, tuple[str, float]] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    above_the_sea: list[str] = field(default_factory=list)  # the sensors whose height the file gives so
    stated_m: dict[float, float] = field(default_factory=dict)  # by the study's height, another that the file gives
    place: tuple[float, float] | None = None
    expected_ms: pd.Series | None = None
    levels: pd.Series | None = None
    logged_ice: pd.Series | bool = False  # the steps that the analyst's log leaves out for ice on a cup
    ratios: dict[str, pd.Series] = field(default_factory=dict)

    @property
    def step(self) -> pd.Timedelta:
        return timegrid.step_of(self.raw)

    @property
    def assumed_units(self) -> dict[str, str]:
        """By kind, the units that are taken for want of any in the file or the study. Degrees go without saying."""
        assumed = self.channels[self.channels["unit"].str.endswith("(assumed)")]
        units = dict(zip(assumed["read as"], assumed["unit"].str.removesuffix(" (assumed)"), strict=True))
        return {kind: unit for kind, unit in units.items() if kind in ("speed", "temperature", "pressure")}

    @property
    def in_utc(self) -> bool:
        return not self.readings["time zone"].startswith("not stated")

    @property
    def is_modelled(self) -> bool:
        """Whether the wind comes from a reanalysis or another weather model."""
        return "source" in self.readings

    def lever(self, own_m: float) -> float:
        """How far the wind at the hub moves with that at one height: as the site's wind, and through the shear."""
        speeds_ms = self.speeds_ms
        if self.covered_speeds_ms.shape[1] > 1 and own_m in self.covered_speeds_ms:
            speeds_ms = self.covered_speeds_ms
        speeds_ms = speeds_ms.loc[:, speeds_ms.mul(self.speed_ms, axis=0).gt(0).any()]
        heights = profile.pair(speeds_ms, self.height_m, self.hub_m) if speeds_ms.shape[1] > 1 else [self.height_m]
        lever = math.log(self.hub_m / self.height_m) / max(math.log(heights[-1] / heights[0]), 0.1)
        return abs((own_m == self.height_m) + lever * ((own_m == heights[-1]) - (own_m == heights[0])))

    def partners(self, sensor: str) -> list[str]:
        """The other speed sensors at its height."""
        return [name for name, z in self.heights_m.items() if name != sensor and z == self.heights_m[sensor]]

    def keeping(self, speeds: Mapping[float, Sequence[str]], direction: Sequence[str]) -> dict[str, Any]:
        """The settings that leave this record with just these sensors."""
        kept = {*direction, *(name for names in speeds.values() for name in names)}
        sds = {name: column for name, column in self.settings.sds.items() if name in kept}
        return {
            f"{self.title.replace('-', '_')}.{key}": value
            for key, value in {"speeds": speeds, "direction": direction, "sds": sds}.items()
            if value != getattr(self.settings, key)
        }

    @cached_property
    def clean(self) -> pd.DataFrame:
        """The sensors without their flagged values."""
        return qc.apply(self.raw, self.flags)

    @cached_property
    def shades(self) -> dict[str, pd.Series]:
        """For the cups that a tower shades: the share of the wind that each reads while its partner is missing."""
        speeds_ms, is_shaded, found = self.clean["speed"], self.flags["speed"] == qc.code("tower shadow"), {}
        for name in is_shaded.columns[is_shaded.any()] if self.direction_deg is not None else ():
            partners = self.partners(name)
            partner_ms = speeds_ms[partners].mean(axis=1)
            own_ms = speeds_ms[name].mask(is_shaded[name], self.raw["speed", name])
            other_ms = speeds_ms.drop(columns=[name, *partners]).mean(axis=1)
            found[name] = symptoms.shade(own_ms, partner_ms, other_ms, is_shaded[name], self.direction_deg)
        return found

    @cached_property
    def speeds_ms(self) -> pd.DataFrame:
        """The clean speed at each height (columns, rising): the mean of the valid sensors there."""
        if isinstance(self.settings, ProductionRecord):
            return production.farm_speed_ms(self.clean["speed"]).to_frame(max(self.settings.speeds))
        speeds_ms = self._by_height(self.clean["speed"].apply(lambda cup: cup / self.shades.get(cup.name, 1)))
        if self.levels is not None:
            speeds_ms = speeds_ms.mul(self.levels.reindex(speeds_ms.index, method="ffill"), axis=0)
        faulty = {self.heights_m[fault.sensor] for fault in self.faults if fault.clear}
        return speeds_ms.drop(columns=[height_m for height_m in faulty if not speeds_ms[height_m].count()])

    @cached_property
    def covered_speeds_ms(self) -> pd.DataFrame:
        """Those heights that have at least 70 % as many values as the best one."""
        counts = self.speeds_ms.count()
        return self.speeds_ms.loc[:, counts >= 0.7 * counts.max()]

    @property
    def height_m(self) -> float:
        """The well-covered height that is nearest to the hub."""
        return min(self.covered_speeds_ms, key=lambda height_m: abs(np.log(height_m / self.hub_m)))

    @property
    def speed_ms(self) -> pd.Series:
        """The clean speed at that height."""
        return self.speeds_ms[self.height_m]

    @property
    def filled_ms(self) -> pd.Series:
        """That speed, with the reference's wind in its gaps. It sizes a loss, and never enters a fit."""
        return self.speed_ms if self.expected_ms is None else self.speed_ms.fillna(self.expected_ms)

    @cached_property
    def direction_deg(self) -> pd.Series | None:
        """The first valid vane's direction; for turbines, the mean of their directions."""
        vanes = qc.of_kind(self.clean, "direction")
        if not vanes.notna().any(axis=None):
            return None
        if not isinstance(self.settings, ProductionRecord):
            return qc.first_valid(vanes)
        east, north = (-part(np.radians(vanes)).mean(axis=1) for part in (np.sin, np.cos))
        return pd.Series(directions.from_components(east, north), vanes.index)

    def spread_deg(self, seed: int) -> pd.Series | None:
        """That direction with any compass points spread, or they would all fall along a layout's rows."""
        return None if self.direction_deg is None else directions.spread(self.direction_deg, stream(seed, "compass"))

    @cached_property
    def impossible_sds(self) -> pd.DataFrame:
        """The months in which a column is too small or too large for a standard deviation, as an intensity is.

        So are a day of one value, a column that does not rise with the wind, and one well under its partner's.
        """
        sds, speeds = qc.of_kind(self.clean, "speed_sd"), self.clean["speed"]
        if sds.empty:
            return sds.astype(bool)
        ratios = (sds / speeds.where((speeds >= 5) & (speeds <= 15)))[sds.columns].where((sds > 0) & (sds < 20))
        months = ratios.resample("MS").mean().ffill().bfill()
        months = months.where((months > 0.02) & (months < 0.5))
        sd_days, speed_days = (each[sds.columns].resample("D") for each in (sds, speeds))
        is_stuck = (sd_days.max() == sd_days.min()) & (speed_days.max() > speed_days.min() + 3) & (sd_days.count() > 20)
        is_usual = (months > months.quantile(0.9) / 4).reindex(sds.index, method="ffill")
        own_ms = speeds[sds.columns]
        is_flat = sds.where(own_ms > 10).median() < 1.1 * sds.where((own_ms > 4) & (own_ms < 7)).median()
        fresh = sds.where(is_usual & (own_ms > 8) & (sds < 20))
        heights = [self.heights_m[name] for name in sds]
        is_low = (fresh / fresh.T.groupby(heights).transform("max").T).median() < 0.87
        return ~is_usual | is_flat | is_low | is_stuck.reindex(sds.index, method="ffill")

    @property
    def speed_sds_ms(self) -> pd.DataFrame:
        """The standard deviation within each step, for the heights that have one. Impossible values are blank."""
        sds = qc.of_kind(self.clean, "speed_sd")
        return self._by_height(sds.where((sds > 0) & (sds < 20) & ~self.impossible_sds))

    @cached_property
    def turbulence_ms(self) -> dict[float, tuple[pd.Series, pd.Series]]:
        """By height, the speed and its standard deviation over ten minutes or more."""
        sds_ms = self.speed_sds_ms.dropna(axis=1, how="all")
        return {z: suitability.pooled(self.speeds_ms[z], sds_ms[z]) for z in sds_ms if z in self.speeds_ms}

    def is_paired(self, height_m: float) -> bool:
        """Whether two sound sensors run together at a height for most of its time. A tower's shadow is no fault."""
        cups = [name for name, each_m in self.heights_m.items() if each_m == height_m]
        sound = self.flags["speed"][cups].isin([0, qc.code("tower shadow")]) & self.raw["speed"][cups].notna()
        return bool((sound.sum(axis=1) > 1).sum() > 0.7 * sound.any(axis=1).sum())

    def mean_of(self, kind: str) -> pd.Series | None:
        """The clean temperature, pressure or humidity, if the record has any."""
        values = qc.of_kind(self.clean, kind).mean(axis=1)
        return values if values.notna().any() else None

    def _by_height(self, sensors: pd.DataFrame) -> pd.DataFrame:
        heights = np.array([self.heights_m[name] for name in sensors])
        return pd.DataFrame({float(z): sensors.loc[:, heights == z].mean(axis=1) for z in np.unique(heights)})
