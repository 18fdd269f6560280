"""The project's blast outlines: those that it has, and a layer to digitise new ones in."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFields,
    QgsGeometry,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ...minecut_qgis.blasts.blast import name_key
from ...minecut_qgis.catalog.field_names import BENCH_FIELDS, LIKELY_BENCH_FIELDS, most_likely
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.model.fields import as_text, levels_in
from .. import compat
from ..compat import tr
from ..layers.freshness import all_features
from ..layers.reading import opened, plain, shape_from
from ..layers.sources import source_of
from ..maps.kinds import is_moved_outline
from ..maps.outlines import blast_field_of, is_outline_layer
from ..maps.styles import style_outlines
from .cut_layer import CutLayer, Part

SLIGHT = 0.05  # in map units


class Outline(NamedTuple):
    """The polygons of one layer that share a name and a bench; or one polygon with no name."""

    layer_id: str
    features: list[int]
    name: str
    bench: float | None


def outline_layers(project: QgsProject) -> list[QgsVectorLayer]:
    """Without those of a pit, which have one for each bench."""
    layers = filter(is_outline_layer, project.layerTreeRoot().layerOrder())
    once = {source_of(layer) or layer.id(): layer for layer in layers}  # a file may have been opened twice
    return [layer for layer in once.values() if "blocks" not in layer.fields().names()]


def outlines_in(layer: QgsVectorLayer) -> list[Outline]:
    found, field = dict[object, Outline](), blast_field_of(layer)
    level_field = most_likely(layer.fields().names(), (*BENCH_FIELDS, *LIKELY_BENCH_FIELDS))
    for feature in all_features(layer):
        name = as_text(plain(feature[field])) if field else ""
        own_z = feature.geometry().vertexAt(0).z()
        level = plain(feature[level_field]) if level_field else round(own_z) if own_z and own_z == own_z else None
        bench = max(levels_in(level), default=None) if len({*map(abs, levels_in(level))}) == 1 else None
        key = (name_key(name), bench) if name else feature.id()
        found.setdefault(key, Outline(layer.id(), [], name, bench)).features.append(feature.id())
    return list(found.values())


def has_moved(outline: Outline, part: Part, cuts: CutLayer) -> bool:
    """Whether a blast's outline has been reshaped since it was drawn. It may have lost ground to other blasts then."""
    project, blast = QgsProject.instance(), part.blast
    if not (blast and blast.outline and cuts.memory):
        return False
    layer = project.mapLayer(outline.layer_id)
    now = QgsGeometry.unaryUnion([layer.getFeature(own).geometry().makeValid() for own in outline.features])
    # Of a blast that has moved, the outline from before is still its own.
    drawn = shape_from(blast.outline if is_moved_outline(layer) else blast.in_situ or blast.outline)
    if not now.intersects(drawn):
        crs = cuts.layer.crs() if cuts.layer.crs().isValid() else project.crs()
        now.transform(QgsCoordinateTransform(layer.crs(), crs, project))
    fellows = (own for own in cuts.memory.blasts if own.outline and own.lies_on(blast.bench) and own != blast)
    others = QgsGeometry.unaryUnion([shape_from(own.in_situ or own.outline or "") for own in fellows])
    gained, least = now.difference(drawn), SLIGHT
    if gained.intersection(others).area() > SLIGHT:  # what a neighbour leaves may be too narrow to dig
        gained, least = gained.difference(others), blast.recipe.settings.get("MINING_WIDTH", 0) / 2 + SLIGHT
    return bool(gained.buffer(-least, 4).area() or drawn.difference(now).buffer(-SLIGHT, 4).area())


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
        for name, kind in (("blast", "O"), ("bench", "f"), ("direction", "f")):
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
