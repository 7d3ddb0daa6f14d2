"""Studies of the measurements in WINDLIB_REFERENCE's truth/ folder, each beside what really happened.

Every function gives rows with the `error` of the estimate and the `stated` standard deviation, both as shares.
"""

import json
import re

import made_up
import numpy as np
import pandas as pd

import windlib
from windlib import calibrated, losses, seasons, timegrid, uncertainty, wakes

E82 = windlib.load_turbine("E82-3000")
HEAD = 'turbine = "E82-3000"\nblock_days = 5\nn_lifetimes = 4000\n'


def table(name, file, speeds, direction=False):
    columns = ", ".join(f'"{z:g}" = "{column}"' for z, column in speeds.items())
    vane = 'direction = "direction"\n' if direction else ""
    return f'[{name}]\nfile = "{file.as_posix()}"\nspeed_unit = "m/s"\nspeeds = {{ {columns} }}\n{vane}'


def study(folder, text, **settings):
    (folder / "study.toml").write_text(text)
    return windlib.Study(folder / "study.toml", **settings)


def read(path):
    return pd.read_csv(path, index_col=0, parse_dates=True).tz_localize(None)


def hidden_tops(reference, folder, **settings):
    """The mean speed at each mast's top, from the sensors under it."""
    rows = []
    for path in sorted(reference.glob("truth/profiles/*")):
        speeds = read(path).filter(like="speed")
        *lower, (top_m, top) = [(float(re.search(r"[\d.]+", name)[0]), name) for name in speeds]
        site = study(
            folder, HEAD + table("long_term", path, dict(lower), True), hub_height=top_m, turbine="E44-900", **settings
        )
        both = pd.DataFrame(
            {"ours": site.resource.whole_record().speed_ms, "true": timegrid.regularise(speeds)[top]}
        ).dropna()
        stated = site.net.speed_uncertainties["vertical"][0]
        rows.append({"error": both["ours"].mean() / both["true"].mean() - 1, "stated": stated})
    return pd.DataFrame(rows)


def campaigns(reference, folder, years=range(2011, 2025, 3), only=None):
    """Fourteen years' energy at each station from one year of it, with its best reference and with its best three."""
    paths = {re.search(r"knmi_(\d+)", path.name)[1]: path for path in sorted(reference.glob("*/**/knmi_*.csv.gz"))}
    speeds = pd.DataFrame({name: read(path)["speed"] for name, path in paths.items()})["2011":"2024"]
    speeds, rows = speeds.loc[:, speeds.notna().mean() > 0.9], []
    for name in only or speeds:
        true_ms = (speeds[name] + np.random.default_rng(0).uniform(-0.5, 0.5, len(speeds))).abs()
        true_ms *= 7.5 / true_ms.mean()
        for year in years:
            true_ms[str(year)].round(2).rename_axis("time").to_frame("speed").to_csv(folder / "mast.csv")
            best = speeds[str(year) : str(year)].corr()[name].drop(name).nlargest(3).index
            roles = ["long_term", *(f"references.{other}" for other in best[1:])]
            tables = [
                table(role, paths[other], {10: "speed"}, role == "long_term")
                for role, other in zip(roles, best, strict=True)
            ]
            for count in (1, 3):
                text = HEAD + table("on_site", folder / "mast.csv", {80: "speed"}) + "".join(tables[:count])
                site = study(folder, text, hub_height=80, shear_exponent=0.14, first_year=2011, last_year=2024)
                error = site.resource.wind.mean_energy_mwh(E82) / (8.76 * seasons.mean(E82.power(true_ms))) - 1
                stated = site.net.speed_uncertainties["long_term"][0] * site.resource.sensitivity
                rows.append({"station": name, "references": count, "error": error, "stated": stated})
    return pd.DataFrame(rows)


def averaged_mast(reference, folder):
    """NWTC's ten-minute energy, from two years of it and its own hourly means as the reference."""
    fine = read(reference / "records" / "nwtc_m2_80m.csv.gz")["speed"]["2005":"2014"].asfreq("10min")
    fine["2010":"2011"].rename_axis("time").to_csv(folder / "mast.csv")
    fine.resample("h").mean().round(2).rename_axis("time").to_csv(folder / "hourly.csv")
    text = (
        HEAD
        + table("on_site", folder / "mast.csv", {80: "speed"})
        + table("long_term", folder / "hourly.csv", {80: "speed"})
    )
    return (
        study(folder, text, hub_height=80).resource.wind.mean_energy_mwh(E82) / (8.76 * seasons.mean(E82.power(fine)))
        - 1
    )


def _forecast(site, observed_mwh, horizon):
    p50, p90 = np.quantile(site.net.means_mwh(horizon), [0.5, 0.1])
    return {"error": p50 / observed_mwh - 1, "stated": (1 - p90 / p50) / 1.2816, "held": observed_mwh >= p90}


