"""Sources and settings that are each plausible, but do not fit one another. Sizes are held against known truths."""

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, WindlibError, qc, stationarity
from windlib.farm import fleet
from windlib.mast import symptoms

V112 = planted.TURBINE
ROW = "name,x,y\n" + "".join(f"T{number},{450 * number},0\n" for number in range(4))


def saying(findings, words):
    (found,) = [each for each in findings if words in each.sentence]
    return found


@pytest.fixture(scope="module")
def mast(tmp_path_factory):
    return planted.Site(tmp_path_factory.mktemp("mast"), "sound mast", 1)


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    return planted.Site(tmp_path_factory.mktemp("farm"), "sound farm", 1)


def test_a_set_density_or_shear_that_the_site_contradicts(mast):
    thin, (wrong, findings) = mast.run(elevation_m=1500)[0], mast.run(elevation_m=1500, air_density_kg_m3=1.225)
    assert saying(findings, "air_density_kg_m3").size == pytest.approx((1 + thin) / (1 + wrong) - 1, rel=0.15)
    right, (wrong, findings) = mast.run(hub_height=140)[0], mast.run(hub_height=140, shear_exponent=0.0)
    assert saying(findings, "heights give").size == pytest.approx((1 + right) / (1 + wrong) - 1, rel=0.15)
    assert mast.run(hub_height=140, shear_exponent=mast.exponent - 0.01)[1] == []


@pytest.mark.parametrize(
    ("layout", "given", "words"),
    [
        (ROW.replace("450", "230").replace("900", "460").replace("1350", "690"), {"wake_loss": 0}, "is modelled at"),
        (ROW + "Met mast,0,900\n", {}, "'Met mast' may be no turbine"),
        (ROW + "Site entrance,0,900\n", {}, "'Site entrance' may be no turbine"),
        (ROW.replace("T", "WTG-0") + "Pit 1,0,900\nPit 2,450,900\n", {}, "'Pit 1' may be no turbine"),
        (ROW.replace("450", "1476").replace("900", "2953").replace("1350", "4429"), {}, "not in feet"),
        (ROW.replace(",0\n", ",0,1.2\n").replace("y\n", "y,speed_up\n"), {}, "+20 % of wind"),
        (ROW, {"degradation_per_year": 0.05}, "degradation_per_year"),
        (ROW, {"electrical_loss": 0.2}, "very high"),
        (ROW, {"opex_per_kwh": 1.5}, "in cents"),
        (ROW, {"opex_per_kwh": 0, "opex_per_kw_year": 45_000}, "per MW"),
        (ROW, {"decommissioning_per_kw": 50_000}, "per MW"),
        (ROW, {"inflation": 0.22, "wacc": 0.24}, "inflation of 22 %"),
        (ROW, {"on_site.leave_out": ["north, 2091-03-01, 2091-04-01"]}, "leaves nothing out"),
        (ROW, {"grid_limit_kw": 1400}, "Check that limit"),
        (ROW, {"cut_out_ms": 14}, "the curve runs to 25 m/s"),
        (ROW, {"opex_per_kwh": 0}, "almost nothing"),
        (ROW, {"opex_per_kwh": 0.008, "opex_per_kw_year": 0.02}, "0.02 is almost nothing"),
        (ROW, {"capex_per_kw": 16_000, "opex_per_kwh": 0, "opex_per_kw_year": 45}, "almost nothing"),
        # 8° E, 54° N in EPSG:3857
        ("x,y\n890556,7170156\n891256,7170156\n", {"latitude": 54, "longitude": 8}, "whose metres are 0.59 m"),
        ("lat,lon\n8,54\n8.005,54\n", {"latitude": 54, "longitude": 8}, "swapped"),
        (ROW, {"wacc": 0.008}, "under the inflation"),
        (ROW, {"opex_per_kwh": 0, "opex_per_kw_year": 0.045}, "almost nothing"),
        (ROW, {"electrical_loss": "truncated_normal(mode=0.02, sd=0.3, low=0)"}, "very high"),
    ],
)
def test_a_slip_in_a_layout_or_a_setting_is_the_only_finding(mast, layout, given, words):
    (mast.folder / "layout.csv").write_text(layout)
    findings = mast.run(layout="layout.csv", turbulence_intensity=0.1, **given)[1]
    (found,) = [each for each in findings if "has no direction" not in each.seen]
    assert words in found.sentence


