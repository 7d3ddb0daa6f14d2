"""Chapter 3: findings about the air density."""

from collections.abc import Iterator

import numpy as np

from ... import density
from ...finding import Finding
from ...wording import counted
from .. import air
from ..resource import Resource

_TROPICS_DEG, _COLD_DEG, _UNUSUAL_K = 25, 60, 11  # beyond them, about so far from the standard atmosphere


def of_latitude(latitude: float | None, sensitivity: float, remedy: str) -> Iterator[Finding]:
    """For a place with no known temperature."""
    if latitude is not None and not _TROPICS_DEG <= abs(latitude) <= _COLD_DEG:
        is_cold = abs(latitude) > _COLD_DEG
        where = "high latitudes are colder" if is_cold else "the tropics are warmer"
        seen = f"No record has a temperature, and {where} than the standard atmosphere."
        yield Finding("air", seen, sensitivity / 3 / 288 * _UNUSUAL_K * (1 if is_cold else -1), remedy=remedy)


def _of_no_thermometer(resource: Resource) -> Iterator[Finding]:
    per_k, remedy = -resource.sensitivity / 3 / 288, "Name a temperature column, or set air_density_kg_m3."
    if unused := (resource.reference.unused | resource.site.unused).get("temperature"):
        if abs(size := per_k * (unused[1] - density.standard_atmosphere(resource.air.elevation_m)[0])) > 0.015:
            seen = f"A record's '{unused[0]}' is about {unused[1]:z.0f} °C, but the study does not name it."
            yield Finding("air", seen, size, "The standard atmosphere is used.", remedy)
    else:
        yield from of_latitude(resource.settings.latitude, resource.sensitivity, remedy)


def _of_temperature(resource: Resource) -> Iterator[Finding]:
    per_k = -resource.sensitivity / 3 / 288
    known = [
        each.dropna()
        for record in (resource.site, resource.reference)
        if (each := record.mean_of("temperature")) is not None
    ]
    if "temperature" not in resource.air.origin:
        yield from _of_no_thermometer(resource)
    elif (count := len({month for each in known for month in each.index.month.unique()})) < 9:
        seen, did = (
            f"The temperature is known in only {counted(count, 'calendar month')}.",
            "Their mean serves all year.",
        )
        yield Finding("air", seen, None, did, "Name a temperature in the long-term record, or set air_density_kg_m3.")
    ground_m = resource.air.elevation_m
    if (
        known
        and resource.site.mean_of("temperature") is None
        and (size := -per_k * density.LAPSE_K_M * ground_m) > 0.02
    ):
        if (far_m := air.shown_ground_m(resource.reference)) is None:
            seen = "The temperature is the long-term record's, whose elevation no barometer shows."
            did = f"It is taken to stand at the site's {ground_m:,.0f} m."
            yield Finding("air", seen, size, did, "If it lies far lower, take its temperature out of the study.")
        elif abs(far_m) < air.SAME_ELEVATION_M:
            seen = "The temperature is the long-term record's, whose pressure may have been reduced to sea level."
            did = f"It is taken to stand by the sea, and is cooled for the site's {ground_m:,.0f} m."
            yield Finding("air", seen, size, did, "If it lies as high as the site, take its pressure out of the study.")
    if not (apart := air.apart_from_reference(resource.site, resource.reference, resource.air.elevation_m)):
        return
    found_k, expected_k = apart
    seen = (
        f"The site's temperature is {found_k:+.0f} °C from the long-term record's, where {expected_k:+z.0f} °C is due."
    )
    if abs(found_k - expected_k) > 10:
        yield Finding("air", seen, per_k * (found_k - expected_k), remedy="Check the thermometers, and their units.")
        return
    too_warm, rise_m = expected_k < -3 and found_k > expected_k / 4, (found_k - expected_k) / density.LAPSE_K_M
    if resource.site.mean_of("pressure") is None and (too_warm or found_k < expected_k - 4.5):
        remedy = "Check elevation_m, which is the ground's, in metres."
        yield Finding("air", seen, resource.worth_of_rise(rise_m), remedy=remedy)
    elif too_warm and resource.settings.elevation_m is None:
        yield Finding("air", seen, resource.worth_of_rise(rise_m), remedy="Set elevation_m, to check the barometer.")


