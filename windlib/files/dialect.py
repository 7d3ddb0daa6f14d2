"""The layout of a text table, found from its first lines: separator, decimal mark and header."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile

from ..errors import WindlibError
from . import units
from .options import ReadOptions
from .source import NotATable

MISSING_WORDS = {
    *("", "nan", "na", "n/a", "#n/a", "n.a.", "null", "none", "nil", "missing", "m", "mm", "inf", "-inf"),
    *("-", "--", "---", "----", "–", "—", "/", "//", "///", "*", "**", "***", "?", "."),
    *("#value!", "#div/0!", "#nv", "vrb", "var", "variable"),
}
_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
DATE = re.compile(
    r"""([^\W\d]+\.?,?\ )?                                              # a weekday
    ( \d{1,4}([-/.])\ ?\d\d?\3\ ?\d{1,4}                                # 2020-01-31, 31.1.20
    | \d\d?(?!\d?\ ?m\b)\w{0,2}\.?(\ de\ |[-\ /]?)[^\W\d]{3,}\.?(\ de)?[-\ /,]*\d{2,4}  # 31-jan-2020
    | [^\W\d]{3,}\.?[-\ ]\d\d?\w{0,2},?[-\ ]\d{4}                       # January 31st, 2020
    | \d{4}[-/\ ][^\W\d]{3,}[-/\ ]\d\d? | \d{8}[T_:\ ]\d\d | \d{4}[年년]\ ?\d
    | (\d\d?\ \d\d?\ \d{4} | \d{4}\ \d\d?\ \d\d?)\ \d\d?:\d\d                # 31 01 2020 12:00
    )[^;|\t]{0,30}""",
    re.VERBOSE,
)
_QUALIFIERS = {"avg", "smp", "max", "min", "std", "tot", "wvc", "ts", "rn", "%", "-", "m", "mm", "v", "volts", "utc"}


@dataclass(frozen=True)
class Dialect:
    """How a text table is laid out. Lines count from 0."""

    separator: str
    decimal: str
    names: list[str]
    details: list[str]
    header_line: int
    data_line: int
    width: int


def split(line: str, separator: str) -> list[str]:
    """The trimmed cells of one line. A space as separator stands for any run of blanks."""
    if '"' not in line:
        return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]
    line = " ".join(line.split()) if separator == " " else line
    return [cell.strip() for cell in next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))]


@lru_cache(maxsize=4096)
def cell_kind(cell: str) -> str:
    """'number', 'date', 'missing' or 'text'."""
    if _NUMBER.fullmatch(cell) and not re.fullmatch(r"\d+\.\d+\.\d+", cell):
        return "number"
    if cell.lower() in MISSING_WORDS:
        return "missing"
    return "date" if DATE.fullmatch(cell) else "text"


def _shape(cells: list[str]) -> tuple[int, int] | None:
    """What data rows share: the place of the first date or number, and the count of dates."""
    kinds = [cell_kind(cell) for cell in cells]
    dates, numbers = kinds.count("date"), kinds.count("number")
    if len(cells) < 2 or not (dates or numbers > max(kinds.count("text"), 1)):
        return None
    return kinds.index("date" if dates else "number"), dates


def _data_lines(rows: list[list[str]]) -> tuple[list[int], int]:
    """The lines that have the commonest shape, and how many of their characters are numbers and dates."""
    shapes = [_shape(cells) for cells in rows]
    scores: Counter[tuple[int, int]] = Counter()
    for shape, cells in zip(shapes, rows, strict=True):
        if shape:
            scores[shape] += sum(min(len(cell), 10) for cell in cells if cell_kind(cell) in ("number", "date"))
    if not scores:
        return [], 0
    best, score = scores.most_common(1)[0]
    return [number for number, shape in enumerate(shapes) if shape == best], score


def _find_separator(lines: list[str]) -> str:
    tail = [line for line in lines if line.strip()][-60:]
    scores = {separator: _data_lines([split(line, separator) for line in tail])[1] for separator in "\t;|, "}
    # Blanks also part a date from its clock and commas a number from its decimals, so both can score falsely.
    return next(separator for separator, score in scores.items() if score >= 0.55 * max(scores.values()))


def _is_detail(cells: list[str]) -> bool:
    """Whether a row holds units or statistics rather than names."""
    filled = [cell for cell in cells if cell]
    known = [cell for cell in filled if units.is_unit(cell) or cell.lower().strip("[]()") in _QUALIFIERS]
    speeds = [cell for cell in known if units.find(cell, "speed", whole=True) and cell.lower() != "ms"]
    return bool(speeds) or len(known) >= 0.5 * len(filled)


def _may_be_header(cells: list[str], width: int) -> bool:
    """Whether a row can hold names or units. Later names may be heights: whole, and all different."""
    filled = [cell for cell in cells if cell.strip("-=# ")]
    kinds = [cell_kind(cell) for cell in filled]
    if "text" not in kinds or "date" in kinds or kinds[0] == "number" or len(cells) < max(2, width / 2):
        return False
    if len({cell for cell in filled if cell.isdigit()}) < kinds.count("number") >= kinds.count("text"):
        return False
    return len(filled) > 1 or not cells[0] or _is_detail(filled)


def _is_heights(cells: list[str]) -> bool:
    """Whether a row gives the height of each column, as in 'height,10,80'."""
    texts = [cell for cell in cells if cell_kind(cell.removesuffix("m").strip()) not in ("number", "missing")]
    label = r"(height|hohe|hoehe|hauteur|altura|altezza|hoogte)s?( ?[(\[]?m[)\]]?)?"
    return 0 < len(texts) <= 2 and any(re.fullmatch(label, units.fold(cell)) for cell in texts) and _has_number(cells)


def _has_number(cells: list[str]) -> bool:
    return any(cell[:1].isdigit() for cell in cells) and "date" not in map(cell_kind, cells)


def _subtitled(rows: list[list[str]], number: int) -> int:
    """Rows that leave the first column empty may only tell apart the repeated names above them. Their line."""
    top = next((above for above in range(number, -1, -1) if not rows[above] or rows[above][0]), number)
    names = rows[top]
    repeats = all(names) and len(set(names)) < len(names) == len(rows[number])
    return top if repeats and number - top <= 3 and _may_be_header(names, len(names)) else number


def _find_header(rows: list[list[str]], data_line: int, width: int) -> list[int]:
    """The line with the names, then any lines of units or heights under it; nothing if there is no header."""
    found: list[int] = []
    for number in reversed(range(data_line)):
        if len(rows[number]) == width and number and len(rows[number - 1]) == width and _is_heights(rows[number]):
            found.insert(0, number)
        elif _may_be_header(rows[number], width):
            found.insert(0, number)
            if not _is_detail(rows[number]):
                return [*range(_subtitled(rows, number), number), *found]
        elif found and any(rows[number]):
            break
    return found


def for_list(lines: list[str], options: ReadOptions) -> ReadOptions:
    """The separator and the header of a list whose rows may be all text: the first full row has the names."""
    kept = {number: line for number, line in enumerate(lines) if line.strip() and line[0] != "#"}
    for separator in options.separator or "\t;|,":
        rows = {number: split(line, separator) for number, line in kept.items()}
        if sum(len(cells) > 1 for cells in rows.values()) > len(rows) / 2:
            break
    else:
        if any(_shape(line.split()) for line in kept.values()):
            return options
    filled = {  # pandas gives its index no name
        number: len(cells) if len(cells) > 2 and all(cells[1:]) else sum(map(bool, cells))
        for number, cells in rows.items()
        if any(cells)
    }
    usual = sorted(filled.values())[len(filled) // 2] if filled else 0
    header = next((number for number, count in filled.items() if count >= usual), None)
    if header is None or options.header_row is not None or cell_kind(rows[header][-1]) in ("number", "date"):
        return options
    return options.model_copy(update={"separator": separator, "header_row": header + 1})


def _decimal_mark(cells: list[str]) -> str:
    ends = (re.search(r"([.,])(\d*)$", cell) for cell in cells if cell_kind(cell) == "number")
    marks = [(end[1], len(end[2]) == 3) for end in ends if end]
    # A mark with three digits after it may part thousands, so it counts only when nothing else decides.
    votes = Counter(mark for mark, unsure in marks if not unsure) or Counter(mark for mark, _ in marks)
    return "," if votes[","] > votes["."] else "."


def _align(name: str, line: str, cells: list[str], row: list[str], number: int) -> list[str]:
    """The names of a blank-separated table, whose names or stamps may themselves hold blanks."""
    for names in (cells, re.split(r"\s{2,}", line.strip(" #")), re.split(r"\s+(?![(\[])", line.strip(" #"))):
        clock = next((place for place, cell in enumerate(row) if place and re.match(r"\d+:\d\d", cell)), None)
        if len(names) == len(row) - 1 and clock:
            return [*names[:clock], "clock", *names[clock:]]
        if len(names) == len(row):
            return names
    raise WindlibError(
        f"{name}, line {number + 1}: {len(cells)} names stand over rows of {len(row)} values. "
        "Save the table with commas or tabs, or set header_row."
    )


def _with_line_above(names: list[str], above: list[str]) -> list[str]:
    """Names that repeat may be the lower halves of names on two lines: 'Wind' and 'Hi' over 'Speed'."""
    filled = list(filter(None, names))
    if len(set(filled)) < len(filled) and len(above) == len(names) < 2 * sum(map(bool, above)):
        return [f"{upper} {lower}".strip() for upper, lower in zip(above, names, strict=True)]
    return names


def _groups(names: list[str], above: list[str]) -> list[str]:
    """Headings in merged cells, such as 'Average' and 'Maximum', if they tell repeated names apart. Else nothing."""
    groups = [next(filter(None, above[: place + 1][::-1]), "") for place in range(len(names))]
    pairs = [pair for pair in zip(names, groups, strict=True) if pair[0]]
    if len(set(pairs)) == len(pairs) > len({name for name, _ in pairs}):
        return [f"at {group}" if re.fullmatch(r"[\d.,]+ ?m", group) else group for group in groups]
    return []


def _locate(name: str, rows: list[list[str]], header_row: int | None) -> tuple[list[int], list[int], int]:
    """The lines of the header, the lines of data, and the number of values in a row."""
    skipped = header_row or 0
    data = [number + skipped for number in _data_lines(rows[skipped:])[0]]
    if not data and header_row is not None:
        data = [number for number in range(skipped, len(rows)) if any(rows[number])]
        if not data and 0 < skipped <= len(rows):  # a list with nothing in it yet
            return [skipped - 1], [skipped - 1], len(rows[skipped - 1])
    if not data:
        raise NotATable(f"{name} has no table of numbers at its top. Check it, or set separator and header_row.")
    width = Counter(len(rows[number]) for number in data).most_common(1)[0][0]
    data = [number for number in data if len(rows[number]) >= width / 2]
    if header_row is None:
        if sum({"date", "number"} <= set(map(cell_kind, cells)) for cells in rows[: data[0]]) > 20:
            raise WindlibError(
                f"{name}, line {data[0] + 1}: a second table starts, with other columns. "
                "Split the file there, or set header_row to skip the first."
            )
        return _find_header(rows, data[0], width), data, width
    under = takewhile(
        lambda number: _is_detail(rows[number]) or not rows[number][0] or _is_heights(rows[number]),
        range(skipped, data[0]),
    )
    return [skipped - 1, *under] if skipped else [], data, width


def find(name: str, lines: list[str], options: ReadOptions) -> Dialect:
    """The dialect of a table that starts within these lines."""
    separator = options.separator or _find_separator(lines)
    rows = [split(line, separator) for line in lines]
    header, data, width = _locate(name, rows, options.header_row)
    decimal = options.decimal or _decimal_mark([cell for number in data for cell in rows[number]])
    if not header:
        return Dialect(separator, decimal, [], [""] * width, data[0], data[0], width)
    names, *under = (split(lines[number].lstrip("# "), separator) for number in header)
    full = [rows[number] for number in data if len(rows[number]) == width]
    groups: list[str] = []
    if separator == " ":
        names = _align(name, lines[header[0]], names, full[0], header[0])
        under = [
            _align(name, lines[number], row, full[0], number) for number, row in zip(header[1:], under, strict=True)
        ]
    elif header[0] and all(row[0] or _is_detail(row) for row in under):
        names = _with_line_above(names, rows[header[0] - 1])
        groups = _groups(names, rows[header[0] - 1])
    if any(full[0][len(names) :]):
        raise WindlibError(
            f"{name}, line {data[0] + 1}: the rows have {width} values but line {header[0] + 1} has "
            f"{len(names)} names. If commas are both separator and decimal mark, export with semicolons; "
            "otherwise set header_row."
        )
    width = max(width, len(names))
    under = [
        [f"at {cell.removesuffix('m').strip()} m" if cell[:1].isdigit() else "" for cell in row]
        if row and _is_heights(row)
        else row
        for row in under
    ] + [groups]
    details = [" ".join(row[place] for row in under if place < len(row)).strip() for place in range(width)]
    return Dialect(separator, decimal, names, details, header[0], header[-1] + 1, width)
