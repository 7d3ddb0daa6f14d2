"""The wind at hub height, and the energy that a turbine takes from it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import seasons
from .arrays import Array
from .turbine import Turbine


@dataclass(frozen=True, eq=False)
class Wind:
    """Series on one regular grid. Without a density, a power curve is read as it stands."""

    speed_ms: pd.Series
    direction_deg: pd.Series | None = None
    density_kg_m3: pd.Series | None = None

    @property
    def mean_density_kg_m3(self) -> float | None:
        """The mean density, weighted by month."""
        return None if self.density_kg_m3 is None else seasons.mean(self.density_kg_m3)

    def power_kw(self, turbine: Turbine) -> pd.Series:
        """The turbine's output at each step. A gap stays a gap."""
        return turbine.power(self.speed_ms, self.density_kg_m3)

    def mean_energy_mwh(self, turbine: Turbine) -> float:
        """The energy of an average year."""
        return seasons.mean(self.power_kw(turbine)) * seasons.HOURS_PER_YEAR / 1000

    def annual_energy_mwh(self, turbine: Turbine, min_coverage: float = 0.8) -> pd.Series:
        """The energy of each well-covered calendar year."""
        mean_kw = seasons.annual_means(self.power_kw(turbine), min_coverage, calendar=True)
        return mean_kw * seasons.HOURS_PER_YEAR / 1000

    def only(self, years: ArrayLike) -> "Wind":
        """The same wind with every other calendar year missing."""
        return replace(self, speed_ms=self.speed_ms.where(np.isin(self.speed_ms.index.year, years)))

    def sensitivity(self, turbine: Turbine) -> float:
        """The per cent of energy for each per cent of wind."""
        low, high = self.response(turbine, [0.99, 1.01])
        return float(high - low) / 0.02

    def response(self, turbine: Turbine, factors: ArrayLike) -> Array:
        """The mean energy if every speed were multiplied by each factor, as a share of the present one."""
        weights = seasons.month_weights(self.speed_ms)
        speed = self.speed_ms.fillna(0).to_numpy()
        classes = np.rint(speed * 50).astype(np.intp)
        share = np.bincount(classes, weights)

        def class_mean(values: Array) -> Array:
            return np.bincount(classes, weights * values)[share > 0] / share[share > 0]

        density = None if self.density_kg_m3 is None else class_mean(self.density_kg_m3.to_numpy())
        scaled = np.outer(np.append(factors, 1.0), class_mean(speed))
        energy = turbine.power(scaled, density) @ share[share > 0]
        return energy[:-1] / energy[-1] if energy[-1] > 0 else np.ones(len(energy) - 1)
