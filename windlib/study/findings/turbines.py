"""Chapter 1: findings about the turbines in a production record."""

import re
from collections.abc import Iterator

from ... import qc, timegrid
from ...farm import fleet
from ...files.words import NOT_MADE
from ...finding import Finding
from ...wording import counted, percent
from ..farm.operation import Operation
from ..inputs import Inputs

_LARGEST_TURBINE_KW = 30_000


def _of_count(inputs: Inputs, farm: Operation) -> Iterator[Finding]:
    record, standing, count = farm.record, farm.standing, farm.n_turbines
    counts = inputs.settings.n_turbines is None and inputs.layout_file is None
    for name, what in record.strangers.items():
        seen, size = f"'{name}' in the production record {what}.", 1.0 if "total" in what else 1 / count
        remedy = "If it is one, turn its sign." if "negative" in what else ""
        yield Finding("fleet", seen, size, "It is not counted as a turbine.", remedy, corrected=not remedy)
    if count < standing.shape[1]:
        gone = ", ".join(standing.columns[~standing.iloc[-1]][:5])
        reports = record.raw["power"].resample("D").count()[-30:].any()
        may_be_back = max(standing[-180:].any().sum(), reports.sum()) > count
        mixed = inputs.settings.turbine == "measured" and not fleet.retired(standing)
        yield Finding(
            "fleet",
            f"The production record names {standing.shape[1]} turbines, but {count} run at its end, without {gone}.",
            standing.shape[1] / count - 1,
            (f"The farm is taken to have {count}." if counts else "The study's own number is used.")
            + (" The measured curve is the mean of them all." if mixed else ""),
            "If that is wrong, set n_turbines.",
            corrected=counts and not mixed and not may_be_back,
        )
    if (
        not getattr(record.settings, "turbine", None)
        and (given := inputs.settings.n_turbines or 1) > 1
        and inputs.settings.turbine == "measured"
    ):
        seen = f"The production record is one series of {farm.curve.max_kw:,.0f} kW, which counts {given} times."
        yield Finding("fleet", seen, remedy="If it is the whole farm's, unset n_turbines.")
    if counts and (others := record.unused.get("power")):
        seen = f"The production file also has '{others[0]}', but the study counts {counted(count, 'turbine')}."
        remedy = "Keep a row for each turbine and stamp, and name production.turbine. Or set n_turbines."
        yield Finding("fleet", seen, others[1] / count, remedy=remedy)
    if day := fleet.extended_on(standing):
        cut = (record.flags == qc.code("earlier farm")).any(axis=None)
        yield Finding(
            "fleet",
            f"The farm grew from {standing.iloc[0].sum()} to {count} turbines by {day.date()}, and with it the wakes.",
            did="Only the time since then is used."
            if cut
            else "The time before is used too, so the yield is too high.",
            remedy="" if cut else "Set wake_loss for the added wakes, or give three months of the present farm.",
            corrected=bool(cut),
        )
        return
    idle_days = (record.raw["power"].resample("D").count().gt(0) & ~standing.cummax()).sum()
    if (size := idle_days.sum() / standing.size) > 0.015:
        seen = f"'{idle_days.idxmax()}' reports for its first {idle_days.max()} days, but makes nothing."
        did, remedy = "It is taken as not yet running.", "If that was an outage, set availability_loss."
        yield Finding("stops", seen, size, did, remedy)


