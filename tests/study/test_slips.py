"""Slips in layouts, rules, curves and settings, each of which moves a result by over 3 %."""

import re
from dataclasses import replace

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, load_turbine
from windlib.files import catalogue, curve_notes, curves
from windlib.study.findings import curve_points, layouts
from windlib.study.findings import curves as curve_findings
from windlib.wind import Wind

V112 = planted.TURBINE
ROW = "name,x,y,{}\nA,0,0,{}\nB,0,500,{}\nC,0,1000,{}\n"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return made_up.study(tmp_path_factory.mktemp("slips"), made_up.wind(1), "turbulence_intensity = 0.1")


def new_findings(path, **given):
    usual = {each.seen[:30] for each in Study(path).findings()}
    return [each.sentence for each in Study(path, **given).findings() if each.seen[:30] not in usual]


@pytest.mark.parametrize(
    ("setting", "text", "words"),
    [
        ("layout", ROW.format("kind", "turbine", "turbine", "met mast"), "'C' is none of"),
        ("layout", ROW.format("remark", "", "cancelled", ""), "'B' is none of"),
        ("layout", ROW.format("comment", "", "", "existing"), "'C' is none of"),
        ("layout", ROW.format("remarks", *["Hub height (m): 140"] * 3), "a hub at 140 m"),
        ("layout", ROW.format("remarks", *["HH140"] * 3), "a hub at 140 m"),
        ("layout", ROW.format("type", *["Vestas V90 2MW"] * 3), "is Vestas V90 2MW, but"),
        ("layout", ROW.format("turbine_type", *["V112/3450"] * 3), "that setting moves nothing"),
        ("layout", ROW.format("hub_height", 85, 85, 85), "wins over hub_height"),
        ("layout", ROW.format("hub_height", 70, 70, 74), "wins over hub_height"),
        ("operating_rules", "name,hours\nnoise stop,22-6\n", "very high"),
        ("layout", ROW.format("Project", "Our Hill", "Our Hill", "Other Moor"), "parts the rows"),
        ("layout", ROW.format("Art", "Neu", "Neu", "Bestand"), "parts the rows"),
        ("layout", ROW.format("Diameter", 82, 82, 90), "'Diameter'"),
        ("layout", ROW.format("feeder", "north", "north", "south"), None),
        ("layout", ROW.format("Project,neighbour", "ours,0", "ours,0", "theirs,1"), None),
        ("layout", "name,x,y\nA,0,0\nB,0,500\nB2,110,500\n", "only 1.3 rotors"),
        ("operating_rules", "name,months,sector\nwake,5,60-90\n,,20-40\n", "were merged with 'wake'"),
        ("operating_rules", "name,sector\nsector,60-90\n", None),
        ("layout", ROW.format("mean wind (m/s)", 7.1, 7.4, 6.9), "looks like speed_up"),
        ("layout", ROW.format("SUF", 0.95, 0.97, 0.92), "looks like speed_up"),
        ("layout", ROW.format("Vfree", 7.1, 7.4, 6.9), "looks like speed_up"),
        ("layout", ROW.format("slope", 7.1, 7.4, 6.9), None),
        ("layout", ROW.format("NH", 100, 100, 100), "looks like hub_height"),
        ("layout", ROW.format("Z hub", 78, 100, 100), "looks like hub_height"),
        ("layout", ROW.format("Torre", 78, 100, 100), "looks like hub_height"),
        ("layout", ROW.format("z", 78, 100, 100), "looks like hub_height"),
        ("layout", ROW.format("z", 110, 110, 110), "looks like hub_height"),
        ("layout", ROW.format("Z [m]", 110, 120, 120), "looks like hub_height"),
        ("layout", ROW.format("z_m", 120, 122, 120), "looks like hub_height"),
        ("layout", ROW.format("h", 120, 121, 120), "looks like hub_height"),
        ("layout", ROW.format("z", 78, 78, 78), None),
        ("layout", ROW.format("z", 55, 56, 55), None),
        ("layout", ROW.format("z", 64, 81, 97), None),
        ("layout", ROW.format("hub_height", 256, 256, 256), "seem to be in feet"),
        ("layout", ROW.format("no", 101, 102, 103), None),
        ("layout", ROW.format("Description", *["ENERCON E-82 3000"] * 2, "VESTAS V112-3.45"), "is VESTAS V112"),
        ("layout", ROW.format("Description", *(f"ENERCON E-82 3000 hub: 78.0 m ({n})" for n in "123")), None),
        ("layout", ROW.format("Description", *["ENERCON E-82 3000 hub: 108.0 m"] * 3), "a hub at 108 m"),
        ("layout", ROW.format("comment", "", "", "existing neighbour"), "'C' is none of"),
        ("layout", ROW.format("comment", "", "", "existing road"), None),
        ("layout", ROW.format("speed_up", 0.94, "", ""), "no speed_up for 2 turbines"),
        ("layout", ROW.format("speed_up", 1.01, "", ""), None),
        ("layout", ROW.format("comment", "", "", "existing other owner"), "'C' is none of"),
        ("layout", "name,x,y\nT1,0,0\nT2,0,500\nT2_old,0,1000\n", "'T2_old' is none of"),
        ("layout", "name,x,y\nWEA 1,0,0\nWEA 2,0,500\nIO 1,0,1000\n", "'IO 1' is none of"),
        ("layout", "x,y\n706000,0\n706000,500\n294000,0\n294000,500\n", "two UTM zones"),
        ("operating_rules", "name,months,cap_kw,remarks\nnoise,5,,mode SO2 2.0 MW\n", "so it is a stop"),
        ("operating_rules", "name,months,hours,cap_kw\nnoise,5,22-6,2000\nnoise,6,,2000\n", "leaves hours empty"),
        ("operating_rules", "name,months,sector,cap_kw\nnoise,5,,2000\nnoise,,60-90,2000\n", None),
        ("layout", "name,x,y\nA1,0,0\nA2,0,500\nOSS,0,1000\n", "'OSS' is none of"),
        ("operating_rules", "name,months,remarks\nnoise,5,SO3 102 dB\n", "so it is a stop"),
        ("operating_rules", "name,months,cap_kw\nfarm export limit,5,2500\n", "is for each turbine"),
        ("operating_rules", "name,months,cap_kw\ngrid (each turbine),5,2500\n", None),
        ("operating_rules", "name,months,remarks\nbird mode,5,moderate activity\n", None),
        ("layout", ROW.format("active", 1, 1, 0), "'active'"),
        ("layout", ROW.format("unit", "ft", "ft", "ft"), "in feet"),
        ("layout", ROW.format("MW", 3, 3, 2), "'MW'"),
        ("layout", ROW.format("Rated_power", 2000, 2000, 2000), "is 2000, but"),
        ("layout", ROW.format("foundation type", "piles", "slab", "slab"), None),
        ("layout", ROW.format("remark", "next to existing track", "", "300 m from met mast"), None),
        ("layout", ROW.format("rated voltage (V)", 690, 690, 690), None),
        ("layout", "easting,northing\n5800000,500000\n5800500,500000\n", None),
        ("layout", ROW.format("rotor (m)", 82, 82, 82), None),
        ("layout", ROW.format("rotor (m)", 85, 85, 85), "turbine has 82 m"),
        ("layout", ROW.format("model", *["Enercon E-82 2.3 MW"] * 3), "turbine has 3000 kW"),
        ("layout", "x,y\n5800000,500000\n5800500,500000\n", "like a northing"),
        ("layout", "x,y\n2600000,500000\n2600500,500000\n", "like a northing"),
        ("layout", "x,y\n4300000,38500000\n4300500,38500000\n", "like a northing"),
        ("layout", "x,y\n38500000,4300000\n38500000,4300500\n", None),
        ("layout", "x,y\n2600000,1200000\n2600500,1200000\n", None),
        ("layout", "x;y\n500;0\n1,000;0\n250;400\n", "has 1,000, which"),
        ("layout", "x,y\n500,0\n1.000,0\n250,400\n", "has 1.000, which"),
        ("layout", "x,y\n500.250,0\n1.125,0\n250,400\n", None),
        ("layout", "x (km),y (km)\n1.500,0\n1.000,0\n", None),
        ("operating_rules", "name,months,hours,min_speed_ms\nbats,7-8,20-6,6\n", "as max_speed_ms"),
        ("operating_rules", "name,months,cap_kw\nnoise,5,2000\nnoise,6,18000\n", "no turbine reaches"),
        ("operating_rules", "name,months,min_speed_ms\nstop,5,15\nstop,6,60\n", "never holds"),
        ("operating_rules", "name,months,sector\nwake,5,30-330\n", "clockwise"),
    ],
)
def test_a_slip_in_a_table(path, setting, text, words):
    path.with_name("table.csv").write_text(text)
    found = [each for each in new_findings(path, **{setting: "table.csv"}) if "hours are read" not in each]
    assert [words in each for each in found] == ([True] if words else [])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"climate_uncertainty": 0.2}, "climate_uncertainty of 20 %"),
        ({"electrical_loss": "normal(mean=0.02, sd=0.3)"}, "standard deviation of 30 %"),
        ({"wake_loss": "normal(mean=0.07, sd=0.25)"}, "standard deviation of 25 %"),
        ({"availability_loss": "normal(mean=0.03, sd=0.1)"}, "standard deviation of 10 %"),
        ({"curtailment_loss": 0.3}, "very high"),
        ({"rated_power_kw": 2700}, "but its rating is 2,700"),
        ({"turbine": "IEA_Reference_10MW_198", "hub_height": 120}, "peaks at 10,638 kW, but its rating is 10,000"),
        ({"turbine": "V112-3450", "rotor_diameter_m": 117}, "is for 112 m. The curve is not scaled"),
        ({"n_turbines": 18, "wake_loss": 0}, "almost no wake loss"),
        ({"elevation_m": 0, "latitude": 5, "longitude": 0}, "tropics"),
    ],
)
def test_a_slip_in_a_setting(path, given, words):
    assert any(words in each for each in new_findings(path, **given))


