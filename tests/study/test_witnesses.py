"""Records whose fault only another sensor, another record or their own distribution shows."""

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, WindlibError, qc, stationarity, timegrid
from windlib.farm import fleet, hourly, meter
from windlib.files.farm import meter as meter_file
from windlib.files.options import ReadOptions
from windlib.mast import references, symptoms

V112 = planted.TURBINE


def seen(site, words):
    return [each for each in site.findings() if words in each.sentence]


@pytest.fixture(scope="module")
def mast(tmp_path_factory):
    return planted.Site(tmp_path_factory.mktemp("mast"), "sound mast", 1)


def two_heights(mast, change=None, settings=(), **given):
    cups = pd.read_csv(mast.folder / "site.csv", index_col=0, parse_dates=True)
    cups["vane"] = np.arange(len(cups)) * 7.0 % 360
    made_up.write(change(cups) if change else cups, mast.folder / "two.csv")
    record = {"file": "two.csv", "speeds": {100: "north", 70: "middle"}, "direction": "vane"}
    keys = {f"on_site.{key}": each for key, each in (record | given).items()}
    return Study(mast.path, hub_height=140, **keys, **dict(settings))


@pytest.mark.parametrize(
    ("lower", "words"),
    [
        (lambda cups: cups["middle"][:"2019-02"], "The shear rests on 8 %"),
        (lambda cups: cups["middle"] * np.where(cups["vane"].between(165, 195), 0.8, 1), "at 70 m reads low from 1"),
        (lambda cups: cups["middle"] * np.linspace(1, 0.95, len(cups)), "sensor middle reads"),
    ],
)
def test_the_lower_cup_of_the_shear_is_checked_too(mast, lower, words):
    assert not seen(two_heights(mast), words)
    assert seen(two_heights(mast, lambda cups: cups.assign(middle=lower(cups))), words)


def test_a_lidars_poor_availability_is_named(mast):
    def change(cups):
        return cups.assign(ws100=cups["north"], **{"Avail100 (%)": np.resize([100] * 9 + [20], len(cups))})

    assert seen(two_heights(mast, change, speeds={100: "ws100", 70: "middle"}), "under half for 10 %")


def test_a_thermometer_far_from_the_references(tmp_path):
    wind, rng = made_up.wind(1), np.random.default_rng(0)
    air = {"t (C)": rng.normal(8, 2, len(wind)), "p (hPa)": rng.normal(980, 3, len(wind))}
    named = 'temperature = "t (C)"\npressure = "p (hPa)"\n'
    on_site = f'{named}[on_site]\nfile = "mast.csv"\nspeeds = {{ 60 = "speed (m/s)" }}\n{named}'
    path = made_up.study(tmp_path, wind, record=on_site, **air)
    for offset, count in ((2, 0), (20, 1)):
        made_up.write_wind(tmp_path / "mast.csv", wind, **air | {"t (C)": air["t (C)"] + offset})
        assert len(seen(Study(path), "Check the thermometers")) == count


def test_codes_among_plausible_speeds_and_powers():
    wind = made_up.wind(1).round(2)
    power, wrong = V112.power(wind), np.arange(len(wind)) % 50 == 0
    for kind, values, code in (("speed", wind, 9.99), ("power", power, 6553.5)):
        assert not qc.coded(values, kind).any()
        assert np.array_equal(qc.coded(values.mask(wrong, code), kind), wrong | (values == code))
    assert not qc.coded(wind.round(), "speed").any()


def test_zeros_for_gaps_in_a_three_hourly_record():
    wind = made_up.wind(2, "3h", correlation=0.85)
    zeroed = wind.mask(np.random.default_rng(0).random(len(wind)) < 0.08, 0)
    assert not symptoms.standstill(wind, None).any()
    kept = timegrid.bridge(zeroed.mask(symptoms.standstill(zeroed, None)))  # as a study does
    assert V112.power(kept).mean() == pytest.approx(V112.power(wind).mean(), rel=0.02)


