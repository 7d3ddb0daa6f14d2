"""What each column measures, from its name, its units row, the file's legend and the format."""

import re
from dataclasses import dataclass, replace

import numpy as np

from .. import directions
from ..arrays import Array
from ..errors import WindlibError
from . import quality, units
from .options import ReadOptions
from .table import Table
from .words import GUST

_WORDS = {
    "direction": (
        r"direc(?!t\b)|direz|richt|riktning|retning|suunta|kierunek|\b(w ?dir|dir|wd|wv|vane|dd|drct)\b"
        r"|winddir|^wa\b|풍향|风向|風向|направлен"
    ),
    "speed": (
        r"speed|\b(w ?spd|spd|ws|ff|vel|anem\w*|wdsp|vv)\b|veloci|geschwindigkeit|vitesse|snelheid|hastighe"
        r"|vindstyrke|vindhra|nopeus|predkosc|rychlost|viteza|sebesseg|풍속|风速|風速|скорость"
        r"|^(v|wind|vent|viento|vento|vind)\b(?! ?(turb|farm|park|power|energy|run|shear|veer))"
    ),
    "temperature": r"temp(?!s\b)|dry.?bulb|\b(t|ta|tmp|air ?t[cf]?)\b|기온|气温|気温|lampotila",
    "pressure": (
        r"press|presion|\b(p|ps|psfc|pstat|pmer|sp|pre|pres|bp|baro\w*|slp|mslp?)\b"
        r"|druck|druk|tryck|기압|气压|気圧|давлен"
    ),
    "humidity": r"humid|humed|umid|feuchte|kosteus|fuktighet|\b(rh|relh|hum|rhum)\b|습도|湿度",
    "power": r"power|leistung|puissance|potencia|potenza|vermogen|effekt|output",
}
_STATISTICS = {
    "sd": (
        r"\b(sd|s?dev|st ?dv|std|st ?dev|std ?dev|sigma|deviation|stabw|desv|ско)\b|standard ?(dev|abw)|dispersion"
        r"|ec(art)?.?type|desviacion|desvio|标准差|標準偏差|표준편차"
    ),
    "other": (
        r"\b([uvf]?max\w*|mx|fx|minim\w*|mini|lull|extreme|variance|[23] sec"
        r"|gst|peak|hi|high(est)?|low(est)?|boe\w*)\b"
        rf"|{GUST}|최[대소]|макс|\bмин$"
        r"|(?<!\b[1235][ -])(?<!\b[136]0[ -])(?<!\b15[ -])(?<!/)\bmin\b|\bmin$"  # but not '10 min mean'
        r"|\bvert(ical)?\b|\bz.wind|^w \(|spect|rotor|generator|turbulence|availab|dew|chill|sound|friction"
        r"|thrust|schub|\bu wvt\b|^wsf ?[125gim]\b|^f(kl|u) 3?010 [zhd] [13]\b"
        rf"|\b(ti|cnr|count|code|source|method|attributes|samp|indicator|id)\b"
        rf"|\b(j|units?|type) ?$|均質番号|{quality.MARK}"
        r"|radia(?!n)|irradia|\bturb int|long term wind \(|density adjusted|set ?point|最[大小]|极大"
        r"|\b(wc|dp|panel|int|upper|lower|soil|water|wave|current|grass|wet|vapou?r|skin)\b"
    ),
}
# What a name may say that makes it another quantity than the air's, and what marks the air's among several.
_NOT_OF_THE_AIR = {
    "direction": r"relative|\brel\b|position|yaw|misalign|error|offset|deviation|swell|\bsun|solar|cloud",
    "temperature": (
        r"bearing|gear|\boil|stator|winding|brake|motor|cabinet|convert|invert|transfo|cool|batter|logger|\bp temp"
        r"|intern|inside|indoor|\b(in temp|temp in$|cpu|box|pod|sea|sst|ground|road|module|cell|sky|gen|td|tw)\b"
        r"|apparent|feel|heat|potential|virtual|diff|delta|gradient|m(wet|dew)|wetb|taupunkt|boden|feucht|rosee|rocio"
        r"|orvalho|^(?!.*(ambient|out|ext)).*(nacelle|\bhub temp|tower|control)"
    ),
    "pressure": r"\b(vp|vpd|vappr|oil)\b|vapeur|dampf|증기압|蒸気圧|水汽|hydraul|gear|brake|tenden|change|diff|satur",
    "humidity": r"specific|absolute|mixing|\b(pod|in hum|inside|indoor)\b|intern|cabinet",
}
OTHER_TEMPERATURES = (
    r"\b(dew ?(point|pt)?|(wind)?chill|d ?2 ?m|td|tw|skt|sst|wet|soil|water|skin|panel|logger|cabinet|gear\w*|bearing"
    r"|oil|taupunkt\w*|rosee|rocio|orvalho|internal|inside|apparent|feels?|(sea|ground) (surface|temp\w*))\b"
)
VERTICAL = r"\bvert|\bz.wind|^(sigma|sd|std) w\b|^w\b(?! ?(s|dir|d\b))"
_AXES = {"eastward": "u", "zonal": "u", "northward": "v", "meridional": "v"}
_COMPONENT = (
    r"(?:(?P<before>\d+) ?m? ?)?(?:wind )?(?P<axis>[uv]|[xy](?=.wind)|eastward|northward|zonal|meridional)"
    r"(?:[ -]?(?:wind|grd|component(?: of wind)?))?"
    r" ?(?P<after>\d+)? ?m?(?: ?[(\[].*| m/?s)?"
)
_HEIGHT = (
    r"(\d+(?:[.,]\d+)?) ?(m(?:et(?:er|re)s?)?|ft|feet|米|м\b)(?:[nsew]{1,2})?(?![a-z\d])"
    r"(?! ?/| s[ *^]*-1)"  # not the '0.1 m' of '0.1 m/s'
)
_SENTINELS = (
    *(9, 9.9, 9.99, 99, 99.9, 99.99, 990, 999, 999.9, 999.99, 1000, 6999, 7999, 8888),
    *(9990, 9998, 9999, 9999.9, 9999.99, 32767, 32768, 65535, 99999, 999999),
)
_PLAUSIBLE = {
    "speed": (0, 75),
    "component": (-75, 75),
    "direction": (0, 360),
    "temperature": (-70, 60),
    "pressure": (500, 1100),
    "humidity": (0, 105),
    "price": (-1e7, 1e7),
    "power": (-90, 30_000),
}
_ASSUMED = {"speed": "m/s", "direction": "degrees", "temperature": "°C", "pressure": "hPa"}
_GUESSES = {"temperature": ("°C", "K", "°F"), "pressure": ("hPa", "Pa", "kPa", "inHg", "0.1 hPa")}
_USUAL = {"temperature": (-35, 35), "pressure": (550, 1060)}
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_CARDINALS = {"N": "NORTH|СЕВЕР|北", "S": "SOUTH|ЮГ|南", "E": "EAST|ВОСТО|東", "W": "WEST|ЗАПАД|西"}
_COMPASS_DEG = {point: 22.5 * place for place, point in enumerate(_POINTS.split())}


