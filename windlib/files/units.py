"""Units as files spell them, and their conversion to m/s, degrees, °C, hPa and kW."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ..errors import WindlibError

FOOT_M = 0.3048


@dataclass(frozen=True)
class Unit:
    """A unit's name, and the line that takes its values to windlib's unit."""

    name: str
    factor: float = 1.0
    offset: float = 0.0


_SPELLINGS: dict[str, list[tuple[Unit, str]]] = {
    "speed": [
        (Unit("cm/s", 0.01), r"cm ?/? ?s"),
        (Unit("m/s"), r"m ?/ ?s(e[cgk]\w*)?|m[ .·]?s( ?(\*\*|\^)?-1)?|mps|met(er|re)s? ?(/|per) ?se[ck]\w*|м/с"),
        (Unit("km/h", 1 / 3.6), r"km[ ./·]*(h|hr|hour|u|t|std)(-1)?|kph|kmph|kilomet(er|re)s? ?(/|per) ?hour|км/ч"),
        (
            Unit("knots", 1852 / 3600),
            r"knots?|(?!^k[nt] ?\d)((ws)?kts?|kn)|s?knt|knoten|noeuds?|nudos|nodi|kno[pb](en)?|(?<=[(\[])nos",
        ),
        (Unit("mph", 0.44704), r"m\.?p\.?h|mi ?/ ?hr?|mp/h|miles? ?(/|per) ?(hour|hr)"),
        (Unit("ft/s", FOOT_M), r"ft ?/ ?s|fps|feet ?(/|per) ?second"),
    ],
    "direction": [
        (Unit("tens of degrees", 10), r"(10'?s|tens)( of)? deg(rees?)?"),
        (Unit("degrees"), r"deg(rees?)?( ?t)?|°|grad(er|en|os)?"),
        (Unit("radians", 57.29577951308232), r"rad(ians?)?"),
    ],
    "temperature": [
        (Unit("°F", 5 / 9, -160 / 9), r"(°|deg(rees?)?)? ?f(ahrenheit)?"),
        (Unit("°C"), r"(°|deg(rees?)?)? ?c(el[sc]ius)?"),
        (Unit("K", 1, -273.15), r"(°|deg)? ?k(elvin)?"),
    ],
    "pressure": [
        (Unit("hPa"), r"h ?pa|m ?b(ar)?|millibars?|hectopascals?"),
        (Unit("kPa", 10), r"k ?pa|kilopascals?"),
        (Unit("Pa", 0.01), r"pa|pascals?"),
        (Unit("inHg", 33.8639), r"in ?hg"),
        (Unit("mmHg", 1.33322), r"mm ?hg|мм рт\.? ?ст\.?"),
        (Unit("atm", 1013.25), r"atm"),
    ],
    "power": [
        (Unit("kW"), r"k ?w|kilo[ -]?watts?"),
        (Unit("MW", 1000), r"m ?w|mega[ -]?watts?"),
        (Unit("W", 0.001), r"w|watts?"),
    ],
}
_TENTHS = r"(?P<tenths>(0[.,]1|1/10|tenths?( of)?) ?)?"


def fold(text: str) -> str:
    """Text for matching: lower case, no accents, and single spaces for underscores and blanks."""
    letters = unicodedata.normalize("NFKD", text.replace("º", "°").replace("−", "-").replace("⁻", "-"))
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return re.sub(r"[\s_]+", " ", plain.casefold()).strip()


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Folded text with CamelCase and digits parted, so that 'Spd80mNStd' reads 'spd 80 m n std'."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", text)
    return re.sub(r"(?<=\d m)([nsew]{0,2}) ?(std|stdev|sd|max|maximum|min|minimum|avg)\b", r" \1 \2", fold(parted))


def find(text: str, kind: str, whole: bool = False) -> Unit | None:
    """The first unit of this kind that the text names, or with `whole`, that it consists of."""
    folded = fold(text).strip("[]() #") if whole else re.sub("speed|spd", " ", fold(text))  # 'windspeedmph'
    found: list[tuple[int, int, Unit]] = []
    for unit, spelling in _SPELLINGS[kind]:
        pattern = rf"(?<![^\W\d])(?<!/){_TENTHS}(?:{spelling})(?![^\W\d]|/)"
        if match := (re.fullmatch if whole else re.search)(pattern, folded):
            tenths = Unit(f"0.1 {unit.name}", unit.factor / 10, unit.offset)
            found.append((match.start(), len(found), tenths if match["tenths"] else unit))
    return min(found)[2] if found else None


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    return any(find(text, kind, whole=True) for kind in _SPELLINGS)


def named(text: str, kind: str) -> Unit:
    """The unit that a setting names."""
    if unit := find(text, kind, whole=True):
        return unit
    names = [unit.name for unit, _ in _SPELLINGS[kind]]
    raise WindlibError(f"'{text}' is no unit of {kind}. Use {', '.join(names)}, or tenths as in '0.1 m/s'.")