@pytest.mark.parametrize("given", [{"wake_loss": 0.08}, {"performance_loss": 0.04}, {"grid_limit_kw": 9000}])
def test_what_a_running_farm_holds_is_not_deducted_again_in_silence(farm, given):
    sound, (error, findings) = farm.run()[0], farm.run(**given)
    assert saying(findings, "count twice").size == pytest.approx(1 - (1 + error) / (1 + sound), abs=0.005)


def test_a_layout_that_lacks_a_running_turbine(farm):
    (farm.folder / "layout.csv").write_text(ROW.rsplit("T3")[0])
    assert saying(farm.run(layout="layout.csv", rotor_diameter_m=112)[1], "4 run").size == pytest.approx(1 / 3)


def test_measured_stops_count_against_a_catalogue_curve_too(tmp_path):
    site = planted.Site(tmp_path, "outages", 2)
    error, findings = site.run(turbine=V112.name)
    assert abs(site.run(turbine=V112.name, **saying(findings, "Breakdowns").settings)[0]) < error / 3


@pytest.mark.parametrize(("speed_ms", "factor"), [(9, 0.1), (10, 0), (18, 10)])
def test_a_slip_in_a_curve_is_found_with_its_size(mast, speed_ms, factor):
    curve = pd.DataFrame({"speed (m/s)": np.arange(3, 26), "power (kW)": V112.power(np.arange(3, 26))})
    curve.loc[speed_ms - 3, "power (kW)"] *= factor
    curve.to_csv(mast.folder / "curve.csv", index=False)
    sound, (error, findings) = mast.run()[0], mast.run(turbine="curve.csv")
    assert saying(findings, f"at {speed_ms} m/s and back").size == pytest.approx(
        (1 + sound) / (1 + error) - 1, abs=0.01
    )


def test_a_year_in_knots_and_a_turned_vane_with_their_remedies(tmp_path):
    speed = made_up.wind(8)
    sound = Study(made_up.study(tmp_path / "sound", speed)).gross.model.mean_mwh
    path = made_up.study(tmp_path / "odd", speed.mask(speed.index.year == 2004, 1.944 * speed))
    mended = Study(path, **saying(Study(path).findings(3), "season's usual wind").settings)
    assert abs(mended.gross.model.mean_mwh - sound) < abs(Study(path).gross.model.mean_mwh - sound) / 3
    vane = pd.Series(np.random.default_rng(0).normal(240, 60, len(speed)) % 360, speed.index)
    assert stationarity.odd_roses(vane, 2008) == []
    path = made_up.study(tmp_path / "vane", speed, direction=vane.mask(vane.index.year < 2004, np.radians(vane)))
    layout = {"layout": "staggered", "n_turbines": 4}
    turned = made_up.study(tmp_path / "turned", speed, direction=vane.mask(vane.index.year < 2004, (vane + 150) % 360))
    for each, words in ((path, "another unit"), (turned, "wind rose is unlike")):
        found = saying(Study(each, **layout).findings(), words)
        assert found.settings == {"long_term.leave_out": ["direction, 2001-01-01, 2003-12-31"]}
        assert words not in " ".join(Study(each, **layout | found.settings).warnings())


def test_ice_that_only_slows_the_cups():
    expected, rng = made_up.wind(2), np.random.default_rng(0)
    temperature = pd.Series(8 - 12 * np.cos(2 * np.pi * expected.index.day_of_year / 365), expected.index)
    sound = expected * np.exp(0.12 * made_up.persistent(len(expected), 0.9, rng))
    iced = sound.mask((temperature < 0) & (expected.index.day % 2 == 0), 0.6 * sound)
    assert symptoms.frost_deficit(sound, expected, temperature) == 0
    assert symptoms.frost_deficit(sound * (1 + (temperature - 8) / 60), expected, temperature) == 0  # only the seasons
    assert symptoms.frost_deficit(iced, expected, temperature) == pytest.approx(1 - iced.sum() / sound.sum(), rel=0.15)


def test_a_turbine_with_two_names_and_days_in_megawatts():
    wind, rng = made_up.wind(1), np.random.default_rng(0)
    powers = pd.DataFrame({name: V112.power(wind * rng.normal(1, 0.04, len(wind))) for name in "ABC"})
    assert (fleet.copies(powers), len(fleet.days_in_mw(powers))) == ({}, 0)
    assert fleet.copies(powers.assign(D=powers["B"])) == {"D": "B"}
    powers.loc["2001-10":] /= 1000
    assert fleet.days_in_mw(powers)[0].month == 10


