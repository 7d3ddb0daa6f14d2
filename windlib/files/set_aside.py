"""The entries of a list that its author has hidden or struck out. The readers see only values, and so read them."""

import contextlib
import io
import warnings
from pathlib import Path

from . import binary, source
from .farm import kml


def _rows(name: str, content: bytes) -> list[str]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"), contextlib.suppress(Exception):  # such as an .xls or an .ods
        sheet = openpyxl.load_workbook(io.BytesIO(content), data_only=True)[
            binary.sheet_as_text(name, content, None)[0]
        ]
        filled = ([cell for cell in row if cell.value is not None] for row in sheet.iter_rows())
        return [
            f"row {row[0].row}"
            for row in filled
            if len(row) > 1 and (sheet.row_dimensions[row[0].row].hidden or row[0].font.strike)
        ]
    return []


def entries(path: Path) -> list[str]:
    """The rows of a workbook, or the pins of a map."""
    name, content = source.only_member(path)
    if source.container(content) == "excel":
        return _rows(name, content)
    return [f"the pin '{each}'" for each in kml.unticked(name, content)] if kml.is_map(content) else []