@pytest.mark.parametrize(("scale_ms", "count"), [(7, 0), (11.5, 1)])
def test_a_curve_that_ends_at_20_is_named_where_that_costs(tmp_path, scale_ms, count):
    speeds_ms, wind = np.arange(3, 20.5, 0.5), made_up.wind(1, scale_ms=scale_ms)
    whole, curve = load_turbine("V112/3450"), tmp_path / "curve.csv"
    pd.DataFrame({"speed (m/s)": speeds_ms, "power (kW)": whole.power(speeds_ms)}).to_csv(curve, index=False)
    found = Study(made_up.study(tmp_path, wind), turbine=str(curve), hub_height=60).findings()
    missed = whole.power(wind).sum() / whole.power(wind[wind <= 20]).sum() - 1
    assert [each.size for each in found if "ends at 20" in each.seen] == [pytest.approx(missed, abs=0.01)] * count


@pytest.mark.parametrize(("limit_c", "count"), [(-20, 0), (0, 1)])
def test_a_limit_of_temperature_that_takes_much(tmp_path, limit_c, count):
    wind = made_up.wind(1)
    air_c = 8 + 8 * made_up.persistent(len(wind), 0.99, np.random.default_rng(3))
    path = made_up.study(tmp_path, wind, record='temperature = "t"', t=air_c.round(1))
    assert " ".join(Study(path, min_temperature_c=limit_c).warnings()).count("Check that limit") == count


