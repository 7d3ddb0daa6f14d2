"""A farm's layout: its turbines' places, and what sets each turbine apart."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ... import wakes
from ...errors import WindlibError
from .. import catalogue, places, source, units
from ..table import Table
from . import kml

# Each column's accepted spellings, and the words of a column that may be meant as it.
_COLUMNS = {
    "turbine_type": (
        r"turbine ?type",
        r"\b(type|typ|model|modell|curve|machine|rated|rating|rotor|diameter|power|capacity|[km]w)\b",
    ),
    "hub_height": (r"hub ?height( ?[(\[]?m[)\]]?)?", r"hub|\b(hh|nh|agl|height|tower)\b|nabenh|hoogte|moyeu|buje"),
    "speed_up": (r"speed[ -]?up", r"speed|\bws\b|factor|\bratio\b|\bm/s\b|mean wind"),
    "neighbour": (
        r"neighbou?r",
        r"neigh|existing|external|nachbar|\b(own\w*|status|farm|active|enabled|included?|built)\b",
    ),
}
_IN_USE = r"^(is )?(active|enabled|included?|used?|selected)\W*$"
_A_FIGURE = r"^(?!.*([kmg]wh|dens|w/m|mean|sound|noise)).*\b(rated|rating|rotor|diameter|power|capacity|[km]w)\b"
_NOT_THE_TURBINE = r"foundation|soil|road|cable|land|terrain|forest|tree|volt|radius|area|grid|total"
_NOT_THE_TURBINE += r"|rated wind|capacity factor|tower type"
_PARTS_OF_ONE_FARM = (
    r"row|string|feeder|circuit|cluster|array|line|group|substation|parcel|plot|munic|commun|county|district|zone|crs"
    r"|remark|comment|note|descr|date|survey|source|light|colou?r"
)
_NOT_BUILT = (
    r"(?i)^(?:(?:met\W?)?mast|lidar|substation|cancel\w*|removed|decommis\w*|dropped|reserve|spare|existing|neighbo\w*)"
    r"(?:\W*(?:(?:wind ?)?farm|turbine|wtg|neighbo\w*|\w{0,3}\d+))?$|\d[\W_]*(?:alt(?:ern\w*)?|old)\)?$"
    r"|^(?:io|ip|nsr|receptor|house|dwelling)\W?\d+$|^(?:oss|poc|pcc|o ?& ?m(?: building)?)\W?\d*$"
    r"|^(?:cancel|removed|decommis|dropped|existing (?:turbine|wtg))"
    r"|(?<![a-z])(?:other|third.party) (?:owner|farm|project|operator)"
)
A_HUB = r"(?:hub(?:\W?height)?|(?<![a-z])[HN]H|nabenh\w+)\W*(?:m\W+)?"
_A_MODEL = (
    r"(?i)vestas|enercon|nordex|siemens|gamesa|senvion|repower|goldwind|envision|suzlon|acciona|ming ?yang"
    r"|\b(?:[VN]|E-?|MM|GW)\d{2,3}[-/ ]\d[\d.,]{2}|\b(?:GE|SG|SWT)\W?\d\.\d"
    rf"|{A_HUB}\d{{2,3}}"
)
_NO_WIND = r"slope|inflow|angle|loss|aep|[gm]wh|yield|energy|turb|\bti\b|%|dist|spacing|cost"
_LIMITS = {"hub_height": (2, 400), "speed_up": (0.5, 1.5)}
_FLAGS = {"1": True, "true": True, "yes": True, "x": True, "0": False, "false": False, "no": False, "": False}


def _values(found: Table, key: str, column: str) -> pd.Series:
    if key == "turbine_type":
        return found.texts(column)
    if key == "neighbour":
        values, remedy = found.texts(column).str.lower().map(_FLAGS), "Write 1 for a neighbour, and 0 for your own"
        wrong = values.isna()
    else:
        found.cells[column] = found.texts(column).str.replace(r"(?<=\d) ?m$", "", regex=True)
        values, (low, high) = pd.Series(found.numbers(column), found.cells.index), _LIMITS[key]
        wrong = ~values.between(low, high) & (found.texts(column) != "")
        remedy = f"Give {'metres' if key == 'hub_height' else 'a factor'} from {low:g} to {high:g}, or nothing"
    if wrong.any():
        raise WindlibError(
            f"{found.name}, line {wrong.idxmax()}: {key} is '{found.texts(column)[wrong].iloc[0]}'. {remedy}."
        )
    return values


def _parted_thousands(path: Path, turbines: pd.DataFrame, mark: str) -> list[str]:
    """Places such as 1,500 beside 500, where no other number shows that the mark is a decimal one."""
    places_m = np.abs(turbines[["x_m", "y_m"]].to_numpy())
    if places_m.max() >= 1000 or (places_m[places_m >= 100] % 1).any():
        return []
    written = [f"{each:.3f}".replace(".", mark) for each in places_m[(places_m >= 1) & (places_m < 100)]]
    content = source.only_member(path)[1].replace(b"\0", b"").decode("latin-1")
    shown = re.findall(rf"(?<![\d{mark}])\d+[{mark}]\d{{3}}(?!\d)", content)
    return [] if any(text[0] == "0" or len(text) > 6 for text in shown) else sorted(set(written) & set(shown))


def _are_like_hubs(heights_m: pd.Series) -> bool:
    """Towers come in a few sizes, where the ground differs at each turbine."""
    return bool(heights_m.between(50, 200).all() and heights_m.nunique() <= min(4, len(heights_m) - 1))


def _by_its_numbers(column: str, texts: pd.Series) -> str | None:
    """The column that these could be, whatever their heading: factors or winds that vary, or a few heights."""
    values, heading = pd.to_numeric(texts.str.replace(",", "."), errors="coerce"), units.fold(column)
    if values.nunique() < 2:
        return None
    if values.between(0.7, 1.3).all() and (values % 1).any():
        return "speed_up"
    if re.search(f"{_NOT_THE_TURBINE}|{_PARTS_OF_ONE_FARM}|{_NO_WIND}|{places.PLACE}", heading):
        return None
    if values.between(4, 14).all() and (values % 1).any() and values.max() < 1.4 * values.min():
        return "speed_up"
    return "hub_height" if _are_like_hubs(values) else None


def _parts_the_rows(column: str, texts: pd.Series) -> bool:
    """Whether a column sorts the turbines into a few groups, which may be other farms, types or plans."""
    most, usual = min(4, len(texts) - 1), f"{_NOT_THE_TURBINE}|{_PARTS_OF_ONE_FARM}"
    if not texts.str.contains(r"[^\W\d]").any():  # of numbers, only years, rotors and plans say so
        is_named = bool(re.search(r"(?i)^(r?d|ø|dia\w*)\b|varia|s[cz]enario|layout|option|altern|\bplan\b", column))
        is_year = texts.str.contains(r"^$|(?<![\d.,])(?:19[89]|20[0-4])\d\b|[./]20\d\d$").all()
        most, usual = min(3, len(texts) // 2) * (is_named or is_year), f"{usual}|{places.PLACE}"
    return 1 < texts.nunique() <= most and not re.search(usual, units.fold(column))


def _against_degrees(found: Table, turbines: pd.DataFrame) -> str | None:
    """How x and y differ from the same rows' latitude and longitude, where those are fine enough to show it."""
    if not all(columns := [found.search("^lat"), found.search("^(lon|lng)")]) or len(turbines) < 3:
        return None
    north, east = (pd.to_numeric(found.texts(str(each)).str.replace(",", "."), errors="coerce") for each in columns)
    if not (north.between(-90, 90).all() and east.between(-360, 360).all()):
        return None
    true, given = (
        (each := (table["x_m"] + 1j * table["y_m"]).to_numpy()) - each.mean()
        for table in (wakes.to_metres(north, east), turbines)
    )
    if not (true.any() and given.any()):
        return None
    for seen in (true, -true.conj(), true.conj()):  # a west or a south may be written without its sign
        fit = np.vdot(given, seen) / np.vdot(given, given)
        if np.linalg.norm(seen - fit * given) < 0.1 * np.linalg.norm(seen) and abs(abs(fit) - 1) > 0.06:
            return f"have {1 / abs(fit):.2f} times the distances"
    return None


