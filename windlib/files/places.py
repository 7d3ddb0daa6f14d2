"""Tables of named places: a farm's turbines, a network's stations, or candidate sites."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import WindlibError
from . import binary, dialect, source, table, units
from .farm import kml
from .options import ReadOptions

_NUMBERS = {
    "latitude": r"^lat",
    "longitude": r"^(lon|lng)",
    "x_m": r"^((utm|point|pos\w*|coord\w*) ?)?(x\b|east)|\beasting|^rechtswert",
    "y_m": r"^((utm|point|pos\w*|coord\w*) ?)?(y\b|north)|\bnorthing|^hochwert",
    "height_m": r"^((anemometer|mast|sensor|measur\w*|wind) ?)*height(?!.*(sea|asl|msl))",
    "shear_exponent": r"^(shear|exponent|alpha)",
}
ELEVATION = (
    r"^((ground|site|station|terrain) )?(elevation|elev|altitude?|z|alt(?! (?!m?a?m?sl)[a-z]{3})|m? ?a ?m?sl)\b"
    r"|^ground (level|height)|^(stations|gelande)hoe?he|^height.*(sea|asl|msl)"
)
PLACE = "|".join([*(_NUMBERS[key] for key in ("latitude", "longitude", "x_m", "y_m")), ELEVATION])
_SIDES = {"latitude": (r"n(orth)?", r"s(outh)?"), "longitude": (r"e(ast)?", r"w(est)?")}
_OF_A_SIDE = r"hemis|^[nsew]\W?[nsew]$|^(lat|lon)"
_GROUPED = r"[-−]?\d{1,3}( \d{3})+([.,]\d*)??"
_ADD_HEADER = "Add a first line that names each column, such as 'name,x,y' or 'name,latitude,longitude'."


def _closed_up(text: str) -> tuple[str, str]:
    """The text with no spaces between thousands, and its separator."""
    text = re.sub(r"(?<=\d)[\xa0\u2009\u202f](?=\d{3}\b)", "", text)
    lines = [line for line in text.split("\n") if line.strip() and line[0] != "#"]
    separator = next((mark for mark in "\t;|," if sum(mark in line for line in lines) > len(lines) / 2), " ")
    inside = f'[^{separator}"\n]'
    closed = re.sub(rf"(?<!{inside}) *{_GROUPED} *(?!{inside})", lambda cell: cell[0].replace(" ", ""), text)
    decimal_commas = separator == "," and re.search(r"\d,\d+ +-?\d+,\d", closed)
    return (text, " ") if separator == " " or decimal_commas else (closed, separator)


def _is_number(cell: str) -> bool:
    return dialect.cell_kind(cell) == "number"


def _without_header(name: str, rows: list[list[str]], metres: bool) -> table.Table | None:
    """A table that starts with its first place, if its values show which columns are x and y."""
    full = {line: row for line, row in enumerate(rows, 1) if any(row)}
    start = next((line for line, row in full.items() if len(row) > 1 and any(map(_is_number, row))), 0)
    above = [row for line, row in full.items() if line < start and sum(map(bool, row)) > 1]
    named = any(
        re.search(_NUMBERS[key], units.fold(cell).lstrip("# "))
        for row in full.values()
        for cell in row
        for key in ("x_m", "latitude")
        if not any(map(_is_number, row))
    )
    if not start or named or any(not row[0].startswith("#") for row in above):
        return None
    listed = {line: row for line, row in full.items() if line >= start and not re.match(r"#(?!\d)", row[0])}
    cells = pd.DataFrame(list(listed.values()), list(listed)).fillna("").rename(columns=lambda n: f"column {n + 1}")
    numeric = [column for column in cells if cells[column].map(_is_number).mean() > 0.5]
    written = " ".join(cells[numeric].to_numpy().flat)
    commas = re.search(r",\d+( |$)", written) and not re.search(r",\d+[,.]", written)
    found = table.Table(name, cells, decimal="," if commas else ".")
    numbers = pd.DataFrame({column: found.numbers(column) for column in numeric})
    large = numbers.loc[:, numbers.abs().median() > 10_000]  # a map's grid, beside heights and serial numbers
    axes = large if large.shape[1] > 1 else numbers.loc[:, ~(numbers.diff()[1:] == 1).all()]
    if not metres or axes.shape[1] != 2 or (axes.abs().max() <= 360).all():
        raise WindlibError(f"{name} has no header, and its values do not show which column is which. {_ADD_HEADER}")
    if axes.iloc[:, 0].median() > max(1e6, axes.iloc[:, 1].median()):
        raise WindlibError(f"{name} has no header, and its northings may stand first. {_ADD_HEADER}")
    labels = [column for column in cells if column not in numeric and cells[column].is_unique and cells[column].all()]
    names = dict(zip([*axes, *labels], ["x", "y", "name"], strict=False))
    return table.Table(name, cells[list(names)].rename(columns=names), decimal=found.decimal)


def _table(name: str, content: bytes, metres: bool) -> table.Table:
    """A file's places as named columns, without empty rows and columns."""
    kind = source.container(content)
    if kind in ("text", "excel"):
        text = source.to_utf8(name, content)[0] if kind == "text" else binary.sheet_as_text(name, content, None)[1]
        closed, separator = _closed_up(text.decode())
        if bare := _without_header(name, [dialect.split(line, separator) for line in closed.split("\n")], metres):
            return bare
        content = closed.encode() if closed.encode() != text else content
    found = table.read(name, content, ReadOptions(), is_list=True)
    filled = pd.DataFrame({column: found.texts(column) != "" for column in found.cells})
    found.cells = found.cells.loc[filled.any(axis=1), filled.any() | filled.empty]
    return found


