"""Meters, prices and losses whose figures are booked in another way than the study takes them."""

import re

import made_up
import numpy as np
import pandas as pd
import pytest

from windlib import Study, WindlibError, load_turbine, production
from windlib.study.findings import prices

WIND = made_up.wind(3)
MONTHLY_MWH = (4 * load_turbine("V112/3450").power(WIND) / 1000).resample("MS").sum()
MONTHS, CURTAILED = MONTHLY_MWH.index, 'curtailed_energy = "curtailed (MWh)"'
SHARES = np.resize([0.02, 0.14, 0.06, 0.1, 0.08], len(MONTHS))
LOAN = "debt_rate = 0.05\ndebt_years = 10\ndebt_cover = 1.3\n"


def said(study, kind):
    return " ".join(each.sentence for each in study.findings() if each.kind == kind)


def priced(folder, price, wind=WIND):
    price.rename_axis("time").to_csv(folder / "prices.csv")
    return made_up.study(folder, wind, "", f'[prices]\nfile = "prices.csv"\nprice = "{price.name}"\nprice_per = "MWh"')


def metered(folder, columns, keys=""):
    table = pd.DataFrame({"energy (MWh)": MONTHLY_MWH} | columns)
    table.round(2).rename_axis("time").to_csv(folder / "meter.csv")
    meter = f'[meter]\nfile = "meter.csv"\nenergy = "energy (MWh)"\nenergy_unit = "MWh"\n{keys}'
    return Study(made_up.study(folder, WIND, "rated_power_kw = 13800", meter))


@pytest.mark.parametrize(
    ("columns", "keys", "words"),
    [
        ({"curtailed (MWh)": 0.08 * MONTHLY_MWH}, CURTAILED, None),
        ({"curtailed (MWh)": 0.08 * 12 * MONTHLY_MWH.mean() * (MONTHS.month == 12)}, CURTAILED, "yearly settlement"),
        ({"curtailed (MWh)": 0.08 * MONTHLY_MWH[:-12]}, CURTAILED, "blank in 12 months from January 2003"),
        ({"energy (MWh)": (1 - SHARES) * MONTHLY_MWH, "curtailed (MWh)": SHARES * MONTHLY_MWH}, CURTAILED, None),
        ({"curtailed (MWh)": SHARES * MONTHLY_MWH}, CURTAILED, "as if it were gross"),
        ({"curtailed (MWh)": ["tbd", *(0.01 * MONTHLY_MWH[1:])]}, CURTAILED, "'tbd' in column"),
        ({"curtailed (MWh)": 0.08 * MONTHLY_MWH}, "", "'curtailed (MWh)', which is 8.0 %"),
        ({"line 2 (kWh)": 300 * MONTHLY_MWH}, "", "'line 2 (kWh)', which is 30 %"),
        ({"net (MWh)": 0.94 * MONTHLY_MWH}, "", "which is 94 %"),
        ({"T1 (MWh)": 0.51 * MONTHLY_MWH, "T2 (MWh)": 0.52 * MONTHLY_MWH}, "", None),
        ({"budget (MWh)": 1.2 * MONTHLY_MWH, "import (MWh)": 0.004 * MONTHLY_MWH, "price (EUR/MWh)": 900}, "", None),
        ({"energy (MWh)": MONTHLY_MWH.groupby(MONTHS.to_period("Q")).transform("mean")}, "", "sums were split"),
    ],
)
def test_a_meters_columns_and_bookings(tmp_path, columns, keys, words):
    text = said(metered(tmp_path, columns, keys), "meter")
    assert words in text if words else not text


@pytest.mark.parametrize(("step", "rated_kw", "count"), [("h", 13800, 0), ("D", 13800, 0), ("h", 15500, 1)])
def test_a_rating_that_the_readings_never_reach(tmp_path, step, rated_kw, count):
    made_mwh = (0.96 * 4 * load_turbine("V112/3450").power(WIND) / 1000).resample(step).sum()
    path = metered(tmp_path, {"energy (MWh)": made_mwh}).path
    assert said(Study(path, rated_power_kw=rated_kw), "meter").count("is rated") == count


