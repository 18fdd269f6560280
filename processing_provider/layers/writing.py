"""Writes the engine's tables to Processing's sinks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt import sip

from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.files import csv_text, databases
from ...minecut_qgis.tables import Table, names_beside, text_column
from .. import compat
from .reading import BATCH, features, is_csv


class Originals:
    """The input's rows, for an output that extends them."""

    def __init__(self, source: QgsProcessingFeatureSource, layer: QgsVectorLayer | None, *, is_whole: bool) -> None:
        self.fields, self.wkb_type, self._source = source.fields(), source.wkbType(), source
        self.is_csv = is_csv(layer)
        self.cells: Table | None = None  # all of them, where they have been read already
        # The user may remove the layer during the solve. A selection is a snapshot already.
        self._snapshot = QgsVectorLayerFeatureSource(layer) if is_whole and layer is not None else None

    def features(self) -> Iterator[QgsFeature]:
        return features(self._source) if self._snapshot is None else self._snapshot.getFeatures(QgsFeatureRequest())

    def restored(self, cells: list[Any]) -> list[Any]:
        try:
            is_escaped = self.is_csv and "'" in "".join(cells)
        except TypeError:  # some are no text
            is_escaped = True
        return list(map(csv_text.unescaped, cells)) if is_escaped else cells


def fields_for(table: Table, source: Originals | None, to_csv: bool) -> QgsFields:
    """With a source, its own fields come first, renamed where they would clash."""
    own = [] if source is None else [QgsField(field) for field in source.fields]
    names = [] if source is None else names_beside(source.restored(source.fields.names()), list(table.columns))
    added = [compat.new_field(name, column.dtype.kind) for name, column in table.columns.items()]
    fields = QgsFields()
    for field, name in zip(own + added, [*names, *table.columns]):
        field.setName(csv_text.escaped(name) if to_csv else name)
        if to_csv and field.length() and not field.isNumeric():
            field.setLength(0)  # room for an apostrophe
        fields.append(field)
    return fields


def with_wkt(table: Table) -> Table:
    """For a CSV, in which Processing would drop the polygons and lines."""

    def text_of(wkb: bytes | None) -> str | None:
        shape = QgsGeometry()
        shape.fromWkb(wkb or b"")
        return shape.asWkt() or None

    if not (table.geometry_type or "").startswith(("Polygon", "MultiPolygon", "LineString")):
        return table
    columns = {name: cells for name, cells in table.columns.items() if name.upper() != "WKT"}
    return replace(table, columns=columns | {"WKT": text_column([*map(text_of, table.shapes)])})


def wkb_type_for(table: Table, source: Originals | None) -> Any:
    if table.geometry is None and source is not None:
        return source.wkb_type
    return compat.wkb_type(table.geometry_type or "NoGeometry")


def into_database(
    path: Path,
    layer: str,
    fields: QgsFields,
    shape: Any,
    crs: QgsCoordinateReferenceSystem,
    context: QgsProcessingContext,
) -> QgsFeatureSink:
    """Keeps the rest of the file. Processing's own sink for that opens the layer, which can deadlock QGIS 3.22."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix) or "GPKG"
    options.layerName, options.fileEncoding = layer, "UTF-8"
    if databases.is_database(path):
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    writer = QgsVectorFileWriter.create(str(path), fields, shape, crs, context.transformContext(), options)
    if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
        message = writer.errorMessage()
        close(writer)
        raise MineCutError(f"Writing '{path}' failed ({message}): choose another place or format.")
    return writer


def with_originals(table: Table, source: Originals | None) -> tuple[Table, Originals | None]:
    """With the input's cells in front where they have been read already, and else the rows that it still lacks."""
    if not (source and source.cells):
        return table, source
    columns = (*source.cells.columns.values(), *table.columns.values())
    return replace(table, columns={str(place): own for place, own in enumerate(columns)}), None


def fill(sink: QgsFeatureSink, name: str, table: Table, source: Originals | None, to_csv: bool) -> None:
    rows, written = _features(table, source, to_csv), 0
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


def _features(table: Table, source: Originals | None, to_csv: bool) -> Iterator[QgsFeature]:
    originals = repeat(None) if source is None else source.features()
    for start in range(0, len(table), BATCH):
        part = table.take(slice(start, start + BATCH))
        for cells, wkb, original in zip(zip(*map(part.cells, part.columns)), part.shapes, originals):
            feature = QgsFeature() if original is None else original
            row = list(cells) if source is None else [*source.restored(feature.attributes()), *cells]
            feature.setAttributes(list(map(csv_text.escaped, row)) if to_csv else row)
            if wkb:
                shape = QgsGeometry()
                shape.fromWkb(wkb)
                feature.setGeometry(shape)
            yield feature
