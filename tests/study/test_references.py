"""Several long-term records, some of which cannot vouch for the main one."""

import re

import made_up
import numpy as np
import pandas as pd
import pytest

from windlib import Study
from windlib.mast import references
from windlib.study.findings.sources import is_confirmed

WIND = made_up.wind(12)
STEP = np.where(WIND.index.year < 2007, 1.1, 1)


def station(seed, of=WIND, scatter=0.2):
    return of * np.exp(scatter * made_up.persistent(len(of), 0.7, np.random.default_rng(seed)))


def study(folder, main, settings="", **others):
    record = '[on_site]\nfile = "mast.csv"\nspeeds = { 78 = "speed (m/s)" }\n'
    made_up.write_wind(folder / "mast.csv", WIND["2011":])
    for name, speed in others.items():
        made_up.write_wind(folder / f"{name}.csv", speed)
        record += f'[references.{name}]\nfile = "{name}.csv"\nspeeds = {{ 10 = "speed (m/s)" }}\n'
    return Study(made_up.study(folder, main, settings, record))


def test_two_halves_confirm_nothing_of_a_step_between_them(tmp_path):
    halves = study(tmp_path, station(1) * STEP, a=station(2)[:"2006"], b=station(3)["2007":])
    assert not is_confirmed(halves.resource)
    assert [each for each in halves.findings() if "step" in each.seen]
    assert is_confirmed(study(tmp_path, station(1), a=station(2)).resource)


def test_records_that_overlap_in_part_are_tied_where_they_do():
    months = pd.date_range("2001", periods=144, freq="MS")
    true, step = pd.Series(7.0, months), np.where(months.year < 2005, 1.1, 1)
    monthly = pd.DataFrame({"main": true * step, "early": true[:"2008"], "late": true["2006":]})
    mended = monthly["main"] * references.level(monthly, ["early", "late"])
    assert mended.max() / mended.min() == pytest.approx(1, abs=0.001)


def test_nodes_of_one_model_do_not_outvote_a_sound_station(tmp_path):
    node = station(1) * STEP
    site = study(tmp_path, node, a=station(2, node, 0.03), b=station(3, node, 0.03), sound=station(4))
    assert set(site.inputs.reference_set.twins) == {"a", "b"}
    assert "sound" in site.inputs.reference_set.sound
    assert [each for each in site.findings() if "share a source" in each.seen]


def test_two_stations_that_share_a_drift_are_not_said_to_mend_a_sound_one(tmp_path):
    years = np.repeat(np.exp([0.04, -0.05, -0.03, 0.03, -0.06, 0.05, -0.04, 0.06, 0.02, -0.05, 0.05, 0]), 8766)
    wind, growth = WIND * years[: len(WIND)], np.linspace(1, 0.93, len(WIND))
    site = study(tmp_path, station(1, wind), a=station(2, wind) * growth, b=station(3, wind) * growth)
    made_up.write_wind(tmp_path / "mast.csv", wind["2011":])
    (found,) = [each for each in site.findings() if each.kind == "references"]
    alone = Study(made_up.study(tmp_path / "alone", wind * (60 / 78) ** 0.14))
    assert "or all the others do" in found.seen
    assert not found.corrected
    assert found.size == pytest.approx(alone.gross.model.mean_mwh / site.gross.model.mean_mwh - 1, abs=0.015)


def test_a_station_that_shares_a_step_does_not_clear_it(tmp_path):
    renewed = np.where(WIND.index.year < 2010, 1, 0.94)
    site = study(tmp_path, station(1) * renewed, a=station(2) * renewed)
    assert is_confirmed(site.resource)
    assert [each for each in site.findings() if "changes from hour to hour step by" in each.seen]


@pytest.mark.parametrize("first", [2003, 2006])
def test_the_years_for_a_drifting_record_lie_around_the_campaign(tmp_path, first):
    site = study(tmp_path, station(1) * np.linspace(1, 0.8, len(WIND)))
    made_up.write_wind(tmp_path / "mast.csv", WIND[str(first) : str(first + 1)])
    (found,) = [each for each in site.findings() if each.kind == "trend"]
    assert found.settings == {"first_year": first - 2, "last_year": first + 3}
    assert Study(site.path, **found.settings).resource.wind.speed_ms.mean() == pytest.approx(WIND.mean(), rel=0.015)


