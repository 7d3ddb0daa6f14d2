"""Each known format and container, from a small invented file."""

import datetime as dt
import gzip
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray

from windlib.errors import WindlibError
from windlib.files import inspection
from windlib.files.options import ReadOptions

GAP, WHOLE = [4, np.nan, 6], [4, 5, 6]
MPH, KNOTS = [4.4704, np.nan, 11.176], [4.63, np.nan, 9.26]
# The file, its speeds in m/s, their height, the start of the first interval in UTC, and the step in minutes.
FORMATS = [
    ("toa5.dat", MPH, 40, "2021-03-14 00:00", 10),
    ("nrg-symphoniepro.txt", GAP, 58, "2021-03-14 07:00", 10),
    ("nrg-sdr.txt", MPH, 30.48, "2021-03-13 22:00", 10),
    ("windographer.txt", GAP, 60, "2021-03-14 00:00", 10),
    ("windcube.sta", GAP, 120, "2021-03-13 22:00", 10),
    ("zephir.csv", GAP, 99, "2021-03-13 18:30", 10),
    ("wind-toolkit.csv", GAP, 100, "2021-03-14 00:30", 60),
    ("open-meteo.csv", GAP, 10, "2021-03-13 22:00", 60),
    ("nasa-power.csv", GAP, 50, "2021-03-14 03:00", 60),
    ("renewables-ninja.csv", GAP, 95, "2021-03-14 00:00", 60),
    ("vortex.txt", WHOLE, 120, "2021-03-14 03:00", 60),
    ("isd-lite.txt", GAP, None, "2021-03-14 00:00", 60),
    ("ndbc.txt", GAP, None, "2021-03-14 00:00", 10),
    ("iem.csv", KNOTS, None, "2021-03-14 06:00", 60),
    ("dwd.txt", GAP, None, "2021-03-14 00:00", 60),
    ("dwd-10min.txt", GAP, None, "1999-03-14 00:00", 10),
    ("knmi.txt", GAP, None, "2021-03-13 22:00", 60),
    ("met-eireann.csv", KNOTS, None, "2021-03-14 00:00", 60),
    ("smhi.csv", WHOLE, 12, "2021-03-14 00:00", 60),
    ("kma.csv", GAP, None, "2021-03-14 00:00", 60),
    ("era5.csv", WHOLE, 100, "2021-03-14 00:00", 60),
    ("windpro.txt", WHOLE, 70, "2021-03-13 22:00", 10),
    ("pvgis.csv", WHOLE, 10, "2021-03-14 00:10", 60),
    ("epw.epw", GAP, 10, "2021-03-13 22:00", 60),
    ("srw.srw", WHOLE, 100, "2013-01-01 00:00", 60),
    ("noaa-global-hourly.csv", GAP, None, "2021-03-14 00:00", 60),
    ("noaa-lcd.csv", MPH, None, "2021-03-14 00:00", 60),
    ("noaa-gsod.csv", KNOTS, None, "2021-03-14 00:00", 1440),
    ("meteostat.csv", GAP, None, "2021-03-14 00:00", 60),
    ("midas.csv", KNOTS, None, "2021-03-14 00:00", 60),
    ("rp5.csv", WHOLE, None, "2021-03-14 00:00", 60),
    ("meteoswiss.csv", GAP, None, "2021-03-14 00:00", 60),
    ("bom.txt", GAP, None, "2021-03-14 00:00", 60),
    ("jma.csv", WHOLE, None, "2021-03-14 00:00", 60),
]
SOURCES = {
    **dict.fromkeys(("open-meteo", "nasa-power", "renewables-ninja", "era5", "pvgis"), "reanalysis"),
    **dict.fromkeys(("wind-toolkit", "vortex", "srw"), "model"),
}
TIMES = pd.date_range("2021-03-14", periods=3, freq="h")
TEXT = "time,speed\n2021-03-14 00:00,4\n2021-03-14 01:00,5\n2021-03-14 02:00,6\n"


def assert_whole(found):
    assert list(found.rows.index) == list(TIMES)
    assert list(found.rows.iloc[:, 0]) == pytest.approx(WHOLE)


