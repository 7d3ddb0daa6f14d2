"""What an operating farm's records say: its power curve, its availability and its yearly energy.

Each table has a row for each time step and a column for each turbine.
"""

import numpy as np
import pandas as pd

from . import seasons, timegrid
from .arrays import Array
from .errors import WindlibError
from .turbine import Turbine

BIN_MS = 0.5
MIN_BIN_VALUES = 3
ASSUMED_CUT_OUT_MS = 25.0
_LATEST_CUT_OUT_MS = 35.0
_MIN_STEPS_TOGETHER = 200


def farm_speed_ms(speeds_ms: pd.DataFrame) -> pd.Series:
    """The mean over all nacelles. While one is silent, the others are scaled by their usual ratio to that mean."""
    together = speeds_ms.dropna()
    if len(together) < _MIN_STEPS_TOGETHER:
        return speeds_ms.mean(axis=1)
    ratios = together.mean() / together.to_numpy().mean()
    return speeds_ms.sum(axis=1, min_count=1) / (speeds_ms.notna().astype(float) @ ratios)


def _winds_ms(speeds_ms: pd.DataFrame) -> pd.DataFrame:
    """A stopped turbine's anemometer is often out too. The others' mean stands in for it."""
    return speeds_ms.where(speeds_ms.notna(), speeds_ms.mean(axis=1), axis=0)


def _usual_kw(speeds_ms: pd.DataFrame, powers_kw: pd.DataFrame, idle_share: float = 0.0) -> Array:
    """For each value, the median output in its bin of speed, without the lowest `idle_share` of that bin."""
    bins = pd.Series(powers_kw.to_numpy().ravel()).groupby(np.floor(speeds_ms.to_numpy().ravel() / BIN_MS))
    return bins.transform("quantile", (1 + idle_share) / 2).to_numpy().reshape(powers_kw.shape)


def _idle(powers_kw: pd.DataFrame) -> pd.DataFrame:
    return powers_kw < 0.005 * np.nanquantile(powers_kw, 0.999)


def cut_out_ms(speeds_ms: pd.DataFrame, powers_kw: pd.DataFrame) -> float:
    """The speed above which the turbines stand still nine times in ten, if the record shows one; or else 25 m/s.

    Turbines that mostly run on beyond that are taken to stop in the strongest wind in which they were seen to run.
    """
    winds, idle = _winds_ms(speeds_ms).to_numpy()[powers_kw.notna()], _idle(powers_kw).to_numpy()[powers_kw.notna()]
    for speed_ms in np.arange(15, ASSUMED_CUT_OUT_MS, BIN_MS):
        above, just_above = idle[winds > speed_ms], idle[(winds > speed_ms) & (winds <= speed_ms + BIN_MS)]
        if len(above) >= 30 and len(just_above) and min(above.mean(), just_above.mean()) >= 0.9:
            return float(speed_ms)
    beyond = winds > ASSUMED_CUT_OUT_MS + BIN_MS
    if (beyond & ~idle).sum() >= 10 and idle[beyond & (winds < ASSUMED_CUT_OUT_MS + 3)].sum() < beyond.sum() / 4:
        return float(min(np.quantile(winds[beyond & ~idle], 0.99) + BIN_MS, _LATEST_CUT_OUT_MS))
    return ASSUMED_CUT_OUT_MS


def stopped(speeds_ms: pd.DataFrame, powers_kw: pd.DataFrame) -> pd.DataFrame:
    """Where a turbine made nothing, between the wind that gives 3 % of its full output and the cut-out."""
    winds_ms = _winds_ms(speeds_ms)
    # Long outages and frequent stops are kept out of the usual output, which they could bring to zero.
    long = _idle(powers_kw).apply(timegrid.run_lengths, raw=True) > 3 * (timegrid.DAY / timegrid.step_of(powers_kw))
    in_good_wind = ((winds_ms > 7) & (winds_ms < 15) & powers_kw.notna() & ~long).to_numpy()
    idle_share = _idle(powers_kw).to_numpy()[in_good_wind].sum() / max(in_good_wind.sum(), 1)
    working = _usual_kw(winds_ms, powers_kw.mask(long), idle_share) > 0.03 * np.nanquantile(powers_kw, 0.999)
    working_ms = np.min(winds_ms.to_numpy(), where=working, initial=np.inf)
    return _idle(powers_kw) & (winds_ms >= working_ms) & (winds_ms <= cut_out_ms(speeds_ms, powers_kw))


def held_back(speeds_ms: pd.DataFrame, powers_kw: pd.DataFrame) -> float:
    """The share of energy that running turbines lose while under 70 % of their usual output, in a good wind."""
    running_kw = (powers_kw / powers_kw.quantile(0.999)).mask(_idle(powers_kw))  # turbines may differ in size
    usual_kw, made_kw = _usual_kw(speeds_ms, running_kw), running_kw.to_numpy()
    low = (made_kw < 0.7 * usual_kw) & (usual_kw > 0.2 * np.nanmax(usual_kw))
    return float((usual_kw - made_kw)[low].sum() / np.nansum(made_kw))


