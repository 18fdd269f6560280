"""What every MineCut algorithm has in common: its face in the toolbox, and its link to the engine."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsSettings,
)
from qgis.PyQt.QtCore import QCoreApplication, QThread
from qgis.PyQt.QtGui import QIcon

from ...minecut_qgis.catalog.declaration import Algorithm
from ...minecut_qgis.catalog.field_names import plain
from ...minecut_qgis.errors import MineCutError
from ..compat import tr
from ..dialogs.filling import guessing_dialog
from ..engine.interpreter import find_interpreter
from ..engine.launcher import Engine, Listener
from ..engine.systems import homes
from ..layers.values import read_settings
from .parameters import as_help, definition_of, result_of

ICON = str(Path(__file__).parents[2] / "icon.svg")
PYTHON_SETTING = "MINECUT_PYTHON"


def named_python() -> str:
    named = os.environ.get(PYTHON_SETTING) or QgsSettings().value(f"Processing/Configuration/{PYTHON_SETTING}")
    return str(named or "").strip()


def chosen_engine() -> Engine:
    """With the Python that the user named, or else QGIS's own."""
    home, *former = homes(Path(QgsApplication.qgisSettingsDirPath()), os.environ)
    return Engine(find_interpreter(named_python()), home, tuple(former))


def find_engine() -> Engine:
    return chosen_engine().or_substitute()


def listener_for(feedback: QgsProcessingFeedback) -> Listener:
    handlers = {
        "info": feedback.pushInfo,
        "warning": feedback.pushWarning,
        "step": feedback.setProgressText,
        "progress": feedback.setProgress,
    }

    def is_cancelled() -> bool:
        # qgis_process, scripts and older QGIS's batch mode run on the main thread, which must still hear a cancel.
        if QThread.currentThread() == QCoreApplication.instance().thread():
            QCoreApplication.processEvents()
        return bool(feedback.isCanceled())

    return Listener(lambda kind, content: handlers.get(kind, lambda _: None)(content), is_cancelled)


class DeclaredAlgorithm(QgsProcessingAlgorithm):
    def __init__(self, declared: Algorithm) -> None:
        super().__init__()
        self.declared = declared

    def createInstance(self) -> DeclaredAlgorithm:
        return type(self)(self.declared)

    def name(self) -> str:
        return self.declared.id

    def displayName(self) -> str:
        return tr(self.declared.title)

    def group(self) -> str:
        return tr(self.declared.group)

    def groupId(self) -> str:
        return plain(self.declared.group)

    def tags(self) -> list[str]:
        return [tr(tag) for tag in ("mining", "block model", *self.declared.tags)]

    def shortHelpString(self) -> str:
        return as_help(self.declared.help)

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.declared.parameters:
            self.addParameter(definition_of(parameter))
        for name, label in self.declared.results.items():
            self.addOutput(result_of(name, label))

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return guessing_dialog(self, self.declared, parent)

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        """The catalogue's messages come first, because they say what is allowed."""
        try:
            read_settings(self, self.declared, parameters, context)
        except MineCutError as error:
            return False, str(error)
        return super().checkParameterValues(parameters, context)

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        try:
            return self.work(parameters, context, feedback or QgsProcessingFeedback())
        except (MineCutError, OSError) as error:
            raise QgsProcessingException(str(error)) from None

    def work(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        raise NotImplementedError
