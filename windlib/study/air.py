"""The air density at the hub, from whatever the study knows of the air. The site's own sensors come first."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import aep, density, seasons, timegrid
from ..arrays import Array
from ..errors import WindlibError
from ..settings import Settings
from .mast.measurements import Measurements

SAME_ELEVATION_M = 150  # a mean pressure tells a station's elevation no better than this
_SEA_LEVEL_HPA = (1007, 1025)  # mean sea-level pressures, outside the polar lows
_COLDER_M = 400  # a site that is colder by this much of the lapse rate stands higher


@dataclass(frozen=True, eq=False)
class Air:
    """The density at each step, a clause that says where it comes from, and the name of any `doubt` about it.

    `elevation_m` is the site's, and `rise_m` how far that lies above the one that a barometer shows. It
    `is_borrowed` if neither the study nor the site's own barometer gives it.
    """

    density_kg_m3: pd.Series | None
    origin: str
    doubt: str = ""
    elevation_m: float = 0.0
    rise_m: float = 0.0
    is_borrowed: bool = False


def stated(settings: Settings) -> float | None:
    """The study's own density, or else the standard atmosphere's at its elevation."""
    if settings.air_density_kg_m3 or settings.elevation_m is None:
        return settings.air_density_kg_m3
    return float(density.air_density(*density.standard_atmosphere(settings.elevation_m + settings.hub_height)))


def _series(record: Measurements, kind: str) -> pd.Series | None:
    values = record.mean_of(kind)
    return values if values is not None and values.count() * record.step >= aep.MIN_DAYS * timegrid.DAY else None


def _by_month(values: pd.Series) -> pd.Series:
    return values.groupby(values.index.month).mean()


def _excess(near: pd.Series, far: pd.Series) -> float:
    """How far the site's values lie over the reference's: at like times, or else in like months."""
    daily = near.resample("D").mean() - far.resample("D").mean()
    return float(
        next(each.mean() for each in (daily, _by_month(near) - _by_month(far), near - far.mean()) if each.count())
    )


def shown_ground_m(record: Measurements) -> float | None:
    """The elevation that a record's barometer shows, if it is not reduced to sea level."""
    pressure = _series(record, "pressure")
    if pressure is None or record.pressure_at_sea_level:
        return None
    return density.elevation_m(seasons.mean(pressure)) - record.settings.pressure_height


def _elevation(site: Measurements, reference: Measurements, settings: Settings) -> tuple[float | None, str, float]:
    """The site's elevation, any doubt about it, and the elevation that a barometer shows."""
    own_m, far_m, given_m = shown_ground_m(site), shown_ground_m(reference), settings.elevation_m
    best = next((record for record in (site, reference) if shown_ground_m(record) is not None), None)
    like_sea = bool(best and _SEA_LEVEL_HPA[0] < best.clean["pressure"].mean(axis=None) < _SEA_LEVEL_HPA[1])
    if given_m is not None:
        if own_m is None or abs(own_m - given_m) <= SAME_ELEVATION_M:
            return given_m, "", given_m
        return given_m, "reduced" if like_sea else "mismatch", own_m
    near, far = (_series(record, "temperature") for record in (site, reference))
    rise_m = 0.0
    if (own_m is None or like_sea) and far_m is not None and near is not None and far is not None:
        rise_m = reference.settings.temperature_height - site.settings.temperature_height
        rise_m -= _excess(near, far) / density.LAPSE_K_M
        if rise_m > _COLDER_M or (own_m is None and min(-rise_m, far_m) > _COLDER_M):
            return max(far_m + rise_m, 0.0), "colder" if rise_m > 0 else "warmer", far_m
    found_m = far_m if own_m is None else own_m
    if found_m is None:
        return None, "" if near is None and far is None else "unknown", 0.0
    is_borrowed = own_m is None and (near is None or rise_m > _COLDER_M / 2)
    return found_m, "like sea level" if like_sea else "borrowed" if is_borrowed else "", found_m


def apart_from_reference(site: Measurements, reference: Measurements, ground_m: float) -> tuple[float, float] | None:
    """How much warmer the site is than the reference, and what the lapse rate makes of their heights."""
    near, far, far_m = _series(site, "temperature"), _series(reference, "temperature"), shown_ground_m(reference)
    if site is reference or near is None or far is None:
        return None
    rise_m = site.settings.temperature_height - reference.settings.temperature_height
    found_k = _excess(near, far)
    # A reference with no barometer may stand anywhere between the sea and the site.
    above_m = (
        float(np.clip(-found_k / density.LAPSE_K_M - rise_m, 0, max(ground_m, 0)))
        if far_m is None
        else ground_m - far_m
    )
    return found_k, -density.LAPSE_K_M * (rise_m + above_m)


