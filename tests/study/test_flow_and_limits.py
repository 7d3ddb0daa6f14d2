"""What a flow model says beside its mean speeds, and the P90 behind an export limit."""

import math

import made_up
import numpy as np
import pandas as pd
import planted
import pytest
from scipy import stats

from windlib import Study, uncertainty

WIND = made_up.wind(2)
ROSE = stats.vonmises(2, np.radians(240))
SECTORS_DEG = np.arange(12) * 30
START = 'turbine = "V112/3450"\nhub_height = 100\n'


def study(folder, settings, turn_deg=0):
    vane = (np.degrees(ROSE.rvs(len(WIND), random_state=0)) + turn_deg).round() % 360
    made_up.write(pd.DataFrame({"speed (m/s)": WIND, "vane": vane}).rename_axis("time"), folder / "wind.csv")
    record = '[long_term]\nfile = "wind.csv"\nspeeds = { 100 = "speed (m/s)" }\ndirection = "vane"\n'
    (folder / "study.toml").write_text(f"{START}{settings}\n{record}")
    return Study(folder / "study.toml")


def with_flow(folder, speed_ups=1.0, shape=2.0, turn_deg=0):
    shares = ROSE.pdf(np.radians(SECTORS_DEG)) * np.radians(30)
    for name, x_m, ups, k in (("mast", 0, 1, 2.0), ("turbine", 500, speed_ups, shape)):
        scales = np.broadcast_to(ups * WIND.mean() / math.gamma(1 + 1 / k), 12)
        sectors = " ".join(f"{1000 * f:.0f} {10 * a:.1f} {100 * k:.0f}" for f, a in zip(shares, scales, strict=True))
        (folder / f"{name}.rsf").write_text(f"p {x_m} 0 5 100 9 2 400 12 {sectors}\n".replace(" ", "\t"))
    (folder / "layout.csv").write_text("x,y\n500,0\n")
    return study(folder, 'layout = "layout.csv"\nflow_model = "turbine.rsf"\nflow_model_mast = "mast.rsf"', turn_deg)


@pytest.mark.parametrize(("shape", "count"), [(1.5, 1), (2.0, 0), (2.05, 0)])
def test_another_weibull_shape_at_the_turbines(tmp_path, shape, count):
    def mean_kw(k):
        speeds = stats.weibull_min(k, scale=WIND.mean() / math.gamma(1 + 1 / k))
        return planted.TURBINE.power(speeds.ppf((np.arange(20_000) + 0.5) / 20_000)).mean()

    site, off = with_flow(tmp_path, shape=shape), mean_kw(shape) / mean_kw(2) - 1
    found = [each for each in site.findings(7) if "Weibull shape" in each.seen]
    assert [each.size for each in found] == [pytest.approx(off, abs=0.002)] * count
    for each in found:
        mended = Study(site.path, **each.settings)
        assert mended.results()["net_p50_mwh"] / site.results()["net_p50_mwh"] - 1 == pytest.approx(off, abs=0.003)


@pytest.mark.parametrize(("height_m", "gain"), [(100, 1.05), (95, 1.05), (110, 0.95), (90, 1), (110, 1)])
def test_a_flow_model_from_another_run_at_about_the_masts_height(tmp_path, height_m, gain):
    site = with_flow(tmp_path, gain * (height_m / 100) ** 0.2)
    line = (tmp_path / "turbine.rsf").read_text().replace("\t100\t9", f"\t{height_m}\t9")
    (tmp_path / "turbine.rsf").write_text(line + line.replace("p\t500", "m\t0"))
    assert any("At the mast" in each for each in Study(site.path, shear_exponent=0.2).warnings()) == (gain != 1)


def test_the_flow_models_rose_shows_a_turned_vane(tmp_path):
    speed_ups = 1 + 0.12 * np.cos(np.radians(SECTORS_DEG - 240))
    right = with_flow(tmp_path, speed_ups)
    right_mwh = right.net.gross_mwh
    assert not [each for each in right.findings(7) if "rose of" in each.seen]
    wrong = with_flow(tmp_path, speed_ups, turn_deg=60)
    (found,) = [each for each in wrong.findings(7) if "rose of" in each.seen]
    assert "60° off" in found.seen
    assert found.size == pytest.approx(right_mwh / wrong.net.gross_mwh - 1, abs=0.005)


