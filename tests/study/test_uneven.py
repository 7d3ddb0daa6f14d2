"""Fleets, seasons and roses that are uneven, against truths that are known."""

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, density, directions, uncertainty
from windlib.farm import meter
from windlib.study.findings import gaps

V112 = planted.TURBINE


@pytest.mark.parametrize("start", ["2018-10", "2019-04"])
def test_a_meter_of_eighteen_months_counts_no_season_twice(start):
    months = pd.date_range(start, periods=18, freq="MS")
    winter = np.cos(2 * np.pi * (months.month - 1) / 12)
    table = pd.DataFrame({"speed_ms": 7 + np.sin(4 * np.pi * months.month / 12)}, months)
    slope, offset_kw = meter.line(table.assign(power_kw=100 * table["speed_ms"] + 150 * winter))
    assert offset_kw + 7 * slope == pytest.approx(700)


@pytest.mark.parametrize(("mean_deg", "width_deg"), [(90, 22.5), (0, 45), (350, 30)])
def test_a_narrow_rose_in_compass_points_is_spread(mean_deg, width_deg):
    rng = np.random.default_rng(0)
    points = pd.Series(width_deg * np.round(rng.normal(mean_deg, 20, 9000) / width_deg) % 360)
    moved = (directions.spread(points, rng) - points + 180) % 360 - 180
    assert moved.std() == pytest.approx(width_deg / 12**0.5, rel=0.03)


def test_whole_days_that_are_lost_are_no_blank_calms():
    wind = made_up.wind(5, scale_ms=6)
    wind *= 1 - 0.3 * np.cos(2 * np.pi * wind.index.hour / 24)
    assert not list(gaps.of_edges(wind.where(wind.index.day_of_week < 5), "record", V112))
    assert list(gaps.of_edges(wind.where(wind.resample("D").transform("mean") > 4), "record", V112))


def test_an_only_thermometer_at_a_high_site_is_not_cooled_again(tmp_path):
    wind, rng = made_up.wind(2), np.random.default_rng(0)
    air = {"t (C)": rng.normal(2, 2, len(wind)), "p (hPa)": rng.normal(1013.25, 3, len(wind))}
    path = made_up.study(tmp_path, wind, "elevation_m = 2000", 'temperature = "t (C)"\npressure = "p (hPa)"\n', **air)
    standard = pytest.approx(density.air_density(*density.standard_atmosphere(2078)), rel=0.003)  # 2 °C at 2,000 m
    assert [each for each in Study(path).findings() if "is cooled by 13 K" in each.seen]  # a station may be lower
    text = path.read_text()
    for change in (("[long_term]", "[on_site]"), ('pressure = "p (hPa)"', "")):
        path.write_text(text.replace(*change))
        assert Study(path).resource.air.density_kg_m3.mean() == standard


def metered(folder, wind, power_kw):
    made_up.write_wind(folder / "wind.csv", wind)
    energy = power_kw.resample("MS").sum()
    energy.rename_axis("time").to_frame("energy").to_csv(folder / "meter.csv")
    (folder / "study.toml").write_text(
        'rated_power_kw = 3450\ndefault_losses = "typical"\n[meter]\nfile = "meter.csv"\nenergy = "energy"\n'
        'energy_unit = "kWh"\n[long_term]\nfile = "wind.csv"\nspeeds = { 50 = "speed (m/s)" }\n'
    )
    return Study(folder)


@pytest.mark.parametrize(("true_per_year", "count"), [(0, 1), (0.005, 0)])
def test_a_meter_is_held_against_the_ageing_that_is_deducted(tmp_path, true_per_year, count):
    wind = made_up.wind(18)
    power_kw = V112.power(wind) * (1 - true_per_year) ** (np.arange(len(wind)) / 8766)
    found = [each for each in metered(tmp_path, wind, power_kw).findings(3) if "energy changes by" in each.seen]
    assert [each.settings for each in found] == [{"degradation_per_year": 0.0}] * count


def test_ice_stops_the_whole_farm_and_so_is_not_hidden_by_a_grid_limit(tmp_path):
    path = made_up.study(tmp_path, made_up.wind(2), "n_turbines = 20\nwake_loss = 0\ngrid_limit_kw = 40000")
    free, iced = (Study(path, environmental_loss=share).net.net_kw.mean() for share in (0, 0.1))
    assert iced / free == pytest.approx(0.9, abs=0.001)


