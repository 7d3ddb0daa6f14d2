"""Fleets, seasons and roses that are uneven, against truths that are known."""

import tomllib

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, density, directions
from windlib.farm import downtime, meter
from windlib.study.findings import gaps

V112 = planted.TURBINE


@pytest.mark.parametrize(("name", "limit_kw"), [("large", 2650), ("small", 1400), ("small", 0)])
def test_a_mixed_fleets_losses_are_each_turbines_own(name, limit_kw):
    wind = made_up.wind(1)
    speeds = pd.DataFrame({"large": wind, "small": wind})
    free = pd.DataFrame({"large": V112.power(wind), "small": V112.power(wind).clip(upper=2000)})
    made = free.assign(**{name: free[name].mask(wind.index.hour < 8, free[name].clip(upper=limit_kw))})
    lost = downtime.lost_kw(speeds, made, (made < free) & (made > 0), V112)
    found = sum(lost[cause].sum().sum() for cause in ("caps", "regular stops", "breakdowns"))
    assert found == pytest.approx((free - made).sum().sum(), rel=0.02)


def test_towers_of_two_heights_are_in_the_nacelles_wind_already(tmp_path):
    site = planted.Site(tmp_path, "sound farm", 1)
    (tmp_path / "layout.csv").write_text("x,y,hub_height\n0,0,100\n900,0,100\n0,900,134\n900,900,134\n")
    given = {"layout": "layout.csv", "shear_exponent": 0.22, "rotor_diameter_m": 112}
    error, findings = site.run(**given)
    (found,) = [each for each in findings if "holds that already" in each.remedy]
    assert found.size == pytest.approx(error, abs=0.02)
    assert abs(site.run(**given, **found.settings)[0]) < 0.015 < 0.03 < error
    assert tomllib.loads(found.setting_text.replace(", ", "\n"))["production"]["speeds"] == {"117": ["ws (m/s)"]}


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


def test_a_references_vane_that_is_out_in_the_campaign_is_no_filtered_sector(tmp_path):
    wind = made_up.wind(6)
    path = made_up.study(tmp_path, wind, record='[on_site]\nfile = "mast.csv"\nspeeds = { 78 = "speed (m/s)" }\n')
    made_up.write_wind(tmp_path / "mast.csv", 1.1 * wind["2006":])
    made_up.write_wind(
        tmp_path / "wind.csv", wind, direction=np.where(wind.index.year < 2006, wind * 977 % 360, np.nan)
    )
    assert not [each for each in Study(path).findings() if each.kind == "overlap"]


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