@dataclass(frozen=True)
class Channel:
    """A column, or a pair of wind components, and what is known of it. `text` is all that describes it."""

    name: str
    kind: str | None
    statistic: str = "mean"
    height_m: float | None = None
    text: tuple[str, ...] = ()
    components: tuple[str, str] | None = None
    unit: str = ""
    unit_source: str = ""
    oriented: bool = True  # whether the components point east and north

    @property
    def at_sea_level(self) -> bool:
        """Whether a pressure has been reduced to sea level."""
        return bool(
            re.search(
                r"sea.?level|\b(m?slp|msl|qnh|qff|pmsl|prmsl|pmer|altimeter|reduced)\b|해면|海面",
                units.fold(" ".join(self.text)),
            )
        )


def _legend(table: Table, name: str) -> str:
    """The line or block above the table that explains a column."""
    if table.format.legend and (number := re.match(r"ch ?(\d+)", name.lower())):
        pattern = table.format.legend.format(number=number[1])
        block = re.search(pattern, table.preamble, re.IGNORECASE | re.MULTILINE)
        said = re.findall(r"(?im)^\W*(description|height|units)[: ]*[\t,;](.*)", block[1] if block else "")
        return " ".join(f"at {text.strip()}" if key.lower() == "height" else text for key, text in said)
    line = re.search(rf"(?im)^[#\" ]*(?:long_name,)?{re.escape(name)}\"?(?: *[:=;,\t]|  )(.*)", table.preamble)
    inline = re.search(rf"(?i)\b{re.escape(name)} in ([^,;\t\n]+)", table.preamble)
    return line[1] if line else inline[1] if inline else ""


