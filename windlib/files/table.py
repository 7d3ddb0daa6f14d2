"""The one table reader: any text table, workbook, Parquet or NetCDF file becomes named columns."""

import csv
import io
import itertools
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import WindlibError, did_you_mean
from . import binary, dialect, formats, source, units
from .options import ReadOptions

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "blanks"}


@dataclass
class Table:
    """A file's cells, indexed by line number, with what stands around them and what was understood of it.

    `dropped` has, for each column of `where`, the label that is kept and the rows that fail on that column alone.
    """

    name: str
    cells: pd.DataFrame
    details: dict[str, str] = field(default_factory=dict)
    preamble: str = ""
    format: formats.Format = formats.PLAIN
    decimal: str = "."
    layout: str = ""
    warnings: list[str] = field(default_factory=list)
    dropped: dict[str, tuple[str, "Table"]] = field(default_factory=dict)

    def column(self, wanted: str) -> str:
        """The table's own spelling of a column name, whatever the letter case. 'column 5' is the fifth."""
        if wanted in self.cells:
            return wanted
        matches = [name for name in self.cells if units.fold(name) == units.fold(wanted)]
        if len(matches) == 1:
            return matches[0]
        if (place := re.fullmatch(r"column ([1-9]\d*)", wanted)) and int(place[1]) <= self.cells.shape[1]:
            return str(self.cells.columns[int(place[1]) - 1])
        hint = did_you_mean(wanted, self.cells)
        raise WindlibError(f"{self.name} has no column '{wanted}'.{hint} Its columns are {self.listing()}.")

    def search(self, pattern: str) -> str | None:
        """The first column whose folded name matches a pattern."""
        return next((name for name in self.cells if re.search(pattern, units.fold(name))), None)

    def listing(self) -> str:
        """The column names, for a message."""
        names = [f"'{name[:50]}'" for name in self.cells]
        return ", ".join(names[:40]) + (f" and {len(names) - 40} more" if len(names) > 40 else "")

    def texts(self, name: str) -> pd.Series:
        """A column as trimmed text, with whole numbers written without decimals."""
        column = self.cells[name]
        if column.dtype.kind == "f" and (column.dropna() % 1 == 0).all() and not (column.abs() > 1e18).any():
            column = column.astype("Int64")
        texts = column.astype("str").str.strip()
        return texts.fillna("") if texts.hasnans else texts

    def numbers(self, name: str) -> Array:
        """A column as numbers. Words for 'missing' become NaN; much other text is an error."""
        column = self.cells[name]
        if column.dtype.kind in "fiub":
            values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
        else:
            codes, distinct = pd.factorize(self.texts(name))
            values = np.array([self._number(text) for text in distinct], dtype=float)[codes]
            strange = np.isnan(values) & ~distinct.str.lower().isin(dialect.MISSING_WORDS)[codes]
            if strange.any():
                line, text = next(column[strange].items())
                place = f"{self.name}, line {line}: '{str(text)[:40]}' in column '{name}'"
                if strange.sum() > max(0.02 * len(values), 2) or strange.all():
                    raise WindlibError(f"{place} is not a number. Check the column's name, or set decimal.")
                self.warnings.append(
                    f"{place} is not a number; such values count as missing ({strange.sum():,} in all)."
                )
        values[np.isinf(values)] = np.nan
        if _has_parted_thousands(values):
            raise WindlibError(
                f"{self.name}: column '{name}' has whole numbers beside ones like 1{self.decimal}032, whose mark "
                f'seems to part thousands. Save it without that mark, or set decimal = "{".,"[self.decimal == "."]}".'
            )
        return values

    def _number(self, text: str) -> float:
        text = text.replace("−", "-").lstrip("'")
        thousands = "." if self.decimal == "," else ","
        if re.fullmatch(rf"-?[1-9]\d{{0,2}}([{thousands}' \xa0\u202f]\d{{3}})+([{self.decimal}]\d*)?", text):
            text = re.sub(rf"[{thousands}' \xa0\u202f]", "", text)
        try:
            return float(text.replace(",", ".").replace("_", "?"))
        except ValueError:
            return 0.0 if text.lower() == "calm" else np.nan


