"""Measure, correlate, predict: what the site would have measured over the reference record's years.

A table of pairs has the columns `reference`, `lowest` (the reference's lowest height), `sector` and `site`.
"""

import numpy as np
import pandas as pd

from . import directions, timegrid
from .arrays import Array, stream
from .errors import WindlibError
from .turbine import Turbine

METHODS = ("power_law", "regression", "variance_ratio", "quantile_mapping")
MIN_SECTOR_PAIRS = 200
MIN_OVERLAP_DAYS = 28
MAX_OFFSET = 14 * timegrid.HOUR


def correlation_by_offset(reference_ms: pd.Series, site_ms: pd.Series) -> pd.Series:
    """The correlation of two records on one step, by the hours that are added to the site's clock."""
    step = timegrid.step_of(reference_ms)
    reach = MAX_OFFSET // step
    around = pd.date_range(site_ms.index[0] - reach * step, periods=len(site_ms) + 2 * reach, freq=step)
    reference, site = reference_ms.reindex(around).to_numpy(), site_ms.to_numpy()
    found = {}
    for shift in range(-reach, reach + 1):
        moved = reference[reach + shift : reach + shift + len(site)]
        both = np.isfinite(moved + site)
        if both.sum() * step >= MIN_OVERLAP_DAYS * timegrid.DAY and np.ptp(moved[both]) and np.ptp(site[both]):
            found[shift * step / timegrid.HOUR] = np.corrcoef(moved[both], site[both])[0, 1]
    if not found:
        raise WindlibError(
            f"The site's record and the long-term one have under {MIN_OVERLAP_DAYS} days of valid wind in common. "
            "Check their dates, and that gaps leave 80 % of each step of the coarser one, or give another record."
        )
    return pd.Series(found).rename_axis("offset_hours")


def _correlations(table: pd.DataFrame, series: pd.Series, least: int) -> pd.Series:
    """As `table.corrwith(series)`, but far faster, and for columns that share at least so many values."""
    pair = np.stack(np.broadcast_arrays(table.to_numpy(), series.to_numpy()[:, None]))
    counts = (is_shared := np.isfinite(pair).all(axis=0)).sum(axis=0)
    pair = np.where(is_shared, pair, 0)
    pair = (pair - pair.sum(axis=1, keepdims=True) / np.maximum(counts, 1)) * is_shared
    spread = np.sqrt((pair**2).sum(axis=1).prod(axis=0))
    return pd.Series(
        pair.prod(axis=0).sum(axis=0) / np.where((counts >= least) & (spread > 0), spread, np.nan), table.columns
    )


def offsets_by_month(reference_ms: pd.Series, site_ms: pd.Series) -> pd.Series:
    """The hours to add to the site's clock, in the months where that takes away half of the unexplained variance."""
    reference, site = (each.resample("h").mean() for each in (reference_ms, site_ms))
    reach, found = MAX_OFFSET // timegrid.HOUR, {}
    moved = pd.DataFrame({hours: reference.shift(-hours) for hours in range(-reach, reach + 1)})
    for month, speed_ms in site.groupby(pd.Grouper(freq="MS")):
        both = _correlations(moved.loc[speed_ms.index], speed_ms, 15 * 24)
        if both.max() > 0.7 and 1 - both.max() ** 2 < (1 - both[0] ** 2) / 2 and abs(both.idxmax()) > 2:
            found[month] = both.idxmax()
    return pd.Series(found, dtype=float)


def predictors(
    speeds_ms: pd.DataFrame, direction_deg: pd.Series | None, site_height_m: float, n_sectors: int = 12
) -> pd.DataFrame:
    """What a reference (a column for each height) offers. `reference` is the height nearest to the site's."""
    nearest = min(speeds_ms, key=lambda height_m: abs(np.log(height_m / site_height_m)))
    sector = -1 if direction_deg is None else directions.sector(direction_deg, n_sectors)
    return pd.DataFrame({"reference": speeds_ms[nearest], "lowest": speeds_ms[min(speeds_ms)], "sector": sector})


def turn(reference_deg: pd.Series, site_deg: pd.Series) -> tuple[pd.Series, float | None]:
    """The reference's direction turned by its mean difference from the site's, and that mean over all sectors.

    Each of twelve sectors with 200 pairs has a turn of its own. With fewer pairs in all, nothing is turned.
    """
    difference = (site_deg - reference_deg.reindex(site_deg.index)).dropna()
    if len(difference) < MIN_SECTOR_PAIRS:
        return reference_deg, None
    overall = float(directions.group_mean(difference, np.zeros(len(difference))).iloc[0])
    sectors = directions.sector(reference_deg[difference.index], 12)
    own = directions.group_mean(difference, sectors).reindex(range(12)).to_numpy()
    turns = np.where(np.bincount(sectors, minlength=12) >= MIN_SECTOR_PAIRS, own, overall)
    return (reference_deg + turns[directions.sector(reference_deg, 12)]) % 360, (overall + 180) % 360 - 180


