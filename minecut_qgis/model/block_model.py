"""A table of rows becomes a block model: one block a cell, on benches."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np
import shapely

from ..arrays import Array, Bools, Floats, Ints, distinct, firsts, groups, ranks, row_labels
from ..catalog.field_names import MUCK_SHARE
from ..catalog.limits import check_rows
from ..catalog.settings.blocks import BlockFields
from ..catalog.settings.value import Value
from ..errors import TRY_IMPORT, MineCutError
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..tables import Table
from .attributes import Attributes, read_attributes
from .bench import Bench, standard_layout
from .bench_polygons import BenchPolygons, boundaries, read_outlines
from .benching import listed
from .blastholes import is_from_holes, read_holes
from .cutoffs import parse_cutoffs
from .elevations import Elevations
from .fields import HUGE, numbers
from .fractions import read_fractions
from .grid import Grid
from .layout import Layout, lay_out
from .neighbourhood import CellIndex
from .pieces import Pieces
from .positions import Positions, find_positions
from .routing import Routing, routing_for
from .values import has_no_value
from .volumes import find_volumes

AIR, OUTSIDE = "air", "outside the boundary"
OFF_THE_MODEL = "The BOUNDARY holds no block: check that it lies over the model, in the same CRS."


@dataclass(frozen=True)
class BlockModel:
    grid: Grid
    height: float | None  # of most benches
    heights: Floats | None  # of each block's own bench
    height_doubt: str  # where the heights are a doubtful guess: why, and the way out
    rows: Positions
    block_of_row: Ints  # -1 for a row with no place
    cells: Ints
    centres: Floats
    z: Floats
    on_grid: Bools
    set_aside: Array  # why a block takes no part; empty for the others
    attributes: Attributes
    routing: Routing
    pieces: Pieces
    has_tonnes: bool  # or else each block counts as 1
    plan_doubt: str = ""  # where X and Y may count blocks: the way out
    holes: Floats | None = None  # X, Y and bench of each blasthole, where the grades were estimated from them
    muck_share: Floats | None = None  # of a moved model: the share of each block's area that the muckpile covers
    boundaries: dict[float, shapely.Geometry] = field(default_factory=dict)
    _laid_out: dict[float, Bench] = field(default_factory=dict)  # shared with the same model in other boundaries

    def __len__(self) -> int:
        return len(self.z)

    @property
    def is_flat(self) -> bool:
        """Whether it has no elevations, or 0 for all, so that its one bench has no name."""
        return not self.z.any()

    @property
    def level(self) -> Ints:
        return ranks(self.z)

    def benches(self, only: float | None = None) -> list[Bench]:
        """From the bottom up."""
        if only is None:
            return [self._bench(blocks) for blocks in groups(self.level)]
        if (z := self.bench_near(only)) is None:
            names = listed(np.unique(self.z))
            raise MineCutError(
                f"There is no bench {only:.10g}: choose among {names} or their floors, or leave BENCH empty."
            )
        return [self._bench(np.flatnonzero(self.z == z))]

    def bench_near(self, level: float) -> float | None:
        """The Z of the bench that has its centre or its floor there."""
        reading = self.elevations.read(level)
        return reading.bench if reading and reading.as_its in ("centre", "floor") else None

    @cached_property
    def elevations(self) -> Elevations:
        centres, first = np.unique(self.z, return_index=True)
        heights = np.full(len(centres), np.nan) if self.heights is None else self.heights[first]
        return Elevations(centres, heights, max(self.grid.dx, self.grid.dy))

    def boundary_on(self, z: float) -> shapely.Geometry | None:
        """None where no boundary is given, and empty where it leaves this bench out."""
        return self.boundaries.get(z)

    def within(self, boundaries: dict[float, shapely.Geometry]) -> BlockModel:
        """This model, which has no boundaries yet, with those of some benches."""
        set_aside = self.set_aside.copy()
        for z, shape in boundaries.items():
            blocks = np.flatnonzero((self.z == z) & (set_aside == ""))
            set_aside[blocks[~shapely.intersects_xy(shape, *self.centres[blocks].T)]] = OUTSIDE
        return replace(self, boundaries=boundaries, set_aside=set_aside)

    def near_boundary(self, bench: Bench) -> Bench:
        """As if it had no other blocks, so that what lies elsewhere sways no search."""
        reach = self.boundaries[bench.z].envelope.buffer(math.hypot(bench.dx, bench.dy), join_style="mitre")
        return self._lay_out(bench.ids[shapely.intersects_xy(reach, *bench.centres.T)])

    def holds_blocks(self, shape: shapely.Geometry, z: float) -> bool:
        return bool(shapely.intersects_xy(shape, *self.centres[self.z == z].T).any())

    def below(self, bench: Bench, cut_of_block: Ints) -> Ints | None:
        """The cut under each block of the bench, or -1; None where no bench lies right under it."""
        lower = self.z[self.on_grid & (self.z < bench.z)]
        if not len(lower):
            return None
        is_lower = self.on_grid & (self.z == lower.max())
        both = math.inf if self.heights is None else self.heights[bench.ids[0]] + self.heights[is_lower.argmax()]
        if bench.z - lower.max() > 0.75 * both:
            return None
        under = CellIndex(self.cells, is_lower).find(self.cells[bench.ids])
        return np.where(under >= 0, cut_of_block[under], -1)

    def _bench(self, ids: Ints) -> Bench:
        if (z := float(self.z[ids[0]])) not in self._laid_out:
            self._laid_out[z] = self._lay_out(ids)
        bench = self._laid_out[z]
        return replace(bench, eligible=self.set_aside[bench.ids] == "")

    def _lay_out(self, ids: Ints) -> Bench:
        of = self.attributes
        grade = np.zeros(len(ids)) if of.grade is None else np.nan_to_num(of.grade[ids])
        traits = [
            grade,
            of.rock.codes[ids],
            of.destination.codes[ids],
            of.zone.codes[ids],
            of.tonnes[ids],
            self.on_grid[ids],
        ]
        order, cells, dx, dy = standard_layout(self.cells[ids], self.grid.dx, self.grid.dy, traits)
        ids = ids[order]
        return Bench(
            z=float(self.z[ids[0]]),
            dx=dx,
            dy=dy,
            ids=ids,
            cells=cells,
            centres=self.centres[ids],
            grade=None if of.grade is None else of.grade[ids],
            rock=of.rock.codes[ids],
            destination=of.destination.codes[ids],
            zone=of.zone.codes[ids],
            tonnes=of.tonnes[ids],
            values=of.values[ids],
            on_grid=self.on_grid[ids],
            eligible=self.set_aside[ids] == "",
        )


def read_model(job: Job) -> BlockModel:
    """Within the job's boundary, which `read_block_model` takes no notice of."""
    fields = job.settings(BlockFields)
    model = read_block_model(job.input, fields, job.settings(Value), job.feedback)
    if fields.boundary is None:
        return model
    is_whole = "BENCH" not in job.given.values  # as for a pit or a schedule
    outlines = read_outlines(
        fields.boundary, model.elevations, job.feedback, only=fields.bench, of="mine" if is_whole else "benches"
    )
    return _bounded(model, outlines, job.feedback)


