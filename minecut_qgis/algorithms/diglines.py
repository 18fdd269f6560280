"""Dig lines."""

from __future__ import annotations

import math
import time
from collections import Counter
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Array
from ..blasts.amending import EARLIER
from ..blasts.drafting import Origin, as_drafts
from ..blasts.figures import Figures
from ..blasts.layer import CutLayer, is_cut_table
from ..blasts.outline_fields import direction_of, in_situ_of
from ..blasts.outlines import grounds_of, locked_in, named_outlines
from ..blasts.recall import Recall
from ..blasts.surroundings import read_around
from ..catalog.field_names import destination_label
from ..catalog.settings.blasts import Blasting
from ..catalog.settings.blocks import BlockFields
from ..catalog.settings.drawing import DrawnRules, Lanes
from ..catalog.settings.rules import RuleSettings
from ..catalog.settings.search import Search
from ..errors import MineCutError
from ..files.indexed_layer import whole
from ..lines.judge import broken_drawn_rules
from ..lines.scraps import with_junctions, with_scraps_joined
from ..lines.solving import MOST_POLYGONS_A_BLOCK, Limits, draw_lines
from ..lines.tonnes import tonnes_for
from ..lines.warmup import ensure_compiled
from ..lines.worth import typical_tonnes
from ..model.bench import Bench
from ..model.block_model import BlockModel, read_model
from ..model.counting import ASK_FOR_SIZE, may_count_blocks
from ..model.cut_set import CutSet
from ..model.fields import as_text
from ..model.footprints import BlockSquares
from ..model.given_cuts import read_locked
from ..model.limits import check_range
from ..report.reporting import add_report
from ..results.balance import amount
from ..results.cut_tables import table_of_rows, totals
from ..results.scores import ScoredBench
from ..runtime.control import Runtime, Stop
from ..runtime.feedback import Feedback, Silence
from ..runtime.job import Job
from ..tables import Bundle, Table


class Plot(NamedTuple):
    """One piece of ground to draw on."""

    origin: Origin
    model: BlockModel  # within its outline
    bench: Bench
    locked: CutSet | None

    @property
    def size(self) -> int:
        return max(int(self.bench.eligible.sum()), 1) if self.origin.name else len(self.bench)


class Drawing(NamedTuple):
    polygons: Array
    stop: Stop
    seconds: float


def run(job: Job) -> Bundle:
    asked, fields, feedback = job.settings(Blasting), job.settings(BlockFields), job.feedback
    is_named = bool(asked.blast_field or as_text(asked.blast))
    if asked.append and not is_named:
        raise MineCutError("APPEND tells blasts apart by their names: give BLAST, or BLAST_FIELD.")
    model = read_around(job, _ground(job)).model if is_named else read_model(job.on(whole(job.input)))
    if not (model.attributes.values.shape[1] or model.routing.cutoffs):
        raise MineCutError("Dig lines need to know what rock is worth: give VALUE_FIELDS, or GRADE_FIELD and CUTOFFS.")
    _doubt_counted_blocks(job, model)
    limits, locked, earlier = _limits(job, model), read_locked(job, model), _earlier(job)
    if is_named:
        plots = _blasts(job, model, locked, earlier, limits.width)
    else:
        outlines = fields.boundary or Table({})
        origin = Origin("", in_situ_of(outlines), direction_of(outlines, feedback))
        plots = [Plot(origin, model, own, locked and locked.on_bench(own.z)) for own in model.benches(fields.bench)]
    _check_both_have_moved(model, plots, feedback)
    ensure_compiled(feedback)

    blocks = sum(plot.size for plot in plots)
    feedback.step(f"Drawing dig lines on {blocks:,} blocks.")
    with Runtime(job.settings(Search), feedback, blocks) as runtime:
        # With plots enough to go round, each takes one thread. Otherwise the regions of one share them all.
        side_by_side = 2 * runtime.cores * max(plot.size for plot in plots) <= blocks

        def draw(plot: Plot) -> Drawing:
            started, control = time.perf_counter(), runtime.control((plot.origin.name, plot.bench.z), plot.size)
            kept = plot.locked.shapes if plot.locked else np.empty(0, object)
            own = limits if plot.origin.direction is None else replace(limits, direction=plot.origin.direction)
            bench = plot.model.near_boundary(plot.bench) if plot.origin.name else plot.bench
            polygons = draw_lines(
                plot.model, bench, kept, own, replace(control, pool=None) if side_by_side else control
            )
            control.report(1.0)
            return Drawing(polygons, control.why_stopped(), time.perf_counter() - started)

        drawings = runtime.control().map(draw, plots) if side_by_side else list(map(draw, plots))
        seconds = runtime.seconds

    squares_on = lru_cache(1)(partial(BlockSquares, model))
    scored = [
        _judged(job, plot, own.polygons, squares_on(plot.bench.z), limits.width) for plot, own in zip(plots, drawings)
    ]
    drafts, rows = as_drafts(job, scored, origins=[plot.origin for plot in plots], earlier=earlier), []
    for figures, own, drawing in zip(drafts.figures, scored, drawings):
        row = own.summary | {"seconds": drawing.seconds, "stopped": drawing.stop.value}
        rows.append(row | {"blast": figures.blast.name} if is_named else row)
        _log(feedback, figures, own, drawing.stop)
    tables = {"OUTPUT": drafts.layer.as_output(), "OUTPUT_SUMMARY": table_of_rows(rows)}
    made = Bundle(totals(scored) | {"SECONDS": seconds}, tables)
    add_report(job, made, drafts, "Dig lines")
    return made


