"""Running farms whose stops, caps and curves are known."""

import tomllib
from types import SimpleNamespace

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, production
from windlib.farm import downtime, fleet
from windlib.study.farm.operation import Operation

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


@pytest.mark.parametrize(("least_ms", "most_ms", "count"), [(0, 3.4, 0), (11, 14, 1)])
def test_blank_power_matters_only_in_wind(tmp_path, least_ms, most_ms, count):
    def blanked(rows):
        return rows.assign(**{"power (kW)": rows["power (kW)"].mask(rows["ws (m/s)"].between(least_ms, most_ms))})

    findings = planted.Site(tmp_path, "sound farm", 1).rewritten(blanked).run()[1]
    assert sum("report nothing" in each.seen for each in findings) == count


def test_towers_of_two_heights_are_in_the_nacelles_wind_already(tmp_path):
    site = planted.Site(tmp_path, "sound farm", 1)
    (tmp_path / "layout.csv").write_text("x,y,hub_height\n0,0,100\n900,0,100\n0,900,134\n900,900,134\n")
    given = {"layout": "layout.csv", "shear_exponent": 0.22, "rotor_diameter_m": 112}
    error, findings = site.run(**given)
    (found,) = [each for each in findings if "holds that already" in each.remedy]
    assert found.size == pytest.approx(error, abs=0.02)
    assert abs(site.run(**given, **found.settings)[0]) < 0.015 < 0.03 < error
    assert tomllib.loads(found.setting_text.replace(", ", "\n"))["production"]["speeds"] == {"117": ["ws (m/s)"]}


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
        made_up.write(rows.round(2).rename_axis(["time", "name"]), folder / "site.csv")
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

    lifetime, found = [each for each in farm(aged, "2013").findings() if each.kind == "curve"]
    assert list(lifetime.settings) == ["degradation_per_year"]
    assert abs(found.size) == pytest.approx(0.035, abs=0.01)  # 3.5 years from the record's middle to its last year's


@pytest.mark.parametrize(("true", "start", "count"), [(0.003, "2015", 1), (0.016, "2015", 0), (0.003, "2019", 0)])
def test_a_long_production_record_that_ages_less_than_the_study_says(farm, true, start, count):
    site = farm(lambda powers: powers.mul((1 - true) ** (np.arange(len(powers)) / 8766), axis=0), start)
    found = [each for each in Study(site.path, degradation_per_year=0.016).findings() if "with each year" in each.seen]
    assert [each.settings for each in found] == [{"degradation_per_year": pytest.approx(true, abs=0.001)}] * count


@pytest.mark.parametrize(("start", "ageing"), [("2018", 0.016), ("2013", 0.005), ("2011", 0.016)])
def test_a_measured_curve_is_aged_from_its_records_middle(farm, start, ageing):
    def first_year_mwh(path, **given):
        return Study(path, **given).net.lifetimes_mwh[:, 0].mean()

    new_mwh = first_year_mwh(farm(lambda powers: powers, start).path)
    path = farm(lambda powers: powers.mul((1 - ageing) ** (np.arange(len(powers)) / 8766), axis=0), start).path
    aged_mwh = first_year_mwh(path, degradation_per_year=ageing)
    assert aged_mwh / new_mwh == pytest.approx((1 - ageing) ** (2021.5 - int(start)), abs=0.005)
    assert "less at the same nacelle" not in " ".join(Study(path, degradation_per_year=ageing).warnings())


@pytest.mark.parametrize("ageing", [0, 0.016])
def test_a_cap_is_told_from_a_top_that_ages(ageing):
    speeds = made_up.wind(8).to_frame("A")
    free = speeds.apply(V112.power).mul((1 - ageing) ** (np.arange(len(speeds)) / 8766), axis=0)
    made = pd.concat([free[:-12_000], free[-12_000:].clip(upper=2400)])
    caps = downtime.capped(speeds, made)
    assert not caps[:-12_500].any(axis=None)
    assert ((free - made) * caps).sum().sum() == pytest.approx((free - made).sum().sum(), rel=0.01)


def test_a_cap_that_tightens_each_year_is_no_ageing():
    speeds = made_up.wind(6).to_frame("A")
    free = speeds.apply(V112.power)
    made = free.clip(upper=pd.Series(3450 * 0.975 ** (speeds.index.year - 2001), speeds.index), axis=0)
    lost = (free - made)["2006":]
    assert (lost * downtime.capped(speeds, made)).sum().sum() == pytest.approx(lost.sum().sum(), rel=0.02)