def read(path: Path, metres: bool = False) -> pd.DataFrame:
    """Places by name, with `latitude` and `longitude` or, if `metres` allows it, `x_m` and `y_m`.

    The columns `height_m`, `shear_exponent` and `terrain` are there too, and empty where the file has none.
    """
    return of_table(*table_of(path, metres), metres)


def levels_m(found: table.Table, column: str) -> pd.Series:
    """A column of elevations, which may have a mark between thousands and the unit. Other text and codes are NaN."""
    values, mark = found.cells[column], "." if found.decimal == "," else ","
    if values.dtype.kind not in "fi":
        texts = found.texts(column).str.replace(rf"[{mark} '’](?=\d{{3}}\b)| ?m\b.*", "", regex=True)
        values = pd.to_numeric(texts.str.replace(found.decimal, "."), errors="coerce")
    return values.where((values > -500) & (values != 9999)) * _to_m(column)


def like_thousands(levels_m: pd.Series) -> bool:
    """Whether elevations may be in km, or have a point between thousands: 1.2, and all others alike or over 100."""
    small = levels_m[levels_m <= 100]
    return bool(small.between(0.3, 6).all() and (small % 1).any())


def elevations_m(path: Path) -> pd.Series:
    """The ground's height at each place, as far as the file gives it."""
    found = table_of(path, False)[0]
    column = found.search(ELEVATION)
    return levels_m(found, column) if column else pd.Series(dtype=float)


def unread(path: Path, are_stations: bool) -> dict[str, str]:
    """Columns that are not read, but could hold a `height`, a `hub`, an `elevation` or a `terrain`."""
    found = table_of(path, False)[0]
    known = {found.search(pattern) for pattern in (*_NUMBERS.values(), ELEVATION)}
    alike = {}
    if are_stations and not found.search(_NUMBERS["height_m"]):
        for name in (name for name in found.cells if name not in known):
            values = pd.to_numeric(found.texts(name), errors="coerce")
            if values.between(2, 200).all() and (values.duplicated().any() or "height" in name.lower()):
                alike["height"] = name
    hub = found.search(r"hub|naben|^height\b(?!.*(sea|asl|msl))")
    if hub and not are_stations:
        alike["hub"] = hub
    if name := found.search(ELEVATION):
        if found.texts(name).str.contains(r"\d").any() and not levels_m(found, name).median() < 6000:
            alike["elevation in metres"] = name
    else:
        for name in (name for name in found.cells if name not in known):
            is_high = 150 < pd.to_numeric(found.texts(name), errors="coerce").median() < 6000
            if is_high and re.search(r"\balt|hoe?he|height|hoogte|cota|quota|level|elev", units.fold(name)):
                alike["elevation"] = name
    cover = found.search(r"land ?(cover|use|scape)|rough|\bz ?0\b|surface|vegetation|terrain|shear|exponent")
    if cover and not found.search(f"^terrain|{_NUMBERS['shear_exponent']}"):
        alike["terrain"] = cover
    return alike


