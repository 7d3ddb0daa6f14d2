"""Chapter 7: the vane in use against the study's other vanes, where wakes, speed-ups or rules go by direction."""

import calendar
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ... import qc, seasons, timegrid
from ...finding import Finding, by_size
from ...mast import roses
from ...wording import change, counted
from ..correction import Correction
from ..mast.measurements import Measurements
from ..net import Net

_MATTERS = 0.02
SEIZED = 0.05  # of the months
_ONE_MAST_DEG, _TWO_PLACES_DEG = 10, 25  # what the wind's own turning with height, or between places, can explain


def _turns_deg(record: Measurements, witness_deg: pd.Series) -> pd.Series:
    """How far clockwise the witness lies from the record's direction, in each month in which that is steady."""
    step = max(record.step, timegrid.step_of(witness_deg))
    assert record.direction_deg is not None
    own, other = (timegrid.average(each, step, direction=True) for each in (record.direction_deg, witness_deg))
    apart_deg = (other - own).where(timegrid.average(record.speed_ms, step) > 3).dropna()
    months = np.exp(1j * np.radians(apart_deg)).resample("MS")
    means = months.mean()[months.count() >= 10]
    return means[means.abs() > 0.5].apply(np.angle, deg=True).astype(float)


def _worth(net: Net, change_deg: Callable[[pd.Series], Any]) -> float:
    """The change in the farm's output with other directions."""
    steps = net.output.steps.dropna(subset="speed_ms")
    steps = steps[:: 7 if len(steps) > 50_000 else 1]
    turned = steps.assign(direction_deg=change_deg(steps["direction_deg"]) % 360)
    used_kw, turned_kw = (net.output.farm_kw(each, net.output.rules).sum() for each in (steps, turned))
    return float(turned_kw / used_kw - 1) if used_kw else 0.0


def worth_of_turn(net: Net, turns_deg: np.ndarray) -> float:
    """That change if the steps take turns at being turned by these angles."""
    return _worth(net, lambda each: each + np.resize(turns_deg, len(each)))


def _of_witnesses(net: Net, record: Measurements) -> Iterator[Finding]:
    first, *others = (vanes := qc.of_kind(record.clean, "direction").dropna(axis=1, how="all"))
    from_hub_m = (
        (record.channels["height (m)"] - net.settings.hub_height).abs().groupby(level=0).max().reindex(vanes.columns)
    )
    others = list(from_hub_m[others].sort_values(kind="stable").index)
    is_nearer = from_hub_m < from_hub_m[first] - 40  # then even the wind's own turning counts
    witnesses = {f"the vane {name}": (vanes[name], 2 if is_nearer[name] else _ONE_MAST_DEG) for name in others}
    for role, each in net.inputs.records.items() if record.title == "long-term" else ():
        if role.startswith("references.") and each.direction_deg is not None:
            witnesses[f"the reference {each.title}"] = each.direction_deg, _TWO_PLACES_DEG
    for name, (witness_deg, least_deg) in witnesses.items():
        turns_deg = _turns_deg(record, witness_deg)
        off = turns_deg[turns_deg.abs() > least_deg]
        if len(off) > max(len(turns_deg) / 10, 1) and abs(size := worth_of_turn(net, turns_deg.to_numpy())) > _MATTERS:
            when = "" if len(off) > 0.8 * len(turns_deg) else f" in {len(off)} months from {off.index[0]:%B %Y}"
            seen = (
                f"The {record.title} record's vane {first} is {off.abs().median():.0f}° off {name}{when}, by which "
                f"the farm would make {change(size)}."
            )
            if others:
                given = record.keeping(record.settings.speeds, others)
                yield Finding("direction", seen, size, "The first is used.", "If it is the wrong one, set {}.", given)
            else:
                remedy = "Check its north, or make the other the [long_term] record."
                yield Finding("direction", seen, size, "The first is used.", remedy)


def leaving_out(record: Measurements, is_off: pd.Series) -> dict[str, list[str]]:
    """The setting that leaves out a record's directions in these months."""
    months = is_off.index[is_off].to_series().groupby((~is_off).cumsum())
    spells = zip(months.min(), months.max() + pd.offsets.MonthEnd(), strict=True)
    periods = [f"direction, {first.date()}, {last.date()}" for first, last in spells]
    return {f"{record.title.replace('-', '_')}.leave_out": [*record.settings.leave_out, *periods]}


def agreeing_with_reference(correction: Correction) -> list[str]:
    """The mast's further vanes that have about the long-term record's north."""
    vanes = qc.of_kind(correction.site.clean, "direction").iloc[:, 1:]
    return [name for name in vanes if _turns_deg(correction.reference, vanes[name]).abs().median() < _ONE_MAST_DEG]


def go_by_direction(net: Net) -> bool:
    return net.wakes_are_modelled or net.plant.speed_ups.shape[1] > 1 or any(rule.sector for rule in net.inputs.rules)