def test_references_that_end_early_leave_a_level_and_not_one_months_noise():
    months = pd.date_range("2001", periods=144, freq="MS")
    other = pd.Series(np.random.default_rng(0).normal(1, 0.03, 144), months).mask(months >= "2010-07")
    other["2010-06"] = 1.1
    level = references.level(pd.DataFrame({"main": 1.0, "other": other}), ["other"])
    assert level["2011":].to_numpy() == pytest.approx(1, abs=0.015)


def test_a_row_that_is_the_mean_of_the_others():
    wind, rng = made_up.wind(1), np.random.default_rng(0)
    powers = pd.DataFrame({name: V112.power(wind * rng.normal(1, 0.04, len(wind))) for name in "ABC"})
    assert fleet.mean_of_the_rest(powers) is None
    assert fleet.mean_of_the_rest(powers.assign(D=powers.mean(axis=1))) == "D"


def test_a_meter_that_lost_a_turbine_half_a_year_ago():
    by_curve = V112.power(made_up.wind(2)).resample("MS").mean()
    months = pd.DataFrame({"power_kw": by_curve * np.random.default_rng(0).normal(1, 0.04, 24), "unusual": False})
    assert meter.steps(months, by_curve) == []
    months.loc["2002-07":, "power_kw"] *= 0.75
    assert meter.steps(months, by_curve) == [(pd.Timestamp("2002-07"), pytest.approx(-0.25, abs=0.04))]


@pytest.mark.parametrize("spell", ["2001-01", "2001-10", "2004-02"])
@pytest.mark.parametrize("step", [0, -0.12])
def test_a_bad_spell_neither_hides_nor_swells_a_meters_step(spell, step):
    by_curve = V112.power(made_up.wind(4)).resample("MS").mean()
    months = pd.DataFrame({"power_kw": by_curve * np.random.default_rng(0).normal(1, 0.02, 48)})
    months["unusual"] = months.index.isin(pd.date_range(spell, periods=3, freq="MS"))
    months["power_kw"] *= np.where(months["unusual"], 0.6, 1) * np.where(months.index >= "2003-07", 1 + step, 1)
    later = [each for each in meter.steps(months, by_curve) if each[0] > pd.Timestamp("2001-04")]
    assert later == [(pd.Timestamp("2003-07"), pytest.approx(step, abs=0.02))] * bool(step)


def test_summer_stops_at_the_end_of_an_only_year_are_not_taken_for_the_whole_year(tmp_path):
    farm = planted.Site(tmp_path, "sound farm", 1)
    rows = pd.read_csv(tmp_path / "site.csv", index_col=0, parse_dates=True)["2019-09":"2020-08"]
    stopped = rows.index.month.isin([6, 7, 8]) & (rows.index.hour < 8)
    made_up.write(rows.assign(**{"power (kW)": rows["power (kW)"].mask(stopped, 0)}), tmp_path / "site.csv")
    site = Study(farm.path)
    true_loss = rows["power (kW)"][stopped].sum() / rows["power (kW)"].sum()
    assert site.results()["curtailment_loss"] == pytest.approx(true_loss, abs=0.005)
    assert seen(site, "goes on all year")[0].size == pytest.approx(1 / 3 - true_loss, abs=0.03)


def test_an_export_limit_against_turbines_that_stop_at_random():
    power, rng = V112.power(made_up.wind(5)).to_numpy(), np.random.default_rng(0)
    simulated = np.minimum(power * rng.binomial(3, 0.9, len(power)), 9000).mean()
    assert hourly.under_limit(2.7 * power, 9000, 3, 0.9).mean() == pytest.approx(simulated, rel=0.004)
    assert np.minimum(2.7 * power, 9000).mean() > 1.025 * simulated


def test_eight_compass_points_give_the_wakes_of_exact_directions(tmp_path):
    wind, vane = made_up.wind(1), np.random.default_rng(0).normal(240, 60, 8760) % 360
    (tmp_path / "row.csv").write_text("x,y\n0,0\n300,0\n600,0\n900,0\n")
    exact, coarse = (
        Study(made_up.study(tmp_path, wind, 'layout = "row.csv"', direction=each)).net.modelled_wake_loss
        for each in (vane, np.round(vane / 45) * 45)
    )
    assert coarse == pytest.approx(exact, abs=0.006)


