"""Scores as a planner reads them."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ...minecut_qgis.catalog.cut_fields import BY_HAND, BY_SCHEDULE, label_of
from ...minecut_qgis.catalog.field_names import destination_label
from ..compat import tr
from .live_scores import Scores

BETTER, WORSE = "#1a7f37", "#d7191c"


def whole(number: float) -> str:
    return f"{round(number):,}"


def places_for(grade: float) -> int:
    """Four significant digits."""
    return min(max(3 - math.floor(math.log10(abs(grade) or 1)), 0), 6)


def described(cut: dict[str, Any], today: dict[str, Any] | None) -> str:
    """`today` holds the present figures of a polygon that is issued."""
    period = tr("period {}").format(int(cut["period"])) if cut.get("period") else ""
    line = ", ".join(
        filter(None, [tr("Cut {}").format(label_of(cut)), destination_label(cut["send_to"] or ""), period])
    )
    if cut.get("tonnes") is None:
        return line
    holes = "" if cut.get("holes") is None else tr(", from {} hole(s)").format(cut["holes"])
    lines = [f"{line}: {_figures(cut)}{holes}"]
    if today is None and cut.get("sent_by") in (BY_HAND, BY_SCHEDULE):
        sent = tr("Sent there by hand") if cut["sent_by"] == BY_HAND else tr("Sent there by the schedule")
        lines.append(sent + _instead_of_best(cut, tr(" in place of {}")))
    if today is not None and _figures(today) != _figures(cut):
        lines.append(tr("Today: {}").format(_figures(today)) + _instead_of_best(today, tr(", and not sent to {}")))
    return "\n".join(lines)


def _figures(cut: dict[str, Any]) -> str:
    text = tr("{} t").format(whole(cut["tonnes"]))
    if (grade := cut.get("grade")) is not None:
        text = tr("{} at {}").format(text, f"{grade:.{places_for(grade)}f}")
    return text if cut.get("value") is None else tr("{}, worth {}").format(text, whole(cut["value"]))


def _instead_of_best(cut: dict[str, Any], words: str) -> str:
    if cut.get("best_to") in (None, cut["send_to"]):
        return ""
    cost = "" if cut.get("send_cost") is None else tr(", which costs {}").format(whole(cut["send_cost"]))
    return words.format(destination_label(cut["best_to"])) + cost


class Totals(QTreeWidget):
    """The blast on today's model, beside the blast as it was issued, or else as the solver drew it."""

    def __init__(self) -> None:
        super().__init__()
        self.setRootIsDecorated(False)
        self.setAlternatingRowColors(True)
        self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.setMinimumWidth(4 * self.fontMetrics().horizontalAdvance("8,888,888,888"))
        self.header().setDefaultAlignment(Qt.AlignmentFlag.AlignRight)

    def fill(self, scores: Scores, *, is_issued: bool) -> None:
        self.clear()
        self.setHeaderLabels(
            ["", *([tr("Today"), tr("Issued")] if is_issued else [tr("Now"), tr("As drawn")]), tr("Change")]
        )
        rows = [(tr("Value"), "value", 1), (tr("Ore loss, t"), "ore_loss_t", -1), (tr("Dilution, t"), "dilution_t", -1)]
        for destination in scores.destinations:
            label = destination["label"] or tr("other")
            rows.append((tr("To {}, t").format(label), destination["tonnes"], 0))
            rows.append((tr("    at grade"), destination["grade"], 0))
        for label, name, sense in [
            *rows,
            (tr("In no cut, t"), "left_t", -1),
            (tr("Total, t"), "tonnes", 0),
            (tr("Cuts"), "cuts", 0),
        ]:
            now, then = scores.totals.get(name), scores.baseline.get(name)
            if scores.totals and (now is not None or then is not None):
                self._add(label, now, then, places_for(now or then or 0) if name.startswith("g_") else 0, sense)

    def _add(self, label: str, now: float | None, then: float | None, places: int, sense: int) -> None:
        """`sense` is 1 where more is better, and -1 where it is worse."""
        change = 0.0 if now is None or then is None else round(now - then, places)
        texts = ["" if number is None else f"{number:,.{places}f}" for number in (now, then)]
        texts.append(f"{change:+,.{places}f}" if change else "")
        item = QTreeWidgetItem(self, [label, *texts])
        for column in (1, 2, 3):
            item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        if change * sense:
            item.setForeground(3, QColor(BETTER if change * sense > 0 else WORSE))
