"""Opens the layers of the API and the command: frames, vector layers, block model files and rasters."""

from __future__ import annotations

import os
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from ..arrays import Floats
from ..catalog.algorithms import BLOCK_VALUES, DIG_LINES, SCORE
from ..catalog.algorithms.importing import FileLayout
from ..catalog.declaration import LAYER_KINDS, Algorithm, Kind
from ..catalog.limits import check_rows
from ..catalog.settings.blocks import BlockFields, RasterBands
from ..catalog.settings.value import Value
from ..errors import MineCutError
from ..files import csv_text, formats
from ..files.databases import nth_layer
from ..files.indexed_layer import IndexedLayer
from ..files.outlines import is_survey_file
from ..files.outlines.reading import are_cuts, read_outline_file
from ..files.raster import Band, Raster, raster_blocks
from ..files.reading import read_blocks
from ..files.sheet import NoNumbers, has_coordinates
from ..files.side_table import read_side_table
from ..runtime.feedback import Feedback
from ..tables import Table
from ..wkb import points
from . import frames

Settings = dict[str, Any]


class _Reading(NamedTuple):
    """How a file is read as a block model."""

    fields: BlockFields
    needs_places: bool = True


def with_raster_named(algorithm: Algorithm, given: Settings) -> Settings:
    """A raster's path may stand where the blocks do."""
    if "INPUT" in given and "INPUT_RASTER" in given:
        raise MineCutError("Give the block model once: as the blocks, or as a raster in INPUT_RASTER.")
    if algorithm.of_kind(Kind.RASTER) and _is_raster(given.get("INPUT")):
        return {"INPUT_RASTER" if name == "INPUT" else name: value for name, value in given.items()}
    return given


def open_inputs(
    algorithm: Algorithm, given: Settings, settings: Settings, feedback: Feedback
) -> tuple[dict[str, pd.DataFrame], Settings]:
    """A frame for each layer that is given, and the settings, which a raster adds to."""
    layers = {}
    if "INPUT_RASTER" in given:
        layers["INPUT"], settings = _open_raster(given["INPUT_RASTER"], settings, feedback)
    for name in [parameter.name for parameter in algorithm.of_kind(*LAYER_KINDS) if parameter.name in given]:
        is_model = name == "INPUT" and algorithm.subject == "blocks"
        reading = _Reading(BlockFields.of(settings), algorithm is not BLOCK_VALUES) if is_model else None
        # These runs give no blocks back, and a blast needs few.
        unread = _unread(given[name]) if is_model and algorithm in (DIG_LINES, SCORE) else None
        layers[name] = _open(given[name], name, reading, feedback) if unread is None else unread
    return layers, settings


def check_model_is_given(algorithm: Algorithm, given: Settings, settings: Settings) -> None:
    if "INPUT_RASTER" in given:
        return
    if bands := [p.name for p in algorithm.of_kind(Kind.BAND, Kind.BANDS) if settings[p.name]]:
        raise MineCutError(f"{bands[0]} needs a raster as the block model: for a layer, name the field.")
    if algorithm.takes("INPUT") and "INPUT" not in given:
        raise MineCutError("No blocks are given: give a GeoDataFrame, a DataFrame or a path.")


def _unread(source: Any) -> pd.DataFrame | None:
    """An empty frame that stands for a large layer of a GeoPackage."""
    if not isinstance(source, (str, os.PathLike)):
        return None
    text, _, name = os.fspath(source).partition("|layername=")
    if not name and Path(text).suffix.lower() == ".gpkg" and not nth_layer(Path(text), 1):
        name = nth_layer(Path(text), 0) or ""
    if (layer := IndexedLayer.at(Path(text), name)) is None:
        return None
    frame = gpd.GeoDataFrame(geometry=[], crs=pyogrio.read_info(text, name)["crs"])
    frame.attrs[frames.HINTS] = layer.unread().hints
    return frame


