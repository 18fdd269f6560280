"""The rules that given cuts answer to. The usual sizes of new cuts say nothing about those that exist already."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..catalog.settings.drawing import DrawnRules
from ..catalog.settings.given_cuts import GivenCuts
from ..catalog.settings.rules import RuleSettings
from ..model.grid import Grid
from ..runtime.job import Job
from .memory import Memory
from .recall import typed_recipe

_OF_BLOCKS = RuleSettings.parameters(without=["min_cuts", "max_cuts"])


def with_rules_of_cuts(job: Job, grid: Grid) -> Job:
    """The job as if it had been given the rules that CUTS were drawn by, so that its output remembers them too."""
    cuts, typed = job.settings(GivenCuts).cuts, job.settings(RuleSettings)
    if cuts is None:
        return job
    is_ruled = typed != RuleSettings()
    if memory := Memory.from_json(job.given.facts.get("memory")):
        rules = _loosest(memory, [own.name for own in (*DrawnRules.parameters(), *(() if is_ruled else _OF_BLOCKS))])
    elif (typed.max_diameter, typed.min_edge_neighbours, typed.min_neighbours) == (None, None, None) and not any(
        cuts.cells_or_none("similarity")
    ):
        # Polygons that no clustering made are dig lines, even where they run along the blocks' edges.
        rules = {"MINING_WIDTH": typed.min_width * min(grid.dx, grid.dy)}
    else:
        rules = {}
    recipe = typed_recipe(job.given)
    facts = job.given.facts | {"recipe": replace(recipe, settings=recipe.settings | rules).stored()}
    return replace(job, given=replace(job.given, values=job.given.values | rules, facts=facts))


def _loosest(memory: Memory, names: list[str]) -> dict[str, Any]:
    """Blasts may have been drawn by different rules."""
    recipes = [blast.recipe for blast in memory.blasts] or [memory.recipe]
    return {
        name: (max if name.startswith("MAX_") else min)(recipe.settings[name] for recipe in recipes)
        for name in names
        if all(name in recipe.settings for recipe in recipes)
    }
