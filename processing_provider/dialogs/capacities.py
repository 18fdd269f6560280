"""A table for the tonnes that each destination can take, in place of the text that scripts give."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from ...minecut_qgis.catalog.field_names import destination_label
from ...minecut_qgis.catalog.named_entries import named_entries
from ..compat import tr
from .numbers import stand_in


class CapacityTable(QTableWidget):
    """A row for each value field. What else the text holds gets a row too, so that it can be seen and cleared."""

    def __init__(self, capacities: Any, value_fields: Any) -> None:
        super().__init__(0, 2, capacities.wrappedWidget().parentWidget())
        self._capacities, self._value_fields = capacities, value_fields
        self._fields, self._rows, self._written = list[str](), list[tuple[str, QLineEdit]](), ""
        self.setHorizontalHeaderLabels([tr("Value field"), tr("Tonnes")])
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.setTabKeyNavigation(False)
        stand_in(self, capacities.wrappedWidget())
        self.setToolTip(tr("A row for each value field. Leave it empty for no limit."))
        capacities.widgetValueHasChanged.connect(self._follow_text)
        value_fields.widgetValueHasChanged.connect(self._follow_fields)
        self._follow_fields()

    @property
    def _text(self) -> str:
        return str(self._capacities.parameterValue() or "")

    def _follow_text(self, *_: object) -> None:
        if self._text != self._written:
            self._list(named_entries(self._text, self._fields))

    def _follow_fields(self, *_: object) -> None:
        """A field that is no longer chosen takes its limit with it."""
        chosen = self._value_fields.parameterValue() or []
        former, self._fields = self._fields, chosen.split(";") if isinstance(chosen, str) else list(chosen)
        gone = set(map(_key, former)) - set(map(_key, self._fields))
        entries = named_entries(self._text, [*former, *self._fields])
        kept = [entry for entry in entries if _key(entry[0]) not in gone]
        self._list(kept)
        if kept != entries:
            self._write()

    def _list(self, entries: list[tuple[str, str]]) -> None:
        rest, rows = list(entries), []
        for field in self._fields:
            own = next((entry for entry in rest if _key(entry[0]) == _key(field)), None)
            rows.append((field, rest.pop(rest.index(own))[1] if own else ""))
        self._rows, self._written, before = [], self._text, self
        self.setRowCount(0)
        self.setRowCount(len(rows + rest))
        for row, (name, tonnes) in enumerate(rows + rest):
            item, cell = QTableWidgetItem(name), QLineEdit(self._shown(tonnes))
            item.setFlags(Qt.ItemFlag.ItemIsEnabled if row < len(rows) else Qt.ItemFlag.NoItemFlags)
            cell.setPlaceholderText(tr("No limit"))
            cell.setFrame(False)
            cell.textChanged.connect(self._write)
            self.setItem(row, 0, item)
            self.setCellWidget(row, 1, cell)
            QWidget.setTabOrder(before, before := cell)
            self._rows.append((name, cell))
        rows_height = max(self.rowCount(), 1) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + rows_height + 2 * self.frameWidth())

    def _write(self, *_: object) -> None:
        limits = [(name, self._stored(cell.text())) for name, cell in self._rows if cell.text().strip()]
        self._written = ", ".join(f"{name}={tonnes}" if name else tonnes for name, tonnes in limits)
        self._capacities.setParameterValue(self._written, QgsProcessingContext())

    def _shown(self, stored: str) -> str:
        return stored.replace(".", self.locale().decimalPoint())

    def _stored(self, typed: str) -> str:
        """Thousands may be separated as in the user's language. The run refuses what is no number."""
        number, is_number = self.locale().toDouble("".join(typed.split()))
        return f"{number:.15g}" if is_number else typed.strip()


def _key(name: str) -> str:
    """A script may call val_plant the plant."""
    return destination_label(name).casefold()
