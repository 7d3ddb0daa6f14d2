"""Every setting of a study, with its unit and its default. A setting has this one name everywhere."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from . import aep, calibrated, losses, qc
from .errors import WindlibError, did_you_mean
from .files import clocks
from .files.options import Names, ReadOptions

FORMAT_VERSION = 1
RECORDS = ("long_term", "on_site", "production", "network", "meter", "prices", "references")
MAX_LIFETIME_YEARS_SIMULATED = 50_000_000


def _loss(value: Any) -> float | str:
    try:
        setting = float(value)
    except (TypeError, ValueError):
        setting = str(value)  # type: ignore[assignment]
    losses.parse(setting)
    return setting


def _known_flags(names: list[str]) -> list[str]:
    for name in set(names) - set(qc.REASONS):
        raise WindlibError(f"'{name}' is no flag. Use any of {', '.join(qc.REASONS)}.")
    return names


def period_of(text: str) -> tuple[str, date, date]:
    """The sensor, the first day and the last day of an entry in `leave_out`."""
    try:
        sensor, first, last = (part.strip() for part in text.rsplit(",", 2))
        period = sensor, date.fromisoformat(first), date.fromisoformat(last)
        if sensor and period[1] <= period[2]:
            return period
    except ValueError:
        pass
    raise WindlibError('Give a sensor, the first day and the last day, as in "north, 2022-07-01, 2022-12-31".')


def _known_zone(name: str) -> str:
    clocks.zone(name)
    return name


def _periods(texts: list[str]) -> list[str]:
    return [text for text in texts if period_of(text)]


Height = Annotated[float, Field(ge=0.5, le=1000)]
Share = Annotated[float, Field(ge=0, le=0.5)]
Rate = Annotated[float, Field(gt=-0.2, lt=1)]
Money = Annotated[float, Field(ge=0, le=1e12)]
Year = Annotated[int, Field(ge=1700, le=2300)]
LossSetting = Annotated[float | str, BeforeValidator(_loss)]


def _setting(default: Any, description: str, **limits: Any) -> Any:
    return Field(default, description=description, **limits)


class WindRecord(ReadOptions):
    """A `[long_term]` or `[on_site]` table."""

    file: str = _setting(..., "A file, or a glob of files to join.")
    speeds: dict[Height, Names] = _setting(..., "Height in m = column, or a list for paired booms.", min_length=1)
    direction: Names = _setting([], "The direction column, or several in order of preference.")
    temperature: str | None = _setting(None, "The air temperature column.")
    temperature_height: Height = _setting(2.0, "The thermometer's height in m.")
    pressure: str | None = _setting(None, "The air pressure column.")
    pressure_height: Height = _setting(2.0, "The barometer's height in m.")
    humidity: str | None = _setting(None, "The relative humidity column.")
    sds: dict[str, str] = _setting({}, "Speed or direction column = the column of its standard deviation.")
    exclusions: str | None = _setting(None, "A table of periods to leave out: sensor, start, stop, reason.")
    leave_out: Annotated[Names, AfterValidator(_periods)] = _setting(
        [], 'More such periods, in whole days, as `"north, 2022-07-01, 2022-12-31"`.'
    )
    skip_flags: Annotated[Names, AfterValidator(_known_flags)] = _setting([], "Quality flags not to apply.")

    @model_validator(mode="after")
    def _distinct_columns(self) -> Self:
        columns = [name for names in self.speeds.values() for name in names]
        if len(set(columns)) < len(columns) or not all(self.speeds.values()):
            raise WindlibError("Give each height in speeds its own column.")
        for name in set(self.sds) - {*columns, *self.direction}:
            raise WindlibError(f"sds names '{name}', which is not in speeds or direction. Mend the name.")
        return self


class ProductionRecord(WindRecord):
    """A `[production]` table: turbines' own records, with nacelle wind in `speeds`."""

    power: str = _setting(..., "The active power column.")
    turbine: str | None = _setting(None, "The column of turbine names, if the table holds several.")
    rated_power_kw: float | None = _setting(None, "These turbines' rating; by default the measured curve's top.", gt=0)
    rotor_diameter_m: float | None = _setting(None, "These turbines' rotor. Wakes need it.", gt=0, le=500)

    @model_validator(mode="after")
    def _one_anemometer(self) -> Self:
        if [len(names) for names in self.speeds.values()] != [1] or len(self.direction) > 1:
            raise WindlibError("Give one height and one column in speeds, and name the turbines' column with turbine.")
        return self


