"""Chapter 2: findings about the wind profile and the way to the hub."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ... import directions, shear
from ...files.units import FOOT_M
from ...finding import Finding
from ...mast import profile
from ...wording import change, percent
from ..mast.height import MOSTLY_SEEN
from ..resource import Resource
from ..uncertainties import allowance
from . import given

HIGHEST_HUB_M, _UNSEEN_EXPONENT_SD = 200, 0.15
_SET_SHEAR = "Measure at two heights well apart, or set shear_exponent."


def _of_sensor(resource: Resource) -> Iterator[Finding]:
    """The site's other heights check the one that is used, also where that is the hub's own."""
    site, height = resource.site, resource.height
    if site.is_modelled or not (height.two and height.two.record is site and height.two.has_lever):
        return
    remedy = "Check the heights, the columns and the calibrations."
    if off := profile.stray(site.covered_speeds_ms, site.height_m, resource.settings.displacement_height_m):
        seen = f"The sensor at {site.height_m:g} m reads {change(off)} against the profile of the other heights."
        yield Finding("shear", seen, resource.sensitivity * off, "It is used.", remedy)
        return
    (lower_m, upper_m), (lower_ms, upper_ms) = height.speeds_ms.columns, height.speeds_ms.mean()
    lever = math.log(upper_m / lower_m)
    exponent = math.log(upper_ms / lower_ms) / lever
    if abs(math.log(height.hub_m / height.from_m)) < lever / 2 and not 0 <= exponent <= 0.6:
        signed = f"{exponent:.2f}".replace("-", "−")
        seen = f"From {lower_m:g} m to {upper_m:g} m the shear exponent is {signed}, as if a sensor were off."
        yield Finding("shear", seen, resource.sensitivity * lever * (exponent - shear.USUAL_EXPONENT), remedy=remedy)


def _of_feet(resource: Resource) -> Iterator[Finding]:
    heights_m = resource.site.covered_speeds_ms.columns.to_numpy(float)
    round_m = np.abs((FOOT_M * heights_m + 2.5) % 5 - 2.5).max() < 0.16 and (heights_m % 5).any()
    if len(heights_m) > 1 and (round_m or heights_m[0] > 1.2 * resource.settings.hub_height):
        why = "are round metres if they are feet" if round_m else "are all far over the hub, as if they were feet"
        seen = f"The site's heights of {heights_m[0]:g} to {heights_m[-1]:g} m {why}."
        size = -resource.sensitivity * shear.USUAL_EXPONENT * math.log(FOOT_M)
        yield Finding("shear", seen, size, remedy="Give the heights in metres.")
    hub_m = resource.settings.hub_height
    yield from of_hub(hub_m, resource.site.height_m, resource.sensitivity, resource.shear_exponent or 0)


def of_hub(hub_m: float, sensor_m: float, sensitivity: float, exponent: float) -> Iterator[Finding]:
    if hub_m > max(HIGHEST_HUB_M, sensor_m):
        seen = f"A hub at {hub_m:g} m is higher than nearly all that are built."
        size = sensitivity * (FOOT_M**exponent - 1)
        yield Finding(
            "shear", seen, size, remedy="If that is in feet, set {}.", settings={"hub_height": round(FOOT_M * hub_m)}
        )


def _of_uneven_pair(resource: Resource, per_exponent: float) -> Iterator[Finding]:
    """The shear changes with the season, the hour and the direction, so its heights must share the main sensor's."""
    pair_ms, stamps = resource.height.speeds_ms.dropna(), resource.site.speed_ms.dropna().index
    kinds = {"calendar months": stamps.month, "hours of the day": stamps.hour}
    if (vane := resource.site.direction_deg) is not None:
        kinds["directions"] = directions.sector(vane[stamps], 36)
    for words, values in kinds.items():
        keys = pd.Series(values, stamps)
        groups = pair_ms.groupby(keys.reindex(pair_ms.index))
        means_ms, weights = groups.mean()[groups.size() >= 24], keys.value_counts(normalize=True)
        even, used = (np.diff(np.log(each))[0] for each in (weights[means_ms.index] @ means_ms, pair_ms.mean()))
        off = abs(even - used) / np.diff(np.log(pair_ms.columns))[0]
        lacking = weights.where(weights * len(keys) > 48).drop(means_ms.index).sum()
        if abs(size := per_exponent * (off + _UNSEEN_EXPONENT_SD * lacking)) > 0.015:
            seen = (
                f"One of the heights that give the shear has its gaps in certain {words}, and shear changes with them."
            )
            yield Finding("shear", seen, size, remedy="Give that height's missing values, or set shear_exponent.")