@pytest.mark.parametrize("form", ["column", "footer", "words", "title"])
def test_a_curves_density_is_read_wherever_it_stands(tmp_path, form):
    speeds = np.arange(3, 26)
    table = pd.DataFrame({"speed (m/s)": speeds, "power (kW)": load_turbine("V112/3450").power(speeds)})
    text = {
        "column": table.assign(**{"air density (kg/m3)": 1.06}).to_csv(index=False),
        "footer": table.to_csv(index=False) + "Air density 1.06 kg/m3,\n",
        "words": "Density of air is 1.06\n" + table.to_csv(index=False),
        "title": table.to_csv(index=False).replace("power", "power 1.06"),
    }[form]
    (tmp_path / "curve.csv").write_text(text)
    assert curves.read(tmp_path / "curve.csv").density_kg_m3 == 1.06


@pytest.mark.parametrize("note", ["Air density [kg/m3],1", "Air density [kg/m3],1,", "At 1 kg/m3,"])
def test_a_spreadsheet_writes_a_density_of_one_without_decimals(tmp_path, note):
    (path := tmp_path / "curve.csv").write_text(f"{note}\nspeed (m/s),power (kW)\n3,0\n8,1200\n13,3000\n25,3000\n")
    assert curves.read(path).density_kg_m3 == 1


def test_directions_from_minus_180_to_180(tmp_path):
    wind, vane = made_up.wind(1), np.random.default_rng(0).integers(0, 360, 8760) + 0.5
    site = Study(made_up.study(tmp_path, wind, direction=(vane + 180) % 360 - 180))
    np.testing.assert_array_equal(site.resource.site.direction_deg, vane)


