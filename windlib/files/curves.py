"""Power curves from tables and from other programs' turbine files."""

import re
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import WindlibError
from ..turbine import BETZ_LIMIT, STANDARD_DENSITY_KG_M3, Turbine
from . import channels, curve_formats, source, table, units
from .channels import Channel
from .options import ReadOptions

_MAX_POWER_KW = 40_000
DENSITY_COLUMN = r"^(air |luft)?(density|dichte)|^rho\b"
OF_OTHER_CURVES = r"(?im)^\W*for\b[^,\n]*,? see (the |an)?other (file|sheet|table|curve)s?\W*?$"


def build(
    name: str,
    speeds_ms: Array,
    powers_kw: Array,
    thrusts: Array | None = None,
    rated_kw: float | None = None,
    rotor_diameter_m: float | None = None,
    density_kg_m3: float = STANDARD_DENSITY_KG_M3,
) -> Turbine:
    """A turbine from its points, checked. A last point that repeats its speed with no output is a step."""
    kept = np.flatnonzero(np.isfinite(speeds_ms) & np.isfinite(powers_kw))
    kept = kept[::-1] if len(kept) and speeds_ms[kept[0]] > speeds_ms[kept[-1]] else kept
    if len(kept) > 1 and speeds_ms[kept[-1]] == speeds_ms[kept[-2]] and powers_kw[kept[-1]] == 0:
        kept = kept[:-1]
    speeds, powers = speeds_ms[kept], powers_kw[kept]
    if len(kept) < 2 or powers.max() <= 0:
        raise WindlibError(f"{name} has no curve: it needs two points or more, with some output. Check the file.")
    if (np.diff(speeds) < 0).any():
        back = speeds[1:][np.diff(speeds) < 0][0]
        raise WindlibError(
            f"{name}: the speeds turn back at {back:g} m/s. Keep one curve in the file, in order of speed."
        )
    if powers.min() < -0.2 * powers.max():
        raise WindlibError(f"{name}: the output falls to {powers.min():g} kW. Remove codes for missing values.")
    if speeds[0] < 0 or speeds[-1] > 60:
        raise WindlibError(
            f"{name}: the speeds run from {speeds[0]:g} to {speeds[-1]:g} m/s. Give their unit in the header."
        )
    if powers.max() > _MAX_POWER_KW:
        raise WindlibError(
            f"{name}: no turbine gives {powers.max():,.0f} kW. Mend the unit in the header, or set curve_power_unit."
        )
    if _collapses(powers):
        raise WindlibError(
            f"{name}: the output collapses part-way along the curve. Remove thousands separators, and check the values."
        )
    if thrusts is not None:
        known = np.isfinite(thrusts[kept])
        thrusts = np.interp(speeds, speeds[known], thrusts[kept][known]) if known.any() else None
    if thrusts is not None and np.median(thrusts) > 2:
        raise WindlibError(f"{name}: the thrust coefficients reach {thrusts.max():g}. Give them as fractions.")
    rated_kw = rated_kw or float(powers.max())
    return Turbine(name, speeds, powers, rated_kw, rotor_diameter_m, thrusts, density_kg_m3)


def _collapses(powers_kw: Array) -> bool:
    """Whether the output falls a hundredfold from one point to the next, as when 1,500 is read as 1.5."""
    before, after = powers_kw[:-1], powers_kw[1:]
    return bool(((before > 0.2 * powers_kw.max()) & (after > 0) & (after < 0.01 * before)).any())


def check_against_rotor(turbine: Turbine) -> None:
    """Refuse a curve that takes far more, or far less, from the wind than a rotor of that size can."""
    if (best := turbine.best_power_coefficient) is not None and not 0.02 < best < 2 * BETZ_LIMIT:
        raise WindlibError(
            f"{turbine.name}: a rotor of {turbine.rotor_diameter_m:g} m with this curve would have "
            f"a power coefficient of {best:.3g}. Check the curve's unit and rotor_diameter_m."
        )


def stated_densities_kg_m3(text: str) -> list[float]:
    """The air densities that a title states, as in 'Power at 1.15 kg/m3' or 'rho = 1.15'."""
    number = r"(0[.,][89]\d*|1[.,][0-3]\d*)"
    text = re.sub(r"[01][.,]\d+ ?(kg/m\S+ )?(to|-|–|\.\.+) ?1[.,]\d+", "range", text)
    text = re.sub(
        r"(?mi)(?<!site )(?<![\w.-])(?<!\d,)(?<!\b[01] )1(?= ?kg|[,; \t]*\r?$)", "1.0", text
    )  # as a spreadsheet writes it
    fillers = r"[^\w\n]|kg\W?m\W{0,2}3|\b(?:of|air|is|at|the|hub|height|site|del?|l|aire)\b"
    named = rf"(?:density|densite|densidade?|rho|ρ|dichte|volumique|\bad\b)(?:{fillers})*"
    matches = re.findall(rf"{number} ?kg|{named}{number}(?!\d| ?(?:to|-|–) ?\d)", units.fold(text))
    return [float("".join(match).replace(",", ".")) for match in matches]


