"""How the API finds what cuts remember: in a frame's `attrs`, or in a GeoPackage layer's metadata."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from ..blasts.hand_edits import refuse_to_replace
from ..blasts.memory import KEY, Memory
from ..blasts.recall import Recall, lost_model, source_parameters
from ..blasts.recipe import Recipe, file_of
from ..catalog.algorithms import SCORE
from ..catalog.cut_fields import are_cut_fields
from ..catalog.declaration import Algorithm
from ..files.outputs import Place
from ..runtime.feedback import Feedback
from ..tables import Bundle
from . import frames
from .inputs import Settings, open_inputs, with_raster_named


def typed_recipe(algorithm: Algorithm, given: Settings, settings: Settings) -> Recipe:
    sources = {name: _absolute(own) if is_path(own) else "" for name, own in _typed_sources(algorithm, given).items()}
    return Recipe.of(algorithm, settings, sources)


def memory_of(cuts: Any) -> Memory | None:
    if isinstance(cuts, pd.DataFrame):
        return Memory.from_json(cuts.attrs.get(KEY))
    if is_path(cuts):
        file, _, layer = os.fspath(cuts).partition("|layername=")
        with suppress(DataSourceError, DataLayerError, UnicodeError):
            stored = pyogrio.read_info(file, layer or 0)["layer_metadata"] or {}
            return Memory.from_json(stored.get(KEY), Path(file).absolute().parent)
    return None


def open_models(
    algorithm: Algorithm, recall: Recall, given: Settings, settings: Settings, feedback: Feedback
) -> dict[str, tuple[dict[str, pd.DataFrame], Bundle]]:
    """For each model that the run needs: its frames, and a bundle with its settings or else why it is lost."""
    models: dict[str, tuple[dict[str, pd.DataFrame], Bundle]] = {}
    typed = _typed_sources(algorithm, given)
    for key, recipe in recall.models_needed(settings).items():
        remembered = {name: _path_of(source) for name, source in recipe.sources.items() if name not in typed}
        if lost := [name for name, path in remembered.items() if not path and name != "BOUNDARY"]:
            file = file_of(recipe.sources[lost[0]])
            what = f"The {lost[0]} that made these cuts{f' ({file})' if file else ''}"
            advice = "give the block model" if algorithm is SCORE else "give it as BLOCKS"
            models[key] = {}, lost_model(f"{what} is no longer at hand: {advice}.", had_file=file is not None)
            continue
        if found := {name: path for name, path in remembered.items() if path}:
            feedback.info(f"The cuts remember their settings, and their block model: {', '.join(found.values())}.")
        sources = with_raster_named(SCORE, found | typed)
        layers, values = open_inputs(SCORE, sources, SCORE.settings(recipe.settings), feedback)
        models[key] = layers, Bundle(values)
    return models


def spare_hand_edits(
    algorithm: Algorithm, places: Mapping[str, Place], successor: Memory | None, *, replaces_edits: bool
) -> None:
    for name, (path, layer) in places.items():
        with suppress(DataSourceError, DataLayerError, UnicodeError):
            if (
                path.is_file()
                and are_cut_fields((info := pyogrio.read_info(path, layer))["fields"])
                and info["geometry_type"]
            ):
                cuts, memory = (
                    frames.to_table(pyogrio.read_dataframe(path, layer), None),
                    memory_of(f"{path}|layername={layer or ''}"),
                )
                refuse_to_replace(
                    algorithm, name, (path, layer), cuts, memory, successor=successor, replaces_edits=replaces_edits
                )


def is_path(source: Any) -> bool:
    return isinstance(source, (str, os.PathLike))


def _typed_sources(algorithm: Algorithm, given: Settings) -> Settings:
    return {source: given[name] for source, name in source_parameters(algorithm).items() if name in given}


def _absolute(source: str | os.PathLike[str]) -> str:
    file, bar, rest = os.fspath(source).partition("|")
    return f"{Path(file).absolute()}{bar}{rest}"


def _path_of(source: str) -> str | None:
    """As the API opens it, if it is there."""
    file = file_of(source)
    return None if file is None or not file.is_file() else str(file) if "://" in source else source
