"""Findings about settings that contradict the data, repeat what the data hold, or are far from usual."""

import math
import re
from collections.abc import Iterator

import numpy as np

from ... import losses, seasons, shear
from ...farm import fleet
from ...files import binary, set_aside, source
from ...finding import Finding
from ...settings import period_of
from ...turbine import Turbine
from ...wind import Wind
from ...wording import change, counted, percent
from ..farm.operation import Operation
from ..farm.output import GRID, TEMPERATURE
from ..inputs import Inputs
from ..net import DEFAULT_WAKE_LOSS, Net
from ..resource import Resource

LEAST_USUAL_EXPONENT = 0.05
IMPLAUSIBLE_AGEING = 0.02  # a year
_MATTERS = 0.025  # of the yield
_HIGH = {"electrical_loss": 0.08, "performance_loss": 0.15, "availability_loss": 0.2, "environmental_loss": 0.2}
_HIGH |= {"curtailment_loss": 0.25}


def contradicted(name: str, value: float, found: str, size: float) -> Iterator[Finding]:
    if abs(size) > _MATTERS:
        seen = f"The study sets {name} = {value:.4g}, but {found}."
        yield Finding("settings", seen, size, "The study's value is used.", f"Unless you know better, unset {name}.")


def of_periods(inputs: Inputs) -> Iterator[Finding]:
    """Entries of leave_out that leave nothing out, as with a mistyped year."""
    records = {role: (record.settings.leave_out, record.raw.index) for role, record in inputs.records.items()}
    if inputs.settings.meter:
        records["meter"] = inputs.settings.meter.leave_out, inputs.meter_kw.index
    for role, (periods, stamps) in records.items():
        for text, (_, first, last) in zip(periods, map(period_of, periods), strict=True):
            if last < stamps[0].date() or first.replace(day=1 if role == "meter" else first.day) > stamps[-1].date():
                seen = f"'{text}' in {role}.leave_out lies outside the record, so it leaves nothing out."
                yield Finding("settings", seen, remedy="Mend its dates.")


def of_workbooks(inputs: Inputs) -> Iterator[Finding]:
    """Tables in other sheets. A wind record's long one stands out, but a farm may have one for each part."""
    for setting, paths in inputs.files().items():
        for path in (path for path in paths if path.suffix.lower().startswith((".xls", ".ods"))):
            if not setting.endswith(".file") and (sheets := binary.table_sheets(*source.only_member(path)))[1:]:
                seen = f"{path.name} also has a table in the sheet '{sheets[1]}'."
                yield Finding("reading", seen, None, f"Only '{sheets[0]}' is read.", "Save the right one alone.")
            farm = {"meter.file": inputs.settings.meter, "production.file": inputs.settings.production}.get(setting)
            if farm and farm.sheet and (sheets := binary.like_sheets(*source.only_member(path), farm.sheet)):
                seen = f"{path.name} has a like table in the sheet '{sheets[0]}', as if for another part of the farm."
                yield Finding("reading", seen, None, f"Only '{farm.sheet}' is read.", "Join them, or save one alone.")


def of_set_aside(inputs: Inputs) -> Iterator[Finding]:
    """In a record or a curve, rows are hidden only to save room."""
    for setting, paths in inputs.files().items():
        for path in paths if not re.search(r"^turbine|^flow_model|\.file$", setting) else ():
            if found := set_aside.entries(path):
                more = f" and {len(found) - 1} more" if found[1:] else ""
                placed = inputs.layout_file if setting == "layout" else None
                size = None if placed is None else len(found) / max((~placed["neighbour"]).sum() - len(found), 1)
                seen = f"{path.name} hides or strikes out {found[0]}{more}."
                yield Finding("reading", seen, size, "Such entries count too.", "Delete them, or show them again.")


def of_unmeasured_shear(exponent: float, per_exponent: float) -> Iterator[Finding]:
    size = per_exponent * (shear.USUAL_EXPONENT - exponent)
    yield from contradicted("shear_exponent", exponent, "no heights confirm it, and 0.1 to 0.2 is usual", size)


def of_shear(resource: Resource, per_exponent: float) -> Iterator[Finding]:
    height, given = resource.height, resource.settings.shear_exponent
    if not height.two or height.two.record is not resource.site:
        if given is not None and 0 <= given < LEAST_USUAL_EXPONENT:
            yield from of_unmeasured_shear(given, per_exponent)
        return
    if given is not None:
        found = (
            f"the site's heights{', which are close,' if height.weakness else ''} give {height.measured_exponent:.3f}"
        )
        yield from contradicted("shear_exponent", given, found, per_exponent * (height.measured_exponent - given))
    elif (
        height.method != "log_law"
        and abs(size := per_exponent * (height.exponent_by("log_law") - height.measured_exponent)) > _MATTERS
    ):
        seen = f"The log law gives {change(size)} of energy against shear_method = {height.method}."
        yield Finding("settings", seen, size, "The study's method is used.", "Unless you know better, unset it.")


