"""MineCut's entry point as a QGIS plugin."""

from __future__ import annotations


def classFactory(iface: object) -> object:
    from .processing_provider.plugin import MineCutPlugin

    return MineCutPlugin()
