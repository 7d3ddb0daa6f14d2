"""The wind resource: from the records to the long-term wind at hub height."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from .. import aep, density, long_term, seasons, shear, timegrid
from ..arrays import stream
from ..errors import WindlibError
from ..turbine import STANDARD_DENSITY_KG_M3, Turbine
from ..wind import Wind
from .air import Air, at_hub
from .correction import Correction
from .farm.metered import Metered
from .inputs import Inputs
from .mast.height import Height, Heights
from .memo import remembered


class Resource:
    """Shear, long-term correction and air density, each computed when it is first needed."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.settings = inputs, inputs.settings
        self.site, self.reference = inputs.site_record, inputs.resampled_record
        self.correction = None if self.site is self.reference else Correction(self.site, self.reference, self.settings)
        self.step = self.correction.step if self.correction else self.site.step
        self.height = Height(inputs, self.correction)

    @property
    def shear_heights(self) -> Heights | None:
        return self.height.two

    @property
    def shear_fit(self) -> shear.ShearFit | None:
        return self.height.fit

    @property
    def shear_exponent(self) -> float | None:
        return self.height.exponent

    @property
    def to_hub(self) -> float:
        """The ratio of the mean wind at the hub to that at the site's sensor."""
        if self.site.height_m == self.settings.hub_height:
            return 1.0
        return shear.power_law(1.0, self.site.height_m, self.settings.hub_height, self.shear_exponent or 0.0)

    @property
    def campaign(self) -> pd.DatetimeIndex | None:
        """The times that tie the site to the long-term record."""
        return self.correction.pairs.index if self.correction else self.metered.months.index if self.metered else None

    @cached_property
    def metered(self) -> Metered | None:
        if not self.settings.meter:
            return None
        adopted_mwh = self.inputs.adopted.get("metered_mwh")
        return Metered(self.inputs.meter_kw, self.whole_record(), self.wind, self.settings, adopted_mwh)

    @cached_property
    def held_out_ms(self) -> pd.DataFrame:
        """Each long-term method's speeds for months that it has not seen. The study must have a correction."""
        assert self.correction
        return remembered(long_term.held_out, self.correction.pairs, self.settings.seed)

    @cached_property
    def cross_validation(self) -> pd.DataFrame:
        """The long-term methods' scores. The study must have a correction."""
        assert self.correction
        return long_term.cross_validate(self.correction.pairs, self.held_out_ms, self.turbine, self.to_hub)

    @cached_property
    def method(self) -> str | None:
        """The long-term method in use, or None where there is only one record."""
        if not self.correction:
            return None
        return self.settings.long_term_method or str(self.cross_validation["score"].idxmin())

    def at_site(self, method: str | None = None) -> pd.Series:
        """The speed at the site's sensor in all the record's years, by the study's long-term method or another."""
        if not self.correction:
            return self.site.speed_ms
        pairs, predictors = self.correction.pairs, self.correction.predictors
        rng = stream(self.settings.seed, "scatter")
        speed_ms = remembered(long_term.predict, method or str(self.method), pairs, predictors, rng)
        if not self.correction.restores:
            return speed_ms
        return remembered(long_term.with_variation, speed_ms, self.site.speed_ms, stream(self.settings.seed, "within"))

    @cached_property
    def direction_deg(self) -> pd.Series | None:
        return self.correction.turned[0] if self.correction else self.site.spread_deg(self.settings.seed)

    def whole_record(self, method: str | None = None) -> Wind:
        """That wind at hub height."""
        speed_ms = self.at_site(method) * self.to_hub
        return Wind(
            speed_ms * self.height.pattern(speed_ms.index, self.direction_deg), self.direction_deg, self.density[0]
        )

    def in_period(self, wind: Wind) -> Wind:
        """The study's years of a wind, with gaps of up to three hours bridged."""
        years = wind.speed_ms.index.year
        kept = (years >= (self.settings.first_year or 0)) & (years <= (self.settings.last_year or 9999))
        if wind.speed_ms[kept].count() * self.step < aep.MIN_DAYS * timegrid.DAY:
            file, chosen = self.reference.readings["file"], self.settings.first_year or self.settings.last_year
            raise WindlibError(
                f"{file} runs from {years[0]} to {years[-1]}, and has under {aep.MIN_DAYS} days of valid wind in the "
                "study's years. Check first_year and last_year."
                if chosen
                else f"{file} has under {aep.MIN_DAYS} days of valid wind. Give a longer record, or join several "
                "files with a glob."
            )
        direction = None if wind.direction_deg is None else timegrid.bridge(wind.direction_deg[kept], direction=True)
        density = None if wind.density_kg_m3 is None else wind.density_kg_m3[kept]
        return Wind(timegrid.bridge(wind.speed_ms[kept]), direction, density)

    @cached_property
    def _wind(self) -> Wind:
        own = self.in_period(self.whole_record())
        return replace(own, speed_ms=self.inputs.adopted.get("hub_speed_ms", own.speed_ms))

    @property
    def wind(self) -> Wind:
        """The wind that every simulation starts from. Its speed is a copy, which a notebook is free to change."""
        return replace(self._wind, speed_ms=self._wind.speed_ms.copy(deep=False))

    @cached_property
    def sensitivity(self) -> float:
        """The per cent of energy for each per cent of wind."""
        return self._wind.sensitivity(self.turbine)

    def worth_of_rise(self, rise_m: float) -> float:
        """The share by which the energy changes in the thinner air of a site so much higher."""
        thinner = density.air_density(*density.standard_atmosphere(rise_m)) / STANDARD_DENSITY_KG_M3
        return float(self.sensitivity * (thinner ** (1 / 3) - 1))

    @property
    def period(self) -> tuple[int, int]:
        """The first and the last year with wind."""
        speed_ms = self.wind.speed_ms
        return speed_ms.first_valid_index().year, speed_ms.last_valid_index().year

    @property
    def years_used(self) -> float:
        years = seasons.years_of_data(self.wind.speed_ms)
        return round(years, 1 if years > 0.95 else 2)

    @cached_property
    def air(self) -> Air:
        grid = self.correction.predictors.index if self.correction else self.site.raw.index
        return at_hub(self.site, self.reference, self.settings, grid)

    @property
    def density(self) -> tuple[pd.Series | None, str]:
        """The air density at the hub for each step, and a clause that says where it comes from."""
        return self.air.density_kg_m3, self.air.origin

    @cached_property
    def turbine(self) -> Turbine:
        if self.metered:
            return self.metered.turbine
        density = self.density[0]
        return self.inputs.turbine(None if density is None else float(density.mean()))

    @property
    def subject(self) -> str:
        """What the power curve, and so the gross energy, stands for."""
        return "the metered farm" if self.metered and self.metered.n_turbines == 1 else "one turbine"

    @cached_property
    def annual_means_ms(self) -> pd.Series:
        """The annual means over the study's years, as the record has them: a correction would add its scatter."""
        return seasons.years_to_test(
            self.reference.speed_ms[self._wind.speed_ms.index[0] : self._wind.speed_ms.index[-1]]
        )
