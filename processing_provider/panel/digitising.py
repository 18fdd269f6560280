"""Digitises one outline with QGIS's own tool, and saves it at once."""

from __future__ import annotations

from qgis.core import (
    QgsVectorLayer,
)
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from .aids import EditingAids


class Digitising(QObject):
    saved = pyqtSignal()

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self._iface = iface
        self._editing: tuple[QgsVectorLayer, EditingAids] | None = None

    def start(self, layer: QgsVectorLayer) -> bool:
        """Returns whether the layer can be edited."""
        self._iface.setActiveLayer(layer)
        if not (layer.isEditable() or self._iface.vectorLayerTools().startEditing(layer)):
            return False
        self.end()
        self._editing = layer, EditingAids(moves_neighbours=False)
        layer.editCommandEnded.connect(self._save_soon)
        layer.editingStopped.connect(self.end)
        self._iface.actionAddFeature().trigger()
        return True

    def end(self) -> None:
        if self._editing:
            (layer, aids), self._editing = self._editing, None
            aids.close()
            if not sip.isdeleted(layer):
                layer.editCommandEnded.disconnect(self._save_soon)
                layer.editingStopped.disconnect(self.end)

    def _save_soon(self) -> None:
        QTimer.singleShot(0, self._save)  # once QGIS's tool has finished with it

    def _save(self) -> None:
        if self._editing is None:
            return
        if not (layer := self._editing[0]).commitChanges():
            self._iface.messageBar().pushWarning("MineCut", " ".join(layer.commitErrors()))
        self._iface.actionPan().trigger()
        self.saved.emit()
