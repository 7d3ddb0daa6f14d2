import made_up
import numpy as np
import pandas as pd
import pytest

from windlib import production


def test_a_known_curve_and_a_known_outage_come_back(e82):
    speeds = pd.DataFrame({"a": made_up.wind(1, "10min"), "b": made_up.wind(1, "10min")})
    powers = speeds.apply(e82.power)
    possible_mwh = powers["a"].sum() / 6000
    powers.loc["2001-03", "b"] = 0
    curve = production.measured_turbine(production.method_of_bins(speeds, powers))
    np.testing.assert_allclose(curve.power(np.arange(3.5, 20)), e82.power(np.arange(3.5, 20)), atol=3)
    year = production.yearly(speeds, powers, curve).loc[2001]
    assert year["availability"].tolist() == pytest.approx([1, powers["b"].sum() / 6000 / possible_mwh], abs=0.002)
    assert year["scaled_mwh"].tolist() == pytest.approx([possible_mwh] * 2, rel=0.002)


def test_la_haute_borne_made_what_its_meters_say(la_haute_borne):
    made = la_haute_borne.gross.production["produced_mwh"].groupby("year").sum()
    assert made.to_dict() == pytest.approx({2014: 11_230, 2015: 13_390}, abs=10)


def test_an_outage_with_a_silent_anemometer_and_an_early_cut_out(e82):
    true, wind = e82.with_cut_out(20), made_up.wind(1, "10min", scale_ms=10.5)
    speeds, powers = pd.DataFrame({"a": wind, "b": wind}), pd.DataFrame({"a": true.power(wind), "b": true.power(wind)})
    speeds.loc[:"2001-06", "b"], powers.loc[:"2001-06", "b"] = np.nan, 0
    curve = production.measured_turbine(
        production.method_of_bins(speeds, powers), production.cut_out_ms(speeds, powers)
    )
    assert curve.power(wind).sum() == pytest.approx(true.power(wind).sum(), rel=0.003)
    availability = production.yearly(speeds, powers, curve).loc[2001, "availability"].tolist()
    assert availability == pytest.approx([1, powers["b"].sum() / powers["a"].sum()], abs=0.003)


def test_long_outages_and_unequal_records_do_not_bias_the_farm(e82):
    wind = made_up.wind(3)
    speeds = pd.DataFrame({"a": 0.85 * wind, "b": 1.15 * wind})
    powers = speeds.apply(e82.power)
    true_kw = powers.to_numpy().mean()
    speeds.loc[:"2002", "b"], powers.loc[:"2002", "b"], powers.loc[:"2002", "a"] = np.nan, np.nan, 0
    bins = production.method_of_bins(speeds, powers)
    np.testing.assert_allclose(production.farm_speed_ms(speeds), wind)
    assert production.measured_turbine(bins).power(wind).mean() == pytest.approx(true_kw, rel=0.005)
    assert not production.still_rising(bins)
    assert production.still_rising(bins[bins["speed_ms"] < 10])


@pytest.mark.parametrize("hours", [8, 14, 19])
def test_stops_in_most_hours_stay_out_of_the_curve(e82, hours):
    speeds = made_up.wind(2).to_frame("a")
    powers = speeds.apply(e82.power)
    true_kw = powers["a"].mean()
    powers[powers.index.hour < hours] = 0
    curve = production.measured_turbine(production.method_of_bins(speeds, powers))
    assert curve.power(speeds["a"]).mean() == pytest.approx(true_kw, rel=0.005)


def test_output_in_a_storm_stays_in_the_curve(e82):
    true, speeds = e82.with_cut_out(28).with_storm_control(34), made_up.wind(2, scale_ms=13).to_frame("a")
    powers = speeds.apply(true.power)
    curve = production.measured_turbine(
        production.method_of_bins(speeds, powers), production.cut_out_ms(speeds, powers)
    )
    assert curve.power(speeds["a"]).mean() == pytest.approx(powers["a"].mean(), rel=0.003)
    assert production.cut_out_ms(speeds, speeds.apply(e82.with_cut_out(25).power)) == 25
