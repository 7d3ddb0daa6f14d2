"""Fleets, seasons and roses that are uneven, against truths that are known."""

import tomllib
from dataclasses import replace

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, density, directions, production
from windlib.farm import downtime, fleet, meter
from windlib.files import places
from windlib.mast import profile, symptoms
from windlib.study.findings import gaps, layouts

V112 = planted.TURBINE


@pytest.mark.parametrize(("name", "limit_kw"), [("large", 2650), ("small", 1400), ("small", 0)])
def test_a_mixed_fleets_losses_are_each_turbines_own(name, limit_kw):
    wind = made_up.wind(1)
    speeds = pd.DataFrame({"large": wind, "small": wind})
    free = pd.DataFrame({"large": V112.power(wind), "small": V112.power(wind).clip(upper=2000)})
    made = free.assign(**{name: free[name].mask(wind.index.hour < 8, free[name].clip(upper=limit_kw))})
    lost = downtime.lost_kw(speeds, made, (made < free) & (made > 0), V112)
    found = sum(lost[cause].sum().sum() for cause in ("caps", "regular stops", "breakdowns"))
    assert found == pytest.approx((free - made).sum().sum(), rel=0.02)


def test_towers_of_two_heights_are_in_the_nacelles_wind_already(tmp_path):
    site = planted.Site(tmp_path, "sound farm", 1)
    (tmp_path / "layout.csv").write_text("x,y,hub_height\n0,0,100\n900,0,100\n0,900,134\n900,900,134\n")
    given = {"layout": "layout.csv", "shear_exponent": 0.22, "rotor_diameter_m": 112}
    error, findings = site.run(**given)
    (found,) = [each for each in findings if "holds that already" in each.remedy]
    assert found.size == pytest.approx(error, abs=0.02)
    assert abs(site.run(**given, **found.settings)[0]) < 0.015 < 0.03 < error
    assert tomllib.loads(found.setting_text.replace(", ", "\n"))["production"]["speeds"] == {"117": ["ws (m/s)"]}


@pytest.mark.parametrize("start", ["2018-10", "2019-04"])
def test_a_meter_of_eighteen_months_counts_no_season_twice(start):
    months = pd.date_range(start, periods=18, freq="MS")
    winter = np.cos(2 * np.pi * (months.month - 1) / 12)
    table = pd.DataFrame({"speed_ms": 7 + np.sin(4 * np.pi * months.month / 12)}, months)
    slope, offset_kw = meter.line(table.assign(power_kw=100 * table["speed_ms"] + 150 * winter))
    assert offset_kw + 7 * slope == pytest.approx(700)


@pytest.mark.parametrize(("mean_deg", "width_deg"), [(90, 22.5), (0, 45), (350, 30)])
def test_a_narrow_rose_in_compass_points_is_spread(mean_deg, width_deg):
    rng = np.random.default_rng(0)
    points = pd.Series(width_deg * np.round(rng.normal(mean_deg, 20, 9000) / width_deg) % 360)
    moved = (directions.spread(points, rng) - points + 180) % 360 - 180
    assert moved.std() == pytest.approx(width_deg / 12**0.5, rel=0.03)


def test_whole_days_that_are_lost_are_no_blank_calms():
    wind = made_up.wind(5, scale_ms=6)
    wind *= 1 - 0.3 * np.cos(2 * np.pi * wind.index.hour / 24)
    assert not list(gaps.of_edges(wind.where(wind.index.day_of_week < 5), "record", V112))
    assert list(gaps.of_edges(wind.where(wind.resample("D").transform("mean") > 4), "record", V112))


def test_a_references_vane_that_is_out_in_the_campaign_is_no_filtered_sector(tmp_path):
    wind = made_up.wind(6)
    path = made_up.study(tmp_path, wind, record='[on_site]\nfile = "mast.csv"\nspeeds = { 78 = "speed (m/s)" }\n')
    made_up.write_wind(tmp_path / "mast.csv", 1.1 * wind["2006":])
    made_up.write_wind(
        tmp_path / "wind.csv", wind, direction=np.where(wind.index.year < 2006, wind * 977 % 360, np.nan)
    )
    assert not [each for each in Study(path).findings() if each.kind == "overlap"]


