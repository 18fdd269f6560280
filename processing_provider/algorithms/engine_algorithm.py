"""Runs any of the catalogue's algorithms: layers in, the engine, layers out."""

from __future__ import annotations

from dataclasses import replace
from functools import cache, partial
from typing import Any

from qgis import utils
from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsVectorLayer

from ...minecut_qgis.blasts.amending import FOLDER, Amending, memory_in
from ...minecut_qgis.catalog.algorithms import DIG_LINES, ESTIMATE
from ...minecut_qgis.catalog.declaration import Kind, Parameter
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.files.outputs import model_left_as_it_was
from ...minecut_qgis.tables import Bundle, Table
from ..blasts.memories import keep_in_file, keep_in_project
from ..blasts.remembering import Remembering
from ..compat import tr
from ..dialogs.wording import with_labels
from ..engine.launcher import Cancelled, Listener
from ..layers.destinations import Destinations, project_for
from ..layers.inputs import cannot_open, too_long
from ..layers.reading import layers_at
from ..layers.values import is_given, survey_file_of
from ..maps.styles import style_for
from .base import DeclaredAlgorithm, find_engine, listener_for
from .loading import Arrival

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
            self._remembering_for(parameters, context)
        except MineCutError as error:
            return False, self._worded(str(error))
        # QGIS would refuse the files that only the engine can open.
        files = [
            own.name
            for own in self.declared.of_kind(Kind.POLYGONS)
            if survey_file_of(parameters.get(own.name), context)
        ]
        stand_ins = {name: QgsVectorLayer("Polygon?crs=EPSG:3857", name, "memory") for name in files}
        fields = {own.name: None for own in self.declared.of_kind(Kind.FIELD) if own.parent in files}
        if self.declared is ESTIMATE:  # these may be fields of the assays
            fields |= dict.fromkeys(("GRADE_FIELDS", "DOMAIN_FIELD", "HOLE_FIELD"))
        is_valid, message = super().checkParameterValues(parameters | stand_ins | fields, context)
        return is_valid, self._worded(message)

    def prepareAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """Processing would swallow the words of an error raised here, so it waits for the run."""
        self._refusal: MineCutError | None = None
        self._amended: Arrival | None = None
        self._destinations: list[Destinations] = []
        try:
            self._remembering = self._remembering_for(parameters, context)  # a model's steps are not checked beforehand
            self._inputs = self._remembering.take_inputs(context)
            amending = self._remembering.amending
            self._is_loaded = bool(amending and layers_at(amending.place, project_for(parameters.get("OUTPUT"))))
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

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        for destinations in self._destinations:
            destinations.finish()
        if self._amended and self._remembering.amending:
            for layer in layers_at(self._remembering.amending.place, context.project()):
                self._amended.renew(layer)
        return {}

    def _asked_for(self, parameters: Values) -> list[Parameter]:
        return [own for own in self.declared.of_kind(Kind.LAYER_OUT, Kind.FILE_OUT) if is_given(parameters, own.name)]

    def _remembering_for(self, parameters: Values, context: QgsProcessingContext) -> Remembering:
        places = Destinations(self, self._asked_for(parameters), parameters, context, QgsProcessingFeedback()).places
        return Remembering(self, self.declared, parameters, places, context)

    def _run(self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        inputs, amending, asked = self._inputs, self._remembering.amending, self._asked_for(parameters)
        amended = [output for output in asked if amending and output.name == "OUTPUT"]
        destinations = Destinations(self, [own for own in asked if own not in amended], parameters, context, feedback)
        in_place = Destinations(self, amended, parameters, context, feedback)
        self._destinations = [destinations, in_place]
        destinations.check([*inputs.places, *([amending.place] if amending else [])])
        for note in inputs.notes:
            feedback.pushWarning(note)

        @cache
        def read() -> Bundle:
            given = inputs.read(context, feedback)
            self._remembering.add_to(given, context, feedback)
            return given

        wanted = [*(output.name for output in asked), *(["OUTPUT", FOLDER] if amending else [])]
        made = find_engine().run(self.declared.id, read, wanted, self._listener(feedback))
        if feedback.isCanceled():
            if (
                amending
                or made.values.get("CUTS") == 0
                or sum(map(len, made.tables.values())) > MOST_ROWS_AFTER_A_CANCEL
            ):
                raise Cancelled
            feedback.pushWarning(tr("Cancelled: the outputs hold the best result so far."))
        if inputs.raster and (blocks := made.tables.get("OUTPUT_BLOCKS")):
            blocks.columns = read().tables["INPUT"].columns | blocks.columns
        for table in made.tables.values():
            table.hints.setdefault("grade_field", read().values.get("GRADE_FIELD"))
            if "crs" in table.hints and not inputs.crs.isValid():  # an imported file may state its own
                inputs.crs.createFromString(table.hints["crs"])
        if amending:
            written = self._amend(amending, made, destinations, in_place, context)
        else:
            written = destinations.write(made, inputs.originals, inputs.crs)
        if (place := destinations.places.get(self.declared.model_output)) and (text := model_left_as_it_was(place)):
            feedback.pushWarning(text)
        self._finish_layers(made, destinations, context, feedback)
        if feedback.isCanceled():  # Processing post-processes no task that was cancelled
            destinations.finish_new_files()
        return made.values | written

    def _amend(
        self,
        amending: Amending,
        made: Bundle,
        others: Destinations,
        in_place: Destinations,
        context: QgsProcessingContext,
    ) -> Values:
        inputs, cuts = self._inputs, made.tables["OUTPUT"]

        def create(empty: Table) -> None:
            in_place.write(Bundle(tables={"OUTPUT": empty}), None, inputs.crs)

        written = others.write(made, inputs.originals, inputs.crs, partial(amending.write, made, create))
        self._amended = self._arrival(cuts)
        if amending.folder:
            return written | {FOLDER: str(amending.folder)}
        written["OUTPUT"] = in_place.amended("OUTPUT", cuts, is_loaded=self._is_loaded)
        for destination in in_place.layers.values():
            self._amended.await_loading(destination, context)
        return written

    def _finish_layers(
        self, made: Bundle, destinations: Destinations, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        for name, destination in destinations.layers.items():
            arrival, place = self._arrival(made.tables[name]), destinations.places.get(name)
            if arrival.memory:
                if place and place[0].suffix.lower() == ".gpkg" and not keep_in_file(arrival.memory, place):
                    feedback.pushWarning(tr("The block model and settings could not be noted in the GeoPackage."))
                if temporary := context.temporaryLayerStore().mapLayer(destination):
                    keep_in_project(arrival.memory, temporary)
            arrival.await_loading(destination, context)

    def _arrival(self, table: Table) -> Arrival:
        outlines, has_drawn = self._inputs.origins.get("BOUNDARY"), self.declared is DIG_LINES
        return Arrival(style_for(table), memory_in(table), has_drawn, outlines.link.get("id", "") if outlines else "")

    def _listener(self, feedback: QgsProcessingFeedback) -> Listener:
        plain = listener_for(feedback)

        def hear(kind: str, content: Any) -> None:
            plain.hear(kind, self._worded(content) if isinstance(content, str) else content)

        return replace(plain, hear=hear)

    def _worded(self, message: str) -> str:
        """On the desktop, batches and models run from dialogs too."""
        return with_labels(message, self.declared) if self.is_in_a_dialog or utils.iface is not None else message
