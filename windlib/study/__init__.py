"""A study: each step from a study file to the results, computed when it is first asked for."""

import copy
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any

import pandas as pd

from .. import settings as _settings
from ..errors import WindlibError
from ..files import bundled, chapters, study_file
from ..finding import Finding, by_size
from . import adoption, advice, released
from . import results as _results
from .adoption import Adopted, Ledger
from .candidates import Candidates
from .conditions import Conditions
from .cost import Cost
from .findings import classes, curves, energy, heights, network, sensors, unchecked, verdicts, wind
from .gross import Gross
from .inputs import Inputs
from .net import Net
from .resource import Resource

__all__ = ["Study"]
_STEPS = ("inputs", "resource", "gross", "net", "cost", "conditions", "candidates")
released.attach()


class Study:
    """A study file, by default La Haute Borne's, with any settings overridden: `Study("site.toml", wacc=0.06)`.

    `results()` gives what `results.json` holds. The steps are `inputs`, `resource`, `gross`, `net`, `cost`,
    `conditions` and `candidates`. Nothing is written, and each random step has its own stream of the one seed.
    """

    def __init__(self, path: str | Path | None = None, /, **overrides: Any) -> None:
        self.path = study_file.find(bundled.DEFAULT_STUDY if path is None else path)
        self._given = study_file.read(self.path, overrides)
        self.settings = _settings.check(self._given, self.path.name)
        self._adopted: Ledger = {}
        self._chapter: str | None = None
        self._say: Callable[[str], None] | None = None

    @property
    def name(self) -> str:
        """The site's name."""
        return self.settings.name or (self.path.resolve().parent.name if self.path.stem == "study" else self.path.stem)

    @cached_property
    def inputs(self) -> Inputs:
        results = {name: each.value for name, each in self._adopted.items() if name in adoption.RESULTS}
        return Inputs(self.settings, self.path.parent, results)

    @cached_property
    def resource(self) -> Resource:
        return Resource(self.inputs)

    @cached_property
    def gross(self) -> Gross:
        return Gross(self.resource)

    @cached_property
    def net(self) -> Net:
        return Net(self.gross)

    @cached_property
    def cost(self) -> Cost:
        return Cost(self.net)

    @cached_property
    def conditions(self) -> Conditions:
        return Conditions(self.net)

    @cached_property
    def candidates(self) -> Candidates:
        return Candidates(self.inputs)

    def adopt(self, **values: Any) -> None:
        """Hand a notebook's results on to everything after it: `site.adopt(shear_exponent=0.17)`.

        A name is any setting, or a result such as `hub_speed_ms`, `lifetimes_mwh` or `lcoe_per_kwh`; see
        docs/notebooks.md. A later call replaces an earlier one, and the study file and the command line win.
        """
        for name in values:
            adoption.check_name(name)
        for name in sorted(values, key=adoption.first_use):
            self._adopt(name, values[name])

    def _adopt(self, name: str, value: Any) -> None:
        chapter, earlier = self._chapter or "", self._adopted.get(name)
        others = {other: each for other, each in self._adopted.items() if other != name}
        if name not in adoption.RESULTS:
            if value is None or (isinstance(value, str) and not value):
                raise WindlibError(f"adopt: {name} is empty. Give a value, or leave the call out.")
            value = study_file.plain(value)
            given: Any = self._given
            for key in study_file.keys_of(name):
                given = given.get(key) if isinstance(given, dict) else None
            if given is not None:
                theirs, ours = adoption.shown(given), adoption.shown(value)
                (self._say or warnings.warn)(f"The study sets {name} = {theirs}, which wins over {ours} from here.")
                return
            checked = self._settings_with(others | {name: Adopted(value, chapter, "")})
            value = value if name in _settings.RECORDS else getattr(checked, name, value)
        own = self._own(name, others)
        if name in adoption.RESULTS:
            value = adoption.checked(name, value, own)
        is_own = name in adoption.CONCLUSIONS and adoption.same(value, own)
        if is_own and not earlier:
            return
        adoption.check_order(name, chapter, self._adopted)
        words = adoption.words(name, value, own)
        self._resume(others if is_own else others | {name: Adopted(value, chapter, words)})
        if self._say and earlier and earlier.chapter != chapter:
            self._say(f"This chapter replaces the {name} that {earlier.chapter} handed on.")
        if self._say and not is_own:
            self._say(f"From here on the study uses this chapter's {words}. Anything above was computed without it.")

    def _own(self, name: str, others: Ledger) -> Any:
        """What windlib itself concludes for a name, given the other adopted values."""
        if name not in adoption.CONCLUSIONS:
            return None
        attribute, site = adoption.CONCLUSIONS[name].attribute, copy.copy(self)
        # The step is made anew, since a notebook may have changed the one that it holds.
        for step in _STEPS if name in self._adopted else [attribute.partition(".")[0]]:
            vars(site).pop(step, None)
        if name in self._adopted:
            site._adopted, site.settings = others, self._settings_with(others)
        try:
            return attrgetter(attribute)(site)
        except AttributeError:
            raise WindlibError(f"adopt: this study has no {name}, since it lacks that kind of record.") from None
        except WindlibError:
            if name in adoption.RESULTS:
                raise
            return None  # a setting that windlib cannot find is just what a notebook may supply

    def _settings_with(self, ledger: Ledger) -> _settings.Settings:
        values = {name: each.value for name, each in ledger.items() if name not in adoption.RESULTS}
        return _settings.check(study_file.overridden(self._given, values), "adopt")

    def _resume(self, ledger: Ledger) -> None:
        """Go on with these adopted values. Steps are renewed in place, so a notebook's variables stay current."""
        self.settings, self._adopted = self._settings_with(ledger), ledger
        for name, step in [(name, vars(self).pop(name)) for name in _STEPS if name in vars(self)]:
            step.__dict__ = vars(getattr(self, name))
            vars(self)[name] = step

    def _open(self, chapter: str, ledger: Ledger, say: Callable[[str], None] | None = None) -> "Study":
        """This study as a chapter of a run has it."""
        self._chapter, self._say = chapter, say
        if ledger:
            self._resume(ledger)
        return self

    def _hold(self, values: Mapping[str, Any]) -> None:
        """Adopt what a notebook's first cell sets. It wins over the notebook's own estimates, as it does in Jupyter."""
        self.adopt(**values)
        self._given = study_file.overridden(
            self._given, {name: values[name] for name in values if name in self._adopted}
        )

    def check(self) -> None:
        """Raise a WindlibError now for whatever is wrong with the files or the settings, before any simulation."""
        self.inputs.files()
        if self.settings.has_wind:
            _ = self.net.plant.factors, self.inputs.rules
        if self.settings.network:
            _ = self.candidates

    def findings(self, chapter: int | None = None) -> list[Finding]:
        """Everything that a reader must know before trusting the results, or one chapter's, the largest first."""
        checks: dict[int, Callable[[], Iterable[Finding]]] = {
            1: lambda: sensors.of_records(self.inputs),
            2: lambda: heights.of_height(self.resource),
            3: lambda: wind.of_long_term(self.inputs, self.resource),
            6: lambda: curves.of_gross(self.inputs, self.gross),
            7: lambda: energy.of_net(self.inputs, self.net),
            8: lambda: verdicts.of_cost(self.cost),
            9: lambda: classes.of_conditions(self.conditions),
        }
        checks = {number: check for number, check in checks.items() if self.settings.has_chapter(number)}
        if self.settings.network:
            checks[10] = lambda: network.of_network(self.candidates, self.resource if self.settings.has_wind else None)
        chosen = [number for number in checks if chapter in (None, number)]
        return by_size(replace(each, chapter=number) for number in chosen for each in checks[number]())

    def next_steps(self) -> pd.Series:
        """The yearly MWh that each further step of measuring would add to the ten-year P90, the largest first."""
        return advice.gains_mwh(self.inputs, self.resource, self.net)

    def warnings(self) -> list[str]:
        """The findings as sentences."""
        return [each.sentence for each in self.findings()]

    def results(self) -> Mapping[str, Any]:
        """One flat mapping: the results, the warnings, the settings, the inputs' checksums and the versions.

        It runs no notebook, and gives a UserWarning if the study has edited ones.
        """
        if self._chapter is None and (edited := [each.name for each in chapters.of_study(self.path) if each.is_edited]):
            warnings.warn(
                f"These results leave out the edits in {', '.join(edited)}. `windlib report` runs them.", stacklevel=2
            )
        found, remarks = {}, {}
        if self.settings.has_wind:
            found = _results.of_yield(self.cost, self.conditions)
            step, gain_mwh = next(iter(self.next_steps().items()), (None, None))
            found |= {"next_step": step, "next_step_gain_mwh": gain_mwh}
            found["unchecked"] = unchecked.sentences(self.inputs, self.resource)
            remarks = self.inputs.remarks.to_dict("index")
        if self.settings.network:
            found |= self.candidates.results()
            remarks["network"] = self.candidates.remarks
        found["unchecked"] = [*unchecked.of_remarks(remarks), *found.get("unchecked", [])]
        adopted = [f"{each.chapter or 'adopt'}: {each.words}" for each in self._adopted.values()]
        told = {"warnings": self.warnings(), "edited_notebooks": [], "adopted": adopted}
        return _results.complete({"name": self.name, **found, **told}, self.inputs)
