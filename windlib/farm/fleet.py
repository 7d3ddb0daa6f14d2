"""Which names in a production record are turbines, and when each of them stood in the farm.

A table of power has a row for each time step and a column for each name.
"""

import re

import numpy as np
import pandas as pd

from .. import timegrid

LONGEST_OUTAGE = 180 * timegrid.DAY
LAST_DAYS = 30
TOTAL = re.compile(r"(?i)total|sum|farm|park|plant|meter|gesamt")


def tops_kw(powers_kw: pd.DataFrame) -> pd.Series:
    """Each name's full output, as far as the record shows it."""
    return powers_kw.quantile(0.999)


def export_limit_kw(powers_kw: pd.DataFrame) -> float | None:
    """A level at which the sum often stands in the last year, well under the tops of those that run together."""
    last_kw = powers_kw[powers_kw.index > powers_kw.index[-1] - 365 * timegrid.DAY]
    top_kw = (total_kw := last_kw.sum(axis=1)).quantile(0.999)
    running_kw = ((last_kw > 0) @ tops_kw(last_kw).fillna(0)).astype(float).quantile(0.99)
    is_held = (total_kw > 0.98 * top_kw).mean() > 0.03 and 0 < top_kw < 0.93 * running_kw
    return float(top_kw) if is_held else None


def strangers(powers_kw: pd.DataFrame) -> dict[str, str]:
    """The names that are no turbine, each with what it is."""
    tops = tops_kw(powers_kw)
    found = dict.fromkeys(tops.index[~(tops > 0)], "has no power, like a mast")
    found |= {name: "has only negative power" for name in found if powers_kw[name].quantile(0.1) < -100}
    if len(found) == len(tops):
        return {}
    found |= {name: "is the farm's mean" for name in tops.index if re.search(r"(?i)\b(mean|average|avg)\b", name)}
    while len(rest := tops.drop(list(found))) > 1:
        name = rest.idxmax()
        largest = rest.index[rest > 0.9 * rest[name]]  # a meter and a sum may both be there
        others = powers_kw[rest.index.drop(largest if len(largest) < len(rest) / 2 else name)]
        pairs = pd.DataFrame({"own": powers_kw[name], "sum": others.sum(axis=1, min_count=1)}).dropna()
        ratio = (pairs["own"] / pairs["sum"])[pairs["own"] > 0.1 * rest[name]]
        # A name that says so may be a little off the sum, or be beside a single turbine's rows.
        named = TOTAL.search(name) and rest.index.str.contains(TOTAL).mean() <= 0.5 and 0.8 < ratio.median() < 1.25
        if not named and not (others.shape[1] > 1 and ((ratio - 1).abs() < 0.06).mean() > 0.8):
            break
        found[name] = "is the farm's total"
    return found if len(found) < len(tops) else {}


def standing(powers_kw: pd.DataFrame) -> pd.DataFrame:
    """For each day and turbine, whether it belongs to the farm: from its first output to its last.

    One that still reports, and has made nothing for under half a year at an end of the record, has an outage.
    """
    daily = powers_kw.resample("D").max()
    days, result = daily.index, {}
    for name, peak_kw in daily.items():
        made, told = days[peak_kw > 0.02 * peak_kw.max()], days[peak_kw.notna()]
        first, last = (made.min(), made.max()) if len(made) else (days[-1], days[0])
        first = told.min() if first - told.min() < LONGEST_OUTAGE else first
        last = told.max() if told.max() - last < LONGEST_OUTAGE else last
        result[name] = (days >= first) & (days <= last)
    return pd.DataFrame(result, days)


def _last_month(stands: pd.DataFrame) -> pd.DataFrame:
    return stands[stands.any(axis=1)].tail(LAST_DAYS) if stands.any(axis=None) else stands


def running_at_end(stands: pd.DataFrame) -> int:
    """The most turbines that stood together in the last month that has any."""
    return int(max(_last_month(stands).sum(axis=1).max(), 1))


def retired(stands: pd.DataFrame) -> list[str]:
    """The turbines that are gone, if the others have a year, or nearly all of the record, to show a curve by."""
    present = _last_month(stands).any()
    return (
        list(stands.columns[~present]) if stands.loc[:, present].sum().median() >= min(330, 0.9 * len(stands)) else []
    )


def extended_on(stands: pd.DataFrame) -> pd.Timestamp | None:
    """The day from which the farm has had its present size, if it was a tenth smaller for a month or more before."""
    smaller = stands.sum(axis=1).cummax() < 0.9 * running_at_end(stands)
    return stands.index[np.argmin(smaller)] if smaller.sum() >= LAST_DAYS else None


def copies(powers_kw: pd.DataFrame) -> dict[str, str]:
    """The names whose output, below full power, is value for value that of an earlier name."""
    sample, found = powers_kw.iloc[:: len(powers_kw) // 2000 + 1], {}
    values = sample.where((sample > 0.05 * sample.max()) & (sample < 0.9 * sample.max())).to_numpy()
    for place, name in enumerate(sample):
        differences = values[:, :place] - values[:, [place]]
        same = (differences == 0).sum(axis=0)
        for other in np.flatnonzero((same > 50) & (same > 0.9 * np.isfinite(differences).sum(axis=0)))[:1]:
            found[name] = sample.columns[other]
    return found


def mean_of_the_rest(powers_kw: pd.DataFrame) -> str | None:
    """The name whose output is the others' mean, while those scatter about it."""
    sample = powers_kw.iloc[:: len(powers_kw) // 5000 + 1]
    mean_kw = sample.mean(axis=1)
    ratios = sample.div(mean_kw, axis=0)[mean_kw.between(0.1 * mean_kw.max(), 0.8 * mean_kw.max())]
    spread = (ratios - ratios.median()).abs().quantile(0.8).dropna()
    return str(spread.idxmin()) if len(spread) > 2 and spread.min() < 0.02 * (spread.median() - 0.02) else None


def derated(powers_kw: pd.DataFrame) -> str | None:
    """The name that makes what the others do in light wind, and under four fifths of their full output."""
    tops = tops_kw(powers_kw).dropna()
    if len(tops) < 2 or tops.min() > 0.8 * tops.median():
        return None
    others_kw = powers_kw.where(powers_kw > 0)[tops.index[tops >= tops.median()]].median(axis=1)
    ratios = (powers_kw[tops.idxmin()] / others_kw)[others_kw.between(0.3 * tops.min(), 0.7 * tops.min())]
    return str(tops.idxmin()) if abs(ratios.median() - 1) < 0.1 else None


def days_in_mw(powers_kw: pd.DataFrame) -> pd.DatetimeIndex:
    """The days on which a turbine peaks at about a thousandth of its full output, and does so for a week or more."""
    daily = powers_kw.resample("D").max() / tops_kw(powers_kw)
    tiny = ((daily > 0.0002) & (daily < 0.0012)).rolling(7, center=True).sum() >= 6
    return daily.index[(tiny & (powers_kw.resample("D").nunique() > 5)).any(axis=1)]
