"""The panel: one cut layer, one of its blasts, and that blast's figures."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from typing import Any

from qgis.core import QgsGeometry
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QListWidgetItem, QMessageBox

from ...minecut_qgis.catalog.algorithms import SCORE
from ...minecut_qgis.errors import MineCutError
from ..blasts.memories import memory_of
from ..compat import tr
from ..dialogs.wording import with_labels
from ..layers.reading import shape_from
from .cut_layer import CutLayer, Part
from .live_scores import Fault, LiveScores, Scores
from .marks import Marks
from .readout import described
from .runs import Redraw, Run, redrawing_algorithm
from .tidying import Tidying
from .widgets import Widgets

MOST_DESCRIBED = 3
SHAPE = Qt.ItemDataRole.UserRole


class Panel(QgsDockWidget):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__("MineCut")
        self.setObjectName("MineCutPanel")
        self._iface, self.ui, self.marks = iface, Widgets(), Marks(iface.mapCanvas())
        self.setWidget(ui := self.ui)
        self.cuts: CutLayer | None = None
        self.scores, self.moved = Scores({}), list[Part]()
        self._live: LiveScores | None = None
        self._tidying: Tidying | None = None
        self._run: Run | None = None
        self._once_scored: Callable[[], None] | None = None
        self._last_changed: list[int] = []
        ui.blasts.activated.connect(self._go_to)
        ui.up.triggered.connect(lambda: self._go_to(self._on_next_bench(-1)))
        ui.down.triggered.connect(lambda: self._go_to(self._on_next_bench(1)))
        ui.edit.clicked.connect(self.set_editing)
        ui.faults.itemClicked.connect(self._zoom)
        ui.faults.itemActivated.connect(self._zoom)
        self.openedStateChanged.connect(self._follow_blast)
        self.work_on(None)

    @property
    def is_up_to_date(self) -> bool:
        return self._live is not None and self._live.is_up_to_date and not self._live.watch.has_changed

    @property
    def part(self) -> Part | None:
        return self.cuts.part if self.cuts else None

    @property
    def outline(self) -> QgsGeometry | None:
        text = self.scores.outline or (self.part and self.part.blast and self.part.blast.outline)
        return shape_from(text) if text else None

    @property
    def faults(self) -> list[Fault]:
        moved = Fault(tr("The outline has changed since this was drawn: choose it above, and press Draw"), None)
        return [moved] * self.is_outdated + self.scores.faults

    @property
    def is_outdated(self) -> bool:
        return bool(self.part and self.part.is_draft and self.part in self.moved)

    def show_moved(self, parts: list[Part]) -> None:
        """The blasts whose outlines have been reshaped."""
        if parts != self.moved:
            self.moved = parts
            self._show(self.scores)

    def work_on(self, cuts: CutLayer | None) -> None:
        if isinstance(self._run, Redraw):
            self._run.cancel()
        self._stop_scoring()
        for signal, slot in self._connections():
            signal.disconnect(slot)
        self.cuts = cuts
        for signal, slot in self._connections():
            signal.connect(slot)
        self._show_blast()

    def _connections(self) -> list[tuple[Any, Any]]:
        if self.cuts is None:
            return []
        layer = self.cuts.layer
        return [
            (self.cuts.part_changed, self._show_blast),
            (layer.editingStarted, self._follow_blast),
            (layer.editingStopped, self._follow_blast),
            (layer.selectionChanged, self._show_selection),
        ]

    def _show_blast(self) -> None:
        self._last_changed = []
        self.ui.status.setText("" if self.cuts else tr("Open a block model, choose an outline, and press Draw."))
        self._show(Scores.as_stored(self.cuts.cuts() if self.cuts else []))
        self._follow_blast()

    def _follow_blast(self, *_: object) -> None:
        """The solver's process holds a whole block model, so it lives only while someone has use for it."""
        cuts, part = self.cuts, self.part
        is_edited = bool(cuts and cuts.layer.isEditable())
        if self._tidying and not is_edited:
            self._tidying.close()
            self._tidying = None
        if cuts and part and part.is_draft and is_edited and not self._tidying:
            self._tidying = Tidying(cuts, self.outline)
            self._tidying.refused.connect(lambda reason: self._iface.messageBar().pushWarning("MineCut", reason))
        if not (cuts and part and (self.isVisible() or is_edited)):
            self._stop_scoring()
        elif part.blast and not (self._live and self._live.model_key == part.blast.recipe.model_key):
            self.attempt(self._read_model)
        self._show(self.scores)

    def _read_model(self) -> None:
        if self._live:
            self._live.close()
            self._live = None
        if not (self.cuts and self.part and self.part.blast):
            return
        if memory_of(self.cuts.layer) is None:
            raise MineCutError(
                tr("This layer remembers no block model, so its figures stay as stored: run Score clusters.")
            )
        self._live = LiveScores(self.cuts, self.part.blast.recipe)
        self._live.scored.connect(self._show_fresh)
        self._live.failed.connect(self._fail)
        self._live.watch.changed.connect(lambda: self.attempt(self._read_model))
        self.ui.status.setText(tr("Reading the block model…"))

    def _stop_scoring(self) -> None:
        if self._live:
            self._live.close()
        if self._tidying:
            self._tidying.close()
        self._live = self._tidying = self._once_scored = None

    def attempt(self, step: Callable[[], object]) -> None:
        try:
            step()
        except MineCutError as error:
            self._fail(str(error))

    def _fail(self, message: str) -> None:
        self._once_scored = None
        self._show(Scores.as_stored(self.cuts.cuts() if self.cuts else []))
        self.ui.status.setText(with_labels(message, SCORE))

    def _show_fresh(self, scores: Scores) -> None:
        if self.cuts and scores.changes:
            self._iface.mapCanvas().stopRendering()  # or a drawing under way would leave its old labels in the cache
            self.cuts.layer.triggerRepaint()
        is_edited = bool(self.cuts and self.cuts.layer.isEditable())
        if scores.rerouted and scores.notice and not (is_edited and self._last_changed):
            self._iface.messageBar().pushWarning(
                "MineCut", tr("The model has changed. {}.").format(". ".join(scores.rerouted))
            )
        is_locked = is_edited and self.part and self.part.is_issued
        self.ui.status.setText(
            tr("This blast is issued: end the edit, and press Reopen.") if is_locked else scores.notice
        )
        changed = [cut for cut, figures in scores.changes.items() if is_edited and figures.keys() & {"tonnes", "value"}]
        self._last_changed = changed or self._last_changed
        self._show(scores)
        if self._tidying:
            self._tidying.outline = self.outline
        if self.is_up_to_date and (step := self._once_scored):
            self._once_scored = None
            self.attempt(step)
            self._show_controls()

    def _show(self, scores: Scores) -> None:
        self.scores, ui, cuts = scores, self.ui, self.cuts
        ui.totals.fill(scores, is_issued=bool(self.part and self.part.is_issued))
        ui.faults.clear()
        for text, place in self.faults:
            QListWidgetItem(text, ui.faults).setData(SHAPE, place)
        count = len(self.faults)
        is_scheduled = cuts is not None and cuts.layer.fields().lookupField("period") >= 0
        all_clear = tr("No rule is broken; slopes are not checked") if is_scheduled else tr("No rule is broken")
        ui.faults_title.setText(tr("Faults ({})").format(count) if count else all_clear * bool(scores.totals))
        is_shown = cuts is not None and (self.isVisible() or cuts.layer.isEditable())
        gaps = [place for _, place in scores.faults if is_shown and isinstance(place, QgsGeometry)]
        hidden = cuts.on_shown_bench(cuts.others()) if cuts and cuts.is_fenced else []
        self.marks.show(cuts and cuts.layer, gaps, [cut.geometry() for cut in hidden])
        ui.send.menu().clear()
        for destination in filter(lambda own: own["name"], scores.destinations):
            ui.send.menu().addAction(destination["label"]).setData(destination["name"])
        ui.send.menu().addAction(tr("wherever it does best"))
        self._show_controls()

    def _show_controls(self) -> None:
        ui, cuts, part, is_idle = self.ui, self.cuts, self.part, not self.is_busy
        parts, is_edited = cuts.parts if cuts else [], bool(cuts and cuts.layer.isEditable())
        if [ui.blasts.itemText(at) for at in range(ui.blasts.count())] != [own.label for own in parts]:
            ui.blasts.clear()
            ui.blasts.addItems([own.label for own in parts])
        ui.blasts.setCurrentIndex(parts.index(part) if part in parts else -1)
        blast, is_draft = part.blast if part else None, bool(part and part.is_draft)
        enabled = {
            ui.up: self._on_next_bench(-1) >= 0,
            ui.down: self._on_next_bench(1) >= 0,
            ui.blasts: bool(parts),
            ui.edit: is_draft or is_edited,
            ui.export: bool(blast),
            **dict.fromkeys((ui.report, ui.issue), bool(blast and cuts and cuts.memory)),
            **dict.fromkeys((ui.digitise, ui.draw, ui.settings, ui.grades), True),
        }
        for widget, is_enabled in enabled.items():
            widget.setEnabled(is_idle and is_enabled)
        ui.edit.setChecked(is_edited)
        ui.redraw.setEnabled(not is_idle or (is_draft and redrawing_algorithm(blast) is not None))
        if part and part.is_issued:
            ui.issue.setText(tr("Reopen"))
            ui.issue.setToolTip(tr("Makes this blast a draft again, for its next revision."))
        else:
            ui.issue.setText(tr("Issue"))
            ui.issue.setToolTip(tr("Freezes this blast, and writes its dig plan and survey files."))
        ui.progress.setVisible(not is_idle)
        self._show_selection()

    def selected(self) -> list[int]:
        return [cut for cut in self.cuts.layer.selectedFeatureIds() if cut in self.scores.cuts] if self.cuts else []

    def _show_selection(self, *_: object) -> None:
        ui, selected, scores = self.ui, self.selected(), self.scores
        shown = [cut for cut in selected or self._last_changed if cut in scores.cuts]
        lines = [described(scores.cuts[cut], scores.today.get(cut)) for cut in shown[:MOST_DESCRIBED]]
        lines += [tr("And {} more.").format(len(shown) - len(lines))] * (len(shown) > len(lines))
        ui.selected.setText("\n".join(lines) or tr("Select a cut to see its figures.") * bool(scores.cuts))
        ui.send.setEnabled(
            bool(selected and scores.destinations and self.part and self.part.is_draft and not self._run)
        )
        redraw = tr("Lock {} selected, redraw the rest").format(len(selected)) if selected else tr("Redraw")
        ui.redraw.setText(tr("Cancel") if self.is_busy else redraw)

    def _on_next_bench(self, step: int) -> int:
        """The place of the latest blast there; -1 where there is no such bench."""
        parts = self.cuts.parts if self.cuts else []
        views = list(dict.fromkeys(part.view for part in parts))
        at = views.index(self.part.view) + step if self.part in parts else -1
        return max(place for place, part in enumerate(parts) if part.view == views[at]) if 0 <= at < len(views) else -1

    def _go_to(self, place: int) -> None:
        if (cuts := self.cuts) is None or not 0 <= place < len(cuts.parts):
            return
        part, was_editing = cuts.parts[place], cuts.layer.isEditable()
        # A layer's filter cannot change during an edit, so QGIS first asks what to do with unsaved changes.
        if part != cuts.part and self.set_editing(False):
            cuts.layer.removeSelection()
            cuts.show(part)
            self.set_editing(was_editing and part.is_draft)
        self._show_controls()

    def set_editing(self, is_wanted: bool) -> bool:
        """Returns whether it is now as wanted."""
        if self.cuts is None:
            return not is_wanted
        layer, tools = self.cuts.layer, self._iface.vectorLayerTools()
        if is_wanted:
            self._iface.setActiveLayer(layer)
        if is_wanted and not layer.isEditable():
            tools.startEditing(layer)
        elif not is_wanted and layer.isEditable():
            tools.stopEditing(layer, True)
            self.cuts.take_fence_down()
        self._show_controls()
        return bool(layer.isEditable() == is_wanted)

    def _zoom(self, item: QListWidgetItem) -> None:
        place, canvas = item.data(SHAPE), self._iface.mapCanvas()
        if self.cuts is None or place is None:
            return
        layer = self.cuts.layer
        if isinstance(place, int):
            layer.selectByIds([place])
            place = layer.getFeature(place).geometry()
        box = place.boundingBox()
        box.grow(max(box.width(), box.height()) / 2)
        canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layer, box))
        canvas.refresh()
        canvas.flashGeometries([place], layer.crs())

    def when_scored(self, step: Callable[[], None]) -> None:
        """What the user decides on must be what they see."""
        if self.is_up_to_date or self._live is None or self._live.has_failed:
            step()
        else:
            self._once_scored = step
            self._show_controls()

    def cancel(self) -> None:
        if self._run:
            self._run.cancel()
        self._once_scored = None
        self._show_controls()

    def confirm(self, question: str) -> bool:
        yes, no = QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No
        return bool(QMessageBox.question(self, "MineCut", question, yes | no, no) == yes)

    def start(self, run: Run) -> None:
        self._run = run
        self.ui.progress.setValue(0)
        run.feedback.progressChanged.connect(self._show_progress)
        run.finished.connect(self._end)
        self._show_controls()

    def _show_progress(self, percent: float) -> None:
        self.ui.progress.setValue(round(percent))

    def _end(self, has_worked: bool, message: str) -> None:
        warnings, bar = self._run.feedback.warnings if self._run and has_worked else [], self._iface.messageBar()
        self._run = None
        (bar.pushSuccess if has_worked and not warnings else bar.pushWarning)(
            "MineCut", " ".join([message, *map(escape, warnings)])
        )
        self._show_controls()

    @property
    def is_busy(self) -> bool:
        return bool(self._run or self._once_scored)
