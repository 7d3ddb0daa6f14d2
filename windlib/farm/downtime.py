"""What running turbines did not make: frozen values, power caps and stops.

Each table has a row for each time step and a column for each turbine.
"""

from typing import Any

import numpy as np
import pandas as pd

from .. import production, timegrid
from ..turbine import Turbine
from . import fleet

_FLAT = 0.02  # of full output
_CAP_REACH = 15 * timegrid.DAY
_RESTART = timegrid.HOUR  # a sound turbine waits less


def _by_bin(speed_ms: pd.Series, power_kw: pd.Series, quantile: float) -> pd.Series:
    """A quantile of a running turbine's output in each bin of speed, by the bin's middle."""
    bins = (np.floor(speed_ms / production.BIN_MS) + 0.5) * production.BIN_MS
    return power_kw.where(power_kw > 0).groupby(bins).quantile(quantile).dropna()


def frozen(speeds_ms: pd.DataFrame, powers_kw: pd.DataFrame, stuck: pd.DataFrame) -> pd.DataFrame:
    """Output that repeats, or runs straight, for hours, while its speed is `stuck` or often too weak to give it."""
    found, least = {}, max(3 * timegrid.HOUR // timegrid.step_of(powers_kw), 6)
    for (name, power_kw), top_kw in zip(powers_kw.items(), fleet.tops_kw(powers_kw), strict=True):
        bends = ~(power_kw.diff().diff().abs() < 1e-4 * top_kw)
        run = ((power_kw.diff() != 0) & bends).cumsum()
        long = (run.groupby(run).transform("size") >= least) & (power_kw > _FLAT * top_kw)
        wind_ms = speeds_ms[name].fillna(speeds_ms.mean(axis=1))
        best = _by_bin(wind_ms, power_kw.mask(long), 0.9).cummax()
        beyond = power_kw > np.interp(wind_ms + 1.5, best.index, best) + 0.1 * top_kw if len(best) else long & False
        found[name] = long & ((stuck[name] | beyond).groupby(run).transform("mean") > 0.1)
    return pd.DataFrame(found)


def _without_ageing(power_kw: pd.Series, speed_ms: pd.Series) -> pd.Series:
    """The output with a steady fall of its yearly tops undone, if that shows in moderate wind too, as no cap does."""
    years = (power_kw.index - power_kw.index[0]) / (365.25 * timegrid.DAY)
    if years[-1] < 3:
        return power_kw
    moderate = (power_kw / speed_ms**3).where((power_kw > 0) & speed_ms.between(6, 8))
    tops, levels = (each.groupby(years.astype(int)).quantile(q) for each, q in ((power_kw, 0.995), (moderate, 0.5)))
    falls, fall_below = 1 - tops / tops.shift(), 1 - (levels / levels.shift()).mean()
    if falls.count() < 3 or not 0.003 < (fall := falls.median()) < 0.03:
        return power_kw
    return power_kw / (1 - fall) ** years.to_numpy() if min(fall_below, falls.quantile(0.25)) > fall / 2 else power_kw


def capped(speeds_ms: pd.DataFrame, powers_kw: pd.DataFrame, expected_ms: pd.Series | None = None) -> pd.DataFrame:
    """Output that is held at a level, in wind that gives the same turbine more at other times.

    A day with two such hours shows the level, and output at that level within 15 days of it counts as capped.
    `expected_ms` stands in where no nacelle has a wind.
    """
    found, step = {}, timegrid.step_of(powers_kw)
    as_new_kw = powers_kw.apply(lambda each: _without_ageing(each, speeds_ms[each.name]))
    for (name, power_kw), top_kw in zip(as_new_kw.items(), fleet.tops_kw(as_new_kw), strict=True):
        wind_ms, near = speeds_ms[name].fillna(speeds_ms.mean(axis=1)), power_kw.rolling(3, center=True)
        free = _by_bin(wind_ms, power_kw, 0.98).cummax()
        if free.empty:
            found[name] = power_kw > np.inf
            continue
        wind_ms = wind_ms if expected_ms is None else wind_ms.fillna(expected_ms)
        held = (near.max() - near.min() < _FLAT * top_kw) & (power_kw > 0.05 * top_kw)
        held &= power_kw < np.minimum(np.interp(wind_ms - 2, free.index, free), top_kw) - 3 * _FLAT * top_kw
        held &= held.groupby(held.index.floor("D")).transform("sum") >= 2 * (timegrid.HOUR / step)
        held_kw, reach = power_kw.where(held), _CAP_REACH // step
        by_hour, levels = held_kw.groupby(held_kw.index.hour), [held_kw.ffill(limit=reach), held_kw.bfill(limit=reach)]
        if step <= timegrid.HOUR and held.any():  # a night mode has a level of its own, which its edges do not show
            hourly = by_hour.ffill(reach // 24).fillna(by_hour.bfill(reach // 24))
            levels += [hourly.shift(hours * (timegrid.HOUR // step)) for hours in (-1, 0, 1)]
        at_level = np.logical_or.reduce([(power_kw - level).abs() < _FLAT * top_kw for level in levels])
        found[name] = pd.Series(at_level, power_kw.index) & (power_kw < np.interp(wind_ms, free.index, free))
    return pd.DataFrame(found) | _stopped_by_limit(speeds_ms, powers_kw)


def _stopped_by_limit(speeds_ms: pd.DataFrame, powers_kw: pd.DataFrame) -> pd.DataFrame:
    """Stops for which the farm's export limit, if it has one, leaves no room. A breakdown goes on when there is."""
    limit_kw, total_kw = fleet.export_limit_kw(powers_kw) or np.inf, powers_kw.sum(axis=1)
    with_one_more_kw = total_kw + powers_kw.where(powers_kw > 0).mean(axis=1)
    is_full, has_room = (total_kw < 1.02 * limit_kw) & (with_one_more_kw > limit_kw), with_one_more_kw < 0.95 * limit_kw
    found = (stops := production.stopped(speeds_ms, powers_kw)) & is_full.to_numpy()[:, None]
    delay = _RESTART / timegrid.step_of(powers_kw)
    for name in found.columns[found.any()]:
        waits = timegrid.run_lengths((stops[name] & has_room).to_numpy())
        runs = pd.DataFrame({"full": found[name], "late": waits >= delay}).groupby((powers_kw[name] > 0).cumsum())
        found[name] = stops[name] & runs["full"].transform("any") & ~runs["late"].transform("any")
    return found


def has_ended(happens: pd.Series) -> bool:
    """Whether something has stayed away for a month, and for twice as long as it ever did before."""
    times = happens.index[happens]
    pause = max(pd.Series(times).diff().max(), _CAP_REACH) if len(times) > 1 else _CAP_REACH
    return not len(times) or bool(happens.index[-1] - times[-1] > 2 * pause)


def _as_its_own(by_curve_kw: pd.Series, speed_ms: pd.Series, free_kw: pd.Series) -> pd.Series:
    """The fleet's curve at one turbine's own level in each bin of speed, since a fleet may be mixed."""
    both = pd.DataFrame({"own": free_kw, "fleet": by_curve_kw.where(by_curve_kw > _FLAT * by_curve_kw.max())}).dropna()
    sums = both.groupby(speed_ms[both.index].round()).sum(min_count=10).dropna()
    if not len(ratios := sums["own"] / sums["fleet"]):
        return by_curve_kw
    # A turbine that always stops first is never free in strong wind, and its last bins hold parts of stops.
    is_seen = by_curve_kw[speed_ms.round() == ratios.index[-1]].mean() > 0.98 * by_curve_kw.max()
    return by_curve_kw * np.interp(speed_ms.fillna(0), ratios.index, ratios, right=None if is_seen else ratios.median())


def _regular(lost: pd.DataFrame, possible: pd.DataFrame, cells: list[Any], least: float = 0) -> Any:
    """The steps whose month and hour lose half of what is `possible` more than that month's good hours do."""
    whole = possible.groupby(cells).sum()
    shares = lost.groupby(cells).sum() / whole.where(whole > least)
    usual = shares.groupby(level=0).transform("quantile", 0.2)
    return (shares - usual > 0.5).reindex(pd.MultiIndex.from_arrays(cells)).to_numpy(copy=True)


def lost_kw(
    speeds_ms: pd.DataFrame, powers_kw: pd.DataFrame, caps: pd.DataFrame, curve: Turbine
) -> dict[str, pd.DataFrame]:
    """The output that was `possible` by the curve, and what `breakdowns`, `regular stops` and `caps` took of it.

    A stop is regular at an hour of the day that loses half its energy more than that month's good hours do. So is
    one in light wind, as for bats, at an hour that loses so much of the lightest.
    """
    stops, index = production.stopped(speeds_ms, powers_kw) & ~caps, powers_kw.index
    winds_ms, free_kw = speeds_ms.where(speeds_ms.notna(), speeds_ms.mean(axis=1), axis=0), powers_kw.mask(stops | caps)
    by_curve = winds_ms.apply(lambda each: _as_its_own(curve.power(each), each, free_kw[each.name])).fillna(0)
    stopped_kw, capped_kw = by_curve * stops, (by_curve - powers_kw).clip(lower=0).where(caps, 0)
    possible_kw = powers_kw.clip(lower=0).fillna(0) + stopped_kw + capped_kw
    months = 12 * index.year + index.month  # a few days at an end show nothing regular, and join the next month
    cells = [np.clip(months, months[0] + (index[0].day > 24), months[-1] - (index[-1].day < 7)), index.hour]
    regular = _regular(stopped_kw, possible_kw, cells)
    load = by_curve / by_curve.max()
    is_brief = stops & (powers_kw <= 0).apply(timegrid.run_lengths, raw=True).lt(timegrid.DAY / timegrid.step_of(stops))
    is_light = (load > 0.04) & (load < 0.15) & (is_brief | (powers_kw > 0))
    in_light_wind = _regular(is_light & is_brief, is_light, cells, 2 * timegrid.HOUR / timegrid.step_of(stops))
    regular |= in_light_wind & (is_brief & (load < 0.6)).to_numpy()
    return {
        "possible": possible_kw,
        "breakdowns": stopped_kw * ~regular,
        "regular stops": stopped_kw * regular,
        "caps": capped_kw,
    }
