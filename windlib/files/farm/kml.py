"""The points of a KML map, as Google Earth and GIS programs save it."""

import re
from xml.etree import ElementTree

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


def _root(name: str, content: bytes) -> ElementTree.Element:
    text = source.to_utf8(name, content)[0].decode()
    try:
        return ElementTree.fromstring(re.sub(r"^<\?xml.*?\?>", "", text.lstrip()))
    except ElementTree.ParseError as error:
        raise WindlibError(f"{name} is not a whole KML file ({error}). Export it again.") from None


def unticked(name: str, content: bytes) -> list[str]:
    """The pins that are switched off, unless all are."""
    pins = [mark for mark in _root(name, content).iterfind(".//{*}Placemark") if mark.find(".//{*}Point") is not None]
    off = [mark for mark in pins if mark.findtext("{*}visibility", "").strip() in ("0", "false")]
    return [mark.findtext("{*}name", "").strip() for mark in off if len(off) < len(pins)]


def _row(mark: ElementTree.Element, point: ElementTree.Element) -> dict[str, str]:
    """A pin with its attributes. An altitude of zero is none, and a relative one is no elevation."""
    longitude, latitude, altitude, *_ = map(str.strip, f"{point.findtext('{*}coordinates', '')},,".split(","))
    row = dict(zip(_OWN, [mark.findtext("{*}name", "").strip(), longitude, latitude], strict=True))
    if altitude.strip("0.-") and "relative" not in point.findtext("{*}altitudeMode", ""):
        row["elevation"] = altitude
    attributes = {each.get("name", ""): each.findtext("{*}value") for each in mark.iterfind(".//{*}Data")}
    attributes |= {each.get("name", ""): each.text for each in mark.iterfind(".//{*}SimpleData")}
    return row | {key: (text or "").strip() for key, text in attributes.items() if not re.search(_OF_THE_PIN, key)}


def points(name: str, content: bytes, turbines: bool) -> pd.DataFrame:
    """Each pin's name, place and attributes, as text. Lines and areas, such as roads, are left out."""
    root = _root(name, content)
    marks = root.iterfind(".//{*}Placemark")
    rows = [_row(mark, point) for mark in marks for point in mark.iterfind(".//{*}Point")]
    if not rows:
        raise WindlibError(f"{name} has no points. Mark each place with a pin, and save the pins themselves.")
    groups = [one for one in root.iter() if len(one.findall("{*}Placemark//{*}Point")) > 1]
    if turbines and len(groups) > 1:
        titles = ", ".join(repr(one.findtext("{*}name", "")) for one in groups[:10])
        raise WindlibError(
            f"{name} has points in several folders ({titles}), which may not all be one layout. "
            "Put the turbines in one folder, and save only that."
        )
    others = [row["name"] for row in rows if is_no_turbine(row["name"])]
    if turbines and 0 < len(others) < len(rows):
        raise WindlibError(f"{name}: '{others[0]}' seems to be no turbine. Delete that point, or rename it.")
    cells = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1)).fillna("")
    if turbines:
        names = cells["name"].replace("", "unnamed")
        names = names if names.nunique() > 1 or len(rows) == 1 else names.replace(names.iloc[0], "T")
        numbers = (names.groupby(names).cumcount() + 1).astype(str)
        cells["name"] = names.mask(names.duplicated(keep=False) | (cells["name"] == ""), names + numbers)
    return cells.loc[:, [name in _OWN or cells[name].any() for name in cells]]
