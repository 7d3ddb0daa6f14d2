"""A study's candidate sites, estimated from its network of stations."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .. import aep, density, kriging, qc, screening, seasons, shear, timegrid, weibull
from ..arrays import stream
from ..errors import WindlibError, did_you_mean
from ..files import places, record, source
from ..mast import symptoms
from ..turbine import STANDARD_DENSITY_KG_M3
from ..wording import percent
from . import air
from .inputs import Inputs
from .memo import remembered

_DRAWS = 20_000
_FACTORS = np.geomspace(0.05, 20, 400)


class Candidates:
    """The network, its variogram, and each site's wind and output. `notes` tell how the records were read."""

    def __init__(self, inputs: Inputs) -> None:
        self.settings, network = inputs.settings, inputs.settings.network
        self.inputs = inputs
        if not network:
            raise WindlibError("This study has no [network]. Add one to screen sites.")
        self.paths = [source.only_match(name, inputs.folder) for name in (network.stations, network.sites)]
        stations, self.sites = map(places.read, self.paths)
        grounds_m = [places.elevations_m(path).dropna() for path in self.paths]
        self.grounds_m = pd.concat(grounds_m)
        options = inputs.completed(network)
        found = record.read(
            source.expand(network.file, inputs.folder), options, [("speed", name) for name in stations.index]
        )
        raw = timegrid.regularise(found.rows[~found.repeated], step=found.step)
        if not self.settings.has_wind:  # otherwise these settings are about the other site
            raw = raw.loc[
                str(self.settings.first_year or raw.index[0].year) : str(self.settings.last_year or raw.index[-1].year)
            ]
        if len(raw) * found.step < aep.MIN_DAYS * timegrid.DAY:
            raise WindlibError(
                f"{found.name} has under {aep.MIN_DAYS} days in the study's years. Check first_year and last_year, "
                "or give a longer record."
            )
        self.density_kg_m3 = None if self.settings.has_wind else air.stated(self.settings)
        self.ground_m = ground_m = next((each.median() for each in grounds_m[::-1] if len(each)), 0)
        is_measured = self.settings.turbine == "measured"  # such a curve holds its own farm's air
        self.tables_density_kg_m3 = None
        if len(self.grounds_m) and not is_measured and ground_m < 6000:
            aloft = density.standard_atmosphere(ground_m + self.settings.hub_height)
            self.tables_density_kg_m3 = float(density.air_density(*aloft))
            if ground_m > air.SAME_ELEVATION_M or inputs.turbine().density_kg_m3 != STANDARD_DENSITY_KG_M3:
                self.density_kg_m3 = self.density_kg_m3 or self.tables_density_kg_m3
        flags = qc.flag(raw, {}, skip=("icing", "disagreement", "tower shadow"))
        is_lost = timegrid.run_lengths(((raw.max(axis=1) == 0) & (raw.count(axis=1) > 2)).to_numpy())
        is_lost = is_lost >= timegrid.DAY / 2 / found.step  # a whole network is never so calm for half a day
        is_still = raw.apply(symptoms.standstill, expected_ms=None) | is_lost[:, None]
        flags = flags.mask(is_still & raw.notna(), qc.code("standstill"))
        spoilt = ((flags > 0) & (raw > 0)).sum() > 0.6 * (raw > 0).sum()  # what is left then is not typical
        if spoilt.all():
            raise WindlibError(
                f"{found.name} has mostly values that stand still or repeat, as when long means are copied to each "
                "hour. Give each value once, at its own step."
            )
        self.height_m, self.turbine = network.height, inputs.turbine(self.density_kg_m3)
        known = stations["terrain"].str.lower().str.replace("_", " ").map(screening.TERRAIN_EXPONENTS)
        self.given_heights_m = stations["height_m"]
        stations = stations.fillna({"shear_exponent": known, "height_m": self.height_m})
        self.described = (self.sites["terrain"] != "") | self.sites["shear_exponent"].notna()
        exponents = stations["shear_exponent"].fillna(screening.TERRAIN_EXPONENTS[screening.STATION_TERRAIN])
        plain = exponents if self.settings.shear_exponent is None else 0 * exponents + self.settings.shear_exponent
        self._usual_exponent = float(exponents.median())
        rougher = exponents - self._usual_exponent
        exponents, rougher = (exponents, rougher) if self.described.any() else (plain, 0 * rougher)
        self.to_usual_terrain = pd.Series(screening.to_hub(self.height_m, rougher, self.settings.hub_height, 0))
        self._to_plain = (self.height_m / stations["height_m"]) ** (plain - exponents) / self.to_usual_terrain
        self.speeds_ms, kept, notes = kriging.prepare(
            qc.apply(raw, flags).mul(np.where(spoilt, np.nan, 1))["speed"] * self.to_usual_terrain,
            stations.assign(shear_exponent=exponents),
            self.height_m,
        )
        self.stations = stations.loc[kept.index]
        self.notes, self.remarks = [*found.warnings, *notes], found.remarks
        for name, channel in zip(stations.index, found.channels, strict=True):
            stated_m = channel.height_m or found.stated_height_m
            if stated_m and abs(stated_m / (height_m := stations.at[name, "height_m"]) - 1) > 0.05:
                self.notes.append(
                    f"The network's '{name}' seems to be at {stated_m:g} m, but is taken to be at {height_m:g} "
                    "m. Set network.height, or give the stations a column of heights."
                )
                break
        if "source" in found.readings:
            self.notes.append(
                "The network's wind is from a reanalysis or a weather model, whose points share an error that the "
                "sites' ranges lack. Measure at a site before trusting its level."
            )
        if flagged := int((flags > 0).sum().sum()):
            self.notes.append(f"Quality flags remove {flagged:,} of the network's values.")
        if (twins := symptoms.copied(raw["speed"])) and twins[2] > 0.01:
            self.notes.append(
                f"{twins[0]} and {twins[1]} have the same values in {percent(twins[2], 0)} of the weeks, as if one "
                "were filled from the other. Give measured values only."
            )
        if spoilt.any():
            self.notes.append(f"They remove most of {', '.join(spoilt[spoilt]['speed'].index)}, so none of it is used.")
        if found.channels[0].unit_source == "assumed":
            self.notes.append(
                f"{found.name} names no unit, and is read as m/s. Set speed_unit to confirm or mend that."
            )
        self.exponents = pd.Series(
            {name: self._exponent(name, site, network.sites) for name, site in self.sites.iterrows()}
        )

    def _exponent(self, name: str, site: pd.Series, file: str) -> float:
        terrain, known = site["terrain"].lower().replace("_", " "), screening.TERRAIN_EXPONENTS
        if not math.isnan(site["shear_exponent"]):
            return float(site["shear_exponent"])
        if terrain in known:
            return known[terrain]
        if not terrain and (self.settings.shear_exponent is not None or self.settings.hub_height == self.height_m):
            return self.settings.shear_exponent or 0.0
        raise WindlibError(
            f"{file}: '{name}' has no known terrain.{did_you_mean(terrain, known)} Give it a shear_exponent, or one "
            f"of: {', '.join(known)}."
        )

    @cached_property
    def variogram(self) -> kriging.Variogram:
        return kriging.fit_variogram(kriging.semivariances(self.speeds_ms, self.stations))

    @cached_property
    def left_out(self) -> pd.DataFrame:
        table = remembered(screening.leave_one_out, self.speeds_ms, self.stations)
        if len(table) < kriging.MIN_STATIONS:
            raise WindlibError("Under three stations have values at the same time. Check the periods of their records.")
        return table

    @cached_property
    def kriged_ms(self) -> pd.DataFrame:
        """Each site's wind at the stations' height, and on their usual terrain if any site is `described`."""
        return screening.estimate_across_gaps(self.speeds_ms, self.stations, self.sites, self.variogram)

    @cached_property
    def to_hub(self) -> pd.Series:
        """Each site's ratio of hub wind to kriged wind.

        An undescribed site is taken to be like the stations, and the study's exponent acts from their own heights.
        """
        of_stations = self.exponents.mask(self.described, self._usual_exponent)
        found = pd.Series(screening.to_hub(self.height_m, of_stations, self.settings.hub_height, self.exponents))
        if self.described.all() or (self._to_plain == 1).all():
            return found
        plain_ms = self.speeds_ms * self._to_plain[self.stations.index]
        variogram = kriging.fit_variogram(kriging.semivariances(plain_ms, self.stations))
        plain_ms = screening.estimate_across_gaps(plain_ms, self.stations, self.sites, variogram)
        return found * (plain_ms.mean() / self.kriged_ms.mean()).mask(self.described, 1)

    @cached_property
    def _own_hub_speeds_ms(self) -> pd.DataFrame:
        weights = kriging.weights(self.variogram, self.stations, self.sites)[0]
        restored = screening.with_spread_of_stations(self.kriged_ms, self.speeds_ms, weights)
        return restored * self.to_hub

    @property
    def hub_speeds_ms(self) -> pd.DataFrame:
        """A copy of each site's wind at hub height."""
        return self.inputs.adopted.get("site_speeds_ms", self._own_hub_speeds_ms).copy()

    def ranking(self, months: tuple[int, ...] = tuple(range(1, 13))) -> pd.DataFrame:
        """The sites from best to worst in these months, with the paper's interval and the widened one."""
        covariance = kriging.error_covariance(self.variogram, self.stations, self.sites)
        own_sd = shear.ASSUMED_EXPONENT_SD * abs(math.log(self.settings.hub_height / self.stations["height_m"].min()))
        factors = screening.speed_factors(
            covariance, self.left_out, own_sd, _DRAWS, stream(self.settings.seed, "sites")
        )
        rows, draws, rng = {}, [], stream(self.settings.seed, "fits")
        for (name, speed_ms), factor in zip(self.hub_speeds_ms.items(), factors.T, strict=True):
            speed_ms = speed_ms.where(speed_ms.index.month.isin(months))
            fit = weibull.fit(speed_ms, seasons.month_weights(speed_ms))
            shapes, scales_ms = screening.fisher_limits(fit, speed_ms.count())
            fitted_kw = screening.expected_power_kw(self.turbine, fit.shape, fit.scale_ms, self.density_kg_m3)
            own = seasons.mean(self.turbine.power(speed_ms, self.density_kg_m3)) / max(float(fitted_kw), 1e-9)

            def capacity_factor(shape: float, scale_ms: Any, own: float = own) -> Any:
                """The fit only says how the series' own output varies, since it can be 15 % off."""
                power_kw = own * screening.expected_power_kw(self.turbine, shape, scale_ms, self.density_kg_m3)
                return np.minimum(power_kw, self.turbine.max_kw) / self.turbine.rated_kw

            factor = factor * (scales_ms[1] / fit.scale_ms) ** (rng.standard_normal(_DRAWS) / 1.96)
            draws.append(np.interp(factor, _FACTORS, capacity_factor(fit.shape, fit.scale_ms * _FACTORS)))
            narrow = [float(capacity_factor(shape, scale_ms)) for shape in shapes for scale_ms in scales_ms]
            rows[name] = {
                "exponent": self.exponents[name],
                "mean_ms": seasons.mean(speed_ms),
                **dict(zip(("shape", "shape_low", "shape_high"), (fit.shape, *shapes), strict=True)),
                **dict(zip(("scale_ms", "scale_low_ms", "scale_high_ms"), (fit.scale_ms, *scales_ms), strict=True)),
                "capacity_factor": float(capacity_factor(fit.shape, fit.scale_ms)),
                "fisher_low": min(narrow),
                "fisher_high": max(narrow),
                **dict(zip(("low", "high"), np.quantile(draws[-1], [0.025, 0.975]), strict=True)),
            }
        table = pd.DataFrame(rows).T.rename_axis("site")
        table.insert(
            table.columns.get_loc("capacity_factor"), "power_kw", table["capacity_factor"] * self.turbine.rated_kw
        )
        table["chance_best"] = np.bincount(np.argmax(draws, axis=0), minlength=len(table)) / _DRAWS
        return table.sort_values("capacity_factor", ascending=False, kind="stable")

    def by_season(self) -> dict[str, pd.DataFrame]:
        """The ranking in each season that has ten values or more."""
        months = self.hub_speeds_ms.dropna().index.month
        return {
            name: self.ranking(season) for name, season in screening.SEASONS.items() if months.isin(season).sum() >= 10
        }

    def results(self) -> dict[str, Any]:
        best = self.ranking().iloc[0]
        return {
            "best_site": best.name,
            "best_site_chance": best["chance_best"],
            "best_site_capacity_factor": best["capacity_factor"],
            "kriging_rmse_ms": screening.pooled_rmse_ms(self.left_out)["kriging"],
        }
