"""QGIS goes on reading a file as it first found it: even once another has been saved in its place, or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qgis.core import QgsDataProvider, QgsFeature, QgsMapLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QThread

from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.files import databases
from ...minecut_qgis.files.outputs import files_of
from ..compat import tr
from .reading import places_of

MOST_READS = 3
_LAST_READ = "minecut_last_read"
# Other formats may keep their rows in files that `state_of` does not know, so they are always read again.
_KNOWN_FILES = (*databases.SUFFIXES, ".shp", ".geojson", ".fgb")


def state_of(path: Path) -> str:
    """Changes whenever the file is written or replaced, and is empty while it is gone."""
    return "\n".join(f"{file} {own.st_ino} {own.st_size} {own.st_mtime_ns}" for file, own in _files(path).items())


def saved_at(layer: QgsMapLayer | None) -> float:
    """When its file was last written; 0 where it has none."""
    return max((own.st_mtime for path, _ in places_of(layer) for own in _files(path).values()), default=0.0)


def _files(path: Path) -> dict[Path, os.stat_result]:
    files = {}
    for file in (*files_of(path), Path(f"{path}-wal")):
        with suppress(OSError):
            if (found := file.stat()).st_size:  # merely to read a GeoPackage may leave an empty -wal file
                files[file] = found
    return files


def all_features(layer: QgsVectorLayer) -> list[QgsFeature]:
    """For the main thread, and for small layers."""
    for _ in range(MOST_READS):
        if len(found := list(layer.getFeatures())) >= layer.featureCount():
            break
        _reconnect(layer)
    return found


def _reconnect(layer: QgsMapLayer | None) -> None:
    """QGIS keeps a connection that has failed to open, and every read through it then finds nothing.

    One fails if the map is being drawn just as an edit begins, which changes the journal of a GeoPackage.
    """
    if not (isinstance(layer, QgsVectorLayer) and layer.thread() == QThread.currentThread()):
        return
    provider, is_database = (
        layer.dataProvider(),
        any(own.suffix.lower() in databases.SUFFIXES for own, _ in places_of(layer)),
    )
    if is_database and next(provider.getFeatures(), None) is None and provider.featureCount() > 0:
        with _selection_kept(layer):
            provider.reloadData()
        layer.triggerRepaint()


@contextmanager
def _selection_kept(layer: QgsMapLayer) -> Iterator[None]:
    """QGIS clears it as it reads a file again."""
    selected = layer.selectedFeatureIds() if isinstance(layer, QgsVectorLayer) else []
    yield
    if selected and not layer.selectedFeatureCount():
        layer.selectByIds(selected)


def catch_up(layer: QgsMapLayer | None) -> None:
    """With its file as that is now."""
    _reconnect(layer)
    if layer is None or not (places := places_of(layer)) or layer.isEditable():
        return
    path, state = places[0][0], state_of(places[0][0])
    is_text = layer.providerType() == "delimitedtext"
    if state and layer.property(_LAST_READ) == state and (is_text or path.suffix.lower() in _KNOWN_FILES):
        return
    with _selection_kept(layer):
        if is_text:
            _scan_again(layer, path)
        elif layer.thread() == QThread.currentThread():
            layer.dataProvider().reloadData()
            if isinstance(layer, QgsVectorLayer):
                layer.updateFields()
    if layer.thread() == QThread.currentThread():
        layer.setProperty(_LAST_READ, state)


def _scan_again(text: QgsVectorLayer, path: Path) -> None:
    """It keeps the places and types of its first columns, and would give one field's numbers under another's name."""
    if not path.exists():
        raise MineCutError(tr("'{}' is gone: put it back, or choose another layer.").format(path))
    if text.thread() != QThread.currentThread():  # a model's step, which may not change the project
        if text.clone().dataProvider().fields() != text.dataProvider().fields():
            raise MineCutError(tr("The columns of '{}' have changed: add it to the project again.").format(text.name()))
        return
    crs = text.crs()
    text.setDataSource(text.source(), text.name(), text.providerType(), QgsDataProvider.ProviderOptions())
    text.setCrs(crs)