def _of_working_winds(resource: Resource, per_exponent: float) -> Iterator[Finding]:
    """The yield follows the shear on the steep part of the curve. On hidden sensors that did no better as a rule."""
    height, turbine, pair_ms = resource.height, resource.turbine, resource.height.speeds_ms
    mean_ms = pair_ms.mean(axis=1)  # one sensor alone would select its own noise
    hub_ms = mean_ms * resource.wind.speed_ms.mean() / mean_ms.mean()
    slopes = (turbine.power(1.02 * hub_ms) - turbine.power(0.98 * hub_ms)).clip(lower=0) / hub_ms.clip(lower=1)
    if height.method == "median" or not slopes.any():
        return
    rise = np.diff(np.log(slopes @ pair_ms / pair_ms.mean()))[0] / np.diff(np.log(pair_ms.columns))[0]
    if abs(size := per_exponent * rise) > 0.025:
        exponent = height.measured_exponent + rise
        seen = f"The shear changes with the speed, and its exponent is {exponent:.3f} in the winds that set the yield."
        did = f"The study uses the mean wind's {height.measured_exponent:.3f}."
        yield Finding("shear", seen, size, did, "Measure nearer to the hub.")


def _of_lost_steps(resource: Resource) -> Iterator[Finding]:
    """A lidar loses its high gates in certain air. Two heights that it keeps then show what wind was lost."""
    site, counts = resource.site, resource.site.covered_speeds_ms.count().drop(resource.site.height_m)
    whole = counts.index[counts >= min(0.97 * counts.max(), counts.nlargest(2).min())]
    others = sorted(whole, key=lambda each: abs(math.log(each / site.height_m)))
    others = others[:1] + [each for each in others if max(each / others[0], others[0] / each) > 1.05][:1]
    if len(others) < 2:
        return
    near_ms, far_ms = (site.speeds_ms[each].clip(lower=0.5) for each in others)
    carried_ms = near_ms * (near_ms / far_ms) ** (math.log(site.height_m / others[0]) / math.log(others[0] / others[1]))
    table = pd.DataFrame(
        {"carried": carried_ms.clip(upper=2 * near_ms), "reference": site.expected_ms}, carried_ms.index
    )
    table = table.fillna({"reference": 1.0}) if site.expected_ms is None else table
    table = table.assign(far=far_ms).dropna().astype(float)
    kept = site.speed_ms[table.index].notna()
    if not 0.5 < kept.mean() < 0.95:
        return
    offs = table[kept].mean() / table.mean()
    by_wind, by_shear = offs["carried"] / offs[["reference", "far"]] - 1
    if by_wind * by_shear > 0 and abs(by_shear) > 0.003 and abs(size := resource.sensitivity * by_wind) > 0.025:
        seen = (
            f"The wind at {site.height_m:g} m lacks {percent(1 - kept.mean(), 0)} of the other heights' time, most of "
            f"it in {'low' if size > 0 else 'high'} shear, so the rest is not typical."
        )
        speeds = {z: names for z, names in site.settings.speeds.items() if z in whole}
        given = site.keeping(speeds, site.settings.direction)
        yield Finding("gaps", seen, size, remedy="Fill those gaps, or set {}.", settings=given)


def _of_stated(resource: Resource) -> Iterator[Finding]:
    """The shear magnifies a few metres between the study's heights and the file's."""
    site, height, hub_m = resource.site, resource.height, resource.settings.hub_height
    if (
        not site.stated_m
        or not (height.two and height.two.record is site)
        or resource.settings.shear_exponent is not None
    ):
        return
    used_ms = height.speeds_ms.mean()
    stated_ms = used_ms.rename(site.stated_m)
    if stated_ms.index[1] < 1.05 * stated_ms.index[0]:
        return
    off = profile.log_law(stated_ms)(hub_m) / profile.log_law(used_ms)(hub_m) - 1
    if abs(size := resource.sensitivity * off) > 0.015:
        said = " and ".join(f"{site.stated_m[z]:g} m for {z:g} m" for z in used_ms.index if z in site.stated_m)
        seen = (
            f"The {site.title} record's file has {said}, which gives the hub {change(off)} of wind through the shear."
        )
        given = site.keeping(
            {site.stated_m.get(z, z): names for z, names in site.settings.speeds.items()}, site.settings.direction
        )
        yield Finding("shear", seen, size, "The study's heights are used.", "If the file's are right, set {}.", given)