def test_an_only_thermometer_at_a_high_site_is_not_cooled_again(tmp_path):
    wind, rng = made_up.wind(2), np.random.default_rng(0)
    air = {"t (C)": rng.normal(2, 2, len(wind)), "p (hPa)": rng.normal(1013.25, 3, len(wind))}
    path = made_up.study(tmp_path, wind, "elevation_m = 2000", 'temperature = "t (C)"\npressure = "p (hPa)"\n', **air)
    standard = pytest.approx(density.air_density(*density.standard_atmosphere(2078)), rel=0.003)  # 2 °C at 2,000 m
    assert [each for each in Study(path).findings() if "is cooled by 13 K" in each.seen]  # a station may be lower
    text = path.read_text()
    for change in (("[long_term]", "[on_site]"), ('pressure = "p (hPa)"', "")):
        path.write_text(text.replace(*change))
        assert Study(path).resource.air.density_kg_m3.mean() == standard


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """Writes the output of two turbines in a decade's wind, and gives the study and its true gross energy."""
    folder, wind = tmp_path_factory.mktemp("farm"), made_up.wind(10, start="2011", scale_ms=8)
    wind *= 1 + 0.25 * np.cos(2 * np.pi * (wind.index.day_of_year - 15) / 365)
    rng = np.random.default_rng(0)
    speeds = pd.DataFrame({name: wind * rng.normal(1, 0.02, len(wind)) for name in "AB"})
    (folder / "study.toml").write_text(
        'turbine = "measured"\nhub_height = 100\nn_lifetimes = 2000\nblock_days = 5\n[production]\nfile = "site.csv"\n'
        'speeds = { 100 = "ws (m/s)" }\npower = "power (kW)"\nturbine = "name"\n'
    )

    def open_study(change, start):
        powers = change(speeds[start:].apply(V112.power) * rng.normal(1, 0.003, speeds[start:].shape))
        rows = pd.DataFrame({"ws (m/s)": speeds[start:].stack(), "power (kW)": powers.stack()}).dropna()
        rows.round(2).rename_axis(["time", "name"]).to_csv(folder / "site.csv")
        return Study(folder)

    return open_study


def test_outages_are_not_the_curve_where_a_cap_hides_all_other_strong_wind(farm):
    def change(powers):
        powers["2019-08":] = powers["2019-08":].clip(upper=3000)
        return powers.mask(np.random.default_rng(1).random(powers.shape) < 0.04, 0)

    assert farm(change, "2019-07").resource.turbine.power(np.arange(13, 24, 0.5)).min() > 2900


def test_ageing_in_a_long_production_record_is_named(farm):
    def aged(powers):
        return powers.mul(0.99 ** (np.arange(len(powers)) / 8766), axis=0)

    (found,) = [each for each in farm(aged, "2013").findings() if each.kind == "curve"]
    assert abs(found.size) == pytest.approx(0.035, abs=0.01)  # 3.5 years from the record's middle to its last year's


def test_night_stops_of_earlier_years_are_named_and_stand_in_for_missing_months(farm):
    def stopped(powers, until="2020"):
        return powers.mul((powers.index >= until) | (powers.index.hour >= 6) | (powers.index.month > 2), axis=0)

    def each_winter(powers):
        return stopped(powers, "2021")

    whole = farm(each_winter, "2018").inputs.operation.curtailment_loss
    cut = farm(lambda powers: each_winter(powers).drop(powers["2020-01":"2020-02"].index), "2018")
    assert cut.inputs.operation.curtailment_loss == pytest.approx(whole, abs=0.01)
    assert [each for each in farm(stopped, "2018").findings() if "less of late" in each.seen]


