"""Where each row of a table is, from its geometry or its fields."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from .. import wkb
from ..arrays import Array, Bools, Floats, by_row, row_labels
from ..catalog import field_names
from ..catalog.settings.blocks import BlockFields
from ..errors import TRY_IMPORT, MineCutError
from ..runtime.feedback import Feedback
from ..tables import Table
from .counting import size_of_a_count
from .datamine import in_the_world
from .fields import HUGE, numbers


@dataclass(frozen=True)
class Positions:
    centres: Floats  # x, y, z; NaN where a row has no place
    sizes: Floats  # along the grid's axes; NaN where unknown
    angle: float | None  # in radians, where polygons show it
    z_field: str | None
    size_sources: tuple[str, ...] = ("", "", "")  # in words for the log
    size_doubt: str = ""  # why no tonne may rest on the sizes, and the way out
    counted_blocks: bool = False  # whether X and Y did, before they were scaled
    are_moved: bool = False  # from where the table has them

    def only(self, rows: Bools) -> Positions:
        if rows.all():
            return self
        return replace(self, centres=self.centres[rows], sizes=self.sizes[rows])


class _Shapes(NamedTuple):
    middles: Floats
    z: Floats | None
    rectangles: tuple[Floats, float] | None


def _shapes_of(table: Table) -> _Shapes | None:
    if (places := wkb.places(table.shapes)) is not None:
        return _Shapes(places[:, :2], places[:, 2] if places.shape[1] > 2 else None, None)
    if table.geometry is None or shapely.is_missing(shapes := shapely.from_wkb(table.geometry)).all():
        return None
    z = None
    if shapely.has_z(shapes).any():
        corners, owners = shapely.get_coordinates(shapes, include_z=True, return_index=True)
        z = np.full(len(table), np.nan)
        z[owners] = corners[:, 2]
    return _Shapes(shapely.bounds(shapely.centroid(shapes))[:, :2], z, _rectangles(shapes))


def find_positions(table: Table, settings: BlockFields, feedback: Feedback) -> Positions:
    shapes = _shapes_of(table)
    centres, angle = np.full((len(table), 3), np.nan), None
    sizes, sources = stated_sizes(table, settings.size_fields)
    if bool(settings.x_field) != bool(settings.y_field) and shapes is not None:
        raise MineCutError("Only one of X_FIELD and Y_FIELD is given: give both, or neither to use the geometry.")
    if shapes is None or settings.x_field:
        for axis, letter in enumerate("xy"):
            if not (name := (settings.x_field, settings.y_field)[axis] or guess_axis(table, letter, feedback)):
                raise MineCutError(
                    f"The input has no geometry and no field named like {letter.upper()}: "
                    f"give X_FIELD and Y_FIELD, or {TRY_IMPORT}."
                )
            centres[:, axis] = numbers(table, name)
    else:
        centres[:, :2] = shapes.middles
        if shapes.rectangles is not None:
            sizes[:, :2], angle = shapes.rectangles
            sources[:2] = ["the polygons"] * 2
    centres[:, 2], z_field = _elevations(table, shapes and shapes.z, settings.z_field, feedback)
    centres[~by_row(np.logical_and, np.abs(centres) < HUGE)] = np.nan
    rows = with_gaps_filled(Positions(centres, sizes, angle, z_field, tuple(sources)), feedback)
    rows = on_the_map(table, rows, (settings.block_size_x, settings.block_size_y), feedback)
    if rows.are_moved and shapes is not None and not settings.x_field:
        feedback.warn("The outputs lie where the blocks really do, and not over the input's points. So must outlines.")
    return rows


def on_the_map(
    table: Table, rows: Positions, given: tuple[float | None, float | None], feedback: Feedback
) -> Positions:
    """Coordinates may count blocks, or run along a rotated model's own axes. `given` is a block's size in plan."""
    if (size := size_of_a_count(rows.centres, rows.sizes, given)) is not None:
        feedback.info(f"X and Y count blocks, so they are multiplied by the blocks' size, {size[0]:g} x {size[1]:g}.")
        return replace(rows, centres=rows.centres * [*size, 1], counted_blocks=True, are_moved=True)
    if (centres := in_the_world(table, rows.centres, rows.sizes, feedback)) is rows.centres:
        return rows
    keeps_z = np.array_equal(centres[:, 2], rows.centres[:, 2], equal_nan=True)
    return replace(rows, centres=centres, z_field=rows.z_field if keeps_z else None, are_moved=True)


def with_gaps_filled(rows: Positions, feedback: Feedback) -> Positions:
    """A row that lacks a size which others state is taken as a whole block."""
    if not any(rows.size_sources):
        return rows
    sizes, doubt = rows.sizes.copy(), ""
    for size, source in zip(sizes.T, rows.size_sources):
        known = size[~np.isnan(size)]
        if len(known) and len(gaps := np.flatnonzero(np.isnan(size) & ~np.isnan(rows.centres[:, 0]))):
            size[gaps] = known.max()
            feedback.warn(f"{len(gaps)} row(s) have no size in {source}, and are taken as {known.max():g}.")
            if np.ptp(known):
                doubt = f"Row {gaps[0] + 1} has no size in {source}, and the others differ: fill it in."
    return replace(rows, sizes=sizes, size_doubt=doubt)


def missing_z(table: Table, rows: Positions) -> str:
    """Words for rows that share X and Y where no Z was found, with the field that best tells them apart."""
    if rows.z_field or np.nan_to_num(rows.centres[:, 2]).any():
        return ""
    column = row_labels(*np.round(rows.centres[:, :2], 3).T)
    if not (repeats := len(column) - int(column.max()) - 1):
        return ""
    likely: list[tuple[int, int, str]] = []
    for name in [name for name in table.columns if name not in field_names.fractions(table.columns)]:
        values = _numbers_or_nothing(table, name)
        distinct = np.unique(values[~np.isnan(values)])
        if 1 < len(distinct) <= max(len(values) / 2, 2) and np.diff(distinct).min() >= 0.5:
            left = len(values) - int(row_labels(column, np.nan_to_num(values)).max()) - 1
            likely += [(left, len(distinct), name)] if left < repeats / 2 else []
    hint = f": '{min(likely)[2]}' looks like it, so give that as Z_FIELD" if likely else ""
    return f"{repeats} row(s) share X and Y with another, and no Z was found{hint}."


def guess_axis(table: Table, axis: str, feedback: Feedback) -> str | None:
    """The field that holds this coordinate. Real coordinates win over indices, and both over constants."""
    names = list(table.columns)
    real, indices = field_names.coordinates(names, axis), field_names.indices(names, axis)
    # A chemical grade may be named K or Y, so a name alone does not make an index.
    indices = [name for name in indices if field_names.plain(name) != "k" or _is_whole(table, name)]
    if not real + indices:
        return None
    options = real + indices
    if len(options) > 1:
        values = {name: _numbers_or_nothing(table, name) for name in options}
        options = [name for name in options if not np.isnan(values[name]).all()] or options[:1]
        options = [
            name
            for name in options
            if np.nanmax(values[name], initial=-np.inf) > np.nanmin(values[name], initial=np.inf)
        ] or options
        options = [name for name in options if name in real] or options[:1]
        options = [name for name in options if not _looks_like_index(values[name])] or options
        rivals = [name for name in options if not np.array_equal(values[name], values[options[0]], equal_nan=True)]
        if rivals:
            raise MineCutError(
                f"Both '{options[0]}' and '{rivals[0]}' could be the {axis.upper()} coordinate: "
                f"name one in {axis.upper()}_FIELD."
            )
    feedback.info(f"{axis.upper()} is taken from the field '{options[0]}'.")
    return options[0]


def _numbers_or_nothing(table: Table, name: str) -> Floats:
    try:
        return numbers(table, name)
    except MineCutError:
        return np.full(len(table), np.nan)


def _is_whole(table: Table, name: str) -> bool:
    return bool((_numbers_or_nothing(table, name) % 1 == 0).all())


def _looks_like_index(values: Floats) -> bool:
    distinct = np.unique(values[~np.isnan(values)])
    return len(distinct) > 1 and not (distinct % 1).any() and np.diff(distinct).min() == 1 and distinct[-1] < 10_000


def _elevations(table: Table, drawn: Floats | None, name: str | None, feedback: Feedback) -> tuple[Floats, str | None]:
    # Flat data is often saved with a Z of 0.
    if not name and drawn is not None and np.nan_to_num(drawn).any():
        return drawn, None
    name = name or guess_axis(table, "z", feedback)
    return numbers(table, name) if name else np.zeros(len(table)), name


def stated_sizes(table: Table, given: tuple[str, ...]) -> tuple[Floats, list[str]]:
    """Each row's size along X, Y and Z, and the fields that state them."""
    if given and len(given) not in (2, 3):
        raise MineCutError("SIZE_FIELDS needs the sizes along X and Y, and perhaps Z: give two or three fields.")
    sizes, sources = np.full((len(table), 3), np.nan), ["", "", ""]
    for axis, letter in enumerate("xyz"):
        if axis < len(given):
            sizes[:, axis], sources[axis] = numbers(table, given[axis]), f"'{given[axis]}'"
        elif found := [name for name in field_names.sizes(table.columns, letter) if name not in given]:
            sizes[:, axis], sources[axis] = _numbers_or_nothing(table, found[0]), f"'{found[0]}'"
    if any(sources):
        sizes[(sizes <= 0) | (sizes >= HUGE)] = np.nan
    return sizes, sources


def _rectangles(shapes: Array) -> tuple[Floats, float] | None:
    """The sides of block polygons and their common angle; None unless every shape has four corners."""
    present = ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)
    if not present.any() or (shapely.get_num_coordinates(shapes[present]) != 5).any():
        return None
    corners = shapely.get_coordinates(shapes[present]).reshape(-1, 5, 2) @ [1, 1j]
    edges = np.diff(corners, axis=1)
    angle = float(np.angle((edges**4).sum()) / 4)
    straightened = (corners - corners[:, :1]) * np.exp(-1j * angle)
    sides = np.full((len(shapes), 2), np.nan)
    sides[present] = np.column_stack([np.ptp(straightened.real, axis=1), np.ptp(straightened.imag, axis=1)])
    is_rectangle = np.isclose(sides[present].prod(axis=1), shapely.area(shapes[present]), rtol=0.02)
    return (sides, angle) if is_rectangle.all() else None
