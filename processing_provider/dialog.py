"""Processing's own dialog, with the likely fields picked whenever the input changes.

Parameter defaults could not do this: they would also apply to scripts, where an empty field means none.
"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsExpression,
    QgsProcessingAlgorithm,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from ..minecut_qgis.catalog import field_names
from ..minecut_qgis.catalog.declaration import Algorithm, Kind


def likely_fields(declared: Algorithm, names: list[str]) -> dict[str, Any]:
    picks: dict[str, Any] = {}
    for parameter in declared.parameters:
        name = field_names.most_likely(names, parameter.likely)
        if parameter.name == "VALUE_FIELDS" and not parameter.advanced:
            values = [name for name in names if name.lower().startswith(("val_", "value_"))]
            picks[parameter.name] = values if len(values) > 1 else None
        elif parameter.kind is Kind.EXPRESSION and name:
            picks[parameter.name] = QgsExpression.quotedColumnRef(name)
        elif parameter.kind is Kind.FIELD and parameter.likely:
            picks[parameter.name] = name
    return picks


def guessing_dialog(algorithm: QgsProcessingAlgorithm, declared: Algorithm, parent: Any) -> Any:
    """None leaves the plain dialog to Processing, where its private modules are not as expected."""
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
        from processing.tools.dataobjects import createContext
        from qgis.utils import iface
    except ImportError:
        return None
    if not any(parameter.likely for parameter in declared.parameters):
        return None
    dialog, context = AlgorithmDialog(algorithm.create(), parent=parent), createContext()
    wrappers = dialog.mainWidget().wrappers

    def pick_fields(*_: object) -> None:
        source = wrappers["INPUT"].parameterValue()
        if isinstance(source, QgsProcessingFeatureSourceDefinition):
            source = source.source.staticValue()
        layer = QgsProcessingUtils.mapLayerFromString(source, context) if isinstance(source, str) else source
        if isinstance(layer, QgsVectorLayer):
            names = layer.fields().names()
            for name, pick in likely_fields(declared, names).items():
                current = wrappers[name].parameterValue()
                if not (isinstance(current, str) and current in names):
                    wrappers[name].setParameterValue(pick, context)

    if iface is not None and isinstance(iface.activeLayer(), QgsVectorLayer):
        wrappers["INPUT"].setParameterValue(iface.activeLayer().id(), context)
    wrappers["INPUT"].widgetValueHasChanged.connect(pick_fields)
    pick_fields()
    return dialog
