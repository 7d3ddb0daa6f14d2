"""What a site's own file shows of its heights, its place and its columns, against the study."""

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, WindlibError

WIND = made_up.wind(2, scale_ms=7)
RNG = np.random.default_rng(0)
EXPONENT = 0.18 + 0.08 * made_up.persistent(len(WIND), 0.9, RNG)
SKEWED = "skew_normal(mode=0.03, sd=0.03, skew={})"
HERE = "latitude = 53.3\nlongitude = -8.2"


def at(height_m):
    return WIND * (height_m / 130) ** EXPONENT * RNG.normal(1, 0.01, len(WIND))


def study(folder, columns, speeds, settings="", title="", record=""):
    path = folder / "wind.csv"
    made_up.write(pd.DataFrame(columns).round(2).rename_axis("time"), path)
    path.write_text(title + path.read_text())
    record = "".join(f"speeds.{z} = '{name}'\n" for z, name in speeds.items()) + record
    head = f"turbine = 'V112/3450'\nhub_height = 130\n{settings}\n[long_term]\nfile = 'wind.csv'\nspeed_unit = 'm/s'\n"
    (folder / "study.toml").write_text(head + record)
    return Study(folder / "study.toml")


def saying(site, words):
    return [each for each in site.findings() if words in each.seen]


@pytest.mark.parametrize("law", ["power", "log", None])
def test_a_hubs_column_that_is_extrapolated_step_by_step(tmp_path, law):
    low, high, lever = at(40), at(60), np.log(130 / 60) / np.log(1.5)
    top = {"power": high * (high / low) ** lever, "log": high + (high - low) * lever, None: at(130)}[law]
    site = study(tmp_path, {"a": low, "b": high, "c": top}, {40: "a", 60: "b", 130: "c"})
    found = saying(site, "extrapolated")
    assert len(found) == bool(law)
    for each in found:
        assert site.results()["vertical_uncertainty"] == 0
        assert Study(site.path, **each.settings).results()["vertical_uncertainty"] > 0.03


@pytest.mark.parametrize(("name", "count"), [("Speed 130 m Synthesized", 1), ("ws_extrap", 1), ("Speed 130 m", 0)])
def test_an_only_column_that_is_named_as_computed(tmp_path, name, count):
    assert len(saying(study(tmp_path, {name: WIND}, {130: name}), "sounds computed")) == count


@pytest.mark.parametrize(("top_m", "count"), [(85, 1), (74, 1), (80, 0), (80.4, 0)])
def test_a_nominal_height_that_the_columns_name_contradicts(tmp_path, top_m, count):
    columns = {f"Spd {z}m": at(z) for z in (60, top_m)}
    site = study(tmp_path, columns, dict(zip((60, 80), columns, strict=True)), "shear_method = 'power_law'")
    found, true_mwh = saying(site, "through the shear"), 8.76 * planted.TURBINE.power(WIND).mean()
    assert len(found) == count
    for each in found:
        before, after = (true_mwh / one.gross.model.mean_mwh - 1 for one in (site, Study(site.path, **each.settings)))
        assert each.size == pytest.approx(before - after, rel=0.3)
        assert abs(after) < 0.025 < abs(before)


@pytest.mark.parametrize(
    ("latitude", "settings", "count"),
    [(53.33, HERE, 0), (54.2, HERE, 1), (57.3, HERE, 1), (53.33, "layout = 'a.csv'", 0), (57.3, "layout = 'a.csv'", 1)],
)
def test_the_file_of_another_site(tmp_path, latitude, settings, count):
    (tmp_path / "a.csv").write_text("latitude,longitude\n53.3,-8.2\n")
    title = f"Latitude = N {latitude}\nLongitude = W 8.2\n\n"
    assert len(saying(study(tmp_path, {"speed": WIND}, {130: "speed"}, settings, title), " km ")) == count


