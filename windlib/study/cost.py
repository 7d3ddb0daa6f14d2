"""The cost of energy over the simulated lifetimes."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from .. import lcoe, losses, seasons, timegrid
from ..arrays import Array, stream
from ..errors import WindlibError
from .net import Net

MIN_SHARED_HOURS = 2000


class Cost:
    """The project's finance, and the cost of a kWh in each lifetime."""

    def __init__(self, net: Net) -> None:
        inputs = net.inputs
        self.inputs, self.net, self.settings, self._adopted = inputs, net, inputs.settings, inputs.adopted
        settings = self.settings
        self.finance = lcoe.Finance(
            settings.capex_per_kw * net.rated_kw,
            settings.opex_per_kwh,
            settings.wacc,
            settings.inflation,
            settings.first_production_year,
            settings.opex_per_kw_year * net.rated_kw,
            settings.decommissioning_per_kw * net.rated_kw,
        )

    def _factors(self, name: str) -> Array:
        """A lognormal factor with mean 1 for each lifetime, so that no cost is ever negative."""
        sigma = np.sqrt(np.log1p(getattr(self.settings, name) ** 2))
        return stream(self.settings.seed, name).lognormal(-(sigma**2) / 2, sigma, self.settings.n_lifetimes)

    @property
    def factors(self) -> tuple[Array, Array]:
        """Each lifetime's investment and running cost, as shares of the study's figures."""
        return self._factors("capex_uncertainty"), self._factors("opex_uncertainty")

    def lcoe_per_kwh(self, wacc: float) -> Array:
        """The cost of a kWh in each lifetime, by windlib's own formula."""
        return lcoe.lcoe_per_kwh(self.net.lifetimes_mwh, replace(self.finance, wacc=wacc), *self.factors)

    def _costs(self, name: str, wacc: float) -> Array:
        return np.array(self._adopted[name]) if name in self._adopted else self.lcoe_per_kwh(wacc)

    @property
    def costs_per_kwh(self) -> Array:
        """The study's cost in each lifetime, at its WACC."""
        return self._costs("lcoe_per_kwh", self.settings.wacc)

    @property
    def second_costs_per_kwh(self) -> Array:
        """The same at `second_wacc`."""
        return self._costs("lcoe_second_wacc_per_kwh", self.settings.second_wacc)

    @cached_property
    def central_mwh(self) -> Array:
        """The years of one lifetime whose mean is the lifetime P50."""
        left = losses.ageing(self.net.farm.degradation_per_year, self.settings.lifetime_years)
        return self.net.p_values.at["lifetime", "P50"] * left / left.mean()

    @property
    def real_per_kwh(self) -> float:
        """The median cost as a price that rises with inflation."""
        return float(np.median(self.costs_per_kwh * lcoe.real_share(self.net.lifetimes_mwh, self.finance)))

    @cached_property
    def shared(self) -> pd.DataFrame:
        """The `net_kw` and the `price` of the steps that have both. The study must have prices."""
        net_kw, price = self.net.net_kw, self.inputs.prices[0]
        step = max(timegrid.step_of(net_kw), timegrid.step_of(price))
        if step > timegrid.HOUR:
            raise WindlibError(
                "A capture price needs hourly prices and hourly wind, or finer. Set price_per_kwh instead."
            )
        both = pd.DataFrame({"net_kw": timegrid.average(net_kw, step), "price": timegrid.average(price, step)}).dropna()
        if (hours := len(both) * (step / timegrid.HOUR)) < MIN_SHARED_HOURS:
            raise WindlibError(
                f"The prices share {hours:,.0f} hours with the study's wind, and {MIN_SHARED_HOURS:,} are needed. Give "
                f"prices from {net_kw.index[0].year} to {net_kw.index[-1].year}, or set price_per_kwh instead."
            )
        return both

    @cached_property
    def capture(self) -> float | None:
        """The mean price of the kWh that the farm makes, with the seasons weighed evenly."""
        if not self.settings.prices:
            return None
        both = self.shared.asfreq(pd.Series(self.shared.index).diff().min())
        return seasons.mean(both["net_kw"] * both["price"]) / seasons.mean(both["net_kw"])

    @property
    def price_per_kwh(self) -> float | None:
        """The study's own price, or else the capture price."""
        return self.capture if self.settings.price_per_kwh is None else self.settings.price_per_kwh

    @cached_property
    def debt(self) -> pd.DataFrame | None:
        """For each year of a loan: the `cash` at the ten-year P90, the `service` it covers, and the cover at P99."""
        settings, p_values, price = self.settings, self.net.p_values, self.price_per_kwh
        if settings.debt_rate is None or not settings.debt_years or not settings.debt_cover or price is None:
            return None
        cash, bad = (
            lcoe.operating_cash(mwh, settings.debt_years, self.finance, price)
            for mwh in (p_values.at["10 years", "P90"], p_values.at["1 year", "P99"])
        )
        table = pd.DataFrame(
            {"cash": cash, "service": np.maximum(cash, 0) / settings.debt_cover},
            pd.RangeIndex(1, len(cash) + 1, name="year"),
        )
        return table.assign(
            discount_factor=(1 + settings.debt_rate) ** -table.index.to_numpy(float),
            cover_p99=bad / table["service"].replace(0, np.nan),
        )

    @cached_property
    def cash_flow(self) -> pd.DataFrame:
        return lcoe.cash_flow(self.central_mwh, self.finance, self.price_per_kwh)

    def results(self) -> dict[str, float | None]:
        """The second cost is left out where only the first was adopted, since they would not be comparable."""
        costs, price = self.costs_per_kwh, self.price_per_kwh
        comparable = "lcoe_per_kwh" not in self._adopted or "lcoe_second_wacc_per_kwh" in self._adopted
        return {
            "lcoe_p50_per_kwh": float(np.median(costs)),
            "lcoe_p90_per_kwh": float(np.quantile(costs, 0.9)),
            "lcoe_p50_second_wacc_per_kwh": float(np.median(self.second_costs_per_kwh)) if comparable else None,
            "lcoe_real_p50_per_kwh": self.real_per_kwh,
            "capture_price_per_kwh": self.capture,
            "debt_capacity": None if self.debt is None else float(self.debt["service"] @ self.debt["discount_factor"]),
            "debt_cover_p99_1y": None if self.debt is None else float(self.debt["cover_p99"].min()),
            "npv": None if price is None else lcoe.npv(self.cash_flow["net"], self.settings.wacc),
            "irr": None if price is None else lcoe.irr(self.cash_flow["net"]),
            "chance_cost_under_price": None if price is None else float((costs < price).mean()),
        }
