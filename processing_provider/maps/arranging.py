"""Arranges a project around a run's layers: their order, their styles and the map's units."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from .benches import bench_groups
from .block_styles import block_entries, style_blocks
from .crs import use_local_grid
from .styles import style_cuts


def fold(blocks: QgsVectorLayer) -> None:
    """Their legend shows blocks at their size on the map, which would crowd out the cuts'."""
    if node := QgsProject.instance().layerTreeRoot().findLayer(blocks):
        node.setExpanded(False)


def draw_with_blocks(cuts: QgsVectorLayer, model: QgsMapLayer | None, hints: dict[str, Any]) -> None:
    """Styles the cuts and their block model, where each is still in the one colour that QGIS gave it."""
    use_local_grid(cuts)
    if hints and _is_plain(cuts) and not cuts.isEditable():
        style_cuts(cuts, hints)
        cuts.triggerRepaint()
    if hints and isinstance(model, QgsVectorLayer) and _is_plain(model):
        style_blocks(model, hints, block_entries(hints))
        model.triggerRepaint()
        raise_over_blocks(cuts)
        fold(model)


def _is_plain(layer: QgsVectorLayer) -> bool:
    """A run with no grades leaves its blocks in one colour too."""
    is_ungraded = any(len(group.children()) == 1 for group in bench_groups(layer))
    return is_ungraded or isinstance(layer.renderer(), QgsSingleSymbolRenderer)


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
