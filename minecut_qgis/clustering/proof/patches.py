"""Prices a whole bench patch by patch, so that memory grows with its blocks and not with their square."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints, groups, row_labels
from ...runtime.control import Control
from ..methods.window import open_window
from ..problem.problem import Problem
from .cut_pool import CutPool, join
from .pricing import Priced, Pricer, Search

SIDE = 16


@dataclass(frozen=True)
class _Patch:
    places: Ints  # among the placeable blocks: its own, and the later ones within their reach
    pricer: Pricer


class BenchPricer:
    """Each cut belongs to the patch of its lowest block. Blocks are numbered by their place among the placeable."""

    def __init__(self, problem: Problem, control: Control) -> None:
        bench, blocks = problem.bench, problem.placeable
        self._blocks, self._width = len(blocks), min(problem.capacity, len(blocks))
        at = bench.cells[blocks] - bench.cells[blocks].min(axis=0)
        margin = np.floor(problem.rules.reach / np.array([bench.dx, bench.dy]) + 1e-6)
        self._patches = []
        for own in groups(row_labels(*(at // SIDE).T)):
            is_near = ((at >= at[own].min(axis=0) - margin) & (at <= at[own].max(axis=0) + margin)).all(axis=1)
            places = own.min() + np.flatnonzero(is_near[own.min() :])
            pricer = Pricer(open_window(problem, blocks[places]), control, np.searchsorted(places, own))
            self._patches.append(_Patch(places, pricer))

    def best(self, prices: Floats, floor: float, search: Search) -> Priced:
        """For each first block, its most profitable cut above the floor, and some runners-up."""
        parts, complete, nodes = [], True, 0
        for patch in self._patches:
            rest = replace(search, total_nodes=search.total_nodes - nodes)
            found = patch.pricer.best(prices[patch.places], floor, rest)
            members = np.full((len(found.cuts), self._width), self._blocks, np.uint16)
            members[:, : found.cuts.members.shape[1]] = np.append(patch.places, self._blocks)[found.cuts.members]
            parts.append(CutPool(members, found.cuts.worth))
            complete, nodes = complete and found.complete, nodes + found.nodes
        return Priced(join(parts), complete, nodes)
