"""What a cut layer remembers beside its rows, and how that is stored.

A GeoPackage keeps it in the layer's metadata, a frame in its `attrs`, and QGIS's project for any other layer.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..errors import MineCutError
from .blast import Blast, Issue
from .recipe import Recipe

KEY = "MINECUT_RECIPE"
FORMAT = 2


@dataclass(frozen=True)
class Memory:
    recipe: Recipe  # of the latest run, and so of any polygons that belong to no blast here
    blasts: tuple[Blast, ...] = ()
    hints: dict[str, Any] = field(default_factory=dict)  # for QGIS to draw cuts that were written with no style
    loose: list[Any] = field(
        default_factory=list
    )  # what a schedule mines outside its cuts: period, destination, tonnes

    def blast_at(self, name: str, bench: float) -> Blast | None:
        return next((blast for blast in self.blasts if blast.is_at(name, bench)), None)

    def with_blasts(self, blasts: Iterable[Blast]) -> Memory:
        """Each takes the place of the one with its name and bench, or else comes last."""
        kept = list(self.blasts)
        for blast in blasts:
            at = next((at for at, own in enumerate(kept) if own.is_at(blast.name, blast.bench)), len(kept))
            kept[at : at + 1] = [blast]
        return replace(self, blasts=tuple(kept))

    def to_json(self, folder: Path | None = None) -> str:
        """`folder` is that of the cuts' file. Recipes and outlines that blasts share are stored once."""
        recipes, outlines = [self.recipe], list[Any]()

        def place(item: Any, items: list[Any]) -> int:
            items += [item] * (item not in items)
            return items.index(item)

        blasts = [
            vars(blast)
            | {"recipe": place(blast.recipe, recipes), "outline": place(blast.outline, outlines)}
            | {"issue": blast.issue and vars(blast.issue)}
            for blast in self.blasts
        ]
        stored = {"recipes": [recipe.stored(folder) for recipe in recipes], "outlines": outlines, "blasts": blasts}
        return json.dumps({"format": FORMAT, **stored, "hints": self.hints, "loose": self.loose})

    @staticmethod
    def from_json(text: str | None, folder: Path | None = None) -> Memory | None:
        """None where nothing is stored. What cannot be read is refused, as it may record an issue."""
        if not text:
            return None
        try:
            stored = json.loads(text)
            if stored["format"] <= FORMAT:
                return (_of_one_recipe if stored["format"] == 1 else _of_blasts)(stored, folder)
        except (ValueError, LookupError, TypeError) as error:
            raise MineCutError(f"The record of these cuts is damaged ({error}): go back to a copy.") from None
        raise MineCutError("These cuts were saved by a later version of MineCut: upgrade it.")


def _of_blasts(stored: Mapping[str, Any], folder: Path | None) -> Memory:
    recipes = [Recipe.restored(recipe, folder) for recipe in stored["recipes"]]
    blasts = (
        blast
        | {"recipe": recipes[blast["recipe"]], "outline": stored["outlines"][blast["outline"]]}
        | {"issue": blast["issue"] and Issue(**blast["issue"])}
        for blast in stored["blasts"]
    )
    return Memory(recipes[0], tuple(Blast(**blast) for blast in blasts), stored["hints"], stored["loose"])


def _of_one_recipe(stored: Mapping[str, Any], folder: Path | None) -> Memory:
    """As version 1.1 stored it: a draft on each bench, whose outline is a source among the others."""
    recipe, hints, rows = Recipe.restored(stored, folder), stored.get("hints", {}), stored["totals"]
    is_flat, blasts = not hints.get("z_field") and hints.get("levels") == [0], []
    for bench in dict.fromkeys(row["bench"] for row in rows):
        first, *other_solutions = (row for row in rows if row["bench"] == bench)
        # Its tonnes and its leftover were those of the whole bench.
        drawn = {
            name: cell
            for name, cell in first.items()
            if name not in ("left_t", "tonnes") or "BOUNDARY" not in recipe.sources
        }
        blasts.append(Blast("", bench, recipe, is_flat=is_flat, drawn={} if other_solutions else drawn))
    return Memory(recipe, tuple(blasts), hints)
