"""The farm that will be built: each turbine's place, type and wind, and the wakes between them."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import distance
from tqdm import tqdm

from ... import directions, seasons, wakes
from ...arrays import Array, stream
from ...errors import WindlibError
from ...farm import hourly, terrain
from ...turbine import STANDARD_DENSITY_KG_M3
from ...wind import Wind
from .. import air
from ..inputs import Inputs
from ..memo import remembered
from ..resource import Resource

DEFAULT_TURBULENCE = 0.10


def _with_progress(parts: list[Array]) -> Iterable[Array]:
    return tqdm(parts, "Wakes", unit="sector", delay=3, leave=False)


def _check_spacing(name: str, placed: pd.DataFrame, rotors_m: Array) -> None:
    apart_m = distance.squareform(distance.pdist(placed[["x_m", "y_m"]])) + np.diag(np.full(len(placed), np.inf))
    if (apart_m < (rotors_m + rotors_m[:, None]) / 2).any():
        raise WindlibError(
            f"{name}: two turbines stand {apart_m.min():.3g} m apart, and their rotors would touch. "
            "Give x and y in metres, or name the columns latitude and longitude."
        )
    if len(placed) > 1 and (nearest_m := apart_m.min(axis=1)).max() > 20_000:
        raise WindlibError(
            f"{name}: {placed.index[nearest_m.argmax()]} stands {nearest_m.max() / 1000:,.0f} km from any other "
            "turbine. Mend its position."
        )


class Plant:
    """`turbines` has a row for each turbine, neighbours too. With no layout, one row stands for them all."""

    def __init__(self, inputs: Inputs, resource: Resource) -> None:
        self.inputs, self.resource, self.settings = inputs, resource, inputs.settings
        self.wind, self.turbine = resource.wind, resource.turbine

    @cached_property
    def n_turbines(self) -> int:
        given, placed, running = self.settings.n_turbines, self.inputs.layout_file, self.inputs.operation
        if placed is None:
            return given or (running.n_turbines if running else 1)
        needs_places = self.settings.wake_loss is None or self.settings.flow_model
        if given and given != (count := (~placed["neighbour"]).sum()) and needs_places:
            raise WindlibError(
                f"n_turbines is {given}, but {self.settings.layout} has {count} turbines. Mend one of them."
            )
        return given or int((~placed["neighbour"]).sum())

    @property
    def has_layout(self) -> bool:
        placed = self.inputs.layout_file
        return bool(self.settings.layout) and (placed is None or (~placed["neighbour"]).sum() == self.n_turbines)

    @cached_property
    def turbines(self) -> pd.DataFrame:
        """`x_m`, `y_m`, `hub_height`, `speed_up`, `neighbour`, and the `machine`, a Turbine."""
        settings, placed, rotor_m = self.settings, self.inputs.layout_file, self.turbine.rotor_diameter_m
        alike = {"hub_height": settings.hub_height, "speed_up": 1.0, "neighbour": False, "machine": self.turbine}
        if not self.has_layout:
            return pd.DataFrame({"x_m": 0.0, "y_m": 0.0, **alike}, ["each turbine"])
        if placed is not None:
            stated = air.stated(settings) if settings.turbine == "measured" else None  # its wind has no density
            density = self.wind.mean_density_kg_m3 or stated
            kinds = {
                name: self.inputs.turbine(density, name)
                for name in set(placed["turbine_type"]) - {"", settings.turbine}
            }
            kinds = {name: each.in_air(stated) if stated else each for name, each in kinds.items()}
            machines = [kinds.get(name, self.turbine) for name in placed["turbine_type"]]
            placed = placed.assign(machine=machines).fillna({key: alike[key] for key in ("hub_height", "speed_up")})
        for machine in [self.turbine] if placed is None else placed["machine"]:
            if not machine.rotor_diameter_m:
                remedy = "Set rotor_diameter_m" if machine is self.turbine else "Give it as a .wtg or .pow file"
                raise WindlibError(f"A layout needs the rotor's size, which {machine.name} does not give. {remedy}.")
        if placed is None:
            rows = settings.layout_rows or max(round(math.sqrt(self.n_turbines / 4)), 1)
            spacings_m = np.multiply(rotor_m or 0, [settings.spacing_across_rotors, settings.spacing_along_rotors])
            facing_deg = wakes.prevailing_deg(self.climate, self.turbine)
            return wakes.staggered(self.n_turbines, rows, spacings_m[0], spacings_m[1], facing_deg).assign(**alike)
        rotors_m = np.array([machine.rotor_diameter_m for machine in placed["machine"]])
        _check_spacing(str(settings.layout), placed, rotors_m)
        if (low := placed["hub_height"] <= rotors_m / 2).any():
            raise WindlibError(
                f"{settings.layout}: the rotor of {low.idxmax()} would strike the ground. Raise its hub_height."
            )
        return placed

    @property
    def own(self) -> pd.DataFrame:
        return self.turbines[~self.turbines["neighbour"]]

    @property
    def copies(self) -> int:
        """How many turbines each row stands for."""
        return self.n_turbines // len(self.own)

    @property
    def rated_kw(self) -> float:
        return self.copies * math.fsum(machine.rated_kw for machine in self.own["machine"])

    @cached_property
    def is_detailed(self) -> bool:
        """Whether the turbines are anything but the study's one, all in the site's own wind."""
        table = self.turbines
        alike = all(machine is self.turbine for machine in table["machine"]) and not table["neighbour"].any()
        return not alike or bool((self.factors != 1).any())

    def _carry(self, from_m: Array | float, to_m: Array | float) -> Array:
        if self.resource.shear_exponent is None and np.any(from_m != to_m):
            raise WindlibError(
                "The turbines or the flow model are at other heights than hub_height. Set shear_exponent."
            )
        return np.power(np.divide(to_m, from_m), self.resource.shear_exponent or 0)

    @cached_property
    def speed_ups(self) -> Array:
        """Each turbine's wind over the mast's at the same height, for each sector (columns)."""
        if not self.inputs.flow_model:
            return self.turbines[["speed_up"]].to_numpy()
        (climates, mast), table = self.inputs.flow_model, self.turbines
        means_ms, heights_m = terrain.means_at(climates, table.rename(columns={"hub_height": "height_m"}))
        outside, inside = np.isnan(means_ms[:, 0]), np.flatnonzero(np.isfinite(means_ms[:, 0]))
        if (lost := table[outside & ~table["neighbour"]]).size:
            away_m = distance.cdist(lost[["x_m", "y_m"]], climates[["x_m", "y_m"]]).min(axis=1)
            remedy = "Give both in one coordinate system." if away_m[0] > 20_000 else "Run the model for that place."
            raise WindlibError(f"{lost.index[0]} lies {away_m[0]:,.0f} m outside {self.settings.flow_model}. {remedy}")
        found = terrain.speed_ups(means_ms, mast.drop(terrain.PLACE).to_numpy(dtype=float))
        found[inside] *= self._carry(heights_m[inside], mast["height_m"])[:, None]
        # A neighbour beyond the model takes the wind of the nearest turbine within it.
        return found[inside[distance.cdist(table[["x_m", "y_m"]], table[["x_m", "y_m"]].iloc[inside]).argmin(axis=1)]]

    @property
    def own_speed_ups(self) -> Array:
        return self.speed_ups[~self.turbines["neighbour"]]

    @cached_property
    def sector_shares(self) -> Array:
        """The share of the energy that comes from each sector of the speed-ups."""
        if (n_sectors := self.speed_ups.shape[1]) == 1:
            return np.ones(1)
        energy = self.turbine.power(wakes.SPEEDS_MS) @ wakes.climate(self.rose, n_sectors) + 1e-12
        return energy / energy.sum()

    @property
    def mean_speed_ups(self) -> Array:
        return self.own_speed_ups @ self.sector_shares

    @cached_property
    def factors(self) -> Array:
        """Each turbine's free wind over the site's at `hub_height`, for each direction of the wake tables."""
        by_direction = self.speed_ups[:, directions.sector(wakes.DIRECTIONS_DEG, self.speed_ups.shape[1])]
        return by_direction * self._carry(self.settings.hub_height, self.turbines["hub_height"].to_numpy())[:, None]

    @cached_property
    def rose(self) -> Wind:
        """The hub-height wind whose directions count: the long-term one, or the site's if only that has a vane."""
        site = self.resource.site
        if self.wind.direction_deg is None and site.direction_deg is not None:
            return Wind(site.speed_ms * self.resource.to_hub, site.spread_deg(self.settings.seed))
        return self.wind

    @cached_property
    def climate(self) -> Array:
        return wakes.climate(self.rose)

    @cached_property
    def measured_turbulence(self) -> tuple[float, Array] | None:
        """The mean intensity from 5 to 15 m/s, where wakes matter: overall, and for each direction of the tables."""
        site = self.resource.site
        if site.height_m not in site.turbulence_ms:
            return None
        speed_ms, sd_ms = site.turbulence_ms[site.height_m]
        hub_ms = speed_ms * self.resource.to_hub  # the standard deviation changes little with height
        intensity = (sd_ms / hub_ms)[hub_ms.between(5, 15)].dropna()
        vane = site.direction_deg if site.title != "production" else None  # a nacelle's north is not trusted
        sectors = intensity.groupby(
            -np.ones(len(intensity)) if vane is None else directions.sector(vane.reindex(intensity.index), 12)
        )
        known = sectors.mean()[sectors.size() >= 100].reindex(directions.sector(wakes.DIRECTIONS_DEG, 12))
        return float(intensity.mean()), known.fillna(intensity.mean()).clip(lower=0.02).to_numpy()

    @property
    def turbulence(self) -> tuple[float, Array]:
        """The same: the study's own, the measured one, or else a default."""
        given = self.settings.turbulence_intensity
        if self.measured_turbulence and not given:
            return self.measured_turbulence
        return given or DEFAULT_TURBULENCE, np.full(len(wakes.DIRECTIONS_DEG), given or DEFAULT_TURBULENCE)

    def wind_left(self, model: str, alone: bool = False, stride: int = 1, stopped: tuple[str, ...] = ()) -> Array:
        """What wakes leave of each own turbine's wind, by direction and speed.

        `alone` takes the neighbours away, and `stopped` the turbines of those names.
        """
        kept = (~self.turbines["neighbour"].to_numpy() | (not alone)) & ~self.turbines.index.isin(stopped)
        table, kinds = self.turbines[kept], list({id(each): each for each in self.turbines["machine"]}.values())
        places = np.ascontiguousarray(table[["x_m", "y_m", "hub_height"]], dtype=float)
        types = [kinds.index(machine) for machine in table["machine"]]
        farm = wakes.Turbines(places, kinds, types, self.factors[kept])
        return remembered(wakes.wind_left, farm, model, self.turbulence[1], stride, _with_progress)[~table["neighbour"]]

    @cached_property
    def _weights(self) -> Array:
        """The climate by direction and speed in standard air: thin air acts as less wind, where wakes cost more."""
        speed_ms = hourly.equivalent_ms(self.rose.speed_ms, self.wind.mean_density_kg_m3 or STANDARD_DENSITY_KG_M3)
        return wakes.direction_weights(wakes.climate(replace(self.rose, speed_ms=speed_ms)))

    def _losses(self, left: Array, stride: int = 1, only: Array | bool = True) -> Array:
        """Each own turbine's share of energy that is lost, perhaps `only` in some directions."""
        weights = (self._weights.T * only).T[::stride]
        factors = self.factors[~self.turbines["neighbour"], ::stride]
        found, air = [], None if self.wind.density_kg_m3 is None else STANDARD_DENSITY_KG_M3
        for machine, factor, own_left in zip(self.own["machine"], factors, left, strict=True):
            free_ms = factor[:, None] * wakes.SPEEDS_MS
            waked, free = ((machine.power(each_ms, air) * weights).sum() for each_ms in (free_ms * own_left, free_ms))
            found.append(1 - waked / free)
        return np.maximum(found, 0)

    def wake_losses(self, model: str) -> pd.Series:
        """Each own turbine's modelled loss."""
        return pd.Series(self._losses(self.wind_left(model)), self.own.index)

    @property
    def _stride(self) -> int:
        """A large farm's lesser figures come from every fifth direction."""
        return 5 if len(self.turbines) > wakes.LARGE_FARM else 1

    @property
    def rough_wake_losses(self) -> Array:
        """The same, to check a loss that is set, perhaps to spare the slow model."""
        return self._losses(self.wind_left(self.settings.wake_model, stride=self._stride), self._stride)

    def channelled_losses(self, model: str) -> list[float]:
        """The farm's loss if the wind kept within 30 degrees of one axis, as in a valley, for each such axis."""
        left = self.wind_left(model)
        near = (abs((wakes.DIRECTIONS_DEG - axis_deg + 90) % 180 - 90) < 30 for axis_deg in range(0, 180, 15))
        return [float(self._losses(left, only=each).mean()) for each in near]

    @cached_property
    def neighbour_losses(self) -> pd.Series:
        """The part of that which the neighbours add."""
        model, stride = self.settings.wake_model, self._stride
        if not self.turbines["neighbour"].any():
            return pd.Series(0.0, self.own.index)
        added = self._losses(self.wind_left(model)[:, ::stride], stride) - self._losses(
            self.wind_left(model, True, stride), stride
        )
        return pd.Series(np.maximum(added, 0), self.own.index)

    @cached_property
    def direction_deg(self) -> Array:
        """A direction for every step."""
        return hourly.filled_directions(self.wind, self.climate, stream(self.settings.seed, "directions"))

    @cached_property
    def cells(self) -> tuple[Array, Array]:
        """Each step's place in the tables of output, and its weight in a mean."""
        return hourly.cells(self.wind, self.direction_deg), seasons.month_weights(self.wind.speed_ms)

    @cached_property
    def relative(self) -> pd.DataFrame:
        """Each own turbine's mean `wind` and gross `energy`, over those of the study's turbine in the site's wind."""
        if not self.is_detailed:
            return pd.DataFrame(1.0, self.own.index, ["wind", "energy"])
        with_density, factors = self.wind.density_kg_m3 is not None, self.factors[~self.turbines["neighbour"]]
        shares = np.bincount(*self.cells, minlength=factors.shape[1] * len(hourly.SPEEDS_MS))
        pairs = [(self.turbine, np.ones(factors.shape[1])), *zip(self.own["machine"], factors, strict=True)]
        site_kw, *each_kw = (shares @ hourly.table_kw(machine, factor, None, with_density) for machine, factor in pairs)
        by_direction = shares.reshape(factors.shape[1], -1) @ hourly.SPEEDS_MS
        return pd.DataFrame(
            {"wind": factors @ by_direction / by_direction.sum(), "energy": np.divide(each_kw, site_kw)}, self.own.index
        )
