"""What a meter's file holds beside the energy in use, which may be further parts of the farm."""

import contextlib
import re
from collections.abc import Collection

import pandas as pd

from ...errors import WindlibError
from ..table import Table
from ..words import ANOTHER_FARM
from .meter import LOSS, NO_ENERGY, TO_MWH, stated_unit

_OTHER_QUANTITY = (
    r"(?i)wind|speed|m/s|power|(?<![a-z])([km]w|[km]?va\w*|cf|ws|flh)(?![a-z])|factor|index|hour|reven|income|price|co2"
    r"|amount|value|react"
)
_WHOLE = r"(?i)\b(total|sum|all|net|main|export\w*|actual|metered)\b"


def _readings(part: Table, column: str) -> pd.Series:
    return (values := pd.Series(part.numbers(column))).where(values > -999)


def _goes_with(name: str, values: pd.Series, energy: pd.Series) -> bool:
    """Whether a column that names no unit and no other quantity is nearly a fixed share of the energy."""
    if re.search(NO_ENERGY, name) or re.search(_OTHER_QUANTITY, name) or min(values.nunique(), energy.nunique()) < 6:
        return False
    own, usual = (each.std() / each.abs().mean() for each in (values, energy))
    return bool(values.corr(energy) > 0.7 and own > 0.6 * usual)


def unused(part: Table, columns: Collection[str], unit: str) -> dict[str, float]:
    """The sum of each other column of energy or loss, as a share of the sum of the first of `columns`."""
    used, totals = [part.column(name) for name in columns], dict[str, float]()
    energy = _readings(part, used[0])
    for name in (name for name in part.cells if name not in used and "%" not in name):
        with contextlib.suppress(WindlibError):
            values, own = _readings(part, name), stated_unit(name)
            if own or re.search(LOSS, name) or _goes_with(name, values, energy):
                totals[name] = abs(values.sum()) * TO_MWH[own or unit]
    whole = abs(energy.sum()) * TO_MWH[unit]
    return {name: total / whole for name, total in totals.items() if whole}


def dropped(part: Table, energy: str) -> dict[str, float]:
    """The energy of each other label in a column of `where`, as a share of the kept rows' energy."""
    found: dict[str, float] = {}
    for column, (kept, rest) in part.dropped.items():
        with contextlib.suppress(WindlibError):
            own = abs(_readings(part, part.column(energy)).sum())
            sums = _readings(rest, rest.column(energy)).groupby(rest.texts(column).to_numpy()).sum().abs()
            if own and not re.search(_WHOLE, kept) and not re.search(ANOTHER_FARM, column):
                found |= {f"{column} = {label}": total / own for label, total in sums.items()}
    return found