def _of_unnamed(resource: Resource) -> Iterator[Finding]:
    """A height in the file that would shorten the way to the hub."""
    site, hub_m = resource.site, resource.settings.hub_height
    named_m = set(site.heights_m.values())
    cups = {z: name for key, (name, z) in site.unused.items() if key.startswith("speed") and z not in named_m}
    nearest_m = min([site.height_m, *cups], key=lambda z: abs(math.log(z / hub_m)))
    saved = abs(math.log(site.height_m / hub_m)) - abs(math.log(nearest_m / hub_m))
    if saved > 0.1 and site.title != "production":
        seen = f"The {site.title} record's '{cups[nearest_m]}' is nearer to the hub than the sensors that are named."
        size = resource.sensitivity * saved * shear.ASSUMED_EXPONENT_SD
        yield Finding("shear", seen, size, "It is not used.", "If it is sound, add it to speeds.")


def of_height(resource: Resource) -> Iterator[Finding]:
    for check in (_of_feet, _of_stated, _of_unnamed, _of_lost_steps, _of_sensor):
        yield from check(resource)
    yield from of_exponent(resource, resource.settings.hub_height)


def of_exponent(resource: Resource, hub_m: float) -> Iterator[Finding]:
    """Doubts about the shear that carries the wind to that height."""
    settings, from_m, two = resource.settings, resource.site.height_m, resource.shear_heights
    exponent = resource.shear_exponent
    if hub_m == from_m or exponent is None:
        return
    per_exponent = resource.sensitivity * math.log(hub_m / from_m)
    size = per_exponent * resource.height.exponent_sd
    thin = resource.height.by_thin_height
    if thin and abs(off := per_exponent * (thin[1] - exponent)) > 0.025:
        seen = f"The sensor at {thin[0]:g} m has too few values to be used, but shows an exponent of {thin[1]:.3f}."
        did, remedy = f"The study uses {exponent:.3f}.", "If that sensor is sound, set {}."
        yield Finding("shear", seen, off, did, remedy, {"shear_exponent": round(thin[1], 3)})
    elif not thin:
        yield from given.of_shear(resource, per_exponent)
    yield from given.of_displacement(resource, hub_m)
    if settings.shear_exponent is None and (resource.height.weakness or not (two and two.record is resource.site)):
        did = f"An exponent of {exponent:.3f} " + (f"is taken from {two.source}." if two else "is assumed.")
        seen = resource.height.weakness or "The site has one height, so its own shear is not measured."
        if abs(size) > 0.005:
            yield Finding("shear", seen, size, did, _SET_SHEAR)
    if settings.shear_exponent is None and (unseen := resource.height.unseen_share) > MOSTLY_SEEN and abs(size) > 0.01:
        seen = f"The shear rests on {percent(1 - unseen, 0)} of the campaign, since one of its heights lacks the rest."
        yield Finding("shear", seen, size, allowance(settings, "vertical"), _SET_SHEAR)
    elif settings.shear_exponent is None and two and two.record is resource.site and not resource.height.weakness:
        yield from _of_uneven_pair(resource, per_exponent)
        yield from _of_working_winds(resource, per_exponent)
    if not 0 <= exponent <= (0.4 if settings.displacement_height_m else 0.25):  # as over a forest
        yield Finding(
            "shear",
            f"The shear exponent of {exponent:.3f} is outside the usual 0 to 0.25"
            + (", and says that the wind falls with height." if exponent < 0 else "."),
            per_exponent * (exponent - shear.USUAL_EXPONENT),
            remedy="Check the heights, the sensors and the terrain, or set shear_exponent.",
        )
    bend = two and two.record and shear.bend(two.record.covered_speeds_ms)
    if bend and settings.shear_exponent is None and not any(_of_sensor(resource)):
        seen = f"The shear is {bend[0]:.2f} under {bend[2]:g} m and {bend[1]:.2f} over it, as if a sensor were off."
        remedy = "Check the heights and the calibrations, or set shear_exponent."
        yield Finding("shear", seen, per_exponent * (bend[1] - bend[0]) / 2, remedy=remedy)
    if not 2 / 3 <= from_m / hub_m <= 1.5:
        seen = f"The wind is carried from {from_m:g} m to a hub at {hub_m:g} m, which is a long extrapolation."
        yield Finding("extrapolation", seen, size, remedy="Measure nearer to the hub.")
