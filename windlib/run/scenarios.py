"""The scenarios of a sweep: from a grid or a table, each checked before the first one runs."""

import csv
import hashlib
import itertools
import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from ..errors import WindlibError
from ..files import bundled, source
from ..files.chapters import SHIPPED, Chapter
from ..study import Study, results
from . import notebooks

MAX_SCENARIOS = 100_000
# Settings whose every allowed value can be run, so that scenarios that differ only in them need one deep check.
_HARMLESS = r".*(_loss|_uncertainty|wacc|_per_\w+|_years)|inflation|currency|seed|name|n_lifetimes|debt_rate|debt_cover"


@dataclass(frozen=True)
class Scenario:
    """One run. `values` is what the sweep varies, and `fingerprint` stands for its settings, data and code.

    `chapters` are the notebooks that bear on its results, in order, and `swept` is the one that is kept.
    """

    values: dict[str, str]
    study: Path
    overrides: dict[str, str]
    name: str
    fingerprint: str
    chapters: tuple[Chapter, ...] = ()
    swept: str = ""


@dataclass(frozen=True)
class Plan:
    """A sweep's scenarios in order, and the notebooks that they run, as they were when it was planned."""

    scenarios: list[Scenario]
    sources: dict[Path, NotebookNode]


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


@cache
def code_fingerprint() -> str:
    """A hash of windlib's source, its bundled curves, and the versions of the packages that compute."""
    package = Path(__file__).parents[1]
    files = sorted(package.rglob("*.py"), key=Path.as_posix) + sorted((bundled.DATA / "published").glob("*.csv"))
    files.append(SHIPPED)
    return _digest([results.versions(), *(path.read_text(encoding="utf-8") for path in files)])


def _split(name: str, text: str) -> list[str]:
    """Values parted by commas, but not by those inside a distribution's brackets."""
    values = [value.strip() for value in re.split(r",(?![^(\[{]*[)\]}])", text)]
    if "" in values or len(set(values)) < len(values):
        raise WindlibError(
            f"--grid {name}={text} has an empty or a repeated value. Write it like --grid wacc=0.06,0.08."
        )
    return values


def _read_rows(path: Path) -> list[dict[str, str]]:
    lines = source.to_utf8(path.name, source.read_bytes(path))[0].decode(errors="replace").splitlines()
    separator = max(",;\t", key=next((line for line in lines if line.strip()), "").count)
    rows = [
        (number, [cell.strip() for cell in next(csv.reader([line], delimiter=separator), [])])
        for number, line in enumerate(lines, 1)
    ]
    rows = [(number, cells) for number, cells in rows if any(cells)]
    if len(rows) < 2 or len(set(names := [name.lower() for name in rows[0][1]]) - {""}) < sum(map(bool, names)):
        raise WindlibError(
            f"{path.name} needs a row of different settings' names, then a row for each scenario. Mend it."
        )
    found = []
    for number, cells in rows[1:]:
        if any(cell and not name for name, cell in itertools.zip_longest(names, cells)) or len(cells) < sum(
            map(bool, names)
        ):
            raise WindlibError(
                f"{path.name}, line {number}: the values do not match the names. Put a value with commas in quotes."
            )
        row = {name: cell for name, cell in zip(names, cells, strict=False) if name}
        for name, cell in row.items():
            if re.fullmatch(r"-?\d+,\d+", cell):
                if separator == "," or re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell):
                    raise WindlibError(
                        f"{path.name}, line {number}: the comma in '{cell}' may part decimals or thousands. Write it "
                        "like 1400 or 0.06."
                    )
                row[name] = cell.replace(",", ".")
        found.append(row | ({"study": str(path.parent / row["study"])} if row.get("study") else {}))
    return found


def _points(grid: Mapping[str, str], table: Path | None, fixed: Mapping[str, str]) -> list[dict[str, str]]:
    if not grid and not table:
        raise WindlibError(
            'There is nothing to sweep. Give --grid wacc=0.06,0.08 (GRID="..." for make), or --scenarios FILE.'
        )
    rows, axes = (_read_rows(table) if table else [{}], {name: _split(name, text) for name, text in grid.items()})
    names: Sequence[str] = [*rows[0], *axes, *fixed]
    for name in {name for name in names if names.count(name) > 1}:
        raise WindlibError(f"{name} is given in two places. Keep one.")
    if len(rows) * math.prod(map(len, axes.values())) > MAX_SCENARIOS:
        raise WindlibError(f"The sweep is over the limit of {MAX_SCENARIOS:,} scenarios. Use fewer values.")
    return [row | dict(zip(axes, point, strict=True)) for row in rows for point in itertools.product(*axes.values())]


def _chapters(known: Sequence[Chapter], swept: Chapter, site: Study) -> tuple[Chapter, ...]:
    """The swept notebook, or all of the study's if any is edited, so that a row is what a report says."""
    fitting = tuple(each for each in known if each == swept or notebooks.applies(each, site.settings))
    return fitting if any(each.is_edited and (each != swept or each.has_shipped_name) for each in fitting) else (swept,)


def plan(
    study: Path | None,
    grid: Mapping[str, str],
    table: Path | None,
    fixed: Mapping[str, str],
    notebook: str,
    notebook_folder: Path | None = None,
) -> Plan:
    """Every row of the table at every point of the grid. An empty cell keeps the study's own value."""
    of_run = cache(lambda path: notebooks.of_run(path, notebook_folder, [notebook]))
    screening = Path(notebook).stem in (notebooks.SCREENING, *notebooks.SCREENING.split("_", 1))
    default = bundled.DATA / "ireland" if screening else bundled.DEFAULT_STUDY
    scenarios, checked, sources = [], dict[str, dict[str, str]](), dict[Path, NotebookNode]()
    for values in _points(grid, table, fixed):
        overrides = dict(fixed) | {name: value for name, value in values.items() if value}
        try:
            site = Study(overrides.pop("study", study or default), **overrides)
            known, (swept,) = of_run(site.path)
            chain = _chapters(known, swept, site)
            deep = {name: value for name, value in overrides.items() if not re.fullmatch(_HARMLESS, name)}
            if (key := _digest([site.path, deep, site.settings.wake_loss is None])) not in checked:
                # An edited notebook may supply what the later steps lack.
                site.inputs.check() if len(chain) > 1 else site.check()
                checked[key] = results.checksums(site.inputs)
        except WindlibError as error:
            raise WindlibError(
                f"Scenario {', '.join(map('='.join, values.items()))}: {error} Nothing was run."
            ) from None
        sources |= {each.path: notebooks.read(each.path) for each in chain if each.path not in sources}
        code = [code_fingerprint(), [(each.name, each.checksum) for each in chain]]
        fingerprint = _digest(
            [code, checked[key], site.name, site.settings.model_dump(mode="json", exclude_unset=True)]
        )
        readable = re.sub(
            r"[^\w=.]+", "-", " ".join(f"{name}={Path(values[name]).name}" for name in sorted(values)), flags=re.ASCII
        )
        name = f"{readable[:80]}-{_digest([swept.name, values, study and str(study.name), dict(fixed)])[:8]}"
        scenarios.append(Scenario(values, site.path, overrides, name, fingerprint, chain, swept.name))
    if len(checked) == 1 and len(chain) == 1 and site.settings.has_wind and site.net.wakes_are_modelled:
        _ = site.net.plant.neighbour_losses  # computed once here, for every kernel
    return Plan(scenarios, sources)
