"""The inputs that have no witness, each with the fault that could pass unseen. These are no findings."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ... import losses, stationarity
from ...farm import terrain
from ...wording import percent, shortened
from ..inputs import Inputs
from ..resource import Resource
from .sources import UNSEEN_DRIFT, is_confirmed


def of_remarks(remarks: Mapping[Any, Mapping[Any, str]]) -> list[str]:
    """Titles and labels are quoted, whether or not a check knows their words."""
    said = []
    for record, each in remarks.items():
        title, rows = shortened(each["title"], 150), shortened(each["rows"], 100)
        if parts := list(filter(None, [title and f'is headed "{title}"', rows and f"is read only where {rows}"])):
            said.append(f"The {record} file {', and '.join(parts)}.")
    return [f"windlib knows few of a file's words, so read these. {' '.join(said)}"] if said else []


def sentences(inputs: Inputs, resource: Resource) -> list[str]:
    found, site, annual_ms, per_speed = [], resource.site, resource.annual_means_ms, abs(resource.sensitivity)
    if not is_confirmed(resource) and len(annual_ms) >= stationarity.MIN_YEARS:
        years = (
            len(annual_ms) / 2
            if resource.campaign is None
            else (resource.campaign[-1] - resource.campaign[0]).days / 365
        )
        step, before = stationarity.least_step(annual_ms, years), max(1 - years / len(annual_ms), 0.5)
        whole = "all of " if inputs.reference_set and inputs.reference_set.witnesses else ""
        found.append(
            f"No other source checks {whole}the {resource.reference.title} record: a step of under "
            f"{percent(step, 0)} could pass, and move the yield by up to {percent(per_speed * step * before, 0)}."
        )
    elif inputs.reference_set and resource.campaign is None:
        cost = percent(UNSEEN_DRIFT, 0)
        found.append(f"The references wander too, so a step in the site's record could pass if it costs under {cost}.")
    if resource.air.is_borrowed and not resource.air.doubt and not resource.metered:
        cost = percent(-resource.worth_of_rise(500), 0)
        found.append(f"The elevation is the long-term record's: each 500 m that the site lies higher costs {cost}.")
    if metered := resource.metered:
        scatter = (metered.usual["power_kw"] / metered.by_curve_kw).dropna()
        error = scatter.std() / scatter.mean() * math.sqrt(1 / 6 + 1 / max(len(scatter) - 6, 3))
        least = percent(6.5 * error, 0)  # for nine times in ten, with the seasons fitted too
        when = "In the meter's first or last six months" if len(scatter) > 36 else "In the meter's record"
        middle = f", and in its middle one of {percent(13 * scatter.std() / scatter.mean() / len(scatter) ** 0.5, 0)}"
        found.append(f"{when}, a lasting change of under {least} could pass{middle if len(scatter) > 36 else ''}.")
        if metered.booked_share > 0.025:
            found.append(
                f"The meter's energy is taken as net of the {percent(metered.booked_share, 0)} booked as lost."
            )
    if (farm := inputs.operation) and farm.breakdown_loss < 0.002 and inputs.settings.turbine == "measured":
        found.append("The production record shows almost no stops: any that were deleted or filled in are not counted.")
    if farm and inputs.settings.turbine == "measured" and math.isnan(farm.last_months_shortfall):
        found.append("No earlier year checks the production record's last months: a lower curve in them could pass.")
    if (metered or (farm and inputs.settings.turbine == "measured")) and (ageing := inputs.settings.ageing_per_year):
        cost = percent(-losses.more_ageing(ageing + 0.005, ageing, inputs.settings.lifetime_years), 0)
        rates = f"{percent(ageing + 0.005)} a year, not {percent(ageing)}"
        found.append(f"Ageing is slow to show. At {rates}, the yield is {cost} less.")
    if not (metered or inputs.settings.turbine == "measured" or resource.turbine.rotor_diameter_m):
        cost = percent(per_speed / resource.wind.speed_ms.mean(), 0)
        found.append(f"No rotor_diameter_m checks the curve: if it is 1 m/s off, the yield is off by about {cost}.")
    if (flow := inputs.flow_model) and np.isnan(terrain.means_at(flow[0], flow[1].to_frame().T)[0]).any():
        found.append("flow_model has no point at the mast, so nothing shows that its two files come from one run.")
    if site.title != "on-site":
        return found
    levers = {site.height_m: 1.0}
    if (two := resource.height.two) and two.record is site and inputs.settings.shear_exponent is None:
        lower_m, upper_m = resource.height.speeds_ms.columns
        lever = math.log(resource.height.hub_m / site.height_m) / math.log(upper_m / lower_m)
        levers = {upper_m: levers.get(upper_m, 0) + lever, lower_m: levers.get(lower_m, 0) - lever}
    alone = {z: abs(each) for z, each in levers.items() if abs(each) > 0.4 and not site.is_paired(z)}
    if alone:
        effects = [f"{percent(lever * per_speed / 100)} at {z:g} m" for z, lever in alone.items()]
        found.append(f"Each 1 % that a sensor with no partner is off moves the yield by {' and by '.join(effects)}.")
    if (lever := abs(levers[top_m := max(levers, key=lambda z: abs(levers[z]))])) > 1.3 and top_m not in alone:
        effect = percent(lever * per_speed / 100)
        found.append(f"Each 1 % of error that both cups at {top_m:g} m share moves the yield by {effect}.")
    return found
