"""The Python API: a function for each algorithm, with GeoDataFrames in and out.

Keywords are the Processing parameters in lower case. An output that is given a path is also written there.
"""

from __future__ import annotations

import os
import warnings
from concurrent.futures import Executor
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from pyproj.exceptions import CRSError

from . import frames, tools
from .catalog import algorithms
from .catalog.declaration import LAYER_KINDS, OUTPUT_KINDS, RASTER_KINDS, Algorithm, Kind
from .errors import MineCutError
from .feedback import Feedback
from .outputs import all_or_nothing, check_outputs
from .tables import Parcel

LAYER_SUFFIXES = (".gpkg", ".shp", ".geojson", ".fgb", ".csv")


class Outputs(SimpleNamespace):
    """An algorithm's layers and results, under their Processing names in lower case."""


def sample_deposit(**parameters: Any) -> Outputs:
    """The block model of an imaginary pit, in `output`."""
    return run(algorithms.SAMPLE, parameters)


def import_block_model(file: str | os.PathLike[str], **parameters: Any) -> Outputs:
    """A text, xlsx, MineLib or GSLIB file as points, in `output`."""
    return run(algorithms.IMPORT, parameters | {"file": file})


def block_values(blocks: Any, **parameters: Any) -> Outputs:
    """The blocks with their values as waste and at the plant. Each term is a number or a column's name."""
    return run(algorithms.BLOCK_VALUES, parameters | {"input": blocks})


def build_similarity(blocks: Any, **parameters: Any) -> Outputs:
    """The similarity of each pair of blocks within the diameter, in `output`."""
    return run(algorithms.BUILD_SIMILARITY, parameters | {"input": blocks})


def cluster(blocks: Any, *, executor: Executor | None = None, **parameters: Any) -> Outputs:
    """Cuts in `output`, and labelled blocks in `output_blocks`. Benches go to the executor, if one is given."""
    return run(algorithms.CLUSTER_BENCH, parameters | {"input": blocks}, executor)


def enumerate_solutions(blocks: Any, **parameters: Any) -> Outputs:
    """Distinct valid solutions in `output_solutions`, and the cuts of the best in `output`."""
    return run(algorithms.ENUMERATE, parameters | {"input": blocks})


def score(blocks: Any, **parameters: Any) -> Outputs:
    """Scores for the cuts in `cut_field` or `cuts`: by cut in `output`, and by bench in `output_summary`."""
    return run(algorithms.SCORE, parameters | {"input": blocks})


def explore_trade_off(blocks: Any, **parameters: Any) -> Outputs:
    """The non-dominated solutions between similarity and value, in `output_solutions` and `output`."""
    return run(algorithms.TRADE_OFF, parameters | {"input": blocks})


def cut_precedence(blocks: Any, **parameters: Any) -> Outputs:
    """The arcs between the cuts of successive benches, in `output`."""
    return run(algorithms.PRECEDENCE, parameters | {"input": blocks})


def export_cuts(cuts: Any, **parameters: Any) -> Outputs:
    """Writes `output_dxf`, `output_csv` or both."""
    return run(algorithms.EXPORT, parameters | {"input": cuts})


def run(algorithm: Algorithm, keywords: dict[str, Any], executor: Executor | None = None) -> Outputs:
    feedback = keywords.pop("feedback", None) or Feedback()
    known = {parameter.name.lower() for parameter in algorithm.parameters if parameter.kind not in RASTER_KINDS}
    if unknown := sorted(keywords.keys() - known):
        raise MineCutError(
            f"{algorithm.title} has no parameter '{unknown[0]}': choose among {', '.join(sorted(known))}."
        )
    given = {name.upper(): value for name, value in keywords.items() if value is not None}
    settings, paths = algorithm.settings(given), _output_paths(algorithm, given)

    layers = {
        p.name: frames.open_layer(given[p.name], p.name, settings, feedback)
        for p in algorithm.of_kind(*LAYER_KINDS)
        if p.name in given
    }
    if "input" in known and "INPUT" not in layers:
        raise MineCutError("No blocks are given: give a GeoDataFrame, a DataFrame or a path.")
    crs = frames.crs_of(layers["INPUT"]) if layers else _parse_crs(settings["CRS"])
    tables = {name: frames.to_table(layer, None if name == "INPUT" else crs) for name, layer in layers.items()}
    wanted = {*paths, *(parameter.name for parameter in algorithm.of_kind(Kind.LAYER_OUT))}
    made = tools.run(algorithm, tools.Job(Parcel(settings, tables), wanted, feedback, executor))

    results = {
        p.name: frames.extended(layers["INPUT"], made.tables[p.name], crs)
        if p.shape == "blocks"
        else frames.to_frame(made.tables[p.name], crs)
        for p in algorithm.of_kind(Kind.LAYER_OUT)
    }
    with all_or_nothing(paths.values()):
        for name, path in paths.items():
            _write(made.files[name] if name in made.files else results[name], path)
    files = {name: paths[name] for name in made.files}
    return Outputs(**{name.lower(): value for name, value in (results | files | made.values).items()})


def _parse_crs(given: Any) -> CRS | None:
    try:
        return None if given is None else CRS.from_user_input(given)
    except CRSError:
        raise MineCutError(f"CRS cannot be '{given}': give a code such as EPSG:32719.") from None


def _output_paths(algorithm: Algorithm, given: dict[str, Any]) -> dict[str, Path]:
    paths = {p.name: Path(given[p.name]) for p in algorithm.of_kind(*OUTPUT_KINDS) if p.name in given}
    for parameter in algorithm.of_kind(Kind.LAYER_OUT):
        if parameter.name in paths and paths[parameter.name].suffix.lower() not in LAYER_SUFFIXES:
            raise MineCutError(
                f"{parameter.name} cannot be '{paths[parameter.name]}': end it in {', '.join(LAYER_SUFFIXES)}."
            )
    sources = [given.get(parameter.name) for parameter in algorithm.of_kind(*LAYER_KINDS, Kind.FILE)]
    inputs = [
        Path(os.fspath(source).partition("|layername=")[0])
        for source in sources
        if isinstance(source, (str, os.PathLike))
    ]
    check_outputs({name: (path, None) for name, path in paths.items()}, [(path, None) for path in inputs])
    return paths


def _write(content: Any, path: Path) -> None:
    try:
        if isinstance(content, bytes):
            path.write_bytes(content)
        elif path.suffix.lower() == ".csv":
            content.drop(columns="geometry", errors="ignore").to_csv(path, index=False)
        else:
            path.unlink(missing_ok=True)  # or a GeoPackage would keep its old layers
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "'crs' was not provided")
                pyogrio.write_dataframe(content, path)
    except (OSError, DataSourceError, DataLayerError) as error:
        raise MineCutError(f"Writing '{path}' failed ({error}): choose another place or format.") from None
