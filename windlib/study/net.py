"""Net energy: the whole farm, after every loss and with every uncertainty."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from .. import losses, seasons, uncertainty, wakes
from ..arrays import Array
from ..errors import WindlibError
from . import uncertainties
from .farm.metered import Metered
from .farm.operation import LEAST_AVAILABILITY_LOSS, Operation
from .farm.output import Output
from .farm.plant import Plant
from .gross import Gross
from .uncertainties import ASSUMED, ELSEWHERE, HERE, SET

DEFAULT_WAKE_LOSS = 0.08


class Net:
    """The losses, the uncertainties and the simulated lifetimes."""

    def __init__(self, gross: Gross) -> None:
        inputs, resource = gross.inputs, gross.resource
        self.inputs, self.resource, self.gross = inputs, resource, gross
        self.settings, self.wind, self.turbine = inputs.settings, resource.wind, resource.turbine
        self.plant = Plant(inputs, resource)

    @property
    def n_turbines(self) -> int:
        return self.plant.n_turbines

    @property
    def rated_kw(self) -> float:
        return self.plant.rated_kw

    @property
    def layout(self) -> pd.DataFrame | None:
        """The positions of the farm's own turbines, if they are known."""
        return self.plant.own[["x_m", "y_m"]] if self.plant.has_layout else None

    @property
    def turbulence(self) -> float:
        return self.plant.turbulence[0]

    def wake_losses(self, model: str) -> pd.Series:
        return self.plant.wake_losses(model)

    @property
    def gross_mwh(self) -> float:
        """The farm's mean year, before losses."""
        return self.plant.copies * self.plant.relative["energy"].sum() * self.gross.model.mean_mwh

    @cached_property
    def wake_loss(self) -> tuple[float | str, str]:
        """The wake loss, and where it comes from."""
        if self.settings.wake_loss is not None:
            return self.settings.wake_loss, "set in the study"
        if self.settings.meter:
            return 0.0, "already in the metered energy"
        if self.inputs.from_nacelles:
            return 0.0, "already in the nacelles' wind"
        if self.n_turbines == len(self.plant.turbines) == 1:
            return 0.0, "a single turbine"
        if self.layout is None:
            return DEFAULT_WAKE_LOSS, "default"
        return self.modelled_wake_loss, f"{self.settings.wake_model.title()} model"

    @property
    def modelled_wake_loss(self) -> float:
        return float(np.average(self.wake_losses(self.settings.wake_model), weights=self.plant.relative["energy"]))

    @property
    def wakes_are_modelled(self) -> bool:
        return self.wake_loss[1].endswith("model")

    @cached_property
    def measured_losses(self) -> dict[str, float]:
        """The losses that a running farm's own records give, by the settings that the study leaves out.

        A meter holds every other loss already, and a measured curve those of performance and of the weather.
        """
        found: dict[str, float] = {}
        if metered := self.resource.metered:
            found = dict.fromkeys(losses.GROUPS.keys() - {"wake_loss"}, 0.0) | metered.losses
            found["performance_loss"] = 1 - (1 - self.degradation_per_year) ** metered.age_years
        elif (farm := self.inputs.operation) and self.settings.turbine == "measured":
            found = {"curtailment_loss": farm.curtailment_loss}
            found["performance_loss"] = 1 - (1 - self.degradation_per_year) ** farm.age_years
            found["environmental_loss"] = farm.blind_loss
            found["availability_loss"] = max(farm.breakdown_loss, LEAST_AVAILABILITY_LOSS)
        return {name: min(found[name], 0.99) for name in sorted(found.keys() - self.settings.model_fields_set)}

    @property
    def replaced_losses(self) -> dict[str, float]:
        """The losses that a meter shows, and that the study sets lower."""
        shown = self.resource.metered.losses if self.resource.metered else {}
        given = shown.keys() & self.settings.model_fields_set
        return {
            name: shown[name] for name in sorted(given) if shown[name] > self.losses[losses.GROUPS[name]].mean + 0.002
        }

    @property
    def degradation_per_year(self) -> float:
        return self.settings.ageing_per_year

    @property
    def loss_settings(self) -> dict[str, float | str]:
        """Each loss as it is used: set, or else measured, or else a default."""
        found = {name: getattr(self.settings, name) for name in losses.GROUPS}
        if self.settings.default_losses:
            found |= {name: text for name, text in losses.TYPICAL.items() if name not in self.settings.model_fields_set}
            if self.settings.operating_rules or self.settings.grid_limit_kw:  # the curtailment is known
                found["curtailment_loss"] = self.settings.curtailment_loss
        return found | self.measured_losses | {"wake_loss": self.wake_loss[0]}

    @cached_property
    def turbines_per_series(self) -> float | None:
        """How many of the study's turbines each name in the production record stands for. None if they are others."""
        if not (farm := self.inputs.operation):
            return None
        if self.settings.turbine == "measured":
            return 1
        tops_kw, ratio = [machine.max_kw for machine in self.plant.own["machine"]], self.n_turbines / farm.n_turbines
        size = farm.curve.max_kw / np.mean(tops_kw)
        if ratio != 1 and any(0.87 < farm.curve.max_kw / each < 1.15 for each in (*tops_kw, np.mean(tops_kw))):
            return 1  # some of them, or more
        return ratio if (ratio == 1 or min(ratio, size) > 1.4) and 0.6 < size / ratio < 1.4 else None

    @property
    def running_farm(self) -> Metered | Operation | None:
        """The farm whose record is the study's own: not an old one that other turbines will replace."""
        return self.resource.metered or (self.inputs.operation if self.turbines_per_series else None)

    @cached_property
    def kept_by_year(self) -> Array:
        """A running farm's good and bad years. They shrink with an availability loss that is set under its own."""
        if not (farm := self.running_farm) or not len(kept := losses.kept_by_year(farm.kept_by_month)):
            return np.ones(0)
        removed = max(farm.breakdown_loss - losses.parse(self.loss_settings["availability_loss"]).mean, 0)
        whole = max(farm.breakdown_loss, 1 - 1 / kept.max(), 1e-9)  # a meter's best year shows what it does not book
        kept = 1 + (kept - 1) * (1 - removed / whole)
        return kept if kept.std() > 1e-4 else np.ones(0)

    @cached_property
    def _flat_losses(self) -> dict[str, losses.Loss]:
        wake, values = self.wake_loss[0], self.loss_settings
        found = {group: losses.parse(values[name]) for name, group in losses.GROUPS.items()}
        if not isinstance(wake, str):
            found[losses.GROUPS["wake_loss"]] = losses.Loss(wake, wake * self.settings.wake_uncertainty)
        if (farm := self.running_farm) and len(self.kept_by_year) and not (loss := found["availability"]).sd:
            error = float(self.kept_by_year.std()) / (len(farm.kept_by_month) / 12) ** 0.5  # of so few years' mean
            found["availability"] = losses.Loss(loss.mode, (1 - loss.mode) * error)
        return found

    def _even_wakes(self, loss: float) -> Array | None:
        """The share of the wind that leaves this loss. Wakes take nothing from full output, where limits act."""
        if not loss or self.settings.meter:
            return None
        shares = np.linspace(0.5, 1, 26)
        share = np.interp(1 - loss, np.maximum.accumulate(self.wind.response(self.turbine, shares)), shares)
        left = np.where(wakes.SPEEDS_MS * share < self.turbine.rated_speed_ms + 1, share, 1)
        return np.broadcast_to(left, (len(self.plant.own), len(wakes.DIRECTIONS_DEG), len(left)))

    @cached_property
    def output(self) -> Output:
        """The farm hour by hour, in a year of the lifetime's mean age."""
        wake, *others = (loss.mean for loss in self._flat_losses.values())
        kept = losses.efficiency(others) * losses.ageing(self.degradation_per_year, self.settings.lifetime_years).mean()
        left = self.plant.wind_left(self.settings.wake_model) if self.wakes_are_modelled else self._even_wakes(wake)
        mean_kw, electrical = self.gross_mwh / 8.76 * (1 - wake), self._flat_losses[losses.GROUPS["electrical_loss"]]
        at_once = losses.efficiency(
            self._flat_losses[losses.GROUPS[name]].mean for name in ("environmental_loss", "curtailment_loss")
        )
        return Output(self.inputs, self.resource, self.plant, left, mean_kw, kept, electrical.mean, at_once)

    @cached_property
    def losses(self) -> dict[str, losses.Loss]:
        """The loss of each group, by the group's name. Those that depend on the hour come last."""
        by_hour = self.output.losses if self.settings.has_hourly_limits else {}
        return self._flat_losses | {name: losses.Loss(share) for name, share in by_hour.items()}

    @property
    def goes_by_the_hour(self) -> bool:
        """Whether the study describes its farm by the turbine or by the hour."""
        return bool(self.plant.is_detailed or self.settings.has_hourly_limits or self.settings.prices)

    @property
    def net_kw(self) -> pd.Series:
        """The net output at each step. Adopted lifetimes scale it."""
        if "lifetimes_mwh" not in self.inputs.adopted:
            return self.output.net_kw
        return (
            self.output.net_kw
            * self.lifetimes_mwh.mean()
            / self._own_years_mwh[:, : self.settings.lifetime_years].mean()
        )

    @property
    def by_turbine(self) -> pd.DataFrame:
        """Each own turbine's wind, energy and wake losses. The losses that all share are spread evenly."""
        plant, modelled = self.plant, self.wakes_are_modelled
        wake = self.wake_losses(self.settings.wake_model) if modelled else self.losses["turbine interaction"].mean
        table = pd.DataFrame(
            {"type": [machine.name for machine in plant.own["machine"]], "hub_m": plant.own["hub_height"]}
        )
        table["mean_ms"] = plant.relative["wind"] * seasons.mean(self.wind.speed_ms)
        table["turbine_gross_mwh"] = plant.relative["energy"] * self.gross.model.mean_mwh
        table["neighbour_wake"] = plant.neighbour_losses if modelled else 0.0
        table.insert(4, "own_wake", wake - table["neighbour_wake"])
        left_mwh = table["turbine_gross_mwh"] * (1 - wake) * (1 - self.output.rule_losses)
        return table.assign(energy_mwh=left_mwh * 8.76 * seasons.mean(self.net_kw) / left_mwh.sum() / plant.copies)

    @cached_property
    def speed_uncertainties(self) -> dict[str, tuple[float, str]]:
        """Each lasting error of the wind speed as a share, and what the figure rests on."""
        return uncertainties.of_speed(self.inputs, self.resource, self.plant)

    @property
    def bases(self) -> dict[str, str]:
        """What each source in the budget of uncertainty rests on."""
        given, measured = self.settings.model_fields_set, HERE if self.resource.campaign is None else ELSEWHERE
        weather = ASSUMED if self.gross.model.assumed else measured
        found = {"weather": weather, "length of record": weather}
        found |= {uncertainties.TITLES[name]: basis for name, (_, basis) in self.speed_uncertainties.items()}
        found["power curve"] = SET if "power_curve_uncertainty" in given else ASSUMED
        found |= {group: SET if name in given else ASSUMED for name, group in losses.GROUPS.items()}
        if len(self.kept_by_year):
            found["bad years"] = HERE
            found["availability"] = SET if isinstance(self.loss_settings["availability_loss"], str) else HERE
        return found | (
            {}
            if isinstance(self.wake_loss[0], str)
            else {"turbine interaction": SET if "wake_uncertainty" in given else ASSUMED}
        )

    @cached_property
    def farm(self) -> uncertainty.Farm:
        if not self.gross.model.mean_mwh > 0:
            raise WindlibError(
                f"{self.turbine.name} makes no energy in this wind. Check the speed's unit and the power curve."
            )
        speed_sds = {uncertainties.TITLES[name]: sd for name, (sd, _) in self.speed_uncertainties.items()}
        weather, response = self.gross.model, self.wind.response(self.turbine, uncertainty.SPEED_FACTORS)
        # Wakes, speed-ups and limits make a farm follow the wind otherwise than one turbine does.
        if self.wakes_are_modelled or self.plant.is_detailed or self.settings.has_hourly_limits:
            response = self.output.response(uncertainty.SPEED_FACTORS)
            size = self.gross_mwh / self.n_turbines / weather.mean_mwh
            swing = min(abs(uncertainty.sensitivity(response) / self.resource.sensitivity), 2)
            sd_mwh = np.hypot(swing * weather.sd_mwh, self._own_spread(swing) * weather.mean_mwh)
            top_mwh = 8.76 * np.mean([machine.max_kw for machine in self.plant.own["machine"]])
            weather = replace(weather, mean_mwh=size * weather.mean_mwh, sd_mwh=size * sd_mwh, max_mwh=top_mwh)
        curve_sd, kept = self.settings.power_curve_uncertainty, self.kept_by_year.tolist()
        farm = uncertainty.Farm(
            weather, response, speed_sds, curve_sd, self.losses, self.n_turbines, self.degradation_per_year, kept
        )
        return self._behind_limit(farm) if self.settings.grid_limit_kw else farm

    def _own_spread(self, swing: float) -> float:
        """The years' spread beyond that of the wind's strength, as a share, since the rose varies too."""
        years = [seasons.annual_means(each) for each in (self.output.net_kw, self.wind.power_kw(self.turbine))]
        if len(years[0]) < 3 or not years[0].mean() > 0:
            return 0.0
        farm, turbine = (each.std() / each.mean() for each in years)
        return float(max(farm**2 - (swing * turbine) ** 2, 0) ** 0.5)

    def _behind_limit(self, farm: uncertainty.Farm) -> uncertainty.Farm:
        """The limit's loss is for the mean stops and the mean age, and absorbs a part of any departure from them."""
        passed, life, weather = self.output.stops_passed, self.settings.lifetime_years, farm.weather
        stops = (losses.GROUPS[name] for name in ("availability_loss", "performance_loss"))
        per_year = 1 - (1 - farm.degradation_per_year) ** passed
        same_mean = losses.ageing(farm.degradation_per_year, life).mean() / losses.ageing(per_year, life).mean()
        return replace(
            farm,
            weather=replace(weather, mean_mwh=same_mean * weather.mean_mwh, sd_mwh=same_mean * weather.sd_mwh),
            losses={**farm.losses, **{name: farm.losses[name].damped(passed) for name in stops}},
            degradation_per_year=per_year,
        )

    @cached_property
    def _own_years_mwh(self) -> Array:
        """Ten years at least, for the ten-year P90."""
        settings = self.settings
        return uncertainty.simulate(self.farm, settings.n_lifetimes, max(settings.lifetime_years, 10), settings.seed)

    @cached_property
    def _years_mwh(self) -> Array:
        """The years past an adopted lifetime are scaled as its last one is."""
        life, adopted, own = self.settings.lifetime_years, self.inputs.adopted.get("lifetimes_mwh"), self._own_years_mwh
        if adopted is None:
            return own
        return np.hstack([adopted, own[:, life:] * adopted[:, -1:] / np.maximum(own[:, life - 1 : life], 1e-9)])

    @property
    def lifetimes_mwh(self) -> Array:
        """A copy of the net energy of each year (columns) of each simulated lifetime (rows)."""
        return self._years_mwh[:, : self.settings.lifetime_years].copy("K")

    @property
    def horizons(self) -> dict[str, int]:
        return {"1 year": 1, "10 years": 10, "lifetime": self.settings.lifetime_years}

    def means_mwh(self, horizon_years: int) -> Array:
        """The simulated means of yearly energy over a horizon."""
        return uncertainty.horizon_means(self._years_mwh, horizon_years, self.settings.lifetime_years)

    @cached_property
    def p_values(self) -> pd.DataFrame:
        """P50 to P99 (columns) of the farm's yearly net MWh, for each horizon (rows)."""
        return pd.DataFrame(
            {name: uncertainty.exceedance(self.means_mwh(years)) for name, years in self.horizons.items()}
        ).T
