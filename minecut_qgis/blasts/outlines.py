"""From named outlines to the ground that each blast of a run may be drawn on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ..catalog.field_names import most_likely
from ..catalog.settings.blasts import Blasting
from ..catalog.settings.blocks import BlockFields
from ..catalog.settings.writing import Writing
from ..errors import MineCutError
from ..lines.ground import polygons_of, straightened_ground, without_slivers
from ..lines.scraps import is_scrap
from ..model.bench_polygons import read_outlines
from ..model.block_model import OFF_THE_MODEL, BlockModel
from ..model.cut_set import CutSet
from ..model.fields import as_text, column
from ..model.footprints import BLOCK_EDGE
from ..results.balance import amount
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..tables import Table
from . import stamps
from .blast import Blast, name_key
from .layer import CutLayer, outline_of
from .outline_fields import direction_of, in_situ_of
from .recipe import Recipe

MOST_SHARED = 1e-4  # of a moved blast's ground: no more than the rounding of a survey


class Ground(NamedTuple):
    blast: Blast  # its earlier draft, or else just its name and bench
    outline: shapely.Geometry
    in_situ: shapely.Geometry | None = None  # where its rock lay, if that has moved
    direction: float | None = None  # of mining, where it has one of its own

    @property
    def source(self) -> shapely.Geometry:
        """The ground that its rock comes from."""
        return self.outline if self.in_situ is None else self.in_situ

    @property
    def z(self) -> float:
        return self.blast.bench


def grounds_of(job: Job, model: BlockModel, earlier: CutLayer | None, width: float) -> list[Ground]:
    """No two share any ground, and none shares any with a blast that stays in the layer."""
    grounds = _to_be_drawn(job, _outlined(job, model, earlier), earlier)
    taken = _staying(grounds, earlier)
    # A draft that is drawn again keeps its ground before any new blast.
    grounds.sort(key=lambda ground: not (earlier and ground.blast in earlier.blasts))
    free: list[Ground] = []
    for ground in grounds:
        if (rest := _without(ground, [*taken, *free], model, width, job.feedback)) is not None:
            free.append(ground._replace(outline=rest))
        elif earlier and ground.blast in earlier.blasts:
            raise MineCutError(f"The outline of {ground.blast.full_name} lies wholly in other blasts: correct it.")
    if not free:
        raise MineCutError("All of that ground belongs to other blasts: to draw one again, give its own name in BLAST.")
    return free


def locked_in(
    grounds: list[Ground], locked: CutSet | None, earlier: CutLayer | None, feedback: Feedback
) -> list[CutSet | None]:
    """For each ground, the locked polygons that lie mostly in it."""
    if not locked:
        return [None] * len(grounds)
    has_moved = any(own.in_situ is not None for own in grounds)
    staying = [own for own in _staying(grounds, earlier) if not (has_moved or own.blast.in_situ)]
    areas = np.array(
        [
            shapely.area(shapely.intersection(locked.shapes, own.outline)) * (locked.z == own.z)
            for own in [*grounds, *staying]
        ]
    )
    grid, owner = locked.model.grid, np.where(areas.max(axis=0) > 0, areas.argmax(axis=0), -1)
    is_used = (owner >= 0) & (owner < len(grounds))
    if (crosses := is_used & ((areas > BLOCK_EDGE * grid.dx * grid.dy).sum(axis=0) > 1)).any():
        raise MineCutError(f"Locked polygon {locked.tags[crosses][0]} lies in two blasts: trim it, or leave it out.")
    if not is_used.all():
        feedback.warn(
            f"{np.count_nonzero(~is_used)} locked polygon(s) lie in no blast that is drawn, and are passed over."
        )
    return [locked.take(owner == at) for at in range(len(grounds))]


def _staying(grounds: list[Ground], earlier: CutLayer | None) -> list[Ground]:
    redrawn = [ground.blast for ground in grounds]
    return [Ground(own, earlier.ground_of(own)) for own in earlier.blasts if own not in redrawn] if earlier else []


def _outlined(job: Job, model: BlockModel, earlier: CutLayer | None) -> list[Ground]:
    asked, fields, levels = job.settings(Blasting), job.settings(BlockFields), np.unique(model.z)
    benches = levels.tolist() if fields.bench is None else [model.benches(fields.bench)[0].z]

    def blast_at(name: str, z: float) -> Blast:
        known = earlier and earlier.memory.blast_at(name, z)
        return known or Blast(name, z, Recipe(), is_flat=model.is_flat)

    if fields.boundary is None:
        if asked.blast_field:
            raise MineCutError("BLAST_FIELD is a field of the outlines: give them in BOUNDARY.")
        drafts = [own for own in (earlier.blasts if earlier else []) if own.answers_to(asked.blast, fields.bench)]
        grounds = [
            Ground(own, outline_of(own), shapely.from_wkb(own.in_situ))
            for own in drafts
            if own.name and own.outline and own.bench in benches
        ]
        whole = (model.benches(z)[0] for z in benches)
        return grounds or [
            Ground(blast_at(as_text(asked.blast), own.z), straightened_ground(model, own)) for own in whole
        ]

    table, names = named_outlines(fields.boundary, asked, job.feedback)
    outlines = read_outlines(table, model.elevations, job.feedback, only=fields.bench, of="blasts")
    if np.isnan(outlines.levels).all() and len(benches) > 1:
        job.feedback.warn(f"The outlines name no bench, so each is a blast on all {len(benches)}. BENCH chooses one.")
    keys, grounds = np.array([name_key(name) for name in names]), []
    for first in sorted(np.unique(keys, return_index=True)[1]):
        on_each = {z: rows[keys[rows] == keys[first]] for z in benches for rows in [outlines.on(z)]}
        shapes = {z: shapely.union_all(outlines.shapes[rows]) for z, rows in on_each.items() if len(rows)}
        found = [
            Ground(blast_at(names[first], z), own, in_situ_of(rows), direction_of(rows, job.feedback))
            for z, own in shapes.items()
            if model.holds_blocks(own, z)
            for rows in [table.take(on_each[z])]
        ]
        if any(len(polygons_of(own.outline)) > 1 for own in found) and (keys == keys[first]).sum() > 1:
            job.feedback.warn(f"Outlines that lie apart share the name '{names[first]}', and are drawn as one blast.")
        if len(found) > 1 and not np.isnan(outlines.levels).all():
            levels_found = ", ".join(f"{own.z:.10g}" for own in found)
            job.feedback.warn(
                f"'{names[first]}' is drawn on several benches ({levels_found}). If its outlines are the toe and the "
                "crest of one blast, give BENCH."
            )
        if shapes and not found:
            job.feedback.warn(f"The outline of '{names[first]}' holds no block, and is passed over.")
        grounds += found
    if not grounds:
        raise MineCutError(OFF_THE_MODEL if fields.bench is None else f"{OFF_THE_MODEL[:-1]}, and on that BENCH.")
    return grounds


def named_outlines(outlines: Table, asked: Blasting, feedback: Feedback) -> tuple[Table, list[str]]:
    """The outlines to draw, and the name of each."""
    field, wanted = asked.blast_field, name_key(asked.blast or "")
    if not field and len(outlines) <= 1:
        return outlines, [as_text(asked.blast)] * len(outlines)
    if not field:
        texts = [name for name, cells in outlines.columns.items() if cells.dtype == object]
        likely = most_likely(list(outlines.columns), Blasting.parameter("blast_field").likely)
        texts = [likely, *texts] if likely else texts
        if not (field := next((own for own in texts if wanted in map(name_key, outlines.cells(own))), None)):
            raise MineCutError(
                f"BLAST names one outline, and BOUNDARY has {len(outlines)}: give BLAST_FIELD, or select one outline."
            )
        feedback.info(f"BLAST is found in the outlines' field '{field}'.")
    names = [as_text(cell) for cell in column(outlines, field).tolist()]
    rows = [row for row, name in enumerate(names) if not wanted or name_key(name) == wanted]
    if names and not rows:
        known = ", ".join(list(dict.fromkeys(filter(None, names)))[:20])
        raise MineCutError(f"No outline is named '{asked.blast}' in '{field}': choose among {known}.")
    if blank := [row for row in rows if not names[row]]:
        raise MineCutError(
            f"Outline {blank[0] + 1} has no name in '{field}': fill it in, or pick one blast with BLAST."
        )
    return outlines.take(np.array(rows, int)), [names[row] for row in rows]


def _to_be_drawn(job: Job, grounds: list[Ground], earlier: CutLayer | None) -> list[Ground]:
    """Without the issued blasts and the edited drafts. To ask for one of those by name is refused."""
    if earlier is None:
        return grounds
    is_edited, spares_edits = stamps.edited(earlier.table), not job.settings(Writing).replace_edits

    def obstacle(blast: Blast) -> str:
        if blast.issue:
            return f"{blast.title} is issued: to draw it again, reopen it with Issue blast."
        if spares_edits and len(rows := earlier.rows_of(blast)) and (blast.was_edited or is_edited[rows].any()):
            how = "issued before" if blast.revision else "edited by hand"
            return f"{blast.title} was {how}: to draw it again, set REPLACE_EDITS."
        return ""

    obstacles = [obstacle(ground.blast) for ground in grounds]
    if all(obstacles):
        raise MineCutError(" ".join(obstacles[:5]))
    for ground, text in zip(grounds, obstacles):
        if text:
            (job.feedback.info if ground.blast.issue else job.feedback.warn)(f"{text} It stays as it is.")
    return [ground for ground, text in zip(grounds, obstacles) if not text]


def _without(
    ground: Ground, others: list[Ground], model: BlockModel, width: float, feedback: Feedback
) -> shapely.Geometry | None:
    """What the other blasts on its bench leave of the outline; None if that is not worth drawing."""
    blast, outline = ground.blast, ground.source
    speck = 1e-3 * BLOCK_EDGE * model.grid.dx * model.grid.dy
    shared = [own for own in others if own.blast.lies_on(blast.bench) and own.source.intersection(outline).area > speck]
    if not shared:
        return ground.outline
    taken = shapely.union_all([own.source for own in shared])
    owners = ", ".join(own.blast.full_name or "the cuts with no blast name" for own in shared)
    if ground.in_situ is not None:
        if (twice := outline.intersection(taken).area) > MOST_SHARED * outline.area:
            raise MineCutError(
                f"Before it moved, {blast.title} overlapped {owners} by an area of {amount(twice)}, whose rock would "
                "count twice: trim its outline, and run Blast movement again."
            )
        return ground.outline
    parts = polygons_of(without_slivers(outline.difference(taken)))
    rest = shapely.union_all(parts[~is_scrap(parts, width)])
    if not model.holds_blocks(rest, blast.bench):
        feedback.warn(f"{blast.title} lies wholly in {owners}, and is passed over.")
        return None
    feedback.warn(
        f"{blast.title} overlaps {owners}, so an area of {amount(outline.area - rest.area)} is left out of it."
    )
    return rest
