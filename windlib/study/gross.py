"""Gross energy: one turbine, one year, and only the weather."""

from functools import cached_property

import pandas as pd

from .. import aep, block_length, calibrated, long_term, production, resample, seasons, weibull
from ..arrays import Array, stream
from ..errors import WindlibError
from .memo import remembered
from .resource import Resource


class Gross:
    """The three methods' simulated years."""

    def __init__(self, resource: Resource) -> None:
        self.inputs, self.resource, self.settings = resource.inputs, resource, resource.settings
        self.wind, self.turbine = resource.wind, resource.turbine

    @cached_property
    def block_days(self) -> int:
        return self.settings.block_days or remembered(block_length.choose, self.wind.speed_ms)

    @cached_property
    def blocks(self) -> resample.Blocks:
        return resample.cut(self.wind.power_kw(self.turbine), self.block_days)

    @cached_property
    def sectors(self) -> pd.DataFrame:
        return weibull.fit_sectors(self.wind.speed_ms, self.wind.direction_deg)

    @cached_property
    def model(self) -> calibrated.Model:
        """The distribution of a year's energy, on which the net figures build."""
        arguments = (self.wind, self.turbine, self.block_days, self.settings.annual_speed_sd)
        return self.inputs.adopted.get("year_model") or calibrated.fit(*arguments)

    @cached_property
    def _years_mwh(self) -> dict[str, Array]:
        if "gross_years_mwh" in self.inputs.adopted:
            return dict(self.inputs.adopted["gross_years_mwh"])
        n_years, seed = self.settings.n_years, self.settings.seed
        years = {
            method: remembered(aep.simulate, self.wind, self.turbine, method, self.block_days, n_years, seed)
            for method in (["weibull"] if self.blocks.shortage else ["weibull", "mc"])
        }
        return years | {"calibrated": calibrated.simulate(self.model, n_years, 1, stream(seed, "calibrated"))[:, 0]}

    @property
    def years_mwh(self) -> dict[str, Array]:
        """A copy of each method's simulated years. `mc` is absent where there is too little to resample."""
        return {method: years.copy() for method, years in self._years_mwh.items()}

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each method, as `aep.summarise` gives it."""
        return pd.DataFrame(
            {method: aep.summarise(years, self.turbine.rated_kw) for method, years in self.years_mwh.items()}
        ).T

    @cached_property
    def production(self) -> pd.DataFrame | None:
        """Each turbine's measured years, as `production.yearly` gives them, or None if there are none."""
        inputs = self.inputs
        if not (farm := inputs.operation):
            return None
        table = production.yearly(farm.speeds_ms, farm.powers_kw, inputs.measured_turbine)
        return table if len(table) else None

    def predict_production(self) -> pd.DataFrame | None:
        """Each measured year beside its prediction from the long-term record and a fit to the other years.

        Both the curve and the long-term relation are fitted without that year. Energy is for one turbine that
        never stops. None where the study does not rest on two years of production and a long-term record.
        """
        resource = self.resource
        if self.production is None or not self.inputs.from_nacelles or not resource.method or not resource.correction:
            return None
        clean, pairs, rows = resource.site.clean, resource.correction.pairs, {}
        predictors, cut_out_ms = resource.correction.predictors, self.inputs.measured_turbine.cut_out_ms
        for year, measured_mwh in self.production["scaled_mwh"].groupby("year").mean().items():
            known, new = (pairs[pairs.index.year != year], predictors[predictors.index.year == year])
            if min(len(known), new["reference"].count()) * resource.step < pd.Timedelta(days=290):
                continue
            others = clean[clean.index.year != year]
            try:
                bins = production.method_of_bins(others["speed"], others["power"])
                curve = production.measured_turbine(bins, cut_out_ms)
            except WindlibError:  # the other years have wind but no power
                continue
            speed_ms = long_term.predict(resource.method, known, new, stream(self.settings.seed, "scatter"))
            predicted_mwh = seasons.mean(curve.power(speed_ms)) * seasons.HOURS_PER_YEAR / 1000
            rows[year] = {
                "measured_mwh": measured_mwh,
                "predicted_mwh": predicted_mwh,
                "error": predicted_mwh / measured_mwh - 1,
            }
        return pd.DataFrame(rows).T.rename_axis("year") if rows else None