@pytest.mark.parametrize(("name", "speeds", "height_m", "start", "minutes"), FORMATS, ids=[f[0] for f in FORMATS])
def test_known_format(examples, name, speeds, height_m, start, minutes):
    found = inspection.read(str(examples / name))
    assert found.readings["format"] == name.split(".")[0]
    assert list(found.rows.iloc[:, 0]) == pytest.approx(speeds, nan_ok=True)
    assert found.channels[0].height_m == pytest.approx(height_m)
    assert list(found.rows.index) == list(pd.date_range(start, periods=3, freq=f"{minutes}min"))
    assert ["no long-term record" in text for text in found.warnings] == ([True] if name[:3] in ("epw", "srw") else [])
    assert found.readings.get("source") == SOURCES.get(found.readings["format"])
    if name not in ("renewables-ninja.csv", "noaa-gsod.csv"):
        degrees = [90, 112.5, 135] if name in ("rp5.csv", "jma.csv") else [90, 100, 110]
        assert found.rows["direction"].to_numpy().ravel() == pytest.approx(degrees)


@pytest.mark.parametrize(
    "name",
    [
        "toa5.dat",
        "wind-toolkit.csv",
        "vortex.txt",
        "isd-lite.txt",
        "ndbc.txt",
        "knmi.txt",
        "era5.csv",
        "epw.epw",
        "srw.srw",
        "noaa-global-hourly.csv",
        "noaa-lcd.csv",
        "meteostat.csv",
        "rp5.csv",
        "meteoswiss.csv",
    ],
)
def test_air_comes_in_celsius_and_hectopascals(examples, name):
    first = inspection.read(str(examples / name)).rows.iloc[0]
    assert first["temperature"].item() == pytest.approx(10)
    assert first["pressure"].item() == pytest.approx(1000, abs=0.01)


def test_gusts_visibility_and_vertical_wind_are_no_speeds(examples):
    names = {name: list(inspection.read(str(examples / name)).rows["speed"]) for name, *_ in FORMATS}
    assert names.pop("knmi.txt") == ["FH", "FF"]
    assert names.pop("windcube.sta") == ["120m Wind Speed (m/s)", "50m Wind Speed (m/s)"]
    assert names.pop("srw.srw") == ["Speed (2)", "Speed"]
    assert {len(speeds) for speeds in names.values()} == {1}


def test_knmi_calm_and_variable_are_no_directions(read):
    found = read("# STN,YYYYMMDD,HH,DD,FH\n1,20210314,1,0,0\n1,20210314,2,990,10\n1,20210314,3,360,99\n")
    assert list(found.rows["direction", "DD"]) == pytest.approx([np.nan, np.nan, 360], nan_ok=True)
    assert list(found.rows["speed", "FH"]) == pytest.approx([0, 1, 9.9])


@pytest.mark.parametrize(
    ("text", "start", "speeds"),
    [
        (
            "YY MM DD hh WD WSPD GST BAR\n88 03 14 01 99 04.0 05.0 999.0\n88 03 14 02 99 06.0 07.0 999.0\n",
            "1988-03-14",
            [4, 6],
        ),
        (
            "# STN,YYYYMMDD,DDVEC,FHVEC,FG,FHX\n1,20210314,90,30,40,70\n1,20210315,90,50,60,90\n",
            "2021-03-14",
            [4, 6],
        ),
        (
            "STATIONS_ID;MESS_DATUM;QN_3;FX;FM;eor\n1;20210314;3;9.0;4.0;eor\n1;20210315;3;12.0;6.0;eor\n",
            "2021-03-14",
            [4, 6],
        ),
        (
            "STATIONS_ID;MESS_DATUM;QN;FF_10;eor\n1;202103140010;3;4.0;eor\n1;202103140020;3;6.0;eor\n",
            "2021-03-14",
            [4, 6],
        ),
        ("date,ind,rain,wdsp,hg\n14-mar-42,0,0.1,9,30\n15-mar-42,0,0.0,18,41\n", "1942-03-14", [4.63, 9.26]),
        (
            "station,valid,sped\nXYZ,2021-03-14 00:00,10\nXYZ,2021-03-14 01:00,25\n",
            "2021-03-14",
            [4.4704, 11.176],
        ),
    ],
)
def test_other_products_of_the_same_services(read, text, start, speeds):
    found = read(text)
    assert found.rows.index[0] == pd.Timestamp(start)
    assert list(found.rows.iloc[:, 0]) == pytest.approx(speeds)


