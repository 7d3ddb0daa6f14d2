"""Meters, prices and losses whose figures are booked in another way than the study takes them."""

import made_up
import numpy as np
import pandas as pd
import pytest

from windlib import Study, WindlibError, load_turbine, production

WIND = made_up.wind(3)
MONTHLY_MWH = (4 * load_turbine("V112/3450").power(WIND) / 1000).resample("MS").sum()
MONTHS, CURTAILED = MONTHLY_MWH.index, 'curtailed_energy = "curtailed (MWh)"'


def said(study, kind):
    return " ".join(each.sentence for each in study.findings() if each.kind == kind)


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
        ("spot", np.where(WIND.index.year == 2002, 3, 1), "ranges from 0.05 to 0.15"),
        ("spot", 1 + WIND.index.day / 100, "the same all day"),
        ("spot", (WIND.index.day != 9) * (1 + WIND.index.hour / 100), "zero for 3 % of whole days"),
        ("spot", 1 + WIND.index.month / 100 + WIND.index.hour / 100, "or from day to day"),
        ("spot", np.where(WIND.quantile(0.96) < WIND, np.nan, 1), "negative prices were left out"),
        ("spot", WIND.index < "2003-07", "July 2003 are far from"),
    ],
)
def test_the_currency_and_the_level_of_prices(tmp_path, column, factor, words):
    pd.Series(50.0 * factor, WIND.index, name=column).rename_axis("time").to_csv(tmp_path / "prices.csv")
    table = f'[prices]\nfile = "prices.csv"\nprice = "{column}"\nprice_per = "MWh"'
    text = said(Study(made_up.study(tmp_path, WIND, "", table)), "prices")
    assert words in text if words else not text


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
