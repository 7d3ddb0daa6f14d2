"""Masts whose fault shows in their profile, their booms or their files' other columns."""

import made_up
import numpy as np
import pandas as pd
import planted
import pytest

from windlib import Study, qc
from windlib.mast import profile, symptoms

WIND = made_up.wind(2)
VANE = pd.Series(200 + 90 * made_up.persistent(len(WIND), 0.9, np.random.default_rng(1)), WIND.index).round() % 360
NOISE = np.random.default_rng(4).normal(0, 2, len(WIND))
CUPS = {"a": 78, "b": 60, "c": 40}


def cups(heights_m):
    rng = np.random.default_rng(2)
    return {name: WIND * (z / 78) ** 0.18 * rng.normal(1, 0.012, len(WIND)) for name, z in heights_m.items()}


def dip(towards_deg):
    return 1 - 0.3 * np.exp(-0.5 * (((VANE - towards_deg + 180) % 360 - 180) / 9) ** 2)


def spells(share, hours, seed=5):
    return np.repeat(np.random.default_rng(seed).random(len(WIND) // hours + 1) < share, hours)[: len(WIND)]


def each_cup(factor):
    return lambda *speeds: [speed * factor for speed in speeds]


def site(folder, columns, heights_m, keys='direction = "vane"', settings="", measures_shear=False):
    speeds = ", ".join(f"{z} = {[name for name in heights_m if heights_m[name] == z]}" for z in set(heights_m.values()))
    mast = f'[on_site]\nfile = "mast.csv"\nspeed_unit = "m/s"\nspeeds = {{ {speeds} }}\n{keys}'
    far = WIND * np.exp(0.1 * made_up.persistent(len(WIND), 0.8, np.random.default_rng(3)))
    path = made_up.study(folder, far, settings, mast, direction=VANE)
    made_up.write(pd.DataFrame(columns | {"vane": VANE}).round(2).rename_axis("time"), folder / "mast.csv")
    if measures_shear:
        path.write_text(path.read_text().replace("shear_exponent = 0.14", ""))
    return Study(path)


def said(study):
    return " ".join(each.sentence for each in study.findings() if each.kind not in ("defaults", "length"))


@pytest.mark.parametrize(
    ("change", "heights_m", "words"),
    [
        (lambda a, b, c: (0.93 * a, b, c), CUPS, "at 78 m reads −7.0 % against the profile"),
        (lambda a, b, c: (c, b, a), {"a": 78, "c": 40}, "exponent is −0.18"),
        (lambda a, b, c: (1.04 * b, b, c), CUPS, "computed from the other"),
        (lambda a, b, c: (a * dip(200), b * dip(200), c * dip(200)), CUPS, "narrow sector about 200°"),
        (
            lambda a, b, c: (a * (1 - 0.3 * spells(0.06, 2)), b, c),
            CUPS,
            "78 m leaves the profile and reads far too low",
        ),
        (lambda a, b, c: (a * (1 - 0.3 * spells(0.06, 2)), b, c), {"a": 78, "b": 60}, "reads far too low"),
        (lambda a, b, c: (a + 4 * spells(0.025, 1), b, c), CUPS, "78 m leaves the profile and reads far too high"),
        (each_cup(1 - 0.15 * VANE.between(175, 225)), CUPS, "in a narrow sector"),
        (lambda *each: [np.minimum(one, 10 + 0.05 * NOISE) for one in each], CUPS, "a logger saturated"),
        (each_cup(1 - 0.5 * spells(0.04, 1)), CUPS, "zeros are averaged into means"),
        (each_cup(1 - 0.3 * spells(0.4, 72) * WIND.index.month.isin([12, 1, 2, 3])), CUPS, "many winter days"),
        (each_cup(np.where(VANE.between(160, 230), np.nan, 1)), CUPS, "as when a sector was filtered out"),
    ],
)
def test_faults_of_cups_that_stay_in_the_data(tmp_path, change, heights_m, words):
    sound = cups(CUPS)
    assert words in said(site(tmp_path, dict(zip(sound, change(*sound.values()), strict=True)), heights_m))


@pytest.mark.parametrize("names", ["abc", "ab", "ac"])
def test_those_masts_when_sound(tmp_path, names):
    assert not said(site(tmp_path, cups(CUPS), {name: CUPS[name] for name in names}))


def test_a_smooth_terrain_effect_and_stable_nights_are_no_faults(tmp_path):
    terrain, stable = 1 + 0.13 * np.cos(np.radians(2 * (VANE - 110))), 0.4 * spells(0.15, 4)
    columns = {name: each * terrain * (CUPS[name] / 78) ** stable for name, each in cups(CUPS).items()}
    assert not said(site(tmp_path, columns, CUPS))


@pytest.mark.parametrize("broken", [0.2 * WIND, 0.4 + 0.05 * NOISE])
def test_a_broken_partner_is_left_out_in_light_wind_too(tmp_path, broken):
    heights_m = CUPS | {"A": 78}
    study = site(tmp_path, cups(heights_m) | {"A": broken}, heights_m)
    assert study.resource.site.speed_ms.mean() == pytest.approx(WIND.mean(), rel=0.004)
    assert [each.seen[:53] for each in study.findings(1)] == ["The on-site record's sensor A reads under half of the"]


@pytest.mark.parametrize(
    ("swing", "gaps", "words"),
    [
        (np.cos(2 * np.pi * WIND.index.month / 12), WIND.index.month.isin([11, 12, 1]), "certain calendar months"),
        (
            np.cos(2 * np.pi * WIND.index.hour / 24),
            ((WIND.index.hour + 4) % 24 < 8) & spells(0.85, 24),
            "hours of the day",
        ),
        (1.0 * VANE.between(190, 250), VANE.between(190, 250), "certain directions"),
    ],
)
def test_a_lower_height_whose_gaps_have_their_own_shear(tmp_path, swing, gaps, words):
    heights_m = {"a": 45, "b": 30}
    columns = {name: each * (heights_m[name] / 78) ** (0.14 * swing) for name, each in cups(heights_m).items()}
    assert "has its gaps" not in said(site(tmp_path, columns, heights_m, measures_shear=True))
    assert words in said(site(tmp_path, columns | {"b": columns["b"].mask(gaps)}, heights_m, measures_shear=True))


def test_a_cup_keeps_the_time_after_its_witness_ends():
    speeds = pd.DataFrame({"a": [8, 8, 1, 1, 1, 7, 7], "b": [8, 8, 8, 2, 8, np.nan, np.nan]}, WIND.index[:7])
    assert qc.disagreement(speeds, {"a": 78, "b": 78}, "a").tolist() == [0, 0, 1, 1, 1, 0, 0]


def test_heights_in_feet(tmp_path):
    assert "feet" in said(site(tmp_path, cups({"a": 60, "b": 40}), {"a": 197, "b": 131}))


def test_paired_booms_with_no_vane_keep_the_free_cup(tmp_path):
    heights_m = CUPS | {name.upper(): z for name, z in CUPS.items()}
    shadowed = {name: each * dip(200 if name.islower() else 20) for name, each in cups(heights_m).items()}
    study = site(tmp_path, shadowed, heights_m, keys="")
    assert study.resource.site.speed_ms.mean() == pytest.approx(WIND.mean(), rel=0.004)
    assert not said(study)
    assert (shadowed["a"] + shadowed["A"]).mean() / 2 < 0.99 * WIND.mean()


@pytest.mark.parametrize("successor", [False, True])
def test_a_third_cup_at_a_height_keeps_the_shadows_out(tmp_path, successor):
    heights_m, late = CUPS | {"A": 78, "top": 78}, WIND.index.year == 2002
    columns = cups(heights_m)
    columns |= {"a": columns["a"] * dip(200), "A": columns["A"] * dip(20)}
    if successor:
        columns |= {"A": columns["A"].mask(late), "top": columns["A"].where(late)}
    study = site(tmp_path, columns, heights_m)
    assert study.resource.site.speed_ms.mean() == pytest.approx(WIND.mean(), rel=0.003)
    assert not said(study)


@pytest.mark.parametrize("lost", [False, True])
def test_a_shadow_stays_out_when_the_partner_dies(tmp_path, lost):
    heights_m = CUPS | {"A": 78}
    columns = cups(heights_m)
    columns |= {"a": columns["a"] * dip(200), "A": (columns["A"] * dip(20)).mask(lost & (WIND.index > "2001-06"))}
    study = site(tmp_path, columns, heights_m)
    assert columns["a"].mean() < 0.975 * WIND.mean()
    assert study.resource.site.speed_ms.mean() == pytest.approx(WIND.mean(), rel=0.004)
    assert ("a is often in the tower's shadow" in said(study)) == lost
    assert not Study(study.path, **{"on_site.skip_flags": ["tower shadow"]}).resource.site.shades


@pytest.mark.parametrize("shadowed", ["for a time", "never"])
def test_a_lone_cup_in_free_wind_is_not_raised(tmp_path, shadowed):
    columns, early = cups(heights_m := CUPS | {"A": 78}), WIND.index < "2001-07"
    if shadowed == "never":
        columns["A"] *= 1 + 0.09 * np.cos(2 * np.radians(VANE))
    else:
        columns["a"] *= dip(200).where(early, 1)
    study = site(tmp_path, columns | {"A": columns["A"].where(early)}, heights_m)
    assert study.resource.site.speed_ms[~early].mean() == pytest.approx(WIND[~early].mean(), rel=0.002)


def test_a_shadow_that_no_other_height_confirms_is_a_doubt(tmp_path):
    columns, early = cups(heights_m := {"a": 78, "A": 78}), WIND.index < "2001-07"
    study = site(tmp_path, {"a": columns["a"] * dip(200).where(early, 1), "A": columns["A"].where(early)}, heights_m)
    (found,) = [each for each in study.findings() if "boom was not moved" in each.did]
    excess = study.resource.site.speed_ms.mean() / WIND.mean() - 1
    assert not found.corrected
    assert found.size == pytest.approx(study.resource.sensitivity * excess, rel=0.3)
    mended = Study(study.path, **{"on_site.skip_flags": ["tower shadow"]})
    assert abs(mended.resource.site.speed_ms.mean() / WIND.mean() - 1) < excess / 2


def test_a_lone_cups_shadow_with_no_vane_is_sized(tmp_path):
    columns, early = cups(heights_m := {"a": 78, "A": 78}), WIND.index < "2001-07"
    columns |= {"a": columns["a"] * dip(200), "A": (columns["A"] * dip(20)).where(early)}
    study = site(tmp_path, columns, heights_m, keys="")
    (found,) = [each for each in study.findings() if "no partner and no vane" in each.seen]
    lack = 1 - study.resource.site.speed_ms.mean() / WIND.mean()
    assert found.size == pytest.approx(study.resource.sensitivity * lack, rel=0.3)


def test_sensors_that_stand_apart_differ_too_widely_for_a_shadow(tmp_path):
    columns, swell = cups(heights_m := CUPS | {"A": 78}), 0.09 * np.cos(2 * np.radians(VANE))
    study = site(tmp_path, columns | {"A": columns["A"] * (1 + swell - np.average(swell, weights=WIND))}, heights_m)
    (found,) = [each for each in study.findings() if "wide for a shadow" in each.seen]
    assert study.resource.site.speed_ms.mean() > 1.012 * WIND.mean()
    assert Study(study.path, **found.settings).resource.site.speed_ms.mean() == pytest.approx(WIND.mean(), rel=0.003)


@pytest.mark.parametrize(
    ("why", "air_c", "count"),
    [({"cause": "Icing"}, None, 1), ({"reason": "Service of the device"}, 15, 0), ({}, -8, 1)],
)
def test_ice_that_a_heated_cup_hides_is_a_loss(tmp_path, why, air_c, count):
    is_iced = pd.Series(spells(0.3, 48) & WIND.index.month.isin([12, 1, 2, 3]), WIND.index)
    edges = WIND.index[is_iced != is_iced.shift(fill_value=False)]
    pd.DataFrame(zip(edges[::2], [*edges[1::2], ""], strict=False), columns=["start", "stop"]).assign(
        sensor="b", **why
    ).to_csv(tmp_path / "log.csv", index=False)
    columns = cups(heights_m := {"a": 78, "b": 78}) | {"t (C)": (air_c or 0) + NOISE}
    keys = 'exclusions = "log.csv"\n' + ('temperature = "t (C)"' if air_c else "")
    study = site(tmp_path, columns, heights_m, keys)
    power_kw = study.net.turbine.power(WIND)
    lost = power_kw[is_iced].sum() / power_kw.sum()
    found = [each for each in study.findings() if "blades ice too" in each.seen]
    assert [each.size for each in found] == [pytest.approx(lost, abs=0.005)] * count
    for each in found:
        mended = Study(study.path, **each.settings)
        assert mended.results()["net_p50_mwh"] == pytest.approx((1 - lost) * study.results()["net_p50_mwh"], rel=0.01)
        assert "blades ice too" not in said(mended)


@pytest.mark.parametrize(
    ("way", "is_seasonal", "count"), [("left out", True, 1), ("deleted", True, 1), ("deleted", False, 0)]
)
def test_ice_that_was_cleaned_away_with_its_temperature_is_a_loss(tmp_path, way, is_seasonal, count):
    """A logger that drops as many days in summer has no ice."""
    is_cold = WIND.index.month.isin([12, 1, 2, 3])
    is_out, air_c = spells(0.3, 48) & (is_cold | (not is_seasonal)), np.where(is_cold, -8, 10) + NOISE
    columns = pd.DataFrame({"a": cups(CUPS)["a"], "t (C)": air_c})
    periods = [f"all, {day.date()}, {day.date()}" for day in WIND.index[is_out].floor("D").unique()]
    keys = NAMED + (f"\nleave_out = {periods}" if way == "left out" else "")
    path = site(tmp_path, dict(columns if way == "left out" else columns[~is_out]), {"a": 78}, keys).path
    if way == "deleted":
        made_up.write_wind(tmp_path / "wind.csv", WIND * np.exp(0.05 * NOISE), **{"t (C)": (air_c + 4).round(1)})
    study = Study(path, **{"long_term.temperature": "t (C)"} if way == "deleted" else {})
    power_kw = study.net.turbine.power(WIND)
    found = [each.size for each in study.findings() if "blades ice too" in each.seen]
    assert found == [pytest.approx(power_kw[is_out].sum() / power_kw.sum(), abs=0.015)] * count


@pytest.mark.parametrize("is_whole_row", [False, True])
def test_ice_that_was_blanked_beside_a_heated_cup_or_deleted_between_frosty_rows(tmp_path, is_whole_row):
    is_out = spells(0.3, 48) & (is_cold := WIND.index.month.isin([12, 1, 2, 3]))
    rows = pd.DataFrame(cups(heights_m := {"a": 78, "b": 78}) | {"t (C)": np.where(is_cold, -8, 10) + NOISE})
    rows = rows[~is_out] if is_whole_row else rows.assign(b=rows["b"].mask(is_out))
    study = site(tmp_path, dict(rows), heights_m, NAMED)
    (found,) = [each for each in study.findings() if "blades ice too" in each.seen]
    power_kw = study.net.turbine.power(WIND)
    assert found.size == pytest.approx(power_kw[is_out].sum() / power_kw.sum(), abs=0.015)


@pytest.mark.parametrize("written", [np.nan, 0.0])
def test_a_logger_that_fails_once_in_winter_is_no_ice(tmp_path, written):
    rows = pd.DataFrame({"a": cups(CUPS)["a"], "t (C)": np.where(WIND.index.month < 4, -8, 10) + NOISE})
    is_out = (WIND.index.month == 1) & (WIND.index.day > 10) & (WIND.index.day < 24)
    rows[is_out] = written
    assert "blades ice too" not in said(site(tmp_path, dict(rows), {"a": 78}, NAMED))


def test_weeks_of_logged_ice_on_the_only_cup_are_a_loss(tmp_path):
    (tmp_path / "log.csv").write_text("start,stop,description\n2002-01-01,2002-02-15,Eisansatz\n")
    columns = {"a": cups(CUPS)["a"], "t (C)": np.where(WIND.index.month < 4, -8, 10) + NOISE}
    assert "blades ice too" in said(site(tmp_path, columns, {"a": 78}, f'{NAMED}\nexclusions = "log.csv"'))


def test_cups_that_seize_in_frost_are_a_loss(tmp_path):
    is_iced = spells(0.3, 48) & (is_cold := WIND.index.month.isin([12, 1, 2, 3]))
    columns = {"a": cups(CUPS)["a"].mask(is_iced, 0.3), "t (C)": np.where(is_cold, -8, 10) + NOISE}
    study = site(tmp_path, columns, {"a": 78}, 'temperature = "t (C)"')
    (found,) = [each for each in study.findings() if "blades ice too" in each.seen]
    power_kw = study.net.turbine.power(WIND)
    assert found.size == pytest.approx(power_kw[is_iced].sum() / power_kw.sum(), abs=0.015)


@pytest.mark.parametrize(("end", "keys"), [("2003", ""), ("2002-04", ""), ("2002-04", 'exclusions = "log.csv"')])
def test_a_broken_cup_is_not_iced(tmp_path, end, keys):
    (tmp_path / "log.csv").write_text("sensor,start,stop,reason\nb,2001-12-01,2002-03-31,Broken by falling ice\n")
    columns = cups(heights_m := {"a": 78, "b": 78})
    columns |= {"b": columns["b"].mask((WIND.index > "2001-12") & (WIND.index < end), 0.3)}
    columns["t (C)"] = np.where(WIND.index.month.isin([12, 1, 2, 3]), -8, 10) + NOISE
    assert "blades ice too" not in said(site(tmp_path, columns, heights_m, f'temperature = "t (C)"\n{keys}'))


def test_two_cups_in_one_shadow(tmp_path):
    heights_m = CUPS | {"A": 78}
    assert "narrow sector about 200°" in said(
        site(tmp_path, {name: each * dip(200) for name, each in cups(heights_m).items()}, heights_m)
    )


def test_a_step_of_the_middle_cup_counts_through_the_shear(tmp_path):
    heights_m = {"a": 52, "b": 40, "c": 26}
    columns = cups(heights_m)
    sound_mwh = site(tmp_path, columns, heights_m, measures_shear=True).gross.model.mean_mwh
    columns["b"] *= 1 + 0.03 * (WIND.index.year == 2002)
    study = site(tmp_path, columns, heights_m, measures_shear=True)
    (found,) = [each for each in study.findings(1) if "sensor b reads" in each.seen]
    assert found.size == pytest.approx(1 - study.gross.model.mean_mwh / sound_mwh, abs=0.015)


def test_a_partner_that_stood_for_ten_weeks_is_no_fault(tmp_path):
    heights_m = CUPS | {"A": 78}
    columns = cups(heights_m)
    for start in range(0, 15_000, 3000):
        assert not site(tmp_path, columns | {"A": columns["A"][start : start + 1600]}, heights_m).resource.site.faults


def test_a_code_among_whole_knots():
    knots, wrong = (1.5 * WIND).round(), np.arange(len(WIND)) % 40 == 0
    assert not qc.coded(knots / 1.944, "speed").any()
    assert np.array_equal(qc.coded(knots.mask(wrong, 99) / 1.944, "speed"), wrong)


SEASONAL_C = pd.Series(-3 - 15 * np.cos(2 * np.pi * WIND.index.day_of_year / 365), WIND.index)
NAMED = 'temperature = "t (C)"'


@pytest.mark.parametrize(
    ("column", "sound", "wrong", "keys", "words"),
    [
        ("t (C)", 12 + NOISE, SEASONAL_C + NOISE, "", "does not name it"),
        ("t (C)", 12 + NOISE, (SEASONAL_C + NOISE)[:"2001-04"], NAMED, "only 4 calendar months"),
        ("p (hPa)", 1000 + NOISE, np.linspace(1040, 960, len(WIND)) + NOISE, 'pressure = "p (hPa)"', "drifted"),
        ("t", 12 + NOISE, 1.8 * (SEASONAL_C / 1.5 - 3 + NOISE) + 32, 'temperature = "t"', "over 43 °C"),
        ("height", 78, 60, "", "seems to be at 60 m"),
        ("height", 78, np.where(WIND.index < "2002", 60, 78), "", "the height changes from 60 to 78"),
        ("station", "EKBI", np.where(WIND.index < "2002", "EKEB", "EKBI"), "", "the station changes"),
    ],
)
def test_what_a_masts_other_columns_show(tmp_path, column, sound, wrong, keys, words):
    def text(values):
        return said(site(tmp_path, cups({"a": 78}) | {column: values}, {"a": 78}, keys, "elevation_m = 100"))

    assert not text(sound)
    assert words in text(wrong)


def test_zeros_for_a_stations_gaps_do_not_lower_a_site(tmp_path):
    home = made_up.ROOT / "data" / "ireland"
    knots = pd.read_csv(home / "daily_knots.csv", index_col=0)
    knots.loc[np.random.default_rng(0).random(len(knots)) < 0.1, "Belmullet"] = 0
    made_up.write(knots, tmp_path / "zeros.csv")
    sound, zeros = (Study(home, **given) for given in ({}, {"network.file": str(tmp_path / "zeros.csv")}))
    assert zeros.candidates.hub_speeds_ms.mean().to_numpy() == pytest.approx(
        sound.candidates.hub_speeds_ms.mean().to_numpy(), rel=0.04
    )
    assert (zeros.candidates.speeds_ms["Belmullet"] == 0).mean() < 0.03


def test_a_references_vane_that_is_out_in_the_campaign_is_no_filtered_sector(tmp_path):
    wind = made_up.wind(6)
    path = made_up.study(tmp_path, wind, record='[on_site]\nfile = "mast.csv"\nspeeds = { 78 = "speed (m/s)" }\n')
    made_up.write_wind(tmp_path / "mast.csv", 1.1 * wind["2006":])
    made_up.write_wind(
        tmp_path / "wind.csv", wind, direction=np.where(wind.index.year < 2006, wind * 977 % 360, np.nan)
    )
    assert not [each for each in Study(path).findings() if each.kind == "overlap"]


def test_a_forests_profile_is_judged_from_the_displacement_height():
    speeds = pd.DataFrame({z: made_up.wind(0.1) * np.log((z - 18) / 2) for z in (40.0, 60.0, 80.0)})
    assert profile.stray(speeds, 80.0, 18) is None
    assert profile.stray(speeds * [1, 1, 0.93], 80.0, 18) == pytest.approx(-0.08, abs=0.02)


def test_a_site_whose_whole_winter_is_weak_is_not_iced():
    wind = made_up.wind(2)
    winter = np.cos(2 * np.pi * (wind.index.day_of_year.to_numpy() - 15) / 365)
    cold_c = pd.Series(np.where(winter > 0.25, 0, 10), wind.index)
    own = wind * (1 - 0.3 * winter) * np.exp(0.15 * made_up.persistent(len(wind), 0.85, np.random.default_rng(1)))
    assert symptoms.frost_deficit(own, wind, cold_c) < 0.01
    iced = (cold_c == 0) & (wind.index.day < 8)
    assert symptoms.frost_deficit(own.mask(iced, own / 2), wind, cold_c) > 0.025


def test_a_dead_partner_is_none(tmp_path):
    site = planted.Site(tmp_path, "sound mast", 1)
    assert "no partner" not in " ".join(Study(site.path).results()["unchecked"])
    site.rewritten(lambda rows: rows.assign(south=rows["south"][:700]))
    assert "no partner" in " ".join(Study(site.path).results()["unchecked"])


def test_an_error_that_the_top_cups_share_is_sized(tmp_path):
    site = planted.Site(tmp_path, "sound mast", 1)
    sound = Study(site.path, hub_height=160).results()
    site.rewritten(lambda rows: rows.assign(north=0.99 * rows["north"], south=0.99 * rows["south"]))
    loss = 1 - Study(site.path, hub_height=160).results()["net_p50_mwh"] / sound["net_p50_mwh"]
    (sentence,) = [each for each in sound["unchecked"] if "both cups at 100 m" in each]
    assert float(sentence.split()[-2]) / 100 == pytest.approx(loss, rel=0.2)


@pytest.mark.parametrize(("hub_m", "count"), [(100, 0), (180, 1)])
def test_partners_that_differ_a_little_matter_under_a_high_hub(tmp_path, hub_m, count):
    site = planted.Site(tmp_path, "sound mast", 1).rewritten(lambda rows: rows.assign(south=0.978 * rows["north"]))
    assert sum("multiplies that" in each.did for each in site.run(hub_height=hub_m)[1]) == count


@pytest.mark.parametrize("loss", [0, 0.12])
def test_light_ice_is_told_from_a_season_by_the_mild_days_among_it(loss):
    wind, rng = made_up.wind(2), np.random.default_rng(1)
    winter = np.cos(2 * np.pi * (wind.index.day_of_year.to_numpy() - 15) / 365)
    air_c = pd.Series(6 - 9 * winter + 4 * made_up.persistent(len(wind), 0.99, rng), wind.index)
    own = wind * (1 - 0.1 * winter) * np.exp(0.12 * made_up.persistent(len(wind), 0.85, rng))
    iced = own.mask(air_c < 0, own * (1 - loss))
    assert symptoms.frost_offset(iced, wind, air_c) == pytest.approx(1 - iced.sum() / own.sum(), abs=0.008)


@pytest.mark.parametrize(("method", "count"), [("median", 1), ("log_law", 0)])
def test_a_set_shear_method_is_held_against_the_log_law(tmp_path, method, count):
    def by_log_law(rows):
        return rows.assign(
            **{
                name: rows[name] * np.log(z / 0.5) / 5.3 / (z / 100) ** site.exponent
                for name, z in (("middle", 70), ("bottom", 40))
            }
        )

    site = planted.Site(tmp_path, "sound mast", 1)
    findings = site.rewritten(by_log_law).run(hub_height=200, shear_method=method)[1]
    assert sum("The log law gives" in each.seen for each in findings) == count
