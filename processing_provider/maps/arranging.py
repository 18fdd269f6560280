"""Arranges a project around a run's layers: their order, their styles and the map's units."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from .benches import bench_groups, has_polygons, is_fenced, ticked_bench
from .block_styles import GRADING, style_model
from .crs import use_local_grid
from .legend import SIGNATURE, is_as_signed, looks_of
from .styles import style_cuts, style_outlines

# The veils of version 1.1, which signed no style: its destinations, its waste and the rest.
_UNSIGNED_VEILS = {
    *(f"#26{colour}" for colour in ("f0a73a", "62b3e4", "4dbb9a", "d997bd", "efe36b", "a69be0", "b5d16a", "c9a27e")),
    *("#8cc3c8cd", "#26ffffff"),
}


def fold(blocks: QgsVectorLayer) -> None:
    """Their legend shows blocks at their size on the map, which would crowd out the cuts'."""
    if node := QgsProject.instance().layerTreeRoot().findLayer(blocks):
        node.setExpanded(False)


def draw_with_blocks(cuts: QgsVectorLayer, model: QgsMapLayer | None, hints: dict[str, Any]) -> None:
    """Styles cuts that have no style yet, and their block model unless the user has styled it."""
    use_local_grid(cuts)
    if hints and has_default_style(cuts) and not cuts.isEditable():
        style_cuts(cuts, hints)
        cuts.triggerRepaint()
    if hints and isinstance(model, QgsVectorLayer) and _may_show_grades(model):
        style_model(model, hints)
        model.triggerRepaint()
        raise_over_blocks(cuts)
        fold(model)


def renew_legend(cuts: QgsVectorLayer, hints: dict[str, Any]) -> None:
    """For cuts that have gained benches, destinations or fields, unless the user has styled them."""
    if hints and has_own_style(cuts) and not is_fenced(cuts):
        shown = ticked_bench(cuts)
        style_cuts(cuts, hints if shown is None else hints | {"shown": shown})
        cuts.triggerRepaint()


def draw_outlines(layer: QgsMapLayer | None, name_field: str | None = None) -> None:
    """Makes polygons hollow, unless the user has styled them. Labels that the layer has are kept."""
    if isinstance(layer, QgsVectorLayer) and has_polygons(layer) and has_default_style(layer):
        style_outlines(layer, None if layer.labelsEnabled() else name_field)


def has_default_style(layer: QgsVectorLayer) -> bool:
    """The one opaque symbol that QGIS gives a new layer, in any colour, as it picks that at random."""
    renderer = layer.renderer()
    if not isinstance(renderer, QgsSingleSymbolRenderer) or layer.opacity() < 1:
        return False
    symbol, default = renderer.symbol(), QgsSymbol.defaultSymbol(layer.geometryType())
    return symbol.color().alpha() == 255 and looks_of(symbol, without="color") == looks_of(default, without="color")


def has_own_style(layer: QgsVectorLayer) -> bool:
    """Whether MineCut gave the layer its legend, and the user has done no more than tick it."""
    if layer.customProperty(SIGNATURE):
        return is_as_signed(layer)
    veils = [rule.symbol() for group in bench_groups(layer) for rule in group.children()[:-1]]
    return bool(veils) and all(
        veil and veil.color().name(QColor.NameFormat.HexArgb) in _UNSIGNED_VEILS for veil in veils
    )


def _may_show_grades(model: QgsVectorLayer) -> bool:
    """An output that shows a pit, periods or leftover blocks keeps that legend."""
    is_ungraded = any(len(group.children()) == 1 for group in bench_groups(model))
    is_by_grade = is_ungraded or bool(model.customProperty(GRADING))
    return has_default_style(model) or (is_by_grade and is_as_signed(model))


def raise_over_blocks(cuts: QgsVectorLayer) -> None:
    """Processing loads layers in no useful order, and blocks would hide the cuts."""
    node = QgsProject.instance().layerTreeRoot().findLayer(cuts)
    if node is None:
        return
    group = node.parent()
    node.setExpanded(True)
    for place, other in enumerate(group.children()):
        if other is node:
            return
        if isinstance(other, QgsLayerTreeLayer) and bench_groups(other.layer()):
            group.insertChildNode(place, raised := node.clone())
            group.removeChildNode(node)
            raised.setExpanded(True)
            return
