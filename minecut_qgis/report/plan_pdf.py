"""An issued blast's dig plan as a PDF, drawn to scale. Places on the sheet are in millimetres from its top left."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from typing import Any

import numpy as np
import shapely
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Polygon, Rectangle
from matplotlib.path import Path

from .. import __version__
from ..arrays import Array, Floats
from ..catalog.colours import LEFTOVER
from ..files.stakes import Stake
from .plan import SIGNATURES, Key, Plan, multiples, round_length
from .tables import TextTable, by_destination, polygon_table

PAPERS = {"A4": (297, 210), "A3": (420, 297), "A1": (841, 594)}
MARGIN, COLUMN, LINE = 10, 100, 4.6  # COLUMN is beside the map
SMALLEST_POLYGON = 15  # across the usual one, or the paper is too small
MOST_WARNINGS = 5
INK, POINTS_IN_MM = "#1d252c", 72 / 25.4
MM_IN = {"m": 1000, "ft": 304.8}


def plan_pdf(plan: Plan, stakes: list[Stake]) -> bytes:
    paper, scale = _paper_and_scale(plan)
    sheets = [first := _Sheet(paper)]
    _Map(first, plan, scale).draw(stakes)
    top, bottom = _title_block(first, plan, f"Scale 1:{scale:,} on {paper}"), _signatures(first)
    polygons = polygon_table(plan)
    if top + LINE * (len(polygons.rows) + 1) <= bottom:
        first.table(first.width - MARGIN - COLUMN, top, COLUMN, polygons)
    else:
        rows = int((PAPERS["A4"][1] - 4 * MARGIN) / LINE) - 1
        for start in range(0, len(polygons.rows), rows):
            sheets.append(sheet := _Sheet("A4"))
            sheet.text(MARGIN, MARGIN + 4, f"{plan.title}. {plan.status}", 12, weight="bold")
            sheet.table(MARGIN, MARGIN + 12, 180, TextTable(polygons.headings, polygons.rows[start : start + rows]))
    stream = io.BytesIO()
    # Type 42 keeps the text searchable.
    with rc_context({"pdf.fonttype": 42, "hatch.linewidth": 0.5}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        with PdfPages(stream, metadata={"Title": f"{plan.title}. {plan.status}", "Creator": "MineCut"}) as pages:
            for number, sheet in enumerate(sheets, 1):
                footer = f"MineCut {__version__}. Sheet {number} of {len(sheets)}"
                sheet.text(sheet.width - MARGIN, sheet.height - 6, footer, 6, ha="right")
                pages.savefig(sheet.figure)
    return stream.getvalue()


def _paper_and_scale(plan: Plan) -> tuple[str, int]:
    """The smallest paper on which the polygons can be read, and the largest round scale that fits it."""
    spans, across = np.ptp(plan.corners, axis=0), math.sqrt(np.median(shapely.area(plan.shapes)))
    for paper in PAPERS:
        least = float((spans * MM_IN[plan.units.length] / (_map_size(paper) - 16)).max())
        power = 10 ** math.floor(math.log10(least))
        scale = math.ceil(
            next(lead for lead in (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10) if lead * power >= least) * power
        )
        if across * MM_IN[plan.units.length] / scale >= SMALLEST_POLYGON:
            break
    return paper, scale


def _map_size(paper: str) -> Floats:
    return np.array(PAPERS[paper], float) - [2 * MARGIN + COLUMN + 10, 2 * MARGIN + 14]


class _Sheet:
    def __init__(self, paper: str) -> None:
        self.paper, (self.width, self.height) = paper, PAPERS[paper]
        self.figure = Figure((self.width / 25.4, self.height / 25.4))
        self.axes: Axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, self.width), ylim=(self.height, 0))
        self.axes.set_axis_off()

    def text(self, x: float, y: float, text: str, size: float = 8, **style: Any) -> None:
        self.axes.text(x, y, text, size=size, parse_math=False, **{"color": INK, "va": "center"} | style)

    def line(self, x: tuple[float, float], y: tuple[float, float], width: float = 0.4, **style: Any) -> None:
        self.axes.plot(x, y, linewidth=width, **{"color": INK} | style)

    def table(self, left: float, top: float, width: float, table: TextTable) -> float:
        """Returns where it ends. Columns share the width as their texts need it, and a long table gets smaller type."""
        rows, indent = [tuple(table.headings), *table.rows], 8 * bool(table.keys)
        letters = np.array([[len(cell) + 2 for cell in row] for row in rows]).max(axis=0)
        edges = left + indent + np.append(0, letters.cumsum()) / letters.sum() * (width - indent)
        size = min(8, (width - indent) / letters.sum() * POINTS_IN_MM / 0.62)
        for place, row in enumerate(rows):
            y, is_total = top + LINE * (place + 0.5), table.has_total and place == len(rows) - 1
            weight = "bold" if not place or is_total else "normal"
            for column, cell in enumerate(row):
                self.text(edges[column + bool(column)], y, cell, size, ha="right" if column else "left", weight=weight)
            self.line((left, left + width), (y + LINE / 2,) * 2, 0.2 if place else 0.6)
            if 0 < place <= len(table.keys):
                self.axes.add_patch(Rectangle((left, y - 1.7), 6.5, 3.4, **_fill(table.keys[place - 1], 5)))
        return top + LINE * (len(rows) + 1)


def _fill(key: Key, density: int = 3) -> dict[str, Any]:
    tint = 1 - (1 - np.array(to_rgb(key.colour))) * (0.14 if key.hatch else 0.25)
    return {"facecolor": tuple(tint), "edgecolor": key.colour, "hatch": key.hatch * density, "linewidth": 0.4}


class _Map:
    def __init__(self, sheet: _Sheet, plan: Plan, scale: int) -> None:
        self._sheet, self._plan, self._mm = sheet, plan, MM_IN[plan.units.length] / scale
        self._size, self._corner = _map_size(sheet.paper), np.array([MARGIN + 4, MARGIN + 4])
        self._middle = (plan.corners.min(axis=0) + plan.corners.max(axis=0)) / 2

    def draw(self, stakes: list[Stake]) -> None:
        sheet, plan = self._sheet, self._plan
        self._grid()
        for at, key in enumerate(plan.keys):
            self._patch(plan.shapes[plan.key_of == at], **_fill(key))
        self._patch(plan.shapes, fill=False, edgecolor=INK, linewidth=1.0, joinstyle="round")
        self._patch(plan.faulty, fill=False, edgecolor=LEFTOVER, linewidth=2.2, linestyle=(0, (2, 1.2)))
        labels, size = plan.labels(float(np.ptp(plan.corners, axis=0).max()))
        clear = {"facecolor": "white", "edgecolor": "none", "boxstyle": "round,pad=0.15"}
        for label in labels:
            (x, y), height = self._on_sheet(np.array(label[:2])), size * self._mm
            for place, line in enumerate(label.lines):
                style = {
                    "ha": "center",
                    "weight": "bold" if place < 2 else "normal",
                    "bbox": clear,
                    "zorder": 5 - place / 9,
                }
                sheet.text(
                    x, y + 1.2 * height * (place - (len(label.lines) - 1) / 2), line, height * POINTS_IN_MM, **style
                )
        points = self._on_sheet(np.array([(stake.x, stake.y) for stake in stakes]))
        sheet.axes.plot(*points.T, "o", markersize=2.2, color=INK, markerfacecolor="white", markeredgewidth=0.5)
        for stake, (x, y) in zip(stakes, points):
            sheet.text(
                x + 0.9,
                y - 1.5,
                stake.label,
                5.5,
                style="italic",
                zorder=6,
                bbox=clear | {"boxstyle": "round,pad=0.05"},
            )
        self._scale_bar_and_north()

    def _on_sheet(self, points: Floats) -> Floats:
        return self._corner + self._size / 2 + (points - self._middle) * [self._mm, -self._mm]

    def _patch(self, shapes: Array, **style: Any) -> None:
        # Holes stay open only where they run against their outlines.
        rings = shapely.get_rings(shapely.get_parts(shapely.normalize(shapes)))
        if paths := [Path(self._on_sheet(shapely.get_coordinates(ring)), closed=True) for ring in rings]:
            self._sheet.axes.add_patch(PathPatch(Path.make_compound_path(*paths), **style))

    def _grid(self) -> None:
        sheet, (left, top), (right, bottom) = self._sheet, self._corner, self._corner + self._size
        (west, south), (east, north) = (
            self._middle - self._size / self._mm / 2,
            self._middle + self._size / self._mm / 2,
        )
        step = round_length((east - west) / 3)
        faint: dict[str, Any] = {"color": "#8a96a0", "linestyle": (0, (3, 5)), "zorder": 0}
        for easting in multiples(step, west, east):
            x = self._on_sheet(np.array([easting, 0]))[0]
            sheet.line((x, x), (top, bottom), **faint)
            sheet.text(x, top - 2, f"{easting:.10g} E", 6.5, ha="center")
        for northing in multiples(step, south, north - 12 / self._mm):
            y = self._on_sheet(np.array([0, northing]))[1]
            sheet.line((left, right), (y, y), **faint)
            sheet.text(left - 2, y, f"{northing:.10g} N", 6.5, ha="center", rotation=90)
        sheet.axes.add_patch(Rectangle((left, top), *self._size, fill=False, edgecolor=INK, linewidth=0.6))

    def _scale_bar_and_north(self) -> None:
        sheet, (left, _), (right, bottom) = self._sheet, self._corner, self._corner + self._size
        length = round_length(60 / self._mm)
        for share, colour in ((1, "white"), (0.5, INK)):
            sheet.axes.add_patch(
                Rectangle((left, bottom + 3), share * length * self._mm, 1.8, fc=colour, ec=INK, lw=0.5)
            )
        sheet.text(left, bottom + 7.5, "0", ha="center")
        sheet.text(left + length * self._mm, bottom + 7.5, f"{length:g} {self._plan.units.length}", ha="center")
        sheet.axes.add_patch(
            Polygon(np.array([(0, 0), (2, 7), (0, 5.5), (-2, 7)]) + np.array([right - 3, bottom + 2]), fc=INK)
        )
        sheet.text(right - 6, bottom + 6, "Grid north", ha="right")


def _title_block(sheet: _Sheet, plan: Plan, scale: str) -> float:
    """Returns where it ends."""
    left, y = sheet.width - MARGIN - COLUMN, MARGIN + 5.0
    sheet.text(left, y, plan.title, min(15, 420 / len(plan.title)), weight="bold")
    sheet.text(left, y + 8, plan.status, 11, weight="bold")
    sheet.text(left, y + 14, scale + ". Replaces all earlier revisions" * (plan.figures.blast.revision > 1), 9)
    y = sheet.table(left, y + 19, COLUMN, by_destination([plan.figures], plan.keys, plan.units, with_money=False))
    faults = plan.warnings[:MOST_WARNINGS] + ["And more, in the polygons' table"] * (len(plan.warnings) > MOST_WARNINGS)
    for line in (line for text in ["Issued in spite of:"] * bool(faults) + faults for line in textwrap.wrap(text, 66)):
        sheet.text(left, y, line, 7.5, color=LEFTOVER)
        y += 3.6
    return y


def _signatures(sheet: _Sheet) -> float:
    """Returns where they begin."""
    left, right, top = sheet.width - MARGIN - COLUMN, sheet.width - MARGIN, sheet.height - MARGIN - 10 * len(SIGNATURES)
    for place, role in enumerate(SIGNATURES):
        y = top + 10 * place + 8
        sheet.text(left, y - 1, role)
        sheet.line((left + 20, right - 36), (y, y))
        sheet.text(right - 33, y - 1, "Date")
        sheet.line((right - 24, right), (y, y))
    return top