def test_a_farms_rating_beside_its_number_of_turbines(tmp_path):
    path = metered(tmp_path, {}).path
    assert "unset n_turbines" in said(Study(path, n_turbines=2), "meter")
    assert not said(Study(path, n_turbines=4, rated_power_kw=3450), "meter")


def test_a_meters_only_winter_counts_as_much_as_its_two_summers(tmp_path):
    made_mwh = MONTHLY_MWH["2001-04":"2002-09"]
    lost_mwh = 0.2 * made_mwh * made_mwh.index.month.isin([12, 1, 2])
    study = metered(tmp_path, {"energy (MWh)": made_mwh - lost_mwh, "lost": lost_mwh}, 'lost_energy = "lost"')
    year_mwh = made_mwh.groupby(made_mwh.index.month).mean().sum()
    assert study.results()["availability_loss"] == pytest.approx(lost_mwh.sum() / year_mwh, abs=0.002)


def test_a_meters_capture_price_is_doubted_towards_that_of_its_own_hours(tmp_path):
    made_kw = load_turbine("V112/3450").power(WIND)
    price = 70 - 50 * made_kw.rolling(9, 1, center=True).mean() / 3450
    price.rename("spot").rename_axis("time").to_csv(tmp_path / "prices.csv")
    study = metered(tmp_path, {}, '[prices]\nfile = "prices.csv"\nprice = "spot"\nprice_per = "MWh"')
    (found,) = (each for each in study.findings() if "smooth curve" in each.seen)
    true = np.average(price, weights=made_kw) / 1000
    assert abs(found.settings["price_per_kwh"] - true) < abs(study.cost.capture - true) / 2


def test_clocks_that_neither_the_prices_nor_the_wind_state(tmp_path):
    noon = np.cos(2 * np.pi * (WIND.index.hour - 13) / 24)
    path = priced(tmp_path, pd.Series(50 - 20 * noon, WIND.index, name="spot"), WIND * (1 + 0.15 * noon))
    assert "Neither the prices nor the wind" in said(Study(path), "prices")
    assert not said(Study(path, **{"prices.timezone": "UTC", "long_term.timezone": "UTC"}), "prices")


def test_hours_that_are_counted_from_one_mark_their_ends(tmp_path):
    path = priced(tmp_path, price := pd.Series(np.arange(len(WIND)) % 97.0, WIND.index, name="spot"))
    table = pd.DataFrame({"date": WIND.index.date, "hour": WIND.index.hour + 1, "spot": price})
    table.to_csv(tmp_path / "prices.csv", index=False)
    assert (1000 * Study(path).inputs.prices[0]).round().to_dict() == price.to_dict()


def test_daily_readings_that_were_carried_forward(tmp_path):
    daily_mwh = (4 * load_turbine("V112/3450").power(WIND) / 1000).resample("D").sum()
    for readings, count in ((daily_mwh, 0), (daily_mwh.mask(daily_mwh.index.day > 27).ffill(), 1)):
        assert said(metered(tmp_path, {"energy (MWh)": readings}), "meter").count("carried forward") == count


def test_a_meter_that_is_read_every_other_month_is_refused(tmp_path):
    with pytest.raises(WindlibError, match="a reading every 61 days"):
        metered(tmp_path, {"energy (MWh)": MONTHLY_MWH.rolling(2).sum().where(MONTHS.month % 2 == 0)}).findings()


@pytest.mark.parametrize(
    ("column", "factor", "words"),
    [
        ("spot (USD/MWh)", 1, None),
        ("spot (DKK/MWh)", 1, "the costs are in USD"),
        ("spot (€/MWh)", 1, "the costs are in USD"),
        ("SpotPriceDKK", 1, "the costs are in USD"),
        ("spot ($/MWh)", 1, None),
        ("spot", np.where(WIND.index.year == 2002, 3, 1), "ranges from 0.05 to 0.15"),
        ("spot", 1 + WIND.index.day / 100, "stay the same for hours"),
        ("spot", (WIND.index.day != 9) * (1 + WIND.index.hour / 100), "zero for 3 % of whole days"),
        ("spot", 1 + WIND.index.month / 100 + WIND.index.hour / 100, "or repeat an earlier day"),
        ("spot", np.where(WIND.quantile(0.96) < WIND, np.nan, 1), "negative prices were left out"),
        ("spot", WIND.index < "2003-07", "July 2003 are far from"),
        ("spot (ct/kWh)", 0.1, "taken as USD for a MWh"),
        ("spot", np.where(WIND.index.floor("D") == WIND.idxmax().floor("D"), 199.9998, 1), "over twenty times"),
    ],
)
def test_the_currency_and_the_level_of_prices(tmp_path, column, factor, words):
    text = said(Study(priced(tmp_path, pd.Series(50.0 * factor, WIND.index, name=column))), "prices")
    assert words in text if words else not text