def _of_origin(resource: Resource) -> Iterator[Finding]:
    found, settings, worth = resource.air, resource.settings, resource.worth_of_rise
    shown_m, barometer_m = (f"{round(found.elevation_m - rise_m, -1):z,.0f} m" for rise_m in (0, found.rise_m))
    remedy = "Set elevation_m: each 500 m costs about " + f"{-100 * worth(500):.0f} %."
    if found.doubt == "unknown":
        seen = "The air density is unknown, since the records have a temperature but not the site's own pressure."
        yield Finding("air", seen, None, "The curve is read as it stands.", remedy)
    if found.doubt == "like sea level":
        seen = "The pressure is like that at sea level, and may have been reduced to it."
        yield Finding("air", seen, None, "The air density is that of a site near sea level.", remedy)
    if found.doubt == "borrowed":
        seen = "The site has no barometer of its own."
        yield Finding("air", seen, None, f"The air density is the long-term record's, at about {shown_m}.", remedy)
    if found.doubt in ("colder", "warmer"):
        seen = (
            f"The site is much {found.doubt} than the long-term record, as from its elevation or from the sea nearby."
        )
        did = f"The air density is that of a site at {shown_m}"
        did += "." if found.is_borrowed else ", and its pressure is taken as reduced to sea level."
        yield Finding("air", seen, worth(found.rise_m), did, "Set elevation_m to be sure.")
    if found.doubt in ("reduced", "mismatch"):
        kind = "reduced to sea level" if found.doubt == "reduced" else "from another place, or off"
        yield Finding(
            "air",
            f"The {resource.site.title} record's pressure is that of {barometer_m}, but elevation_m is "
            f"{settings.elevation_m:g}, so it is {kind}.",
            worth(found.rise_m),
            "It is carried to the site's elevation.",
            "If the pressure is right, mend elevation_m.",
            corrected=found.doubt == "reduced",  # otherwise either may be the wrong one
        )
    alone = resource.site.title == "long-term" and resource.site.mean_of("temperature") is not None
    if alone and found.doubt == "reduced" and (cooled_k := density.LAPSE_K_M * found.rise_m) > 4:
        seen = f"The long-term record's thermometer is taken to be at sea level, and is cooled by {cooled_k:.0f} K."
        remedy = "If it stands as high as the site, leave its pressure out."
        yield Finding("air", seen, resource.sensitivity * cooled_k / 280 / 3, remedy=remedy)
    column, pressure_hpa = (resource.reference.unused | resource.site.unused).get("pressure", ("", 0.0))
    is_low = density.elevation_m(pressure_hpa) <= 300  # higher ground has a finding with a size
    if is_low and found.density_kg_m3 is None and settings.turbine != "measured" and not found.doubt:
        seen = f"A record's file has the column '{column}', but the study has no air density."
        yield Finding("air", seen, remedy="Name it as pressure, or set elevation_m.")


