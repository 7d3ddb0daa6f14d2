"""What the steps of a study offered in release 1, and nothing here uses any more. It stays for users' own code."""

from collections.abc import Callable, Iterable
from itertools import chain
from operator import attrgetter
from typing import Any

from .. import shear
from ..finding import Finding
from ..turbine import Turbine
from . import net
from .candidates import Candidates
from .conditions import Conditions
from .correction import Correction
from .cost import Cost
from .farm import plant
from .findings import classes, curves, energy, heights, network, sensors, verdicts, wind
from .gross import Gross
from .inputs import Inputs
from .mast.measurements import Measurements
from .net import Net
from .resource import Resource


def _sentences(check: Callable[[Any], Iterable[Finding]]) -> Callable[[Any], list[str]]:
    return lambda step: [each.sentence for each in check(step)]


def _of_correction(step: Correction, turbine: Turbine, to_hub: float) -> list[str]:
    return [each.sentence for each in wind.of_correction(step, turbine, to_hub, sensitivity=0)]


def attach() -> None:
    """Give the steps those names."""
    names: list[tuple[Any, str, Any]] = [
        (net, "DEFAULT_TURBULENCE", plant.DEFAULT_TURBULENCE),
        (net, "ASSUMED_EXPONENT_SD", shear.ASSUMED_EXPONENT_SD),
        (Correction, "warnings", _of_correction),
        (Inputs, "warnings", _sentences(sensors.of_records)),
        (
            Resource,
            "warnings",
            _sentences(lambda step: chain(heights.of_height(step), wind.of_long_term(step.inputs, step))),
        ),
        (Gross, "warnings", _sentences(lambda step: curves.of_gross(step.inputs, step))),
        (Net, "warnings", _sentences(lambda step: energy.of_net(step.inputs, step))),
        (Cost, "warnings", _sentences(verdicts.of_cost)),
        (Conditions, "warnings", _sentences(classes.of_conditions)),
        (Candidates, "warnings", _sentences(network.of_inputs)),
        (Net, "rose", property(attrgetter("plant.rose"))),
        (Net, "climate", property(attrgetter("plant.climate"))),
        (Measurements, "speed_unit_assumed", property(lambda record: "speed" in record.assumed_units)),
    ]
    for step, name, value in names:
        setattr(step, name, value)
