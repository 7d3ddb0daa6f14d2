"""Chapter 9: findings about the IEC class and category."""

from collections.abc import Iterator

from ... import seasons, suitability, timegrid
from ...finding import Finding
from ...wording import counted, percent
from ..conditions import Conditions


def _of_turbulence(conditions: Conditions) -> Iterator[Finding]:
    for record in conditions.records.values():
        is_blank = (record.impossible_sds & record.clean["speed"][record.impossible_sds.columns].notna()).mean() > 0.02
        if unused := sorted({f"{record.heights_m[name]:g}" for name in is_blank.index[is_blank]}):
            seen = f"The {record.title} record's standard deviation at {' and '.join(unused)} m is empty or impossible"
            seen += ", at times or always."
            yield Finding("class", seen, 0, "Those are not used.", "Check in sds that it is no intensity or variance.")
    if conditions.category in (None, "S") or conditions.sensor is None or conditions.turbulence is None:
        return
    height_m, speed_ms, sd_ms = conditions.sensor
    if (share := conditions.sd_against_others) < 0.85:
        seen = f"The standard deviation at {height_m:g} m is {percent(1 - share, 0)} under the next height's."
        yield Finding("class", seen, 0, "The category rests on it.", "Check it, or take it out of sds.")
    days, top_ms = round(365 * seasons.years_of_data(sd_ms / speed_ms)), conditions.turbulence.index.max()
    months = (sd_ms / speed_ms).dropna().index.month.nunique()
    if days < 180 or months < 10 or top_ms < conditions.top_speed_ms - 1:
        seen = (
            f"The turbulence category rests on {counted(days, 'day')} and on speeds up to {top_ms} m/s, and may be too "
            f"mild: it must hold all year, and up to {conditions.top_speed_ms:.0f} m/s."
        )
        yield Finding("class", seen, 0, remedy="Give a longer record of the standard deviation.")
    if (step := timegrid.step_of(sd_ms)) > suitability.STEP:
        seen = f"The turbulence is {timegrid.describe_step(step)}."
        seen += " Such means scatter less, so the category may be too mild."
        yield Finding("class", seen, 0, remedy="Give the ten-minute values.")
    order, strictest = [None, *suitability.CATEGORIES, "S"], conditions.category_in("I")
    if not conditions.class_is_known and order.index(strictest) > order.index(conditions.category):
        seen = f"Category {conditions.category} holds for class {conditions.wind_class}"
        seen += f", but class I would need {strictest}."
        yield Finding("class", seen, 0, remedy="Have the maker judge both, since the site's class is not known.")
    if conditions.net.n_turbines > 1 and not conditions.plant.has_layout:
        seen = f"Category {conditions.category} is for the free wind. The other turbines' wakes can call for more."
        yield Finding("class", seen, 0, remedy="Give a layout.")


def of_conditions(conditions: Conditions) -> Iterator[Finding]:
    for what, beyond in {"wind": conditions.wind_class == "S", "turbulence": conditions.category == "S"}.items():
        if beyond:
            seen = f"The site's {what} is beyond every standard class of turbine."
            yield Finding("class", seen, remedy="The maker must approve the site and the layout.")
    peak_ms, fifty_ms = conditions.peak_ms or 0, conditions.fifty_year_ms
    if fifty_ms and peak_ms > 1.02 * fifty_ms and suitability.wind_class(peak_ms) != suitability.wind_class(fifty_ms):
        seen = f"The site reached {peak_ms:.1f} m/s at the hub, which is over its 50-year wind of {fifty_ms:.1f}."
        yield Finding("class", seen, 0, "The class allows for that storm.", "Check that it was one.")
    yield from _of_turbulence(conditions)
