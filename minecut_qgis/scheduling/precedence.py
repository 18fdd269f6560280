"""Which blocks of a model must be dug before each block, by a slope, a fixed pattern or a file."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from ..arrays import Floats, Ints, distinct, groups
from ..catalog.algorithms.scheduling import ListedSlopes, Slopes
from ..catalog.field_names import most_likely
from ..errors import MineCutError
from ..files.minelib import read_prec
from ..model.arcs import Needs, between, rings
from ..model.block_model import BlockModel
from ..model.cones import Ground, cone_needs
from ..model.fields import numbers
from ..model.neighbourhood import EDGES, RING, CellIndex
from ..runtime.feedback import Feedback
from ..tables import Table
from .walls import read_walls

MOST_STEPS = 2000
MOST_ARCS = 200_000_000


def pattern_arcs(model: BlockModel, pattern: str) -> Ints:
    """To the five or nine nearest blocks of the next bench up."""
    benches = [blocks[model.on_grid[blocks]] for blocks in groups(model.level)]
    benches = [blocks for blocks in benches if len(blocks)]
    rises = np.diff([model.z[blocks[0]] for blocks in benches])
    # Where Z is an index, the bench height is in other units and cannot say which benches are successive.
    successive = 1.5 * max(model.height or 0.0, 1.0)
    steps = [(0, 0), *(RING[:EDGES] if pattern == "five" else RING)]
    found: list[Ints] = [np.empty((0, 2), np.int64)]
    for lower, upper, rise in zip(benches, benches[1:], rises):
        index = CellIndex(model.cells[upper])
        for step in steps if rise <= successive else []:
            above = index.find(model.cells[lower] + step)
            found.append(np.column_stack([lower, upper[above]])[above >= 0])
    return np.concatenate(found)


def slope_needs(model: BlockModel, rows: Table, slopes: Slopes, missing: str, feedback: Feedback) -> Needs:
    """`missing` is MISSING_VALUES."""
    walls, grid = read_walls(model, rows, slopes, missing, feedback), model.grid
    z = distinct(model.z[model.on_grid])
    if len(z) < 2 or not model.height:
        return Needs.of(np.empty((0, 2), np.int32), len(model))
    if model.plan_doubt:
        raise MineCutError(f"The slope needs the blocks' width. {model.plan_doubt}")
    rises, run, angle = _rises(model, z, feedback), 1 / walls.flattest, math.degrees(math.atan(walls.flattest))
    steps = math.pi * (model.height * run) ** 2 / (grid.dx * grid.dy)
    if steps > min(MOST_STEPS, MOST_ARCS / len(model)):
        raise MineCutError(
            f"A slope of {angle:.4g}° reaches {model.height * run:.4g} map units in one bench, over "
            f"{steps:,.0f} blocks: check SLOPE_ANGLE, and that BENCH_HEIGHT is in the units of X and Y."
        )
    if round(angle, 6) < 90 and slopes.slope_benches * rises.max() * run * (1 + 1e-9) < min(grid.dx, grid.dy):
        feedback.warn(
            f"In {slopes.slope_benches} bench(es) the slope does not reach the next block, so the walls are vertical: "
            "raise SLOPE_BENCHES, or check that BENCH_HEIGHT is in the units of X and Y."
        )
    # The cone counts the benches that the model has, so a missing one breaks no chain, short of a whole cone's height.
    is_void = rises > (max(slopes.slope_benches, Slopes.slope_benches) + 0.5) * model.height
    for lower in np.flatnonzero(is_void):
        feedback.warn(
            f"Bench {z[lower + 1]:.10g} is too far above bench {z[lower]:.10g} to hold it down: raise SLOPE_BENCHES if "
            "it does."
        )
    levels, tops = np.arange(len(z)), np.append(np.flatnonzero(is_void), len(z) - 1)
    highest = np.minimum(levels + slopes.slope_benches, tops[np.searchsorted(tops, levels)])
    level = np.where(model.on_grid, np.searchsorted(z, model.z), -1)
    return cone_needs(Ground(model.cells, level, np.append(0, np.cumsum(rises)), highest, grid.dx, grid.dy), walls)


def z_counts_benches(model: BlockModel) -> bool:
    """And no height is given for them, so that the slope rests on a guess."""
    return bool(model.height_doubt) and model.height == 1


def _rises(model: BlockModel, z: Floats, feedback: Feedback) -> Floats:
    """From each bench to the next, in map units. Z may be in other units, such as the bench's number."""
    rises, height = np.diff(z), model.height or 1.0
    step, has_one_height = float(rises.min()), model.heights is None or not np.ptp(model.heights)
    if z_counts_benches(model):
        feedback.warn(f"The slope takes a bench to be 1 map unit high. {model.height_doubt}")
    elif has_one_height and (step == 1 or step < 0.95 * height) and step != height:
        feedback.info(f"For the slope, each step of {step:g} in Z counts as one bench of {height:g}.")
        return rises / step * height
    return rises


def listed_arcs(model: BlockModel, rows: Table, listed: ListedSlopes, feedback: Feedback) -> Ints:
    """From a precedence file."""
    if not (field := listed.id_field or most_likely(list(rows.columns), ("id", "blockid"))):
        raise MineCutError("PRECEDENCE_FILE names blocks by their ids: give the field that holds them in ID_FIELD.")
    has_place = model.block_of_row >= 0
    ids, row = np.unique(numbers(rows, field)[has_place], return_index=True)
    if len(ids) < has_place.sum() or np.isnan(ids).any():
        raise MineCutError(f"ID_FIELD '{field}' must hold a different number in each row.")
    with_lines, pairs = read_prec(Path(listed.precedence_file or ""), feedback)
    for named in (with_lines, pairs[:, 1]):
        if len(unknown := named[~np.isin(named, ids)]):
            raise MineCutError(
                f"PRECEDENCE_FILE names block {unknown[0]}, which field '{field}' lacks: "
                "check ID_FIELD, and that the whole model is given."
            )
    if missing := np.count_nonzero(~np.isin(ids, with_lines)):
        feedback.warn(f"{missing:,} block(s) have no line in PRECEDENCE_FILE, so nothing holds them down.")
    block = model.block_of_row[has_place][row]
    arcs = between(np.searchsorted(ids, pairs), block)
    ring = rings(arcs, len(model))
    if (is_caught := np.bincount(ring)[ring[block]] > 1).any():
        raise MineCutError(f"By PRECEDENCE_FILE, block {ids[is_caught][0]:.0f} holds itself down: correct the file.")
    return arcs