def test_a_meter_that_ages_or_exceeds_its_rating(tmp_path):
    wind = made_up.wind(8)
    made = V112.power(wind) * 0.98 ** np.linspace(0, 8, len(wind))
    made.rename_axis("time").to_frame("kWh").to_csv(tmp_path / "meter.csv")
    meter = '[meter]\nfile = "meter.csv"\nenergy = "kWh"\nenergy_unit = "kWh"\n'
    path = made_up.study(tmp_path, wind, "rated_power_kw = 3450", meter)
    (found,) = [each for each in Study(path).findings(3) if each.kind == "meter"]
    assert found.size < -0.03
    (tmp_path / "gross.csv").write_text((tmp_path / "meter.csv").read_text().replace("kWh", "gross kWh"))
    assert saying(Study(path, **{"meter.file": "gross.csv", "meter.energy": "gross kWh"}).findings(3), "taken as net")
    assert "reach 3,4" in saying(Study(path, rated_power_kw=2600).findings(3), "is rated").seen


def test_a_meter_is_curtailed_as_in_its_last_year_and_a_new_limit_is_named(tmp_path):
    wind = made_up.wind(4)
    free, last = V112.power(wind), wind.index.year == 2004
    meter = '[meter]\nfile = "meter.csv"\nenergy = "made"\ncurtailed_energy = "held"\nenergy_unit = "kWh"\n'
    path = made_up.study(tmp_path, wind, "rated_power_kw = 3450", meter)
    pd.DataFrame({"made": free * (1 - 0.15 * last), "held": free * 0.15 * last}).to_csv(
        tmp_path / "meter.csv", index_label="time"
    )
    assert Study(path).results()["curtailment_loss"] == pytest.approx(0.15, abs=0.002)
    pd.DataFrame({"made": free.mask(last, free.clip(upper=2500)), "held": 0}).to_csv(
        tmp_path / "meter.csv", index_label="time"
    )
    remedy, true_mwh = (
        saying(Study(path).findings(3), "stopped at 2,500 kW").settings,
        8.76 * free.clip(upper=2500).mean(),
    )
    assert Study(path, **remedy).results()["net_p50_mwh"] == pytest.approx(true_mwh, rel=0.03)


def test_stops_in_the_only_winter_count_as_those_of_every_winter(farm):
    rows = pd.read_csv(farm.folder / "site.csv", index_col=0, parse_dates=True)
    rows = rows[(rows.index >= "2019-03") & (rows.index < "2020-12")]
    winter = rows.index.month.isin([12, 1, 2])
    stopped, weighted_kw = winter & (rows.index.day < 13), rows["power (kW)"] * np.where(winter, 2, 1)
    made_up.write(rows.assign(**{"power (kW)": rows["power (kW)"].mask(stopped, 0)}), farm.folder / "one.csv")
    found = Study(farm.path, **{"production.file": "one.csv"}).inputs.operation.breakdown_loss
    assert found == pytest.approx(weighted_kw[stopped].sum() / weighted_kw.sum(), abs=0.005)


@pytest.mark.parametrize(
    ("column", "record", "words"),
    [
        ("p (hPa)", 'pressure = "p (hPa)"', "pressure jumps by"),
        ("p (hPa)", 'speed_unit = "knots"', "is labelled m/s"),
        ("low", "", "as if they were copied"),
    ],
)
def test_a_record_that_contradicts_itself(tmp_path, column, record, words):
    speed, rng = made_up.wind(1), np.random.default_rng(0)
    late = speed.index.month > 9
    values = np.where(late, speed.round(2), 0.9 * speed) if column == "low" else rng.normal(980 - 330 * late, 2)
    path = made_up.study(tmp_path, speed, record=record, **{column: values})
    more = {"long_term.speeds": {60: "speed (m/s)", 40: "low"}} if column == "low" else {}
    assert saying(Study(path, **more).findings(1), words)


def test_the_demonstration_masts_barometer_fails_in_its_first_summer():
    site = Study(made_up.ROOT / "data" / "demo_mast", **{"on_site.leave_out": ["T2m, 2016-01-10, 2016-01-10"]})
    assert "2016-10" in saying(site.findings(1), "pressure jumps").seen


