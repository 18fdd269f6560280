"""The project's settings for editing, as the panel wants them while it edits."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject, QgsSnappingConfig

from .. import compat

SNAPPING_PIXELS = 12


class EditingAids:
    """Snapping that the user has on stays as it is. Closing puts all back."""

    def __init__(self, *, moves_neighbours: bool) -> None:
        project = QgsProject.instance()
        self._before = (
            QgsSnappingConfig(project.snappingConfig()),
            project.topologicalEditing(),
            project.avoidIntersectionsMode(),
        )
        snapping = QgsSnappingConfig(project.snappingConfig())
        if not snapping.enabled():
            snapping.setEnabled(True)
            snapping.setMode(compat.SNAP_TO_ACTIVE_LAYER)  # and not to each block
            snapping.setTypeFlag(compat.SNAPPING_TYPES(compat.CORNERS | compat.SIDES))
            snapping.setTolerance(SNAPPING_PIXELS)
            snapping.setUnits(compat.PIXELS)
        _set(snapping, moves_neighbours, compat.ALLOW_OVERLAPS)

    def close(self) -> None:
        _set(*self._before)


def _set(snapping: QgsSnappingConfig, is_topological: bool, overlaps: Any) -> None:
    project = QgsProject.instance()
    project.setSnappingConfig(snapping)
    project.setTopologicalEditing(is_topological)
    project.setAvoidIntersectionsMode(overlaps)
