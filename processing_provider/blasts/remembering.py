"""One run's dealings with cut layers: what it recalls from them, which it amends, and which it must spare."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from ...minecut_qgis.blasts.amending import EARLIER, FOLDER, Amending
from ...minecut_qgis.blasts.hand_edits import or_replace, refuse_to_replace
from ...minecut_qgis.blasts.recall import Recall, cuts_parameter, facts_of, lost_model, source_parameters
from ...minecut_qgis.blasts.recipe import Recipe, file_of
from ...minecut_qgis.catalog.algorithms import ISSUE, SCORE
from ...minecut_qgis.catalog.declaration import Algorithm
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.files.outputs import Place
from ...minecut_qgis.tables import Bundle
from ..compat import tr
from ..layers import reading
from ..layers.inputs import Inputs
from ..layers.values import is_given, layer_of, read_settings
from ..maps.benches import is_cut_layer
from ..maps.crs import crs_of
from .memories import SourceIsGone, Values, memory_at, memory_of, parameters_for


class RecalledModels:
    """Found on the main thread, and read on any. `typed` holds the sources that a run was given."""

    def __init__(self, recipes: Mapping[str, Recipe], typed: Values, context: QgsProcessingContext) -> None:
        self._found, self._lost, self.notes = dict[str, Inputs](), dict[str, Bundle](), list[str]()
        self.layers: list[QgsMapLayer] = []
        for key, recipe in recipes.items():
            try:
                parameters = parameters_for(recipe, SCORE, context, typed)
            except SourceIsGone as error:
                self._lost[key] = lost_model(str(error))
                continue
            self.layers += filter(None, (layer_of(parameters.get(name), context) for name in recipe.sources))
            algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"minecut:{SCORE.id}")
            self._found[key] = Inputs(algorithm, SCORE, parameters, context)
            if recipe.sources.keys() - typed.keys():
                self.notes.append(tr("The cuts remember their block model and settings: {}.").format(_listed(recipe)))
        self.unsaved = [own.name() for own in self.layers if isinstance(own, QgsVectorLayer) and own.isModified()]

    @property
    def inputs(self) -> list[Inputs]:
        return list(self._found.values())

    def read(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Bundle]:
        return {key: inputs.read(context, feedback) for key, inputs in self._found.items()} | self._lost


class Remembering:
    """Made on the main thread. `places` are those of the run's outputs."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        declared: Algorithm,
        parameters: Values,
        places: Mapping[str, Place],
        context: QgsProcessingContext,
    ) -> None:
        self._algorithm, self._declared, self._parameters = algorithm, declared, parameters
        self._settings = settings = read_settings(algorithm, declared, parameters, context)
        cuts = layer_of(parameters.get(cuts_parameter(declared) or "CUTS"), context)
        folder = algorithm.parameterAsFileOutput(parameters, FOLDER, context) if is_given(parameters, FOLDER) else ""
        self.amending = Amending.of(
            declared, settings, next(iter(reading.places_of(cuts)), None), places.get("OUTPUT"), folder
        )
        if self.amending and self.amending.table_name == EARLIER:
            cuts = next(iter(reading.layers_at(self.amending.place, context.project())), None)
        self._memory = memory_of(cuts) or (self.amending.memory if self.amending else None)
        self._spare_hand_edits(places, context)

    def take_inputs(self, context: QgsProcessingContext) -> Inputs:
        declared, parameters, names = self._declared, self._parameters, source_parameters(self._declared)
        if declared.subject != "cuts":
            _refuse_cuts_as_blocks(declared, layer_of(parameters.get("INPUT"), context))
        inputs = Inputs(self._algorithm, declared, parameters, context)
        origins = {source: inputs.origins[name] for source, name in names.items() if name in inputs.origins}
        recipe = Recipe.of(declared, inputs.settings(context), {name: own.source for name, own in origins.items()})
        self.recipe = replace(recipe, links={name: own.link for name, own in origins.items()})
        self._models = RecalledModels({}, {}, context)
        if not (self._memory and cuts_parameter(declared)):
            inputs.check_model_is_given()
            inputs.leave_out("BLOCKS")  # no settings say how to read it
        else:
            typed = {source: parameters[name] for source, name in names.items() if is_given(parameters, name)}
            self._models = RecalledModels(
                Recall(self._memory, self.recipe).models_needed(self._settings), typed, context
            )
            if declared is ISSUE and (unsaved := self._models.unsaved):
                raise MineCutError(
                    tr("The model '{}' has edits that are not saved yet: save them first.").format(unsaved[0])
                )
            inputs.leave_out(*names.values())
            inputs.places += [place for model in self._models.inputs for place in model.places]
            if declared is SCORE:
                inputs.crs = self._models.inputs[0].crs if self._models.inputs else inputs.crs
        if amending := self.amending:
            amending.check_crs(
                lambda _: not inputs.crs.isValid() or inputs.crs == crs_of(reading.opened(amending.place))
            )
        return inputs

    def add_to(self, given: Bundle, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> None:
        for note in self._models.notes:
            feedback.pushInfo(note)
        for name in self._models.unsaved:
            feedback.pushWarning(tr("The figures rest on edits of '{}' that are not saved yet.").format(name))
        given.facts |= facts_of(self.recipe, self._memory)
        given.parts |= self._models.read(context, feedback)
        if self.amending:
            self.amending.add_to(given)

    def _spare_hand_edits(self, places: Mapping[str, Place], context: QgsProcessingContext) -> None:
        declared, replaces_edits = self._declared, bool(self._settings.get("REPLACE_EDITS"))
        if self.amending and _has_unsaved_edits(self.amending.place, context):
            raise MineCutError(
                tr("'{}' has edits that are not saved yet: save them first.").format(self.amending.place[0])
            )
        for name, place in places.items():
            if self.amending and name == "OUTPUT":
                continue
            if not replaces_edits and _has_unsaved_edits(place, context):
                message = tr("{} would replace '{}', which has edits that are not saved yet: choose another file{}.")
                raise MineCutError(message.format(name, place[0], or_replace(declared)))
            if place[0].is_file() and is_cut_layer(layer := reading.opened(place)):
                cuts = list(layer.getFeatures())
                table = reading.table_of(
                    [*map(reading.row_of, cuts)], [*map(reading.shape_of, cuts)], layer.fields().names()
                )
                successor = self._memory if declared is SCORE else None
                refuse_to_replace(
                    declared, name, place, table, memory_at(place), successor=successor, replaces_edits=replaces_edits
                )


def _has_unsaved_edits(place: Place, context: QgsProcessingContext) -> bool:
    return any(layer.isModified() for layer in reading.layers_at(place, context.project()))


def _refuse_cuts_as_blocks(declared: Algorithm, layer: QgsMapLayer | None) -> None:
    if layer and is_cut_layer(layer) and memory_of(layer):
        advice = tr("give it as CUTS") if declared.takes("CUTS") else tr("give the blocks that they were drawn on")
        raise MineCutError(tr("INPUT is '{}', a layer of cuts and not of blocks: {}.").format(layer.name(), advice))


def _listed(recipe: Recipe) -> str:
    sources = {
        name: str(file_of(source) or source or tr("a temporary layer")) for name, source in recipe.sources.items()
    }
    return ", ".join(f"{name} {value!r}" for name, value in (sources | recipe.settings).items())
