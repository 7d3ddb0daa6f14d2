"""Chapter 3: findings about how a meter's file books its energy: columns, losses and dates."""

import re
from collections.abc import Iterator

import numpy as np

from ...farm import meter
from ...files import titles
from ...files.farm import meter as meter_file
from ...files.farm import meter_rest
from ...files.words import NOT_MADE
from ...finding import Finding
from ...settings import Settings
from ...wording import percent
from ..farm.metered import Metered
from ..inputs import Inputs

_NOT_METERED = r"budget|plan|target|p\d\d|cumul|counter|ytd|to.date|per |/ ?[kmg]wh|import|consum"


def of_columns(inputs: Inputs) -> Iterator[Finding]:
    """Columns that add up to the one in use are its parts, and a counter or a budget is none of the farm's output."""
    if not (table := inputs.settings.meter):
        return
    yield from (Finding("meter", warning) for warning in inputs.meter_kw.attrs["warnings"][:3])
    for name in (table.energy, *table.where.values()):
        if re.search(NOT_MADE, name):
            what = "column" if name == table.energy else "label"
            seen = f"The {what} '{name}' sounds like more than reached the grid, but is taken as net."
            yield Finding("meter", seen, remedy="Set meter.energy or meter.where to what was exported.")
        elif re.search(r"(?i)(?<![a-z])(share|stake|equity)(?![a-z])", name):
            seen = f"The meter's '{name}' sounds like one owner's part, but is taken as the whole farm's."
            yield Finding("meter", seen, remedy="Give the whole farm's energy.")
    shares = meter_rest.unused(inputs.meter_table, table.columns.values(), table.energy_unit)
    rows = meter_rest.dropped(inputs.meter_table, table.energy)
    rated_kw = (inputs.settings.rated_power_kw or 0) * (inputs.settings.n_turbines or 1)
    if (1 + sum(rows.values())) * inputs.meter_kw["energy"].mean() < 0.65 * rated_kw:  # or they are other farms'
        shares |= rows
    lost = {name: share for name, share in shares.items() if re.search(meter_file.LOSS, name) and 0.015 < share < 1}
    made = {
        name: share
        for name, share in shares.items()
        if 0.025 < share < 5 and not re.search(f"{NOT_MADE}|{_NOT_METERED}", name) and name not in lost
    }
    for name, share in lost.items():
        seen = f"The meter's file also has '{name}', which is {percent(share)} of the energy."
        remedy = "Name it as lost_energy or curtailed_energy, so that a change in it is not taken for the farm's."
        yield Finding("meter", seen, share, "It is ignored.", remedy)
    parts = {name for name in made if name in rows or titles.are_siblings(name, table.energy)}
    parts -= {name for name in parts if abs(made[name] - 1) < 0.005 and re.search("(?i)meter|check", name)}
    others = {name: share for name, share in made.items() if abs(share - 1) > 0.025 or name in parts}
    if len(others) == 1 or (others and (parts or abs(sum(others.values()) - 1) > 0.05)):
        name, share = max(others.items(), key=lambda each: each[1])
        seen = f"The meter's file also has '{name}', which is {percent(share, 0)} of '{table.energy}'."
        remedy = "Check that meter.energy is the whole farm's, and net. If not, add up its parts."
        size = sum(others[each] for each in parts) or min(share, abs(share - 1))
        yield Finding("meter", seen, size, "It is ignored.", remedy)


def of_bookings(metered: Metered) -> Iterator[Finding]:
    """Figures that belong to longer periods than their months."""
    months = metered.months
    excess_kw = months["power_kw"] - months["expected_kw"]
    booked_kw = months["power_kw"] - months["energy"]
    lumps_kw = np.minimum(excess_kw, booked_kw)[months["unusual"] & (excess_kw > 0)]
    if (size := lumps_kw.sum() / months["power_kw"].sum()) > 0.015:
        seen = (
            f"In {lumps_kw.idxmax():%B %Y} the meter books more loss than the wind allows, as in a yearly settlement."
        )
        did = "The other months hold that loss already, so it counts twice."
        yield Finding("meter", seen, size, did, "Spread such sums over the months in which they were lost.")
    elif metered.booked_share > 0.02 and meter.holds_its_losses(months, metered.by_curve_kw):
        seen = "The meter's energy is no lower in months with more booked losses, as if it were gross of them."
        remedy = "Set meter.energy to what was exported."
        yield Finding("meter", seen, metered.booked_share, "It is taken as net.", remedy)
    blank = metered.blank[months.index]
    at_ends = blank.cummin() | blank[::-1].cummin()[::-1]
    is_kept = (~blank).sum() >= 12 and blank[~at_ends].mean() < 0.2  # or blanks are its way to say none
    if at_ends.sum() >= 3 and is_kept and booked_kw[~blank].sum() > 0.02 * months["power_kw"][~blank].sum():
        seen = f"A column of the meter's losses is blank in {at_ends.sum()} months from {at_ends.idxmax():%B %Y}."
        remedy = "Write zeros if there were none. Else list those months in meter.leave_out."
        yield Finding("meter", seen, None, "They count as months with no such loss.", remedy)
    energies = (months["energy"] * months.index.days_in_month)[months["energy"] > 0]
    if (share := max((each.pct_change().abs() < 1e-5).mean() for each in (energies, months["energy"]))) > 0.3:
        seen = f"In {percent(share, 0)} of its months the meter repeats the one before, as if longer sums were split."
        yield Finding("meter", seen, metered.error, "That flattens the regression.", "Give each month's own reading.")


def of_dates(metered: Metered, settings: Settings) -> Iterator[Finding]:
    """All months count here, since the misdated ones pass for unusual."""
    months = metered.months.asfreq("MS")
    fits = {lag: months["power_kw"].corr(months["speed_ms"].shift(lag)) for lag in (0, 1, -1)}
    if fits[lag := max(fits, key=fits.__getitem__)] > max(0.8, fits[0] + 0.1):
        seen = f"The meter's energy follows the wind of the month {'before' if lag > 0 else 'after'}, and not its own."
        size = max(metered.error, metered.losses["availability_loss"])
        if lag > 0 and settings.meter and settings.meter.stamps != "end":
            yield Finding(
                "meter", seen, size, remedy="If a stamp ends its month, set {}.", settings={"meter.stamps": "end"}
            )
        else:
            yield Finding("meter", seen, size, remedy="Check the dates, and meter.stamps.")
