"""A study's long-term records as one: the main record's hours, at the level that the sound ones agree on."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from ...mast import references
from .measurements import Measurements

MAIN = "long_term"


class ReferenceSet:
    """`[long_term]` with the `[references.NAME]`. `unrelated` and `odd` name those that are left out.

    The `witnesses` are the other sound ones that seem to come from another source. `whole_ms` has each one's
    monthly means, also outside the main record's years.
    """

    def __init__(self, main: Measurements, others: dict[str, Measurements]) -> None:
        self._main = main
        speeds_ms = {name: each.covered_speeds_ms.iloc[:, -1] for name, each in ({MAIN: main} | others).items()}
        monthly = {name: references.monthly_means(each) for name, each in speeds_ms.items()}
        self.whole_ms = monthly
        self.monthly_ms = pd.DataFrame(monthly).reindex(monthly[MAIN].index)
        self.unrelated, self.odd = references.unrelated(self.monthly_ms), list[str]()
        self.monthly_ms = self.monthly_ms.drop(columns=self.unrelated)
        while odd := references.odd_one(self.monthly_ms.drop(columns=self.odd)):
            self.odd.append(odd)
        self.sound = [name for name in self.monthly_ms if name not in self.odd]
        self.witnesses = [
            name for name in self.sound if name != MAIN and not references.is_twin(speeds_ms[MAIN], speeds_ms[name])
        ]

    def checks(self, stamps: pd.DatetimeIndex) -> float:
        """The share of these times' months that a witness has."""
        others = self.monthly_ms[self.witnesses].notna().any(axis=1)
        return float(others[others.index.to_period("M").isin(stamps.to_period("M"))].mean())

    @cached_property
    def combined(self) -> Measurements:
        return replace(self._main, levels=references.level(self.monthly_ms, self.sound))