def test_a_fault_in_years_that_are_cut_away_does_not_move_the_level(tmp_path):
    early = np.where(WIND.index.year < 2005, 1.3, 1)
    site = study(tmp_path, station(1), "first_year = 2005", a=station(2) * early)
    assert site.inputs.reference_set.sound == ["long_term", "a"]
    assert site.resource.wind.speed_ms.mean() == pytest.approx(WIND["2005":].mean(), rel=0.01)


def test_gaps_are_sought_at_the_height_that_the_correction_uses(tmp_path):
    low = station(1)
    path = study(tmp_path, low).path
    made_up.write_wind(tmp_path / "wind.csv", low.where(low > 4), high=1.1 * low)
    site = Study(path, hub_height=140, **{"long_term.speeds": {60: "speed (m/s)", 140: "high"}})
    assert [each for each in site.findings() if "calms were left blank" in each.seen]


@pytest.mark.parametrize(("low", "high"), [(STEP, 1), (1, STEP)])
def test_the_others_check_the_height_that_the_correction_uses(tmp_path, low, high):
    path = study(tmp_path, WIND, a=station(2), b=station(3)).path
    made_up.write_wind(tmp_path / "wind.csv", station(1) * low, high=1.1 * station(1) * high)
    site = Study(path, **{"long_term.speeds": {60: "speed (m/s)", 140: "high"}})
    assert site.resource.wind.speed_ms.mean() == pytest.approx(WIND.mean(), rel=0.012)


def test_the_power_laws_own_height_is_held_against_the_best_method(tmp_path):
    path = study(tmp_path, WIND, 'long_term_method = "power_law"').path
    for step, count in ((1, 0), (STEP, 1)):
        made_up.write_wind(tmp_path / "wind.csv", station(1, scatter=0.05), low=0.7 * station(1, scatter=0.05) * step)
        found = Study(path, **{"long_term.speeds": {78: "speed (m/s)", 10: "low"}}).findings(3)
        assert sum("long_term_method" in each.seen for each in found) == count


def test_a_further_references_air_is_not_dropped_in_silence(tmp_path):
    path = study(tmp_path, station(1), a=station(2)).path
    made_up.write_wind(tmp_path / "a.csv", station(2), **{"p (hPa)": 840 + station(3)})
    found = Study(path, **{"references.a.pressure": "p (hPa)"}).findings(3)
    assert [each for each in found if "air density lacks its pressure" in each.seen]


def test_a_regression_keeps_the_spread_of_the_years(tmp_path):
    common = WIND * (1 + 0.08 * np.resize([-1, 1], 12))[WIND.index.year - 2001]
    path, true = (
        study(tmp_path, station(1, common, 0.25), 'long_term_method = "regression"').path,
        station(2, common, 0.25),
    )
    made_up.write_wind(tmp_path / "mast.csv", true["2011":])
    resource = Study(path).resource
    found, real = (each.resample("YS").mean().std() for each in (resource.wind.speed_ms, true))
    assert resource.correction.correlation < 0.85  # which is what a line leaves of the spread
    assert found == pytest.approx(real, rel=0.06)


def test_a_power_law_that_wins_by_itself_is_held_against_the_next_best(tmp_path):
    path = study(tmp_path, WIND).path
    for step, settings in ((1, []), (STEP, [["long_term_method"]])):
        made_up.write_wind(tmp_path / "wind.csv", station(1, scatter=0.3), low=0.7 * WIND * step)
        site = Study(path, **{"long_term.speeds": {78: "speed (m/s)", 10: "low"}})
        found = [list(each.settings) for each in site.findings(3) if "long_term_method" in each.seen]
        assert (site.resource.method, found) == ("power_law", settings)
    (remedy,) = [each.settings for each in site.findings(3) if "long_term_method" in each.seen]
    mended = Study(path, **{"long_term.speeds": {78: "speed (m/s)", 10: "low"}}, **remedy)
    before, after = (each.resource.at_site().mean() / WIND.mean() - 1 for each in (site, mended))
    assert abs(after) < abs(before) / 2