@pytest.mark.parametrize(
    ("heading", "currency", "count"),
    [
        ("Price ($/MWh)", "EUR", 1),
        ("Price (Euro/MWh)", "GBP", 1),
        ("SPOTPRICEEUR", "USD", 1),
        ("pris_kr", "€", 1),
        ("SpotPriceEUR", "€", 0),
        ("Price (AUD$/MWh)", "USD", 1),
        ("Price ($/MWh)", "CAD", 0),
        ("RRP (A$/MWh)", "USD", 1),
        ("RRP (A$/MWh)", "AUD", 0),
        ("price (US$/MWh)", "USD", 0),
        ("cena [zł/MWh]", "PLN", 0),
        ("price BGN/MWh", "EUR", 1),
        ("price BGN/MWh", "BGN", 0),
        ("fiyat (TL/MWh)", "USD", 1),
        ("price/MWh", "EUR", 0),
        ("price per/MWh", "EUR", 0),
        ("DA/MWh", "EUR", 0),
        ("Rs/MWh", "INR", 0),
        ("R/MWh", "ZAR", 0),
        ("R/MWh", "USD", 1),
        ("¥/MWh", "JPY", 0),
        ("RMB/MWh", "CNY", 0),
        ("цена лв/MWh", "EUR", 1),
        ("European industry price", "USD", 0),
    ],
)
def test_the_spellings_of_a_currency(heading, currency, count):
    assert len(list(prices._of_heading(heading, "MWh", currency))) == count


def test_a_column_of_currencies(tmp_path):
    path = priced(tmp_path, price := pd.Series(50.0, WIND.index, name="spot"))
    made_up.write(price.rename_axis("time").to_frame().assign(Currency="EUR"), tmp_path / "prices.csv")
    assert "'spot EUR', but the costs are in USD" in said(Study(path), "prices")


def test_a_hole_in_the_wind_within_the_prices_years(tmp_path):
    is_dear = WIND.index.year == 2002
    study = Study(priced(tmp_path, pd.Series(np.where(is_dear, 80.0, 50.0), WIND.index, name="spot"), WIND[~is_dear]))
    (found,) = (each for each in study.findings() if each.kind == "prices")
    assert (study.cost.capture, found.settings["price_per_kwh"]) == pytest.approx((0.05, 0.06), rel=0.002)


def test_prices_that_are_quoted_late_are_read_and_unread_ones_are_named(tmp_path):
    price = pd.Series("50.5", WIND.index, name="spot")
    price.iloc[9000:9030], price.iloc[20_000] = "1,234.56", "(41.34)"
    study = Study(priced(tmp_path, price))
    assert study.inputs.prices[0].iloc[9000:9030].to_list() == pytest.approx([1.23456] * 30)
    assert "'(41.34)' in column 'spot' is not a number" in said(study, "prices")


def test_prices_beyond_the_winds_years(tmp_path):
    index = made_up.wind(6).index
    study = Study(priced(tmp_path, pd.Series(np.where(index.year > 2003, 70.0, 50.0), index, name="spot")))
    (found,) = (each for each in study.findings() if each.kind == "prices")
    assert found.settings["price_per_kwh"] == pytest.approx(0.06, rel=0.002)


@pytest.mark.parametrize(("height_m", "count"), [(10, 1), (78, 0)])
def test_a_capture_price_that_follows_the_afternoon_wind_near_the_ground(tmp_path, height_m, count):
    noon = np.cos(2 * np.pi * (WIND.index.hour - 13) / 24)
    path = priced(tmp_path, pd.Series(50 - 20 * noon, WIND.index, name="spot"), 0.7 * WIND * (1 + 0.2 * noon))
    study = Study(path, **{"long_term.speeds": {height_m: "speed (m/s)"}})
    assert said(study, "prices").count("daily cycle") == count


