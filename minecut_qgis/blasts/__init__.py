"""A cut layer, and all that it remembers.

QGIS imports `recipe`, `blast`, `memory`, `recall`, `stamps`, `hand_edits` and `amending`, so those need NumPy alone.
"""
