"""What a file says beside the column in use: in its name, its title, its other columns and its other rows."""

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study
from windlib.files.farm import rules

WIND = made_up.wind(3)
KWH = planted.TURBINE.power(WIND).resample("MS").sum().rename_axis("time")


def said(folder, name, title, column="speed (m/s)", **others):
    table = pd.DataFrame({column: WIND, **others})["2003":].round(2).rename_axis("time")
    (folder / name).write_text(title + table.to_csv())
    (folder / "study.toml").write_text(
        f'turbine = "V112/3450"\nhub_height = 100\n[long_term]\nfile = "{name}"\nspeeds = {{ 100 = "{column}" }}\n'
    )
    return " ".join(Study(folder / "study.toml").warnings())


@pytest.mark.parametrize(
    ("name", "title", "words"),
    [
        ("wind_80m.csv", "", "at 80 m"),
        ("wind_10m.csv", "", "at 10 m"),
        ("wind.csv", "Station: Hill\nAnemometer height: 80 m\n\n", "at 80 m"),
        ("wind.csv", "Wind speed at 60.5 metres above ground\n\n", "at 60.5 m"),
        ("wind.csv", "Anemometer height: 100 ft\n\n", "at 30.5 m"),
        ("wind.csv", "Wind speed at 2 m\n\n", "at 2 m"),
        ("wind.csv", "Hill, 1200 m a.s.l.\n\n", "elevation of 1,200"),
        ("hourly_max_gust.csv", "", "gusts"),
        ("wind.csv", "Parameter: maximum wind gust\n\n", "gusts"),
        ("wind.csv", "Statistic: Maximum\n\n", "gusts"),
    ],
)
def test_a_name_or_title_that_contradicts_the_study(tmp_path, name, title, words):
    assert words in said(tmp_path, name, title)


@pytest.mark.parametrize(
    ("name", "title", "others"),
    [
        ("wind_100m.csv", "", {}),
        ("augusta_10min_60m.csv", "Measurement height: 100 m\n\n", {}),
        ("wind.csv", "Height: 240 m above sea level\nTemperature sensor height: 3 m\n\n", {}),
        ("wind.csv", "Max Planck Institute, Pikes Peak\nLargest speed at 25 m/s\n\n", {}),
        ("mast_120m_tower.csv", "Planned hub height: 140 m\nExported by Max\n\n", {}),
        ("wind_and_gusts.csv", "", {}),
        ("gusts.csv", "", {"gust (m/s)": 1.3 * WIND}),
    ],
)
def test_a_name_or_title_that_does_not(tmp_path, name, title, others):
    text = said(tmp_path, name, title, **others)
    assert "seems to be at" not in text
    assert "gusts" not in text


@pytest.mark.parametrize("column", ["WSF2", "fkl010h1", "fu3010z3"])
def test_weather_services_codes_for_gusts(tmp_path, column):
    assert "does not look like a mean" in said(tmp_path, "wind.csv", "", column)


def test_a_barometers_height_above_the_sea(tmp_path):
    rng = np.random.default_rng(0)
    air = {"t": rng.normal(9, 3, len(WIND)), "p": rng.normal(910, 4, len(WIND))}
    path = made_up.study(tmp_path, WIND, record='temperature = "t"\npressure = "p"\n', **air)
    right, wrong = Study(path), Study(path, **{"long_term.pressure_height": 902})
    (found,) = [each for each in wrong.findings() if "above the sea" in each.seen]
    assert found.size == pytest.approx(right.gross.model.mean_mwh / wrong.gross.model.mean_mwh - 1, rel=0.2)
    assert found.settings == {"long_term.pressure_height": 2}


def test_one_turbines_column_of_several(tmp_path):
    made_up.write_wind(tmp_path / "wind.csv", WIND)
    cups = {name: WIND["2003":] * np.random.default_rng(name).normal(1, 0.02, 8760) for name in (1, 2, 3)}
    columns = {f"T{name} speed (m/s)": cup for name, cup in cups.items()}
    columns |= {f"T{name} power (kW)": planted.TURBINE.power(cup) for name, cup in cups.items()}
    made_up.write(pd.DataFrame(columns).rename_axis("time"), tmp_path / "farm.csv")
    (tmp_path / "study.toml").write_text(
        'turbine = "measured"\nhub_height = 100\n[long_term]\nfile = "wind.csv"\nspeeds = { 100 = "speed (m/s)" }\n'
        '[production]\nfile = "farm.csv"\nspeeds = { 100 = "T1 speed (m/s)" }\npower = "T1 power (kW)"\n'
    )
    (found,) = [each for each in Study(tmp_path / "study.toml").findings() if "also has 'T2 power" in each.seen]
    assert found.size == 2


def of_meter(folder, table, keys="", title=""):
    made_up.write_wind(folder / "wind.csv", WIND)
    (folder / "meter.csv").write_text(title + table.round(1).to_csv())
    (folder / "study.toml").write_text(
        f'rated_power_kw = 3450\n[meter]\nfile = "meter.csv"\nenergy = "{table.columns[0]}"\nenergy_unit = "kWh"\n'
        f'{keys}\n[long_term]\nfile = "wind.csv"\nspeeds = {{ 50 = "speed (m/s)" }}\n'
    )
    return [each for each in Study(folder / "study.toml").findings() if each.kind == "meter"]


