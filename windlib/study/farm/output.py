"""The farm's output at each step of the long-term record, and the losses that depend on the hour."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ... import seasons, timegrid, weibull
from ...arrays import Array, stream
from ...errors import WindlibError
from ...farm import hourly
from ...files import clocks
from ...wind import Wind
from .. import air
from ..inputs import Inputs
from ..resource import Resource
from .plant import Plant

TEMPERATURE, GRID = "cold or heat", "grid limit"
_WAKE_RUNS = 4
_SAMPLE, _PROBES = 4000, np.linspace(0.7, 1.3, 25)  # the steps and the factors on their wind, for the response


class Output:
    """`left` is what any wakes leave of the wind.

    `mean_kw` is the farm's mean after the wakes, and `kept` the share that the losses which are the same in every
    hour leave of it. They come before the grid limit, which acts on what reaches the meter. For it, all but
    the electrical loss are stops, since a turbine that runs still reaches its full power. `at_once` is the part of
    `kept` whose stops hit the whole farm, so that no other turbine makes up for them.
    """

    def __init__(
        self,
        inputs: Inputs,
        resource: Resource,
        plant: Plant,
        left: Array | None,
        mean_kw: float,
        kept: float,
        electrical_loss: float,
        at_once: float = 1.0,
    ) -> None:
        self.settings, self.resource, self.plant, self._left = inputs.settings, resource, plant, left
        self._mean_kw, self._kept, self.wind, self.rules = mean_kw, kept, plant.wind, list(inputs.rules)
        self._running, self._at_once = min(kept / (1 - electrical_loss) / at_once, 1), at_once
        if (cold_c := self.settings.min_temperature_c) is not None:
            self.rules.insert(0, hourly.Rule(TEMPERATURE, max_temperature_c=cold_c))
        if (hot_c := self.settings.max_temperature_c) is not None:
            self.rules.insert(0, hourly.Rule(TEMPERATURE, min_temperature_c=hot_c))

    @cached_property
    def local_stamps(self) -> pd.DatetimeIndex:
        """The steps on the clock of `local_timezone`, or else on the long-term record's."""
        stamps, zone = self.wind.speed_ms.index, self.settings.local_timezone
        if zone and not self.resource.reference.in_utc:
            raise WindlibError("local_timezone is set, but the resampled record states no time zone. Set its timezone.")
        return stamps.tz_localize("UTC").tz_convert(clocks.zone(zone)).tz_localize(None) if zone else stamps

    @property
    def clock(self) -> str:
        return self.settings.local_timezone or ("UTC" if self.resource.reference.in_utc else "the record's own clock")

    @property
    def steps(self) -> pd.DataFrame:
        stamps, resource = self.local_stamps, self.resource
        steps = pd.DataFrame(
            {"month": stamps.month, "hour": stamps.hour + stamps.minute / 60, "direction_deg": self.plant.direction_deg}
        )
        steps["speed_ms"], logged_ms = self.wind.speed_ms.to_numpy(), resource.reference.speed_ms
        if rounding_ms := weibull.resolution_ms(logged_ms):  # a rule's threshold may lie within one whole m/s
            parts = stream(self.settings.seed, "rounding").uniform(-0.5, 0.5, len(steps))
            steps["speed_ms"] += parts * rounding_ms * steps["speed_ms"].mean() / logged_ms.mean()
            steps["speed_ms"] = steps["speed_ms"].abs()
        if any(rule.hours for rule in self.rules) and resource.step > timegrid.HOUR:
            raise WindlibError(
                "A rule by the hour needs hourly wind or finer. Use such a record, or set curtailment_loss."
            )
        if any(edge % 1 for rule in self.rules for span in rule.hours for edge in span):
            # An edge may lie within a step, so the days take turns at each part of it.
            part = (stamps.day_of_year % 12 + 0.5) / 12
            steps["hour"] = (steps["hour"] + part * (resource.step / timegrid.HOUR)) % 24
        if any(rule.sector for rule in self.rules) and self.plant.rose.direction_deg is None:
            raise WindlibError("A rule by sector needs a direction. Name its column, or set curtailment_loss.")
        if any(rule.needs_temperature for rule in self.rules):
            steps["temperature_c"] = air.temperature_c(
                resource.site, resource.reference, self.settings, self.wind.speed_ms.index
            )
        return steps

    def _table_kw(self, name: str, left: Array | None) -> Array:
        turbines, with_density = self.plant.turbines, self.wind.density_kg_m3 is not None
        factors = self.plant.factors[turbines.index.get_loc(name)]
        return hourly.table_kw(turbines.at[name, "machine"], factors, left, with_density)

    def _waked_kw(self, name: str) -> Array:
        return self._table_kw(name, None if self._left is None else self._left[self.plant.own.index.get_loc(name)])

    def farm_kw(self, steps: pd.DataFrame, rules: Sequence[hourly.Rule], kg_m3: pd.Series | None = None) -> Array:
        """What all the rows of turbines give in other steps than the record's, after the wakes and these rules."""
        places = hourly.cells(Wind(steps["speed_ms"], None, kg_m3), steps["direction_deg"].to_numpy())
        held = [(rule, rule.holds(steps)) for rule in rules]
        return hourly.output_kw(self._waked_kw, self.plant.own.index, places, np.ones(len(places)), held)[0]

    @cached_property
    def _after_rules(self) -> tuple[Array, pd.DataFrame]:
        own = self.plant.own
        caps_kw = [(f"The cap_kw of the rule '{rule.name}'", rule.cap_kw) for rule in self.rules]
        for name, cap_kw in [*caps_kw, ("grid_limit_kw", self.settings.grid_limit_kw or 0)]:
            if 0 < cap_kw < min(machine.rated_kw for machine in own["machine"]) / 20:
                raise WindlibError(
                    f"{name} is {cap_kw:g}, which looks like MW, per cent or dB. Give kW, with no thousands mark."
                )
        for rule in self.rules:
            for name in set(rule.turbines) - set(own.index):
                raise WindlibError(
                    f"The rule '{rule.name}' names '{name}', which is none of the layout's own turbines. Mend the name."
                )
        steps = self.steps if self.rules else None
        rules = [(rule, rule.holds(steps)) for rule in self.rules]
        return hourly.output_kw(self._waked_kw, own.index, *self.plant.cells, rules)

    @property
    def _scale(self) -> float:
        """From the rows' output to the whole farm's, after the losses that are the same in every hour."""
        return float(self._mean_kw * self._kept / self._after_rules[1]["unlimited"].sum())

    @cached_property
    def _sent_kw(self) -> Array:
        """The output that would reach the grid with no limit."""
        return self._scale * self._after_rules[0]

    def wakes_of_the_stopped(self, least: float) -> float:
        """The share of the output that the modelled wakes of turbines take while rules stop them.

        Each set of turbines needs a run of the model. So none is made if all the wakes of those steps are under the
        `least` share, and the sets that matter most stand for the others.
        """
        (places, weights), own, steps = self.plant.cells, self.plant.own.index, self.steps
        if not (stops := [rule for rule in self.rules if rule.turbines and not rule.cap_kw]):
            return 0.0
        holds = np.column_stack([rule.holds(steps) for rule in stops])
        places, weights, holds = (each[holds.any(axis=1)] for each in (places, weights, holds))
        kinds, kind = np.unique(holds, axis=0, return_inverse=True)
        stopped = kinds @ np.array([own.isin(rule.turbines) for rule in stops])  # by kind of step, and turbine
        most_kw = np.zeros(len(kinds))
        for name, is_stopped in zip(own, stopped.T, strict=True):
            wakes_kw = (self._table_kw(name, None) - self._waked_kw(name))[places]
            most_kw += np.bincount(kind, weights * wakes_kw, len(kinds)) * ~is_stopped
        if not most_kw.sum() > least * self._mean_kw:
            return 0.0
        found_kw, chosen = 0.0, [each for each in np.argsort(-most_kw)[:_WAKE_RUNS] if most_kw[each] > 0]
        for each in chosen:
            left = self.plant.wind_left(self.settings.wake_model, stopped=tuple(own[stopped[each]]))
            for name, own_left in zip(own[~stopped[each]], left, strict=True):
                gains_kw = self._table_kw(name, own_left) - self._waked_kw(name)
                found_kw += float(weights[kind == each] @ gains_kw[places[kind == each]])
        found_kw *= most_kw.sum() / most_kw[chosen].sum()
        return float(found_kw * self._kept / (self.plant.cells[1] @ self._sent_kw))

    @property
    def rule_losses(self) -> pd.Series:
        """The share of each turbine's energy that all the rules take."""
        means_kw = self._after_rules[1] if self.rules else pd.DataFrame({"unlimited": 1.0}, self.plant.own.index)
        return means_kw.drop(columns="unlimited").sum(axis=1) / means_kw["unlimited"]

    def _limited_kw(self, sent_kw: Array, running: float = 1.0) -> Array:
        """`running` is a factor on the time for which each turbine runs."""
        farm_kw, limit_kw = running * sent_kw, self.settings.grid_limit_kw
        if not limit_kw:
            return farm_kw
        limit_kw *= self._at_once  # the farm's mean over the time in which it stands
        return hourly.under_limit(farm_kw, limit_kw, self.plant.n_turbines, running * self._running)

    @cached_property
    def net_kw(self) -> pd.Series:
        """A gap in the wind stays a gap."""
        net_kw = pd.Series(self._limited_kw(self._sent_kw), self.wind.speed_ms.index, name="net_kw")
        return net_kw.where(self.wind.speed_ms.notna())

    @property
    def stops_passed(self) -> float:
        """The per cent of energy that 1 % more stops cost, since at a limit other turbines make up for them."""
        usual_kw, less_kw = (float(self.plant.cells[1] @ self._limited_kw(self._sent_kw, each)) for each in (1, 0.99))
        return float(np.clip((1 - less_kw / usual_kw) / 0.01, 0.01, 1)) if usual_kw else 1.0

    @cached_property
    def losses(self) -> dict[str, float]:
        """Each rule's loss and the grid limit's, as a share of what those before it leave."""
        found = {}
        if self.rules:
            means_kw = self._after_rules[1].sum()
            left_kw = 2 * means_kw["unlimited"] - means_kw.cumsum()
            found = {
                name if name == TEMPERATURE else f"rule: {name}": share
                for name, share in (1 - left_kw / left_kw.shift()).iloc[1:].items()
            }
        if self.settings.grid_limit_kw:
            found[GRID] = max(1 - seasons.mean(self.net_kw) / max(float(self.plant.cells[1] @ self._sent_kw), 1e-9), 0)
        return found

    def response(self, factors: ArrayLike) -> Array:
        """The mean net output if every speed were multiplied by each factor, as a share of the present one.

        The farm runs on a sample of steps at several factors, and a smooth line is fitted to its output over one free
        turbine's. Its own slope would be jagged where speeds in whole m/s pass a rule's threshold all at once.
        """
        order = np.argsort(self.wind.speed_ms.to_numpy())
        sample = order[np.searchsorted(self.plant.cells[1][order].cumsum(), (np.arange(_SAMPLE) + 0.5) / _SAMPLE)]
        steps = self.steps.iloc[sample] if self.rules else pd.DataFrame()
        steps = steps.assign(speed_ms=self.wind.speed_ms.array[sample], direction_deg=self.plant.direction_deg[sample])
        steps = pd.concat([steps.assign(speed_ms=each * steps["speed_ms"]) for each in _PROBES], ignore_index=True)
        kg_m3 = self.wind.density_kg_m3
        kg_m3 = None if kg_m3 is None else kg_m3.iloc[np.tile(sample, len(_PROBES))].reset_index(drop=True)
        net_kw = self._limited_kw(self._scale * self.farm_kw(steps, self.rules, kg_m3))
        free_kw = self.plant.turbine.power(steps["speed_ms"], kg_m3).to_numpy()
        net, free = (np.log(each.reshape(len(_PROBES), -1).mean(axis=1) + 1e-9) for each in (net_kw, free_kw))
        line = np.polynomial.Polynomial.fit(_PROBES, net - free, 4)
        against_free = np.exp(line(np.clip(factors, _PROBES[0], _PROBES[-1])) - line(1))
        return self.wind.response(self.plant.turbine, factors) * against_free
