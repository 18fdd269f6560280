"""Where a run's outputs go: checks those places before the solve, and writes all of them or none after it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsVectorLayer,
)

from ...minecut_qgis import wkb
from ...minecut_qgis.catalog.declaration import Kind, Parameter
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.files import databases
from ...minecut_qgis.files.outputs import Place, all_or_nothing, check_outputs, other_layers, place_of
from ...minecut_qgis.files.point_layer import fill_with_points
from ...minecut_qgis.tables import Bundle, Table
from .. import compat
from ..compat import tr
from ..maps import styles
from . import writing
from .reading import opened
from .writing import Originals

MANY_POINTS = 20_000  # more go into a GeoPackage in bulk


class Destinations:
    """Writes on a run's own thread, so all that opens a layer waits for `finish`, on the main one."""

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
        self._styles: dict[Place, styles.Style | None] = {}  # of the layers that wait to be finished
        self._existing: set[Path] = set()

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
        self._existing = {path for path, _ in self.places.values() if path.exists()}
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

    def amended(self, name: str, table: Table, *, is_loaded: bool) -> str:
        """For an output that was changed where it lies. Loads it if that is asked for and it is not loaded yet."""
        path, layer = self.places[name]
        destination = self.layers.pop(name, f"{path}|layername={layer}")
        self._styles[path, layer] = styles.style_for(table)
        if (project := project_for(self._parameters[name])) and not is_loaded:
            self._load_later(name, destination, str(layer), project)
            self.layers[name] = destination
        return self._result(name, destination)

    def finish(self) -> None:
        """Stores the styles. A layer with none is opened too, so that QGIS finds it from then on."""
        self._finish([*self._styles])

    def finish_new_files(self) -> None:
        """On any thread, since no other has these open."""
        self._finish([place for place in self._styles if place[0] not in self._existing])

    def _finish(self, places: list[Place]) -> None:
        for place in places:
            layer, style = _found(place), self._styles.pop(place)
            if layer.isValid() and style:
                style(layer)
                if error := compat.save_default_style(layer, f"MineCut {place[1] or ''}".strip()):
                    self._feedback.pushWarning(tr("The style could not be saved in the GeoPackage: {}").format(error))

    def _write_layer(
        self, output: Parameter, table: Table, source: Originals | None, crs: QgsCoordinateReferenceSystem
    ) -> str:
        name = output.name
        path, layer = self.places.get(name, (Path(self._texts[name]), None))
        is_csv = path.suffix.lower() == ".csv"
        table = writing.with_wkt(table) if is_csv and source is None else table
        fields, shape = writing.fields_for(table, source, is_csv), writing.wkb_type_for(table, source)
        rows, source = writing.with_originals(table, source)
        is_bulk = source is None and len(rows) > MANY_POINTS and path.suffix.lower() == ".gpkg" and layer
        points = wkb.places(rows.shapes) if is_bulk and not _appends(self._parameters[name]) else None
        sink, destination = self._open_sink(name, fields, shape, crs)
        try:
            if points is None:
                writing.fill(sink, name, rows, source, is_csv)
        finally:
            writing.close(sink)
        if points is not None:
            fill_with_points(path, str(layer), rows, points)
        if not crs.isValid():
            writing.forget_crs(destination, self._context)
        # A block model stays its file's only table, or QGIS 3.22 would ask a script which one to open.
        if (file := Path(destination.partition("|")[0])).suffix.lower() in databases.SUFFIXES:
            keeps_style = file.suffix.lower() == ".gpkg" and output.shape != "points"
            self._styles[file, layer] = styles.style_for(table) if keeps_style else None
        self.layers[name] = destination
        return self._result(name, destination)

    def _open_sink(
        self, name: str, fields: QgsFields, shape: Any, crs: QgsCoordinateReferenceSystem
    ) -> tuple[QgsFeatureSink, str]:
        (path, layer), value = self.places.get(name, (Path(), None)), self._parameters[name]
        if layer and not _appends(value) and (not self._is_file_alone(name) or databases.is_database(path)):
            sink = writing.into_database(path, layer, fields, shape, crs, self._context)
            destination = f"{path}|layername={layer}"
            if project := project_for(value):
                title = value.destinationName or self._algorithm.parameterDefinition(name).description()
                self._load_later(name, destination, title, project)
            return sink, destination
        sink, destination = self._algorithm.parameterAsSink({name: value}, name, self._context, fields, shape, crs)
        if sink is None:
            raise MineCutError(self._algorithm.invalidSinkError(self._parameters, name))
        return sink, destination

    def _load_later(self, name: str, destination: str, title: str, project: QgsProject) -> None:
        self._context.addLayerToLoadOnCompletion(destination, QgsProcessingContext.LayerDetails(title, project, name))

    def _is_file_alone(self, name: str) -> bool:
        return "|layername=" not in self._texts[name] and not self._texts[name].startswith("ogr:")

    def _result(self, name: str, destination: str) -> str:
        place = self.places.get(name)
        is_whole_file = place and place[1] and self._is_file_alone(name) and not other_layers(place)
        return destination.partition("|")[0] if is_whole_file else destination


def project_for(output: Any) -> QgsProject | None:
    """The one that an output is to be loaded into."""
    return output.destinationProject if isinstance(output, QgsProcessingOutputLayerDefinition) else None


def _appends(output: Any) -> bool:
    return isinstance(output, QgsProcessingOutputLayerDefinition) and bool(output.useRemapping())


def _found(place: Place) -> QgsVectorLayer:
    """While a GeoPackage is loaded by its path alone, QGIS 3.22 finds a new layer only once the file changes again."""
    if (layer := opened(place)).isValid():
        return layer
    for file in (place[0], f"{place[0]}-wal"):
        with suppress(OSError):
            os.utime(file)
    return opened(place)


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
