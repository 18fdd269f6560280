"""Notices when a block model or outlines are revised: in their file by any program, or in their layer."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsMapLayer, QgsProcessingAlgRunnerTask, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..layers.freshness import state_of
from ..layers.reading import layers_at, places_of

PAUSE = 1000  # milliseconds between looks. A file that is being written must be still for as long.


class ModelWatch(QObject):
    changed = pyqtSignal()

    def __init__(self, layers: list[QgsMapLayer]) -> None:
        super().__init__()
        self._files = [path for layer in layers for path, _ in places_of(layer)]
        self._edits, self._seen = 0, list[object]()
        # While the project's layer is filtered, another is read in its place.
        project = QgsProject.instance()
        twins = [twin for layer in layers for place in places_of(layer) for twin in layers_at(place, project)]
        self._layers = {
            own for own in (*layers, *twins) if isinstance(own, QgsVectorLayer) and project.mapLayer(own.id())
        }
        for layer in self._layers:
            layer.undoStack().indexChanged.connect(self._count)
        self._known = self._state()
        self._timer = QTimer(self, interval=PAUSE, timeout=self._look)
        self._timer.start()

    @property
    def has_changed(self) -> bool:
        return self._state() != self._known

    def close(self) -> None:
        self._timer.stop()
        for layer in self._layers:
            if not sip.isdeleted(layer):
                layer.undoStack().indexChanged.disconnect(self._count)

    def _count(self, *_: object) -> None:
        self._edits += 1

    def _state(self) -> list[object]:
        return [self._edits, *map(state_of, self._files)]

    def _look(self) -> None:
        before, self._seen = self._seen, self._state()
        # QGIS 3.22 can deadlock if a layer is reloaded while another thread opens one, as a model's steps do.
        if self._seen == before != self._known and not _is_a_run_under_way():
            self.changed.emit()


def _is_a_run_under_way() -> bool:
    return any(isinstance(task, QgsProcessingAlgRunnerTask) for task in QgsApplication.taskManager().activeTasks())
