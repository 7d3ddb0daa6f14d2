"""Findings about one series of speeds that does not look like wind, be it a record's or a station's of a network."""

from collections.abc import Iterator

import pandas as pd

from ... import timegrid
from ...finding import Finding
from ...mast import symptoms
from ...wording import percent


def of_made_up(speed_ms: pd.Series, title: str, sets_the_spread: bool = True) -> Iterator[Finding]:
    """A reference may be smoothed, since the site's record gives the spread of the speeds."""
    if timegrid.step_of(speed_ms) <= timegrid.HOUR:
        hourly_ms = timegrid.average(speed_ms, timegrid.HOUR)
        if 0 < hourly_ms.diff().diff().abs().mean() < 0.008 * hourly_ms.mean():
            seen = f"The {title} is far smoother than wind, as if it were interpolated from long means."
            yield Finding("coverage", seen, remedy="Give the values as they were measured.")
        elif sets_the_spread and (hours := symptoms.running_mean_hours(hourly_ms)):
            seen = f"The {title} seems to be smoothed over {hours} hours, which distorts the energy."
            yield Finding("coverage", seen, remedy="Give the values as they were measured.")
    if (share := symptoms.repeated_share(speed_ms)) > 0.1:
        seen = f"{percent(share, 0)} of the {title} repeats earlier days, as if a period were copied."
        yield Finding("coverage", seen, remedy="Give each period once: copies hide how the years vary.")


def of_logger(speed_ms: pd.Series, title: str, sensitivity: float) -> Iterator[Finding]:
    """Sound records lose up to 0.2 % in dips. A Weibull wind has under 2 % so near its top, even with a shape of 5."""
    if timegrid.step_of(speed_ms) <= timegrid.HOUR and (share := symptoms.dips(speed_ms)) > 0.004:
        seen = f"The {title} often dips for one step, as when a logger's zeros are averaged into means."
        remedy = "Give the logger's own steps, or blank its zeros before averaging."
        yield Finding("sensor", seen, 2 * sensitivity * share, "Those values are used.", remedy)  # half are too small
    top_ms = (speed_ms := speed_ms.dropna()).quantile(0.999)
    if speed_ms.nunique() > 300 and (share := (speed_ms > 0.9 * top_ms).mean()) > 0.05 and speed_ms.min() < top_ms / 4:
        seen = f"{percent(share, 0)} of the {title} crowds under {top_ms:.0f} m/s, as if a logger saturated."
        yield Finding("sensor", seen, remedy="Check the logger's range, and use another record.")
