"""The points of a KML map, as Google Earth and GIS programs save it."""

import re
from collections import Counter
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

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


def _marks(parent: Element, kind: str, folders: tuple[Element, ...] = ()) -> Iterator[tuple[Element, ...]]:
    """Each geometry of a kind, followed by its placemark and by the folders that hold it, from the innermost."""
    for mark in parent:
        if mark.tag.rpartition("}")[2] == "Placemark":
            yield from ((each, mark, *folders) for each in mark.iterfind(f".//{{*}}{kind}"))
        else:
            yield from _marks(mark, kind, (mark, *folders))


def _name(element: Element) -> str:
    return element.findtext("{*}name", "").strip()


def _is_off(elements: tuple[Element, ...]) -> bool:
    return any(each.findtext("{*}visibility", "").strip() in ("0", "false") for each in elements)


def unticked(name: str, content: bytes) -> list[str]:
    """The pins that are switched off, or whose folder is, unless all are."""
    pins = list(_marks(_root(name, content), "Point"))
    off = [_name(pin[1]) for pin in pins if _is_off(pin)]
    return off if len(off) < len(pins) else []


def unpinned(name: str, content: bytes) -> list[str]:
    """The 3D models that are shown, and numbered as the pins are, but have no pin of their name."""
    root = _root(name, content)
    pins = {_name(pin[1]) for pin in _marks(root, "Point")}
    stems = {re.sub(r"\d+", "0", each) for each in pins}
    models = {_name(model[1]) for model in _marks(root, "Model") if not _is_off(model)}
    return sorted(each for each in models - pins if re.sub(r"\d+", "0", each) in stems)


def _folder(mark: Element, *folders: Element) -> Element:
    """The innermost folder that is more than this pin's own, as one with its name or with a number is."""
    for each in folders[:-1]:
        is_own = re.search(r"^$|\d", _name(each)) or _name(each) == _name(mark)
        if not is_own or len(each.findall(".//{*}Point")) > 1:
            return each
    return (mark, *folders)[-1]


def _row(mark: Element, point: Element) -> dict[str, str]:
    """A pin with its attributes. An altitude of zero is none, and a relative one is no elevation."""
    longitude, latitude, altitude, *_ = map(str.strip, f"{point.findtext('{*}coordinates', '')},,".split(","))
    row = dict(zip(_OWN, [_name(mark), longitude, latitude], strict=True))
    if 0 < len(text := " ".join(re.sub("<[^>]*>", " ", mark.findtext("{*}description", "")).split())) <= 100:
        row["description"] = text
    if altitude.strip("0.-") and "relative" not in point.findtext("{*}altitudeMode", ""):
        row["elevation"] = altitude
    attributes = {each.get("name", ""): each.findtext("{*}value") for each in mark.iterfind(".//{*}Data")}
    attributes |= {each.get("name", ""): each.text for each in mark.iterfind(".//{*}SimpleData")}
    return row | {key: (text or "").strip() for key, text in attributes.items() if not re.search(_OF_THE_PIN, key)}


def points(name: str, content: bytes, turbines: bool) -> pd.DataFrame:
    """Each pin's name, place and attributes, as text. Lines and areas, such as roads, are left out."""
    found = list(_marks(_root(name, content), "Point"))
    if not found:
        raise WindlibError(f"{name} has no points. Mark each place with a pin, and save the pins themselves.")
    rows, folders = [_row(pin[1], pin[0]) for pin in found], [_folder(*pin[1:]) for pin in found]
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
        stems = names.str.extract(r"^(\D*)\d{1,2}$")[0]
        if len(twice := names[names.duplicated() & (names.groupby(stems).transform("nunique") > 1)]):
            raise WindlibError(f"{name} has '{twice.iloc[0]}' twice, as if in two plans. Delete one, or rename it.")
        names = names if names.nunique() > 1 or len(rows) == 1 else names.replace(names.iloc[0], "T")
        numbers = (names.groupby(names).cumcount() + 1).astype(str)
        cells["name"] = names.mask(names.duplicated(keep=False) | (cells["name"] == ""), names + numbers)
    return cells.loc[:, [name in _OWN or cells[name].any() for name in cells]]
