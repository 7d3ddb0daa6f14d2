"""Cups that ice slows or blinds, on a mast or on the nacelles."""

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, qc
from windlib.mast import drift, symptoms

WIND = made_up.wind(2)
RNG = np.random.default_rng(3)
SEASON = np.cos(2 * np.pi * (WIND.index.day_of_year - 15) / 365)
AIR_C = pd.Series(3 - 10 * SEASON + 4 * made_up.persistent(len(WIND), 0.988, RNG), WIND.index)
ICED = (AIR_C < 0) & np.repeat(RNG.random(731) < 0.5, 24)[: len(WIND)]


def test_light_ice_on_all_cups_is_found_at_most_sites_and_never_at_sound_ones():
    found = {1.0: 0, 0.85: 0}
    for seed in range(20):
        far_ms = WIND * np.exp(0.13 * made_up.persistent(len(WIND), 0.9, np.random.default_rng(seed + 10)))
        for factor in found:
            found[factor] += symptoms.frost_offset(WIND.mask(ICED, factor * WIND), far_ms, AIR_C) > 0
    assert found[1.0] == 0
    assert found[0.85] >= 15


@pytest.mark.parametrize("has_reference", [True, False])
@pytest.mark.parametrize("iced", [{"a", "b"}, {"c", "d"}])
def test_cups_that_ice_together_do_not_outvote_the_sound_ones(iced, has_reference):
    heights_m, rng = {"a": 100, "b": 100, "c": 80, "d": 60}, np.random.default_rng(5)
    cups = pd.DataFrame(
        {name: WIND * (z / 100) ** 0.18 * rng.normal(1, 0.01, len(WIND)) for name, z in heights_m.items()}
    )
    cups.loc[ICED, sorted(iced)] *= 0.8
    if has_reference:
        cups[drift.REFERENCE] = WIND * np.exp(0.13 * made_up.persistent(len(WIND), 0.9, rng))
    found = drift.faults(cups, heights_m, None)
    assert set() < {fault.sensor for fault in found} <= iced
    assert {fault.sensor for fault in found if fault.clear} == (iced if has_reference else set())


def test_a_vanes_deviation_in_radians_is_no_ice():
    columns = {("speed", "a"): WIND, ("temperature", "t"): AIR_C, ("direction_sd", "v"): np.radians(8) + 0 * WIND}
    assert not qc.icing(pd.DataFrame(columns)).any()


@pytest.mark.parametrize(("capped", "blank"), [(slice("2002", None), slice("2002-11", None)), (slice("2001-04"),) * 2])
def test_a_cap_in_a_time_with_no_nacelle_wind(tmp_path, capped, blank):
    cup = (WIND * np.random.default_rng(0).normal(1, 0.02, len(WIND))).round(2)
    farm = pd.DataFrame({"cup": cup, "power (kW)": planted.TURBINE.power(cup)})
    farm.loc[capped, "power (kW)"] = farm["power (kW)"].clip(upper=2400)
    farm.loc[blank, "cup"] = np.nan
    made_up.write(farm.round(2).rename_axis("time"), tmp_path / "farm.csv")
    record = '[production]\nfile = "farm.csv"\nspeeds = { 78 = "cup" }\npower = "power (kW)"\n'
    path = made_up.study(tmp_path, WIND * np.exp(0.1 * made_up.persistent(len(WIND), 0.9, RNG)), record=record)
    site, goes_on = Study(path, turbine="measured", availability_loss=0, electrical_loss=0), capped.stop is None
    truth_mwh = 8.76 * planted.TURBINE.power(WIND).clip(upper=2400 if goes_on else None).mean()
    assert site.net.lifetimes_mwh.mean() == pytest.approx(truth_mwh, rel=0.03)
    assert ("days before its power" in " ".join(site.warnings())) == goes_on


@pytest.mark.parametrize("fault", ["past cap", "calms"])
def test_blank_nacelle_wind_that_is_no_ice(tmp_path, fault):
    cup = (WIND * np.random.default_rng(0).normal(1, 0.02, len(WIND))).round(2)
    is_blank = cup < 4.5 if fault == "calms" else WIND.index < "2001-09"
    power_kw = (free_kw := planted.TURBINE.power(cup)).mask(is_blank, free_kw.clip(upper=1500))
    table = pd.DataFrame({"cup": cup.mask(is_blank), "power (kW)": power_kw})
    made_up.write(table.round(2).rename_axis("time"), tmp_path / "farm.csv")
    record = '[production]\nfile = "farm.csv"\nspeeds = { 78 = "cup" }\npower = "power (kW)"\n'
    far_ms = WIND * np.exp(0.3 * made_up.persistent(len(WIND), 0.9, np.random.default_rng(7)))
    assert (
        Study(made_up.study(tmp_path, far_ms, record=record), turbine="measured").net.losses["environmental"].mean == 0
    )


def test_a_step_of_the_two_upper_cups_is_shown_though_the_lowest_is_blamed(tmp_path):
    rng, late = np.random.default_rng(2), np.where(WIND.index.year == 2002, 0.94, 1)
    cups = {
        f"c{z} (m/s)": WIND * (z / 80) ** 0.18 * rng.normal(1, 0.01, len(WIND)) * (late if z > 40 else 1)
        for z in (40, 60, 80)
    }
    made_up.write(pd.DataFrame(cups).round(2).rename_axis("time"), tmp_path / "mast.csv")
    record = '[on_site]\nfile = "mast.csv"\nspeeds = { 40 = "c40 (m/s)", 60 = "c60 (m/s)", 80 = "c80 (m/s)" }\n'
    path = made_up.study(tmp_path, WIND * np.exp(0.3 * made_up.persistent(len(WIND), 0.9, rng)), record=record)
    assert [each for each in Study(path, hub_height=100).findings(1) if each.kind == "sensor" and abs(each.size) > 0.03]
