"""From a solver's scored benches to drafts in a cut layer: a new one, or one that holds other blasts already."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..arrays import Array, Ints
from ..catalog.colours import WASTE, colours_for
from ..catalog.cut_fields import BY_HAND
from ..files.geopackage import KEY
from ..files.marks import kept_marks
from ..model.cut_set import UNNUMBERED
from ..results.cut_tables import cut_table, known
from ..results.map_hints import map_hints
from ..results.scores import ScoredBench
from ..runtime.job import Job
from ..tables import Table, joined, text_column
from . import stamps
from .blast import Blast
from .cells import with_cells
from .faults import faults_of
from .figures import Figures, fingerprint_of, totals_of
from .layer import CutLayer
from .memory import Memory
from .recall import typed_recipe
from .recipe import Recipe


class Origin(NamedTuple):
    """What its outline says of a blast."""

    name: str = ""  # empty for all of a bench
    in_situ: shapely.Geometry | None = None  # where its rock lay, if that has moved
    direction: float | None = None  # of mining, where it has one of its own


class Drafts(NamedTuple):
    layer: CutLayer
    figures: list[Figures]  # for each scored bench


def as_drafts(
    job: Job,
    benches: list[ScoredBench],
    further: list[dict[str, Array]] | None = None,
    *,
    origins: list[Origin] | None = None,
    earlier: CutLayer | None = None,
) -> Drafts:
    """`further` holds more columns for each bench, and `origins` its blast. These replace their earlier drafts."""
    recipe, origins = typed_recipe(job.given), origins or [Origin()] * len(benches)
    blasts = [_draft(origin, scored, recipe, benches, earlier) for origin, scored in zip(origins, benches)]
    names = [blast.name for blast in blasts]
    hints = map_hints(benches) | {"grade_field": job.given.values.get("GRADE_FIELD")}
    hints["shown_blast"] = next(blast.name for blast in blasts if blast.bench == hints["shown"])
    table = _with_blast_fields(cut_table(benches, further), benches, names)
    memory, first_row = Memory(recipe, hints=hints), 0
    if earlier is not None:
        is_replaced = np.isin(np.arange(len(earlier.table)), np.concatenate([*map(earlier.rows_of, blasts)]))
        ids = np.concatenate([scored.cuts.ids for scored in benches])
        table.columns["cut_id"] = np.ma.masked_equal(ids, UNNUMBERED)
        table = _as_before_where_the_same(table, earlier, np.flatnonzero(is_replaced))
        table, first_row = joined([earlier.table.take(~is_replaced), table]), int((~is_replaced).sum())
        # A moved model holds one blast's rock, and is no use for the next.
        recipe = earlier.memory.recipe if any(blast.in_situ for blast in blasts) else recipe
        memory = replace(earlier.memory, recipe=recipe, hints=_with_earlier(hints, earlier.memory.hints))
    layer = CutLayer(table, memory).with_blasts(blasts)
    layer = replace(layer, table=_with_stamps_from(first_row, layer.table))

    figures, ends = [], first_row + np.cumsum([scored.count for scored in benches])
    for blast, scored, end in zip(blasts, benches, ends):
        cuts = layer.table.take(rows := np.arange(end - scored.count, end))
        figures.append(Figures(blast, rows, cuts, scored, faults_of(cuts, scored, job.given.values)))
    return Drafts(layer, figures)


def _draft(
    origin: Origin, scored: ScoredBench, recipe: Recipe, all_benches: list[ScoredBench], earlier: CutLayer | None
) -> Blast:
    name, in_situ, direction = origin
    if direction is not None:
        recipe = replace(recipe, settings=recipe.settings | {"MINING_DIRECTION": direction})
    z, outline = scored.bench.z, scored.model.boundary_on(scored.bench.z)
    before = earlier.memory.blast_at(name, z) if earlier else None
    is_one_of_many_solutions = not name and sum(own.bench.z == z for own in all_benches) > 1
    return Blast(
        name,
        z,
        recipe,
        outline=None if outline is None else outline.wkb_hex,
        in_situ=None if in_situ is None else in_situ.wkb_hex,
        is_flat=scored.model.is_flat,
        floor=known(float(scored.model.elevations.floors[scored.model.elevations.centres == z][0])),
        fingerprint=fingerprint_of(scored),
        drawn={} if is_one_of_many_solutions else totals_of(scored),
        was_edited=bool(name and (scored.cuts.sent_by == BY_HAND).any()),
        last_number=before.last_number if before else 0,
        revision=before.revision if before else 0,
        stakes=before.stakes if before else [],
    )


def _with_blast_fields(table: Table, benches: list[ScoredBench], names: list[str]) -> Table:
    """They come last, after the stamp, so that the fields before them keep their places."""
    fields = {
        stamps.FIELD: np.full(len(table), None, object),
        "blast": text_column([name or None for name, scored in zip(names, benches) for _ in range(scored.count)]),
        "name": np.concatenate([scored.cuts.names for scored in benches]),
        "status": np.full(len(table), None, object),
        "sent_by": np.concatenate([scored.cuts.sent_by for scored in benches]),
    }
    return table.with_columns(fields)


def _as_before_where_the_same(table: Table, earlier: CutLayer, replaced: Ints) -> Table:
    """A polygon that is drawn again just as it was keeps its row, with its name and the user's own fields."""
    before = dict(zip(shapely.to_wkb(shapely.normalize(earlier.shapes[replaced])), replaced))
    found = np.array(
        [before.get(own, -1) for own in shapely.to_wkb(shapely.normalize(shapely.from_wkb(table.geometry)))], int
    )
    kept = earlier.table.take(found[found >= 0]).columns
    own = {name: cells for name, cells in kept.items() if name in (KEY, "cut_id", "name") or name not in table.columns}
    return with_cells(table, np.flatnonzero(found >= 0), own)


def _with_stamps_from(first_row: int, table: Table) -> Table:
    rows = np.arange(first_row, len(table))
    return with_cells(table, rows, {stamps.FIELD: stamps.stamped(table).columns[stamps.FIELD][rows]})


def _with_earlier(hints: dict[str, Any], earlier: dict[str, Any]) -> dict[str, Any]:
    """The map still has to show the other blasts' destinations."""
    labels = earlier.get("labels", {}) | hints["labels"]
    waste = next((name for name, colour in hints["colours"].items() if colour == WASTE), None)
    return hints | kept_marks(earlier) | {"labels": labels, "colours": colours_for(list(labels), waste)}