def _metres(height: re.Match[str]) -> float:
    return float(height[1].replace(",", ".")) * (units.FOOT_M if height[2][0] == "f" else 1)


def _height_m(text: str) -> float | None:
    words = units.words(re.sub(r"(?i)(?<!ch)(?<!\d)([2-9]\d|[12]\d\d)[_p](\d_?m)(?![a-z/])", r"\1.\2", text))  # 82_5m
    named = list(re.finditer(rf"(?<![\d.,])(?=\d\d){_HEIGHT}(?! ?(a ?m?sl|above (the |mean )?sea))", words))
    if len(named) > 1:  # 'WS 10m avg 80m' has minutes, and in '100m mast WS 80m' the sensor is the lower
        named = [each for each in named if not re.match(r"10 ?m +(avg|mean|average)", words[each.start() :])] or named
        is_mast = re.search(r"\b(mast|tower|turm|mm)\b", words)
        return min(map(_metres, named)) if is_mast else _metres(named[0])
    if match := re.search(_HEIGHT, words):
        return _metres(match) or None
    match = re.match(r"(?:ws|wd|v|speed|wind ?speed|spd|dir) (\d{2,3})\b(?! ?min)( \d{2,3}\b(?! ?min))?", words)
    may_be_channel = match and match[2] and int(match[1]) < 20  # 'WS 11 100'; in 'WS 80 270' a boom follows
    return float(match[1]) if match and not may_be_channel else None


def _first_match(patterns: dict[str, str], text: str) -> str | None:
    words = units.words(text)
    return next((key for key, pattern in patterns.items() if re.search(pattern, words)), None)


def _bracketed(name: str) -> str:
    return " ".join(re.findall(r"[(\[](.*?)[)\]]", name))


def _last_word(name: str) -> str:
    return re.sub(r"^.*[_ ]|^[^_ ]*$", "", name)


def _kind(named: str | None, unit_text: str) -> str | None:
    """The kind that the words suggest, mended by the unit: 'P (kW)' is a power, 'Wind (deg)' a direction."""
    by_unit = next((kind for kind in ("speed", "pressure", "power") if units.find(unit_text, kind)), None)
    if by_unit and len(unit_text) > 1 and named in (None, "pressure", "power"):
        return by_unit
    if named == "speed" and not by_unit and units.find(unit_text, "direction"):
        return "direction"
    return named


def _stated_m(table: Table, pattern: str | None) -> float:
    found = re.search(pattern, table.preamble, re.IGNORECASE | re.MULTILINE) if pattern else None
    return float(found[1].replace(",", ".")) if found else 0.0


