"""From a job to the clustering problem of each bench."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...arrays import Ints
from ...catalog.settings.blocks import BlockFields
from ...catalog.settings.drawing import DrawnRules
from ...catalog.settings.rules import RuleSettings
from ...catalog.settings.similarity import SimilaritySettings
from ...catalog.settings.value import Value
from ...errors import MineCutError
from ...model.bench import Bench
from ...model.block_model import BlockModel, read_model
from ...model.cut_set import CutSet
from ...model.given_cuts import read_locked
from ...runtime.feedback import Silence
from ...runtime.job import Job
from .. import solving
from .defaults import rules_for
from .pair_table import PairTable
from .problem import Problem
from .similarity import bench_similarity

Outcome = TypeVar("Outcome")
USUAL_VALUE_WEIGHT = 0.5


class BenchProblems:
    def __init__(self, job: Job, model: BlockModel | None = None, benches: list[Bench] | None = None) -> None:
        """On the job's own model and benches, unless others are given."""
        self.model, self._only_bench = model or read_model(job), job.settings(BlockFields).bench
        self.benches = benches or self.model.benches(self._only_bench)
        # Under a mining width, sizes in blocks play no part unless they were set.
        log = Silence() if job.settings(DrawnRules).mining_width else job.feedback
        self.rules = rules_for(job.settings(RuleSettings), self.model, self.benches, log)
        self.locked = read_locked(job, self.model)
        self._similarity, value = job.settings(SimilaritySettings), job.settings(Value)
        table = self._similarity.similarity_table
        self._table = None if table is None else PairTable(table, job.feedback)
        if value.value_weight and not value.value_fields:
            raise MineCutError("VALUE_WEIGHT needs values: give VALUE_FIELDS, or leave the weight empty.")
        usual = USUAL_VALUE_WEIGHT if value.value_fields else 0.0
        self._value_weight = usual if value.value_weight is None else value.value_weight

    @property
    def blocks(self) -> int:
        return sum(map(len, self.benches))

    @property
    def goes_bottom_up(self) -> bool:
        return self._similarity.below_penalty < 1

    def check_rules(self) -> None:
        """For algorithms that make cuts. Those that only judge them take any rules."""
        self.rules.check_ranges()
        self.rules.check_shapes(self.model.grid.dx, self.model.grid.dy)
        self.rules.check_tonnes(np.concatenate([b.tonnes[b.eligible] for b in self.benches]), self.model.grid)
        for bench in self.benches:
            self.rules.check_count_by_tonnes(float(bench.tonnes[bench.eligible].sum()), bench.name)
        if self.goes_bottom_up and self._only_bench is not None:
            raise MineCutError(
                "BELOW_PENALTY needs the cuts of the bench below: leave BENCH empty, or set the penalty to 1."
            )

    def on(self, bench: Bench, cut_of_block: Ints | None = None) -> Problem:
        """`cut_of_block` holds the cuts known so far, over the whole model, for the bench-below factor."""
        below = self.model.below(bench, cut_of_block) if self.goes_bottom_up and cut_of_block is not None else None
        similarity = bench_similarity(bench, self._similarity, self.rules.reach, below)
        if self._table is not None:
            similarity = self._table.applied(bench, similarity)
        problem = Problem(bench, self.rules, similarity, self._value_weight)
        return problem if self.locked is None else _around(self.locked.on_bench(bench.z), problem)

    def checked_for(self, method: str) -> list[Problem]:
        """Every bench's problem, once the method is known to take them all."""
        problems = [self.on(bench) for bench in self.benches]
        for problem in problems:
            solving.check(problem, method)
        return problems

    def bottom_up(
        self, solve: Callable[[Problem], Outcome], labels_of: Callable[[Outcome], Ints]
    ) -> Iterator[tuple[Problem, Outcome]]:
        """Solves the benches in turn, each knowing the cuts of the one below."""
        cut_of_block = np.full(len(self.model), -1)
        for bench in self.benches:
            problem = self.on(bench, cut_of_block)
            outcome = solve(problem)
            cut_of_block[bench.ids] = labels_of(outcome)
            yield problem, outcome


def _around(locked: CutSet, problem: Problem) -> Problem:
    """Without the blocks that the locked cuts touch, and with that many cuts fewer to make."""
    rules = problem.rules
    if rules.max_cuts is not None and rules.max_cuts < len(locked):
        raise MineCutError(
            f"LOCKED has {len(locked)} cuts on bench {problem.bench.name}, more than MAX_CUTS: raise it."
        )
    most = None if rules.max_cuts is None else rules.max_cuts - len(locked)
    rules = replace(rules, min_cuts=max(rules.min_cuts - len(locked), 0), max_cuts=most)
    is_free = ~np.isin(problem.bench.ids, locked.shares.block) & (most != 0)
    return replace(problem, rules=rules).limited_to(is_free)
