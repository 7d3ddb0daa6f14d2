"""Following a finding's setting brings the result nearer to a known truth. Other files follow the other remedies."""

import re
import tomllib

import made_up
import measured
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, WindlibError, finding

V112 = planted.TURBINE


def p50(study):
    return study.net.p_values.at["lifetime", "P50"]


def follow(path, words, truth, result=p50, **given):
    """The error must be over 2 %, and the remedy must take half of it, as printed."""
    study = Study(path, **given)
    (found,) = [each for each in study.findings() if words in each.seen]
    pasted = {name: tomllib.loads(f"it = {finding.toml(value)}")["it"] for name, value in found.settings.items()}
    before, after = (result(each) / truth - 1 for each in (study, Study(path, **given | pasted)))
    assert abs(before) > 0.02
    assert abs(after) < abs(before) / 2


def scaled(factor):
    return lambda rows: rows.assign(**{"power (kW)": rows["power (kW)"] * factor(rows["time"].dt)})


def test_a_hub_height_in_feet(tmp_path):
    path = made_up.study(tmp_path, made_up.wind(1))
    follow(path, "A hub at 328 m", p50(Study(path, hub_height=100)), hub_height=328)


def test_a_curve_that_changed(tmp_path):
    site = planted.Site(tmp_path, "curve changes", 3)
    follow(site.path, "change of curve", site.true_mwh)


def test_night_stops_that_will_return(tmp_path):
    site = planted.Site(tmp_path, "sound farm", 1).rewritten(scaled(lambda at: (at.year > 2019) | (at.hour > 3)))
    follow(site.path, "less of late", site.true_mwh * (1 - 4 / 24 / 2))


def test_irregular_stops_that_will_last(tmp_path):
    site = planted.Site(tmp_path, "sound farm", 1)
    stopped = np.repeat(site.spells(0.15, 5), 4)
    site.rewritten(scaled(lambda at: ~(stopped & (at.year == 2020) & (at.month > 9))))
    follow(site.path, "a new kind", site.true_mwh * 0.85 / 0.97)


def test_nacelles_that_read_low_beside_a_catalogue_curve(tmp_path):
    site = planted.Site(tmp_path, "sound farm", 1)
    site.rewritten(lambda rows: rows.assign(**{"ws (m/s)": 0.92 * rows["ws (m/s)"]}))
    follow(site.path, "behind the rotors", site.true_mwh, turbine=V112.name)


def test_a_layouts_hubs_far_over_the_studys(tmp_path):
    site = planted.Site(tmp_path, "sound mast", 1)
    (tmp_path / "layout.csv").write_text("x,y,hub_height\n0,0,100\n")
    follow(
        site.path,
        "wins over",
        site.true_mwh / planted.KEPT,
        lambda study: study.gross.model.mean_mwh,
        layout="layout.csv",
        hub_height=60,
    )


def test_a_thermometer_in_fahrenheit(tmp_path):
    wind = made_up.wind(1)
    warm_c = 8 + 6 * np.sin(np.arange(len(wind)) / 99)
    keys = 'temperature = "t"\ntemperature_unit = "C"\n'
    truth = p50(Study(made_up.study(tmp_path, wind, "elevation_m = 0", keys, t=warm_c)))
    follow(made_up.study(tmp_path, wind, "elevation_m = 0", keys, t=1.8 * warm_c + 32), "in °F", truth)


def test_fahrenheit_at_a_site_whose_summers_are_cold(tmp_path):
    wind, keys = made_up.wind(1), 'temperature = "t"\n'
    cold_c = -2 + 8 * np.sin(np.arange(len(wind)) / 99)
    truth = p50(Study(made_up.study(tmp_path, wind, "elevation_m = 0", keys, t=cold_c)))
    follow(made_up.study(tmp_path, wind, "elevation_m = 0", keys, t=1.8 * cold_c + 32), "in °F", truth)
    desert_c = 28 + 11 * np.sin(np.arange(len(wind)) / 1394) + 8 * np.sin(2 * np.pi * wind.index.hour / 24)
    assert "°F" not in " ".join(Study(made_up.study(tmp_path, wind, "elevation_m = 0", keys, t=desert_c)).warnings())


