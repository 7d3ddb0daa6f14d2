"""What a file's name, and the few lines above a plain table, say of its values."""

import re

from . import formats, units
from .channels import Channel
from .table import Table
from .words import GROSS, GUST

_MOST_LINES = 12  # more are a legend, which speaks of other columns too
_LENGTH = r"(?<![\d.,])(\d{1,3}(?:[.,]\d)?) ?(m(?:et(?:er|re)s?)?|ft|feet)(?![a-z\d/]| s\W*1)"
_OF_A_SENSOR = (
    r"(?:(?:anemometer|sensor|measur\w*|wind|speed|hub) height|^\W*height|messhohe|(?:wind|speed)s?(?: \w+)? at)"
    r"(?: above ground| agl)?\W*"
)
_GUSTS = rf"\b(?:wind|tages)?({GUST}|boe)[ns]?\b|(?<!by )\bmax(imum|ima)?\b(\W*$| (of )?(wind|speed))"
_GROSS = rf"\bgross( (energy|prod|gen|yield|out|[kmg]wh)|$)|\b({GROSS})"
_MEANS = r"\b(means?|averages?|avg|mittel\w*|moyenn?e?|medi[ao]|and|und|with)\b|&"


def of(part: Table) -> list[str]:
    """The name without its endings, and then the lines, folded."""
    lines = [units.fold(line) for line in part.preamble.splitlines() if line.strip(" \t,;")]
    name = re.sub(r"(?i)(\.[a-z][a-z\d]{1,6})+$", "", re.split(r"[/\\]", part.name)[-1])
    return [units.fold(name), *(lines if part.format.name == formats.PLAIN.name and len(lines) <= _MOST_LINES else [])]


def height_m(part: Table, step_minutes: float) -> float | None:
    """The wind's height, if just one is stated. In a name, '10m' may be the step, and '2m' a thermometer's."""
    name, *lines = of(part)
    lines = [line for line in lines if not re.search(r"\b(sea|a?msl|asl|nn)\b|temp|baro|press|plan", line)]
    found = [each for line in lines for each in re.findall(_OF_A_SENSOR + _LENGTH, line)]
    named = re.findall(rf"(?<![a-z]){_LENGTH}(?! tower)", name)
    found = found or [each for each in named if each[0] not in ("1", "2", f"{step_minutes:g}")]
    heights_m = {
        round(float(text.replace(",", ".")) * (units.FOOT_M if unit[0] == "f" else 1), 1) for text, unit in found
    }
    heights_m = {each for each in heights_m if 1 < each <= 300}
    return heights_m.pop() if len(heights_m) == 1 else None


def says_gusts(part: Table, speed: str, known: list[Channel]) -> bool:
    """Whether the title speaks of gusts alone, and no other column can be meant."""
    lines = of(part)
    others = any(each.kind == "speed" and each.statistic == "other" for each in known)
    is_mean = re.search(_MEANS, " ".join([*lines, units.words(speed)]))
    return not (others or is_mean) and any(re.search(_GUSTS, line) for line in lines)


def says_gross(part: Table, energy: str) -> bool:
    """Whether the title speaks of energy that did not all reach the grid, and of no other."""
    text = " ".join(of(part))
    return bool(
        re.search(_GROSS, text)
        and not re.search(r"\b(net|netto|actual|export|metered)", f"{text} {units.fold(energy)}")
    )


def are_siblings(one: str, other: str) -> bool:
    """Whether two headings differ only in a number or a lone letter, as 'Feeder 1' and 'Feeder 2' do."""
    stems = {re.sub(r"\d+|\b[a-z]\b", "", units.words(each)) for each in (one, other)}
    return units.fold(one) != units.fold(other) and len(stems) == 1