@pytest.mark.parametrize("ageing", [0, 0.01])
def test_a_loan_is_compared_with_the_p90_of_its_own_years(tmp_path, ageing):
    study = Study(
        made_up.study(tmp_path, WIND, f"{LOAN}price_per_kwh = 0.07\nopex_per_kwh = 0"), degradation_per_year=ageing
    )
    first_mwh = np.quantile(study.net.lifetimes_mwh[:, :10].mean(axis=1), 0.1)
    gains = re.findall(r"change by \+(\d+) %", said(study, "debt"))
    expected = 100 * (first_mwh / study.results()["net_p90_10y_mwh"] - 1)
    assert [*map(float, gains)] == pytest.approx([expected] * bool(ageing), abs=2)


def test_a_flat_curtailment_beside_a_grid_limit(tmp_path):
    path = made_up.study(tmp_path, WIND, "grid_limit_kw = 2000")
    assert not said(Study(path), "losses")
    (found,) = (each for each in Study(path, curtailment_loss=0.04).findings() if each.kind == "losses")
    twice, once = (
        Study(path, **given).results()["net_p50_mwh"] for given in ({"curtailment_loss": 0.04}, found.settings)
    )
    assert 1 - twice / once == pytest.approx(found.size, abs=0.002)


def test_a_noisy_bin_past_rated_speed_is_no_rising_curve():
    bins = pd.DataFrame({"speed_ms": [8, 14, 21.5, 23], "power_kw": [1200, 3400, 2200, 2900]})
    assert not production.still_rising(bins)
    assert production.still_rising(bins[:2].assign(speed_ms=[8, 10]))


@pytest.mark.parametrize(("late", "count"), [(0.12, 1), (0.03, 0)])
def test_booked_stops_that_rise_in_the_last_months_are_named(tmp_path, late, count):
    lost = np.where(MONTHS > "2003-08-15", late, 0.03) * MONTHLY_MWH
    study = metered(tmp_path, {"energy (MWh)": MONTHLY_MWH - lost, "lost (MWh)": lost}, 'lost_energy = "lost (MWh)"')
    assert said(study, "meter").count("take 12.0 % in the last three months") == count


@pytest.mark.parametrize(("hours", "days", "count"), [(12, 7, 1), (24, 5, 1), (24, 7, 0)])
def test_prices_for_some_hours_of_the_week_are_named(tmp_path, hours, days, count):
    price = (80 - 2 * WIND).rename("price")[(WIND.index.hour < hours) & (WIND.index.day_of_week < days)]
    assert said(Study(priced(tmp_path, price)), "prices").count("of the week's hours") == count


HOURLY = (60 - 3 * WIND + 20 * made_up.persistent(len(WIND), 0.9, np.random.default_rng(2))).round(2).rename("price")


@pytest.mark.parametrize(
    ("price", "count"),
    [
        (HOURLY, 0),
        (HOURLY.groupby([WIND.index.month, WIND.index.day_of_week, WIND.index.hour]).transform("mean"), 1),
        (HOURLY.groupby([WIND.index.date, WIND.index.hour > 7]).transform("mean"), 1),
        (HOURLY[:"2003-08"].reindex(WIND.index).ffill(), 1),
    ],
)
def test_shaped_or_filled_prices_are_named(tmp_path, price, count):
    assert said(Study(priced(tmp_path, price)), "prices").count("hide that windy hours earn less") == count


@pytest.mark.parametrize("stops", [False, True])
def test_a_farm_that_stops_at_negative_prices_is_told_what_it_earns(tmp_path, stops):
    made_kw = load_turbine("V112/3450").power(WIND).mask(stops & (HOURLY < 0), 0)
    made_up.write_wind(tmp_path / "scada.csv", WIND, **{"power (kW)": made_kw})
    path = priced(tmp_path, HOURLY)
    given = {"file": "scada.csv", "speeds": {78: "speed (m/s)"}, "power": "power (kW)"}
    study = Study(path, turbine="measured", **{f"production.{key}": each for key, each in given.items()})
    advised = [each.settings["price_per_kwh"] for each in study.findings(8) if "really made" in each.seen]
    assert advised == pytest.approx([np.average(HOURLY, weights=made_kw) / 1000] * stops, rel=0.01)
    for loss in (0, 0.05):
        assert ("hours of negative price" in said(Study(path, curtailment_loss=loss), "prices")) == bool(loss)