@pytest.mark.parametrize(("ageing", "count"), [(0, 0), (0.01, 1)])
def test_a_lasting_cap_absorbs_some_ageing(farm, ageing, count):
    path = farm(lambda powers: pd.concat([powers[:"2018"], powers["2019":].clip(upper=2600)]), "2018").path
    found = [each for each in Study(path, degradation_per_year=ageing).findings() if "under a cap" in each.seen]
    free_kw, left = V112.power(made_up.wind(2, scale_ms=8)).to_numpy(), (1 - ageing) ** np.arange(25)[:, None]
    gain = np.minimum(free_kw * left, 2600).mean() / (np.minimum(free_kw, 2600) * left).mean() - 1
    assert [each.size for each in found] == [pytest.approx(gain, rel=0.25)] * count


def test_a_cap_from_the_start_absorbs_ageing_too(farm):
    site = Study(
        farm(lambda powers: powers.clip(upper=2600), "2018").path, degradation_per_year=0.01, rated_power_kw=3450
    )
    (found,) = [each for each in site.findings() if "under a cap" in each.seen]
    free_kw, left = V112.power(made_up.wind(2, scale_ms=8)).to_numpy(), 0.99 ** np.arange(25)[:, None]
    gain = np.minimum(free_kw * left, 2600).mean() / (np.minimum(free_kw, 2600) * left).mean() - 1
    assert found.size == pytest.approx(gain, rel=0.25)


@pytest.mark.parametrize(("first_year", "expected"), [([0.1] * 12, 0), ([1] * 12, 0.004)])
def test_ageing_must_show_in_both_halves_of_a_record(first_year, expected):
    falls = pd.Series(0.004 * np.array(first_year + [1] * 12))
    assert Operation.ageing_per_year.fget(SimpleNamespace(yearly_falls=falls, curve_change=None)) == expected


def test_night_stops_of_earlier_years_are_named_and_stand_in_for_missing_months(farm):
    def stopped(powers, until="2020"):
        return powers.mul((powers.index >= until) | (powers.index.hour >= 6) | (powers.index.month > 2), axis=0)

    def each_winter(powers):
        return stopped(powers, "2021")

    whole = farm(each_winter, "2018").inputs.operation.curtailment_loss
    cut = farm(lambda powers: each_winter(powers).drop(powers["2020-01":"2020-02"].index), "2018")
    assert cut.inputs.operation.curtailment_loss == pytest.approx(whole, abs=0.01)
    assert [each for each in farm(stopped, "2018").findings() if "less of late" in each.seen]


def test_an_export_limit_stays_in_the_curve_whatever_the_loss_is_set_to(farm):
    def limited(powers, limit_kw):
        powers = powers.mask(np.random.default_rng(1).random(powers.shape) < 0.04, 0)
        return powers.mul((limit_kw / powers.sum(axis=1)).clip(upper=1), axis=0)

    for limit_kw, count in ((5000, 1), (9000, 0)):
        study = Study(farm(lambda powers, kw=limit_kw: limited(powers, kw), "2019").path, curtailment_loss=0)
        assert sum("sum is held at 5,000 kW" in each.seen for each in study.findings(7)) == count
        assert sum("lifts it" in each.did for each in Study(study.path, grid_limit_kw=6000).findings(7)) == count


def test_night_stops_that_begin_within_a_month(farm):
    def stopped_from(day):
        return farm(lambda powers: powers.mul((powers.index < day) | (powers.index.hour >= 8), axis=0), "2019")

    operation = stopped_from("2020-11-12").inputs.operation
    free_kw = V112.power(operation.record.speed_ms["2020-11":])
    assert operation.curtailment_loss == pytest.approx(free_kw[free_kw.index.hour < 8].sum() / free_kw.sum(), abs=0.03)
    assert not stopped_from("2020-12-01").inputs.operation.limits[0].began_in_last_month
    assert [each for each in stopped_from("2020-12-10").findings(7) if "began in the record's last" in each.seen]


def test_power_that_ends_before_the_wind_leaves_the_farm_its_size():
    powers = pd.DataFrame(dict.fromkeys("ABC", V112.power(made_up.wind(2))))
    powers["2002-06":] = np.nan
    assert fleet.running_at_end(fleet.standing(powers)) == 3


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


