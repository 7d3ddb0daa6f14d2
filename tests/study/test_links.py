"""Height, several references, meters and typical losses: on made-up sites, and against measurements."""

import made_up
import measured
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from windlib import Study, WindlibError, losses, uncertainty
from windlib.run import cli

WIND = made_up.wind(10)
LIMITED = (
    'rated_power_kw = 3000\n[meter]\nfile = "meter.csv"\nenergy = "energy"\nenergy_unit = "kWh"\n'
    'curtailed_energy = "held"\n[long_term]\nfile = "wind.csv"\nspeeds = { 50 = "speed (m/s)" }\n'
)


def rms(values):
    return np.sqrt((values**2).mean())


def kinds(site):
    return [each.kind for each in site.findings()]


@pytest.mark.parametrize("method", ["log_law", "by_hour"])
def test_a_known_profile_comes_back(tmp_path, method):
    """The log law over a forest; or a power law that is steep by night."""
    wind = WIND[:"2002"]
    exponent = np.where(wind.index.hour < 8, 0.35, 0.1)

    def at(z):
        return wind * (np.log((z - 12) / 0.8) / 5 if method == "log_law" else ((z - 12) / 48) ** exponent)

    path = made_up.study(tmp_path, at(60), middle=at(40).round(3), bottom=at(25).round(3))
    speeds = {"long_term.speeds": {60: "speed (m/s)", 40: "middle", 25: "bottom"}}
    site = Study(path, shear_exponent="", hub_height=120, shear_method=method, displacement_height_m=12, **speeds)
    np.testing.assert_allclose(site.resource.wind.speed_ms, at(120), rtol=0.003, atol=0.02)
    assert abs(site.resource.height.hidden_top[method]) < 0.001 < abs(site.resource.height.hidden_top["median"])
    assert site.net.bases["vertical extrapolation"] == "measured on this site"


def test_a_main_reference_that_steps_is_found_and_mended_by_the_others(tmp_path):
    def station(seed):
        return WIND * np.exp(0.1 * made_up.persistent(len(WIND), 0.9, np.random.default_rng(seed)))

    record = '[on_site]\nfile = "mast.csv"\nspeeds = { 78 = "speed (m/s)" }\n'
    alone = Study(made_up.study(tmp_path, station(1) * np.where(WIND.index.year < 2007, 1.1, 1), record=record))
    made_up.write_wind(tmp_path / "mast.csv", WIND["2010":])
    for name, speed in (("a", station(2)), ("b", station(3)["2003":]), ("far", made_up.wind(10, seed=9))):
        made_up.write_wind(tmp_path / f"{name}.csv", speed)
        record += f'[references.{name}]\nfile = "{name}.csv"\nspeeds = {{ 10 = "speed (m/s)" }}\n'
    assert alone.resource.wind.speed_ms.mean() > 1.05 * WIND.mean()
    alone.path.write_text(made_up.STUDY.format(settings="") + record)
    site = Study(alone.path)
    assert (site.inputs.reference_set.odd, site.inputs.reference_set.unrelated) == (["long_term"], ["far"])
    assert site.results()["mean_speed_ms"] == pytest.approx(WIND.mean(), rel=0.015)
    assert site.results()["long_term_uncertainty"] < alone.results()["long_term_uncertainty"]
    assert "sha256.references.a.file" in site.results()
    with pytest.raises(WindlibError, match=r"'references.a.fiel' is no setting. Did you mean 'file'"):
        Study(alone.path, **{"references.a.fiel": "a.csv"})


@pytest.fixture(scope="module")
def metered(tmp_path_factory, e82):
    """Writes a meter's file, and opens its study. The hourly energy of two years comes with it."""
    folder = tmp_path_factory.mktemp("meter")
    made_up.write_wind(folder / "wind.csv", WIND)
    text = 'rated_power_kw = 3000\n[meter]\nfile = "meter.csv"\nenergy = "energy"\nenergy_unit = "kWh"\n'
    (folder / "study.toml").write_text(text + '[long_term]\nfile = "wind.csv"\nspeeds = { 50 = "speed (m/s)" }\n')

    def open_study(table, written="%Y-%m", **settings):
        table = table.to_frame("energy") if isinstance(table, pd.Series) else table
        table.round(1).rename_axis("time").to_csv(folder / "meter.csv", date_format=written)
        return Study(folder, **settings)

    return open_study, e82.power(WIND)["2009":]


