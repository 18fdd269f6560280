"""Where a run's outputs go: checks those places before the solve, and writes all of them or none after it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from ...minecut_qgis.catalog.declaration import Kind, Parameter
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.files import databases
from ...minecut_qgis.files.outputs import Place, all_or_nothing, check_outputs, other_layers, place_of
from ...minecut_qgis.tables import Bundle, Table
from .. import compat
from ..compat import tr
from ..maps import styles
from . import writing
from .reading import layers_at, opened
from .writing import Originals


class Destinations:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        outputs: list[Parameter],
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self._algorithm, self._outputs, self._parameters = algorithm, outputs, parameters
        self._context, self._feedback = context, feedback
        self._texts = {output.name: _text_of(parameters[output.name], context) for output in outputs}
        places = {output.name: _place_of(output, self._texts[output.name], context) for output in outputs}
        self.places = {name: place for name, place in places.items() if place}
        self.layers: dict[str, str] = {}  # what the context calls each layer that has been written

    def check(self, inputs: Iterable[Place]) -> None:
        check_outputs(self.places, inputs)

    def write(
        self,
        made: Bundle,
        originals: Originals | None,
        crs: QgsCoordinateReferenceSystem,
        last: Callable[[], object] | None = None,
    ) -> dict[str, str]:
        """Returns where each output went. The outputs of blocks extend the originals. `last` counts as one of them."""
        written = {}
        with all_or_nothing(path for path, _ in self.places.values()):
            for output in self._outputs:
                name, extended = output.name, originals if output.shape == "blocks" else None
                if output.kind is Kind.FILE_OUT:
                    written[name] = self._algorithm.parameterAsFileOutput(self._parameters, name, self._context)
                    Path(written[name]).write_bytes(made.files[name])
                else:
                    written[name] = self._write_layer(output, made.tables[name], extended, crs)
            if last:
                last()
        return written

    def amended(self, name: str, table: Table) -> str:
        """For an output that was changed where it lies. Loads it if that is asked for and it is not loaded yet."""
        (path, layer), value, context = self.places[name], self._parameters[name], self._context
        destination = self.layers.pop(name, f"{path}|layername={layer}")
        if style := styles.style_for(table):
            self._store_style(style, self.places[name])
        project = value.destinationProject if isinstance(value, QgsProcessingOutputLayerDefinition) else None
        if project and not layers_at(self.places[name], project):
            context.addLayerToLoadOnCompletion(destination, QgsProcessingContext.LayerDetails(layer, project, name))
            self.layers[name] = destination
        return self._result(name, destination)

    def _write_layer(
        self, output: Parameter, table: Table, source: Originals | None, crs: QgsCoordinateReferenceSystem
    ) -> str:
        name = output.name
        path, layer = self.places.get(name, (Path(self._texts[name]), None))
        value, is_csv = self._parameters[name], path.suffix.lower() == ".csv"
        if layer and (not self._is_file_alone(name) or databases.is_database(path)):
            value = _into_layer(value, self._texts[name], path, layer)
        table = writing.with_wkt(table) if is_csv and source is None else table
        fields, shape = writing.fields_for(table, source, is_csv), writing.wkb_type_for(table, source)
        open_sink = partial(self._algorithm.parameterAsSink, {name: value}, name, self._context, fields, shape, crs)
        try:
            sink, destination = open_sink()
        except QgsProcessingException:
            if not layer:
                raise
            # While a GeoPackage is loaded by its path alone, QGIS 3.22 finds a new layer in it only at the second try.
            sink, destination = open_sink()
        if sink is None:
            raise MineCutError(self._algorithm.invalidSinkError(self._parameters, name))
        try:
            writing.fill(sink, name, table, source, is_csv)
        finally:
            writing.close(sink)
        if not crs.isValid():
            writing.forget_crs(destination, self._context)
        # A block model stays its file's only table, or QGIS 3.22 would ask a script which one to open.
        keeps_style = destination.partition("|")[0].lower().endswith(".gpkg") and output.shape != "points"
        if keeps_style and (style := styles.style_for(table)):
            self._store_style(style, (Path(destination.partition("|")[0]), layer))
        self.layers[name] = destination
        return self._result(name, destination)

    def _is_file_alone(self, name: str) -> bool:
        return "|layername=" not in self._texts[name] and not self._texts[name].startswith("ogr:")

    def _result(self, name: str, destination: str) -> str:
        place = self.places.get(name)
        is_whole_file = place and place[1] and self._is_file_alone(name) and not other_layers(place)
        return destination.partition("|")[0] if is_whole_file else destination

    def _store_style(self, style: styles.Style, place: Place) -> None:
        layer, name = opened(place), f"MineCut {place[1] or ''}".strip()
        if layer.isValid():
            style(layer)
            if error := compat.save_default_style(layer, name):
                self._feedback.pushWarning(tr("The style could not be saved in the GeoPackage: {}").format(error))


def _text_of(value: Any, context: QgsProcessingContext) -> str:
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    return str(value.valueAsString(context.expressionContext())[0] if isinstance(value, QgsProperty) else value)


def _place_of(output: Parameter, text: str, context: QgsProcessingContext) -> Place | None:
    """Temporary layers and databases on servers have none."""
    provider, colon, _ = text.removeprefix("ogr:").partition(":")
    if text == "TEMPORARY_OUTPUT" or text.startswith("/vsi") or (colon and len(provider) > 1 and provider.isalpha()):
        return None
    if output.kind is Kind.FILE_OUT:
        return Path(text), None
    path, layer = place_of(text)
    return (path, layer) if path.suffix else place_of(f"{path}.{context.preferredVectorFormat()}")


def _into_layer(value: Any, text: str, path: Path, layer: str) -> Any:
    """The same output, in the one form for which Processing keeps the rest of the file."""
    is_definition = isinstance(value, QgsProcessingOutputLayerDefinition)
    if (text.startswith("ogr:") and "table=" in text) or (is_definition and value.useRemapping()):
        return value
    uri = QgsDataSourceUri()
    uri.setDatabase(str(path))
    uri.setDataSource("", layer, "geom")
    definition = QgsProcessingOutputLayerDefinition(value) if is_definition else QgsProcessingOutputLayerDefinition()
    definition.sink = QgsProperty.fromValue(f"ogr:{uri.uri()}")
    return definition
