"""Chapter 7: findings about the defaults, the rules and the wakes."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ... import losses, timegrid
from ...files.farm import rules
from ...finding import Finding
from ...wording import percent
from ..farm.operation import Operation
from ..farm.plant import DEFAULT_TURBULENCE
from ..inputs import Inputs
from ..net import DEFAULT_WAKE_LOSS, Net
from . import flow, given, ice, layouts, running, spreads, stops, timing, vanes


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


def _of_age(inputs: Inputs, net: Net) -> Iterator[Finding]:
    """A running farm's lifetime starts where its record ends, but a later long-term record shows that time is past."""
    if "performance_loss" not in net.measured_losses:
        return
    index = metered.months.index if (metered := net.resource.metered) else inputs.records["production"].raw.index
    now, aged = inputs.resampled_record.raw.index[-1], net.measured_losses["performance_loss"]
    total = 1 - (1 - net.degradation_per_year) ** ((now - index.mean()).days / 365.25 + 0.5)
    if (now - index[-1]).days > 700 and (size := (total - aged) / (1 - aged)) > 0.025:
        seen = f"The farm's record ends in {index[-1].year} and the long-term one in {now.year}, so it has aged since."
        did, remedy = "The lifetime starts at the former.", "For the years to come, give a later record, or set {}."
        yield Finding("losses", seen, size, did, remedy, {"performance_loss": round(total, 3)})


def _of_ageing_under_caps(net: Net) -> Iterator[Finding]:
    """Ageing takes its share of all output, but a turbine that is held at a cap has power to spare."""
    if not isinstance(farm := net.running_farm, Operation) or net.settings.grid_limit_kw:
        return
    made_kw = farm.powers_kw[farm.powers_kw.index[-1] - 365 * timegrid.DAY :].clip(lower=0)
    top_kw = net.turbine.max_kw if net.turbine.max_kw < 0.96 * net.turbine.rated_kw else np.inf  # capped all along
    is_held = (farm.caps.loc[made_kw.index] & (not farm.caps_ended)) | (made_kw > 0.99 * top_kw)
    share = made_kw.where(is_held).sum().sum() / max(made_kw.sum().sum(), 1e-9)
    left = losses.ageing(net.degradation_per_year, net.settings.lifetime_years).mean()
    if (size := share * (1 / left - 1)) > 0.02:
        seen = f"{percent(share, 0)} of the farm's energy is made under a cap, which would absorb some of its ageing."
        given = {"degradation_per_year": round(net.degradation_per_year * (1 - share), 4)}
        yield Finding("losses", seen, size, "Both are deducted in full.", "If the cap stays, set {}.", given)


def _of_few_years(net: Net) -> Iterator[Finding]:
    """Large breakdowns in a record that is too short to show how they vary."""
    farm, loss = net.running_farm, net.losses["availability"]
    if not farm or loss.sd or len(losses.kept_by_year(farm.kept_by_month)):
        return
    has_bad_month = farm.kept_by_month.eval("kept < 0.75 * possible").any()
    if has_bad_month and (share := min(loss.mean, farm.breakdown_loss)) > 0.035:
        seen = f"Under two years of the farm's record cannot show how its {percent(share)} of breakdowns varies."
        remedy = "Give more years, or a distribution for availability_loss."
        yield Finding("losses", seen, None, "The P90 takes that loss as certain.", remedy)


