"""What the names and attributes of a NetCDF file's variables mean, mostly by the CF conventions."""

import re
from typing import Any

from . import units
from .words import ABOVE_THE_SEA, GUST

AXES = {"latitude": "x?lat(itude)?", "longitude": "x?lon(g|gitude)?"}
_HEIGHT_AXIS = r"(?i).*height.*|alt(itude)?|range|z|lev(el)?s?"


def _about(key: Any, variable: Any) -> str:
    """A variable's three names, folded."""
    names = (str(variable.attrs.get(each, "")) for each in ("long_name", "standard_name"))
    return units.fold(" ".join([str(key), *names]))


def place(point: Any) -> str:
    """The point's coordinates and elevation, as lines above a table would give them."""
    grounds = (
        f"elevation: {float(each.values.item()):.0f}\n"
        for key, each in point.variables.items()
        if each.size == 1 and each.dtype.kind in "fi" and each.attrs.get("units", "") in ("m", "meters", "metres")
        if re.search(r"\b(alt|altitude|elevation|orography|(station|terrain) height)\b", _about(key, each))
    )
    return next(grounds, "") + "".join(
        f"{name}: {float(point[key].values.item()):.4f}\n"
        for name, pattern in AXES.items()
        for key in point.variables
        if re.fullmatch(pattern, str(key).lower()) and point[key].size == 1 and point[key].dtype.kind in "fi"
    )


def heights_m(dataset: Any, time: str) -> Any:
    """The file's axis of heights, if it has one. Levels count only if they are said to be in metres."""
    for key, axis in dataset.variables.items():
        unit = axis.attrs.get("units", "m" if re.search("(?i)height|^z$|^range$", str(key)) else "")
        in_metres = re.fullmatch(r"m|met(er|re)s?( .*)?", str(unit))
        if re.fullmatch(_HEIGHT_AXIS, str(key)) and in_metres and axis.ndim == 1 and axis.dims != (time,):
            return axis
    return None


def _own_height_m(variable: Any) -> float | None:
    """A wind's one height, from an attribute or a scalar coordinate. The latter is lent to the air's variables too."""
    listed = variable.encoding.get("coordinates", "").split() or list(variable.coords)
    texts = [str(text) for key, text in variable.attrs.items() if re.fullmatch(r"(?i)(\w+_)?height(_agl)?", key)]
    for key in (key for key in listed if key in variable.coords and variable[key].size == 1):
        axis, is_height = variable[key], re.fullmatch(_HEIGHT_AXIS, key) and key.lower()[:3] not in ("alt", "ran")
        if is_height and not re.search("station|sea|msl|altitude|elev|terrain|orog|geopot", _about(key, axis)):
            texts.append(f"{axis.values.item()} {axis.attrs.get('units', 'm' if 'height' in key.lower() else '?')}")
    found = {float(each[1]) for text in texts if (each := re.fullmatch(r"([\d.]*\d) ?(m|met(er|re)s?)?", text))}
    is_wind = re.search(r"(?i)^(deg(rees?)?( ?true)?)?$", unit := str(variable.attrs.get("units", "")))
    return found.pop() if len(found) == 1 and 0 < min(found) <= 400 and (is_wind or units.find(unit, "speed")) else None


def _datum(key: str, axis: Any) -> str:
    """What an axis of heights is measured from, unless that is the ground. CF's altitude is above the sea."""
    about = _about(key, axis)
    if re.search("ground|agl|above (the )?surface", about):
        return ""
    if re.search(r"\bbeam|line.of.sight|slant", about):
        return " along the beam"
    return " above the sea" if re.search(ABOVE_THE_SEA, about) else ""


def _statistic(variable: Any, time: str) -> str:
    """Any statistic over time other than the mean, by CF's cell_methods or by the variable's names."""
    methods, about = str(variable.attrs.get("cell_methods", "")), _about("", variable)
    found = re.search(rf"\b(?:time|{re.escape(time)}): (?:\w+: )*(maximum|minimum|standard_dev\w+|variance)", methods)
    if not found and not re.search(r"\b(mean|average)\b", about):
        found = re.search(rf"({GUST}|\bmax(imum)?\b|\bminimum|standard deviation)", about)
    return f", {found[1].replace('_', ' ')}" if found else ""


def detail(variable: Any, time: str, heights: Any, height_m: float | None) -> str:
    """A variable's unit, height and statistic, as rows under a table's names would give them."""
    if height_m is not None:
        at = f" at {height_m:g} m{_datum(str(heights.dims[0]), heights)}"
    else:
        at = f" at {own_m:g} m" if (own_m := _own_height_m(variable)) else ""
    return f"{variable.attrs.get('units', '')}{at}{_statistic(variable, time)}"
