import made_up
import numpy as np
import pandas as pd
import pytest
from benchmarks import calibration
from scipy import signal, special, stats

import windlib
from windlib import aep, backtest, calibrated
from windlib.wind import Wind


def synthetic_years(rng, n_records, n_years, between_sd):
    """Daily speeds (record, day): weather that persists for days, and a factor for each whole year."""
    normal = signal.lfilter([0.8], [1, -0.6], rng.standard_normal((n_records, n_years * 365)))
    factors = np.repeat(1 + between_sd * rng.standard_normal((n_records, n_years)), 365, axis=1)
    return 9 * np.sqrt(-special.log_ndtr(normal)) * factors


@pytest.mark.parametrize("between_sd", [0.015, 0.05])
@pytest.mark.parametrize("n_years", [5, 10, 20])
def test_p90_holds_on_synthetic_records(e82, n_years, between_sd):
    """Each record's P90 is scored by its exact chance under the true climate, which leaves little noise."""
    rng = np.random.default_rng(n_years)
    index = pd.date_range("2001", f"{2000 + n_years}-12-31", unit="s")
    days = index[(index.month != 2) | (index.day != 29)]
    truth = e82.power(synthetic_years(rng, 2000, 10, between_sd)).reshape(-1, 365).sum(axis=1) * 0.024
    futures = {1: truth, 10: rng.choice(truth, (20_000, 10)).mean(axis=1)}
    held = {1: [], 10: []}
    for speeds in synthetic_years(rng, 700, n_years, between_sd):
        model = calibrated.fit(Wind(pd.Series(speeds, days).reindex(index)), e82, 15)
        lifetimes = calibrated.simulate(model, 1000, 10, rng)
        for horizon, future in futures.items():
            held[horizon].append((future > np.quantile(lifetimes[:, :horizon].mean(axis=1), 0.1)).mean())
    assert [np.mean(held[1]), np.mean(held[10])] == pytest.approx([0.9, 0.9], abs=0.02)


@pytest.mark.parametrize("horizon", [1, 10])
def test_a_mean_of_years_is_student_t(horizon):
    years = calibrated.simulate(calibrated.Model(100, 5, 7, 8, 1000), 200_000, horizon, np.random.default_rng(0))
    exact = stats.t(7, 100, 5 * (1 / horizon + 1 / 8) ** 0.5).ppf([0.025, 0.1, 0.5, 0.9])
    assert np.quantile(years.mean(axis=1), [0.025, 0.1, 0.5, 0.9]) == pytest.approx(exact, abs=0.12)


def test_persistent_years_average_out_more_slowly():
    model = calibrated.Model(100, 5, 1e6, 1e9, 1000, persistence=0.6)
    years = calibrated.simulate(model, 100_000, 2, np.random.default_rng(0))
    assert years.mean(axis=1).std() == pytest.approx(5 * 0.8**0.5, rel=0.01)
    assert model.weather_sd_mwh(2) == pytest.approx(5 * 0.8**0.5)


def test_a_drifting_record_is_worth_fewer_years(e82):
    speed = made_up.wind(14)
    assert calibrated.fit(Wind(speed), e82, 5).n_years == pytest.approx(14, abs=0.01)
    assert calibrated.fit(Wind(speed * np.linspace(1.15, 0.85, len(speed))), e82, 5).n_years < 5


def test_a_short_record_uses_the_default_and_stays_in_bounds(e82):
    with pytest.warns(UserWarning, match="6 %"):
        years = windlib.simulate_aep(made_up.wind(1), e82, "calibrated", n_years=50_000)
    low, high = (Wind(factor * made_up.wind(1)).mean_energy_mwh(e82) for factor in (0.94, 1.06))
    assert years.std() == pytest.approx((high - low) / 2 * 2**0.5, rel=0.02)
    with pytest.warns(UserWarning):
        years = windlib.simulate_aep(made_up.wind(1 / 12, scale_ms=4), e82, "calibrated", n_years=50_000)
    assert years.min() == 0
    assert years.max() <= 3020 * 8.76


def test_a_left_out_year_does_not_inform_its_own_prediction(e82):
    speed = made_up.wind(6)
    plain, spoilt = (
        backtest.leave_one_out(Wind(s), e82, 5) for s in (speed, speed.mask(speed.index.year == 2003, speed / 2))
    )
    columns = ["p50_mwh", "p90_mwh"]
    pd.testing.assert_frame_equal(plain.xs(2003, level="year")[columns], spoilt.xs(2003, level="year")[columns])
    assert spoilt.at[("mc", 2003), "observed_mwh"] < 0.3 * plain.at[("mc", 2003), "observed_mwh"]


def test_the_forward_test_sees_no_later_year(e82):
    speed = made_up.wind(5)
    plain, spoilt = (
        backtest.forward(Wind(s), e82, 5, n_before=3) for s in (speed, speed.mask(speed.index.year > 2003, 1.0))
    )
    assert plain.index.unique("year").tolist() == [2004, 2005]
    assert plain.at[("calibrated", 2004), "p90_mwh"] == spoilt.at[("calibrated", 2004), "p90_mwh"]


def test_scores_by_hand():
    index = pd.MultiIndex.from_product([["mc"], [1, 2]], names=["method", "year"])
    table = pd.DataFrame(
        {"observed_mwh": [100, 80], "p50_mwh": 100, "p90_mwh": 90, "low_mwh": 85, "high_mwh": 115}, index
    )
    assert backtest.score(table).loc["mc"].tolist() == pytest.approx([2, 0.5, 0.5, (0.01 + 0.09) / 2])


@pytest.mark.slow
def test_p90_holds_on_measured_records(reference, monkeypatch):
    monkeypatch.setattr(aep, "METHODS", ("mc", "calibrated"))  # the third is the slowest, and is not scored here
    records = list(calibration.records(reference / "records"))
    scores = backtest.score(pd.concat(calibration.predict(backtest.leave_one_out, g, y[-20:]) for _, g, y in records))
    assert len(records) == 14
    assert 0.86 <= scores.at["calibrated", "above_p90"] <= 0.93
    assert 0.93 <= scores.at["calibrated", "inside_95"] <= 0.98
    assert scores.at["calibrated", "pinball"] < scores.at["mc", "pinball"]