def _at_hub(record: Measurements, kind: str, ground_m: float, hub_m: float, own: bool) -> pd.Series | None:
    """A record's temperature at the hub; or its pressure at the site's ground, which is `ground_m` above the sea."""
    values, shown_m = _series(record, kind), shown_ground_m(record)
    if values is None:
        return None
    apart_m = 0.0 if shown_m is None or abs(ground_m - shown_m) <= SAME_ELEVATION_M else ground_m - shown_m
    if kind == "temperature":
        return values - density.LAPSE_K_M * (hub_m + (0.0 if own else apart_m) - record.settings.temperature_height)
    from_m = 0.0 if shown_m is None else shown_m + record.settings.pressure_height
    to_m = ground_m if shown_m is None else shown_m + apart_m
    return values * density.standard_atmosphere(to_m)[1] / density.standard_atmosphere(from_m)[1]


def _on_grid(near: pd.Series | None, far: pd.Series | None, grid: pd.DatetimeIndex) -> pd.Series | None:
    """The reference's values at the site's level; or whichever there is. A gap gets its month's usual value."""
    values = near if far is None else far if near is None else far + _excess(near, far)
    if values is None:
        return None
    usual = _by_month(values).reindex(range(1, 13)).fillna(values.mean()).to_numpy()[grid.month - 1]
    return timegrid.average(values, grid[1] - grid[0]).reindex(grid).fillna(pd.Series(usual, grid))


def at_hub(site: Measurements, reference: Measurements, settings: Settings, grid: pd.DatetimeIndex) -> Air:
    """The air at each step of a grid."""
    if settings.turbine == "measured":
        return Air(None, "the measured curve already holds the site's air")
    if settings.air_density_kg_m3:
        return Air(pd.Series(settings.air_density_kg_m3, grid), "the study sets it")
    ground_m, doubt, barometer_m = _elevation(site, reference, settings)
    if ground_m is None:
        return Air(None, "the study gives neither an elevation nor the site's own pressure", doubt)
    hub_m, two, own = settings.hub_height, site is not reference, reference.title == "on-site"

    def blend(kind: str) -> pd.Series | None:
        far = _series(reference, kind) if kind == "humidity" else _at_hub(reference, kind, ground_m, hub_m, own)
        near = _series(site, kind) if kind == "humidity" else _at_hub(site, kind, ground_m, hub_m, True)
        return _on_grid(near if two else None, far, grid)

    temperature, pressure, humidity = map(blend, ("temperature", "pressure", "humidity"))
    known = {"temperature": temperature, "pressure": pressure, "humidity": humidity}
    named = [kind for kind, values in known.items() if values is not None]
    origin = f"it follows the measured {' and '.join(named)}" if named else "it is the standard atmosphere's"
    if temperature is None:
        temperature = pd.Series(density.standard_atmosphere(ground_m + hub_m)[0], grid)
    if pressure is None:
        pressure = density.standard_atmosphere(ground_m)[1]
    air = density.at_hub(temperature, pressure, 0.0, hub_m)
    if humidity is not None:
        air *= density.humid_share(temperature, pressure, humidity)
    origin += f", at about {round(ground_m, -1):z,.0f} m above the sea"
    return Air(
        air,
        origin,
        doubt,
        ground_m,
        ground_m - barometer_m,
        settings.elevation_m is None and shown_ground_m(site) is None,
    )


def measured_c(site: Measurements, settings: Settings) -> pd.Series | None:
    """The site's own temperature, at the hub."""
    return _at_hub(site, "temperature", 0.0, settings.hub_height, True)


def temperature_c(site: Measurements, reference: Measurements, settings: Settings, grid: pd.DatetimeIndex) -> Array:
    """The temperature at the hub: the resampled record's, with the site's mean and, given ten months, its extremes."""
    ground_m, hub_m = _elevation(site, reference, settings)[0] or 0.0, settings.hub_height
    far = _at_hub(reference, "temperature", ground_m, hub_m, reference.title == "on-site")
    if far is None or far[grid[0] : grid[-1]].count() * reference.step < (grid[-1] - grid[0]) / 2:
        raise WindlibError(
            "A rule by temperature needs it in the resampled record. Name its column, or set environmental_loss."
        )
    near = None if site is reference else measured_c(site, settings)
    if near is not None:
        like = timegrid.average(far, site.step).reindex(near.index.floor(max(site.step, reference.step)))
        both = pd.DataFrame({"near": near, "far": like.to_numpy()}).dropna()
        marks = both.quantile([0.02, 0.5, 0.98])
        if both.index.month.nunique() >= 10 and marks["far"].is_unique:
            cold, warm = np.clip(np.diff(marks["near"]) / np.diff(marks["far"]), 0.5, 2)
            far = (off := far - marks.at[0.5, "far"]) * np.where(off < 0, cold, warm)
    if len(lacking := far.index[far.interpolate(limit=timegrid.DAY // reference.step).isna()]):
        known = far.copy()  # a mean would never be cold or hot enough, so long gaps take another year's weather
        for years in sorted(range(-(span := far.index[-1].year - far.index[0].year), span + 1), key=abs):
            far = far.fillna(known.shift(365 * years, freq="D").reindex(lacking))
    return np.asarray(_on_grid(near, far, grid))
