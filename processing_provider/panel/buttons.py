"""The bottom of the panel: what can be done with the shown blast."""

from __future__ import annotations

from collections.abc import Callable

import processing
from qgis.PyQt.QtCore import QObject

from ...minecut_qgis.blasts.blast import Blast
from ...minecut_qgis.catalog.cut_fields import BY_HAND, BY_MODEL
from ..compat import QAction, tr
from .afterthoughts import Changes, make_edit
from .cut_layer import CutLayer
from .dock import Panel
from .grades import Grades
from .runs import Issue, Redraw, Report, redrawing_algorithm

MOST_ASKED_ABOUT = 12


class Buttons(QObject):
    def __init__(self, panel: Panel, grades: Grades) -> None:
        super().__init__(panel)
        self._panel, self._grades, ui = panel, grades, panel.ui
        ui.send.menu().triggered.connect(self._send)
        ui.redraw.clicked.connect(lambda: panel.cancel() if panel.is_busy else self._on_blast(self._redraw))
        ui.report.clicked.connect(lambda: self._on_blast(lambda *shown: panel.start(Report(*shown))))
        ui.export.clicked.connect(lambda: self._on_blast(self._export))
        ui.issue.clicked.connect(lambda: self._on_blast(self._issue_or_reopen))

    def _on_blast(self, step: Callable[[CutLayer, Blast], None]) -> None:
        panel = self._panel
        if (cuts := panel.cuts) and panel.part and (blast := panel.part.blast):
            panel.attempt(lambda: step(cuts, blast))

    def _send(self, choice: QAction) -> None:
        panel, destination = self._panel, choice.data()  # which starting an edit would clear from the menu
        if panel.cuts and (selected := panel.selected()) and panel.set_editing(True):
            sent_by, figures = BY_HAND if destination else BY_MODEL, panel.scores.cuts
            cells = {
                cut: {"send_to": destination or figures[cut].get("best_to"), "sent_by": sent_by} for cut in selected
            }
            make_edit(panel.cuts.layer, Changes(cells), tr("Send cuts elsewhere"))

    def _redraw(self, cuts: CutLayer, blast: Blast) -> None:
        panel = self._panel
        if (declared := redrawing_algorithm(blast)) and panel.set_editing(True):
            panel.when_scored(lambda: panel.start(Redraw(cuts, blast, declared, panel.outline)))

    def _export(self, cuts: CutLayer, blast: Blast) -> None:
        values = {"INPUT": cuts.layer.id(), "BENCH": blast.bench, "BLAST": blast.name}
        self._dialog = processing.createAlgorithmDialog("minecut:exportcuts", values)
        self._dialog.show()

    def _issue_or_reopen(self, cuts: CutLayer, blast: Blast) -> None:
        panel = self._panel
        question = tr("Reopen {}? It may be staked out already. Its destinations will follow today's model.")
        if not panel.set_editing(False):
            return
        if not (panel.part and panel.part.is_issued):
            panel.when_scored(lambda: self._issue(cuts, blast))
        elif panel.confirm(question.format(blast.title)):
            panel.start(Issue(cuts, blast, REOPEN=True))

    def _issue(self, cuts: CutLayer, blast: Blast) -> None:
        if self._grades.hold_back(cuts, blast):
            return
        scores = self._panel.scores
        faults = [fault.text for fault in self._panel.faults] + [scores.notice] * bool(
            scores.notice and not scores.totals
        )
        question = "\n".join([tr("Issue it in spite of these faults?"), "", *faults[:MOST_ASKED_ABOUT]])
        if not faults or self._panel.confirm(question):
            self._panel.start(Issue(cuts, blast, ACCEPT_BROKEN=bool(faults)))
