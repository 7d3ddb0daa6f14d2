"""Chapter 7: findings about the layout."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ... import shear
from ...files import catalogue, places, whereabouts
from ...files.farm import layout
from ...files.units import FOOT_M
from ...finding import Finding, by_size
from ...turbine import Turbine
from ...wording import change, counted
from ..inputs import Inputs
from ..net import Net
from . import curve_points, curves, heights, layout_names, stated_air

_MERCATOR_RADIUS_M = 6_378_137


def _of_coordinates(own: pd.DataFrame, latitude: float, longitude: float) -> Iterator[Finding]:
    def is_the_site(north_deg: float, east_deg: float) -> bool:
        return abs(north_deg - latitude) < 1 and abs((east_deg - longitude + 180) % 360 - 180) < 1

    if "latitude" in own:
        if not is_the_site(*own[["latitude", "longitude"]].iloc[0]):
            seen = "The layout lies far from the study's latitude and longitude, as if the two were swapped."
            yield Finding("layout", seen, remedy="Mend one of them: the wakes rest on the layout.")
        return
    east, north = own[["x_m", "y_m"]].iloc[0] / _MERCATOR_RADIUS_M
    if abs(latitude) > 20 and is_the_site(np.degrees(np.arctan(np.sinh(north))), np.degrees(east)):
        seen = f"The layout seems to be in Web Mercator, whose metres are {np.cos(np.radians(latitude)):.2f} m here."
        yield Finding("layout", seen, remedy="The wakes are too weak: give UTM, or latitude and longitude.")


def _of_sites_place(inputs: Inputs, net: Net) -> Iterator[Finding]:
    """A reference may lie far away, but not the record that stands for the site."""
    settings, site, own = inputs.settings, net.resource.site, net.plant.own
    if not site.place or settings.meter:
        return
    most_km: float
    if settings.latitude is not None and settings.longitude is not None:
        away_km, most_km = (
            whereabouts.distance_km(site.place, (settings.latitude, settings.longitude)),
            whereabouts.FAR_KM,
        )
    elif "latitude" in own:
        away_km, most_km = whereabouts.distance_km(site.place, tuple(own[["latitude", "longitude"]].median())), np.inf
    else:
        return
    if (40 if site.is_modelled else 20) < away_km <= most_km:  # beyond that, the reader has said so
        seen = f"The {site.title} record stands for the site, but its file is for a place {away_km:,.0f} km away."
        yield Finding("level", seen, remedy="Check that it is this site's, or add a record from the site.")


def _of_places(inputs: Inputs, net: Net) -> Iterator[Finding]:
    for name in ("spacing_across_rotors", "spacing_along_rotors") if inputs.settings.layout == "staggered" else ():
        if (rotors := getattr(inputs.settings, name)) > 15:
            yield Finding("layout", f"The study sets {name} = {rotors:g}, where 3 to 10 is usual.", remedy="Check it.")
    if inputs.layout_file is None or not net.plant.has_layout:
        return
    own = net.plant.own
    yield from layout_names.of_names(
        own, {name for key, names in inputs.layout_doubts.values() if key == "no turbine" for name in names}
    )
    points = own[["x_m", "y_m"]].to_numpy()
    rotors = KDTree(points).query(points, [2])[0][:, 0] / [each.rotor_diameter_m for each in own["machine"]]
    if rotors.min() < 1.7:
        seen = f"{own.index[rotors.argmin()]} stands only {rotors.min():.1f} rotors from another turbine."
        yield Finding("layout", seen, None, "Both count.", "Delete any row that is an old or a second choice of place.")
    if len(own) > 3 and (apart := np.median(rotors)) > 11:
        seen = f"The turbines stand {apart:.0f} rotors from their nearest neighbours, where 3 to 8 is usual."
        yield Finding("layout", seen, remedy="Check that the layout is in metres, and not in feet.")
    if (across_m := np.ptp(points, axis=0).max()) > 150_000:
        seen = f"The layout is {across_m / 1000:,.0f} km across, as if its places were from two UTM zones."
        yield Finding("layout", seen, remedy="Give them in one zone, or as latitude and longitude.")
    if inputs.settings.latitude is not None and inputs.settings.longitude is not None:
        yield from _of_coordinates(own, inputs.settings.latitude, inputs.settings.longitude)


def _of_ground(column: str, grounds_m: pd.Series, net: Net) -> Iterator[Finding]:
    ground_m = grounds_m.median()
    if in_doubt := net.resource.air.density_kg_m3 is None and places.like_thousands(grounds_m):
        ground_m = grounds_m.mask(grounds_m < 100, 1000 * grounds_m).median()
    said = f"The layout's '{column}' {'may mean' if in_doubt else 'is'} about {ground_m:,.0f} m"
    yield from stated_air.of_ground(said, ground_m, net.resource)


def _stated(column: str, text: str) -> tuple[list[float], list[float]]:
    """The rotors in m and the ratings in kW that a cell may state, by itself or in a name like 'SG 5.0-145'."""
    if re.search(r"(?i)sound|noise|coord|crs|zone|transf|trafo|[km]va|cable", column):
        return [], []
    if not (number := re.fullmatch(r"(\d+\.?\d*) ?(?:m|ft|[km]w)?", text.lower().replace(",", "."))):
        rotors_m = re.findall(r"(?i)(?<![\d.,])\d{2,3}(?![.,]?\d|(?:/\d\d)? ?(?:hz|kw))", text)
        first_mw = re.findall(r"(?<![\d.])(\d\d?\.\d\d?)[- M]\d{2,3}\b", text)
        ratings_kw = [1000 * float(each) for each in first_mw] + [each for each, _ in curves.ratings_kw(text)]
        return list(map(float, rotors_m)), ratings_kw
    value = float(number[1])
    if re.search("(?i)rotor|diam", column):
        return [value * (FOOT_M if re.search(r"(?i)ft\b|feet", f"{column} {text}") else 1)], []
    is_rating = re.search(r"(?i)rat(ed|ing)|power|capac|[km]w\b", column)
    return [], [value * (1000 if value < 30 else 1)] if is_rating else []


def _of_machine(column: str, text: str, turbine: Turbine) -> Iterator[Finding]:
    """What all of a layout's rows state. The yield goes about with the rotor, and with a third of the rating."""
    rotors_m, ratings_kw = _stated(column, text)
    for stated, own, unit, lever, most in (
        (rotors_m, turbine.rotor_diameter_m, "m", 1, 2.2),
        (ratings_kw, turbine.rated_kw, "kW", 0.35, 20),
    ):
        offs = [each / own - 1 for each in stated if own and 1 / most < each / own < most]  # or it is no such figure
        if abs(off := min(offs, key=abs, default=0)) > 0.025:
            seen = f"The layout's '{column}' is {text}, but the study's turbine has {own:.5g} {unit}."
            yield Finding("layout", seen, lever * off, "The study's is used.", "Check turbine and its rating.")
            return


