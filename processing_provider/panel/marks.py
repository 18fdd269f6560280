"""What the panel draws over the map: gaps, and the neighbouring blasts that an edit's filter hides."""

from __future__ import annotations

from qgis.core import QgsGeometry, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...minecut_qgis.catalog.colours import LEFTOVER
from .. import compat


class Marks:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self.neighbours = self._band(QColor(29, 37, 44, 150), QColor(255, 255, 255, 130), 1)
        self.gaps = self._band(QColor(LEFTOVER), QColor(LEFTOVER), 3)
        self.gaps.setBrushStyle(Qt.BrushStyle.Dense4Pattern)

    def show(self, layer: QgsVectorLayer | None, gaps: list[QgsGeometry], neighbours: list[QgsGeometry]) -> None:
        for band, shapes in ((self.gaps, gaps), (self.neighbours, neighbours)):
            band.reset(compat.POLYGON_SHAPES)
            if shapes:
                band.addGeometry(QgsGeometry.collectGeometry(shapes), layer)

    def close(self) -> None:
        for band in (self.gaps, self.neighbours):
            self._canvas.scene().removeItem(band)

    def _band(self, line: QColor, fill: QColor, width: int) -> QgsRubberBand:
        band = QgsRubberBand(self._canvas, compat.POLYGON_SHAPES)
        band.setStrokeColor(line)
        band.setFillColor(fill)
        band.setWidth(width)
        return band
