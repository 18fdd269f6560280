"""Map styles for the outputs. A cut is a veil with a coloured rim, so that the blocks' grades show through."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import (
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFillSymbol,
    QgsLinePatternFillSymbolLayer,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsSimpleLineSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...minecut_qgis.catalog.colours import LEFTOVER, WASTE
from ...minecut_qgis.catalog.field_names import destination_label
from ...minecut_qgis.tables import Table
from .. import compat
from ..compat import tr
from .benches import View, views_of
from .block_styles import block_entries, style_blocks
from .legend import EARLY_TO_LATE, Entry, Rule, along, group_of, made_of, period_entries, rules_for

Style = Callable[[QgsVectorLayer], None]
OUTLINE = "#1d252c"
MOST_COLOURS = 24
VEIL, WASTE_VEIL, PERIOD_VEIL = 0.15, 0.55, 0.75  # opacities
RIM = 1.6  # millimetres, of which the inner half shows
ROOM_FOR_NUMBER, ROOM_FOR_FIGURES = 5, 15  # millimetres across a cut


def style_for(table: Table) -> Style | None:
    columns, hints = table.columns, table.hints
    if "Polygon" not in table.geometry_type:
        return partial(style_blocks, hints=hints, entries=block_entries(hints, table)) if "benches" in hints else None
    if "bench" not in columns:
        return None
    return partial(style_cuts, hints=hints) if "cut_id" in columns else _style_contours


def _destination_entries(colours: dict[str, str]) -> list[Entry]:
    """Unused destinations are listed too, as a planner may send a cut there."""
    named = {name: QgsExpression.quotedString(name) for name in list(filter(None, colours))[:MOST_COLOURS]}
    entries = [Entry(destination_label(name), f'"send_to" = {text}', colours[name]) for name, text in named.items()]
    others = f"""coalesce("send_to", '') NOT IN ({", ".join(named.values())})""" if named else ""
    return [*entries, Entry(tr("other") if named else tr("cut"), others, "#ffffff")]


def style_cuts(layer: QgsVectorLayer, hints: dict[str, Any]) -> None:
    views, period = views_of(layer), layer.fields().lookupField("period")
    entries = period_entries(layer.uniqueValues(period)) if period >= 0 else _destination_entries(hints["colours"])
    symbol = partial(_veil, opacity=PERIOD_VEIL if period >= 0 else None)
    shown = next((view for view in views if view.bench == hints["shown"]), next(iter(views), None))

    def group(view: View) -> QgsRuleBasedRenderer.Rule:
        broken = Rule(_hatching(), 0, 0, """coalesce("broken", '') <> ''""", tr("breaks a rule"))
        return group_of([*rules_for(entries, symbol), broken], view.label, view.condition, is_on=view == shown)

    layer.setRenderer(QgsRuleBasedRenderer(group_of(map(group, views))))
    _label(layer, _figures(hints))
    form = layer.editFormConfig()
    form.setSuppress(compat.NO_FORM)  # the panel fills in a new polygon's fields
    layer.setEditFormConfig(form)
    if choices := [{destination_label(name): name} for name in hints["colours"] if name]:
        layer.setEditorWidgetSetup(
            layer.fields().lookupField("send_to"), QgsEditorWidgetSetup("ValueMap", {"map": choices})
        )


def _veil(colour: str, opacity: float | None) -> QgsFillSymbol:
    symbol, fill = QgsFillSymbol.createSimple({"outline_style": "no"}), QColor(colour)
    fill.setAlphaF(opacity or (WASTE_VEIL if colour == WASTE else VEIL))
    symbol.setColor(fill)
    rim = QgsSimpleLineSymbolLayer(QColor(colour), RIM)
    rim.setDrawInsidePolygon(True)
    symbol.appendSymbolLayer(rim)
    symbol.appendSymbolLayer(QgsSimpleLineSymbolLayer(QColor(OUTLINE), 0.35))
    return symbol


def _hatching() -> QgsFillSymbol:
    lines = QgsLinePatternFillSymbolLayer()
    lines.setColor(QColor(LEFTOVER))
    lines.setDistance(2.5)
    lines.setLineWidth(0.3)
    edge = QgsSimpleLineSymbolLayer(QColor(LEFTOVER), 1.0)
    edge.setRenderingPass(1)  # over its neighbours' rims
    return made_of(QgsFillSymbol(), lines, edge)


def _figures(hints: dict[str, Any]) -> str:
    """The number, tonnes and grade of a cut, where there is room for them."""
    highest = max(map(abs, hints.get("grade_classes") or [0]))
    places = 1 if highest >= 30 else 2 if highest >= 0.3 else 4
    figures = f"""concat('\\n' || format_number("tonnes", 0) || ' t', '\\n' || format_number("grade", {places}))"""
    room = "sqrt(area($geometry)) * 1000 / @map_scale"
    return f"""concat(if({room} > {ROOM_FOR_NUMBER}, "cut_id", ''), if({room} > {ROOM_FOR_FIGURES}, {figures}, ''))"""


def _label(layer: QgsVectorLayer, expression: str) -> None:
    labels, text = QgsPalLayerSettings(), QgsTextFormat()
    labels.fieldName, labels.isExpression = expression, True
    labels.placement, labels.multilineAlign = compat.HORIZONTAL_LABELS, compat.CENTRED_LINES
    text.setSize(8)
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.6)
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def _style_contours(layer: QgsVectorLayer) -> None:
    """A pit's outlines all show at once, darker with depth."""
    views = views_of(layer)
    colours = along(EARLY_TO_LATE, len(views))
    entries = [Entry(view.label, view.condition, colour) for view, colour in zip(views, colours)]
    rules = rules_for(entries, lambda colour: made_of(QgsFillSymbol(), QgsSimpleLineSymbolLayer(QColor(colour), 0.6)))
    layer.setRenderer(QgsRuleBasedRenderer(group_of(rules)))
