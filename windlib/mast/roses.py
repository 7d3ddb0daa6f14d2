"""Faults of a vane that its own directions show: months that stand still, and sectors that are missing."""

import numpy as np
import pandas as pd
from scipy import ndimage

from .. import directions, timegrid
from ..arrays import Array


def still_months(direction_deg: pd.Series) -> pd.Series:
    """For each month with directions, whether they scatter by under 5°, or stay under 36° for a season.

    No trade wind does, but daily means can, in a sea breeze.
    """
    months = np.exp(1j * np.radians(direction_deg)).resample("MS")
    is_still = (months.mean().abs() > np.cos(np.radians(5))) | ndimage.binary_opening(
        direction_deg.resample("MS").max() <= 36, np.ones(3)
    )
    return (is_still & (months.count() > 62))[months.count() > 0]


def while_moving(direction_deg: pd.Series) -> pd.Series:
    """The direction without those months, which have a finding of their own."""
    return direction_deg.mask(
        still_months(direction_deg).reindex(direction_deg.index, method="ffill", fill_value=False)
    )


def _shares(direction_deg: pd.Series) -> Array:
    return np.bincount(directions.sector(direction_deg.dropna(), 36), minlength=36) / max(direction_deg.count(), 1)


def notch(direction_deg: pd.Series) -> float:
    """The least share of wind that a rose lacks at north, if it has a sharp notch there."""
    shares = _shares(direction_deg)
    sides = shares[-3:].max(), shares[1:4].max()
    is_sharp = shares[0] < min(0.65 * min(sides), 0.42 * max(sides))
    return float((max(sides) - shares[[-2, -1, 0, 1, 2]]).sum()) if is_sharp else 0.0


def hole(direction_deg: pd.Series) -> tuple[float, float]:
    """The share of wind that a rose lacks between two full sectors, and the middle of that hole."""
    shares = np.tile(_shares(direction_deg), 3)
    holes = [
        (length * sides.mean(), 10.0 * (start + (length - 1) / 2) % 360)
        for start, length in zip(*timegrid.runs(shares < 0.002), strict=True)
        if 36 <= start < 72 and 2 <= length < 18 and (sides := shares[[start - 2, start + length + 1]]).min() > 0.01
    ]
    share, middle_deg = max(holes, default=(0.0, 0.0))
    return share / (1 + share), middle_deg
