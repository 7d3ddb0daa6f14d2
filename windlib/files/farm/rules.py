"""A table of operating rules: when which turbines stop, or are capped."""

import calendar
import re
from collections.abc import Iterator
from pathlib import Path

from ...errors import WindlibError, did_you_mean
from ...farm.hourly import Rule
from .. import source, table, units
from ..options import ReadOptions

_RANGES = {"months": (1, 12), "hours": (0, 24), "sector": (0, 360)}
_LIMITS = {
    "min_speed_ms": (0, 75),
    "max_speed_ms": (0, 75),
    "min_temperature_c": (-80, 60),
    "max_temperature_c": (-80, 60),
}
_LIMITS |= {"cap_kw": (0, 10**6)}
_COLUMNS = ["name", "turbines", *_RANGES, *_LIMITS]
_REMARKS = ["remark", "remarks", "note", "notes", "comment", "comments"]
_A_MODE = r"(?i)^(?!.*(stop|shut)).*(\d ?([km]w|dba?)\b|\b(so|mode) ?\d|\b(nr[os]|derat\w*|reduced|noise)\b)"
_MODE_OR_STOP = "Give the mode's power, or put 'stop' in the name."
_OF_THE_FARM = r"(?i)^(?!.*\b(each|per)\b).*\b(farm|park|total|export|grid|poc)\b"
_NO_COLUMN = r"(?i)\b((sun|mon|tues|wednes|thurs|fri|satur|week|work|holi)days?|weekends?|(wind|speed) at 10 ?m\b(?!/))"
_MONTHS = {name.lower(): str(number) for number, name in enumerate(calendar.month_abbr) if name}


def _spans(key: str, text: str) -> tuple[tuple[float, float], ...]:
    """Spans such as '4-6 9', each as its start and the value that it stays under."""
    # A spreadsheet makes '9-May' of '5-9', '22,6' may mean a night, and '1.4-1.8' are days.
    two = key == "hours" and re.fullmatch(r"[\d:]+([ ,;]+[\d:]+)?", text)
    if (
        re.search(r"(?i)\d ?[-–] ?[a-z]|[a-z] ?[-–] ?\d", text)
        or two
        or (key == "months" and re.search(r"[.:]\d*[1-9]", text))
    ):
        raise ValueError(text)
    text = re.sub(r"[a-z]+", lambda word: _MONTHS.get(word[0][:3], word[0]), text.lower()) if key == "months" else text
    spans, (low, high) = [], _RANGES[key]
    for part in re.split(r"[ ,;]+", re.sub(r" ?[-–] ?", "-", text)):
        ends = [sum(float(each) / 60**place for place, each in enumerate(end.split(":"))) for end in part.split("-")]
        single = len(ends) == 1 and key != "sector"
        if (
            not (single or (len(ends) == 2 and (key == "months" or ends[0] != ends[1])))
            or not low <= min(ends) <= max(ends) <= high
        ):
            raise ValueError(text)
        spans.append((ends[0], ends[-1] + 1 if single or key == "months" else ends[-1]))
    if (
        key == "months"
        and "-" not in text.replace("–", "-")
        and len(spans) == 2
        and spans[0][1] % 12 != spans[1][0] % 12
    ):
        raise ValueError(text)  # '11 3' may mean a winter
    return tuple(spans)


def _number(text: str) -> float:
    """A mark before three digits may part thousands, and is refused."""
    if re.fullmatch(r"[1-9]\d*[.,]\d{3}", text):
        raise ValueError(text)
    return float(text.replace(",", "."))


def _rule(row: dict[str, str], place: str) -> Rule:
    if re.match(r"#(?!\d)", row.get("name", "")):
        raise WindlibError(f"{place}: the name starts with #, but no rule is switched off so. Delete the row or the #.")
    if re.fullmatch(r"(?i)(grand )?total|sum", row.get("name", "")):
        raise WindlibError(f"{place}: a total is no rule. Delete the row.")
    values: dict[str, object] = {
        "turbines": tuple(
            filter(None, re.split(r"\s*[,;]\s*" if re.search("[,;]", row["turbines"]) else r"\s+", row["turbines"]))
        )
        if row.get("turbines")
        else ()
    }
    for key in (key for key in [*_RANGES, *_LIMITS] if row.get(key)):
        low, high = (_RANGES | _LIMITS)[key]
        try:
            values[key] = value = _spans(key, row[key]) if key in _RANGES else _number(row[key])
            if isinstance(value, float) and not low <= value <= high:
                raise ValueError(value)
        except ValueError:
            example = "a span like 4-10" if key in _RANGES else "a plain number"
            raise WindlibError(f"{place}: {key} is '{row[key]}'. Give {example}, within {low:g} to {high:g}.") from None
    rule = Rule(row.get("name") or "rule", **values)  # type: ignore[arg-type]
    if rule.min_speed_ms >= rule.max_speed_ms or rule.min_temperature_c >= rule.max_temperature_c:
        raise WindlibError(f"{place}: a minimum is not under its maximum, so the rule never holds. Swap them.")
    if "cap_kw" not in values and any(
        re.fullmatch(r"(?!20[1-3]\d$)\d{3,5}( ?kW)?", row.get(key, "")) for key in _REMARKS
    ):
        raise WindlibError(f"{place}: the remark is a bare number, and cap_kw is empty. Move it there, or reword it.")
    if values == {"turbines": ()}:
        raise WindlibError(f"{place}: the rule would stop every turbine all the time. Give it a condition.")
    return rule


