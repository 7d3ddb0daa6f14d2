"""A study's long-term records as one: the main record's hours, at the level that the sound ones agree on."""

from dataclasses import replace
from functools import cache, cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from ...mast import references
from .measurements import Measurements

MAIN = "long_term"


class ReferenceSet:
    """`[long_term]` with the `[references.NAME]`, compared in `years`. `unrelated` and `odd` name those left out.

    So do the `twins`, each with the earlier record whose source and level it shares. The `witnesses` are the other
    sound ones that seem to come from another source than the main one. `whole_ms` has each one's monthly means, also
    outside the main record's years.
    """

    def __init__(self, main: Measurements, others: dict[str, Measurements], years: tuple[int, int]) -> None:
        self._main = main
        speeds_ms = {MAIN: main.speed_ms} | {name: each.covered_speeds_ms.iloc[:, -1] for name, each in others.items()}
        self.whole_ms = {name: references.monthly_means(each) for name, each in speeds_ms.items()}
        monthly_ms = pd.DataFrame(self.whole_ms).reindex(self.whole_ms[MAIN].index)
        monthly_ms[~monthly_ms.index.year.isin(range(years[0], years[1] + 1))] = np.nan
        self.unrelated, self.odd, self.twins = references.unrelated(monthly_ms), list[str](), dict[str, str]()
        monthly_ms = monthly_ms.drop(columns=self.unrelated)

        @cache
        def is_twin(one: str, other: str) -> bool:
            return references.is_twin(speeds_ms[one], speeds_ms[other])

        for one, other in combinations(monthly_ms, 2):
            is_covered = monthly_ms[other].where(monthly_ms[one].isna()).count() < 12
            if one not in self.twins and is_covered and references.agree(monthly_ms[one], monthly_ms[other]):
                self.twins |= {other: one} if is_twin(one, other) else {}
        self.monthly_ms = monthly_ms.drop(columns=list(self.twins))
        while odd := references.odd_one(self.monthly_ms.drop(columns=self.odd)):
            self.odd.append(odd)
        self.sound = [name for name in self.monthly_ms if name not in self.odd]
        self.witnesses = [name for name in self.sound if name != MAIN and not is_twin(MAIN, name)]
        self.is_all_stations = not any(each.is_modelled for each in (main, *map(others.__getitem__, self.witnesses)))

    def checks(self, stamps: pd.DatetimeIndex) -> pd.Series:
        """The share of these times' months that each witness has."""
        others = self.monthly_ms[self.witnesses].notna()
        return others[others.index.to_period("M").isin(stamps.to_period("M"))].mean()

    @cached_property
    def combined(self) -> Measurements:
        return replace(self._main, levels=references.level(self.monthly_ms, self.sound))