def of_displacement(resource: Resource, hub_m: float) -> Iterator[Finding]:
    """An exponent that is set or assumed acts from the ground."""
    height, ground_m = resource.height, resource.settings.displacement_height_m
    if 0 < ground_m < min(height.from_m, hub_m) and (resource.settings.shear_exponent is not None or not height.two):
        more = math.log((hub_m - ground_m) / (height.from_m - ground_m)) / math.log(hub_m / height.from_m)
        exponent = more * (used := height.exponent or 0)
        if abs(size := resource.sensitivity * (exponent - used) * math.log(hub_m / height.from_m)) > 0.015:
            seen = f"The exponent of {used:.3f} is not measured here, so displacement_height_m does not act on it."
            remedy = "If it is meant from the displaced ground, set {}."
            given = {"shear_exponent": round(exponent, 3), "displacement_height_m": 0.0}
            yield Finding("settings", seen, size, "It acts from the real ground.", remedy, given)


def of_method(resource: Resource) -> Iterator[Finding]:
    """A set method against the best. The best too if it is biased, or the power law, which fits only a median."""
    if not (correction := resource.correction):
        return
    given, used, pairs = resource.settings.long_term_method, str(resource.method), correction.pairs
    scores, biases = (resource.cross_validation[name] for name in ("score", "energy_bias"))
    if not given and abs(biases[used]) - abs(biases[least := biases.abs().idxmin()]) > _MATTERS:
        seen = f"In held-out months, long_term_method = {used} misses the energy by {change(biases[used])}."
        did = "It is used, since it varies least from month to month."
        yield Finding("overlap", seen, biases[used], did, "For the least bias, set {}.", {"long_term_method": least})
        return
    if not given and used != "power_law":
        return
    excess = (others := biases.drop("power_law").abs()) - others.min()
    best = scores[excess.index[excess < _MATTERS / 2]].idxmin()  # a biased method is no yardstick
    if given and abs(size := biases[used] - biases[best]) > _MATTERS and scores[best] < scores[used]:
        seen = f"In held-out months, long_term_method = {given} gives {change(size)} of energy against {best}."
        yield Finding("settings", seen, size, "The study's method is used.", "Unless you know better, unset it.")
    elif used != best:
        own_kw, best_kw = (
            seasons.mean(resource.turbine.power(resource.to_hub * resource.at_site(each))) for each in (used, best)
        )
        if abs(size := own_kw / max(best_kw, 1e-9) - 1) > _MATTERS:
            seen = f"Over the long term, long_term_method = {used} gives {change(size)} of energy against {best}."
            has_one = pairs["lowest"].equals(pairs["reference"])
            remedy = "Set {}." if has_one else "Check the long-term record's heights against one another, or set {}."
            yield Finding("settings", seen, size, "The former is used.", remedy, {"long_term_method": best})


def of_cut_out(inputs: Inputs, turbine: Turbine, wind: Wind) -> Iterator[Finding]:
    if given := inputs.settings.cut_out_ms:
        unset = Inputs(inputs.settings.model_copy(update={"cut_out_ms": None}), inputs.folder)
        whole = unset.turbine(wind.mean_density_kg_m3)
        size = wind.mean_energy_mwh(whole) / max(wind.mean_energy_mwh(turbine), 1e-9) - 1
        size = size if inputs.settings.turbine == "measured" else max(size, 0)  # a published one may end early
        yield from contradicted("cut_out_ms", given, f"the curve runs to {whole.cut_out_ms:g} m/s", size)


