"""Chapter 7: findings about the flow model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ... import shear, wakes
from ...farm import terrain
from ...finding import Finding
from ...wording import change
from ..inputs import Inputs
from ..net import Net
from .stated_air import of_ground
from .vanes import worth_of_turn

_MATTERS = 0.02


def _of_shapes(climates: pd.DataFrame, mast: pd.Series, net: Net) -> Iterator[Finding]:
    """A speed-up stretches the mast's wind and keeps its Weibull shape, which the model may change."""
    own, density = net.plant.own, net.wind.mean_density_kg_m3
    rows = terrain.means_at(climates, own.rename(columns={"hub_height": "height_m"}))[0]
    mast_ms, shares, shapes = np.split(at_mast := mast.drop(terrain.PLACE).to_numpy(dtype=float), 3)
    modelled_kw, kept_kw, changes = 0.0, 0.0, []
    for row, speed_ups, machine in zip(rows, terrain.speed_ups(rows, at_mast), own["machine"], strict=True):
        changes.append(np.dot(*np.split(row, 3)[1:]) - shares @ shapes)
        modelled_kw += terrain.mean_kw(row, machine, density)
        kept_kw += terrain.mean_kw(np.r_[speed_ups * mast_ms, shares, shapes], machine, density)
    if abs(size := modelled_kw / max(kept_kw, 1e-9) - 1) > _MATTERS:
        seen = (
            f"The flow model's Weibull shape at the turbines differs by {abs(np.mean(changes)):.2f} from the mast's, "
            f"which gives {change(size)} of energy."
        )
        did, loss = "Only its mean speeds are used.", 1 - (1 - net.losses["turbine performance"].mean) * (1 + size)
        if size < 0:
            yield Finding("layout", seen, size, did, "To deduct it, set {}.", {"performance_loss": round(loss, 3)})
        else:
            yield Finding("layout", seen, size, did, "Measure among the turbines to confirm it.")


def _of_masts_rose(mast: pd.Series, net: Net) -> Iterator[Finding]:
    """The model's file has a rose for the mast, and so is a witness to the study's directions."""
    shares = np.split(mast.drop(terrain.PLACE).to_numpy(dtype=float), 3)[1]
    own = wakes.climate(net.plant.rose, len(shares)).sum(axis=0)
    if abs(turn_deg := terrain.turn_deg(shares, own / own.sum(), 180)) < 15:
        return
    if abs(size := worth_of_turn(net, np.array([turn_deg]))) > _MATTERS:
        seen = f"The rose of flow_model_mast lies {abs(turn_deg):.0f}° off the study's, and would give {change(size)}."
        remedy = "Check the vane's north, and give the study the directions that the model was run with."
        yield Finding("direction", seen, size, "The study's is used.", remedy)


def _of_levels(inputs: Inputs, climates: pd.DataFrame, net: Net) -> Iterator[Finding]:
    """A layout's elevations show whether its places lie in the model where they lie on the ground."""
    for column, (key, texts) in inputs.layout_doubts.items():
        if key != "elevation_m" or len(texts) != len(turbines := net.plant.turbines):
            continue
        is_own = ~turbines["neighbour"].to_numpy()
        given_m = pd.to_numeric(pd.Series(texts)[is_own], errors="coerce").to_numpy()
        ground_m, step_m = terrain.grounds_m(climates, net.plant.own), terrain.steps_m(climates, net.plant.own)
        offs_m = [(each - ground_m).abs() for each in (given_m, given_m - net.plant.own["hub_height"].to_numpy())]
        off_m = min(offs_m, key=pd.Series.mean)
        if np.ptp(climates.index) > 20 and np.any(given_m > 0) and (off_m - step_m).mean() > 5:
            seen = (
                f"The layout's '{column}' is {off_m.mean():.0f} m off the flow model's ground on average, as if the "
                "two had different datums."
            )
            yield Finding(
                "layout", seen, remedy="Unless only the heights differ, give the places in the model's system."
            )


def of_flow_model(inputs: Inputs, net: Net) -> Iterator[Finding]:
    if not inputs.flow_model:
        return
    (climates, mast), plant, remedy = inputs.flow_model, net.plant, "Export both for the hub's height."
    ground_m = terrain.grounds_m(climates, plant.own).median()
    if ground_m > 0 and "elevation_m" not in dict(inputs.layout_doubts.values()):
        yield from of_ground(f"The flow model's ground is about {ground_m:,.0f} m", ground_m, net.resource)
    yield from _of_levels(inputs, climates, net)
    gain = net.farm.sensitivity * (plant.mean_speed_ups.mean() - 1)
    used_m = terrain.means_at(climates, plant.own.rename(columns={"hub_height": "height_m"}))[1]
    if abs(np.log(used_m / mast["height_m"]).mean()) > 0.08:
        seen = f"The flow model has the mast at {mast['height_m']:g} m and the turbines at another height."
        yield Finding("layout", seen, None, "Between the two, its shear stands in for the study's.", remedy)
    elif abs(np.log(mast["height_m"] / plant.own["hub_height"].mean())) > 0.25:
        seen = f"The flow model is for {mast['height_m']:g} m, far from the hubs, and speed-ups change with height."
        yield Finding("layout", seen, gain, "They are used as they stand.", remedy)
    if (away_m := np.hypot(plant.own["x_m"] - mast["x_m"], plant.own["y_m"] - mast["y_m"]).min()) > 5000:
        seen = f"The flow model's mast stands {away_m / 1000:.0f} km from the nearest turbine."
        yield Finding("layout", seen, gain, remedy="Check that flow_model_mast is for the study's own mast.")
    there_ms, there_m = terrain.means_at(climates, mast.to_frame().T)
    off = terrain.speed_ups(there_ms, mast.drop(terrain.PLACE).to_numpy(dtype=float)).mean() - 1
    higher = np.log(there_m[0] / mast["height_m"])
    if abs(higher) < 0.15 and abs(off := off - shear.USUAL_EXPONENT * higher) > 0.02 + 0.1 * abs(higher):
        seen = f"At the mast, flow_model has {change(off)} of wind against flow_model_mast."
        remedy = "Export both from one run of the model, on a fine grid."
        yield Finding("layout", seen, net.farm.sensitivity * off, "That counts as a speed-up.", remedy)
    if abs(lost := net.farm.sensitivity * terrain.lost_between_nodes(climates, plant.own)) > 0.007:
        seen = "The flow model's grid is too coarse for the terrain at the turbines, and flattens it."
        remedy = "Export the turbines' own points as an .rsf file."
        yield Finding("layout", seen, 2.5 * lost, remedy=remedy)  # a cubic regains under half of a narrow ridge
    if plant.rose.direction_deg is None:
        seen = "No record has a direction, so the flow model's sectors count alike."
        yield Finding("layout", seen, remedy="Name one.")
    else:
        yield from _of_masts_rose(mast, net)
    yield from _of_shapes(climates, mast, net)
