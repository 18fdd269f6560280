"""The algorithm Install solver."""

from __future__ import annotations

import platform
import sys
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsProcessingContext, QgsProcessingFeedback
from qgis.PyQt.QtCore import qVersion

from ..engine.installer import install
from ..engine.interpreter import working
from ..engine.systems import other_pythons
from ..layers.values import read_settings
from .base import DeclaredAlgorithm, chosen_engine, listener_for, named_python


class InstallSolver(DeclaredAlgorithm):
    def work(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        wheels = read_settings(self, self.declared, parameters, context)["WHEELS"]
        host = f"QGIS {Qgis.version()} (Qt {qVersion()}, Python {platform.python_version()}, NumPy {np.__version__})"
        others = working([] if named_python() else other_pythons(sys.platform, Path("/"), Path.home()))
        return {"FOLDER": str(install(chosen_engine(), wheels, listener_for(feedback), host, others))}
