"""Runs any of the catalogue's algorithms: layers in, the engine, layers out."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from qgis import utils
from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from ...minecut_qgis.blasts.recipe import makes_cuts
from ...minecut_qgis.catalog.declaration import OUTPUT_KINDS, Kind
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.tables import Bundle
from ..blasts.hand_edits import refuse_to_replace_edits
from ..blasts.remembering import Remembering
from ..compat import tr
from ..dialogs.wording import with_labels
from ..engine.launcher import Cancelled, Listener
from ..layers.destinations import Destinations
from ..layers.inputs import Inputs, cannot_open, too_long
from ..layers.values import is_given
from ..maps.styles import style_for
from . import loading
from .base import DeclaredAlgorithm, find_engine, listener_for

Values = dict[str, Any]
# After a cancel, writing more rows than this would keep the user waiting.
MOST_ROWS_AFTER_A_CANCEL = 20_000


class EngineAlgorithm(DeclaredAlgorithm):
    is_in_a_dialog = False

    def createInstance(self) -> EngineAlgorithm:
        copy = EngineAlgorithm(self.declared)
        copy.is_in_a_dialog = self.is_in_a_dialog
        return copy

    def checkParameterValues(self, parameters: Values, context: QgsProcessingContext) -> tuple[bool, str]:
        try:
            # QGIS calls a file that it cannot read "not found", which would send the user the wrong way.
            given = parameters.get("INPUT") if self.declared.of_kind(Kind.LAYER) else None
            if isinstance(given, str) and given:
                if cause := too_long(given):
                    raise MineCutError(cause)
                if not self.parameterDefinition("INPUT").checkValueIsAcceptable(given, context):
                    raise MineCutError(cannot_open("INPUT"))
            self._spare_hand_edits(parameters, context)
        except MineCutError as error:
            return False, self._worded(str(error))
        is_valid, message = super().checkParameterValues(parameters, context)
        return is_valid, self._worded(message)

    def prepareAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """Processing would swallow the words of an error raised here, so it waits for the run."""
        self._refusal: MineCutError | None = None
        try:
            self._spare_hand_edits(parameters, context)  # a model's steps are not checked beforehand
            self._remembering = Remembering(self.declared, parameters, context)
            self._inputs = Inputs(self, self.declared, self._remembering.parameters, context)
        except MineCutError as error:
            self._refusal = error
        return True

    def work(self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        try:
            if self._refusal:
                raise self._refusal
            return self._run(parameters, context, feedback)
        except MineCutError as error:
            raise MineCutError(self._worded(str(error))) from None

    def _destinations(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> tuple[list[str], Destinations]:
        wanted = [output for output in self.declared.of_kind(*OUTPUT_KINDS) if is_given(parameters, output.name)]
        return [output.name for output in wanted], Destinations(self, wanted, parameters, context, feedback)

    def _spare_hand_edits(self, parameters: Values, context: QgsProcessingContext) -> None:
        has_flag = makes_cuts(self.declared)
        if not (has_flag and self.parameterAsBoolean(parameters, "REPLACE_EDITS", context)):
            places = self._destinations(parameters, context, QgsProcessingFeedback())[1].places
            refuse_to_replace_edits(places, context.project(), tr(", or set REPLACE_EDITS") if has_flag else "")

    def _run(self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        inputs, (wanted, destinations) = self._inputs, self._destinations(parameters, context, feedback)
        destinations.check(inputs.places)
        for note in inputs.notes:
            feedback.pushWarning(note)
        engine, given = find_engine(), inputs.read(context, feedback)
        self._remembering.add_to(given, context, feedback)
        made = engine.run(self.declared.id, given, wanted, self._listener(feedback))
        if feedback.isCanceled():
            if made.values.get("CUTS") == 0 or sum(map(len, made.tables.values())) > MOST_ROWS_AFTER_A_CANCEL:
                raise Cancelled
            feedback.pushWarning(tr("Cancelled: the outputs hold the best result so far."))
        if inputs.raster and (blocks := made.tables.get("OUTPUT_BLOCKS")):
            blocks.columns = given.tables["INPUT"].columns | blocks.columns
        for table in made.tables.values():
            table.hints["grade_field"] = given.values.get("GRADE_FIELD")
        written = destinations.write(made, inputs.originals, inputs.crs)
        self._finish_layers(made, destinations, context, feedback)
        return made.values | written

    def _finish_layers(
        self, made: Bundle, destinations: Destinations, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        for name, destination in destinations.layers.items():
            table, memory = made.tables[name], None
            if name == "OUTPUT" and makes_cuts(self.declared) and "totals" in table.hints:
                settings = self._inputs.settings(context)
                memory = self._remembering.memory_for(table, self._inputs, settings)
                place = destinations.places.get(name)
                if place and place[0].suffix.lower() == ".gpkg" and not memory.keep_in_file(place):
                    feedback.pushWarning(tr("The block model and settings could not be noted in the GeoPackage."))
                if temporary := context.temporaryLayerStore().mapLayer(destination):
                    memory.keep_in_project(temporary)
            arrive = partial(loading.arrive, style=style_for(table), memory=memory)
            loading.when_loaded(destination, arrive, context, on_top=memory is not None)

    def _listener(self, feedback: QgsProcessingFeedback) -> Listener:
        plain = listener_for(feedback)

        def hear(kind: str, content: Any) -> None:
            plain.hear(kind, self._worded(content) if isinstance(content, str) else content)

        return replace(plain, hear=hear)

    def _worded(self, message: str) -> str:
        """On the desktop, batches and models run from dialogs too."""
        return with_labels(message, self.declared) if self.is_in_a_dialog or utils.iface is not None else message