class NetworkRecord(ReadOptions):
    """A `[network]` table: stations to krige from, and sites to rank."""

    names_places = True

    file: str = _setting(..., "A file or a glob with a column of speeds for each station.")
    stations: str = _setting(..., "A table of name, latitude, longitude, and optionally height in m.")
    sites: str = _setting(..., "A table of name, latitude, longitude, and optionally terrain or shear_exponent.")
    height: Height = _setting(10.0, "The height in m of stations that give none. All are carried to it.")


class MeterRecord(ReadOptions):
    """A `[meter]` table: the energy that a running farm delivered."""

    file: str = _setting(..., "A file, or a glob of files to join.")
    energy: str = _setting(..., "The column of the energy in each month, day or shorter step.")
    energy_unit: Literal["kWh", "MWh", "GWh"] = _setting(..., "`kWh`, `MWh` or `GWh`.")
    lost_energy: str | None = _setting(
        None, "The column of the energy that breakdowns cost. This and the next may name a unit of their own."
    )
    curtailed_energy: str | None = _setting(None, "The column of the energy that was curtailed.")
    leave_out: Annotated[Names, AfterValidator(_periods)] = _setting(
        [], 'Months to ignore, as `"all, 2022-07-01, 2022-12-31"`.'
    )

    @property
    def columns(self) -> dict[str, str]:
        """The columns that are named, by their settings."""
        return {key: name for key in ("energy", "lost_energy", "curtailed_energy") if (name := getattr(self, key))}


class PriceRecord(ReadOptions):
    """A `[prices]` table: the market's price by the hour."""

    file: str = _setting(..., "A file, or a glob of files to join.")
    price: str = _setting(..., "The column of prices, in the study's currency.")
    price_per: Literal["kWh", "MWh"] = _setting(..., "`kWh` or `MWh`.")


