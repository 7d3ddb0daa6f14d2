"""The IEC class and category of sites whose storms and turbulence are known."""

import made_up
import numpy as np
import pandas as pd
import pytest

from windlib import Study, suitability

WIND = made_up.wind(6, "10min", scale_ms=6.5, correlation=0.99)
YEAR = WIND["2006"]
MAST = {"on_site.file": "mast.csv", "on_site.speeds": {78: "speed (m/s)"}, "long_term_method": "variance_ratio"}


def said(study):
    return " ".join(each.sentence for each in study.findings(9))


@pytest.mark.parametrize(("start", "known"), [("2001", "II"), ("2006", None)])
def test_storms_that_the_reference_lacks_count(tmp_path, start, known):
    storms = sum(
        np.exp(-(((WIND.index - pd.Timestamp(f"{year}-02-01")) / pd.Timedelta("5h")) ** 2))
        for year in range(2001, 2007)
    )
    stormy = WIND + np.asarray(storms) * (40 - WIND + np.random.default_rng(0).normal(0, 0.3, len(WIND)))
    path = made_up.study(tmp_path, WIND.resample("h").mean())
    made_up.write_wind(tmp_path / "mast.csv", stormy[start:])
    study = Study(path, **MAST)
    found = study.conditions.results()
    assert (found["iec_class"], found["iec_class_at_least"]) == (known, "II")
    assert ("The site reached 40" in said(study)) == (known is None)


def test_one_minute_steps_give_the_turbulence_of_ten():
    index = pd.date_range("2001", periods=60_000, freq="5s")
    speed = pd.Series(10 + 1.3 * made_up.persistent(len(index), 0.85, np.random.default_rng(0)), index)
    fine, usual = speed.resample("min"), speed.resample("10min")
    mean_ms, sd_ms = suitability.pooled(fine.mean(), fine.std(ddof=0))
    assert np.c_[mean_ms, sd_ms] == pytest.approx(np.c_[usual.mean(), usual.std(ddof=0)])


def turbulent(folder, top_sd, **settings):
    """Both heights have an intensity of 14 %, which is category B, unless the top's column is at fault."""
    path = made_up.study(folder, YEAR, low=0.99 * YEAR, top_sd=top_sd, low_sd=0.14 * 0.99 * YEAR)
    given = {"speeds": {78: "speed (m/s)", 72: "low"}, "sds": {"speed (m/s)": "top_sd", "low": "low_sd"}}
    return Study(path, **{f"long_term.{key}": each for key, each in given.items()} | settings)


@pytest.mark.parametrize(
    ("top_sd", "is_named"),
    [
        (0 * YEAR, True),
        (0 * YEAR + 0.14, True),
        (0.1 * YEAR[:3000], False),
        ((0.14 * YEAR).where(YEAR.index.month < 3, 0.19), True),
    ],
)
def test_a_height_whose_standard_deviation_is_faulty_or_short_gives_way(tmp_path, top_sd, is_named):
    study = turbulent(tmp_path, top_sd)
    assert (study.conditions.sensor[0], study.conditions.category) == (72, "B")
    assert ("at 78 m is empty or impossible" in said(study)) == is_named


def test_a_standard_deviation_that_is_low_or_stuck_is_named(tmp_path):
    assert "24 % under the next height's" in said(turbulent(tmp_path, 0.105 * YEAR))
    stuck = turbulent(tmp_path, (0.14 * YEAR).where(YEAR.index.month < 3, 0.8))
    assert (stuck.conditions.category, "at 78 m is empty or impossible" in said(stuck)) == ("B", True)


def test_a_low_partner_a_high_intensity_and_a_missing_summer_are_named(tmp_path):
    path = made_up.study(tmp_path, YEAR, other=YEAR, sd=0.14 * YEAR, other_sd=0.1 * YEAR)
    given = {"speeds": {78: ["speed (m/s)", "other"]}, "sds": {"speed (m/s)": "sd", "other": "other_sd"}}
    paired = Study(path, **{f"long_term.{key}": each for key, each in given.items()})
    assert (paired.conditions.turbulence.at[10, "p90"], "impossible" in said(paired)) == (pytest.approx(0.14, 0.01), 1)
    assert "impossible" in said(turbulent(tmp_path, 0.13 * (0.75 + 5.6 / YEAR.clip(lower=2))))
    assert "must hold all year" in said(turbulent(tmp_path, (0.14 * YEAR).mask(YEAR.index.month.isin([6, 7, 8]))))