def test_a_reference_that_is_far_off_in_a_one_year_campaign_only():
    monthly = made_up.wind(20).resample("MS").mean()
    during = monthly.index.year == 2020
    assert stationarity.odd_period(monthly, during) is None
    assert stationarity.odd_period(monthly.mask(during, 0.8 * monthly), during) == pytest.approx(-0.2, abs=0.06)


def test_days_that_were_filled_with_one_profile_or_interpolated(tmp_path):
    wind = made_up.wind(2).round(2)["2001-01-01 05:00":]
    gaps = wind.index.day % 4 == 0
    filled = wind.mask(gaps, wind.groupby([wind.index.month, wind.index.hour]).transform("mean"))
    assert np.array_equal(qc.stuck(filled, "speed", filled), gaps)
    smooth = wind.resample("D").mean().resample("h").interpolate("pchip")
    assert seen(Study(made_up.study(tmp_path, smooth)), "far smoother")


def test_a_named_turbine_against_what_the_running_ones_make(tmp_path):
    farm = planted.Site(tmp_path, "sound farm", 1)
    made_up.write(farm.cup(100).round(2).rename_axis("time").to_frame("ws (m/s)"), tmp_path / "mast.csv")
    given = {"on_site": {"file": "mast.csv", "speeds": {100: "ws (m/s)"}}, "wake_loss": 0}
    assert not seen(Study(farm.path, turbine=V112.name, **given), "running turbines make")
    error, findings = farm.run(turbine="V126/3450", **given)
    (found,) = [each for each in findings if "running turbines make" in each.seen]
    assert found.size == pytest.approx(1 / (1 + error) - 1, abs=0.02)
    assert abs(farm.run(**given | found.settings)[0]) < 0.02


def test_two_heights_that_never_overlap(mast):
    def change(cups):
        return cups.assign(north=cups["north"]["2020":], middle=cups["middle"][:"2019"])

    assert not seen(two_heights(mast, change), "shadow")


def test_a_small_turbine_that_misses_a_storm_does_not_raise_the_rating(tmp_path):
    farm = planted.Site(tmp_path, "sound farm", 1)
    rows = pd.read_csv(tmp_path / "site.csv", index_col=0, parse_dates=True)
    small = rows["name"] == "T0"
    rows["power (kW)"] = rows["power (kW)"].mask(small, 0.5 * rows["power (kW)"].where(rows["ws (m/s)"] < 17))
    made_up.write(rows, tmp_path / "site.csv")
    site = Study(farm.path)
    assert site.net.rated_kw == pytest.approx(3.5 * 3450, rel=0.015)
    powers = site.inputs.operation.powers_kw
    assert (fleet.derated(powers), fleet.derated(powers.assign(T0=powers["T1"].clip(upper=2000)))) == (None, "T0")


def test_an_outage_that_is_left_out_or_lies_in_the_first_year_only(tmp_path):
    farm = planted.Site(tmp_path, "sound farm", 1)
    rows = pd.read_csv(tmp_path / "site.csv", index_col=0, parse_dates=True)
    down = rows.index < "2019-02-15"
    true_loss = rows["power (kW)"][down].sum() / rows["power (kW)"].sum()
    made_up.write(rows.assign(**{"power (kW)": rows["power (kW)"].mask(down, 0)}), tmp_path / "site.csv")
    assert seen(Study(farm.path), "0.0 % of the energy in the last year")
    (found,) = seen(Study(farm.path, **{"production.leave_out": ["all, 2019-01-01, 2019-02-14"]}), "often stop")
    assert found.size == pytest.approx(true_loss, abs=0.005)


