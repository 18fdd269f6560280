"""Between GeoDataFrames and the engine's tables."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .. import wkb
from ..arrays import Array
from ..errors import MineCutError
from ..tables import Table, names_beside, text_column

HINTS = "minecut_hints"  # among a frame's attrs


def crs_of(frame: pd.DataFrame) -> Any:
    """GeoPackages state an undefined CRS where there is none."""
    crs = frame.crs if _shapes_name(frame) else None
    return None if crs is None or crs.name.lower().startswith("undefined") else crs


def _shapes_name(frame: pd.DataFrame) -> str | None:
    name = frame.active_geometry_name if isinstance(frame, gpd.GeoDataFrame) else None
    return name if name in frame.columns else None


def to_table(frame: pd.DataFrame, crs: Any) -> Table:
    """Shapes are brought into the given CRS, where both are known."""
    shapes, own_crs = _shapes_name(frame), crs_of(frame)
    if not frame.columns.is_unique:
        raise MineCutError("The input has two columns with one name: rename one of them.")
    columns = {str(name): _to_column(frame[name]) for name in frame.columns if name != shapes}
    if shapes is None:
        return Table(columns)
    geometry = frame.geometry.to_crs(crs) if crs is not None and own_crs is not None else frame.geometry
    in_degrees = own_crs is not None and own_crs.is_geographic
    return Table(columns, _to_wkb(geometry.to_numpy()), in_degrees=in_degrees, hints=dict(frame.attrs.get(HINTS, {})))


def _to_wkb(shapes: Array) -> Array:
    """A model's millions of points go faster as numbers."""
    if len(shapes) and (shapely.get_type_id(shapes) == 0).all() and len(kinds := np.unique(shapely.has_z(shapes))) == 1:
        coordinates = shapely.get_coordinates(shapes, include_z=bool(kinds[0]))
        if len(coordinates) == len(shapes) and not np.isnan(coordinates).any():
            return wkb.points(coordinates)
    return np.asarray(shapely.to_wkb(shapes))


def _to_column(series: pd.Series) -> Array:
    if pd.api.types.is_integer_dtype(series):
        return np.ma.array(series.to_numpy(np.int64, na_value=0), mask=series.isna().to_numpy())
    if pd.api.types.is_float_dtype(series):
        return series.to_numpy(float, na_value=np.nan, copy=True)
    return text_column([None if empty else str(cell) for cell, empty in zip(series.tolist(), series.isna())])


def to_frame(table: Table, crs: Any) -> pd.DataFrame:
    frame = pd.DataFrame(
        {
            name: pd.arrays.IntegerArray(column.data, np.ma.getmaskarray(column))
            if isinstance(column, np.ma.MaskedArray)
            else column
            for name, column in table.columns.items()
        }
    )
    if table.geometry is None:
        return frame
    frame.columns = names_beside(list(frame.columns), []) if "geometry" in frame.columns else frame.columns
    places = wkb.places(table.geometry)
    with _without_collections():
        shapes = shapely.from_wkb(table.geometry) if places is None else shapely.points(places)
    return gpd.GeoDataFrame(frame, geometry=gpd.array.GeometryArray(shapes), crs=crs)


@contextmanager
def _without_collections() -> Iterator[None]:
    """Python would look for garbage among millions of new shapes, for longer than it takes to make them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def extended(source: pd.DataFrame, added: Table, crs: Any) -> pd.DataFrame:
    """The source's rows, index and fields, with more fields."""
    shapes, more = _shapes_name(source), to_frame(added, crs).set_axis(source.index)
    own = pd.DataFrame(source.drop(columns=[shapes] if shapes else []))
    own.columns = names_beside([str(name) for name in own.columns], list(added.columns))
    frame = own.assign(**{name: more[name].array for name in added.columns})
    if shapes is None and added.geometry is None:
        return frame
    return gpd.GeoDataFrame(frame, geometry=(source if added.geometry is None else more).geometry.to_numpy(), crs=crs)