def era5(time_name="valid_time", latitudes=(50.0,)):
    shape, dimensions = (3, len(latitudes), 1), (time_name, "latitude", "longitude")
    speeds = np.broadcast_to(np.reshape(WHOLE, (3, 1, 1)), shape)
    return xarray.Dataset(
        {
            "u100": (dimensions, 0.6 * speeds, {"units": "m s**-1"}),
            "v100": (dimensions, -0.8 * speeds, {"units": "m s**-1"}),
            "t2m": (dimensions, np.full(shape, 283.15), {"units": "K"}),
        },
        {time_name: TIMES, "latitude": list(latitudes), "longitude": [10.0]},
    )


@pytest.mark.parametrize(("time_name", "kind"), [("valid_time", "NETCDF4"), ("time", "NETCDF3_64BIT")])
def test_era5_point_netcdf(tmp_path, time_name, kind):
    era5(time_name).to_netcdf(tmp_path / "era5.nc", format=kind)
    found = inspection.read(str(tmp_path / "era5.nc"))
    assert_whole(found)
    assert found.rows["direction", "u100+v100"].iloc[0] == pytest.approx(323.13, abs=0.01)
    assert found.rows["temperature", "t2m"].iloc[0] == pytest.approx(10)
    assert found.readings["time zone"] == "UTC"


def test_a_netcdf_grid_gives_its_nearest_point(tmp_path):
    grid = era5(latitudes=(50.0, 50.25)).assign_coords(longitude=[350.0])
    grid["u100"] = grid["u100"].where(grid["latitude"] > 50, 20.0)
    grid.to_netcdf(path := str(tmp_path / "era5.nc"))
    with pytest.raises(WindlibError, match="2 points, at latitudes 50 to 50.25.*Set latitude and longitude"):
        inspection.read(path)
    with pytest.raises(WindlibError, match="within the grid"):
        inspection.read(path, options=ReadOptions(latitude=50.2, longitude=10))
    assert_whole(inspection.read(path, options=ReadOptions(latitude=50.2, longitude=-10)))


def test_netcdf_with_heights_on_a_projected_grid(tmp_path):
    speeds = np.ones((3, 2, 2, 2))
    speeds[:, 1, 1, 0] = WHOLE
    axes, plane = ("time", "height", "south_north", "west_east"), ("south_north", "west_east")
    xarray.Dataset(
        {
            "WS": (axes, speeds, {"units": "m s-1"}),
            "T": (axes, 280 + speeds, {"units": "K"}),
            "WS10": (axes[:1] + plane, speeds[:, 0], {"units": "m s-1"}),
            "crs": ((), 0),
        },
        {
            "time": TIMES,
            "height": [50.0, 150.0],
            "XLAT": (plane, [[55, 55.01], [55.03, 55.04]]),
            "XLON": (plane, [[8, 8.05], [8, 8.05]]),
        },
    ).to_netcdf(path := str(tmp_path / "atlas.nc"))
    found = inspection.read(path, options=ReadOptions(latitude=55.03, longitude=8.01))
    assert_whole(found)
    assert [channel.height_m for channel in found.channels] == [150, 50, 10, 50]
    assert (found.readings["format"], found.readings["source"]) == ("newa", "model")


def test_netcdf_levels_that_are_no_heights_are_picked_with_where(tmp_path):
    speeds = (("time", "level"), np.transpose([[9.0] * 3, WHOLE]), {"units": "m/s"})
    xarray.Dataset({"ws": speeds}, {"time": TIMES, "level": [900, 950]}).to_netcdf(path := str(tmp_path / "a.nc"))
    with pytest.raises(WindlibError, match='where = { level = "900" }'):
        inspection.read(path)
    found = inspection.read(path, options=ReadOptions(where={"level": "950"}))
    assert_whole(found)
    assert found.channels[0].height_m is None


def test_lcd_with_its_names_respelt(read, examples):
    text = re.sub("(?<=[a-z])(?=[A-Z])", " ", (examples / "noaa-lcd.csv").read_text())
    assert list(read(text).rows.iloc[:, 0]) == pytest.approx(MPH, nan_ok=True)


def test_metric_lcd_is_told_by_its_pressures(read, examples):
    found = read((examples / "noaa-lcd.csv").read_text().replace(",50,29.53,", ",10.0,1000.0,"))
    assert list(found.rows.iloc[0]) == [10, 90, 10, 1000]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("windpro.txt", "90\t0\t0", "90\t0\t1"),
        ("windpro.txt", "90\t0\t0", "90\t2\t0"),
        ("noaa-global-hourly.csv", "0040,1", "0040,3"),
        ("bom.txt", "14.4,Y", "14.4,W"),
        ("jma.csv", ",4,8,", ",4,2,"),
    ],
)
def test_a_formats_own_codes_reject_values(read, examples, name, good, bad):
    found = read((examples / name).read_text(encoding="utf-8").replace(good, bad))
    assert list(found.rows.iloc[[0, 2], 0]) == pytest.approx([np.nan, 6], nan_ok=True)
    assert "rejects 1 values" in found.warnings[0]