def _of_pressure(resource: Resource) -> Iterator[Finding]:
    found, settings, worth = resource.air, resource.settings, resource.worth_of_rise
    if settings.elevation_m is None and found.elevation_m > 2500:
        seen = f"The pressure puts the site at {round(found.elevation_m, -1):,.0f} m."
        yield Finding("air", seen, None, remedy="Set elevation_m, or pressure_unit if that is wrong.")
    far_m = air.shown_ground_m(resource.reference) if air.shown_ground_m(resource.site) is None else None
    if (
        (given_m := settings.elevation_m) is not None
        and far_m
        and far_m > 200
        and (2.8 < given_m / far_m < 3.8 or given_m < far_m - 500)
    ):
        seen = f"elevation_m is {given_m:g}, but the long-term record's pressure is that of {round(far_m, -1):,.0f} m."
        yield Finding("air", seen, worth(given_m - far_m), remedy="Check that it is the ground's, and in metres.")
    near, far = (record.mean_of("pressure") for record in (resource.site, resource.reference))
    if near is not None and (far is None or resource.site is resource.reference):
        if (drift_hpa := np.ptp(near.resample("MS").median().dropna())) > 60:
            seen = f"The monthly pressure ranges over {drift_hpa:.0f} hPa, as if the barometer drifted."
            yield Finding("air", seen, resource.sensitivity * drift_hpa / 6000, remedy="Leave that barometer out.")
    elif near is not None and far is not None:
        apart = near.resample("MS").median() - far.resample("MS").median()
        if (drift_hpa := apart.max() - apart.min()) > 40:
            seen = (
                f"The site's pressure moves by {drift_hpa:.0f} hPa against the long-term record's, as if one drifted."
            )
            yield Finding("air", seen, resource.sensitivity * drift_hpa / 6000, remedy="Leave that barometer out.")


def _of_left_over(resource: Resource) -> Iterator[Finding]:
    """Sensors that the study names, but that the density does not follow."""
    settings = resource.settings
    if settings.air_density_kg_m3 or settings.turbine == "measured":
        return
    lacking = [
        kind
        for kind in ("temperature", "pressure")
        if resource.air.density_kg_m3 is None or kind not in resource.air.origin
    ]
    for role, record in resource.inputs.records.items():
        kinds = " and ".join(kind for kind in lacking if record.mean_of(kind) is not None)
        if kinds and role.startswith("references."):
            seen = f"The reference {record.title} only checks the wind, so the air density lacks its {kinds}."
            yield Finding("air", seen, remedy="Make it the [long_term] record, or set air_density_kg_m3.")
            return
        if "pressure" in kinds and resource.air.density_kg_m3 is None and not resource.air.doubt:
            seen = f"The {record.title} record's pressure gives no elevation, so the study has no air density."
            yield Finding("air", seen, remedy="Set elevation_m.")
            return


def _of_heights(resource: Resource) -> Iterator[Finding]:
    """A station's papers give its barometer's height above the sea."""
    for role, record in resource.inputs.records.items():
        top_m = max(*record.heights_m.values(), resource.settings.hub_height)
        for kind in ("pressure", "temperature"):
            height_m = getattr(record.settings, name := f"{kind}_height")
            if height_m > top_m + 50 and record.mean_of(kind) is not None:
                seen = f"{role}.{name} is {height_m:g} m, far over the cups and the hub, as if it were above the sea."
                denser = -height_m / 8400 if kind == "pressure" else density.LAPSE_K_M * height_m / 288
                size = resource.sensitivity * denser / 3
                remedy = "Give its height above the ground, such as {}."
                yield Finding("air", seen, size, remedy=remedy, settings={f"{role}.{name}": 2})


def of_air(resource: Resource) -> Iterator[Finding]:
    found, settings = resource.air, resource.settings
    if settings.meter:  # the metered energy holds the site's air
        return
    yield from _of_origin(resource)
    yield from _of_left_over(resource)
    if settings.air_density_kg_m3 or settings.turbine == "measured":
        return
    if not (mean := resource.wind.mean_density_kg_m3):
        yield from () if found.doubt else _of_no_thermometer(resource)
        return
    yield from _of_heights(resource)
    yield from _of_temperature(resource)
    yield from _of_pressure(resource)
    expected = float(density.air_density(*density.standard_atmosphere(found.elevation_m + settings.hub_height)))
    if abs(mean / expected - 1) > (0.1 if settings.elevation_m is None else 0.07):
        yield Finding(
            "air",
            f"The records give an air density of {mean:.3f} kg/m³, but {expected:.3f} is usual at this elevation.",
            resource.sensitivity * ((mean / expected) ** (1 / 3) - 1),
            remedy="Check the temperature and the pressure, or set air_density_kg_m3.",
        )