@pytest.mark.parametrize("years", [1, 3])
def test_a_windy_season_that_the_reference_misses_stays_in_the_meter(tmp_path, years):
    mwh = (MONTHLY_MWH * np.where(MONTHS.month.isin([6, 7, 8]), 1.35, 1))[-12 * years :]
    found = metered(tmp_path, {"energy (MWh)": mwh}).resource.metered
    true_mwh = (MONTHLY_MWH * np.where(MONTHS.month.isin([6, 7, 8]), 1.35, 1)).sum() / 3
    assert found.mean_mwh == pytest.approx(true_mwh, rel=0.02)


def test_a_regressions_scatter_is_held_against_prices_from_other_years(tmp_path):
    noise = np.exp(0.3 * made_up.persistent(len(WIND), 0.8, np.random.default_rng(3)))
    made_up.write_wind(tmp_path / "mast.csv", WIND[:"2001"])
    price, given = (HOURLY + 10)["2003":], {"on_site.file": "mast.csv", "on_site.speeds": {78: "speed (m/s)"}}
    study = Study(priced(tmp_path, price, WIND * noise), long_term_method="regression", **given)
    (found,) = [each for each in study.findings(8) if "random scatter" in each.seen]
    true = np.average(price, weights=study.net.turbine.power(WIND["2003":])) / 1000
    assert 0 < found.settings["price_per_kwh"] - true < study.cost.capture - true


@pytest.mark.parametrize(("factor", "months"), [(2, MONTHS.month == 1), (12, MONTHS.month == 12)])
def test_a_month_that_is_far_too_high_each_year_is_no_season(tmp_path, factor, months):
    found = metered(tmp_path, {"energy (MWh)": MONTHLY_MWH * np.where(months, factor, 1)}).resource.metered
    assert found.mean_mwh == pytest.approx(MONTHLY_MWH.sum() / 3, rel=0.02)


def test_months_after_the_references_end_are_named_with_their_losses(tmp_path):
    curtailed = np.where(MONTHS.year == 2003, 0.12, 0) * MONTHLY_MWH
    path = metered(tmp_path, {"energy (MWh)": MONTHLY_MWH - curtailed, "curtailed (MWh)": curtailed}, CURTAILED).path
    assert "record's end" not in said(Study(path), "meter")
    made_up.write_wind(tmp_path / "wind.csv", WIND[:"2002"])
    assert "12 months from January 2003, after the long-term record's end, which book 12.0 %" in said(
        Study(path), "meter"
    )


@pytest.mark.parametrize(("every", "count"), [(40, 1), (4000, 0)])
def test_a_code_among_the_prices_is_named(tmp_path, every, count):
    price = (HOURLY + 20).mask(np.arange(len(HOURLY)) % every == 0, -99)
    assert said(Study(priced(tmp_path, price)), "prices").count("like a code") == count


@pytest.mark.parametrize(
    ("month", "kept", "is_told"), [(13, 0.1, True), (13, 1, False), (34, 0.1, True), (0, 0.1, False)]
)
def test_an_outage_that_is_left_out_of_a_meter(tmp_path, month, kept, is_told):
    made_mwh = MONTHLY_MWH * np.where(MONTHS.isin(MONTHS[month : month + 2]), kept, 1)
    keys = f'leave_out = ["all, {MONTHS[month].date()}, {MONTHS[month + 1]:%Y-%m}-28"]'
    found = [each for each in metered(tmp_path, {"energy (MWh)": made_mwh}, keys).findings() if "left out" in each.seen]
    true_loss = (1 - made_mwh.sum() / MONTHLY_MWH.sum()) * (3 if month > 24 else 1)  # the last year's may last
    assert [each.size for each in found] == [pytest.approx(true_loss, abs=0.005)] * is_told