def _to_m(column: str) -> float:
    return (
        units.FOOT_M
        if re.search(r"\b(us|intl?)?(ft|feet|foot)(us)?\b", units.words(column))
        else 1000
        if re.search(r"\bkm\b", units.fold(column))
        else 1
    )


def _is_negative(found: table.Table, column: str, axis: str) -> pd.Series:
    """The rows that lie west, or south: by the heading, as in 'Longitude (°W)', or by a column of such letters."""
    (plus, minus), heading = _SIDES[axis], re.sub(r"\bm\W?s\b", "", units.words(column))  # not the s of 'd m s'
    is_said = re.search(rf"(\b|\bo){minus}\b", heading) and not re.search(rf"\b{plus}\b|negat|minus|posit", heading)
    for name in (name for name in found.cells if re.search(_OF_A_SIDE, units.fold(name))):
        if (letters := found.texts(name).str.lower()).str.fullmatch(f"{plus}|{minus}").all():
            return letters.str.fullmatch(minus)
    return pd.Series(bool(is_said), found.cells.index)


def table_of(path: Path, metres: bool) -> tuple[table.Table, bool]:
    """The file's cells, and whether it is a map."""
    maps = [member for member in source.members(path) if kml.is_map(member[1])]  # a KMZ also holds its icons
    name, content = maps[0] if len(maps) == 1 else source.only_member(path)
    found = table.Table(name, kml.points(name, content, metres)) if maps else _table(name, content, metres)
    return found, bool(maps)


def of_table(found: table.Table, is_map: bool, metres: bool) -> pd.DataFrame:
    """The places in those cells."""
    columns = {key: found.search(pattern) for key, pattern in _NUMBERS.items()}
    axes = ["x_m", "y_m"] if metres and columns["x_m"] and columns["y_m"] else ["latitude", "longitude"]
    if not all(columns[axis] for axis in axes):
        raise WindlibError(
            f"{found.name} needs columns named {'x and y, or ' if metres else ''}latitude and longitude, and has "
            f"{found.listing()}. Rename them, or add a header line if there is none."
        )
    places = pd.DataFrame(index=found.cells.index)
    for key in [*axes, "height_m", "shear_exponent"]:
        column = columns[key]
        places[key] = found.numbers(column) * (_to_m(column) if key.endswith("_m") else 1) if column else np.nan
        if key in _SIDES:
            places[key] = places[key].mask(_is_negative(found, str(column), key), -places[key].abs())
    if places.empty:
        raise WindlibError(f"{found.name} lists no place. Add a row for each.")
    terrain, label = found.search("^terrain"), found.search(r"name|^(turbine|station|site|id|wtg)\b")
    places["terrain"] = found.texts(terrain) if terrain else ""
    names = found.texts(label) if label else pd.Series([f"T{n + 1}" for n in range(len(places))], places.index)
    limits = [1e8, 1e8] if axes[0] == "x_m" else [90, 360]
    is_maps_layout = is_map and metres  # whose pins often carry a height of zero, which no turbine uses
    faults = {
        f"{' and '.join(axes)} must both be numbers in their range": ~(places[axes].abs() <= limits).all(axis=1),
        "each place needs a name of its own": names.duplicated() | (names == ""),
        "a total is no place": names.str.fullmatch(r"(?i)(grand )?total|sum|mean|average"),
        "a height must be from 0.5 to 1000 m": ~places["height_m"].fillna(1).between(0.5, 1000) & (not is_maps_layout),
        "a shear exponent must be from -0.3 to 1": (places["shear_exponent"] - 0.35).abs() > 0.65,
    }
    for cause, wrong in faults.items():
        if wrong.any():
            raise WindlibError(f"{found.name}, {'point' if is_map else 'line'} {wrong.idxmax()}: {cause}. Mend it.")
    if found.warnings:
        raise WindlibError(f"{found.warnings[0]} A table of places must be whole: mend it.")
    return places.set_axis(pd.Index(names, name="name"))
