"""Map styles for the outputs. A cut has a rim and a hatch, and the blocks' grades show through it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import (
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsLineSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsSimpleLineSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...minecut_qgis.catalog.colours import LEFTOVER, MISSING, WASTE, colours_for, hatches_for
from ...minecut_qgis.catalog.field_names import destination_label
from ...minecut_qgis.tables import Table
from .. import compat
from ..compat import tr
from .benches import View, views_of
from .block_styles import block_entries, style_blocks, style_model
from .legend import Rule, group_of, made_of, period_entries, rules_for, set_legend
from .pits import style_pit

Style = Callable[[QgsVectorLayer], None]
OUTLINE = "#1d252c"
MOST_COLOURS = 24
# This property holds the labels as MineCut gave them.
GIVEN_LABELS = "minecut/labels"
# In millimetres. Of a rim, the inner half shows.
RIM, SELECTED_RIM, DRAFT_EDGE, ISSUED_EDGE, HATCH_GAP = 2.0, 3.4, 0.3, 1.3, 2.8
ROOM_FOR_NUMBER, ROOM_FOR_DESTINATION, ROOM_FOR_FIGURES, ROOM_FOR_A_LETTER = 5, 10, 16, 1.6
_AZIMUTHS = {"/": (45,), "\\": (135,), "|": (0,), "-": (90,), "x": (45, 135), "+": (0, 90), "": ()}
MOST_HATCH_LINES = 1000  # in a polygon, however far the map is zoomed in


def style_for(table: Table) -> Style | None:
    columns, hints = table.columns, table.hints
    if "Polygon" in table.geometry_type:
        if "name_field" in hints:
            return partial(style_outlines, name_field=hints["name_field"])
        if "bench" not in columns:
            return None
        return partial(style_cuts, hints=hints) if "cut_id" in columns else style_pit
    if "benches" not in hints:
        return None
    if "likely_grade" in hints:
        return partial(style_model, hints=hints)
    return partial(style_blocks, hints=hints, entries=block_entries(hints, table))


def style_cuts(layer: QgsVectorLayer, hints: dict[str, Any]) -> None:
    """Labels that the user has changed since the last call are kept."""
    views, period, names = views_of(layer), layer.fields().lookupField("period"), list(hints["colours"])
    periods = period_entries(layer.uniqueValues(period)) if period >= 0 else []
    shown = next((view for view in views if view.bench == hints["shown"]), next(iter(views), None))

    def group(view: View) -> QgsRuleBasedRenderer.Rule:
        rules = rules_for(periods, _shaded) if periods else _destination_rules(hints["colours"])
        if layer.fields().lookupField("status") >= 0:
            firm = made_of(QgsFillSymbol(), _line(OUTLINE, ISSUED_EDGE, level=2))
            rules.append(Rule(firm, 0, 0, "\"status\" = 'issued'", tr("issued")))
        rules.append(Rule(_spotted(), 0, 0, """coalesce("broken", '') <> ''""", tr("breaks a rule")))
        return group_of(rules, view.label, view.condition, is_on=view == shown)

    set_legend(layer, map(group, views))
    if layer.customProperty(GIVEN_LABELS) in (None, _looks_of_labels(layer)) or layer.labeling() is None:
        _label(layer, _cut_labels(layer, hints))
        layer.setCustomProperty(GIVEN_LABELS, _looks_of_labels(layer))
    form = layer.editFormConfig()
    form.setSuppress(compat.NO_FORM)  # the panel fills in a new polygon's fields
    layer.setEditFormConfig(form)
    if choices := [{destination_label(name): name} for name in names if name]:
        layer.setEditorWidgetSetup(
            layer.fields().lookupField("send_to"), QgsEditorWidgetSetup("ValueMap", {"map": choices})
        )


def _destination_rules(stored: dict[str, str]) -> list[QgsRuleBasedRenderer.Rule]:
    """Unused destinations are listed too, as a planner may send a cut there. Stored colours only tell the waste."""
    waste = next((name for name, colour in stored.items() if colour == WASTE), None)
    colours, hatches = colours_for(list(stored), waste), hatches_for(list(stored), waste)
    named = {name: QgsExpression.quotedString(name) for name in list(filter(None, colours))[:MOST_COLOURS]}
    rules = [
        Rule(_hatched(colours[name], hatches[name]), 0, 0, f'"send_to" = {text}', destination_label(name))
        for name, text in named.items()
    ]
    others = f"""coalesce("send_to", '') NOT IN ({", ".join(named.values())})""" if named else ""
    return [*rules, Rule(_hatched(MISSING, ""), 0, 0, others, tr("other") if named else tr("cut"))]


def _line(colour: str, width: float, *, level: int = 0, is_inside: bool = False) -> QgsSimpleLineSymbolLayer:
    """A higher level is drawn over the neighbours' lower ones."""
    line = QgsSimpleLineSymbolLayer(QColor(colour), width)
    line.setDrawInsidePolygon(is_inside)
    line.setRenderingPass(level)
    line.setPenCapStyle(Qt.PenCapStyle.FlatCap)
    return line


