"""The points of a KML map, as Google Earth and GIS programs save it."""

import re
from xml.etree import ElementTree

import pandas as pd

from ...errors import WindlibError
from .. import source, units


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


def points(name: str, content: bytes, turbines: bool) -> pd.DataFrame:
    """The name, longitude and latitude of each pin, as text. Lines and areas, such as roads, are left out."""
    root = _root(name, content)
    rows = [
        [mark.findtext("{*}name", "").strip(), *(point.findtext("{*}coordinates", "") + ",").split(",")[:2]]
        for mark in root.iterfind(".//{*}Placemark")
        for point in mark.iterfind(".//{*}Point")
    ]
    if not rows:
        raise WindlibError(f"{name} has no points. Mark each place with a pin, and save the pins themselves.")
    groups = [one for one in root.iter() if len(one.findall("{*}Placemark//{*}Point")) > 1]
    if turbines and len(groups) > 1:
        titles = ", ".join(repr(one.findtext("{*}name", "")) for one in groups[:10])
        raise WindlibError(
            f"{name} has points in several folders ({titles}), which may not all be one layout. "
            "Put the turbines in one folder, and save only that."
        )
    others = [row[0] for row in rows if is_no_turbine(row[0])]
    if turbines and 0 < len(others) < len(rows):
        raise WindlibError(f"{name}: '{others[0]}' seems to be no turbine. Delete that point, or rename it.")
    cells = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1), ["name", "longitude", "latitude"])
    unnamed = cells["name"].duplicated().any() or (cells["name"] == "").any()
    return cells.drop(columns="name") if turbines and unnamed else cells
