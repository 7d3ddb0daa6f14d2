import numpy as np
import pandas as pd
import pytest
from scipy import stats

from windlib import suitability


def test_turbulence_at_15_matches_brightwind(logged_mast):
    table = suitability.turbulence_by_speed(
        logged_mast.clean["speed", "Spd80mN"], logged_mast.clean["speed_sd", "Spd80mN"]
    )
    assert table.loc[15, ["mean", "p90"]].tolist() == pytest.approx([0.1224, 0.1616], abs=0.0005)


def test_an_empty_bin_is_no_crash():
    table = suitability.turbulence_by_speed(pd.Series([24.0, 25, 27]), pd.Series([2.4, 2.5, 2.7]))
    assert table.loc[24:, "count"].tolist() == [1, 1, 0, 1]
    assert np.isnan(table.at[26, "mean"])


def test_categories_and_classes():
    assert suitability.turbulence_limit(15, "A") * 15 == pytest.approx(0.16 * (0.75 * 15 + 5.6))
    assert [suitability.category(pd.Series({15: value}), 50) for value in (0.13, 0.15, 0.17, 0.19, 0.21)] == [
        "C",
        "B",
        "A",
        "A+",
        "S",
    ]
    assert [suitability.wind_class(speed) for speed in (37.5, 37.6, 50, 57, 58)] == ["III", "II", "I", "T", "S"]
    assert suitability.site_class(52, 10.5) == "S"


def test_frandsens_turbulence_for_one_neighbour(e82):
    added = 1 / (1.5 + 0.8 * 4 / np.sqrt(0.7))
    assert suitability.added_turbulence(4, 0.7) == pytest.approx(added)
    layout = pd.DataFrame({"x_m": [0, 4 * 82, 5000], "y_m": 0})
    found = suitability.effective_turbulence(pd.Series({10: 0.12}), layout, e82, np.ones(12)).loc[10]
    waked = (0.94 * 0.12**10 + 0.06 * np.hypot(0.12, added) ** 10) ** 0.1
    assert found.tolist() == pytest.approx([waked, waked, 0.12], rel=0.003)


def test_deep_in_a_large_farm_the_ambient_turbulence_is_raised(e82):
    wake = 0.36 / (1 + 0.2 * np.sqrt(11 * 11 / 0.7))
    deep = (np.hypot(wake, 0.1) + 0.1) / 2
    layout = pd.DataFrame(11 * 82.0 * np.argwhere(np.ones((8, 3))), columns=["x_m", "y_m"])  # too wide for single wakes
    from_the_west = np.arange(36) == 27
    found = suitability.effective_turbulence(pd.Series({10: 0.1}), layout, e82, from_the_west).loc[10]
    assert found[[1, 22]].tolist() == pytest.approx([0.1, deep])


@pytest.mark.parametrize(("rows", "across", "is_raised"), [(2, 2.5, True), (2, 3, False), (1, 2.5, False)])
def test_rows_closer_than_three_rotors_raise_it_too(e82, rows, across, is_raised):
    """IEC 61400-1:2005, D.4 and D.5."""
    wake = 0.36 / (1 + 0.2 * np.sqrt(across * 11 / 0.7))
    layout = pd.DataFrame(np.argwhere(np.ones((rows, 8))) * [11 * 82, across * 82], columns=["x_m", "y_m"])
    found = suitability.effective_turbulence(pd.Series({10: 0.1}), layout, e82, np.arange(36) == 27).loc[10]
    assert list(found) == pytest.approx([(np.hypot(wake, 0.1) + 0.1) / 2 if is_raised else 0.1] * 8 * rows)


def test_the_fifty_year_wind_is_unbiased_and_its_interval_holds():
    rng, true = np.random.default_rng(0), stats.gumbel_r(25, 3)
    fits = [suitability.fit_gumbel(true.rvs(10, random_state=rng), rng) for _ in range(400)]
    assert np.mean([fit.fifty_year_ms for fit in fits]) == pytest.approx(true.ppf(0.98), abs=0.5)
    assert np.mean([fit.low_ms < true.ppf(0.98) < fit.high_ms for fit in fits]) == pytest.approx(0.95, abs=0.03)


def test_cold_days_are_counted_once():
    temperature = pd.Series(2.0, pd.date_range("2001", "2003", freq="h", inclusive="left"))
    temperature[(temperature.index.day_of_year <= 10) & (temperature.index.hour < 3)] = -25
    assert suitability.cold_climate(temperature) == pytest.approx((10, 2 - 27 * 30 / 8760))