def _of_power(farm: Operation) -> Iterator[Finding]:
    record, standing, count = farm.record, farm.standing, farm.n_turbines
    if re.search(NOT_MADE, column := getattr(record.settings, "power", "")):
        seen = f"The column '{column}' sounds like more than the turbines made, and may then show no stops."
        yield Finding("stops", seen, remedy="Set production.power to what they did make.")
    if re.search("(?i)[km]wh", column) and record.step != timegrid.HOUR:
        seen = f"The column '{column}' is an energy, but is taken as a power."
        yield Finding("fleet", seen, 1 - record.step / timegrid.HOUR, remedy="Divide it by each step's hours.")
    tops = fleet.tops_kw(farm.powers_kw)
    if tops.max() > _LARGEST_TURBINE_KW:
        seen = f"The production record reaches {tops.max() / 1000:,.0f} MW, which is more than any turbine's power."
        yield Finding("fleet", seen, 0, "It is taken for a farm's meter.", "If it is none, set production.power_unit.")
    elif tops.max() > 1.5 * tops.median():
        seen = f"'{tops.idxmax()}' reaches {tops.max() / tops.median():.1f} times the power of the usual turbine."
        remedy = "If it is a sum of others, take its rows out of the file."
        yield Finding("fleet", seen, tops.mean() / tops.median() - 1, "It counts as a turbine.", remedy)
    if tops.min() < 0.3 * tops.max() and tops.max() <= 1.5 * tops.median():
        seen = f"'{tops.idxmin()}' reaches only {percent(tops.min() / tops.median())} of the usual turbine's power."
        remedy = "If it is logged in another unit, such as MW or kWh, mend its rows."
        yield Finding("fleet", seen, tops.mean() / tops.median() - 1, "It counts as a turbine.", remedy)
    if len(days_in_mw := fleet.days_in_mw(record.raw["power"])):
        seen = (
            f"On {counted(len(days_in_mw), 'day')} from {days_in_mw[0].date()}, the power is a thousandth of the usual."
        )
        yield Finding("fleet", seen, len(days_in_mw) / len(standing), remedy="If those rows are in MW, mend them.")
    ratios = (means_ms := farm.speeds_ms.mean()) / means_ms.median()
    for name, ratio in ratios[(ratios > 1.4) | (ratios < 0.6)].head(1).items():
        seen = f"The nacelle of '{name}' reads {ratio:.1f} times the usual wind, as if in another unit."
        yield Finding("sensor", seen, None, "It is in the measured curve.", "Mend its rows.")
    copies = fleet.copies(farm.powers_kw)
    if 0 < len(copies) < standing.shape[1] - 1:  # all alike is a farm's mean, shared out
        seen = "'{}' has the very power of '{}', as if one turbine had two names.".format(*next(iter(copies.items())))
        yield Finding("fleet", seen, len(copies) / max(count - len(copies), 1), "Both count.", "Take one's rows out.")
    if not copies and (name := fleet.mean_of_the_rest(farm.powers_kw)):
        seen = f"'{name}' has the very mean of the other turbines' power, so it seems to be none."
        yield Finding("fleet", seen, 1 / max(count - 1, 1), "It counts as one.", "Take its rows out.")
    frozen = (record.flags["power"] == qc.code("stuck")).sum()
    if frozen.sum() > 0.003 * record.raw["power"].count().sum():
        days = round(frozen.max() * (record.step / timegrid.DAY))
        names = ", ".join(frozen.index[frozen > frozen.max() / 10][:5])
        seen = f"The power of {names} is frozen, or filled in, for up to {counted(days, 'day')}."
        yield Finding(
            "frozen",
            seen,
            frozen.sum() / farm.powers_kw.size,
            "Those rows are left out.",
            "If the turbines stood still then, write zeros.",
        )


def _of_codes(farm: Operation) -> Iterator[Finding]:
    """A standing turbine draws power in a calm too, where these values are no more common than in wind."""
    calm = farm.speeds_ms < 2.5
    for code in (-1, -9, -99):
        coded = farm.powers_kw == code
        share = coded.sum().sum() / max(farm.powers_kw.count().sum(), 1)
        if share > 0.02 and (coded & calm).sum().sum() < 0.3 * calm.sum().sum():
            seen = f"The power is exactly −{-code} kW for {percent(share, 0)} of the time, in any wind, like a code."
            missing = {"production.missing": [*farm.record.settings.missing, code]}
            yield Finding("stops", seen, share, "That counts as stops.", "If it means no value, set {}.", missing)


def of_fleet(inputs: Inputs) -> Iterator[Finding]:
    if inputs.operation:
        yield from _of_count(inputs, inputs.operation)
        yield from _of_power(inputs.operation)
        yield from _of_codes(inputs.operation)
