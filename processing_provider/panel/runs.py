"""The Processing algorithms that the panel runs in the background, on its shown bench."""

from __future__ import annotations

from itertools import count
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices

from ...minecut_qgis.blasts import stamps
from ...minecut_qgis.catalog.algorithms import ENGINE_ALGORITHMS, SCORE
from ...minecut_qgis.catalog.declaration import Algorithm
from ..blasts.recipes import Memory
from ..compat import tr
from .cut_layer import CutLayer


def redrawing_algorithm(memory: Memory | None) -> Algorithm | None:
    """The one that made the layer, if it can draw around locked polygons."""
    made_it = (own for own in ENGINE_ALGORITHMS if memory and own.id == memory.recipe.algorithm)
    return next((own for own in made_it if any(parameter.name == "LOCKED" for parameter in own.parameters)), None)


class _Errors(QgsProcessingFeedback):
    first = ""

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.first = self.first or error.strip()


class Run(QObject):
    """With the layer's remembered settings. Making one raises MineCutError if the block model is gone."""

    finished = pyqtSignal(bool, str)  # whether it worked, and what to tell the user

    def __init__(self, cuts: CutLayer, memory: Memory, declared: Algorithm, given: dict[str, Any]) -> None:
        super().__init__()
        self._cuts, self._context, self.feedback = cuts, QgsProcessingContext(), _Errors()
        self._context.setProject(QgsProject.instance())
        algorithm = QgsApplication.processingRegistry().algorithmById(f"minecut:{declared.id}")
        given = given | {"BENCH": cuts.view and cuts.view.bench, "OUTPUT": "memory:"}
        self._parameters = memory.parameters_for(declared, self._context, given)  # which keeps their layers alive
        self._task = QgsProcessingAlgRunnerTask(algorithm, self._parameters, self._context, self.feedback)
        self._task.executed.connect(self._finish)
        _running.add(self)
        QgsApplication.taskManager().addTask(self._task)

    def cancel(self) -> None:
        self.feedback.cancel()

    def _finish(self, is_done: bool, results: dict[str, Any]) -> None:
        _running.discard(self)
        if self.feedback.isCanceled():
            self.finished.emit(False, tr("Cancelled: the bench is as it was."))
        else:
            self.finished.emit(*(self._use(results) if is_done else (False, self.feedback.first)))

    def _use(self, results: dict[str, Any]) -> tuple[bool, str]:
        raise NotImplementedError


class Report(Run):
    def __init__(self, cuts: CutLayer, memory: Memory) -> None:
        copy = _copy_of(cuts.layer, {cut.id() for cut in cuts.cuts()})
        super().__init__(cuts, memory, SCORE, {"CUTS": copy, "OUTPUT_HTML": "TEMPORARY_OUTPUT"})

    def _use(self, results: dict[str, Any]) -> tuple[bool, str]:
        page = QUrl.fromLocalFile(results["OUTPUT_HTML"])
        QDesktopServices.openUrl(page)
        return True, tr('The <a href="{}">report</a> opens in your browser.').format(page.toString())


class Redraw(Run):
    """Draws around the selected polygons, as one edit that Undo takes back."""

    def __init__(self, cuts: CutLayer, memory: Memory, declared: Algorithm) -> None:
        before = cuts.cuts()
        locked = {cut.id() for cut in before} & set(cuts.layer.selectedFeatureIds())
        super().__init__(cuts, memory, declared, {"LOCKED": _copy_of(cuts.layer, locked) if locked else None})
        self._before, self._locked = before, locked

    def _use(self, results: dict[str, Any]) -> tuple[bool, str]:
        if not self._cuts.layer.isEditable() or _outlines(self._cuts.cuts()) != _outlines(self._before):
            return False, tr("The bench changed while it was being redrawn, so it is left as it is.")
        drawn = self._replace(self._context.getMapLayer(results["OUTPUT"]))
        return True, tr("{} polygon(s) were drawn around {} locked. Undo takes that back.").format(
            drawn, len(self._locked)
        )

    def _replace(self, result: QgsVectorLayer) -> int:
        layer, ids = self._cuts.layer, count(self._cuts.free_id)
        kept = [cut.geometry() for cut in self._before if cut.id() in self._locked]
        added = []
        for drawn in result.getFeatures():
            inside = drawn.geometry().pointOnSurface()
            if not any(shape.contains(inside) for shape in kept):
                added.append(cut := QgsFeature(layer.fields()))
                cut.setGeometry(drawn.geometry())
                for name in {*result.fields().names()} & {*layer.fields().names()} - {stamps.FIELD}:
                    cut[name] = drawn[name]
                cut["cut_id"] = next(ids)
        layer.beginEditCommand(tr("Redraw the bench"))
        layer.deleteFeatures([cut.id() for cut in self._before if cut.id() not in self._locked])
        layer.addFeatures(added)
        layer.endEditCommand()
        layer.triggerRepaint()
        return len(added)


# A task uses its context and feedback to the end, even if the panel has gone.
_running: set[Run] = set()


def _copy_of(layer: QgsVectorLayer, cuts: set[int]) -> QgsVectorLayer:
    return layer.materialize(QgsFeatureRequest().setFilterFids([*cuts]))


def _outlines(cuts: list[QgsFeature]) -> dict[int, Any]:
    return {cut.id(): (cut.geometry().asWkb(), cut["send_to"]) for cut in cuts}
