import made_up
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from windlib import Study, WindlibError, long_term, stationarity, timegrid


def paired(site_of, years=2):
    reference = made_up.wind(years)
    direction = pd.Series(np.random.default_rng(2).uniform(0, 360, len(reference)), reference.index)
    return long_term.predictors(reference.to_frame(10.0), direction, 80).assign(site=site_of(reference, direction))


@pytest.mark.parametrize("method", long_term.METHODS)
def test_each_method_recovers_a_plain_ratio(method):
    pairs = paired(lambda speed, _: 1.3 * speed)
    predicted = long_term.predict(method, pairs["2001":"2001"], pairs["2002":], np.random.default_rng(0))
    np.testing.assert_allclose(predicted, pairs["site"]["2002":], atol=0.35)
    assert predicted.mean() == pytest.approx(pairs["site"]["2002":].mean(), rel=0.001)


@pytest.mark.parametrize("method", long_term.METHODS[1:])
def test_sectors_are_followed_and_the_variance_is_kept(method):
    noise = np.random.default_rng(3).normal(0, 1.5, 17_520)
    pairs = paired(
        lambda speed, direction: (np.where(direction.between(15, 195), 0.7, 1.2) * speed + 4 + noise).clip(lower=0)
    )
    predicted = long_term.predict(method, pairs, pairs, np.random.default_rng(0))
    assert predicted.std() == pytest.approx(pairs["site"].std(), rel=0.02)
    np.testing.assert_allclose(
        predicted.groupby(pairs["sector"]).mean(), pairs.groupby("sector")["site"].mean(), rtol=0.02
    )


def test_cross_validation_picks_the_method_that_fits(e82):
    pairs = paired(lambda speed, _: 3 * speed**0.5)
    scores = long_term.cross_validate(pairs, long_term.held_out(pairs, 0), e82)["score"]
    assert (scores.idxmin(), scores.idxmax()) == ("quantile_mapping", "power_law")


def test_the_direction_is_turned_to_the_masts():
    far = pd.Series(np.random.default_rng(0).uniform(0, 360, 8760), made_up.wind(1).index)
    turned, mean_deg = long_term.turn(far, ((far - 30) % 360).head(4000))
    assert mean_deg == pytest.approx(-30)
    np.testing.assert_allclose(turned, (far - 30) % 360, atol=1e-6)


def test_a_clock_offset_is_found():
    reference = made_up.wind(1)
    assert long_term.correlation_by_offset(reference, reference.shift(5, freq="h")).idxmax() == -5
    with pytest.raises(WindlibError, match="in common"):
        long_term.correlation_by_offset(reference, made_up.wind(1, start="2010"))


def test_regression_matches_brightwind(logged_mast, demo_mast):
    mast = timegrid.average(logged_mast.clean["speed", "Spd80mN"], timegrid.HOUR, min_coverage=1)
    both = pd.DataFrame({"node": demo_mast.inputs.records["long_term"].speed_ms, "mast": mast}).dropna()
    assert len(both) == 12_369
    assert long_term.line(*both.to_numpy().T) == pytest.approx((0.98922, -0.03616), abs=0.00005)
    assert both.corr().iloc[0, 1] ** 2 == pytest.approx(0.7379, abs=0.00005)


@pytest.mark.parametrize(("method", "gwh"), [("quantile_mapping", 12.5), ("variance_ratio", 12.5), ("power_law", 13.8)])
def test_la_haute_borne_gross_by_the_reference_routes(method, gwh):
    """The reference values were computed without sectors. docs/validation.md says what sectors add."""
    site = Study(long_term_method=method, long_term_sectors=1)
    assert site.results()["gross_mean_mwh"] == pytest.approx(1000 * gwh, rel=0.03)


def test_sectors_lower_the_error_at_la_haute_borne(la_haute_borne):
    plain = Study(long_term_sectors=1).resource.cross_validation
    assert (la_haute_borne.resource.cross_validation["score"] < plain["score"]).drop("power_law").all()


def test_merra_has_a_trend_only_over_its_whole_period(la_haute_borne):
    whole = stationarity.trend(Study(first_year=1997).resource.annual_means_ms)
    assert whole.change_per_decade < 0
    assert whole.p_value == pytest.approx(0.005, abs=0.004)
    assert not stationarity.trend(la_haute_borne.resource.annual_means_ms).significant


def test_a_step_is_placed_and_steady_records_rarely_have_one():
    rng = np.random.default_rng(0)
    years = pd.RangeIndex(1990, 2020)
    (step,) = stationarity.steps(
        pd.Series(np.where(years < 2004, 7, 7.7) + 0.1 * stats.norm.ppf(rng.random(30)), years)
    )
    assert (step.year, step.change) == (2004, pytest.approx(0.1, abs=0.015))
    assert np.mean([bool(stationarity.steps(pd.Series(rng.normal(7, 0.3, 12)))) for _ in range(300)]) < 0.08


def test_regression_keeps_the_energy_where_the_scatter_grows_with_the_wind(e82):
    noise = np.random.default_rng(3).normal(1, 0.25, 17_520).clip(0)
    pairs = paired(lambda speed, _: 0.7 * speed * noise)
    predicted = long_term.predict("regression", pairs, pairs, np.random.default_rng(0))
    assert e82.power(predicted).mean() == pytest.approx(e82.power(pairs["site"]).mean(), rel=0.005)
    assert (predicted < 0.5).mean() == pytest.approx((pairs["site"] < 0.5).mean(), abs=0.003)


@pytest.mark.parametrize("blank", [slice(None, "2006"), slice("2009-07", None)])
def test_a_references_vane_that_starts_late_or_ends_early_leaves_the_energy(e82, blank):
    rng, far_ms = np.random.default_rng(0), made_up.wind(10, scale_ms=7)
    vane = pd.Series(240 + 70 * made_up.persistent(len(far_ms), 0.97, rng), far_ms.index) % 360
    true_ms = far_ms * (1 + 0.25 * np.cos(np.radians(vane - 200))) * rng.normal(1, 0.05, len(far_ms))
    vane[blank] = np.nan
    new = long_term.predictors(far_ms.to_frame(50), vane, 50)
    found_ms = long_term.predict("regression", new.assign(site=true_ms)["2009":], new, rng)
    assert e82.power(found_ms).mean() == pytest.approx(e82.power(true_ms).mean(), rel=0.015)


def test_thin_sectors_are_fitted_together_and_not_to_the_full_ones():
    reference = made_up.wind(1)
    sector = np.where(np.arange(len(reference)) % 10, 0, 1 + np.arange(len(reference)) // 10 % 7)
    pairs = pd.DataFrame({"reference": reference, "sector": sector, "site": reference * np.where(sector, 0.7, 1.2)})
    found = long_term.predict("variance_ratio", pairs, pairs, np.random.default_rng(0))
    np.testing.assert_allclose(found, pairs["site"], atol=1e-6)


def test_restored_variation_adds_nothing_to_the_spread_of_the_years(e82):
    fine = made_up.wind(8, "10min", correlation=0.995)
    restored = long_term.with_variation(fine.resample("D").mean(), fine["2008"], np.random.default_rng(0))
    found, true = (e82.power(each).resample("YS").mean() for each in (restored, fine))
    assert (found / true).std() < 0.025
