"""Puts each row in a cell and on a bench: snapping, strays and sub-blocks."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..arrays import Bools, Floats, Ints, by_row, distinct, ranks, row_labels
from ..catalog.settings.blocks import BlockFields
from ..errors import MineCutError
from .benching import LEVEL_NOISE, Benching, find_benches
from .counting import ASK_FOR_SIZE, may_count_blocks
from .grid import WHOLE, Grid, find_grid, levels, parent_centre, turned
from .positions import Positions

LEAST_ON_GRID = 0.75
LEAST_TOUCHING = 0.3
TOO_FEW_TO_JUDGE = 20
PATCH, EXACT = 2000, 1e-7  # rows, and a share of a block
TALLEST_UNIT_BLOCK = 1.05  # beside higher benches, a width of 1 is more likely a count


@dataclass(frozen=True)
class Layout:
    """Each array has an entry for each row."""

    grid: Grid
    cells: Ints
    on_grid: Bools
    benching: Benching
    points: Floats
    plan_sizes: Floats  # as stated, along the grid's axes; NaN where unknown
    splits_in_plan: bool
    plan_doubt: str = ""  # why no slope or tonne may rest on the grid's spacing, and the way out

    @cached_property
    def places(self) -> Ints:
        """A label for each cell of each bench. A stray has its own."""
        stray = np.where(self.on_grid, -1, np.arange(len(self.cells)))
        return row_labels(ranks(self.benching.z), *self.cells.T, stray)

    @cached_property
    def spots(self) -> Ints:
        """As `places`, but the sub-blocks and flitches of a block are told apart."""
        if self.splits_in_plan:
            return row_labels(self.places, self.benching.layer, *np.round(self.points, 3).T)
        is_layered = self.benching.layer.max() >= len(distinct(self.benching.z))
        return row_labels(self.places, self.benching.layer) if is_layered else self.places

    @property
    def is_subblocked(self) -> bool:
        return self.splits_in_plan or self.spots is not self.places


def lay_out(rows: Positions, settings: BlockFields) -> Layout:
    points, sizes = rows.centres[:, :2], rows.sizes[:, :2]
    angle = rows.angle if settings.rotation is None else math.radians(settings.rotation)
    if angle is not None and rows.angle is not None and round((angle - rows.angle) / (math.pi / 2)) % 2:
        sizes = sizes[:, ::-1]
    largest = [None if math.isnan(size) else float(f"{size:.7g}") for size in map(np.max, sizes.T)]
    dx, dy = settings.block_size_x or largest[0], settings.block_size_y or largest[1]
    is_whole: Bools = np.ones(len(points), bool)
    if dx and dy and None not in largest:
        is_whole = (sizes[:, 0] >= WHOLE * dx) & (sizes[:, 1] >= WHOLE * dy)
    if dx and dy and not is_whole.all():
        grid, on_grid = _parents(rows.centres, sizes, (dx, dy), angle)
        cells = grid.locate(points)[0]
    else:
        fit = partial(_grid_of_whole_blocks, largest=largest, angle=angle, settings=settings)
        grid, cells, on_grid = _by_a_patch(rows, fit) or (grid := fit(rows), *grid.locate(points))
    benching = find_benches(rows, (grid.dx, grid.dy), is_whole, settings.bench_height)
    is_slender = not (dx or dy) and (benching.usual_height or 0) > TALLEST_UNIT_BLOCK
    doubt = ASK_FOR_SIZE if is_slender and may_count_blocks(rows.centres) else ""
    return Layout(grid, cells, on_grid, benching, points, sizes, not is_whole.all(), doubt)


def _by_a_patch(rows: Positions, fit: Callable[[Positions], Grid]) -> tuple[Grid, Ints, Bools] | None:
    """A large model's grid and cells, from a patch of one level. None unless that grid fits every row exactly."""
    if len(rows.centres) < 20 * PATCH:
        return None
    heights, counts = np.unique(rows.centres[:: len(rows.centres) // PATCH, 2], return_counts=True)
    level = np.flatnonzero(rows.centres[:, 2] == heights[counts.argmax()])
    distance = by_row(np.maximum, np.abs(rows.centres[level, :2] - np.median(rows.centres[level, :2], axis=0)))
    near = level[distance <= np.quantile(distance, min(PATCH / len(level), 1))]
    with suppress(MineCutError):
        grid = fit(replace(rows, centres=rows.centres[near], sizes=rows.sizes[near]))
        cells, is_exact = grid.locate(rows.centres[:, :2], EXACT)
        extent = np.ptp(cells[near], axis=0)
        is_filled = len(near) > max(PATCH / 2, np.prod(extent + 1) / 3)
        if is_filled and extent.all() and is_exact.all():
            return grid, cells, is_exact
    return None


def _grid_of_whole_blocks(
    rows: Positions, largest: list[float | None], angle: float | None, settings: BlockFields
) -> Grid:
    points, given = rows.centres[:, :2], (settings.block_size_x, settings.block_size_y)
    # Rows of several heights may each have a level to itself.
    level = np.zeros(len(points), np.int64) if np.ptp(rows.sizes[:, 2]) > 0 else rough_levels(rows.centres[:, 2])
    grid = find_grid(points, level, given, None if settings.rotation is None else angle)
    if largest[0] and largest[1] and given == (None, None):
        grid = _with_stated_size(grid, points, largest[0], largest[1], angle)
    on_grid, touching = grid.fit(points)
    is_sparse = touching < LEAST_TOUCHING and not (given[0] or largest[0])
    if len(points) >= TOO_FEW_TO_JUDGE and (on_grid < LEAST_ON_GRID or is_sparse):
        if given[0] or given[1] or settings.rotation is not None:
            raise MineCutError(
                f"Only {on_grid:.0%} of the blocks lie on a grid of {grid.dx:g} x {grid.dy:g}: correct BLOCK_SIZE_X, "
                "BLOCK_SIZE_Y and ROTATION, or leave them empty to have them inferred."
            )
        raise MineCutError(
            "The points lie on no regular grid, so they look like scattered samples and not a block model: "
            "estimate grades onto blocks first, or for sub-blocks give SIZE_FIELDS."
        )
    return grid


def rough_levels(z: Floats) -> Ints:
    return levels(z, LEVEL_NOISE / 5)[0]


def _with_stated_size(grid: Grid, points: Floats, dx: float, dy: float, angle: float | None) -> Grid:
    """Stated sizes reveal the grid where every other row is missing. Beside mere indices they do not apply."""
    is_same = np.allclose(sorted((dx, dy)), sorted((grid.dx, grid.dy)), rtol=0.02)
    if is_same and grid.fit(points)[0] == 1:
        return grid
    stated = find_grid(points, np.zeros(len(points), np.int64), (dx, dy), angle)
    return stated if stated.fit(points)[0] >= max(grid.fit(points)[0] - 0.01, LEAST_ON_GRID) else grid


def _parents(centres: Floats, sizes: Floats, parent: tuple[float, float], angle: float | None) -> tuple[Grid, Bools]:
    """Sub-blocks go to the parent block that holds their centre."""
    if angle is not None:
        grid, on_grid = _parents_at(centres, sizes, parent, angle)
    else:
        kind = row_labels(*np.round(sizes, 4).T)
        commonest = kind == np.bincount(kind).argmax()
        size = sizes[commonest][0]
        angle = find_grid(centres[commonest, :2], rough_levels(centres[commonest, 2]), (size[0], size[1]), None).angle
        # Square sub-blocks do not show which way an oblong parent lies.
        trials = [_parents_at(centres, sizes, parent, angle + turn) for turn in (0, math.pi / 2)]
        grid, on_grid = max(trials, key=lambda trial: trial[1].mean())
    if on_grid.mean() < LEAST_ON_GRID:
        raise MineCutError(
            f"The sub-blocks do not fit inside parent blocks of {grid.dx:g} x {grid.dy:g}: "
            "give the parent's size in BLOCK_SIZE_X and BLOCK_SIZE_Y, and ROTATION if the model is rotated."
        )
    return grid, on_grid


def _parents_at(centres: Floats, sizes: Floats, parent: tuple[float, float], angle: float) -> tuple[Grid, Bools]:
    along = turned(centres[:, :2], -angle)
    x, y = (parent_centre(along[:, axis], sizes[:, axis], parent[axis]) for axis in range(2))
    grid = Grid((x, y), parent[0], parent[1], angle)
    cells = grid.locate(centres[:, :2])[0]
    overhang = np.abs(along - replace(grid, angle=0.0).to_map(cells)) + sizes / 2
    return grid, (overhang / parent).max(axis=1) <= 0.62
