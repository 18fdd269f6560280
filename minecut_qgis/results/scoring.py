"""Judges and scores cuts, whether a solver made them or they come from elsewhere."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Ints
from ..catalog.settings.drawing import DrawnRules
from ..catalog.settings.rules import RuleSettings
from ..clustering.judge import broken_rules
from ..clustering.problem.problem import Problem
from ..clustering.problem.setup import BenchProblems
from ..clustering.warmup import ensure_compiled
from ..lines.judge import broken_drawn_rules, find_gaps
from ..model.bench import Bench
from ..model.cut_set import CutSet
from ..model.footprints import BlockSquares
from ..model.given_cuts import read_polygons
from ..runtime.job import Job
from ..tables import Table
from .scores import ScoredBench

Squares = dict[float, BlockSquares]


class Scorer:
    """Holds the block model and what it has weighed, so that scoring a bench again costs only what has changed."""

    def __init__(self, job: Job, problems: BenchProblems | None = None, squares: Squares | None = None) -> None:
        """Scorers of one model in different outlines may share their `squares`."""
        self.problems, self._feedback = problems or BenchProblems(job), job.feedback
        self.problems.rules.check_ranges()
        self._given, self._drawn = job.settings(RuleSettings), job.settings(DrawnRules)
        self._squares = {} if squares is None else squares
        self._known: dict[float, Problem] = {}

    def read(self, polygons: Table) -> CutSet:
        return read_polygons(self.problems.model, polygons, self._feedback, squares=self._squares)

    def benches_of(self, cuts: CutSet) -> list[Bench]:
        return [bench for bench in self.problems.benches if bench.z in cuts.z]

    def score_solution(self, problem: Problem, labels: Ints) -> ScoredBench:
        """A solver's labels, beside the locked cuts that its problem was drawn around."""
        problems, bench = self.problems, problem.bench
        cuts = CutSet.of_labels(problems.model, bench.ids, labels)
        if problems.locked is not None:
            bench = next(own for own in problems.benches if own.z == bench.z)
            cuts = CutSet.joined([problems.locked.on_bench(bench.z), cuts])
            problem = replace(problem, bench=bench, rules=problems.rules)
        return self.score(bench, cuts, problem)

    def score(
        self, bench: Bench, all_cuts: CutSet, problem: Problem | None = None, *, with_similarity: bool = True
    ) -> ScoredBench:
        """Block-edged cuts answer to the rules of clustering, unless a mining width in map units is given."""
        cuts = all_cuts.on_bench(bench.z)
        labels, is_drawn = cuts.labels_of(bench.ids), ~cuts.is_block_edged | bool(self._drawn.mining_width)
        as_drawn = iter(broken_drawn_rules(cuts.take(is_drawn), self._given, self._drawn))
        as_blocks, similarity = iter(list[list[str]]()), None
        if with_similarity or not is_drawn.all():
            problem = problem or self._problem_on(bench, all_cuts)
            as_blocks = iter(broken_rules(problem, np.where(np.append(is_drawn, True)[labels], -1, labels)))
            similarity = np.zeros(len(cuts))
            similarity[np.unique(labels[labels >= 0])] = problem.similarity.by_cut(labels)
        cuts = cuts.breaking([next(as_drawn if drawn else as_blocks) for drawn in is_drawn]).with_barred_marked()
        scored = ScoredBench(bench, cuts, similarity, () if self.problems.rules.allows_count(len(cuts)) else ("count",))
        return self._with_ground(scored) if is_drawn.any() else scored

    def _problem_on(self, bench: Bench, all_cuts: CutSet) -> Problem:
        if self.problems.goes_bottom_up or bench.z not in self._known:
            ensure_compiled(self._feedback)
            self._known[bench.z] = self.problems.on(bench, all_cuts.of_block)
        return self._known[bench.z]

    def _with_ground(self, scored: ScoredBench) -> ScoredBench:
        z, outline = scored.bench.z, scored.model.boundary_on(scored.bench.z)
        self._squares[z] = squares = self._squares.get(z) or BlockSquares(scored.model, z)
        gaps = find_gaps(scored.cuts, squares)
        if not self._drawn.mining_width:  # among block-edged cuts, whole blocks in no cut are the usual leftover
            gaps = gaps[~CutSet.of_polygons(squares, gaps).is_block_edged]
        in_outline = None if outline is None else squares.shares_in(outline, scored.bench.ids)
        return replace(scored, gaps=gaps, broken=(*scored.broken, *["gap"] * len(gaps)), in_outline=in_outline)
