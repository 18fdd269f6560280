"""Dig lines."""

from __future__ import annotations

import math
import time
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Array
from ..blasts.cut_tables import cut_table, table_of_rows, totals
from ..catalog.settings.blocks import BlockFields
from ..catalog.settings.drawing import DrawnRules
from ..catalog.settings.rules import RuleSettings
from ..catalog.settings.search import Search
from ..errors import MineCutError
from ..lines.judge import broken_drawn_rules
from ..lines.solving import Limits, draw_lines
from ..lines.warmup import ensure_compiled
from ..lines.worth import typical_tonnes
from ..model.bench import Bench
from ..model.block_model import BlockModel, read_model
from ..model.cut_set import CutSet
from ..model.footprints import BlockSquares
from ..model.given_cuts import read_locked
from ..model.limits import check_range
from ..report.reporting import add_report
from ..results.balance import amount
from ..results.scores import ScoredBench
from ..runtime.control import Runtime, Stop
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..tables import Bundle


class Drawing(NamedTuple):
    polygons: Array
    stop: Stop
    seconds: float


def run(job: Job) -> Bundle:
    model, feedback = read_model(job), job.feedback
    if not (model.attributes.values.shape[1] or model.routing.cutoffs):
        raise MineCutError("Dig lines need to know what rock is worth: give VALUE_FIELDS, or GRADE_FIELD and CUTOFFS.")
    limits, benches = _limits(job, model), model.benches(job.settings(BlockFields).bench)
    locked = read_locked(job, model)
    ensure_compiled(feedback)

    blocks = sum(map(len, benches))
    feedback.step(f"Drawing dig lines on {blocks:,} blocks.")
    with Runtime(job.settings(Search), feedback, blocks) as runtime:
        # With benches enough to go round, each takes one thread. Otherwise the regions of one share them all.
        side_by_side = 2 * runtime.cores * max(map(len, benches)) <= blocks

        def draw(bench: Bench) -> Drawing:
            started, control = time.perf_counter(), runtime.control(bench.z, len(bench))
            kept = np.empty(0, object) if locked is None else locked.on_bench(bench.z).shapes
            polygons = draw_lines(model, bench, kept, limits, replace(control, pool=None) if side_by_side else control)
            control.report(1.0)
            return Drawing(polygons, control.why_stopped(), time.perf_counter() - started)

        drawings = runtime.control().map(draw, benches) if side_by_side else list(map(draw, benches))
        seconds = runtime.seconds

    scored, rows = [], []
    for bench, drawing in zip(benches, drawings):
        scored.append(_judged(job, model, bench, locked, drawing.polygons))
        rows.append(scored[-1].summary | {"seconds": drawing.seconds, "stopped": drawing.stop.value})
        _log_bench(feedback, scored[-1], drawing.stop)
    made = Bundle(
        totals(scored) | {"SECONDS": seconds}, {"OUTPUT": cut_table(scored), "OUTPUT_SUMMARY": table_of_rows(rows)}
    )
    add_report(job, made, scored, "Dig lines")
    return made


def _limits(job: Job, model: BlockModel) -> Limits:
    given, drawn = job.settings(RuleSettings), job.settings(DrawnRules)
    limits = Limits(
        drawn.mining_width or 0.0, given.min_tonnes or 0.0, given.max_tonnes or math.inf, drawn.max_corners or math.inf
    )
    check_range("TONNES", limits.fewest_tonnes, limits.most_tonnes)
    square = typical_tonnes(model.attributes.tonnes) * limits.width**2 / (model.grid.dx * model.grid.dy)
    if limits.most_tonnes < square:
        raise MineCutError(
            f"A square of MINING_WIDTH ({limits.width:g}) holds about {amount(square)} t, more than MAX_TONNES "
            f"({limits.most_tonnes:,.10g}): raise MAX_TONNES, or check that the width is in map units."
        )
    return limits


def _judged(job: Job, model: BlockModel, bench: Bench, locked: CutSet | None, polygons: Array) -> ScoredBench:
    kept = [] if locked is None else [locked.on_bench(bench.z)]
    drawn = CutSet.of_polygons(BlockSquares(model, bench.z), polygons)
    holds_rock = drawn.total(drawn.shares.share) > 0
    if not holds_rock.all():
        area = amount(shapely.area(polygons[~holds_rock]).sum())
        job.feedback.warn(f"Bench {bench.name}: parts of the outline hold no block, and get no polygon (area {area}).")
    cuts = CutSet.joined([*kept, drawn.take(holds_rock)])
    broken = broken_drawn_rules(cuts, job.settings(RuleSettings), job.settings(DrawnRules))
    return ScoredBench(bench, cuts.breaking(broken).with_barred_marked())


def _log_bench(feedback: Feedback, scored: ScoredBench, stop: Stop) -> None:
    name, model, cuts = f"Bench {scored.bench.name}", scored.model, scored.cuts
    outline = model.boundary_on(scored.bench.z)
    if not scored.count:
        feedback.warn(f"{name} has no ground to draw on: its {len(scored.bench)} block(s) are left over.")
        return
    say = feedback.warn if stop is Stop.TIME else feedback.info
    say(f"{name}: {scored.count} polygon(s); {stop.phrase}.")
    if left := scored.summary["left_t"]:
        where = "straightening its stepped edge leaves out" if outline is None else "outside the outline lie"
        unit = "t" if model.has_tonnes else "block(s)"
        feedback.info(f"{name}: {where} {amount(left)} {unit}, {left / scored.summary['tonnes']:.1%} of it.")
    if outline is not None:
        empty = 1 - cuts.shares.share.sum() * model.grid.dx * model.grid.dy / shapely.area(outline)
        if empty > 0.005:
            feedback.warn(f"{name}: {empty:.1%} of the outline has no blocks, and counts as holding nothing.")
    if broken := Counter(rule for rules in cuts.broken for rule in rules):
        counts = ", ".join(f"{rule} ({count})" for rule, count in broken.most_common())
        feedback.warn(f"{name}: some polygons break a rule, as their field broken shows: {counts}.")