@pytest.mark.parametrize(
    ("record", "given", "words"),
    [
        ("", {}, "'p (hPa)' is the pressure of 980 m"),
        ("", {"long_term.direction": "wd_std", "elevation_m": 0}, "looks like a standard deviation"),
        ("", {"long_term.direction": "speed (m/s)", "elevation_m": 0}, "looks like a speed"),
        ("", {"long_term.temperature": "WS_normalised", "elevation_m": 0}, "looks like a speed"),
        ('sds = { "speed (m/s)" = "TI" }', {"elevation_m": 0}, "looks like an intensity"),
        ("", {"long_term.speeds": {60: "WS_normalised"}, "elevation_m": 0}, "corrected for air density"),
        ("", {"long_term.speeds": {60: "WS_rho1.225"}, "elevation_m": 0}, "corrected for air density"),
        ("", {"long_term.speeds": {60: "ERA5 ws (m/s)"}, "elevation_m": 0}, "only a first look"),
    ],
)
def test_a_column_that_says_what_it_is(tmp_path, record, given, words):
    wind, noise = made_up.wind(1), np.random.default_rng(0).random(8760)
    columns = {"p (hPa)": 900 + noise, "wd_std": 60 * noise, "TI": 0.1 + noise / 10, "ERA5 ws (m/s)": wind}
    columns |= {"WS_normalised": wind, "WS_rho1.225": wind}
    assert any(
        words in each for each in Study(made_up.study(tmp_path, wind, record=record, **columns), **given).warnings()
    )


def test_a_file_with_two_modes_for_one_density(path):
    text = (made_up.ROOT / "tests" / "files" / "examples" / "turbine.wtg").read_text()
    for density, count in (("1.05", 0), ("1.225", 1)):
        path.with_name("modes.wtg").write_text(text.replace('"1.05"', f'"{density}"'))
        path.with_name("types.csv").write_text(ROW.format("turbine_type", "", "", "modes.wtg"))
        for given in ({"turbine": "modes.wtg"}, {"layout": "types.csv", "wake_loss": 0.03}):
            assert sum("2 modes" in each for each in new_findings(path, **given)) == count


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return path


def test_a_layouts_other_sheet_is_named_if_it_holds_a_table(path):
    row, notes = pd.DataFrame({"x": 0, "y": range(0, 10_000, 500)}), pd.DataFrame({"note": ["UTM 32", "draft"]})
    for other, count in ((row[:2], 1), (notes, 0)):
        workbook(path.with_name("layout.xlsx"), Proposed=other, Existing=row)
        assert sum("'Proposed'. Only 'Existing'" in each for each in new_findings(path, layout="layout.xlsx")) == count


def test_what_a_curves_sheet_file_and_header_say(tmp_path):
    table = pd.DataFrame({"speed (m/s)": [3, 8, 13, 25], "power (kW)": [0, 1200, 3000, 3000]})
    assert curves.read(workbook(tmp_path / "curve.xlsx", **{"Air density 1.10": table})).density_kg_m3 == 1.1
    for title, words in (("speed at 10 m (m/s)", "wind at 10 m"), ("wind speed bin start (m/s)", "edges of bins")):
        table.rename(columns={"speed (m/s)": title}).to_csv(path := tmp_path / "low.csv", index=False)
        assert words in next(curve_notes.doubts(path, 1.225))[0]


def test_a_rule_that_stops_one_turbine_nearly_always(path):
    path.with_name("eight.csv").write_text("x,y\n" + "".join(f"0,{500 * place}\n" for place in range(8)))
    path.with_name("one.csv").write_text("name,turbines,min_speed_ms\nstorm,T1,9\n")
    assert any("energy of T1" in each for each in new_findings(path, layout="eight.csv", operating_rules="one.csv"))


@pytest.mark.parametrize("levels", [("1.200", "1.300"), ("1200", "1300")])
def test_a_layouts_elevations_are_held_against_the_air_however_they_are_written(tmp_path, levels):
    (tmp_path / "layout.csv").write_text("x,y,elevation\n0,0,{}\n900,0,{}\n".format(*levels))
    findings = planted.Site(tmp_path, "sound mast", 1).run(layout="layout.csv", wake_loss=0.02)[1]
    assert [each.settings for each in findings if each.kind == "air"] == [{"elevation_m": 1250}]


