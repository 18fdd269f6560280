"""A list of the grades to estimate. Processing's own would show the holes' fields, also where the assays have them."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProject
from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtCore import Qt

from ..compat import tr
from ..layers.values import layer_of
from ..maps.kinds import fields_of
from .numbers import stand_in


class GradeFields(QgsCheckableComboBox):
    def __init__(self, grades: Any, holes: Any, assays: Any) -> None:
        super().__init__(grades.wrappedWidget().parentWidget())
        self._grades, self._tables, self._chosen = grades, (assays, holes), list[str]()
        self._context = QgsProcessingContext()
        self._context.setProject(QgsProject.instance())
        self.setDefaultText(tr("Every field of numbers"))
        stand_in(self, grades.wrappedWidget())
        self.checkedItemsChanged.connect(self._write)
        grades.widgetValueHasChanged.connect(self._follow_value)
        for table in self._tables:
            table.widgetValueHasChanged.connect(self._follow_tables)
        self._follow_tables()

    def _follow_value(self, *_: object) -> None:
        value = self._grades.parameterValue() or []
        if (chosen := value.split(";") if isinstance(value, str) else list(value)) != self._chosen:
            self._list(chosen)

    def _follow_tables(self, *_: object) -> None:
        self._list([name for name in self._chosen if name in self._names()])
        self._write(self._chosen)

    def _names(self) -> list[str]:
        layers = (layer_of(table.parameterValue(), self._context) for table in self._tables)
        return next(filter(None, map(fields_of, layers)), [])

    def _list(self, chosen: list[str]) -> None:
        self._chosen = chosen
        self.blockSignals(True)
        self.clear()
        for name in dict.fromkeys([*self._names(), *chosen]):
            self.addItemWithCheckState(name, Qt.CheckState.Checked if name in chosen else Qt.CheckState.Unchecked)
        self.blockSignals(False)

    def _write(self, chosen: list[str]) -> None:
        self._chosen = list(chosen)
        self._grades.setParameterValue(self._chosen or None, self._context)