@pytest.mark.parametrize(
    ("step", "written"),
    [
        ("MS", "%Y-%m"),
        ("MS", "%b %Y"),
        ("MS", "%d/%m/%Y"),
        ("ME", "%m/%d/%Y"),
        ("D", "%d.%m.%Y"),
        ("h", "%Y-%m-%d %H:%M"),
    ],
)
def test_a_meter_gives_the_long_term_energy_and_deducts_nothing(metered, e82, step, written):
    open_study, kwh = metered
    found = open_study(kwh.resample(step).sum(), written).results()
    assert found["net_p50_mwh"] == pytest.approx(8.76 * e82.power(WIND).mean(), rel=0.01)
    assert (found["electrical_loss"], found["wake_loss"], found["hub_height"], found["overlap_months"]) == (
        0,
        0,
        None,
        24,
    )


@pytest.mark.parametrize(("storm", "made", "counts"), [(1.5, 1, [0, 0]), (1.7, 1, [0, 0]), (1.5, 0.75, [1, 1])])
def test_a_stormy_month_is_not_to_be_left_out(tmp_path, e82, storm, made, counts):
    wind = WIND.copy()
    wind.loc["2010-02"] *= storm
    made_up.write_wind(tmp_path / "wind.csv", wind)
    kwh = e82.power(wind)["2009":].resample("MS").sum()
    kwh.loc["2010-02"] *= made
    kwh.round().rename("energy").rename_axis("time").to_csv(tmp_path / "meter.csv")
    text = 'rated_power_kw = 3000\n[meter]\nfile = "meter.csv"\nenergy = "energy"\nenergy_unit = "kWh"\n'
    (tmp_path / "study.toml").write_text(text + '[long_term]\nfile = "wind.csv"\nspeeds = { 50 = "speed (m/s)" }\n')
    site = Study(tmp_path)
    lost = kwh.loc["2010-02"].sum() * (1 / made - 1)
    assert site.resource.metered.losses["availability_loss"] == pytest.approx(lost / (kwh.sum() + lost), abs=0.01)
    assert [" ".join(site.warnings()).count(words) for words in ("month: February 2010", "cut-outs")] == counts


@pytest.mark.parametrize("factor", [0.88, 1.12])
def test_a_booked_export_limit_is_carried_most_of_the_way_to_the_long_term_wind(tmp_path, e82, factor):
    free_kw = e82.power(wind := WIND * np.where(WIND.index.year == 2010, factor, 1))
    made_up.write_wind(tmp_path / "wind.csv", wind)
    kwh = pd.DataFrame({"energy": free_kw.clip(upper=1500), "held": (free_kw - 1500).clip(lower=0)})
    made_up.write(kwh["2009":].resample("MS").sum().rename_axis("time"), tmp_path / "meter.csv")
    (tmp_path / "study.toml").write_text(LIMITED)
    true, last = (each["held"].sum() / each.sum(axis=None) for each in (kwh, kwh.loc["2010"]))
    assert abs(last - true) > 0.03
    assert abs(Study(tmp_path).resource.metered.losses["curtailment_loss"] - true) < abs(last - true) / 2


def test_a_windy_autumn_under_an_export_limit_is_no_new_curtailment(tmp_path, e82):
    free_kw = e82.power(wind := WIND * np.where(WIND.index >= "2010-10", 1.25, 1))
    made_up.write_wind(tmp_path / "wind.csv", wind)
    kwh = pd.DataFrame({"energy": free_kw.clip(upper=1500), "held": (free_kw - 1500).clip(lower=0)})
    made_up.write(kwh["2010":].resample("MS").sum().rename_axis("time"), tmp_path / "meter.csv")
    (tmp_path / "study.toml").write_text(LIMITED)
    assert "last three months" not in " ".join(Study(tmp_path).warnings())


def test_a_metered_year_whose_hours_are_spread_otherwise(tmp_path, e82):
    """The same mean wind, but steadier. A line on the monthly means alone is over 5 % off."""
    wind = WIND.mask(WIND.index.year == 2010, 0.6 * WIND + 0.4 * WIND.resample("MS").transform("mean"))
    made_up.write_wind(tmp_path / "wind.csv", wind)
    kwh = pd.DataFrame({"energy": e82.power(wind), "held": 0})
    made_up.write(kwh["2010":].resample("MS").sum().rename_axis("time"), tmp_path / "meter.csv")
    (tmp_path / "study.toml").write_text(LIMITED)
    found, true_kw = Study(tmp_path).resource.metered, kwh["energy"].mean()
    assert abs((found.offset + found.slope * found.long_term_ms) / true_kw - 1) > 0.05
    assert found.mean_mwh / 8.76 == pytest.approx(true_kw, rel=0.03)


