"""Schedule cuts."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array, Ints, renumber, row_labels
from ..blasts.capacities import loose_loads
from ..blasts.drafting import as_drafts
from ..blasts.given_rules import with_rules_of_cuts
from ..blasts.recall import Recall
from ..catalog.algorithms.scheduling import Scheduling
from ..catalog.cut_fields import BY_HAND, BY_MODEL, BY_SCHEDULE
from ..catalog.settings.given_cuts import GivenCuts
from ..catalog.settings.search import Search
from ..clustering import warmup as clustering
from ..clustering.problem.setup import BenchProblems
from ..clustering.solving import verify
from ..errors import MineCutError
from ..model.bench import Bench
from ..model.block_model import BlockModel, read_model
from ..model.cut_set import BEST, CutSet
from ..model.given_cuts import read_cuts
from ..report.reporting import page_for
from ..results.balance import balance
from ..results.cut_tables import block_table, for_each_row
from ..results.scores import ScoredBench
from ..results.scoring import Scorer
from ..runtime.control import Runtime, Stop
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..scheduling import solving
from ..scheduling.capacities import check_smallest_cut, fitted
from ..scheduling.drawing import Drawing
from ..scheduling.judge import broken_limits
from ..scheduling.limits import read_limits
from ..scheduling.mine import Limits, Mine, Plan
from ..scheduling.periods import period_columns
from ..scheduling.setup import NOTHING_PAYS, read_needs, read_values
from ..scheduling.units import Parts, mine_of_cuts
from ..scheduling.warmup import ensure_compiled, ensure_retiling_compiled
from ..tables import Bundle, Table, text_column


def run(job: Job) -> Bundle:
    model, asked, feedback = read_model(job), job.settings(Scheduling), job.feedback
    job = with_rules_of_cuts(job, model.grid) if asked.units == "given" else job
    problems = BenchProblems(job, model)
    scorer = Scorer(job, problems)
    names, limits = model.routing.own.names, read_limits(asked, model, feedback)
    given = _given_cuts(job, model, asked.units)
    ensure_compiled(feedback)
    arcs = read_needs(job, model).pairs()
    mine = Mine(read_values(model, feedback), np.array(model.attributes.tonnes, float), arcs)
    parts, drawing = Parts.of_blocks(len(model)), None
    if given is not None:
        mine, parts = mine_of_cuts(given, mine, feedback)
    mine = fitted(mine, limits, names, partial(_unit_name, model, parts, given), feedback)
    if asked.units == "cuts":
        problems.check_rules()
        check_smallest_cut(mine, limits, names, problems.rules)
        drawing = Drawing(problems.benches, problems.on, mine.within_reach)
        if drawing.tiles:
            ensure_retiling_compiled(drawing.tiles, feedback)
    if asked.units != "blocks":
        clustering.ensure_compiled(feedback)

    feedback.step(f"Scheduling {len(mine):,} {'blocks' if given is None else 'units'} in {limits.periods} period(s).")
    with Runtime(job.settings(Search), feedback) as runtime:
        control = runtime.control()
        found = solving.schedule(mine, limits, control, drawing)
        seconds, stop, plan = runtime.seconds, control.why_stopped(), found.plan
    if broken := broken_limits(mine, limits, plan, found.cut):
        raise RuntimeError(f"The schedule broke a rule: {', '.join(broken)}")
    for problem in drawing.problems if drawing else []:
        verify(problem, found.cut[problem.bench.ids])

    cuts, of_cut = _cuts_of(model, found.cut) if given is None else (given, parts.of_cut)
    cuts = _scheduled(cuts, plan.at(of_cut), limits)
    benches = [scorer.score(b, cuts) if len(cuts) else ScoredBench(b, cuts) for b in problems.benches]
    is_loose = (found.cut < 0) & ~np.isin(np.arange(len(mine)), parts.of_cut)
    periods, npv = period_columns(model, mine, parts, limits, plan, is_loose), mine.npv(plan, limits)
    bound = max(found.bound, npv)  # which only rounding can raise
    made = Bundle(
        {
            "NPV": npv,
            "BOUND": bound,
            "GAP": 1 - npv / bound if bound > 0 else 0.0,
            "CUTS": int(np.count_nonzero(cuts.period)),
            "LOOSE": float(periods["loose_t"].sum() / (periods["tonnes"].sum() or 1.0)),
            "STOPPED": stop.value,
            "SECONDS": seconds,
        },
        {"OUTPUT_PERIODS": Table(periods)},
    )
    of_blocks = plan.at(parts.of_block)
    drawn = _patches(problems.benches, model, of_blocks, limits) if asked.units == "blocks" else benches
    layer = as_drafts(job, drawn).layer
    layer.table.columns.setdefault("period", np.ma.masked_all(len(layer.table), np.int64))
    memory = replace(layer.memory, loose=loose_loads(Table(periods), layer.table, model))
    made.tables["OUTPUT"] = replace(layer, memory=memory).as_output()
    if "OUTPUT_BLOCKS" in job.wanted:
        notes = _notes(model, cuts, of_blocks.period < limits.periods, drawing, stop)
        made.tables["OUTPUT_BLOCKS"] = _with_plan(block_table(benches, notes, job.input), model, of_blocks, limits)
    _log(feedback, made, benches, stop, bool(mine.pit.any()))
    if "OUTPUT_HTML" in job.wanted:
        from ..report.schedule import schedule_page

        page = page_for(job, "Schedule", problems.rules if drawing else None)
        made.files["OUTPUT_HTML"] = schedule_page(page, model, limits, of_blocks.period, made)
    return made


def _given_cuts(job: Job, model: BlockModel, units: str) -> CutSet | None:
    given = job.settings(GivenCuts)
    if units == "given":
        cuts = read_cuts(model, job.input, given, job.feedback)
        blasts = Recall.of(job.given).memory.blasts
        if any("GRADE_LIMITS" in blast.recipe.settings for blast in blasts):
            job.feedback.warn(
                "The cuts were drawn with GRADE_LIMITS, which a schedule ignores in choosing destinations."
            )
        is_by_hand = cuts.sent_by == BY_HAND
        if by_hand := np.count_nonzero(is_by_hand):
            job.feedback.info(f"{by_hand:,} cut(s) keep their send_to. Empty it to let the schedule choose.")
        return replace(
            cuts, chosen=np.where(is_by_hand, cuts.chosen, BEST), sent_by=np.where(is_by_hand, cuts.sent_by, BY_MODEL)
        )
    if given.cuts is not None:
        raise MineCutError(f"CUTS are given, but UNITS={units} would not use them: set UNITS=given, or leave CUTS out.")
    if given.cut_field:  # a dialog picks it by itself
        job.feedback.warn(f"UNITS={units} does not use the cuts in '{given.cut_field}'. UNITS=given schedules them.")
    return None


def _unit_name(model: BlockModel, parts: Parts, given: CutSet | None, unit: int) -> str:
    if given is not None and len(cuts := np.flatnonzero(parts.of_cut == unit)):
        return f"Cut {given.tags[cuts[0]]} on bench {given.z[cuts[0]]:.10g}"
    block = model.pieces.block[parts.piece[np.argmax(parts.unit == unit)]]
    return "The block at ({:.10g}, {:.10g}, {:.10g})".format(*model.centres[block], model.z[block])


def _cuts_of(model: BlockModel, label: Ints) -> tuple[CutSet, Ints]:
    """The cuts of some labels, and a block of each."""
    cuts = CutSet.of_labels(model, np.arange(len(model)), renumber(label))
    return cuts, cuts.shares.block[np.unique(cuts.shares.cut, return_index=True)[1]]


def _scheduled(cuts: CutSet, plan: Plan, limits: Limits) -> CutSet:
    is_mined = plan.period < limits.periods
    return replace(
        cuts,
        chosen=np.where(is_mined, plan.destination, cuts.chosen),
        sent_by=np.where(is_mined & (cuts.sent_by == BY_MODEL), BY_SCHEDULE, cuts.sent_by),
        period=(plan.period + 1) * is_mined,
    )


def _patches(benches: list[Bench], model: BlockModel, plan: Plan, limits: Limits) -> list[ScoredBench]:
    """Single blocks are drawn as one shape for each bench, period and destination."""
    patches, blocks = _cuts_of(model, np.where(plan.period < limits.periods, row_labels(model.z, *plan), -1))
    patches = _scheduled(patches, plan.at(blocks), limits)
    return [ScoredBench(bench, patches.on_bench(bench.z)) for bench in benches]


def _notes(model: BlockModel, cuts: CutSet, is_mined: Array, drawing: Drawing | None, stop: Stop) -> Array:
    """Why each block is in no cut."""
    notes = np.full(len(model), "scheduled alone", object)
    unplaced = "no valid cut found for it" if stop is Stop.FINISHED else "the search was cut short"
    for problem in drawing.problems if drawing else []:
        notes[problem.bench.ids] = np.where(problem.obstacles == "", unplaced, problem.obstacles)
    notes = np.where(model.set_aside != "", model.set_aside, np.where(is_mined, notes, "never mined"))
    return np.where(cuts.of_block >= 0, None, notes)  # type: ignore[call-overload]


def _with_plan(blocks: Table, model: BlockModel, plan: Plan, limits: Limits) -> Table:
    is_mined = plan.period < limits.periods
    send_to = text_column([*model.routing.own.names, None])[np.where(is_mined, plan.destination, -1)]
    blocks.columns["period"] = np.ma.masked_equal(for_each_row(model, (plan.period + 1) * is_mined, 0), 0)
    blocks.columns["send_to"] = for_each_row(model, send_to, None)
    return blocks


def _log(feedback: Feedback, made: Bundle, benches: list[ScoredBench], stop: Stop, has_pit: bool) -> None:
    if not made.tables["OUTPUT_PERIODS"].columns["tonnes"].any():
        too_little = "Nothing is mined: no way was found to reach ore that pays within PERIODS and the capacities."
        feedback.warn(too_little if has_pit else NOTHING_PAYS)
    if broken := sum(bool(rules) for bench in benches for rules in bench.cuts.broken):
        feedback.warn(f"{broken:,} given cut(s) break a rule, which their field broken names. They are kept as given.")
    for account in balance(benches):
        feedback.info(f"Balance, with loose and unmined blocks as left over. {account}")
    summary = "NPV {NPV:,.0f}, within {GAP:.1%} of the bound; {CUTS:,} cut(s), and {LOOSE:.1%} of the tonnes loose"
    (feedback.warn if stop is Stop.TIME else feedback.info)(f"{summary.format(**made.values)}; {stop.phrase}.")
