"""The words and figures at the top of page one."""

import pytest

from windlib.run import summary


@pytest.mark.parametrize(
    ("energies_mwh", "shown"),
    [
        ((11_720, 9_843, 10_400), ["11.72 GWh", "9.84 GWh", "10.40 GWh"]),
        ((9_990, 8_400, 8_900), ["9,990 MWh", "8,400 MWh", "8,900 MWh"]),
    ],
)
def test_the_headline_energies_share_one_unit(energies_mwh, shown):
    results = dict(zip(("net_p50_mwh", "net_p90_1y_mwh", "net_p90_10y_mwh"), energies_mwh, strict=True))
    results |= {"lifetime_years": 25, "currency": "USD", "net_capacity_factor": 0.2, "wacc": 0.1, "lcoe_p50_per_kwh": 1}
    assert list(summary.headline(results).values())[:3] == shown