def test_jensens_wakes_in_lillgrunds_low_turbulence(reference, tmp_path):
    path = made_up.study(
        tmp_path, made_up.wind(1), 'n_turbines = 16\nlayout = "staggered"\nturbulence_intensity = 0.05'
    )
    (found,) = [each for each in Study(path, wake_model="jensen").findings(7) if "decay as on land" in each.seen]
    assert found.size == pytest.approx(p50(Study(path, wake_model="jensen")) / p50(Study(path)) - 1, rel=0.4)
    before, after = (
        measured.wake_farm(reference, tmp_path, "lillgrund", **given)[1].mean(axis=None) / 0.659 - 1
        for given in ({"wake_model": "jensen"}, found.settings)
    )
    assert abs(after) < abs(before) / 2


def metered(folder, years, columns, settings="", keys=""):
    wind = made_up.wind(years)
    made_up.write_wind(folder / "wind.csv", wind)
    kwh = V112.power(wind).resample("MS").sum()
    pd.DataFrame(columns(kwh, np.arange(len(kwh)) / 12)).rename_axis("time").to_csv(folder / "meter.csv")
    (folder / "study.toml").write_text(
        f'rated_power_kw = 3450\n{settings}\n[meter]\nfile = "meter.csv"\nenergy = "energy"\nenergy_unit = "kWh"\n'
        f'{keys}\n[long_term]\nfile = "wind.csv"\nspeeds = {{ 50 = "speed (m/s)" }}\n'
    )
    return folder / "study.toml", kwh.sum() / years / 1000


def test_a_meters_curtailment_that_will_last(tmp_path):
    def columns(kwh, age):
        return {"energy": kwh - (held := 0.1 * kwh * (age > 2.65)), "held": held}

    path, free_mwh = metered(tmp_path, 3, columns, keys='curtailed_energy = "held"')
    follow(path, "last three months", 0.9 * free_mwh)


def test_a_meter_in_whole_units_that_are_large(tmp_path):
    path, mwh = metered(tmp_path, 3, lambda kwh, age: {"energy": np.floor(6 * kwh / 1e6)})
    coarse = Study(path, **{"meter.energy_unit": "GWh", "rated_power_kw": 6 * 3450})
    short = 6 * mwh / p50(coarse) - 1
    assert short > 0.03
    assert f"at least {100 * short:.0f} % more" in " ".join(coarse.warnings())
    path, _ = metered(tmp_path, 3, lambda kwh, age: {"energy": np.floor(kwh)})
    assert "whole kWh" not in " ".join(Study(path).warnings())


def test_a_meter_that_is_dated_when_it_is_read(tmp_path):
    path, _ = metered(tmp_path, 1, lambda kwh, age: {"energy": kwh})
    season = 1 + 0.25 * np.cos(2 * np.pi * (wind := made_up.wind(6)).index.day_of_year / 365)
    made_up.write_wind(tmp_path / "wind.csv", wind := wind * season)
    kwh = V112.power(wind).resample("MS").sum()
    kwh["2003":"2004"].shift(1, "MS").rename_axis("time").to_frame("energy").to_csv(tmp_path / "meter.csv")
    (found,) = [each for each in Study(path).findings() if "month before" in each.seen]
    assert Study(path, **found.settings).resource.metered.mean_mwh == pytest.approx(kwh.sum() / 6000, rel=0.01)


@pytest.mark.parametrize("heading", ["held (%)", "held (h)", "held_hours", "held (MW)", "held EUR"])
def test_a_meters_loss_that_is_no_energy_is_refused(tmp_path, heading):
    path, _ = metered(tmp_path, 1, lambda kwh, age: {"energy": kwh, heading: 5}, keys=f'curtailed_energy = "{heading}"')
    with pytest.raises(WindlibError, match=r"is no energy|is a power"):
        p50(Study(path))


def test_a_meter_that_ages(tmp_path):
    path, new_mwh = metered(tmp_path, 10, lambda kwh, age: {"energy": kwh * 0.99**age})
    follow(path, "energy changes by", new_mwh * np.mean(0.99 ** np.arange(10.5, 30)), lifetime_years=20)
    for given, count in (({}, 0), ({"performance_loss": 0}, 1)):
        assert (
            sum("has aged by" in each for each in Study(path, degradation_per_year=0.01, **given).warnings()) == count
        )


