"""Chapter 7: ice that the site's cups show, against the loss that the study allows for it."""

from collections.abc import Iterator

import pandas as pd

from ... import losses, qc, seasons, timegrid
from ...finding import Finding
from ...wording import percent
from ..inputs import Inputs
from ..mast.measurements import Measurements
from ..net import Net

_LONGEST_ICE = 14 * timegrid.DAY  # a cup that is out for longer is more likely broken


def _is_iced(record: Measurements) -> pd.Series:
    """Steps flagged as icing, and short spells that the log puts down to ice or in which a cup is out in frost."""
    codes, air_c = record.flags["speed"], record.mean_of("temperature")
    is_iced = (codes == qc.code("icing")).any(axis=1)
    logged = pd.Series(record.logged_ice, codes.index)
    outs = codes.isin(list(map(qc.code, ("standstill", "dead", "excluded")))) if air_c is not None else codes[[]]
    for is_out in (logged, *(outs[cup] for cup in outs)):
        spells = (is_out != is_out.shift()).cumsum()
        is_short = timegrid.run_lengths(is_out.to_numpy()) <= _LONGEST_ICE / record.step
        in_frost = air_c is None or is_out is logged or (air_c <= qc.FREEZING_C).groupby(spells).transform("mean") > 0.8
        is_iced |= is_out & is_short & in_frost
    return is_iced


def of_blades(inputs: Inputs, net: Net) -> Iterator[Finding]:
    """Sized as if the turbines stood while the cups are iced. A running farm's record holds its own ice."""
    record = inputs.site_record
    if inputs.settings.meter or inputs.settings.turbine == "measured" or not (is_iced := _is_iced(record)).any():
        return
    is_iced = is_iced.astype(float).where(is_iced | record.speed_ms.notna())
    share = of_time = seasons.mean(is_iced)
    if record.expected_ms is not None:
        wind_ms = record.speed_ms.fillna(record.expected_ms) * net.resource.to_hub
        power_kw = net.turbine.power(wind_ms)
        power_kw = power_kw.fillna(power_kw.mean()).where(is_iced.notna())
        share = seasons.mean(power_kw * is_iced) / max(seasons.mean(power_kw), 1e-9)
    allowed = net.losses[losses.GROUPS["environmental_loss"]].mean
    if (size := 1 - (1 - share) / (1 - allowed)) > 0.025:
        seen = f"The {record.title} record's cups seem iced for {percent(of_time)} of the time, and blades ice too."
        did = f"The study deducts an environmental loss of {percent(allowed)}."
        remedy = "Have that loss assessed. If the turbines stand all that time, set {}."
        yield Finding("losses", seen, size, did, remedy, {"environmental_loss": round(min(share, 0.99), 3)})
