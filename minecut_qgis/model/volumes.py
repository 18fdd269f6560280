"""The one place that decides each row's volume: from stated sizes first, then settings, and a guess last."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, distinct
from ..catalog import field_names
from ..catalog.settings.blocks import BlockFields
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from ..tables import Table
from .grid import WHOLE
from .layout import Layout
from .positions import Positions, missing_z

# Sizes and fractions are rounded on export, so the parts of a block may add up to a little more than it.
FULL = 1.02
FULL_BY_SIZES = 1.1


@dataclass(frozen=True)
class Volumes:
    """Each array has an entry for each row."""

    blocks: Floats  # the volume of the row's whole block; NaN where nothing shows it
    boxes: Floats  # the share of that block within the row's sizes
    fractions: Floats  # the share of that box which is the row's own rock

    @property
    def shares(self) -> Floats:
        return self.boxes * self.fractions


def doubt_density(table: Table, settings: BlockFields, feedback: Feedback) -> None:
    if table.hints.get("map_unit") == "ft" and (settings.density or 0) > 1:
        feedback.warn(
            f"The CRS is in feet, so a DENSITY of {settings.density:g} is tonnes in a cubic foot. If it is per cubic "
            f"metre, give {(settings.density or 0) * 0.3048**3:.4g}."
        )


def find_volumes(
    table: Table, rows: Positions, layout: Layout, fractions: Floats | None, settings: BlockFields, feedback: Feedback
) -> Volumes:
    """Where tonnes come from a density, a doubtful volume stops the run."""
    doubt_density(table, settings, feedback)
    benching, is_weighed = layout.benching, settings.weighs_by_density
    block_area, areas, source, plan_doubt = _areas(rows, layout, settings)
    boxes = areas / block_area * np.nan_to_num(benching.own_heights / benching.heights, nan=1.0)
    parts = _parts_of_one_place(table, rows, layout, fractions, settings, feedback)
    if not np.isnan(benching.heights[0]):
        heights = " or ".join(f"{height:g}" for height in distinct(benching.heights)[:8])
        feedback.info(f"The bench height is {heights}, {benching.source}{' (doubtful)' if benching.doubt else ''}.")
    if benching.warning:
        feedback.warn(benching.warning)
    if is_weighed:
        if doubt := benching.doubt or plan_doubt or layout.plan_doubt or rows.size_doubt:
            raise MineCutError(doubt)
        if benching.caution:
            feedback.warn(benching.caution)
        if (
            layout.grid.dx == layout.grid.dy == block_area == 1
            and not settings.block_size_x
            and benching.heights[0] > 4
        ):
            feedback.warn("Each block is weighed as 1 x 1 in plan: if X and Y count blocks, give their size.")
        if fractions is None and (unused := field_names.fractions(table.columns)):
            feedback.warn(f"'{unused[0]}' may be each row's part of its block: if so, give it as FRACTION_FIELD.")
    if layout.is_subblocked and not benching.warning:
        _check_overlaps(layout, boxes * parts, rows.centres, is_weighed, feedback)
    volumes = Volumes(block_area * benching.heights, boxes, parts)
    if is_weighed:
        times = f", times '{settings.fraction_field}'" if fractions is not None else ""
        feedback.info(
            f"A row's volume is its size in plan, {source}, times its height{times}: "
            f"{float(volumes.blocks @ volumes.shares):,.0f} in all."
        )
    return volumes


def _areas(rows: Positions, layout: Layout, settings: BlockFields) -> tuple[float, Floats, str, str]:
    """A block's area, each row's, their source, and any doubt of it."""
    grid, stated = layout.grid, layout.plan_sizes
    area = grid.dx * grid.dy
    areas = np.full(len(stated), area)
    is_given = bool(settings.block_size_x and settings.block_size_y)
    if np.isnan(stated[0]).any():
        if is_given:
            return area, areas, "from BLOCK_SIZE_X and BLOCK_SIZE_Y", ""
        is_shown = np.array([np.ptp(axis) > 0 for axis in layout.cells.T])
        is_known = is_shown | [bool(settings.block_size_x), bool(settings.block_size_y)]
        doubt = "One line of blocks does not show their size: give BLOCK_SIZE_X and BLOCK_SIZE_Y."
        return area, areas, "from the spacing of the centres", "" if is_known.all() else doubt
    source, own = "from " + " and ".join(dict.fromkeys(rows.size_sources[:2])), stated.prod(axis=1)
    if layout.splits_in_plan:
        return area, own, source, ""
    if rows.angle is not None and np.allclose(own, area, rtol=1 - WHOLE):
        return area, areas, source, ""  # the grid has averaged out the rounding of the corners
    if own.max() <= area / WHOLE**2 or grid.dx == grid.dy == 1:  # X and Y may be indices
        return float(own.max()), own, source, ""
    if is_given:
        return area, areas, "from BLOCK_SIZE_X and BLOCK_SIZE_Y", ""
    doubt = (
        f"The rows are {stated[:, 0].max():g} x {stated[:, 1].max():g} ({source}), but lie only {grid.dx:g} x "
        f"{grid.dy:g} apart: correct SIZE_FIELDS, or give BLOCK_SIZE_X and BLOCK_SIZE_Y."
    )
    return area, areas, source, doubt


def _parts_of_one_place(
    table: Table, rows: Positions, layout: Layout, fractions: Floats | None, settings: BlockFields, feedback: Feedback
) -> Floats:
    """Rows in one place share its volume: by their fractions, or else equally."""
    spot = layout.spots
    parts = np.ones(len(spot)) if fractions is None else fractions
    totals, counts = np.bincount(spot, parts)[spot], np.bincount(spot)[spot]
    if not (is_over := totals > FULL).any():
        return parts
    surplus = np.count_nonzero(is_over) - len(np.unique(spot[is_over]))
    example = _place(rows.centres[np.argmax(counts * is_over)])
    no_z = missing_z(table, rows)
    if settings.duplicates != "merge":
        cause = "" if fractions is None else f", where '{settings.fraction_field}' adds up to over a whole block"
        raise MineCutError(
            f"{surplus} duplicate block(s) repeat the place of another, such as {example}{cause}. {no_z}"
            f"{' ' * bool(no_z)}Give Z_FIELD if they are on different benches, FRACTION_FIELD if they are parts of "
            "one block, or use DUPLICATES=merge."
        )
    if no_z:
        feedback.warn(f"{no_z} They are merged into one bench.")
    if fractions is not None:
        feedback.warn(f"'{settings.fraction_field}' adds up to over a whole block, as at {example}: it is scaled down.")
    elif not settings.tonnage_field:
        feedback.warn("Rows in one place count as equal parts of their block: FRACTION_FIELD gives their true shares.")
    return np.where(is_over, parts / np.maximum(totals, 1), parts)


def _check_overlaps(layout: Layout, shares: Floats, centres: Floats, is_weighed: bool, feedback: Feedback) -> None:
    places: Ints = layout.places
    totals = np.bincount(places, shares)
    if layout.benching.doubt or not (overfull := np.count_nonzero(totals > FULL_BY_SIZES)):
        return
    message = (
        f"The rows of {overfull} block(s) overlap, and fill {totals.max():.0%} of the one at "
        f"{_place(centres[np.argmax(totals[places])])}: check SIZE_FIELDS, and list no parent beside its parts."
    )
    if is_weighed:
        raise MineCutError(message)
    feedback.warn(message)


def _place(centre: Floats) -> str:
    return f"({', '.join(f'{value:.10g}' for value in centre)})"