def _of_model(column: str, text: str, turbine: Turbine, net: Net) -> Iterator[Finding]:
    """A description, which may go on to the hub's height and the turbine's number."""
    yield from _of_machine(column, re.split(f"(?i){layout.A_HUB}|[!(]", text)[0].strip(), turbine)
    hub = re.search(rf"(?i){layout.A_HUB}(\d{{2,3}})", text)
    if (
        hub
        and 50 <= int(hub[1]) <= heights.HIGHEST_HUB_M
        and (np.abs(net.plant.own["hub_height"] - int(hub[1])) > 2).all()
    ):
        seen = f"The layout's '{column}' speaks of a hub at {hub[1]} m, which no turbine has."
        yield Finding("layout", seen, remedy="Check hub_height, or give the layout a column of that name.")


def _of_rows(column: str, texts: list[str], net: Net) -> Iterator[Finding]:
    """What each own row says of its turbine, against the one that it has in the study."""
    rows = net.plant.turbines.assign(text=texts).query("~neighbour")
    for (text, _), alike in rows.groupby(["text", "turbine_type"], sort=False):
        for found in _of_model(column, text, alike["machine"].iloc[0], net):
            yield replace(found, size=found.size and found.size * len(alike) / len(rows))


def _of_columns(inputs: Inputs, net: Net) -> Iterator[Finding]:
    settings = inputs.settings
    for column, (key, values) in inputs.layout_doubts.items():
        if key == "elevation_m":
            yield from _of_ground(column, pd.to_numeric(pd.Series(values), errors="coerce"), net)
            continue
        if key == "northing":
            seen = "The layout's x is like a northing, and its y like an easting, which would mirror the farm."
            yield Finding("layout", seen, remedy="Name the columns easting and northing.")
            continue
        if key == "other grid":
            seen = f"The layout's x and y {values[0]} of its own latitude and longitude."
            yield Finding("layout", seen, None, "x and y are used.", "Delete them, or give them in metres of UTM.")
            continue
        if key == "no pin":
            seen = f"The map draws '{values[0]}' as a 3D model, but has no pin of that name."
            size = len(values) / net.n_turbines
            yield Finding("layout", seen, size, "Only pins count.", "If it is one of the turbines, give it a pin.")
            continue
        if key == "thousands":
            seen = f"The layout has {values[0]}, which is read with a decimal mark."
            yield Finding("layout", seen, remedy="If that mark parts thousands, delete it: the wakes rest on it.")
            continue
        if key == "blank":
            given = net.plant.own["speed_up"].drop(values, errors="ignore")
            if abs(size := net.farm.sensitivity * (given.mean() - 1) * (1 - len(given) / net.n_turbines)) > 0.025:
                seen = f"The layout gives no speed_up for {counted(len(values), 'turbine')}, such as {values[0]}."
                yield Finding("layout", seen, size, "They get the mast's wind.", "Fill them in: 1 means the same.")
            continue
        if key == "speed_up" and inputs.flow_model:
            continue
        if key == "models":
            yield from by_size(_of_rows(column, values, net))[:1]
            continue
        if key == "groups":
            seen = f"The layout's column '{column}' parts the rows into {', '.join(map(repr, values))}."
            remedy = "For other farms or types, add a neighbour or a turbine_type column. Else "
            remedy += "put the pins in one folder." if column == "folder" else "delete this one."
            yield Finding("layout", seen, None, "It is ignored.", remedy)
            continue
        if key == "no turbine":
            seen = f"The layout's column '{column}' suggests that '{values[0]}' is none of the farm's turbines."
            size = len(values) / max(net.n_turbines - len(values), 1)
            yield Finding("layout", seen, size, "It counts as one.", "Delete such rows, or mark them as neighbour.")
            continue
        if key == "feet":
            seen = f"The layout's column '{column}' suggests that the places are in feet."
            yield Finding("layout", seen, None, "They are taken as metres.", "Write (ft) after x and y.")
            continue
        if key == "turbine_type" and len(values) == 1:
            yield from _of_machine(column, values[0], net.turbine)
        same = {"hub_height": f"{settings.hub_height:g}", "speed_up": "1"}.get(key)
        other_type = key == "turbine_type" and values[0] in set(catalogue.entries()) - {settings.turbine}
        if len(values) > 1 or column == key or other_type or (same and values != [same]):
            seen = f"The layout's column '{column}' looks like {key}, but is not understood."
            remedy = f"Name it {key} if it is."
            if key == "turbine_type" and (column == key or values[0].replace(".", "").isdigit()):
                remedy = "In turbine_type, use names from `windlib turbines`, or curve files."
            yield Finding("layout", seen, None, "It is ignored.", remedy)


