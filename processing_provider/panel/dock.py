"""The panel: one cut layer, one of its benches, and that bench's scores."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import processing
from qgis.core import QgsGeometry, QgsProject
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QListWidgetItem

from ...minecut_qgis.catalog.algorithms import SCORE
from ...minecut_qgis.errors import MineCutError
from ..blasts.recipes import Memory, memory_of
from ..compat import tr
from ..dialogs.wording import with_labels
from ..maps.benches import SAME_BENCH
from .cut_layer import CutLayer
from .live_scores import LiveScores, Scores
from .readout import described, whole
from .runs import Redraw, Report, Run, redrawing_algorithm
from .widgets import Widgets

MOST_DESCRIBED = 3
SHAPE = Qt.ItemDataRole.UserRole


class Panel(QgsDockWidget):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__("MineCut")
        self.setObjectName("MineCutPanel")
        self._iface, self.ui = iface, Widgets()
        self.setWidget(ui := self.ui)
        self.cuts: CutLayer | None = None
        self.scores = Scores.as_stored([])
        self._memory: Memory | None = None
        self._live: LiveScores | None = None
        self._run: Run | None = None
        self._last_changed: list[int] = []
        ui.benches.activated.connect(self._go_to)
        ui.up.triggered.connect(lambda: self._go_to(ui.benches.currentIndex() - 1))
        ui.down.triggered.connect(lambda: self._go_to(ui.benches.currentIndex() + 1))
        ui.edit.clicked.connect(self._set_editing)
        ui.faults.itemClicked.connect(self._zoom)
        ui.faults.itemActivated.connect(self._zoom)
        ui.redraw.clicked.connect(self._redraw_or_cancel)
        ui.report.clicked.connect(lambda: self._start(Report))
        ui.export.clicked.connect(self._export)
        self.openedStateChanged.connect(self._start_or_stop_scoring)
        self.work_on(None)

    @property
    def is_up_to_date(self) -> bool:
        return self._live is not None and self._live.is_up_to_date

    def work_on(self, cuts: CutLayer | None) -> None:
        if self._run:
            self._run.cancel()
        self._stop_scoring()
        for signal, slot in self._connections():
            signal.disconnect(slot)
        self.cuts, self._memory = cuts, memory_of(cuts.layer) if cuts else None
        for signal, slot in self._connections():
            signal.connect(slot)
        self.ui.status.setText("" if cuts else tr("Run Dig lines or Cluster bench COP, or open a layer of their cuts."))
        self._show_bench()
        self._start_or_stop_scoring()

    def _connections(self) -> list[tuple[Any, Any]]:
        if self.cuts is None:
            return []
        layer = self.cuts.layer
        return [
            (self.cuts.view_changed, self._show_bench),
            (layer.editingStarted, self._show_controls),
            (layer.editingStopped, self._show_controls),
            (layer.editingStopped, self._start_or_stop_scoring),
            (layer.selectionChanged, self._show_selection),
        ]

    def _start_or_stop_scoring(self, *_: object) -> None:
        """The solver's process holds a whole block model, so it lives only while someone has use for it."""
        if self.cuts is None or not (self.isVisible() or self.cuts.layer.isEditable()):
            self._stop_scoring()
        elif self._memory is None:
            self._fail(tr("This layer remembers no block model, so its figures stay as stored: run Score clusters."))
        elif self._live is None:
            try:
                self._live = LiveScores(self.cuts, self._memory)
            except MineCutError as error:
                self._fail(str(error))
                return
            self._live.scored.connect(self._show_fresh)
            self._live.failed.connect(self._fail)
            self.ui.status.setText(tr("Reading the block model…"))

    def _stop_scoring(self) -> None:
        if self._live:
            self._live.close()
            self._live = None

    def _fail(self, message: str) -> None:
        self._show_bench()
        self.ui.status.setText(with_labels(message, SCORE))

    def _show_bench(self) -> None:
        self._last_changed = []
        self._show(Scores.as_stored(self.cuts.cuts() if self.cuts else []))

    def _show_fresh(self, scores: Scores) -> None:
        if self.cuts and scores.changes:
            self._iface.mapCanvas().stopRendering()  # or a drawing under way would leave its old labels in the cache
            self.cuts.layer.triggerRepaint()
        is_stale = scores.changes and self.cuts and not self.cuts.layer.isEditable()
        stale = tr("The stored figures of {} polygon(s) are out of date: press Edit to renew them.")
        self.ui.status.setText(stale.format(len(scores.changes)) if is_stale else "")
        changed = [cut for cut, figures in scores.changes.items() if figures.keys() & {"tonnes", "value"}]
        self._last_changed = changed or self._last_changed
        self._show(scores)

    def _show(self, scores: Scores) -> None:
        self.scores, ui = scores, self.ui
        ui.totals.fill(scores, self._baseline())
        ui.faults.clear()
        for cut, figures in scores.cuts.items():
            if figures["broken"]:
                self._list_fault(tr("Cut {}: {}").format(figures["cut_id"], figures["broken"]), cut)
        for gap in scores.gaps:
            self._list_fault(tr("Gap, with an area of {}").format(whole(max(gap.area(), 1))), gap)
        for rule in scores.broken:
            self._list_fault(tr("The bench: {}").format(rule), None)
        count = ui.faults.count()
        ui.faults_title.setText(tr("Broken rules ({})").format(count) if count else tr("No rule is broken"))
        ui.send.menu().clear()
        for destination in filter(lambda own: own["name"], scores.destinations):
            ui.send.menu().addAction(destination["label"], partial(self._send, destination["name"]))
        ui.send.menu().addAction(tr("wherever it does best"), partial(self._send, None))
        self._show_controls()

    def _list_fault(self, text: str, place: int | QgsGeometry | None) -> None:
        QListWidgetItem(text, self.ui.faults).setData(SHAPE, place)

    def _baseline(self) -> dict[str, Any]:
        view, rows = self.cuts and self.cuts.view, self._memory.recipe.totals if self._memory else []
        found = [row for row in rows if view and abs(row["bench"] - view.bench) < SAME_BENCH]
        return found[0] if len(found) == 1 else {}

    def _show_controls(self) -> None:
        ui, cuts, is_idle = self.ui, self.cuts, self._run is None
        views = cuts.views if cuts else []
        place = views.index(cuts.view) if cuts and cuts.view in views else -1
        ui.benches.clear()
        ui.benches.addItems([view.label for view in views])
        ui.benches.setCurrentIndex(place)
        ui.up.setEnabled(is_idle and place > 0)
        ui.down.setEnabled(is_idle and place < len(views) - 1)
        for widget in (ui.benches, ui.edit, ui.export):
            widget.setEnabled(is_idle and place >= 0)
        ui.report.setEnabled(is_idle and place >= 0 and self._memory is not None)
        ui.edit.setChecked(bool(cuts and cuts.layer.isEditable()))
        ui.redraw.setEnabled(not is_idle or (place >= 0 and redrawing_algorithm(self._memory) is not None))
        ui.progress.setVisible(not is_idle)
        self._show_selection()

    def _selected(self) -> list[int]:
        return [cut for cut in self.cuts.layer.selectedFeatureIds() if cut in self.scores.cuts] if self.cuts else []

    def _show_selection(self, *_: object) -> None:
        ui, selected = self.ui, self._selected()
        shown = [cut for cut in selected or self._last_changed if cut in self.scores.cuts]
        lines = [described(self.scores.cuts[cut]) for cut in shown[:MOST_DESCRIBED]]
        lines += [tr("And {} more.").format(len(shown) - len(lines))] * (len(shown) > len(lines))
        ui.selected.setText("\n".join(lines) or tr("Select a cut to see its figures."))
        ui.send.setEnabled(bool(selected and self.scores.destinations) and self._run is None)
        redraw = tr("Lock {} selected, redraw the rest").format(len(selected)) if selected else tr("Redraw the bench")
        ui.redraw.setText(tr("Cancel") if self._run else redraw)

    def _go_to(self, place: int) -> None:
        if (cuts := self.cuts) is None or not 0 <= place < len(cuts.views):
            return
        view, was_editing = cuts.views[place], cuts.layer.isEditable()
        # A layer's filter cannot change during an edit, so QGIS first asks what to do with unsaved changes.
        if view != cuts.view and self._set_editing(False):
            cuts.layer.removeSelection()
            cuts.show(view)
            self._set_editing(was_editing)
        self._show_controls()

    def _set_editing(self, is_wanted: bool) -> bool:
        """Returns whether it is now as wanted."""
        if self.cuts is None:
            return False
        layer, tools = self.cuts.layer, self._iface.vectorLayerTools()
        if is_wanted:
            self._iface.setActiveLayer(layer)
        if is_wanted and not layer.isEditable():
            QgsProject.instance().setTopologicalEditing(True)
            tools.startEditing(layer)
        elif not is_wanted and layer.isEditable():
            tools.stopEditing(layer, True)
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

    def _send(self, destination: str | None) -> None:
        if self.cuts and (selected := self._selected()) and self._set_editing(True):
            layer = self.cuts.layer
            layer.beginEditCommand(tr("Send cuts elsewhere"))
            for cut in selected:
                sent_to = destination or self.scores.cuts[cut].get("best_to")
                layer.changeAttributeValue(cut, layer.fields().lookupField("send_to"), sent_to)
            layer.endEditCommand()

    def _redraw_or_cancel(self) -> None:
        if self._run:
            self._run.cancel()
        elif (declared := redrawing_algorithm(self._memory)) and self._set_editing(True):
            self._start(partial(Redraw, declared=declared))

    def _start(self, run: Callable[[CutLayer, Memory], Run]) -> None:
        if self.cuts is None or self._memory is None:
            return
        try:
            self._run = run(self.cuts, self._memory)
        except MineCutError as error:
            self._fail(str(error))
            return
        self.ui.progress.setValue(0)
        self._run.feedback.progressChanged.connect(self._show_progress)
        self._run.finished.connect(self._end)
        self._show_controls()

    def _show_progress(self, percent: float) -> None:
        self.ui.progress.setValue(round(percent))

    def _end(self, has_worked: bool, message: str) -> None:
        self._run, bar = None, self._iface.messageBar()
        (bar.pushSuccess if has_worked else bar.pushWarning)("MineCut", message)
        self._show_controls()

    def _export(self) -> None:
        if self.cuts and self.cuts.view:
            values = {"INPUT": self.cuts.layer.id(), "BENCH": self.cuts.view.bench}
            self._dialog = processing.createAlgorithmDialog("minecut:exportcuts", values)
            self._dialog.show()
