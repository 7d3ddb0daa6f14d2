"""Chapter 7: findings about the stops, the defaults, the rules and the wakes."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from ... import losses, production, timegrid
from ...farm import fleet
from ...files.farm import rules
from ...finding import Finding
from ...wording import change, percent
from ..farm.operation import LEAST_AVAILABILITY_LOSS, Operation
from ..farm.plant import DEFAULT_TURBULENCE
from ..inputs import Inputs
from ..net import DEFAULT_WAKE_LOSS, Net
from . import given, layouts, timing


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
    if inputs.settings.turbine == "measured":
        yield from _of_changing_stops(farm, net)
        yield from _of_silence(farm)
        count = farm.powers_kw.dropna(how="all").index.month.nunique()
        if count < 11 and "environmental_loss" not in inputs.settings.model_fields_set:
            seen = (
                f"The measured curve and the stops rest on {count} calendar months, and miss the others' ice or heat."
            )
            yield Finding("stops", seen, remedy="Give a whole year, or set environmental_loss for those.")


def _of_changing_stops(farm: Operation, net: Net) -> Iterator[Finding]:
    if "curtailment_loss" in net.measured_losses and np.ptp(shares := farm.curtailment_losses) > 0.02:
        seen = (
            f"The record cannot show whether the curtailment of its last months is seasonal ({percent(min(shares))} "
            f"of a year) or goes on all year ({percent(max(shares))})."
        )
        did = f"The study deducts {percent(shares[0])}."
        yield Finding("stops", seen, np.ptp(shares), did, "Set curtailment_loss to the right one.")
    late, before = farm.late_curtailment
    has_changed = abs(late - before) > max(0.025, 0.4 * max(late, before))
    size = late - farm.curtailment_loss
    if (
        "curtailment_loss" in net.measured_losses
        and has_changed
        and size * np.sign(late - before) > max(0.025, 0.3 * late)
    ):
        seen = (
            f"Regular stops and caps take {percent(late)} in the last two months, and {percent(before)} a year before."
        )
        did = f"The study deducts {percent(farm.curtailment_loss)}."
        yield Finding("stops", seen, size, did, "If a limit has begun or ended, set curtailment_loss.")
    if "curtailment_loss" in net.measured_losses and farm.began_in_last_month:
        seen = "The curtailment began in the record's last month, so its measured share may be far off."
        yield Finding("stops", seen, farm.curtailment_loss, remedy="Set curtailment_loss, or give it as a rule.")
    if "curtailment_loss" not in net.measured_losses and (limit_kw := fleet.export_limit_kw(farm.present_kw)):
        seen = f"The turbines' sum is held at {limit_kw:,.0f} kW. Much of that limit stays in the measured curve."
        did, remedy = "No curtailment_loss lifts it.", "To value the farm without it, name a catalogue turbine."
        yield Finding("curve", seen, None, did, remedy)
    if (share := farm.excluded_loss) > 0.02:
        seen = "In the periods that are left out of the production record, the turbines often stop or are capped."
        yield Finding("stops", seen, share, "That loss is not deducted.", "If it will recur, keep those periods.")
    now, ever = farm.share("breakdowns", 12), farm.share("breakdowns")
    if "availability_loss" in net.measured_losses and abs(now - ever) > 0.03:
        seen = f"Irregular stops take {percent(now)} of the energy in the last year, and {percent(ever)} in all."
        yield Finding("stops", seen, now - ever, "The latter counts.", "Set availability_loss to what you expect.")
    ever = farm.share("regular stops") + (0 if farm.caps_ended else farm.share("caps"))
    if "curtailment_loss" in net.measured_losses and (size := ever - max(farm.curtailment_losses)) > 0.025:
        seen = f"Regular stops and caps take {percent(ever)} of the energy in the whole record, and less of late."
        did = f"The study deducts {percent(farm.curtailment_loss)}."
        yield Finding("stops", seen, size, did, "If they will return, set {}.", {"curtailment_loss": round(ever, 3)})
    if (
        "performance_loss" in net.measured_losses
        and not farm.curve_changes
        and (size := farm.last_years_shortfall) > 0.02
    ):
        seen = f"In the last year the turbines make {percent(size)} less at the same nacelle wind, as if they had aged."
        did, setting = "The measured curve is the mean of all years.", {"performance_loss": round(size, 3)}
        yield Finding("curve", seen, size, did, "Unless the anemometers have drifted, set {}.", setting)
    if farm.caps_ended and farm.share("caps") > 0.005:
        last = farm.caps.index[farm.caps.any(axis=1)][-1]
        is_over = farm.caps.index[-1] - last > 335 * timegrid.DAY
        yield Finding(
            "stops",
            f"The power was capped until about {last.date()}, as in curtailment, and has been free since."
            + ("" if is_over else " The record ends before that season is over again, so the cap may be a yearly one."),
            farm.share("caps"),
            "The caps are left out of the curve and of the losses.",
            "If they will return, set curtailment_loss.",
            corrected=is_over,
        )


def _of_silence(farm: Operation) -> Iterator[Finding]:
    expected = farm.standing.reindex(farm.powers_kw.index.floor("D")).to_numpy()
    blank = farm.record.raw["power"].isna()
    if farm.record.expected_ms is None:
        blank |= (farm.powers_kw <= 0) & farm.speeds_ms.isna().all(axis=1).to_numpy()[:, None]
    wind_ms = farm.record.speed_ms.fillna(0 if farm.record.expected_ms is None else farm.record.expected_ms)
    by_curve_kw, counts = farm.curve.power(wind_ms).fillna(0), (blank & expected).sum(axis=1)
    silent = counts.sum() / expected.sum()
    if (size := max(silent, by_curve_kw @ counts / max(by_curve_kw @ expected.sum(axis=1), 1e-9))) > 0.03:
        seen = f"The turbines report nothing for {percent(silent, 0)} of the time, and may have stood still then."
        remedy = "Compare with the meter, and set availability_loss."
        yield Finding("stops", seen, size, "That time counts as normal operation.", remedy)


def _of_production(inputs: Inputs, net: Net) -> Iterator[Finding]:
    """What the running turbines make, against what the study's curve makes of the mast's wind on the same days."""
    farm, resource = inputs.operation, net.resource
    if not farm or inputs.from_nacelles or inputs.settings.turbine == "measured" or net.n_turbines != farm.n_turbines:
        return
    running_kw = farm.free_kw.mask(production.stopped(farm.speeds_ms, farm.powers_kw)).mean(axis=1)
    by_curve_kw = net.turbine.power(resource.site.speed_ms * resource.to_hub, net.wind.mean_density_kg_m3)
    days = pd.concat(
        [timegrid.average(each, timegrid.DAY) for each in (running_kw, by_curve_kw)], axis=1, sort=True
    ).dropna()
    left = losses.efficiency(net.losses[losses.GROUPS[name]].mean for name in ("wake_loss", "performance_loss"))
    made_kw, expected_kw = days.mean() * [1, left * net.plant.relative["energy"].mean()]
    if len(days) >= 90 and abs(size := made_kw / expected_kw - 1) > 0.04:
        seen = f"The running turbines make {change(size, 0)} against what the study gives them in the mast's wind."
        yield Finding("curve", seen, size, remedy="Check the turbine, or set {}.", settings={"turbine": "measured"})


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


def of_net(inputs: Inputs, net: Net) -> Iterator[Finding]:
    yield from of_stops(inputs, net)
    yield from _of_production(inputs, net)
    yield from given.of_losses(inputs, net)
    yield from _of_defaults(inputs, net)
    yield from layouts.of_layout(inputs, net)
    yield from _of_rules(inputs, net)
    yield from timing.of_rose(net)
    if inputs.settings.has_hourly_limits:
        yield from timing.of_rules(net)
        yield from timing.of_stopped_wakes(net)
    yield from _of_wakes(inputs, net)
