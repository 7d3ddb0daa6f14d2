"""Chapter 7: findings about the stops, the defaults, the layout and the wakes."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ... import losses, shear
from ...files import catalogue
from ...files.farm import kml
from ...finding import Finding
from ...wording import percent
from ..farm.operation import LEAST_AVAILABILITY_LOSS
from ..farm.plant import DEFAULT_TURBULENCE
from ..inputs import Inputs
from ..net import DEFAULT_WAKE_LOSS, Net
from . import curves, given


def of_stops(inputs: Inputs, net: Net) -> Iterator[Finding]:
    if not (farm := inputs.operation):
        return
    by_turbine = farm.losses_mwh["breakdowns"].groupby("turbine").sum()
    what = f"Breakdowns and other irregular stops, most of all at {by_turbine.idxmax()},"
    measured = {"availability_loss": (farm.breakdown_loss, what, LEAST_AVAILABILITY_LOSS)}
    measured["curtailment_loss"] = (
        farm.curtailment_loss,
        f"Since {farm.curtailed_since:%B %Y}, regular stops and power caps, as in curtailment,",
        0.0,
    )
    for name, (share, cause, least) in measured.items():
        seen, used = f"{cause} take {percent(share)} of the energy.", net.losses[losses.GROUPS[name]].mean
        if name in net.measured_losses and share > least + 0.01:
            remedy = f"If that will change, set {name}."
            yield Finding("stops", seen, share - least, "That loss is deducted.", remedy, corrected=True)
        elif share > used + 0.02:
            did = f"The study deducts {percent(used)}."
            yield Finding("stops", seen, share - used, did, "Unless that has ended, set {}.", {name: round(share, 3)})
    if inputs.settings.turbine != "measured":
        return
    if farm.caps_ended and farm.share("caps") > 0.005:
        last = farm.caps.index[farm.caps.any(axis=1)][-1]
        yield Finding(
            "stops",
            f"The power was capped until about {last.date()}, as in curtailment, and has been free since.",
            farm.share("caps"),
            "The caps are left out of the curve and of the losses.",
            "If they will return, set curtailment_loss.",
            corrected=True,
        )
    expected = farm.standing.reindex(farm.powers_kw.index.floor("D")).to_numpy()
    blank = farm.record.raw["power"].isna()
    if farm.record.expected_ms is None:
        blank |= (farm.powers_kw <= 0) & farm.speeds_ms.isna().all(axis=1).to_numpy()[:, None]
    if (silent := (blank & expected).sum().sum() / expected.sum()) > 0.03:
        seen = f"The turbines report nothing for {percent(silent, 0)} of the time, and may have stood still then."
        remedy = "Compare with the meter, and set availability_loss."
        yield Finding("stops", seen, silent, "That time counts as normal operation.", remedy)


def _of_defaults(inputs: Inputs, net: Net) -> Iterator[Finding]:
    settings = inputs.settings
    if settings.default_losses:
        return
    known = {"curtailment_loss"} if settings.operating_rules or settings.grid_limit_kw else set()
    unset = sorted(losses.TYPICAL.keys() - settings.model_fields_set - known - net.measured_losses.keys())
    left = losses.efficiency(losses.parse(losses.TYPICAL[name]).mean for name in unset)
    left /= losses.efficiency(getattr(settings, name) for name in unset)
    if "degradation_per_year" not in settings.model_fields_set:
        left *= losses.ageing(losses.TYPICAL_DEGRADATION_PER_YEAR, settings.lifetime_years).mean()
        unset.append("ageing")
    if left < 0.99:
        listed = ", ".join(name.removesuffix("_loss") for name in unset)
        seen = f"These losses rest on defaults that are lower than is typical: {listed}."
        yield Finding("defaults", seen, 1 - left, remedy="Set your own, or {}.", settings={"default_losses": "typical"})


def _of_places(inputs: Inputs, net: Net) -> Iterator[Finding]:
    if inputs.layout_file is None or not net.plant.has_layout:
        return
    own = net.plant.own
    if 0 < len(others := [name for name in own.index if kml.is_no_turbine(name)]) < len(own):
        seen, size = f"The layout's '{others[0]}' seems to be no turbine.", len(others) / (len(own) - len(others))
        yield Finding("layout", seen, size, "It counts as one.", "Delete such rows, or rename them.")
    points = own[["x_m", "y_m"]].to_numpy()
    apart = np.median(KDTree(points).query(points, [2])[0][:, 0] / [each.rotor_diameter_m for each in own["machine"]])
    if len(own) > 3 and apart > 11:
        seen = f"The turbines stand {apart:.0f} rotors from their nearest neighbours, where 3 to 8 is usual."
        yield Finding("layout", seen, remedy="Check that the layout is in metres, and not in feet.")


def _of_ground(column: str, ground_m: float, net: Net) -> Iterator[Finding]:
    settings, used_m = net.settings, net.resource.air.elevation_m
    ground_m *= 0.3048 if re.search(r"(?i)\b(ft|feet)\b", column) else 1
    if settings.turbine != "measured" and not settings.air_density_kg_m3 and abs(ground_m - used_m) > 300:
        seen = f"The layout's '{column}' is about {ground_m:,.0f} m, but the air density is that of {used_m:,.0f} m."
        size, remedy = net.resource.worth_of_rise(ground_m - used_m), "If that is the ground above the sea, set {}."
        yield Finding("air", seen, size, remedy=remedy, settings={"elevation_m": round(ground_m)})


def _of_layout(inputs: Inputs, net: Net) -> Iterator[Finding]:
    settings, plant = inputs.settings, net.plant
    for column, (key, values) in inputs.layout_doubts.items():
        if key == "elevation_m":
            yield from _of_ground(column, pd.to_numeric(pd.Series(values), errors="coerce").median(), net)
            continue
        same = {"hub_height": f"{settings.hub_height:g}", "speed_up": "1"}.get(key)
        other_type = key == "turbine_type" and values[0] in set(catalogue.entries()) - {settings.turbine}
        if len(values) > 1 or column == key or other_type or (same and values != [same]):
            seen = f"The layout's column '{column}' looks like {key}, but is not understood."
            remedy = (
                "Use names from `windlib turbines`, or curve files." if column == key else f"Name it {key} if it is."
            )
            yield Finding("layout", seen, None, "It is ignored.", remedy)
    for machine in {each.name: each for each in plant.own["machine"] if each is not plant.turbine}.values():
        share = sum(each is machine for each in plant.own["machine"]) / len(plant.own)
        for found in curves.of_published(machine, plant.wind, can_run_on=False):
            yield replace(found, size=share * (found.size or 0))
    if abs(apart := np.log(plant.own["hub_height"] / settings.hub_height).mean()) > 0.15:
        mean_m = round(plant.own["hub_height"].mean())
        seen = f"The layout's hubs are at about {mean_m} m, but the profile is checked at {settings.hub_height:g} m."
        size = apart * shear.ASSUMED_EXPONENT_SD * net.farm.sensitivity
        yield Finding("layout", seen, size, remedy="Set {}.", settings={"hub_height": mean_m})
    if inputs.flow_model:
        (climates, mast), remedy = inputs.flow_model, "Export both for the hub's height."
        if (climates["height_m"] / mast["height_m"] - 1).abs().min() > 0.1:
            seen = f"The flow model has the mast at {mast['height_m']:g} m and the turbines at another height."
            yield Finding("layout", seen, None, "Between the two, its shear stands in for the study's.", remedy)
        if plant.rose.direction_deg is None:
            yield Finding(
                "layout", "No record has a direction, so the flow model's sectors count alike.", remedy="Name one."
            )
    if plant.turbines["neighbour"].any() and not net.wakes_are_modelled:
        seen = f"The layout has neighbours, but the wake loss is not modelled ({net.wake_loss[1]})."
        yield Finding("layout", seen, remedy="Make sure that wake_loss holds their wakes.")
    if any(rule.hours for rule in inputs.rules) and not settings.local_timezone:
        yield Finding(
            "clock",
            f"The rules' hours are read on {net.output.clock}.",
            remedy="Set local_timezone to confirm or mend that.",
        )
    for name, loss in net.losses.items():
        if name.startswith("rule: ") and not loss.mode:
            yield Finding(
                "rules", f"The {name.replace(':', '', 1)} takes no energy at all.", 0, remedy="Check its conditions."
            )


def of_net(inputs: Inputs, net: Net) -> Iterator[Finding]:
    settings, (wake_loss, origin) = inputs.settings, net.wake_loss
    yield from of_stops(inputs, net)
    yield from given.of_losses(inputs, net)
    yield from _of_defaults(inputs, net)
    yield from _of_places(inputs, net)
    yield from _of_layout(inputs, net)
    if origin == "default":
        seen = f"With neither a layout nor a wake_loss, a wake loss of {percent(DEFAULT_WAKE_LOSS, 0)} is assumed."
        yield Finding("wakes", seen, DEFAULT_WAKE_LOSS / 2, remedy="Set layout.")
    if origin.endswith("model"):
        for machine in {each.name: each for each in net.plant.turbines["machine"]}.values():
            if (thrust := machine.thrust(np.arange(5, 10)).max()) < 0.55:
                seen = f"The thrust coefficient of {machine.name} is only {thrust:.2f}, where about 0.8 is usual."
                yield Finding("wakes", seen, remedy="The wakes are too weak: mend that column, or delete it.")
        if net.plant.rose.direction_deg is None:
            seen = "The record has no direction, so the wake loss is for a wind that blows equally from all sides."
            yield Finding("wakes", seen, float(wake_loss) / 4, remedy="Name a direction column.")
        if not (settings.turbulence_intensity or net.plant.measured_turbulence) and float(wake_loss) > 0.05:
            yield Finding(
                "wakes",
                f"The wake loss rests on an assumed turbulence of {percent(DEFAULT_TURBULENCE, 0)}. At sea it is "
                "about 6 %, and wakes last longer.",
                0.4 * float(wake_loss),
                remedy="Name the speed's standard deviation in sds, or set turbulence_intensity.",
            )
    if settings.layout and net.layout is None:
        seen = f"The layout does not have the study's {net.n_turbines} turbines, and is not used."
        yield Finding("wakes", seen, remedy="Mend layout or n_turbines.")
    grown = inputs.operation and inputs.from_nacelles and net.n_turbines > inputs.operation.n_turbines
    if grown and not net.losses["turbine interaction"].mode:
        seen = "The nacelles' wind holds the wakes of the present farm only."
        yield Finding("wakes", seen, remedy="Set wake_loss for the added turbines.")
