"""Each turbine's own wind, the losses by the hour, and the money, against plain calculations."""

import itertools
import math
import warnings

import made_up
import measured
import numpy as np
import pandas as pd
import pytest

from windlib import Study, WindlibError, load_turbine, seasons
from windlib.farm import hourly, terrain
from windlib.wind import Wind

WIND = made_up.wind(1, start="2021")
TEMPERATURE = pd.Series(5 + 14 * made_up.persistent(len(WIND), 0.99, np.random.default_rng(3)), WIND.index).round(1)
LAYOUT = """\
name,x,y,turbine_type,hub_height,speed_up,neighbour
a,0,0,V112/3450,110,1.05,
b,500,200,,,0.97,0
c,900,600,V112/3450,90,,
n,-500,-300,E82-3000,,,1
"""
RULES = """\
name,turbines,months,hours,sector,max_speed_ms,min_temperature_c,cap_kw
bats,,May-Sep,20-6,,7,8,
noise,a b,,22:00-06:00,,,,1500
wake,c,11-2,,200-260 350-10,,,0
"""
NO_LOSS = {"availability_loss": 0, "electrical_loss": 0}


@pytest.fixture
def farm(tmp_path):
    record = 'temperature = "t (C)"\ntemperature_height = 78\ntimezone = "UTC"\n'
    path = made_up.study(tmp_path, WIND, 'layout = "layout.csv"', record, **{"t (C)": TEMPERATURE})
    (tmp_path / "layout.csv").write_text(LAYOUT)
    (tmp_path / "rules.csv").write_text(RULES)
    return path


def pywake_kw(site, count=4):
    """Each turbine's output at each step, from PyWake run on the time series itself."""
    from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
    from py_wake.site import UniformSite
    from py_wake.wind_turbines import WindTurbines
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    kinds, speeds, wind = [load_turbine("V112/3450"), load_turbine("E82-3000")], np.arange(900) / 20, site.resource.wind
    tables = [PowerCtTabular(speeds, kind.power(speeds), "kW", kind.thrust(speeds)) for kind in kinds]
    model = Niayifar_PorteAgel_2016(UniformSite(ti=0.1), WindTurbines(["V", "E"], [112, 82], [100, 100], tables))
    x, y, hubs, types, ups = np.array(
        [[0, 500, 900, -500], [0, 200, 600, -300], [110, 78, 90, 78], [0, 1, 0, 1], [1.05, 0.97, 1, 1]]
    )[:, :count]
    free = (ups * (hubs / 78) ** 0.14)[:, None, None] * wind.speed_ms.to_numpy()[:, None]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        done = model(
            x,
            y,
            hubs,
            types.astype(int),
            wd=wind.direction_deg.to_numpy(),
            ws=wind.speed_ms.to_numpy(),
            time=True,
            WS=free,
        )
    return pd.DataFrame(done.Power.values[:3].T / 1000, wind.speed_ms.index, list("abc"))


def test_a_mixed_farm_agrees_with_pywake_on_the_time_series(farm):
    site = Study(farm, **NO_LOSS)
    direct, alone, table = pywake_kw(site), pywake_kw(site, 3), site.net.by_turbine
    np.testing.assert_allclose(table["energy_mwh"], 8.76 * direct.mean(), rtol=0.005)
    np.testing.assert_allclose(
        table["neighbour_wake"], 8.76 * (alone - direct).mean() / table["turbine_gross_mwh"], atol=0.003
    )
    assert site.net.net_kw.corr(direct.sum(axis=1)) > 0.999
    found = site.results()
    assert (found["n_turbines"], found["farm_rated_kw"], site.cost.finance.capex) == (3, 9900, 2229 * 9900)
    assert site.net.lifetimes_mwh.mean() == pytest.approx(8.76 * direct.sum(axis=1).mean(), rel=0.01)
    assert found["horizontal_uncertainty"] > 0.05