def test_a_category_from_few_days_or_without_the_wakes_is_named(tmp_path):
    assert not said(turbulent(tmp_path, 0.14 * YEAR))
    farm = {"n_turbines": 12, "wake_loss": 0.09}
    assert "Category B is for the free wind" in said(turbulent(tmp_path, 0.14 * YEAR, **farm))
    assert "free wind" not in said(turbulent(tmp_path, 0.14 * YEAR, **farm, layout="staggered"))
    short = turbulent(tmp_path, 0.14 * YEAR["2006-07"], **{"long_term.sds": {"speed (m/s)": "top_sd"}})
    assert "rests on 31 days" in said(short)


def test_a_storm_in_a_year_with_an_outage_counts(tmp_path):
    storm = np.exp(-(((WIND.index - pd.Timestamp("2006-02-01")) / pd.Timedelta("5h")) ** 2))
    stormy = WIND + np.asarray(storm) * (46 - WIND + np.random.default_rng(0).normal(0, 0.3, len(WIND)))
    found = Study(made_up.study(tmp_path, stormy[:"2006-02"]), hub_height=60).conditions
    assert found.maxima_ms[2006] == pytest.approx(46, abs=1)
    assert found.wind_class == "I"


def test_a_class_is_not_known_while_its_interval_reaches_the_next(tmp_path):
    found = [Study(made_up.study(tmp_path / str(each), each * WIND), hub_height=60).conditions for each in (1, 1.25)]
    assert [(each.wind_class, each.gumbel.high_ms < 37.5, each.class_is_known) for each in found] == [
        ("III", True, True),
        ("III", False, False),
    ]


def test_the_references_turbulence_is_not_the_sites(tmp_path):
    made_up.write_wind(tmp_path / "mast.csv", 1.1 * YEAR)
    assert turbulent(tmp_path, 0.14 * YEAR, **MAST).conditions.category is None


def test_the_wakes_get_the_turbulence_at_the_hub(tmp_path):
    plant = turbulent(tmp_path, 0.14 * YEAR, hub_height=156, shear_exponent=0.25).net.plant
    assert plant.turbulence[0] == pytest.approx(0.14 / 2**0.25, rel=0.001)


def test_a_storm_that_only_a_lower_cup_logged_counts(tmp_path):
    storm = np.asarray(np.exp(-(((YEAR.index - pd.Timestamp("2006-02-01")) / pd.Timedelta("5h")) ** 2)))
    stormy = YEAR + storm * (44 - YEAR + np.random.default_rng(0).normal(0, 0.3, len(YEAR)))
    path = made_up.study(tmp_path, stormy.mask(storm > 0.01), low=0.95 * stormy)
    found = Study(path, **{"long_term.speeds": {78: "speed (m/s)", 60: "low"}}).conditions
    assert (found.peak_ms, found.wind_class) == (pytest.approx(stormy.max(), rel=0.01), "I")
    assert found.maxima_ms[2006] == found.peak_ms


def test_a_category_that_a_higher_class_would_raise_is_named(tmp_path):
    wind = 1.25 * YEAR  # an intensity of 15 % is under B's limit at 15 m/s, and over it at 20
    path = made_up.study(tmp_path, wind, record='sds = { "speed (m/s)" = "sd" }', sd=0.15 * wind)
    assert "Category B holds for class III, but class I would need A" in said(Study(path, hub_height=60))


def test_hourly_turbulence_is_named(tmp_path):
    hourly = YEAR.resample("h").mean()
    path = made_up.study(tmp_path, hourly, record='sds = { "speed (m/s)" = "sd" }', sd=0.14 * hourly)
    assert "The turbulence is hourly" in said(Study(path))


