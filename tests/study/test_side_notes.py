"""What layouts and curve files hold beside their plain values: marks, attributes, second coordinates and notes."""

import zipfile

import made_up
import numpy as np
import openpyxl
import pandas as pd
import planted
import pytest

from windlib import Study

WIND = made_up.wind(2)


def study(folder, settings):
    made_up.write_wind(folder / "wind.csv", WIND)
    record = '[long_term]\nfile = "wind.csv"\nspeeds = { 100 = "speed (m/s)" }\ndirection = "direction"\n'
    (folder / "study.toml").write_text(f'turbine = "V112/3450"\nhub_height = 100\n{settings}\n{record}')
    return Study(folder / "study.toml")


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


MODEL = "<Placemark><name>{}</name><visibility>{}</visibility><Model><Location/></Model></Placemark>"


@pytest.mark.parametrize(
    ("last", "words"),
    [
        ("{}", None),
        ("<Folder><name>T3</name>{}</Folder>", None),
        ("<Folder><name>Cancelled</name>{}</Folder>", "'T3' is none of"),
        ("<Folder><name>Option</name>{}</Folder>", "parts the rows"),
        ("<Folder><name>T3</name><visibility>0</visibility>{}</Folder>", "the pin 'T3'"),
        ("{}" + MODEL.format("T3", 1), None),
        ("{}" + MODEL.format("Control building", 1), None),
        ("{}" + MODEL.format("T4", 0), None),
        ("{}" + MODEL.format("T4", 1), "draws 'T4' as a 3D model"),
    ],
)
def test_a_maps_folders_and_models(tmp_path, last, words):
    pins = [
        f"<Placemark><name>T{n}</name><Point><coordinates>8.0{n},55</coordinates></Point></Placemark>" for n in range(4)
    ]
    body = f"<Document><name>Farm</name>{''.join(pins[:3])}{last.format(pins[3])}</Document>"
    (tmp_path / "farm.kml").write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2">{body}</kml>')
    found = [each for each in study(tmp_path, 'layout = "farm.kml"').warnings() if "layout's" in each or "pin" in each]
    assert [words in each for each in found] == [True] * bool(words)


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


@pytest.mark.parametrize(("more", "size"), [(["Barn", "Barn"], 0.5), ([""], 0.25)])
def test_a_maps_stray_pins_whose_names_repeat_or_are_missing(tmp_path, more, size):
    site = with_map(tmp_path, ["WTG1", "WTG2", "WTG3", "WTG4", *more])
    assert [each.size for each in site.findings(7) if "no turbine" in each.seen] == [size]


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


@pytest.mark.parametrize(("scale", "decimals", "count"), [(1, 5, 0), (1, 2, 0), (1 / 0.3048, 5, 1), (1.66, 5, 1)])
def test_a_layouts_x_and_y_against_its_own_degrees(tmp_path, scale, decimals, count):
    x_m, y_m = np.arange(6) % 3 * 400.0, np.arange(6) // 3 * 500.0
    degrees = pd.DataFrame({"latitude": 53.003 + y_m / 111_290, "longitude": 8.003 + x_m / 67_140}).round(decimals)
    degrees.assign(x=scale * x_m, y=scale * y_m).to_csv(tmp_path / "layout.csv", index=False)
    text = " ".join(study(tmp_path, 'layout = "layout.csv"').warnings())
    assert text.count("times the distances") == text.count(f"{scale:.2f} times the distances") == count


def test_a_kmz_with_its_icons(tmp_path):
    with_map(tmp_path, ["T1", "T2"])
    with zipfile.ZipFile(tmp_path / "farm.kmz", "w") as archive:
        archive.write(tmp_path / "farm.kml", "doc.kml")
        archive.writestr("files/pin.png", b"\x89PNG\r\n\x1a\n" + bytes(40))
    assert study(tmp_path, 'layout = "farm.kmz"').results()["n_turbines"] == 2


def test_a_maps_attribute_of_zero_height_stops_no_study(tmp_path):
    assert with_map(tmp_path, ["T1", "T2"], {"height": [0, 0]}).results()["n_turbines"] == 2
