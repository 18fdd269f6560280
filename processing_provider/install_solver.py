"""The algorithm Install solver."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from .base import DeclaredAlgorithm, find_engine, listener_for
from .engine.installer import install
from .parameters import read_settings


class InstallSolver(DeclaredAlgorithm):
    def work(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        wheels = read_settings(self, self.declared, parameters, context)["WHEELS"]
        return {"FOLDER": str(install(find_engine(), wheels, listener_for(feedback)))}
