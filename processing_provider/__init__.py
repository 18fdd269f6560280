"""The QGIS side of MineCut. It imports only PyQGIS, GDAL and the NumPy that QGIS brings."""
