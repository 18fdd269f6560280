"""Writes the engine's tables to Processing's sinks."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)
from qgis.PyQt import sip

from ..minecut_qgis.errors import MineCutError
from ..minecut_qgis.outputs import Place
from ..minecut_qgis.tables import Table, names_beside
from . import compat
from .layers_in import features

BATCH = 2000


def place_of(value: Any, extension: str, context: QgsProcessingContext) -> Place | None:
    """The file that an output parameter's value names; None for a temporary layer or a database."""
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


def fields_for(table: Table, source: QgsProcessingFeatureSource | None) -> QgsFields:
    """With a source, its own fields come first, renamed where they would clash."""
    fields = QgsFields()
    if source is not None:
        for field, name in zip(source.fields(), names_beside(source.fields().names(), list(table.columns))):
            copy = QgsField(field)
            copy.setName(name)
            fields.append(copy)
    for name, column in table.columns.items():
        fields.append(compat.new_field(name, column.dtype.kind))
    return fields


def wkb_type_for(table: Table, source: QgsProcessingFeatureSource | None) -> Any:
    if table.geometry is None and source is not None:
        return source.wkbType()
    return compat.wkb_type(table.geometry_type or "NoGeometry")


def fill(sink: QgsFeatureSink, name: str, table: Table, source: QgsProcessingFeatureSource | None) -> None:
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


def _features(table: Table, source: QgsProcessingFeatureSource | None) -> Iterator[QgsFeature]:
    originals = repeat(None) if source is None else features(source)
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
