"""The settings that override what the reader would otherwise find out from a file."""

from typing import Annotated, ClassVar, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

from . import clocks, formats, units

Names = Annotated[list[str], BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])]


class ReadOptions(BaseModel):
    """How to read a table. Whatever is left out is taken from the file."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False)
    names_places: ClassVar[bool] = False  # then a column's name says nothing of what it holds

    format: str | None = Field(default=None, description="A known format's name, or `plain` for none.")
    encoding: str | None = Field(default=None, description="Text encoding, such as `cp1250`.")
    separator: str | None = Field(
        default=None, min_length=1, max_length=1, description="One character; a space for any blanks."
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    header_row: int | None = Field(
        default=None, ge=0, description="The line with the column names, from 1; 0 for none."
    )
    sheet: str | None = Field(default=None, description="The workbook's sheet.")
    where: dict[str, str] = Field(default={}, description='Keep only some rows, as in `{ station = "EDXW" }`.')
    latitude: float | None = Field(default=None, ge=-90, le=90, description="Picks the nearest point of a grid.")
    longitude: float | None = Field(default=None, ge=-180, le=360, description="Degrees east; goes with `latitude`.")
    missing: list[float] = Field(default=[], description="More numbers that mean no value.")
    time: Names = Field(default=[], description="The time column, or several from year down to second.")
    time_format: str | None = Field(
        default=None, description="A `strptime` format for the time columns, joined by spaces."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="The order of day, month and year."
    )
    timezone: str | None = Field(default=None, description="`Europe/Paris` follows daylight saving; `UTC-5` is fixed.")
    stamps: Literal["start", "end"] | None = Field(default=None, description="Which end of its interval a stamp marks.")
    speed_unit: str | None = Field(
        default=None, description="`m/s`, `km/h`, `knots`, `mph`, or tenths as in `0.1 m/s`."
    )
    direction_unit: str | None = Field(default=None, description="`degrees`, `tens of degrees` or `radians`.")
    temperature_unit: str | None = Field(default=None, description="`C`, `K` or `F`.")
    pressure_unit: str | None = Field(default=None, description="`hPa`, `Pa`, `kPa`, `inHg` or `mmHg`.")
    power_unit: str | None = Field(default=None, description="`W`, `kW` or `MW`.")

    @field_validator("speed_unit", "direction_unit", "temperature_unit", "pressure_unit", "power_unit")
    @classmethod
    def _known_unit(cls, value: str | None, info: ValidationInfo) -> str | None:
        return value and units.named(value, str(info.field_name).removesuffix("_unit")).name

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, value: str | None) -> str | None:
        if value:
            clocks.zone(value)
        return value

    @field_validator("format")
    @classmethod
    def _known_format(cls, value: str | None) -> str | None:
        return value and formats.named(value).name
