"""Reads a raster's cells through GDAL: QGIS would resample a rotated one and invent cells."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingFeedback, QgsRasterLayer

from ...minecut_qgis.arrays import Floats
from ...minecut_qgis.catalog.settings.blocks import BlockFields, RasterBands
from ...minecut_qgis.catalog.settings.value import Value
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.files.raster import Band, Raster, raster_blocks
from ...minecut_qgis.tables import Table

GDAL_FLOAT32 = 6


class RasterSource:
    """Made in the main thread, which alone may ask the layer what its properties call NoData."""

    def __init__(self, layer: QgsRasterLayer | None, given: str) -> None:
        self._path = layer.source() if layer else given
        self._ranges: dict[int, list[Any]] = {}
        self._unmasked: set[int] = set()
        if layer and (provider := layer.dataProvider()):
            for number in range(1, layer.bandCount() + 1):
                self._ranges[number] = [(each.min(), each.max()) for each in provider.userNoDataValues(number)]
                if provider.sourceHasNoDataValue(number) and not provider.useSourceNoDataValue(number):
                    self._unmasked.add(number)

    def blocks(self, settings: dict[str, Any], feedback: QgsProcessingFeedback) -> tuple[Table, dict[str, Any]]:
        from osgeo import gdal

        try:
            dataset = gdal.Open(self._path)
        except RuntimeError:
            dataset = None
        if dataset is None:
            raise MineCutError(f"GDAL cannot open the raster '{self._path}': save it as a GeoTIFF first.")
        bands = [self._describe(dataset, number) for number in range(1, dataset.RasterCount + 1)]

        def read(number: int, top: int, height: int) -> Floats:
            return self._cells(dataset.GetRasterBand(number), number, (0, top, dataset.RasterXSize, height))

        raster = Raster(dataset.RasterXSize, dataset.RasterYSize, dataset.GetGeoTransform(), bands, read)
        groups = BlockFields.of(settings), Value.of(settings), RasterBands.of(settings)
        blocks = raster_blocks(raster, *groups, feedback.pushWarning)
        return blocks.table, settings | blocks.as_values()

    def _describe(self, dataset: Any, number: int) -> Band:
        band = dataset.GetRasterBand(number)
        states_no_data = band.GetNoDataValue() is not None or bool(self._ranges.get(number))
        is_single = band.DataType == GDAL_FLOAT32
        return Band(band.GetDescription(), band.GetScale() or 1.0, band.GetOffset() or 0.0, states_no_data, is_single)

    def _cells(self, band: Any, number: int, window: tuple[int, int, int, int]) -> Floats:
        if (stored := band.ReadAsArray(*window)) is None:
            raise MineCutError(f"The raster '{self._path}' is damaged: export it again.")
        cells = stored.astype(float)
        if number not in self._unmasked:
            cells[band.GetMaskBand().ReadAsArray(*window) == 0] = np.nan
        for low, high in self._ranges.get(number, []):
            # Single precision blurs a number as typed. An open end of a range is NaN, which excludes nothing.
            blur = 1e-7 * (stored.dtype == np.float32)
            cells[~(cells < low - blur * abs(low)) & ~(cells > high + blur * abs(high))] = np.nan
        return cells
