"""The levelised cost of energy: discounted cost over discounted energy. Ragnarsson et al. (2015), eq. 7.

Energies are MWh, with the years of operation on the last axis and any simulated lifetimes before it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

from .arrays import Array


@dataclass(frozen=True)
class Finance:
    """A project's costs, in the money of year 0. The investment is made in year 0."""

    capex: float
    opex_per_kwh: float
    wacc: float
    inflation: float = 0.0
    first_production_year: int = 1
    fixed_opex_per_year: float = 0.0
    decommissioning: float = 0.0  # paid in the year after the last

    def years(self, energy_mwh: Array) -> Array:
        """The project year in which each year of operation falls."""
        return self.first_production_year + np.arange(energy_mwh.shape[-1])


def lcoe_per_kwh(
    energy_mwh: ArrayLike, finance: Finance, capex_factor: ArrayLike = 1.0, opex_factor: ArrayLike = 1.0
) -> Array:
    """(I + sum of M_t / (1 + r)^t) / (sum of E_t / (1 + r)^t), with the running cost M inflated from year 0.

    The factors scale the two costs, for all lifetimes or for each.
    """
    energy = np.asarray(energy_mwh, dtype=float)
    discount = (1 + finance.wacc) ** -finance.years(energy).astype(float)
    inflated = discount * (1 + finance.inflation) ** finance.years(energy)
    running = 1000 * finance.opex_per_kwh * (energy @ inflated) + finance.fixed_opex_per_year * inflated.sum()
    cost = finance.capex * np.asarray(capex_factor) + running * np.asarray(opex_factor)
    cost = cost + finance.decommissioning * inflated[-1] * (1 + finance.inflation) / (1 + finance.wacc)
    return cost / np.maximum(1000 * (energy @ discount), 1e-9)


def cash_flow(energy_mwh: Array, finance: Finance, price_per_kwh: float | None = None) -> pd.DataFrame:
    """One lifetime, year by year. A price stays fixed, as the levelised cost does."""
    years = finance.years(energy_mwh)
    table = pd.DataFrame({"energy_mwh": energy_mwh}, years).reindex(
        range(years[-1] + (2 if finance.decommissioning else 1)), fill_value=0.0
    )
    year = table.index.to_numpy()
    running = 1000 * finance.opex_per_kwh * table["energy_mwh"] + finance.fixed_opex_per_year * np.isin(year, years)
    table["capex"] = finance.capex * (year == 0)
    table["opex"] = running * (1 + finance.inflation) ** year
    if finance.decommissioning:
        table["decommissioning"] = np.where(
            year > years[-1], finance.decommissioning * (1 + finance.inflation) ** year, 0
        )
    table["discount_factor"] = (1 + finance.wacc) ** -year.astype(float)
    if price_per_kwh is not None:
        table["revenue"] = 1000 * price_per_kwh * table["energy_mwh"]
        table["net"] = table["revenue"] - table["capex"] - table["opex"] - table.get("decommissioning", 0)
    return table.rename_axis("year")


def real_share(energy_mwh: Array, finance: Finance) -> Array:
    """The real LCOE over the nominal one. The real one is a price in the money of year 0 that rises with inflation."""
    discount = (1 + finance.wacc) ** -finance.years(energy_mwh).astype(float)
    return (energy_mwh @ discount) / np.maximum(
        energy_mwh @ (discount * (1 + finance.inflation) ** finance.years(energy_mwh)), 1e-9
    )


def operating_cash(yearly_mwh: float | Array, n_years: int, finance: Finance, price_per_kwh: float) -> Array:
    """Revenue less running costs in each of the first years, if each has this energy."""
    running = 1000 * finance.opex_per_kwh * yearly_mwh + finance.fixed_opex_per_year
    return 1000 * price_per_kwh * yearly_mwh - running * (1 + finance.inflation) ** finance.years(np.empty(n_years))


def npv(net_flows: ArrayLike, rate: float) -> float:
    """The net present value of yearly flows that start in year 0."""
    return float(np.polynomial.polynomial.polyval(1 / (1 + rate), np.asarray(net_flows, dtype=float)))


def irr(net_flows: ArrayLike) -> float | None:
    """The highest rate between -90 % and 1000 % at which the present value is zero, or None."""
    rates = np.geomspace(0.1, 11, 400) - 1
    crossings = np.flatnonzero(np.diff([npv(net_flows, rate) > 0 for rate in rates]))
    if not crossings.size:
        return None
    return float(optimize.brentq(lambda rate: npv(net_flows, rate), *rates[crossings[-1] : crossings[-1] + 2]))


def sensitivity(
    energy_mwh: Array,
    finance: Finance,
    availability_loss: float,
    wake_loss: float,
    formula: Callable[[Array, Finance, float, float], Array] = lcoe_per_kwh,
) -> pd.DataFrame:
    """The formula's cost with each input in turn `low` and `high`, and the `change` that stands for, widest first."""

    def cost(energy: float = 1, capex: float = 1, opex: float = 1, wacc: float = 0) -> float:
        return float(formula(energy * energy_mwh, replace(finance, wacc=finance.wacc + wacc), capex, opex))

    def with_loss(loss: float, move: float) -> float:
        return cost(energy=(1 - np.clip(loss + move, 0, 0.99)) / (1 - loss))

    rows = {
        "energy": ("±10 %", cost(energy=0.9), cost(energy=1.1)),
        "CAPEX": ("±20 %", cost(capex=0.8), cost(capex=1.2)),
        "OPEX": ("±20 %", cost(opex=0.8), cost(opex=1.2)),
        "WACC": ("±2 points", cost(wacc=-0.02), cost(wacc=0.02)),
        "availability loss": ("±3 points", with_loss(availability_loss, -0.03), with_loss(availability_loss, 0.03)),
        "wake loss": ("±5 points", with_loss(wake_loss, -0.05), with_loss(wake_loss, 0.05)),
    }
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="input"), ["change", "low", "high"])
    return table.iloc[np.argsort(-(table["high"] - table["low"]).abs().to_numpy())]
