"""Reads vector layers into the engine's tables."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QUrl

from ...minecut_qgis.arrays import Array
from ...minecut_qgis.catalog.limits import check_rows
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.files import csv_text, databases
from ...minecut_qgis.files.outputs import Place, is_same_place
from ...minecut_qgis.tables import Table, column_of, text_column
from .. import compat
from ..compat import tr
from ..engine.launcher import Cancelled
from ..maps.crs import crs_of

BATCH = 2000  # features
Formula = Callable[[QgsFeature], Any]


def _file_of(layer: QgsMapLayer | None) -> dict[str, Any]:
    if layer is None:
        return {}
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path") or QUrl(layer.source()).toLocalFile()
    return parts | {"path": Path(path)} if path else {}


def is_csv(layer: QgsMapLayer | None) -> bool:
    return bool(_file_of(layer).get("path", Path()).suffix.lower() == ".csv")


def places_of(layer: QgsMapLayer | None) -> list[Place]:
    """What no output may overwrite, if the layer is in a file."""
    if not (parts := _file_of(layer)):
        return []
    path, name = parts["path"], parts.get("layerName") or None
    if name is None and isinstance(layer, QgsVectorLayer) and path.suffix.lower() == ".gpkg":
        name = databases.nth_layer(path, int(parts.get("layerId") or 0))
    return [(path, name)]


def stored_place(layer: QgsMapLayer | None) -> Place | None:
    """Where the layer is just what its file holds: with no filter, edit, join or virtual field."""
    if not isinstance(layer, QgsVectorLayer) or layer.providerType() != "ogr" or "|geometrytype=" in layer.source():
        return None
    is_as_stored = layer.fields().names() == layer.dataProvider().fields().names()
    if not is_as_stored or layer.subsetString() or layer.isEditable():
        return None
    return next(iter(places_of(layer)), None)


def is_in_transaction(layer: QgsMapLayer | None) -> bool:
    """It then shares one cursor with the map, and a reader may miss rows or get them twice."""
    return (
        isinstance(layer, QgsVectorLayer) and layer.providerType() == "ogr" and bool(layer.dataProvider().transaction())
    )


def outside_transaction(layer: QgsMapLayer | None, context: QgsProcessingContext) -> QgsMapLayer | None:
    """The layer, or a copy with a cursor of its own where that has the same rows."""
    if layer is None or not is_in_transaction(layer) or layer.isModified():
        return layer
    copy = layer.clone()
    context.temporaryLayerStore().addMapLayer(copy)
    return copy


def opened(place: Place) -> QgsVectorLayer:
    """Outside the project, with no style or filter, and with no question about its CRS.

    For the main thread alone: QGIS 3.22 can deadlock when two threads open layers of one file.
    """
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    return QgsVectorLayer(f"{place[0]}|layername={place[1]}" if place[1] else str(place[0]), "", "ogr", options)


def layers_at(place: Place, project: QgsProject | None) -> list[QgsVectorLayer]:
    layers = project.mapLayers().values() if project and place[0].exists() else ()
    vectors = (layer for layer in layers if isinstance(layer, QgsVectorLayer))
    return [layer for layer in vectors if any(is_same_place(own, place) for own in places_of(layer))]


def table_of(rows: list[dict[str, Any]], shapes: list[bytes | None], names: list[str]) -> Table:
    return Table({name: column_of([row[name] for row in rows]) for name in names}, text_column(shapes))


def row_of(feature: QgsFeature) -> dict[str, Any]:
    return dict(zip(feature.fields().names(), map(plain, feature.attributes())))


def shape_of(feature: QgsFeature) -> bytes | None:
    return feature.geometry().asWkb().data() or None


def shape_from(hexadecimal: str) -> QgsGeometry:
    shape = QgsGeometry()
    shape.fromWkb(bytes.fromhex(hexadecimal))
    return shape


def has_shapes(source: QgsProcessingFeatureSource) -> bool:
    return bool(source.wkbType() != compat.wkb_type("NoGeometry"))


def features(source: QgsProcessingFeatureSource, request: QgsFeatureRequest | None = None) -> Iterator[QgsFeature]:
    """Always in the same order, so that a second pass lines up with the first."""
    return iter(source.getFeatures(request or QgsFeatureRequest(), compat.SKIP_VALIDITY_CHECKS))


def read_table(
    source: QgsProcessingFeatureSource,
    wanted: Collection[str],
    formulas: dict[str, Formula],
    crs: QgsCoordinateReferenceSystem,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
    *,
    from_csv: bool = False,
    is_shared: bool = False,
) -> Table:
    """The wanted fields, a column for each formula, and the shapes in the given CRS."""
    check_rows(count := source.featureCount(), f"'{source.sourceName()}'")
    own_crs, request = crs_of(source), QgsFeatureRequest()
    if own_crs.isValid() and crs.isValid() and own_crs != crs:
        request.setDestinationCrs(crs, context.transformContext())
    places = {
        name: place for place, name in enumerate(source.fields().names()) if name in wanted and name not in formulas
    }
    rows, is_spatial = features(source, request), has_shapes(source)
    is_plain = not (QgsWkbTypes.isCurvedType(source.wkbType()) or QgsWkbTypes.hasM(source.wkbType()))
    cells: dict[str, list[Any]] = {name: [] for name in (*places, *formulas)}
    shapes, ids = list[Any](), list[int]()
    while batch := list(islice(rows, BATCH)):
        if feedback.isCanceled():
            raise Cancelled
        ids += map(QgsFeature.id, batch)
        check_rows(len(ids), "The layer")  # some sources cannot count their rows beforehand
        by_field = list(zip(*map(QgsFeature.attributes, batch)))
        for name, place in places.items():
            cells[name] += by_field[place]
        for name, formula in formulas.items():
            cells[name] += map(formula, batch)
        if is_spatial:
            shapes += map(shape_of if is_plain else _plain_shape_of, batch)
    if count > 0 and not ids:
        raise MineCutError(tr("'{}' could not be read just now: try again.").format(source.sourceName()))
    if is_shared and not len(ids) == len(set(ids)) == count:
        raise MineCutError(tr("'{}' could not be read while it is edited: save it first.").format(source.sourceName()))
    columns = {name: _column(values, from_csv=from_csv) for name, values in cells.items()}
    return Table(columns, text_column(shapes) if is_spatial else None, in_degrees=own_crs.isGeographic())


def _plain_shape_of(feature: QgsFeature) -> bytes | None:
    """With no curves and no measures."""
    if (shape := feature.geometry()).isNull():
        return None
    shape.convertToStraightSegment()
    shape.get().dropMValue()
    return shape.asWkb().data() or None


def without_blank_rows(table: Table) -> Table:
    """GDAL makes a row of a CSV's line of spaces or bare commas."""
    filled = [
        any(str(cell).strip() for cell in row.values() if cell is not None and cell == cell) for row in table.rows()
    ]
    return table if all(filled) else table.take(np.array(filled, bool))


def _column(cells: list[Any], *, from_csv: bool = False) -> Array:
    kinds = set(map(type, cells))
    if kinds == {str} and not (from_csv and "'" in "".join(cells)):
        return text_column(cells)
    cells = cells if kinds <= {int, float, str} else [*map(plain, cells)]
    return column_of([*map(csv_text.unescaped, cells)] if from_csv else cells)


def plain(cell: Any) -> Any:
    """Without Qt's own types."""
    return None if compat.is_null(cell) else cell.toString("yyyy-MM-dd") if hasattr(cell, "addDays") else cell
