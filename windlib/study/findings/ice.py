"""Chapter 7: ice that the site's cups show, against the loss that the study allows for it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ... import losses, qc, seasons, timegrid
from ...finding import Finding
from ...wording import percent
from ..inputs import Inputs
from ..mast.measurements import Measurements
from ..net import Net

_LONGEST_ICE = 14 * timegrid.DAY  # a cup that is out for longer is more likely broken
_FEWEST_SPELLS = 4  # with the other sensors out too, fewer are as likely a logger's


def _air_c(record: Measurements, reference: Measurements) -> pd.Series:
    """The site's temperature, also in periods that are left out. A gap has the reference's, or its own edges'."""
    codes = qc.of_kind(record.flags, "temperature")
    own_c = qc.of_kind(record.raw, "temperature").where(codes.isin([0, qc.code("excluded")])).mean(axis=1)
    if (far_c := reference.mean_of("temperature")) is not None:
        far_c = far_c.reindex(own_c.index, method="ffill", tolerance=reference.step)
        own_c = own_c.fillna(far_c + np.nan_to_num((own_c - far_c).mean()))
    is_short = timegrid.run_lengths(own_c.isna().to_numpy()) <= _LONGEST_ICE / record.step
    return own_c.fillna(own_c.interpolate(limit_area="inside").where(is_short))


def _iced(record: Measurements, air_c: pd.Series) -> pd.Series:
    """Each step's chance of ice: by its flag, by the log, or since cups are out more in frost than in mild weather."""
    codes, is_frost, is_mild = record.flags["speed"], air_c <= qc.FREEZING_C, air_c > qc.FREEZING_C
    is_blind = record.speed_ms.isna()
    is_silent = (record.raw.isna() | (record.flags == qc.code("excluded"))).all(axis=1)
    if (own_c := record.mean_of("temperature")) is not None:
        is_silent |= is_blind & own_c.isna()

    def spells(is_out: pd.Series) -> tuple[pd.Series, pd.Series]:
        """Its short spells, and its frosty ones."""
        frosty = is_frost.where(air_c.notna()).astype(float).groupby((is_out != is_out.shift()).cumsum())
        is_short = timegrid.run_lengths(is_out.to_numpy()) <= _LONGEST_ICE / record.step
        return is_out & is_short, is_out & (frosty.transform("mean") > 0.8)

    is_short, is_frosty = spells(pd.Series(record.logged_ice, codes.index))
    iced = ((codes == qc.code("icing")).any(axis=1) | is_short | (is_frosty & is_blind)).astype(float)
    for cup in codes if is_frost.any() else ():
        is_out = codes[cup].isin(list(map(qc.code, ("standstill", "dead", "excluded"))))
        as_high = [name for name in codes if record.heights_m[name] >= record.heights_m[cup]]
        # A lidar loses its top gates in clean air, which is no sign of ice.
        can_see = is_blind | record.raw["speed"][as_high].notna().any(axis=1)
        is_short, is_frosty = spells(is_out | (can_see & record.raw["speed", cup].isna()))
        silenced = is_frosty & is_silent
        if (silenced & ~silenced.shift(fill_value=False)).sum() < _FEWEST_SPELLS:
            is_short &= ~silenced
        by_chance = (is_short & ~is_frosty)[is_mild].mean() if is_mild.any() else 0
        if (in_frost := is_short[is_frost].mean()) > 2 * by_chance:
            iced = np.maximum(iced, (is_short & is_frosty) * (1 - by_chance / in_frost))
    return iced


def of_blades(inputs: Inputs, net: Net) -> Iterator[Finding]:
    """Sized as if the turbines stood while the cups are iced. A running farm's record holds its own ice."""
    record = inputs.site_record
    if inputs.operation and inputs.settings.turbine == "measured" and (lost := inputs.operation.blind_loss) > 0.01:
        seen = f"While no nacelle has a wind, as in ice, the running turbines lose {percent(lost)} of the energy."
        did = f"The study deducts an environmental loss of {percent(net.losses['environmental'].mean)}."
        if "environmental_loss" in net.measured_losses:
            yield Finding("losses", seen, lost, did, "If that will not recur, set {}.", {"environmental_loss": 0})
        elif (size := lost - net.losses["environmental"].mean) > 0.01:
            yield Finding("losses", seen, size, did, "If that may recur, unset environmental_loss.")
    if inputs.settings.meter or inputs.settings.turbine == "measured":
        return
    if not (iced := _iced(record, _air_c(record, inputs.resampled_record))).any():
        return
    iced = iced.where((iced > 0) | record.speed_ms.notna())
    share = of_time = seasons.mean(iced)
    if record.expected_ms is not None:
        power_kw = net.turbine.power(record.filled_ms * net.resource.to_hub)
        power_kw = power_kw.fillna(power_kw.mean()).where(iced.notna())
        share = seasons.mean(power_kw * iced) / max(seasons.mean(power_kw), 1e-9)
    allowed = net.losses[losses.GROUPS["environmental_loss"]].mean
    if (size := 1 - (1 - share) / (1 - allowed)) > 0.025:
        seen = (
            f"The {record.title} record's cups seem iced, or are out in frost, for {percent(of_time)} of the time, "
            "and blades ice too."
        )
        did = f"The study deducts an environmental loss of {percent(allowed)}."
        remedy = "Unless the logger was at fault, have that loss assessed. If the turbines stand all that time, set {}."
        yield Finding("losses", seen, size, did, remedy, {"environmental_loss": round(min(share, 0.99), 3)})