def read_block_model(table: Table, settings: BlockFields, value: Value, feedback: Feedback) -> BlockModel:
    _check_input(table)
    positions = find_positions(table, settings, feedback)
    placed = ~np.isnan(positions.centres[:, 0])
    if not placed.any():
        raise MineCutError(f"No row of the input has coordinates: check X_FIELD, Y_FIELD and Z_FIELD, or {TRY_IMPORT}.")
    if not placed.all():
        table = _without_unplaced(table, placed, settings, feedback)
    placed_rows = positions.only(placed)
    layout = lay_out(placed_rows, settings)
    grid, benching, points = layout.grid, layout.benching, placed_rows.centres
    volumes = find_volumes(table, placed_rows, layout, read_fractions(table, settings, feedback), settings, feedback)
    rows = read_attributes(table, settings, value, volumes, feedback)
    height = benching.usual_height

    is_dropped = np.zeros(len(points), bool) if rows.grade is None else np.isnan(rows.grade)
    if is_from_holes(table):
        is_dropped |= has_no_value(rows.values)
    block, shares_its_cell = _blocks_of_rows(layout.places, is_dropped)
    row = firsts(block)
    attributes = rows.merged(block)
    on_grid = (layout.on_grid & ~shares_its_cell)[row]
    cells, strays = layout.cells.take(row, axis=0), np.flatnonzero(~layout.on_grid[row])
    centres = grid.to_map(cells)
    centres[strays] = points[row[strays], :2]
    set_aside = np.full(len(row), "", object)
    set_aside[is_dropped[row]] = "missing grade"
    set_aside[attributes.tonnes == 0] = AIR
    set_aside[strays] = "off the grid"

    cutoffs = parse_cutoffs(value.cutoffs) if value.cutoffs else None
    if cutoffs:
        if attributes.grade is None or settings.destination_field:
            raise MineCutError(
                "CUTOFFS take the place of a destination field: give GRADE_FIELD, and no DESTINATION_FIELD."
            )
        attributes = replace(attributes, destination=cutoffs.classify(attributes.grade))
        rows = replace(rows, destination=cutoffs.classify(cast(Floats, rows.grade)))
    routing = routing_for(attributes, rows, block, value, cutoffs, feedback)

    block_of_row = np.full(len(placed), -1)
    block_of_row[placed] = block
    model = BlockModel(
        grid,
        height,
        None if height is None else benching.heights[row],
        "" if height is None or settings.bench_height else benching.doubt,
        positions,
        block_of_row,
        cells,
        centres,
        benching.z[row],
        on_grid,
        set_aside,
        attributes,
        routing,
        Pieces.of(attributes, rows, block, layout),
        bool(settings.tonnage_field or settings.density_field or settings.density),
        layout.plan_doubt,
        read_holes(table, points[:, :2], block, benching.z[row]),
        _muck_shares(table, block),
    )
    _describe(model, layout, feedback)
    if (is_unvalued := has_no_value(rows.values) & ~is_dropped).any():
        feedback.warn(
            f"{np.count_nonzero(is_unvalued):,} row(s) have no value at any destination. In a drawn polygon, or in a "
            "block with other rows, they are worth 0 and go with the rock around them."
        )
    return model


