"""A raster as a table of blocks.

QGIS reads the cells with its own GDAL and the engine with rasterio, so this module needs NumPy alone.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Bools, Floats
from ..catalog import limits
from ..catalog.settings.blocks import BlockFields, RasterBands
from ..catalog.settings.value import Value
from ..errors import MineCutError
from ..model.fields import HUGE, parse_numbers, without_sentinels
from ..tables import Table, unused_name

_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Band:
    description: str
    scale: float
    offset: float
    states_no_data: bool
    is_single_precision: bool


@dataclass(frozen=True)
class Raster:
    width: int
    height: int
    transform: tuple[float, ...]  # in GDAL's order
    bands: list[Band]
    read: Callable[[int, int, int], Floats]  # a band's cells from a row, for some rows; NaN where it states NoData


@dataclass(frozen=True)
class RasterBlocks:
    """A row for each cell that has data, and the settings that point at its columns."""

    table: Table
    fields: BlockFields
    value: Value

    def as_values(self) -> dict[str, Any]:
        return self.fields.as_values() | self.value.as_values()


def raster_blocks(
    raster: Raster, fields: BlockFields, value: Value, bands: RasterBands, warn: Callable[[str], None]
) -> RasterBlocks:
    if raster.width * raster.height > (most := 10 * limits.MOST_BLOCKS):
        raise MineCutError(f"The raster has over {most:,} cells, which is the limit: clip it to the pit first.")
    left, a, b, top, c, d = raster.transform
    if abs(a * b + c * d) > 1e-6 * abs(a * d - b * c):
        raise MineCutError("The raster's cells are not rectangles: warp it to a regular grid first.")
    names = ["x", "y", "z"]
    for number, band in enumerate(raster.bands, 1):
        names.append(unused_name(band.description or f"band_{number}", set(names)))
    picker = _BandPicker(dict(enumerate(names[3:], 1)), warn)
    fields = replace(
        fields,
        x_field="x",
        y_field="y",
        z_field="z",
        block_size_x=math.hypot(a, c),
        block_size_y=math.hypot(b, d),
        rotation=math.degrees(math.atan2(c, a)),
        grade_field=picker.one("GRADE_FIELD", fields.grade_field, bands.grade_band) or picker.numbered(1),
        rock_field=picker.one("ROCK_FIELD", fields.rock_field, bands.rock_band),
        destination_field=picker.one("DESTINATION_FIELD", fields.destination_field, bands.destination_band),
        tonnage_field=picker.one("TONNAGE_FIELD", fields.tonnage_field, bands.tonnage_band),
        zone_field=picker.one("ZONE_FIELD", fields.zone_field, bands.zone_band),
        density_field=picker.one("DENSITY_FIELD", fields.density_field),
        fraction_field=picker.one("FRACTION_FIELD", fields.fraction_field),
        extra_grade_fields=picker.named("EXTRA_GRADE_FIELDS", fields.extra_grade_fields),
    )
    value_fields = tuple(map(picker.numbered, bands.value_bands)) or picker.named("VALUE_FIELDS", value.value_fields)
    used = dict(sorted(picker.used.items(), key=lambda entry: entry[1]))
    rows, columns, values = _Cells(raster, used, fields).with_data(warn)
    places = {
        "x": left + a * (columns + 0.5) + b * (rows + 0.5),
        "y": top + c * (columns + 0.5) + d * (rows + 0.5),
        "z": np.full(len(rows), fields.bench or 0.0),
    }
    return RasterBlocks(Table(places | values), fields, replace(value, value_fields=value_fields))


class _BandPicker:
    """A band is chosen by its number, or as a field by its name. Each method gives the names of columns."""

    def __init__(self, names: dict[int, str], warn: Callable[[str], None]) -> None:
        self._names, self._warn, self.used = names, warn, dict[str, int]()
        self._numbers = {key.casefold(): number for number, name in names.items() for key in (f"band_{number}", name)}

    def numbered(self, number: int) -> str:
        if number not in self._names:
            raise MineCutError(f"The raster has no band {number}: choose from 1 to {len(self._names)}.")
        self.used[self._names[number]] = number
        return self._names[number]

    def named(self, parameter: str, fields: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [name for name in fields if name.casefold() not in self._numbers]:
            if parameter != "GRADE_FIELD" or len(self._names) > 1:
                bands = ", ".join(self._names.values())
                self._warn(f"{parameter} is not used, as '{unknown[0]}' is none of the bands ({bands}).")
            return ()
        return tuple(self.numbered(self._numbers[name.casefold()]) for name in fields)

    def one(self, parameter: str, field: str | None, number: int | None = None) -> str | None:
        if number is not None:
            return self.numbered(number)
        return next(iter(self.named(parameter, (field,) if field else ())), None)


@dataclass(frozen=True)
class _Cells:
    raster: Raster
    bands: dict[str, int]
    fields: BlockFields

    def with_data(self, warn: Callable[[str], None]) -> tuple[Floats, Floats, dict[str, Floats]]:
        """The blocks' rows, columns and values."""
        if self.raster.width * self.raster.height > limits.MOST_BLOCKS:
            count = 0
            for strip in self._strips():
                count += int(self._is_block(*strip)[0].sum())
                limits.check_rows(count, "The raster")
        places, parts, unstated = [], [], 0
        for top, height in self._strips():
            is_block, is_unstated = self._is_block(top, height)
            unstated += int(is_unstated.sum())
            places.append(np.argwhere(is_block) + np.array([top, 0]))
            parts.append([self._values(name, top, height)[is_block] for name in self.bands])
        if unstated:
            warn(
                f"{unstated} cell(s) hold a number that stands for a missing value, although the raster does not "
                "state it as NoData. They are no blocks."
            )
        rows, columns = np.concatenate(places).T
        if not len(rows):
            raise MineCutError("Every cell of the raster is NoData: check GRADE_BAND.")
        return rows, columns, dict(zip(self.bands, map(np.concatenate, zip(*parts))))

    def _strips(self) -> Iterator[tuple[int, int]]:
        step = max(_CELLS_AT_ONCE // self.raster.width, 1)
        return ((top, min(step, self.raster.height - top)) for top in range(0, self.raster.height, step))

    def _values(self, name: str, top: int, height: int) -> Floats:
        band, cells = self.raster.bands[self.bands[name] - 1], self.raster.read(self.bands[name], top, height)
        cells = np.where(np.abs(cells) < HUGE, cells, np.nan)
        return (_as_typed(cells) if band.is_single_precision else cells) * band.scale + band.offset

    def _is_block(self, top: int, height: int) -> tuple[Bools, Bools]:
        """Which cells are blocks, and which are NoData that the raster does not state."""
        number = self.bands[self.fields.grade_field or ""]
        cells = self.raster.read(number, top, height)
        is_unstated = np.abs(cells) >= HUGE
        if not self.raster.bands[number - 1].states_no_data:
            sentinels = parse_numbers(self.fields.missing_values, "MISSING_VALUES")
            is_missing = np.isnan(without_sentinels(cells, sentinels)) & ~np.isnan(cells)
            # Where a cell has weight, -99 is a block whose grade is missing.
            if weight := self.fields.tonnage_field or self.fields.density_field:
                is_missing &= ~(self._values(weight, top, height) > 0)
            is_unstated |= is_missing
        return ~np.isnan(cells) & ~is_unstated, is_unstated


def _as_typed(cells: Floats) -> Floats:
    """Single precision stores 0.7 as 0.699999988, which would miss a cut-off of 0.7."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** (6 - np.floor(np.log10(np.abs(cells))))
        rounded = np.round(cells * scale) / scale
        return np.where((scale >= 1) & (rounded.astype(np.float32) == cells), rounded, cells)
