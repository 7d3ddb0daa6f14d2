"""What a flow model says beside its mean speeds, rows that are set aside, and the P90 behind an export limit."""

import math

import made_up
import numpy as np
import openpyxl
import pandas as pd
import planted
import pytest
from scipy import stats

from windlib import Study, uncertainty

WIND = made_up.wind(2)
ROSE = stats.vonmises(2, np.radians(240))
SECTORS_DEG = np.arange(12) * 30
START = 'turbine = "V112/3450"\nhub_height = 100\n'


def study(folder, settings, turn_deg=0):
    vane = (np.degrees(ROSE.rvs(len(WIND), random_state=0)) + turn_deg).round() % 360
    made_up.write(pd.DataFrame({"speed (m/s)": WIND, "vane": vane}).rename_axis("time"), folder / "wind.csv")
    record = '[long_term]\nfile = "wind.csv"\nspeeds = { 100 = "speed (m/s)" }\ndirection = "vane"\n'
    (folder / "study.toml").write_text(f"{START}{settings}\n{record}")
    return Study(folder / "study.toml")


def with_flow(folder, speed_ups=1.0, shape=2.0, turn_deg=0):
    shares = ROSE.pdf(np.radians(SECTORS_DEG)) * np.radians(30)
    for name, x_m, ups, k in (("mast", 0, 1, 2.0), ("turbine", 500, speed_ups, shape)):
        scales = np.broadcast_to(ups * WIND.mean() / math.gamma(1 + 1 / k), 12)
        sectors = " ".join(f"{1000 * f:.0f} {10 * a:.1f} {100 * k:.0f}" for f, a in zip(shares, scales, strict=True))
        (folder / f"{name}.rsf").write_text(f"p {x_m} 0 5 100 9 2 400 12 {sectors}\n".replace(" ", "\t"))
    (folder / "layout.csv").write_text("x,y\n500,0\n")
    return study(folder, 'layout = "layout.csv"\nflow_model = "turbine.rsf"\nflow_model_mast = "mast.rsf"', turn_deg)


@pytest.mark.parametrize(("shape", "count"), [(1.5, 1), (2.0, 0), (2.05, 0)])
def test_another_weibull_shape_at_the_turbines(tmp_path, shape, count):
    def mean_kw(k):
        speeds = stats.weibull_min(k, scale=WIND.mean() / math.gamma(1 + 1 / k))
        return planted.TURBINE.power(speeds.ppf((np.arange(20_000) + 0.5) / 20_000)).mean()

    site, off = with_flow(tmp_path, shape=shape), mean_kw(shape) / mean_kw(2) - 1
    found = [each for each in site.findings(7) if "Weibull shape" in each.seen]
    assert [each.size for each in found] == [pytest.approx(off, abs=0.002)] * count
    for each in found:
        mended = Study(site.path, **each.settings)
        assert mended.results()["net_p50_mwh"] / site.results()["net_p50_mwh"] - 1 == pytest.approx(off, abs=0.003)


def test_the_flow_models_rose_shows_a_turned_vane(tmp_path):
    speed_ups = 1 + 0.12 * np.cos(np.radians(SECTORS_DEG - 240))
    right = with_flow(tmp_path, speed_ups)
    right_mwh = right.net.gross_mwh
    assert not [each for each in right.findings(7) if "rose of" in each.seen]
    wrong = with_flow(tmp_path, speed_ups, turn_deg=60)
    (found,) = [each for each in wrong.findings(7) if "rose of" in each.seen]
    assert "60° off" in found.seen
    assert found.size == pytest.approx(right_mwh / wrong.net.gross_mwh - 1, abs=0.005)