def _of_rules(inputs: Inputs, net: Net) -> Iterator[Finding]:
    if any(rule.hours for rule in inputs.rules) and not inputs.settings.local_timezone:
        yield Finding(
            "clock",
            f"The rules' hours are read on {net.output.clock}.",
            remedy="Set local_timezone to confirm or mend that.",
        )
    if len(names := [path.name for path in inputs.files().get("operating_rules", [])]) > 1:
        size = 1 - losses.efficiency(loss.mean for name, loss in net.losses.items() if name.startswith("rule: "))
        if size > 0.025:
            seen = f"operating_rules matches {', '.join(names)}."
            yield Finding("rules", seen, size, "All their rules apply.", "Move any outdated file away, or join them.")
    if (names := [rule.name for rule in inputs.rules]) and names[0] != "rule" and "rule" in names:
        seen = (
            f"A row of the rules has no name, as under cells that were merged with '{names[names.index('rule') - 1]}'."
        )
        yield Finding("rules", seen, None, "Its empty cells set no condition.", "Write each row in full.")
    for path in inputs.files().get("operating_rules", []):
        yield from (Finding("rules", seen, remedy=remedy) for seen, remedy in islice(rules.doubts(path), 2))
    if inputs.rules and (lost := net.output.rule_losses).max() > 0.5 > 3 * lost.mean():
        seen = f"The rules take {percent(lost.max(), 0)} of the energy of {lost.idxmax()}."
        yield Finding("rules", seen, lost.mean(), remedy="Check them: a rule holds between its minimum and maximum.")
    steps = net.output.steps if inputs.rules else None
    top_kw = max(machine.max_kw for machine in net.plant.own["machine"])
    for rule in inputs.rules:
        if rule.cap_kw > 1.05 * top_kw:
            seen = f"The rule '{rule.name}' has a cap of {rule.cap_kw:,.0f} kW, which no turbine reaches."
            yield Finding("rules", seen, remedy="Give cap_kw for one turbine, and not for the farm.")
        elif net.losses[f"rule: {rule.name}"].mode and not rule.holds(steps).any():
            yield Finding("rules", f"A row of the rule '{rule.name}' never holds.", remedy="Check its conditions.")
        if 3 <= rule.min_speed_ms <= 8 and rule.max_speed_ms > 25 and not rule.cap_kw and not rule.sector:
            seen = f"The rule '{rule.name}' stops the turbines in all wind over {rule.min_speed_ms:g} m/s."
            yield Finding("rules", seen, remedy="For a raised cut-in, as for bats, give that speed as max_speed_ms.")
        named = [word for word in re.findall(r"\w*[^\W\d]-?\d+", rule.name) if word in net.plant.own.index]
        if named and not rule.turbines and net.n_turbines > 1:
            seen = f"The rule '{rule.name}' has a turbine in its name, but holds for all."
            yield Finding("rules", seen, net.losses[f"rule: {rule.name}"].mean, remedy="List them under turbines.")
        is_too_cool = rule.max_temperature_c < 15 and re.search(r"(?i)\bbats?\b", rule.name)
        if (is_too_cool or 25 <= rule.max_temperature_c < 60) and rule.min_temperature_c < -60:
            seen = f"The rule '{rule.name}' holds at all temperatures under {rule.max_temperature_c:g} °C."
            yield Finding("rules", seen, remedy="If it holds above that, give it as the rule's min_temperature_c.")
        if any((end - start) % 360 > 180 for start, end in rule.sector):
            seen = f"The rule '{rule.name}' holds for over half the compass."
            yield Finding("rules", seen, remedy="Check its sector, which runs clockwise.")
    for name, loss in net.losses.items():
        if name.startswith("rule: ") and not loss.mode:
            yield Finding(
                "rules", f"The {name.replace(':', '', 1)} takes no energy at all.", 0, remedy="Check its conditions."
            )


def _of_wakes(inputs: Inputs, net: Net) -> Iterator[Finding]:
    settings, (wake_loss, origin) = inputs.settings, net.wake_loss
    if origin == "default":
        seen = f"With neither a layout nor a wake_loss, a wake loss of {percent(DEFAULT_WAKE_LOSS, 0)} is assumed."
        yield Finding("wakes", seen, DEFAULT_WAKE_LOSS / 2, remedy="Set layout.")
    if origin.endswith("model"):
        for machine in {each.name: each for each in net.plant.turbines["machine"]}.values():
            speeds_ms = np.arange(5.0, 13)
            working = machine.thrust(speeds_ms[np.abs(machine.power(speeds_ms) / machine.max_kw - 0.45) < 0.35])
            if (thrust := machine.thrust(speeds_ms[:5]).max()) < 0.55 or (thrust := working.min(initial=1)) < 0.2:
                seen = f"The thrust coefficient of {machine.name} is only {thrust:.2f}, where about 0.8 is usual."
                yield Finding("wakes", seen, remedy="The wakes are too weak: mend that column, or delete it.")
        if net.plant.rose.direction_deg is None:
            seen = "The record has no direction, so the wake loss is for a wind that blows equally from all sides."
            most = max(net.plant.channelled_losses(settings.wake_model))
            size = (most - float(wake_loss)) / (1 - float(wake_loss))
            yield Finding("wakes", seen, size, remedy="Name a direction column.")
        if not settings.turbulence_intensity and net.turbulence > 0.22 and float(wake_loss) > 0.01:
            seen = f"The measured turbulence of {percent(net.turbulence, 0)} is very high, and weakens the wakes."
            remedy = "Check the unit of the columns in sds, or set turbulence_intensity."
            yield Finding("wakes", seen, float(wake_loss), remedy=remedy)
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


def of_net(inputs: Inputs, net: Net) -> Iterator[Finding]:
    yield from stops.of_stops(inputs, net)
    yield from running.of_production(inputs, net)
    yield from given.of_losses(inputs, net)
    yield from spreads.of_spreads(net)
    yield from _of_defaults(inputs, net)
    yield from _of_age(inputs, net)
    yield from _of_ageing_under_caps(net)
    yield from _of_few_years(net)
    yield from ice.of_blades(inputs, net)
    yield from layouts.of_layout(inputs, net)
    yield from flow.of_flow_model(inputs, net)
    yield from _of_rules(inputs, net)
    yield from vanes.of_vanes(net)
    if vanes.seized_share(net.resource.site) < 0.5:
        yield from timing.of_rose(net)
    if inputs.settings.has_hourly_limits:
        yield from timing.of_rules(net)
        yield from timing.of_stopped_wakes(net)
    yield from _of_wakes(inputs, net)
