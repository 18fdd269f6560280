"""A pit as seen from above: its benches as filled contours, darker with depth."""

from __future__ import annotations

from qgis.core import QgsFeatureRequest, QgsFillSymbol, QgsSymbol, QgsVectorLayer

from ...minecut_qgis.catalog.colours import along
from .benches import views_of
from .legend import Entry, rules_for, set_legend

SHALLOW_TO_DEEP = ("#d9f0a3", "#addd8e", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#0c2c84")


def style_pit(layer: QgsVectorLayer) -> None:
    """Each bench covers those above it, and so hides the lines where they only meet the open air."""
    views = views_of(layer)
    colours = along(SHALLOW_TO_DEEP, len(views))
    set_legend(
        layer, rules_for((Entry(own.label, own.condition, colour) for own, colour in zip(views, colours)), _band)
    )
    layer.renderer().setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause('"bench"', False)]))
    layer.renderer().setOrderByEnabled(True)


def _band(colour: str) -> QgsSymbol:
    return QgsFillSymbol.createSimple({"color": colour, "outline_color": "29,37,44,130", "outline_width": "0.15"})
