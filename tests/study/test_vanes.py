"""A wrong vane among sound ones, under a stop by sector."""

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, directions, long_term, qc, timegrid
from windlib.mast import roses
from windlib.run import scaffold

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


@pytest.mark.parametrize("fault", ["gaps", "means", "early years"])
def test_compass_points_that_were_bridged_averaged_or_mixed_with_degrees(tmp_path, fault):
    rng = np.random.default_rng(1)
    points = [(TRUE_DEG + rng.normal(0, 8, len(WIND))).div(45).round() * 45 % 360 for _ in range(6)]
    means = np.angle(np.exp(1j * np.radians(points)).mean(axis=0), deg=True).round() % 360
    vane = {
        "means": means,
        "gaps": points[0].mask(rng.random(len(WIND)) < 0.25),
        "early years": points[0].mask(LATE, TRUE_DEG),
    }
    grid = "x,y\n" + "".join(f"{330 * (place % 3)},{330 * (place // 3)}\n" for place in range(9))
    losses = []
    for name, direction in (("exact", TRUE_DEG), ("coarse", vane[fault])):
        path = made_up.study(tmp_path / name, WIND, 'layout = "grid.csv"', direction=direction)
        path.with_name("grid.csv").write_text(grid)
        losses.append(Study(path).net.wake_loss[0])
    assert losses[1] == pytest.approx(losses[0], abs=0.01)


def test_a_new_study_takes_the_direction_nearest_to_the_hub_first(tmp_path):
    gates = {
        f"{kind} {z} m {unit}": each
        for z in (40, 100, 200)
        for kind, unit, each in (("speed", "(m/s)", WIND), ("direction", "(deg)", TRUE_DEG))
    }
    made_up.write(pd.DataFrame(gates)[:2000].round(2).rename_axis("time"), tmp_path / "lidar.csv")
    path = scaffold.create(tmp_path / "new", str(tmp_path / "lidar.csv"), None, {"hub_height": 110}, None)
    (table,) = Study(path).settings.tables.values()
    assert table.direction == [f"direction {z} m (deg)" for z in (100, 40, 200)]


