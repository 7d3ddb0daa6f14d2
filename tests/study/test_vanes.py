"""A wrong vane among sound ones, under a stop by sector."""

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, qc

WIND = made_up.wind(4)
RNG = np.random.default_rng(0)
TRUE_DEG = pd.Series(250 + 55 * made_up.persistent(len(WIND), 0.9, RNG), WIND.index) % 360
TRUE_MWH = 8.76 * planted.TURBINE.power(WIND).mask(TRUE_DEG.between(235, 265), 0).mean()
LATE = WIND.index >= "2004-03"
EVEN = {"availability_loss": 0, "electrical_loss": 0}


def study(folder, rules=True, **records):
    """Each record is a list of its vanes' errors."""
    text = 'turbine = "V112/3450"\nhub_height = 100\n' + ('operating_rules = "rules.csv"\n' if rules else "")
    (folder / "rules.csv").write_text("name,sector\nstop,235-265\n")
    for seed, (role, errors_deg) in enumerate(records.items()):
        rng = np.random.default_rng(seed)
        vanes = {f"v{n}": (TRUE_DEG + each + rng.normal(0, 2, len(WIND))) % 360 for n, each in enumerate(errors_deg)}
        speed_ms = WIND * rng.lognormal(0, 0 if role == "on_site" else 0.1, len(WIND))
        table = pd.DataFrame({"speed (m/s)": speed_ms, **vanes}).rename_axis("time").round(2)
        made_up.write(table["2004" if role == "on_site" else "2001" :], folder / f"{role}.csv")
        text += f"[{'references.other' if role == 'other' else role}]\nfile = '{role}.csv'\n"
        text += f"speeds = {{ 100 = 'speed (m/s)' }}\ndirection = {list(vanes)}\n"
    (folder / "study.toml").write_text(text)
    return Study(folder / "study.toml", **EVEN)


def error(site):
    return site.net.lifetimes_mwh.mean() / TRUE_MWH - 1


def of_direction(site):
    return [each for each in site.findings(7) if each.kind == "direction"]


@pytest.mark.parametrize(
    "records",
    [
        {"long_term": [0], "on_site": [45, 0, 0]},
        {"long_term": [], "on_site": [180, 0]},
        {"long_term": [], "on_site": [90 * LATE, 0]},
        {"long_term": [-60, 0]},
    ],
)
def test_a_first_vane_that_the_others_contradict(tmp_path, records):
    site = study(tmp_path, **records)
    found = of_direction(site)
    assert abs(error(site)) > 0.04
    assert [each.size for each in found if "vane v0" in each.seen] == [
        pytest.approx(1 / (1 + error(site)) - 1, abs=0.03)
    ]
    for each in found:
        assert abs(error(Study(site.path, **EVEN, **each.settings))) < 0.025


def test_a_main_reference_that_the_further_one_contradicts(tmp_path):
    site = study(tmp_path, long_term=[180], on_site=[], other=[0])
    (found,) = of_direction(site)
    assert "180° off the reference other" in found.seen
    assert found.size == pytest.approx(1 / (1 + error(site)) - 1, abs=0.03)


def test_sound_vanes_and_ones_that_do_not_matter_pass(tmp_path):
    assert not of_direction(study(tmp_path, long_term=[-8], on_site=[0, -3, -7], other=[40]))
    assert not of_direction(study(tmp_path, long_term=[0], on_site=[], other=[15]))
    assert not of_direction(study(tmp_path, False, long_term=[], on_site=[90, 0]))


@pytest.mark.parametrize("at_deg", [135, 0])
def test_a_seized_vane_that_trembles(at_deg):
    vane = TRUE_DEG.mask(LATE, (at_deg + RNG.normal(0, 0.3, len(WIND))) % 360)
    assert (qc.seized(vane) == LATE).all()
    assert not qc.seized((TRUE_DEG / 30).round(-1) % 360).any()  # a trade wind in tens of degrees
