"""An elevation that an input gives in passing, against whatever the study sets for the air."""

import made_up
import numpy as np
import pytest

from windlib import Study, WindlibError

WIND = made_up.wind(2)
MAST = '[on_site]\nfile = "mast.csv"\nspeeds = { 60 = "speed (m/s)" }\n'


def high_site(folder, trace):
    """A site at 1,500 m, where the standard atmosphere has 845.6 hPa."""
    columns = {"pressure (hPa)": np.random.default_rng(0).normal(845.6, 4, len(WIND))} if trace == "barometer" else {}
    made_up.write_wind(folder / "mast.csv", WIND * np.random.default_rng(1).normal(1, 0.05, len(WIND)), **columns)
    if trace == "title":
        (folder / "mast.csv").write_text("Elevation: 1500 m\n" + (folder / "mast.csv").read_text())
    (folder / "layout.csv").write_text("x,y,elevation\n0,0,1500\n")
    return made_up.study(folder, WIND, 'layout = "layout.csv"' if trace == "layout" else "", MAST)


@pytest.mark.parametrize("trace", ["layout", "title", "barometer"])
@pytest.mark.parametrize("given", [{"air_density_kg_m3": 1.225}, {"elevation_m": 100}])
def test_a_setting_for_low_ground_is_named_and_its_remedy_mends_it(tmp_path, trace, given):
    path = high_site(tmp_path, trace)
    right, wrong = Study(path, elevation_m=1500), Study(path, **given)
    (found,) = [each for each in wrong.findings() if each.kind == "air"]
    mended = Study(path, **found.settings)
    assert found.size == pytest.approx(right.net.gross_mwh / wrong.net.gross_mwh - 1, abs=0.015)
    assert mended.net.gross_mwh == pytest.approx(right.net.gross_mwh, rel=0.003)
    assert not [each for site in (right, mended) for each in site.findings() if each.kind == "air"]


def test_a_layouts_curve_with_no_rotor_is_refused_with_a_remedy_that_applies(tmp_path):
    (tmp_path / "b.csv").write_text("speed (m/s),power (kW)\n3,0\n6,400\n9,1400\n12,2000\n25,2000\n")
    (tmp_path / "layout.csv").write_text("x,y,turbine_type\n0,0,\n0,600,b.csv\n")
    with pytest.raises(WindlibError, match=r"as a \.wtg"):
        Study(made_up.study(tmp_path, WIND, 'layout = "layout.csv"\nrotor_diameter_m = 82')).results()


@pytest.mark.parametrize("keys", ["", 'temperature = "t (C)"', 'pressure = "p (hPa)"'])
@pytest.mark.parametrize(("given", "count"), [(1.225, 1), (1.135, 0)])
def test_standard_air_at_a_warm_site_whatever_sensors_are_named(tmp_path, keys, given, count):
    noise = np.random.default_rng(0).normal(0, 3, len(WIND))
    columns = {"t (C)": 26 + noise, "p (hPa)": 983.6 + noise}  # at 250 m; dry air has 1.137 kg/m³ at the hub
    site = Study(made_up.study(tmp_path, 0.8 * WIND, f"air_density_kg_m3 = {given}", keys, **columns))
    found = [each.settings["air_density_kg_m3"] for each in site.findings() if each.kind == "air"]
    assert found == [pytest.approx(1.137, abs=0.005)] * count


@pytest.mark.parametrize(
    ("ground_m", "given", "count"), [(410, 1.225, 1), (600, 1.23, 1), (800, 1.2, 1), (100, 1.225, 0), (100, 1.27, 0)]
)
def test_a_density_that_may_be_meant_for_cold_air_gets_more_room(tmp_path, ground_m, given, count):
    (tmp_path / "layout.csv").write_text(f"x,y,elevation\n0,0,{ground_m}\n")
    site = Study(made_up.study(tmp_path, 0.8 * WIND, f'layout = "layout.csv"\nair_density_kg_m3 = {given}'))
    assert len([each for each in site.findings() if each.kind == "air"]) == count


def test_standard_air_against_the_long_term_records_thermometer(tmp_path):
    high_site(tmp_path, "none")
    air = {"t (C)": np.random.default_rng(0).normal(30, 3, len(WIND))}
    path = made_up.study(tmp_path, WIND, "air_density_kg_m3 = 1.225", 'temperature = "t (C)"\n' + MAST, **air)
    (found,) = [each.settings for each in Study(path).findings() if each.kind == "air"]
    assert found["air_density_kg_m3"] == pytest.approx(1.156, abs=0.005)  # 1.164 at the ground


@pytest.mark.parametrize(
    ("keys", "given"), [("", {}), (MAST, {}), ('pressure = "p (hPa)"', {"air_density_kg_m3": 1.21})]
)
@pytest.mark.parametrize(("pressure_hpa", "count"), [(877.2, 1), (999, 0)])
def test_a_digit_that_is_lost_from_the_elevation(tmp_path, keys, given, pressure_hpa, count):
    high_site(tmp_path, "none")
    air = {"p (hPa)": np.random.default_rng(0).normal(pressure_hpa, 4, len(WIND))}
    site = Study(made_up.study(tmp_path, WIND, "elevation_m = 120", keys, **air), **given)
    assert len([each for each in site.findings() if "of 1,200 m" in each.seen]) == count
    assert count or not [each for each in site.findings() if each.kind == "air"]


@pytest.mark.parametrize(
    ("pressure", "settings", "count"), [(759, "elevation_m = 10", 0), (1001, "air_density_kg_m3 = 1.1", 1)]
)
def test_an_unnamed_barometer_on_low_ground(tmp_path, pressure, settings, count):
    noise = np.random.default_rng(0).normal(0, 3, len(WIND))
    path = made_up.study(
        tmp_path, WIND, settings, 'temperature = "t (C)"', Pressure=pressure + noise, **{"t (C)": 15 + noise}
    )
    assert len([each for each in Study(path).findings() if each.kind == "air"]) == count
