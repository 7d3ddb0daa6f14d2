"""The inputs that have no witness, each with the fault that could pass unseen. These are no findings."""

import math

from ... import stationarity
from ...wording import percent
from ..inputs import Inputs
from ..resource import Resource


def sentences(inputs: Inputs, resource: Resource) -> list[str]:
    found, site, annual_ms, per_speed = [], resource.site, resource.annual_means_ms, abs(resource.sensitivity)
    others = inputs.reference_set
    several = others and (others.monthly_ms[others.sound].count(axis=1) > 1).mean() > 0.7
    if not several and len(annual_ms) >= stationarity.MIN_YEARS:
        step = stationarity.least_step(annual_ms)
        found.append(
            f"No second record checks the {resource.reference.title} one: a step of under {percent(step, 0)} could "
            f"pass, and move the yield by up to {percent(per_speed * step / 2, 0)}."
        )
    if site.title == "on-site" and list(site.heights_m.values()).count(site.height_m) == 1:
        lever = 1.0
        if (two := resource.height.two) and two.record is site and inputs.settings.shear_exponent is None:
            lower_m, upper_m = resource.height.speeds_ms.columns
            lever += math.log(resource.height.hub_m / site.height_m) / math.log(upper_m / lower_m)
        found.append(
            f"The sensor at {site.height_m:g} m has no partner: each 1 % that it is off moves the yield by "
            f"{percent(abs(lever) * per_speed / 100)}."
        )
    return found