def metered(folder, wind, power_kw):
    made_up.write_wind(folder / "wind.csv", wind)
    energy = power_kw.resample("MS").sum()
    energy.rename_axis("time").to_frame("energy").to_csv(folder / "meter.csv")
    (folder / "study.toml").write_text(
        'rated_power_kw = 3450\ndefault_losses = "typical"\n[meter]\nfile = "meter.csv"\nenergy = "energy"\n'
        'energy_unit = "kWh"\n[long_term]\nfile = "wind.csv"\nspeeds = { 50 = "speed (m/s)" }\n'
    )
    return Study(folder)


@pytest.mark.parametrize(("true_per_year", "count"), [(0, 1), (0.005, 0)])
def test_a_meter_is_held_against_the_ageing_that_is_deducted(tmp_path, true_per_year, count):
    wind = made_up.wind(18)
    power_kw = V112.power(wind) * (1 - true_per_year) ** (np.arange(len(wind)) / 8766)
    found = [each for each in metered(tmp_path, wind, power_kw).findings(3) if "energy changes by" in each.seen]
    assert [each.settings for each in found] == [{"performance_loss": 0.0}] * count


def test_a_forests_profile_is_judged_from_the_displacement_height():
    speeds = pd.DataFrame({z: made_up.wind(0.1) * np.log((z - 18) / 2) for z in (40.0, 60.0, 80.0)})
    assert profile.stray(speeds, 80.0, 18) is None
    assert profile.stray(speeds * [1, 1, 0.93], 80.0, 18) == pytest.approx(-0.08, abs=0.02)


def test_an_export_limit_stays_in_the_curve_whatever_the_loss_is_set_to(farm):
    def limited(powers, limit_kw):
        powers = powers.mask(np.random.default_rng(1).random(powers.shape) < 0.04, 0)
        return powers.mul((limit_kw / powers.sum(axis=1)).clip(upper=1), axis=0)

    for limit_kw, count in ((5000, 1), (9000, 0)):
        study = Study(farm(lambda powers, kw=limit_kw: limited(powers, kw), "2019").path, curtailment_loss=0)
        assert sum("sum is held at 5,000 kW" in each.seen for each in study.findings(7)) == count


def test_ice_stops_the_whole_farm_and_so_is_not_hidden_by_a_grid_limit(tmp_path):
    path = made_up.study(tmp_path, made_up.wind(2), "n_turbines = 20\nwake_loss = 0\ngrid_limit_kw = 40000")
    free, iced = (Study(path, environmental_loss=share).net.net_kw.mean() for share in (0, 0.1))
    assert iced / free == pytest.approx(0.9, abs=0.001)


def test_the_wakes_of_stopped_turbines_are_sized_as_a_farm_without_them(tmp_path):
    wind = made_up.wind(2)
    path = made_up.study(tmp_path, wind, 'layout = "row.csv"\nturbulence_intensity = 0.1')
    made_up.write_wind(tmp_path / "wind.csv", wind, direction=250 + wind * 977 % 40)
    (tmp_path / "rules.csv").write_text("name,turbines,sector\nwear,B,240-300\n")
    (tmp_path / "row.csv").write_text("name,x,y\nA,0,0\nC,500,0\n")
    true_kw = Study(path).net.net_kw.mean()
    (tmp_path / "row.csv").write_text("name,x,y\nA,0,0\nB,250,0\nC,500,0\n")
    study = Study(path, operating_rules="rules.csv")
    (found,) = [each for each in study.findings(7) if "still cast their wakes" in each.seen]
    assert found.size == pytest.approx(true_kw / study.net.net_kw.mean() - 1, abs=0.005)
    mended_kw = Study(path, operating_rules="rules.csv", **found.settings).net.net_kw.mean()
    assert abs(mended_kw / true_kw - 1) < found.size / 2
    sizes = []
    for rows in ("wear,A B,240-300", "wear,A,240-300\nwear,B,240-300"):
        (tmp_path / "rules.csv").write_text(f"name,turbines,sector\n{rows}\n")
        sizes.append(Study(path, operating_rules="rules.csv").net.output.wakes_of_the_stopped(0))
    assert sizes[0] == pytest.approx(sizes[1]) and sizes[0] > found.size