def test_a_valley_that_channels_the_wind_along_a_row(tmp_path):
    wind, rng = made_up.wind(2), np.random.default_rng(0)
    aloft = rng.uniform(0, 360, len(wind))
    valley = np.where(np.sin(np.radians(aloft + rng.normal(0, 50, len(wind)))) > 0, 90, 270) + rng.normal(
        0, 6, len(wind)
    )
    (tmp_path / "row.csv").write_text("x,y\n0,0\n400,0\n800,0\n1200,0\n")
    true_mwh = Study(made_up.study(tmp_path, wind, 'layout = "row.csv"', direction=valley)).results()["net_p50_mwh"]
    on_site = '[on_site]\nfile = "mast.csv"\nspeeds = { 60 = "speed (m/s)" }\ndirection = "direction"\n'
    far = wind * rng.normal(1, 0.05, len(wind))
    path = made_up.study(tmp_path, far, 'layout = "row.csv"', on_site, direction=aloft)
    made_up.write_wind(tmp_path / "mast.csv", wind, direction=(aloft + rng.normal(0, 15, len(wind))) % 360)
    assert not seen(Study(path), "channels")
    made_up.write_wind(tmp_path / "mast.csv", wind, direction=valley)
    (found,) = seen(site := Study(path), "channels")
    assert found.size == pytest.approx(true_mwh / site.results()["net_p50_mwh"] - 1, abs=0.01)
    assert found.size < -0.05
    assert Study(path, **found.settings).results()["net_p50_mwh"] == pytest.approx(true_mwh, rel=0.01)


def test_a_loggers_clock_that_was_reset(mast):
    def change(cups):
        return cups.mask(pd.Series(cups.index >= "2020-06", cups.index), cups.shift(-12), axis=0)

    assert not seen(two_heights(mast), "was reset")
    assert "7 months from June 2020" in seen(two_heights(mast, change), "moved by 12 hours")[0].seen


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda t, p: (1.8 * t + 50, p), "as if it were in °F"),
        (lambda t, p: (t, p + np.linspace(0, 60, len(p))), "as if one drifted"),
    ],
)
def test_air_sensors_in_another_unit_or_adrift(tmp_path, change, words):
    wind, rng = made_up.wind(1), np.random.default_rng(0)
    air = {"t": rng.normal(0, 2, len(wind)), "p": rng.normal(950, 3, len(wind))}
    named = 'temperature = "t"\npressure = "p"\ntemperature_unit = "C"\n'
    on_site = f'{named}[on_site]\nfile = "mast.csv"\nspeeds = {{ 60 = "speed (m/s)" }}\n{named}'
    path = made_up.study(tmp_path, wind, record=on_site, **air)
    for values, count in ((air.values(), 0), (change(*air.values()), 1)):
        made_up.write_wind(tmp_path / "mast.csv", wind, **dict(zip(air, values, strict=True)))
        assert len(seen(Study(path), words)) == count


def test_a_farms_total_that_is_counted_for_each_turbine(tmp_path):
    farm = planted.Site(tmp_path, "sound farm", 1)
    rows = pd.read_csv(tmp_path / "site.csv").groupby("time").agg({"ws (m/s)": "mean", "power (kW)": "sum"})
    made_up.write(rows, tmp_path / "site.csv")
    farm.path.write_text(farm.path.read_text().replace('turbine = "name"', ""))
    assert not seen(Study(farm.path), "one series")
    assert seen(Study(farm.path, n_turbines=4), "counts 4 times")


def test_smaller_turbines_that_are_gone_are_not_in_the_curve(tmp_path):
    farm = planted.Site(tmp_path, "sound farm", 1)
    rows = pd.read_csv(tmp_path / "site.csv", index_col=0, parse_dates=True)
    old = rows[rows["name"] == "T0"][:"2019-02"].assign(name="old")
    made_up.write(
        pd.concat([rows, old.assign(**{"power (kW)": (0.4 * old["power (kW)"]).round()})]), tmp_path / "site.csv"
    )
    error, findings = farm.run()
    assert (abs(error) < 0.02, [each.kind for each in findings]) == (True, ["fleet"])
    assert Study(farm.path).net.rated_kw == pytest.approx(4 * 3450, rel=0.01)


