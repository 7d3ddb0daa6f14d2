"""Faults of a sensor that have a mark of their own: standstills, shadows, filled gaps and ice."""

import numpy as np
import pandas as pd

from .. import directions, timegrid
from ..arrays import Array

STILL_MS = 1.0
WIDEST_SHADOW_DEG = 70


def standstill(speed_ms: pd.Series, expected_ms: pd.Series | None) -> Array:
    """Spells under 1 m/s that no calm explains, since they last too long for the wind that is expected.

    That is six hours in 5 m/s, or a day in 3 m/s, or three days in any wind. A sudden drop to nothing
    from over 4 m/s, and straight back, is a logger's doing however short; in coarse steps, only if most calms are such.
    """
    starts, lengths = timegrid.runs((speed_ms.ffill(limit=3) < STILL_MS).to_numpy())
    hours, mask = lengths * (timegrid.step_of(speed_ms) / timegrid.HOUR), np.zeros(len(speed_ms), dtype=bool)
    is_long = (hours >= 6) & (lengths >= 6)
    for start, length, span in zip(starts[is_long], lengths[is_long], hours[is_long], strict=True):
        spell = slice(start, start + length)
        wind_ms = 0 if expected_ms is None else expected_ms.iloc[spell].mean()
        flat = speed_ms.iloc[spell].std() < 0.1  # a real calm still stirs
        mask[spell] = wind_ms > 5 or (flat and (span >= 72 or (span >= 24 and wind_ms > 3)))
    values = speed_ms.to_numpy()
    (starts, lengths), around = timegrid.runs(values < STILL_MS / 2), np.pad(values, 1)
    sudden = np.repeat(np.minimum(around[starts], around[starts + lengths + 1]) > 4, lengths)
    if timegrid.step_of(speed_ms) <= timegrid.HOUR or sudden.sum() > max(0.005 * speed_ms.count(), 0.4 * len(sudden)):
        mask[values < STILL_MS / 2] |= sudden
    if sudden.sum() > max(0.005 * speed_ms.count(), 0.6 * len(sudden)):  # then zero is the logger's word for a gap
        mask |= values == 0
    return mask


def shadow(
    speed_ms: pd.Series, witness_ms: pd.Series, direction_deg: pd.Series, depth: float = 0.07
) -> tuple[float, float]:
    """The share of wind that a cup lacks in narrow dips of that depth, and the direction of the deepest."""
    sums = pd.DataFrame({"own": speed_ms, "other": witness_ms}).dropna()
    groups = sums.groupby(directions.sector(direction_deg[sums.index], 36))
    sums = groups.sum()[groups.size() >= 30].reindex(range(36))
    ratio = sums["own"] / sums["other"]
    usual = pd.concat([ratio] * 3).rolling(13, 7, center=True).median().iloc[36:72]
    lacking = (usual * sums["other"] - sums["own"]).where(ratio < (1 - depth) * usual, 0)
    return float(lacking.sum() / max(sums["own"].sum(), 1e-9)), 10.0 * lacking.idxmax()


def shaded_deg(is_shaded: pd.Series, direction_deg: pd.Series) -> int:
    """How wide the directions are in which a cup was shaded, from the first such step to the last."""
    during = (is_shaded.cummax() & is_shaded[::-1].cummax() & direction_deg.notna()).to_numpy()
    return int(10 * (is_shaded[during].groupby(directions.sector(direction_deg[during], 36)).mean() > 0.3).sum())


def shade(
    speed_ms: pd.Series, partner_ms: pd.Series, other_ms: pd.Series, is_shaded: pd.Series, direction_deg: pd.Series
) -> pd.Series:
    """The share of the wind that a cup reads at each step without its partner, by the time in which both ran.

    It is 1 if that is too wide for a shadow, or if another height shows that the shadow went with the partner.
    """
    sectors = pd.Series(directions.sector(direction_deg, 36), speed_ms.index)
    both = pd.DataFrame({"own": speed_ms, "other": partner_ms})[(sectors >= 0) & (partner_ms > 4)].dropna()
    groups, free = both[is_shaded[both.index]].groupby(sectors), both[~is_shaded[both.index]].sum()
    sums = groups.sum()[groups.size() >= 20]
    found = sectors.map(sums["own"] / sums["other"] * free["other"] / max(free["own"], 1e-9)).fillna(1).clip(0.5, 1)
    ratios, is_dim = (speed_ms / other_ms).where(other_ms > 4), found < 1
    paired, alone = (
        ratios[when & is_dim].mean() / ratios[when & ~is_dim].mean() for when in (partner_ms.notna(), partner_ms.isna())
    )
    is_none = (
        alone - paired > (1 - found[is_dim].mean()) / 2 or shaded_deg(is_shaded, direction_deg) > WIDEST_SHADOW_DEG
    )
    return found.where(partner_ms.isna() & speed_ms.notna() & (not is_none), 1)