@pytest.mark.parametrize(("swing", "count"), [(0.13, 1), (0, 0)])
def test_a_daily_cycle_of_shear_moves_the_capture_price(tmp_path, swing, count):
    wind = made_up.wind(2, scale_ms=6)
    night = np.cos(2 * np.pi * wind.index.hour / 24)
    prices = '[prices]\nfile = "wind.csv"\nprice = "price"\nprice_per = "MWh"\n'
    path = made_up.study(tmp_path, wind, record=prices, low=wind * 0.5 ** (0.2 + swing * night), price=60 + 40 * night)
    path.write_text(path.read_text().replace("shear_exponent = 0.14", ""))
    study = Study(path, hub_height=140, **{"long_term.speeds": {60: "speed (m/s)", 30: "low"}})
    found = [each.settings for each in study.findings(8) if "shear has a daily cycle" in each.seen]
    assert found == [{"shear_method": "by_hour"}] * count


@pytest.mark.parametrize("head", ["Latitude (S),Longitude (W)", "lat_south,lon_west", "Lat °S,Lon °W"])
def test_a_heading_that_names_the_hemisphere_gives_the_sign(tmp_path, head):
    (tmp_path / "places.csv").write_text(f"name,{head}\na,33.5,71.25\n", encoding="utf-8")
    assert places.read(tmp_path / "places.csv").loc["a", ["latitude", "longitude"]].tolist() == [-33.5, -71.25]


def test_night_stops_that_begin_within_a_month(farm):
    def stopped_from(day):
        return farm(lambda powers: powers.mul((powers.index < day) | (powers.index.hour >= 8), axis=0), "2019")

    operation = stopped_from("2020-11-12").inputs.operation
    free_kw = V112.power(operation.record.speed_ms["2020-11":])
    assert operation.curtailment_loss == pytest.approx(free_kw[free_kw.index.hour < 8].sum() / free_kw.sum(), abs=0.03)
    assert not stopped_from("2020-12-01").inputs.operation.began_in_last_month
    assert [each for each in stopped_from("2020-12-10").findings(7) if "began in the record's last" in each.seen]


def test_power_that_ends_before_the_wind_leaves_the_farm_its_size():
    powers = pd.DataFrame(dict.fromkeys("ABC", V112.power(made_up.wind(2))))
    powers["2002-06":] = np.nan
    assert fleet.running_at_end(fleet.standing(powers)) == 3


@pytest.mark.parametrize(("limit_kw", "count"), [(1900, 1), (3450, 0)])
def test_a_monthly_meter_that_was_always_limited(tmp_path, limit_kw, count):
    wind = made_up.wind(8)
    assert (
        sum(
            "as under an export limit" in each.seen
            for each in metered(tmp_path, wind, V112.power(wind).clip(upper=limit_kw)).findings(3)
        )
        == count
    )


@pytest.mark.parametrize(
    "rows",
    [
        'name,lat,lon,alt\na,50.5,7.5,"1,520.5"',
        "name;lat;lon;alt\na;50,5;7,5;1.520,5",
        "name;lat;lon;alt\na;50,5;7,5;1520,500",
    ],
)
def test_an_elevation_with_a_mark_between_thousands(tmp_path, rows):
    (tmp_path / "places.csv").write_text(rows + "\n")
    assert places.elevations_m(tmp_path / "places.csv").tolist() == [1520.5]


