"""What a file says beside the values in use, word for word, since a reader understands more of it than windlib."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

from ..wording import shortened
from . import formats, titles
from .table import Table
from .words import ANOTHER_FARM


def _listed(names: Iterable[str], most: int) -> str:
    quoted = [repr(name[:40]) for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if quoted[most:] else "")


def of(part: Table, used: Collection[str]) -> dict[str, str]:
    """The title, unless windlib knows the format, the rows that `where` keeps, and the columns that are not `used`."""
    lines = (re.sub(r'[\s#"]+|[,;]{2,}', " ", line).strip(" ,;") for line in part.preamble.splitlines())
    worded = [line for line in lines if re.search(r"[^\W\d_]", line) and part.format.name == formats.PLAIN.name]
    if part.layout.startswith("netcdf"):  # whose other attributes are for programs
        keys = {"title", "comment", *(half for name in used for half in name.split("+"))}
        worded = [text for key, _, text in (line.partition(": ") for line in worded) if text and key in keys]
    rows = [
        f"{column} = '{kept}', not {labels}"
        for column, (kept, rest) in part.dropped.items()
        if (labels := _listed(filter(None, rest.texts(column).unique()), 3))
    ]
    known = {*used, *part.dropped, *(half.strip() for name in used for half in name.split("+"))}
    others = (name for name in part.cells if name not in known)
    return {
        "title": shortened(" / ".join(dict.fromkeys(worded)), 400),
        "rows": "; ".join(rows),
        "other columns": _listed(others, 12),
    }


def other_turbines(part: Table, power: str, group: str | None) -> list[str]:
    """The turbines in further columns, or in the rows that `where` drops."""
    found = [] if group else [name for name in part.cells if titles.are_siblings(name, power)]
    for column, (kept, rest) in part.dropped.items():
        if re.search(ANOTHER_FARM, column):
            continue
        if power in rest.cells:  # a mast has none
            rest = replace(rest, cells=rest.cells[rest.cells[power].notna()])
        if group:
            found += sorted({*rest.texts(rest.column(group)).unique()} - {*part.texts(part.column(group)).unique()})
        elif not re.search("(?i)stat|flag|code|mode|qual", column):
            found += [label for label in rest.texts(column).unique() if titles.are_siblings(label, kept)]
    return list(dict.fromkeys(found))