def _metered(folder, wind, column, rated_kw, life):
    meter = '[meter]\nfile = "meter.csv"\nenergy = "MWh"\nenergy_unit = "MWh"\n'
    text = (
        'default_losses = "typical"\nblock_days = 5\nn_lifetimes = 4000\n'
        + meter
        + table("long_term", wind, {50: column})
    )
    return study(folder, text, rated_power_kw=rated_kw, lifetime_years=life)


def danish_meters(reference, folder, every=1):
    """The mean of 2017 to 2020 at each turbine that has all its months, from its meter in 2015 and 2016."""
    home, rows = reference / "truth" / "denmark", []
    plants = pd.read_csv(home / "turbines.csv.gz", index_col=0)
    for plant, months in list(pd.read_csv(home / "monthly.csv.gz").groupby("plant"))[::every]:
        facts, early = plants.loc[plant], months["month"] < "2017"
        if months["MWh"].count() < 72 or (months.loc[early, "MWh"] > 0).sum() < 12 or facts["connected"] >= "2015":
            continue
        months.loc[early, ["month", "MWh"]].to_csv(folder / "meter.csv", index=False)
        wind = next(home.glob(f"*{facts['reference'].removesuffix('.csv.gz')}*"))
        site = _metered(folder, wind, "speed_50m", 1000 * facts["capacity_mw"], 4)
        rows.append(_forecast(site, 12 * months.loc[~early, "MWh"].mean(), 4) | {"old": facts["connected"] < "2009"})
    return pd.DataFrame(rows)


def albany(reference, folder):
    """Each later year, and the mean of all of them, from each two years of the meter that the reference covers."""
    energy, rows = read(reference / "truth" / "albany" / "meter.csv.gz")["MWh"], []
    yearly = 17_520 * energy.groupby(energy.index.year).mean()[energy.groupby(energy.index.year).count() > 16_000]
    for first in (2011, 2013, 2015, 2017):
        energy[str(first) : str(first + 1)].to_csv(folder / "meter.csv")
        later = yearly.loc[first + 2 :]
        site = _metered(folder, reference / "truth" / "albany" / "merra2.csv.gz", "speed_50m", 21_600, len(later))
        rows += [_forecast(site, mwh, 1) | {"years": 1} for mwh in later]
        rows.append(_forecast(site, later.mean(), len(later)) | {"years": len(later)})
    return pd.DataFrame(rows)


def danish_decades(reference):
    """The next year and the next ten, from each turbine's first ten whole years, with the defaults of a meter."""
    rows, annual = [], pd.read_csv(reference / "truth" / "denmark" / "annual.csv.gz")
    response = uncertainty.SPEED_FACTORS**2  # no wind is known, so the usual sensitivity stands in
    for _, energy in annual.set_index("year").groupby("plant")["MWh"]:
        whole = energy.iloc[1:-1].to_numpy()
        if len(whole) < 20 or not (whole[:20] > 0).all():
            continue
        rate = losses.TYPICAL_DEGRADATION_PER_YEAR
        aged = {"ageing": losses.Loss(1 - (1 - rate) ** 5.5)}
        model = calibrated.from_years(whole[:10], whole[:10].mean(), 10, np.inf)
        farm = uncertainty.Farm(model, response, {"climate": 0.02}, 0.03, aged, 1, rate)
        lifetimes = uncertainty.simulate(farm, 2000, 10, 0)
        for years in (1, 10):
            (p50, p90), true = np.quantile(lifetimes[:, :years].mean(axis=1), [0.5, 0.1]), whole[10 : 10 + years].mean()
            rows.append(
                {"years": years, "error": p50 / true - 1, "stated": (1 - p90 / p50) / 1.2816, "held": true >= p90}
            )
    return pd.DataFrame(rows)


def wake_farm(reference, folder, name, **settings):
    """A measured farm as a study at its own turbulence, and its relative power by turbine and direction."""
    home = reference / "truth" / "wakes"
    case, wind = json.loads((home / "cases.json").read_text())[name], folder / "wind.csv"
    rotor_m, hub_m = pd.read_csv(home / f"{name}_layout.csv").loc[0, ["rotor_m", "hub_m"]]
    made_up.write_wind(wind, made_up.wind(0.25))
    files = {"turbine": home / f"{name}_turbine.csv", "layout": home / f"{name}_layout.csv"}
    text = table("long_term", wind, {hub_m: "speed (m/s)"})
    site = study(
        folder, text, hub_height=hub_m, rotor_diameter_m=rotor_m, turbulence_intensity=case["ti"], **files | settings
    )
    left = site.net.plant.wind_left(site.settings.wake_model)[..., list(wakes.SPEEDS_MS).index(case["speed"])]
    power = site.resource.turbine.power
    return case, pd.DataFrame(power(case["speed"] * left) / power(case["speed"]), columns=wakes.DIRECTIONS_DEG)
