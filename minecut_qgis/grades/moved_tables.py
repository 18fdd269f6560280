"""A muckpile as the two layers that Dig lines draws on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Array, Ints
from ..catalog import field_names
from ..catalog.field_names import IN_SITU, MUCK_SHARE, most_likely
from ..catalog.settings.blasts import Blasting
from ..catalog.settings.blocks import BlockFields
from ..model.blastholes import hole_columns
from ..model.block_model import BlockModel
from ..model.fields import stored_name
from ..model.positions import Positions
from ..results.map_hints import hints_for_rows
from ..results.polygons import polygon_table
from ..runtime.job import Job
from ..tables import Table, unused_name
from ..wkb import points
from .mixing import Mixer
from .movement import Muckpile
from .variogram import as_points

Grounds = dict[float, tuple[Ints, Array]]  # by bench: the rows of its outlines, and their shapes


def moved_blocks(job: Job, fields: BlockFields, model: BlockModel, piles: list[Muckpile], mixer: Mixer) -> Table:
    grid, names, counts = model.grid, list(job.input.columns), [len(pile.cells) for pile in piles]
    z = np.repeat([pile.z for pile in piles], counts)
    centres = np.column_stack([grid.to_map(np.concatenate([pile.cells for pile in piles])).round(9), z])
    heights = model.elevations.heights[np.searchsorted(model.elevations.centres, z)]
    sizes = np.column_stack([np.full(len(z), grid.dx), np.full(len(z), grid.dy), heights])
    mixed, placing = mixer.columns(job.feedback), {}
    for at, (axis, given) in enumerate(zip("xyz", (fields.x_field, fields.y_field, fields.z_field))):
        found = stored_name(job.input, given) if given else next(iter(field_names.coordinates(names, axis)), axis)
        placing[found] = centres[:, at]
        if not np.isnan(sizes[:, at]).any():
            placing[next(iter(field_names.sizes(names, axis)), f"d{axis}")] = sizes[:, at]
    if not fields.tonnage_field:
        name = unused_name("tonnes", set(mixed))
        mixed[name] = mixer.tonnes
        job.feedback.warn(f"Moved blocks are not all full: give their field '{name}' as TONNAGE_FIELD from now on.")
    columns = placing | mixed | _moved_holes(model, piles)
    columns = {name: columns[name] for name in (*(own for own in names if own in columns), *columns)}
    table = Table(columns | {MUCK_SHARE: np.concatenate([pile.cover for pile in piles])}, points(centres), "PointZ")
    grade = fields.grade_field and stored_name(job.input, fields.grade_field)
    table.hints = hints_for_rows(table, Positions(centres, sizes, grid.angle, None), z, job.feedback, grade)
    return table


def _moved_holes(model: BlockModel, piles: list[Muckpile]) -> dict[str, Array]:
    """They go with the rock that they sampled."""
    if model.holes is None:
        return {}
    blocks, offsets, count = [], [], 0
    for pile in (own for own in piles if len(own.cells)):
        holes = model.holes[model.holes[:, 2] == pile.z, :2]
        places = holes[shapely.intersects_xy(pile.in_situ, *holes.T)] @ [1, 1j]
        places, centres = places + pile.steps_at(places), model.grid.to_map(pile.cells)
        block = KDTree(centres).query(as_points(places))[1]
        blocks.append(count + block)
        offsets.append(places - centres[block] @ [1, 1j])
        count += len(centres)
    return hole_columns(np.concatenate(blocks), np.concatenate(offsets), count)


def moved_outlines(model: BlockModel, given: Table, grounds: Grounds, piles: list[Muckpile]) -> Table:
    rows, before = (np.concatenate(each) for each in zip(*grounds.values()))
    levels = {*field_names.BENCH_FIELDS, *field_names.LIKELY_BENCH_FIELDS, *field_names.CREST_FIELDS, "fid", "wkt"}
    columns = {name: cells[rows] for name, cells in given.columns.items() if field_names.plain(name) not in levels}
    if not model.is_flat:
        columns["bench"] = np.concatenate([np.full(len(pile.outlines), pile.z) for pile in piles])
    columns[IN_SITU] = shapely.to_wkt(before, rounding_precision=-1)
    table = polygon_table(columns, np.concatenate([pile.outlines for pile in piles]))
    name_field = most_likely(list(columns), Blasting.parameter("blast_field").likely)
    return replace(table, hints={"name_field": name_field})
