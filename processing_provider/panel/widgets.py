"""The panel's widgets and their layout. `dock.py`, `drawing.py` and `buttons.py` give them their behaviour."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QMenu,
    QProgressBar,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..compat import QAction, tr
from .readout import Totals


class Widgets(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.layers, self.blasts = _list(tr("The layer of cuts")), _list(tr("The blast that is shown"))
        self.outlines = _list(tr("The outline to draw dig lines in"))
        self.digitise = QToolButton(text=tr("New"), toolTip=tr("Digitises a new blast outline on the map."))
        self.draw = QToolButton(text=tr("Draw"), toolTip=tr("Draws this outline's blast with the site's settings."))
        self.settings = self._action("/mActionOptions.svg", tr("Draw with other settings…"), "minecutSettings")
        self.holes = _list(tr("Draw estimates the blast's grades from these holes first."))
        self.grade_settings = self._action("/mActionOptions.svg", tr("Estimate with other settings…"), "minecutGrades")
        self.grades = QWidget(visible=False)
        self.grades.setLayout(grades := _row(self.holes, _tool(self.grade_settings)))
        grades.insertWidget(0, QLabel(tr("Grades")))
        grades.setContentsMargins(0, 0, 0, 0)
        self.up = self._action("/mActionArrowUp.svg", tr("Bench above"), "minecutBenchAbove")
        self.down = self._action("/mActionArrowDown.svg", tr("Bench below"), "minecutBenchBelow")
        self.edit = _button(
            tr("Edit"), tr("Starts or ends editing this blast. Neighbours' shared corners move together.")
        )
        self.edit.setIcon(QgsApplication.getThemeIcon("/mActionToggleEditing.svg"))
        self.edit.setCheckable(True)
        self.totals, self.selected, self.faults_title, self.faults = Totals(), _text(), QLabel(), QListWidget()
        self.faults.setWordWrap(True)
        self.send = _button(tr("Send to"), tr("Sets the destination of the selected cuts."))
        self.send.setMenu(QMenu(self.send))
        self.redraw = QPushButton(toolTip=tr("Draws this blast again, and keeps the selected polygons as they are."))
        self.report = _button(tr("Report"), tr("Opens this blast's plan and report in your browser."))
        self.export = _button(tr("Export…"), tr("Opens Export cuts for this blast."))
        self.issue = QPushButton()
        self.progress, self.status = QProgressBar(visible=False), _text()

        column = QVBoxLayout(self)
        drawing = _row(self.outlines, self.digitise, self.draw, _tool(self.settings))
        drawing.insertWidget(0, QLabel(tr("Outline")))
        column.addWidget(self.grades)
        column.addLayout(drawing)
        column.addWidget(QFrame(frameShape=QFrame.Shape.HLine, frameShadow=QFrame.Shadow.Sunken))
        column.addWidget(self.layers)
        column.addLayout(_row(self.blasts, _tool(self.up), _tool(self.down), self.edit))
        column.addWidget(self.totals, 3)
        column.addWidget(self.selected)
        column.addWidget(self.faults_title)
        column.addWidget(self.faults, 1)
        column.addWidget(self.status)
        column.addWidget(self.progress)
        column.addLayout(_row(self.redraw, self.send))
        column.addLayout(_row(self.report, self.export, self.issue, stretch=0))

    def _action(self, icon: str, text: str, name: str) -> QAction:
        action = QAction(QgsApplication.getThemeIcon(icon), text, self)
        action.setObjectName(name)
        return action


def _list(tip: str) -> QComboBox:
    box = QComboBox(toolTip=tip)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


def _text() -> QLabel:
    label = QLabel(wordWrap=True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    return label


def _button(text: str, tip: str) -> QPushButton:
    return QPushButton(text, toolTip=tip)


def _tool(action: QAction) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    return button


def _row(first: QWidget, *others: QWidget, stretch: int = 1) -> QHBoxLayout:
    row = QHBoxLayout()
    row.addWidget(first, stretch)
    for widget in others:
        row.addWidget(widget)
    return row