def test_heights_that_the_header_gives(read, examples):
    assert {channel.height_m for channel in inspection.read(str(examples / "vortex.txt")).channels} == {120}
    window = "ZephIR window height above ground: 1,0m;Measurement"
    assert read((examples / "zephir.csv").read_text().replace("Measurement", window)).channels[0].height_m == 100
    found = read(
        "NRG export\nChannel:\t2\nDescription:\tNRG 200M Vane\nHeight:\t\nChannel:\t3\nDescription:\tT60 Temp\n"
        "Height:\t3.00\nUnits:\tC\nData\nTimestamp\tCh1_Anem_60.00m_N_Avg_m/s\tCh2_Vane___Avg_Deg\t"
        "Ch3_Analog_3.00m_N_Avg_C\n2021-03-14 00:00\t4\t90\t10\n2021-03-14 00:10\t5\t90\t10\n"
    )
    assert [(one.kind, one.height_m) for one in found.channels] == [
        ("speed", 60),
        ("direction", None),
        ("temperature", 3),
    ]


def test_months_from_different_years_become_one_typical_year(read):
    year = pd.date_range("2001-01-01", periods=8760, freq="h")
    picked = [2008, 1996, 2011, 2011, 1999, 2014, 2005, 2006, 1998, 2012, 2003, 2010]
    found = read("time,ws\n" + "".join(f"{picked[t.month - 1]}{t:%m%d:%H%M},{t.month}\n" for t in year))
    assert found.rows.index.equals(year)
    assert list(found.rows.iloc[:, 0]) == list(year.month)
    assert "no long-term record" in found.warnings[0]


@pytest.mark.parametrize("split", [False, True])
def test_workbook_with_a_title_and_a_margin(tmp_path, split):
    book = openpyxl.Workbook()
    book.active.append([None, "Ridge mast"])
    book.active.append([None, *(["Date", "Time"] if split else ["Time"]), "Wind speed (km/h)"])
    for time, speed in zip(TIMES.to_pydatetime(), WHOLE, strict=True):
        midnight = dt.datetime.combine(time, dt.time())
        book.active.append([None, *([midnight, time.time()] if split else [time]), 3.6 * speed])
    book.save(tmp_path / "wind.xlsx")
    assert_whole(inspection.read(str(tmp_path / "wind.xlsx")))


def test_a_workbook_with_two_tables_asks_which(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "wind.xlsx") as book:
        pd.DataFrame({"time": TIMES, "speed": [1, 2, 3]}).to_excel(book, sheet_name="Raw", index=False)
        pd.DataFrame({"time": TIMES, "speed": WHOLE}).to_excel(book, sheet_name="Clean", index=False)
    with pytest.raises(WindlibError, match="'Raw', 'Clean'. Set sheet"):
        inspection.read(str(path))
    assert_whole(inspection.read(str(path), options=ReadOptions(sheet="Clean")))


@pytest.mark.parametrize("index", [TIMES, TIMES.tz_localize("UTC").tz_convert("Asia/Tokyo")])
def test_parquet(tmp_path, index):
    pd.DataFrame({"speed": WHOLE}, index).to_parquet(tmp_path / "wind.parquet")
    assert_whole(inspection.read(str(tmp_path / "wind.parquet")))


def test_gzip(read):
    assert_whole(read(gzip.compress(TEXT.encode())))


def test_zip_without_its_metadata(tmp_path):
    with zipfile.ZipFile(tmp_path / "wind.zip", "w") as archive:
        archive.writestr("Metadaten_Geographie.txt", "id;height;from\n1;10;19500101\n1;12;19700101\n")
        archive.writestr("data/wind.csv.gz", gzip.compress(TEXT.encode()))
    assert_whole(inspection.read(str(tmp_path / "wind.zip")))


def test_glob_of_files_in_different_dialects(write, tmp_path):
    write("time,speed\n2021-03-14 02:00,6\n", "a.csv")
    write("Speed;Time\n4,0;14.03.2021 00:00\n5,0;14.03.2021 01:00\n", "b.csv")
    assert_whole(inspection.read(str(tmp_path / "*.csv")))


