"""Writes the engine's tables to Processing's sinks."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt import sip

from ..minecut_qgis.catalog.declaration import Parameter
from ..minecut_qgis.errors import MineCutError
from ..minecut_qgis.outputs import Place
from ..minecut_qgis.tables import Table, names_beside
from . import compat
from .layers_in import features

BATCH = 2000


class Originals:
    """The input's rows, for an output that extends them."""

    def __init__(self, source: QgsProcessingFeatureSource, whole_layer: QgsVectorLayer | None) -> None:
        self.fields, self.wkb_type, self._source = source.fields(), source.wkbType(), source
        # The user may remove the layer during the solve. A selection is a snapshot already.
        self._snapshot = None if whole_layer is None else QgsVectorLayerFeatureSource(whole_layer)

    def features(self) -> Iterator[QgsFeature]:
        return features(self._source) if self._snapshot is None else self._snapshot.getFeatures(QgsFeatureRequest())


def places_of(outputs: list[Parameter], given: dict[str, Any], context: QgsProcessingContext) -> dict[str, Place]:
    """The files that the outputs go to. Temporary layers and databases have none."""
    places = {
        output.name: _place_of(given[output.name], "" if output.extension else context.preferredVectorFormat(), context)
        for output in outputs
    }
    return {name: place for name, place in places.items() if place}


def _place_of(value: Any, extension: str, context: QgsProcessingContext) -> Place | None:
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(context.expressionContext())[0]
    text = str(value)
    if text.startswith("ogr:"):
        uri = QgsDataSourceUri(text[4:])
        return (Path(uri.database()), uri.table()) if uri.database() else (Path(text[4:]), None)
    provider, colon, _ = text.partition(":")
    if text == "TEMPORARY_OUTPUT" or text.startswith("/vsi") or (colon and len(provider) > 1 and provider.isalpha()):
        return None
    path = Path(text)
    return (path if path.suffix or not extension else path.with_name(f"{path.name}.{extension}")), None


def fields_for(table: Table, source: Originals | None) -> QgsFields:
    """With a source, its own fields come first, renamed where they would clash."""
    fields = QgsFields()
    if source is not None:
        for field, name in zip(source.fields, names_beside(source.fields.names(), list(table.columns))):
            copy = QgsField(field)
            copy.setName(name)
            fields.append(copy)
    for name, column in table.columns.items():
        fields.append(compat.new_field(name, column.dtype.kind))
    return fields


def wkb_type_for(table: Table, source: Originals | None) -> Any:
    if table.geometry is None and source is not None:
        return source.wkb_type
    return compat.wkb_type(table.geometry_type or "NoGeometry")


def fill(sink: QgsFeatureSink, name: str, table: Table, source: Originals | None) -> None:
    rows, written = _features(table, source), 0
    while batch := list(islice(rows, BATCH)):
        if not sink.addFeatures(batch, compat.FAST_INSERT):
            raise MineCutError(f"Writing {name} failed ({sink.lastError()}): choose another place or format.")
        written += len(batch)
    if not sink.flushBuffer() or written != len(table):
        raise MineCutError(f"Writing {name} failed, or the input changed during the run: try again.")


def close(sink: QgsFeatureSink) -> None:
    """A sink finishes its file only when it is destroyed, which must not wait for the garbage collector."""
    sip.delete(sink)


def forget_crs(destination: str, context: QgsProcessingContext) -> None:
    """Older QGIS puts a temporary layer with no CRS in degrees, which the next algorithm would refuse."""
    if layer := context.temporaryLayerStore().mapLayer(destination):
        layer.setCrs(QgsCoordinateReferenceSystem())


def _features(table: Table, source: Originals | None) -> Iterator[QgsFeature]:
    originals = repeat(None) if source is None else source.features()
    for start in range(0, len(table), BATCH):
        part = Table({name: column[start : start + BATCH] for name, column in table.columns.items()})
        shapes = repeat(None) if table.geometry is None else table.geometry[start : start + BATCH]
        for cells, wkb, original in zip(zip(*map(part.cells, part.columns)), shapes, originals):
            feature = QgsFeature() if original is None else original
            feature.setAttributes([*feature.attributes(), *cells])
            if wkb:
                shape = QgsGeometry()
                shape.fromWkb(wkb)
                feature.setGeometry(shape)
            yield feature