def test_a_measured_curve_is_not_thinned_again_for_high_sites(farm):
    ireland, path = made_up.ROOT / "data" / "ireland", farm(lambda powers: powers, "2020").path
    given = {"network.file": str(ireland / "daily_knots.csv"), "network.stations": str(ireland / "stations.csv")}
    found = []
    for elevation_m in (0, 1700):
        path.with_name("sites.csv").write_text(f"name,lat,lon,terrain,alt\na,53,-8,grassland,{elevation_m}\n")
        study = Study(path, **given, **{"network.sites": "sites.csv", "network.speed_unit": "knots"})
        found.append(study.candidates.results()["best_site_capacity_factor"])
    assert found[0] == found[1]


def capped(*spells):
    def change(powers):
        for start, end, limit_kw in spells:
            powers[start:end] = powers[start:end].clip(upper=limit_kw)
        return powers

    return change


def test_an_old_spell_does_not_hide_a_new_cap(farm):
    new, old = ("2020-09", None, 2500), ("2019-02-01", "2019-02-09", 1500)
    alone, after = (farm(capped(*each), "2019").inputs.operation.curtailment_loss for each in ([new], [new, old]))
    free_kw = V112.power(farm(capped(), "2019").inputs.operation.record.speed_ms)
    assert [alone, after] == pytest.approx([1 - free_kw.clip(upper=2500).sum() / free_kw.sum()] * 2, abs=0.015)


@pytest.mark.parametrize(
    ("spells", "words"),
    [
        ([("2019-03", None, 3000), ("2020-09", None, 2000)], "a year before"),
        ([("2019-10", "2020-07", 2000), ("2020-12-10", "2020-12-14", 2500)], "a year before"),
        ([("2020-11-15", "2020-12-08", 1500)], "cannot show whether"),
    ],
)
def test_a_cap_that_tightens_or_may_have_ended_is_named(farm, spells, words):
    assert [each for each in farm(capped(*spells), "2019").findings(7) if words in each.seen]
    assert not [each for each in farm(capped(("2019-03", None, 2000)), "2019").findings(7) if words in each.seen]


@pytest.mark.parametrize("levels", [("1.200", "1.300"), ("1200", "1300")])
def test_a_layouts_elevations_are_held_against_the_air_however_they_are_written(tmp_path, levels):
    (tmp_path / "layout.csv").write_text("x,y,elevation\n0,0,{}\n900,0,{}\n".format(*levels))
    findings = planted.Site(tmp_path, "sound mast", 1).run(layout="layout.csv", wake_loss=0.02)[1]
    assert [each.settings for each in findings if each.kind == "air"] == [{"elevation_m": 1250}]


@pytest.mark.parametrize(("latitude", "words"), [(-5, "tropics"), (69, "high latitudes"), (50, None)])
def test_the_latitude_is_held_against_the_air_with_no_elevation_too(tmp_path, latitude, words):
    found = [each.seen for each in Study(made_up.study(tmp_path), latitude=latitude).findings() if each.kind == "air"]
    assert words in found[0] if words else not found


def test_thin_air_loses_to_wakes_what_less_wind_does(tmp_path):
    farm, wind = 'n_turbines = 16\nlayout = "staggered"\n', made_up.wind(2, scale_ms=7.5)
    thin = Study(made_up.study(tmp_path / "thin", wind, f"{farm}air_density_kg_m3 = 0.9"))
    weak = Study(made_up.study(tmp_path / "weak", wind * (0.9 / 1.225) ** (1 / 3), farm))
    assert thin.net.wake_loss[0] == pytest.approx(weak.net.wake_loss[0], rel=0.02)


def rewritten(site, change):
    rows = pd.read_csv(site.folder / "site.csv", parse_dates=["time"])
    change(rows).to_csv(site.folder / "site.csv", index=False)
    return site


