"""Writes the outputs of the API and the command."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ..blasts.amending import Amending
from ..blasts.memory import KEY, Memory
from ..catalog.declaration import LAYER_KINDS, Algorithm, Kind
from ..errors import MineCutError
from ..files import csv_text, databases
from ..files.outputs import Place, all_or_nothing, check_outputs, files_of, other_layers, place_of
from ..files.sheet import has_coordinates
from ..runtime.feedback import Feedback
from ..tables import Bundle
from . import frames

LAYER_SUFFIXES = (".gpkg", ".shp", ".geojson", ".fgb", ".csv")


def checked_places(algorithm: Algorithm, given: Mapping[str, Any], amending: Amending | None) -> dict[str, Place]:
    """Where each output goes, once it is known that it can go there. A layer that is amended is not among them."""
    places: dict[str, Place] = {}
    for output in algorithm.of_kind(Kind.LAYER_OUT, Kind.FILE_OUT):
        if output.name not in given or (amending and output.name == "OUTPUT"):
            continue
        text = os.fspath(given[output.name])
        places[output.name] = place = place_of(text) if output.kind is Kind.LAYER_OUT else (Path(text), None)
        if output.kind is Kind.LAYER_OUT and place[0].suffix.lower() not in LAYER_SUFFIXES:
            raise MineCutError(f"{output.name} cannot be '{text}': end it in {', '.join(LAYER_SUFFIXES)}.")
    sources = [given.get(parameter.name) for parameter in algorithm.of_kind(*LAYER_KINDS, Kind.RASTER, Kind.FILE)]
    inputs = [input_place(source) for source in sources if isinstance(source, (str, os.PathLike))]
    check_outputs(places, [*inputs, *([amending.place] if amending else [])])
    return places


def input_place(source: str | os.PathLike[str]) -> Place:
    """Of a GeoPackage with no layer named, the first layer is read."""
    file, _, layer = os.fspath(source).partition("|layername=")
    if not layer and Path(file).suffix.lower() == ".gpkg":
        with suppress(DataSourceError, IndexError):
            layer = pyogrio.list_layers(file)[0][0]
    return Path(file), layer or None


def write_outputs(
    contents: Mapping[str, Any], places: Mapping[str, Place], feedback: Feedback, last: Callable[[], None] | None = None
) -> None:
    """Writes all of them or none. A content is a frame, or a file's bytes. `last` counts as one of them."""
    with all_or_nothing(path for path, _ in places.values()):
        for name, (path, layer) in places.items():
            try:
                _write(contents[name], path, layer)
            except (OSError, DataSourceError, DataLayerError) as error:
                raise MineCutError(f"Writing '{path}' failed ({error}): choose another place or format.") from None
            if other_layers((path, layer)):
                feedback.info(f"{name} is in '{path}|layername={layer}', beside the file's other layers.")
        if last:
            last()


def amend(amending: Amending, made: Bundle, crs: Any) -> None:
    amending.write(made, lambda empty: _write(frames.to_frame(empty, crs), *amending.place, geometry_type="Polygon"))


def _write(content: Any, path: Path, layer: str | None, geometry_type: str | None = None) -> None:
    if isinstance(content, bytes):
        path.write_bytes(content)
    elif path.suffix.lower() == ".csv":
        _as_plain_text(content).to_csv(path, index=False)
    else:
        if not databases.is_database(path):
            for file in files_of(path):
                file.unlink(missing_ok=True)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            options = {"layer": layer, "layer_options": {"OVERWRITE": "YES"}} if layer else {}
            memory = Memory.from_json(content.attrs.get(KEY)) if layer else None
            notes = memory and {KEY: memory.to_json(path.absolute().parent)}
            pyogrio.write_dataframe(content, path, layer_metadata=notes, geometry_type=geometry_type, **options)


def _as_plain_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Shapes become WKT, but for points whose fields hold their places already."""
    plain = pd.DataFrame(frame.drop(columns="geometry", errors="ignore"))
    if isinstance(frame, gpd.GeoDataFrame):
        shapes = frame.geometry.to_numpy()
        if not has_coordinates(list(plain.columns)) or (shapely.get_dimensions(shapes) > 0).any():
            plain = plain.drop(columns=[name for name in plain.columns if str(name).upper() == "WKT"])
            plain["WKT"] = shapely.to_wkt(shapes, rounding_precision=-1)
    for name in plain.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz"]):
        plain[name] = plain[name].astype(object).map(csv_text.escaped)
    return plain.rename(columns=csv_text.escaped)