def filled_days(speed_ms: pd.Series, reference_ms: pd.Series) -> pd.DatetimeIndex:
    """The days on which hourly wind is a straight line of the reference's, in a record whose other days are not."""
    both = pd.DataFrame({"own": speed_ms, "far": reference_ms}).dropna()
    days = both.groupby(both.index.floor("D"))
    scores = (both - days.transform("mean")) / days.transform("std", ddof=0).where(lambda sd: sd > 1e-6)
    alike = (scores["own"] * scores["far"]).groupby(both.index.floor("D")).mean()[days.size() >= 20]
    exact, near = alike > 0.999, alike.between(0.995, 0.999)  # two close sensors have more near days than exact ones
    stand_out = max(4, 2 * near.sum()) < exact.sum() < 0.8 * len(exact) and alike[~exact].median() < 0.99
    return alike.index[exact & stand_out]


def scaled_share(speed_ms: pd.Series, other_ms: pd.Series) -> float:
    """The share of windy days on which one speed is a multiple of the other, to within their rounding."""
    both = pd.DataFrame({"own": speed_ms, "other": other_ms}).dropna()
    days = both.groupby(day := both.index.floor("D"))
    scaled = both / days.transform("mean")
    misses_ms = (scaled["own"] - scaled["other"]).groupby(day).std() * days["own"].mean()
    return float((misses_ms[(days["own"].mean() > 4) & (days.size() >= 20)] < 0.045).mean())


