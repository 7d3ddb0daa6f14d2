"""Chapter 1: findings about the tower's shadow on cups that share a height."""

from collections.abc import Iterator

from ... import qc
from ...finding import Finding
from ...mast import symptoms
from ...wording import percent
from ..mast.measurements import Measurements


def _of_shades(role: str, record: Measurements, sensitivity: float) -> Iterator[Finding]:
    for name, shade in record.shades.items():
        speed_ms = record.speeds_ms.get(record.heights_m[name], 0 * shade)
        share = (speed_ms * (1 - shade)).sum() / max(speed_ms.sum(), 1e-9)
        if (size := sensitivity * share * record.lever(record.heights_m[name])) > 0.01:
            seen = f"While its partner is missing, the {record.title} record's {name} is often in the tower's shadow."
            did = "Its wind is raised then, by the ratio that the two show in that direction."
            remedy = f'If that is no shadow, add "tower shadow" to {role}.skip_flags.'
            if not (is_witnessed := len(set(record.heights_m.values())) > 1):
                did += " No other height shows that the shadow stayed: check that the boom was not moved."
            yield Finding("sensor", seen, size, did, remedy, corrected=is_witnessed)


def _of_unseen_shades(record: Measurements, sensitivity: float) -> Iterator[Finding]:
    """With no vane, a lone cup's shadow cannot be mended, but the time with its partner shows what it costs."""
    is_shaded, speeds_ms = record.flags["speed"] == qc.code("tower shadow"), record.clean["speed"]
    is_blind = True if record.direction_deg is None else record.direction_deg.isna()
    for name in is_shaded.columns[is_shaded.any()]:
        height_m = record.heights_m[name]
        partner_ms = speeds_ms[record.partners(name)].mean(axis=1)
        lack = (partner_ms - record.raw["speed", name])[is_shaded[name]].sum() / max(partner_ms.sum(), 1e-9)
        alone = (speeds_ms[name].notna() & partner_ms.isna() & is_blind).sum() / max(record.speed_ms.count(), 1)
        if (size := sensitivity * lack * alone * record.lever(height_m)) > 0.015:
            seen = (
                f"For {percent(alone, 0)} of the time, the {record.title} record's {name} has no partner and no vane. "
                f"In the rest, the tower's shadow takes {percent(lack)} of its wind."
            )
            yield Finding("sensor", seen, size, "That time is used as it stands.", "Leave it out, or name a vane.")


def _of_wide_shadows(role: str, record: Measurements, sensitivity: float) -> Iterator[Finding]:
    """Keeping the higher of two sound sensors would raise the wind."""
    if record.direction_deg is None:
        return
    is_shaded, widths_deg = record.flags["speed"] == qc.code("tower shadow"), dict[float, int]()
    for name in is_shaded.columns[is_shaded.any()]:
        if (width_deg := symptoms.shaded_deg(is_shaded[name], record.direction_deg)) > symptoms.WIDEST_SHADOW_DEG:
            widths_deg[record.heights_m[name]] = width_deg
    for height_m in record.speeds_ms.columns.intersection(list(widths_deg)):
        names = [name for name in is_shaded if record.heights_m[name] == height_m]
        all_ms = record.clean["speed"][names].mask(is_shaded[names], record.raw["speed"][names]).mean(axis=1)
        kept_ms = record.speeds_ms[height_m]
        size = sensitivity * record.lever(height_m) * (all_ms[kept_ms.notna()].mean() / kept_ms.mean() - 1)
        if abs(size) > 0.015:
            seen = f"A sensor at {height_m:g} m reads low over {widths_deg[height_m]}°, which is wide for a shadow."
            remedy, skipped = "If the sensors stand apart, set {}.", [*record.settings.skip_flags, "tower shadow"]
            yield Finding("sensor", seen, size, "Its partner is used there.", remedy, {f"{role}.skip_flags": skipped})


def of_shadows(role: str, record: Measurements, sensitivity: float) -> Iterator[Finding]:
    yield from _of_shades(role, record, sensitivity)
    yield from _of_unseen_shades(record, sensitivity)
    yield from _of_wide_shadows(role, record, sensitivity)