def test_a_lower_hub_has_more_turbulence_than_the_sensor(tmp_path):
    found = turbulent(tmp_path, 0.14 * YEAR, hub_height=48, shear_exponent=0.2).conditions
    assert found.turbulence.at[10, "p90"] == pytest.approx(0.14 * 1.5**0.2, rel=0.01)


def test_a_layouts_lower_tower_has_more_turbulence(tmp_path):
    (tmp_path / "layout.csv").write_text("x,y,hub_height\n0,0,78\n5000,0,52\n")
    found = turbulent(tmp_path, 0.14 * YEAR, layout="layout.csv", shear_exponent=0.2).conditions.by_turbine
    assert found["effective_15"].tolist() == pytest.approx([0.14, 0.14 * 1.5**0.2], rel=0.01)


def test_a_partners_dead_standard_deviation_does_not_halve_the_turbulence(tmp_path):
    study = turbulent(tmp_path, 0 * YEAR + 0.01, **{"long_term.speeds": {78: ["speed (m/s)", "low"]}})
    assert study.conditions.turbulence.at[10, "p90"] == pytest.approx(0.14, rel=0.01)


@pytest.mark.parametrize("farm", [{}, {"n_turbines": 2, "layout": "far.csv"}])
@pytest.mark.parametrize(("top_ms", "category"), [(99, "A"), (7, "C")])
def test_a_rough_sector_counts_as_it_wears_a_blade_at_the_speeds_that_it_has(tmp_path, farm, top_ms, category):
    (tmp_path / "far.csv").write_text("x,y\n0,0\n5000,0\n")
    vane = np.random.default_rng(0).uniform(0, 360, len(YEAR))
    vane = np.where((abs(vane - 90) < 15) & (top_ms < YEAR), 180 + vane, vane)
    sd_ms = np.where(abs(vane - 90) < 15, 0.19, 0.1) * (0.75 * YEAR + 5.6)
    path = made_up.study(tmp_path, YEAR, direction=vane, sd=sd_ms, record='sds = { "speed (m/s)" = "sd" }')
    found = Study(path, **farm).conditions
    reference = (0.19**10 / 12 + 0.1**10 * 11 / 12) ** 0.1 if category == "A" else 0.1
    assert found.turbulence.at[10, "effective"] == pytest.approx(reference * (0.75 + 0.56), rel=0.03)
    assert found.category == category


def test_a_vane_that_dies_leaves_the_other_months_turbulence(tmp_path):
    is_early = YEAR.index.month < 5
    vane = np.where(is_early, np.random.default_rng(0).uniform(0, 360, len(YEAR)), np.nan)
    sd_ms = np.where(is_early, 0.1, 0.15) * YEAR
    path = made_up.study(tmp_path, YEAR, direction=vane, sd=sd_ms, record='sds = { "speed (m/s)" = "sd" }')
    assert Study(path).conditions.turbulence.at[10, "effective"] == pytest.approx(0.15, rel=0.02)


def test_a_rough_sector_that_the_reference_never_has_counts_in_a_layout(tmp_path):
    rng = np.random.default_rng(0)
    is_second = rng.random(len(YEAR)) < 0.08
    path = made_up.study(tmp_path, YEAR, direction=rng.normal(300, 10, len(YEAR)))
    sd_ms, vane = np.where(is_second, 0.2, 0.1) * YEAR, np.where(is_second, 120, 300) + rng.uniform(-9, 9, len(YEAR))
    made_up.write_wind(tmp_path / "mast.csv", YEAR, sd=sd_ms, vane=vane)
    (tmp_path / "far.csv").write_text("x,y\n0,0\n0,5000\n")
    given = MAST | {"on_site.direction": "vane", "on_site.sds": {"speed (m/s)": "sd"}, "layout": "far.csv"}
    found = Study(path, **given).conditions.turbulence.at[10, "effective"]
    assert found == pytest.approx(0.2 * 0.08**0.1, rel=0.03)
