"""The density or the elevation that a study uses, against what its inputs say beside it."""

from collections.abc import Iterator

from ... import density, timegrid
from ...finding import Finding
from .. import air
from ..mast.measurements import Measurements
from ..resource import Resource
from .given import contradicted


def _of_named_sensors(resource: Resource) -> Iterator[Finding]:
    settings = resource.settings
    if not (given := settings.air_density_kg_m3) or settings.meter:
        return
    unset = settings.model_copy(update={"air_density_kg_m3": None})
    known = air.at_hub(resource.site, resource.reference, unset, resource.wind.speed_ms.index)
    if known.density_kg_m3 is None:
        return
    size = resource.sensitivity * (((found := known.density_kg_m3.mean()) / given) ** (1 / 3) - 1)
    if not (known.is_borrowed or known.doubt):
        yield from contradicted("air_density_kg_m3", given, f"the site's air has {found:.3f} kg/m³", size)
    elif abs(size) > 0.025:
        seen = f"The study sets air_density_kg_m3 = {given:g}, but the records give {found:.3f} at an unsure elevation."
        yield Finding("settings", seen, size, "The setting is used.", "To check it, give the site's true elevation_m.")


def _mean_c(record: Measurements) -> float | None:
    """The mean temperature over most of a year, from a column that the study names or not."""
    if (named := record.mean_of("temperature")) is None:
        is_a_year = len(record.raw) * record.step > 300 * timegrid.DAY
        return record.unused["temperature"][1] if is_a_year and "temperature" in record.unused else None
    return float(by_month.mean()) if (by_month := named.groupby(named.index.month).mean()).count() >= 9 else None


def _site_c(resource: Resource) -> float | None:
    return _mean_c(resource.reference) if (own_c := _mean_c(resource.site)) is None else own_c


def _of_set_density(said: str, ground_m: float, resource: Resource, or_higher: bool = False) -> Iterator[Finding]:
    """With no thermometer, a density other than about the standard one may be that of colder or warmer air."""
    given, hub_m = resource.settings.air_density_kg_m3 or 0, resource.settings.hub_height
    standard_c, pressure_hpa = density.standard_atmosphere(ground_m)
    known_c = _site_c(resource)
    usual = float(density.at_hub(standard_c if known_c is None else known_c, pressure_hpa, hub_m, hub_m))
    size = resource.sensitivity * ((usual / given) ** (1 / 3) - 1)
    may_be_meant = known_c is None and not 1.19 < given < 1.235 and abs(usual / given - 1) < 0.07
    if (-size if or_higher else abs(size)) > 0.025 and not may_be_meant and not any(_of_named_sensors(resource)):
        seen = f"{said}. At {standard_c if known_c is None else known_c:z.0f} °C that gives {usual:.2f} kg/m³"
        seen += f"{' or less' if or_higher else ''} at the hub, but the study sets {given:g}."
        remedy, mended = "If that holds for the site, set {}.", {"air_density_kg_m3": round(usual, 3)}
        yield Finding("air", seen, size, "The setting is used.", remedy, mended)


def of_ground(said: str, ground_m: float, resource: Resource) -> Iterator[Finding]:
    """An elevation that an input gives in passing."""
    settings, used_m = resource.settings, resource.air.elevation_m
    if settings.turbine == "measured":
        return
    if settings.air_density_kg_m3:
        yield from _of_set_density(said, ground_m, resource, or_higher=ground_m <= 0)
    elif abs(ground_m - used_m) > 300:
        used = f"the air density is that of {used_m:,.0f} m"
        seen = f"{said}, but {'the study has no air density' if resource.air.density_kg_m3 is None else used}."
        remedy, mended = "If that is the site's ground above the sea, in metres, set {}.", round(ground_m)
        yield Finding("air", seen, resource.worth_of_rise(ground_m - used_m), "", remedy, {"elevation_m": mended})


def _ground_in_passing(record: Measurements, given_m: float | None) -> tuple[str, float] | None:
    """The ground by a file's own word, or by a barometer that is not named, unless that may be reduced or in mmHg."""
    file, stated_m = record.unused.get("elevation", ("", 0.0))
    column, pressure_hpa = record.unused.get("pressure", ("", 1013.25))
    if 300 < stated_m < 6000:
        return f"{file} states an elevation of {stated_m:,.0f}", stated_m
    shown_m = round(density.elevation_m(pressure_hpa), -1)
    in_mmhg = given_m is not None and abs(density.elevation_m(1.333 * pressure_hpa) - given_m) < air.SAME_ELEVATION_M
    said = f"The {record.title} record's '{column}' is the pressure of {shown_m:,.0f} m"
    return (said, shown_m) if shown_m > 60 and not in_mmhg else None


def _of_unused(resource: Resource) -> Iterator[Finding]:
    """The best sign of the site's ground. Beside a known elevation, a distant record's counts only if far higher."""
    settings, own_m = resource.settings, air.shown_ground_m(resource.site)
    near, far = (_ground_in_passing(each, settings.elevation_m) for each in (resource.site, resource.reference))
    if settings.air_density_kg_m3 and (far_m := air.shown_ground_m(resource.reference) or 0) > air.SAME_ELEVATION_M:
        far = f"The long-term record's pressure is that of {round(far_m, -1):,.0f} m", far_m
    is_known = settings.elevation_m is not None or (
        resource.air.density_kg_m3 is not None and not settings.air_density_kg_m3
    )
    if far and is_known and far[1] < (settings.elevation_m or resource.air.elevation_m) + 500:
        far = None
    if own_m is not None and own_m > air.SAME_ELEVATION_M:
        if settings.air_density_kg_m3:
            yield from _of_set_density(f"The site's pressure is that of {round(own_m, -1):,.0f} m", own_m, resource)
    elif found := near or far:
        yield from of_ground(*found, resource)
    elif settings.air_density_kg_m3 and _site_c(resource) is not None:
        given_m = settings.elevation_m
        said = "The elevation is unknown" if given_m is None else f"The site is at {given_m:z,.0f} m"
        yield from _of_set_density(said, given_m or 0, resource, or_higher=given_m is None)


def _of_column(resource: Resource) -> Iterator[Finding]:
    """A density that the site's file holds; the reference's counts only if the study has no other."""
    used = resource.wind.mean_density_kg_m3
    if column := resource.site.unused.get("density") or (not used and resource.reference.unused.get("density")):
        (name, stated), used = column, used or resource.turbine.density_kg_m3
        if abs(size := resource.sensitivity * ((stated / used) ** (1 / 3) - 1)) > 0.025:
            seen, given = f"A record's '{name}' is about {stated:.2f} kg/m³.", {"air_density_kg_m3": round(stated, 3)}
            yield Finding("air", seen, size, f"The study uses {used:.3f}.", "If that is the site's, set {}.", given)


def of_density(resource: Resource) -> Iterator[Finding]:
    yield from _of_named_sensors(resource)
    if not resource.settings.meter and resource.settings.turbine != "measured":
        yield from _of_unused(resource)
        yield from _of_column(resource)
