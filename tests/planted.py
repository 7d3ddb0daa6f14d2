"""Made-up sites whose true yield is known, with one fault planted at a random size and date."""

import made_up
import numpy as np
import pandas as pd

import windlib
from windlib import density

TURBINE = windlib.load_turbine("V112/3450")
KEPT = 0.97 * 0.98  # by the default losses
# Each fault, with the kinds of finding that name its cause.
CAUSES = {
    "paired cup steps": {"sensor"},
    "paired cup drifts": {"sensor"},
    "paired cup is off": {"sensor"},
    "top cup steps": {"sensor"},
    "only cup steps": {"sensor"},
    "cups stand still": {"sensor", "flags"},
    "logger zeros": {"sensor", "flags"},
    "top cup drifts": {"sensor"},
    "calms blank": {"gaps"},
    "gaps filled": {"sensor"},
    "top cup has spells": {"sensor"},
    "heights too close": {"shear"},
    "one height": {"shear"},
    "seasons missing": {"seasons"},
    "reference steps": {"trend", "sensor"},
    "thin air": {"air"},
    "outages": {"stops"},
    "night stops": {"stops"},
    "silent outages": {"stops"},
    "new cap": {"stops"},
    "curve changes": {"curve"},
    "past cap": {"stops", "curve"},
    "frozen row": {"frozen"},
    "not turbines": {"fleet"},
    "farm extended": {"fleet"},
}
SOUND = ("sound mast", "sound only cup", "sound farm")
FARM = {"silent outages", "new cap", "curve changes"}
FARM |= {"outages", "night stops", "past cap", "frozen row", "not turbines", "farm extended", "sound farm"}


