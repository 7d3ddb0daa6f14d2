"""Power curves from tables and from other programs' turbine files."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import WindlibError
from ..turbine import BETZ_LIMIT, STANDARD_DENSITY_KG_M3, Turbine
from . import channels, curve_formats, source, table, units
from .channels import Channel
from .options import ReadOptions

_MAX_POWER_KW = 40_000
_LIKE_A_DENSITY = (
    r"(?i)(?<![\dv])(0[.p]9\d|1[.p][01]\d|(?<= )1,[01]\d)(?!\d?_?mw)|(?!1225)(?<![\d.])(\d{3,4}|1_\d)_?k?gm"
)
_LIKE_A_DENSITY += (
    r"|(rho|\bad|_ad|dens\w*?)[_ -]?(9\d|1[01]\d)|(?<![\dv_])_1[_,][01]\d(?!\d?_?mw)|(?<=\d_)1[_,][01]\d$"
)
_MAY_BE_A_DENSITY = (
    r"(?i)(?<![\d.,])(0[.,](8[5-9]|9\d)\d?|1[.,](?:[01]\d|3[0-4]|2[5-9])\d?|1[.,][013](?= ?kg)|(9|1[01])\d\d(?= ?g/m))"
    r"(?![.,]?\d| ?(mw|m\b|%))"
)
_DENSITY_COLUMN = r"^(air |luft)?(density|dichte)|^rho\b"
_OF_ONE_SITE = r"(?i)site.(specific|adjust|correct)|altitude|elevation|\d ?m ?(a\.?m?\.?s\.?l|above sea)"
_AT_THE_SITE = (
    r"(?i)site.(specific|adjust|correct|air|densit|elev|alt)|\bisa\b.*[1-9]\d\d ?m|[1-9]\d\d ?m.*\bisa\b|not standard"
)
_AT_THE_SITE += r"|(altitude|elevation)\W+(of |m\W+)?([3-9]|[1-9],?\d)\d\d"
_FOR_STANDARD_AIR = r"(?i)(?<!non.)(?<!not )(?<!from )standard(?!\W+(op|mode|turb|dev|blade|tower|\w+\W*61400))"
_FOR_STANDARD_AIR += r"|(?<!above )sea.level"
_OF_OTHER_CURVES = r"(?im)^\W*for\b[^,\n]*,? see (the |an)?other (file|sheet|table|curve)s?\W*?$"
# Versions, ranges, and lines that point elsewhere.
_NO_DENSITY = r"(?im)\b(v|ver|version|rev|revision|issue|ed|edition|doc|document|no|table|cp|ct)\W*[\d.]+|^.*\bsee\b.*$"
_NO_DENSITY += r"|[\d.,]+ ?(to|-|–) ?[\d.,]+"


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


def _densities_kg_m3(text: str) -> list[float]:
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


def _columns(found: table.Table, density_kg_m3: float) -> tuple[Channel, Channel]:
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
    densities = {one: stated[0] for one in powers if (stated := _densities_kg_m3(" ".join(one.text)))}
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
    speed, power = _columns(found, density_kg_m3)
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
    if column := found.search(_DENSITY_COLUMN):
        notes += f" density {found.texts(column)[points].iloc[0]}"
    # Without any closing notes, or columns whose units say nothing of these.
    found.cells = found.cells.loc[points, found.cells.columns.isin([speed.name, power.name, thrust])]
    speeds_ms = channels.values(found, speed, "speed", ReadOptions())[0]
    powers_kw, thrusts = found.numbers(power.name) * unit.factor, found.numbers(thrust) if thrust else None
    if found.warnings:
        raise WindlibError(f"{found.warnings[0].rsplit(';', 1)[0].rstrip('.')}. A curve must be whole: mend it.")
    bare = re.sub(r"(?i)\bp(ower)?(?=[ _][01][.,]\d{2,3}(?! ?mw))", "density", power.name)
    texts = [" ".join(power.text), bare, found.preamble, notes, found.layout, path.stem.replace("_", " ")]
    texts = [re.sub(_OF_OTHER_CURVES, "", text) for text in texts]
    density = next((each for text in texts for each in _densities_kg_m3(text)), STANDARD_DENSITY_KG_M3)
    return build(found.name, speeds_ms, powers_kw, thrusts, density_kg_m3=density)


def _from_program(path: Path, density_kg_m3: float) -> Turbine:
    program, parse = curve_formats.BY_SUFFIX[path.suffix.lower()]
    text = source.to_utf8(path.name, source.read_bytes(path))[0].decode()
    try:
        stated = parse(text, density_kg_m3)
    except (SyntaxError, LookupError, ValueError, TypeError, AttributeError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise WindlibError(
            f"{path.name} is not a whole {program} turbine file ({cause}). "
            "Export it again, or save the curve as a .csv table of 'speed (m/s)' and 'power (kW)'."
        ) from None
    rotor_m, density, cut_out_ms = stated.rotor_diameter_m, stated.density_kg_m3, stated.cut_out_ms
    if stated.words is not None and len(spoken := set(_spoken_densities_kg_m3(path, stated.words))) == 1:
        density = spoken.pop()
    if not (0.5 < density < 1.6 and 0 < rotor_m < 500):
        raise WindlibError(
            f"{path.name} gives a rotor of {rotor_m:g} m and an air density of {density:g} kg/m³. Mend them."
        )
    name = stated.name or path.name
    turbine = build(name, stated.speeds_ms, stated.powers_kw, stated.thrusts, None, rotor_m, density)
    return turbine.with_cut_out(cut_out_ms) if turbine.speeds_ms[0] < cut_out_ms <= turbine.cut_out_ms else turbine


def read(path: Path, density_kg_m3: float = STANDARD_DENSITY_KG_M3, power_unit: str | None = None) -> Turbine:
    """The turbine in a curve file. Of curves for several air densities, the nearest is taken."""
    if path.suffix.lower() in curve_formats.BY_SUFFIX:
        return _from_program(path, density_kg_m3)
    return _from_table(path, density_kg_m3, power_unit)


def _words(path: Path) -> str:
    """A table's titles, names and notes, a line for each."""
    found = table.read(*source.only_member(path), ReadOptions())
    cells = found.cells.apply(lambda cells: found.texts(cells.name))
    is_word = cells.apply(lambda texts: texts.str.contains(r"[^\W\d]{2}"))
    closing = ~cells.iloc[:, 0].str.contains(r"^\W*\d") & is_word.iloc[:, 0]
    notes = [*(" ".join(row) for row in cells[closing].to_numpy()), *cells[~closing].to_numpy()[is_word[~closing]]]
    return "\n".join(
        [found.preamble, *re.findall("sheet '(.*)'", found.layout), *found.cells, *found.details.values(), *notes]
    )


