"""The entries of a list that its author has hidden or struck out. The readers see only values, and so read them."""

import io
import warnings
from pathlib import Path

from . import binary, source
from .farm import kml


def _rows(name: str, content: bytes) -> list[str]:
    import openpyxl

    title = binary.sheet_as_text(name, content, None)[0]
    try:
        with warnings.catch_warnings(action="ignore"):
            sheet = openpyxl.load_workbook(io.BytesIO(content), data_only=True)[title]
    except Exception:  # an .xls, an .ods, or styles that openpyxl refuses: the values were read all the same
        return []
    filled = ([cell for cell in row if cell.value is not None] for row in sheet.iter_rows())
    return [
        f"row {row[0].row}"
        for row in filled
        if len(row) > 1 and (sheet.row_dimensions[row[0].row].hidden or row[0].font.strike)
    ]


def entries(path: Path) -> list[str]:
    """The rows of a workbook, or the pins of a map."""
    found = []
    for name, content in source.members(path):  # a KMZ also holds its icons
        if kml.is_map(content):
            found += [f"the pin '{each}'" for each in kml.unticked(name, content)]
        elif source.container(content) == "excel":
            found += _rows(name, content)
    return found