@pytest.mark.parametrize("is_booked", [True, False])
def test_a_farms_bad_years_are_in_its_p90(metered, e82, is_booked):
    """The truth pairs each year's wind with each year's breakdowns, and takes the study's lasting errors."""
    open_study, _ = metered
    free = e82.power(WIND).resample("MS").sum()
    lost = free * (free.index.year.isin([2003, 2008]) & free.index.month.isin([2, 3, 4]))
    columns = {"meter.lost_energy": "lost"} if is_booked else {}
    study = open_study(pd.DataFrame({"energy": free - lost, "lost": lost}), n_lifetimes=20_000, **columns)
    kept = 1 - lost.resample("YS").sum() / free.resample("YS").sum()
    sound = Study(study.path, availability_loss=0, **columns).net
    true_mwh = np.quantile(np.outer(sound.lifetimes_mwh[:, 0], kept), 0.1)
    assert sound.p_values.at["1 year", "P90"] * kept.mean() > 1.08 * true_mwh
    assert study.net.p_values.at["1 year", "P90"] == pytest.approx(true_mwh, rel=0.03)
    same = Study(study.path, availability_loss=study.net.losses["availability"].mean, n_lifetimes=20_000, **columns)
    assert same.net.p_values.at["1 year", "P90"] == pytest.approx(true_mwh, rel=0.03)
    assert uncertainty.budget(study.net.farm, 1)["bad years"] == pytest.approx(kept.std() / kept.mean(), rel=0.1)


def test_bad_years_that_are_not_booked_outlast_a_small_loss_that_is_set_aside(metered, e82):
    open_study, _ = metered
    free = e82.power(WIND).resample("MS").sum()
    kept = pd.Series(np.where(free.index.year % 2, 0.85, 1), free.index)
    table = pd.DataFrame({"energy": 0.998 * free * kept, "lost": 0.002 * free * kept})
    net = open_study(table, availability_loss=0, **{"meter.lost_energy": "lost"}).net
    runs = kept.rolling(12).mean()
    assert net.kept_by_year.std() == pytest.approx(runs.std() / runs.mean(), rel=0.15)


def test_a_month_that_was_booked_twice_makes_no_good_or_bad_year(metered):
    open_study, kwh = metered
    months = kwh.resample("MS").sum()
    assert uncertainty.budget(open_study(months * (1 + (months.index == "2010-05"))).net.farm, 1)["bad years"] < 0.01


def test_a_loss_that_comes_each_winter_makes_no_bad_year():
    months = pd.date_range("2020", periods=30, freq="MS")
    table = pd.DataFrame({"kept": np.where(months.month < 3, 0.5, 1), "possible": 1.0}, months)
    assert losses.kept_by_year(table) == pytest.approx(1)


def test_breakdowns_in_too_short_a_record_for_their_spread(metered):
    open_study, kwh = metered
    free = kwh["2010":].resample("MS").sum()
    lost = free * free.index.month.isin([2, 3])
    table, column = pd.DataFrame({"energy": free - lost, "lost": lost}), {"meter.lost_energy": "lost"}
    assert "as certain" in " ".join(open_study(table, **column).warnings())
    spread = open_study(table, availability_loss="normal(mean=0.16, sd=0.08)", **column)
    assert "as certain" not in " ".join(spread.warnings())


def test_a_new_curtailment_in_a_windy_autumn_is_not_put_down_to_the_wind(tmp_path, e82):
    free_kw = e82.power(wind := WIND * np.where(WIND.index >= "2010-07", 1.2, 1))
    made_up.write_wind(tmp_path / "wind.csv", wind)
    kwh = pd.DataFrame({"energy": free_kw - (held := 0.12 * free_kw * (WIND.index >= "2010-07")), "held": held})
    made_up.write(kwh["2010":].resample("MS").sum().rename_axis("time"), tmp_path / "meter.csv")
    (tmp_path / "study.toml").write_text(LIMITED)
    assert {"curtailment_loss": 0.12} in [each.settings for each in Study(tmp_path).findings(3)]


def test_an_old_meter_is_aged_to_the_present(metered, e82):
    open_study, _ = metered
    months = e82.power(WIND)["2003":"2004"].resample("MS").sum()
    (found,) = [each for each in open_study(months, degradation_per_year=0.01).findings() if "aged" in each.seen]
    assert found.size == pytest.approx(1 - 0.99**6, abs=0.002)
    assert found.settings["performance_loss"] == pytest.approx(1 - 0.99**7.5, abs=0.002)
    assert "aged" not in " ".join(open_study(months, degradation_per_year=0.01, **found.settings).warnings())


def test_bad_months_lower_the_forecast_whether_or_not_their_loss_is_logged(metered):
    open_study, kwh = metered
    months = kwh.resample("MS").sum()
    lost = months * months.index.isin(months.index[[5, 14]]) * 0.7
    sound = open_study(months).results()["net_p50_mwh"]
    expected = pytest.approx(sound * (1 - lost.sum() / months.sum()), rel=0.005)
    site = open_study(months - lost)
    assert (site.results()["net_p50_mwh"], site.resource.metered.months["unusual"].sum()) == (expected, 2)
    site = open_study(pd.DataFrame({"energy": months - lost, "lost": lost}), **{"meter.lost_energy": "lost"})
    assert (site.results()["net_p50_mwh"], "meter" in kinds(site)) == (expected, False)


