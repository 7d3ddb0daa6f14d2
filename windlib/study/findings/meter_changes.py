"""Chapter 3: findings about a metered farm that is not now what it was."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ... import losses
from ...farm import meter
from ...finding import Finding, by_size
from ...settings import Settings
from ...wording import change, percent
from ..farm.metered import Metered
from .given import IMPLAUSIBLE_AGEING
from .stops import of_late_stops


def _without(first: pd.Timestamp, last: pd.Timestamp, settings: Settings) -> dict[str, list[str]]:
    period = f"all, {first.date()}, {(last + pd.offsets.MonthEnd(0)).date()}"
    return {"meter.leave_out": [*(settings.meter.leave_out if settings.meter else []), period]}


def _without_months_before(month: pd.Timestamp, metered: Metered, settings: Settings) -> dict[str, list[str]]:
    return _without(metered.months.index[0], month - pd.Timedelta(days=1), settings)


def _of_last_curtailment(metered: Metered, settings: Settings) -> Iterator[Finding]:
    """In like wind, the last three months all lie to one side of the last twelve, and of those a year before."""
    shares = metered.months["curtailed_energy"] / metered.months["power_kw"]
    by_wind = meter.curtailment_slope(metered.months[-12:-3]) * (metered.months["speed_ms"] - metered.long_term_ms)
    used = metered.losses["curtailment_loss"]
    shares -= (shares - used).clip(by_wind.clip(upper=0), by_wind.clip(lower=0))  # no more than there is to explain
    last = shares[-3:]
    before = shares.reindex(last.index - pd.DateOffset(years=1)).mean()
    moved = abs(last.mean() - used) > 0.02 and (last.min() > used or last.max() < used)
    if "curtailment_loss" not in settings.model_fields_set and moved and not abs(last.mean() - before) < 0.025:
        seen = f"The meter's curtailment is {percent(last.mean())} in the last three months, unlike in the year before."
        did, remedy = f"The study deducts {percent(used)}.", "If that will last, set {}."
        is_known = (months := len(shares)) >= 15 and not np.isnan(before)  # then the other seasons keep their own share
        usual = (
            metered.losses_in(metered.months[max(months - 24, 0) : months - 12])["curtailment_loss"] if is_known else 0
        )
        lasting = max(float(last.mean() + (usual - before if is_known else 0)), 0)
        yield Finding("meter", seen, used - lasting, did, remedy, {"curtailment_loss": round(lasting, 3)})


def of_limits(metered: Metered, settings: Settings) -> Iterator[Finding]:
    """Losses and a limit of output that are not now what they were."""
    ever, now = metered.losses_in(metered.months), metered.losses_in(metered.months[-12:])
    for name in sorted(ever.keys() - settings.model_fields_set):
        if abs(size := now[name] - ever[name]) > 0.03:
            seen = f"The meter's {name} is {percent(now[name])} in the last year, and {percent(ever[name])} in all."
            did = f"The study deducts {percent(metered.losses[name])}."
            yield Finding("meter", seen, size, did, f"Set {name} to what you expect.")
    yield from _of_last_curtailment(metered, settings)
    if "availability_loss" not in settings.model_fields_set:
        shares = metered.months["lost_energy"] / metered.months["power_kw"]
        yield from of_late_stops("meter", shares.dropna(), metered.losses["availability_loss"])
    tops_kw = metered.peaks_kw.dropna()
    limit_kw = tops_kw[-3:].max()
    since = tops_kw[(tops_kw[::-1].cummax() < 1.01 * limit_kw)[::-1]]
    before_kw = tops_kw.drop(since.index)[-6:].nlargest(2).min()
    is_fine = tops_kw.median() > 1.1 * metered.months["energy"].median()  # like months can be chance
    if is_fine and (since > 0.99 * limit_kw).sum() >= 3 and limit_kw < 0.92 * before_kw:
        yield Finding(
            "meter",
            f"Since {since.index[0]:%B %Y} the meter has stopped at {limit_kw:,.0f} kW, as under a new export limit.",
            did="The regression mixes both states.",
            remedy="If it will last, and has for six months, set {}.",
            settings=_without_months_before(since.index[0], metered, settings),
        )


def of_level(metered: Metered, settings: Settings) -> list[Finding]:
    """The largest change. A step looks like a drift and picks its date, so it must fit far better to win."""
    months, used = metered.months, settings.ageing_per_year
    if used >= IMPLAUSIBLE_AGEING:  # which is named as a slip, and would make a step of any meter
        used = float(np.clip(metered.ageing_per_year, 0, used))
    left = pd.Series((1 - used) ** ((months.index - months.index[0]).days / 365.25), months.index)
    kept = (meter.levels(months) / left).dropna()
    found, is_sudden = [], False
    aged, start = 1 - left.iloc[-1] ** 0.5, months.index[0]  # from the middle of one part to that of the other
    for since, step in meter.steps(months.assign(power_kw=months["power_kw"] / left), metered.by_curve_kw):
        change_of = (1 + step) / (1 + (months.index >= since).mean() * step) - 1
        part, start = kept[start:], since
        by_step, by_time = (abs(np.corrcoef(part, each)[0, 1]) for each in (part.index >= since, part.index.asi8))
        if min(abs(step), abs(step - aged)) > 0.05 or (by_step > by_time and abs(change_of) > 0.025):
            seen = f"From {since:%B %Y} the meter shows {change(step, 0)} in the same wind, like another farm."
            if len(months) < 16:  # then a yearly wave of 10 % passes for a step about one time in seven
                seen += " In so few months, a season in which the long-term record differs would look the same."
            remedy, mended = "If the farm did change then, set {}.", _without_months_before(since, metered, settings)
            if (months.index >= since).sum() < meter.MIN_MONTHS:
                remedy = "If the farm did change then, wait for six such months, and set {}."
            found.append(Finding("meter", seen, change_of, "Both states are used.", remedy, mended))
            is_sudden |= len(part) * np.log((1 - by_time**2) / max(1 - by_step**2, 1e-12)) > 10
    drifts = [] if is_sudden else list(_of_drift(kept, used, metered, settings))
    if drifts and found:  # either may be true
        other = f" One step, worth {percent(abs(found[-1].size or 0), 0)}, would look much the same."
        drifts = [replace(each, did=each.did + other) for each in drifts]
    found += drifts or _of_hidden_drift(kept, used, metered, settings)
    is_dropped = months["unusual"][kept.index] & (kept > kept.median())  # the regression takes their usual output
    return by_size(found or _of_spell(kept[~is_dropped], settings))[:1]


def _of_drift(
    kept: pd.Series, used: float, metered: Metered, settings: Settings, start: str = "In"
) -> Iterator[Finding]:
    """`kept` has the levels less the ageing that is `used`."""
    beyond, is_clear = meter.fall_per_year(kept)
    shown, is_set = used + beyond, "performance_loss" in settings.model_fields_set  # which replaces ageing until now
    until_now = 0 if is_set and beyond < 0 else -beyond * metered.age_years
    size = (1 + until_now) * (1 + losses.more_ageing(max(shown, 0), used, settings.lifetime_years)) - 1
    aged = 1 - (1 - used) ** metered.age_years
    if is_clear and abs(size) > 0.025:
        seen = f"{start} the same wind, the meter's energy changes by {change(-shown)} a year"
        seen += f", but {percent(used)} of ageing is deducted for each." if used else "."
        did = "The regression gives the mean of its months."
        if used or shown > 0:
            given = {"degradation_per_year": round(float(np.clip(shown, 0, 0.1)), 3)}
            yield Finding(
                "meter", seen, size, did, "If that will go on, and is no drift of the wind record, set {}.", given
            )
        else:
            yield Finding("meter", seen, size, did, "List any early months in meter.leave_out.")
    elif is_set and shown > used / 2 and (size := aged - losses.parse(settings.performance_loss).mean) > 0.025:
        seen = f"Since its meter's middle, the farm has aged by {percent(aged)}, which performance_loss replaces."
        yield Finding("meter", seen, size, remedy="Unset performance_loss.")


def _of_hidden_drift(kept: pd.Series, used: float, metered: Metered, settings: Settings) -> Iterator[Finding]:
    """A rise can hide ageing. Eight years tell the two apart, if they fit better than a passing spell does."""
    if len(kept) < 96 or not (steps := meter.steps(metered.months, metered.by_curve_kw, beside_drift=True)):
        return
    since, step = steps[0]
    evened = kept / np.where(kept.index >= since, 1 + step, 1)
    by_drift = evened.var() / evened.mean() ** 2 * (1 - np.corrcoef(evened, evened.index.asi8)[0, 1] ** 2)
    by_spell = (kept / kept.groupby(kept.index.isin(meter.spell(kept))).transform("mean")).var()
    if step > 0 and by_drift < by_spell:
        apart = f"Apart from a step of {change(step, 0)} in {since:%B %Y}, and in"
        yield from _of_drift(evened, used, metered, settings, apart)


def _of_spell(kept: pd.Series, settings: Settings) -> Iterator[Finding]:
    if (spell := meter.spell(kept)).empty:
        return
    inside, outside = kept[spell], kept.drop(spell).mean()
    if abs(step := inside.mean() / outside - 1) > 0.1 and abs(size := outside / kept.mean() - 1) > 0.025:
        seen = f"From {spell[0]:%B %Y} to {spell[-1]:%B %Y} the meter shows {change(step, 0)} in the same wind."
        remedy = "If that will not recur, or was the long-term record's fault, set {}."
        yield Finding("meter", seen, size, "It counts in the mean.", remedy, _without(spell[0], spell[-1], settings))