def filled_share(speed_ms: pd.Series, other_ms: pd.Series) -> tuple[float, float]:
    """The share of steps that crowd at one multiple of another speed, and how far they put the mean under the rest's.

    Two sensors' ratio scatters smoothly. With values coarser than 0.1 m/s, nothing can be told.
    """
    both = pd.DataFrame({"own": speed_ms, "other": other_ms}).dropna()
    own_ms, other_ms = both[(both > 3).all(axis=1)].to_numpy().T
    if len(own_ms) < 1000 or (width_ms := max(np.median(np.diff(np.unique(own_ms), prepend=0)), 0.02)) > 0.11:
        return 0.0, 0.0
    ratios = np.sort(own_ms / other_ms)
    counts = ratios.searchsorted(ratios + width_ms / other_ms.mean()) - np.arange(len(ratios))
    misses = np.rint((own_ms - ratios[counts.argmax() + counts.max() // 2] * other_ms) / width_ms)
    under, at, over = (np.mean(misses == each) for each in (-1, 0, 1))
    if not 3 * max(under, over) < at < 0.9:
        return 0.0, 0.0
    rest = misses != 0
    return at - (under + over) / 2, float(own_ms[rest].sum() / other_ms[rest].sum() * other_ms.sum() / own_ms.sum() - 1)


def is_extrapolated(speed_ms: pd.Series, lower_ms: pd.DataFrame, nearest: list[str]) -> bool:
    """Whether a power or a log law through the lower sensors gives each step, far better than the `nearest` alone.

    On real masts all of them leave over 60 % of that miss, and on lidars over 20 %.
    """
    lower_ms = lower_ms[(lower_ms > 4).all(axis=1) & (speed_ms > 4)][:20_000]
    if len(lower_ms) < 200:
        return False

    def miss(known: pd.DataFrame, scale: np.ufunc) -> float:
        wanted, terms = scale(speed_ms[known.index]), np.c_[scale(known), np.ones(len(known))]
        return float(np.median(np.abs(wanted - terms @ np.linalg.lstsq(terms, wanted)[0])))

    is_exact = any(miss(lower_ms, scale) < 0.12 * miss(lower_ms[nearest], scale) for scale in (np.log, np.positive))
    return is_exact and miss(lower_ms[nearest], np.positive) > 0.02


def repeated_share(speed_ms: pd.Series) -> float:
    """The share of days that end a run of ten whose means the record has had before."""
    daily_ms = speed_ms.resample("D").mean().dropna()
    runs = pd.DataFrame({days: daily_ms.shift(days) for days in range(10)})
    return float((runs.duplicated() & (runs.std(axis=1) > 0.1)).mean())


def frost_deficit(speed_ms: pd.Series, expected_ms: pd.Series, temperature_c: pd.Series) -> float:
    """The share of wind that a mast lacks on frosty days that read far too low, beyond what mild days lack so."""
    days = pd.DataFrame({"own": speed_ms, "expected": expected_ms}).dropna().resample("D").mean()
    days = days.assign(temperature=temperature_c.resample("D").mean()).dropna().query("expected > 3")
    ratios, frosty = days["own"] / days["expected"], days["temperature"] < 1
    if min(frosty.sum(), (~frosty).sum()) < 15:
        return 0.0
    usual = ratios.mask(frosty).rolling(45, 8, center=True).median().interpolate(limit_direction="both")  # by season
    usual = np.fmin(usual, ratios.rolling(45, 8, center=True).quantile(0.85))  # a whole winter may be low
    lacking = (1 - ratios / usual).where(lambda share: share > 0.25, 0)
    by_chance = max((lacking[~frosty] > 0).mean(), 0.02) * frosty.sum()
    if (lacking[frosty] > 0).sum() < by_chance + 5 * by_chance**0.5:
        return 0.0
    return float(((lacking - lacking[~frosty].mean()) * days["expected"])[frosty].sum() / days["expected"].sum())


def frost_offset(speed_ms: pd.Series, expected_ms: pd.Series, temperature_c: pd.Series) -> float:
    """The share of wind that a mast lacks on frosty days, against mild ones of the same month and the same wind."""
    days = pd.DataFrame({"own": speed_ms, "expected": expected_ms}).dropna().resample("D").mean()
    days = days.assign(frost=(temperature_c.dropna() < 0).resample("D").mean()).dropna().query("own > 1 < expected")
    terms = np.log(days[["own", "expected"]]).assign(frost=days["frost"])
    terms -= terms.groupby(days.index.to_period("M")).transform("mean")
    if (terms["frost"] ** 2).sum() < 10:
        return 0.0
    known = terms[["frost", "expected"]].to_numpy()
    factors, left = np.linalg.lstsq(known, terms["own"])[:2]
    error = np.sqrt(left.sum() / len(days) * np.linalg.pinv(known.T @ known)[0, 0])
    return float(-factors[0] * np.average(days["frost"], weights=days["own"])) if factors[0] < -3.3 * error else 0.0


def brief_offsets(speeds_ms: pd.DataFrame, height_m: float, direction_deg: pd.Series | None) -> float:
    """The share of wind that one height gains or lacks in steps where it alone leaves the profile.

    The nearest height is the witness, and a third one must show that the shear is as usual for the direction.
    Without a third, only steps in which the wind falls with height count, since a stable night can explain any rise.
    """
    near = sorted(speeds_ms, key=lambda other_m: abs(np.log(other_m / height_m)))[:3]
    both = speeds_ms[near].dropna()
    windy = both[(both > 0).all(axis=1) & (both[near[1]] > 4)]
    sectors = np.zeros(len(windy)) if direction_deg is None else directions.sector(direction_deg[windy.index], 36)
    ratios = np.log(windy.drop(columns=near[1]).div(windy[near[1]], axis=0))
    own, *others = (each for _, each in (ratios - ratios.groupby(sectors).transform("median")).items())
    lever = np.log(height_m / near[1])
    odd = own * np.sign(lever) < -0.07 - 0.25 * abs(lever)
    for other in others:
        exponent = other / np.log(near[2] / near[1])
        odd = (odd | (own.abs() > 0.1 + 0.4 * abs(lever))) & ((own - lever * exponent).abs() > 0.6 * own.abs())
    return float((windy[height_m] * -np.expm1(-own))[odd].sum() / max(both[height_m].sum(), 1e-9))


def dips(speed_ms: pd.Series) -> float:
    """The share of wind lost in lone steps far under both neighbours, beyond what is gained in those over them."""
    before, after = speed_ms.shift(), speed_ms.shift(-1)
    off_ms = speed_ms - (around_ms := (before + after) / 2)
    lone = (around_ms > 4) & (off_ms.abs() > 0.25 * around_ms + (before - after).abs() / 2)
    return float(-off_ms[lone].sum() / max(speed_ms.sum(), 1e-9))


def copied(speeds_ms: pd.DataFrame) -> tuple[str, str, float] | None:
    """The two columns that are equal, value for value, in the largest share of whole weeks, and that share."""
    size = max(7 * timegrid.DAY // timegrid.step_of(speeds_ms), 7)
    weeks = speeds_ms.to_numpy()[: len(speeds_ms) // size * size].reshape(-1, size, speeds_ms.shape[1])
    weeks = np.nan_to_num(weeks) * np.sqrt(np.arange(2, size + 2))[:, None]
    marks = np.where((weeks > 0).mean(axis=1) > 0.8, weeks.sum(axis=1), np.nan)  # equal only for equal weeks
    counts = np.triu([(marks == each[:, None]).sum(axis=0) for each in marks.T], 1)
    one, other = np.unravel_index(counts.argmax(), counts.shape)
    return (speeds_ms.columns[one], speeds_ms.columns[other], counts.max() / len(marks)) if counts.any() else None


def running_mean_hours(hourly_ms: pd.Series) -> int | None:
    """The window, of five hours to a week, if these are running means or straight lines between readings.

    Each change enters the window and leaves it, so second differences correlate by -0.5 at that lag, or less after
    rounding. A daily cycle does so too, but correlates as much at 24 hours.
    """
    bends = hourly_ms.diff().diff()
    limit, count = bends.abs().quantile(0.99), bends.count()
    if count < 2000 or not limit > 0:
        return None
    values = bends.clip(-limit, limit).fillna(0).to_numpy()
    alike = pd.Series({hours: values[hours:] @ values[:-hours] for hours in range(5, 169)}) / (values @ values)
    return int(alike.idxmin()) if -alike.min() > max(0.07, 8 / count**0.5) + max(alike[24], 0) else None