@pytest.mark.parametrize(("of_main", "of_mast", "count"), [(1.15, 1, 0), (1, 0.87, 1)])
def test_a_mast_is_not_blamed_for_a_step_that_the_references_mend(tmp_path, of_main, of_mast, count):
    late = WIND.index >= "2012"
    path = study(tmp_path, station(1) * np.where(late, of_main, 1), a=station(2), b=station(3)).path
    made_up.write_wind(tmp_path / "mast.csv", (WIND * np.where(late, of_mast, 1))["2011":])
    assert sum(each.kind == "sensor" for each in Study(path).findings(1)) == count


def test_a_record_that_stands_for_the_site_keeps_its_own_years(tmp_path):
    own = WIND * (1 + 0.04 * (-1.0) ** WIND.index.year)
    path = study(tmp_path, own, a=station(2), b=station(3)).path
    path.write_text(re.sub(r"\[on_site\](\n.*){2}", "", path.read_text()))
    found_ms = Study(path, hub_height=60).resource.wind.speed_ms
    np.testing.assert_allclose(found_ms.resample("YS").mean(), own.resample("YS").mean(), rtol=0.002)


@pytest.mark.parametrize(("end", "count"), [("2011-11", 1), ("2011-12", 0)])
def test_one_missing_month_is_named(tmp_path, end, count):
    path = study(tmp_path, station(1)).path
    made_up.write_wind(tmp_path / "mast.csv", WIND["2011":end])
    assert sum("in 1 calendar month," in each.seen for each in Study(path).findings()) == count


@pytest.mark.parametrize(("factor", "count"), [(0.91, 1), (1, 0)])
def test_a_record_that_stands_for_the_site_is_held_against_the_others_alone(tmp_path, factor, count):
    path = study(tmp_path, WIND * np.where(WIND.index.year < 2007, factor, 1), a=station(2)).path
    path.write_text(re.sub(r"\[on_site\](\n.*){2}", "", path.read_text()))
    assert sum(each.kind == "references" for each in Study(path).findings()) == count
    assert count or "could pass if it costs under 5 %" in " ".join(Study(path).results()["unchecked"])


@pytest.mark.parametrize(("nights", "count"), [(True, 1), (False, 0)])
def test_a_mast_that_loses_its_winter_nights_is_named(tmp_path, nights, count):
    path = study(tmp_path, station(1) * (1 - 0.2 * np.cos(2 * np.pi * WIND.index.hour / 24))).path
    index = WIND["2011":].index
    lost = index.month.isin([11, 12, 1, 2]) & (((index.hour + 6) % 24 < 12) if nights else (index.day % 2 == 0))
    made_up.write_wind(tmp_path / "mast.csv", WIND["2011":].mask(lost))
    assert sum("hours of the day" in each.seen for each in Study(path).findings()) == count


@pytest.mark.parametrize(("blank", "count"), [(["speed (m/s)", "direction"], 1), (["direction"], 0)])
def test_a_sector_that_was_filtered_out_shows_in_the_masts_own_rose(tmp_path, blank, count):
    path = study(tmp_path, station(1)).path
    mast = pd.read_csv(tmp_path / "mast.csv")
    mast.loc[mast["direction"].between(180, 220), blank] = np.nan
    made_up.write(mast, tmp_path / "mast.csv", index=False)
    path.write_text(path.read_text().replace('direction = "direction"', ""))
    findings = Study(path, **{"on_site.direction": "direction"}).findings()
    assert sum("little wind from about 200°" in each.seen for each in findings) == count


def test_an_early_step_in_the_sites_own_record_is_named_beside_a_reference(tmp_path):
    path = study(tmp_path, WIND * np.where(WIND.index.year < 2004, 1, 0.93), a=station(2)).path
    path.write_text(re.sub(r"\[on_site\](\n.*){2}", "", path.read_text()))
    assert [each for each in Study(path).findings() if each.kind == "references"]