def test_stops_that_begin_in_the_last_months_are_named(tmp_path):
    def stop(rows):
        late = (rows["time"] > "2020-09") & (rows["time"].dt.day % 4 == 0) & rows["time"].dt.hour.between(6, 18)
        shares.append(rows["power (kW)"].where(late, 0).groupby(rows["time"].dt.to_period("M")).sum())
        shares[0] /= rows.groupby(rows["time"].dt.to_period("M"))["power (kW)"].sum()
        return rows.assign(**{"power (kW)": rows["power (kW)"].mask(late, 0)})

    shares = []
    site = planted.Site(tmp_path, "sound farm", 1).rewritten(stop)
    (found,) = [each for each in site.run()[1] if "a new kind" in each.seen]
    assert found.settings["availability_loss"] == pytest.approx(shares[0][-3:].mean(), abs=0.005)


@pytest.mark.parametrize(("given", "count"), [({}, 1), ({"production.rated_power_kw": 3450}, 0)])
def test_daily_production_does_not_show_the_rating(tmp_path, given, count):
    def daily(rows):
        return rows.groupby([rows["time"].dt.floor("D"), "name"]).mean(numeric_only=True).reset_index()

    findings = planted.Site(tmp_path, "sound farm", 1).rewritten(daily).run(**given)[1]
    assert sum("the rating may be higher" in each.seen for each in findings) == count


@pytest.mark.parametrize(("last_ms", "rises"), [(13, True), (16, False)])
def test_a_curve_that_ends_on_its_shoulder_is_told_from_a_flat_one(e82, last_ms, rises):
    bins = pd.DataFrame({"speed_ms": (speeds := np.arange(2, last_ms + 2.1, 0.5)), "power_kw": e82.power(speeds)})
    assert not production.still_rising(bins)
    assert production.still_rising(bins, 0.02) == rises


def test_a_new_cap_is_no_change_of_the_curve(tmp_path):
    def cap(rows):
        return rows.assign(**{"power (kW)": rows["power (kW)"].clip(upper=np.where(rows["time"] > "2020", 1200, 9999))})

    site = planted.Site(tmp_path, "sound farm", 1).rewritten(cap)
    assert not [each for each in site.run()[1] if "change of curve" in each.seen]


def test_one_derated_turbine_hides_no_change_in_the_others(tmp_path):
    def change(rows):
        late, power_kw = rows["time"] > "2020-08", rows["power (kW)"]
        power_kw = power_kw.mask(late, V112.power(0.94 * rows["ws (m/s)"]))
        return rows.assign(**{"power (kW)": power_kw.mask(late & (rows["name"] == "T0"), power_kw.clip(upper=800))})

    findings = planted.Site(tmp_path, "sound farm", 1).rewritten(change).run()[1]
    assert [each for each in findings if "change of curve" in each.seen]


def test_an_export_limit_that_throttles_the_turbines_in_turn_is_measured_or_set(tmp_path):
    def throttle(rows):
        totals_kw = rows.groupby("time")["power (kW)"].cumsum().clip(upper=10_000)
        return rows.assign(**{"power (kW)": totals_kw - totals_kw.groupby(rows["time"]).shift(fill_value=0)})

    site = planted.Site(tmp_path, "sound farm", 1).rewritten(throttle)
    site.true_mwh = 8.76 * (4 * V112.power(site.wind)).clip(upper=10_000).mean() * planted.KEPT
    error, findings = site.run(grid_limit_kw=10_000, curtailment_loss=0)
    assert max(abs(error), abs(site.run()[0])) < 0.03
    assert not [each for each in findings if "curtailment_loss" in each.sentence or "count twice" in each.seen]


def test_a_new_export_limit_that_is_shared_unevenly_is_named(tmp_path):
    def limit(rows):
        made_kw = rows["power (kW)"] * np.random.default_rng(0).normal(1, 0.04, len(rows))
        total_kw = made_kw.groupby(rows["time"]).transform("sum")
        held = (rows["time"] > "2020-09") & (total_kw > 11_000)
        return rows.assign(**{"power (kW)": rows["power (kW)"].mask(held, made_kw * 11_000 / total_kw)})

    site = planted.Site(tmp_path, "sound farm", 1).rewritten(limit)
    site.true_mwh = 8.76 * (4 * V112.power(site.wind)).clip(upper=11_000).mean() * planted.KEPT
    error, findings = site.run()
    (found,) = [each for each in findings if "sum is held at 11,000 kW" in each.seen]
    assert abs(site.run(**found.settings)[0]) < error / 2


