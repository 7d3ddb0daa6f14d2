"""Records that are not from where, or not as independent as, the study takes them."""

import made_up
import numpy as np
import pandas as pd
import pytest
import xarray

from windlib import Study, qc
from windlib.files import formats, record
from windlib.files.options import ReadOptions
from windlib.mast import references

WIND = made_up.wind(4)


def other(noise):
    return WIND * np.exp(noise * made_up.persistent(len(WIND), 0.97, np.random.default_rng(5)))


@pytest.mark.parametrize(
    "view",
    [
        lambda each: each,
        lambda each: each.shift(2, freq="h"),
        lambda each: each.shift(-7, freq="h"),
        lambda each: each[::3].asfreq("3h"),
        lambda each: each.resample("6h").mean(),
        lambda each: each.resample("D").mean(),
    ],
)
def test_a_neighbouring_node_is_known_at_any_step_and_on_any_clock(view):
    assert references.is_twin(WIND, view(other(0.04)))
    assert not references.is_twin(WIND, view(other(0.2)))


@pytest.mark.parametrize(("start", "count"), [("2001", 0), ("2003", 1)])
def test_a_reference_confirms_only_the_years_that_it_has(tmp_path, start, count):
    wind = made_up.wind(10)
    made_up.write_wind(tmp_path / "b.csv", (wind * np.random.default_rng(0).lognormal(0, 0.2, len(wind)))[start:])
    path = made_up.study(tmp_path, wind, record='[references.b]\nfile = "b.csv"\nspeeds = { 60 = "speed (m/s)" }')
    assert " ".join(Study(path).results()["unchecked"]).count("No other source") == count


def write(path, place, speed_ms):
    table = speed_ms.round(2).rename_axis("time").to_frame("ws")
    if path.suffix == ".nc":
        xarray.Dataset(table).assign_coords(latitude=place[0], longitude=place[1]).to_netcdf(path)
    elif path.suffix == ".txt":
        path.write_text("Location: Latitude  {}   Longitude {}\n".format(*place) + table.to_csv())
    else:
        table.assign(latitude=place[0], longitude=place[1]).to_csv(path)
    return path


@pytest.mark.parametrize("suffix", [".nc", ".txt", ".csv"])
@pytest.mark.parametrize(
    ("second", "study", "words"),
    [
        ((53.0, 4.75), (53.1, 4.7), None),
        ((53.25, 4.75), (None, None), "28 km apart"),  # a quarter of a degree of latitude
        ((53.0, 4.75), (53, -4.75), "636 km from the study's"),
    ],
)
def test_files_for_another_place(tmp_path, suffix, second, study, words):
    paths = [
        write(tmp_path / f"a{suffix}", (53.0, 4.75), WIND[:500]),
        write(tmp_path / f"b{suffix}", second, WIND[500:999]),
    ]
    text = " ".join(record.read(paths, ReadOptions(latitude=study[0], longitude=study[1]), [("speed", "ws")]).warnings)
    assert words in text if words else not text


@pytest.mark.parametrize("per_ms", [1.944, 3.6, 10])
def test_99_among_whole_units_of_a_windy_record(per_ms):
    logged, coded = (per_ms * 1.15 * WIND).round(), np.arange(len(WIND)) % 60 < 3
    assert not qc.coded(logged / per_ms, "speed").any()
    assert qc.coded(logged.mask(coded, 99) / per_ms, "speed")[coded].all()


@pytest.mark.parametrize(
    ("name", "modelled"),
    [
        *((name, True) for name in ["ERA_5.csv", "siteERA5.csv", "cerra_100m.csv", "COSMO-REA6.csv", "hrrr.csv"]),
        *((name, False) for name in ["Caldera 5.csv", "Barrage.csv", "area 6.csv"]),
    ],
)
def test_a_models_name(name, modelled):
    assert bool(formats.source_of(formats.PLAIN, name, "")) == modelled


def test_a_masts_export_with_decimal_heights_and_a_merged_reference(tmp_path):
    names = ["WS_82_5m", "WS60p5m", "Ref_WS_100m"]
    pd.DataFrame(dict.fromkeys(names, WIND[:999])).rename_axis("time").to_csv(tmp_path / "mast.csv")
    found = record.read([tmp_path / "mast.csv"], ReadOptions(), [("speed", name) for name in names])
    assert [channel.height_m for channel in found.channels] == [82.5, 60.5, 100]
    (warning,) = found.warnings
    assert "'Ref_WS_100m' sounds like another source's" in warning


@pytest.mark.parametrize("own", [False, True])
def test_a_lowland_references_temperature_at_a_high_site(tmp_path, own):
    warm_c = 10 + 5 * np.sin(np.arange(len(WIND)) / 99)
    made_up.write_wind(tmp_path / "mast.csv", other(0.1)[:9000], t=warm_c[:9000] - 14)
    tables = 'temperature = "t"\n[on_site]\nfile = "mast.csv"\nspeeds = { 78 = "speed (m/s)" }\n'
    path = made_up.study(tmp_path, WIND, "elevation_m = 2200", tables + own * 'temperature = "t"', t=warm_c)
    found = [each.seen for each in Study(path).findings(3) if each.kind == "air"]
    assert ["no barometer shows" in seen for seen in found] == [True] * (not own)


@pytest.mark.parametrize(
    ("head", "place"),
    [
        ("GPS Location=Lat:53.5°N, Long:8.25°W\n", (53.5, -8.25)),
        ("Latitude\tS 062° 30.000'\nLongitude\tE 163° 15.000'\n", (-62.5, 163.25)),
        ("Latitude = N 10.5\nLongitude = W 3.25\n", (10.5, -3.25)),
    ],
)
def test_a_place_with_the_letters_of_its_hemispheres(tmp_path, head, place):
    table = made_up.wind(1).round(2).rename_axis("time").to_frame("speed (m/s)").assign(direction=200)
    path = made_up.study(tmp_path, settings="latitude = 1\nlongitude = 100")
    (tmp_path / "wind.csv").write_text(head + table.to_csv(), encoding="utf-8")
    assert any("latitude {:g} and longitude {:g}".format(*place) in each.seen for each in Study(path).findings(1))


def test_a_lidar_whose_receiver_shows_a_move(tmp_path):
    wind = made_up.wind(1)
    for later, count in (("51.3001 9.2", 0), ("51.4 9.2", 1)):
        path = made_up.study(tmp_path, wind, GPS=np.where(wind.index.month < 7, "51.3 9.2", later))
        assert sum("11 km apart" in each.seen for each in Study(path).findings(1)) == count


@pytest.mark.parametrize(
    "head", ["Elevation:\t1500\n", "Altitude [m]: 1,500\n", "latitude,longitude,elevation\n46.1,7.2,1500.0\n\n"]
)
def test_a_files_own_elevation_is_not_dropped_in_silence(tmp_path, head):
    path = made_up.study(tmp_path, made_up.wind(1))
    (tmp_path / "wind.csv").write_text(head + (tmp_path / "wind.csv").read_text())
    (found,) = [each for each in Study(path).findings() if "states an elevation" in each.seen]
    assert found.settings == {"elevation_m": 1500}
    assert not [each for each in Study(path, **found.settings).findings() if each.kind == "air"]
