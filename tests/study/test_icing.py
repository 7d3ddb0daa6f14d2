"""Ice that only slows cups, at a cold site."""

import made_up
import numpy as np
import pandas as pd

from windlib import qc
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


def test_a_top_pair_that_ices_together_does_not_outvote_the_lower_cups():
    heights_m = {"a": 100, "b": 100, "c": 80, "d": 60}
    cups = pd.DataFrame(
        {name: WIND * (z / 100) ** 0.18 * RNG.normal(1, 0.01, len(WIND)) for name, z in heights_m.items()}
    )
    cups.loc[ICED, ["a", "b"]] *= 0.8
    assert {fault.sensor for fault in drift.faults(cups, heights_m, None) if fault.clear} == {"a", "b"}


def test_a_vanes_deviation_in_radians_is_no_ice():
    columns = {("speed", "a"): WIND, ("temperature", "t"): AIR_C, ("direction_sd", "v"): np.radians(8) + 0 * WIND}
    assert not qc.icing(pd.DataFrame(columns)).any()
