"""Finds, installs and runs the engine in a process of its own. Nothing here imports QGIS."""
