"""Chapter 3: findings about the directions and the hours that the overlap of two records lacks."""

from collections.abc import Iterator

import numpy as np

from ... import long_term, timegrid
from ...finding import Finding
from ...mast import roses
from ...wording import percent
from ..correction import Correction
from .vanes import SEIZED, seized_share

_SECTOR_SD = 0.1  # of one sector's ratio of site to reference, against the others'


def of_sectors(correction: Correction, sensitivity: float) -> Iterator[Finding]:
    has_seized = seized_share(correction.reference, correction.pairs.index) > SEIZED
    if has_seized and correction.settings.long_term_sectors > 1:  # that is told instead
        return
    if (share := (unseen := correction.unseen_sectors).sum()) > 0.08:
        from_deg = unseen.idxmax() * 360 / correction.settings.long_term_sectors
    elif (mast := correction.site).title == "on-site" and (
        vane := mast.spread_deg(correction.settings.seed)
    ) is not None:
        share, from_deg = roses.hole(vane[mast.speed_ms > 3])
        share *= mast.speed_ms.isna().mean() > share / 3  # or only the vane is blank
    else:
        return
    if share > 0.05:
        seen = (
            f"The overlap has little wind from about {from_deg:.0f}°, where {percent(share, 0)} of the "
            "long-term wind comes from, as when a sector was filtered out."
        )
        did, remedy = "Other directions stand in for it.", "Give the campaign with all its directions."
        yield Finding("overlap", seen, sensitivity * _SECTOR_SD * share, did, remedy)


def of_hours(correction: Correction, sensitivity: float) -> Iterator[Finding]:
    """Each month counts the same, so one with no nights gives its days double weight."""
    pairs = correction.pairs
    hours, weights = pairs.index.hour, long_term.season_weights(pairs)
    slope, offset_ms = np.polyfit(pairs["reference"], pairs["site"], 1)
    misses_ms = pairs["site"] - offset_ms - slope * pairs["reference"]
    by_hour_ms = (misses_ms - misses_ms.groupby(pairs.index.month).transform("mean")).groupby(hours).mean()
    size = sensitivity * (np.average(by_hour_ms[hours], weights=weights) - by_hour_ms.mean()) / pairs["site"].mean()
    counts = hours.value_counts()
    is_thin = len(counts) < min(timegrid.DAY // correction.step, 24) or counts.min() < 0.5 * counts.max()
    if is_thin or abs(size) > 0.012:
        seen = "The overlap lacks many values at some hours of the day, and the two records may differ most then."
        size = None if is_thin and abs(size) < 0.02 else float(size)
        yield Finding("overlap", seen, size, remedy="Use a campaign that covers day and night alike.")