@pytest.mark.parametrize(("months", "named"), [([20, 21, 22, 23], True), ([9, 10, 11, 21, 22, 23], False)])
def test_curtailment_that_is_new_and_in_a_unit_of_its_own(metered, months, named):
    open_study, kwh = metered
    whole = kwh.resample("MS").sum()
    lost = 0.1 * whole * whole.index.isin(whole.index[months])
    table = pd.DataFrame({"energy": whole - lost, "held (MWh)": lost / 1000})
    site = open_study(table, **{"meter.curtailed_energy": "held (MWh)"})
    assert site.results()["curtailment_loss"] == pytest.approx(lost[12:].sum() / whole[12:].sum(), abs=0.001)
    found = [each.settings for each in site.findings() if "last three months" in each.seen]
    assert found == [{"curtailment_loss": 0.1}] * named


def test_missing_readings_are_a_finding_and_a_change_of_step_is_followed(metered):
    open_study, kwh = metered
    days, written = kwh.resample("D").sum(), "%Y-%m-%d %H:%M"
    sound = open_study(days, written).results()["net_p50_mwh"]
    for earlier in (kwh[:"2009"], kwh[:"2009"].resample("MS").sum()):
        assert open_study(pd.concat([earlier, days["2010":]]), written).results()["net_p50_mwh"] == pytest.approx(
            sound, rel=0.002
        )
    found = next(
        each
        for each in open_study(days.drop(days["2009-03-10":"2009-05-21"].index), written).findings()
        if "lacks" in each.seen
    )
    assert found.size == pytest.approx(0.1, abs=0.005)


@pytest.mark.parametrize(("rated_kw", "count", "named"), [(2050, 1, True), (8200, 4, True), (2050, 4, False)])
def test_a_rating_that_does_not_fit_the_meter_is_a_finding(rated_kw, count, named):
    study = Study("data/la_haute_borne/meter.toml", rated_power_kw=rated_kw, n_turbines=count)
    assert any("rated_power_kw times n_turbines" in text for text in study.results()["warnings"]) == named


def test_a_meter_that_changes_is_found_and_its_remedy_works(metered):
    open_study, kwh = metered
    months = kwh.resample("MS").sum()
    sound = open_study(months).results()["net_p50_mwh"]
    site = open_study(months * np.where(months.index < "2009-11", 0.75, 1))
    remedy = next(each.settings for each in site.findings() if each.settings.keys() == {"meter.leave_out"})
    assert Study(site.path, **remedy).results()["net_p50_mwh"] == pytest.approx(sound, rel=0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda kwh: kwh / 1000, "Check energy_unit"),
        (pd.Series.cumsum, "like a counter"),
        (lambda kwh: kwh[:4], "share 4 whole"),
    ],
)
def test_a_meter_that_cannot_be_right(metered, change, message):
    open_study, kwh = metered
    with pytest.raises(WindlibError, match=message):
        open_study(change(kwh.resample("MS").sum())).check()


def test_la_haute_borne_from_its_meter_agrees_with_openoa(tmp_path):
    home = made_up.ROOT / "data" / "la_haute_borne"
    assert Study(home / "meter.toml").results()["net_p50_mwh"] == pytest.approx(12_290, rel=0.02)
    files = ["--meter", str(home / "meter.csv"), "--reference", str(home / "merra2.csv.gz")]
    assert CliRunner().invoke(cli.main, ["new", str(tmp_path), *files, "--set", "rated_power_kw=8200"]).exit_code == 0
    assert Study(tmp_path).results()["degradation_per_year"] == 0.005


def test_typical_losses_fill_only_what_is_left_out(tmp_path):
    site = Study(made_up.study(tmp_path, WIND[:"2002"]), electrical_loss=0.01)
    (found,) = (each for each in site.findings() if each.kind == "defaults")
    typical = Study(site.path, electrical_loss=0.01, **found.settings)
    means = [typical.net.losses[losses.GROUPS[name]].mean for name in losses.TYPICAL]
    assert means == pytest.approx([0.06, 0.01, 0.025, 0.026, 0.01], abs=0.0006)  # as the manual has them
    assert 1 - typical.results()["net_p50_mwh"] / site.results()["net_p50_mwh"] == pytest.approx(found.size, abs=0.003)
    assert "defaults" not in kinds(typical)


def test_hidden_top_sensors_and_an_averaged_mast(reference, tmp_path):
    found = measured.hidden_tops(reference, tmp_path)
    assert rms(found["error"]) < 0.02
    assert 0.8 < rms(found["stated"]) / rms(found["error"]) < 1.5
    assert abs(measured.averaged_mast(reference, tmp_path)) < 0.01
