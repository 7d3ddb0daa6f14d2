"""A file's own words reach page one in any language, and a reader's doubt ranks by what it is worth."""

import made_up
import numpy as np
import pandas as pd
import planted
import pytest
import xarray

from windlib import Study, WindlibError

WIND = made_up.wind(2).round(2).rename_axis("time")
LONG_TERM = '[long_term]\nfile = "wind.csv"\nspeeds = { 100 = "speed (m/s)" }\n'


def study(folder, table, title="", more="", start='turbine = "V112/3450"\nhub_height = 100\n'):
    (folder / "wind.csv").write_text(title + table.to_csv(), encoding="utf-8")
    (folder / "study.toml").write_text(start + LONG_TERM + more, encoding="utf-8")
    return Study(folder / "study.toml")


def quoted(site):
    return " ".join(each for each in site.results()["unchecked"] if "read these" in each)


@pytest.mark.parametrize("title", ["Óránkénti legnagyobb széllökés", "Ριπές ανέμου", "每小时极大风速"])
def test_a_title_that_no_check_understands_is_quoted(tmp_path, title):
    site = study(tmp_path, WIND.to_frame("speed (m/s)"), f"# {title},,,\n\n")
    assert f'The long-term file is headed "{title}".' in quoted(site)


def test_a_file_with_no_words_adds_nothing(tmp_path):
    site = study(tmp_path, WIND.to_frame("speed (m/s)").assign(akku=12.5))
    assert quoted(site) == ""
    assert site.inputs.remarks.loc["long-term"].tolist() == ["", "", "'akku'"]


def test_the_rows_that_where_keeps_and_drops_are_quoted(tmp_path):
    parts = [WIND.to_frame("speed (m/s)").assign(laji=kind, asema=name) for kind in ("ka", "huippu") for name in "AB"]
    site = study(tmp_path, pd.concat(parts), more='where = { laji = "huippu", asema = "A" }\n')
    assert "laji = 'huippu', not 'ka'; asema = 'A', not 'B'." in quoted(site)


def test_a_meters_and_the_prices_titles_are_quoted(tmp_path):
    kwh = planted.TURBINE.power(WIND).resample("MS").sum().round(1)
    (tmp_path / "meter.csv").write_text("Laskennallinen tuotanto\n\n" + kwh.rename("kWh").to_csv())
    (tmp_path / "price.csv").write_text("Vähittäishinta\n\n" + (60 - WIND).rename("p").to_csv(), encoding="utf-8")
    more = '[meter]\nfile = "meter.csv"\nenergy = "kWh"\nenergy_unit = "kWh"\n'
    more += '[prices]\nfile = "price.csv"\nprice = "p"\nprice_per = "MWh"\n'
    text = quoted(study(tmp_path, WIND.to_frame("speed (m/s)"), more=more, start="rated_power_kw = 3450\n"))
    assert 'meter file is headed "Laskennallinen tuotanto"' in text
    assert 'prices file is headed "Vähittäishinta"' in text


@pytest.mark.parametrize(
    ("title", "logged"),
    [
        ("Hourly gusts\n\n", 1.3 * WIND),
        ("Windstoten: windstoot per uur\n\n", 1.3 * WIND),
        ("Anemometer height: 40 m\n\n", WIND * 0.4**0.14),
    ],
)
def test_a_doubt_about_the_winds_level_has_the_size_of_the_error(tmp_path, title, logged):
    site = study(tmp_path, logged.round(2).to_frame("speed (m/s)"), title)
    error = planted.TURBINE.power(WIND).mean() / planted.TURBINE.power(logged).mean() - 1
    first = site.findings()[0]
    assert (first.kind, first.size) == ("reading", pytest.approx(error, abs=0.01))