def test_one_of_many_turbines_that_stands_at_the_start_is_named(tmp_path):
    def idle(rows):
        rows = pd.concat([rows.assign(name=rows["name"] + copy) for copy in "abc"], ignore_index=True)
        rows["power (kW)"] *= np.random.default_rng(0).normal(1, 0.003, len(rows))
        rows.loc[(rows["name"] == "T0a") & (rows["time"] < "2019-07-20"), "power (kW)"] = -5
        return rows

    findings = planted.Site(tmp_path, "sound farm", 1).rewritten(idle).run()[1]
    assert [each for each in findings if "'T0a' reports for its first 200 days" in each.seen]


def test_turbines_that_stand_in_turn_are_no_export_limit():
    powers = pd.DataFrame(dict.fromkeys("ABCD", V112.power(made_up.wind(0.25))))
    powers.iloc[:1000, 0] = powers.iloc[1000:, 1] = 0
    assert fleet.export_limit_kw(powers) is None


def test_set_points_that_move_do_not_lower_the_rating_in_silence(farm):
    def held(powers):
        rng = np.random.default_rng(0)
        limits_kw = np.where(rng.random(len(powers)) < 0.5, rng.uniform(0.75, 1, len(powers)), 2) * 3450
        return powers.clip(upper=pd.Series(limits_kw, powers.index), axis=0)

    study = farm(held, "2019")
    assert study.net.rated_kw < 0.97 * 2 * 3450
    assert [each for each in study.findings(6) if "production.rated_power_kw" in each.remedy]
    assert Study(study.path, **{"production.rated_power_kw": 3450}).net.rated_kw == 2 * 3450


def test_turbines_that_stop_for_an_export_limit_have_not_broken_down(tmp_path):
    def stop(rows):
        return rows.assign(
            **{"power (kW)": rows["power (kW)"].mask(rows.groupby("time")["power (kW)"].cumsum() > 10_500, 0)}
        )

    site = planted.Site(tmp_path, "sound farm", 1).rewritten(stop)
    site.true_mwh = 8.76 * (0.97 * 4 * V112.power(site.wind)).clip(upper=10_500).mean() * 0.98
    operation = Study(site.path).inputs.operation
    assert operation.breakdown_loss < 0.01 < 0.08 < operation.curtailment_loss
    assert abs(site.run(grid_limit_kw=10_500, curtailment_loss=0)[0]) < 0.03


def test_a_grid_limit_does_not_stand_in_for_night_stops(tmp_path):
    site = planted.Site(tmp_path, "night stops", 1)
    findings = site.run(turbine=V112.name, grid_limit_kw=6000)[1]
    (found,) = [each for each in findings if "regular stops" in each.seen]
    assert found.settings["curtailment_loss"] == pytest.approx(
        Study(site.path).inputs.operation.curtailment_loss, abs=0.002
    )


def test_breakdowns_under_an_export_limit_stay_breakdowns(tmp_path):
    site = planted.Site(tmp_path, "sound farm", 1)
    down = np.transpose([site.spells(0.08, 24) for _ in range(4)]).ravel()

    def limit(rows):
        made_kw = rows["power (kW)"].mask(down, 0)
        return rows.assign(
            **{"power (kW)": made_kw * (10_000 / made_kw.groupby(rows["time"]).transform("sum")).clip(upper=1)}
        )

    assert Study(site.rewritten(limit).path).inputs.operation.breakdown_loss == pytest.approx(down.mean(), abs=0.015)


def test_a_rule_may_replace_the_measured_stops(tmp_path):
    def stop(rows):
        return rows.assign(**{"power (kW)": rows["power (kW)"].mask(rows["time"].dt.hour < 3, 0)})

    site = planted.Site(tmp_path, "sound farm", 1).rewritten(stop)
    (tmp_path / "rules.csv").write_text("name,hours\nnight,0-3\n")
    for given, count in (({"curtailment_loss": 0}, 0), ({}, 1)):
        assert sum("count twice" in each.seen for each in site.run(operating_rules="rules.csv", **given)[1]) == count


def test_a_turbine_may_be_slow_to_restart_after_an_export_limit():
    wind = made_up.wind(0.5, "10min", correlation=0.98)
    speeds = pd.DataFrame(dict.fromkeys("ABC", wind))
    powers = speeds.apply(V112.power)
    powers["C"] = powers["C"].mask((powers.sum(axis=1) > 6950).rolling(4, 1).max() > 0, 0)
    lost = downtime.lost_kw(speeds, powers, downtime.capped(speeds, powers), V112)
    assert lost["caps"]["C"].sum() == pytest.approx((V112.power(wind) - powers["C"]).sum(), rel=0.05)