@pytest.mark.parametrize("first", ["2011", "2012"])
def test_a_yearly_wave_between_site_and_reference_is_no_error_of_whole_years(tmp_path, first):
    path, stated = study(tmp_path, station(1)).path, []
    for swing in (0, 0.15):
        site_ms = WIND * (1 + swing * np.cos(2 * np.pi * WIND.index.day_of_year.to_numpy() / 365))
        made_up.write_wind(tmp_path / "mast.csv", site_ms[first:])
        site = Study(path)
        stated.append(site.net.speed_uncertainties["long_term"][0])
        assert site.resource.wind.speed_ms.mean() == pytest.approx(site_ms.mean(), rel=stated[-1])
    assert stated[1] == pytest.approx(stated[0], abs=0.005)


def test_a_few_hours_of_a_last_month_are_no_lack_of_the_others(tmp_path):
    path = study(tmp_path, station(1) * (1 - 0.2 * np.cos(2 * np.pi * WIND.index.hour / 24))).path
    made_up.write_wind(tmp_path / "mast.csv", WIND["2011":"2011-12-01 02:00"])
    assert not [each for each in Study(path).findings() if "hours of the day" in each.seen]


@pytest.mark.parametrize("share", [0, 0.15])
def test_ice_on_the_long_term_records_cup_is_named(tmp_path, share):
    wind, rng = made_up.wind(10), np.random.default_rng(0)
    air_c = 4 - 9 * np.cos(2 * np.pi * wind.index.day_of_year / 365) + 3 * made_up.persistent(len(wind), 0.99, rng)
    is_iced = np.repeat(rng.random(len(wind) // 48 + 1) < share, 48)[: len(wind)] & (air_c < 0)
    path = made_up.study(tmp_path, wind.mask(is_iced, 0.4 * wind), record='temperature = "t (C)"', **{"t (C)": air_c})
    made_up.write_wind(tmp_path / "b.csv", wind * np.exp(0.18 * made_up.persistent(len(wind), 0.85, rng)))
    study = Study(path, **{"references.b.file": "b.csv", "references.b.speeds": {50: "speed (m/s)"}})
    assert len([each for each in study.findings(1) if "when ice slows cups" in each.seen]) == bool(share)


@pytest.mark.parametrize(("years", "least_blamed"), [(4, 0), (6, 0), (10, 0.5), (15, 0.5)])
def test_a_step_that_cancels_the_weather_seldom_puts_the_blame_on_the_sound_record(years, least_blamed):
    rng, months = np.random.default_rng(0), pd.date_range("2001", periods=12 * years, freq="MS")
    blamed = []
    for _ in range(150):
        weather = np.repeat(rng.normal(7, 0.25, years), 12)
        step = np.where(months.year > 2000 + years // 2, rng.choice([0.88, 1.12]), 1)
        sound, faulty = weather * rng.normal(1, 0.02, (2, len(months)))
        blamed.append(references.odd_one(pd.DataFrame({"sound": sound, "faulty": faulty * step}, months)))
    assert blamed.count("sound") <= 0.02 * len(blamed)
    assert blamed.count("faulty") >= least_blamed * len(blamed)


@pytest.mark.parametrize(("cycle", "is_far"), [(0.3, False), (0.55, True)])
def test_a_daily_cycle_that_only_the_reference_has(tmp_path, cycle, is_far):
    """A power law carries it to the site. The remedy must hold, and not send the analyst back."""
    wind = made_up.wind(12, seed=3, scale_ms=9)
    wind *= 1 + 0.12 * np.cos(2 * np.pi * (wind.index.day_of_year - 15) / 365)
    path = study(tmp_path, 0.8 * station(1, wind, 0.12) * (1 + cycle * np.cos(np.pi * wind.index.hour / 12))).path
    made_up.write_wind(tmp_path / "mast.csv", wind["2011":])

    def tried(method):
        resource = (site := Study(path, long_term_method=method)).resource
        error = resource.turbine.power(resource.wind.speed_ms).mean() / resource.turbine.power(wind).mean() - 1
        return abs(error), [each for each in site.findings(3) if "long_term_method" in each.seen]

    error, found = tried("power_law")
    assert bool(found) == (error > 0.03) == is_far
    error, found = tried("quantile_mapping")
    assert error < 0.02
    assert not found
