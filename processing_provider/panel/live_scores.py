"""Keeps the figures of a cut layer's shown blast up to date, after each edit and each revision of the model."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qgis.core import QgsFeature, QgsGeometry, QgsProcessingContext, QgsProcessingFeedback, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...minecut_qgis.blasts.recall import facts_of
from ...minecut_qgis.blasts.recipe import Recipe
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.tables import Bundle
from ..blasts.remembering import RecalledModels
from ..compat import tr
from ..layers.reading import row_of, shape_of, table_of
from .afterthoughts import Cells, Changes, add_to_last_edit, save_cells
from .cut_layer import CutLayer, Part
from .model_watch import ModelWatch
from .scoring_process import ScoringProcess

PAUSE = 30  # milliseconds for one edit's signals to die down


class Fault(NamedTuple):
    text: str
    place: int | QgsGeometry | None  # a feature's id, or a gap


@dataclass(frozen=True)
class Scores:
    cuts: Cells  # each polygon's figures as they stand
    today: Cells = field(default_factory=dict)  # of an issued blast's polygons
    totals: dict[str, Any] = field(default_factory=dict)  # on today's model
    baseline: dict[str, Any] = field(default_factory=dict)  # as issued, or else as drawn
    destinations: list[dict[str, str]] = field(default_factory=list)  # each one's name, label and fields in the totals
    faults: list[Fault] = field(default_factory=list)
    changes: Cells = field(default_factory=dict)  # where the stored figures were out of date
    notice: str = ""
    rerouted: list[str] = field(default_factory=list)  # what a revised model has just sent elsewhere
    outline: str | None = None  # as hexadecimal WKB

    @staticmethod
    def as_stored(cuts: list[QgsFeature]) -> Scores:
        rows = {cut.id(): row_of(cut) for cut in cuts}
        broken = [
            Fault(tr("Cut {}: {}").format(row["cut_id"], row["broken"]), cut)
            for cut, row in rows.items()
            if row["broken"]
        ]
        return Scores(rows, faults=broken)


class LiveScores(QObject):
    """Serves the blasts that share one block model, as it is now."""

    scored = pyqtSignal(object)
    failed = pyqtSignal(str)

    def __init__(self, cuts: CutLayer, recipe: Recipe) -> None:
        super().__init__()
        self._cuts, self.model_key = cuts, recipe.model_key
        self._number, self._has_ended = 0, False
        self._asked: list[tuple[int, dict[str, Any]]] = []
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        models = RecalledModels({recipe.model_key: recipe}, {}, context)
        self.watch = ModelWatch(models.layers)

        def read(feedback: QgsProcessingFeedback) -> Bundle:
            return Bundle(parts=models.read(context, feedback))

        self._process = ScoringProcess(read)
        self._process.answered.connect(self._hear)
        self._process.ended.connect(self._end)
        self._timer = QTimer(self, singleShot=True, interval=PAUSE, timeout=self._ask)
        self._changes = [cuts.layer.undoStack().indexChanged, cuts.layer.editingStarted, cuts.part_changed]
        self._changes += [cuts.layer.editingStopped, cuts.layer.afterCommitChanges]
        for signal in self._changes:
            signal.connect(self.refresh)
        self.refresh()

    def close(self) -> None:
        for signal in self._changes:
            signal.disconnect(self.refresh)
        self._number = -1
        self._timer.stop()
        self.watch.close()
        self._process.close()

    def refresh(self, *_: object) -> None:
        self.is_up_to_date, self.has_failed = False, self._has_ended
        self._number += 1  # any answer that is on its way is for other polygons
        self._timer.start()

    def _ask(self) -> None:
        cuts, part = self._cuts, self._cuts.part
        # New cuts must never get figures from the model of those that they have replaced.
        if cuts.catch_up_with_file() or part is None or part.blast is None or self._has_ended:
            return
        own, others = cuts.cuts(), [cut for cut in cuts.others() if part.view.solution is None]
        beside = {cut.id() for cut in (*own, *cuts.on_shown_bench(others))}
        self._asked = [(cut.id(), row_of(cut) | self._corrections(cut, part)) for cut in (*own, *others)]
        shapes = [shape_of(cut) if cut.id() in beside else None for cut in (*own, *others)]
        keys = cuts.layer.primaryKeyAttributes()
        names = [name for place, name in enumerate(cuts.layer.fields().names()) if place not in keys]
        values = {"name": part.name, "bench": part.view.bench, "renews_all": not cuts.layer.isEditable()}
        # The record of a blast changes as it is issued, or drawn again.
        facts = facts_of(Recipe(), cuts.memory)
        self._process.ask(
            self._number,
            Bundle(values, {"CUTS": table_of([row for _, row in self._asked], shapes, names)}, facts=facts),
        )

    def _corrections(self, cut: QgsFeature, part: Part) -> dict[str, Any]:
        """A pasted polygon joins the shown blast. One that has copied a GeoPackage's fid could not be saved."""
        if cut.id() >= 0:
            return {}
        layer, row = self._cuts.layer, row_of(cut)
        keys = [layer.fields().at(place).name() for place in layer.primaryKeyAttributes()]
        wanted = {"bench": part.view.bench, "blast": part.name or None}
        wanted |= {key: None for key in keys if layer.providerType() == "ogr" and isinstance(row[key], int)}
        return {name: cell for name, cell in wanted.items() if row.get(name, cell) != cell}

    def _end(self, reason: str) -> None:
        self._has_ended = self.has_failed = True
        self.failed.emit(reason)

    def _hear(self, number: int, answer: Any) -> None:
        if number != self._number or (part := self._cuts.part) is None:
            return
        if isinstance(answer, MineCutError):
            self.has_failed = True
            self.failed.emit(str(answer))
        elif self._cuts.layer.isEditCommandActive():
            self.refresh()
        else:
            self.is_up_to_date = True
            ids, own = [cut for cut, _ in self._asked], self._cuts.cuts()
            changes = dict(zip(ids, answer["changes"]))
            changes |= {cut.id(): changes[cut.id()] | self._corrections(cut, part) for cut in own}
            scores = Scores(
                {cut.id(): row_of(cut) | changes[cut.id()] for cut in own},
                {ids[row]: figures for row, figures in answer["today"]},
                faults=[Fault(fault["text"], _place_of(fault, ids)) for fault in answer["faults"]],
                changes={cut: cells for cut, cells in changes.items() if cells},
                **{
                    name: answer[name]
                    for name in ("totals", "baseline", "destinations", "notice", "rerouted", "outline")
                },
            )
            self._write(scores.changes)
            self.scored.emit(scores)

    def _write(self, changes: Cells) -> None:
        layer = self._cuts.layer
        if layer.isEditable():
            add_to_last_edit(layer, Changes(changes), tr("Update the figures"))
        elif changes and layer.fields().lookupField("sent_by") < 0 and self._cuts.add_blast_fields():
            self.refresh()  # or new figures could hide that a destination was set by hand
        elif changes and not save_cells(layer, changes):
            self.failed.emit(tr("The layer cannot be written, so its labels are out of date."))


def _place_of(fault: dict[str, Any], ids: list[int]) -> int | QgsGeometry | None:
    if fault["gap"]:
        return QgsGeometry.fromWkt(fault["gap"])
    return None if fault["row"] is None else ids[fault["row"]]