@pytest.mark.parametrize("ageing", [0, 0.005])
@pytest.mark.parametrize("step", [-0.045, 0, 0.06])
def test_a_small_late_step_in_a_long_meter_that_ages(tmp_path, ageing, step):
    wind = made_up.wind(10)
    made_mwh = (4 * load_turbine("V112/3450").power(wind) / 1000).resample("MS").sum()
    made_mwh *= (1 - ageing) ** (np.arange(120) / 12) * np.random.default_rng(0).normal(1, 0.02, 120)
    made_mwh.iloc[-18:] *= 1 + step
    made_mwh.rename("energy").rename_axis("time").to_csv(tmp_path / "meter.csv")
    meter = '[meter]\nfile = "meter.csv"\nenergy = "energy"\nenergy_unit = "MWh"\n'
    site = Study(made_up.study(tmp_path, wind, f"rated_power_kw = 13800\ndegradation_per_year = {ageing}", meter))
    sizes = [each.size for each in site.findings() if each.kind == "meter"]
    assert sizes == [pytest.approx((1 + step) / (1 + 0.15 * step) - 1, abs=0.015)] * bool(step)


@pytest.mark.parametrize("kind", ["curtailed_energy", "lost_energy"])
def test_months_that_are_left_out_for_the_losses_that_they_book(tmp_path, kind):
    lost_mwh = 0.17 * MONTHLY_MWH * MONTHS.month.isin([3, 4, 5])
    periods = [f"all, {year}-03-01, {year}-05-31" for year in (2001, 2002, 2003)]
    columns, keys = (
        {"energy (MWh)": MONTHLY_MWH - lost_mwh, "lost": lost_mwh},
        f'{kind} = "lost"\nleave_out = {periods}',
    )
    (found,) = [each for each in metered(tmp_path, columns, keys).findings() if "left out" in each.seen]
    assert found.size == pytest.approx(lost_mwh[-12:].sum() / MONTHLY_MWH.mean() / 12, abs=0.005)  # the last year's


def test_a_bad_winter_is_no_step(tmp_path):
    made_mwh = MONTHLY_MWH * np.where((MONTHS >= "2001-09") & (MONTHS < "2001-12"), 0.3, 1)
    found = said(metered(tmp_path, {"energy (MWh)": made_mwh}), "meter")
    assert "3 unusual months" in found
    assert "another farm" not in found


@pytest.mark.parametrize("seed", range(6))
def test_smooth_ageing_in_a_long_meter_is_no_step(tmp_path, seed):
    wind = made_up.wind(12)
    made_mwh = (4 * load_turbine("V112/3450").power(wind) / 1000).resample("MS").sum()
    made_mwh *= 0.99 ** (np.arange(144) / 12) * np.random.default_rng(seed).normal(1, 0.05, 144)
    made_mwh.rename("energy").rename_axis("time").to_csv(tmp_path / "meter.csv")
    meter = '[meter]\nfile = "meter.csv"\nenergy = "energy"\nenergy_unit = "MWh"\n'
    findings = Study(made_up.study(tmp_path, wind, "rated_power_kw = 13800", meter)).findings(3)
    remedies = [each.settings for each in findings if each.kind == "meter" and each.settings]
    assert remedies == [{"degradation_per_year": pytest.approx(0.01, abs=0.003)}]


@pytest.mark.parametrize(("true", "is_told"), [(0, True), (0.05, False)])
def test_ageing_ten_times_the_usual_beside_a_meter(tmp_path, true, is_told):
    path = metered(tmp_path, {"energy (MWh)": MONTHLY_MWH * (1 - true) ** (np.arange(36) / 12)}).path
    findings = Study(path, degradation_per_year=0.05).findings()
    assert any("far more than real farms" in each.seen for each in findings) == is_told
    assert not [each for each in findings if each.kind == "meter"]


def test_an_extension_that_is_left_out_of_a_meter(tmp_path):
    made_mwh = MONTHLY_MWH * np.where(MONTHS >= "2003-08", 4 / 3, 1)
    site = metered(tmp_path, {"energy (MWh)": made_mwh}, 'leave_out = ["all, 2003-08-01, 2003-12-31"]')
    assert [each.size for each in site.findings() if "left out" in each.seen] == [pytest.approx(1 / 3, abs=0.04)]