def _rows(path: Path) -> dict[str, dict[str, str]]:
    found = table.read(*source.only_member(path), ReadOptions(), is_list=True)
    keys = {column: units.fold(column).replace(" ", "_") for column in found.cells if found.texts(column).any()}
    for column in (column for column, key in keys.items() if key not in _COLUMNS + _REMARKS):
        hint = did_you_mean(column, _COLUMNS) or f" Use {', '.join(_COLUMNS)}."
        raise WindlibError(f"{found.name}: '{column}' is no column of a rule.{hint}")
    rows = {line: {key: found.texts(column)[line] for column, key in keys.items()} for line in found.cells.index}
    if not rows:
        raise WindlibError(f"{found.name} lists no rule. Add a row for each, or remove operating_rules.")
    return {f"{found.name}, line {line}": row for line, row in rows.items() if any(row.values())}


def read(path: Path) -> list[Rule]:
    """A rule for each row. An empty cell sets no condition."""
    return [_rule(row, place) for place, row in _rows(path).items()]


def _holds_at(row: dict[str, str], hour: int) -> bool:
    spans = _spans("hours", row.get("hours") or "0-24")
    return any(start <= hour < stop if start < stop else start <= hour or stop > hour for start, stop in spans)


def doubts(path: Path) -> Iterator[tuple[str, str]]:
    """Cells that may not mean what they are read as, by the row's own words or by its neighbours, with remedies."""
    firsts: dict[str, dict[str, str]] = {}
    rows = _rows(path)
    has_night_cap = any(_holds_at(row, 2) and row.get("cap_kw") for row in rows.values())
    for place, row in rows.items():
        first = firsts.setdefault(row.get("name") or place, row)
        blank = [key for key in _COLUMNS if first.get(key) and not row[key]]
        remarks = " ".join(row.get(key, "") for key in _REMARKS)
        if blank and not any(row.get(key) and not first[key] for key in _COLUMNS):
            seen = (
                f"{place} leaves {blank[0]} empty, which the first row of '{row['name']}' fills, so it sets no limit."
            )
            yield seen, "If that means 'the same', write each row in full."
        elif row.get("cap_kw") and re.search(_OF_THE_FARM, f"{row.get('name')} {remarks}"):
            seen = f"{place} sounds like a limit for the whole farm, but its cap_kw is for each turbine."
            yield seen, "Set grid_limit_kw, or give each turbine's share and reword the rule."
        elif not _number(row.get("cap_kw") or "0") and re.search(_A_MODE, f"{row.get('name')} {remarks}"):
            yield f"{place} speaks of a reduced mode, but has no cap_kw, so it is a stop.", _MODE_OR_STOP
        if said := re.search(_NO_COLUMN, f"{row.get('name')} {remarks}"):
            seen = f"{place} says '{said[0]}', but a rule holds on all days, and in the wind at the hub."
            yield seen, "Give the hub's speeds, or a loss on some days as curtailment_loss. Then reword the rule."
        is_for_bats = re.search(r"(?i)(?<![a-z])bats?(?![a-z])", row.get("name", ""))
        is_in_any_wind = row.get("hours") and not (row.get("max_speed_ms") or row.get("min_speed_ms"))
        if is_for_bats and (_number(row.get("max_speed_ms") or "0") > 10 or is_in_any_wind):
            seen = f"{place} holds for bats in winds over 10 m/s too, where up to 5 or 8 is usual."
            yield seen, "Give max_speed_ms, and not in km/h or mph."
        words = "night" if said or has_night_cap or _holds_at(row, 2) else "(night|noise)"
        if is_for_bats or re.search(rf"(?i)^(?!.*\bday).*\b{words}", row.get("name", "")):
            if _holds_at(row, 12):
                yield (
                    f"{place} holds at midday, but such rules are for the night.",
                    "Check its hours, or name it 'day'.",
                )
        elif any(0 < stop < start <= 12 for start, stop in _spans("hours", row.get("hours") or "0-24")):
            yield f"{place} runs from the morning through the next night.", "Give its hours on a 24-hour clock."
