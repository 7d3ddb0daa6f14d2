"""A farm's output at each step of a record, from tables by direction and speed, and the losses that go by the hour."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import wakes
from ..arrays import Array
from ..turbine import STANDARD_DENSITY_KG_M3, Turbine
from ..wind import Wind

SPEEDS_MS = np.arange(900) / 20
_FULL_OUTPUT_MS = 17.0  # above this the density changes nothing, and the cut-out follows the real speed
Spans = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Rule:
    """While all its conditions hold, each of `turbines` (all, if none is named) gives at most `cap_kw`.

    A span holds from its start to just under its end, and may run through midnight, New Year or north.
    """

    name: str
    turbines: tuple[str, ...] = ()
    months: Spans = ()
    hours: Spans = ()
    sector: Spans = ()
    min_speed_ms: float = 0.0
    max_speed_ms: float = math.inf
    min_temperature_c: float = -math.inf
    max_temperature_c: float = math.inf
    cap_kw: float = 0.0

    @property
    def needs_temperature(self) -> bool:
        return math.isfinite(self.min_temperature_c) or math.isfinite(self.max_temperature_c)

    def holds(self, steps: pd.DataFrame) -> Array:
        """For steps with the columns `month`, `hour`, `direction_deg`, `speed_ms` and any `temperature_c`."""
        found = steps["speed_ms"].between(self.min_speed_ms, self.max_speed_ms, "left").to_numpy()
        if self.needs_temperature:
            found = (
                found
                & steps["temperature_c"].between(self.min_temperature_c, self.max_temperature_c, "left").to_numpy()
            )
        for column, spans in (("month", self.months), ("hour", self.hours), ("direction_deg", self.sector)):
            values = steps[column].to_numpy()
            inside = [
                (values >= start) & (values < end) if start < end else (values >= start) | (values < end)
                for start, end in spans
            ]
            found = found & np.logical_or.reduce(inside) if spans else found
        return found


def filled_directions(wind: Wind, climate: Array, rng: np.random.Generator) -> Array:
    """The wind's directions. A step with none draws one from those that the climate has at its speed."""
    direction_deg = (
        np.full(len(wind.speed_ms), np.nan) if wind.direction_deg is None else wind.direction_deg.to_numpy(copy=True)
    )
    bins, count = np.clip(np.rint(wind.speed_ms.fillna(0).to_numpy()) - 1, 0, len(climate) - 1), climate.shape[1]
    for row in np.unique(bins[missing := np.isnan(direction_deg)]).astype(int):
        chosen, shares = missing & (bins == row), climate[row] if climate[row].any() else climate.sum(axis=0)
        sectors = rng.choice(count, chosen.sum(), p=shares / shares.sum())
        direction_deg[chosen] = (sectors + rng.uniform(-0.5, 0.5, len(sectors))) * 360 / count
    return direction_deg % 360


def equivalent_ms(speed_ms: pd.Series, density_kg_m3: Array | float) -> pd.Series:
    """The speed that gives the same output in standard air."""
    return speed_ms.mask(speed_ms < _FULL_OUTPUT_MS, speed_ms * np.cbrt(density_kg_m3 / STANDARD_DENSITY_KG_M3))


def cells(wind: Wind, direction_deg: Array) -> Array:
    """Each step's place in a flattened table of direction by speed. A gap counts as calm."""
    speed_ms = (
        wind.speed_ms if wind.density_kg_m3 is None else equivalent_ms(wind.speed_ms, wind.density_kg_m3.to_numpy())
    )
    speed_ms = speed_ms.fillna(0).to_numpy()
    rows = (direction_deg * len(wakes.DIRECTIONS_DEG) / 360).astype(np.intp) % len(wakes.DIRECTIONS_DEG)
    return rows * len(SPEEDS_MS) + np.minimum(np.rint(speed_ms / SPEEDS_MS[1]), len(SPEEDS_MS) - 1).astype(np.intp)


def table_kw(turbine: Turbine, factors: Array, left: Array | None, with_density: bool) -> Array:
    """One turbine's flattened table, from its wind's factor by direction and the share that wakes leave of it."""
    speed_ms = factors[:, None] * SPEEDS_MS
    if left is not None:
        place = np.interp(SPEEDS_MS, wakes.SPEEDS_MS, np.arange(len(wakes.SPEEDS_MS)))
        lower, upper = np.floor(place).astype(int), np.ceil(place).astype(int)
        speed_ms *= left[:, lower] + (left[:, upper] - left[:, lower]) * (place - lower)
    return turbine.power(speed_ms, STANDARD_DENSITY_KG_M3 if with_density else None).ravel()


def output_kw(
    table_of: Callable[[str], Array],
    names: Sequence[str],
    places: Array,
    weights: Array,
    rules: Sequence[tuple[Rule, Array]],
) -> tuple[Array, pd.DataFrame]:
    """The farm's output at each step, and each turbine's mean: `unlimited`, and what each rule's name takes.

    Each rule comes with the steps in which it holds. It takes only what the rules before it have left.
    """
    farm_kw, lost_kw, means_kw = np.zeros(len(wakes.DIRECTIONS_DEG) * len(SPEEDS_MS)), np.zeros(len(places)), {}
    shares, steps_of = np.bincount(places, weights, len(farm_kw)), [np.flatnonzero(holds) for _, holds in rules]
    for name in names:
        farm_kw += (own_kw := table_of(name))
        means_kw[name] = row = {"unlimited": shares @ own_kw} | {rule.name: 0.0 for rule, _ in rules}
        limit_kw = np.full(len(places) if rules else 0, np.inf, dtype=np.float32)
        for (rule, _), steps in zip(rules, steps_of, strict=True):
            if name in rule.turbines or not rule.turbines:
                taken_kw = np.maximum(np.minimum(own_kw[places[steps]], limit_kw[steps]) - rule.cap_kw, 0)
                limit_kw[steps] = np.minimum(limit_kw[steps], rule.cap_kw)
                lost_kw[steps] += taken_kw
                row[rule.name] += weights[steps] @ taken_kw
    return np.maximum(farm_kw[places] - lost_kw, 0), pd.DataFrame(means_kw).T


def under_limit(farm_kw: Array, limit_kw: float, n_turbines: int, running: float) -> Array:
    """The mean output under an export limit, where each turbine runs for this share of the time, independently.

    `farm_kw` has the stops spread evenly. That hides the hours in which all run, and in which the limit takes most.
    """
    from scipy import stats

    counts, levels_kw = np.arange(n_turbines + 1), np.linspace(0, farm_kw.max(), 2000)
    sent_kw = np.minimum(np.outer(levels_kw, counts / (n_turbines * running)), limit_kw)
    return np.minimum(np.interp(farm_kw, levels_kw, sent_kw @ stats.binom.pmf(counts, n_turbines, running)), limit_kw)