def _is_reduced(machine: Turbine, full: Turbine) -> bool:
    is_alike = machine.rotor_diameter_m == full.rotor_diameter_m and machine.power(6) > 0.85 * full.power(6)
    return bool(
        is_alike
        and machine.name not in catalogue.entries()
        and machine.rated_kw == machine.max_kw < 0.96 * full.rated_kw
    )


def _of_types(inputs: Inputs, net: Net) -> Iterator[Finding]:
    settings, plant = inputs.settings, net.plant
    others = plant.own[[each is not plant.turbine for each in plant.own["machine"]]]
    for name, rows in others.groupby("turbine_type") if len(others) else ():
        machine, share = rows["machine"].iloc[0], len(rows) / len(plant.own)
        as_read = inputs.turbine(plant.wind.mean_density_kg_m3, str(name))
        yield from curves.of_source(as_read, inputs.files().get(f"turbine_type.{name}", []), plant.wind)
        if _is_reduced(machine, plant.turbine):
            seen = f"The layout's {name} is like {plant.turbine.name} with a lower top, as in a reduced mode."
            yield Finding("curve", seen, None, "The cost rests on that top.", "Give a mode as a rule with cap_kw.")
        for found in curve_points.of_published(machine, plant.wind, can_run_on=False):
            yield replace(found, size=share * (found.size or 0))
    if settings.turbine == "measured" and any(each is not plant.turbine for each in plant.own["machine"]):
        seen = "The layout's turbine_type puts a published curve, which expects the free wind, in the nacelles' wind."
        yield Finding("nacelles", seen, remedy="Leave turbine_type empty for the running turbines.")
        if settings.elevation_m is None and not settings.air_density_kg_m3:
            seen = "A measured curve holds the site's air, but the layout's published curves are read as they stand."
            yield Finding("air", seen, remedy="Set elevation_m or air_density_kg_m3.")
    if (
        plant.has_layout
        and all(each is not plant.turbine for each in plant.own["machine"])
        and settings.turbine != "measured"
    ):
        seen = f"The layout gives every turbine another type than {plant.turbine.name}, so that setting moves nothing."
        yield Finding("layout", seen, remedy="Set turbine to one of them, or empty turbine_type.")