def _describe(table: Table, name: str) -> Channel:
    format = table.format
    spellings = (units.fold(name), units.fold(name).replace(" ", ""))
    titles = (title for key, title in format.titles.items() if any(re.fullmatch(key, one) for one in spellings))
    title = next(titles, None)
    detail, legend = table.details.get(name, ""), _legend(table, name)
    text = (name, detail, legend, title or "")
    if title == "":
        return Channel(name, None, "other", text=text)
    own = title or name
    # The legend speaks only for a name that says nothing itself, such as 'CH1Avg'.
    words = own if _first_match(_WORDS, own) else f"{legend} {own}".strip()
    named = "direction" if _first_match(_WORDS, detail) == "direction" else _first_match(_WORDS, words)
    kind = _kind(named, f"{detail} {_bracketed(name) or _last_word(name)}".strip())
    if kind in ("temperature", "pressure") and not title:
        words = f"{legend} {own}".strip()
    statistic = _first_match(_STATISTICS, f"{words} {detail}") or "mean"
    about = re.sub(r"above (the |mean )?\w+", "", units.words(words))
    if statistic == "mean" and re.search(_NOT_OF_THE_AIR.get(kind or "", "(?!)"), about):
        statistic = "other"
    if statistic == "sd" and re.search(VERTICAL if named else rf"{VERTICAL}|\bw\b", about):  # a cup's W is its boom
        statistic = "other"
    if statistic == "mean" and re.search(r"(?<![A-Za-z\d.])[23] ?s(?![A-Za-z])", name):  # a gust; S is a boom
        statistic = "other"
    beside = re.search(r"\bat (\d.*)", f"{detail} {legend if format.legend else ''}")
    height_m = _height_m(name) or _height_m(own) or _height_m(beside[1] if beside else "")
    if not height_m and kind in format.at_height:
        height_m = _stated_m(table, format.height) or None
    elif height_m and kind in format.at_height:
        height_m += _stated_m(table, format.raised)
    return Channel(name, kind, statistic, height_m, text)


def describe(table: Table, skip: list[str]) -> list[Channel]:
    """Every column but `skip`, and a channel 'u+v' for each pair of wind components at one height."""
    found = {name: _describe(table, name) for name in table.cells if name not in skip}
    axes = {}
    for name, channel in found.items():
        if (
            (match := re.fullmatch(_COMPONENT, units.fold(name)))
            and channel.statistic == "mean"
            and channel.kind != "humidity"
        ):
            axes[_AXES.get(match["axis"], match["axis"]), match["before"] or match["after"]] = name
    pairs = []
    for (axis, height), name in axes.items():
        if other := axes.get(({"u": "v", "x": "y"}.get(axis, ""), height)):
            height_m = float(height) if height else found[name].height_m
            text = found[name].text
            pairs.append(
                Channel(f"{name}+{other}", "speed", "mean", height_m, text, (name, other), oriented=axis == "u")
            )
        # A lone u or v is a speed in many masts' files, unless it goes negative.
        column = table.cells[name]
        signed = column.dtype.kind in "fi" and column.between(-8.9, -0.01).mean() > 0.02
        if (
            signed
            or axis in "xy"
            or re.search("|".join(_AXES), units.fold(name))
            or len({other for other, _ in axes}) >= 2
        ):
            found[name] = replace(found[name], kind="component")
    return [*(pair for pair in pairs if pair.oriented), *found.values(), *(pair for pair in pairs if not pair.oriented)]


def stated_unit(channel: Channel, kind: str) -> units.Unit | None:
    """The unit that the name, the units row, the format or the legend gives, in that order of trust."""
    name, detail, legend, title = channel.text
    # A single letter such as C, F, K or W is a unit only in brackets, after a degree or as the last word.
    lettered = [_last_word(name), *re.findall(r"(?i)(?:°|deg) ?[cfk]\b", name)]
    name = re.sub(r"(?<=\dm)S", "", name)  # the south boom's 'Spd80mS' names no m/s
    own = [name, units.words(name)] if kind in ("speed", "pressure") else lettered
    places = (_bracketed(name), detail, *own, title, legend)
    return next(filter(None, (units.find(text, kind) for text in places)), None)