def _rimmed(colour: str, *fills: QgsGeometryGeneratorSymbolLayer) -> QgsFillSymbol:
    halo = _line("transparent", SELECTED_RIM, is_inside=True)  # shows in a selection's colour alone
    rim, edge = _line(colour, RIM, is_inside=True), _line(OUTLINE, DRAFT_EDGE, level=1)
    return made_of(QgsFillSymbol(), *fills, halo, rim, edge)


def _ruled(line: QgsSimpleLineSymbolLayer, gap: float, azimuth: float) -> QgsGeometryGeneratorSymbolLayer:
    """Parallel lines across a polygon. QGIS would paint any of its own fills solid when the polygon is selected."""
    # With array_foreach or with_variable in a symbol, QGIS can neither snap to the layer nor move its corners.
    reach = "(bounds_width($geometry) + bounds_height($geometry)) / 2"
    step = f"max({gap:g}, 2 * {reach} / {MOST_HATCH_LINES})"
    places = f"array_to_string(generate_series(-ceil({reach} / {step}), ceil({reach} / {step})))"
    upright = rf"geom_from_wkt('MULTILINESTRING(' || regexp_replace({places}, '([^,]+)', '(\\1 -1, \\1 1)') || ')')"
    middle = "centroid(bounds($geometry))"
    lines = f"affine_transform({upright}, x({middle}), y({middle}), {azimuth:g}, {step}, {reach})"
    expression = f"intersection($geometry, {lines})"
    ruling = QgsGeometryGeneratorSymbolLayer.create(
        {"SymbolType": "Line", "geometryModifier": expression, "units": "MM"}
    )
    ruling.setSubSymbol(made_of(QgsLineSymbol(), line))
    return ruling


def _hatched(colour: str, hatch: str) -> QgsFillSymbol:
    gap = HATCH_GAP * len(_AZIMUTHS[hatch]) ** 0.5  # crossed lines would hide more of the grades
    return _rimmed(colour, *(_ruled(_line(colour, 0.4), gap, azimuth) for azimuth in _AZIMUTHS[hatch]))


def _shaded(colour: str) -> QgsFillSymbol:
    """Lines so close that they read as a fill."""
    return _rimmed(colour, _ruled(_line(colour, 0.75), 1.2, 45))


def _spotted() -> QgsFillSymbol:
    """No destination has spots, or is red."""
    row = _line(LEFTOVER, 1.3)
    row.setPenCapStyle(Qt.PenCapStyle.RoundCap)
    row.setUseCustomDashPattern(True)
    row.setCustomDashVector([0.05, 3.0])
    spots = _ruled(row, 3.0, 90)
    spots.setRenderingPass(1)
    return made_of(QgsFillSymbol(), spots, _line(LEFTOVER, 1.0, level=3))