@pytest.mark.parametrize(("code", "sign"), [(-99, 1), (-1, 1), (-99999, 1), (99999, -1)])
def test_a_meters_negative_codes_are_no_energy_and_its_own_use_is(tmp_path, code, sign):
    days = (4 * V112.power(made_up.wind(1)).resample("D").sum() / 1000).round(2).rename("MWh").rename_axis("day")
    wrong = days.index.day == 9

    def mean_kw(readings):
        readings.to_csv(tmp_path / "meter.csv")
        return meter_file.read([tmp_path / "meter.csv"], ReadOptions(), {"energy": "MWh"}, "MWh")["energy"].to_numpy()

    assert mean_kw((sign * days).mask(wrong, code)) == pytest.approx(days[~wrong].resample("MS").mean() / 0.024)
    idle = days.mask(wrong, -days.index.month / 10)
    assert mean_kw(sign * idle) == pytest.approx(idle.resample("MS").mean() / 0.024)


@pytest.mark.parametrize(("mark", "decimal"), [(".", ","), (",", ".")])
def test_a_few_readings_with_a_mark_between_thousands(tmp_path, mark, decimal):
    days = (14 * V112.power(made_up.wind(1)).resample("D").sum() / 1000).round()
    text = "".join(f"{day.date()};{value:,.0f}\n" for day, value in days.items()).replace(",", mark)
    (path := tmp_path / "meter.csv").write_text("day;MWh\n" + text)
    with pytest.raises(WindlibError, match=f'set decimal = "{decimal}"'):
        meter_file.read([path], ReadOptions(), {"energy": "MWh"}, "MWh")
    found = meter_file.read([path], ReadOptions(decimal=decimal), {"energy": "MWh"}, "MWh")
    assert found["energy"].to_numpy() == pytest.approx(days.resample("MS").mean() / 0.024)


def test_a_control_cup_under_the_top_one(mast):
    def with_control(factor):
        def change(cups):
            return cups.assign(north=factor * cups["north"], south=cups["south"] * 0.97**mast.exponent)

        return seen(two_heights(mast, change, speeds={100: "north", 97: "south", 70: "middle"}), "all the time")

    assert not with_control(1)
    assert all(abs(with_control(factor)[0].size) > 0.05 for factor in (0.96, 1.04))


def test_a_successor_in_a_column_of_its_own(mast):
    def replaced(factor):
        def change(cups):
            return cups.assign(north=cups["north"][:"2019-11"], south=factor * cups["south"]["2019-12":])

        return two_heights(mast, change, speeds={100: ["north", "south"], 70: "middle", 40: "bottom"})

    assert not seen(sound := replaced(1), "against")
    assert seen(low := replaced(0.92), "sensor south reads")[0].corrected
    assert low.results()["net_p50_mwh"] == pytest.approx(sound.results()["net_p50_mwh"], rel=0.02)


def test_a_lidars_few_months_at_the_hub_check_the_shear(mast):
    def lidar(exponent, **settings):
        def change(cups):
            return cups.assign(lidar=(cups["south"] * 1.4**exponent)["2020-03":"2020-06"])

        return two_heights(mast, change, settings, speeds={140: "lidar", 100: "north", 70: "middle"})

    assert not seen(lidar(mast.exponent), "too few values")
    (found,) = seen(lidar(0.02), "too few values")
    assert found.settings["shear_exponent"] == pytest.approx(0.02, abs=0.02)
    assert not seen(lidar(0.02, **found.settings), "shear_exponent")


@pytest.mark.parametrize("kept", [lambda at: at.day <= 20, lambda at: at.hour % 3 == 0])
def test_a_step_in_years_that_are_thinly_covered(tmp_path, kept):
    wind = made_up.wind(12)
    early = wind.index < "2007"
    wind = wind.where(~early | kept(wind.index))
    assert not seen(Study(made_up.study(tmp_path, wind)), "step changes")
    assert "in 2007" in seen(Study(made_up.study(tmp_path, wind.mask(early, 1.15 * wind))), "step changes")[0].seen