def test_the_wakes_of_stopped_turbines_are_sized_as_a_farm_without_them(tmp_path):
    wind = made_up.wind(2)
    path = made_up.study(tmp_path, wind, 'layout = "row.csv"\nturbulence_intensity = 0.1')
    made_up.write_wind(tmp_path / "wind.csv", wind, direction=250 + wind * 977 % 40)
    (tmp_path / "rules.csv").write_text("name,turbines,sector\nwear,B,240-300\n")
    (tmp_path / "row.csv").write_text("name,x,y\nA,0,0\nC,500,0\n")
    true_kw = Study(path).net.net_kw.mean()
    (tmp_path / "row.csv").write_text("name,x,y\nA,0,0\nB,250,0\nC,500,0\n")
    study = Study(path, operating_rules="rules.csv")
    (found,) = [each for each in study.findings(7) if "still cast their wakes" in each.seen]
    assert found.size == pytest.approx(true_kw / study.net.net_kw.mean() - 1, abs=0.005)
    mended_kw = Study(path, operating_rules="rules.csv", **found.settings).net.net_kw.mean()
    assert abs(mended_kw / true_kw - 1) < found.size / 2
    sizes = []
    for rows in ("wear,A B,240-300", "wear,A,240-300\nwear,B,240-300"):
        (tmp_path / "rules.csv").write_text(f"name,turbines,sector\n{rows}\n")
        sizes.append(Study(path, operating_rules="rules.csv").net.output.wakes_of_the_stopped(0))
    assert sizes[0] == pytest.approx(sizes[1]) and sizes[0] > found.size


@pytest.mark.parametrize(("swing", "count"), [(0.13, 1), (0, 0)])
def test_a_daily_cycle_of_shear_moves_the_capture_price(tmp_path, swing, count):
    wind = made_up.wind(2, scale_ms=6)
    night = np.cos(2 * np.pi * wind.index.hour / 24)
    prices = '[prices]\nfile = "wind.csv"\nprice = "price"\nprice_per = "MWh"\n'
    path = made_up.study(tmp_path, wind, record=prices, low=wind * 0.5 ** (0.2 + swing * night), price=60 + 40 * night)
    path.write_text(path.read_text().replace("shear_exponent = 0.14", ""))
    study = Study(path, hub_height=140, **{"long_term.speeds": {60: "speed (m/s)", 30: "low"}})
    found = [each.settings for each in study.findings(8) if "shear has a daily cycle" in each.seen]
    assert found == [{"shear_method": "by_hour"}] * count


@pytest.mark.parametrize(("limit_kw", "count"), [(1900, 1), (3450, 0)])
def test_a_monthly_meter_that_was_always_limited(tmp_path, limit_kw, count):
    wind = made_up.wind(8)
    assert (
        sum(
            "as under an export limit" in each.seen
            for each in metered(tmp_path, wind, V112.power(wind).clip(upper=limit_kw)).findings(3)
        )
        == count
    )


def test_thin_air_loses_to_wakes_what_less_wind_does(tmp_path):
    farm, wind = 'n_turbines = 16\nlayout = "staggered"\n', made_up.wind(2, scale_ms=7.5)
    thin = Study(made_up.study(tmp_path / "thin", wind, f"{farm}air_density_kg_m3 = 0.9"))
    weak = Study(made_up.study(tmp_path / "weak", wind * (0.9 / 1.225) ** (1 / 3), farm))
    assert thin.net.wake_loss[0] == pytest.approx(weak.net.wake_loss[0], rel=0.02)


def test_wakes_make_a_farm_more_sensitive_to_the_wind(tmp_path):
    (tmp_path / "layout.csv").write_text("x,y\n" + "".join(f"{350 * (i % 4)},{350 * (i // 4)}\n" for i in range(16)))
    wind = made_up.wind(1)
    calm, usual = (Study(made_up.study(tmp_path, wind * k, 'layout = "layout.csv"')).net.farm for k in (0.75, 1))
    true = calm.weather.mean_mwh * (1 - calm.losses["turbine interaction"].mean)
    true /= usual.weather.mean_mwh * (1 - usual.losses["turbine interaction"].mean)
    assert calm.weather.mean_mwh / usual.weather.mean_mwh > 1.03 * true
    assert np.interp(0.75, uncertainty.SPEED_FACTORS, usual.response) == pytest.approx(true, rel=0.01)