def _cut_labels(layer: QgsVectorLayer, hints: dict[str, Any]) -> QgsPalLayerSettings:
    """The name, destination, tonnes and grade of a cut, as far as there is room for them."""

    def text(field: str) -> str:
        return f"""nullif(to_string("{field}"), '')""" if layer.fields().lookupField(field) >= 0 else "NULL"

    highest = max(map(abs, hints.get("grade_classes") or [0]))
    places = 1 if highest >= 30 else 2 if highest >= 0.3 else 4
    name = f"coalesce({text('name')}, {text('cut_id')})"
    ending = f"coalesce(nullif(regexp_substr({name}, '([^-]*)$'), ''), {name})"
    words = [QgsExpression.quotedString(own) for name in hints["colours"] for own in (name, destination_label(name))]
    sent = f"coalesce(map_get(map({', '.join(words)}), {text('send_to')}), {text('send_to')})"
    by_hand = QgsExpression.quotedString(f" {tr('(by hand)')}")
    lines = {
        ROOM_FOR_NUMBER: f"if(@room > {ROOM_FOR_A_LETTER} * length({name}), {name}, {ending})",
        ROOM_FOR_DESTINATION: f"'\\n' || {sent}",
        ROOM_FOR_FIGURES: f"concat(if({text('sent_by')} = 'hand', {by_hand}, ''), "
        f"""'\\n' || format_number("tonnes", 0) || ' t', '\\n' || format_number("grade", {places}))""",
    }
    shown = ", ".join(f"if(@room > {room}, {line}, '')" for room, line in lines.items())
    labels = _labels(
        f"with_variable('room', 4 * area($geometry) / perimeter($geometry) * 1000 / @map_scale, concat({shown}))", 8
    )
    # QGIS's own placements put a narrow polygon's label over its neighbour.
    labels.placement, labels.multilineAlign, labels.centroidInside = compat.OVER_POINT, compat.CENTRED_LINES, True
    return labels


def _labels(expression: str, size: float, *, is_bold: bool = False) -> QgsPalLayerSettings:
    labels, text = QgsPalLayerSettings(), QgsTextFormat()
    labels.fieldName, labels.isExpression = expression, True
    font = text.font()
    font.setBold(is_bold)
    text.setFont(font)
    text.setSize(size)
    text.setColor(QColor("black"))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.9)
    labels.setFormat(text)
    return labels


def _label(layer: QgsVectorLayer, labels: QgsPalLayerSettings) -> None:
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def _looks_of_labels(layer: QgsVectorLayer) -> str:
    if not isinstance(layer.labeling(), QgsVectorLayerSimpleLabeling):
        return ""
    labels = layer.labeling().settings()
    return f"{layer.labelsEnabled()} {labels.format().size():g} {labels.format().color().name()} {labels.fieldName}"


def style_outlines(layer: QgsVectorLayer, name_field: str | None = None) -> None:
    """Blast outlines are hollow and dashed. A name stands above the northmost corner, clear of the cuts' labels."""
    casing, dashes = _line("white", 1.2), _line("black", 0.7)
    dashes.setUseCustomDashPattern(True)
    dashes.setCustomDashVector([3.0, 2.2])
    layer.setRenderer(QgsSingleSymbolRenderer(made_of(QgsFillSymbol(), casing, dashes)))
    if name_field:
        labels = _labels(QgsExpression.quotedColumnRef(name_field), 11, is_bold=True)
        corners = "order_parts(nodes_to_points($geometry), 'y($geometry)', false)"
        labels.geometryGenerator, labels.geometryGeneratorEnabled = f"geometry_n({corners}, 1)", True
        labels.geometryGeneratorType = QgsWkbTypes.geometryType(compat.wkb_type("Point"))
        labels.placement, labels.yOffset, labels.priority = compat.OVER_POINT, -3.5, 10
        _label(layer, labels)
    layer.triggerRepaint()
