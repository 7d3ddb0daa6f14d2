"""Workbooks, Parquet and NetCDF, each through its own library."""

import datetime as dt
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..errors import WindlibError
from . import cf, source, units
from .options import ReadOptions

_MONEY = r"(?i)[€£$]|revenue|price|income|(?<![a-z])(eur|usd|gbp)(?![a-z])"


@dataclass(frozen=True)
class Columns:
    """A binary file's table, with each column's unit and height, and the file's notes as lines of text."""

    cells: pd.DataFrame
    layout: str
    details: dict[str, str] = field(default_factory=dict)
    notes: str = ""


@contextmanager
def _opening(name: str, kind: str) -> Iterator[None]:
    """These libraries raise many kinds of error for a damaged file."""
    try:
        yield
    except WindlibError:
        raise
    except Exception as error:
        reason = (str(error).splitlines() or [type(error).__name__])[0]
        raise WindlibError(f"{name} cannot be read as {kind} ({reason}). Save or fetch it again.") from None


def _cell_text(cell: Any) -> str:
    if isinstance(cell, dt.datetime):  # A workbook stores times as fractions of a day, a hair off the second.
        return (cell + dt.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return " ".join(str(cell).replace('"', "").split())


def sheet_as_text(name: str, content: bytes, sheet: str | None) -> tuple[str, bytes]:
    """A sheet's name, and its cells as tab-separated text. With no name, the one sheet that holds data."""
    from python_calamine import CalamineWorkbook

    with _opening(name, "a workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is None:
            heights = {title: book.get_sheet_by_name(title).height for title in book.sheet_names}
            large = [title for title, height in heights.items() if height > 0.2 * max(heights.values())]
            sheet = large[0] if len(large) == 1 else None
        if sheet not in book.sheet_names:
            sheets = ", ".join(map(repr, book.sheet_names))
            raise WindlibError(f"{name} has the sheets {sheets}. Set sheet for a record, or save one sheet alone.")
        rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    margin = next(
        (place for place, cells in enumerate(zip(*rows, strict=True)) if any(cell != "" for cell in cells)), 0
    )
    return sheet, "".join("\t".join(map(_cell_text, row[margin:])) + "\n" for row in rows).encode()


def table_sheets(name: str, content: bytes) -> list[str]:
    """The sheets that have two rows or more with two numbers, the longest first."""
    from python_calamine import CalamineWorkbook

    with _opening(name, "a workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        rows = {title: book.get_sheet_by_name(title).to_python() for title in book.sheet_names}
    titles = sorted(rows, key=lambda title: -len(rows[title]))
    counts = {title: [sum(isinstance(cell, int | float) for cell in row) for row in rows[title]] for title in titles}
    return titles[:1] + [title for title in titles[1:] if sum(count > 1 for count in counts[title]) > 1]


def like_sheets(name: str, content: bytes, sheet: str) -> list[str]:
    """The other sheets that are as wide as this one and at least a fifth as long, unless they are headed as money."""
    from python_calamine import CalamineWorkbook

    with _opening(name, "a workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        others = {title: book.get_sheet_by_name(title) for title in book.sheet_names}
        own = others.pop(sheet)
        return [
            title
            for title, each in others.items()
            if each.width == own.width
            and each.height > 0.2 * own.height
            and not re.search(_MONEY, f"{title} {each.to_python(nrows=3)}")
        ]


def parquet(name: str, content: bytes) -> Columns:
    """A Parquet file's columns, with a stored index among them."""
    import pyarrow.parquet

    with _opening(name, "Parquet"):
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        source.check_unpacked(name, 8 * file.metadata.num_rows * file.metadata.num_columns)
        cells = file.read().to_pandas()
        notes = {each.name: each.metadata or {} for each in file.schema_arrow}
        details = {key: (each.get(b"units") or each.get(b"unit", b"")).decode() for key, each in notes.items()}
        return Columns(cells.reset_index(drop=isinstance(cells.index, pd.RangeIndex)), "parquet", details)


def _nearest_point(name: str, dataset: Any, time: str, options: ReadOptions) -> tuple[Any, str]:
    """The grid point or station nearest to the place asked for, and where it is."""
    import xarray

    axes = [
        [dataset[key] for key in dataset.variables if re.fullmatch(pattern, str(key).lower())]
        for pattern in cf.AXES.values()
    ]
    if not all(axes):
        return dataset, ""
    north, east = xarray.broadcast(*(found[0].isel({time: 0}, missing_dims="ignore") for found in axes))
    if north.size == 1:
        return dataset, ""
    extent = (
        f"{name} holds {north.size:,} points, at latitudes {float(north.min()):g} to {float(north.max()):g} "
        f"and longitudes {float(east.min()):g} to {float(east.max()):g}"
    )
    if options.latitude is None or options.longitude is None:
        raise WindlibError(f"{extent}. Set latitude and longitude, and the nearest is read.")

    def distances_km(latitude: float, longitude: float) -> Any:
        across = ((east.values - longitude + 180) % 360 - 180) * np.cos(np.radians(latitude))
        return 111.2 * np.hypot(north.values - latitude, across)

    away_km = distances_km(options.latitude, options.longitude)
    place = np.unravel_index(np.nanargmin(away_km), away_km.shape)
    latitude, longitude = float(north.values[place]), float(east.values[place])
    spacing_km = np.sort(distances_km(latitude, longitude), axis=None)[1]
    point = f"the point at {latitude:g}, {longitude:g}, {away_km[place]:.1f} km away"
    if away_km[place] > max(2 * spacing_km, 30):
        raise WindlibError(f"{extent}. The nearest is {point}. Set latitude and longitude within the grid.")
    return dataset.isel(dict(zip(north.dims, place, strict=True))), f", {point}"


def netcdf(name: str, content: bytes, options: ReadOptions) -> Columns:
    """The time series of a NetCDF file for one place, with a column for each variable and height."""
    import netCDF4
    import xarray

    with _opening(name, "NetCDF"):
        store = xarray.backends.NetCDF4DataStore(netCDF4.Dataset("record.nc", memory=content))
        with xarray.open_dataset(store) as dataset:
            clocks = [key for key, axis in dataset.variables.items() if axis.dtype.kind == "M" and axis.ndim == 1]
            clocks = sorted(clocks, key=lambda key: -dataset[key].size)
            time = str(dataset[clocks[0]].dims[0] if clocks else max(dataset.sizes, key=dataset.sizes.__getitem__))
            point, where = _nearest_point(name, dataset, time, options)
            source.check_unpacked(name, 8 * sum(variable.size for variable in point.variables.values()))
            if "expver" in point.dims:  # ERA5 keeps its final and its preliminary hours side by side.
                point = point.mean("expver", keep_attrs=True)
            cells, details, notes = _series(name, point, time, options)
            return Columns(pd.DataFrame(cells), f"netcdf{where}", details, cf.place(point) + notes)


def _series(name: str, point: Any, time: str, options: ReadOptions) -> tuple[dict[str, Any], dict[str, str], str]:
    """Each variable at each height. `where` picks along any other axis."""
    cells = {str(key): axis.values for key, axis in point.coords.items() if axis.dims == (time,) and key != "expver"}
    for key in set(options.where) & set(point.dims) - {time}:
        labels = point[key].values
        wanted = options.where[key] if labels.dtype.kind in "OU" else pd.to_numeric(options.where[key], "coerce")
        if wanted not in list(labels):
            raise WindlibError(f"{name}: '{key}' is one of {', '.join(map(str, labels[:20]))}. Check where.")
        point, cells[key] = point.isel({key: [list(labels).index(wanted)]}), options.where[key]
    heights = cf.heights_m(point, time)
    axis = None if heights is None else heights.dims[0]
    point = point.squeeze([key for key, size in point.sizes.items() if size == 1 and key not in (time, axis)])
    details, notes, others = {}, [f"{key}: {text}" for key, text in point.attrs.items()], set()
    for key, variable in point.data_vars.items():
        if time not in variable.dims or (extra := set(variable.dims) - {time, axis}):
            others |= extra if time in variable.dims and variable.dtype.kind == "f" else set()
            continue
        for place, height in enumerate(heights.values if axis in variable.dims else [None]):
            column = f"{key}_{height:g}m" if height is not None and heights.size > 1 else str(key)
            cells[column] = (variable if height is None else variable.isel({axis: place})).values
            details[column] = cf.detail(variable, time, heights, height)
            notes.append(f"{column}: {variable.attrs.get('long_name') or variable.attrs.get('standard_name', '')}")
    if others and not any(units.find(detail, "speed") for detail in details.values()):
        key = min(others)
        raise WindlibError(
            f"{name} has {point.sizes[key]} values along '{key}', which is no height in metres and no place. "
            f'Keep one with where = {{ {key} = "{point[key].values[0]}" }}.'
        )
    return cells, details, "\n".join(notes) + "\n"