def test_free_months_of_earlier_years_do_not_stand_in_under_a_lasting_cap(farm):
    cap = capped(("2019-10", None, 2400))
    operation = farm(lambda powers: cap(powers).drop(powers["2020-01":"2020-02"].index), "2018").inputs.operation
    free_kw = V112.power(farm(capped(), "2018").inputs.operation.record.speed_ms)
    assert operation.curtailment_loss == pytest.approx(1 - free_kw.clip(upper=2400).sum() / free_kw.sum(), abs=0.01)


def test_earlier_months_still_stand_in_for_a_seasons_stops_under_a_lasting_cap(farm):
    def change(powers):
        powers = powers.mul(~powers.index.month.isin([6, 7, 8, 9]) | (powers.index.hour >= 8), axis=0)
        return capped(("2019-10", None, 2800))(powers)

    whole = farm(change, "2019").inputs.operation.curtailment_loss
    cut = farm(lambda powers: change(powers).drop(powers["2020-06":"2020-09"].index), "2019")
    assert cut.inputs.operation.curtailment_loss == pytest.approx(whole, abs=0.02)


def test_a_winters_cap_spares_the_summer_that_stands_in_for_a_missing_one(farm):
    winters = capped(("2019-01", "2019-04", 2000), ("2019-10", "2020-04", 2000), ("2020-10", None, 2000))
    whole = farm(winters, "2019").inputs.operation.curtailment_loss
    cut = farm(lambda powers: winters(powers).drop(powers["2020-05":"2020-09"].index), "2019")
    assert cut.inputs.operation.curtailment_loss == pytest.approx(whole, abs=0.015)


def test_new_turbines_beside_measured_ones_get_the_sites_air(farm):
    path = farm(lambda powers: powers, "2020").path
    path.with_name("more.csv").write_text("x,y,turbine_type\n0,0,\n0,3000,\n3000,0,V112/3450\n")
    given = {"layout": "more.csv", "rotor_diameter_m": 112, "wake_loss": 0.0}
    thin, unknown = Study(path, **given, air_density_kg_m3=1.05), Study(path, **given)
    wind_ms, (made, plain) = (
        thin.resource.wind.speed_ms,
        (each.net.by_turbine["energy_mwh"] for each in (thin, unknown)),
    )
    true = V112.power(wind_ms, 1.05).mean() / V112.power(wind_ms).mean()
    assert list(made / plain) == pytest.approx([1, 1, true], abs=0.005)
    assert [any("read as they stand" in each for each in study.warnings()) for study in (thin, unknown)] == [0, 1]


@pytest.mark.parametrize(("old_kw", "start"), [(2800, "2020-05"), (3000, "2020-08"), (2200, "2020-05")])
def test_a_cap_that_tightens_is_named_and_sized(farm, old_kw, start):
    study = farm(capped(("2019", None, old_kw), (start, None, 2200)), "2018")
    free_kw = V112.power(study.inputs.operation.record.speed_ms)
    found = [each.settings["curtailment_loss"] for each in study.findings(7) if "last two months" in each.seen]
    true = 1 - free_kw.clip(upper=2200).sum() / free_kw.sum()
    assert found == pytest.approx([true] * (old_kw > 2200), abs=0.015)


def test_an_old_cap_does_not_make_a_lasting_one_seasonal(farm):
    change = capped(("2017-02", "2017-03", 2500), ("2019-10", None, 2000))
    whole = farm(change, "2017").inputs.operation.curtailment_loss
    cut = farm(lambda powers: change(powers).drop(powers["2020-01":"2020-02"].index), "2017")
    assert cut.inputs.operation.curtailment_loss == pytest.approx(whole, abs=0.015)


@pytest.mark.parametrize(("spell", "limit_kw"), [(("2020-08", None), 2400), (("2020-01", "2020-06"), 3450)])
def test_a_night_mode_hides_no_cap_that_begins_or_ends_in_an_only_year(farm, spell, limit_kw):
    def night_mode(power):
        return power.clip(upper=pd.Series(np.where(power.index.hour < 8, 2000, 9000), power.index), axis=0)

    study = farm(lambda powers: night_mode(capped((*spell, 2400))(powers)), "2020")
    free_kw = V112.power(study.inputs.operation.record.speed_ms)
    (found,) = [each.settings["curtailment_loss"] for each in study.findings(7) if "last two months" in each.seen]
    assert found == pytest.approx(1 - night_mode(free_kw.clip(upper=limit_kw)).sum() / free_kw.sum(), abs=0.02)


