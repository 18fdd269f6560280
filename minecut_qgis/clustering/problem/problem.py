"""What every solver is given: one bench, its rules and what to maximise."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints, groups
from ...errors import MineCutError
from ...model import neighbourhood
from ...model.bench import Bench
from .peeling import peel
from .rules import Rules, most_blocks
from .scales import Regrets, Shares, nearby_stakes, regrets_of, shares_of
from .similarity import Similarity

# At VALUE_WEIGHT 1, the share of the objective that similarity keeps in order to break ties.
TIE_BREAK = 1e-7
SMALL_CUT = 16


@dataclass(frozen=True)
class Problem:
    """Leave out as few blocks as possible, then maximise the objective.

    A solution is an array with a cut label for each block of the bench, -1 for leftover.
    """

    bench: Bench
    rules: Rules
    similarity: Similarity
    value_weight: float = 0.0

    @cached_property
    def neighbours(self) -> Ints:
        return neighbourhood.neighbours(self.bench.cells, self.bench.on_grid)

    def neighbours_among(self, blocks: Ints) -> Ints:
        """The table of neighbours for some sorted blocks alone, numbered by their place in that list."""
        in_bench = self.neighbours[blocks]
        if len(blocks) > len(self.bench) // 50:  # a table over the whole bench is then cheaper than searching
            place_of = np.full(len(self.bench) + 1, -1)
            place_of[blocks] = np.arange(len(blocks))
            return place_of[in_bench]
        places = np.searchsorted(blocks, in_bench) % len(blocks)
        return np.where(blocks[places] == in_bench, places, -1)

    @cached_property
    def wide(self) -> Bools:
        """The blocks that the width rule applies to."""
        if self.rules.min_width == 1:
            return np.zeros(len(self.bench), bool)
        return neighbourhood.in_squares(self.neighbours, self.rules.min_width)

    @cached_property
    def obstacles(self) -> np.ndarray:
        """For each block, why no cut can hold it; empty where none is known."""
        return peel(self.bench, self.rules, self.neighbours, self.wide)

    @cached_property
    def placeable(self) -> Ints:
        return np.flatnonzero(self.bench.eligible & (self.obstacles == ""))

    @cached_property
    def capacity(self) -> int:
        """No valid cut has more blocks."""
        lightest_first = np.cumsum(np.sort(self.bench.tonnes[self.placeable]))
        enough = min(self.rules.max_size, int(np.count_nonzero(lightest_first <= self.rules.heaviest)))
        return max(1, most_blocks(self.rules.reach, self.bench.dx, self.bench.dy, enough))

    @cached_property
    def count_range(self) -> tuple[int, int]:
        most = len(self.placeable) // self.rules.min_size
        return self.rules.min_cuts, min(most, self.rules.max_cuts or most)

    @cached_property
    def shares(self) -> Shares:
        return shares_of(self.bench, self.rules, self.similarity, self.placeable, self.capacity)

    @property
    def best_shares(self) -> Floats:
        """No block brings more similarity: half of its best pairs."""
        return self.shares.most

    @cached_property
    def regrets(self) -> Regrets:
        return regrets_of(self.bench.values, self.placeable, self.capacity)

    @cached_property
    def nearby_stakes(self) -> Floats:
        stakes, blocks = np.zeros(len(self.bench)), self.placeable
        stakes[blocks] = nearby_stakes(
            self.regrets.ordinary[blocks], self.neighbours_among(blocks), self.rules.min_width
        )
        return stakes

    @cached_property
    def similarity_factor(self) -> float:
        return max(1 - self.value_weight, TIE_BREAK)

    @cached_property
    def exchange_rate(self) -> float:
        """Similarity per unit of money: the similarity in reach, over the money at stake."""
        if not self.bench.values[self.placeable].size:
            return 0.0
        # The larger the cuts, the more similarity it costs to part ore from waste.
        largest = min(self.capacity, len(self.placeable))
        emphasis = max(largest / SMALL_CUT, 1) ** 0.25
        return emphasis * float(self.shares.usual.sum() or 1.0) / self.regrets.stake

    @property
    def value_factor(self) -> float:
        return self.value_weight * self.exchange_rate if self.value_weight else 0.0

    def limited_to(self, blocks: Bools) -> Problem:
        """The same problem with every other block set aside."""
        return replace(self, bench=replace(self.bench, eligible=self.bench.eligible & blocks))

    def value_of(self, blocks: Ints) -> float:
        """A cut's value at its best destination; 0 without values."""
        return float(self.bench.values[blocks].sum(axis=0).max()) if self.bench.values.shape[1] else 0.0

    def worth_of(self, blocks: Ints) -> float:
        """What a cut adds to the objective."""
        worth = self.similarity_factor * self.similarity.inside(blocks)
        return worth + self.value_factor * self.value_of(blocks) if self.value_factor else worth

    def objective(self, labels: Ints) -> float:
        return math.fsum(self.worth_of(blocks) for blocks in groups(labels))

    def rank(self, labels: Ints) -> tuple[bool, int, float]:
        """Orders solutions whose cuts are valid: the higher, the better."""
        has_right_count = self.rules.allows_count(len(groups(labels)))
        return has_right_count, int(np.count_nonzero(labels >= 0)), self.objective(labels)

    def simple_bound(self, blocks: Ints, leftover: int) -> float:
        """No solution on these placeable blocks with at most this many leftover has a higher objective."""
        best = self.similarity_factor * self.best_shares[blocks]
        if self.value_factor:
            best = best + self.value_factor * self.bench.values[blocks].max(axis=1)
        best = np.sort(best)
        return math.fsum(best[min(leftover, np.count_nonzero(best < 0)) :])

    def check_counts(self) -> None:
        """Refuses cut counts that this bench cannot have."""
        rules, blocks = self.rules, len(self.placeable)
        if rules.min_cuts * rules.min_size > blocks:
            raise MineCutError(
                f"Bench {self.bench.name} has {blocks} placeable blocks, too few for MIN_CUTS {rules.min_cuts} "
                f"of MIN_SIZE {rules.min_size}: lower one of them."
            )
        if rules.max_cuts is not None and rules.max_cuts * rules.max_size < blocks:
            raise MineCutError(
                f"Bench {self.bench.name} has {blocks} placeable blocks, too many for MAX_CUTS {rules.max_cuts} "
                f"of MAX_SIZE {rules.max_size}: raise one of them."
            )
