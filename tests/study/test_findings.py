"""No planted fault passes in silence, no sound site raises an alarm, and each remedy works."""

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, WindlibError, density, finding, load_turbine, screening
from windlib.farm import fleet
from windlib.files import catalogue
from windlib.mast import drift, symptoms


def of_kind(findings, kind):
    return next(each for each in findings if each.kind == kind)


@pytest.mark.parametrize("fault", planted.CAUSES)
def test_an_error_over_three_per_cent_never_passes_without_its_finding(tmp_path, fault):
    error, findings = planted.Site(tmp_path, fault, seed=1).run()
    named = [each for each in findings if each.kind in planted.CAUSES[fault]]
    assert abs(error) < 0.03 or (named and not all(each.corrected for each in named))


def test_a_frozen_rows_speed_is_common_but_still_shows_that_its_power_is_frozen(tmp_path):
    assert of_kind(planted.Site(tmp_path, "frozen row", 109).run()[1], "frozen")


@pytest.mark.parametrize("kind", planted.SOUND)
def test_a_sound_site_is_right_and_has_no_finding(tmp_path, kind):
    error, findings = planted.Site(tmp_path, kind, seed=1).run()
    assert (abs(error) < 0.02, findings) == (True, [])


@pytest.mark.parametrize(
    ("fault", "seed", "given", "kind", "known"),
    [
        ("only cup steps", 2, {}, "sensor", None),
        ("outages", 2, {"availability_loss": 0.01}, "stops", None),
        ("heights too close", 2, {}, "shear", lambda site: {"shear_exponent": site.exponent}),
    ],
)
def test_following_a_remedy_shrinks_the_error(tmp_path, fault, seed, given, kind, known):
    site = planted.Site(tmp_path, fault, seed)
    before, findings = site.run(**given)
    remedy = known(site) if known else of_kind(findings, kind).settings
    assert all(name in of_kind(findings, kind).sentence for name in remedy)
    after, findings = site.run(**given | remedy)
    assert abs(after) < abs(before) / 2
    assert kind not in [each.kind for each in findings]


def test_the_campaign_and_the_years_must_lie_on_one_side_of_a_step(tmp_path):
    site = planted.Site(tmp_path, "sound mast", 3)
    site.reference["2017":] *= 0.88
    site.reference.round(2).rename_axis("time").to_frame("ws (m/s)").to_csv(tmp_path / "reference.csv")
    error, findings = site.run(last_year=2016)
    step = of_kind(findings, "trend")
    assert step.settings == {"first_year": 2017, "last_year": 2020}
    assert abs(step.size) == pytest.approx(error, rel=0.35)
    assert abs(site.run(**step.settings)[0]) < error / 4


def test_uneven_seasons_in_the_overlap_count_evenly(tmp_path):
    site = planted.Site(tmp_path, "sound mast", 4)
    (site.wind * 0.8 * (1 - 0.15 * site.winter)).round(2).rename_axis("time").to_frame("ws (m/s)").to_csv(
        tmp_path / "reference.csv"
    )
    whole = site.run()[0]
    assert site.run(**{"on_site.leave_out": ["all, 2019-01-01, 2019-03-31", "all, 2020-10-01, 2020-12-31"]})[
        0
    ] == pytest.approx(whole, abs=0.01)
    with pytest.raises(WindlibError, match="Did you mean 'north'"):
        site.run(**{"on_site.leave_out": "nort h, 2019-01-01, 2019-03-31"})
    with pytest.raises(WindlibError, match="the first day and the last day"):
        site.run(**{"on_site.leave_out": "north, 1 May"})


def test_large_turbines_named_after_their_farm_are_no_total():
    power = load_turbine("E82-3000").power(made_up.wind(0.25))
    powers = pd.DataFrame({f"Windpark_T{number}": power * size for number, size in enumerate([1, 1, 2, 2, 2, 2])})
    assert fleet.strangers(powers) == {}
    assert list(fleet.strangers(powers.assign(X=0.98 * powers.sum(axis=1)))) == ["X"]


def test_a_cup_that_was_mended_is_not_left_out_and_a_shadow_is_seen():
    wind, heights = made_up.wind(2), {"top": 80, "middle": 60, "bottom": 40}
    noise = np.random.default_rng(0).normal(1, 0.01, (len(wind), 3))
    cups = pd.DataFrame({name: wind * (z / 80) ** 0.15 for name, z in heights.items()}) * noise
    direction = pd.Series(np.arange(len(wind)) * 7.0 % 360, wind.index)
    shaded = cups["top"].mask(direction.between(165, 194), 0.8 * cups["top"])
    assert symptoms.shadow(shaded, cups["middle"], direction)[0] == pytest.approx(0.2 / 12, rel=0.1)
    cups.loc[:"2002-06", "top"] *= 1.06
    (fault,) = drift.faults(cups, heights, None)
    assert (fault.sensor, fault.clear, fault.stop.strftime("%Y-%m")) == ("top", False, "2002-07")