def _of_towers(inputs: Inputs, net: Net) -> Iterator[Finding]:
    hubs_m, site = net.plant.own["hub_height"], net.resource.site
    if inputs.from_nacelles and hubs_m.nunique() > 1:
        size = np.log(hubs_m / site.height_m).mean() * (net.resource.shear_exponent or 0) * net.farm.sensitivity
        if abs(size) > 0.01:
            seen = (
                f"The layout's hubs are at {(mean_m := round(hubs_m.mean()))} m on average, and the nacelles' wind is "
                f"carried to them from {site.height_m:g} m."
            )
            remedy = "If these are the running turbines, their wind holds that already: set {}."
            given = {"hub_height": mean_m, "production.speeds": {mean_m: site.settings.speeds[site.height_m]}}
            yield Finding("layout", seen, size, remedy=remedy, settings=given)


def _of_measured_hubs(net: Net) -> Iterator[Finding]:
    """One exponent carries the wind to all hubs, though the site's record may have measured at each."""
    site, hubs_m = net.resource.site, net.plant.own["hub_height"].to_numpy()
    speeds_ms, exponent = site.covered_speeds_ms.dropna(), net.resource.shear_exponent or 0
    if np.ptp(hubs_m) < 5 or site.height_m not in speeds_ms or speeds_ms.empty or net.inputs.flow_model:
        return
    rises = np.log(speeds_ms.mean() / speeds_ms[site.height_m].mean()).sort_index()
    offs = np.interp(np.log(hubs_m), np.log(rises.index), rises - exponent * np.log(rises.index / site.height_m))
    if abs(size := net.farm.sensitivity * offs.mean()) > 0.02:
        seen = f"The site's own heights give the layout's hubs {change(offs.mean())} of wind against the power law."
        did, remedy = f"An exponent of {exponent:.3f} is used for all.", "If those sensors are sound, "
        if abs(lever := np.log(hubs_m / site.height_m).mean()) > 0.03:
            given = {"shear_exponent": round(exponent + offs.mean() / lever, 3)}
            yield Finding("shear", seen, size, did, remedy + "set {}.", given)
        else:
            yield Finding("shear", seen, size, did, remedy + "give the difference in the layout's speed_up.")


def of_layout(inputs: Inputs, net: Net) -> Iterator[Finding]:
    settings, plant = inputs.settings, net.plant
    yield from _of_columns(inputs, net)
    yield from _of_types(inputs, net)
    speed_ups = pd.Series(plant.mean_speed_ups, plant.own.index)
    if (far := np.abs(np.log(speed_ups / speed_ups.median()))).max() > 0.25:
        seen = f"The speed-up of {far.idxmax()} is far from the other turbines'."
        yield Finding("layout", seen, net.farm.sensitivity * far.max() / len(far), remedy="Check it.")
    apart = np.log(plant.own["hub_height"] / settings.hub_height).mean()
    if (
        abs(apart) > 0.15
        or not 0.98 * plant.own["hub_height"].min() < settings.hub_height < 1.02 * plant.own["hub_height"].max()
    ):
        mean_m = round(plant.own["hub_height"].mean())
        seen = f"The layout's hubs are at about {mean_m} m, which wins over hub_height = {settings.hub_height:g}."
        size = apart * shear.ASSUMED_EXPONENT_SD * net.farm.sensitivity
        if mean_m > max(heights.HIGHEST_HUB_M, 2 * settings.hub_height):
            size = apart * (net.resource.shear_exponent or 0) * net.farm.sensitivity
            yield Finding("layout", seen, size, remedy="They seem to be in feet: give them in metres.")
        else:
            yield Finding("layout", seen, size, remedy="Set {}.", settings={"hub_height": mean_m})
    if abs(apart) > 0.01:  # chapter 2 knows only hub_height
        told = {each.seen for each in heights.of_exponent(net.resource, settings.hub_height)}
        doubts = heights.of_exponent(net.resource, round(settings.hub_height * np.exp(apart)))
        yield from (each for each in doubts if each.seen not in told and each.kind in ("shear", "settings"))
    yield from _of_towers(inputs, net)
    yield from _of_measured_hubs(net)
    yield from _of_places(inputs, net)
    yield from _of_sites_place(inputs, net)
    if plant.turbines["neighbour"].any() and not net.wakes_are_modelled:
        seen = f"The layout has neighbours, but the wake loss is not modelled ({net.wake_loss[1]})."
        yield Finding("layout", seen, remedy="Make sure that wake_loss holds their wakes.")
