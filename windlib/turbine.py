"""A turbine: its power curve and its thrust."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .arrays import Array
from .errors import WindlibError

STANDARD_DENSITY_KG_M3 = 1.225
BETZ_LIMIT, GOOD_POWER_COEFFICIENT = 16 / 27, 0.48
RATING_TOLERANCE = 0.035  # makers' curves peak this near to their rating
USUAL_CUT_OUT_MS = 25


@dataclass(frozen=True, eq=False)
class Turbine:
    """A power curve for one air density. `thrusts` holds the thrust coefficient at each speed, if known."""

    name: str
    speeds_ms: Array
    powers_kw: Array
    rated_kw: float
    rotor_diameter_m: float | None = None
    thrusts: Array | None = None
    density_kg_m3: float = STANDARD_DENSITY_KG_M3

    @property
    def max_kw(self) -> float:
        """The top of the curve, which may lie a little above the rated power."""
        return float(self.powers_kw.max())

    @property
    def cut_out_ms(self) -> float:
        """The highest tabulated speed with any output."""
        return float(self.speeds_ms[self.powers_kw > 0][-1])

    @property
    def rated_speed_ms(self) -> float:
        """The lowest tabulated speed with 95 % of full output."""
        return float(self.speeds_ms[self.powers_kw >= 0.95 * min(self.rated_kw, self.max_kw)][0])

    def wind_power_kw(self, speed_ms: Array) -> Array:
        """The power of the wind that passes through the rotor, which must have a known size."""
        return 0.5 * self.density_kg_m3 * np.pi * ((self.rotor_diameter_m or np.nan) / 2) ** 2 * speed_ms**3 / 1000

    @property
    def best_power_coefficient(self) -> float | None:
        """The largest share of that power which the curve takes, from 5 to 15 m/s. None with no rotor size."""
        speeds_ms = np.linspace(5, 15, 21)
        return float((self.power(speeds_ms) / self.wind_power_kw(speeds_ms)).max()) if self.rotor_diameter_m else None

    @property
    def ends_early(self) -> bool:
        """Whether the curve stops under 20 m/s, which few turbines do."""
        return self.cut_out_ms < 20

    def power(self, speed_ms: ArrayLike, density_kg_m3: ArrayLike | None = None) -> Any:
        """Output in kW: linear between the curve's points, zero outside them, and NaN for a missing speed.

        With a density, the curve is read at U (rho / rho_curve)^(1/3). The cut-out follows the real speed.
        A Series gives a Series.
        """
        speed = np.asarray(speed_ms, dtype=float)
        if density_kg_m3 is not None:
            equivalent = speed * np.cbrt(np.asarray(density_kg_m3, dtype=float) / self.density_kg_m3)
            speed = np.where(speed <= self.cut_out_ms, np.minimum(equivalent, self.cut_out_ms), speed)
        power_kw = np.interp(speed, self.speeds_ms, self.powers_kw, left=0, right=0)
        return pd.Series(power_kw, speed_ms.index, copy=False) if isinstance(speed_ms, pd.Series) else power_kw

    def thrust(self, speed_ms: ArrayLike) -> Array:
        """The thrust coefficient, from the turbine's table or else Frandsen's C_T = min(7 / U, 0.88).

        It is zero where the turbine stands still.
        """
        speed = np.asarray(speed_ms, dtype=float)
        if self.thrusts is None:
            running = np.minimum(7 / np.maximum(speed, 1e-9), 0.88)
        else:
            running = np.interp(speed, self.speeds_ms, self.thrusts)
        return np.where(self.power(speed) > 0, running, 0.0)

    def with_cut_out(self, cut_out_ms: float) -> "Turbine":
        """The same turbine stopping at another speed. A curve that ends earlier keeps its last output."""
        kept = self.speeds_ms[(self.speeds_ms < cut_out_ms) & (self.speeds_ms <= self.cut_out_ms)]
        return self._ending(len(kept), cut_out_ms, self.power(min(cut_out_ms, self.cut_out_ms)))

    def in_air(self, density_kg_m3: float) -> "Turbine":
        """The same turbine with its curve restated for another density."""
        speeds_ms = self.speeds_ms * np.cbrt(self.density_kg_m3 / density_kg_m3)
        return replace(self, speeds_ms=speeds_ms, density_kg_m3=density_kg_m3).with_cut_out(self.cut_out_ms)

    def with_storm_control(self, stop_ms: float) -> "Turbine":
        """The same turbine with its output falling linearly from the cut-out to zero at `stop_ms`."""
        if stop_ms <= self.cut_out_ms:
            raise WindlibError(
                f"storm_control_ms is {stop_ms:g}, but {self.name} already runs to {self.cut_out_ms:g} m/s. "
                "Give a higher speed, or leave it out."
            )
        return self._ending(int((self.speeds_ms <= self.cut_out_ms).sum()), stop_ms, 0.0)

    def _ending(self, kept: int, speed_ms: float, power_kw: float) -> "Turbine":
        speeds = np.append(self.speeds_ms[:kept], speed_ms)
        thrusts = None if self.thrusts is None else np.interp(speeds, self.speeds_ms, self.thrusts)
        return replace(self, speeds_ms=speeds, powers_kw=np.append(self.powers_kw[:kept], power_kw), thrusts=thrusts)