def test_stops_that_begin_in_the_last_months_are_named(tmp_path):
    def stop(rows):
        late = (rows["time"] > "2020-09") & (rows["time"].dt.day % 4 == 0) & rows["time"].dt.hour.between(6, 18)
        shares.append(rows["power (kW)"].where(late, 0).groupby(rows["time"].dt.to_period("M")).sum())
        shares[0] /= rows.groupby(rows["time"].dt.to_period("M"))["power (kW)"].sum()
        return rows.assign(**{"power (kW)": rows["power (kW)"].mask(late, 0)})

    shares = []
    site = rewritten(planted.Site(tmp_path, "sound farm", 1), stop)
    (found,) = [each for each in site.run()[1] if "a new kind" in each.seen]
    assert found.settings["availability_loss"] == pytest.approx(shares[0][-3:].mean(), abs=0.005)


@pytest.mark.parametrize(("given", "count"), [({}, 1), ({"production.rated_power_kw": 3450}, 0)])
def test_daily_production_does_not_show_the_rating(tmp_path, given, count):
    def daily(rows):
        return rows.groupby([rows["time"].dt.floor("D"), "name"]).mean(numeric_only=True).reset_index()

    findings = rewritten(planted.Site(tmp_path, "sound farm", 1), daily).run(**given)[1]
    assert sum("the rating may be higher" in each.seen for each in findings) == count


@pytest.mark.parametrize(("last_ms", "rises"), [(13, True), (16, False)])
def test_a_curve_that_ends_on_its_shoulder_is_told_from_a_flat_one(e82, last_ms, rises):
    bins = pd.DataFrame({"speed_ms": (speeds := np.arange(2, last_ms + 2.1, 0.5)), "power_kw": e82.power(speeds)})
    assert not production.still_rising(bins)
    assert production.still_rising(bins, 0.02) == rises


def test_a_site_whose_whole_winter_is_weak_is_not_iced():
    wind = made_up.wind(2)
    winter = np.cos(2 * np.pi * (wind.index.day_of_year.to_numpy() - 15) / 365)
    cold_c = pd.Series(np.where(winter > 0.25, 0, 10), wind.index)
    own = wind * (1 - 0.3 * winter) * np.exp(0.15 * made_up.persistent(len(wind), 0.85, np.random.default_rng(1)))
    assert symptoms.frost_deficit(own, wind, cold_c) < 0.01
    iced = (cold_c == 0) & (wind.index.day < 8)
    assert symptoms.frost_deficit(own.mask(iced, own / 2), wind, cold_c) > 0.025


def test_a_new_cap_is_no_change_of_the_curve(tmp_path):
    def cap(rows):
        return rows.assign(**{"power (kW)": rows["power (kW)"].clip(upper=np.where(rows["time"] > "2020", 1200, 9999))})

    site = rewritten(planted.Site(tmp_path, "sound farm", 1), cap)
    assert not [each for each in site.run()[1] if "change of curve" in each.seen]


def test_a_dead_partner_is_none(tmp_path):
    site = planted.Site(tmp_path, "sound mast", 1)
    assert "no partner" not in " ".join(Study(site.path).results()["unchecked"])
    rewritten(site, lambda rows: rows.assign(south=rows["south"][:700]))
    assert "no partner" in " ".join(Study(site.path).results()["unchecked"])


@pytest.mark.parametrize(("hub_m", "count"), [(100, 0), (180, 1)])
def test_partners_that_differ_a_little_matter_under_a_high_hub(tmp_path, hub_m, count):
    site = rewritten(planted.Site(tmp_path, "sound mast", 1), lambda rows: rows.assign(south=0.978 * rows["north"]))
    assert sum("multiplies that" in each.did for each in site.run(hub_height=hub_m)[1]) == count


def test_one_derated_turbine_hides_no_change_in_the_others(tmp_path):
    def change(rows):
        late, power_kw = rows["time"] > "2020-08", rows["power (kW)"]
        power_kw = power_kw.mask(late, V112.power(0.94 * rows["ws (m/s)"]))
        return rows.assign(**{"power (kW)": power_kw.mask(late & (rows["name"] == "T0"), power_kw.clip(upper=800))})

    findings = rewritten(planted.Site(tmp_path, "sound farm", 1), change).run()[1]
    assert [each for each in findings if "change of curve" in each.seen]


