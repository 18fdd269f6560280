"""The project's blast outlines: those that it has, and a layer to digitise new ones in."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFields,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ...minecut_qgis.blasts.blast import name_key
from ...minecut_qgis.catalog.field_names import BENCH_FIELDS, LIKELY_BENCH_FIELDS, most_likely
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.model.fields import as_text
from .. import compat
from ..compat import tr
from ..layers.reading import opened, plain
from ..maps.outlines import blast_field_of, is_outline_layer
from ..maps.styles import style_outlines


class Outline(NamedTuple):
    """The polygons of one layer that share a name and a bench; or one polygon with no name."""

    layer_id: str
    features: list[int]
    name: str
    bench: float | None


def outline_layers(project: QgsProject) -> list[QgsVectorLayer]:
    """Without those of a pit, which have one for each bench."""
    layers = filter(is_outline_layer, project.layerTreeRoot().layerOrder())
    return [layer for layer in layers if "blocks" not in layer.fields().names()]


def outlines_in(layer: QgsVectorLayer) -> list[Outline]:
    found, field = dict[object, Outline](), blast_field_of(layer)
    level_field = most_likely(layer.fields().names(), (*BENCH_FIELDS, *LIKELY_BENCH_FIELDS))
    for feature in layer.getFeatures():
        name = as_text(plain(feature[field])) if field else ""
        own_z = feature.geometry().vertexAt(0).z()
        level = plain(feature[level_field]) if level_field else round(own_z) if own_z and own_z == own_z else None
        bench = float(level) if isinstance(level, (int, float)) else None
        key = (name_key(name), bench) if name else feature.id()
        found.setdefault(key, Outline(layer.id(), [], name, bench)).features.append(feature.id())
    return list(found.values())


def next_name(names: list[str]) -> str:
    """B13 follows B12, and 0100 follows 0099."""
    name, taken = next((own for own in reversed(names) if re.search(r"\d", own)), "B1"), set(map(name_key, names))
    while name_key(name) in taken:
        name = re.sub(r"\d+(?=\D*$)", lambda own: f"{int(own[0]) + 1:0{len(own[0])}}", name)
    return name


def new_outline_layer(folder: Path, crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    """In the block model's CRS, or in none as it has none. One that the folder holds already is opened."""
    path, project = folder / "outlines.gpkg", QgsProject.instance()
    if not (path.is_file() and opened((path, "outlines")).isValid()):
        fields, options = QgsFields(), QgsVectorFileWriter.SaveVectorOptions()
        for name, kind in (("blast", "O"), ("bench", "f")):
            fields.append(compat.new_field(name, kind))
        options.layerName = "outlines"
        if path.is_file():
            options.actionOnExistingFile = compat.KEEP_OTHER_LAYERS
        shapes = compat.wkb_type("Polygon")
        writer = QgsVectorFileWriter.create(str(path), fields, shapes, crs, project.transformContext(), options)
        error = writer.errorMessage()
        sip.delete(writer)
        if error:
            raise MineCutError(
                tr("'{}' cannot be written ({}): save the project in another folder.").format(path, error)
            )
    layer = opened((path, "outlines"))
    layer.setName(tr("outlines"))
    if not crs.isValid():
        layer.setCrs(crs)
    style_outlines(layer, "blast")
    layer.setEditorWidgetSetup(layer.fields().lookupField("fid"), QgsEditorWidgetSetup("Hidden", {}))
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)
    return layer


def suggest(layer: QgsVectorLayer, name: str, bench: float | None) -> None:
    """What the form of the next polygon starts with."""
    for field, value in ((blast_field_of(layer), name), ("bench", bench)):
        if field and (place := layer.fields().lookupField(field)) >= 0:
            text = "" if value is None else QgsExpression.quotedValue(value)
            layer.setDefaultValueDefinition(place, QgsDefaultValue(text))