@pytest.mark.parametrize(("latitude", "words"), [(-5, "tropics"), (69, "high latitudes"), (50, None)])
def test_the_latitude_is_held_against_the_air_with_no_elevation_too(tmp_path, latitude, words):
    found = [each.seen for each in Study(made_up.study(tmp_path), latitude=latitude).findings() if each.kind == "air"]
    assert words in found[0] if words else not found


def curve_file(path, top_kw):
    speeds = np.arange(3, 25.5, 0.5)
    pd.DataFrame({"speed (m/s)": speeds, "power (kW)": V112.power(speeds).clip(max=top_kw)}).to_csv(path, index=False)
    return str(path)


def test_a_reduced_modes_curve_is_named_and_takes_the_full_rating(tmp_path):
    path, mode = made_up.study(tmp_path), curve_file(tmp_path / "V112-3.45 MW SO3.csv", 2800)
    assert [each for each in Study(path, turbine=mode).findings() if "rated_power_kw = 3450" in each.remedy]
    mended = Study(path, turbine=mode, rated_power_kw=3450)
    assert mended.net.rated_kw == 3450
    assert "Unless the curve is a reduced mode's" in " ".join(mended.warnings())


@pytest.mark.parametrize(
    ("name", "rating_kw"),
    [
        *((name, 3450) for name in ("V112-3.45MW_SO3", "V112_3p45MW", "V112 3450kW", "V112-3.45 SO3", "V112-3450 m4")),
        *((name, None) for name in ("V112-2.9 MW", "V112_1.225", "V112 2024", "V112_104.5dB", "V112 rev 5000123")),
    ],
)
def test_a_rating_in_a_curves_name(name, rating_kw):
    quiet = replace(V112, name=f"{name}.csv", powers_kw=V112.powers_kw.clip(max=2900))
    assert curve_findings._higher_rating_kw(quiet) == rating_kw


def test_a_reduced_mode_among_a_layouts_types_is_named():
    quiet = replace(V112, name="quiet", powers_kw=V112.powers_kw.clip(max=2900), rated_kw=2900)
    assert layouts._is_reduced(quiet, V112)
    assert not layouts._is_reduced(replace(quiet, rotor_diameter_m=100), V112)


@pytest.mark.parametrize(("scale_ms", "count"), [(7, 0), (11, 1)])
def test_an_early_cut_out_matters_in_strong_wind(tmp_path, scale_ms, count):
    study = Study(made_up.study(tmp_path, made_up.wind(1, scale_ms=scale_ms)), cut_out_ms=20)
    assert sum("sets cut_out_ms = 20" in each.seen for each in study.findings(6)) == count


def test_towers_over_the_only_height_need_a_shear(tmp_path):
    mast = '[on_site]\nfile = "mast.csv"\nspeeds = { 60 = "speed (m/s)" }\n'
    path = made_up.study(tmp_path, wind := made_up.wind(2), "turbulence_intensity = 0.1", mast)
    made_up.write_wind(tmp_path / "mast.csv", wind * np.random.default_rng(0).normal(1, 0.05, len(wind)))
    text = path.read_text().replace("shear_exponent = 0.14", "").replace("= 78", "= 60")
    path.write_text(text.replace("{ 60 =", "{ 10 =", 1))
    for heights_m, count in (((60, 60, 60), 0), ((60, 74, 74), 1)):
        (tmp_path / "towers.csv").write_text(ROW.format("hub_height", *heights_m))
        assert sum("shear is not measured" in each for each in new_findings(path, layout="towers.csv")) == count


@pytest.mark.parametrize(("speed_up", "count"), [(1.01, 0), ((78 / 60) ** 0.14, 1), (1.08, 0)])
def test_speed_ups_that_hold_the_shear(path, speed_up, count):
    path.with_name("table.csv").write_text(ROW.format("speed_up", *[speed_up] * 3))
    assert sum("divide them by 1.037" in each for each in new_findings(path, layout="table.csv")) == count


@pytest.mark.parametrize("hours", ["7:00-7:30 17:00-17:30", "7:30-9:00 16:30-18:00", "23:45-1:00"])
def test_a_rules_minutes_count_on_hourly_wind(path, hours):
    path.with_name("table.csv").write_text(f"name,hours\nflicker,{hours}\n")
    spans = [[pd.Timedelta(f"{edge}:00") for edge in span.split("-")] for span in hours.split()]
    share = sum((end - start) / pd.Timedelta(days=1) % 1 for start, end in spans)
    assert Study(path, operating_rules="table.csv").results()["operating_rules_loss"] == pytest.approx(share, abs=0.005)


