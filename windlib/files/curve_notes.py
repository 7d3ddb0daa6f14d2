"""What the words in a curve's file leave open. They are searched for doubts, and never weighed against each other."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..turbine import STANDARD_DENSITY_KG_M3
from . import curves, source, table
from .options import ReadOptions

_IN_A_NAME = (
    r"(?i)(?<![\dv])(0[.p]9\d|1[.p][01]\d|(?<= )1,[01]\d)(?!\d?_?mw)|(?<![\d.])(\d{3,4}|1_\d)_?k?gm"
    r"|(rho|\bad|_ad|dens\w*?)[_ -]?(9\d|1[01]\d)|(?<![\dv_])_1[_,][01]\d(?!\d?_?mw)|(?<=\d_)1[_,][01]\d$"
    r"|(?<=[_ -])(9\d|1[01]\d)[05](?!\d|[_ ]?kw)"
)
_IN_WORDS = (
    r"(?i)(?<![\d.])(?<!,(?=\d,))(0[.,](8[5-9]|9\d)\d?|1[.,](?:[012]\d|3[0-4])\d?|1[.,][013](?= ?kg)"
    r"|(9|1[01])\d\d(?= ?g/m))(?![.,]?\d| ?(mw|m\b|%))"
)
_VERSIONS_AND_RANGES = (
    r"(?i)\b(v|ver|version|rev|revision|issue|ed|edition|doc|document|no|table|cp|ct)\W*[\d.]+"
    r"|\d[.,]\d+ ?(to|-|–) ?\d[.,]\d+"
)
_OF_A_SITE = (
    r"(?im)^(?!.*\b(max|up to)).*(site|project|local|altitude|elevation|m ?a\.?m?\.?s\.?l|adjust|correct|convert)"
)
_OF_STANDARD_AIR = r"(?i)(?<!non.)standard (air|atmos|dens|cond|power)|(?<!above )sea.level"
_JUST_A_DENSITY = r"(?i)\W*(air )?density\W*(kg/m\S*\W*)?[\d.,]+\W*(kg/m\S*\W*)?"


@dataclass(frozen=True)
class Hints:
    """Each number in a file or its name that may be its density. A plain file has no note but its density."""

    densities_kg_m3: list[float]
    speaks_of_a_site: bool
    speaks_of_standard_air: bool
    is_plain: bool


def _words(found: table.Table) -> str:
    """A table's titles, names and notes, a line for each."""
    cells = found.cells.apply(lambda cells: found.texts(cells.name))
    is_word = cells.apply(lambda texts: texts.str.contains(r"[^\W\d]{2}"))
    closing = ~cells[curves.columns(found, STANDARD_DENSITY_KG_M3)[0].name].str.contains(r"^\W*\d")
    is_coefficient = cells.columns.str.contains(r"(?i)\bc_?[tp]\b|thrust")
    is_word.loc[:, (cells.ne("").mean() < 0.4) & ~is_coefficient] = True  # a block of facts beside the curve
    notes = [*(" ".join(row) for row in cells[closing].to_numpy()), *cells[~closing].to_numpy()[is_word[~closing]]]
    if column := found.search(curves.DENSITY_COLUMN):
        notes += [f"density {cell}" for cell in found.texts(column).unique()]
    return "\n".join(
        [found.preamble, *re.findall("sheet '(.*)'", found.layout), *found.cells, *found.details.values(), *notes]
    )


def _as_density_kg_m3(text: str) -> float:
    """From its digits alone, as in rho110 or 0p95."""
    digits = re.sub(r"\D", "", text).lstrip("0")
    return round(float(f"0.{digits}") * (10 if digits[0] == "1" else 1), 3)


def hints(path: Path, top_kw: float) -> Hints | None:
    """None where the format or the power's own heading gives the density. A name's number like `top_kw` is a rating."""
    if stated := curves.stated_by_program(path):
        if stated.words is None:
            return None
        words, notes = stated.words, stated.words.partition("\n")[2]
    else:
        found = table.read(*source.only_member(path), ReadOptions())
        heading = " ".join(curves.columns(found, STANDARD_DENSITY_KG_M3)[1].text)
        if len(set(curves.stated_densities_kg_m3(heading))) == 1 and not re.search(r"(?i)\b(from|von)\b", heading):
            return None
        words, notes = _words(found), found.preamble
    words = re.sub(curves.OF_OTHER_CURVES, "", words)
    text, name = (re.sub(_VERSIONS_AND_RANGES, "", each) for each in (words, path.stem.replace("_", " ")))
    like = [_as_density_kg_m3(each[0]) for each in re.finditer(_IN_A_NAME, path.stem)]
    like = [each for each in like if 0.8 < each < 1.4 and abs(1000 * each / top_kw - 1) > 0.035]
    like *= not re.search(r"(?i)(version|rev|issue|edition)[\W_]*1\.", path.stem)
    like += [_as_density_kg_m3(each[0]) for each in re.finditer(_IN_WORDS, text)]
    numbers = [*curves.stated_densities_kg_m3(words), *curves.stated_densities_kg_m3(name), *like]
    of_a_site, of_standard_air = (bool(re.search(each, f"{words}\n{name}")) for each in (_OF_A_SITE, _OF_STANDARD_AIR))
    is_plain = bool(re.fullmatch(_JUST_A_DENSITY, notes)) and not of_standard_air
    return Hints(list(dict.fromkeys(numbers)), of_a_site, of_standard_air, is_plain)


def doubts(path: Path, density_kg_m3: float) -> Iterator[tuple[str, str]]:
    """What else a file that was read for this density leaves open, each with its remedy."""
    if stated := curves.stated_by_program(path, density_kg_m3):
        if (count := stated.n_modes) > 1:
            yield f"{path.name} has {count} modes for its density, and the first is used.", "Export only yours."
        said = curves.stated_densities_kg_m3(f"{stated.remarks}{path.stem.replace('_', ' ')}") if stated.remarks else []
        if said and min(abs(each - stated.density_kg_m3) for each in said) > 0.03:
            seen = f"{path.name} is taken for {stated.density_kg_m3:g} kg/m³, but its notes or name have {said[0]:g}."
            yield seen, "Mend the density in the file."
        return
    words = _words(found := table.read(*source.only_member(path), ReadOptions()))
    if re.search(r"(?i)(speed|wind)\w*\W+(at )?10 ?m\b(?! ?/)|standardi[sz]ed wind", words):
        yield f"{path.name} speaks of the wind at 10 m, but is taken for that at the hub.", "Give the hub's speeds."
    if re.search(r"(?i)bin[ _](start|from|low|up|end)|(lower|upper)[ _](edge|bound)|speed[ _](from|to)\b", words):
        yield f"{path.name} seems to give the edges of bins, which shifts the curve.", "Give each bin's middle."
    if re.search(r"(?i)(mechanical|aerodynamic|shaft|rotor)[ _]power", words) and not re.search("(?i)electr", words):
        yield f"{path.name} speaks of the shaft's power, but is taken as electrical.", "Give the electrical power."
    if re.search(r"(?i)apparent|\b[km]va\b", " ".join(curves.columns(found, density_kg_m3)[1].text)):
        yield f"{path.name} seems to give the apparent power, which is more than the active.", "Give the active power."