class Settings(BaseModel):
    """A study file's contents, checked. Shares are fractions."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False)

    format_version: Literal[1] = _setting(FORMAT_VERSION, "The study file's format.")
    name: str | None = _setting(None, "The site's name; by default the study's folder or file name.")
    seed: int = _setting(0, "The source of all random numbers.", ge=0, lt=2**63)
    n_years: int = _setting(10_000, "Years simulated by each method.", ge=100, le=aep.MAX_SIMULATED_YEARS)
    n_lifetimes: int = _setting(20_000, "Lifetimes simulated for net yield and cost.", ge=100, le=2_000_000)
    date_order: Literal["dmy", "mdy", "ymd"] | None = _setting(None, "The date order of files that set none.")

    turbine: str = _setting(..., "A catalogue name, a curve file, or `measured` with a `[production]` record.")
    hub_height: float = _setting(..., "In m above the ground.", ge=2, le=400)
    rated_power_kw: float | None = _setting(None, "By default the catalogue's, or the curve's top.", gt=0)
    rotor_diameter_m: float | None = _setting(None, "By default the catalogue's. Wakes need it.", gt=0, le=500)
    curve_power_unit: Literal["W", "kW", "MW"] | None = _setting(None, "For a curve file that gives no unit.")
    curve_density_kg_m3: float | None = _setting(None, "The air that a curve file is for.", ge=0.6, le=1.5)
    cut_out_ms: float | None = _setting(None, "Cuts the curve short, or holds its last output to here.", ge=10, le=50)
    storm_control_ms: float | None = _setting(None, "Output falls from the cut-out to zero here.", ge=10, le=60)

    shear_exponent: float | None = _setting(None, "By default from the measured profile.", ge=-0.3, le=1)
    shear_method: Literal["log_law", "power_law", "by_hour", "by_month", "by_sector", "median"] | None = _setting(
        None, "`log_law` by default, `power_law`, `by_hour`, `by_month`, `by_sector` or `median`."
    )
    displacement_height_m: float = _setting(0.0, "Over forest: about two thirds of the trees' height.", ge=0, le=60)
    first_year: Year | None = _setting(None, "The first year to resample; by default the record's.")
    last_year: Year | None = _setting(None, "The last year to resample; by default the record's.")
    block_days: int | None = _setting(None, "By default from the autocorrelation.", ge=1, le=365)
    long_term_method: Literal["power_law", "regression", "variance_ratio", "quantile_mapping"] | None = _setting(
        None, "`power_law`, `regression`, `variance_ratio` or `quantile_mapping`; by default the best."
    )
    long_term_sectors: int = _setting(12, "Direction sectors of the long-term correction; 1 for none.", ge=1, le=36)
    clock_offset_hours: float | None = _setting(None, "Added to the site's clock; by default found.", ge=-14, le=14)
    annual_speed_sd: Share = _setting(calibrated.DEFAULT_SPEED_SD, "Spread of annual wind, for under five years.")
    elevation_m: float | None = _setting(None, "The ground above sea level, for air density.", ge=-450, le=5500)
    air_density_kg_m3: float | None = _setting(None, "A fixed density at the hub.", ge=0.6, le=1.6)
    latitude: float | None = _setting(None, "In degrees north, for a gridded file and the `.tab` file.", ge=-90, le=90)
    longitude: float | None = _setting(None, "In degrees east, likewise.", ge=-180, le=180)

    n_turbines: int | None = _setting(None, "By default the layout's, the production's, or 1.", ge=1, le=1000)
    layout: str | None = _setting(None, "`staggered`, or a table of x and y in m or latitude and longitude.")
    layout_rows: int | None = _setting(None, "Rows of a staggered array; by default about √(n/4).", ge=1)
    spacing_across_rotors: float = _setting(4.0, "Within a staggered row, in rotor diameters.", ge=1.5, le=50)
    spacing_along_rotors: float = _setting(7.0, "Between staggered rows, in rotor diameters.", ge=1.5, le=50)
    flow_model: str | None = _setting(None, "A WAsP `.rsf` or `.wrg` file that covers the turbines.")
    flow_model_mast: str | None = _setting(None, "The same model's file for the mast's point.")
    wake_model: Literal["jensen", "gaussian"] = _setting("gaussian", "`jensen` or `gaussian`.")
    turbulence_intensity: float | None = _setting(
        None, "For wakes; by default measured and carried to the hub, or 0.10.", ge=0.02, le=0.4
    )
    default_losses: Literal["typical"] | None = _setting(
        None, "`typical` gives each loss that is left out a typical one."
    )
    wake_loss: LossSetting | None = _setting(None, "By default modelled; with no layout, 0.08 for a farm.")
    availability_loss: LossSetting = _setting(0.03, "Out of service. With a measured curve, any higher measured loss.")
    electrical_loss: LossSetting = _setting(0.02, "Cables and transformers up to the meter.")
    performance_loss: LossSetting = _setting(0.0, "Turbines that fall short of their curve.")
    environmental_loss: LossSetting = _setting(0.0, "Ice, dirt and extreme temperatures.")
    curtailment_loss: LossSetting = _setting(
        0.0, "Grid, noise, shadow or wildlife. With a measured curve, as measured."
    )
    grid_limit_kw: float | None = _setting(None, "The most that the farm may export.", gt=0)
    operating_rules: str | None = _setting(None, "A table of stops and power caps.")
    local_timezone: Annotated[str, AfterValidator(_known_zone)] | None = _setting(
        None, "The clock of the rules' hours, such as `Europe/Paris`."
    )
    min_temperature_c: float | None = _setting(None, "The turbines stop in colder air than this.", ge=-80, le=20)
    max_temperature_c: float | None = _setting(None, "The turbines stop from this heat on.", ge=20, le=70)
    degradation_per_year: float = _setting(0.0, "Output lost with each year of age.", ge=0, le=0.1)

    measurement_uncertainty: Share | None = _setting(None, "Of speed: 0.02, or 0 for a measured curve.")
    long_term_uncertainty: Share | None = _setting(None, "Of speed: by default the cross-validation error, and drift.")
    vertical_uncertainty: Share | None = _setting(None, "Of speed: by default from the exponent's error.")
    horizontal_uncertainty: Share | None = _setting(
        None, "Of speed: 0.02 from a mast, 0.05 from one record, 0.15 from a model."
    )
    climate_uncertainty: Share = _setting(0.02, "Of speed: the future climate against the past one.")
    power_curve_uncertainty: Share = _setting(0.03, "Of energy.")
    wake_uncertainty: Share = _setting(0.25, "A share of the wake loss, unless that is a distribution.")

    currency: str = _setting("USD", "A label. The default costs are in US dollars.", max_length=12)
    capex_per_kw: Money = _setting(2229.0, "The investment for each rated kW.")
    opex_per_kwh: Money = _setting(0.015, "The running cost of each kWh, in the money of year 0.")
    opex_per_kw_year: Money = _setting(0.0, "A fixed yearly running cost for each rated kW.")
    capex_uncertainty: Share = _setting(
        0.0, "The standard deviation of the investment, as a share. The costs that are set are the means."
    )
    opex_uncertainty: Share = _setting(0.0, "The standard deviation of the running cost, as a share.")
    inflation: Rate = _setting(0.022, "The yearly rise of the running cost.")
    wacc: Rate = _setting(0.10, "The weighted average cost of capital, nominal.")
    second_wacc: Rate = _setting(0.06, "Another WACC, for comparison.")
    lifetime_years: int = _setting(25, "Years of operation.", ge=1, le=60)
    first_production_year: int = _setting(1, "Counted from the investment in year 0.", ge=0, le=20)
    price_per_kwh: Money | None = _setting(None, "A fixed energy price, for NPV and IRR.")
    decommissioning_per_kw: Money = _setting(0.0, "Paid after the last year, in the money of year 0.")
    debt_rate: Rate | None = _setting(None, "The loan's yearly interest, nominal.")
    debt_years: int | None = _setting(None, "The loan's term, from the first year of operation.", ge=1, le=60)
    debt_cover: float | None = _setting(
        None, "The lender's least ratio of cash to debt service, such as 1.3.", ge=1, le=5
    )

    long_term: WindRecord | None = None
    on_site: WindRecord | None = None
    production: ProductionRecord | None = None
    network: NetworkRecord | None = None
    meter: MeterRecord | None = None
    prices: PriceRecord | None = None
    references: dict[Annotated[str, Field(pattern=r"^[\w-]+$")], WindRecord] = {}

    @property
    def tables(self) -> dict[str, ReadOptions]:
        """Each record's table, by its name in the study file."""
        found = {role: getattr(self, role) for role in RECORDS if role != "references" and getattr(self, role)}
        return found | {f"references.{name}": table for name, table in self.references.items()}

    @property
    def ageing_per_year(self) -> float:
        """`degradation_per_year`, or else the typical one if the typical losses are asked for."""
        typical = self.default_losses and "degradation_per_year" not in self.model_fields_set
        return losses.TYPICAL_DEGRADATION_PER_YEAR if typical else self.degradation_per_year

    @property
    def has_wind(self) -> bool:
        """Whether there is a record to estimate a yield from, and not just a network."""
        return bool(self.long_term or self.on_site or self.production)

    @property
    def has_hourly_limits(self) -> bool:
        limits = (self.grid_limit_kw, self.operating_rules, self.min_temperature_c, self.max_temperature_c)
        return any(limit is not None for limit in limits)

    def has_chapter(self, number: int) -> bool:
        """Whether the study has what a chapter is about. A meter tells nothing of the wind at the hub."""
        if number >= 10:
            return number > 10 or bool(self.network)
        return self.has_wind and not (self.meter and number in (2, 4, 5, 9))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.meter or self.references) and not self.long_term:
            raise WindlibError("[meter] and [references.NAME] need a [long_term] record. Add one.")
        if self.meter and (self.on_site or self.production or self.layout or not self.rated_power_kw):
            raise WindlibError(
                "A [meter] needs the farm's rated_power_kw, and stands in for [on_site], [production] and layout. Set "
                "the first, and leave the others out."
            )
        if self.meter and self.has_hourly_limits:
            raise WindlibError(
                "A [meter] holds its limits already, and has no hub wind for rules. Set curtailment_loss for new ones."
            )
        if "long_term" in self.references:
            raise WindlibError("[references.long_term] has the main record's name. Choose another.")
        if not self.has_wind and not self.network:
            raise WindlibError("The study has no record. Add a [long_term] table with file and speeds.")
        if self.turbine == "measured" and not self.production:
            raise WindlibError('turbine = "measured" needs a [production] record. Add one, or name a turbine.')
        if self.curve_density_kg_m3 and self.turbine in ("measured", "meter"):
            raise WindlibError("curve_density_kg_m3 is for a curve file, and this study has none. Unset it.")
        if (self.flow_model or self.flow_model_mast) and not (
            self.flow_model and self.flow_model_mast and self.layout not in (None, "staggered")
        ):
            raise WindlibError("A flow model needs flow_model, flow_model_mast and a layout file. Set all three.")
        terms = [term is not None for term in (self.debt_rate, self.debt_years, self.debt_cover)]
        if any(terms) and not (all(terms) and (self.price_per_kwh is not None or self.prices)):
            raise WindlibError(
                "A loan needs debt_rate, debt_years, debt_cover, and price_per_kwh or [prices]. Set them."
            )
        if (self.debt_years or 0) > self.lifetime_years:
            raise WindlibError("debt_years is over lifetime_years. Shorten the loan.")
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise WindlibError("first_year is after last_year. Swap them.")
        if self.layout == "staggered" and not self.n_turbines:
            raise WindlibError('layout = "staggered" needs n_turbines. Set it.')
        if self.n_lifetimes * self.lifetime_years > MAX_LIFETIME_YEARS_SIMULATED:
            raise WindlibError(
                f"n_lifetimes times lifetime_years is over the limit of {MAX_LIFETIME_YEARS_SIMULATED:,}. Lower "
                "n_lifetimes."
            )
        return self


