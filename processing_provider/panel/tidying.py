"""Keeps a blast's polygons a clean cover while they are edited.

QGIS's own way to avoid overlaps trims the new polygon, so that nothing is left of a pod. Here the old ones give way.
"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..compat import tr
from .afterthoughts import Changes, add_to_last_edit
from .aids import EditingAids
from .cut_layer import CutLayer

TOUCH, SPECK = 1e-6, 1e-4  # in map units, and in their square


class Tidying(QObject):
    """Lasts as long as one blast is being edited."""

    refused = pyqtSignal(str)

    def __init__(self, cuts: CutLayer, outline: QgsGeometry | None) -> None:
        super().__init__()
        self._cuts, self.outline, self._touched, self._is_busy = cuts, outline, list[int](), False
        self._neighbours = QgsGeometry.unaryUnion([cut.geometry() for cut in cuts.neighbours()])
        self._added: set[int] = set()
        self._aids = EditingAids(moves_neighbours=True)
        for signal, slot in self._connections():
            signal.connect(slot)
        self._tidy([])

    def close(self) -> None:
        for signal, slot in self._connections():
            signal.disconnect(slot)
        self._aids.close()

    def _connections(self) -> list[tuple[Any, Any]]:
        layer = self._cuts.layer
        return [
            (layer.editCommandStarted, self._begin),
            (layer.featureAdded, self._note_added),
            (layer.geometryChanged, self._note),
            (layer.editCommandEnded, self._end),
        ]

    def _begin(self, *_: object) -> None:
        self._touched, self._added = [], set()

    def _note_added(self, cut: int) -> None:
        self._added.add(cut)
        self._note(cut)

    def _note(self, cut: int, *_: object) -> None:
        self._touched.append(cut)

    def _end(self) -> None:
        if self._touched and not self._is_busy:
            self._tidy(list(dict.fromkeys(self._touched)))

    def _tidy(self, touched: list[int]) -> None:
        layer, shown = self._cuts.layer, {cut.id(): cut for cut in self._cuts.cuts()}
        changes = self._taking_back([key for key in touched if key not in shown])
        cuts = {key: cut for key, cut in shown.items() if cut.geometry().isGeosValid()}
        shapes = self._without_overlaps(_largest_half_first(cuts, touched, self._added), touched)
        pieces = {key: [own] if own.equals(cuts[key].geometry()) else _pieces(own) for key, own in shapes.items()}
        corners = {(corner.x(), corner.y()) for own in pieces.values() for piece in own for corner in piece.vertices()}
        for key, own in pieces.items():
            fitted = [_with_junctions(piece, corners).coerceToType(layer.wkbType())[0] for piece in own]
            if not fitted:
                changes.deleted.append(key)
            elif not fitted[0].equals(cuts[key].geometry()):
                changes.shapes[key] = fitted[0]
            for piece in fitted[1:]:
                changes.added.append(added := self._cuts.copy_of(cuts[key]))
                added.setGeometry(piece)
        self._is_busy = True
        add_to_last_edit(layer, changes, tr("Fit the polygons together"))
        self._is_busy = False

    def _taking_back(self, hidden: list[int]) -> Changes:
        """In a transaction, QGIS's tools may reach through the filter to other blasts."""
        if not self._cuts.layer.dataProvider().transaction():
            return Changes()
        others = {cut.id(): cut.geometry() for cut in self._cuts.others()}
        shapes = {key: others[key] for key in hidden if key in others}
        return Changes(shapes=shapes, deleted=[key for key in hidden if key not in others])

    def _without_overlaps(self, shapes: dict[int, QgsGeometry], touched: list[int]) -> dict[int, QgsGeometry]:
        """What was touched stays inside the blast, and takes its ground from the other polygons."""
        for key in (key for key in touched if key in shapes):
            shape = _without(shapes[key], self._neighbours)
            if self.outline and shape.difference(self.outline).area() > SPECK:
                shape = shape.intersection(self.outline)
            if shape.area() > SPECK:
                shapes = {other: shape if other == key else _without(own, shape) for other, own in shapes.items()}
            elif key in self._added:  # one that was moved there stays, and shows as a fault
                shapes[key] = QgsGeometry()
                self.refused.emit(tr("The new polygon lies wholly outside this blast, so it is not added."))
        return shapes


def _largest_half_first(cuts: dict[int, QgsFeature], touched: list[int], added: set[int]) -> dict[int, QgsGeometry]:
    """The shapes, so arranged that a split polygon's name stays with its largest piece."""
    shapes, touched = {key: cut.geometry() for key, cut in cuts.items()}, [key for key in touched if key in cuts]
    for key in set(touched) - added:
        halves = [own for own in touched if own in added and cuts[own]["cut_id"] == cuts[key]["cut_id"]]
        largest = max([key, *halves], key=lambda own: shapes[own].area())
        shapes[key], shapes[largest] = shapes[largest], shapes[key]
    return shapes


def _without(shape: QgsGeometry, other: QgsGeometry) -> QgsGeometry:
    meets = shape.boundingBoxIntersects(other) and shape.intersection(other).area() > SPECK
    return shape.difference(other) if meets else shape


def _pieces(shape: QgsGeometry) -> list[QgsGeometry]:
    """The largest first."""
    return sorted((own for own in shape.asGeometryCollection() if own.area() > SPECK), key=lambda own: -own.area())


def _with_junctions(shape: QgsGeometry, corners: set[tuple[float, float]]) -> QgsGeometry:
    """With a point wherever a neighbour has one on its side, so that dragging that opens no gap."""
    shape, box = QgsGeometry(shape), shape.boundingBox().buffered(TOUCH)
    (west, east), (south, north) = (box.xMinimum(), box.xMaximum()), (box.yMinimum(), box.yMaximum())
    for x, y in sorted((x, y) for x, y in corners if west <= x <= east and south <= y <= north):
        distance, _, after, _ = shape.closestSegmentWithContext(QgsPointXY(x, y), 0)
        if 0 <= distance < TOUCH**2 < shape.closestVertexWithContext(QgsPointXY(x, y))[0]:
            shape.insertVertex(x, y, after)
    return shape