def read(path: Path) -> tuple[pd.DataFrame, dict[str, tuple[str, list[str]]]]:
    """The turbines by name, and the columns that were not understood but look like one of those above.

    A turbine has its place, and those columns, empty where the file has none. Each doubtful column comes with the
    name that it resembles and with its different values, or for models and elevations each row's.
    """
    found, is_map = places.table_of(path, metres=True)
    own = {key: found.search(f"^({spelling})$") for key, (spelling, _) in _COLUMNS.items()}
    values = {key: _values(found, key, column).to_numpy() for key, column in own.items() if column}
    found.cells = found.cells.drop(columns=list(filter(None, own.values())))
    turbines = places.of_table(found, is_map, metres=True).drop(columns=["height_m", "shear_exponent", "terrain"])
    empty = {"turbine_type": "", "hub_height": np.nan, "speed_up": np.nan, "neighbour": False}
    doubts = {
        column: (key, list(found.texts(column).unique()))
        for column in found.cells
        for key, (_, like) in _COLUMNS.items()
        if not own[key] and re.search(like, units.fold(column)) and not re.search(_NOT_THE_TURBINE, units.fold(column))
    }
    is_own = ~values.get("neighbour", np.zeros(len(turbines))).astype(bool)
    for column in found.cells:
        texts = found.texts(column)
        heading, marked = units.fold(column), texts.str.contains(_NOT_BUILT) & is_own
        if re.search(_IN_USE, heading) and texts.str.lower().isin(_FLAGS).all():
            marked = ~texts.str.lower().map(_FLAGS) & is_own
        is_figure = re.search(_A_FIGURE, heading) and not re.search(_NOT_THE_TURBINE, heading)
        is_figure = is_figure and texts[is_own].str.fullmatch(r"[\d.,]* ?(?i:m|ft|[km]w)?").all()
        if 0 < marked.sum() < len(texts) and not any(map(kml.is_no_turbine, turbines.index[marked])):
            doubts[column] = ("no turbine", list(turbines.index[marked]))
        elif texts.str.fullmatch("(?i)ft|feet").all():
            doubts[column] = ("feet", [])
        elif texts.isin(catalogue.entries()).any():
            doubts[column] = ("turbine_type", list(texts.unique()))
        elif column not in doubts and (is_figure or texts[is_own].str.contains(_A_MODEL).all()):
            doubts[column] = ("models", list(texts))
        elif column not in doubts and (key := _by_its_numbers(column, texts)) and not own[key]:
            doubts[column] = (key, list(texts.unique()))
        elif column not in doubts and _parts_the_rows(column, texts[is_own]):
            doubts[column] = ("groups", list(texts.unique()))
    maps = (member for member in source.members(path) if is_map and kml.is_map(member[1]))
    if models := [each for member in maps for each in kml.unpinned(*member)]:
        doubts["3D models"] = ("no pin", models)
    if (named_x := found.search(r"^x\b")) and "x_m" in turbines:
        x_m, y_m = turbines[["x_m", "y_m"]].max()
        if 1e6 < x_m < 1e7 and (1e5 < y_m < 1e6 or y_m > 1.2e7):  # an easting may start with its zone's number
            doubts[named_x] = ("northing", [])
    if "x_m" in turbines and not is_map and (parted := _parted_thousands(path, turbines, found.decimal)):
        doubts["x and y"] = ("thousands", parted)
    if "x_m" in turbines and (how := _against_degrees(found, turbines)):
        doubts["x and y, by the degrees"] = ("other grid", [how])
    if own["speed_up"] and 0 < (blank := np.isnan(values["speed_up"]) & is_own).sum() < is_own.sum():
        doubts["speed_up"] = ("blank", list(turbines.index[blank]))
    if (column := found.search(places.ELEVATION)) and "hub" not in units.fold(column):
        levels_m = places.levels_m(found, column)
        doubts[column] = ("elevation_m", list(levels_m.astype(str)))
        is_flat = (np.diff(np.unique(levels_m)) < 2).any()  # as ground is that has few values
        if re.match(r"z\b", units.fold(column)) and not own["hub_height"] and _are_like_hubs(levels_m) and not is_flat:
            doubts[column] = ("hub_height", list(found.texts(column).unique()))
    return turbines.assign(**empty | values).astype({"neighbour": bool}), doubts