def test_an_export_limit_that_throttles_the_turbines_in_turn_is_named_and_its_remedy_works(tmp_path):
    def throttle(rows):
        totals_kw = rows.groupby("time")["power (kW)"].cumsum().clip(upper=10_000)
        return rows.assign(**{"power (kW)": totals_kw - totals_kw.groupby(rows["time"]).shift(fill_value=0)})

    site = rewritten(planted.Site(tmp_path, "sound farm", 1), throttle)
    site.true_mwh = 8.76 * (4 * V112.power(site.wind)).clip(upper=10_000).mean() * planted.KEPT
    error, findings = site.run()
    told = [each for each in findings if "sum is held" in each.seen]
    assert abs(site.run(**told[0].settings)[0]) < 0.03 < error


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


def test_a_reduced_mode_among_a_layouts_types_is_named():
    quiet = replace(V112, name="quiet", powers_kw=V112.powers_kw.clip(max=2900), rated_kw=2900)
    assert layouts._is_reduced(quiet, V112)
    assert not layouts._is_reduced(replace(quiet, rotor_diameter_m=100), V112)


def test_a_new_export_limit_that_is_shared_unevenly_is_named(tmp_path):
    def limit(rows):
        made_kw = rows["power (kW)"] * np.random.default_rng(0).normal(1, 0.04, len(rows))
        total_kw = made_kw.groupby(rows["time"]).transform("sum")
        held = (rows["time"] > "2020-09") & (total_kw > 11_000)
        return rows.assign(**{"power (kW)": rows["power (kW)"].mask(held, made_kw * 11_000 / total_kw)})

    findings = rewritten(planted.Site(tmp_path, "sound farm", 1), limit).run()[1]
    assert [each for each in findings if "sum is held at 11,000 kW" in each.seen]


def test_one_of_many_turbines_that_stands_at_the_start_is_named(tmp_path):
    def idle(rows):
        rows = pd.concat([rows.assign(name=rows["name"] + copy) for copy in "abc"], ignore_index=True)
        rows["power (kW)"] *= np.random.default_rng(0).normal(1, 0.003, len(rows))
        rows.loc[(rows["name"] == "T0a") & (rows["time"] < "2019-07-20"), "power (kW)"] = -5
        return rows

    findings = rewritten(planted.Site(tmp_path, "sound farm", 1), idle).run()[1]
    assert [each for each in findings if "'T0a' reports for its first 200 days" in each.seen]


@pytest.mark.parametrize("loss", [0, 0.12])
def test_light_ice_is_told_from_a_season_by_the_mild_days_among_it(loss):
    wind, rng = made_up.wind(2), np.random.default_rng(1)
    winter = np.cos(2 * np.pi * (wind.index.day_of_year.to_numpy() - 15) / 365)
    air_c = pd.Series(6 - 9 * winter + 4 * made_up.persistent(len(wind), 0.99, rng), wind.index)
    own = wind * (1 - 0.1 * winter) * np.exp(0.12 * made_up.persistent(len(wind), 0.85, rng))
    iced = own.mask(air_c < 0, own * (1 - loss))
    assert symptoms.frost_offset(iced, wind, air_c) == pytest.approx(1 - iced.sum() / own.sum(), abs=0.008)


@pytest.mark.parametrize(("method", "count"), [("median", 1), ("log_law", 0)])
def test_a_set_shear_method_is_held_against_the_log_law(tmp_path, method, count):
    def by_log_law(rows):
        return rows.assign(
            **{
                name: rows[name] * np.log(z / 0.5) / 5.3 / (z / 100) ** site.exponent
                for name, z in (("middle", 70), ("bottom", 40))
            }
        )

    site = planted.Site(tmp_path, "sound mast", 1)
    findings = rewritten(site, by_log_law).run(hub_height=200, shear_method=method)[1]
    assert sum("The log law gives" in each.seen for each in findings) == count
