"""Keeps the scores of a cut layer's shown bench up to date."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingContext, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.tables import Bundle, Table, text_column
from ..blasts.recipes import Memory
from ..blasts.remembering import scoring_inputs
from ..compat import is_null
from .cut_layer import CutLayer
from .figures import Changes, write_figures
from .scoring_process import ScoringProcess

PAUSE = 30  # milliseconds for one edit's signals to die down


@dataclass(frozen=True)
class Scores:
    cuts: dict[int, dict[str, Any]]  # each polygon's true figures, by feature id
    totals: dict[str, Any]
    destinations: list[dict[str, str]]  # each one's name and label, and its tonnes' and grade's names in the totals
    gaps: list[QgsGeometry]
    broken: list[str]  # the rules that the bench as a whole breaks
    changes: Changes  # where the stored figures were out of date

    @staticmethod
    def as_stored(cuts: list[QgsFeature]) -> Scores:
        return Scores({cut.id(): _figures(cut) for cut in cuts}, {}, [], [], [], {})


class LiveScores(QObject):
    scored = pyqtSignal(object)
    failed = pyqtSignal(str)

    def __init__(self, cuts: CutLayer, memory: Memory) -> None:
        """Raises MineCutError if the block model is gone."""
        super().__init__()
        self._cuts, self._number, self._asked, self._has_ended = cuts, 0, list[QgsFeature](), False
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        self._process = ScoringProcess(partial(scoring_inputs(memory, context, {}).read, context))
        self._process.answered.connect(self._hear)
        self._process.ended.connect(self._end)
        self._timer = QTimer(self, singleShot=True, interval=PAUSE, timeout=self._ask)
        self._changes = [cuts.layer.undoStack().indexChanged, cuts.layer.editingStarted, cuts.view_changed]
        self._changes += [cuts.layer.editingStopped, cuts.layer.afterCommitChanges]
        for signal in self._changes:
            signal.connect(self.refresh)
        self.refresh()

    def close(self) -> None:
        for signal in self._changes:
            signal.disconnect(self.refresh)
        self._number = -1
        self._timer.stop()
        self._process.close()

    def refresh(self, *_: object) -> None:
        self.is_up_to_date = False
        self._number += 1  # any answer that is on its way is for other polygons
        self._timer.start()

    def _ask(self) -> None:
        if self._cuts.view is not None and not self._has_ended:
            self._asked = self._cuts.cuts()
            values = {"bench": self._cuts.view.bench, "free_id": self._cuts.free_id}
            self._process.ask(self._number, Bundle(values, {"CUTS": _table_of(self._asked, self._cuts.layer)}))

    def _end(self, reason: str) -> None:
        self._has_ended = True
        self.failed.emit(reason)

    def _hear(self, number: int, answer: Any) -> None:
        if number != self._number:
            return
        layer = self._cuts.layer
        if isinstance(answer, MineCutError):
            self.failed.emit(str(answer))
        elif layer.isEditCommandActive():
            self.refresh()
        else:
            self.is_up_to_date = True
            changes = {cut.id(): own for cut, own in zip(self._asked, answer["changes"]) if own}
            figures = {cut.id(): _figures(cut) | changes.get(cut.id(), {}) for cut in self._asked}
            if layer.isEditable():
                for cut, key in _repeated_keys(self._asked, layer):
                    changes.setdefault(cut, {})[key] = None
                write_figures(layer, changes)
            gaps = [QgsGeometry.fromWkt(gap) for gap in answer["gaps"]]
            self.scored.emit(Scores(figures, answer["totals"], answer["destinations"], gaps, answer["broken"], changes))


def _figures(cut: QgsFeature) -> dict[str, Any]:
    return {name: None if is_null(cell) else cell for name, cell in zip(cut.fields().names(), cut.attributes())}


def _table_of(cuts: list[QgsFeature], layer: QgsVectorLayer) -> Table:
    rows, columns = [cut.attributes() for cut in cuts], {}
    for place, field in enumerate(layer.fields()):
        cells = [row[place] for row in rows]
        if place in layer.primaryKeyAttributes():
            continue
        if field.isNumeric():
            columns[field.name()] = np.array(
                [cell if isinstance(cell, (int, float)) else None for cell in cells], float
            )
        else:
            columns[field.name()] = text_column([cell or None if isinstance(cell, str) else None for cell in cells])
    return Table(columns, text_column([cut.geometry().asWkb().data() or None for cut in cuts]))


def _repeated_keys(cuts: list[QgsFeature], layer: QgsVectorLayer) -> list[tuple[int, str]]:
    """A new polygon that has copied a GeoPackage's fid could not be saved. An empty one is given out afresh."""
    keys = [layer.fields().at(place).name() for place in layer.primaryKeyAttributes() if layer.providerType() == "ogr"]
    return [(cut.id(), key) for cut in cuts if cut.id() < 0 for key in keys if isinstance(cut[key], int)]