def test_each_hourly_loss_agrees_with_a_step_by_step_calculation(farm):
    limits = {"operating_rules": "rules.csv", "local_timezone": "Asia/Tokyo", "grid_limit_kw": 7000}
    site = Study(farm, min_temperature_c=-15, max_temperature_c=30, **limits)
    wind, power = site.resource.wind, pywake_kw(site)
    local, direction = (WIND.index + pd.Timedelta(hours=9)), wind.direction_deg
    stages = [power.sum().sum()]
    power[(TEMPERATURE < -15) | (TEMPERATURE >= 30)] = 0
    stages.append(power.sum().sum())
    power[
        local.month.isin(range(5, 10)) & ~local.hour.isin(range(6, 20)) & (wind.speed_ms < 7) & (TEMPERATURE >= 8)
    ] = 0
    stages.append(power.sum().sum())
    night = ~local.hour.isin(range(6, 22))
    power.loc[night, ["a", "b"]] = power.loc[night, ["a", "b"]].clip(upper=1500)
    stages.append(power.sum().sum())
    power.loc[local.month.isin([11, 12, 1, 2]) & (direction.between(200, 259) | ~direction.between(10, 349)), "c"] = 0
    stages.append(power.sum().sum())
    sent = sum(
        np.prod(np.where(running, 0.97, 0.03)) * (0.98 * power @ np.array(running)).clip(upper=7000).sum()
        for running in itertools.product([0, 1], repeat=3)
    )
    expected = [*(1 - np.divide(stages[1:], stages[:-1])), 1 - sent / (0.97 * 0.98 * stages[-1])]
    assert list(site.net.output.losses) == ["cold or heat", "rule: bats", "rule: noise", "rule: wake", "grid limit"]
    assert list(site.net.output.losses.values()) == pytest.approx(expected, abs=0.0005)
    waterfall_mwh = site.net.gross_mwh * math.prod(1 - loss.mean for loss in site.net.losses.values())
    assert 8.76 * seasons.mean(site.net.net_kw) == pytest.approx(waterfall_mwh)
    assert 7000 * 0.97**3 < site.net.net_kw.max() <= 7000
    assert site.results()["net_p50_mwh"] == pytest.approx(waterfall_mwh, rel=0.02)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("layout.csv", "1.05", "5", "speed_up is '5.0'. Give a factor"),
        ("layout.csv", "E82-3000", "E82-300", "turbine_type.*Did you mean 'E82-3000'"),
        ("layout.csv", ",110,", ",50,", "rotor of a would strike the ground"),
        ("rules.csv", "a b", "a n", "names 'n', which is none of the layout's own"),
        ("rules.csv", "1500", '"1,500"', "Give a plain number"),
        ("rules.csv", "1500", "1.5", "is 1.5, which looks like MW"),
        ("study.toml", "[long_term]", "grid_limit_kw = 6\n[long_term]", "grid_limit_kw is 6, which looks like MW"),
        ("rules.csv", "20-6", "night", "line 2: hours is 'night'"),
        ("rules.csv", "max_speed_ms", "max_speed", "Did you mean 'max_speed_ms'"),
        ("study.toml", 'timezone = "UTC"', "", "states no time zone"),
        ("study.toml", 'temperature = "t (C)"', "", "needs it in the resampled record"),
    ],
)
def test_bad_layouts_and_rules(farm, file, old, new, message):
    farm.with_name(file).write_text(farm.with_name(file).read_text().replace(old, new))
    with pytest.raises(WindlibError, match=message):
        Study(farm, operating_rules="rules.csv", local_timezone="UTC+1", wake_loss=0).results()


def test_a_column_that_is_not_understood_is_a_finding(farm):
    farm.with_name("layout.csv").write_text(LAYOUT.replace("hub_height", "HH"))
    assert "'HH' looks like hub_height" in " ".join(Study(farm, wake_loss=0).warnings())


def test_a_layout_of_labels_and_units_still_opens_and_far_hubs_are_a_finding(farm):
    farm.with_name("layout.csv").write_text(
        "name,x,y,Turbine type,Hub height\na,0,0,big one,120 m\nb,900,0,small,120 m\n"
    )
    found = [each for each in Study(farm, wake_loss=0).findings() if each.kind == "layout"]
    assert sorted(each.setting_text for each in found) == ["", "hub_height = 120"]


def test_missing_directions_are_drawn_by_speed():
    climate = np.zeros((35, 36))
    climate[:9, 9], climate[9:, 27] = 1, 1
    direction = hourly.filled_directions(Wind(WIND), climate, np.random.default_rng(0))
    np.testing.assert_allclose(direction, np.where(WIND < 9.5, 90, 270), atol=5)


