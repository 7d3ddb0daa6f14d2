"""Networks of stations with a fault, made from the Irish one."""

from functools import partial

import made_up
import numpy as np
import pandas as pd
import pytest

from windlib import Study, WindlibError, kriging, screening

IRELAND = made_up.ROOT / "data" / "ireland"
SPEEDS, STATIONS = (pd.read_csv(IRELAND / name, index_col=0) for name in ("daily_knots.csv", "stations.csv"))
SPELL = (SPEEDS.index > "1975-11") & (SPEEDS.index < "1976-03")


def open_study(folder, file=SPEEDS[-2500:], stations=STATIONS, sites=STATIONS.loc[["Birr"]], **settings):
    for name, table in {"file": file, "stations": stations, "sites": sites}.items():
        made_up.write(table, folder / f"{name}.csv")
        settings[f"network.{name}"] = str(folder / f"{name}.csv")
    return Study(IRELAND, **{"shear_exponent": 0.2} | settings)


@pytest.fixture
def network(tmp_path):
    return partial(open_study, tmp_path)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return open_study(tmp_path_factory.mktemp("sound")).findings()


def seen(study, words):
    return [each for each in study.findings() if words in each.sentence]


@pytest.mark.parametrize(
    ("words", "tables"),
    [
        ("lacks Belmullet for up to", {"file": SPEEDS.assign(Belmullet=SPEEDS["Belmullet"][-3650:])}),
        ("Check the units", {"file": SPEEDS.assign(Belmullet=1.944 * SPEEDS["Belmullet"])}),
        ("moves by", {"file": SPEEDS.assign(Birr=SPEEDS["Birr"] * np.where(SPEEDS.index < "1976", 1, 0.6))[-2500:]}),
        ("Dublin is far off", {"file": SPEEDS.assign(Dublin=SPEEDS["Dublin"] * np.where(SPELL, 1.852, 1))[-2500:]}),
        ("Birr reads zero", {"file": SPEEDS.assign(Birr=SPEEDS["Birr"] * (np.arange(len(SPEEDS)) % 12 > 0))[-2500:]}),
        ("filled from the other", {"file": SPEEDS.assign(Birr=SPEEDS["Birr"].mask(SPELL, SPEEDS["Clones"]))[-2500:]}),
        ("times the season's usual", {"file": SPEEDS.mul(np.where(SPEEDS.index > "1978", 0.514, 1), axis=0)[-2500:]}),
        ("wind steps by −20 %", {"file": SPEEDS.mul(np.where(SPEEDS.index > "1970", 0.85, 1), axis=0)}),
        ("no altitude", {"stations": STATIONS.assign(height=np.linspace(10, 400, 12))}),
        ("10 m in feet", {"stations": STATIONS.assign(height=33)}),
        ("m of elevation", {"stations": STATIONS.assign(elevation=np.linspace(10, 400, 12))}),
        ("'forest' is not known", {"stations": STATIONS.assign(terrain="forest")}),
        ("'h_m' is not read", {"stations": STATIONS.assign(h_m=[10, 40] * 6)}),
        ("'land cover' is not read", {"sites": STATIONS.loc[["Birr"]].assign(**{"land cover": "woodland"})}),
        ("'hub_height' is not read", {"sites": STATIONS.loc[["Birr"]].assign(hub_height=140)}),
        ("'cota' is not read", {"stations": STATIONS.assign(cota=1500)}),
        ("The network lacks", {"file": SPEEDS[-2500:].where(np.arange(2500)[:, None] // 500 != np.arange(12) % 5)}),
        ("elevation in metres", {"stations": STATIONS.assign(elevation=6413)}),
        ("rests on 1 year of", {"file": SPEEDS[-365:]}),
        ("calms were left blank", {"file": SPEEDS.assign(Birr=SPEEDS["Birr"].where(SPEEDS["Birr"] > 3))}),
    ],
)
def test_a_fault_is_named(network, sound, words, tables):
    assert len(seen(network(**tables), words)) == 1
    assert not any(words in each.sentence for each in sound)


@pytest.mark.parametrize(
    ("words", "factor"),
    [
        ("Dublin is far off", np.where(SPELL, 1.852, 1)),
        ("Dublin is far off", np.where(SPELL, 1.609, 1)),
        ("Birr reads zero", np.arange(len(SPEEDS)) % 12 > 0),
        ("Birr moves by", np.where(SPEEDS.index < "1976", 1, 0.69)),
        ("Belmullet reads", np.where((SPEEDS.index > "1974") & (SPEEDS.index < "1977"), 0.82, 1)),
        ("Belmullet reads", np.where(SPEEDS.index < "1976", 1, 0.84)),
        ("Belmullet reads", np.interp(np.arange(len(SPEEDS)), [len(SPEEDS) - 1900, len(SPEEDS)], [1, 0.8])),
    ],
)
def test_a_stations_fault_is_sized_and_blanking_it_helps(network, words, factor):
    name = words.split()[0]
    near = STATIONS.loc[[name]] + [0.02, -0.06]
    faulty, blanked = (
        SPEEDS.assign(**{name: each}) for each in (SPEEDS[name] * factor, SPEEDS[name].where(factor == 1))
    )
    true, mended = (
        network(each[-2500:], sites=near).results()["best_site_capacity_factor"] for each in (SPEEDS, blanked)
    )
    study = network(faulty[-2500:], sites=near)
    error = study.results()["best_site_capacity_factor"] / true - 1
    (found,) = seen(study, words)
    assert abs(error) / 2 < abs(found.size) < 2 * abs(error) + 0.03  # zeros widen the spread, which hides their cost
    assert abs(mended / true - 1) < abs(error)


@pytest.mark.parametrize(("terrain", "count"), [("scrub", 1), ("", 0)])
def test_an_exponent_that_no_site_uses_is_named(network, terrain, count):
    assert len(seen(network(sites=STATIONS[:2].assign(terrain=terrain)), "moves nothing")) == count


@pytest.mark.parametrize("name", ["Birr", "Mullingar", "Kilkenny", "Shannon"])
def test_the_station_in_another_unit_is_named_and_not_its_neighbour(network, name):
    assert len(seen(network(SPEEDS.assign(**{name: 3.6 * SPEEDS[name]})[-1500:]), f"{name} has")) == 1


@pytest.mark.parametrize(
    ("of_stations", "of_sites", "exponent"),
    [({"terrain": "bushes"}, {"terrain": "bushes"}, 0.23), ({}, {}, 0.2), ({"shear_exponent": 0.3}, {}, 0.2)],
)
def test_tall_stations_reach_the_hub_by_one_exponent(network, of_stations, of_sites, exponent):
    tables = STATIONS.assign(height=50, **of_stations), STATIONS.loc[["Birr"]].assign(**of_sites)
    found_ms = network(SPEEDS, *tables, hub_height=100).candidates.hub_speeds_ms["Birr"].mean()
    assert found_ms == pytest.approx(SPEEDS["Birr"].mean() / 1.9438 * 2**exponent, rel=0.01)


@pytest.mark.parametrize(
    "column",
    [
        {"elevation (ft)": 6306},
        *({name: 1922} for name in ("Alt (m)", "Station elevation", "height_asl", "alt_masl", "Stationshöhe")),
    ],
)
def test_the_tables_elevation_thins_the_air(network, column):
    high = network(stations=STATIONS.assign(**column)).candidates
    assert high.density_kg_m3 == pytest.approx(1.0066, abs=0.002)  # the standard atmosphere at the hub's 2,000 m
    assert high.results()["best_site_capacity_factor"] < 0.9 * network().results()["best_site_capacity_factor"]


def test_the_output_is_the_series_own_where_no_weibull_fits(network):
    gusty = SPEEDS[-2500:] * np.resize([0.5, 0.5, 2.2], (2500, 1))
    study = network(gusty, hub_height=100)
    truth = study.candidates.turbine.power(gusty["Birr"] / 1.9438 * 10**0.2).mean() / study.candidates.turbine.rated_kw
    assert study.results()["best_site_capacity_factor"] == pytest.approx(truth, rel=0.01)


@pytest.mark.parametrize("name", ["Malin Head", "Kilkenny"])
@pytest.mark.parametrize("gap", [np.arange(2500) < 1500, SPEEDS.index[-2500:].str[5:7] < "05"])
def test_a_site_keeps_its_level_while_its_station_is_silent(network, name, gap):
    whole, sites = SPEEDS[-2500:], STATIONS.loc[[name]] + 0.02
    true, found = (
        network(each, sites=sites).candidates for each in (whole, whole.assign(**{name: whole[name].mask(gap)}))
    )
    plain_ms = kriging.estimate(found.speeds_ms, found.stations, found.sites, found.variogram)
    before, after = (each.mean().item() / true.kriged_ms.mean().item() - 1 for each in (plain_ms, found.kriged_ms))
    assert abs(after) < abs(before) / 3


def test_levels_are_found_from_the_steps_that_stations_share():
    wind = made_up.wind(1) * np.linspace(1, 2, 8760)
    speeds = pd.DataFrame({"a": wind[:5000], "b": 1.5 * wind[3000:], "c": 0.5 * wind[7000:]})
    assert (screening.levels(speeds) / screening.levels(speeds)["a"]).tolist() == pytest.approx([1, 1.5, 0.5])


@pytest.mark.parametrize("name", ["Maastricht", "Tempelhof", "Gust Point"])
def test_a_stations_name_does_not_say_what_it_measures(network, name):
    renamed = network(SPEEDS[-2500:].rename(columns={"Clones": name}), STATIONS.rename({"Clones": name}))
    assert renamed.candidates.speeds_ms[name].mean() == pytest.approx(SPEEDS["Clones"][-2500:].mean() / 1.9438, 0.001)
    assert not seen(renamed, name)


def test_the_air_of_the_studys_own_site_is_not_dropped_in_silence(network):
    record = {"file": str(IRELAND / "daily_knots.csv"), "speeds": {10: "Birr"}, "speed_unit": "knots"}
    keys = {f"long_term.{key}": each for key, each in record.items()}
    for elevation_m, count in ((50, 0), (1800, 1)):
        found = network(elevation_m=elevation_m, **keys).findings(10)
        assert sum("candidate sites do not get" in each.seen for each in found) == count


def test_three_decimals_are_no_thousands_and_a_set_elevation_is_held_against_the_tables(network, tmp_path):
    study = network(elevation_m=100)
    (tmp_path / "sites.csv").write_text("name;lat;lon;alt\na;53,5;-7,5;1250,125\n")
    assert len(seen(study, "The tables give 1,250 m")) == 1


@pytest.mark.parametrize("code", [-9999, -999, 9999])
def test_a_code_for_an_unknown_elevation_is_no_place_under_the_sea(network, code):
    study = network(sites=STATIONS.loc[["Birr", "Clones"]].assign(elevation=[code, 1922]))
    assert study.candidates.density_kg_m3 == pytest.approx(1.0066, abs=0.002)  # the standard atmosphere at 2,000 m


@pytest.mark.parametrize(("levels", "count"), [([1.2, 1.35], 1), ([950, 1.05, 1.1], 1), ([-1.5, 2.5], 0), ([3, 70], 0)])
def test_elevations_that_may_be_thousands_are_doubted(network, levels, count):
    study = network(sites=STATIONS[: len(levels)].assign(elevation=levels))
    assert len(seen(study, "write whole metres")) == count


def over(terrains, height_m=10):
    """The Irish stations' wind aloft, as it would be measured over these terrains."""
    exponents = np.array([screening.TERRAIN_EXPONENTS[each] for each in terrains])
    return SPEEDS[-2500:] * 20 ** screening.TERRAIN_EXPONENTS["grassland"] * (height_m / 200) ** exponents


@pytest.mark.parametrize(
    ("speeds", "columns"),
    [
        (over(["grassland"] * 12, 60), {"height": 60}),
        (over(MIXED := ["coastal water", "grassland", "grassland", "woodland"] * 3), {"terrain": MIXED}),
        (over(MIXED, 40), {"terrain": MIXED, "height": 40}),
    ],
)
def test_the_same_wind_aloft_gives_a_site_the_same_wind(network, speeds, columns):
    sites = pd.DataFrame({"latitude": [53.0], "longitude": -8.5, "terrain": "bushes"})
    true_ms = network(sites=sites).candidates.hub_speeds_ms.mean()
    found_ms = network(speeds, STATIONS[["latitude", "longitude"]].loc[SPEEDS.columns].assign(**columns), sites)
    assert found_ms.candidates.hub_speeds_ms.mean().item() == pytest.approx(true_ms.item(), rel=0.002)


def test_an_undescribed_site_at_a_station_keeps_that_stations_terrain(network):
    study = network(stations=STATIONS.assign(terrain=np.where(STATIONS.index == "Birr", "woodland", "grassland")))
    rise = (study.settings.hub_height / 10) ** 0.2
    assert study.candidates.hub_speeds_ms.mean().item() == pytest.approx(
        SPEEDS["Birr"][-2500:].mean() / 1.9438 * rise, 0.002
    )


@pytest.mark.parametrize(("settings", "count"), [({}, 1), ({"air_density_kg_m3": 1.16}, 0)])
def test_a_tropical_network_is_told_of_its_warm_air(network, settings, count):
    south = STATIONS.assign(latitude=STATIONS["latitude"] - 58)
    assert len(seen(network(stations=south, sites=south.loc[["Birr"]], **settings), "tropics are warmer")) == count


@pytest.mark.parametrize("terrains", [["", ""], ["", "bushes"]])
def test_an_undescribed_site_takes_the_studys_exponent_from_each_stations_own_height(network, terrains):
    sites = pd.DataFrame({"latitude": [53.0, 53.5], "longitude": -8.3, "terrain": terrains})
    true_ms = network(sites=sites).candidates.hub_speeds_ms.mean().iloc[0]
    stations = STATIONS.loc[SPEEDS.columns].assign(height=[10, 60] * 6, terrain=["woodland", "", ""] * 4)
    found = network(SPEEDS[-2500:] * (stations["height"] / 10) ** 0.2, stations, sites).candidates
    assert found.hub_speeds_ms.mean().iloc[0] == pytest.approx(true_ms, rel=0.002)


def test_a_station_on_the_wrong_side_of_greenwich_is_named(network):
    moved = STATIONS.assign(longitude=STATIONS["longitude"].mask(STATIONS.index == "Claremorris", 8.98))
    assert [each.seen.split()[0] for each in seen(network(stations=moved), "the signs")] == ["Claremorris"]
    assert not seen(network(), "the signs")


@pytest.mark.parametrize(("picked", "count"), [("nlargest", 1), ("nsmallest", 0)])
def test_terrain_that_parts_the_stations_further_is_doubted(network, picked, count):
    rough = STATIONS.index.isin(getattr(SPEEDS.mean(), picked)(3).index)
    stations, sites = STATIONS.assign(terrain=np.where(rough, "bushes", "")), STATIONS[:1].assign(terrain="scrub")
    assert len(seen(network(stations=stations, sites=sites), "Check those classes")) == count


def test_two_stations_whose_places_are_swapped_are_named(network):
    swapped = STATIONS.rename({"Valentia": "Clones", "Clones": "Valentia"})
    (found,) = seen(network(stations=swapped), "no more like")
    assert "Valentia, Clones" in found.seen
    assert not seen(network(), "no more like")


@pytest.mark.parametrize(("height", "count"), [(10, 1), (50, 0)])
def test_a_height_in_a_stations_name_is_held_against_the_networks(network, height, count):
    study = network(
        SPEEDS[-2500:].add_suffix("_50m"), STATIONS.rename(lambda name: f"{name}_50m"), **{"network.height": height}
    )
    assert len(seen(study, "seems to be at 50 m")) == count


@pytest.mark.parametrize(
    ("columns", "count"), [({"shear_exponent": 0.2}, 1), ({"terrain": ["scrub", ""]}, 1), ({"terrain": "scrub"}, 0)]
)
def test_sites_that_are_described_unlike_the_rest_are_named(network, columns, count):
    assert len(seen(network(sites=STATIONS[:2].assign(**columns)), "sets its level too")) == count


@pytest.mark.parametrize(
    ("words", "stations", "sites"),
    [
        ("sets its level too", STATIONS.assign(height=50), STATIONS[:1].assign(terrain="woodland")),
        ("exponents are about 0.30", STATIONS.assign(shear_exponent=0.3), STATIONS[:1]),
        ("were minutes", STATIONS[["latitude", "longitude"]].map(lambda d: int(d) + 0.6 * (d - int(d))), STATIONS[:1]),
    ],
)
def test_tables_that_leave_the_ground_or_the_places_in_doubt(network, words, stations, sites):
    assert seen(network(stations=stations, sites=sites), words)
    assert not seen(network(), words)


@pytest.mark.parametrize("hours", [0, 6])
def test_a_station_on_another_clock_is_named(network, hours):
    wind, rng = made_up.wind(1), np.random.default_rng(0)
    speeds = pd.DataFrame({name: 2 * wind * np.exp(0.15 * rng.standard_normal(len(wind))) for name in SPEEDS})
    noon = np.cos(2 * np.pi * (wind.index.hour.to_numpy() - 14) / 24)
    speeds *= 1 + 0.35 * np.outer(noon, np.where(speeds.columns == "Clones", -1, 1))  # as on a hill
    found = seen(network(speeds.assign(Birr=speeds["Birr"].shift(hours)).rename_axis("time").round(1)), "another clock")
    assert [each.seen[:37] for each in found] == ["The wind at Birr comes up to 6 hours "] * bool(hours)


def test_what_the_flags_leave_of_a_stuck_station_sets_no_level(network):
    speeds = SPEEDS[-2500:]
    stuck = speeds.assign(Birr=speeds["Birr"].where(speeds["Birr"].rolling(60).mean() < 6, 8.3))
    true = network(speeds.drop(columns="Birr"), STATIONS.drop("Birr")).results()["best_site_capacity_factor"]
    assert (study := network(stuck)).results()["best_site_capacity_factor"] == pytest.approx(true)
    assert seen(study, "remove most of Birr")


def test_a_sheltered_station_in_another_unit_is_named_where_it_hides_the_structure(network):
    inland = ["Birr", "Kilkenny", "Mullingar", "Clones", "Claremorris", "Dublin", "Shannon"]
    speeds = SPEEDS[inland][-2500:] / SPEEDS[inland][-2500:].mean() * 9
    places = STATIONS.loc[inland], STATIONS.loc[["Mullingar"]] + 0.1
    true = network(speeds, *places).results()["best_site_capacity_factor"]
    study = network(speeds.assign(Birr=1.55 * speeds["Birr"]), *places)
    assert not study.candidates.variogram.sill
    error = study.results()["best_site_capacity_factor"] / true - 1
    assert [each.size for each in seen(study, "Birr has 1.")] == pytest.approx([error], rel=0.3)


def test_zeros_before_a_station_opened_cost_it_none_of_its_years(network):
    speeds, is_open = SPEEDS[-2500:], np.arange(2500) > 1700
    zeros, blanks = (
        network(speeds.assign(Birr=speeds["Birr"].where(is_open, each))).results()["best_site_capacity_factor"]
        for each in (0, np.nan)
    )
    assert zeros == pytest.approx(blanks)


def test_days_of_zeros_at_every_station_are_gaps(network):
    is_kept = pd.Series(np.random.default_rng(0).random(2500) > 0.06, SPEEDS.index[-2500:])
    zeros, blanks = (
        network(SPEEDS[-2500:].where(is_kept, each, axis=0)).results()["best_site_capacity_factor"]
        for each in (0, np.nan)
    )
    assert zeros == pytest.approx(blanks)


@pytest.mark.parametrize(("factor", "apart_km"), [(1, 0.5), (0.9, 4), (0.7, 0.5)])
def test_a_sheltered_station_beside_a_sound_one(network, factor, apart_km):
    site, yard = STATIONS.loc[["Dublin"]] + [0.1, -0.15], STATIONS.loc[["Dublin"]] + [apart_km / 111, 0]
    noise = np.random.default_rng(0).normal(1, 0.06, len(SPEEDS))
    speeds = SPEEDS.assign(Yard=(factor * noise * SPEEDS["Dublin"]).round(2))[-2500:]
    mended = network(speeds, STATIONS, site).results()["best_site_capacity_factor"]
    study = network(speeds, pd.concat([STATIONS, yard.rename({"Dublin": "Yard"})]), site)
    error = study.results()["best_site_capacity_factor"] / mended - 1
    sizes = [each.size for each in seen(study, "Yard has")]
    assert sizes == ([] if factor == 1 else [pytest.approx(-error, rel=0.5)])
    assert (abs(error) < 0.01) == (factor == 1)


@pytest.mark.parametrize(("turbine", "words"), [("V90/2000", "ends at 16.5 m/s"), ("E-101/3050", "Betz limit")])
def test_a_study_of_a_network_alone_checks_its_curve(network, turbine, words):
    study = network(turbine=turbine, hub_height=100)
    assert not study.settings.has_wind
    assert len(seen(study, words)) == 1


@pytest.mark.parametrize("given", [{"air_density_kg_m3": 1.225}, {"cut_out_ms": 15}, {"shear_exponent": 0.014}])
def test_a_study_of_a_network_alone_checks_its_settings(network, given):
    high = network(sites=STATIONS.loc[["Belmullet"]].assign(elevation=1400), **given)
    assert [f"sets {next(iter(given))}" in each.seen for each in high.findings() if each.kind == "settings"] == [True]


def test_low_sites_get_their_air_beside_a_curve_for_thin_air(network, tmp_path):
    (path := tmp_path / "curve.csv").write_text("speed (m/s),power (kW) at 1.06 kg/m3\n3,0\n13,3000\n25,3000\n")
    study = network(sites=STATIONS.loc[["Birr"]].assign(elevation=20), turbine=str(path), hub_height=80)
    assert study.candidates.density_kg_m3 == pytest.approx(1.2133, abs=0.001)  # the standard atmosphere at 100 m


def test_half_of_the_stations_step_together_in_a_steady_network(network, sound):
    speeds = SPEEDS[-2190:]
    speeds = speeds * speeds.mean() / speeds.groupby(speeds.index.str[:4]).transform("mean")
    speeds.loc[:"1976", speeds.columns[::2]] *= 1.2
    (found,) = seen(network(file=speeds), "against the others, as when one group's")
    assert "In 1976, 6 stations" in found.seen
    assert not [each for each in sound if "one group's" in each.seen]


HOURS = made_up.wind(1, scale_ms=12)
HOURLY = pd.DataFrame(
    {
        name: 0.7 * HOURS + made_up.wind(1, seed=seed + 1, scale_ms=4, correlation=0.5)
        for seed, name in enumerate(SPEEDS)
    }
).rename_axis(SPEEDS.index.name)


@pytest.mark.parametrize(
    ("file", "given", "words"),
    [
        (HOURLY, {}, []),
        (HOURLY.rolling(12, 1).mean(), {}, ["smoothed over 12 hours"]),
        (HOURLY.assign(Birr=HOURLY["Birr"].resample("D").mean()).interpolate("pchip"), {}, ["far smoother"]),
        (HOURLY, {"hub_height": 262}, ["in feet"]),
        (HOURLY, {"shear_exponent": 0}, ["no heights confirm"]),
    ],
)
def test_a_network_gets_the_checks_of_a_record(network, file, given, words):
    said = " ".join(network(file.round(2), **given).warnings())
    assert [
        each for each in ("smoothed over 12 hours", "far smoother", "in feet", "no heights confirm") if each in said
    ] == words


def test_a_network_of_long_means_that_are_copied_to_each_hour(network):
    with pytest.raises(WindlibError, match="at its own step"):
        network(HOURLY.resample("12h").transform("mean").round(2)).results()


def test_a_network_from_a_reanalysis(network, tmp_path):
    path = network().path
    SPEEDS[-2500:].to_csv(tmp_path / "era5.csv")
    assert seen(Study(path, **{"network.file": str(tmp_path / "era5.csv")}), "reanalysis")
    assert not seen(Study(path), "reanalysis")