def test_the_rating_that_only_a_left_out_period_shows_is_named(farm):
    path = farm(capped(("2020", None, 2400)), "2019").path
    findings = Study(path, **{"production.leave_out": ["all, 2019-01-01, 2019-12-31"]}).findings(6)
    ratings = [each.settings["production.rated_power_kw"] for each in findings if "time that is left out" in each.seen]
    assert ratings == pytest.approx([3450], rel=0.01)


def stopped_on_summer_nights(power):
    return power.mul(~power.index.month.isin(range(5, 10)) | (power.index.hour >= 8), axis=0)


def test_a_new_cap_counts_all_year_beside_a_seasons_stops(farm):
    operation = farm(
        lambda powers: stopped_on_summer_nights(capped(("2020-09", None, 2400))(powers)), "2019"
    ).inputs.operation
    free_kw = V112.power(operation.record.speed_ms)
    true = 1 - stopped_on_summer_nights(free_kw.clip(upper=2400)).sum() / free_kw.sum()
    assert operation.curtailment_loss == pytest.approx(true, abs=0.015)


def test_a_spell_that_has_ended_is_named_beside_a_cap_that_goes_on(farm):
    steady, spell = ("2019", None, 3000), ("2020-02", "2020-05", 1500)
    findings = farm(capped(("2018-06", None, 3000), spell), "2018").findings(7)
    (found,) = [each.settings["curtailment_loss"] for each in findings if "as they were then" in each.seen]
    assert found == pytest.approx(farm(capped(steady), "2018").inputs.operation.curtailment_loss, abs=0.015)


@pytest.mark.parametrize("start", ["2020-06", "2020-10"])
def test_a_late_drop_of_the_curve_is_named_beside_an_earlier_spell(farm, start):
    def lower(powers, share):
        return powers * (1 - share * ((3450 - powers) / 600).clip(0, 1))

    def change(powers):
        powers["2019-02-01":"2019-03-10"] = lower(powers["2019-02-01":"2019-03-10"], 0.3)
        powers[start:] = lower(powers[start:], 0.09)
        return powers

    true = farm(lambda powers: lower(powers, 0.09), "2019").results()["net_p50_mwh"]
    study = farm(change, "2019")
    remedies = [each.settings for each in study.findings() if each.kind == "curve" and each.settings]
    after = min(abs(Study(study.path, **each).results()["net_p50_mwh"] / true - 1) for each in remedies)
    assert after < abs(study.results()["net_p50_mwh"] / true - 1) / 2