def _open(source: Any, name: str, of_blocks: _Reading | None, feedback: Feedback) -> pd.DataFrame:
    """The source may be written as `file.gpkg|layername=blocks`."""
    if isinstance(source, pd.DataFrame):
        check_rows(len(source), name)
        return source
    if not isinstance(source, (str, os.PathLike)):
        raise MineCutError(f"{name} cannot be a {type(source).__name__}: give a GeoDataFrame, a DataFrame or a path.")
    text, _, layer = os.fspath(source).partition("|layername=")
    if not (path := Path(text)).exists():
        raise MineCutError(f"{name} '{path}' does not exist: check the path.")
    suffix = path.suffix.lower()
    if of_blocks is None and is_survey_file(path):
        return frames.to_frame(read_outline_file(path, feedback, cuts_out_pods=are_cuts(name)), None)
    if (
        of_blocks is not None
        and suffix in formats.BLOCK_SUFFIXES
        and (blocks := _imported(path, layer, of_blocks, feedback))
    ):
        return frames.to_frame(blocks, blocks.hints.get("crs"))
    if of_blocks is None and suffix in formats.CELL_SUFFIXES and suffix != ".csv":
        return frames.to_frame(read_side_table(path, feedback, layer), None)
    # GDAL knows the files beside a CSV that state its types and its CRS, and it knows arcs.
    if (
        suffix == ".csv"
        and not any(path.with_suffix(beside).exists() for beside in (".csvt", ".prj"))
        and not _has_curves(path)
    ):
        return frames.to_frame(read_side_table(path, feedback), None)
    pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": 1})  # a chord for each degree, as in QGIS
    try:
        if suffix == ".csv":
            formats.check_length(path)
            frame = gpd.read_file(path).rename(columns=csv_text.unescaped)
            texts = [field for field in frame.columns if pd.api.types.is_string_dtype(frame[field].dtype)]
            return frame.assign(**{field: frame[field].map(csv_text.unescaped) for field in texts})
        if not layer and len(names := pyogrio.list_layers(path)[:, 0].tolist()) > 1:
            feedback.info(f"{name} is the layer '{names[0]}' of '{path.name}'. Add |layername=NAME for another.")
        check_rows(pyogrio.read_info(path, layer=layer or 0, force_feature_count=True)["features"], f"'{path.name}'")
        return gpd.read_file(path, layer=layer or 0)
    except (DataSourceError, DataLayerError, UnicodeError) as error:
        raise MineCutError(f"{name} '{path}' cannot be read ({error}): give a vector layer or a table.") from None


def _has_curves(path: Path) -> bool:
    with path.open("rb") as file:
        return re.search(rb"(?i)CIRCULARSTRING|CURVE(POLYGON)?( ?Z)? ?\(|MULTISURFACE", file.read(2**24)) is not None


def _imported(path: Path, sheet: str, reading: _Reading, feedback: Feedback) -> Table | None:
    """As Import block model reads it; None for a CSV of shapes, or a list with no places."""
    (fields, needs_places), header = reading, formats.csv_header(path)
    if "WKT" in map(str.upper, header) and not (needs_places and (fields.x_field or has_coordinates(header))):
        return None
    layout = FileLayout(str(path), fields.x_field, fields.y_field, fields.z_field, sheet=sheet)
    try:
        table, centres = read_blocks(layout, feedback, needs_places=needs_places)
    except NoNumbers:
        if needs_places or not header:
            raise
        return None
    return Table(table.columns, None if centres is None else points(centres), hints=table.hints)


def _is_raster(source: Any) -> bool:
    is_file = isinstance(source, (str, os.PathLike)) and Path(source).is_file()
    return is_file and formats.format_of(Path(source)) is formats.Format.RASTER


def _open_raster(source: Any, settings: Settings, feedback: Feedback) -> tuple[pd.DataFrame, Settings]:
    import rasterio

    if not isinstance(source, (str, os.PathLike)) or not Path(source).exists():
        raise MineCutError(f"INPUT_RASTER '{source}' is no file: check the path.")

    def read(band: int, top: int, height: int) -> Floats:
        cells = file.read(band, window=((top, top + height), (0, file.width)), masked=True)
        return np.ma.filled(cells.astype(float), np.nan)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            file = rasterio.open(Path(source))
        with file:
            stated = zip(file.descriptions, file.scales, file.offsets, file.nodatavals, file.dtypes)
            bands = [
                Band(name or "", scale, offset, no_data is not None, kind == "float32")
                for name, scale, offset, no_data, kind in stated
            ]
            raster = Raster(file.width, file.height, file.transform.to_gdal(), bands, read)
            groups = BlockFields.of(settings), Value.of(settings), RasterBands.of(settings)
            blocks = raster_blocks(raster, *groups, feedback.warn)
            crs = file.crs.to_wkt() if file.crs else None
    except rasterio.errors.RasterioError as error:
        raise MineCutError(f"The raster '{source}' cannot be read ({error}): save it as a GeoTIFF first.") from None
    blocks.table.geometry = points(np.column_stack([blocks.table.columns[axis] for axis in "xyz"]))
    return frames.to_frame(blocks.table, crs), settings | blocks.as_values()
