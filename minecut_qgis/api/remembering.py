"""Cut layers remember how they were made: a frame in its `attrs`, and a GeoPackage in its layer's metadata."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from ..blasts.recipe import KEY, SOURCES, Recipe
from ..blasts.stale_figures import has_hand_edits
from ..catalog.algorithms import EXPORT, SCORE
from ..catalog.declaration import Algorithm
from ..errors import MineCutError
from ..files.outputs import Place
from ..runtime.feedback import Feedback
from ..tables import Table
from . import frames


def recipe_for(algorithm: Algorithm, given: Mapping[str, Any], settings: Mapping[str, Any], cuts: Table) -> Recipe:
    sources = {name: _absolute(given[name]) if _is_path(given[name]) else "" for name in SOURCES if name in given}
    return Recipe.of(algorithm, {**given, **settings}, sources, cuts.hints)


def recipe_of(cuts: Any) -> Recipe | None:
    if isinstance(cuts, pd.DataFrame):
        return Recipe.from_json(cuts.attrs.get(KEY))
    if _is_path(cuts):
        file, _, layer = os.fspath(cuts).partition("|layername=")
        with suppress(DataSourceError, DataLayerError, UnicodeError):
            stored = pyogrio.read_info(file, layer or 0)["layer_metadata"] or {}
            return Recipe.from_json(stored.get(KEY), Path(file).absolute().parent)
    return None


def with_remembered(algorithm: Algorithm, given: dict[str, Any], feedback: Feedback) -> dict[str, Any]:
    """Score clusters with no block model, and Export cuts, take what their cuts remember. What is given wins."""
    if algorithm is SCORE and not given.keys() & {"INPUT", "INPUT_RASTER"} and (recipe := recipe_of(given.get("CUTS"))):
        defaults = {parameter.name: parameter.default for parameter in algorithm.parameters}
        typed = {name: value for name, value in given.items() if _differs(value, defaults[name])}
        remembered = {name: value for name, value in recipe.parameters_for(SCORE).items() if name not in typed}
        if lost := [name for name in SOURCES if name in remembered and not _exists(remembered[name])]:
            raise MineCutError(f"The {lost[0]} that made these cuts is no longer at hand: give the block model.")
        feedback.info(f"The cuts remember their settings, and their block model: {', '.join(recipe.sources.values())}.")
        return given | remembered
    if algorithm is EXPORT and (recipe := recipe_of(given.get("INPUT"))):
        found = {name: source for name, source in recipe.sources.items() if _exists(source)}
        if model := found.pop("INPUT", None) or found.pop("INPUT_RASTER", None):
            found["BLOCKS"] = model
        return found | given | {"RECIPE": recipe.settings}
    return given


def check_hand_edits(place: Place) -> None:
    path, layer = place
    with suppress(DataSourceError, DataLayerError):
        if path.is_file() and has_hand_edits(frames.to_table(pyogrio.read_dataframe(path, layer), None)):
            raise MineCutError(
                f"The cuts in '{path}' have been edited by hand: choose another OUTPUT, or set REPLACE_EDITS."
            )


def _differs(value: Any, default: Any) -> bool:
    return not isinstance(value, (str, int, float, tuple)) or value != default


def _is_path(source: Any) -> bool:
    return isinstance(source, (str, os.PathLike))


def _absolute(source: str | os.PathLike[str]) -> str:
    file, bar, rest = os.fspath(source).partition("|")
    return f"{Path(file).absolute()}{bar}{rest}"


def _exists(source: str) -> bool:
    return bool(source) and Path(source.partition("|")[0]).is_file()