def test_a_layouts_ground_and_a_curve_that_lacks_points(mast):
    (mast.folder / "high.csv").write_text(ROW.replace(",0\n", ",0,1200\n").replace("y\n", "y,elevation (m)\n"))
    error, findings = mast.run(layout="high.csv")
    found = saying(findings, "elevation_m = 1200")
    assert found.size == pytest.approx(
        (1 + mast.run(layout="high.csv", **found.settings)[0]) / (1 + error) - 1, rel=0.2
    )
    (mast.folder / "curve.csv").write_text("speed (m/s),power (kW)\n3,0\n6,550\n13,3450\n25,3450\n")
    assert saying(mast.run(turbine="curve.csv")[1], "lack points under 13 m/s")


def test_filled_in_wind_is_flagged_and_measured_wind_is_not():
    speed = (made_up.wind(1) + 1.5).round(2)
    gap, may = (speed.index.month == 3) & (speed.index.day <= 10), speed.index.month == 5
    filled = speed.mask(gap).interpolate().mask(may, speed.groupby(speed.index.hour).transform("mean")).round(2)
    assert not qc.stuck(speed, "speed", speed).any()
    flagged = qc.stuck(filled, "speed", filled)
    assert flagged[gap | may].mean() > 0.95
    assert flagged[~gap & ~may].sum() <= 2


def test_a_meters_error_codes_are_no_energy(tmp_path):
    wind = made_up.wind(2)
    path = made_up.study(
        tmp_path, wind, "rated_power_kw = 3450", '[meter]\nfile = "m.csv"\nenergy = "e"\nenergy_unit = "kWh"\n'
    )
    made_up.write(
        V112.power(wind).mask(np.arange(len(wind)) % 1000 == 0, 999_900).rename_axis("time").to_frame("e"),
        tmp_path / "m.csv",
    )
    assert Study(path).results()["net_p50_mwh"] == pytest.approx(8.76 * V112.power(wind).mean(), rel=0.02)


@pytest.mark.parametrize("n_after", [10, 2])
def test_the_least_step_is_found_about_nine_times_in_ten_and_is_on_page_one(mast, n_after):
    years = np.random.default_rng(0).normal(1, 0.04, (150, 20))
    least = np.mean([stationarity.least_step(pd.Series(each), n_after) for each in years])
    found = [bool(stationarity.steps(pd.Series(each + least * (np.arange(20) >= 20 - n_after)))) for each in years]
    assert np.mean(found) == pytest.approx(0.9, abs=0.06)
    (sentence,) = Study(mast.path).results()["unchecked"]
    assert sentence.startswith("No other source checks the long-term record")


def test_a_step_of_scale_is_found_and_a_new_way_of_averaging_is_none():
    speed = made_up.wind(10)
    stepped = speed.mask(speed.index >= "2006-07", 1.06 * speed)
    assert stationarity.scale_step(stepped) == (pd.Timestamp("2006-07"), pytest.approx(0.06, abs=0.015))
    assert stationarity.scale_step(speed) is None
    assert stationarity.scale_step(speed.mask(speed.index >= "2006-07", speed.rolling(3).mean())) is None


def test_helgolands_step_of_2020_is_one_of_scale(reference):
    speed = pd.read_csv(reference / "records" / "dwd_helgoland.csv.gz", index_col=0, parse_dates=True)["speed"]["2005":]
    day, change = stationarity.scale_step(speed.asfreq("h"))
    assert (day.year, change) == (2020, pytest.approx(speed["2020":].mean() / speed[:"2019"].mean() - 1, abs=0.02))


@pytest.mark.parametrize("catches_up", [True, False])
def test_a_daily_meters_gaps_with_and_without_catching_up(tmp_path, catches_up):
    wind = made_up.wind(3)
    made = V112.power(wind).resample("D").sum()
    read = made[made.index.day % 14 != 3]
    (made.cumsum()[read.index].diff() if catches_up else read).to_frame("kWh").to_csv(
        tmp_path / "meter.csv", index_label="time"
    )
    meter = '[meter]\nfile = "meter.csv"\nenergy = "kWh"\nenergy_unit = "kWh"\n'
    site = Study(made_up.study(tmp_path, wind, "rated_power_kw = 3450", meter))
    assert site.inputs.meter_kw["energy"].mean() == pytest.approx(made.mean() / 24, rel=0.015)
    assert any("catching up" in each.seen for each in site.findings(3)) == catches_up