@pytest.mark.parametrize("per_year", [0, 0.007])
def test_a_slow_fall_of_a_sites_wind_over_eight_years(per_year):
    wind, found = made_up.wind(8), 0
    for seed in range(10):
        far = wind * np.exp(0.15 * made_up.persistent(len(wind), 0.9, np.random.default_rng(seed + 1)))
        both = pd.DataFrame({"cup": wind * (1 - per_year) ** (np.arange(len(wind)) / 8766), drift.REFERENCE: far})
        found += bool(drift.faults(both, {"cup": 80}, None))
    assert found >= 9 if per_year else found == 0


def test_air_is_doubted_until_the_elevation_is_set_and_humidity_thins_it(tmp_path):
    speed = made_up.wind(1)
    wobble = np.resize([-0.2, -0.1, 0, 0.1, 0.2], len(speed))
    columns = {"t (C)": 30 + wobble, "p (hPa)": 1013 + wobble, "rh": 0.9 + wobble / 10}
    path = made_up.study(tmp_path, speed, record='temperature = "t (C)"\n', **columns)
    assert "elevation_m" in of_kind(Study(path).findings(), "air").remedy
    assert "air_density_kg_m3" in Study(path).results()["defaults_used"]
    barometer = {"long_term.pressure": "p (hPa)"}
    assert "reduced" in of_kind(Study(path, **barometer).findings(), "air").seen
    dry, moist = (Study(path, elevation_m=0, **barometer, **more) for more in ({}, {"long_term.humidity": "rh"}))
    assert "air" not in [each.kind for each in dry.findings()]
    # Water at 30 °C has a vapour pressure of 42.5 hPa.
    assert density.humid_share(30, 1013, 100) == pytest.approx(1 - 0.378 * 42.5 / 1013, abs=1e-4)
    assert moist.results()["air_density_kg_m3"] / dry.results()["air_density_kg_m3"] == pytest.approx(0.986, abs=0.001)


def test_impossible_and_short_curves(tmp_path):
    assert [name for name in catalogue.entries() if "Betz" in catalogue.remark(name)] == [
        "E-101/3050",
        "S152/6330",
        "V164/8000",
    ]
    path = made_up.study(tmp_path, made_up.wind(1))
    path.with_name("own.csv").write_text("speed (m/s),power (kW)\n3,0\n9,3000\n25,3000\n")
    assert any("Betz" in each.seen for each in Study(path, turbine="own.csv", rotor_diameter_m=140).findings(6))
    short = Study(path, turbine="V90/2000")
    found = of_kind(short.findings(), "curve")
    mended = Study(path, turbine="V90/2000", **found.settings)
    assert mended.gross.model.mean_mwh / short.gross.model.mean_mwh - 1 == pytest.approx(found.size, rel=1e-6)
    assert load_turbine("V90/2000").cut_out_ms == 16.5


def test_hidden_defaults_are_listed_and_a_doubled_running_cost_is_found(tmp_path):
    path = made_up.study(tmp_path, made_up.wind(1), 'n_turbines = 6\nlayout = "staggered"\nopex_per_kw_year = 40')
    site = Study(path)
    assert {"turbulence_intensity", "wake_model", "spacing_along_rotors"} <= set(site.results()["defaults_used"])
    calm = Study(path, turbulence_intensity=0.05, **of_kind(site.findings(), "cost").settings)
    assert calm.results()["wake_loss"] > site.results()["wake_loss"]
    assert calm.findings(8) == []


def test_rough_ground_has_less_wind_and_like_ground_follows_the_power_law():
    shore, forest = screening.to_hub(10, 0.13, 100, np.array([0.121, 0.357]))
    assert forest < shore
    assert screening.to_hub(10, 0.13, 100, 0.13) == pytest.approx(10**0.13)


def test_hourly_wind_gives_only_a_least_class(tmp_path, demo_mast):
    fine = made_up.wind(5, "10min", scale_ms=7)
    known, bounded = (
        Study(made_up.study(tmp_path / name, speed)).conditions.results()
        for name, speed in (("a", fine), ("b", fine.resample("h").mean()))
    )
    assert (known["iec_class"], bounded["iec_class"], bounded["iec_class_at_least"]) == ("III", None, "III")
    assert demo_mast.results()["iec_category"] == "A+"


def test_findings_are_listed_by_size_and_tabled():
    small, unknown, large = (
        finding.Finding("k", "Seen.", size, remedy="Set {}.", settings={"a": 1}) for size in (0.001, None, -0.2)
    )
    assert finding.by_size([small, unknown, large]) == [large, unknown, small]
    assert large.sentence == "Seen. It could move the yield by about 20 %. Set a = 1."
    assert finding.table([large]).iloc[0][["size", "setting"]].equals(pd.Series({"size": 0.2, "setting": "a = 1"}))
