"""Adds the provider to QGIS, with or without a window, and takes it away again."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt import sip

from .provider import MineCutProvider


class MineCutPlugin:
    def __init__(self) -> None:
        self._provider: MineCutProvider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = MineCutProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            # The models can find their steps only once the provider is registered.
            self._provider.refreshAlgorithms()

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None and not sip.isdeleted(self._provider):
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider = None