def test_a_meters_ageing_is_sized_for_the_lifetime_and_is_no_step(tmp_path):
    path, new_mwh = metered(tmp_path, 10, lambda kwh, age: {"energy": kwh * 0.985**age})
    study = Study(path, lifetime_years=20)
    (found,) = [each for each in study.findings() if "energy changes by" in each.seen]
    assert found.size == pytest.approx(new_mwh * np.mean(0.985 ** np.arange(10.5, 30)) / p50(study) - 1, abs=0.02)
    assert "another farm" not in " ".join(Study(path, **found.settings).warnings())


def test_a_meter_that_does_not_age(tmp_path):
    path, mwh = metered(tmp_path, 18, lambda kwh, age: {"energy": kwh}, 'default_losses = "typical"')
    follow(path, "energy changes by", mwh, lambda study: study.net.lifetimes_mwh[:, 0].mean())


@pytest.mark.parametrize("given", [{}, {"performance_loss": 0}])
def test_a_meter_that_ages_less_than_the_study_says(tmp_path, given):
    path, new_mwh = metered(tmp_path, 12, lambda kwh, age: {"energy": kwh * 0.997**age})
    truth = new_mwh * np.mean(0.997 ** np.arange(6.5 if given else 12.5, 26 if given else 32))
    follow(path, "energy changes by", truth, degradation_per_year=0.016, lifetime_years=20, **given)


@pytest.mark.parametrize("factor", [0.75, 0.85, 1.12])
def test_a_meter_that_changes_for_years_and_then_is_as_before(tmp_path, factor):
    scatter = np.random.default_rng(0).normal(1, 0.05, 120)
    path, mwh = metered(
        tmp_path, 10, lambda kwh, age: {"energy": kwh * scatter * np.where(abs(age - 5) < 2, factor, 1)}
    )
    follow(path, "in the same wind", mwh)


@pytest.mark.parametrize(("step", "years"), [(1.06, 7), (1.09, 2), (1.25, 1)])
@pytest.mark.parametrize("ageing", [0.005, 0.012])
def test_a_rise_does_not_hide_a_meters_ageing(tmp_path, step, years, ageing):
    def columns(kwh, age):
        scatter = np.random.default_rng(0).normal(1, 0.025, len(kwh))
        return {"energy": kwh * scatter * (1 - ageing) ** age / np.where(age < years, step, 1)}

    findings = Study(metered(tmp_path, 14, columns)[0], degradation_per_year=0.005).findings(3)
    rates = [each.settings for each in findings if "energy changes by" in each.seen]
    assert rates == [{"degradation_per_year": pytest.approx(ageing, abs=0.002)}] * (ageing > 0.005)


@pytest.mark.parametrize(("wave", "count"), [(0.15, 1), (0, 0)])
def test_a_calm_year_of_a_meter_beside_a_more_seasonal_reference(tmp_path, wave, count):
    wind = made_up.wind(10)
    winter = np.cos(2 * np.pi * (wind.index.day_of_year.to_numpy() - 15) / 365)
    wind *= (1 + 0.12 * winter) * np.where(wind.index.year == 2010, 0.92, 1)
    path, _ = metered(tmp_path, 10, lambda kwh, age: {"energy": V112.power(wind["2010":]).resample("MS").sum()})
    made_up.write_wind(tmp_path / "wind.csv", wind * (1 + wave * winter))
    study = Study(path)
    error = 8.76 * V112.power(wind).mean() / p50(study) - 1
    assert [each.size for each in study.findings() if "tilts" in each.seen] == [pytest.approx(error, abs=0.01)] * count


def test_good_years_that_the_regression_drops_are_no_spell(tmp_path):
    path, mwh = metered(tmp_path, 10, lambda kwh, age: {"energy": kwh * np.where((age > 3) & (age < 7), 1.3, 1)})
    assert p50(Study(path)) == pytest.approx(mwh, rel=0.01)
    assert "counts in the mean" not in " ".join(Study(path).warnings())


def earned(study):
    return study.cost.price_per_kwh


PRICES = '[prices]\nfile = "wind.csv"\nprice = "price"\nprice_per = "MWh"\n'


def test_a_daily_cycle_of_shear(tmp_path):
    wind = made_up.wind(2, scale_ms=6)
    night = np.cos(2 * np.pi * wind.index.hour.to_numpy() / 24)
    exponent, price = 0.2 + 0.13 * night, 60 + 40 * night
    path = made_up.study(tmp_path, wind, record=PRICES, low=wind * 0.5**exponent, price=price)
    path.write_text(path.read_text().replace("shear_exponent = 0.14", ""))
    truth = np.average(price, weights=V112.power(wind * (140 / 60) ** exponent)) / 1000
    given = {"long_term.speeds": {60: "speed (m/s)", 30: "low"}, "hub_height": 140, "turbine": V112.name}
    follow(path, "shear has a daily cycle", truth, earned, **given)