def _speaks_of_standard_air(words: str) -> bool:
    """By name, or by a range of densities that holds it. A word of the site's own air wins."""
    if re.search(_AT_THE_SITE, words):
        return False
    spans = re.findall(r"(\d\.\d+) ?(?:to|-|–) ?(\d\.\d+)", words.replace(",", "."))
    is_within = any(0.8 < float(low) <= STANDARD_DENSITY_KG_M3 <= float(high) < 1.5 for low, high in spans)
    return is_within or bool(re.search(r"(?i)(?<!non.)standard (air|atmos|densit|cond)|\bisa\b", words))


def _spoken_densities_kg_m3(path: Path, words: str) -> list[float]:
    """All that a file's words and its name state, but for lines that point elsewhere."""
    text = re.sub(_NO_DENSITY, "", f"{words}\n{path.stem.replace('_', ' ')}")
    lines = " ".join(re.findall(r"(?im)^.*(?:densit|dichte|rho).*$", text))
    stated = [*_densities_kg_m3(text), *map(float, re.findall(r"\b(?:0\.9|1\.[0-3])\d\d?\b", lines))]
    return stated + [STANDARD_DENSITY_KG_M3] * _speaks_of_standard_air(text)


def doubts(path: Path, density_kg_m3: float) -> Iterator[tuple[str, str]]:
    """What a file that was read for this density leaves open, each with its remedy."""
    if path.suffix.lower() in curve_formats.BY_SUFFIX:
        text = source.to_utf8(path.name, source.read_bytes(path))[0].decode()
        stated = curve_formats.BY_SUFFIX[path.suffix.lower()][1](text, density_kg_m3)
        if (count := stated.n_modes) > 1:
            yield f"{path.name} has {count} modes for its density, and the first is used.", "Export only yours."
        if stated.words is not None:
            yield from _doubts_of_air(path, stated.words, density_kg_m3)
        return
    if re.search(r"(?i)(speed|wind)\w*\W+(at )?10 ?m\b(?! ?/)|standardi[sz]ed wind", words := _words(path)):
        yield f"{path.name} speaks of the wind at 10 m, but is taken for that at the hub.", "Give the hub's speeds."
    if re.search(r"(?i)bin[ _](start|from|low|up|end)|(lower|upper)[ _](edge|bound)|speed[ _](from|to)\b", words):
        yield f"{path.name} seems to give the edges of bins, which shifts the curve.", "Give each bin's middle."
    found = table.read(*source.only_member(path), ReadOptions())
    if _densities_kg_m3(" ".join(_columns(found, density_kg_m3)[1].text)):  # which settles the matter
        return
    column = found.search(_DENSITY_COLUMN)
    by_row = {each for cell in (found.texts(column) if column else ()) for each in _densities_kg_m3(f"density {cell}")}
    if len(by_row) > 1 and density_kg_m3 in by_row:
        seen = f"{path.name} has a density for each row, and is taken for {density_kg_m3:g} kg/m³."
        yield seen, "Put the one that it was normalised to in its header, like 'power (kW) at 1.225 kg/m3'."
    else:
        yield from _doubts_of_air(path, words, density_kg_m3)