def _of_wakes(inputs: Inputs, net: Net) -> Iterator[Finding]:
    settings, wake_loss = inputs.settings, net.losses["turbine interaction"].mean
    least = 0 if net.layout is not None or net.n_turbines < 5 else 0.01
    if wake_loss < least and not (inputs.from_nacelles or settings.meter or net.wakes_are_modelled):
        seen = f"The study has {net.n_turbines} turbines, and sets almost no wake loss."
        yield Finding("settings", seen, DEFAULT_WAKE_LOSS, remedy="Unless they stand far apart, use a layout instead.")
    if net.wakes_are_modelled and settings.wake_model == "jensen":
        if (size := 5 * (0.09 - net.turbulence) * wake_loss) > 0.01:  # as the two models part on regular grids
            seen = f"Jensen's wakes decay as on land, and ignore the site's low turbulence of {net.turbulence:.2f}."
            yield Finding("wakes", seen, size, remedy="Set {}.", settings={"wake_model": "gaussian"})
    elif net.wakes_are_modelled and (used := settings.turbulence_intensity) and (own := net.plant.measured_turbulence):
        size = 0.6 * wake_loss * math.log(used / own[0])
        yield from contradicted("turbulence_intensity", used, f"the site's record has {own[0]:.2f}", size)
    elif net.wakes_are_modelled and (used := settings.turbulence_intensity) and used > 0.2:
        seen = f"The study sets turbulence_intensity = {used:g}, which no record confirms, and which weakens the wakes."
        size = wake_loss * ((used / 0.1) ** 0.6 - 1)
        yield Finding("settings", seen, size, remedy="Give the mean at the hub, where 0.06 to 0.16 is usual.")
    if settings.wake_loss is not None and not inputs.from_nacelles and len(net.plant.turbines) > 1:
        modelled = float(np.average(net.plant.rough_wake_losses, weights=net.plant.relative["energy"]))
        found = f"its layout is modelled at {percent(modelled)}"
        yield from contradicted("wake_loss", wake_loss, found, modelled - wake_loss)


def _held_already(inputs: Inputs, net: Net) -> dict[str, float]:
    """What a running farm's record holds and the study applies again, with the share by which each moves the yield."""
    settings, farm, held = inputs.settings, inputs.operation, list[str]()
    if settings.meter:
        held = [name for name in losses.GROUPS if name not in net.replaced_losses]
    if farm and inputs.from_nacelles and net.n_turbines <= farm.n_turbines:
        held = ["wake_loss"]
    if settings.turbine == "measured":
        held += ["performance_loss", "environmental_loss"]
    shown = net.resource.metered.losses if net.resource.metered else {}  # which were put back first
    if farm and settings.turbine == "measured":  # what it does not show as caps lies in the curve or the breakdowns
        held, shown = [*held, "curtailment_loss"], {"curtailment_loss": max(*farm.curtailment_losses, 0.005)}
        shown["environmental_loss"] = farm.blind_loss
        shown["performance_loss"] = np.nanmax([farm.last_years_shortfall, farm.last_months_shortfall, 0])
        shown["performance_loss"] += net.degradation_per_year
    given = (name for name in held if name in settings.model_fields_set)
    found = {name: net.losses[losses.GROUPS[name]].mean - shown.get(name, 0) for name in given}
    found = {name: share for name, share in found.items() if share > 0}
    if inputs.from_nacelles:
        found["speed-ups"] = net.farm.sensitivity * (1 - net.plant.mean_speed_ups.mean())
    if settings.has_hourly_limits and settings.turbine == "measured":
        found["its hourly limits"] = share if (share := _limits_held(net, farm)) > 0.015 else 0
    return {name: share for name, share in found.items() if abs(share) > (0.01 if shown.get(name) else 0.001)}


def _limits_held(net: Net, farm: Operation | None) -> float:
    """What the rules and the grid limit take, beyond the measured curtailment that they replace."""
    hourly = dict(net.output.losses)
    replaced = farm.curtailment_loss - net.losses[losses.GROUPS["curtailment_loss"]].mean if farm else 0
    is_clear = farm and farm.breakdown_loss < 0.1 and fleet.export_limit_kw(farm.present_kw)  # or stops may hold it
    if farm and is_clear and replaced > farm.share("caps", 12) - 0.005:
        replaced -= hourly.pop(GRID, 0)  # a limit takes nothing more from output that it has held already
    return 1 - losses.efficiency(hourly.values()) - max(replaced, 0)


def _of_one_series(inputs: Inputs, net: Net) -> Iterator[Finding]:
    """A whole farm's curve holds its single turbines' stops, and one of its export the cables' loss too."""
    if not (farm := inputs.operation) or inputs.settings.turbine != "measured" or farm.powers_kw.shape[1] > 1:
        return
    is_export = re.search(r"(?i)grid|export|meter|feed|einspeis", column := getattr(farm.record.settings, "power", ""))
    if is_export or farm.curve.max_kw > 8000 or fleet.TOTAL.search(column):
        held = {"availability_loss": round(farm.breakdown_loss, 3)} | ({"electrical_loss": 0.0} if is_export else {})
        held = {name: held[name] for name in sorted(held.keys() - inputs.settings.model_fields_set)}
        if (size := sum(net.losses[losses.GROUPS[name]].mean - share for name, share in held.items())) > 0.015:
            seen = f"'{column}' seems to be a whole farm's, whose curve holds single turbines' stops already."
            remedy = "If it is, give it as a [meter], or set {}."
            yield Finding("losses", seen, size, f"The study also deducts {' and '.join(held)}.", remedy, held)


