"""What a run takes from the cuts that it is given, and which block models its caller must read for it.

QGIS and the API both ask here, open those models, and hand them to the engine as the `parts` of its bundle.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..catalog.algorithms import EXPORT, SCORE
from ..catalog.declaration import Algorithm
from ..tables import Bundle
from .blast import Blast
from .memory import Memory
from .recipe import MODELS, SOURCES, Recipe

_SCORING = {parameter.name for parameter in SCORE.parameters}


@dataclass(frozen=True)
class Recall:
    memory: Memory
    typed: Recipe  # what this run was given, which wins

    @staticmethod
    def of(given: Bundle) -> Recall:
        """With nothing remembered, all rests on what was typed."""
        typed = typed_recipe(given)
        return Recall(Memory.from_json(given.facts.get("memory")) or Memory(typed), typed)

    def recipe_of(self, blast: Blast) -> Recipe:
        recipe, typed = blast.recipe, self.typed
        if typed.sources.keys() & set(MODELS):
            if typed.algorithm == SCORE.id and not (blast.name or blast.issue):
                # Cuts that are no blast's are scored afresh on a model that is given with its own settings.
                solvers = {name: value for name, value in recipe.settings.items() if name not in _SCORING}
                recipe = replace(recipe, settings=solvers).without_source("SIMILARITY_TABLE")
            for name in MODELS:
                recipe = recipe.without_source(name)
        settings = recipe.settings | (typed.settings if typed.algorithm == SCORE.id else {})
        return Recipe(recipe.algorithm, settings, recipe.sources | typed.sources, recipe.links | typed.links)

    @property
    def latest(self) -> Recipe:
        name = next((blast.name for blast in self.memory.blasts if blast.name), "")
        return self.recipe_of(Blast(name, 0.0, self.memory.recipe))

    def models_needed(self, settings: Mapping[str, Any]) -> dict[str, Recipe]:
        """By their keys. An issued blast is exported as it was issued, and so needs none for that."""
        name, bench = settings.get("BLAST"), settings.get("BENCH")
        blasts = [blast for blast in self.memory.blasts if blast.answers_to(name, bench)]
        recipes = [self.recipe_of(blast) for blast in blasts if not (blast.issue and self.typed.algorithm == EXPORT.id)]
        needed = [] if settings.get("REOPEN") else recipes if blasts else [self.latest]
        return {recipe.model_key: recipe for recipe in needed}


def cuts_parameter(algorithm: Algorithm) -> str | None:
    """The one whose layer's memory this algorithm uses."""
    return "INPUT" if algorithm.subject == "cuts" else "CUTS" if algorithm is SCORE else None


def source_parameters(algorithm: Algorithm) -> dict[str, str]:
    """The parameter that gives each of a recipe's sources."""
    return {"INPUT": "BLOCKS"} if algorithm.subject == "cuts" else {name: name for name in SOURCES}


def facts_of(typed: Recipe, memory: Memory | None) -> dict[str, Any]:
    return {"recipe": typed.stored(), "memory": memory and memory.to_json()}


def typed_recipe(given: Bundle) -> Recipe:
    return Recipe.restored(given.facts["recipe"]) if "recipe" in given.facts else Recipe()


def lost_model(reason: str, *, had_file: bool = True) -> Bundle:
    """In place of a model that could not be read."""
    return Bundle(facts={"lost": reason, "had_file": had_file})