def resource_line(x, y, scales):
    sectors = "".join(f"{250:4d}{10 * scale:4.0f}{200:5d}" for scale in scales)
    return f"{'':10}{x:10.1f}{y:10.1f}{5:8d}{78:5.1f}{10.5:5.2f}{2:6.3f}{400:15.4f}{4:3d}{sectors}\n"


def test_a_grid_is_interpolated_and_a_turbine_outside_it_is_refused(farm):
    lines = [resource_line(x, y, [10 + x / 1000, 10, 9, 10 + y / 1000]) for x in (0, 1000) for y in (0, 1000)]
    farm.with_name("grid.wrg").write_text("2 2 0 0 1000\n" + "".join(lines))
    farm.with_name("mast.wrg").write_text("1 1 0 0 1\n" + resource_line(0, 0, [10] * 4))
    farm.with_name("layout.csv").write_text("name,x,y\na,500,200\n")
    files = {"flow_model": "grid.wrg", "flow_model_mast": "mast.wrg"}
    np.testing.assert_allclose(Study(farm, **files).net.plant.speed_ups, [[1.05, 1, 0.9, 1.02]])
    assert any("is for 78 m" in each.seen for each in Study(farm, hub_height=120, **files).findings(7))
    farm.with_name("same.wrg").write_text("1 1 0 0 1\n" + lines[0])
    for mast, count in (("same.wrg", 0), ("mast.wrg", 1)):
        found = Study(farm, **files | {"flow_model_mast": mast}).findings(7)
        assert sum("against flow_model_mast" in each.seen for each in found) == count
    with pytest.raises(WindlibError, match="n_turbines is 2, but"):
        Study(farm, n_turbines=2, wake_loss=0.1, **files).check()
    farm.with_name("far.wrg").write_text(resource_line(9000, 0, [10] * 4))
    assert any("km from" in each.seen for each in Study(farm, **files | {"flow_model_mast": "far.wrg"}).findings(7))
    farm.with_name("twice.rsf").write_text("".join(lines) + resource_line(0, 0, [11] * 4))
    with pytest.raises(WindlibError, match="two different lines"):
        Study(farm, **files | {"flow_model": "twice.rsf"}).check()
    for place, message in (("1500,0", "Run the model"), ("500000,6000000", "one coordinate system")):
        farm.with_name("layout.csv").write_text(f"name,x,y\na,{place}\n")
        with pytest.raises(WindlibError, match=message):
            Study(farm, **files).check()


@pytest.mark.parametrize(("cell_m", "count"), [(40, 0), (250, 1)])
def test_a_coarse_grid_flattens_a_ridge(farm, cell_m, count):
    nodes = [(x, y) for x in np.arange(-1000, 2001, cell_m) + cell_m / 2 for y in np.arange(-3, 4) * cell_m]
    lines = [resource_line(x, y, [30 + 4.5 / (1 + (x / 200) ** 2)] * 4) for x, y in nodes]
    farm.with_name("grid.rsf").write_text("".join(lines))
    farm.with_name("ridge.rsf").write_text(resource_line(0, 0, [34.5] * 4))
    farm.with_name("mast.rsf").write_text(resource_line(1500, 0, [30.1] * 4))
    farm.with_name("layout.csv").write_text("name,x,y\na,0,0\n")
    grid, point = (Study(farm, flow_model=name, flow_model_mast="mast.rsf") for name in ("grid.rsf", "ridge.rsf"))
    sizes = [each.size for each in grid.findings() if "too coarse" in each.seen]
    lost = point.results()["net_p50_mwh"] / grid.results()["net_p50_mwh"] - 1
    assert sizes == [pytest.approx(lost, rel=0.5)] * count
    assert (lost > 0.03) == count
    assert ["from one run" in " ".join(each.results()["unchecked"]) for each in (grid, point)] == [False, True]