def _doubts_of_air(path: Path, words: str, density_kg_m3: float) -> Iterator[tuple[str, str]]:
    """Hints that a curve is for another density than it is taken for."""
    spoken = _spoken_densities_kg_m3(path, words)
    is_for_site = re.search(r"(?i)(?<!not )(?<!be )site.(specific(?! (air|dens))|adjust|correct)", words)
    if re.search(_FOR_STANDARD_AIR, words) and not is_for_site and abs(density_kg_m3 - STANDARD_DENSITY_KG_M3) > 0.02:
        spoken += [density_kg_m3, STANDARD_DENSITY_KG_M3]
    if density_kg_m3 in spoken and (others := [each for each in spoken if abs(each - density_kg_m3) > 0.02]):
        seen = f"{path.name} is taken for {density_kg_m3:g} kg/m³, but also speaks of {others[0]:g}."
        yield seen, "State only its own density, or put that in a table's header, like 'power (kW) at 1.06 kg/m3'."
        return
    cited = _densities_kg_m3(re.sub(_OF_OTHER_CURVES, "", "\n".join(re.findall(r"(?im)^.*\bsee\b.*$", words))))
    if density_kg_m3 not in spoken and (others := [each for each in cited if each != STANDARD_DENSITY_KG_M3]):
        seen = f"{path.name} is taken for {density_kg_m3:g} kg/m³, but states {others[0]:g} only in a cross-reference."
        yield seen, "Write the curve's own density on a line by itself, like 'density 1.06', and delete that note."
        return
    if density_kg_m3 != STANDARD_DENSITY_KG_M3 or re.search(r"1[.,]225", words):
        return
    words = re.sub(r"(?i)\bmax\w*\.?( \w+)? (altitude|elevation)", "", words)
    is_standard = _speaks_of_standard_air(words)
    if not is_standard and re.search(_OF_ONE_SITE, f"{words}\n{path.stem}"):
        seen = f"{path.name} seems to be for one site's air, but is taken for 1.225 kg/m³ and corrected again."
        yield seen, "Write its air density above the table."
        return
    words = re.sub(_NO_DENSITY, "", words)
    if found := re.search(_LIKE_A_DENSITY, path.stem) or re.search(_MAY_BE_A_DENSITY, words):
        seen = f"The '{found[0]}' in {path.name} may be an air density, but the curve is taken for 1.225 kg/m³."
        yield seen, "If it is, write it above the table, like 'density 1.06'."
    elif not is_standard and re.search(r"(?i)(?<!power )densit|dichte|\brho\b", words):
        seen = f"{path.name} speaks of an air density that is not read, and the curve is taken for 1.225 kg/m³."
        yield seen, "Write it above the table, like 'density 1.06'."