@pytest.mark.parametrize(
    ("name", "count"),
    [("Wind Speed Dispersion", 0), ("WS max sd", 0), ("Z-wind Dispersion", 1), ("Speed variance", 1), ("Dir SD", 1)],
)
def test_another_scatter_as_the_speeds_standard_deviation(tmp_path, name, count):
    site = study(tmp_path, {"speed": WIND, name: 0.1 * at(130)}, {130: "speed"}, record=f"sds.speed = '{name}'")
    assert len(saying(site, "yet it is used")) == count


def test_a_meters_losses_that_its_units_row_gives_in_per_cent(tmp_path):
    rows = "".join(f"2001-{month:02},{900 + month},3.{month}\n" for month in range(1, 13))
    (tmp_path / "meter.csv").write_text("Month,Export,Downtime\n,MWh,%\n" + rows)
    meter = "[meter]\nfile = 'meter.csv'\nenergy = 'Export'\nenergy_unit = 'MWh'\nlost_energy = 'Downtime'\n"
    path = study(tmp_path, {"speed": WIND}, {130: "speed"}).path
    path.write_text("rated_power_kw = 3450\n" + path.read_text().split("130\n", 1)[1] + meter)
    with pytest.raises(WindlibError, match="is no energy"):
        Study(path).results()


