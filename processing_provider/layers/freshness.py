"""QGIS goes on reading a file as it first found it, even once another has been saved in its place."""

from __future__ import annotations

from contextlib import suppress

from qgis.core import QgsDataProvider, QgsMapLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QThread

from ...minecut_qgis.errors import MineCutError
from ..compat import tr
from .reading import places_of

_SCANNED = "minecut_scanned"


def catch_up(layer: QgsMapLayer | None) -> None:
    """With its file as that is now."""
    if layer is None or not places_of(layer) or layer.isEditable():
        return
    selected = layer.selectedFeatureIds() if isinstance(layer, QgsVectorLayer) else []
    if layer.providerType() == "delimitedtext":
        _scan_again(layer)
    elif layer.thread() == QThread.currentThread():
        layer.dataProvider().reloadData()
        if isinstance(layer, QgsVectorLayer):
            layer.updateFields()
    if selected and not layer.selectedFeatureCount():  # which QGIS clears as it reads again
        layer.selectByIds(selected)


def _scan_again(text: QgsVectorLayer) -> None:
    """It keeps the places and types of its first columns, and would give one field's numbers under another's name."""
    state = ""
    with suppress(OSError):
        found = places_of(text)[0][0].stat()
        state = f"{found.st_size} {found.st_mtime_ns}"
    if not state:
        raise MineCutError(tr("'{}' is gone: put it back, or choose another layer.").format(places_of(text)[0][0]))
    if text.property(_SCANNED) == state:
        return
    if text.thread() != QThread.currentThread():  # a model's step, which may not change the project
        if text.clone().dataProvider().fields() != text.dataProvider().fields():
            raise MineCutError(tr("The columns of '{}' have changed: add it to the project again.").format(text.name()))
        return
    crs = text.crs()
    text.setDataSource(text.source(), text.name(), text.providerType(), QgsDataProvider.ProviderOptions())
    text.setCrs(crs)
    text.setProperty(_SCANNED, state)
