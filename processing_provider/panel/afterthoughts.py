"""Writes what follows from an edit as part of that edit, so that one Undo takes back both."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    NULL,
    QgsFeature,
    QgsGeometry,
    QgsVectorLayer,
    QgsVectorLayerUndoCommandAddFeature,
    QgsVectorLayerUndoCommandChangeAttribute,
    QgsVectorLayerUndoCommandChangeGeometry,
    QgsVectorLayerUndoCommandDeleteFeature,
)
from qgis.PyQt import sip

from ..compat import QUndoCommand

Cells = dict[int, dict[str, Any]]  # by feature id, and then by field


@dataclass(frozen=True)
class Changes:
    cells: Cells = field(default_factory=dict)
    shapes: dict[int, QgsGeometry] = field(default_factory=dict)
    added: list[QgsFeature] = field(default_factory=list)
    deleted: list[int] = field(default_factory=list)

    def __bool__(self) -> bool:
        return any(vars(self).values())


class _Afterthought(QUndoCommand):
    """Joins an edit that has ended. As its last child, it is undone first and redone last."""

    def __init__(self, edit: QUndoCommand, steps: list[QUndoCommand]) -> None:
        super().__init__(edit)
        self._steps = steps
        _alive[:] = [self, *(other for other in _alive if not sip.isdeleted(other))]

    def redo(self) -> None:
        for step in self._steps:
            step.redo()

    def undo(self) -> None:
        for step in reversed(self._steps):
            step.undo()


# Qt owns these, but would lose their methods if Python let go of them.
_alive: list[_Afterthought] = []


def add_to_last_edit(layer: QgsVectorLayer, changes: Changes, title: str) -> None:
    """`title` is for where they have to be an edit of their own."""
    stack, buffer, in_transaction = layer.undoStack(), layer.editBuffer(), layer.dataProvider().transaction()
    if changes and (stack.count() == 0 or (in_transaction and not stack.canRedo())):
        make_edit(layer, changes, title)
    elif changes and not in_transaction:
        steps = [
            *(QgsVectorLayerUndoCommandChangeAttribute(buffer, *cell) for cell in _cells(layer, changes.cells)),
            *(QgsVectorLayerUndoCommandChangeGeometry(buffer, *shape) for shape in changes.shapes.items()),
            *(QgsVectorLayerUndoCommandAddFeature(buffer, cut) for cut in changes.added),
            *(QgsVectorLayerUndoCommandDeleteFeature(buffer, cut) for cut in changes.deleted),
        ]
        for step in steps:
            step.redo()
        # A script's bare edit cannot be joined. Undoing it brings another scoring, which puts the figures back.
        if stack.index() and (edit := stack.command(stack.index() - 1)).childCount():
            _Afterthought(edit, steps)


def make_edit(layer: QgsVectorLayer, changes: Changes, title: str) -> None:
    layer.beginEditCommand(title)
    for cell in _cells(layer, changes.cells):
        layer.changeAttributeValue(*cell)
    for shape in changes.shapes.items():
        layer.changeGeometry(*shape)
    layer.deleteFeatures(changes.deleted)
    layer.addFeatures(changes.added)
    layer.endEditCommand()


def save_cells(layer: QgsVectorLayer, cells: Cells) -> bool:
    """Straight into a layer that is not being edited. Returns whether it took them."""
    saved: dict[int, dict[int, Any]] = {cut: {} for cut in cells}
    for cut, place, value, _ in _cells(layer, cells):
        saved[cut][place] = value
    return not layer.readOnly() and bool(layer.dataProvider().changeAttributeValues(saved))


def _cells(layer: QgsVectorLayer, cells: Cells) -> list[tuple[int, int, Any, Any]]:
    """Each with its feature, its field, and its new and its old value."""
    return [
        (cut, place, NULL if value is None else value, old[place])
        for cut, figures in cells.items()
        for old in [layer.getFeature(cut)]
        for name, value in figures.items()
        if (place := layer.fields().lookupField(name)) >= 0
    ]