@pytest.mark.parametrize("mark", ["hidden", "struck", None])
def test_a_workbooks_row_that_is_set_aside(tmp_path, mark):
    book = openpyxl.Workbook()
    for row in [("name", "x", "y"), *((f"T{number}", 600 * number, 0) for number in range(1, 6))]:
        book.active.append(row)
    book.active.row_dimensions[4].hidden = mark == "hidden"
    book.active.row_dimensions[9].hidden = True
    book.active["A4"].font = openpyxl.styles.Font(strike=mark == "struck")
    book.save(tmp_path / "layout.xlsx")
    found = [each for each in study(tmp_path, 'layout = "layout.xlsx"').findings(1) if "strikes out" in each.seen]
    assert [(each.size, "row 4." in each.seen) for each in found] == [(0.25, True)] * bool(mark)


@pytest.mark.parametrize(("shown", "count"), [("101", 1), ("111", 0), ("000", 0)])
def test_a_maps_pin_that_is_switched_off(tmp_path, shown, count):
    pins = "".join(
        f"<Placemark><name>T{place}</name><visibility>{flag}</visibility>"
        f"<Point><coordinates>8.0{place},55,0</coordinates></Point></Placemark>"
        for place, flag in enumerate(shown)
    )
    (tmp_path / "farm.kml").write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{pins}</Document></kml>')
    assert " ".join(study(tmp_path, 'layout = "farm.kml"').warnings()).count("the pin 'T1'") == count


def test_an_export_limit_absorbs_a_part_of_the_stops_and_the_ageing(tmp_path):
    """The truth draws each lifetime's stops first, and counts the turbines that run in each hour."""
    count, limit_kw, rng = 20, 0.55 * 20 * 3450, np.random.default_rng(0)
    settings = f"n_turbines = {count}\ngrid_limit_kw = {limit_kw}\nwake_loss = 0\nelectrical_loss = 0\n"
    settings += 'availability_loss = "normal(mean=0.1, sd=0.03)"\ndegradation_per_year = 0.01\n'
    settings += "".join(f"{name}_uncertainty = 0\n" for name in ("measurement", "horizontal", "climate", "power_curve"))
    net = study(tmp_path, settings).net
    found, weather_sd = net.lifetimes_mwh, np.hypot(*uncertainty.budget(net.farm, 25)[["weather", "length of record"]])
    running = np.minimum(rng.normal(0.9, 0.03, (4000, 1)), 1) * 0.99 ** np.arange(found.shape[1])
    counts = np.arange(count + 1)
    by_count_mwh = 8.76 * np.minimum(np.outer(counts, planted.TURBINE.power(WIND)), limit_kw).mean(axis=1)
    truth = stats.binom.pmf(counts, count, running[..., None]) @ by_count_mwh
    truth *= rng.normal(1, weather_sd, (4000, 1))
    assert found.mean() == pytest.approx(truth.mean(), rel=0.005)
    assert found.mean(axis=0)[[0, -1]] == pytest.approx(truth.mean(axis=0)[[0, -1]], rel=0.015)
    assert np.quantile(found.mean(axis=1), 0.1) == pytest.approx(np.quantile(truth.mean(axis=1), 0.1), rel=0.007)


@pytest.mark.parametrize(("currency", "count"), [("€", 1), ("US$", 1), ("ISK", 0), ("$", 0)])
def test_an_investment_per_mw_in_a_currencys_sign(tmp_path, currency, count):
    site = Study(study(tmp_path, "").path, currency=currency, capex_per_kw=1.4e6, opex_per_kwh=12)
    assert sum("far from any real one" in each.seen for each in site.findings(8)) == count


def with_map(folder, names, attributes=None, altitude="0", mode="clampToGround"):
    pins = ""
    for place, name in enumerate(names):
        cells = "".join(
            f'<SimpleData name="{key}">{each[place]}</SimpleData>' for key, each in (attributes or {}).items()
        )
        pins += f"<Placemark><name>{name}</name><ExtendedData><SchemaData>{cells}</SchemaData></ExtendedData><Point>"
        pins += f"<altitudeMode>{mode}</altitudeMode>"
        pins += f"<coordinates>8.0{place},55,{altitude}</coordinates></Point></Placemark>"
    (folder / "farm.kml").write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{pins}</Document></kml>')
    return study(folder, 'layout = "farm.kml"')


