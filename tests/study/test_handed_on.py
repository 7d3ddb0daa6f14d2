"""Records that were spliced, renamed or passed through a spreadsheet before they reached the study."""

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, WindlibError

WIND = made_up.wind(12)
AIR = "Dewsbury International, air temperature 2 m above ground (C)"
YEAR = WIND[:"2001"]
ANGLE = np.radians(200 + 90 * made_up.persistent(len(YEAR), 0.9, np.random.default_rng(1)))
COLUMNS = {"u100": YEAR * np.sin(ANGLE), "v100": YEAR * np.cos(ANGLE), "north": YEAR, "south": 1.01 * YEAR}
COLUMNS |= {"u10": 0.7 * COLUMNS["u100"], "v10": 0.7 * COLUMNS["v100"], "t2m": 285 + YEAR, "d2m": 265 + YEAR}
COLUMNS |= {"A": COLUMNS["u100"], "B": COLUMNS["v100"], AIR: 10 + YEAR}
COLUMNS |= {"Ux": YEAR * np.sin(0.5 + ANGLE / 11), "Uy": YEAR * np.cos(0.5 + ANGLE / 11)}  # a trade wind


def saying(study, words):
    return [each for each in study.findings() if words in each.sentence]


def of_table(folder, table, speed, keys=""):
    made_up.write(table.round(2).rename_axis("time"), folder / "table.csv")
    record = f'[long_term]\nfile = "table.csv"\nspeed_unit = "m/s"\nspeeds = {{ 78 = "{speed}" }}\n{keys}'
    (folder / "study.toml").write_text(f'turbine = "E82-3000"\nhub_height = 78\nblock_days = 5\n{record}')
    return Study(folder / "study.toml")


@pytest.mark.parametrize("speed", ["u100+v100", "v100+u100", "A+B", "Ux+Uy"])
def test_components_give_their_vectors_length(tmp_path, speed):
    found = of_table(tmp_path, pd.DataFrame(COLUMNS), speed).inputs.site_record.speed_ms
    assert found.mean() == pytest.approx(YEAR.mean(), rel=0.002)


@pytest.mark.parametrize(
    ("speed", "words"), [("north+south", "both are speeds"), ("u100+v10", "do not belong"), ("A+A", "do not belong")]
)
def test_two_columns_that_are_no_vector_are_refused(tmp_path, speed, words):
    with pytest.raises(WindlibError, match=words):
        of_table(tmp_path, pd.DataFrame(COLUMNS), speed).findings()


def test_daily_components_a_dew_point_and_swapped_dates(tmp_path):
    table = pd.DataFrame(COLUMNS)
    swapped = table.set_axis([at.replace(month=at.day, day=at.month) if at.day <= 12 else at for at in table.index])
    daily = table.resample("D").mean()
    for sound, wrong, words in (
        ((daily, "north"), (daily, "u100+v100"), "daily components"),
        ((table, "north", 'temperature = "t2m"'), (table, "north", 'temperature = "d2m"'), "the air's temperature"),
        ((table, "north", f'temperature = "{AIR}"'), (table, "north", 'temperature = "d2m"'), "the air's temperature"),
        ((table, "north"), (swapped, "north"), "swaps the day and the month"),
    ):
        assert not saying(of_table(tmp_path, *sound), words)
        assert saying(of_table(tmp_path, *wrong), words)


def test_years_that_were_filled_in_by_regression(tmp_path):
    true_mwh = (sound := Study(made_up.study(tmp_path, WIND))).results()["gross_mean_mwh"]
    assert not saying(sound, "scatter")
    path = made_up.study(tmp_path, WIND.mask(WIND.index.year < 2009, WIND.mean() + 0.7 * (WIND - WIND.mean())))
    (found,) = saying(Study(path), "scatter")
    before, after = (
        abs(Study(path, **given).results()["gross_mean_mwh"] / true_mwh - 1) for given in ({}, found.settings)
    )
    assert found.settings == {"first_year": 2009}
    assert found.size == pytest.approx(before, abs=0.015)
    assert after < before


@pytest.mark.parametrize(("earlier", "count"), [(1, 0), (0.93, 1)])
def test_a_longer_reference_with_other_years(tmp_path, earlier, count):
    noise = np.exp(0.2 * made_up.persistent(len(WIND), 0.8, np.random.default_rng(3)))
    longer = WIND / WIND.groupby(WIND.index.year).transform("mean") * 7 * np.where(WIND.index.year < 2007, earlier, 1)
    made_up.write((longer * noise).round(2).rename("ws (m/s)").rename_axis("time"), tmp_path / "far.csv")
    path = made_up.study(
        tmp_path, longer["2007":], "", '[references.far]\nfile = "far.csv"\nspeeds = { 50 = "ws (m/s)" }'
    )
    assert len(saying(Study(path), "against 2001–2012")) == count
    assert len(saying(Study(path, first_year=2001 if count else 2007), "starts in 2007")) == count


def test_a_production_record_with_no_winter_and_with_turbines_that_idle_over_zero(tmp_path):
    site = planted.Site(tmp_path, "outages", 1)
    rows = pd.read_csv(tmp_path / "site.csv", index_col=0, parse_dates=True)
    made_up.write(rows.assign(**{"power (kW)": rows["power (kW)"].clip(lower=12)}), tmp_path / "site.csv")
    error, findings = site.run()
    assert abs(error) < 0.02
    assert not any("ice or heat" in each.seen for each in findings)
    made_up.write(rows[rows.index.month.isin(range(3, 12))], tmp_path / "site.csv")
    assert saying(Study(site.path), "rest on 9 calendar months")


@pytest.mark.parametrize(("kept", "count"), [(1, 0), (0.8, 1)])
def test_a_reference_that_was_filled_in_during_the_campaign(tmp_path, kept, count):
    wind = made_up.wind(10, scale_ms=6.5)
    filled = wind.mask(wind.index.year == 2005, wind.mean() + kept * (wind - wind.mean()))
    made_up.write_wind(tmp_path / "mast.csv", wind["2005"])
    mast = "[on_site]\nfile = 'mast.csv'\nspeeds = { 78 = 'speed (m/s)' }\n"
    site = Study(made_up.study(tmp_path, filled, record=mast))
    found = [each.size for each in site.findings(3) if "In the campaign" in each.seen]
    off = 8.76 * site.resource.turbine.power(wind).mean() / site.results()["gross_mean_mwh"] - 1
    assert found == [pytest.approx(off, rel=0.3)] * count
