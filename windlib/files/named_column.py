"""A column that the study names: its values, and whether it holds what it is taken for."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import WindlibError
from ..finding import Doubt
from . import channels, table, titles, units
from .channels import Channel
from .options import ReadOptions
from .words import GUST

_GUST_FACTOR = 1.3  # about the least that is usual, so a size is not overstated
_FOR_STANDARD_AIR = r"\b(norm(ali[sz]ed|iert|ed)?|dens(ity)?|rho\d*|dichte\w*)\b|\b1\W225\b"
_NO_MEAN = rf"\b({GUST}|gusts|max(imum)?|minimum|fx|sd|std|std? ?dev\w*|possible|available)\b|(?<!\d )\bmin$"
_NO_SD = rf"{channels.VERTICAL}|\b(variance|max|min)\b|{GUST}"
_OTHER_KINDS = {"direction", "temperature", "pressure", "humidity"}
_BLOWS_TO = (
    r"\bwind to dir|\b(blow|go|mov|travel|flow)\w* to(wards?)?\b|\b(dir\w*|wd)\W+(to\W*$|to [(\[]|towards?\b)"
    r"|towards? which|\bto which|oceanographic conv"
)
_BLOWS_FROM = r"\bfrom\b(?! (the )?(true |magnetic |grid )?north)|meteorological conv|nacelle|yaw"


def _check_pair(part: table.Table, known: list[Channel], first: str, second: str) -> None:
    """The two columns of 'A+B' must be the components of one vector."""
    place = f"{part.name}: '{first}+{second}' names the components of one wind"
    pairs = [each for each in known if each.components and {first, second} & set(each.components)]
    if first == second or any(set(each.components or ()) != {first, second} for each in pairs):
        raise WindlibError(f"{place}, but they do not belong together. Name the u and the v of one height.")
    values = pd.DataFrame({name: part.numbers(name) for name in (first, second)})
    values = values.where(values.abs() < 75)
    ratios = np.log(values[first] / values[second].where((values > 0).all(axis=1)))  # cups keep theirs, as no wind does
    if (values < -0.5).mean().max() < 0.01 and ratios.count() > 100 and np.ptp(ratios.quantile([0.25, 0.75])) < 0.2:
        raise WindlibError(f'{place}, but both are speeds. List two cups as ["{first}", "{second}"].')


def _check_speed(part: table.Table, channel: Channel, speed_ms: np.ndarray) -> None:
    """No site has a typical speed over 20 m/s, and few over 13. Such values are mostly another unit."""
    valid = speed_ms[np.isfinite(speed_ms)]
    sample = valid[:: len(valid) // 10_000 | 1]
    median = float(np.median(sample)) if valid.size else 0.0
    negative = sample[(sample < -0.5) & (sample > -40)]
    if len(negative) > 0.05 * len(sample) and len(np.unique(negative)) > 5:  # more than a code for 'missing'
        raise WindlibError(
            f"{part.name}: column '{channel.name}' is often negative, so it is no speed. "
            "If it is a component, name the two columns u and v, and give the speed as 'u+v'."
        )
    if channel.unit_source == "set in the study" and median <= 75:
        return
    place = f"{part.name}: column '{channel.name}', read as {channel.unit}, has a median of {median:.1f} m/s"
    if median > (20 if len(valid) > 1000 else 35):
        raise WindlibError(f"{place}, which no site has. Set speed_unit to the real unit, such as 'km/h' or '0.1 m/s'.")
    if median > 12 and channel.unit_source == "assumed":
        text = f"{place}, and the file names no unit. Set speed_unit to confirm or mend it."
        part.warnings.append(Doubt(text, 1852 / 3600))  # knots, the nearest other unit
    top = valid[valid <= 75].max(initial=0)
    like_forces = not (sample % 1).any() or re.search(r"force|kra[cf]h?t|sta?e?rke", units.fold(channel.name))
    if channel.unit_source == "assumed" and like_forces and top <= 12 and len(valid) > 1000 and np.ptp(sample) > 3:
        text = f"{place}, and never passes {top:g}, like Beaufort forces. Convert those, or set speed_unit to 'm/s'."
        forces = sample[(sample > 0) & (sample <= 12)]  # force B stands for 0.836 B^1.5 m/s
        part.warnings.append(Doubt(text, float(0.836 * (forces**1.5).sum() / forces.sum())))


def _check_direction(part: table.Table, channel: Channel, degrees: np.ndarray) -> None:
    """Over many days, no wind stays between north and 36 degrees."""
    if np.count_nonzero(degrees > 0) > 1000 and not (degrees > 36).any() and len(np.unique(degrees[degrees > 0])) > 4:
        part.warnings.append(
            f"{part.name}: column '{channel.name}' never passes 36, so it may not be in degrees. "
            "Set direction_unit to 'degrees', 'tens of degrees' or 'radians'."
        )


def _blows_to(channel: Channel) -> bool:
    texts = [units.words(text) for text in channel.text]
    return any(re.search(_BLOWS_TO, text) for text in texts) and not re.search(_BLOWS_FROM, " ".join(texts))


def read_channel(
    part: table.Table, known: list[Channel], kind: str, name: str, options: ReadOptions
) -> tuple[np.ndarray, Channel]:
    """One named channel of a table, read as this kind of quantity and checked."""
    alike = [channel for channel in known if units.fold(channel.name) == units.fold(name)]
    channel = next((channel for channel in alike if channel.name == name or len(alike) == 1), None)
    if not channel and name.count("+") == 1 and all(half.strip() in part.cells for half in name.split("+")):
        first, second = (half.strip() for half in name.split("+"))
        _check_pair(part, known, first, second)
        like = next(
            (channel for channel in known if channel.name == first), Channel(first, None, text=(first, "", "", ""))
        )
        channel = replace(like, name=name, kind="speed", statistic="mean", components=(first, second), oriented=False)
    if not channel:
        column = part.column(name)
        channel = next((channel for channel in known if channel.name == column), None)
    if not channel:
        raise WindlibError(f"{part.name}: column '{name}' holds the time. Name a column of values.")
    place = f"{part.name}: column '{name}'"
    if options.names_places:
        channel = replace(channel, kind="speed", statistic="mean")
    if channel.kind == "component":
        raise WindlibError(f"{place} is one component of the wind. Name the pair at one height, as in 'u100+v100'.")
    if kind == "direction" and not channel.oriented:
        raise WindlibError(f"{place} does not say where its axes point. Name the eastward u and the northward v.")
    if kind == "speed" and channel.kind == "direction":
        raise WindlibError(f"{place} holds directions, not speeds. Name a column of mean wind speed.")
    if kind == "speed" and (channel.statistic != "mean" or channel.kind not in ("speed", None)):
        is_gust = re.search(rf"{GUST}|max", units.fold(" ".join(channel.text)))
        text = f"{place} does not look like a mean wind speed, yet it is used as one."
        part.warnings.append(Doubt(text, 1 / _GUST_FACTOR if is_gust else None))
    elif kind == "speed" and titles.says_gusts(part, "" if options.names_places else name, known):
        text = f"{part.name}: its name or title speaks of gusts. Give mean speeds, or reword that."
        part.warnings.append(Doubt(text, 1 / _GUST_FACTOR))
    for key, label in options.where.items() if kind in ("speed", "power") else ():
        if re.search(_NO_MEAN, units.words(label)) and not re.search(r"station|name$|site", units.fold(key)):
            text = f"{part.name}: where keeps '{label}', which is no mean {kind}. Keep the means."
            is_gust = re.search(rf"{GUST}|max", units.fold(label))
            part.warnings.append(Doubt(text, 1 / _GUST_FACTOR if is_gust and kind == "speed" else None))
    if kind == "speed" and not options.names_places and re.search(_FOR_STANDARD_AIR, units.words(name)):
        part.warnings.append(
            f"{place} sounds corrected for air density, but counts as the wind itself. Name the measured speed."
        )
    if kind == "speed" and "along the beam" in channel.text[1]:
        part.warnings.append(f"{part.name} has distances along a beam. If that slants, give the heights in speeds.")
    if kind == "temperature" and re.search(channels.OTHER_TEMPERATURES, units.words(name)):
        part.warnings.append(f"{place} does not look like the air's temperature, yet the density rests on it.")
    if kind in _OTHER_KINDS and channel.kind in {*_OTHER_KINDS, "speed"} - {kind} and not channel.components:
        part.warnings.append(f"{place} looks like a {channel.kind}, yet it is used as the {kind}.")
    if kind == "direction" and channel.statistic == "sd":
        part.warnings.append(f"{place} looks like a standard deviation, yet it is used as the direction.")
    if kind == "speed_sd" and re.search(r"\bti\b|intensit", units.words(name)):
        part.warnings.append(f"{place} looks like an intensity, yet it is used as m/s. Multiply it by the speed.")
    elif kind == "speed_sd" and re.search(_NO_SD, units.words(name)) and channel.statistic != "sd":
        part.warnings.append(f"{place} does not look like the horizontal wind's standard deviation, yet it is used so.")
    elif kind == "speed_sd" and channel.kind in _OTHER_KINDS:
        part.warnings.append(f"{place} looks like a {channel.kind}'s, yet it is used as the speed's deviation.")
    values, channel = channels.values(part, channel, kind.removesuffix("_sd"), options)
    if (
        kind == "direction"
        and not (values > 180).any()
        and len(np.unique(values[(values < -90) & (values >= -180)])) > 10
    ):
        values = np.where(values >= -180, values % 360, values)  # from −180 to 180, and no nacelle's yaw error
    if kind == "direction" and not channel.components and _blows_to(channel):
        values = np.where((values >= 0) & (values <= 360), (values + 180) % 360, values)
        text = f"{place} says where the wind blows to, so it is turned by 180°. If not, rename it."
        part.warnings.append(Doubt(text, corrected=True))
    if kind == "speed":
        _check_speed(part, channel, values)
    if kind == "direction" and channel.unit_source == "assumed":
        _check_direction(part, channel, values)
    return values, channel
