"""Tells layers of outlines from the project's other polygons."""

from __future__ import annotations

from itertools import islice

from qgis.core import QgsMapLayer, QgsVectorLayer

from ...minecut_qgis.catalog.field_names import most_likely
from ...minecut_qgis.catalog.settings.blasts import Blasting
from .benches import has_polygons, is_cut_layer

MOST_OUTLINES = 2000
SAMPLE = 12


def is_outline_layer(layer: QgsMapLayer | None) -> bool:
    """Of blasts, or of a pit."""
    if not isinstance(layer, QgsVectorLayer) or not has_polygons(layer) or is_cut_layer(layer):
        return False
    return layer.featureCount() <= MOST_OUTLINES and not are_blocks(layer)


def are_blocks(polygons: QgsVectorLayer) -> bool:
    """Blocks have four corners and come in numbers. A pit's outlines have tonnes and grades too."""
    shapes = [feature.geometry() for feature in islice(polygons.getFeatures(), SAMPLE)]
    is_of_a_pit = {"bench", "blocks"} <= set(polygons.fields().names())
    has_boxes = len(shapes) == SAMPLE and all(len(list(shape.vertices())) == 5 for shape in shapes)
    return has_boxes and not is_of_a_pit and (polygons.featureCount() > MOST_OUTLINES or not blast_field_of(polygons))


def blast_field_of(outlines: QgsVectorLayer) -> str | None:
    return most_likely(outlines.fields().names(), Blasting.parameter("blast_field").likely)
