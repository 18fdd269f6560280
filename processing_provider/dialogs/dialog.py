"""Processing's own dialog, in a mine's words."""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
)
from qgis.PyQt.QtWidgets import QComboBox

from ...minecut_qgis.catalog.declaration import Parameter
from ..compat import tr

# Renamed in QGIS 4.2.
_DIALOG_CLASSES = (
    ("processing.gui.algorithm_widget", "AlgorithmWidget"),
    ("processing.gui.AlgorithmDialog", "AlgorithmDialog"),
)


def worded_dialog(algorithm: QgsProcessingAlgorithm, parameters: Iterable[Parameter], parent: Any) -> Any:
    """None leaves the plain dialog to Processing, where its private modules are not as expected."""
    for module, name in _DIALOG_CLASSES:
        try:
            dialog = getattr(import_module(module), name)(algorithm, parent=parent)
        except (ImportError, AttributeError):
            continue
        for parameter in parameters:
            wrapper = wrapper_of(dialog, parameter.name) if parameter.choices else None
            if wrapper and isinstance(box := wrapper.wrappedWidget(), QComboBox):
                # The dialog's value is the item's data, which stays the stored name.
                for stored, words in parameter.choices.items():
                    box.setItemText(box.findData(stored), tr(words))
        return dialog
    return None


def wrapper_of(dialog: Any, name: str) -> Any:
    panel = dialog.mainWidget()
    return panel.wrapper(name) if hasattr(panel, "wrapper") else panel.wrappers.get(name)