def test_a_flow_models_other_heights_do_not_hide_that_its_shear_is_used(farm):
    low = resource_line(0, 0, [10] * 4)
    for name, text in {
        "mast.wrg": low,
        "two.rsf": low + low.replace(" 78.0", " 95.0"),
        "layout.csv": "x,y\n9,0",
    }.items():
        farm.with_name(name).write_text(text)
    for hub_m, count in ((78, 0), (95, 1)):
        found = Study(farm, hub_height=hub_m, flow_model="two.rsf", flow_model_mast="mast.wrg").findings(7)
        assert sum("its shear stands in" in each.did for each in found) == count


def test_a_flow_models_ground_is_held_against_the_air(farm):
    high = resource_line(0, 0, [10] * 4).replace(f"{5:8d}", f"{1200:8d}")
    valley = "".join(resource_line(x, 0, [6] * 4) for x in (-900, 900))
    for name, text in {
        "mast.wrg": f"1 1 0 0 1\n{high}",
        "one.rsf": valley + high,
        "layout.csv": "name,x,y\na,10,0\n",
    }.items():
        farm.with_name(name).write_text(text)
    files = {"flow_model": "one.rsf", "flow_model_mast": "mast.wrg"}
    (found,) = [each for each in Study(farm, **files).findings() if "flow model's ground" in each.seen]
    assert found.settings == {"elevation_m": 1200}
    assert "flow model's ground" not in " ".join(Study(farm, **files, **found.settings).warnings())


def test_speed_ups_are_uncertain_only_where_the_wind_comes_from(farm):
    farm.with_name("mast.wrg").write_text("1 1 0 0 1\n" + resource_line(0, 0, [10] * 4))
    farm.with_name("layout.csv").write_text("name,x,y\na,10,0\n")
    made_up.write_wind(
        farm.with_name("west.csv"), wind := made_up.wind(2), direction=250 + wind * 977 % 40, **{"t (C)": wind}
    )
    given = {"flow_model": "one.rsf", "flow_model_mast": "mast.wrg", "long_term.file": "west.csv"}
    for scales, expected in (([10, 10, 10, 12], np.hypot(0.05, 0.1)), ([12, 12, 12, 10], 0.05)):
        farm.with_name("one.rsf").write_text(resource_line(10, 0, scales))
        assert Study(farm, **given).results()["horizontal_uncertainty"] == pytest.approx(expected, abs=0.002)


def test_real_resource_files_give_the_ratios_of_their_weibull_means(farm, reference):
    files = {
        "flow_model": reference / "flow" / "turbines_100m.rsf",
        "flow_model_mast": reference / "flow" / "mast_100m.wrg",
    }
    rows, (_, mast) = ([line.split() for line in path.read_text().splitlines() if line] for path in files.values())
    farm.with_name("layout.csv").write_text("name,x,y\n" + "".join(",".join(row[:3]) + "\n" for row in rows))

    def means(row):
        return np.array(
            [float(a) * math.gamma(1 + 100 / float(k)) for a, k in zip(row[10::3], row[11::3], strict=True)]
        )

    plant = Study(farm, turbine="E44-900", hub_height=100, **files).net.plant
    found_ms, roses = plant.speed_ups * means(mast), [np.array(row[9::3], float) for row in (mast, *rows)]
    for row, own_ms, rose in zip(rows, found_ms, roses[1:], strict=True):
        np.testing.assert_allclose(own_ms / own_ms[0], means(row) / means(row)[0])
        assert np.average(own_ms**2, weights=roses[0]) == pytest.approx(np.average(means(row) ** 2, weights=rose))


def test_lillgrunds_efficiency(reference, tmp_path):
    assert measured.wake_farm(reference, tmp_path, "lillgrund")[1].mean(axis=None) == pytest.approx(0.659, abs=0.02)