def test_an_export_limit_absorbs_a_part_of_the_stops_and_the_ageing(tmp_path):
    """The truth draws each lifetime's stops first, and counts the turbines that run in each hour."""
    count, limit_kw, rng = 20, 0.55 * 20 * 3450, np.random.default_rng(0)
    settings = f"n_turbines = {count}\ngrid_limit_kw = {limit_kw}\nwake_loss = 0\nelectrical_loss = 0\n"
    settings += 'availability_loss = "normal(mean=0.1, sd=0.03)"\ndegradation_per_year = 0.01\n'
    settings += "".join(f"{name}_uncertainty = 0\n" for name in ("measurement", "horizontal", "climate", "power_curve"))
    net = study(tmp_path, settings).net
    found, weather_sd = net.lifetimes_mwh, np.hypot(*uncertainty.budget(net.farm, 25)[["weather", "length of record"]])
    running = np.minimum(rng.normal(0.9, 0.03, (4000, 1)), 1) * 0.99 ** np.arange(found.shape[1])
    counts = np.arange(count + 1)
    by_count_mwh = 8.76 * np.minimum(np.outer(counts, planted.TURBINE.power(WIND)), limit_kw).mean(axis=1)
    truth = stats.binom.pmf(counts, count, running[..., None]) @ by_count_mwh
    truth *= rng.normal(1, weather_sd, (4000, 1))
    assert found.mean() == pytest.approx(truth.mean(), rel=0.005)
    assert found.mean(axis=0)[[0, -1]] == pytest.approx(truth.mean(axis=0)[[0, -1]], rel=0.015)
    assert np.quantile(found.mean(axis=1), 0.1) == pytest.approx(np.quantile(truth.mean(axis=1), 0.1), rel=0.007)


@pytest.mark.parametrize("least_ms", [0, 9.7, 10.3])
@pytest.mark.parametrize("limit_kw", [None, 2000])
def test_a_farms_loss_and_sensitivity_in_wind_that_is_logged_in_whole_metres(tmp_path, least_ms, limit_kw):
    (tmp_path / "rules.csv").write_text(f"name,sector,min_speed_ms\nwake,220-260,{least_ms}\n")
    settings = 'operating_rules = "rules.csv"\navailability_loss = 0\nelectrical_loss = 0\n'
    path = study(tmp_path, settings + (f"grid_limit_kw = {limit_kw}" if limit_kw else "")).path
    table = pd.read_csv(tmp_path / "wind.csv")
    table.round().to_csv(tmp_path / "wind.csv", index=False)

    def mean_kw(factor):
        stopped = table["vane"].between(220, 259) & (factor * table["speed (m/s)"] >= least_ms)
        return planted.TURBINE.power(factor * table["speed (m/s)"]).mask(stopped, 0).clip(upper=limit_kw).mean()

    net = Study(path).net
    assert net.net_kw.mean() == pytest.approx(mean_kw(1), rel=0.007)
    assert net.farm.sensitivity == pytest.approx((mean_kw(1.05) - mean_kw(0.95)) / mean_kw(1) / 0.1, abs=0.06)
    for factor in (0.8, 1.2):
        found = np.interp(factor, uncertainty.SPEED_FACTORS, net.farm.response)
        assert found == pytest.approx(mean_kw(factor) / mean_kw(1), rel=0.015)