def test_a_curve_that_is_shifted_and_one_whose_name_gives_its_density(mast):
    speeds = np.arange(3, 26)
    for name, shift in (("shifted.csv", 0.5), ("V112_rho_1.10.csv", 0)):
        curve = {"speed (m/s)": speeds, "power (kW)": V112.power(np.minimum(speeds + shift, 25))}
        pd.DataFrame(curve).to_csv(mast.folder / name, index=False)
    assert saying(mast.run(turbine="shifted.csv", rotor_diameter_m=112)[1], "power coefficient")
    assert Study(mast.path, turbine="V112_rho_1.10.csv").inputs.turbine().density_kg_m3 == 1.1


@pytest.mark.parametrize("months", [["2019-01", "2020-12"], ["2019-03", "2019-11", "2020-07"]])
def test_several_bad_months_of_a_whole_mast_and_their_remedy(mast, months):
    cups = pd.read_csv(mast.folder / "site.csv", index_col=0, parse_dates=True)
    cups[cups.index.strftime("%Y-%m").isin(months)] *= 0.5
    made_up.write(cups, mast.folder / "spells.csv")
    error, findings = mast.run(**{"on_site.file": "spells.csv"})
    remedy = saying(findings, f"{len(months)} spells").settings
    assert error < -0.04
    assert abs(mast.run(**{"on_site.file": "spells.csv"} | remedy)[0]) < 0.02


def test_a_grid_limit_takes_as_much_after_a_set_wake_loss_as_after_a_modelled_one(tmp_path):
    farm = {"layout": "staggered", "n_turbines": 9, "layout_rows": 3, "grid_limit_kw": 22_000}
    modelled = Study(path := made_up.study(tmp_path, made_up.wind(1)), **farm).results()
    given = Study(path, wake_loss=modelled["wake_loss"], **farm).results()
    assert given["grid_limit_loss"] == pytest.approx(modelled["grid_limit_loss"], rel=0.1)


def test_globs_of_logs_and_rules_are_read_whole_and_one_of_layouts_is_refused(mast):
    for number, month in enumerate([3, 9]):
        (mast.folder / f"log{number}.csv").write_text(f"start,stop\n2019-0{month}-01,2019-0{month}-10\n")
        (mast.folder / f"rules{number}.csv").write_text(f"name,months\nstop {month},{month}\n")
    site = Study(mast.path, operating_rules="rules?.csv", **{"on_site.exclusions": "log?.csv"})
    assert (site.resource.site.flags["speed", "north"] == qc.code("excluded")).sum() == 20 * 24
    assert [rule.name for rule in site.inputs.rules] == ["stop 3", "stop 9"]
    power = V112.power(mast.wind)
    true_loss = power[power.index.month.isin([3, 9])].sum() / power.sum()
    assert saying(site.findings(7), "matches rules0.csv, rules1.csv").size == pytest.approx(true_loss, abs=0.01)
    with pytest.raises(WindlibError, match="matches 2 files"):
        Study(mast.path, layout="log?.csv").check()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("months\nx,9-May", "9-May"),
        ('hours\nx,"22,6"', "22,6"),
        ("hours\nx,22", "22"),
        ("months\nx,11 3", "11 3"),
        ("months\nx,Nov Mar", "Nov Mar"),
        ("hours\nx,8:00 18:00", "8:00 18:00"),
        ("months\nx,01.04-01.08", "01.04-01.08"),
        ("months\n#old,1-12", "starts with #"),
        ("cap_kw\nTotal,2000", "no rule"),
        ("hours,remarks\nx,1-5,1500", "bare number"),
    ],
)
def test_a_rule_that_a_spreadsheet_or_a_slip_has_changed(mast, text, words):
    (mast.folder / "slip.csv").write_text(f"name,{text}\n")
    with pytest.raises(WindlibError, match=words):
        Study(mast.path, operating_rules="slip.csv").check()


def test_a_log_of_other_years_and_a_reference_given_twice(mast):
    (mast.folder / "early.csv").write_text("start,stop\n2009-03-01,2009-03-10\n")
    assert saying(mast.run(**{"on_site.exclusions": "early.csv"})[1], "outside the record")
    again = {"references": {"again": {"file": "reference.csv", "speeds": {50: "ws (m/s)"}}}}
    assert saying(mast.run(**again)[1], "is a copy")


