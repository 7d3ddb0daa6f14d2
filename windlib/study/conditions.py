"""The conditions that a turbine must stand at the site: extreme wind, turbulence and cold."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .. import seasons, suitability, timegrid
from ..arrays import stream
from .mast.measurements import Measurements
from .net import Net


def _reference_ms(wind_class: str) -> float:
    """The speed that sets a class's range for turbulence. T and S take that of I."""
    return min(suitability.CLASSES_MS.get(wind_class, 50.0), 50.0)


class Conditions:
    """The site against the IEC classes. Whatever the records cannot show is None."""

    def __init__(self, net: Net) -> None:
        inputs = net.inputs
        self.settings, self.records, self._adopted = inputs.settings, inputs.records, inputs.adopted
        self.net, self.wind, self.plant = net, net.resource.wind, net.plant

    @cached_property
    def _own_ms(self) -> pd.Series:
        """The site's own record at the hub. Cups fail in storms, so the other heights fill its gaps."""
        site = self.net.resource.site
        speed_ms = site.speed_ms
        for height_m in sorted(site.speeds_ms, key=lambda each: abs(each - site.height_m))[1:]:
            other_ms = site.speeds_ms[height_m]
            speed_ms = speed_ms.fillna(other_ms * (speed_ms / other_ms)[other_ms > other_ms.quantile(0.9)].median())
        return timegrid.average(speed_ms, suitability.STEP) * self.net.resource.to_hub

    @cached_property
    def _from_own_record(self) -> bool:
        """A long-term correction is fitted to the usual wind, and does not carry the site's storms."""
        if not self.net.resource.correction or "hub_speed_ms" in self._adopted:
            return False
        return len(suitability.annual_maxima(self._own_ms)) >= suitability.MIN_YEARS

    @cached_property
    def storms_ms(self) -> pd.Series:
        """The wind that gives the extremes: the site's own if it has enough years, or else the long-term wind."""
        if self._from_own_record:
            return self._own_ms
        speed_ms = timegrid.average(self.wind.speed_ms, suitability.STEP)
        return (
            speed_ms
            if self.net.resource.correction or "hub_speed_ms" in self._adopted
            else speed_ms.fillna(self._own_ms)
        )

    @cached_property
    def maxima_ms(self) -> pd.Series:
        return suitability.annual_maxima(self.storms_ms)

    @cached_property
    def gumbel(self) -> suitability.Gumbel | None:
        """Means over more than three hours say too little of a storm's peak to fit."""
        if len(self.maxima_ms) < suitability.MIN_YEARS or timegrid.step_of(self.storms_ms) > 3 * timegrid.HOUR:
            return None
        return suitability.fit_gumbel(self.maxima_ms, stream(self.settings.seed, "gumbel"))

    @cached_property
    def peak_ms(self) -> float | None:
        """The highest speed at the hub in the site's own record, unless a notebook has taken over the extremes."""
        return None if self._adopted.keys() & {"fifty_year_wind_ms", "hub_speed_ms"} else float(self._own_ms.max())

    @property
    def fifty_year_ms(self) -> float | None:
        """The wind that is passed once in 50 years."""
        return self._adopted.get("fifty_year_wind_ms", self.gumbel.fifty_year_ms if self.gumbel else None)

    @property
    def wind_class(self) -> str:
        """The least class that the 50-year wind, the peak and the mean call for, at the windiest turbine."""
        return self._class(self.plant.relative["wind"].max())

    @cached_property
    def _mean_ms(self) -> float:
        return seasons.mean(self.wind.speed_ms)

    def _class(self, factor: float) -> str:
        return suitability.site_class(factor * max(self.fifty_year_ms or 0, self.peak_ms or 0), factor * self._mean_ms)

    @property
    def class_is_known(self) -> bool:
        """The classes are defined on measured ten-minute means. Others, or too few years, give only a lower bound."""
        resource, fit = self.net.resource, self.gumbel
        if "fifty_year_wind_ms" in self._adopted or self.wind_class == "S":
            return True
        is_measured = (self._from_own_record or not resource.correction) and not resource.site.is_modelled
        if not (fit and is_measured and timegrid.step_of(self.storms_ms) <= suitability.STEP):
            return False
        return fit.high_ms * self.plant.relative["wind"].max() <= suitability.CLASSES_MS[self.wind_class]

    @cached_property
    def _turbulent_record(self) -> Measurements | None:
        """The site's record that has a standard deviation: a mast's, if any."""
        roles = ("on_site", "production") if self.net.resource.correction else ("on_site", "long_term", "production")
        return next((each for role in roles if (each := self.records.get(role)) and each.turbulence_ms), None)

    @cached_property
    def sensor(self) -> tuple[float, pd.Series, pd.Series] | None:
        """The height, the speed and its standard deviation, well covered and near the hub."""
        if not self._turbulent_record:
            return None
        found = self._turbulent_record.turbulence_ms
        years = pd.Series({z: seasons.years_of_data(sd / speed) for z, (speed, sd) in found.items()})
        covered = years.index[years >= 0.7 * min(years.max(), 1)]
        height_m = min(covered, key=lambda height: abs(height - self.settings.hub_height))
        speed_ms, sd_ms = found[height_m]
        down = min(self.settings.hub_height / height_m, 1) ** (self.net.resource.shear_exponent or 0)
        return height_m, down * speed_ms, sd_ms  # a lower hub has less wind, and about the same gusts

    @property
    def sd_against_others(self) -> float:
        """The sensor's standard deviation over the nearest other height's in fresh wind, where they are much alike."""
        if not (self._turbulent_record and self.sensor):
            return np.nan
        (height_m, speed_ms, sd_ms), found = self.sensor, self._turbulent_record.turbulence_ms
        near = sorted((z for z in found if 0 < abs(np.log(z / height_m)) < 0.6), key=lambda z: abs(z - height_m))
        return float((sd_ms / found[near[0]][1])[speed_ms > 8].median()) if near else np.nan

    @cached_property
    def _ambient(self) -> pd.DataFrame | None:
        table = suitability.turbulence_by_speed(*self.sensor[1:]) if self.sensor else pd.DataFrame({"count": []})
        table = table[table["count"] >= suitability.MIN_BIN_VALUES]
        return table if len(table) else None

    @cached_property
    def _by_sector(self) -> tuple[pd.DataFrame, pd.DataFrame] | None:
        """The ambient intensity and the shares, by speed and sector. A nacelle's north is not trusted."""
        record = self._turbulent_record
        if self._ambient is None or not (record and self.sensor) or record.title == "production":
            return None
        if (vane := record.direction_deg) is None:
            return None
        p90, shares = suitability.turbulence_by_sector(*self.sensor[1:], vane)
        return p90.loc[self._ambient.index], shares.loc[self._ambient.index]

    @cached_property
    def _effective(self) -> pd.DataFrame | None:
        """The effective intensity by speed (rows) at each own turbine.

        It is the larger of two: the long-term rose can lack a valley's second wind, and the mast's a season's.
        """
        if self._ambient is None or not self.plant.has_layout:
            return None
        table, machines = self.plant.turbines, list(self.plant.turbines["machine"])
        found = suitability.effective_turbulence(self._ambient["p90"], table, machines, self.plant.climate.sum(axis=0))
        if self._by_sector:
            p90, shares = self._by_sector
            found = found.clip(lower=suitability.effective_turbulence(p90, table, machines, shares.to_numpy()))
        more = self.plant.relative["wind"].clip(upper=1) ** -2 - 1  # the same gusts in a lower or calmer place
        return (found[self.plant.own.index] ** 2 + np.outer(self._ambient["p90"] ** 2, more)) ** 0.5

    @property
    def turbulence(self) -> pd.DataFrame | None:
        """The well-filled speed bins; with a layout or a vane, also the worst turbine's `effective` intensity."""
        if self._ambient is not None and self._effective is not None:
            return self._ambient.assign(effective=self._effective.max(axis=1))
        if self._ambient is not None and self._by_sector:
            return self._ambient.assign(effective=suitability.fatigue_mean(*self._by_sector))
        return self._ambient

    @property
    def by_turbine(self) -> pd.DataFrame:
        """Each own turbine's least class; and with measured turbulence, its intensity at 15 m/s and its category."""
        table = self.plant.relative["wind"].map(self._class).to_frame("least class")
        if (effective := self._effective) is not None:
            table["effective_15"] = effective.reindex([15]).iloc[0]
            table["category"] = [
                suitability.category(effective[name], _reference_ms(table.at[name, "least class"]))
                for name in table.index
            ]
        return table

    @property
    def top_speed_ms(self) -> float:
        """The highest speed at which the turbulence is judged."""
        return 0.4 * _reference_ms(self.wind_class)

    @property
    def category(self) -> str | None:
        return self.category_in(self.wind_class)

    def category_in(self, wind_class: str) -> str | None:
        """A stronger class is judged in stronger wind, where the limits are lower."""
        if self.turbulence is None:
            return None
        intensity = self.turbulence.get("effective", self.turbulence["p90"])
        return suitability.category(intensity, _reference_ms(wind_class))

    @cached_property
    def thermometer(self) -> tuple[str, pd.Series] | None:
        """The title and the temperature of the longest record that has eleven months of it."""
        found = [
            (record.title, values)
            for record in self.records.values()
            if (values := record.mean_of("temperature")) is not None
        ]
        longest = max(found, key=lambda pair: seasons.years_of_data(pair[1]), default=None)
        return longest if longest and seasons.years_of_data(longest[1]) > 0.9 else None

    def results(self) -> dict[str, Any]:
        return {
            "fifty_year_wind_ms": self.fifty_year_ms,
            "iec_class": self.wind_class if self.class_is_known else None,
            "iec_class_at_least": self.wind_class,
            "iec_category": self.category,
        }