TABLES: dict[str, type[BaseModel]] = dict(
    zip(
        RECORDS,
        [WindRecord, WindRecord, ProductionRecord, NetworkRecord, MeterRecord, PriceRecord, WindRecord],
        strict=True,
    )
)


def _explain(error: Mapping[str, Any]) -> str:
    place = [str(part) for part in error["loc"] if part != "[key]"]
    if place[:1] == ["references"] and len(place) > 1:
        if len(place) == 2 and error["type"] != "value_error":
            return (
                f"[references.{place[1]}] must be a table like [long_term], with a name of letters and digits. Mend it."
            )
        place[:2] = [".".join(place[:2])]
    name, table = ".".join(place), TABLES.get(place[0].partition(".")[0]) if len(place) > 1 else None
    if error["type"] == "extra_forbidden":
        if table and place[-1] in Settings.model_fields:
            return f"'{place[-1]}' stands under [{place[0]}]. Move it above the first table."
        hint = did_you_mean(place[-1], (table or Settings).model_fields, cutoff=0.5)
        if not table and place[-1] in WindRecord.model_fields:
            hint = " It belongs in a record's table, such as [long_term]."
        return f"'{name}' is no setting.{hint or ' See docs/study-file.md for the list.'}"
    field = (table or Settings).model_fields.get(place[1 if table else 0]) if place else None
    remedy = field.description or "Write it as a table." if field else ""
    if error["type"] == "missing":
        return f"{name} is missing. Add it: {remedy[:1].lower()}{remedy[1:]}"
    if error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
        return (
            f"{name} is {error['input']!r}. {cause}"
            if field and not isinstance(error["input"], dict)
            else f"[{name}]: {cause}"
            if name
            else cause
        )
    if place[1:2] == ["speeds"] and len(place) > 3:
        return f'{place[0]}.speeds needs a column for each height. Put a height with decimals in quotes, as "10.5".'
    limit = error.get("ctx", {}).get("le", error.get("ctx", {}).get("lt", 2))
    if name != "shear_exponent" and (limit <= 1 or "%" in str(error["input"])):
        remedy = "Shares are fractions: write 6 % as 0.06."
    cause = f"but it{error['msg'].removeprefix('Input')}"
    if error["type"] in ("float_parsing", "int_parsing"):
        kind = "whole number" if error["type"] == "int_parsing" else "number"
        cause = f"which is no {kind} as windlib reads it, with a decimal point and no unit"
    return f"{name} is {str(error['input'])[:60]!r}, {cause}. {remedy}"