@pytest.mark.parametrize("stalls", [True, False])
def test_a_stall_regulated_turbine_in_thin_air(path, stalls):
    speeds = np.arange(3, 26)
    powers = np.minimum(750 * (speeds / 14) ** 2.5, 750 - 8 * stalls * (speeds - 14)).round()
    pd.DataFrame({"speed (m/s)": speeds, "power (kW)": powers}).to_csv(path.with_name("old.csv"), index=False)
    sea, hill = (Study(path, turbine="old.csv", air_density_kg_m3=each) for each in (1.225, 1.0))
    off = sea.gross.model.mean_mwh / 1.225 / hill.gross.model.mean_mwh - 1
    assert [each.size for each in hill.findings() if "stall" in each.seen] == [pytest.approx(off, abs=0.003)] * stalls
    assert not [each for each in sea.findings() if "stall" in each.seen]


@pytest.mark.parametrize(
    ("column", "text", "size"),
    [
        ("model", "Vestas V117-3.45", 117 / 112 - 1),
        ("model", "VestasV126", 126 / 112 - 1),
        ("model", "v126_3.45MW", 126 / 112 - 1),
        ("model", "SG 5.0-145", 145 / 112 - 1),
        ("model", "Senvion 3.0M114", 0.35 * (3000 / 3450 - 1)),
        ("model", "V112-3.0 MW", 0.35 * (3000 / 3450 - 1)),
        ("model", "V112-3.45 MW 50/60 Hz, HH 94", None),
        ("Rotor diameter (ft)", "367", None),
        ("Type", "WTG 01", None),
        ("Coordinate type", "UTM 56", None),
        ("Transformer rating kVA", "4000", None),
        ("Sound power", "105", None),
    ],
)
def test_what_a_layout_states_of_the_turbine(column, text, size):
    assert [each.size for each in layouts._of_machine(column, text, V112)] == ([pytest.approx(size)] if size else [])


@pytest.mark.parametrize(("exponent", "count"), [(0.014, 1), (0.1, 0)])
def test_an_exponent_that_lost_a_place(path, exponent, count):
    assert sum("no heights confirm it" in each for each in new_findings(path, shear_exponent=exponent)) == count


@pytest.mark.parametrize(("limit_kw", "count"), [(3000, 1), (5000, 0)])
def test_a_grid_limit_of_one_turbine_for_two(path, limit_kw, count):
    assert sum("Check that limit" in each for each in new_findings(path, n_turbines=2, grid_limit_kw=limit_kw)) == count


def test_hubs_in_feet_are_not_offered_as_the_hub_height(path):
    path.with_name("feet.csv").write_text(ROW.format("hub_height", 328, 328, 394))
    feet, far = sorted(new_findings(path, layout="feet.csv"), key=lambda each: "feet" not in each)
    assert "seem to be in feet" in feet
    assert "Set hub_height" not in feet
    assert "beyond every standard class" in far  # in the wind of 350 m


@pytest.mark.parametrize(
    ("names", "odd"),
    [
        ("WTG1,WTG2,WTG3,WTG4 (given up)", "WTG4 (given up)"),
        ("WTG1,WTG2,Oldfield 1,Oldfield 2", "Oldfield 1"),
        ("WTG1,WTG2,WTG3a,WTG4", None),
        ("T1 Hill,T2 Moor,T3 Wood,T4 Ford", None),
        ("T1 north,T2 north,T3 south,T4", None),
        ("A1,A2,B1,B2", None),
        ("A1,A2,A3,B1", None),
        ("WTG-A1,WTG-A2,WTG-B1,WTG-B2", None),
        ("NE1,NE2,SW1,SW2", None),
        ("T1 Smith,T2 Smith,T3 Jones,T4 Jones", None),
        ("T1,T2,T3,T4 (moved)", None),
        ("T1,T2,T3,M1", "M1"),
        ("T1,T2,T3,S1", "S1"),
        ("1,2,H1,H2", "H1"),
        ("T1,T2,E1,E2", "E1"),
        ("T1,T2,T3,S1,S2", "S1"),
        ("W1,W2,W3,S1", "S1"),
        ("WEA1,WEA2,WEA3,WEB1", "WEB1"),
        ("K1,K2,L1,L2", None),
        ("T1,T2,T3,T3 moved", "T3 moved"),
        ("T1,T2,T3,T03", "T03"),
        ("T1,T2,T1_v2,T2_v2", "T1_v2"),
        ("T1 (option A),T2 (option A),T1 (option B),T2 (option B)", "T1 (option B)"),
        ("T1,T2,T2a,T2bis", None),
        ("T1,T2,T3,T3 (2)", "T3 (2)"),
        ("WEA 1 Nord,WEA 2 Nord,WEA 1 Süd,WEA 2 Süd", None),
        ("N1,N2,N3,N4,N5,S1,S2", None),
        ("WP1 WEA1,WP1 WEA2,WP1 WEA3,WP1 WEA4", None),
        ("T1-1,T1-2,T2-1,T2-2", None),
    ],
)
def test_names_that_break_a_layouts_numbering(path, names, odd):
    rows = "".join(f"{name},0,{500 * place}\n" for place, name in enumerate(names.split(",")))
    path.with_name("names.csv").write_text(f"name,x,y\n{rows}")
    found = [each for each in new_findings(path, layout="names.csv") if "rename it" in each]
    assert [f"'{odd}'" in each for each in found] == [True] * bool(odd)


