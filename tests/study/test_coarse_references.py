"""References that are milder or coarser than the site, whose mast shows the truth."""

import made_up
import numpy as np
import pandas as pd
import pytest

from windlib import Study, load_turbine

WIND = made_up.wind(4)
KW = load_turbine("E82-3000").power(WIND * (78 / 60) ** 0.14)
AFTERNOON = np.cos(2 * np.pi * (WIND.index.hour.to_numpy() - 15) / 24)
SUMMER = -np.cos(2 * np.pi * (WIND.index.day_of_year.to_numpy() - 15) / 365)
MAST = '[on_site]\nfile = "mast.csv"\nspeeds = { 60 = "speed (m/s)" }\ndirection = "direction"\n'
THERMOMETER = 'temperature = "t (C)"\ntemperature_height = 78\n'


def study(folder, near, far, step, settings, keys="", far_keys=""):
    made_up.write_wind(folder / "mast.csv", WIND["2003":], **{name: each["2003":] for name, each in near.items()})
    far_ms = (WIND * np.random.default_rng(0).normal(1, 0.05, len(WIND))).resample(step).mean()
    return Study(made_up.study(folder, far_ms, settings, far_keys + keys + MAST + keys, **far))


def of_kind(site, kind):
    return [each for each in site.findings() if each.kind == kind]


@pytest.mark.parametrize(("swing", "step"), [(1, "h"), (0.7, "h"), (1, "D")])
def test_a_limit_of_heat_meets_the_sites_own_extremes(tmp_path, swing, step):
    weather = made_up.persistent(len(WIND), 0.99, np.random.default_rng(1))
    air_c = pd.Series(29 + 4 * SUMMER + 10 * AFTERNOON + 2 * weather, WIND.index)
    far = {"t (C)": (29 + swing * (air_c - 29)).resample(step).mean()}
    site = study(tmp_path, {"t (C)": air_c}, far, step, "max_temperature_c = 40", THERMOMETER)
    true_loss, found = KW[air_c >= 40].sum() / KW.sum(), of_kind(site, "rules")
    assert true_loss > 0.06
    assert len(found) == (step == "D")
    assert site.results()["temperature_loss"] - sum(each.size for each in found) == pytest.approx(true_loss, abs=0.015)


def test_a_cold_limit_on_daily_air_is_not_stretched_by_the_summers_afternoons(tmp_path):
    weather = made_up.persistent(len(WIND), 0.99, np.random.default_rng(1))
    air_c = pd.Series(-3 + 12 * SUMMER + (5 + 4 * SUMMER) * AFTERNOON + 4 * weather, WIND.index)
    far = {"t (C)": air_c.resample("D").mean()}
    site = study(tmp_path, {"t (C)": air_c}, far, "D", "min_temperature_c = -20", THERMOMETER)
    assert site.results()["temperature_loss"] == pytest.approx(KW[air_c < -20].sum() / KW.sum(), abs=0.007)


def test_a_cap_on_daily_wind_is_held_against_the_masts_hours(tmp_path):
    (tmp_path / "rules.csv").write_text("name,cap_kw\nnoise,1500\n")
    site = study(tmp_path, {}, {}, "D", 'operating_rules = "rules.csv"')
    assert site.results()["operating_rules_loss"] == pytest.approx(1 - KW.clip(upper=1500).sum() / KW.sum(), abs=0.015)
    assert not of_kind(site, "rules")


def test_a_sea_breeze_hides_in_daily_directions(tmp_path):
    (tmp_path / "row.csv").write_text("x,y\n0,0\n0,250\n0,500\n0,750\n")
    rng = np.random.default_rng(1)
    breeze = pd.Series(np.where(WIND.index.hour >= 12, 255, 105) + rng.normal(0, 10, len(WIND)), WIND.index)
    daily = np.angle(np.exp(1j * np.radians(breeze)).resample("D").mean(), deg=True) % 360
    site = study(tmp_path, {"direction": breeze}, {"direction": daily}, "D", 'layout = "row.csv"')
    (found,) = [each for each in of_kind(site, "direction") if "wake_loss" in each.settings]
    assert site.results()["wake_loss"] > 0.04
    assert found.settings["wake_loss"] < 0.015  # the wind always blows across the row


@pytest.mark.parametrize(
    ("step", "settings", "words"),
    [
        ("h", "max_temperature_c = 36", None),
        ("D", "max_temperature_c = 36", "act on daily means"),
        ("h", "max_temperature_c = 36\nelevation_m = 1200", "no barometer shows"),
    ],
)
def test_a_limit_that_no_thermometer_at_the_site_checks(tmp_path, step, settings, words):
    air_c = pd.Series(28 + 6 * SUMMER + 5 * AFTERNOON, WIND.index)
    far = {"t (C)": air_c.resample(step).mean()}
    site = study(tmp_path, {}, far, step, settings, far_keys=THERMOMETER)
    true_loss, found = KW[air_c - 7.8 * ("1200" in settings) >= 36].sum() / KW.sum(), of_kind(site, "rules")
    assert [words in each.seen for each in found] == [True] * bool(words)
    assert site.results()["temperature_loss"] - sum(each.size for each in found) == pytest.approx(true_loss, abs=0.015)


def test_a_lowland_references_air_does_not_overrule_a_set_density(tmp_path):
    air = {"t (C)": 10 + 5 * SUMMER + 3 * AFTERNOON, "p (hPa)": 1000 + 5 * AFTERNOON}
    keys = 'temperature = "t (C)"\npressure = "p (hPa)"\n'
    site = study(tmp_path, {}, air, "h", "air_density_kg_m3 = 1.1", far_keys=keys)
    (found,) = of_kind(site, "settings")
    assert "unset" not in found.remedy
    assert not of_kind(Study(site.path, elevation_m=1200), "settings")