class Site:
    """Ten years of true wind at a 100 m hub, a reference, and two years from a mast or from four turbines."""

    def __init__(self, folder, fault, seed):
        self.folder, self.rng = folder, np.random.default_rng([seed, *fault.encode()])
        wind = made_up.wind(10, seed=seed, start="2011", scale_ms=self.rng.uniform(7, 9))
        self.winter = pd.Series(np.cos(2 * np.pi * (wind.index.day_of_year - 15) / 365), wind.index)
        self.wind = wind * (1 + 0.1 * self.winter)
        scatter = np.exp(0.12 * made_up.persistent(len(wind), 0.9, self.rng))
        self.reference = 0.8 * self.wind * scatter * (1 - self.rng.uniform(0, 0.08) * self.winter)
        self.campaign, self.exponent = self.wind["2019":], self.rng.uniform(0.08, 0.22)
        self.late = self.campaign.index >= self.campaign.index[round(self.rng.uniform(0.15, 0.85) * len(self.campaign))]
        self.true_mwh, self.keys = 8.76 * TURBINE.power(self.wind).mean() * KEPT, ""
        table = self.farm(fault) if fault in FARM else self.mast(fault)
        made_up.write(self.reference.round(2).rename_axis("time").to_frame("ws (m/s)"), folder / "reference.csv")
        head = 'turbine = "measured"' if fault in FARM else f'turbine = "{TURBINE.name}"'
        reference = '[long_term]\nfile = "reference.csv"\nspeeds = { 50 = "ws (m/s)" }'
        self.path = folder / "study.toml"
        self.path.write_text(
            f"{head}\nhub_height = 100\nn_lifetimes = 2000\nblock_days = 5\n{reference}\n{table}{self.keys}"
        )

    def cup(self, height_m, noise=0.015):
        level = (height_m / 100) ** self.exponent * self.rng.normal(1, 0.003)
        return self.campaign * level * self.rng.normal(1, noise, len(self.campaign))

    def spells(self, share, hours):
        return np.repeat(self.rng.random(len(self.late) // hours + 1) < share, hours)[: len(self.late)]

    def mast(self, fault):
        rng, drop = self.rng, self.rng.uniform(0.03, 0.25)
        heights = {"north": 100, "south": 100, "middle": 70, "bottom": 40}
        heights = {
            "top cup steps": {"north": 100, "middle": 70, "bottom": 40},
            "top cup has spells": {"north": 100, "middle": 70, "bottom": 40},
            "top cup drifts": {"north": 100, "middle": 70, "bottom": 40},
            "only cup steps": {"north": 100},
            "sound only cup": {"north": 100},
            "heights too close": {"north": 60, "bottom": int(rng.integers(52, 59))},
            "one height": {"north": int(rng.integers(75, 90))},
        }.get(fault, heights)
        cups = pd.DataFrame({name: self.cup(height_m) for name, height_m in heights.items()})
        if fault.endswith("cup steps"):
            cups.loc[self.late, "north"] *= 1 - drop
        elif fault == "top cup has spells":
            cups.loc[self.spells(rng.uniform(0.05, 0.3), int(rng.integers(48, 800))), "north"] *= 0.95 - 2 * drop
        elif fault == "logger zeros":
            cups[self.spells(drop / 2, 2)] = 0
        elif fault == "calms blank":
            self.reference = self.reference.where(self.reference > 1 + 6 * drop)
        elif fault == "gaps filled":
            gaps, factor = self.spells(1.5 * drop, int(rng.integers(200, 2000))), rng.uniform(1.05, 1.4)
            for name, height_m in heights.items():
                cups[name] = cups[name].mask(gaps, factor * self.reference * (height_m / 100) ** self.exponent)
        elif fault.endswith("cup drifts"):
            cups["north"] *= 1 - 1.5 * drop * self.late.cumsum() / self.late.sum()
        elif fault == "paired cup is off":
            cups["south"] *= 1 + rng.choice([-1, 0.5]) * drop
        elif fault == "cups stand still":
            iced = self.spells(2 * drop, int(rng.integers(12, 200))) & (self.winter[cups.index] > 0.3).to_numpy()
            cups[iced] = rng.uniform(0.2, 0.3, (iced.sum(), len(heights)))
        elif fault == "seasons missing":
            cups = cups[(cups.index.month - rng.integers(12)) % 12 >= rng.integers(2, 7)]
        elif fault == "reference steps":
            self.reference[str(rng.integers(2013, 2020)) :] *= 1 + rng.choice([-1, 1]) * drop
        elif fault == "thin air":
            ground_m = rng.uniform(300, 2500)
            air = density.air_density(*density.standard_atmosphere(ground_m + 100))
            self.true_mwh = 8.76 * TURBINE.power(self.wind, air).mean() * KEPT
            cups["t (C)"] = density.standard_atmosphere(ground_m)[0] + rng.normal(0, 2, len(cups))
            cups["p (hPa)"] = density.standard_atmosphere(rng.choice([0, ground_m]))[1] + rng.normal(0, 3, len(cups))
            self.keys = 'temperature = "t (C)"\n' + rng.choice(["", 'pressure = "p (hPa)"\n'])
        made_up.write(cups.round(2).rename_axis("time"), self.folder / "site.csv")
        names = {z: [name for name in heights if heights[name] == z] for z in heights.values()}
        speeds = ", ".join(f"{z} = {columns}" for z, columns in names.items())
        return f'[on_site]\nfile = "site.csv"\nspeed_unit = "m/s"\nspeeds = {{ {speeds} }}\n'

    def farm(self, fault):
        rng, size, hour = self.rng, self.rng.uniform(0.03, 0.3), self.campaign.index.hour
        speeds = pd.DataFrame({f"T{number}": self.cup(100, 0.04) for number in range(4)})
        self.true_mwh *= 4
        if fault == "farm extended":
            speeds[self.late] *= 1 - size / 4
            speeds.loc[~self.late, ["T2", "T3"]] = np.nan
            self.true_mwh = 4 * 8.76 * TURBINE.power(self.wind * (1 - size / 4)).mean() * KEPT
        powers = speeds.apply(TURBINE.power) * rng.normal(1, 0.003, speeds.shape)
        possible = powers.sum().sum()
        if fault.endswith("outages"):
            stopped = np.transpose([self.spells(size, int(rng.integers(6, 300))) for _ in powers])
            if fault == "silent outages":
                stopped[:] = stopped[:, :1]
                speeds = speeds.mask(stopped, rng.choice([0, np.nan]))
            powers = powers.mask(stopped, 0)
            self.true_mwh *= min(powers.sum().sum() / possible / 0.97, 1)
        elif fault == "night stops":
            powers[(hour - rng.integers(24)) % 24 < rng.integers(2, 10)] = 0
            self.true_mwh *= powers.sum().sum() / possible
        elif fault == "past cap":
            powers[~self.late] = powers[~self.late].clip(upper=(1 - 2 * size) * TURBINE.max_kw)
        elif fault == "new cap":
            limit_kw, start = (1 - 1.5 * size) * TURBINE.max_kw, f"2020-{rng.integers(3, 10):02d}"
            powers[start:] = powers[start:].clip(upper=limit_kw)
            self.true_mwh = 4 * 8.76 * TURBINE.power(self.wind).clip(upper=limit_kw).mean() * KEPT
        elif fault == "curve changes":
            powers[self.late] = (speeds[self.late] * (1 - size / 3)).apply(TURBINE.power)
            self.true_mwh = 4 * 8.76 * TURBINE.power(self.wind * (1 - size / 3)).mean() * KEPT
        elif fault == "frozen row":
            start = self.late.argmax()
            for table in (speeds, powers):
                table.iloc[start : start + round(size * 12_000), 0] = table.iloc[start, 0]
        elif fault == "not turbines":
            speeds["X"], powers["X"] = self.campaign, powers.sum(axis=1) * rng.choice([np.nan, 0, 0.98])
        rows = pd.DataFrame({"ws (m/s)": speeds.stack(), "power (kW)": powers.stack()}).dropna(how="all")
        made_up.write(rows.round(2).rename_axis(["time", "name"]), self.folder / "site.csv")
        return (
            '[production]\nfile = "site.csv"\nspeeds = { 100 = "ws (m/s)" }\npower = "power (kW)"\nturbine = "name"\n'
        )

    def rewritten(self, change):
        """This site, with the rows of its record changed."""
        made_up.write(
            change(pd.read_csv(self.folder / "site.csv", parse_dates=["time"])), self.folder / "site.csv", index=False
        )
        return self

    def run(self, **settings):
        """The error of the net P50 as a share, and the findings."""
        study = windlib.Study(self.path, **settings)
        findings = [each for each in study.findings() if each.kind != "defaults"]  # the truth has the default losses
        return study.net.p_values.at["lifetime", "P50"] / self.true_mwh - 1, findings
