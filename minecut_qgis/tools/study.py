"""From an algorithm's settings and tables to its benches and problems."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from ..arrays import Ints
from ..catalog.algorithms import CLUSTER_BENCH
from ..errors import MineCutError
from ..feedback import Feedback
from ..model.bench import Bench
from ..model.block_model import read_block_model
from ..problem.pair_table import PairTable
from ..problem.problem import Problem
from ..problem.rules import Rules, default_diameter
from ..problem.similarity import SimilaritySettings, bench_similarity
from ..solvers.benches import Options
from ..tables import Parcel

Group = TypeVar("Group", Rules, SimilaritySettings, Options)
Outcome = TypeVar("Outcome")


class Study:
    def __init__(self, given: Parcel, feedback: Feedback) -> None:
        # An algorithm without some of the shared settings works with their defaults.
        self.settings = settings = CLUSTER_BENCH.settings({}) | given.values
        self.feedback = feedback
        self.model = read_block_model(given.tables["INPUT"], given.tables.get("BOUNDARY"), settings, feedback)
        self.benches = self.model.benches(settings["BENCH"])
        self.rules = self._group(
            Rules,
            max_diameter=settings["MAX_DIAMETER"]
            or default_diameter(settings["MAX_SIZE"], self.model.grid.dx, self.model.grid.dy),
            min_cuts=settings["MIN_CUTS"] or 0,
            min_tonnes=settings["MIN_TONNES"] or 0.0,
            max_tonnes=settings["MAX_TONNES"] or math.inf,
        )
        self.options = self._group(Options)
        table = given.tables.get("SIMILARITY_TABLE")
        self._table = None if table is None else PairTable(table, feedback)
        self._value_weight = settings["VALUE_WEIGHT"]
        if self._value_weight is None:
            self._value_weight = 0.5 if settings["VALUE_FIELDS"] else 0.0
        elif self._value_weight and not settings["VALUE_FIELDS"]:
            raise MineCutError("VALUE_WEIGHT needs values: give VALUE_FIELDS, or leave the weight empty.")

    def _group(self, group: type[Group], **worked_out: Any) -> Group:
        return group(**{field.name: self.settings[field.name.upper()] for field in fields(group)} | worked_out)

    @property
    def blocks(self) -> int:
        return sum(map(len, self.benches))

    @property
    def goes_bottom_up(self) -> bool:
        return bool(self.settings["BELOW_PENALTY"] < 1)

    def check_rules(self) -> None:
        """For algorithms that make cuts. Those that only judge them take any rules."""
        self.rules.check_ranges()
        self.rules.check_shapes(self.model.grid.dx, self.model.grid.dy)
        if self.goes_bottom_up and self.settings["BENCH"] is not None:
            raise MineCutError(
                "BELOW_PENALTY needs the cuts of the bench below: leave BENCH empty, or set the penalty to 1."
            )

    def problem(self, bench: Bench, cut_of_block: Ints | None = None) -> Problem:
        """`cut_of_block` holds the cuts known so far, over the whole model, for the bench-below factor."""
        below = self.model.below(bench, cut_of_block) if self.goes_bottom_up and cut_of_block is not None else None
        similarity = bench_similarity(bench, self._group(SimilaritySettings), self.rules.reach, below)
        if self._table is not None:
            similarity = self._table.applied(bench, similarity)
        return Problem(bench, self.rules, similarity, self._value_weight)

    def bottom_up(
        self, solve: Callable[[Problem], Outcome], labels_of: Callable[[Outcome], Ints]
    ) -> Iterator[tuple[Problem, Outcome]]:
        """Solves the benches in turn, each knowing the cuts of the one below."""
        cut_of_block = np.full(len(self.model), -1)
        for bench in self.benches:
            problem = self.problem(bench, cut_of_block)
            outcome = solve(problem)
            cut_of_block[bench.ids] = labels_of(outcome)
            yield problem, outcome
