"""What a study is given: its settings, its records, its turbine, its layout and what notebooks handed on."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from .. import timegrid, wakes
from ..errors import WindlibError
from ..farm import hourly, meter, terrain
from ..files import catalogue, curve_notes, curves, record, remarks, source
from ..files.farm import flow, layout, rules
from ..files.farm import meter as meter_file
from ..files.options import ReadOptions
from ..files.table import Table
from ..settings import Settings, WindRecord
from ..turbine import STANDARD_DENSITY_KG_M3, Turbine
from . import records
from .farm.operation import Operation
from .mast.measurements import Measurements
from .mast.reference_set import ReferenceSet

Options = TypeVar("Options", bound=ReadOptions)


def _rated(turbine: Turbine, rated_kw: float | None, rotor_m: float | None) -> Turbine:
    """The turbine with a stated rating and rotor, which must fit what is known of it."""
    is_own = turbine.name not in catalogue.entries() and turbine.rated_kw == turbine.max_kw
    # A farm may have been capped all along, a file be for a reduced mode, and a small turbine be rated in less wind.
    least, most = (0.55, 1.35 if turbine.max_kw < 100 else 1.15) if is_own else (0.85, 1.15)
    if rated_kw and not least < turbine.rated_kw / rated_kw < most:
        raise WindlibError(
            f"rated_power_kw is {rated_kw:g}, but the curve of {turbine.name} peaks at {turbine.max_kw:.4g} kW. "
            "Check the curve's unit, or change or unset rated_power_kw."
        )
    if rotor_m and turbine.rotor_diameter_m and abs(rotor_m / turbine.rotor_diameter_m - 1) > 0.05:
        raise WindlibError(
            f"rotor_diameter_m is {rotor_m:g}, but {turbine.name} has {turbine.rotor_diameter_m:g} m. Change or "
            "unset it."
        )
    return replace(turbine, rated_kw=rated_kw or turbine.rated_kw, rotor_diameter_m=rotor_m or turbine.rotor_diameter_m)


class Inputs:
    """The files of a study, each read when it is first needed."""

    def __init__(self, settings: Settings, folder: Path, adopted: Mapping[str, Any] | None = None) -> None:
        self.settings, self.folder, self.adopted = settings, folder, adopted or {}

    def completed(self, table: Options) -> Options:
        """A record's table with the study's date order and place, where it has none of its own."""
        lacking = [name for name in ("date_order", "latitude", "longitude") if getattr(table, name, None) is None]
        return table.model_copy(update={name: getattr(self.settings, name) for name in lacking})

    @cached_property
    def records(self) -> dict[str, Measurements]:
        """Each wind record, by the name of its table."""
        tables = {role: table for role, table in self.settings.tables.items() if isinstance(table, WindRecord)}
        found, far = {}, tables.get("long_term")
        reference = records.locate("long_term", self.completed(far), self.folder) if far else None
        for role, table in tables.items():
            witness = reference if role in ("on_site", "production") else None
            found[role] = records.load(role, self.completed(table), self.folder, self.settings.hub_height, witness)
        if not found:
            raise WindlibError("This study has only a [network]. Add a [long_term] record to estimate a yield.")
        if far and (site := self._site_in(found)):  # the checks are to see the height that the correction uses
            found["long_term"] = replace(found["long_term"], hub_m=site.height_m)
        return found

    def _site_in(self, found: dict[str, Measurements]) -> Measurements | None:
        order = ["production"] if self.settings.turbine == "measured" else ["on_site", "production"]
        return next((found[role] for role in order if role in found), None)

    @cached_property
    def reference_set(self) -> ReferenceSet | None:
        """The long-term records, if there are several. They are compared in the study's years and the site's."""
        if not (others := {name: self.records[f"references.{name}"] for name in self.settings.references}):
            return None
        tied = [self.records[role].raw for role in ("on_site", "production") if role in self.records]
        tied += [self.meter_kw] if self.settings.meter else []
        years = [self.settings.first_year or 0, self.settings.last_year or 9999]
        years += [each.index[end].year for each in tied for end in (0, -1)]
        return ReferenceSet(self.records["long_term"], others, (min(years), max(years)))

    @property
    def site_record(self) -> Measurements:
        """The record that stands for the site. A measured curve belongs with the nacelles' own wind."""
        return self._site_in(self.records) or self.resampled_record

    @property
    def resampled_record(self) -> Measurements:
        """The record whose years are resampled. One that itself stands for the site keeps its own level."""
        if self.reference_set and (self.settings.meter or self._site_in(self.records)):
            return self.reference_set.combined
        return self.records.get("long_term") or self.site_record

    @cached_property
    def meter_kw(self) -> pd.DataFrame:
        """The meter's mean power in each month. The study must have one."""
        table = self.settings.meter
        assert table
        return meter_file.read(
            source.expand(table.file, self.folder), self.completed(table), table.columns, table.energy_unit
        )

    @cached_property
    def meter_table(self) -> Table:
        """The meter's last file as it stands."""
        assert self.settings.meter
        return meter_file.first_table(self.files()["meter.file"][-1], self.completed(self.settings.meter))

    @property
    def from_nacelles(self) -> bool:
        """Whether the site's wind was measured on running turbines, and so already holds their wakes."""
        return self.site_record is self.records.get("production")

    @cached_property
    def operation(self) -> Operation | None:
        """The running farm, if there is production."""
        return Operation(self.records["production"]) if "production" in self.records else None

    @property
    def measured_bins(self) -> pd.DataFrame | None:
        """The farm's power curve by the method of bins, if there is production."""
        return self.operation.bins if self.operation else None

    @cached_property
    def measured_turbine(self) -> Turbine:
        """The turbine that the production record shows. The study must have one."""
        assert self.operation and self.settings.production
        table = self.settings.production
        return _rated(self.operation.curve, table.rated_power_kw, table.rotor_diameter_m)

    def published_turbine(self, density_kg_m3: float | None = None) -> Turbine:
        """The catalogue's or the file's turbine that the study names, before any other setting acts on it."""
        name = self.settings.turbine
        if self._is_file(name):
            name = str(self.folder / name)
        elif name not in catalogue.entries() and Path(name).is_file():
            raise WindlibError(f"turbine: {name} is not beside the study file. Give its path from there.")
        given, unit = self.settings.curve_density_kg_m3, self.settings.curve_power_unit
        turbine = catalogue.load_turbine(name, given or density_kg_m3 or STANDARD_DENSITY_KG_M3, unit)
        if not given or abs(given - turbine.density_kg_m3) < 0.006:
            return turbine
        if not (self._is_file(self.settings.turbine) and curve_notes.hints(Path(name), turbine.max_kw)):
            raise WindlibError(
                f"curve_density_kg_m3 is {given:g}, but the curve of {turbine.name} is for {turbine.density_kg_m3:g}. "
                "Unset it. The site's own air is air_density_kg_m3."
            )
        return replace(turbine, density_kg_m3=given)

    def turbine(self, density_kg_m3: float | None = None, other: str = "") -> Turbine:
        """The study's turbine, or an `other` one that its layout names. The density picks among a file's tables."""
        settings = self.settings
        if other:
            try:
                turbine = catalogue.load_turbine(
                    self.folder / other if self._is_file(other) else other, density_kg_m3 or STANDARD_DENSITY_KG_M3
                )
            except WindlibError as error:
                raise WindlibError(f"{settings.layout}, turbine_type: {error}") from None
            curves.check_against_rotor(turbine)
            return turbine
        if settings.meter:  # a stand-in, until the resource has fitted the farm's own
            return meter.smooth_curve(settings.rated_power_kw or 1, 1.3 * self.site_record.speed_ms.mean())
        turbine = self.measured_turbine if settings.turbine == "measured" else self.published_turbine(density_kg_m3)
        turbine = _rated(turbine, settings.rated_power_kw, settings.rotor_diameter_m)
        rotor_m = turbine.rotor_diameter_m
        curves.check_against_rotor(turbine)
        if rotor_m and settings.hub_height <= rotor_m / 2:
            raise WindlibError(
                f"hub_height is {settings.hub_height:g} m, so a rotor of {rotor_m:g} m would strike the ground. "
                "Raise it."
            )
        turbine = turbine.with_cut_out(settings.cut_out_ms) if settings.cut_out_ms else turbine
        return turbine.with_storm_control(settings.storm_control_ms) if settings.storm_control_ms else turbine

    def _is_file(self, name: str | None) -> bool:
        return (
            bool(name)
            and name not in ("measured", "staggered")
            and (self.folder / Path(name or "").expanduser()).is_file()
        )

    def _path(self, pattern: str) -> Path:
        return source.only_match(pattern, self.folder)

    @cached_property
    def _layout(self) -> tuple[pd.DataFrame | None, dict[str, tuple[str, list[str]]]]:
        name = self.settings.layout
        if not name or name == "staggered":
            return None, {}
        found, doubts = layout.read(self._path(name))
        if found["neighbour"].all():
            raise WindlibError(f"{name} has only neighbours. Mark your own turbines with 0.")
        if self.settings.flow_model and ("x_m" not in found or found["speed_up"].notna().any()):
            raise WindlibError(
                f"With a flow_model, {name} needs x and y in the model's coordinate system, and no speed_up."
            )
        types = list(found["turbine_type"].unique())
        known = [name for name in types if not name or name in catalogue.entries() or self._is_file(name)]
        if not known:  # labels, such as a maker's names
            found, doubts = found.assign(turbine_type=""), doubts | {"turbine_type": ("turbine_type", types)}
        return found if "x_m" in found else found.join(wakes.to_metres(found["latitude"], found["longitude"])), doubts

    @property
    def layout_file(self) -> pd.DataFrame | None:
        """The turbines as `files.farm.layout` reads them, with their places in metres, if the study gives a file."""
        return self._layout[0]

    @property
    def layout_doubts(self) -> dict[str, tuple[str, list[str]]]:
        return self._layout[1]

    @cached_property
    def flow_model(self) -> tuple[pd.DataFrame, pd.Series] | None:
        """The flow model's climates for the turbines, and the mast's own."""
        if not (self.settings.flow_model and self.settings.flow_model_mast):
            return None
        climates, mast = (
            flow.read(self._path(name)) for name in (self.settings.flow_model, self.settings.flow_model_mast)
        )
        if len(mast.drop_duplicates(["x_m", "y_m"])) > 1 or mast.shape[1] != climates.shape[1]:
            raise WindlibError(
                "flow_model_mast must hold the mast's one point, with the sectors of flow_model. Export that."
            )
        if (climates[terrain.PLACE[:2]] - mast.iloc[0][terrain.PLACE[:2]]).abs().max(axis=1).min() > 50_000:
            raise WindlibError("flow_model_mast lies over 50 km from flow_model. Give both in one coordinate system.")
        return climates, mast.iloc[(mast["height_m"] - self.settings.hub_height).abs().argmin()]

    @cached_property
    def rules(self) -> list[hourly.Rule]:
        paths = source.expand(self.settings.operating_rules, self.folder) if self.settings.operating_rules else []
        return [rule for path in paths for rule in rules.read(path)]

    @cached_property
    def _price_record(self) -> record.Record:
        table = self.settings.prices
        assert table
        return record.read(source.expand(table.file, self.folder), self.completed(table), [("price", table.price)])

    @cached_property
    def prices(self) -> tuple[pd.Series, bool, list[str], str]:
        """The price of a kWh on its own grid, whether that is in UTC, the reader's warnings, and its whole heading."""
        table, found = self.settings.prices, self._price_record
        assert table
        grid = timegrid.regularise(found.rows[~found.repeated], step=found.step).iloc[:, 0]
        grid = grid.mask(grid.abs().isin([999, 9999, 99999]))
        in_utc = not found.readings["time zone"].startswith("not stated")
        heading = " ".join(filter(None, dict.fromkeys([*found.channels[0].text, *found.labels.get("currency", [])])))
        return grid / (1000 if table.price_per == "MWh" else 1), in_utc, found.warnings, heading

    @property
    def remarks(self) -> pd.DataFrame:
        """What each record's file says beside the values in use. Of several files, one stands for all."""
        found = {each.title: each.remarks for each in self.records.values()}
        if self.settings.meter:
            found["meter"] = remarks.of(self.meter_table, self.settings.meter.columns.values())
        if self.settings.prices:
            found["prices"] = self._price_record.remarks
        return pd.DataFrame(found).T.rename_axis("record")

    def files(self) -> dict[str, list[Path]]:
        """Every data file that the study reads, by the setting that names it."""
        named = {name: value for name in ("turbine", "layout") if self._is_file(value := getattr(self.settings, name))}
        if self.layout_file is not None:
            named |= {f"turbine_type.{name}": name for name in self.layout_file["turbine_type"] if self._is_file(name)}
        named |= {
            name: value
            for name in ("flow_model", "flow_model_mast", "operating_rules")
            if (value := getattr(self.settings, name))
        }
        for role, table in self.settings.tables.items():
            for key in ("file", "exclusions", "stations", "sites"):
                if pattern := getattr(table, key, None):
                    named[f"{role}.{key}"] = pattern
        return {name: source.expand(pattern, self.folder) for name, pattern in named.items()}

    def check(self) -> None:
        """Raise a WindlibError now for a file that is missing, or a record that cannot be read."""
        _ = self.files(), self.settings.has_wind and self.records