@pytest.mark.parametrize(("more", "size"), [(["Barn", "Barn"], 0.5), ([""], 0.25), (["WTG4"], None)])
def test_a_maps_stray_pins_whose_names_repeat_or_are_missing(tmp_path, more, size):
    site = with_map(tmp_path, ["WTG1", "WTG2", "WTG3", "WTG4", *more])
    assert [each.size for each in site.findings(7) if "no turbine" in each.seen] == [size] * bool(size)


def test_a_maps_attributes_count_as_columns(tmp_path):
    given = {"hub_height": [100, 120, ""], "neighbour": [0, 0, 1], "X": [1, 2, 3], "Y": [1, 2, 3], "Name": "aaa"}
    turbines = with_map(tmp_path, ["T1", "T2", "T3"], given).inputs.layout_file
    assert turbines["hub_height"].fillna(0).to_dict() == {"T1": 100, "T2": 120, "T3": 0}
    assert turbines["neighbour"].tolist() == [False, False, True]
    assert turbines["x_m"].diff().iloc[1] == pytest.approx(640, abs=1)  # a hundredth of a degree at 55° north
    assert "'status'" in " ".join(
        with_map(tmp_path, ["T1", "T2", "T3"], {"status": ["new", "new", "existing"]}).warnings()
    )


@pytest.mark.parametrize(
    ("altitude", "mode", "count"), [("1200", "absolute", 1), ("1200", "relativeToGround", 0), ("0", "", 0)]
)
def test_a_maps_altitude(tmp_path, altitude, mode, count):
    found = with_map(tmp_path, ["T1", "T2"], None, altitude, mode).findings(7)
    assert [each.settings for each in found].count({"elevation_m": 1200}) == count


def with_curve(folder, name, title, **settings):
    speeds_ms = np.arange(3.0, 26)
    powers_kw = planted.TURBINE.power(speeds_ms)
    if name.endswith(".wtg"):
        points = "".join(
            f'<DataPoint WindSpeed="{speed}" PowerOutput="{1000 * kw}" ThrustCoEfficient="0.7"/>'
            for speed, kw in zip(speeds_ms, powers_kw, strict=True)
        )
        text = f'<WindTurbineGenerator Description="{title}" RotorDiameter="112"><PerformanceTable AirDensity="1.225">'
        text += f"{points}</PerformanceTable></WindTurbineGenerator>"
    else:
        text = f"# {title}\nrotor_diameter: 120\npower_thrust_table:\n  wind_speed: {speeds_ms.tolist()}\n"
        text += f"  power: {powers_kw.tolist()}\n  thrust_coefficient: {[0.7] * 23}\n"
    (folder / name).write_text(text)
    return Study(study(folder, "").path, turbine=name, **settings)


def test_a_density_in_a_programs_notes(tmp_path):
    site = with_curve(tmp_path, "a.yaml", "for an air density of 1.06 kg/m3", air_density_kg_m3=1.06)
    assert site.net.gross_mwh == pytest.approx(8.76 * planted.TURBINE.power(WIND).mean(), rel=0.005)
    for title, count in (("V112 at 1.06 kg/m3", 1), ("V112 at 1.225 kg/m3", 0), ("V112", 0)):
        assert " ".join(with_curve(tmp_path, "a.wtg", title).warnings()).count("notes or name have") == count


def test_a_curve_that_peaks_over_the_rating_in_its_name(tmp_path):
    site = with_curve(tmp_path, "a.wtg", "V112-3.3 MW")
    (found,) = [each for each in site.findings(6) if "over the rating" in each.seen]
    assert Study(site.path, turbine="a.wtg", **found.settings).net.rated_kw == 3300
    assert "over the rating" not in " ".join(with_curve(tmp_path, "a.wtg", "V112-3.45 MW").warnings())
