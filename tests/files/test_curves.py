"""Power curves, the catalogue, and WAsP's files."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml

from windlib.errors import WindlibError
from windlib.files import catalogue, curves, wasp
from windlib.files.catalogue import load_turbine


def test_every_catalogue_entry_loads_near_its_rated_power():
    turbines = [load() for load in catalogue.entries().values()]
    assert len(turbines) > 100
    assert [one.name for one in turbines if not 0.5 < one.max_kw / one.rated_kw < 2] == []


def test_catalogue_names_forgive_punctuation_and_offer_the_nearest():
    assert load_turbine("e44 900").name == "E44-900"
    with pytest.raises(WindlibError, match="Did you mean 'E44-900'"):
        load_turbine("E44-90")


@pytest.mark.parametrize(
    "text",
    [
        "Speed [m/s],Power [kW],Thrust [kN],Ct [-]\n4,0,9,0.8\n8,700.5,90,0.8\n25,2000,70,0.1\n",
        "Maker;Acme\nRated;2000\n\nWindgeschwindigkeit;Leistung\nm/s;kW\n4,0;0\n8,0;700,5\n25,0;2.000,0\n",
        'speed,power_kw\n25,"2,000"\n8,700.5\n4,0\nSource: a brochure\n',
        "v (km/h)\tP (MW)\n14.4\t0\n28.8\t0.7005\n90\t2\n",
        "SPEED,Power (K W),THRUST [KN]\n4,0,9\n8,700.5,90\n25,2000,70\n",
        "m/s kW\n4 0\n8 700.5\n25 2000\n",
    ],
)
def test_spellings_of_one_curve(write, text):
    turbine = load_turbine(write(text))
    assert turbine.speeds_ms == pytest.approx([4, 8, 25])
    assert turbine.powers_kw == pytest.approx([0, 700.5, 2000])


def test_curve_with_thrust_from_a_workbook(tmp_path):
    points = {"Speed (m/s)": [4, 8, 25], "Power (kW)": [50, 700, 2000], "Ct": [0.9, 0.8, 0.1]}
    pd.DataFrame(points).to_excel(tmp_path / "curve.xlsx", index=False)
    turbine = load_turbine(tmp_path / "curve.xlsx")
    assert (turbine.power(6), turbine.thrust(6)) == pytest.approx((375, 0.85))


def test_a_table_states_its_air_density(write):
    path = write("speed,power at 1.225 kg/m3 (kW),power at 1.10 kg/m3 (kW)\n4,0,0\n8,700,630\n25,2000,2000\n")
    thin = load_turbine(path, 1.12)
    assert (thin.density_kg_m3, thin.power(8), load_turbine(path).power(8)) == (1.1, 630, 700)
    assert load_turbine(write("Air density: 1.15\nspeed,power (kW)\n4,0\n8,650\n25,2000\n")).density_kg_m3 == 1.15


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("speed;power (kW)\n4;0\n8;700\n12;1.500\n25;2.000\n", "collapses"),
        ("speed,power (kW)\n4,0\n8,700\n12,1,500\n25,2000\n", "line 4.*must be whole"),
        ("speed,power (kW)\n4,0\n8,7oo\n25,2000\n", "line 3.*must be whole"),
        ("speed,power (kW)\nabout 4,0.5\n8,700\n12,2000\n25,2000\n", "line 2: the power has no speed"),
        ("speed,power (kW)\n4,0\n8,-999\n25,2000\n", "falls to -999 kW"),
        ("speed,power (kW)\n4,0\n25,2000\n4,0\n25,1800\n", "turn back at 4 m/s"),
        ("speed,power (kW)\n14,0\n30,700\n90,2000\n", "Give their unit"),
        ("speed,power (kW)\n4,0\n25,0\n", "has no curve"),
        ("speed,power (kW),Ct\n4,0,88\n8,700,80\n25,2000,6\n", "as fractions"),
        (
            "speed,power A (kW),power B (kW)\n4,0,0\n25,2000,1800\n",
            "one column of wind speed and one of power",
        ),
    ],
)
def test_broken_curves_are_refused(write, text, message):
    with pytest.raises(WindlibError, match=f"^curve.csv.*{message}"):
        load_turbine(write(text, "curve.csv"))


def test_a_curve_a_thousand_times_too_small_does_not_fit_its_rotor():
    turbine = load_turbine("E44-900")
    curves.check_against_rotor(turbine)
    with pytest.raises(WindlibError, match="power coefficient"):
        curves.check_against_rotor(replace(turbine, powers_kw=turbine.powers_kw / 1000))


@pytest.mark.parametrize(("density", "mode", "power_kw"), [(1.2, 0, 800), (1.1, 1, 680)])
def test_wtg_agrees_with_pywake(examples, density, mode, power_kw):
    from py_wake.wind_turbines import WindTurbines

    ours, theirs = (
        load_turbine(examples / "turbine.wtg", density),
        WindTurbines.from_WAsP_wtg(str(examples / "turbine.wtg")),
    )
    speeds = np.arange(4.5, 25)
    assert (ours.name, ours.rotor_diameter_m, ours.power(8)) == ("Invented 2 MW", 90, power_kw)
    assert ours.power(speeds) == pytest.approx(theirs.power(speeds, mode=mode) / 1000)
    assert ours.thrust(speeds) == pytest.approx(theirs.ct(speeds, mode=mode))


def test_wtg_stops_at_its_stated_cut_out(examples, write):
    text = (examples / "turbine.wtg").read_text().replace('HighSpeedCutOut="25"', 'HighSpeedCutOut="20"')
    assert list(load_turbine(write(text, "early.wtg")).power([20, 21])) == [2000, 0]


def test_tab_is_read(examples):
    climate = wasp.read_tab(examples / "climate.tab")
    assert climate.height_m == 70
    assert climate.mean_speed_ms == pytest.approx(0.1 * 4 + 0.2 * 6 + 0.3 * 8 + 0.4 * 7.6)


def test_tab_is_written_as_wasp_lays_it_out(write):
    shares = np.array([[0.1, 0, 0.3], [0.4, 0, 0.2]])
    text = wasp.tab_text("Ridge\nmast", wasp.WindClimate(80, np.array([5.0, 10]), shares), 50.5, -8.25)
    title, *lines = text.splitlines()
    assert title == "Ridge mast"
    expected = [[50.5, -8.25, 80], [3, 1, 0], [50, 0, 50], [5, 200, 0, 600], [10, 800, 0, 400]]
    assert [list(map(float, line.split())) for line in lines] == expected
    assert wasp.read_tab(write(text, "site.tab")).shares == pytest.approx(shares)


POW = "\r\n".join(
    f'"{cell}"' for cell in ["Invented", 20, 0, 20, 3, 0, 0, *range(5, 55, 5), *[50] * 8, *[0] * 10, "Note"]
)
FLORIS = "turbine_type: invented\nrotor_diameter: 100\n{}\npower_thrust_table:\n  wind_speed: [4, 10, 12]\n  {}\n"
NEW_FLORIS = FLORIS.format("", "ref_air_density: 1.1\n  power: [0, 1500, 2.0e3]\n  thrust_coefficient: [0.9, 0.7, 0.4]")


def test_pow_starts_at_one_metre_a_second_and_stops_at_its_cut_out(write):
    turbine = load_turbine(write(POW, "small.POW"))
    assert (turbine.name, turbine.rotor_diameter_m) == ("Invented", 20)
    assert list(turbine.power([2, 3, 12, 20, 20.5])) == [0, 5, 50, 50, 0]


def test_new_floris_gives_kilowatts(write):
    turbine = load_turbine(write(NEW_FLORIS, "new.yaml"))
    assert (turbine.power(11), turbine.thrust(10), turbine.rotor_diameter_m) == (1750, 0.7, 100)
    assert turbine.density_kg_m3 == 1.1


def test_old_floris_gives_power_coefficients(write):
    text = FLORIS.format(
        "generator_efficiency: 0.9\nref_density_cp_ct: 1.2", "power: [0, 0.4, 0.3]\n  thrust: [0.9, 0.7, 0.4]"
    )
    farm = json.dumps({"turbine": {"properties": yaml.safe_load(text)}}, indent="\t")
    for turbine in (load_turbine(write(text, "old.yml")), load_turbine(write(farm, "farm.json"))):
        assert turbine.power(10) == pytest.approx(0.5 * 1.2 * np.pi * 50**2 * 0.4 * 0.9)
        assert (turbine.thrust(10), turbine.density_kg_m3) == (0.7, 1.2)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.pow", POW.replace('"25"', '"2S"'), "no power for 7 m/s"),
        ("a.pow", "", "WindPower"),
        ("a.yaml", "name: a farm", "no 'power_thrust_table'"),
        ("a.yaml", "a: [", "FLORIS"),
        ("a.yaml", NEW_FLORIS.replace("0, 1500", "1500"), "differ in length"),
        ("a.yaml", NEW_FLORIS.replace("_coefficient", ""), "must be a coefficient"),
        ("a.yaml", FLORIS.format("", "power_thrust_data_file: waves.csv"), "are in waves.csv"),
    ],
)
def test_broken_turbine_files_are_refused(write, name, text, cause):
    with pytest.raises(WindlibError, match=f"^{name}.*{cause}.*save the curve as"):
        load_turbine(write(text, name))


@pytest.mark.parametrize("name", ["curve.pow", "curve_floris.yaml"])
def test_the_awkward_curves(reference, name):
    turbine = load_turbine(reference / "awkward" / name)
    assert (*turbine.power([8, 25, 25.5]), turbine.rotor_diameter_m) == (700, 2000, 0, 82)
