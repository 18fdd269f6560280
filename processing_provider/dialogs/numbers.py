"""Numbers in a dialog: empty until they are given, with no idle decimals, and in known units."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingParameterNumber, QgsProject
from qgis.gui import QgsDoubleSpinBox, QgsSpinBox
from qgis.PyQt.QtWidgets import QAbstractSpinBox, QLabel, QWidget

from .. import compat
from ..compat import is_null, tr
from ..layers.values import layer_of
from ..maps.crs import crs_of


@contextmanager
def starting_empty(algorithm: QgsProcessingAlgorithm) -> Iterator[list[str]]:
    """Gives the names of the required numbers that have no default, and makes them optional for the while.

    Only a box that was built for an optional number can be empty. The others start at a 0 that nobody chose.
    """
    needed = [
        (own, own.flags())
        for own in algorithm.parameterDefinitions()
        if isinstance(own, QgsProcessingParameterNumber)
        and is_null(own.defaultValue())
        and not own.flags() & compat.OPTIONAL
    ]
    for definition, flags in needed:
        definition.setFlags(flags | compat.OPTIONAL)
    try:
        yield [definition.name() for definition, _ in needed]
    finally:
        for definition, flags in needed:
            definition.setFlags(flags)


def stand_in(new: QWidget, old: QWidget) -> None:
    """The old widget stays, unseen, because Processing reads the value from it."""
    old.parentWidget().layout().replaceWidget(old, new)
    new.setToolTip(old.toolTip())
    QWidget.setTabOrder(old, new)
    old.hide()


def _widen(box: QgsDoubleSpinBox | QgsSpinBox) -> None:
    """Processing takes the least number of a box with special words for an empty one."""
    can_be_empty, most = bool(box.specialValueText()), 2**31 - 1 if isinstance(box, QgsSpinBox) else 1e12
    is_empty, clears_to_empty = (can_be_empty and own == box.minimum() for own in (box.value(), box.clearValue()))
    usual = box.clearValue()
    box.setRange(-most, most)
    box.setClearValue(-most if clears_to_empty else usual, box.specialValueText())
    if is_empty:
        box.setValue(-most)


class PlainNumber(QgsDoubleSpinBox):
    """Shows 0.08 for 0.080000. Fewer decimals in Processing's own box would round what is typed or recalled.

    Only its arrows stop at the parameter's limits. A number typed beyond them stays as it is, and the run refuses it.
    """

    def __init__(self, box: QgsDoubleSpinBox | QgsSpinBox, limits: tuple[float, float], when_empty: str | None) -> None:
        super().__init__(box.parentWidget())
        self._limits, is_whole = limits, isinstance(box, QgsSpinBox)
        _widen(box)
        self.setDecimals(0 if is_whole else box.decimals())
        self.setRange(box.minimum(), box.maximum())
        self.setSingleStep(box.singleStep())
        self.setClearValue(box.clearValue())
        self.setShowClearButton(box.showClearButton())
        if words := when_empty or box.specialValueText():
            self.setSpecialValueText(words)
        self.setSizePolicy(box.sizePolicy())
        self.setValue(box.value())
        self.valueChanged.connect(lambda value: box.setValue(round(value) if is_whole else value))
        box.valueChanged.connect(self._follow)

    def _follow(self, value: float) -> None:
        if value != self.value():  # or a half-typed 1.0 would lose its end
            self.setValue(value)

    def stepBy(self, steps: int) -> None:
        (low, high), is_empty = self._limits, self.value() == self.minimum()
        self.setValue(min(max(0.0 if is_empty else self.value() + steps * self.singleStep(), low), high))

    def textFromValue(self, value: float) -> str:
        text, point = str(super().textFromValue(value)), self.locale().decimalPoint()
        return text.rstrip("0").removesuffix(point) if point in text else text


def show_plainly(wrapper: Any, when_empty: str | None) -> PlainNumber | None:
    widget, definition = wrapper.wrappedWidget(), wrapper.parameterDefinition()
    box = widget if isinstance(widget, QAbstractSpinBox) else widget.findChild(QAbstractSpinBox)
    if not isinstance(box, (QgsDoubleSpinBox, QgsSpinBox)):
        return None
    stand_in(plain := PlainNumber(box, (definition.minimum(), definition.maximum()), when_empty), box)
    return plain


def name_map_units(distance: Any, model: Any) -> None:
    """On a local grid QGIS calls the units unknown, or warns of degrees if the model is in a GeoPackage."""
    widget = distance.wrappedWidget()

    def rename(*_: object) -> None:
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        layer = layer_of(model.parameterValue(), context)
        if layer is None or not crs_of(layer).isValid():
            for label in widget.findChildren(QLabel):
                if label.parentWidget() is widget:
                    label.setText(tr("map units"))
                else:
                    label.parentWidget().hide()

    model.widgetValueHasChanged.connect(rename)
    rename()