def turns_by_month(difference_deg: pd.Series) -> pd.Series:
    """How far two vanes' difference is off its usual one, in the months that have some days of a steady difference."""
    months = np.exp(1j * np.radians(difference_deg.dropna())).resample("MS")
    means = months.mean()[months.count() >= max(months.count().max() / 4, 10)]
    means = means[means.abs() > 0.7]
    offs = np.angle(means.to_numpy()[:, None] / means.to_numpy(), deg=True)
    return pd.Series(offs[:, np.abs(offs).sum(axis=0).argmin()] if len(means) else [], means.index, dtype=float)


def line(reference_ms: Array, site_ms: Array) -> tuple[float, float]:
    """The slope and the offset of the least-squares line."""
    centred = reference_ms - reference_ms.mean()
    slope = float(centred @ site_ms / max(centred @ centred, 1e-12))
    return slope, float(site_ms.mean() - slope * reference_ms.mean())


def _regression(known: Array, site: Array, new: Array) -> Array:
    slope, offset = line(known, site)
    return slope * new + offset


def _variance_ratio(known: Array, site: Array, new: Array) -> Array:
    return site.mean() + site.std() / max(known.std(), 1e-9) * (new - known.mean())


def _quantile_mapping(known: Array, site: Array, new: Array) -> Array:
    """Equal ranks get equal speeds. Past the top 1 %, where ranks are too few to trust, the ratio holds."""
    levels, places, counts = np.unique(np.sort(known), return_index=True, return_counts=True)
    mapped = np.add.reduceat(np.sort(site), places) / counts
    top = int(0.99 * len(known))
    ratio = np.sort(site)[top:].mean() / max(np.sort(known)[top:].mean(), 1e-9)
    body = places <= top
    return np.where(new > levels[body][-1], ratio * new, np.interp(new, levels[body], mapped[body]))


_RELATIONS = {"regression": _regression, "variance_ratio": _variance_ratio, "quantile_mapping": _quantile_mapping}


def _by_sector(method: str, pairs: pd.DataFrame, new: pd.DataFrame) -> Array:
    known, site, wanted = pairs["reference"].to_numpy(), pairs["site"].to_numpy(), new["reference"].to_numpy()
    known_sectors, sectors = pairs["sector"].to_numpy(), new["sector"].to_numpy()
    own = np.flatnonzero(np.bincount(known_sectors[known_sectors >= 0]) >= MIN_SECTOR_PAIRS)
    result, rest = np.empty(len(new)), ~np.isin(sectors, own)
    result[rest] = _RELATIONS[method](known, site, wanted[rest])
    if (thin := ~np.isin(known_sectors, [-1, *own])).sum() >= MIN_SECTOR_PAIRS:  # together they are one more sector
        chosen = rest & (sectors >= 0)
        result[chosen] = _RELATIONS[method](known[thin], site[thin], wanted[chosen])
    for sector in own:
        fitted, chosen = known_sectors == sector, sectors == sector
        result[chosen] = _RELATIONS[method](known[fitted], site[fitted], wanted[chosen])
    return result


