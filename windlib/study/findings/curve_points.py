"""Chapter 6: findings about the points of a published power curve."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import interpolate, ndimage

from ...finding import Finding
from ...turbine import (
    BETZ_LIMIT,
    GOOD_POWER_COEFFICIENT,
    RATING_TOLERANCE,
    USUAL_CUT_OUT_MS,
    Turbine,
)
from ...wind import Wind

_CUT_IN_MS = 3.0  # a usual one


def _stalls(turbine: Turbine) -> bool:
    """Whether the curve runs on into storms, but stays at its top for under 5 m/s."""
    at_top = turbine.power(np.arange(0, 30, 0.5)) > 0.99 * turbine.max_kw
    return not turbine.ends_early and at_top.sum() < 10 and turbine.max_kw < 2000


def _leap_ms(turbine: Turbine) -> float | None:
    """Where it starts high, or rises most over a wide gap. A smooth line can give those far too small a size."""
    rises = np.diff(turbine.powers_kw, prepend=0) / turbine.max_kw
    is_leap = (rises > 0.6) | ((rises > 0.12) & (np.diff(turbine.speeds_ms, prepend=-np.inf) > 2.75))
    return turbine.speeds_ms[np.argmax(rises * is_leap)] if is_leap.any() else None


def _slip_ms(turbine: Turbine) -> float | None:
    """Where the curve leaves the shape of an S, as when a cell is mistyped, doubled or lost."""
    rises = np.diff(turbine.powers_kw) / turbine.max_kw
    slopes, shares, ends_ms = (
        rises / np.diff(turbine.speeds_ms),
        turbine.powers_kw / turbine.max_kw,
        turbine.speeds_ms[1:],
    )
    before, after = np.r_[0, slopes[:-1]], np.r_[slopes[1:], 0]
    is_steep = (before > 0.02) & (shares[:-1] > 0.03) & (shares[:-1] < 0.7)
    halts = is_steep & (slopes < 0.2 * before) & (after > before)
    skips = is_steep & (after > 0.02) & (slopes > 0.88 * (before + after)) & (slopes > 1.3 * np.maximum(before, after))
    falls = (rises < -0.08) & (shares[1:] > 0)
    starts_anew = (shares[:-1] > 0.4) & (rises > 0.08) & (slopes > 3 * before)
    is_odd = halts | skips | ((falls | starts_anew) & (turbine.max_kw > 100))  # small ones furl
    return next(iter(ends_ms[is_odd & (ends_ms < 17)]), None)


def _filled(turbine: Turbine) -> tuple[Turbine, float]:
    """A smooth curve through the points, from the cut-in that its start suggests, and the point after its worst gap.

    It is drawn in power^(2/3), which best restores the catalogue's curves from steps of 2 or 3 m/s.
    """
    first = int((turbine.powers_kw > 0).argmax())
    speeds_ms, powers_kw = turbine.speeds_ms[first:], turbine.powers_kw[first:]
    rise_kw = max(turbine.power(speeds_ms[0] + 1) - powers_kw[0], 1e-9)
    start_ms = min(max(speeds_ms[0] - 2 * powers_kw[0] / rise_kw, _CUT_IN_MS), speeds_ms[0] - 0.25)
    start_ms = max(start_ms, turbine.speeds_ms[first - 1] if first else -1)
    smooth = interpolate.PchipInterpolator(np.r_[start_ms, speeds_ms], np.r_[0, powers_kw].clip(0) ** (2 / 3))
    fine_ms = np.union1d(np.arange(0, speeds_ms[-1], 0.25), speeds_ms)
    fine_kw = smooth(np.maximum(fine_ms, start_ms)).clip(0) ** 1.5 + turbine.power(fine_ms).clip(max=0)
    if not first and speeds_ms[0] <= 4:  # a usual cut-in
        fine_kw[fine_ms < speeds_ms[0]] = 0
    worst_ms = fine_ms[np.argmax(np.abs(fine_kw - turbine.power(fine_ms)) / (fine_ms + 1) ** 2)]
    return replace(turbine, speeds_ms=fine_ms, powers_kw=fine_kw), speeds_ms[speeds_ms >= worst_ms][0]


def _of_shape(given: Turbine, wind: Wind) -> Iterator[Finding]:
    """A speed may come twice, as at a step for the cut-out, and then its higher power counts here."""
    powers_kw = pd.Series(given.powers_kw).groupby(given.speeds_ms)
    turbine = replace(given, speeds_ms=np.unique(given.speeds_ms), powers_kw=powers_kw.max().to_numpy())
    name, (filled, gap_ms), leap_ms = f"The curve of {turbine.name}", _filled(turbine), _leap_ms(turbine)
    size = wind.mean_energy_mwh(filled) / max(wind.mean_energy_mwh(turbine), 1e-9) - 1
    twice_ms = turbine.speeds_ms[(powers_kw.nunique() > 1) & (powers_kw.min() > 0)]
    if len(twice_ms) and twice_ms[0] < turbine.rated_speed_ms:
        seen = f"{name} gives two powers for {twice_ms[0]:g} m/s, as if speeds had been rounded or mistyped."
        yield Finding("curve", seen, remedy="Compare it with the maker's table.")
    elif abs(size) > 0.02 or leap_ms:
        speed_ms, running_ms = leap_ms or gap_ms, turbine.speeds_ms[turbine.powers_kw > 0]
        is_hole = speed_ms - running_ms[running_ms < speed_ms].max(initial=0) >= 4
        is_sized = abs(size) > 0.02 and not (is_hole and turbine.power(speed_ms) > 0.5 * turbine.max_kw)
        seen = f"{name} seems to lack points under {speed_ms:g} m/s."
        yield Finding("curve", seen, size if is_sized else None, remedy="Give one for each m/s, from the cut-in on.")
    elif slip_ms := _slip_ms(turbine):
        seen = f"{name} runs unevenly at {slip_ms:g} m/s, as if a power were mistyped, or had slipped by a row."
        yield Finding("curve", seen, remedy="Compare it with the maker's table.")


def of_published(turbine: Turbine, wind: Wind, can_run_on: bool) -> Iterator[Finding]:
    """`can_run_on` says that the setting cut_out_ms would act on this turbine."""
    name, powers_kw, best = f"The curve of {turbine.name}", turbine.powers_kw, turbine.best_power_coefficient

    def gain(other: Turbine) -> float:
        return wind.mean_energy_mwh(other) / max(wind.mean_energy_mwh(turbine), 1e-9) - 1

    if best and best > BETZ_LIMIT:
        limited_kw = np.minimum(powers_kw, GOOD_POWER_COEFFICIENT * turbine.wind_power_kw(turbine.speeds_ms))
        seen = f"{name} has a power coefficient of {best:.2f}, over the Betz limit of 0.59."
        remedy = "Check rotor_diameter_m, or set turbine to the maker's own curve."
        yield Finding("curve", seen, gain(replace(turbine, powers_kw=limited_kw)), remedy=remedy)
    smooth_kw = ndimage.median_filter(powers_kw, 3, mode="nearest")
    if abs(over := smooth_kw.max() / turbine.rated_kw - 1) > RATING_TOLERANCE and turbine.rated_kw != turbine.max_kw:
        seen = f"{name} peaks at {smooth_kw.max():,.5g} kW, but its rating is {turbine.rated_kw:,.5g}."
        did = "The energy goes by the curve, and the cost by the rating."
        start = "Unless the curve is a reduced mode's, mend" if over < 0 else "Mend"
        remedy = f"{start} rated_power_kw, or give the curve of that rating's electrical power."
        yield Finding("curve", seen, over, did, remedy)
    between = (np.roll(powers_kw, 1) > 0) & (np.roll(powers_kw, -1) > 0)
    if (off_kw := np.abs(powers_kw - smooth_kw) * between).max() > 0.06 * smooth_kw.max():
        speed_ms, power_kw = turbine.speeds_ms[off_kw.argmax()], powers_kw[off_kw.argmax()]
        mended_kw = np.where(off_kw == off_kw.max(), (np.roll(powers_kw, 1) + np.roll(powers_kw, -1)) / 2, powers_kw)
        seen = f"{name} jumps to {power_kw:,.10g} kW at {speed_ms:g} m/s and back, like a slip of the pen."
        yield Finding("curve", seen, gain(replace(turbine, powers_kw=mended_kw)), remedy="Check that point.")
    else:
        yield from _of_shape(turbine, wind)
    if (density_kg_m3 := wind.mean_density_kg_m3) and _stalls(turbine):
        stated_mwh = replace(wind, density_kg_m3=None).mean_energy_mwh(turbine)
        stalled_mwh = stated_mwh * density_kg_m3 / turbine.density_kg_m3  # as in IEC 61400-12-1
        if abs(size := stalled_mwh / max(wind.mean_energy_mwh(turbine), 1e-9) - 1) > 0.015:
            seen = f"{name} has no flat top, as if by stall, and then its whole output goes with the density."
            did = "Its full output is kept, as if the blades pitched."
            yield Finding("curve", seen, size, did, "If it stalls, give its curve for the site's air.")
    if turbine.rated_speed_ms > 22:
        seen = f"{name} reaches its top only at {turbine.rated_speed_ms:.0f} m/s."
        yield Finding("curve", seen, remedy="Give the speeds' unit in the header, if it is not m/s.")
    if turbine.ends_early or (turbine.cut_out_ms < 24 and gain(turbine.with_cut_out(USUAL_CUT_OUT_MS)) > 0.025):
        remedy = "If the turbine runs on, set {}." if can_run_on else "Name a file with the maker's whole curve."
        yield Finding(
            "curve",
            f"{name} ends at {turbine.cut_out_ms:g} m/s, and gives nothing above.",
            gain(turbine.with_cut_out(USUAL_CUT_OUT_MS)),
            remedy=remedy,
            settings={"cut_out_ms": USUAL_CUT_OUT_MS} if can_run_on else {},
        )
