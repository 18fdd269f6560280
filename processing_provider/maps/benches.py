"""Benches lie on top of each other, so each is a group in a layer's legend, and one is ticked at a time."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from qgis.core import QgsFeatureRequest, QgsMapLayer, QgsProject, QgsRuleBasedRenderer, QgsVectorLayer, QgsWkbTypes

from ...minecut_qgis.blasts.blast import SAME_BENCH
from ...minecut_qgis.catalog.cut_fields import are_cut_fields
from ...minecut_qgis.catalog.field_names import coordinates
from ..compat import is_null, tr

# While a cut layer is edited, a filter hides its other blasts. This property holds the filter that it had before.
OWN_FILTER = "minecut/own_filter"


class View(NamedTuple):
    """A bench, or one of its solutions in a layer that holds several."""

    bench: float
    solution: int | None = None

    @property
    def label(self) -> str:
        label = tr("Bench {}").format(f"{self.bench:.10g}")
        return label if self.solution is None else tr("{}, solution {}").format(label, self.solution)

    @property
    def condition(self) -> str:
        """Both an expression and SQL."""
        near = f'"bench" > {self.bench - SAME_BENCH:.5f} AND "bench" < {self.bench + SAME_BENCH:.5f}'
        return near if self.solution is None else f'{near} AND "solution" = {self.solution}'


def views_of(layer: QgsVectorLayer) -> list[View]:
    """From the top down."""
    names = [name for name in View._fields if layer.fields().lookupField(name) >= 0]
    rows = layer.getFeatures(QgsFeatureRequest().setSubsetOfAttributes(names, layer.fields()))
    cells: Any = dict.fromkeys(tuple(None if is_null(row[name]) else row[name] for name in names) for row in rows)
    return sorted((View(*own) for own in cells if isinstance(own[0], (int, float))), key=lambda view: -view.bench)


def is_fenced(layer: QgsMapLayer) -> bool:
    """By the key, as an empty value comes back from a saved project as none."""
    return OWN_FILTER in layer.customPropertyKeys()


def has_polygons(layer: QgsVectorLayer) -> bool:
    return "Polygon" in QgsWkbTypes.displayString(layer.wkbType())


def is_cut_layer(layer: QgsMapLayer | None) -> bool:
    if not isinstance(layer, QgsVectorLayer) or not has_polygons(layer):
        return False
    return are_cut_fields(layer.fields().names())


def bench_groups(layer: QgsMapLayer) -> list[QgsRuleBasedRenderer.Rule]:
    """Empty for a layer in a style of the user's own."""
    renderer = layer.renderer() if isinstance(layer, QgsVectorLayer) else None
    rules = renderer.rootRule().children() if isinstance(renderer, QgsRuleBasedRenderer) else []
    start = tr("Bench {}").partition("{}")[0]
    return [rule for rule in rules if rule.label().startswith(start) and rule.children()]


def ticked(layer: QgsMapLayer) -> set[str]:
    return {group.label() for group in bench_groups(layer) if group.active()}


def ticked_bench(layer: QgsMapLayer | None) -> float | None:
    """None unless exactly one is."""
    labels = ticked(layer)
    found = re.search(r"-?\d+(\.\d+)?", labels.pop()) if len(labels) == 1 else None
    return float(found[0]) if found else None


def tick(layer: QgsMapLayer, view: View) -> None:
    """Also opens that group in the legend, and closes the others."""
    labels, groups = (view.label, View(view.bench).label), bench_groups(layer)
    if not groups:
        return
    # Among solutions, a bench by itself stands for its first.
    wanted = [group for group in groups if group.label() in labels] or [
        group for group in groups if group.label().startswith(f"{labels[1]},")
    ]
    keys = [group.ruleKey() for group in wanted[:1]]
    for group in groups:
        group.setActive(group.ruleKey() in keys)
    if node := QgsProject.instance().layerTreeRoot().findLayer(layer):
        is_open = node.isExpanded()
        node.setCustomProperty("expandedLegendNodes", keys)
        layer.rendererChanged.emit()
        node.setExpanded(is_open)  # QGIS folds a long legend whenever it builds one
    layer.triggerRepaint()


def levels_of(model: QgsMapLayer | None) -> list[float]:
    """The elevations of a block model that may have no legend yet, from the top down."""
    if not isinstance(model, QgsVectorLayer):
        return []
    if fields := coordinates(model.fields().names(), "z"):
        cells = model.uniqueValues(model.fields().lookupField(fields[0]))
    else:
        cells = {block.geometry().vertexAt(0).z() for block in model.getFeatures(QgsFeatureRequest().setNoAttributes())}
    return sorted((cell for cell in cells if isinstance(cell, (int, float)) and cell == cell), reverse=True)
