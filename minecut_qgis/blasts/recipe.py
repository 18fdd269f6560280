"""What a cut layer remembers of how it was made. QGIS imports this module, so it uses the standard library alone."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..catalog.declaration import OUTPUT_KINDS, Algorithm, Kind

KEY = "MINECUT_RECIPE"  # in a GeoPackage layer's metadata
FORMAT = 1
SOURCES = ("INPUT", "INPUT_RASTER", "BOUNDARY", "SIMILARITY_TABLE")
# These belong to one run, and must not carry over into the next.
_FORGOTTEN = ("BENCH", "CUT_FIELD", "REPLACE_EDITS", "CRS", "CUTS", "LOCKED")


@dataclass(frozen=True)
class Recipe:
    algorithm: str
    settings: dict[str, Any]  # under their parameters' names, where they differ from the default
    sources: dict[str, str]  # a path or a layer's source for each of SOURCES that was given; "" if it had none
    totals: list[dict[str, Any]] = field(default_factory=list)  # each bench's row, as the algorithm left it
    hints: dict[str, Any] = field(default_factory=dict)  # for QGIS to draw cuts that were written with no style

    @staticmethod
    def of(
        algorithm: Algorithm, settings: Mapping[str, Any], sources: Mapping[str, str], made: Mapping[str, Any]
    ) -> Recipe:
        """`made` is the hints of the cuts' table."""
        # A raster has no Z but the BENCH that it was given.
        forgotten = set(_FORGOTTEN) - ({"BENCH"} if "INPUT_RASTER" in sources else set())
        kept = {
            p.name: list(value) if isinstance(value, tuple) else value
            for p in algorithm.parameters
            if p.name not in (*forgotten, *SOURCES) and (value := settings.get(p.name)) not in (None, [], p.default)
        }
        hints = {name: hint for name, hint in made.items() if name != "totals"}
        used = {name: source for name, source in sources.items() if name in SOURCES}
        return Recipe(algorithm.id, kept, used, made["totals"], {"grade_field": kept.get("GRADE_FIELD")} | hints)

    def parameters_for(self, algorithm: Algorithm) -> dict[str, Any]:
        """The remembered settings and sources that this algorithm takes."""
        names = {parameter.name for parameter in algorithm.parameters if parameter.kind not in OUTPUT_KINDS}
        return {name: value for name, value in (self.settings | self.sources).items() if name in names}

    def to_json(self, folder: Path | None = None) -> str:
        """With the folder of the cuts' file, the sources are also found after both have moved."""
        nearby = {}
        for name, source in self.sources.items():
            with suppress(ValueError):  # on another drive
                if folder and Path(source.partition("|")[0]).is_absolute():
                    nearby[name] = Path(os.path.relpath(source, folder)).as_posix()
        return json.dumps({"format": FORMAT, **vars(self), "nearby": nearby}, default=str)

    @staticmethod
    def from_json(text: str | None, folder: Path | None = None) -> Recipe | None:
        """None where there is no recipe that this version can read."""
        try:
            stored = json.loads(text or "")
            settings, sources = dict(stored["settings"]), dict(stored["sources"])
            recipe = Recipe(stored["algorithm"], settings, sources, stored["totals"], stored.get("hints", {}))
        except (ValueError, KeyError, TypeError):
            return None
        for name, nearby in stored.get("nearby", {}).items() if folder else ():
            moved = os.path.normpath(Path(folder or "", nearby))
            if not Path(recipe.sources[name].partition("|")[0]).exists() and Path(moved.partition("|")[0]).exists():
                recipe.sources[name] = moved
        return recipe if stored.get("format") == FORMAT else None


def makes_cuts(algorithm: Algorithm) -> bool:
    """Whether its OUTPUT is a cut layer."""
    return any(parameter.name == "REPLACE_EDITS" for parameter in algorithm.of_kind(Kind.FLAG))
