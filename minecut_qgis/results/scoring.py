"""Judges and scores cuts, whether a solver made them or they come from elsewhere."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, Ints
from ..catalog.settings.drawing import DrawnRules
from ..catalog.settings.rules import RuleSettings
from ..clustering.judge import broken_rules
from ..clustering.problem.problem import Problem
from ..clustering.problem.setup import BenchProblems
from ..lines.judge import broken_drawn_rules, find_gaps
from ..model.bench import Bench
from ..model.cut_set import CutSet
from ..model.footprints import BlockSquares
from ..model.given_cuts import read_polygons
from ..runtime.job import Job
from ..tables import Table
from .scores import ScoredBench


class Scorer:
    """Holds the block model and what it has weighed, so that scoring a bench again costs only what has changed."""

    def __init__(self, job: Job) -> None:
        self.problems, self._feedback = BenchProblems(job), job.feedback
        self.problems.rules.check_ranges()
        self._given, self._drawn = job.settings(RuleSettings), job.settings(DrawnRules)
        self._squares: dict[float, BlockSquares] = {}
        self._known: dict[float, Problem] = {}

    def read(self, polygons: Table) -> CutSet:
        return read_polygons(self.problems.model, polygons, self._feedback, squares=self._squares)

    def benches_of(self, cuts: CutSet) -> list[Bench]:
        return [bench for bench in self.problems.benches if bench.z in cuts.z]

    def rescore(self, polygons: Table) -> list[ScoredBench]:
        """The benches that the polygons lie on. `cuts.row` says which polygon each cut is."""
        cuts = self.read(polygons)
        return [self.score(bench, cuts) for bench in self.benches_of(cuts)]

    def score_solution(self, problem: Problem, labels: Ints) -> ScoredBench:
        """A solver's labels, beside the locked cuts that its problem was drawn around."""
        problems, bench = self.problems, problem.bench
        cuts = CutSet.of_labels(problems.model, bench.ids, labels)
        if problems.locked is not None:
            bench = next(own for own in problems.benches if own.z == bench.z)
            cuts = CutSet.joined([problems.locked.on_bench(bench.z), cuts])
            problem = replace(problem, bench=bench, rules=problems.rules)
        return self.score(bench, cuts, problem)

    def score(self, bench: Bench, all_cuts: CutSet, problem: Problem | None = None) -> ScoredBench:
        """Block-edged cuts answer to the rules of clustering, unless a mining width in map units is given."""
        if problem is None and (self.problems.goes_bottom_up or bench.z not in self._known):
            self._known[bench.z] = self.problems.on(bench, all_cuts.of_block)
        problem, cuts = problem or self._known[bench.z], all_cuts.on_bench(bench.z)
        labels, is_drawn = cuts.labels_of(bench.ids), ~cuts.is_block_edged | bool(self._drawn.mining_width)
        as_drawn = iter(broken_drawn_rules(cuts.take(is_drawn), self._given, self._drawn))
        as_blocks = iter(broken_rules(problem, np.where(np.append(is_drawn, True)[labels], -1, labels)))
        cuts = cuts.breaking([next(as_drawn if drawn else as_blocks) for drawn in is_drawn]).with_barred_marked()

        similarity = np.zeros(len(cuts))
        similarity[np.unique(labels[labels >= 0])] = problem.similarity.by_cut(labels)
        scored = ScoredBench(bench, cuts, similarity, () if problem.rules.allows_count(len(cuts)) else ("count",))
        if not is_drawn.any():
            return scored
        gaps = self._gaps(cuts, bench.z)
        return replace(scored, gaps=gaps, broken=(*scored.broken, *["gap"] * len(gaps)))

    def _gaps(self, cuts: CutSet, z: float) -> Array:
        self._squares[z] = squares = self._squares.get(z) or BlockSquares(cuts.model, z)
        gaps = find_gaps(cuts, squares)
        # Among block-edged cuts, whole blocks in no cut are the usual leftover.
        return gaps if self._drawn.mining_width else gaps[~CutSet.of_polygons(squares, gaps).is_block_edged]
