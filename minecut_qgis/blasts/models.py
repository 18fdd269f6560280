"""The block models that a layer's blasts remember, each read once, and a scorer for each blast's ground."""

from __future__ import annotations

import json
from dataclasses import replace

import numpy as np
import shapely

from ..catalog.algorithms import SCORE
from ..catalog.settings.blocks import BlockFields
from ..clustering.problem.setup import BenchProblems
from ..errors import MineCutError
from ..model.bench_polygons import boundaries, read_outlines
from ..model.block_model import BlockModel
from ..results.scoring import Scorer, Squares
from ..runtime.job import Job
from ..tables import Bundle, Table
from .blast import Blast
from .layer import CutLayer, outline_of
from .recall import Recall
from .recipe import READING, Recipe
from .surroundings import Surroundings, read_around


class NoModel(MineCutError):
    """A blast cannot be scored today."""


class Models:
    def __init__(self, job: Job) -> None:
        self._job, self.recall = job, Recall.of(job.given)
        self._parts = job.given.parts
        if not self._parts and "CUTS" in job.given.tables and "INPUT" in job.given.tables:
            self._parts = {self.recall.latest.model_key: job.given}  # the cuts remember nothing
        self._models: dict[str, tuple[Surroundings, Squares]] = {}
        self._scorers: dict[str, Scorer] = {}

    def has(self, recipe: Recipe) -> bool:
        return "INPUT" in self._part(recipe).tables

    def ever_had(self, recipe: Recipe) -> bool:
        """Cuts that were drawn on a frame in memory, or remember nothing, have lost no file."""
        return bool(self._part(recipe).facts.get("had_file"))

    def job_of(self, recipe: Recipe) -> Job:
        """As Score clusters would be given it."""
        part = self._part(recipe)
        # A raster's bands have become fields there.
        values = SCORE.settings(recipe.settings) | {name: part.values[name] for name in READING & part.values.keys()}
        tables = {name: table for name, table in part.tables.items() if name in ("INPUT", "SIMILARITY_TABLE")}
        return replace(self._job, given=Bundle(values | {"BENCH": None}, tables, facts=self._job.given.facts))

    def model_of(self, recipe: Recipe, ground: shapely.Geometry | None = None) -> BlockModel:
        """All of it, or at least what lies around this ground."""
        if not self.has(recipe):
            raise NoModel(self._part(recipe).facts.get("lost", "No block model is at hand: give BLOCKS."))
        known = self._models.get(recipe.model_key)
        if not (known and known[0].covers(ground)):
            self._models[recipe.model_key] = known = read_around(self.job_of(recipe), ground), {}
            self._scorers.clear()
        return known[0].model

    def scorer_of(self, layer: CutLayer, blast: Blast, *, with_similarity: bool) -> Scorer:
        """One serves all the benches that a run drew under this name, as its rules may rest on them all."""
        recipe = self.recall.recipe_of(blast)
        fellows = [own for own in layer.memory.blasts if own.name == blast.name and own.recipe == blast.recipe]
        ground = None  # similarity is scaled by all of a bench
        if blast.name and blast.outline and not with_similarity:
            ground = shapely.geometrycollections([outline_of(blast), *layer.shapes[layer.rows_of(blast)]])
        model = self.model_of(recipe, ground)
        key = json.dumps([blast.name, recipe.stored(), [own.outline for own in fellows]])
        if (z := model.bench_near(blast.bench)) is None:
            raise NoModel(f"The model has no bench {blast.bench:.10g}.")
        if key not in self._scorers or all(bench.z != z for bench in self._scorers[key].problems.benches):
            levels = {z: own for own in fellows if (z := model.bench_near(own.bench)) is not None}
            outlines = {z: self._outline(layer, own, model, z) for z, own in levels.items()}
            model = model.within({z: outline for z, outline in outlines.items() if outline is not None})
            job, benches = self.job_of(recipe), [model.benches(z)[0] for z in sorted(levels)]
            self._scorers[key] = Scorer(job, BenchProblems(job, model, benches), self._models[recipe.model_key][1])
        return self._scorers[key]

    def _part(self, recipe: Recipe) -> Bundle:
        return self._parts.get(recipe.model_key, Bundle())

    def _outline(self, layer: CutLayer, blast: Blast, model: BlockModel, z: float) -> shapely.Geometry | None:
        feedback, typed = self._job.feedback, self._job.settings(BlockFields).boundary
        if typed is not None and not (blast.name or blast.issue):
            return boundaries(read_outlines(typed, model.elevations, feedback, only=z), model.elevations.centres)[z]
        covered, outline = shapely.union_all(layer.shapes[layer.rows_of(blast)]), outline_of(blast)
        if outline is None and (source := self._part(self.recall.recipe_of(blast)).tables.get("BOUNDARY")):
            return self._among(source, covered, model, z)
        if outline is not None and not covered.is_empty and not outline.intersects(covered):
            feedback.warn(f"{blast.title}: the polygons have left their outline, so it is passed over.")
            return None
        return outline

    def _among(self, source: Table, covered: shapely.Geometry, model: BlockModel, z: float) -> shapely.Geometry | None:
        """Older cuts remember a layer of outlines, to which later blasts may have been added."""
        outlines = read_outlines(source, model.elevations, self._job.feedback, only=z)
        shapes = outlines.shapes[outlines.on(z)]
        shared = shapely.area(shapely.intersection(shapes, covered))
        is_own = shared > np.minimum(shapely.area(shapes), covered.area) / 2
        if not is_own.all():
            self._job.feedback.info(
                f"Bench {z:.10g}: {np.count_nonzero(~is_own)} outline(s) hold no cuts, and are passed over."
            )
        return shapely.union_all(shapes[is_own]) if is_own.any() else None
