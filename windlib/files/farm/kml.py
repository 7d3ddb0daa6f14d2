"""The points of a KML map, as Google Earth and GIS programs save it."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import compress
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from ...errors import WindlibError
from .. import source, units

_OWN = ("name", "longitude", "latitude")
# Attributes that repeat the pin's own name or place, or that say how it is drawn.
_OF_THE_PIN = (
    r"(?i)^(name$|lat|lon|lng|tessellate|extrude|visibility|draworder|icon|altitudemode)|east|north|wert$"
    r"|(^|[\W_]|utm|point|pos|coord)[xy]($|[\W_])"
)


def is_no_turbine(name: str) -> bool:
    """Whether a place's name is that of something else in a farm."""
    return bool(
        re.search(
            r"mast(?![a-z])|lidar|sodar|sub.?station|met.?tower|umspannwerk|^mm ?\d$|^#(?!\d)", units.fold(str(name))
        )
    )


def is_map(content: bytes) -> bool:
    """Whether a file is KML, in any encoding."""
    return bool(re.search(rb"<(\w+:)?kml[\s>]", content[:4000].replace(b"\0", b"")))


def _root(name: str, content: bytes) -> Element:
    text = source.to_utf8(name, content)[0].decode()
    try:
        return ElementTree.fromstring(re.sub(r"^<\?xml.*?\?>", "", text.lstrip()))
    except ElementTree.ParseError as error:
        raise WindlibError(f"{name} is not a whole KML file ({error}). Export it again.") from None


def _places(
    parent: Element, folders: tuple[Element, ...] = ()
) -> Iterator[tuple[Element, Element, tuple[Element, ...]]]:
    """Each pin and each 3D model, with its placemark and the folders that hold it."""
    for mark in parent:
        if mark.tag.rpartition("}")[2] != "Placemark":
            yield from _places(mark, (*folders, mark))
        else:
            yield from ((mark, each, folders) for each in mark.findall(".//{*}Point") or mark.findall(".//{*}Location"))


def _name(element: Element) -> str:
    return element.findtext("{*}name", "").strip()


def _is_pin(place: Element) -> bool:
    return place.tag.endswith("Point")


def unticked(name: str, content: bytes) -> list[str]:
    """The pins that are switched off, or whose folder is, unless all are."""
    pins = [(mark, *folders) for mark, place, folders in _places(_root(name, content)) if _is_pin(place)]
    off = [pin[0] for pin in pins if any(each.findtext("{*}visibility", "").strip() in ("0", "false") for each in pin)]
    return [_name(mark) for mark in off if len(off) < len(pins)]


def _folder(mark: Element, folders: tuple[Element, ...]) -> Element:
    """The innermost folder that is more than this place's own, as one with its name or with a number is."""
    for each in folders[:0:-1]:
        is_own = re.search(r"^$|\d", _name(each)) or _name(each) == _name(mark)
        if not is_own or len(each.findall(".//{*}Point")) > 1:
            return each
    return folders[0] if folders else mark


def _new_places(rows: list[dict[str, str]], is_pin: list[bool]) -> list[bool]:
    """The pins, and the models that are numbered as pins are. One within about 30 m of another place only draws it."""
    cells, is_new = pd.DataFrame(rows), np.array(is_pin)
    degrees = cells[["longitude", "latitude"]].apply(pd.to_numeric, errors="coerce").to_numpy()
    stems = cells["name"].str.replace(r"\d", "", regex=True)
    for row in np.flatnonzero(~is_new & (stems.isin(stems[is_new]) | (not is_new.any()))):
        is_new[row] = not (np.abs(degrees[is_new] - degrees[row]).max(axis=1) < 4e-4).any()
    return list(is_new)


def _row(mark: Element, point: Element) -> dict[str, str]:
    """A pin with its attributes. An altitude of zero is none, and a relative one is no elevation."""
    of_model = ",".join(point.findtext(f"{{*}}{axis}", "") for axis in _OWN[1:])
    longitude, latitude, altitude, *_ = map(str.strip, f"{point.findtext('{*}coordinates', of_model)},,".split(","))
    row = dict(zip(_OWN, [_name(mark), longitude, latitude], strict=True))
    if re.fullmatch(r"[^<]{1,100}", text := mark.findtext("{*}description", "").strip()):
        row["description"] = text
    if altitude.strip("0.-") and "relative" not in point.findtext("{*}altitudeMode", ""):
        row["elevation"] = altitude
    attributes = {each.get("name", ""): each.findtext("{*}value") for each in mark.iterfind(".//{*}Data")}
    attributes |= {each.get("name", ""): each.text for each in mark.iterfind(".//{*}SimpleData")}
    return row | {key: (text or "").strip() for key, text in attributes.items() if not re.search(_OF_THE_PIN, key)}


def points(name: str, content: bytes, turbines: bool) -> pd.DataFrame:
    """Each pin's name, place and attributes, as text. Lines and areas, such as roads, are left out."""
    found = [each for each in _places(_root(name, content)) if turbines or _is_pin(each[1])]
    if not found:
        raise WindlibError(f"{name} has no points. Mark each place with a pin, and save the pins themselves.")
    rows = [_row(mark, place) for mark, place, _ in found]
    is_new = _new_places(rows, [_is_pin(place) for _, place, _ in found])
    rows, folders = list(compress(rows, is_new)), [_folder(mark, its) for mark, _, its in compress(found, is_new)]
    groups = [each for each, count in Counter(folders).items() if count > 1]
    if turbines and len(groups) > 1:
        titles = ", ".join(repr(_name(each)) for each in groups[:10])
        raise WindlibError(
            f"{name} has points in several folders ({titles}), which may not all be one layout. "
            "Put the turbines in one folder, and save only that."
        )
    if turbines and groups and len(set(folders)) > 1:
        rows = [row | {"folder": _name(each) or "unnamed"} for row, each in zip(rows, folders, strict=True)]
    others = [row["name"] for row in rows if is_no_turbine(row["name"])]
    if turbines and 0 < len(others) < len(rows):
        raise WindlibError(f"{name}: '{others[0]}' seems to be no turbine. Delete that point, or rename it.")
    cells = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1)).fillna("")
    if turbines:
        names = cells["name"].replace("", "unnamed")
        twice = names[names.duplicated()].drop_duplicates()
        if twice.str.extract(r"^(\D*)\d{1,2}$")[0].dropna().duplicated().any():
            raise WindlibError(f"{name} has '{twice.iloc[0]}' and others twice, as if it held two layouts. Keep one.")
        names = names if names.nunique() > 1 or len(rows) == 1 else names.replace(names.iloc[0], "T")
        numbers = (names.groupby(names).cumcount() + 1).astype(str)
        cells["name"] = names.mask(names.duplicated(keep=False) | (cells["name"] == ""), names + numbers)
    return cells.loc[:, [name in _OWN or cells[name].any() for name in cells]]
