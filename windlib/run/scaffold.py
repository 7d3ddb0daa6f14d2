"""A new study folder: a commented study file, and the notebooks."""

import json
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import settings
from ..errors import WindlibError
from ..files import inspection, source, study_file
from ..files.channels import Channel
from ..files.farm import meter as meter_file
from ..files.options import ReadOptions
from ..files.record import Record
from . import notebooks

_HEAD = """\
# A windlib study. Run it with `windlib report study.toml`. Paths are relative to this file.
# Shares are fractions. Whatever is left out has a default, and the report lists the defaults that it used.
"""
_EXAMPLE_HUB_M = 78
# Each setting's example and note. Those in _SUGGESTED are written as comments.
_EXAMPLES = {
    "turbine": ("E82-3000", "an example: a name from `windlib turbines`, or a curve file"),
    "hub_height": (_EXAMPLE_HUB_M, "an example, in metres"),
    "default_losses": ("typical", "for each loss that you do not set"),
    "shear_exponent": (0.14, "an example, for open land: the records cannot show it"),
}
_SUGGESTED = {
    "n_turbines": (10, ""),
    "layout": ("staggered", "or a table of the turbines' positions"),
    "elevation_m": (100, "for air density"),
    "capex_per_kw": (2229, ""),
    "wacc": (0.1, ""),
}
_NOT_FOR_A_METER = ["turbine", "hub_height", "shear_exponent", "n_turbines", "layout", "elevation_m"]
_TITLES = {
    "meter": "the energy that the farm delivered",
    "long_term": "the record that is resampled; a short campaign goes in [on_site]",
    "on_site": "the campaign",
}
_BLANK = """\
file = "wind.csv"             # or a glob
speeds = { 10 = "speed" }     # height in metres = column
direction = "direction"       # optional
"""


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_toml(key)} = {_toml(each)}' for key, each in value.items())} }}"
    return f"{value:.12g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _line(name: str, value: Any, note: str = "") -> str:
    return f"{f'{name} = {_toml(value)}':29} # {note}" if note else f"{name} = {_toml(value)}"


def _quoted(value: str | list[str]) -> str:
    return json.dumps(value[0] if len(value) == 1 and isinstance(value, list) else value, ensure_ascii=False)


def _sd_of(sensor: str, sds: list[str]) -> str | None:
    """The one column of standard deviations that is named like this sensor."""
    stem = sensor.lower().replace("avg", "").replace("mean", "")
    named = [
        sd
        for sd in sds
        if any(
            sd.lower().replace(word, "").strip("_ ") == stem.strip("_ ") for word in ("stddev", "stdev", "std", "sd")
        )
    ]
    return named[0] if len(named) == 1 else None


def _record_table(found: Record, file: str, options: ReadOptions, hub_m: float) -> tuple[str, list[float]]:
    """The lines that describe a record, and the heights in them."""
    by_kind: dict[str, list[Channel]] = {}
    for channel, ((kind, _), values) in zip(found.channels, found.rows.items(), strict=True):
        if values.nunique() > 1 or channel is found.channels[0]:
            by_kind.setdefault(kind, []).append(channel)
    by_kind.get("direction", []).sort(key=lambda vane: abs((vane.height_m or 0) - hub_m))  # the wind turns with height
    first, heights = found.channels[0], dict[float, list[str]]()
    for channel in by_kind["speed"] if first.height_m else []:
        if channel.height_m:
            heights.setdefault(channel.height_m, []).append(channel.name)
    note = "height in metres = column" if heights else "CHECK: the file gives no height, and 10 m is only a guess"
    heights = heights or {10: [first.name]}
    speeds = ", ".join(
        f"{z:g} = {_quoted(names)}" if z % 1 == 0 else f'"{z:g}" = {_quoted(names)}'
        for z, names in sorted(heights.items())
    )
    lines = [f"# {key}: {' '.join(text.split())}" for key, text in found.readings.items() if key != "file"]
    lines += [f"file = {_quoted(file)}", f"speeds = {{ {speeds} }}  # {note}"]
    used = [name for names in heights.values() for name in names]
    for kind in ("direction", "temperature", "pressure", "humidity"):
        if names := [channel.name for channel in by_kind.get(kind, [])]:
            lines.append(f"{kind} = {_quoted(names)}")
            used += names if kind == "direction" else []
            if kind in ("temperature", "pressure") and (height_m := by_kind[kind][0].height_m):
                lines.append(_line(f"{kind}_height", height_m))
    sds = [channel.name for kind in ("speed_sd", "direction_sd") for channel in by_kind.get(kind, [])]
    paired = {name: _sd_of(name, sds) for name in used}
    for z, names in heights.items():  # a height's only cup has its only standard deviation, whatever the names
        if len(names) == len(level := [each.name for each in by_kind.get("speed_sd", []) if each.height_m == z]) == 1:
            paired[names[0]] = level[0]
    if pairs := [f"{_quoted(name)} = {_quoted(sd)}" for name, sd in paired.items() if sd]:
        lines.append(f"sds = {{ {', '.join(pairs)} }}")
    for kind in ("speed", "temperature", "pressure"):
        if (channel := by_kind.get(kind, [first])[0]).kind == kind and channel.unit_source == "assumed":
            lines.append(
                f"# {_line(f'{kind}_unit', channel.unit, 'CHECK: the file names no unit, so this is assumed')}"
            )
    lines += [_line(name, value) for name, value in options.model_dump(exclude_defaults=True).items()]
    return "\n".join(lines) + "\n", list(heights)