def test_the_loan_the_real_cost_and_decommissioning(tmp_path):
    terms = {"price_per_kwh": 0.09, "debt_rate": 0.05, "debt_years": 15, "debt_cover": 1.3, "inflation": 0}
    site = Study(made_up.study(tmp_path, WIND), **terms)
    found, p99_mwh = site.results(), site.net.p_values.at["1 year", "P99"]
    service = 1000 * found["net_p90_10y_mwh"] * (0.09 - 0.015) / 1.3
    assert found["debt_capacity"] == pytest.approx(service * (1 - 1.05**-15) / 0.05)
    assert found["debt_cover_p99_1y"] == pytest.approx(1.3 * p99_mwh / found["net_p90_10y_mwh"])
    assert found["lcoe_real_p50_per_kwh"] == found["lcoe_p50_per_kwh"]
    plain = {"opex_per_kwh": 0, "price_per_kwh": 0.09}
    before, after = (Study(site.path, decommissioning_per_kw=cost, **plain).results() for cost in (0, 200))
    present = 200 * (1.022 / 1.1) ** 26
    assert after["lcoe_p50_per_kwh"] / before["lcoe_p50_per_kwh"] == pytest.approx(1 + present / 2229)
    assert before["npv"] - after["npv"] == pytest.approx(3000 * present)
    assert before["lcoe_real_p50_per_kwh"] == pytest.approx(
        Study(site.path, wacc=1.1 / 1.022 - 1, **plain).results()["lcoe_p50_per_kwh"], rel=0.002
    )


def test_the_capture_price_is_weighed_by_the_output_on_one_clock(tmp_path):
    record = 'timezone = "UTC"\n[prices]\nfile = "prices.csv"\nprice = "spot"\nprice_per = "MWh"\ntimezone = "UTC+2"\n'
    path, price = made_up.study(tmp_path, WIND, record=record), (100 - 6 * WIND).round(2)
    price.shift(2, freq="h").rename("spot").rename_axis("time").to_csv(tmp_path / "prices.csv")
    site = Study(path)
    power = site.resource.wind.power_kw(site.resource.turbine)
    assert site.results()["capture_price_per_kwh"] == pytest.approx(np.average(price, weights=power) / 1000, rel=0.001)
    price[:500].rename("spot").rename_axis("time").to_csv(tmp_path / "prices.csv")
    with pytest.raises(WindlibError, match="share 498 hours"):
        Study(path).results()


def test_a_turbines_own_rose_counts():
    """The wind that is 10 m/s from the north at the mast comes from the east at the turbine, and is no stronger."""
    mast, turbine = np.array([10, 5, 0.8, 0.2, 2, 2]), np.array([[5, 10, 0.2, 0.8, 2, 2]])
    assert (terrain.speed_ups(turbine, mast) * mast[:2]) ** 2 @ mast[2:4] == pytest.approx(0.8 * 10**2 + 0.2 * 5**2)


@pytest.mark.parametrize("turn_deg", [-15, 20])
def test_a_wind_that_is_only_turned_has_no_speed_ups(turn_deg):
    degrees = np.random.default_rng(0).vonmises(2, 4, 200_000) * 180 / np.pi
    speeds = pd.Series(6 + 4 * np.cos(np.radians(degrees) - 2))

    def climate(turn):
        sectors = speeds.groupby((degrees + turn + 15) % 360 // 30)
        return np.r_[sectors.mean(), sectors.size() / len(speeds), np.full(12, 2)]

    assert np.abs(terrain.speed_ups(climate(turn_deg)[None], climate(0))[0] - 1) @ climate(0)[12:24] < 0.01


def test_a_row_with_no_vane_is_sized_for_a_wind_along_it(tmp_path):
    rng = np.random.default_rng(0)
    along_deg = (rng.choice([90, 270], len(WIND), p=[0.3, 0.7]) + rng.normal(0, 20, len(WIND))).round() % 360
    made_up.write(pd.DataFrame({"speed (m/s)": WIND, "vane": along_deg}).rename_axis("time"), tmp_path / "wind.csv")
    (tmp_path / "row.csv").write_text("x,y\n" + "".join(f"{280 * place},0\n" for place in range(6)))
    (tmp_path / "study.toml").write_text(
        'turbine = "V112/3450"\nhub_height = 100\nlayout = "row.csv"\n'
        '[long_term]\nfile = "wind.csv"\nspeeds = { 100 = "speed (m/s)" }\n'
    )
    blind, seeing = Study(tmp_path / "study.toml"), Study(tmp_path / "study.toml", **{"long_term.direction": "vane"})
    error = 1 - (1 - seeing.net.wake_loss[0]) / (1 - blind.net.wake_loss[0])
    (found,) = [each for each in blind.findings(7) if "has no direction" in each.seen]
    assert error > 0.1
    assert found.size == pytest.approx(error, rel=0.25)
