"""Chapter 7: the study's turbine and wind, against what the running turbines make."""

from collections.abc import Iterator

import pandas as pd

from ... import losses, production, timegrid
from ...finding import Finding
from ...wording import change
from ..farm.operation import Operation
from ..inputs import Inputs
from ..net import Net

# The record's last days, and how far they may be off. Half a year has its season's air and shear.
_PERIODS = {"": (99_999, 0.04), " in the last year": (365, 0.06), " in the last six months": (182, 0.10)}


def _days_kw(farm: Operation, net: Net) -> pd.DataFrame:
    """Each day's output with no stop or cap, and that by the study's curve in the mast's and in the long-term wind."""
    resource, density = net.resource, net.wind.mean_density_kg_m3
    is_held = (farm.caps | production.stopped(farm.speeds_ms, farm.powers_kw)) & farm.present_kw.notna()
    columns = {  # to drop the capped steps would drop the strong winds on one side only
        "made": farm.present_kw.mask(is_held, farm.speeds_ms.apply(farm.curve.power)).mean(axis=1),
        "mast": net.turbine.power(resource.site.speed_ms * resource.to_hub, density),
        "long-term": net.turbine.power(net.wind.speed_ms, density),
    }
    days = pd.concat({name: timegrid.average(each, timegrid.DAY) for name, each in columns.items()}, axis=1, sort=True)
    return days.assign(by_curve=days["mast"].fillna(days["long-term"])).dropna(subset=["made", "by_curve"])


def _of_output(farm: Operation, net: Net, count: float) -> Iterator[Finding]:
    wake, performance, availability = (
        net.losses[losses.GROUPS[name]].mean for name in ("wake_loss", "performance_loss", "availability_loss")
    )
    left = count * losses.efficiency([wake, performance]) * net.plant.relative["energy"].mean()
    if count > 1:  # a sum holds its single turbines' stops
        left *= min((1 - availability) / (1 - farm.breakdown_loss), 1)
    is_part = count * farm.n_turbines < net.n_turbines
    spared = is_part * wake + (count > 1) * availability  # a part may have had fewer wakes, and a sum fewer stops
    all_days, worst, when = _days_kw(farm, net), 0.0, ""
    for period, (length, most) in _PERIODS.items():
        days = all_days[all_days.index > all_days.index.max() - length * timegrid.DAY]
        if len(days) >= 90:
            most += 0.02 * days["mast"].isna().mean()
            size = days["made"].mean() / (left * days["by_curve"].mean()) - 1
            if not -most <= size <= (1 + most) / (1 - spared) - 1 and abs(size) > abs(worst) + 0.03:
                worst, when = size, period
    if worst:
        seen = f"The running turbines make {change(worst, 0)}{when} against what the study gives them in its wind."
        given = {"turbine": "measured"} | ({"n_turbines": farm.n_turbines} if count > 1 else {})
        yield Finding("curve", seen, worst, remedy="Check the turbine and its wind, or set {}.", settings=given)


def _of_later_months(farm: Operation, inputs: Inputs, net: Net) -> Iterator[Finding]:
    """A new neighbour's wake shows only against a wind that goes on as long."""
    ends = [record.speed_ms.last_valid_index() for record in (inputs.resampled_record, net.resource.site)]
    end = ends[0] if inputs.from_nacelles else max(ends)
    if (days := (farm.record.speed_ms.last_valid_index() - end) / timegrid.DAY) > 120:
        seen = f"The production record goes on for {days / 30.4:.0f} months after {end:%B %Y}, where the wind ends."
        did = "Any change in the farm's wind since then is missed."
        yield Finding("stops", seen, None, did, "Extend the long-term record.")


def _of_blind_end(farm: Operation) -> Iterator[Finding]:
    """Every check of the last months needs the nacelles' wind."""
    ends = farm.record.speed_ms.last_valid_index(), farm.powers_kw.last_valid_index()
    if (days := (ends[1] - ends[0]) // timegrid.DAY) > 30:
        seen = f"The production record's wind ends on {ends[0].date()}, {days} days before its power."
        seen += (
            f" With no wind, the turbines make {change(off, 0)} against the rest." if (off := farm.blind[0] - 1) else ""
        )
        yield Finding("curve", seen, off or None, "The curve lacks that time.", "Give the nacelles' wind to the end.")


def of_production(inputs: Inputs, net: Net) -> Iterator[Finding]:
    farm, count = inputs.operation, net.turbines_per_series
    if not farm or not count:
        return
    yield from _of_later_months(farm, inputs, net)
    if inputs.settings.turbine == "measured":
        yield from _of_blind_end(farm)
        return
    if count > 1:
        seen = "The production record is a sum of turbines, in which a single one's stops do not show."
        did = "Nothing measures their loss, and the P90 lacks the bad years that they make."
        yield Finding("stops", seen, None, did, "Give each turbine's rows, or the sum as a [meter].")
    is_other_mix = count * farm.n_turbines != net.n_turbines and len(set(map(id, net.plant.own["machine"]))) > 1
    if not inputs.from_nacelles and not is_other_mix:
        yield from _of_output(farm, net, count)