def method_of_bins(speeds_ms: pd.DataFrame, powers_kw: pd.DataFrame) -> pd.DataFrame:
    """The mean `speed_ms` and `power_kw` of running turbines in each 0.5 m/s bin, with their `count`.

    The speed is the mean over the farm's nacelles, the same wind that the curve is later applied to. Each
    turbine counts the same in a bin, however long its record, and so does a calendar month that the record repeats.
    """
    running_kw = powers_kw.mask(stopped(speeds_ms, powers_kw))
    farm_ms = farm_speed_ms(speeds_ms)
    days = farm_ms.index[running_kw.notna().any(axis=1)].floor("D").unique()
    weight = 1 / np.maximum(np.rint(np.bincount(days.month, minlength=13) / 30), 1)[farm_ms.index.month]
    each = {
        name: pd.DataFrame({"speed_ms": farm_ms * weight, "power_kw": power_kw * weight, "weight": weight}).dropna()
        for name, power_kw in running_kw.items()
    }
    pairs = pd.concat(each, names=["turbine", "time"])
    number = np.rint(farm_ms / BIN_MS).reindex(pairs.index, level="time")
    groups = pairs.assign(bin=number).groupby(["bin", "turbine"])
    means = (sums := groups.sum()).drop(columns="weight").div(sums["weight"], axis=0)
    bins = means.groupby("bin").mean().assign(count=groups.size().groupby("bin").sum())
    return bins[bins["count"] >= MIN_BIN_VALUES].reset_index(drop=True)


def still_rising(bins: pd.DataFrame, by: float = 0.15) -> bool:
    """Whether the wind was never strong enough to show the top: the last 1.5 m/s add more than this share."""
    last = bins.iloc[-1]
    before_kw = np.interp(last["speed_ms"] - 1.5, bins["speed_ms"], bins["power_kw"].cummax())
    return bool(last["power_kw"] > max((1 + by) * before_kw, 0.9 * bins["power_kw"].max()))


def measured_turbine(bins: pd.DataFrame, cut_out_ms: float = ASSUMED_CUT_OUT_MS) -> Turbine:
    """A turbine with the binned curve, which holds its highest output from the last bin to the cut-out.

    Where the bins reach into a storm, in which output may be ramped down, it holds that of the last one.
    """
    if len(bins) < 8 or not bins["power_kw"].max() > 0:
        raise WindlibError(
            "The [production] record has too few valid pairs of speed and power for a curve. "
            "Check its columns, or name a catalogue turbine."
        )
    speeds, powers = bins.loc[bins["speed_ms"] < cut_out_ms - BIN_MS, ["speed_ms", "power_kw"]].to_numpy().T
    held_kw = powers[-1] if speeds[-1] > ASSUMED_CUT_OUT_MS else powers.max()
    speeds, powers = np.append(speeds, [speeds[-1] + BIN_MS, cut_out_ms]), np.append(powers, [held_kw] * 2)
    return Turbine("measured", speeds, powers, float(powers.max()))


def scale_by_availability(energy_mwh: float, availability: float) -> float:
    """The energy of a turbine that never stops, for comparison with a simulation."""
    return energy_mwh / availability


def yearly(speeds_ms: pd.DataFrame, powers_kw: pd.DataFrame, curve: Turbine) -> pd.DataFrame:
    """For each well-covered calendar year and turbine: `produced_mwh`, `availability` and `scaled_mwh`.

    Availability is by energy: a stop costs what the curve gives in the wind of that moment. The scaled
    energy is that of 8,760 hours with no stops and no gaps in the record.
    """
    lost_kw = stopped(speeds_ms, powers_kw) * np.nan_to_num(curve.power(_winds_ms(speeds_ms).to_numpy()))
    step_hours = (powers_kw.index[1] - powers_kw.index[0]) / pd.Timedelta(hours=1)
    produced, lost = (kw.groupby(kw.index.year).sum() * step_hours / 1000 for kw in (powers_kw, lost_kw))
    rows = []
    for name, power_kw in powers_kw.items():
        for year, mean_kw in seasons.annual_means(power_kw, calendar=True).items():
            made_mwh = produced.at[year, name]
            if made_mwh > 0:
                availability = made_mwh / (made_mwh + lost.at[year, name])
                scaled = scale_by_availability(mean_kw * seasons.HOURS_PER_YEAR / 1000, availability)
                rows.append((year, name, made_mwh, availability, scaled))
    table = pd.DataFrame(rows, columns=["year", "turbine", "produced_mwh", "availability", "scaled_mwh"])
    return table.set_index(["year", "turbine"]).sort_index()