def columns(found: table.Table, density_kg_m3: float) -> tuple[Channel, Channel]:
    """The speeds and the powers. Of several powers that each state a density, the nearest is taken."""
    known = [one for one in channels.describe(found, []) if found.cells[one.name].notna().any()]
    speeds = [one for one in known if one.kind == "speed"]
    speeds = [one for one in speeds if one.statistic == "mean"] or speeds  # a thrust in kN is not in knots
    powers = [
        one
        for one in known
        if one not in speeds
        and (one.kind == "power" or units.fold(one.name) in ("p", "kw", "w", "mw"))
        and not re.search(r"coef|beiwert|\bcp\b|sound|noise", units.fold(one.name))
    ]
    if len(known) == 2 and len(speeds) < 2:
        speeds = speeds or [one for one in known if one not in powers][:1]
        powers = [one for one in known if one not in speeds]
    densities = {one: stated[0] for one in powers if (stated := stated_densities_kg_m3(" ".join(one.text)))}
    if len(set(densities.values())) == len(powers) > 1:
        powers = [min(powers, key=lambda one: abs(densities[one] - density_kg_m3))]
    if len(speeds) != 1 or len(powers) != 1:
        raise WindlibError(
            f"{found.name} needs one column of wind speed and one of power, and has {found.listing()}. "
            "Name them like 'speed (m/s)' and 'power (kW)'."
        )
    return speeds[0], powers[0]


def _from_table(path: Path, density_kg_m3: float, power_unit: str | None) -> Turbine:
    found = table.read(*source.only_member(path), ReadOptions())
    speed, power = columns(found, density_kg_m3)
    stated = channels.stated_unit(power, "power") or units.find(power.name, "power", whole=True)
    if not (unit := units.named(power_unit, "power") if power_unit else stated):
        raise WindlibError(
            f"{found.name}: column '{power.name}' does not give its unit. "
            "Write it as 'power (kW)', or set curve_power_unit to W, kW or MW."
        )
    points = found.texts(speed.name).str.contains(r"^\W*\d")
    if (lost := ~points & points[::-1].cummax() & found.texts(power.name).str.contains(r"\d")).any():
        raise WindlibError(f"{found.name}, line {lost.idxmax()}: the power has no speed. Mend or delete it.")
    thrust = found.search(r"^c ?t\b|thrust.?co|schubbeiwert")
    closing = found.cells.apply(lambda cells: found.texts(cells.name))[~points].apply(" ".join, axis=1)
    notes = " ".join(line for line in ([] if points.all() else closing) if re.match(r"(?i)\W*(air )?density", line))
    if column := found.search(DENSITY_COLUMN):
        notes += f" density {found.texts(column)[points].iloc[0]}"
    # Without any closing notes, or columns whose units say nothing of these.
    found.cells = found.cells.loc[points, found.cells.columns.isin([speed.name, power.name, thrust])]
    speeds_ms = channels.values(found, speed, "speed", ReadOptions())[0]
    powers_kw, thrusts = found.numbers(power.name) * unit.factor, found.numbers(thrust) if thrust else None
    if found.warnings:
        raise WindlibError(f"{found.warnings[0].rsplit(';', 1)[0].rstrip('.')}. A curve must be whole: mend it.")
    bare = re.sub(r"(?i)\bp(ower)?(?=[ _][01][.,]\d{2,3}(?! ?mw))", "density", power.name)
    density = _first_density_kg_m3(path, " ".join(power.text), bare, found.preamble, notes, found.layout)
    return build(found.name, speeds_ms, powers_kw, thrusts, density_kg_m3=density)


def stated_by_program(path: Path, density_kg_m3: float = STANDARD_DENSITY_KG_M3) -> curve_formats.Stated | None:
    """What another program's turbine file says, unchecked. None for a table."""
    if path.suffix.lower() not in curve_formats.BY_SUFFIX:
        return None
    program, parse = curve_formats.BY_SUFFIX[path.suffix.lower()]
    text = source.to_utf8(path.name, source.read_bytes(path))[0].decode()
    try:
        return parse(text, density_kg_m3)
    except (SyntaxError, LookupError, ValueError, TypeError, AttributeError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise WindlibError(
            f"{path.name} is not a whole {program} turbine file ({cause}). "
            "Export it again, or save the curve as a .csv table of 'speed (m/s)' and 'power (kW)'."
        ) from None


def _first_density_kg_m3(path: Path, *texts: str) -> float:
    notes = (re.sub(OF_OTHER_CURVES, "", text) for text in (*texts, path.stem.replace("_", " ")))
    return next((each for note in notes for each in stated_densities_kg_m3(note)), STANDARD_DENSITY_KG_M3)


def _from_program(path: Path, stated: curve_formats.Stated) -> Turbine:
    rotor_m, cut_out_ms = stated.rotor_diameter_m, stated.cut_out_ms
    density = stated.density_kg_m3 if stated.words is None else _first_density_kg_m3(path, stated.words)
    if not (0.5 < density < 1.6 and 0 < rotor_m < 500):
        raise WindlibError(
            f"{path.name} gives a rotor of {rotor_m:g} m and an air density of {density:g} kg/m³. Mend them."
        )
    name = stated.name or path.name
    turbine = build(name, stated.speeds_ms, stated.powers_kw, stated.thrusts, None, rotor_m, density)
    return turbine.with_cut_out(cut_out_ms) if turbine.speeds_ms[0] < cut_out_ms <= turbine.cut_out_ms else turbine


def read(path: Path, density_kg_m3: float = STANDARD_DENSITY_KG_M3, power_unit: str | None = None) -> Turbine:
    """The turbine in a curve file. Of curves for several air densities, the nearest is taken."""
    stated = stated_by_program(path, density_kg_m3)
    return _from_program(path, stated) if stated else _from_table(path, density_kg_m3, power_unit)