def test_a_reference_with_a_daily_cycle_that_the_site_lacks(mast):
    by_day = mast.reference * (1 + 0.1 * np.cos(2 * np.pi * (mast.reference.index.hour - 14) / 24))
    made_up.write(by_day.round(2).rename_axis("time").to_frame("ws (m/s)"), mast.folder / "by_day.csv")
    (mast.folder / "night.csv").write_text("name,hours\nnight,22-6\n")
    given = {"long_term.file": "by_day.csv"}
    (free, _), (error, findings) = mast.run(**given), mast.run(operating_rules="night.csv", **given)
    assert saying(findings, "the rules take").size == pytest.approx((1 + free) * 2 / 3 / (1 + error) - 1, abs=0.01)
    assert not any("the rules take" in each.seen for each in mast.run(operating_rules="night.csv")[1])


@pytest.mark.parametrize("priced_years", [99, 2])
def test_prices_in_a_reference_with_a_daily_cycle_that_the_site_lacks(mast, priced_years):
    cycle = pd.Series(np.cos(2 * np.pi * (mast.reference.index.hour - 14) / 24), mast.reference.index)
    table = pd.DataFrame({"ws (m/s)": mast.reference * (1 + 0.15 * cycle), "spot": (price := 60 + 40 * cycle)})
    table.loc[table.index.year >= table.index[0].year + priced_years, "spot"] = np.nan
    made_up.write(table.round(2).rename_axis("time"), mast.folder / "market.csv")
    prices = {"file": "market.csv", "price": "spot", "price_per": "MWh"}
    found = saying(mast.run(prices=prices, **{"long_term.file": "market.csv"})[1], "for each kWh against")
    assert 1000 * found.settings["price_per_kwh"] == pytest.approx(
        np.average(price, weights=V112.power(mast.wind)), rel=0.015
    )


def test_years_that_were_observed_only_by_day(tmp_path):
    speed = made_up.wind(8)
    speed *= 1 + 0.1 * np.cos(2 * np.pi * (speed.index.hour - 14) / 24)
    seen = speed[(speed.index.year > 2005) | speed.index.hour.isin(range(6, 19))]
    whole, part = (Study(made_up.study(tmp_path / str(len(each)), each), hub_height=60) for each in (speed, seen))
    error = part.gross.model.mean_mwh / whole.gross.model.mean_mwh - 1
    assert saying(part.findings(1), "certain hours").size == pytest.approx(error, abs=0.015)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"curtailment_loss": 0.06}, "curtailment_loss, which may so count twice"),
        ({"production.rated_power_kw": 3800}, "the rating is 3800"),
        ({"grid_limit_kw": 100_000}, "far over the farm's"),
    ],
)
def test_a_setting_that_a_running_farm_contradicts(farm, given, words):
    assert saying(farm.run(**given)[1], words)


@pytest.mark.parametrize(("months_before_end", "is_over"), [(7, False), (13, True)])
def test_a_cap_has_ended_only_when_its_season_has_passed_without_it(farm, months_before_end, is_over):
    rows = pd.read_csv(farm.folder / "site.csv", index_col=0, parse_dates=True)
    end = rows.index.max() - pd.DateOffset(months=months_before_end)
    held = (rows.index < end) & (rows.index > end - pd.DateOffset(months=3))
    rows.loc[held, "power (kW)"] = rows["power (kW)"].clip(upper=1800)[held]
    made_up.write(rows, farm.folder / "capped.csv")
    found = saying(farm.run(**{"production.file": "capped.csv"})[1], "capped until")
    assert found.corrected == is_over == ("a yearly one" not in found.seen)


def test_a_production_column_that_is_named_as_energy(farm):
    rows = pd.read_csv(farm.folder / "site.csv", index_col=0, parse_dates=True)
    halves = pd.concat([rows, rows.set_axis(rows.index + pd.Timedelta("30min"))]).sort_index()
    for table, sizes in ((rows, []), (halves, [0.5])):  # an hour's kWh are its kW
        made_up.write(table.rename(columns={"power (kW)": "kWh"}), farm.folder / "energy.csv")
        _, found = farm.run(
            **{"production.file": "energy.csv", "production.power": "kWh", "production.power_unit": "kW"}
        )
        assert [each.size for each in found if "is an energy" in each.seen] == sizes