@pytest.mark.parametrize(
    "speeds_ms", [range(5, 26), np.arange(2.5, 26, 2.5), [3, 6, 9, 12, 15, 25], [3, 4, 5, *range(8, 26)], range(3, 26)]
)
def test_a_curves_gaps_are_sized_in_the_sites_wind(tmp_path, speeds_ms):
    path = made_up.study(tmp_path, made_up.wind(1, scale_ms=6))
    rows = "".join(f"{each},{V112.power(each)}\n" for each in speeds_ms)
    (tmp_path / "curve.csv").write_text(f"speed (m/s),power (kW)\n{rows}")
    coarse, whole = (Study(path, turbine=name) for name in ("curve.csv", V112.name))
    off = whole.results()["gross_mean_mwh"] / coarse.results()["gross_mean_mwh"] - 1
    sizes = [each.size for each in coarse.findings() if "lack points" in each.seen]
    assert sizes == [pytest.approx(off, abs=0.015)] * (len(speeds_ms) < 23)


def test_no_catalogue_curve_lacks_points_even_at_a_calm_site():
    wind = Wind(made_up.wind(1, scale_ms=4.5))
    found = (curve_points.of_published(load_turbine(name), wind, True) for name in catalogue.entries())
    assert not [each.seen for one in found for each in one if "lack points" in each.seen or "unevenly" in each.seen]


def test_a_gap_of_three_metres_a_second_is_named_however_small_it_seems(path):
    rows = "".join(f"{each},{load_turbine('SWT130/3300').power(each)}\n" for each in (3, 6, 9, 12, 15, 25))
    path.with_name("thin.csv").write_text(f"speed (m/s),power (kW)\n{rows}")
    assert any("lack points under 9 m/s" in each for each in new_findings(path, turbine="thin.csv"))


@pytest.mark.parametrize(
    ("column", "values", "count"),
    [
        ("commissioning year", [2027, 2027, 2027, 2009], 1),
        ("commissioned", ["", "", "", "2009-05-01"], 1),
        ("variant", [1, 1, 2, 2], 1),
        ("D", [112, 112, 44, 44], 1),
        ("row", [1, 1, 2, 2], 0),
        ("kV", [20, 20, 33, 33], 0),
        ("aviation", [0, 1, 1, 0], 0),
        ("z", [3, 3, 4, 4], 0),
        ("UTM zone", [32, 32, 32, 32], 0),
    ],
)
def test_numbers_that_part_a_layouts_rows(path, column, values, count):
    rows = "".join(f"T{n},{n % 2 * 900},{n // 2 * 500},{value}\n" for n, value in enumerate(values))
    path.with_name("parts.csv").write_text(f"name,x,y,{column}\n{rows}")
    assert sum("parts the rows" in each for each in new_findings(path, layout="parts.csv")) == count


@pytest.mark.parametrize("name", ["V112/3450", "E-82/2300", "N117/2400"])
@pytest.mark.parametrize("speed_ms", [6, 7, 8])
@pytest.mark.parametrize("is_doubled", [True, False])
def test_a_curves_powers_that_slip_by_a_row(name, speed_ms, is_doubled):
    sound = load_turbine(name)
    speeds_ms = np.arange(3.0, 25)
    powers_kw = sound.power(speeds_ms + (speeds_ms > speed_ms) * (-1 if is_doubled else 1))
    slipped = replace(sound, speeds_ms=speeds_ms, powers_kw=powers_kw, rotor_diameter_m=None)
    found = curve_points.of_published(slipped, Wind(made_up.wind(1)), True)
    assert any(f"unevenly at {speed_ms + 1} m/s" in each.seen for each in found)