@pytest.mark.parametrize("seed", range(3))
def test_wakes_keep_their_sensitivity_when_each_sector_has_speeds_of_its_own(tmp_path, seed):
    (tmp_path / "layout.csv").write_text("x,y\n0,0\n400,200\n800,400\n1200,600\n")
    path = study(tmp_path, 'layout = "layout.csv"').path
    table = pd.read_csv(tmp_path / "wind.csv")
    ratios = np.random.default_rng(seed).uniform(1.2, 1.5, 12)[table["vane"].astype(int) // 30]

    def net(factor):
        speed_ms = (table["speed (m/s)"] / ratios).round() * ratios * factor
        table.assign(**{"speed (m/s)": speed_ms}).to_csv(tmp_path / "wind.csv", index=False)
        found = Study(path).net
        return found.net_kw.mean(), found.farm.sensitivity

    (low_kw, _), (usual_kw, sensitivity), (high_kw, _) = map(net, (0.96, 1, 1.04))
    assert sensitivity == pytest.approx((high_kw - low_kw) / usual_kw / 0.08, abs=0.05)


def test_the_years_spread_holds_that_of_the_rose_under_a_stop_by_sector(tmp_path):
    wind = made_up.wind(10)
    easterly = np.random.default_rng(0).random(len(wind)) < np.resize([0.05, 0.25], 10)[wind.index.year - 2001]
    vane = np.where(easterly, 90, 240) + np.random.default_rng(1).uniform(-20, 20, len(wind)).round(1)
    (tmp_path / "rules.csv").write_text("name,sector\nwake,60-120\n")
    path = study(tmp_path, 'operating_rules = "rules.csv"').path
    made_up.write(pd.DataFrame({"speed (m/s)": wind, "vane": vane}).rename_axis("time"), tmp_path / "wind.csv")
    years_kw, weather = (planted.TURBINE.power(wind) * ~easterly).resample("YS").mean(), Study(path).net.farm.weather
    assert weather.sd_mwh / weather.mean_mwh == pytest.approx(years_kw.std() / years_kw.mean(), rel=0.05)


def test_few_lifetimes_are_named_with_the_scatter_between_seeds(tmp_path):
    path = study(tmp_path, "n_lifetimes = 100").path
    p90s = [Study(path, seed=seed).net.p_values.at["lifetime", "P90"] for seed in range(1, 16)]
    (found,) = [each for each in Study(path).findings(7) if "seed" in each.seen]
    assert found.size == pytest.approx(2 * np.std(p90s) / np.mean(p90s), rel=0.5)
    assert not [each for each in Study(path, **found.settings).findings(7) if "seed" in each.seen]


@pytest.mark.parametrize(("first_ms", "count"), [(5, 1), (3.5, 0)])
def test_a_curve_that_goes_straight_from_a_calm_to_its_first_point(tmp_path, first_ms, count):
    speeds_ms = np.append(0, np.arange(first_ms, 25.1, 0.5))
    curve = pd.DataFrame({"speed (m/s)": speeds_ms, "power (kW)": planted.TURBINE.power(speeds_ms)})
    curve.to_csv(tmp_path / "curve.csv", index=False)
    path = made_up.study(tmp_path, 0.7 * WIND)
    site = Study(path, turbine=str(tmp_path / "curve.csv"))
    error = Study(path, turbine="V112/3450").net.gross_mwh / site.net.gross_mwh - 1
    sizes = [each.size for each in site.findings() if "lack points" in each.seen]
    assert sizes == [pytest.approx(error, abs=0.015)] * count


@pytest.mark.parametrize(
    ("is_blank", "words"),
    [
        (lambda air_c: air_c < -20, "gaps near its limits"),
        (lambda air_c: air_c.index.month.isin([12, 1, 2]), "lacks Jan, Feb, Dec"),
        (lambda air_c: air_c.index.day < 3, None),
    ],
)
def test_a_thermometer_that_fails_in_the_cold(tmp_path, is_blank, words):
    wind = made_up.wind(6)
    air_c = 4 * made_up.persistent(len(wind), 0.98, np.random.default_rng(0))
    air_c = pd.Series(air_c - 2 - 15 * np.cos(2 * np.pi * (wind.index.day_of_year - 15) / 365), wind.index)
    given = {"settings": "min_temperature_c = -20", "record": 'temperature = "t (C)"'}
    whole, site = (
        Study(made_up.study(tmp_path / name, wind, **given, **{"t (C)": each}))
        for name, each in {"whole": air_c, "blank": air_c.mask(is_blank(air_c))}.items()
    )
    assert [words in each.seen for each in site.findings() if each.kind == "rules"] == [True] * bool(words)
    assert (site.net.lifetimes_mwh.mean() > 1.02 * whole.net.lifetimes_mwh.mean()) == bool(words)


@pytest.mark.parametrize(("y_m", "above_m", "count"), [(0, 0, 0), (120, 0, 0), (0, 100, 0), (200, None, 1)])
def test_a_layout_in_another_datum_than_the_flow_model(tmp_path, y_m, above_m, count):
    def ground_m(y_m):
        return 60 + 120 * math.exp(-((y_m / 400) ** 2))

    site = with_flow(tmp_path)
    tail = (tmp_path / "turbine.rsf").read_text().split("\t", 4)[4]
    lines = (f"p\t{x}\t{y}\t{ground_m(y):.0f}\t{tail}" for x in range(400, 700, 50) for y in range(-500, 500, 50))
    (tmp_path / "turbine.rsf").write_text("".join(lines))
    level_m = ground_m(0) if above_m is None else ground_m(y_m) + above_m
    (tmp_path / "layout.csv").write_text(f"x,y,elevation\n500,{y_m},{level_m:.0f}\n")
    assert sum("datums" in each for each in Study(site.path).warnings()) == count


@pytest.mark.parametrize(("top", "count"), [(1.4**0.2, 0), (1.01, 1)])
def test_hubs_of_two_heights_that_are_both_measured(tmp_path, top, count):
    gains = {60: 0.6**0.2, 80: 0.8**0.2, 100: 1, 140: top}
    made_up.write(pd.DataFrame({f"u{z}": k * WIND for z, k in gains.items()}).rename_axis("time"), tmp_path / "a.csv")
    (tmp_path / "layout.csv").write_text("x,y,hub_height\n0,0,100\n900,0,100\n1800,0,140\n")
    record = "[long_term]\nfile = 'a.csv'\nspeed_unit = 'm/s'\n" + "".join(f"speeds.{z} = 'u{z}'\n" for z in gains)
    (tmp_path / "study.toml").write_text(f"{START}layout = 'layout.csv'\nwake_loss = 0\n{record}\n")
    found = [each for each in Study(tmp_path / "study.toml").findings(7) if "own heights" in each.seen]
    assert len(found) == count
    for each in found:
        energy = Study(tmp_path / "study.toml", **each.settings).net.plant.relative["energy"]
        assert energy.iloc[2] == pytest.approx(
            planted.TURBINE.power(top * WIND).mean() / planted.TURBINE.power(WIND).mean(), abs=0.003
        )


@pytest.mark.parametrize(("sd", "count"), [(0.15, 0), (0.4, 1)])
def test_a_wide_cost_has_its_median_under_its_mean(tmp_path, sd, count):
    median = stats.lognorm(s=(s := math.log1p(sd**2) ** 0.5), scale=math.exp(-(s**2) / 2)).median()
    site = study(tmp_path, f"capex_uncertainty = {sd}")
    assert sum(f"lies {100 * (1 - median):.0f} % under its mean" in each for each in site.warnings()) == count