def test_missing_power_that_is_coded_as_minus_one_and_its_remedy(farm):
    rows = pd.read_csv(farm.folder / "site.csv", index_col=0)
    rows.loc[np.arange(len(rows)) % 1000 < 80, "power (kW)"] = -1
    made_up.write(rows, farm.folder / "coded.csv")
    error, found = farm.run(**{"production.file": "coded.csv"})
    mended, _ = farm.run(**{"production.file": "coded.csv"}, **saying(found, "like a code").settings)
    assert error < -0.03 < -abs(mended)
    assert "almost no stops" in " ".join(Study(farm.path).results()["unchecked"])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"n_turbines": 64, "wake_loss": 0.015}, "its layout is modelled at"),
        ({"n_turbines": 16, "wake_model": "jensen", "turbulence_intensity": 0.06}, "decay as on land"),
    ],
)
def test_wakes_that_are_set_too_weak(mast, given, words):
    assert saying(mast.run(layout="staggered", **given)[1], words)


@pytest.mark.parametrize(
    "names", ["A1 A2 A3 B1", "WEA-1 WEA_2 wea03 WEA3a", "Ada Bea Cleo Dot", "North1 North2 North3 South1", "1 2 3 T4"]
)
def test_usual_names_of_turbines_pass(mast, names):
    rows = "".join(f"{name},{450 * number},0\n" for number, name in enumerate(names.split()))
    (mast.folder / "layout.csv").write_text(f"name,x,y\n{rows}")
    findings = mast.run(layout="layout.csv", turbulence_intensity=0.1)[1]
    assert [each.seen for each in findings if each.kind == "layout"] == []


def test_a_very_high_turbulence_that_no_record_confirms(mast):
    (mast.folder / "layout.csv").write_text(ROW + "T4,0,500\nT5,450,500\nT6,900,500\n")
    (usual, _), (high, findings) = (mast.run(layout="layout.csv", turbulence_intensity=each) for each in (0.1, 0.3))
    assert saying(findings, "weakens the wakes").size == pytest.approx((1 + high) / (1 + usual) - 1, rel=0.4)


def test_a_set_shear_against_close_heights_and_for_a_layouts_hubs(tmp_path):
    site = planted.Site(tmp_path, "sound mast", 1)
    speeds = Study(tmp_path).settings.on_site.speeds
    close = {"on_site.speeds": {100: speeds[max(speeds)], 83: speeds[sorted(speeds)[-2]]}}
    assert saying(site.run(hub_height=140, shear_exponent=0.0, **close)[1], "which are close").size > 0.05
    (tmp_path / "layout.csv").write_text(f"x,y,hub_height\n0,0,{max(speeds)}\n900,0,150\n0,900,150\n")
    assert saying(site.run(hub_height=max(speeds), shear_exponent=0.0, layout="layout.csv")[1], "heights give")


@pytest.mark.parametrize(("sd", "count"), [(0.005, 1), (0.04, 0), (0.1, 0)])
def test_a_set_uncertainty_under_that_of_a_short_campaign(tmp_path, sd, count):
    wind = made_up.wind(10, scale_ms=7)
    made_up.write_wind(tmp_path / "mast.csv", wind["2010-09":] * np.random.default_rng(0).lognormal(0, 0.1, 2928))
    path = made_up.study(tmp_path, wind, record='[on_site]\nfile = "mast.csv"\nspeeds = { 78 = "speed (m/s)" }')
    own, given = Study(path, n_lifetimes=20_000), Study(path, n_lifetimes=20_000, long_term_uncertainty=sd)
    gain = given.net.p_values.at["10 years", "P90"] / own.net.p_values.at["10 years", "P90"] - 1
    sizes = [each.size for each in given.findings() if "raises the P90" in each.seen]
    assert sizes == [pytest.approx(gain, abs=0.01)] * count
    assert "P90 allows" in saying(own.findings(), "share almost nothing").did
    assert "must allow" in saying(given.findings(), "share almost nothing").did


@pytest.mark.parametrize(("rotors", "count"), [(40, 1), (9, 0)])
def test_rows_that_stand_very_far_apart(mast, rotors, count):
    findings = mast.run(layout="staggered", n_turbines=6, spacing_across_rotors=rotors)[1]
    assert sum("spacing_across_rotors" in each.seen for each in findings) == count


def test_assumed_uncertainties_that_are_set_a_hundred_times_too_small(mast):
    given = {f"{name}_uncertainty": 0.0002 for name in ("power_curve", "climate", "measurement")}
    assert saying(mast.run(**given)[1], "raises the P90").seen.count("for windlib's") == 3