def test_stops_in_the_hours_of_negative_price(tmp_path):
    wind = made_up.wind(2)
    price = 60 - 4 * wind + 20 * made_up.persistent(len(wind), 0.9, np.random.default_rng(2))
    made_kw = V112.power(wind).mask(price < 0, 0)
    given = {"hub_height": 60, "turbine": V112.name, "curtailment_loss": 1 - made_kw.sum() / V112.power(wind).sum()}
    path = made_up.study(tmp_path, wind, record=PRICES, price=price)
    follow(path, "negative price", np.average(price, weights=made_kw) / 1000, earned, **given)


@pytest.mark.parametrize("hours", [0, 24])
def test_prices_that_are_dated_a_day_early(tmp_path, hours):
    wind = made_up.wind(2)
    price = 80 - 4 * wind + 10 * made_up.persistent(len(wind), 0.9, np.random.default_rng(2))
    record = f'timezone = "UTC"\n{PRICES}timezone = "UTC"\n'
    warnings = Study(made_up.study(tmp_path, wind, record=record, price=price.shift(-hours))).warnings()
    assert ["24 hours later" in each for each in warnings if "prices fall" in each] == [True] * bool(hours)


def test_a_biased_method_that_varies_least_from_month_to_month(tmp_path):
    wind = made_up.wind(12)
    winter = np.cos(2 * np.pi * (wind.index.day_of_year.to_numpy() - 15) / 365)
    scatter = np.exp(0.23 * made_up.persistent(len(wind), 0.7, np.random.default_rng(1)))
    true = 0.7 * wind * (1 + 0.3 * winter)
    mast = '[on_site]\nfile = "mast.csv"\nspeeds = { 78 = "speed (m/s)" }\n'
    path = made_up.study(tmp_path, wind * scatter * (1 + 0.2 * winter), record=mast)
    made_up.write_wind(tmp_path / "mast.csv", true["2011":])
    true_mwh = 8.76 * Study(path).resource.turbine.power(true).mean()
    follow(path, "held-out months", true_mwh, lambda study: study.gross.model.mean_mwh)


@pytest.mark.parametrize(("sign", "lost_m"), [(1, [120]), (-1, [120]), (0, [120]), (1, [110, 120]), (0, [110, 120])])
def test_a_lidars_top_that_is_lost_in_certain_air(tmp_path, sign, lost_m):
    wind, rng = made_up.wind(2, scale_ms=7), np.random.default_rng(1)
    stable, chance = (made_up.persistent(len(wind), 0.9, rng) for _ in range(2))
    gates = {f"at {z}": wind * (z / 40) ** (0.18 + 0.1 * stable) for z in (80, 100, *lost_m)}
    true_mwh = 8.76 * V112.power(gates["at 120"]).mean()
    gates |= {f"at {z}": gates[f"at {z}"].mask(sign * stable + chance > 0.95) for z in lost_m}
    made_up.write_wind(tmp_path / "lidar.csv", wind, **gates)
    speeds = ", ".join(f'{name[3:]} = "{name}"' for name in gates)
    lidar = f'[on_site]\nfile = "lidar.csv"\nspeeds = {{ {speeds} }}\n'
    path = made_up.study(tmp_path, wind * np.exp(0.1 * made_up.persistent(len(wind), 0.8, rng)), record=lidar)
    path.write_text(path.read_text().replace("shear_exponent = 0.14", ""))
    given = {"hub_height": 120, "turbine": V112.name}
    if sign:
        follow(path, "is not typical", true_mwh, lambda study: study.gross.model.mean_mwh, **given)
    else:
        assert not [each for each in Study(path, **given).findings() if each.kind == "gaps"]


@pytest.mark.parametrize("name", ["air density (kg/m3)", "RHO_100m", "AIRDENS (g/m3)", "AD_100m (kg/m3)"])
def test_a_records_column_of_densities(tmp_path, name):
    site = planted.Site(tmp_path, "sound mast", 1).rewritten(
        lambda rows: rows.assign(**{name: 1050 if "(g/" in name else 1.05})
    )
    site.true_mwh = 8.76 * planted.TURBINE.power(site.wind, 1.05).mean() * planted.KEPT
    error, (found,) = site.run()
    assert found.size == pytest.approx(1 / (1 + error) - 1, abs=0.02)
    assert site.run(**found.settings) == (pytest.approx(0, abs=0.015), [])