def of_losses(inputs: Inputs, net: Net) -> Iterator[Finding]:
    yield from _of_wakes(inputs, net)
    if inputs.operation and net.running_farm and net.n_turbines < (running := inputs.operation.n_turbines):
        seen = f"The study has {counted(net.n_turbines, 'turbine')}, but {running} run in the production record."
        yield Finding("layout", seen, running / net.n_turbines - 1, remedy="Check n_turbines, or the layout.")
    yield from _of_one_series(inputs, net)
    for name, share in net.replaced_losses.items():
        seen = f"The meter shows a loss of {percent(share)}, which the study's lower {name} replaces."
        size = share - net.losses[losses.GROUPS[name]].mean
        yield Finding("losses", seen, size, remedy=f"Unless that has ended, unset {name}.")
    if twice := _held_already(inputs, net):
        held = "Metered energy is already net" if inputs.settings.meter else "The production holds the farm as it runs"
        seen = f"{held}, but the study also applies {' and '.join(twice)}, which may so count twice."
        size = 1 - math.prod(1 - share for share in twice.values())
        yield Finding("losses", seen, size, remedy="Unless that is new, or lies beyond the record, unset it.")
    if "curtailment_loss" in inputs.settings.model_fields_set and inputs.settings.has_hourly_limits:
        flat = net.losses[losses.GROUPS["curtailment_loss"]].mean
        hourly = 1 - losses.efficiency(share for name, share in net.output.losses.items() if name != TEMPERATURE)
        if min(flat, hourly) > 0.02:
            seen = f"The rules and limits take {percent(hourly)}, and curtailment_loss takes {percent(flat)} more."
            remedy = "If that was an estimate of the same loss, set {}."
            yield Finding("losses", seen, min(flat, hourly), "Both are deducted.", remedy, {"curtailment_loss": 0.0})
    limits = {losses.GROUPS[name]: _HIGH[name] for name in _HIGH.keys() & inputs.settings.model_fields_set}
    limits[TEMPERATURE] = 0.05
    if (limit_kw := inputs.settings.grid_limit_kw or 0) > 1.5 * net.rated_kw:
        seen = f"The grid limit of {limit_kw:,.0f} kW is far over the farm's {net.rated_kw:,.0f}, so it takes nothing."
        yield Finding("settings", seen, remedy="Check that grid_limit_kw is in kW.")
    if net.n_turbines > 1 and 0 < limit_kw < 1.1 * net.rated_kw / net.n_turbines:  # as if meant for each turbine
        limits[GRID] = _MATTERS
    for group, loss in net.losses.items():
        if group in map(losses.GROUPS.get, net.measured_losses):  # which has a finding of its own
            continue
        if loss.mean > limits.get(group, 0.12 if group.startswith("rule: ") else 0.35):
            seen = f"The {group} loss of {percent(loss.mean, 0)} is very high."
            remedy = "Give the share that is lost, not what is left, and any spread as a share too: 1 % is 0.01."
            by_hour = group not in losses.GROUPS.values()
            yield Finding("losses", seen, loss.mean, remedy="Check that limit, and its unit." if by_hour else remedy)
        elif loss.sd > np.clip(loss.mean, 0.05, 0.12):
            seen = f"The {group} loss has a standard deviation of {percent(loss.sd, 0)}, which lowers the P90 far."
            yield Finding("losses", seen, remedy="Give it as a share of the energy: 1 % is 0.01.")
    ageing = net.degradation_per_year
    if ageing >= IMPLAUSIBLE_AGEING and not (net.running_farm and net.running_farm.ageing_per_year > 0.7 * ageing):
        size = 1 - losses.ageing(ageing, inputs.settings.lifetime_years).mean()
        seen = f"Ageing of {percent(ageing)} a year is far more than real farms show."
        yield Finding("losses", seen, size, remedy="Check degradation_per_year: 0.5 % is 0.005.")
    if abs(gain := net.plant.mean_speed_ups.mean() - 1) > 0.1:
        seen = f"The speed-ups give the turbines {change(gain, 0)} of wind against the mast, on average."
        remedy = "Check that they are relative to this mast, and from one run of the model."
        yield Finding("layout", seen, net.farm.sensitivity * gain, remedy=remedy)
    elif not inputs.flow_model and gain > 0.02 and abs(gain - (sheared := net.resource.to_hub - 1)) < sheared / 2:
        seen = f"The speed-ups add {percent(gain)} of wind, about as the shear does from the sensor to the hub."
        remedy = f"They must compare like heights. If they hold the shear, divide them by {1 + sheared:.3f}."
        yield Finding("layout", seen, net.farm.sensitivity * sheared, "Both count.", remedy)