def _without_turbine(values: Mapping[str, Any]) -> dict[str, Any]:
    """A meter needs no turbine and no hub: the farm is related to the long-term record's top height as it stands."""
    try:
        top_m = max(WindRecord.model_validate(values.get("long_term")).speeds)
    except ValidationError:  # the whole study's check will say why
        top_m = 100
    return {**values, "turbine": "meter", "hub_height": max(top_m, 2), "shear_exponent": 0.0}


def check(values: Mapping[str, Any], source: str) -> Settings:
    """Settings from plain values. A fault becomes one sentence that names `source`, the setting and the remedy."""
    for name, value in values.items():
        if isinstance(value, bool):
            known = name in Settings.model_fields
            raise WindlibError(
                f"{source}: {name} is {str(value).lower()}, but no setting is a "
                f"switch.{' Give a value.' if known else did_you_mean(name, Settings.model_fields)}"
            )
    if isinstance(version := values.get("format_version"), int) and version > FORMAT_VERSION:
        raise WindlibError(f"{source} has format_version {version}, from a later windlib. Upgrade windlib.")
    try:
        return Settings.model_validate(_without_turbine(values) if "meter" in values else values)
    except ValidationError as error:
        first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise WindlibError(f"{source}: {_explain(first)}") from None


def read_options(values: Mapping[str, Any]) -> ReadOptions:
    """A reader's overrides from the command line."""
    for name in values.keys() - ReadOptions.model_fields.keys():
        hint = did_you_mean(name, ReadOptions.model_fields) or f" Use {', '.join(ReadOptions.model_fields)}."
        raise WindlibError(f"--set {name} is no override of the reader.{hint}")
    record = {"file": "wind.csv", "speeds": {10: "speed"}, **values}
    try:
        check({"turbine": "E82-3000", "hub_height": 78, "long_term": record}, "--set")
    except WindlibError as error:
        raise WindlibError(str(error).replace("long_term.", "")) from None
    return ReadOptions.model_validate(values)