GAPS = pd.Series(np.repeat(RNG.random(len(WIND) // 3) < 0.2, 3), WIND.index)


@pytest.mark.parametrize(
    ("factor", "decimals", "count"), [(1, 1, 1), (1, 2, 1), (1.04, 2, 1), (np.nan, 1, 0), (np.nan, 2, 0)]
)
def test_short_gaps_that_are_filled_from_the_height_below(tmp_path, factor, count, decimals):
    low = at(80).round(decimals)
    columns = {"a": low, "b": at(130).mask(GAPS, factor * low).round(decimals)}
    site = study(tmp_path, columns, {80: "a", 130: "b"})
    off = 8.76 * planted.TURBINE.power(WIND).mean() / site.gross.model.mean_mwh - 1
    assert [each.size for each in saying(site, "gaps were filled")] == [pytest.approx(off, abs=0.012)] * count


@pytest.mark.parametrize(("step", "factor", "count"), [("h", 1, 1), ("10min", 1.1, 1), ("10min", np.nan, 0)])
def test_short_gaps_that_are_filled_from_the_reference(tmp_path, step, factor, count):
    far = (0.8 * WIND * RNG.lognormal(0, 0.1, len(WIND))).round(2)
    own = WIND.resample(step).ffill()
    own = (own * RNG.normal(1, 0.03, len(own))).mask(
        GAPS.resample(step).ffill(), factor * far.resample(step).interpolate()
    )
    made_up.write_wind(tmp_path / "mast.csv", own["2002":])
    site = study(tmp_path, {"far": far}, {50: "far"}, record="[on_site]\nfile = 'mast.csv'\nspeeds.130 = 'speed (m/s)'")
    assert ["long-term" in each.seen for each in saying(site, "gaps were filled")] == [True] * count


@pytest.mark.parametrize("is_plain", [False, True])
def test_plain_means_of_a_northerly_winds_directions(tmp_path, is_plain):
    rng = np.random.default_rng(1)
    true_deg = 45 * made_up.persistent(len(WIND), 0.9, rng)
    samples_deg = (true_deg + rng.normal(0, 10, (6, len(WIND)))) % 360
    columns = {"speed": WIND, "vane": samples_deg.mean(axis=0) if is_plain else true_deg % 360}
    (tmp_path / "a.csv").write_text("x,y\n" + "".join(f"0,{340 * row}\n" for row in range(8)))
    site = study(tmp_path, columns, {130: "speed"}, "layout = 'a.csv'", record="direction = 'vane'")
    assert [each.size < -0.03 for each in saying(site, "notch at north") + saying(site, "no direction near")] == [
        True
    ] * is_plain


@pytest.mark.parametrize(
    ("setting", "words", "count"),
    [
        ("climate_uncertainty = 0.1", "lowers the P90", 1),
        ("climate_uncertainty = 0.02", "lowers the P90", 0),
        ("first_production_year = 18", "years after the investment", 1),
    ],
)
def test_a_setting_that_is_ten_times_too_large(tmp_path, setting, words, count):
    assert len(saying(study(tmp_path, {"speed": WIND}, {130: "speed"}, setting), words)) == count


@pytest.mark.parametrize(("named", "count"), [((60, 80), 1), ((60, 80, 130), 0), ((60, 130), 0)])
def test_a_cup_at_the_hub_that_the_study_does_not_name(tmp_path, named, count):
    site = study(tmp_path, {f"ws_{z}m": at(z) for z in (60, 80, 130, 200)}, {z: f"ws_{z}m" for z in named})
    assert ["'ws_130m'" in each.seen for each in saying(site, "nearer to the hub")] == [True] * count


@pytest.mark.parametrize(("layout", "record", "count"), [(True, "", 1), (True, "direction = []", 0), (False, "", 0)])
def test_a_vane_that_the_study_does_not_name(tmp_path, layout, record, count):
    columns = {"speed": WIND, "wd": (250 + 40 * made_up.persistent(len(WIND), 0.9, RNG)) % 360}
    site = study(
        tmp_path, columns, {130: "speed"}, "layout = 'staggered'\nn_turbines = 4" if layout else "", "", record
    )
    found = saying(site, "does not name")
    assert [each.settings for each in found] == [{"long_term.direction": ["wd"]}] * count


@pytest.mark.parametrize(
    ("more", "cells", "size"),
    [
        ("turbine_type,rotor_diameter_m", ["V112/3450,126"] * 3, 126 / 112 - 1),
        ("turbine_type,rotor_diameter_m", ["V112/3450,112", "V126/3450,126", "V126/3450,126"], None),
        ("turbine_type,cap_kw", ["V112/3450,3450", ",3450", ",2500"], 0.35 * (2500 / 3450 - 1) / 3),
        ("turbine_type,neighbour,model", [",0,Vestas V126-3.45 MW"] * 2 + ["E82-3000,1,Enercon E-82"], 126 / 112 - 1),
        ("neighbour,active", ["0,1", "0,1", "0,0"], 0.5),
        ("neighbour,active", ["0,1", "0,1", "1,0"], None),
        ("turbine_type,cap_kw", ["V112/3450,3300", ",2000", ",2000"], 0.35 * (2000 / 3450 - 1) * 2 / 3),
        ("neighbour,built", ["0,no", "0,no", "1,yes"], None),
        ("turbine_type,Power (MWh)", ["V112/3450,9000"] * 3, None),
    ],
)
def test_a_layouts_known_column_silences_no_other(tmp_path, more, cells, size):
    (tmp_path / "a.csv").write_text(f"x,y,{more}\n" + "".join(f"{700 * n},0,{each}\n" for n, each in enumerate(cells)))
    found = saying(study(tmp_path, {"speed": WIND}, {130: "speed"}, "layout = 'a.csv'"), "The layout's")
    assert [each.size for each in found] == ([pytest.approx(size)] if size else [])


@pytest.mark.parametrize(("row", "count"), [("noise T2,", 1), ("noise T2,T2", 0), ("noise SO2,", 0)])
def test_a_rule_that_has_its_turbine_only_in_its_name(tmp_path, row, count):
    (tmp_path / "a.csv").write_text("name,x,y\nT1,0,0\nT2,700,0\n")
    (tmp_path / "b.csv").write_text(f"name,turbines,months,cap_kw\n{row},1-3,2000\n")
    site = study(tmp_path, {"speed": WIND}, {130: "speed"}, "layout = 'a.csv'\noperating_rules = 'b.csv'")
    assert len(saying(site, "in its name")) == count


@pytest.mark.parametrize(("other", "count"), [(slice(None), 1), (slice(2), 0)])
def test_a_meter_with_a_sheet_for_each_phase(tmp_path, other, count):
    mwh = (planted.TURBINE.power(WIND).resample("MS").sum() / 1000).rename("MWh").rename_axis("month")
    with pd.ExcelWriter(tmp_path / "meter.xlsx") as book:
        mwh.to_excel(book, sheet_name="one")
        (50 * mwh).rename("EUR").to_excel(book, sheet_name="sales")
        mwh[other].to_excel(book, sheet_name="two")
    path = study(tmp_path, {"speed": WIND}, {130: "speed"}).path
    meter = "[meter]\nfile = 'meter.xlsx'\nsheet = 'one'\nenergy = 'MWh'\nenergy_unit = 'MWh'\n"
    path.write_text("rated_power_kw = 3450\n" + path.read_text().split("130\n", 1)[1] + meter)
    assert len(saying(Study(path), "like table")) == len(saying(Study(path), "sheet 'two'")) == count


@pytest.mark.parametrize(
    ("setting", "usual", "key"),
    [
        ("wake_uncertainty = 0.04", "wake_uncertainty = 0.25", "net_p90_10y_mwh"),
        (f"availability_loss = '{SKEWED.format(-4)}'", f"availability_loss = '{SKEWED.format(4)}'", "net_p50_mwh"),
    ],
)
def test_the_spread_of_a_loss_in_another_convention(tmp_path, setting, usual, key):
    sites = []
    for each in (setting, usual):
        site = study(tmp_path, {"speed": WIND}, {130: "speed"}, f"wake_loss = 0.3\n{each}")
        sites.append((site.results()[key], [each.size for each in site.findings(7) if each.kind == "settings"]))
    assert sites[1][1] == []
    assert sites[0][1] == [pytest.approx(sites[0][0] / sites[1][0] - 1, rel=0.3)]


@pytest.mark.parametrize(("column", "cells"), [("Type", "Planned Operating"), ("power curve", "Mode0 Mode4")])
def test_a_column_that_parts_the_rows_beside_their_type(tmp_path, column, cells):
    rows = "".join(f"{700 * n},0,V112/3450,{each}\n" for n, each in enumerate(2 * cells.split()))
    (tmp_path / "a.csv").write_text(f"x,y,turbine_type,{column}\n{rows}")
    assert saying(study(tmp_path, {"speed": WIND}, {130: "speed"}, "layout = 'a.csv'"), "parts the rows")


def test_partners_of_two_heights_are_not_moved_together(tmp_path):
    columns = {f"Spd {z}m": at(z) for z in (60, 80, 100)}
    site = study(tmp_path, columns, {60: "Spd 60m"}, record="speeds.100 = ['Spd 100m', 'Spd 80m']")
    assert saying(site, "seems to be at 80 m")
    assert not saying(site, "through the shear")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("heat,1-12,,35,2900", "all temperatures under"),
        ("heat,1-12,35,,2900", None),
        ("bats,5-9,,8,", "all temperatures under"),
        ("ice,1-2,,0,2000", None),
        ("noise,1-2,,,0", "so it is a stop"),
    ],
)
def test_a_rules_figure_in_the_wrong_column(tmp_path, row, words):
    (tmp_path / "b.csv").write_text(f"name,months,min_temperature_c,max_temperature_c,cap_kw\n{row}\n")
    columns = {"speed": WIND, "t (°C)": 12 + 9 * made_up.persistent(len(WIND), 0.98, np.random.default_rng(0))}
    site = study(tmp_path, columns, {130: "speed"}, "operating_rules = 'b.csv'", record="temperature = 't (°C)'")
    found = saying(site, "all temperatures under") + saying(site, "so it is a stop")
    assert [words in each.seen for each in found] == ([True] if words else [])
