"""Plain tables from any logger: what is understood, what is refused, and the limits."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pydantic
import pytest

from windlib.errors import WindlibError
from windlib.files import channels, inspection, source, table
from windlib.files.options import ReadOptions


def hourly(header, *rows):
    times = pd.date_range("2020-01-13", periods=len(rows), freq="h")
    lines = [("time", header), *zip(times.strftime("%Y-%m-%d %H:%M"), rows, strict=True)]
    return "".join(f"{time},{row}\n" for time, row in lines)


def speeds(found):
    return list(found.rows.iloc[:, 0])


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        *[
            (name, 1)
            for name in ("Windsnelheid", "Prędkość wiatru", "Tuulen nopeus", "KN1_ws100", "10 min mean wind speed")
        ],
        *[(name, 1 / 3.6) for name in ("WindSpeedKmh", "Wind Spd (km/h)", "vent [km.h-1]", "ws_kph")],
        *[(name, 0.44704) for name in ("windspeedmph", "WindSpeedMPH", "Wind Speed (mi/hr)")],
        *[(name, 0.514444) for name in ("wspd_kt", "Wind (kn)", "Speed in Knots")],
    ],
)
def test_speed_names_and_units(read, name, factor):
    assert speeds(read(hourly(name, 9, 11))) == pytest.approx([9 * factor, 11 * factor], rel=1e-5)


@pytest.mark.parametrize(
    "name",
    [
        "Hi Speed",
        "windgustmph",
        "WS_80_min (m/s)",
        "SpeedStDev",
        "Windspitze (m/s)",
        "w (m/s)",
        "Wind Vert",
        "Rotor speed",
        "Thrust [kN]",
        *(
            "WS80m_Sdev",
            "WS80m_Lull",
            "ws80mmaximum",
            "Vitesse mini",
            "Wind Speed 3sec",
            "WS80m_3s",
            "风速最小值",
            "风速标准差",
        ),
    ],
)
def test_other_columns_are_not_taken_for_the_mean_speed(read, name):
    assert list(read(hourly(f"{name},Wind Speed", "9,4", "11,6")).rows["speed"]) == ["Wind Speed"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,ws\n1578920400,4\n1578924000,6\n", {}),
        ("time,ws\n1578920400000,4\n1578924000000,6\n", {}),
        ("Date;ws\n43843,541667;4\n43843,583333;6\n", {}),
        ("time,ws\n2020-01-13T18:30+05:30,4\n2020-01-13T09:00-05:00,6\n", {}),
        ("date,time,ws\n2020-01-13,14:00+01:00,4\n2020-01-13,15:00+01:00,6\n", {}),
        ("Time (UTC+01:00),ws\n2020-01-13 14:00,4\n2020-01-13 15:00,6\n", {}),
        ("Date,Time (UTC-3),ws\n2020-01-13,1000,4\n2020-01-13,1100,6\n", {}),
        ("Time zone: (UTC−05:00) Bogotá\ntime,ws\n2020-01-13 08:00,4\n2020-01-13 09:00,6\n", {}),
        ("Timezone: Etc/GMT+5\ntime,ws\n2020-01-13 08:00,4\n2020-01-13 09:00,6\n", {}),
        ("local,time_utc,ws\n2020-01-13 08:00,2020-01-13 13:00,4\n2020-01-13 09:00,2020-01-13 14:00,6\n", {}),
        (
            "date,time,t max,ws\n2020-01-13,13:00,2020-01-13 12:41,4\n2020-01-13,14:00,2020-01-13 13:07,6\n",
            {},
        ),
        ("ws,minute,hour,day,month,year\n4,0,13,13,1,2020\n6,60,13,13,1,2020\n6,0,14,13,1,2020\n", {}),
        (
            "local_time,time,ws\n2020-01-13 08:00,2020-01-13 13:00,4\n2020-01-13 09:00,2020-01-13 14:00,6\n",
            {},
        ),
        ("sped,valid\n4,2020-01-13 13:00\n6,2020-01-13 14:00\n", {"speed_unit": "m/s"}),
        ("Vuosi,Kk,Pv,Klo,Puuskanopeus,Tuulen nopeus\n2020,1,13,13:00,9,4\n2020,1,13,14:00,9,6\n", {}),
        (",Hi,Wind\nTime,Speed,Speed\n2020-01-13 13:00,9,4\n2020-01-13 14:00,9,6\n", {}),
        ("Date/Time,ws\n13 01 2020 13:00,4\n13 01 2020 14:00,6\n", {}),
        ("time,ws\n20200113:1300,4\n20200113:1400,6\n", {}),
        *[
            (f"{names},ws\n2020,1,13,13,4\n2020,1,13,14,6\n", {})
            for names in (
                "Rok,Miesiąc,Dzień,Godzina",
                "Yıl,Ay,Gün,Saat",
                "Год,Месяц,День,Час",
                "年,月,日,時",
                "År,Måned,Dag,Time",
            )
        ],
        ("Year,DOY,PST,ws\n2020,13,1300,4\n2020,13,1400,6\n", {}),
        ("Year,Month,Day,Ura,ws\n2020,1,13,13:00,4\n2020,1,13,14:00,6\n", {}),
        ("end_time,ws\n2020-01-13 14:00,4\n2020-01-13 15:00,6\n", {}),
        (
            "time,parameter,value,unit\n2020-01-13 13:00,wind_speed,4,m/s\n2020-01-13 13:00,rain,1,mm\n"
            "2020-01-13 14:00,wind_speed,6,m/s\n",
            {},
        ),
        ("name,ws,ws\nheight,10,80\n2020-01-13 13:00,3,4\n2020-01-13 14:00,5,6\n", {}),
        ("time,ws,ws\nHeight (m),10,80\n,m/s,m/s\n2020-01-13 13:00,3,4\n2020-01-13 14:00,5,6\n", {}),
        ("time,eastward_wind,northward_wind\n2020-01-13 13:00,-4,0\n2020-01-13 14:00,0,6\n", {}),
        ("Date,Hour,ws\n2020-01-13 00:00:00,13,4\n2020-01-13 00:00:00,14,6\n", {}),
        ("Date,Time,ws\n1/13/20,1:00 p,4\n1/13/20,2:00 p,6\n", {}),
        ("Date,Time,AM/PM,ws\n1/13/2020,1:00,PM,4\n1/13/2020,2:00,PM,6\n", {}),
        ("time,ws\n1/13/2020 1:00\u202fPM,4\n1/13/2020 2:00\u202fPM,6\n", {}),
        ("Zeit;ws\n13. Januar 2020 13:00;4,0\n13. Januar 2020 14:00;6,0\n", {}),
        ("fecha;ws\n13 de enero de 2020 13:00;4\n13 de enero de 2020 14:00;6\n", {}),
        ("Data;Hora UTC;VENTO, VELOCIDADE (m/s);\n2020/01/13;1300 UTC;4;\n2020/01/13;1400 UTC;6;\n", {}),
        ("time  wind speed (m/s)  dir\n2020-01-13 13:00  4.0  10\n2020-01-13 14:00  6.0  20\n", {}),
        ("date time ws dir\n- - m/s deg\n2020-01-13 13:00 4.0 10\n2020-01-13 14:00 6.0 20\n", {}),
        ("sep=;\ntime;ws\n2020-01-13 13:00;4\n2020-01-13 14:00;6\nMean;5\n", {}),
        ("time,ws\n2020-01-13 14:00,4\n2020-01-13 15:00,6\n", {"stamps": "end"}),
        (
            "t,ws\n13h 13|01|2020,4\n14h 13|01|2020,6\n",
            {"time": "t", "time_format": "%Hh %d|%m|%Y", "header_row": 1, "separator": ","},
        ),
        (
            "id,time,ws\n007,2020-01-13 13:00,4\n008,2020-01-13 13:00,9\n007,2020-01-13 14:00,6\n",
            {"where": {"id": "007"}},
        ),
    ],
)
def test_spellings_of_the_same_two_hours(read, text, options):
    found = read(text, **options)
    assert list(found.rows.index) == [pd.Timestamp("2020-01-13 13:00"), pd.Timestamp("2020-01-13 14:00")]
    assert speeds(found) == [4, 6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table of numbers"),
        ("time,speed\n", "no table of numbers"),
        ("height,speed\n10,4\n20,5\n", "no time column"),
        (hourly("speed", 4), "two different time stamps"),
        (hourly("speed", "4,5", "6,5"), "line 2: the rows have 3 values but line 1 has 2 names"),
        (hourly("speed", 4, "x", "y", "z"), "line 3: 'x' in column 'speed' is not a number"),
        (hourly("speed", 54, 61, 70), "median of 61.0 m/s, which no site has. Set speed_unit"),
        (hourly("wind east (m/s)", *range(-8, 12)), "is often negative, so it is no speed"),
        (hourly("eastward wind (m/s)", 4, 5), "no column of mean wind speed"),
        (hourly("Wind (Bft)", 4, 5), "unit that windlib does not read"),
        (hourly("speed (m/min)", 4, 5), "unit that windlib does not read"),
        ("All speeds in knots\n" + hourly("speed", 4, 5), "the file mentions knots. Set speed_unit"),
        (hourly("speed,unit", "4,km/h", "5,km/h"), "the file mentions km/h"),
        (hourly("u100,v10", "4,-1", "5,2"), "no column of mean wind speed among 'time', 'u100', 'v10'"),
        (
            hourly("speed,dir", "4,90", "5,90") + hourly("dir,speed", "90,4"),
            "line 4: a second header differs",
        ),
        (hourly("ws", *[4] * 30) + "id,time,ws\n" + "1,2021-01-01 00:00,5\n" * 60, "line 33: a second table"),
        (hourly("ws (m/s)", 4, 5) + hourly("ws (mph)", 9), "line 4: a second header differs"),
        (hourly("ws,note", '4,"a', "5,b", '6,c"', "7,d"), "line 2: a quote is not closed"),
        ("time,ws\n" + "".join(f"2020-{month:02}-01,5\n" for month in range(1, 13)), "step is 31 days"),
        ("time,ws\n" + "".join(f"01/{month:02}/2020,5\n" for month in range(1, 13)), "Set date_order"),
        (
            "time,ws\n" + "".join(f"13/01/2020 0{h}:00,5\n01/14/2020 0{h}:00,5\n" for h in range(5)),
            "date_order",
        ),
        (hourly("ws", *[4] * 20) + hourly("ws", *[5] * 20), "20 rows repeat a stamp with other values"),
        (hourly("ws", 4, 5, 6) + "9999-01-13 03:00,7\n", "9999-01-13, over the limit of 200 years"),
        ("year,month,day,ws\n2020,1,1,4\n2020,1,2,4\n9999,1,3,4\n", "over the limit of 200 years"),
        (
            "time,ws\n2020-01-13 00:00,4\n2020-01-13 00:01,4\n2120-01-13 00:02,4\n",
            "limit of 30,000,000 steps",
        ),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, text, message):
    with pytest.raises(WindlibError, match=f"^wind.csv.*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("2020-01-13 03:00,err,90\n", "line 5: 'err' in column 'ws' is not a number"),
        ("2020-01-13 03:00,5,5,90\n", "line 5: the row does not have the 3 values"),
        ("2020-13-45 03:00,5,90\n", "line 5: the stamp '2020-13-45 03:00' cannot be read"),
        (",5,90\n2020-01-13 04:00,,90\n", "line 5: the row has no stamp"),
        ("2020-01-13 03:00,1", "line 5: the row does not have the 3 values"),
    ],
)
def test_one_bad_row_is_left_out_with_its_line(read, line, warning):
    found = read(hourly("ws,dir", "4,90", "5,90", "6,90") + line)
    assert list(found.rows.iloc[:, 0].dropna()) == [4, 5, 6]
    assert len(found.warnings) == 1
    assert warning in found.warnings[0]


def test_one_mistyped_date_does_not_turn_the_order(read):
    times = pd.date_range("2020-03-01", "2020-03-10", freq="h")
    found = read("time,ws\n" + "".join(f"{time:%m/%d/%Y %H:%M},5\n" for time in times) + "13/03/2020 00:00,5\n")
    assert list(found.rows.index) == list(times)
    assert "'13/03/2020 00:00' cannot be read" in found.warnings[0]


def test_a_word_deep_in_a_long_file_leaves_the_decimal_commas_alone(read):
    stamps = np.datetime_as_string(np.datetime64("2020-01-01T00:00") + np.arange(300_000))
    found = read("time;ws\n" + ";5,125\n".join(stamps) + ";missing\n")
    assert found.rows.iloc[:, 0].value_counts().to_dict() == {5.125: 299_999}


def test_sentinels_count_only_where_they_cannot_be_real(read):
    found = read(hourly("ws,dir,pressure", "9.9,99,999", "99.9,999,9999", "7,7,1000", "8,8,1001"), missing=[7])
    expected = [[9.9, 99, 999], [np.nan] * 3, [np.nan, np.nan, 1000], [8, 8, 1001]]
    np.testing.assert_array_equal(found.rows, expected)


@pytest.mark.parametrize(
    ("name", "written", "degrees"),
    [
        ("dir", ("NNE", "w"), [22.5, 270]),
        ("Wind Dir (10s deg)", (9, 27), [90, 270]),
        ("dir (rad)", (0, np.pi), [0, 180]),
    ],
)
def test_direction_units(read, name, written, degrees):
    found = read(hourly(f"ws,{name}", *(f"5,{value}" for value in written)))
    assert list(found.rows["direction", name]) == pytest.approx(degrees)


def test_fahrenheit_inside_a_name(read):
    assert read(hourly("ws,Temp °F (no. 2)", "5,32", "5,32")).rows["temperature"].iloc[0, 0] == pytest.approx(0)


def test_directions_that_may_be_tens_are_reported(read):
    assert "never passes 36" in read(hourly("ws,dir", *(f"5,{row % 36 + 1}" for row in range(1200)))).warnings[0]


@pytest.mark.parametrize(("column", "message"), [("dir,N,NO,N", "no English compass"), ("vv,60,70,80", "no site has")])
def test_a_column_that_nobody_asked_for_is_left_out_with_the_reason(read, column, message):
    name, *cells = column.split(",")
    found = read(hourly(f"ws,{name}", *(f"5,{cell}" for cell in cells)))
    assert list(found.rows) == [("speed", "ws")]
    assert message in found.warnings[0]


@pytest.mark.parametrize(
    ("kind", "wrong", "right", "value"),
    [
        *[
            ("temperature", name, "Temp", 10)
            for name in ("PTemp_C", "Temp Flag", "Gear oil temp", "T2MWET", "Nacelle temp")
        ],
        *[("pressure", name, "Pressure", 990) for name in ("VP_hPa", "Hydraulic pressure", "Pressure source")],
        *[("direction", name, "Dir", 90) for name in ("direct_radiation", "Vane position", "Relative wind direction")],
        *[("humidity", name, "RH", 70) for name in ("Specific humidity", "Pod Humidity (%)")],
    ],
)
def test_look_alikes_are_passed_over(read, kind, wrong, right, value):
    assert list(read(hourly(f"ws,{wrong},{right}", *[f"5,{value},{value}"] * 2)).rows[kind]) == [right]


def test_values_decide_between_names(read):
    found = read(hourly("Wind type,ws,Temp 1,Temp 2,Vane", *(f"4,{row % 9},0,{row},{row - 12}" for row in range(24))))
    assert found.channels[0].name == "ws"
    assert list(found.rows["temperature"]) == ["Temp 2"]
    assert "direction" not in found.rows
    assert "relative to a nacelle" in found.warnings[0]


def test_quality_words_are_obeyed_and_unknown_codes_reported(read):
    found = read(hourly("ws,ws_flag,dir", "4,good,90", "50,BAD,90", "6,good,90"))
    np.testing.assert_array_equal(found.rows, [[4, 90], [np.nan, 90], [6, 90]])
    text = hourly("ws,QC", "4,0", "6,0", "9,7")
    assert 'not applied. To keep only the good rows, set where = { "QC"' in read(text).warnings[0]
    assert speeds(read(text, where={"QC": "0"})) == [4, 6]


def test_units_in_doubt_are_told(read):
    found = read(hourly("Spd80mS,Temp (F),pressure", "9,50,752", "11,50,753"))
    assert inspection.summary(found)["assumed_units"] == {"Spd80mS": "m/s", "pressure": "hPa"}
    assert "Set speed_unit" in found.warnings[0]
    assert "Set pressure_unit" in found.warnings[1]
    assert read(hourly("ws,slp", "5,760", "5,760")).rows["pressure"].iloc[0, 0] == pytest.approx(1013.25, abs=0.01)


def test_any_two_columns_can_be_named_as_components(read):
    assert speeds(read(hourly("Vx (km/h),Vy (km/h)", "-10.8,14.4", "0,36"), "Vx (km/h)+Vy (km/h)")) == pytest.approx(
        [5, 10]
    )


def test_a_wrong_column_gets_the_nearest_name(read):
    text = hourly("Spd80m,Dir78m", "4,90", "5,90")
    with pytest.raises(WindlibError, match="no column 'Spd80'. Did you mean 'Spd80m'"):
        read(text, "Spd80")
    with pytest.raises(WindlibError, match="holds directions"):
        read(text, "Dir78m")


def test_settings_override_the_file(read):
    found = read(hourly("ws (m/s)", 36, 72), speed_unit="km/h", timezone="Asia/Kolkata")
    assert speeds(found) == pytest.approx([10, 20])
    assert found.rows.index[0] == pd.Timestamp("2020-01-12 18:30")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timezone": "Europe/Pariss"}, "Europe/Paris'"),
        ({"speed_unit": "kW"}, "no unit of speed"),
        ({"format": "x"}, "toa5"),
    ],
)
def test_wrong_settings_are_refused(options, message):
    with pytest.raises(pydantic.ValidationError, match=message):
        ReadOptions(**options)


def test_a_skipped_hour_is_reported(read):
    found = read("time,ws\n" + "".join(f"2020-03-29 0{h}:00,{h}\n" for h in range(1, 5)), timezone="Europe/Paris")
    assert speeds(found) == [1, 3, 4]
    assert "do not exist in Europe/Paris" in found.warnings[0]


def test_daily_means_keep_their_dates_in_any_zone(read):
    found = read("date,ws\n2020-03-28,4\n2020-03-29,5\n2020-03-30,6\n2020-03-31,7\n", timezone="Europe/Paris")
    assert list(found.rows.index) == list(pd.date_range("2020-03-28", "2020-03-31"))


def test_a_missing_file_gets_the_nearest_name(write, tmp_path):
    write("", "mast.csv")
    with pytest.raises(WindlibError, match="no such file.*Did you mean 'mast.csv'"):
        source.expand("mats.csv", tmp_path)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2 * 1024**3 + 1)  # sparse
    with pytest.raises(WindlibError, match="huge.csv is over the limit of 2 GB"):
        inspection.read(str(tmp_path / "huge.csv"))


def test_a_zip_that_states_too_large_a_size_is_refused_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "huge.zip", "w") as archive:
        archive.writestr("wind.csv", "time,speed\n")
        archive.filelist[0].file_size = 3 * 1024**3
    with pytest.raises(WindlibError, match="^huge.zip unpacks to over the limit of 2 GB"):
        inspection.read(str(tmp_path / "huge.zip"))


def test_gzip_and_parquet_stop_at_the_unpacked_limit(read, monkeypatch):
    monkeypatch.setattr(source, "_MAX_UNPACKED_BYTES", 1000)
    for content in (gzip.compress(b"0" * 1001), pd.DataFrame({"speed": np.zeros(126)}).to_parquet()):
        with pytest.raises(WindlibError, match="^wind.csv unpacks to over the limit"):
            read(content)


@pytest.mark.parametrize(
    ("text", "column", "cells"),
    [
        (
            "name,latitude,longitude,terrain\nOld Head,51.6,-8.5,open sea\nBirr,53.1,-7.9,farm\n",
            "terrain",
            ["open sea", "farm"],
        ),
        ("Layout 3\nname;x;y\nT1;0;0\n", "name", ["T1"]),
        ("name x y\nA 1 2\nB 3 4\n", "y", ["2", "4"]),
        (
            "name,turbine,wacc,hub_height\nbase,E44-900,,\nb,,0.06,80\nc,,0.08,90\n",
            "name",
            ["base", "b", "c"],
        ),
        ("wacc\n0.06\n0.08\n", "wacc", ["0.06", "0.08"]),
    ],
)
def test_lists_that_are_mostly_text(write, text, column, cells):
    assert list(table.read_one(write(text)).texts(column)) == cells


@pytest.mark.parametrize("name", ["80m风速(m/s)", "80米风速", "80m風速平均", "Скорость 80 м"])
def test_a_height_beside_letters_of_another_script(read, name):
    assert read(hourly(name, 9, 11)).channels[0].height_m == 80


@pytest.mark.parametrize(
    ("name", "height_m"),
    [
        ("WS_10m_avg_80m", 80),
        ("WS 10m avg 80m", 80),
        ("WS_10m_avg", 10),
        ("100m mast WS 80m", 80),
        ("MM100m_WS_80m", 80),
        ("WS_60m_Mast_100m", 60),
        ("WS 250ft mast 100m", pytest.approx(76.2)),
        ("Wind speed 60 m met mast 100 m", 60),
        ("Speed 80m mast 10m avg", 80),
        ("WS mast 80m boom 2m", 80),
        ("WS mast 80m (312 m asl)", 80),
        ("Wind speed 10m mean (0.1 m/s)", 10),
        ("WS 10m avg boom 2m", 10),
        ("WS_80_270", 80),
        ("WS_11_100", None),
        ("WS_10_10min_avg", 10),
    ],
)
def test_a_height_beside_another_number(read, name, height_m):
    assert read(hourly(name, 9, 11)).channels[0].height_m == height_m


@pytest.mark.parametrize(
    ("name", "statistic"),
    [
        *((name, "other") for name in ("Vertical wind speed SD 100m (m/s)", "sigma W 100m (m/s)", "80m SD W (m/s)")),
        *(
            (name, "sd")
            for name in (
                "WS_100m_SD",
                "WSpd100mStd",
                "Spd100mWStd",
                "WS80m_SD_W",
                "Ch1_Anem_80.00m_W_SD_m/s",
                "V80mWStd",
            )
        ),
        ("Spd100m_2_S", "mean"),
    ],
)
def test_what_a_column_beside_the_mean_speed_holds(write, name, statistic):
    found = channels.describe(table.read_one(write(hourly(f"{name},Wind Speed", "1,4", "2,6"))), [])
    assert [each.statistic for each in found if each.name == name] == [statistic]


@pytest.mark.parametrize(
    ("name", "degrees"),
    [
        *[(name, [200, 90]) for name in ("wind_to_direction", "Direction (blowing towards)", "WindDirTo (deg)")],
        *[(name, [20, 270]) for name in ("wind_from_direction", "Direction to true north", "Dir (0 to 360)")],
    ],
)
def test_a_direction_is_where_the_wind_comes_from(read, name, degrees):
    found = read(hourly(f"ws,{name}", "5,20", "5,270"))
    assert list(found.rows["direction", name]) == degrees
    assert bool(found.warnings) == (degrees[0] == 200)


@pytest.mark.parametrize(
    ("name", "values", "is_doubted"),
    [
        ("wind", range(10), True),
        ("wind force", np.arange(0, 9, 0.5), True),
        ("wind", range(16), False),
        ("wind", np.arange(0, 9, 0.5), False),
        ("wind (m/s)", range(10), False),
    ],
)
def test_speeds_that_may_be_beaufort_forces_are_reported(read, name, values, is_doubted):
    assert ("Beaufort" in " ".join(read(hourly(name, *np.resize(values, 1200))).warnings)) == is_doubted