def _check_input(table: Table) -> None:
    if not len(table):
        raise MineCutError("The input has no blocks: check the layer, its filter and the selection.")
    check_rows(len(table), "The input")
    if table.in_degrees:
        raise MineCutError("The input's coordinates are in degrees: reproject it to a projected CRS, such as UTM.")


def _without_unplaced(table: Table, placed: Bools, settings: BlockFields, feedback: Feedback) -> Table:
    weight = ""
    if settings.tonnage_field:
        tonnes = numbers(table, settings.tonnage_field)[~placed]
        weight = f" of {tonnes[(tonnes > 0) & (tonnes < HUGE)].sum():,.10g} tonnes"
    feedback.warn(f"{np.count_nonzero(~placed)} row(s){weight} have no coordinates, and are left over on no bench.")
    return Table({name: column[placed] for name, column in table.columns.items()}, np.empty(placed.sum(), object))


def _blocks_of_rows(place: Ints, is_dropped: Bools) -> tuple[Ints, Bools]:
    """Each row's block, and which rows are a dropped part of a cell whose other parts are kept."""
    return row_labels(place, is_dropped), is_dropped & (np.bincount(place, ~is_dropped)[place] > 0)


def _muck_shares(table: Table, block_of_row: Ints) -> Floats | None:
    if MUCK_SHARE not in table.columns:
        return None
    shares = np.zeros(block_of_row.max() + 1)
    np.fmax.at(shares, block_of_row, numbers(table, MUCK_SHARE))
    return np.where(shares > 0, np.minimum(shares, 1), 1.0)


def _bounded(model: BlockModel, outlines: BenchPolygons, feedback: Feedback) -> BlockModel:
    ground = boundaries(outlines, model.elevations.centres)
    if len(set(map(id, ground.values()))) > 1:
        bounded = sum(not shape.is_empty for shape in ground.values())
        feedback.info(f"Each polygon of BOUNDARY bounds its own bench: {bounded} of {len(ground)} benches.")
    if not any(model.holds_blocks(shape, z) for z, shape in ground.items()):
        raise MineCutError(OFF_THE_MODEL)
    return model.within(ground)


def _describe(model: BlockModel, layout: Layout, feedback: Feedback) -> None:
    grid = model.grid
    turn = f", rotated {math.degrees(grid.angle):.4g}° anticlockwise" if grid.angle else ""
    feedback.info(f"{len(model):,} blocks of {grid.dx:g} x {grid.dy:g}{turn}, on {len(distinct(model.z))} bench(es).")
    if model.plan_doubt:
        feedback.warn(model.plan_doubt)
    if len(layout.cells) > len(model):
        kind = "sub-blocks" if layout.splits_in_plan else "flitches" if layout.is_subblocked else "duplicates"
        feedback.info(f"{len(layout.cells):,} rows with {kind} were merged into these blocks.")
    if air := np.count_nonzero(model.set_aside[model.attributes.tonnes == 0] == AIR):
        feedback.info(f"{air} block(s) weigh nothing, so they are air and in no cut.")
    if model.holes is not None and (unsampled := np.count_nonzero(model.set_aside == "missing grade")):
        feedback.warn(f"{unsampled:,} block(s) lie too far from any hole to have a grade, and get no destination.")
    if strays := np.count_nonzero(~layout.on_grid):
        feedback.warn(f"{strays} block(s) lie off the grid, and are left over.")