def test_a_neighbouring_node_does_not_vouch_for_the_main_one(tmp_path):
    wind, rng = made_up.wind(10), np.random.default_rng(0)
    path = made_up.study(tmp_path, wind, record='[references.b]\nfile = "b.csv"\nspeeds = { 60 = "speed (m/s)" }\n')
    for scatter, witnesses in ((0.04, []), (0.25, ["b"])):
        made_up.write_wind(tmp_path / "b.csv", wind * np.exp(rng.normal(0, scatter, len(wind))))
        assert Study(path).inputs.reference_set.witnesses == witnesses


def test_one_year_that_is_copied_to_fill_many(tmp_path):
    wind = made_up.wind(4).round()
    assert symptoms.repeated_share(wind) == 0
    copied = pd.Series(np.resize(wind[:8760], len(wind)), wind.index)
    assert seen(Study(made_up.study(tmp_path, copied)), "74 % of the long-term record repeats")


def test_a_barometer_that_reads_low_and_ice_that_only_the_references_thermometer_shows(tmp_path):
    wind, rng = made_up.wind(2), np.random.default_rng(0)
    frosty = np.repeat(rng.random(730) < 0.15, 24)
    air = {"t (C)": np.where(frosty, -4, 10) + rng.normal(0, 1, len(wind)), "p (hPa)": rng.normal(980, 3, len(wind))}
    named = 'temperature = "t (C)"\npressure = "p (hPa)"\n'
    on_site = f'{named}[on_site]\nfile = "mast.csv"\nspeeds = {{ 60 = "speed (m/s)" }}\n'
    far, low = wind * rng.normal(1, 0.1, len(wind)), air | {"p (hPa)": air["p (hPa)"] - 90}
    for record, mast_ms, mast_air, words in (
        (on_site + named, wind, low, "to check the barometer"),
        (on_site, wind.mask(frosty, 0.6 * wind), air, "frosty days"),
    ):
        path = made_up.study(tmp_path, far, record=record, **air)
        made_up.write_wind(tmp_path / "mast.csv", wind, **air)
        assert not seen(Study(path), words)
        made_up.write_wind(tmp_path / "mast.csv", mast_ms, **mast_air)
        assert seen(Study(path), words)


@pytest.mark.parametrize("head", ["time,ws_mph\n", "time,ws\n,mph\n"])
def test_a_set_unit_against_one_in_a_suffix_or_a_row_of_units(tmp_path, head):
    path = made_up.study(tmp_path, wind := made_up.wind(1))
    (tmp_path / "wind.csv").write_text(head + wind.round(2).to_csv(header=False))
    path.write_text(path.read_text().replace("speed (m/s)", head.split()[0][5:]).replace('direction = "direction"', ""))
    assert not seen(Study(path, **{"long_term.speed_unit": "mph"}), "is labelled")
    assert seen(Study(path, **{"long_term.speed_unit": "knots"}), "is labelled mph")


def test_a_farms_export_as_one_series_holds_its_losses(tmp_path):
    farm = planted.Site(tmp_path, "sound farm", 1)
    rows = pd.read_csv(tmp_path / "site.csv")
    running = np.transpose([~farm.spells(0.03, 24) for _ in range(4)]).ravel()
    rows["power (kW)"] *= 0.98 * running
    rows = rows.groupby("time").agg({"ws (m/s)": "mean", "power (kW)": "sum"})
    made_up.write(rows.rename(columns={"power (kW)": "export (kW)"}), tmp_path / "site.csv")
    farm.path.write_text(farm.path.read_text().replace('turbine = "name"', "").replace("power (kW)", "export (kW)"))
    error, findings = farm.run()
    (found,) = [each for each in findings if "a whole farm's" in each.seen]
    assert error < -0.03
    assert abs(farm.run(**found.settings)[0]) < 0.02


@pytest.mark.parametrize("hours", [1, 6, 24])
def test_running_means(tmp_path, hours):
    wind = made_up.wind(2)
    wind *= 1 + 0.4 * wind.index.hour.isin(range(8, 20))  # a sharp daily cycle is none
    found = seen(Study(made_up.study(tmp_path, wind.rolling(hours, min_periods=1).mean())), "smoothed over")
    assert [f"over {hours} hours" in each.seen for each in found] == [True] * (hours > 1)