def test_beaufort_forces_have_the_size_of_the_error(tmp_path):
    forces = np.digitize(WIND, [0.3, 1.6, 3.4, 5.5, 8.0, 10.8, 13.9, 17.2, 20.8, 24.5, 28.5, 32.7])  # the WMO's limits
    path = study(tmp_path, pd.DataFrame({"speed": forces}, WIND.index)).path
    first = Study(path, **{"long_term.speeds": {100: "speed"}}).findings(1)[0]
    error = planted.TURBINE.power(WIND).mean() / planted.TURBINE.power(forces).mean() - 1
    assert first.size == pytest.approx(error, rel=0.25)


@pytest.mark.parametrize(
    ("keys", "size"),
    [
        ('turbine = "name"\nwhere = { line = "east" }', 0.5),
        ('where = { name = "T1" }', 2),
        ('turbine = "name"\nwhere = { farm = "Hill" }', None),
        ('turbine = "name"\nwhere = { valid = "1" }', None),
    ],
)
def test_turbines_that_where_drops(tmp_path, keys, size):
    rows = []
    for number, (line, farm) in enumerate([("east", "Hill"), ("east", "Hill"), ("west", "Dale")], 1):
        cup = (WIND * np.random.default_rng(number).normal(1, 0.02, len(WIND))).round(2)
        labels = {"name": f"T{number}", "line": line, "farm": farm, "valid": np.arange(len(cup)) % 500 > 0}
        rows.append(
            pd.DataFrame({"cup": cup, "power (kW)": planted.TURBINE.power(cup), **labels}).astype({"valid": int})
        )
    pd.concat(rows).round(2).to_csv(tmp_path / "farm.csv")
    more = f'[production]\nfile = "farm.csv"\nspeeds = {{ 100 = "cup" }}\npower = "power (kW)"\n{keys}\n'
    site = study(tmp_path, WIND.to_frame("speed (m/s)"), more=more, start='turbine = "measured"\nhub_height = 100\n')
    assert [each.size for each in site.findings(1) if "also has" in each.seen] == [size] * bool(size)
    assert not [each for each in Study(site.path, n_turbines=3).findings(1) if "also has" in each.seen]


def lidar(folder, ground_m, as_netcdf=None, start=""):
    """Gates at 60 to 140 m over the ground, whose file gives their heights above the sea."""
    gates = {z + ground_m: (WIND * (z / 100) ** 0.14).round(2) for z in (60, 100, 140)}
    if as_netcdf:
        variables = {"ws": (("time", "z"), np.column_stack(list(gates.values())), {"units": "m s-1"})}
        axis = ("z", list(gates), {"units": "m", **as_netcdf})
        variables["station_altitude"] = ((), ground_m, {"units": "m"})
        xarray.Dataset(variables, {"time": WIND.index, "z": axis}).to_netcdf(folder / "lidar")
    names = {z: f"ws_{z}m" if as_netcdf else f"Wind speed {z} m AMSL (m/s)" for z in gates}
    if not as_netcdf:
        pd.DataFrame(gates).rename(columns=names).to_csv(folder / "lidar")
    speeds = ", ".join(f'{z} = "{name}"' for z, name in names.items())
    (folder / "study.toml").write_text(
        f'turbine = "V112/3450"\nhub_height = 100\n{start}\n[on_site]\nfile = "lidar"\nspeeds = {{ {speeds} }}\n'
    )
    return Study(folder / "study.toml")


@pytest.mark.parametrize(
    "given", [{"as_netcdf": {"standard_name": "altitude"}}, {"start": "elevation_m = 30\nair_density_kg_m3 = 1.225"}]
)
def test_heights_above_the_sea_are_named_and_the_remedy_mends_them(tmp_path, given):
    site, truth_mwh = lidar(tmp_path, 30, **given), 8.76 * planted.TURBINE.power(WIND).mean()
    (found,) = [each for each in site.findings() if "heights are above the sea" in each.seen]
    assert found.size == pytest.approx(truth_mwh / site.net.gross_mwh - 1, rel=0.3)
    mended = Study(site.path, **found.settings)
    assert mended.net.gross_mwh == pytest.approx(truth_mwh, rel=0.005)
    assert not [each for each in mended.findings(1) if each.kind in ("reading", "shear")]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "At sea, set elevation_m = 0"),
        ({"start": "elevation_m = 0"}, None),
        ({"as_netcdf": {"long_name": "Altitude above ground"}}, None),
        ({"as_netcdf": {"long_name": "Distance along the beam"}}, "along a beam"),
    ],
)
def test_what_heights_are_measured_from(tmp_path, given, words):
    found = [each for each in lidar(tmp_path, 0, **given).findings(1) if each.kind in ("reading", "shear")]
    assert [words in each.sentence for each in found] == [True] * bool(words)


