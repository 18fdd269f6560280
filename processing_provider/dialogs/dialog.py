"""Processing's own dialog, in a mine's words."""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module
from typing import Any

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox

from ...minecut_qgis.catalog.declaration import Parameter
from ...minecut_qgis.catalog.settings.blocks import INPUT
from ..compat import tr
from .capacities import CapacityTable
from .grade_fields import GradeFields
from .numbers import name_map_units, show_plainly, starting_empty

# Renamed in QGIS 4.2.
_DIALOG_CLASSES = (
    ("processing.gui.algorithm_widget", "AlgorithmWidget"),
    ("processing.gui.AlgorithmDialog", "AlgorithmDialog"),
)


def worded_dialog(algorithm: QgsProcessingAlgorithm, parameters: Iterable[Parameter], parent: Any) -> Any:
    """None leaves the plain dialog to Processing, where its private modules are not as expected."""
    for module, name in _DIALOG_CLASSES:
        with starting_empty(algorithm) as needed:
            try:
                dialog = getattr(import_module(module), name)(algorithm, parent=parent)
            except (ImportError, AttributeError):
                continue
        names = [definition.name() for definition in algorithm.parameterDefinitions()]
        wrappers = {name: wrapper for name in names if (wrapper := wrapper_of(dialog, name))}
        _word(wrappers, [parameter for parameter in parameters if parameter.name in wrappers], needed)
        dialog.minecut_widgets = _better_widgets(wrappers, needed)  # or Python would collect their methods
        return dialog
    return None


def _word(wrappers: dict[str, Any], parameters: list[Parameter], needed: list[str]) -> None:
    for parameter in parameters:
        if parameter.choices and isinstance(box := wrappers[parameter.name].wrappedWidget(), QComboBox):
            # The dialog's value is the item's data, which stays the stored name.
            for stored, words in parameter.choices.items():
                box.setItemText(box.findData(stored), tr(words))
        if isinstance(box := wrappers[parameter.name].wrappedWidget(), QCheckBox):
            box.setText(tr(parameter.label))  # without "[optional]"
    # The block model is optional to Processing only because a raster or a remembered one may stand in.
    models = [parameter.name for parameter in parameters if parameter.label == INPUT.label]
    for name in (*needed, *models):
        wrappers[name].wrappedLabel().setText(wrappers[name].parameterDefinition().description())


def _better_widgets(wrappers: dict[str, Any], needed: list[str]) -> list[Any]:
    widgets = []
    for name, wrapper in wrappers.items():
        kind = wrapper.parameterDefinition().type()
        if kind in ("number", "distance"):
            widgets.append(show_plainly(wrapper, tr("Required") if name in needed else None))
        if kind == "distance" and "INPUT" in wrappers:
            name_map_units(wrapper, wrappers["INPUT"])
    if {"CAPACITIES", "VALUE_FIELDS"} <= wrappers.keys():
        widgets.append(CapacityTable(wrappers["CAPACITIES"], wrappers["VALUE_FIELDS"]))
    if {"GRADE_FIELDS", "INPUT", "ASSAYS"} <= wrappers.keys():
        widgets.append(GradeFields(wrappers["GRADE_FIELDS"], wrappers["INPUT"], wrappers["ASSAYS"]))
    return widgets


def wrapper_of(dialog: Any, name: str) -> Any:
    panel = dialog.mainWidget()
    return panel.wrapper(name) if hasattr(panel, "wrapper") else panel.wrappers.get(name)