def _from_folder(file: str, folder: Path) -> str:
    """A path as the study file has it: from its own folder, unless it was absolute or lies on another drive."""
    place = Path(file).expanduser()
    if place.is_absolute() and not place.is_relative_to(folder.absolute()):
        return place.as_posix()
    try:
        return Path(os.path.relpath(place.resolve(), folder.resolve())).as_posix()
    except ValueError:
        return place.resolve().as_posix()


def _meter_table(file: str, folder: Path, given: Mapping[str, Any]) -> str:
    """The lines that describe a meter, with the column and the unit that its header names."""
    found = (
        dict(given)
        if "energy" in given and "energy_unit" in given
        else meter_file.guess(source.expand(file, Path())[0]) | dict(given)
    )
    return "".join(f"{_line(name, value)}\n" for name, value in ({"file": _from_folder(file, folder)} | found).items())


def _shared_out(given: Mapping[str, Any], roles: list[str]) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """The study's own settings, and each record's. A reader's override with no table before it is for the first."""
    values = study_file.overridden({}, given)
    tables = {role: values.pop(role, {}) for role in roles}
    for name in [name for name in values if name in ReadOptions.model_fields and roles]:
        if name not in ("latitude", "longitude"):  # these are the study's, and reach every record from there
            tables[roles[0]][name] = values.pop(name)
    return values, tables


def _head(values: Mapping[str, Any], needless: list[str]) -> str:
    examples = {name: pair for name, pair in _EXAMPLES.items() if name not in [*values, *needless]}
    whole = {name: pair[0] for name, pair in _EXAMPLES.items()} | dict(values)
    checked = settings.check(whole | {"long_term": {"file": "wind.csv", "speeds": {10: "speed"}}}, "--set")
    lines = [_line(name, *pair) for name, pair in examples.items()]
    lines += [_line(name, getattr(checked, name)) for name in values]
    lines += [f"# {_line(name, *pair)}" for name, pair in _SUGGESTED.items() if name not in [*values, *needless]]
    return "\n".join([_HEAD, *lines, ""])


def check_free(folder: Path) -> Path:
    """The place of a new study file, if there is none yet."""
    if (study := folder / "study.toml").exists():
        raise WindlibError(f"{study} exists, and is left as it is. Choose another folder.")
    return study


def create(
    folder: Path,
    file: str | None = None,
    speed: str | None = None,
    given: Mapping[str, Any] | None = None,
    reference: str | None = None,
    meter: str | None = None,
) -> Path:
    """Write the study file and copy the notebooks. With a reference, `file` is the campaign. Nothing is replaced."""
    study = check_free(folder)
    files = {"on_site": file, "long_term": reference} if file and reference else {"long_term": file or reference}
    values, overrides = _shared_out(given or {}, [role for role in files if files[role]])
    if meter and (file or not reference or "rated_power_kw" not in values):
        raise WindlibError(
            "--meter needs --set rated_power_kw=KW for the farm, and --reference or --at, but no --from."
        )
    metered = {"meter": _meter_table(meter, folder, values.pop("meter", {}))} if meter else {}
    hub_m = given_m if isinstance(given_m := values.get("hub_height"), int | float) else _EXAMPLE_HUB_M
    tables, fits_shear = {"long_term": _BLANK}, False
    for role, table in overrides.items():
        place = {name: values[name] for name in ("latitude", "longitude") if name in values}
        options, path = settings.read_options(table), str(files[role])
        found = inspection.read(path, speed if path == file else None, settings.read_options(place | table))
        tables[role], heights = _record_table(found, _from_folder(path, folder), options, hub_m)
        fits_shear |= len(heights) > 1
    text = _head(values, _NOT_FOR_A_METER if meter else ["shear_exponent"] if fits_shear else [])
    text += "".join(f"\n{f'[{role}]':29} # {_TITLES[role]}\n{table}" for role, table in (tables | metered).items())
    (folder / "notebooks").mkdir(parents=True, exist_ok=True)
    for notebook in notebooks.available(None).values():
        if not (folder / "notebooks" / notebook.name).exists():
            shutil.copyfile(notebook, folder / "notebooks" / notebook.name)
    study.write_text(text, encoding="utf-8")
    return study