def test_spread_compass_points_stay_spread_in_hourly_means():
    points = pd.Series(45.0 * (np.arange(52_560) // 144 % 8), pd.date_range("2001", periods=52_560, freq="10min"))
    means_deg = timegrid.average(directions.spread(points, RNG), timegrid.HOUR, direction=True)
    assert ((means_deg + 22.5) % 45).std() == pytest.approx(45 / 12**0.5, rel=0.05)  # that of an even spread


@pytest.mark.parametrize(("width_deg", "code"), [(1, 0), (10, 0), (10, 360)])
def test_missing_directions_that_are_written_as_north(width_deg, code):
    vane = ((TRUE_DEG + 100) / width_deg).round() * width_deg % 360  # the prevailing wind is near north
    lost = ~LATE & (np.arange(len(WIND)) // 6 % 2 == 0) & (WIND.index.year < 2003)
    found = qc.zero_for_missing(vane.mask(lost, code), WIND)
    assert found[lost & (WIND > 1)].all()
    assert not found[WIND.index.year >= 2003].any()


@pytest.mark.parametrize(
    "records",
    [
        {"long_term": [0], "on_site": [240 - TRUE_DEG]},
        {"long_term": [(250 - TRUE_DEG) * (WIND.index.year == 2004)]},
    ],
)
def test_a_vane_that_has_seized_but_still_trembles(tmp_path, records):
    site = study(tmp_path, **records)
    (found,) = [each for each in site.findings() if each.kind == "direction"]
    assert "In 12 months from January 2004" in found.seen
    assert abs(error(Study(site.path, **EVEN, **found.settings))) < 0.03 < 0.1 < abs(error(site))


def test_the_only_vane_is_dead(tmp_path):
    (found,) = of_direction(study(tmp_path, long_term=[], on_site=[12 - TRUE_DEG]))
    assert "In 12 months" in found.seen
    assert not found.settings  # without it, the rule has no direction to go by


def test_a_trade_wind_is_no_seized_vane(tmp_path):
    site = study(tmp_path, long_term=[(250 - TRUE_DEG + 180) % 360 - 180 + 8 * RNG.normal(size=len(WIND))])
    assert "seized" not in " ".join(site.warnings())


def test_a_summer_trade_wind_from_the_north_east_is_no_other_unit():
    sd_deg = np.where(WIND.index.month.isin([6, 7, 8]), 7, 35)
    vane = pd.Series(20 + sd_deg * made_up.persistent(len(WIND), 0.95, np.random.default_rng(0)), WIND.index) % 360
    assert not roses.still_months(vane).any()


@pytest.mark.parametrize(("depth", "count"), [(0, 0), (0.25, 1)])
def test_the_long_term_vane_shows_the_shadow_on_a_mast_that_has_none(tmp_path, depth, count):
    path = study(tmp_path, rules=False, long_term=[0], on_site=[]).path
    made_up.write_wind(tmp_path / "on_site.csv", (WIND * (1 - depth * TRUE_DEG.between(235, 265)))["2004":])
    found = [each for each in Study(path).findings(1) if "narrow sector" in each.seen]
    lost = 1 - Study(path).gross.model.mean_mwh / (8.76 * planted.TURBINE.power(WIND).mean())
    assert [each.size for each in found] == [pytest.approx(lost, rel=0.4)] * count  # it omits the edges


def test_a_references_seized_vane_is_named_for_the_corrections_sake_and_hides_no_other(tmp_path):
    records = {"long_term": [(250 - TRUE_DEG) * (WIND.index.year == 2002)], "on_site": [45, 0]}
    assert ["hardly moves" in each.seen for each in of_direction(study(tmp_path, rules=False, **records))] == [True]
    said = " ".join(each.seen for each in of_direction(study(tmp_path, **records)))
    assert "hardly moves" in said
    assert "45° off the vane v1" in said


@pytest.mark.parametrize(("months", "count"), [([12, 1, 2], 1), ([], 0)])
def test_an_only_vane_that_is_blank_in_winter(tmp_path, months, count):
    site = study(tmp_path, long_term=[], on_site=[np.where(WIND.index.month.isin(months), np.nan, 0)])
    assert sum("lacks directions in certain seasons" in each.seen for each in of_direction(site)) == count


def test_a_few_seized_months_count_if_they_lie_in_the_campaign(tmp_path):
    for year, count in ((2002, 0), (2004, 1)):
        is_still = (WIND.index.year == year) & (WIND.index.month < 3)
        site = study(tmp_path, rules=False, long_term=[(60 - TRUE_DEG) * is_still], on_site=[0])
        assert ["hardly moves" in each.seen for each in site.findings() if each.kind == "direction"] == [True] * count


@pytest.mark.parametrize("method", long_term.METHODS[1:])
def test_years_with_no_direction_keep_their_energy(method):
    far_ms = WIND / (1 + 0.25 * np.cos(np.radians(TRUE_DEG - 250)))
    known = long_term.predictors(far_ms.to_frame(100), TRUE_DEG.where(WIND.index.year > 2002), 100)
    found = long_term.predict(method, known.assign(site=WIND)["2003":], known, np.random.default_rng(0))
    assert planted.TURBINE.power(found).mean() == pytest.approx(planted.TURBINE.power(WIND).mean(), rel=0.01)


@pytest.mark.parametrize("records", [("long_term",), ("long_term", "on_site")])
def test_a_sector_that_is_blank_in_the_only_vane(tmp_path, records):
    blank = np.where(TRUE_DEG.between(230, 270), np.nan, 0)
    site = study(tmp_path, **dict.fromkeys(records, []) | {records[-1]: [blank]})
    (found,) = [each for each in of_direction(site) if "no direction near 250°" in each.seen]
    drawn = error(site)
    sound = error(study(tmp_path, **dict.fromkeys(records, []) | {records[-1]: [0]}))
    assert found.size == pytest.approx((1 + sound) / (1 + drawn) - 1, rel=0.35)


@pytest.mark.parametrize("unit", [np.radians, lambda deg: deg / 10])
def test_half_a_campaigns_directions_in_another_unit(tmp_path, unit):
    path = study(tmp_path, long_term=[0], on_site=[0]).path
    mast = pd.read_csv(tmp_path / "on_site.csv", index_col=0)
    made_up.write(mast.assign(v0=mast["v0"].mask(mast.index > "2004-07", unit)), tmp_path / "on_site.csv")
    (found,) = [each for each in Study(path).findings() if "another unit" in each.seen]
    assert found.settings == {"on_site.leave_out": ["direction, 2004-07-01, 2004-12-31"]}
    assert abs(error(Study(path, **EVEN, **found.settings))) < 0.03 < abs(error(Study(path, **EVEN)))