def test_shear_that_grows_with_the_wind(tmp_path):
    site = planted.Site(tmp_path, "sound mast", 1)
    site.wind, site.campaign = 0.7 * site.wind, 0.7 * site.campaign
    site.true_mwh, exponents = 8.76 * planted.TURBINE.power(site.wind).mean() * planted.KEPT, 0.025 * site.campaign
    cups = pd.DataFrame({f"ws{z}": site.campaign * (z / 100) ** exponents.clip(upper=0.3) for z in (50, 70)})
    made_up.write(cups.round(2).rename_axis("time"), tmp_path / "site.csv")
    given = {"on_site.speeds": {50: "ws50", 70: "ws70"}}
    error, findings = site.run(**given)
    (found,) = [each for each in findings if "winds that set the yield" in each.seen]
    assert 0.025 < found.size < -error  # the rest is the log law's, where the truth is a power law


def test_turbines_that_have_aged(tmp_path):
    """For eight years the rotors lose 0.7 % of the wind a year. The truth is the last year's state."""
    site = planted.Site(tmp_path, "sound farm", 1)
    wind, rng = site.wind["2013":], np.random.default_rng(0)
    kept = pd.Series(0.993 ** (np.arange(len(wind)) / 8766), wind.index)
    speeds = pd.DataFrame({name: wind * rng.normal(1, 0.02, len(wind)) for name in "ABCD"})
    powers = speeds.mul(kept, axis=0).apply(V112.power)
    truth = site.true_mwh * V112.power(site.wind * kept["2020"].mean()).mean() / V112.power(site.wind).mean()
    rows = pd.DataFrame({"ws (m/s)": speeds.stack(), "power (kW)": powers.stack()})
    made_up.write(rows.round(2).rename_axis(["time", "name"]), tmp_path / "site.csv")
    follow(site.path, "as if they had aged", truth, performance_loss=0)
    (found,) = [each for each in Study(site.path).findings() if "had aged" in each.seen]
    assert "count twice" not in " ".join(Study(site.path, **found.settings).warnings())
    (found,) = [each for each in Study(site.path).findings() if "with each year" in each.seen]
    first_kw, last_kw = (V112.power(site.wind * kept[year].mean()).mean() for year in ("2013", "2020"))
    assert found.settings["degradation_per_year"] == pytest.approx(1 - (last_kw / first_kw) ** (1 / 7), abs=0.002)
    assert "with each year" not in " ".join(Study(site.path, **found.settings).warnings())


@pytest.mark.parametrize("end", ["2020-12-27", "2020-12-29", "2020-12-31"])
def test_a_change_of_curve_lasts_on_whatever_weekday_the_record_ends(tmp_path, end):
    site = planted.Site(tmp_path, "curve changes", 3).rewritten(lambda rows: rows[rows["time"] < end])
    follow(site.path, "change of curve", site.true_mwh)


def test_an_exponent_that_is_meant_from_the_displaced_ground(tmp_path):
    wind = made_up.wind(2, scale_ms=6)
    true_mwh = 8.76 * V112.power(wind * (100 / 40) ** 0.14).mean()
    given = {"turbine": V112.name, "hub_height": 120, "displacement_height_m": 20}
    follow(made_up.study(tmp_path, wind), "does not act", true_mwh, lambda study: study.gross.model.mean_mwh, **given)


@pytest.mark.parametrize(
    ("turn_deg", "since", "words"), [(0, "2001", None), (18, "2001", "record's north"), (40, "2002-04", "vane slips")]
)
def test_a_vane_that_is_off_beside_a_row(tmp_path, turn_deg, since, words):
    wind, rng = made_up.wind(2), np.random.default_rng(0)
    true_deg = rng.normal(245 if since == "2001" else 230, 12, len(wind))
    (tmp_path / "row.csv").write_text("x,y\n0,0\n300,0\n600,0\n900,0\n")
    true_mwh = p50(Study(made_up.study(tmp_path, wind, 'layout = "row.csv"', direction=true_deg)))
    mast = '[on_site]\nfile = "mast.csv"\nspeeds = { 60 = "speed (m/s)" }\ndirection = "direction"\n'
    far = wind * rng.normal(1, 0.05, len(wind))
    path = made_up.study(tmp_path, far, 'layout = "row.csv"', mast, direction=true_deg)
    vane_deg = true_deg + rng.normal(0, 5, len(wind)) + turn_deg * (wind.index >= since)
    made_up.write_wind(tmp_path / "mast.csv", wind, direction=vane_deg, sd=rng.uniform(4, 9, len(wind)))
    path.write_text(path.read_text() + 'sds = { direction = "sd" }')
    if words:
        follow(path, words, true_mwh)
    else:
        assert not [each for each in Study(path).findings() if each.kind == "direction"]


