"""Finds the cuts that are worth more than the prices of their blocks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...runtime.control import Control
from ..methods.window import Window
from . import growth
from .cut_pool import CutPool, join, priced

NODES_BETWEEN_CHECKS = 50_000
FIRST_BLOCKS_PER_TASK = 4


@dataclass(frozen=True)
class Search:
    """How hard to look from each first block. The defaults miss nothing."""

    optimism: float = 1.0  # the share of a candidate's best pairs that is counted on; below 1, cuts may be missed
    nodes: float = np.inf  # the most partial cuts to look at from one first block
    total_nodes: float = np.inf  # over all first blocks


@dataclass(frozen=True)
class Priced:
    cuts: CutPool
    complete: bool  # no cut was missed, so a bound may rest on it
    nodes: int  # the partial cuts looked at


class Pricer:
    """With `firsts`, it finds only the cuts whose lowest block is one of those."""

    def __init__(self, window: Window, control: Control, firsts: Ints | None = None) -> None:
        self._window, self._control = window, control
        self._firsts = np.arange(len(window.pair)) if firsts is None else firsts
        self._partners = growth.ranked_partners(window)

    def best(self, prices: Floats, floor: float, search: Search) -> Priced:
        """For each first block, its most profitable cut above the floor, and some runners-up."""
        return self._search(prices, floor, search, None)

    def all_above(self, prices: Floats, floor: float, most: int) -> Priced:
        """Every cut whose profit is above the floor, unless there are more than `most`."""
        return self._search(prices, floor, Search(), most)

    def _search(self, prices: Floats, floor: float, search: Search, most: int | None) -> Priced:
        window, blocks = self._window, len(self._window.pair)
        # Shared between threads, to give up early on a search that is too long anyway.
        listed, visited = [0] * blocks, [0] * blocks

        def too_long() -> bool:
            too_many = most is not None and sum(listed) > most
            return too_many or (search.total_nodes < np.inf and sum(visited) > search.total_nodes)

        def from_blocks(firsts: Ints) -> Priced:
            state = growth.new_growth(window, self._partners)
            buffer = np.empty((4096, window.max_size), np.uint16)
            found, complete = [buffer[:0]], True
            for first in firsts.tolist():
                later = np.arange(blocks) > first
                for destination in range(max(window.value.shape[1], 1)):
                    growth.start(window, state, first, later, prices, destination, floor)
                    nodes = 0
                    while state.state["depth"][0] >= 0:
                        if nodes >= search.nodes or too_long() or self._control.stopped:
                            complete = False
                            break
                        stretch = int(min(NODES_BETWEEN_CHECKS, search.nodes - nodes))
                        count = growth.advance(window, state, stretch, search.optimism, most is None, buffer)
                        found.append(np.sort(buffer[max(count - 3, 0) if most is None else 0 : count], axis=1))
                        visited[first] += int(state.state["nodes"][0]) - nodes
                        listed[first] += count
                        nodes = int(state.state["nodes"][0])
            columns = priced(window, np.concatenate(found))
            return Priced(columns.distinct() if window.value.shape[1] > 1 else columns, complete, 0)

        size = FIRST_BLOCKS_PER_TASK if search.nodes == np.inf else 64
        parts = self._control.map(from_blocks, np.split(self._firsts, range(size, len(self._firsts), size)))
        complete = search.optimism >= 1 and not too_long() and all(part.complete for part in parts)
        return Priced(join([part.cuts for part in parts]), complete, sum(visited))