def seized_share(record: Measurements, campaign: pd.DatetimeIndex | None = None) -> float:
    """The share of the months in which its vane hardly moves. One in the campaign sets the sectors' relation too."""
    if record.direction_deg is None:
        return 0.0
    is_still = roses.still_months(record.direction_deg)
    during = is_still if campaign is None else is_still[campaign[0].replace(day=1).floor("D") : campaign[-1]]
    return max(is_still.mean(), during.mean())


def _of_seized(record: Measurements, is_alone: bool) -> Finding:
    is_still = roses.still_months(record.direction_deg)
    seen = (
        f"In {counted(is_still.sum(), 'month')} from {is_still.idxmax():%B %Y}, the {record.title} record's "
        "direction hardly moves, as when a vane has seized or logs another unit."
    )
    if is_alone and is_still.all():
        return Finding("direction", seen, None, "The sectors rest on it.", "Give a sound vane's directions in degrees.")
    return Finding("direction", seen, None, "The sectors rest on it.", "Set {}.", leaving_out(record, is_still))


def _of_hole(net: Net, record: Measurements) -> Iterator[Finding]:
    """A sector that was filtered out of a vane, while the cups were kept, or that plain means have emptied."""
    windy_deg = pd.Series(record.spread_deg(net.settings.seed))[record.speed_ms > 3]
    share, from_deg = roses.hole(windy_deg)
    if share > 0.04 and windy_deg.isna().mean() > share / 3:
        size = None
        if go_by_direction(net) and (rose_deg := net.plant.rose.direction_deg) is not None and rose_deg.hasnans:
            size = min(share, rose_deg.isna().mean()) * _worth(net, partial(np.full_like, fill_value=from_deg))
        seen = f"The {record.title} record has almost no direction near {from_deg:.0f}°, as if those were left blank."
        yield Finding("direction", seen, size, "That wind is shared among the others.", "Give all directions.")
    elif (share := roses.notch(windy_deg)) > 0.025 and go_by_direction(net):
        worths = (_worth(net, partial(np.full_like, fill_value=each)) for each in (-20, -10, 0, 10, 20))
        if abs(size := share * max(worths, key=abs)) > 0.01:
            seen = f"The {record.title} record's rose has a notch at north, as when 350° and 10° are averaged to 180°."
            yield Finding("direction", seen, size, remedy="Give the directions as logged, or as means of vectors.")


def _of_seasons(net: Net) -> Iterator[Finding]:
    """Steps with no direction get the others' rose, but seasons have their own. The size is for the worst turn."""
    if (rose := net.plant.rose).direction_deg is None:
        return
    weights = pd.Series(seasons.month_weights(rose.speed_ms), rose.speed_ms.index)
    whole, known = (each.groupby(weights.index.month).sum() for each in (weights, weights * rose.direction_deg.notna()))
    if (share := (lacking := whole - known / max(known.sum(), 1e-9)).clip(lower=0).sum()) > 0.08:
        turns_deg = [turn_deg * (np.arange(97) < 97 * share) for turn_deg in (90, 180, 270)]
        if (size := max(abs(worth_of_turn(net, each)) for each in turns_deg)) > 0.015:
            seen = (
                f"The wind rose lacks directions in certain seasons, most of all in "
                f"{calendar.month_name[lacking.idxmax()]}, as when a vane ices."
            )
            yield Finding("direction", seen, size, "Other seasons stand in.", "Give a direction for the whole year.")


def _of_unnamed(record: Measurements) -> Iterator[Finding]:
    """A study that means to do without a vane says `direction = []`."""
    if "direction" in record.unused and "direction" not in record.settings.model_fields_set:
        column, key = record.unused["direction"][0], f"{record.title.replace('-', '_')}.direction"
        seen = f"The {record.title} record has directions in '{column}', which the study does not name."
        yield Finding("direction", seen, None, "They are not used.", "If they are sound, set {}.", {key: [column]})


def of_vanes(net: Net) -> Iterator[Finding]:
    """A mast's vane sets north if there is one. A nacelle's is not trusted."""
    resource = net.resource
    records = dict.fromkeys([resource.site, resource.reference])
    with_vanes = [each for each in records if each.title != "production" and each.direction_deg is not None]
    is_by_sector = resource.correction and net.settings.long_term_sectors > 1
    for record in (each for each in records if each.title != "production"):
        if go_by_direction(net) or (is_by_sector and record is resource.reference):
            if record.direction_deg is None:
                yield from _of_unnamed(record)
            elif seized_share(record, resource.campaign) > SEIZED:
                yield _of_seized(record, len(with_vanes) == 1)
            else:
                yield from _of_hole(net, record)
    if with_vanes and go_by_direction(net) and seized_share(with_vanes[0]) < 0.5:
        yield from by_size(_of_witnesses(net, with_vanes[0]))[:1]
        yield from _of_seasons(net)
