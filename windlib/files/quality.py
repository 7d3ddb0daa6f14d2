"""Status and quality columns: which channel each speaks of, and which values it rejects."""

import re

import numpy as np
import pandas as pd

from ..arrays import Array
from . import units
from .table import Table

MARK = r"\b(flags?|quality|qc|status|validity|kvalitet|qualita\w*|qualite|calidad)\b| q$|品質情報|플래그"
_FILLERS = {"of", "data", "sample", "time", "stamp", "code", "control", "qc"}
_BAD = r"bad|invalid|not valid|suspect|erroneous|error|fail(ed)?|faulty?|rejected|wrong|iced|icing"
_GOOD = r"|good|ok|valid|pass(ed)?|normal"


def _subject(table: Table, name: str) -> tuple[set[str], bool]:
    """The words of a column's title that say what it is about, and whether it holds marks."""
    title = units.words(re.sub(r" \(\d+\)$", "", name) + " " + table.details.get(name, ""))
    return set(re.findall(r"\d+(?:\.\d+)?|\w+", re.sub(MARK, " ", title))) - _FILLERS, bool(re.search(MARK, title))


def _columns(table: Table, name: str) -> list[str]:
    """Marks speak of the columns that they name. Unnamed ones speak of the row, or if many, of their neighbour."""
    subjects = {other: _subject(table, other) for other in table.cells}
    marks = {other: about for other, (about, is_mark) in subjects.items() if is_mark and other != name}
    unnamed = [other for other, about in marks.items() if not about]
    if len(unnamed) > 1:
        unnamed = [
            other for other in table.cells.columns[table.cells.columns.get_loc(name) + 1 :][:1] if other in unnamed
        ]
    return unnamed + [other for other, about in marks.items() if about and about <= subjects[name][0]]


def _low_availability(table: Table, name: str, values: Array) -> None:
    """A lidar gives a value even where it had few echoes."""
    heights = set(re.findall(r"\d+", name))
    for column in (each for each in table.cells if re.search(r"(?i)avail", each) and each != name):
        if heights and set(re.findall(r"\d+", column)) == heights:
            shares = pd.to_numeric(table.texts(column), errors="coerce")[np.isfinite(values)]
            if (low := (shares < shares.max() / 2).mean()) > 0.05:
                table.warnings.append(
                    f"{table.name}: column '{column}' is under half for {100 * low:.0f} % of the values of '{name}', "
                    "which are used all the same. Blank them in the file."
                )


def apply(table: Table, name: str, values: Array) -> None:
    """Blank the values that the file rejects. Codes differ between makers, so unknown ones are only reported."""
    _low_availability(table, name, values)
    for column in _columns(table, name):
        marks = table.texts(column).str.lower()
        codes = set(marks[np.isfinite(values)].unique())
        # A turbine's status tells of the turbine: its hours at fault are real ones.
        pattern = table.format.rejects or (_BAD if units.fold(column) != "status" else "(?!)")
        bad = {code for code in codes if re.fullmatch(pattern, code)}
        unknown = sorted(code for code in codes - bad if not re.fullmatch(_GOOD, code))
        place = f"{table.name}: column '{column}'"
        if bad:
            rejected = marks.isin(bad).to_numpy() & np.isfinite(values)
            values[rejected] = np.nan
            table.warnings.append(f"{place} rejects {rejected.sum():,} values of '{name}', which are left out.")
        said = f"holds codes ({', '.join(unknown[:5])}) whose meaning is not known"
        is_told = any(said in each and place not in each for each in table.warnings)  # as of a lidar's other gates
        if unknown and not table.format.rejects and len(codes - bad) > 1 and not is_told:
            table.warnings.append(
                f"{place} {said}, so they are not applied. "
                f'To keep only the good rows, set where = {{ "{column}" = "the good code" }}.'
            )
