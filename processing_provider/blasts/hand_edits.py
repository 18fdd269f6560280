"""Finds a planner's own work in cut layers, which no run may replace unasked."""

from __future__ import annotations

import math
from collections.abc import Mapping

from qgis.core import QgsFeature, QgsProject, QgsVectorLayer

from ...minecut_qgis.blasts import stamps
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.files.outputs import Place
from ..compat import is_null, tr
from ..layers import reading
from ..maps.benches import is_cut_layer


def fingerprint_of(cut: QgsFeature) -> str:
    corners = [(corner.x(), corner.y()) for corner in cut.geometry().vertices()]
    cells = (cut[name] if cut.fieldNameIndex(name) >= 0 else None for name in ("bench", "send_to"))
    return stamps.fingerprint(corners, *(None if is_null(cell) else cell for cell in cells))


def has_stale_figures(layer: QgsVectorLayer) -> bool:
    """Without stamps there is no telling."""
    return layer.fields().lookupField(stamps.FIELD) < 0 or not all(
        stamps.is_current(cut[stamps.FIELD], fingerprint_of(cut)) for cut in layer.getFeatures()
    )


def refuse_to_replace_edits(outputs: Mapping[str, Place], project: QgsProject | None, way_out: str) -> None:
    for name, place in outputs.items():
        if _has_unsaved_edits(place, project):
            edits = tr("edits that are not saved yet")
        elif _has_saved_edits(place):
            edits = tr("cuts that were edited by hand")
        else:
            continue
        message = tr("{} would replace '{}', which has {}: choose another file{}.")
        raise MineCutError(message.format(name, place[0], edits, way_out))


def _has_unsaved_edits(place: Place, project: QgsProject | None) -> bool:
    layers = project.mapLayers().values() if project and place[0].exists() else ()
    return any(
        path.exists() and path.samefile(place[0]) and (not name or not place[1] or name.lower() == place[1].lower())
        for layer in layers
        if isinstance(layer, QgsVectorLayer) and layer.isModified()
        for path, name in reading.places_of(layer)
    )


def _has_saved_edits(place: Place) -> bool:
    path, name = place
    if not path.is_file():
        return False
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(f"{path}|layername={name}" if name else str(path), "", "ogr", options)
    cuts, fields = list(layer.getFeatures()) if is_cut_layer(layer) else [], layer.fields().names()
    if stamps.FIELD not in fields:
        # The first release wrote no stamps, and only cuts of whole blocks.
        areas = [cut.geometry().area() / (cut["blocks"] or math.inf) for cut in cuts if "blocks" in fields]
        return bool(areas) and not math.isclose(min(areas), max(areas), rel_tol=1e-5)
    return stamps.has_hand_edits([cut[stamps.FIELD] for cut in cuts], list(map(fingerprint_of, cuts)))