@pytest.mark.parametrize(("small_kw", "limit_kw", "broken"), [(1650, 2600, 0), (3450, 1700, 0.15)])
def test_a_new_caps_share_in_a_mixed_fleet_and_beside_breakdowns(farm, small_kw, limit_kw, broken):
    def change(powers):
        powers["A"] = powers["A"].clip(upper=small_kw)
        stops = np.repeat(np.random.default_rng(0).random((len(powers) // 24, 2)) < broken, 24, axis=0)
        return capped(("2020-06", None, limit_kw))(powers).mask(stops, 0)

    operation = farm(change, "2019").inputs.operation
    free_kw = V112.power(operation.record.speed_ms)
    made, possible = (
        sum(free_kw.clip(upper=min(top, each)).sum() for top in (small_kw, 3450)) for each in (limit_kw, 3450)
    )
    assert operation.curtailment_loss == pytest.approx(1 - made / possible, abs=0.015)


def test_a_first_season_of_stops_may_be_seasonal(farm):
    study = farm(lambda powers: powers.mul((powers.index < "2020-10") | (powers.index.hour >= 8), axis=0), "2019")
    assert [each for each in study.findings(7) if "is seasonal" in each.seen]


def test_ice_in_the_last_days_is_not_the_present_state_and_hides_no_change(farm):
    def change(powers):
        part = ((3450 - powers) / 600).clip(0, 1)
        shares = np.select([powers.index < "2020", powers.index > "2020-12-19"], [0.12, 0.4], 0)
        return powers * (1 - part.mul(shares, axis=0))

    _, gone = farm(change, "2019").inputs.operation.curve_change
    assert (gone[0].year, round(len(gone) / 8760)) == (2019, 1)


@pytest.mark.parametrize(
    ("change", "start", "limit_kw"),
    [
        (lambda powers: powers.mul((powers.index > "2020-04") | (powers.index.hour >= 8), axis=0), "2020", 3450),
        (capped(("2019-08", None, 3000), ("2020-03", "2020-04", 1400)), "2019-06", 3000),
        (capped(("2018-06", None, 1725), ("2020-10", None, 1550)), "2018", 1550),
    ],
)
def test_a_limit_that_is_no_longer_what_the_last_year_shows(farm, change, start, limit_kw):
    study = farm(change, start)
    free_kw = V112.power(study.inputs.operation.record.speed_ms)
    offered = [each.settings["curtailment_loss"] for each in study.findings(7) if "curtailment_loss" in each.settings]
    assert offered == pytest.approx([1 - free_kw.clip(upper=limit_kw).sum() / free_kw.sum()], abs=0.015)


def test_one_stop_in_a_months_first_days_is_not_regular(farm):
    def change(powers):
        powers.loc["2020-12-01 08:00":"2020-12-01 16:00"] = 0
        return powers[:"2020-12-01"]

    assert farm(change, "2019").inputs.operation.curtailment_loss == 0


@pytest.mark.parametrize("turbine", ["measured", "V112/3450"])
def test_a_long_repair_makes_a_bad_year_with_any_curve(farm, turbine):
    def change(powers):
        powers.loc["2018-02":"2018-08", "A"] = 0
        return powers

    study = Study(farm(change, "2017").path, turbine=turbine, availability_loss=0.1)
    free_kw = V112.power(study.inputs.operation.speeds_ms["B"])
    calmest_year_kw = free_kw.resample("MS").sum().rolling(12).sum()["2018-08":"2019-01"].min()
    lost_kw = free_kw["2018-02":"2018-08"].sum() / 2
    worst, mean = lost_kw / calmest_year_kw, lost_kw / free_kw.sum()
    assert np.ptp(study.net.kept_by_year) == pytest.approx(worst / (1 - mean) * (4 / 3) ** 0.5, rel=0.05)


def test_an_old_farms_repairs_are_not_those_of_larger_turbines(farm):
    def change(powers):
        powers.loc["2018-02":"2018-08", "A"] = 0
        return powers / 4

    study = Study(farm(change, "2017").path, turbine="V112/3450")
    assert not len(study.net.kept_by_year)
    assert "another farm's" in " ".join(study.warnings())


def test_feeders_that_are_sums_of_the_studys_turbines_keep_their_bad_years(farm):
    def change(powers):
        powers.loc["2018-02":"2018-08", "A"] = 0
        return powers

    given = {"turbine": "V112/3450", "availability_loss": 0.1}
    single = Study(farm(change, "2017").path, **given).net.kept_by_year
    sums = Study(farm(lambda powers: 3 * change(powers), "2017").path, n_turbines=6, **given)
    assert sums.net.kept_by_year == pytest.approx(single, abs=0.005)
    assert "a single one's stops do not show" in " ".join(sums.warnings())


def test_blank_power_is_named_with_a_published_curve_too(farm):
    def change(powers):
        powers.loc["2020-02":"2020-08", "A"] = np.nan
        return powers

    assert "report nothing" in " ".join(Study(farm(change, "2019").path, turbine="V112/3450").warnings())


@pytest.mark.parametrize(
    ("since", "factor", "count", "words"),
    [
        ("2018", 1.0, 2, ""),
        ("2020", 1.0, 2, ""),
        ("2018", 0.92, 2, "% against"),
        ("2020", 0.94, 2, "% in the last year"),
        ("2020-07", 0.9, 2, "% in the last six months"),
        ("2018", 1.0, 1, "but 2 run"),
    ],
)
def test_a_farm_that_was_built_after_its_masts_campaign(tmp_path, since, factor, count, words):
    wind = made_up.wind(10, start="2011")
    made_up.write_wind(tmp_path / "wind.csv", wind)
    made_up.write_wind(tmp_path / "mast.csv", wind["2012":"2013"])
    power_kw = V112.power((late := wind["2018":]) * np.where(late.index >= since, factor, 1))
    if factor == 1:  # a cap is another finding's
        power_kw[since:] = power_kw[since:].clip(upper=2500 if since == "2020" else None)
    rows = pd.concat(pd.DataFrame({"ws (m/s)": late, "power (kW)": power_kw, "name": name}) for name in "AB")
    made_up.write(rows.round(2).rename_axis("time"), tmp_path / "site.csv")
    (tmp_path / "study.toml").write_text(
        f'turbine = "V112/3450"\nhub_height = 100\nwake_loss = 0\nn_turbines = {count}\nblock_days = 5\n'
        '[long_term]\nfile = "wind.csv"\nspeeds = { 100 = "speed (m/s)" }\n'
        '[on_site]\nfile = "mast.csv"\nspeeds = { 100 = "speed (m/s)" }\n'
        '[production]\nfile = "site.csv"\nspeeds = { 100 = "ws (m/s)" }\npower = "power (kW)"\nturbine = "name"\n'
    )
    found = [each for each in Study(tmp_path).findings(7) if "run" in each.seen]
    assert [words in each.seen for each in found] == [True] * bool(words)
    if factor < 1:
        assert found[0].size == pytest.approx(power_kw[since:].sum() / V112.power(late[since:]).sum() - 1, abs=0.015)


def test_production_that_outlasts_the_long_term_record(tmp_path, farm):
    path = farm(lambda powers: powers, "2018").path
    for last, count in (("2020", 0), ("2019", 1)):
        made_up.write_wind(tmp_path / "wind.csv", made_up.wind(10, start="2011", scale_ms=8)[:last])
        study = Study(path, long_term={"file": str(tmp_path / "wind.csv"), "speeds": {100: "speed (m/s)"}})
        assert sum("goes on for 12 months after December 2019" in each for each in study.warnings()) == count


def test_smaller_turbines_are_no_sum_of_the_studys(farm):
    path = farm(lambda powers: 0.85 * powers, "2020").path
    assert Study(path, turbine="V112/3450", n_turbines=3).net.turbines_per_series is None


@pytest.mark.parametrize("limit_ms", [6, 7.5])
def test_stops_for_bats_are_curtailment(tmp_path, limit_ms):
    site, lost = planted.Site(tmp_path, "sound farm", 1), []

    def with_bats(rows):
        at, power_kw = rows["time"].dt, rows["power (kW)"]
        stands = at.month.between(4, 10) & ~at.hour.between(6, 19) & (rows["ws (m/s)"] < limit_ms)
        lost.append(power_kw[stands & (at.year == 2020)].sum() / power_kw[at.year == 2020].sum())
        return rows.assign(**{"power (kW)": power_kw.mask(stands, 0)})

    assert Study(site.path).inputs.operation.curtailment_loss < 0.001
    farm = Study(site.rewritten(with_bats).path).inputs.operation
    assert farm.curtailment_loss == pytest.approx(lost[0], rel=0.3)


@pytest.mark.parametrize("limit_kw", [0, 2450, 3450])
def test_a_cap_in_the_periods_that_are_left_out_is_sized(farm, limit_kw):
    path = farm(capped(("2019-03-01", "2019-11-30", limit_kw)), "2019").path
    study = Study(path, **{"production.leave_out": ["all, 2019-03-01, 2019-11-30"]})
    raw = study.inputs.operation.record.raw
    true_loss = 1 - raw["power"].sum().sum() / raw["speed"].apply(V112.power).sum().sum()
    sizes = [each.size for each in study.findings(7) if "periods that are left out" in each.seen]
    assert sizes == [pytest.approx(true_loss, abs=0.01)] * (limit_kw < 3450)


@pytest.mark.parametrize("since", ["2019-07", "2020-01"])
def test_one_step_of_the_curve_is_no_ageing(farm, since):
    def lowered(powers):
        noise = 1 - 0.0005 * np.arange(len(powers)) / 8766  # so that most pairs of months fall a little
        return powers.mul(np.where(powers.index >= since, 0.95, 1) * noise, axis=0)

    found = [each for each in farm(lowered, "2018").findings() if each.kind == "curve"]
    assert found
    assert not any("degradation_per_year" in each.settings for each in found)


@pytest.mark.parametrize(("true_ms", "given_ms", "count"), [(16, 25, 1), (25, 16, 1), (25, 25, 0)])
def test_a_cut_out_that_the_measured_curve_contradicts(farm, true_ms, given_ms, count):
    speeds = farm(lambda powers: powers, "2019").inputs.operation.record.raw["speed"]
    path = farm(lambda powers: powers.where(speeds.to_numpy() <= true_ms, 0), "2019").path
    site = Study(path, cut_out_ms=given_ms)
    sizes = [each.size for each in site.findings() if "sets cut_out_ms" in each.seen]
    mean_kw = [
        V112.power(wind := site.resource.wind.speed_ms).where(wind <= each, 0).mean() for each in (true_ms, given_ms)
    ]
    assert sizes == [pytest.approx(mean_kw[0] / mean_kw[1] - 1, abs=0.02)] * count


def test_an_old_state_that_is_left_out_is_no_loss(farm):
    path = farm(lambda powers: powers.mul(np.where(powers.index < "2020", 0.92, 1), axis=0), "2019").path
    findings = Study(path, **{"production.leave_out": ["all, 2019-01-01, 2019-12-31"]}).findings(7)
    assert not [each for each in findings if "periods that are left out" in each.seen]
