"""What a cut layer remembers, as QGIS keeps and finds it."""