def test_each_file_of_a_glob_keeps_its_own_unit_and_convention(write, tmp_path):
    write("time,speed\n2021-03-14 00:00,4\n", "a.csv")
    write("TOA5,x\ntime,speed\nTS,km/h\n2021-03-14 02:00,18\n2021-03-14 03:00,21.6\n", "b.csv")
    found = inspection.read(str(tmp_path / "*.csv"))
    assert_whole(found)
    assert "the unit of column 'speed' differs between the files (km/h, m/s)" in found.warnings[0]


@pytest.mark.parametrize(
    ("attrs", "coords", "height_m"),
    [
        ({}, {"height": ((), 100.0, {"units": "m", "standard_name": "height"})}, 100),
        ({}, {"heightAboveGround": 80}, 80),
        ({}, {"z": ((), 60.5, {"units": "meters"})}, 60.5),
        ({"height": "50 m"}, {}, 50),
        ({"sensor_height": 40}, {}, 40),
        ({}, {"height": ((), 240.0, {"units": "m", "long_name": "station height"})}, None),
        ({}, {"alt": ((), 240.0, {"units": "m"})}, None),
        ({}, {"level": 100}, None),
        ({}, {"height": ((), 100.0, {"units": "ft"})}, None),
    ],
)
def test_the_one_height_of_a_netcdf_variable(tmp_path, attrs, coords, height_m):
    variables = {"ws": ("time", WHOLE, {"units": "m s-1", **attrs}), "ps": ("time", [1e5] * 3, {"units": "Pa"})}
    xarray.Dataset(variables, {"time": TIMES, **coords}).to_netcdf(path := str(tmp_path / "a.nc"))
    found = inspection.read(path)
    assert_whole(found)
    assert [channel.height_m for channel in found.channels] == [height_m] + [None] * len(found.channels[1:])


@pytest.mark.parametrize(
    ("methods", "is_mean"),
    [
        ("time: mean (interval: 1 s)", True),
        ("area: maximum time: point", True),
        ("time: maximum", False),
        ("area: mean time: standard_deviation", False),
    ],
)
def test_a_netcdf_variables_cell_methods(tmp_path, methods, is_mean):
    speeds = ("time", WHOLE, {"units": "m s-1", "cell_methods": methods})
    xarray.Dataset({"ws": speeds}, {"time": TIMES}).to_netcdf(path := str(tmp_path / "a.nc"))
    assert ("does not look like a mean" in " ".join(inspection.read(path, "ws").warnings)) != is_mean


@pytest.mark.parametrize(
    "names", [{"long_name": "Maximum wind speed"}, {"long_name": "Wind speed", "standard_name": "wind_speed_of_gust"}]
)
def test_a_netcdf_variable_whose_names_say_gust(tmp_path, names):
    variables = {"a": ("time", WHOLE, {"units": "m/s", **names}), "ws": ("time", WHOLE, {"units": "m/s"})}
    xarray.Dataset(variables, {"time": TIMES}).to_netcdf(path := str(tmp_path / "a.nc"))
    assert [channel.name for channel in inspection.read(path).channels] == ["ws"]


@pytest.mark.parametrize(
    ("above", "row", "heights_m"),
    [(",Maximum,,Average,", "9,9,{0},{0}", [80, 40]), (",Average,,Maximum,", "{0},{0},9,9", [80, 40])],
)
def test_merged_headings_over_repeated_names(read, above, row, heights_m):
    rows = "".join(f"{time},{row.format(speed)}\n" for time, speed in zip(TIMES, WHOLE, strict=True))
    found = read(f"{above}\nTime{',Speed 40m (m/s),Speed 80m (m/s)' * 2}\n{rows}")
    assert [channel.height_m for channel in found.channels] == heights_m
    assert (found.rows.T == WHOLE).all(axis=None)


def test_a_parquet_columns_own_unit(tmp_path):
    import pyarrow.parquet

    schema = pyarrow.schema([("time", pyarrow.timestamp("s")), pyarrow.field("ws", "f8", metadata={"units": "knots"})])
    pyarrow.parquet.write_table(pyarrow.table({"time": TIMES, "ws": [9.0] * 3}, schema), tmp_path / "a.parquet")
    assert list(inspection.read(str(tmp_path / "a.parquet")).rows.iloc[:, 0]) == pytest.approx([4.63] * 3)
