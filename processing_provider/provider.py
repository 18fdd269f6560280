"""The Processing provider."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..minecut_qgis import __version__
from ..minecut_qgis.catalog.algorithms import ENGINE_ALGORITHMS, INSTALL
from .algorithms.base import ICON, PYTHON_SETTING
from .algorithms.engine_algorithm import EngineAlgorithm
from .algorithms.install_solver import InstallSolver
from .compat import tr
from .dialogs.dialog import worded_dialog
from .engine.launcher import stop_all

MODELS = Path(__file__).with_name("models")


class ShippedModel(QgsProcessingModelAlgorithm):
    """A graphical model whose id is its file's name, so that scripts need not quote its title."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self.fromFile(str(path))

    def name(self) -> str:
        return self._path.stem

    def createInstance(self) -> ShippedModel:
        return ShippedModel(self._path)

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        """A model's inputs are named as the parameters that they feed."""
        steps = {step.algorithmId().partition(":")[2] for step in self.childAlgorithms().values()}
        parameters = [own for declared in ENGINE_ALGORITHMS if declared.id in steps for own in declared.parameters]
        return worded_dialog(self.create(), parameters, parent)


class MineCutProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "minecut"

    def name(self) -> str:
        return "MineCut"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(InstallSolver(INSTALL))
        for declared in ENGINE_ALGORITHMS:
            self.addAlgorithm(EngineAlgorithm(declared))
        for path in sorted(MODELS.glob("*.model3")):
            self.addAlgorithm(ShippedModel(path))

    def load(self) -> bool:
        if module := _processing_config():
            label = tr("Python for the solver (empty for QGIS's own)")
            module.ProcessingConfig.settingIcons[self.name()] = self.icon()
            module.ProcessingConfig.addSetting(
                module.Setting(self.name(), PYTHON_SETTING, label, "", valuetype=module.Setting.FILE)
            )
            module.ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        stop_all()
        if (module := _processing_config()) and PYTHON_SETTING in module.ProcessingConfig.settings:
            module.ProcessingConfig.removeSetting(PYTHON_SETTING)


def _processing_config() -> Any:
    """The options page belongs to the Processing plugin, which a script may not have on its path."""
    try:
        from processing.core import ProcessingConfig
    except ImportError:
        return None
    return ProcessingConfig
