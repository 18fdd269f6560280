"""How some cuts were made: by which algorithm, with which settings, and from which block model."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from ..catalog.algorithms.shared import BLOCK_MODEL
from ..catalog.declaration import LAYER_KINDS, OUTPUT_KINDS, Algorithm

MODELS = ("INPUT", "INPUT_RASTER")
SOURCES = (*MODELS, "SIMILARITY_TABLE")
# These decide what the block model holds. The others are rules, and the like.
READING = frozenset(own.name for own in BLOCK_MODEL if own.kind not in LAYER_KINDS) - set(MODELS) | {"GRADE_LIMITS"}
# These belong to one run, and must not carry over into the next.
_FORGOTTEN = {"BENCH", "CUT_FIELD", "REPLACE_EDITS", "CRS", "BLAST", "BLAST_FIELD", "APPEND"}
_URL = re.compile(r"(?P<provider>\w+://)(?P<url>file:[^?]*)(?P<rest>.*)")  # as QGIS names delimited text


@dataclass(frozen=True)
class Recipe:
    algorithm: str = ""
    settings: dict[str, Any] = field(default_factory=dict)  # by parameter, where they differ from the default
    sources: dict[str, str] = field(default_factory=dict)  # by parameter: a path or a layer's source; "" if it had none
    links: dict[str, Any] = field(default_factory=dict)  # how QGIS finds each source again in its project

    @staticmethod
    def of(algorithm: Algorithm, settings: Mapping[str, Any], sources: Mapping[str, str]) -> Recipe:
        # A raster has no Z but the BENCH that it was given.
        forgotten = _FORGOTTEN - ({"BENCH"} if "INPUT_RASTER" in sources else set())
        kept = {
            p.name: list(value) if isinstance(value, tuple) else os.fspath(value) if isinstance(value, Path) else value
            for p in algorithm.parameters
            if p.name not in (*forgotten, *SOURCES) and (value := settings.get(p.name)) not in (None, [], p.default)
        }
        return Recipe(algorithm.id, kept, {name: source for name, source in sources.items() if name in SOURCES})

    def parameters_for(self, algorithm: Algorithm) -> dict[str, Any]:
        """The remembered settings and sources that this algorithm takes."""
        names = {parameter.name for parameter in algorithm.parameters if parameter.kind not in OUTPUT_KINDS}
        return {name: value for name, value in (self.settings | self.sources).items() if name in names}

    @property
    def model_key(self) -> str:
        """Recipes that have the same one read the same block model."""
        reading = {name: value for name, value in self.settings.items() if name in READING}
        sources = {name: source or self.links.get(name) for name, source in self.sources.items()}
        return json.dumps([sources, reading], sort_keys=True)

    def stored(self, folder: Path | None = None) -> dict[str, Any]:
        """For JSON. With the folder that it is stored in, the sources are also found after all have moved."""
        nearby = {}
        for name, source in self.sources.items():
            with suppress(ValueError):  # on another drive
                if folder and (file := file_of(source)) and file.is_absolute():
                    nearby[name] = Path(os.path.relpath(file, folder)).as_posix()
        return vars(self) | {"nearby": nearby}

    @staticmethod
    def restored(stored: Mapping[str, Any], folder: Path | None = None) -> Recipe:
        """A source that has moved with the folder comes before the one where it was, so that a copy stands alone."""
        sources = dict(stored["sources"])
        for name, nearby in stored.get("nearby", {}).items():
            if folder and (moved := Path(os.path.normpath(folder / nearby.partition("|")[0]))).exists():
                sources[name] = _moved(sources[name], moved)
        return Recipe(stored["algorithm"], dict(stored["settings"]), sources, stored.get("links", {}))

    def without_source(self, name: str) -> Recipe:
        return replace(
            self,
            sources={own: source for own, source in self.sources.items() if own != name},
            links={own: link for own, link in self.links.items() if own != name},
        )


def file_of(source: str) -> Path | None:
    if found := _URL.fullmatch(source):
        return Path(url2pathname(urlsplit(found["url"]).path))
    return Path(source.partition("|")[0]) if source and "://" not in source else None


def _moved(source: str, file: Path) -> str:
    if file_of(source) == file:
        return source
    if found := _URL.fullmatch(source):
        return f"{found['provider']}{file.as_uri()}{found['rest']}"
    return "".join([str(file), *source.partition("|")[1:]])


def makes_cuts(algorithm: Algorithm) -> bool:
    """Whether its OUTPUT is a cut layer."""
    return algorithm.takes("REPLACE_EDITS")
