"""Chapter 7: findings about settings that move the P90 and leave the P50."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import uncertainty
from ...finding import Finding
from ...settings import Settings
from ...wording import percent
from .. import uncertainties
from ..net import Net

_MATTERS = 0.025  # of the P90
_HIGH = {f"{name}_uncertainty": 0.15 for name in (*uncertainties.TITLES, "power_curve")} | {"annual_speed_sd": 0.2}


def _sd(farm: uncertainty.Farm, horizon_years: int) -> float:
    return min(float(np.linalg.norm(uncertainty.budget(farm, horizon_years))), 0.3)


def _of_draws(net: Net) -> Iterator[Finding]:
    """The tenth percentile of n normal draws has a standard error of 1.71 sd / √n. Twice that counts."""
    count, usual = net.settings.n_lifetimes, Settings.model_fields["n_lifetimes"].default
    sd = _sd(net.farm, net.settings.lifetime_years)
    if count < usual and (size := 2 * 1.71 * sd / (1 - 1.28 * sd) / count**0.5) > _MATTERS:
        seen = f"With {count:,} simulated lifetimes, the P90 depends on the seed."
        yield Finding("settings", seen, size, remedy="Set {}.", settings={"n_lifetimes": usual})


def _of_set(net: Net) -> Iterator[Finding]:
    """Uncertainties that the study sets under those that its records call for, or far over them."""
    settings, farm = net.settings, net.farm
    own = {name: sd for name, (sd, _) in uncertainties.estimated(net.inputs, net.resource, net.plant).items()}
    own |= {name: Settings.model_fields[f"{name}_uncertainty"].default for name in ("climate", "power_curve")}
    used = {name: sd for name in own if (sd := getattr(settings, f"{name}_uncertainty")) is not None}
    low = {name: own[name] for name, sd in used.items() if sd < own[name] - 0.002}
    high = {name: own[name] for name, sd in used.items() if 2.5 * own[name] < sd <= _HIGH[f"{name}_uncertainty"]}
    for off, verb, most in ((low, "raises", _MATTERS), (high, "lowers", 2 * _MATTERS)):
        sds = {**farm.speed_sds, **{title: off[name] for name, title in uncertainties.TITLES.items() if name in off}}
        usual = replace(farm, speed_sds=sds, curve_sd=off.get("power_curve", farm.curve_sd))
        if abs(size := (1 - 1.28 * _sd(farm, 10)) / (1 - 1.28 * _sd(usual, 10)) - 1) > most:
            said = (f"{name}_uncertainty = {used[name]:g} for windlib's {sd:.3f}" for name, sd in off.items())
            seen = f"The study sets {', and '.join(said)}, which {verb} the P90."
            yield Finding("settings", seen, size, remedy="Unless you know better, unset that.")


def _of_losses(net: Net) -> Iterator[Finding]:
    """The wakes' spread as a share of the energy, and a skew with the sign that it has for a yield."""
    given, usual = net.settings.wake_uncertainty, Settings.model_fields["wake_uncertainty"].default
    if not isinstance(wake := net.wake_loss[0], str) and given < usual:
        sd = _sd(net.farm, 10)
        wider = np.hypot(sd, wake / (1 - wake) * (usual**2 - given**2) ** 0.5)
        if (size := (1 - 1.28 * sd) / (1 - 1.28 * min(wider, 0.3)) - 1) > _MATTERS:
            seen = f"The study sets wake_uncertainty = {given:g} for windlib's {usual:g}, which raises the P90."
            yield Finding("settings", seen, size, remedy="Check it: it is a share of the loss, not of the energy.")
    for name, loss in net.losses.items():
        if (under := loss.mode - loss.mean) > 0.01:
            seen = f"The {name} loss has its long tail towards gains, so its mean is only {percent(loss.mean)}."
            yield Finding("settings", seen, 2 * under, remedy="For a tail of large losses, give a positive skew.")


def of_spreads(net: Net) -> Iterator[Finding]:
    yield from _of_losses(net)
    yield from _of_draws(net)
    yield from _of_set(net)
    for name, limit in _HIGH.items():
        if (sd := getattr(net.settings, name) or 0) > limit:
            seen = f"The {name} of {percent(sd, 0)} is very high, and lowers the P90 far."
            yield Finding("settings", seen, sd, remedy="Check it: 2 % is 0.02.")