def _check_no_other_unit(table: Table, channel: Channel) -> None:
    """Before m/s is assumed, nothing in the file may point to another unit."""
    name, detail = channel.text[:2]
    unknown = re.search(r"\w+/\w+|beaufort|\bbft\b", units.fold(f"{_bracketed(name)} {detail}"))
    if unknown or re.search(r"beaufort|\bbft\b", units.words(name)):
        raise WindlibError(
            f"{table.name}: column '{name}' is in a unit that windlib does not read. "
            "Convert it to m/s, km/h, knots or mph, or set speed_unit if it is one of these."
        )
    cells = [str(cell) for cell in table.cells.head(1).to_numpy().ravel() if units.is_unit(str(cell))]
    for text in (table.name, table.preamble, *cells):
        if (unit := units.find(text, "speed")) and unit.factor != 1:
            raise WindlibError(
                f"{table.name}: column '{name}' gives no unit, but the file mentions {unit.name}. "
                f"Set speed_unit to '{unit.name}' or 'm/s'."
            )
    for other in table.cells:
        title = f"{other} {table.details.get(other, '')}"
        unit = units.find(title, "speed")
        column = table.cells[other].iloc[:: len(table.cells) // 1000 | 1]
        is_air = re.fullmatch(r"(air|out\w*)? ?temp\w* ?(out)?", units.fold(other)) and column.dtype.kind in "fi"
        if (
            (unit and unit.factor != 1)
            or (is_air and 40 < column.median() < 95)
            or re.search(r"(°|deg) ?f\b|\(f\)|in ?hg", units.fold(title))
        ):
            table.warnings.append(
                f"{table.name}: column '{name}' gives no unit and is read as m/s, but '{other}' suggests "
                "another. Set speed_unit to confirm or mend it."
            )
            return


def _judged_unit(kind: str, stated: units.Unit | None, raw: Array) -> units.Unit | None:
    """The unit in which a temperature or a pressure has a usual size. A stated one gets more room."""
    if kind not in _GUESSES:
        return None
    real = raw[(raw > -99) & (raw != 0) & ~np.isin(raw, (999, 999.9, 6999, 7999, 9999, 99999))]
    if not real.size:
        return None
    median, (low, high) = float(np.median(real)), _USUAL[kind]
    if stated and low - 15 <= median * stated.factor + stated.offset <= high + 15:
        return stated
    guesses = (units.named(name, kind) for name in _GUESSES[kind])
    return next((unit for unit in guesses if low <= median * unit.factor + unit.offset <= high), None)


def _humidity_unit(raw: Array) -> units.Unit:
    """Relative humidity comes in per cent or as a fraction."""
    real = raw[(raw >= 0) & (raw <= 105)]
    return units.Unit("fraction", 100) if real.size and 0.2 < real.max() <= 1.05 else units.Unit("%")


def _choose_unit(table: Table, channel: Channel, kind: str, raw: Array, options: ReadOptions) -> tuple[units.Unit, str]:
    """The unit, and where it comes from."""
    if setting := getattr(options, f"{kind}_unit", None):
        unit, labelled = units.named(setting, kind), stated_unit(channel, kind)
        if kind in ("speed", "power") and labelled and labelled.factor != unit.factor:
            table.warnings.append(
                f"{table.name}: column '{channel.name}' is labelled {labelled.name}, but {kind}_unit has it read as "
                f"{unit.name}. Unless the label is wrong, unset that."
            )
        return unit, "set in the study"
    if kind == "price":
        return units.Unit("as written"), "set in the study"
    if kind == "humidity":
        return _humidity_unit(raw), "judged from the values"
    stated, place = stated_unit(channel, kind), f"{table.name}: column '{channel.name}'"
    some = raw[:: len(raw) // 10_000 | 1]
    if kind == "pressure" and not stated and ((some > 700) & (some < 790)).sum() > (some > 0).sum() / 2:
        if channel.at_sea_level:
            return units.named("mmHg", kind), "judged from the values"
        table.warnings.append(
            f"{place} gives no unit, and is read as hPa, which puts the site over 2,000 m up. "
            "Near the sea such values are mmHg. Set pressure_unit to 'hPa' or 'mmHg'."
        )
        return units.named("hPa", kind), "assumed"
    if (judged := _judged_unit(kind, stated, raw)) and judged != stated:
        if stated:
            table.warnings.append(
                f"{place} is labelled {stated.name}, but its values can only be {judged.name}, "
                f"and are read so. Set {kind}_unit to confirm."
            )
        return judged, "judged from the values"
    if stated:
        return stated, "from the file"
    if kind == "power":
        raise WindlibError(f"{place} does not give its unit. Set power_unit to W, kW or MW.")
    if kind == "speed":
        _check_no_other_unit(table, channel)
    return units.named(_ASSUMED[kind], kind), "assumed"


def _converted(raw: Array, unit: units.Unit, kind: str, missing: list[float]) -> Array:
    """A well-known 'missing' number counts as one only where no real value could be it: 999 hPa is real."""
    values, (low, high) = raw * unit.factor + unit.offset, _PLAUSIBLE[kind]
    suspect = np.flatnonzero((values < low) | (values > high))
    sizes = np.minimum(np.abs(raw[suspect]), 1e19).round(2)
    values[suspect[np.isin(sizes, _SENTINELS) | (sizes > 1e18)]] = np.nan
    if missing:
        values[np.isin(raw, missing)] = np.nan
    return values


def _letters(text: str) -> str:
    """'WSW' from 'Wind blowing from the west-southwest'."""
    pattern = "|".join(f"(?P<{letter}>{words})" for letter, words in _CARDINALS.items())
    return "".join(str(match.lastgroup) for match in re.finditer(pattern, text))


def _compass_points(table: Table, name: str) -> Array | None:
    """Degrees from a column of English compass points. In other languages 'O' may be east or west."""
    if table.cells[name].dtype.kind != "O":
        return None
    texts = table.texts(name).str.upper()
    spelt = {text: _letters(text) or text for text in texts.unique()[:999]}
    degrees = texts.map(spelt).map(_COMPASS_DEG)
    if degrees.count() <= texts.str.contains(r"\d").sum():
        return None
    if (foreign := degrees.isna() & texts.str.fullmatch("[NSEWOZV]{1,3}")).any():
        raise WindlibError(
            f"{table.name}, line {foreign.idxmax()}: '{texts[foreign].iloc[0]}' in column '{name}' is no "
            "English compass point. Give the directions in degrees."
        )
    return degrees.to_numpy(float, copy=True)


def is_plausible(values: Array, kind: str) -> bool:
    """Whether most of the values lie in the range that this kind of quantity has."""
    low, high = _PLAUSIBLE[kind]
    return bool(((values >= low) & (values <= high)).sum() > np.isfinite(values).sum() / 2)


def values(table: Table, channel: Channel, kind: str, options: ReadOptions) -> tuple[Array, Channel]:
    """A channel read as this kind of quantity, in windlib's unit, and the channel with its unit filled in."""
    missing = [*options.missing, *table.format.missing.get(kind, ())]
    if channel.components:
        raws = [table.numbers(name) for name in channel.components]
        unit, source = _choose_unit(table, channel, "speed", raws[0], options)
        east, north = (_converted(raw, unit, "component", options.missing) for raw in raws)
        result = directions.from_components(east, north) if kind == "direction" else np.hypot(east, north)
        unit_name = f"components in {unit.name}"
    elif kind == "direction" and (points := _compass_points(table, channel.name)) is not None:
        result, unit_name, source = points, "compass points", "from the file"
    else:
        raw = table.numbers(channel.name)
        unit, source = _choose_unit(table, channel, kind, raw, options)
        result, unit_name = _converted(raw, unit, kind, missing), unit.name
    if kind != "power":
        for name in channel.components or [channel.name]:
            quality.apply(table, name, result)
    return result, replace(channel, kind=kind, unit=unit_name, unit_source=source)