@pytest.mark.parametrize("name", ["V112/3450", "V90/2000", "N131/3000"])
@pytest.mark.parametrize(
    ("first_ms", "last_ms", "factor"),
    [(8, 8, 0.6), (6, 6, 0.3), (15, 25, 0.1), (13, 25, 0.7), (13, 14, 0.7), (14, 25, 1.3)],
)
def test_a_curves_mistyped_powers(name, first_ms, last_ms, factor):
    sound, speeds_ms = load_turbine(name), np.arange(3.0, 17)
    powers_kw = sound.power(speeds_ms) * np.where((speeds_ms >= first_ms) & (speeds_ms <= last_ms), factor, 1)
    typed = replace(sound, speeds_ms=speeds_ms, powers_kw=powers_kw, rotor_diameter_m=None)
    found = curve_points.of_published(typed, Wind(made_up.wind(1)), True)
    assert any(re.search("unevenly|and back", each.seen) for each in found)


@pytest.mark.parametrize(
    "more", [[(25, 0), (30, 0)], [(25.5, -20), (30, -20)], [(4, 0)], [(8, None)], [(22, 3450), (22, 2000)]]
)
def test_a_sound_curve_with_a_speed_twice(path, more):
    rows = [(each, V112.power(each)) for each in range(4, 26)]
    rows = sorted(
        [*((speed, V112.power(speed) if kw is None else kw) for speed, kw in more), *rows], key=lambda row: row[0]
    )
    rows = [*(row for row in rows if row[0] < 25 or row not in more), *(row for row in more if row[0] >= 25)]
    path.with_name("twice.csv").write_text("speed (m/s),power (kW)\n" + "".join(f"{a},{b}\n" for a, b in rows))
    assert not [each for each in new_findings(path, turbine="twice.csv") if re.search("lack|unevenly|twice,", each)]


def test_a_curve_whose_speeds_were_rounded_and_that_no_rotor_checks(path):
    rows = "".join(f"{int(each + 0.5)},{V112.power(each)}\n" for each in np.arange(3, 25.1, 0.5))
    path.with_name("whole.csv").write_text(f"speed (m/s),power (kW)\n{rows}")
    for rotor_m in (None, 112):
        found = Study(path, turbine="whole.csv", rotor_diameter_m=rotor_m).results()
        assert "had been rounded" in " ".join(found["warnings"])
        assert ("No rotor_diameter_m checks" in " ".join(found["unchecked"])) == (rotor_m is None)


def test_a_curves_speed_that_is_mistyped_as_the_next(path):
    rows = "".join(f"{each + (each == 7)},{V112.power(each)}\n" for each in range(3, 26))
    path.with_name("next.csv").write_text(f"speed (m/s),power (kW)\n{rows}")
    assert any("two powers for 8 m/s" in each for each in new_findings(path, turbine="next.csv"))


@pytest.mark.parametrize(("winters", "count"), [(8, 1), (2, 0)])
def test_missing_winters_that_leave_few_whole_years(tmp_path, winters, count):
    """The last 80 months hold five years from March, and one of ten months at each end."""
    wind = made_up.wind(14)
    wind = wind.mask((wind.index.month < 5) & (wind.index.year < wind.index.year[0] + winters))
    assert sum("leave 7 nearly whole" in each for each in Study(made_up.study(tmp_path, wind)).warnings()) == count


@pytest.mark.parametrize("given", [{}, {"cut_out_ms": 25}])
@pytest.mark.parametrize(("end_ms", "count"), [(10, 1), (15, 0)])
def test_a_curve_that_is_cut_off_while_it_rises(path, given, end_ms, count):
    rows = "".join(f"{each},{V112.power(each)}\n" for each in range(3, end_ms + 1))
    path.with_name("cut.csv").write_text(f"speed (m/s),power (kW)\n{rows}")
    found = new_findings(path, turbine="cut.csv", **given)
    assert sum("still rises" in each for each in found) == count
    assert any("set cut_out_ms = 25" in each for each in found) == (not count and not given)