@pytest.mark.parametrize(("sensor_m", "swing"), [(60, 0.13), (60, 0), (10, 0.08), (10, 0)])
def test_a_night_rule_and_the_hubs_own_daily_cycle(tmp_path, sensor_m, swing):
    hub_ms = made_up.wind(2, scale_ms=7)
    exponent = 0.2 + swing * np.cos(2 * np.pi * (hub_ms.index.hour.to_numpy() - 1.5) / 24)
    (tmp_path / "rules.csv").write_text("name,hours,cap_kw\nnoise,22-6,1000\n")
    given = {"hub_height": 140, "turbine": V112.name, "operating_rules": "rules.csv"}
    true_ms, wind = {"long_term.speeds": {140: "hub"}}, hub_ms * (sensor_m / 140) ** exponent
    path = made_up.study(tmp_path, wind, low=wind * 0.5**exponent, hub=hub_ms)
    path.write_text(path.read_text().replace("0.14", "0.2"))

    def kept(study):
        return 1 - study.net.losses["rule: noise"].mean

    truth = kept(Study(path, **given | true_ms))
    given["long_term.speeds"] = {sensor_m: "speed (m/s)"}
    if sensor_m == 60:
        path.write_text(path.read_text().replace("shear_exponent = 0.2", ""))
        given["long_term.speeds"][30] = "low"
    sizes = [each.size for each in Study(path, **given).findings() if "daily cycle" in each.seen]
    assert sizes == [pytest.approx(truth / kept(Study(path, **given)) - 1, abs=0.008)] * bool(swing)
    if swing and sensor_m == 60:
        follow(path, "shear has a daily cycle", truth, kept, **given)


@pytest.mark.parametrize(("years", "since"), [(2, 1), (2, 0.5), (5, 0.5), (5, 2.5), (5, 4.5)])
def test_a_meters_step_of_the_size_that_page_one_states_is_found(tmp_path, years, since):
    def study(step):
        scatter = np.random.default_rng(0).normal(1, 0.04, 12 * years)
        return Study(
            metered(tmp_path, years, lambda kwh, age: {"energy": kwh * scatter * (1 - step * (age >= since))})[0]
        )

    (sentence,) = [each for each in study(0).results()["unchecked"] if "lasting change" in each]
    assert ("six months" in sentence) == (years > 3)
    percent = float(re.findall(r"(\d+) %", sentence)[since == 2.5])  # the second figure is for the middle
    assert [each for each in study(percent / 100).findings() if "same wind" in each.seen]


def test_an_only_winters_ice_counts_as_much_as_two_summers(tmp_path):
    site = planted.Site(tmp_path, "sound farm", 1)
    site.rewritten(
        lambda rows: rows.assign(
            **{
                "power (kW)": V112.power(
                    rows["ws (m/s)"] * np.where(rows["time"].dt.month.isin([11, 12, 1, 2]), 0.85, 1)
                )
            }
        )
    )
    whole = site.run()[0]
    error, findings = site.rewritten(lambda rows: rows[rows["time"].between("2019-03", "2020-11")]).run()
    assert whole < -0.04
    assert error == pytest.approx(whole, abs=0.01)
    assert all("as with ice" in each.remedy for each in findings if "change of curve" in each.seen)


def test_heights_and_names_are_printed_as_keys_that_toml_reads():
    found = tomllib.loads(f"it = {finding.toml({40.0: ['a'], 58.5: ['b'], 'ws (m/s)': 'sd'})}")
    assert found == {"it": {"40": ["a"], "58.5": ["b"], "ws (m/s)": "sd"}}


def test_output_with_the_wrong_sign_is_refused(tmp_path):
    with pytest.raises(WindlibError, match="output is positive"):
        p50(Study(planted.Site(tmp_path, "sound farm", 1).rewritten(scaled(lambda at: -1)).path))