def _ground(job: Job) -> shapely.Geometry | None:
    """Around the outlines to draw, and any locked polygons."""
    if (outlines := job.settings(BlockFields).boundary) is None:
        return None
    tables = named_outlines(outlines, job.settings(Blasting), Silence())[0], job.given.tables.get("LOCKED", Table({}))
    return shapely.geometrycollections(shapely.from_wkb(np.concatenate([own.shapes for own in tables]), "ignore"))


def _earlier(job: Job) -> CutLayer | None:
    """The layer that blasts are added to."""
    if (table := job.given.tables.get(EARLIER)) is None:
        return None
    if not is_cut_table(table):
        raise MineCutError(
            "APPEND adds to a layer of MineCut's cuts, and OUTPUT is another: choose a new file or layer."
        )
    return CutLayer.opened(table, Recall.of(job.given).memory, job.feedback)


def _doubt_counted_blocks(job: Job, model: BlockModel) -> None:
    """The mining width is a length, whatever the benches' height."""
    fields, is_unit = job.settings(BlockFields), model.grid.dx == model.grid.dy == 1
    is_settled = model.plan_doubt or fields.block_size_x or fields.block_size_y
    if is_unit and not is_settled and may_count_blocks(np.column_stack([model.centres, model.z])):
        job.feedback.warn(ASK_FOR_SIZE)


def _check_both_have_moved(model: BlockModel, plots: list[Plot], feedback: Feedback) -> None:
    have_moved = [plot.origin.in_situ is not None for plot in plots]
    if model.muck_share is None and any(have_moved):
        raise MineCutError("The outline has been moved, and the blocks have not: give both outputs of Blast movement.")
    if model.muck_share is not None and not all(have_moved):
        feedback.warn(
            "The blocks have been moved, so rock may lie outside this ground: give Blast movement's moved outline."
        )


def _blasts(job: Job, model: BlockModel, locked: CutSet | None, earlier: CutLayer | None, width: float) -> list[Plot]:
    grounds, plots = grounds_of(job, model, earlier, width), []
    for ground, kept in zip(grounds, locked_in(grounds, locked, earlier, job.feedback)):
        own = model.within({ground.z: ground.outline})
        origin = Origin(ground.blast.name, ground.in_situ, ground.direction)
        plots.append(Plot(origin, own, own.benches(ground.z)[0], kept and replace(kept, model=own)))
    return sorted(plots, key=lambda plot: plot.bench.z)


def _limits(job: Job, model: BlockModel) -> Limits:
    given, drawn = job.settings(RuleSettings), job.settings(DrawnRules)
    check_range("TONNES", given.min_tonnes or 0.0, given.max_tonnes or math.inf)
    tonnes, direction = tonnes_for(model.routing.own.names, given, drawn), job.settings(Lanes).mining_direction
    limits = Limits(drawn.mining_width or 0.0, tonnes, drawn.max_corners or math.inf, direction)
    most, block = float(tonnes.most.min()), typical_tonnes(model.attributes.tonnes)
    name = "MAX_TONNES" if most == given.max_tonnes else "TONNES_BY_DESTINATION"
    if most < (square := block * limits.width**2 / (model.grid.dx * model.grid.dy)):
        raise MineCutError(
            f"A square of MINING_WIDTH ({limits.width:g}) holds about {amount(square)} t, more than {name} "
            f"({most:,.10g}): raise {name}, or check that the width is in map units."
        )
    if most * MOST_POLYGONS_A_BLOCK < block:
        raise MineCutError(
            f"{name} ({most:,.10g}) would cut a block of {amount(block)} t into more than "
            f"{MOST_POLYGONS_A_BLOCK} polygons: raise it, or check that it is in tonnes."
        )
    return limits


