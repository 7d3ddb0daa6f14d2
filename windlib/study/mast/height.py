"""The way from the site's sensor to the hub."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import pandas as pd

from ... import shear, timegrid
from ...arrays import Array, stream
from ...errors import WindlibError
from ...mast import profile
from ..correction import Correction
from ..inputs import Inputs
from ..memo import remembered
from .measurements import Measurements

MOSTLY_SEEN = 0.3  # the share of the wind that may lack the shear's other height


@dataclass(frozen=True, eq=False)
class Heights:
    """Concurrent speeds at two heights, and which records they come from."""

    lower_ms: pd.Series
    upper_ms: pd.Series
    lower_m: float
    upper_m: float
    source: str
    record: Measurements | None = None  # where both heights are in one

    @property
    def has_lever(self) -> bool:
        """Whether they are far enough apart for an exponent, given how far their sensors may differ anyway."""
        return self.upper_m / self.lower_m >= (shear.LEAST_RATIO if self.record else shear.LEAST_RATIO_OF_TWO_PLACES)


def _own_heights(record: Measurements) -> Heights | None:
    """The two heights furthest apart that have wind together, well-covered ones first if they are far enough apart."""
    found = []
    for speeds_ms in (record.covered_speeds_ms, record.speeds_ms):
        for lower_m, upper_m in sorted(combinations(speeds_ms, 2), key=lambda pair: pair[0] / pair[1]):
            if ((speeds_ms[lower_m] > 0) & (speeds_ms[upper_m] > 0)).sum() * record.step >= timegrid.DAY:
                source = f"the {record.title} record"
                found.append(Heights(speeds_ms[lower_m], speeds_ms[upper_m], lower_m, upper_m, source, record))
    return next((two for two in found if two.has_lever), found[0] if found else None)


class Height:
    """The shear: where it is measured, by which method, and how sure it is."""

    def __init__(self, inputs: Inputs, correction: Correction | None) -> None:
        self.settings, self.correction = inputs.settings, correction
        self.site, self.reference, self._mast = (
            inputs.site_record,
            inputs.resampled_record,
            inputs.records.get("on_site"),
        )
        self.from_m, self.hub_m = self.site.height_m, inputs.settings.hub_height

    @cached_property
    def _pairs(self) -> list[Heights]:
        """The mast's own heights; then the long-term record's lowest against the site's; then its own."""
        found, lowest_m = [self._mast and _own_heights(self._mast)], min(self.reference.covered_speeds_ms)
        if self.correction and self.from_m >= 1.5 * lowest_m:
            pairs, source = self.correction.pairs, f"the long-term and {self.site.title} records"
            found.append(Heights(pairs["lowest"], pairs["site"], lowest_m, self.from_m, source))
        return [two for two in [*found, _own_heights(self.reference)] if two]

    @property
    def two(self) -> Heights | None:
        """The first of those pairs that is far enough apart."""
        return next((two for two in self._pairs if two.has_lever), None)

    @property
    def weakness(self) -> str:
        """Why the first of them shows the shear badly or not at all, or nothing if it shows it well."""
        if not self._pairs or ((two := self._pairs[0]).has_lever and two.upper_m / two.lower_m >= profile.GOOD_RATIO):
            return ""
        heights = f"{two.lower_m:g} m and {two.upper_m:g} m"
        if two.record:
            return f"The sensors at {heights} are too close to show the shear{' well' if two.has_lever else ''}."
        return f"The site has one height, and {two.source}, at {heights}, differ by more than the shear."

    @cached_property
    def fit(self) -> shear.ShearFit | None:
        """The published estimate: the median exponent between the two heights."""
        if not (two := self.two):
            return None
        exponents = shear.exponents(two.lower_ms, two.upper_ms, two.lower_m, two.upper_m)
        return remembered(shear.fit, exponents, stream(self.settings.seed, "shear"))

    @property
    def method(self) -> str:
        """The log law, which did best on hidden sensors; but between two places the published median."""
        return self.settings.shear_method or ("log_law" if self.two and self.two.record else "median")

    @cached_property
    def speeds_ms(self) -> pd.DataFrame:
        """The two heights that a profile goes through: in one record, those that matter most for the hub."""
        two = self.two
        assert two
        found = pd.DataFrame({two.lower_m: two.lower_ms, two.upper_m: two.upper_ms})
        if two.record and two.lower_m in (covered := two.record.covered_speeds_ms) and two.upper_m in covered:
            lower_m, upper_m = profile.pair(covered, two.record.height_m, self.hub_m)
            found = covered[[lower_m, upper_m]] if upper_m / lower_m >= shear.LEAST_RATIO else found
        if self.settings.displacement_height_m > 0.8 * min(two.lower_m, self.from_m, self.hub_m):
            raise WindlibError(f"displacement_height_m must be well under the sensor at {two.lower_m:g} m. Lower it.")
        return found.dropna()

    def median_exponent(self, median: float) -> float:
        """The published estimate as it carries the wind to the hub, which differs only with a displacement height."""
        two = self.two
        assert two
        means_ms = pd.Series({two.lower_m: two.lower_m**median, two.upper_m: two.upper_m**median})
        return profile.exponent(
            profile.power_law(means_ms, self.settings.displacement_height_m), self.from_m, self.hub_m
        )

    @cached_property
    def measured_exponent(self) -> float:
        """The exponent by the study's method."""
        return self.exponent_by(self.method)

    def exponent_by(self, method: str) -> float:
        """There must be two heights."""
        if method == "median" and self.fit:
            return self.median_exponent(self.fit.exponent)
        law = profile.log_law if method == "log_law" else profile.power_law
        return profile.exponent(
            law(self.speeds_ms.mean(), self.settings.displacement_height_m), self.from_m, self.hub_m
        )

    @cached_property
    def exponent(self) -> float | None:
        """The study's own, the method's, or the usual one. None where the wind is at hub height and none fits."""
        if self.settings.shear_exponent is not None:
            return self.settings.shear_exponent
        if self.two:
            return self.measured_exponent
        if self.weakness:
            return shear.USUAL_EXPONENT
        if self.hub_m != self.from_m:
            raise WindlibError(
                f"The wind must go from {self.from_m:g} m to a hub at {self.hub_m:g} m, and no two heights are valid "
                "at the same time. Set shear_exponent (about 0.14 over open land, 0.10 at sea), or add a second height."
            )
        return None

    def pattern(self, stamps: pd.DatetimeIndex, direction_deg: pd.Series | None, method: str = "") -> Array | float:
        """The factor of each long-term step, for the methods that go by hour, month or sector."""
        method = method or self.method
        if not method.startswith("by_") or self.settings.shear_exponent is not None or not (two := self.two):
            return 1.0
        record, own = two.record or self.reference, self.speeds_ms
        if method == "by_sector" and (record.direction_deg is None or direction_deg is None):
            raise WindlibError('shear_method = "by_sector" needs a direction in each record. Name one, or unset it.')
        if method == "by_hour" and stamps[1] - stamps[0] > 3 * timegrid.HOUR:
            raise WindlibError('shear_method = "by_hour" needs three-hourly wind or finer. Choose another method.')
        if self.correction and record is self.site:  # the long-term steps are on the reference's clock
            stamps = stamps - self.correction.clock_offset_hours * timegrid.HOUR if method == "by_hour" else stamps
        group = profile.groups(method, own.index, record.direction_deg)
        factors = profile.factors(own, group, self.from_m, self.hub_m, self.settings.displacement_height_m)
        return factors.reindex(profile.groups(method, stamps, direction_deg)).fillna(1).to_numpy()

    @cached_property
    def hidden_top(self) -> pd.Series | None:
        """Each method's error at the site's own top sensor, predicted from those under it."""
        if not self.two or self.two.record is not self.site or self.site.is_modelled:
            return None
        speeds_ms, displacement_m = self.site.covered_speeds_ms, self.settings.displacement_height_m
        return remembered(profile.hidden_top, speeds_ms, self.site.direction_deg, displacement_m)

    @cached_property
    def by_thin_height(self) -> tuple[float, float] | None:
        """A height nearer to the hub that has too few values to be used, and the exponent that it shows up to it.

        The site's other heights tell how the shear in that time differs from the whole campaign's.
        """
        speeds_ms = self.site.speeds_ms
        shared = speeds_ms[speeds_ms[self.from_m] > 0].count() * self.site.step >= 14 * timegrid.DAY
        near_m = min(speeds_ms.columns[shared], key=lambda z: abs(math.log(z / self.hub_m)), default=self.from_m)
        if abs(rise := math.log(near_m / self.from_m)) < max(abs(math.log(self.hub_m / self.from_m)) / 2, 0.1):
            return None
        both = speeds_ms[[self.from_m, near_m]].dropna()
        found = math.log(max(both[near_m].mean(), 1e-9) / both[self.from_m].mean()) / rise
        if self.two and self.two.record is self.site and len(then := self.speeds_ms.reindex(both.index).dropna()):
            whole, part = (profile.power_law(each.mean()) for each in (self.speeds_ms, then))
            found += profile.exponent(whole, self.from_m, near_m) - profile.exponent(part, self.from_m, near_m)
        return near_m, found

    @property
    def unseen_share(self) -> float:
        """The share of the site's wind that lacks the other height. Shear changes with the season."""
        if not self.two or self.two.record is not self.site:
            return 0.0
        return max(1 - len(self.speeds_ms) / self.site.speed_ms.count(), 0)

    @property
    def exponent_sd(self) -> float:
        """The exponent's standard error: from the sensors' own, and from a bend of the profile above the mast.

        The miss at a hidden top sensor is one sample of that bend, and counts as much as all that other masts show.
        """
        if not (two := self.two) or self.settings.shear_exponent is not None:
            return shear.ASSUMED_EXPONENT_SD
        (lower_m, upper_m), bend_sd = self.speeds_ms.columns, shear.BEND_SD
        if (errors := self.hidden_top) is not None:
            miss = errors[self.method] / math.log(max(self.site.covered_speeds_ms) / errors.name)
            bend_sd = math.sqrt((bend_sd**2 + miss**2) / 2)
        own_sd = math.hypot(
            (shear.SENSORS_SD if two.record else shear.PLACES_SD) / math.log(upper_m / lower_m),
            bend_sd,
            shear.ASSUMED_EXPONENT_SD * self.unseen_share * (self.unseen_share > MOSTLY_SEEN),
        )
        return own_sd if two.record is self.site else max(own_sd, shear.ASSUMED_EXPONENT_SD)
