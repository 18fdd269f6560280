"""Tells the project's layers of holes, monitors and moved rock by their fields."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer, QgsWkbTypes

from ...minecut_qgis.catalog import field_names


def fields_of(layer: QgsMapLayer | None) -> list[str]:
    return list(layer.fields().names()) if isinstance(layer, QgsVectorLayer) else []


def shapes_of(layer: QgsMapLayer | None) -> str:
    return str(QgsWkbTypes.displayString(layer.wkbType())) if isinstance(layer, QgsVectorLayer) else ""


def is_hole_layer(layer: QgsMapLayer | None) -> bool:
    """Of collars: it names its holes, and says where they are."""
    has_places = "Point" in shapes_of(layer) or any(
        field_names.coordinates([name.casefold().replace("collar", "").strip("_ ")], "x") for name in fields_of(layer)
    )
    return has_places and _names_holes(layer)


def is_assay_table(layer: QgsMapLayer | None) -> bool:
    return _names_holes(layer) and not is_hole_layer(layer)


def is_monitor_layer(layer: QgsMapLayer | None) -> bool:
    """Of lines that each run from one point to another."""
    first = next(layer.getFeatures(), None) if layer and "LineString" in shapes_of(layer) else None
    return first is not None and len(list(first.geometry().vertices())) == 2


def is_moved_model(layer: QgsMapLayer | None) -> bool:
    return field_names.MUCK_SHARE in fields_of(layer)


def is_moved_outline(layer: QgsMapLayer | None) -> bool:
    return field_names.IN_SITU in fields_of(layer)


def layers_that(is_wanted: Callable[[QgsMapLayer | None], bool]) -> list[QgsVectorLayer]:
    """From the top of the legend down."""
    layers = (node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers())
    return list(dict.fromkeys(filter(is_wanted, layers)))


def moved_model_of(outlines: QgsVectorLayer) -> QgsVectorLayer | None:
    """Blast movement makes the two together, so they cover the same ground."""

    def apart(model: QgsVectorLayer) -> float:
        return float(model.extent().center().distance(outlines.extent().center()))

    models = (own for own in layers_that(is_moved_model) if own.extent().intersects(outlines.extent()))
    return min(models, key=apart, default=None)


def _names_holes(layer: QgsMapLayer | None) -> bool:
    return field_names.most_likely(fields_of(layer), field_names.HOLE_FIELDS) is not None