def _has_parted_thousands(values: Array) -> bool:
    """Whether whole numbers run up towards 1000, and the others go on from 1.000 with three decimals."""
    some = values[:: len(values) // 1000 | 1]
    if (some[some > 100] % 1).any() or not 100 < np.nanmax(values, initial=0) < 1000:
        return False
    whole, marked = values[values == np.floor(values)], values[values > np.floor(values)]
    if len(marked) and len(whole) > max(10, 3 * len(marked)) and np.quantile(whole, 0.1) > 100:  # as in a monthly meter
        return bool(marked.min() > 1 and marked.max() < whole.max() / 400)
    if len(marked) < 2 or len(np.unique(whole[whole > 100])) < 3 or not 1 < marked.min() < whole.max() / 400:
        return False
    return bool(marked.max() < 100 and (marked == marked.round(3)).all() and (marked != marked.round(2)).any())


def _distinct(names: list[str], width: int) -> list[str]:
    """A name of its own for each of `width` columns."""
    result: dict[str, None] = {}
    for place, given in enumerate(names + [""] * (width - len(names)), 1):
        name = " ".join(given.split()) or f"column {place}"
        numbered = (f"{name} ({count})" for count in itertools.count(2))
        result[next(other for other in itertools.chain([name], numbered) if other not in result)] = None
    return list(result)


def _head(content: bytes) -> list[str]:
    """The first few hundred lines, or thousands where a logger's preamble is that long."""
    lines = [line.decode(errors="replace") for line in content[:4_000_000].split(b"\n", 3000)[:3000]]
    in_table = sum(len(re.findall(r"\d+", line)) >= 4 for line in lines[360:400]) > 30
    return lines[:400] if in_table else lines


def _format(head: str, options: ReadOptions) -> formats.Format:
    return formats.named(options.format) if options.format else formats.recognise(head[:50_000])


def _from_text(name: str, content: bytes, options: ReadOptions, is_list: bool) -> Table:
    lines = _head(content)
    format = _format("\n".join(lines), options)
    if options.header_row is None:
        options = options.model_copy(update={"header_row": 0 if format.header else format.header_row})
    found = dialect.find(name, lines, dialect.for_list(lines, options) if is_list else options)
    names = _distinct(found.names or format.header.split(",")[: found.width], found.width)
    cells, lost = _parse(name, content, found, "\n".join(lines[found.data_line :]))
    separator = _SEPARATORS.get(found.separator, repr(found.separator))
    header = f"names on line {found.header_line + 1}" if found.names else "no header"
    table = Table(
        name,
        cells.set_axis(names, axis=1),
        dict(zip(names, found.details, strict=True)),
        "\n".join(lines[: found.header_line]) + "\n",
        format,
        found.decimal,
        f"{separator}, decimal '{found.decimal}', {header}",
    )
    if lost:
        place = f"{name}, line {lost[0]}: the row does not have the {found.width} values of the others"
        if len(lost) > max(0.02 * len(cells), 2) or is_list:
            raise WindlibError(
                f"{place} ({len(lost):,} such rows). "
                "Split the file where its columns change, or mend a stray quote or separator."
            )
        table.warnings.append(f"{place}; such rows are left out ({len(lost):,} in all).")
    _drop_repeated_headers(table, lines[found.header_line : found.data_line], found, is_list)
    return table


def _read_csv(name: str, body: bytes, found: dialect.Dialect, head: str, in_pieces: bool = True) -> pd.DataFrame:
    separator = found.separator
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            cells = pd.read_csv(
                io.BytesIO(body),
                sep=r"\s+" if separator == " " else separator,
                usecols=range(found.width + 1),
                decimal="." if found.decimal == separator else found.decimal,
                quoting=csv.QUOTE_MINIMAL if '"' in head else csv.QUOTE_NONE,
                skipinitialspace=separator != "\t" and f"{separator} " in head,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=[""] if separator == " " else ["", "NaN", "NAN", "nan", "NA"],
                low_memory=in_pieces,
            )
    except (ValueError, OverflowError) as error:
        raise WindlibError(f"{name} is damaged ({str(error).strip()}). Mend that line, often a stray quote.") from None
    # Pieces are quicker, but a column that is numbers in one and text in another must be read as a whole.
    mixed = in_pieces and any(map(pd.api.types.is_object_dtype, cells.dtypes))
    return _read_csv(name, body, found, head, in_pieces=False) if mixed else cells


def _parse(name: str, content: bytes, found: dialect.Dialect, head: str) -> tuple[pd.DataFrame, list[int]]:
    """The rows that are not blank, indexed by line, and the lines left out for too many or too few values."""
    start, separator, width = 0, found.separator, found.width
    mark = re.escape(separator)
    if b'"' in content and re.search(rf'(?m)(^|{mark})"[^"\n]*"({mark}|\r?$)'.encode(), content):
        head += '"'  # a spreadsheet quotes only the cells that need it, which may all come late
    for _ in range(found.data_line):
        start = content.find(b"\n", start) + 1 or len(content)
    # A header with one spare column leads, so that a row with too many values is kept and can be seen.
    lead = separator.join(f"c{place}" for place in range(width + 1)) + "\n"
    cells = _read_csv(name, b"".join([lead.encode(), memoryview(content)[start:]]), found, head)
    cells = cells.set_axis(pd.RangeIndex(len(cells)) + found.data_line + 1)
    if '"' in head and content.find(b'"', start) >= 0 and len(cells) < content.count(b"\n", start):
        _check_quotes(name, cells)
    missing = cells.isna().to_numpy()
    blank, broken = missing.all(axis=1), ~missing[:, width]
    if separator == " ":  # A short row has lost a value, and nothing says which.
        broken |= missing[:, width - 1] & ~blank
    if len(cells) > 2 and not blank[-1] and not content.endswith(b"\n"):
        broken[-1] |= _is_cut_off(content, found)
    kept = cells.iloc[:, :width]
    return kept[~(blank | broken)] if (blank | broken).any() else kept, list(cells.index[broken])


def _is_cut_off(content: bytes, found: dialect.Dialect) -> bool:
    """Whether the file ends inside a row of data, so that its last value may have lost digits."""
    lines = content[-999_999:].decode(errors="replace").rsplit("\n", 2)[-2:]
    before, last = dialect.split(lines[0], found.separator), dialect.split(lines[-1], found.separator)
    return 1 < len(last) < min(len(before), found.width) and dialect.cell_kind(last[-1]) == "number"


def _check_quotes(name: str, cells: pd.DataFrame) -> None:
    """A remark may run over lines, but a stray quote swallows whole rows of numbers."""
    for _, column in cells.items():
        if column.dtype.kind == "O" and (spilt := column.astype("str").str.contains(r"\n(?:.*\d){6}")).any():
            raise WindlibError(f"{name}, line {spilt.idxmax()}: a quote is not closed. Mend that line.")


def _drop_repeated_headers(table: Table, header_lines: list[str], found: dialect.Dialect, is_list: bool) -> None:
    """Files joined end to end repeat their header. It must be the same one, or the columns have moved."""
    texts = [name for name in table.cells if table.cells[name].dtype.kind == "O"]
    if len(texts) < 2 or not found.names:
        return
    titles = [list(filter(None, dialect.split(line.lstrip("# "), found.separator))) for line in header_lines]
    words = {cell for row in titles for cell in row if dialect.cell_kind(cell) == "text"}
    wordy = np.any([table.texts(name).str.lstrip("# ").isin(words) for name in texts], axis=0)
    repeats = []
    for line, *row in table.cells[wordy].itertuples():
        cells = [text for cell in row if pd.notna(cell) and (text := str(cell).lstrip("# ").strip())]
        if cells in titles or " ".join(cells).split() in titles:
            repeats.append(line)
        elif is_list and sum(cell in words for cell in cells) < 2:  # a rule may be named 'sector'
            continue
        elif len(cells) > 1 and not any(dialect.cell_kind(cell) in ("number", "date") for cell in cells):
            raise WindlibError(
                f"{table.name}, line {line}: a second header differs from the first, so the columns or "
                "units change. Split the file there, and name the parts with a glob."
            )
    table.cells = table.cells.drop(repeats)


def _only(table: Table, where: Mapping[str, str]) -> Table:
    kept, matches = np.ones(len(table.cells), dtype=bool), {}
    for column, value in where.items():
        texts = table.texts(table.column(column))
        same = ((texts == value) | (pd.to_numeric(texts, "coerce") == pd.to_numeric(value, "coerce"))).to_numpy()
        if not (kept & same).any():
            hint = did_you_mean(value, texts[kept].unique()[:999])
            raise WindlibError(f"{table.name}: no row has '{value}' in column '{column}'.{hint} Check where.")
        kept, matches[column] = kept & same, same
    fails_once = np.sum(list(matches.values()), axis=0) == len(matches) - 1
    dropped = {
        table.column(column): (where[column], replace(table, cells=table.cells[fails_once & ~same], warnings=[]))
        for column, same in matches.items()
    }
    return replace(table, cells=table.cells[kept], dropped=dropped)


def read(name: str, content: bytes, options: ReadOptions, is_list: bool = False) -> Table:
    """The table in one file's bytes, with only the rows that `options.where` keeps."""
    kind = source.container(content)
    if kind in ("parquet", "netcdf"):
        found = binary.parquet(name, content) if kind == "parquet" else binary.netcdf(name, content, options)
        names = _distinct(list(map(str, found.cells)), found.cells.shape[1])
        cells = found.cells.set_axis(names, axis=1).set_axis(pd.RangeIndex(1, len(found.cells) + 1))
        head = " ".join([kind, *names] if kind == "netcdf" else names)
        table = Table(name, cells, found.details, found.notes, _format(head, options), layout=found.layout)
    elif kind == "excel":
        sheet, text = binary.sheet_as_text(name, content, options.sheet)
        table = _from_text(name, text, options.model_copy(update={"separator": "\t"}), is_list)
        table.layout = table.layout.replace("tabs", f"sheet '{sheet}'")
    else:
        text, encoding = source.to_utf8(name, content, options.encoding)
        table = _from_text(name, text, options, is_list)
        table.layout = f"{encoding}, {table.layout}"
    return _only(table, options.where) if options.where else table


def read_one(path: Path, options: ReadOptions | None = None) -> Table:
    """A single file's list of things, such as stations or periods, whose cells may be mostly text."""
    found = read(*source.only_member(path), options or ReadOptions(), is_list=True)
    filled = np.any([found.texts(name) != "" for name in found.cells], axis=0)
    found.cells = found.cells[filled]
    return found
