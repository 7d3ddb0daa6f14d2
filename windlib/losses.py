"""Losses as shares of energy: each a number or a distribution, and all compounded."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .arrays import Array
from .errors import WindlibError

GROUPS = {
    "wake_loss": "turbine interaction",
    "availability_loss": "availability",
    "electrical_loss": "electrical",
    "performance_loss": "turbine performance",
    "environmental_loss": "environmental",
    "curtailment_loss": "curtailment",
}
# See docs/study-file.md for the sources.
TYPICAL = {
    "availability_loss": "skew_normal(mode=0.049, sd=0.02, skew=4)",
    "electrical_loss": "normal(mean=0.021, sd=0.003)",
    "performance_loss": "normal(mean=0.025, sd=0.012)",
    "environmental_loss": "skew_normal(mode=0.019, sd=0.012, skew=4)",
    "curtailment_loss": "truncated_normal(mode=0, sd=0.012)",
}
TYPICAL_DEGRADATION_PER_YEAR = 0.005
_FORMS = {
    "normal": ({"mode", "sd"}, set()),
    "skew_normal": ({"mode", "sd", "skew"}, set()),
    "truncated_normal": ({"mode", "sd"}, {"low", "high"}),
}


@dataclass(frozen=True)
class Loss:
    """A loss by its most likely value. A positive `skew` (Azzalini's shape) puts the long tail on the high side.

    With `low` or `high`, it is a normal distribution of this mode and `sd`, cut off there.
    """

    mode: float
    sd: float = 0.0
    skew: float = 0.0
    low: float = -math.inf
    high: float = math.inf

    @cached_property
    def distribution(self) -> Any:
        """The same distribution as a scipy object. It needs an `sd` above zero."""
        from scipy import optimize, stats

        if self.skew:
            unit = stats.skewnorm(self.skew)
            peak = optimize.minimize_scalar(lambda x: -unit.logpdf(x), bounds=(-1, 1), options={"xatol": 1e-9}).x
            scale = self.sd / unit.std()
            return stats.skewnorm(self.skew, self.mode - scale * peak, scale)
        if math.isinf(self.low) and math.isinf(self.high):
            return stats.norm(self.mode, self.sd)
        return stats.truncnorm((self.low - self.mode) / self.sd, (self.high - self.mode) / self.sd, self.mode, self.sd)

    @property
    def mean(self) -> float:
        """The expected loss, which a skewed distribution puts away from the most likely one."""
        return float(self.distribution.mean()) if self.sd else self.mode

    @property
    def spread(self) -> float:
        """The standard deviation, after any cut-off."""
        return float(self.distribution.std()) if self.sd else 0.0

    def damped(self, share: float) -> "Loss":
        """The same mean, with every departure from it multiplied by `share`, which is over zero."""
        mode, low, high = (self.mean + share * (each - self.mean) for each in (self.mode, self.low, self.high))
        return Loss(mode, share * self.sd, self.skew, low, high)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        """Random losses, none over 1."""
        return np.minimum(self.distribution.rvs(size, random_state=rng), 1) if self.sd else np.full(size, self.mode)


def parse(setting: float | str) -> Loss:
    """A loss from a fraction, or from text such as 'skew_normal(mode=0.03, sd=0.01, skew=4)'."""
    if not isinstance(setting, str):
        loss = Loss(setting)
    else:
        form, _, inside = setting.strip().removesuffix(")").partition("(")
        needed, optional = _FORMS.get(form.strip(), ({""}, set()))
        try:
            values = {
                name.strip(): float(value) for name, value in (pair.split("=") for pair in re.split("[,;]", inside))
            }
        except ValueError:
            values = {}
        if form.strip() == "normal" and "mean" in values:
            values["mode"] = values.pop("mean")
        if not needed <= set(values) <= needed | optional or not np.isfinite(list(values.values())).all():
            raise WindlibError(
                "Give a fraction, 'normal(mean=0.03, sd=0.01)', 'skew_normal(mode=0.03, sd=0.01, skew=4)' "
                "or 'truncated_normal(mode=0.03, sd=0.02, low=0, high=1)'."
            )
        loss = Loss(**({"low": 0.0, "high": 1.0} if optional else {}) | values)
    if not (0 <= loss.mode < 1 and 0 <= loss.sd <= 0.5):
        raise WindlibError("A loss and its sd are fractions under 1 and 0.5: write 3 % as 0.03.")
    if not loss.low <= loss.mode <= loss.high or loss.low == loss.high:
        raise WindlibError("The mode must lie between low and high.")
    return loss


def efficiency(shares: Iterable[float]) -> float:
    """What is left after these losses. They compound: each takes its share of what the others leave."""
    return math.prod(1 - share for share in shares)


def ageing(degradation_per_year: float, n_years: int) -> Array:
    """What is left of a new turbine's output in each year of operation. The first year loses nothing."""
    return (1 - degradation_per_year) ** np.arange(n_years)


def more_ageing(per_year: float, used_per_year: float, lifetime_years: int) -> float:
    """The change of a lifetime's energy with one rate of ageing in place of the other."""
    return float(ageing(per_year, lifetime_years).mean() / ageing(used_per_year, lifetime_years).mean() - 1)


def kept_by_year(months: pd.DataFrame) -> Array:
    """The share of the `possible` energy that was `kept` in each run of twelve months, over its mean.

    The runs wrap round whole years, so that each has every season once. They are spread by Bessel's factor, and
    under two years give none.
    """
    months = months.asfreq("MS", fill_value=0.0)
    if (years := len(months) // 12) < 2:
        return np.ones(0)
    runs = (np.arange(12 * years)[:, None] + np.arange(12)) % (12 * years)
    runs = np.vstack([runs, runs + len(months) % 12])
    kept, possible = (months[name].to_numpy()[runs] for name in ("kept", "possible"))
    if not (is_known := (possible > 0).sum(axis=1) >= 9).any():
        return np.ones(0)
    shares = kept[is_known].sum(axis=1) / possible[is_known].sum(axis=1)
    return np.maximum(1 + (shares / shares.mean() - 1) * (years / (years - 1)) ** 0.5, 0)


def worth_of_left_out(short: pd.Series, possible: pd.Series) -> float:
    """What a shortfall by month, which a study leaves out, could be worth as a share.

    It may recur, or last if it is in the last year. Its worst year would lower the one-year P90 by about a third of it.
    """
    yearly = short.rolling(12, min_periods=1).sum() / possible.sum() * max(len(possible) / 12, 1)
    return float(max(short.sum() / possible.sum(), yearly.iloc[-1], yearly.max() / 3))