def rows(column, **shares):
    parts = [pd.DataFrame({"energy": share * KWH, column: label}) for label, share in shares.items()]
    return pd.concat(parts).sort_index(), f'where = {{ {column} = "{next(iter(shares))}" }}'


@pytest.mark.parametrize(
    ("given", "more"),
    [
        (rows("feeder", A=0.8, B=0.2), 0.25),
        (rows("line", North=0.5, South=0.5), 1),
        (rows("feeder", A=0.5, B=0.3, C=0.2), 1),
        ((pd.DataFrame({"HT": 0.7 * KWH, "NT": 0.3 * KWH}),), 3 / 7),
        ((pd.DataFrame({"Feeder 1": 0.5 * KWH, "Feeder 2": 0.5 * KWH}),), 1),
    ],
)
def test_a_part_of_a_farms_meter(tmp_path, given, more):
    (found,) = [each for each in of_meter(tmp_path, *given) if "also has" in each.seen]
    assert found.size == pytest.approx(more, rel=0.01)


@pytest.mark.parametrize(
    "given",
    [
        rows("feeder", total=1, A=0.8, B=0.2),
        rows("name", Hill=1, Dale=1.2, Moor=0.9),
        (pd.DataFrame({"energy": KWH, "A": 0.6 * KWH, "B": 0.4 * KWH}),),
        (pd.DataFrame({"energy": KWH, "revenue": 0.08 * KWH, "year": KWH.index.year * 100}),),
        (pd.DataFrame({"Meter 1": KWH, "Meter 2": 1.001 * KWH}),),
        (KWH.to_frame("energy"), "", "Gross Dratow, monthly production\n\n"),
    ],
)
def test_the_whole_of_a_farms_meter(tmp_path, given):
    assert of_meter(tmp_path, *given) == []


def test_a_meter_whose_title_says_gross(tmp_path):
    (found,) = of_meter(tmp_path, KWH.to_frame("energy"), title="Monthly gross production\n\n")
    assert "more than reached the grid" in found.seen


@pytest.mark.parametrize(("heading", "words"), [("mechanical power (kW)", "shaft's"), ("power (kVA)", "apparent")])
def test_a_curve_of_another_power(tmp_path, heading, words):
    speeds_ms = np.arange(3, 25.5, 0.5)
    curve = pd.DataFrame({"speed (m/s)": speeds_ms, heading: planted.TURBINE.power(speeds_ms)})
    curve.to_csv(tmp_path / "curve.csv", index=False)
    assert words in " ".join(
        Study(made_up.study(tmp_path, WIND), turbine="curve.csv", curve_power_unit="kW").warnings()
    )


@pytest.mark.parametrize(
    ("key", "label", "words"),
    [
        ("statistic", "max", "no mean speed"),
        ("parameter", "wind_gust", "no mean speed"),
        ("level", "50", "seems to be at 50 m"),
        ("height_agl", "50", "seems to be at 50 m"),
        ("elevation (m)", "1200", "elevation of 1,200"),
        ("statistic", "10 min", None),
        ("station", "Max", None),
        ("level", "100", None),
    ],
)
def test_the_label_that_where_keeps(tmp_path, key, label, words):
    said(tmp_path, "wind.csv", "", **{key: label})
    found = [each.seen for each in Study(tmp_path / "study.toml", **{"long_term.where": {key: label}}).findings()]
    found = [seen for seen in found if seen.startswith("wind.csv")]
    assert [words in seen for seen in found] == [True] * bool(words)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (rows("kind", gross=1, net=0.93), "more than reached the grid"),
        ((KWH.to_frame("budget (kWh)"),), "more than reached the grid"),
        ((KWH.to_frame("energy incl. compensated"),), "more than reached the grid"),
        ((KWH.to_frame("our 80% share (kWh)"),), "one owner's part"),
    ],
)
def test_a_meters_heading_or_label_that_is_not_the_farms_export(tmp_path, given, words):
    assert words in " ".join(each.seen for each in of_meter(tmp_path, *given))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("night noise,10-6,2700,", "holds at midday"),
        ("noise,8-20,2700,Sundays only", "on all days"),
        ("noise,22-6,2700,for wind at 10 m", "at the hub"),
        ("night noise,22-6,2700,loudest for wind at 10 m/s", None),
    ],
)
def test_a_rules_own_words(tmp_path, row, words):
    (tmp_path / "rules.csv").write_text(f"name,hours,cap_kw,remarks\n{row}\n")
    assert [words in seen for seen, _ in rules.doubts(tmp_path / "rules.csv")] == [True] * bool(words)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("bats,20-6,6", None),
        ("bat_stop,20-6,21.6", "km/h"),
        ("Bat curtailment,8-6,6", "midday"),
        ("bats,20-6,", "max_speed_ms"),
        ("bats,,6", "midday"),
        ("bats in autumn,13-7,6", None),
        ("battery,8-18,12", None),
        ("shadow,10-6,", "24-hour clock"),
        ("noise,22-6,", "no cap_kw"),
        ("noise stop,22-6,", None),
        ("noise stop,6-22,", "midday"),
    ],
)
def test_a_rule_for_bats_holds_at_night_and_in_light_wind(tmp_path, row, words):
    (tmp_path / "rules.csv").write_text(f"name,hours,max_speed_ms\n{row}\n")
    assert [words in " ".join(each) for each in rules.doubts(tmp_path / "rules.csv")] == [True] * bool(words)
