"""The turbine files of other programs: WAsP's .wtg, the WindPower program's .pow, and FLORIS's YAML and JSON."""

import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from xml.etree import ElementTree

import numpy as np

from ..arrays import Array
from ..turbine import STANDARD_DENSITY_KG_M3


@dataclass(frozen=True, eq=False)
class Stated:
    """What a file says of a turbine, not yet checked."""

    name: str | None
    speeds_ms: Array
    powers_kw: Array
    thrusts: Array | None
    rotor_diameter_m: float
    density_kg_m3: float = STANDARD_DENSITY_KG_M3
    cut_out_ms: float = math.inf
    n_modes: int = 1
    words: str | None = None  # the title and the notes, in a format with no place for a density
    remarks: str = ""  # the same beside a file's one stated density


def _wtg(text: str, density_kg_m3: float) -> Stated:
    """WAsP gives power in W, and one table for each air density or operating mode."""
    root = ElementTree.fromstring(re.sub(r"^<\?xml.*?\?>", "", text.lstrip()))
    tables = root.findall(".//{*}PerformanceTable")
    nearest = min(tables, key=lambda table: abs(float(table.attrib["AirDensity"]) - density_kg_m3))
    fields = ("WindSpeed", "PowerOutput", "ThrustCoEfficient")
    speeds, watts, thrusts = np.array(
        [[float(point.get(field, "nan")) for field in fields] for point in nearest.findall(".//{*}DataPoint")]
    ).T
    rotor_m, density = float(root.attrib["RotorDiameter"]), float(nearest.attrib["AirDensity"])
    strategy = nearest.find("{*}StartStopStrategy")
    cut_out_ms = float("inf" if strategy is None else strategy.get("HighSpeedCutOut", "inf"))
    n_modes = sum(float(table.attrib["AirDensity"]) == density for table in tables)
    name, notes = root.get("Description"), (each.text or "" for each in root.iterfind(".//{*}Comments"))
    remarks = "\n".join([name or "", *notes, ""]) if n_modes == len(tables) else ""
    return Stated(name, speeds, watts / 1000, thrusts, rotor_m, density, cut_out_ms, n_modes, remarks=remarks)


def _pow(text: str, _density_kg_m3: float) -> Stated:
    """A value to a line: name, rotor, one that is not used, cut-out, cut-in, kW at 1 to 30 m/s, and then notes."""
    name, *lines = (line.strip().strip('"').strip() for line in text.strip().split("\n"))
    cells = [line.replace(",", ".") for line in lines if line]
    powers = list(takewhile(re.compile(r"-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?").fullmatch, cells[4:34]))
    rotor_m, cut_out_ms = float(cells[0]), float(cells[2])
    if len(powers) < min(cut_out_ms or 30, 30):
        raise ValueError(f"it gives no power for {len(powers) + 1} m/s")
    speeds = np.arange(1.0, len(powers) + 1)
    words = "\n".join([name, *[line for line in lines if line][4 + len(powers) :]])
    return Stated(name, speeds, np.array(powers, float), None, rotor_m, cut_out_ms=cut_out_ms, words=words)


def _floris(text: str, _density_kg_m3: float) -> Stated:
    """From version 4 `power` is in kW. Before, beside `thrust`, it is the power coefficient ahead of the generator."""
    import yaml

    text = text.replace("\xa0", " ")
    try:
        facts = json.loads(text) if text.lstrip().startswith("{") else yaml.safe_load(text)
    except yaml.YAMLError as error:
        raise ValueError(" ".join(str(error).split())[:200]) from None
    facts = facts if isinstance(facts, dict) else {}
    for key in ("turbine", "properties"):  # version 2 keeps the turbine inside the farm's file
        facts = facts.get(key, facts)
    points, rotor_m = facts["power_thrust_table"], float(facts["rotor_diameter"])
    if several := points.get("power_thrust_data_file") or facts.get("power_thrust_data_file"):
        raise ValueError(f"its curves, one for each condition, are in {several}")
    old = "thrust" in points
    columns = [points[key] for key in ("wind_speed", "power", "thrust" if old else "thrust_coefficient")]
    if len(set(map(len, columns))) > 1:
        raise ValueError("its lists of speed, power and thrust differ in length")
    speeds, powers, thrusts = np.array(columns, float)
    if old != (powers.max() < 1) and rotor_m > 5:
        raise ValueError("power must be a coefficient beside 'thrust', and kW beside 'thrust_coefficient'")
    given = facts | points
    density = float(given.get("ref_air_density", given.get("ref_density_cp_ct", STANDARD_DENSITY_KG_M3)))
    if old:
        wind_kw = 0.5 * density * np.pi * (rotor_m / 2) ** 2 * speeds**3 / 1000
        powers = powers * wind_kw * float(facts.get("generator_efficiency", 1))
    name = str(facts.get("turbine_type", ""))
    words = "\n".join([name, *re.findall(r"#(.*)", text), ""])
    if old or given.keys() & {"ref_air_density", "ref_density_cp_ct"}:  # a coefficient hardly depends on the air
        return Stated(name, speeds, powers, thrusts, rotor_m, density, remarks="" if old else words)
    return Stated(name, speeds, powers, thrusts, rotor_m, words=words)


BY_SUFFIX: dict[str, tuple[str, Callable[[str, float], Stated]]] = {
    ".wtg": ("WAsP", _wtg),
    ".pow": ("WindPower", _pow),
    **dict.fromkeys((".yaml", ".yml", ".json"), ("FLORIS", _floris)),
}