def _scatter(pairs: pd.DataFrame, fitted_ms: Array, new_ms: Array, rng: np.random.Generator, run: int = 0) -> Array:
    """A residual for each new speed, from the pairs in the same band of fitted speed.

    Light and strong winds scatter differently, and one pool for both biases the energy. Residuals also come
    in spells, so their ranks are taken in shuffled runs, of a day by default, spread evenly over the overlap.
    """
    residuals, n_bands = pairs["site"].to_numpy() - fitted_ms, min(len(pairs) // MIN_SECTOR_PAIRS + 1, 40)
    edges = np.quantile(fitted_ms, np.arange(1, n_bands) / n_bands, method="lower")
    edges = np.unique(edges[edges < fitted_ms.max()])
    known_bands, bands = np.searchsorted(edges, fitted_ms), np.searchsorted(edges, new_ms)
    run = run or max(timegrid.DAY // pd.Timedelta(np.diff(pairs.index).min()), 1)
    starts = rng.permutation(np.linspace(0, len(pairs), len(new_ms) // run + 1, endpoint=False).astype(int))
    ranks = pd.Series(residuals).groupby(known_bands).rank(pct=True).to_numpy()
    drawn = pd.Series(ranks[(starts[:, None] + np.arange(run)).ravel()[: len(new_ms)] % len(pairs)])
    groups = drawn.groupby(bands)
    shares = ((groups.rank(method="first") - 1 + rng.random(len(drawn))) / groups.transform("size")).to_numpy()
    scatter = np.zeros(len(new_ms))
    for band in range(len(edges) + 1):
        pool = np.sort(residuals[known_bands == band])
        scatter[bands == band] = pool[(shares[bands == band] * len(pool)).astype(int)]
    return scatter


def _slow_part(pairs: pd.DataFrame, fitted_ms: Array, new_ms: pd.Series) -> Array | float:
    """A factor for each year. A line shrinks how far years lie from the overlap, and daily scatter restores none."""
    if new_ms.index.year.nunique() < 4:
        return 1.0
    usual_ms = new_ms.groupby(new_ms.index.month).mean()
    overlap_ms = np.nan_to_num((fitted_ms - usual_ms.reindex(pairs.index.month)).mean())
    unusual_ms = new_ms - usual_ms.reindex(new_ms.index.month).to_numpy() - overlap_ms
    level = unusual_ms.groupby(new_ms.index.year).transform("mean") / max(new_ms.mean(), 1e-9)
    gain = min(pairs["site"].std() / max(fitted_ms.std(), 1e-9), 2)
    return (1 + (gain - 1) * level.fillna(0).clip(-0.2, 0.2)).to_numpy()


def season_weights(pairs: pd.DataFrame) -> Array:
    """Weights by which each calendar month counts the same, however often the overlap has it."""
    month = pairs.index.month.to_numpy()
    counts = np.bincount(month)
    return 1 / np.maximum(counts, counts.max() / 6)[month]  # a few days cannot speak for their month


def _even_seasons(pairs: pd.DataFrame, fitted_ms: Array) -> float:
    """What a relation's level gains when the seasons count evenly."""
    weights, site_ms = season_weights(pairs), pairs["site"].to_numpy()
    return float((weights @ site_ms) * fitted_ms.sum() / max((weights @ fitted_ms) * site_ms.sum(), 1e-30))


def predict(method: str, pairs: pd.DataFrame, new: pd.DataFrame, rng: np.random.Generator) -> pd.Series:
    """The site's speed at the steps of `new`, by a relation fitted to the pairs.

    The power law is the papers' route: one median ratio to the lowest height. The others are fitted for each
    sector that has 200 pairs, and for the rest together. A regression line alone shrinks the variance and loses
    energy, so its residuals and the spread of its years are put back. Each has the level of an overlap with even
    seasons. Where much of `new` has no direction, quantile mapping stands in there for the variance ratio.
    """
    if method == "power_law":
        windy = pairs[(pairs["lowest"] > 0) & (pairs["site"] > 0)]
        ratios, weights = windy["site"] / windy["lowest"], season_weights(windy)
        return new["lowest"] * np.quantile(ratios, 0.5, weights=weights, method="inverted_cdf")
    known, lacking = (pairs["sector"] >= 0).mean(), (new["sector"] < 0) & new["reference"].notna()
    if 0 < known < 0.75:  # the sectors would rest on a part of the overlap, with its own weather
        return predict(method, pairs.assign(sector=-1), new.assign(sector=-1), rng)
    if known and method != "quantile_mapping" and lacking.mean() > 0.05:
        # One line for all sectors leaves more scatter, and one ratio keeps the reference's skew.
        pooled = "quantile_mapping" if method == "variance_ratio" else method
        pooled_ms = predict(pooled, pairs.assign(sector=-1), new.assign(sector=-1), rng)
        return _fitted(method, pairs, new, rng).mask(lacking, pooled_ms)
    return _fitted(method, pairs, new, rng)


def _fitted(method: str, pairs: pd.DataFrame, new: pd.DataFrame, rng: np.random.Generator) -> pd.Series:
    speed_ms, fitted_ms = _by_sector(method, pairs, new), _by_sector(method, pairs, pairs)
    if method == "regression":
        by_year = _slow_part(pairs, fitted_ms, pd.Series(speed_ms, new.index))
        speed_ms = (speed_ms + _scatter(pairs, fitted_ms, speed_ms, rng)) * by_year
    return pd.Series(np.maximum(speed_ms, 0) * _even_seasons(pairs, fitted_ms), new.index)


def with_variation(speed_ms: pd.Series, fine_ms: pd.Series, rng: np.random.Generator) -> pd.Series:
    """Means over a long step, with a finer record's variation within such steps put back.

    A power curve is bent, so it makes another energy of a mean than of the values behind that mean. Each year
    draws from the whole variation, so that it adds nothing to the spread of the years.
    """
    step = timegrid.step_of(speed_ms)
    means_ms = timegrid.average(fine_ms, step).reindex(fine_ms.index.floor(step)).to_numpy()
    known = np.isfinite(fine_ms.to_numpy() + means_ms)
    pairs = fine_ms[known].to_frame("site")
    years = speed_ms.groupby(speed_ms.index.year)
    return (speed_ms + years.transform(lambda year: _scatter(pairs, means_ms[known], year.to_numpy(), rng, 1))).clip(
        lower=0
    )


def held_out(pairs: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Each method's speed for every pair, fitted without that calendar month (in a short overlap, that week)."""
    folds = pairs.index.month.to_numpy() if _is_long(pairs) else _periods(pairs)
    speeds = pd.DataFrame(np.nan, pairs.index, METHODS)
    rng = stream(seed, "cross-validation")
    for fold in np.unique(folds):
        training, test = pairs[folds != fold], pairs[folds == fold]
        speeds.loc[folds == fold] = np.column_stack([predict(method, training, test, rng) for method in METHODS])
    return speeds


def _is_long(pairs: pd.DataFrame) -> bool:
    return pairs.index.month.nunique() >= 5


def _periods(pairs: pd.DataFrame) -> Array:
    index = pairs.index
    return np.asarray(12 * index.year + index.month if _is_long(pairs) else (index - index[0]).days // 7)


def _without_season(misses: pd.Series, sizes: pd.Series) -> tuple[Array, int]:
    """Each month's miss less a yearly wave, which cancels in a year, and the degrees of freedom that remain.

    The wave must have had time to repeat, or else explain more than a drift or a step would.
    """
    centred, angles = (misses - misses.mean()).to_numpy(), 2 * np.pi * misses.index.to_numpy() / 12
    terms = np.column_stack([np.ones(len(angles)), np.sin(angles), np.cos(angles)]) * sizes.to_numpy()[:, None]
    left = misses.to_numpy() - terms @ np.linalg.lstsq(terms, misses.to_numpy())[0]
    is_season = len(misses) >= 20 or left @ left < 0.15 * (centred @ centred)
    return (left, len(left) - 3) if is_season else (centred, len(left) - 1)


def _errors(
    predicted: pd.Series, observed: pd.Series, periods: Array, seasons_cancel: bool = False
) -> tuple[float, float]:
    """The bias, and the error of the whole overlap's mean, as shares. Like errors in a row count as fewer."""
    misses, sizes = (
        each.groupby(periods).sum() / max(observed.sum(), 1e-9) for each in (predicted - observed, observed)
    )
    left, dof = (
        _without_season(misses, sizes) if seasons_cancel else ((misses - misses.mean()).to_numpy(), len(misses) - 1)
    )
    persistence = np.clip(left[1:] @ left[:-1] / max(left @ left, 1e-30), 0, 0.8)
    variance = len(left) * (left @ left) / dof * (1 + persistence) / (1 - persistence)
    return float(misses.sum()), float(np.sqrt(misses.sum() ** 2 + variance))


def lasting_error(pairs: pd.DataFrame, held_out_ms: pd.Series) -> float:
    """The error of the long-term mean speed, as a share. A method that misses by season is worse, but not in this."""
    weights, counts = season_weights(pairs), np.bincount(pairs.index.month, minlength=13)[1:]
    return _errors(weights * held_out_ms, weights * pairs["site"], _periods(pairs), counts.min() > counts.max() / 6)[1]


def cross_validate(pairs: pd.DataFrame, speeds_ms: pd.DataFrame, turbine: Turbine, to_hub: float = 1.0) -> pd.DataFrame:
    """For each method's held-out speeds: the bias and the error in mean speed and in energy, and their `score`.

    The least score is best. `to_hub` is the ratio of hub-height wind to the site's measured wind.
    """
    periods, weights, rows = _periods(pairs), season_weights(pairs), {}
    observed_kw = weights * turbine.power(to_hub * pairs["site"])
    for method, speed_ms in speeds_ms.items():
        energy = _errors(weights * turbine.power(to_hub * speed_ms), observed_kw, periods)
        rows[method] = [*_errors(weights * speed_ms, weights * pairs["site"], periods), *energy]
    table = pd.DataFrame(rows, ["speed_bias", "speed_error", "energy_bias", "energy_error"]).T
    return table.assign(score=np.hypot(table["speed_error"], table["energy_error"]))