def _judged(job: Job, plot: Plot, polygons: Array, squares: BlockSquares, width: float) -> ScoredBench:
    (name, *_), model, bench, locked = plot
    kept, polygons = [], _in_reading_order(polygons) if name else polygons
    if locked:
        shapes, has_joined = with_scraps_joined(locked.shapes, polygons, model.boundary_on(bench.z), width)
        if has_joined.any():
            area = amount(shapely.area(polygons[has_joined]).sum())
            job.feedback.warn(f"Bench {bench.name}: locked polygons take in the slivers beside them (area {area}).")
            polygons, locked = polygons[~has_joined], replace(locked, shares=squares.shares(shapes))
        kept = [replace(locked, drawn=with_junctions(shapes, polygons, width) if name else shapes)]
    drawn = replace(CutSet.of_polygons(squares, polygons), model=model)
    holds_rock = drawn.total(drawn.shares.share) > 0
    if not holds_rock.all():
        area = amount(shapely.area(polygons[~holds_rock]).sum())
        job.feedback.warn(f"Bench {bench.name}: parts of the outline hold no block, and get no polygon (area {area}).")
    cuts = CutSet.joined([*kept, drawn.take(holds_rock)])
    broken = broken_drawn_rules(cuts, job.settings(RuleSettings), job.settings(DrawnRules))
    outline = model.boundary_on(bench.z)
    in_outline = None if outline is None else squares.shares_in(outline, bench.ids)
    return ScoredBench(bench, cuts.breaking(broken).with_barred_marked(), in_outline=in_outline, is_blast=bool(name))


def _in_reading_order(polygons: Array) -> Array:
    """In rows from the north, and each row from the west, so that a number is easy to find on the plan."""
    if not len(polygons):
        return polygons
    x, y = shapely.get_coordinates(shapely.centroid(polygons)).T
    return polygons[np.lexsort((x, np.floor((y.max() - y) / math.sqrt(shapely.area(polygons).mean()))))]


def _log(feedback: Feedback, figures: Figures, scored: ScoredBench, stop: Stop) -> None:
    name, model, cuts = figures.blast.title, scored.model, scored.cuts
    outline = model.boundary_on(scored.bench.z)
    if not scored.count:
        feedback.warn(f"{name} has no ground to draw on: its {scored.summary['blocks']} block(s) are left over.")
        return
    say = feedback.warn if stop is Stop.TIME else feedback.info
    say(f"{name}: {scored.count} polygon(s); {stop.phrase}.")
    tonnes = scored.bench.tonnes.sum()
    if not scored.is_blast and (left := tonnes - scored.cut_columns["tonnes"].sum()) > 1e-6 * tonnes:
        where = "straightening its stepped edge leaves out" if outline is None else "in no polygon lie"
        unit = "t" if model.has_tonnes else "block(s)"
        feedback.info(f"{name}: {where} {amount(left)} {unit}, {left / tonnes:.1%} of the bench.")
    if outline is not None:
        empty = 1 - cuts.shares.share.sum() * model.grid.dx * model.grid.dy / shapely.area(outline)
        if empty > 0.005:
            feedback.warn(f"{name}: {empty:.1%} of the outline has no blocks, and counts as holding nothing.")
    _log_limits(feedback, name, cuts)
    if broken := Counter(rule for rules in cuts.broken for rule in rules):
        counts = ", ".join(f"{rule} ({count})" for rule, count in broken.most_common())
        feedback.warn(f"{name}: some polygons break a rule, as their field broken shows: {counts}.")


def _log_limits(feedback: Feedback, name: str, cuts: CutSet) -> None:
    routing, of = cuts.model.routing, cuts.model.pieces.attributes
    unlimited = replace(routing, limits=[]).of_cuts(of, *cuts.contents) if routing.limits else cuts.destination
    for (destination, limit), misses in zip(routing.limits, routing.missed_limits(of, *cuts.contents)):
        if (is_kept_out := misses & (unlimited == destination) & (cuts.destination != destination)).any():
            feedback.info(
                f"{name}: {limit} keeps {np.count_nonzero(is_kept_out)} polygon(s) of "
                f"{amount(cuts.tonnes[is_kept_out].sum())} t from {destination_label(routing.own.names[destination])}."
            )