def test_a_netcdf_files_own_elevation(tmp_path):
    variables = {"speed": ("time", WIND, {"units": "m/s"}), "alt": ((), 1200, {"units": "m"})}
    path = study(tmp_path, WIND.to_frame("speed (m/s)")).path
    xarray.Dataset(variables, {"time": WIND.index}).to_netcdf(tmp_path / "w.nc")
    site = Study(path, **{"long_term.file": "w.nc", "long_term.speeds": {100: "speed"}})
    assert {"elevation_m": 1200} in [each.settings for each in site.findings()]


def test_tenths_of_a_degree_that_pass_for_fahrenheit(tmp_path):
    air_c = 9 - 7 * np.cos(2 * np.pi * WIND.index.day_of_year / 365) + np.random.default_rng(0).normal(0, 2, len(WIND))
    site = study(tmp_path, WIND.to_frame("speed (m/s)").assign(t=np.round(10 * air_c)), more='temperature = "t"\n')
    (found,) = [each for each in site.findings(1) if "as if it were in" in each.seen]
    mended = Study(site.path, **found.settings).inputs.site_record
    assert mended.mean_of("temperature").mean() == pytest.approx(9, abs=0.1)


@pytest.mark.parametrize(("left", "blind"), [(0.5, "abc"), (1, "abc"), (0.5, "a"), (0.5, "")])
def test_ice_that_blinds_the_nacelles_stays_in_the_yield(tmp_path, left, blind):
    is_iced = WIND.index.month.isin([12, 1, 2]) & (WIND.index.day % 10 < 4)
    rows = []
    for seed, name in enumerate("abc"):
        cup = (WIND * np.random.default_rng(seed).normal(1, 0.02, len(WIND))).round(2)
        power_kw = planted.TURBINE.power(cup) * np.where(
            is_iced, left * np.random.default_rng(9).uniform(0.9, 1.1, len(cup)), 1
        )
        rows.append(pd.DataFrame({"name": name, "cup": cup.mask(is_iced & (name in blind)), "power (kW)": power_kw}))
    made_up.write(pd.concat(rows).round(2), tmp_path / "farm.csv")
    more = '[production]\nfile = "farm.csv"\nspeeds = { 100 = "cup" }\npower = "power (kW)"\nturbine = "name"\n'
    start = 'turbine = "measured"\nhub_height = 100\navailability_loss = 0\nelectrical_loss = 0\n'
    site = study(tmp_path, WIND.to_frame("speed (m/s)"), more=more, start=start)
    truth_mwh = 3 * 8.76 * pd.concat(rows)["power (kW)"].mean()
    assert site.net.lifetimes_mwh.mean() == pytest.approx(truth_mwh, rel=0.015)
    assert ("no nacelle has a wind" in " ".join(site.warnings())) == (left < 1 and blind == "abc")


def test_one_month_with_a_mark_between_thousands(tmp_path):
    months = pd.Series([str(500 + 17 * month) for month in range(24)], pd.date_range("2001", periods=24, freq="MS"))
    months.iloc[3] = "1.050"
    (tmp_path / "meter.csv").write_text(months.rename("MWh").rename_axis("month").to_csv(sep=";"))
    more = '[meter]\nfile = "meter.csv"\nenergy = "MWh"\nenergy_unit = "MWh"\n'
    with pytest.raises(WindlibError, match="seems to part thousands"):
        study(tmp_path, WIND.to_frame("speed (m/s)"), more=more, start="rated_power_kw = 3450\n").results()
