"""A farm that is known by its meter: its long-term energy, and what its bad months cost."""

from functools import cached_property

import numpy as np
import pandas as pd

from ... import losses, seasons
from ...errors import WindlibError
from ...farm import meter
from ...mast import references
from ...settings import Settings, period_of
from ...turbine import Turbine
from ...wind import Wind
from ..memo import remembered


class Metered:
    """The meter's months beside the long-term wind. `whole` has all the reference's years, and `wind` the study's."""

    def __init__(
        self, readings_kw: pd.DataFrame, whole: Wind, wind: Wind, settings: Settings, adopted_mwh: float | None
    ) -> None:
        assert settings.meter and settings.rated_power_kw
        self.wind, self._adopted_mwh, self._density = wind, adopted_mwh, whole.mean_density_kg_m3
        self._whole, self._ageing_per_year = whole, settings.ageing_per_year
        self.n_turbines = settings.n_turbines or 1
        self.rated_kw = settings.rated_power_kw * self.n_turbines
        months = readings_kw.reindex(columns=["energy", "lost_energy", "curtailed_energy"], fill_value=0.0)
        months = months.assign(
            power_kw=months.sum(axis=1), speed_ms=references.monthly_means(self._equivalent_ms(whole))
        )
        self._made_kw = months["energy"]
        for _, first, last in map(period_of, settings.meter.leave_out):
            months = months.drop(months.loc[str(first.replace(day=1)) : str(last)].index)
        started = (months["power_kw"] > 0).cummax()
        self.idle_at_start, months = int((months["energy"][~started] == 0).sum()), months[started]
        self.coverage, self.peaks_kw, self.blank, self.held = (
            readings_kw[name][months.index] for name in ("coverage", "peak", "blank", "held")
        )
        self.caught_up = int(readings_kw["caught_up"].sum())
        self.later = months.loc[months["speed_ms"][::-1].isna().cummin()[::-1]].dropna(subset="energy")
        months = months.dropna()
        if len(months) < meter.MIN_MONTHS:
            raise WindlibError(
                f"The meter and the long-term record share {len(months)} whole months, and {meter.MIN_MONTHS} are "
                "needed. Check their dates, and that chapter 1 does not flag the wind."
            )
        self._usual_kw = meter.usual_curve(months["power_kw"], self._equivalent_ms(whole), self.rated_kw)
        months["expected_kw"] = self._usual_kw(self._equivalent_ms(whole)).resample("MS").mean()
        self.months = months.assign(unusual=meter.unusual(months))
        self.usual = self.months[~self.months["unusual"]]
        if not 0.02 < (share := self.usual["power_kw"].mean() / self.rated_kw) < 0.8:
            raise WindlibError(
                f"The meter shows {100 * share:.3g} % of the rated {self.rated_kw:,g} kW on average. Check "
                "energy_unit, and that rated_power_kw times any n_turbines is the whole farm's."
            )
        usual_kw = months["power_kw"].mask(self.months["unusual"], months["expected_kw"])
        self.slope, self.offset = meter.line(months.assign(power_kw=usual_kw))
        if not self.slope > 0:
            raise WindlibError(
                "The metered energy does not rise with the long-term wind. Check the dates and the place."
            )

    def _equivalent_ms(self, wind: Wind) -> pd.Series:
        """The speed that has the same power in air of the mean density."""
        return (
            wind.speed_ms
            if wind.density_kg_m3 is None
            else wind.speed_ms * (wind.density_kg_m3 / self._density) ** (1 / 3)
        )

    @cached_property
    def long_term_ms(self) -> float:
        return seasons.mean(self._equivalent_ms(self.wind))

    @cached_property
    def shape_kw(self) -> float:
        """What a line on the mean wind misses, where the long-term hours are spread otherwise than the metered ones."""
        slope, offset_kw = meter.line(self.months.assign(power_kw=self.months["expected_kw"]))
        return seasons.mean(self._usual_kw(self._equivalent_ms(self.wind))) - offset_kw - slope * self.long_term_ms

    @property
    def mean_mwh(self) -> float:
        """The farm's long-term energy in a year of usual months, with any lost and curtailed energy put back."""
        mean_kw = self.offset + self.slope * self.long_term_ms + self.shape_kw
        return self._adopted_mwh or mean_kw * seasons.HOURS_PER_YEAR / 1000

    @cached_property
    def turbine(self) -> Turbine:
        if not 0.005 < self.mean_mwh / (8.76 * self.rated_kw) < 0.9:
            raise WindlibError("The meter's months do not reach to the long-term wind. Give a whole year of them.")
        return remembered(
            meter.effective_curve, self.wind, self.rated_kw / self.n_turbines, self.mean_mwh / self.n_turbines
        )

    @property
    def by_curve_kw(self) -> pd.Series:
        """What that curve makes of each month's wind."""
        return self.turbine.power(self._equivalent_ms(self._whole)).resample("MS").mean()

    @property
    def losses(self) -> dict[str, float]:
        """Breakdowns recur, so all months' count. Curtailment is that of the last twelve, in the long-term wind."""
        last = self.months[-12:]
        share = self.losses_in(last)["curtailment_loss"] * meter.curtailment_factor(last, self.long_term_ms)
        return self.losses_in(self.months) | {"curtailment_loss": share}

    def losses_in(self, months: pd.DataFrame) -> dict[str, float]:
        """What the unusual months fell short is a loss, like the lost energy. Seasons count evenly."""
        days = months.index.days_in_month.to_numpy() / np.bincount(months.index.month)[months.index.month]
        off_kw = (months["expected_kw"] - months["power_kw"]) * months["unusual"]
        short_kw = (off_kw + off_kw.shift(-1, fill_value=0).clip(upper=0)).clip(lower=0)  # unless it was booked late
        possible = (months["power_kw"] + short_kw) @ days
        lost, curtailed = (months["lost_energy"] + short_kw) @ days, months["curtailed_energy"] @ days
        return {
            "availability_loss": float(lost / max(possible, 1e-9)),
            "curtailment_loss": float(curtailed / max(possible - lost, 1e-9)),
        }

    @cached_property
    def _with_left_out(self) -> pd.DataFrame:
        """From the first month that is kept: what was `made`, and what the kept months make `usual` in that wind."""
        usual_kw = self._usual_kw(self._equivalent_ms(self._whole)).resample("MS").mean()
        both = pd.DataFrame({"made": self._made_kw, "usual": usual_kw})[self.months.index[0] :].dropna()
        kept = both.reindex(self.months.index).sum()
        return both.assign(usual=both["usual"] * kept["made"] / kept["usual"])

    @property
    def left_out_loss(self) -> float:
        """What the months that are left out, but for the first, lack in like wind."""
        both = self._with_left_out
        short_kw = (both["usual"] - both["made"]).mask(both.index.isin(self.months.index), 0)
        return losses.worth_of_left_out(short_kw, both["usual"])

    @property
    def left_out_gain(self) -> float:
        """What three or more last months that are left out make beyond the usual, as after an extension."""
        last = self._with_left_out[self.months.index[-1] :][1:]
        return float((last["made"] / last["usual"]).median() - 1) if len(last) >= 3 else 0.0

    @property
    def ageing_per_year(self) -> float:
        """The yearly fall of the output in like wind, if that is beyond doubt."""
        fall, is_clear = meter.fall_per_year(meter.levels(self.months))
        return fall if is_clear else 0.0

    @property
    def breakdown_loss(self) -> float:
        return self.losses["availability_loss"]

    @property
    def kept_by_month(self) -> pd.DataFrame:
        """The output against the usual one in that wind and at that age, since most meters do not book every stop."""
        months = self.months
        aged = (1 - self._ageing_per_year) ** ((months.index - months.index.mean()).days / 365.25).to_numpy()
        over_kw = months["power_kw"] - months["expected_kw"]
        late_kw = -over_kw.shift(fill_value=0).clip(upper=0)  # any other unusual excess is an error of the books
        power_kw = months["power_kw"] - (over_kw - late_kw).clip(lower=0) * months["unusual"]
        return pd.DataFrame({"kept": power_kw - months["lost_energy"], "possible": aged * months["expected_kw"]})

    @property
    def booked_share(self) -> float:
        """The lost and the curtailed energy, against the metered one."""
        return float(self.months["power_kw"].sum() / self.months["energy"].sum() - 1)

    @property
    def error(self) -> float:
        """The standard error of the long-term energy, as a share."""
        return meter.error_of_mean(self.usual, self.long_term_ms)

    @property
    def age_years(self) -> float:
        """From the middle of the metered months to the middle of the year after them."""
        return float((self.months.index[-1] - self.months.index.mean()).days / 365.25 + 0.54)
