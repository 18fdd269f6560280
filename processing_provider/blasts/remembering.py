"""One run's use of recipes: what it takes from the cuts that it is given, and what it leaves with those it makes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from ...minecut_qgis.blasts.recipe import SOURCES, Recipe
from ...minecut_qgis.catalog.algorithms import EXPORT, SCORE
from ...minecut_qgis.catalog.declaration import Algorithm
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.tables import Bundle, Table
from ..compat import tr
from ..layers.inputs import Inputs
from ..layers.values import is_given, layer_of
from ..maps.benches import is_cut_layer
from .hand_edits import has_stale_figures
from .recipes import Memory, Values, memory_of


def scoring_inputs(memory: Memory, context: QgsProcessingContext, given: Values) -> Inputs:
    """All that Score clusters would read for these cuts, but for the cuts themselves."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"minecut:{SCORE.id}")
    return Inputs(algorithm, SCORE, memory.parameters_for(SCORE, context, given), context)


class Remembering:
    """Made on the main thread. `parameters` are those to run with."""

    def __init__(self, declared: Algorithm, parameters: Values, context: QgsProcessingContext) -> None:
        self.parameters, self._declared, self._notes = parameters, declared, list[str]()
        self._for_export: Inputs | None = None
        cuts = layer_of(parameters.get("INPUT" if declared is EXPORT else "CUTS"), context)
        self._memory = memory = memory_of(cuts)
        if declared is not EXPORT:
            _refuse_cuts_as_blocks(declared, layer_of(parameters.get("INPUT"), context))
        if memory and declared is SCORE and not any(is_given(parameters, name) for name in ("INPUT", "INPUT_RASTER")):
            defaults = {parameter.name: parameter.default for parameter in declared.parameters}
            typed = {
                name: value
                for name, value in parameters.items()
                if is_given(parameters, name) and (defaults.get(name) is None or value != defaults[name])
            }
            self.parameters = memory.parameters_for(declared, context, typed)
            self._notes.append(tr("The cuts remember their block model and settings: {}.").format(_listed(memory)))
        elif memory and declared is EXPORT and has_stale_figures(cuts):
            blocks = {"INPUT": parameters["BLOCKS"], "INPUT_RASTER": None} if is_given(parameters, "BLOCKS") else {}
            try:
                self._for_export = scoring_inputs(memory, context, blocks)
            except MineCutError as error:
                self._notes.append(str(error))
        if declared is EXPORT and memory:
            self.parameters = parameters | {"BLOCKS": None}  # it is read with the remembered settings, if at all

    def add_to(self, given: Bundle, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> None:
        for note in self._notes:
            feedback.pushInfo(note)
        if self._memory and self._declared is EXPORT:
            given.values["RECIPE"] = self._memory.recipe.settings
        if self._for_export:
            scoring = self._for_export.read(context, feedback)
            given.values["RECIPE"], scoring.tables["BLOCKS"] = scoring.values, scoring.tables.pop("INPUT")
            given.tables |= scoring.tables

    def memory_for(self, cuts: Table, inputs: Inputs, settings: Values) -> Memory:
        origins = {name: origin for name, origin in inputs.origins.items() if name in SOURCES}
        sources = {name: origin.source for name, origin in origins.items()}
        recipe = Recipe.of(self._declared, settings, sources, cuts.hints)
        if self._declared is SCORE and self._memory:
            # Scored cuts are still redrawn by, and measured against, the solver that drew them.
            first, scored = self._memory.recipe, {parameter.name for parameter in SCORE.parameters}
            own = {name: value for name, value in first.settings.items() if name not in scored}
            recipe = replace(first, settings=own | recipe.settings, sources=sources, hints=recipe.hints)
        return Memory(recipe, {name: origin.link for name, origin in origins.items()})


def _refuse_cuts_as_blocks(declared: Algorithm, layer: Any) -> None:
    if is_cut_layer(layer) and memory_of(layer):
        takes_cuts = any(parameter.name == "CUTS" for parameter in declared.parameters)
        advice = tr("give it as CUTS") if takes_cuts else tr("give the blocks that they were drawn on")
        raise MineCutError(tr("INPUT is '{}', a layer of cuts and not of blocks: {}.").format(layer.name(), advice))


def _listed(memory: Memory) -> str:
    sources = {
        name: source.partition("|")[0] or tr("a temporary layer") for name, source in memory.recipe.sources.items()
    }
    return ", ".join(f"{name} {value!r}" for name, value in (sources | memory.recipe.settings).items())
