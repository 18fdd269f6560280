"""Candidate cuts of a window, as rows of block numbers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, groups
from ...runtime.compiled import inlined, kernel
from ..methods.window import Window
from ..problem.problem import Problem


@dataclass(frozen=True)
class CutPool:
    members: Ints  # a sorted row per cut, filled up with the window's "no block"
    worth: Floats  # what each cut adds to the objective

    def __len__(self) -> int:
        return len(self.worth)

    def take(self, which: Ints | Bools) -> CutPool:
        return CutPool(self.members[which], self.worth[which])

    def labels(self, blocks: int) -> Ints:
        """The labels of a window in which these cuts, which must not overlap, are the solution."""
        labels = np.full(blocks + 1, -1)
        labels[self.members] = np.arange(len(self))[:, None]
        return labels[:-1]

    def within(self, places: Ints, blocks: int) -> CutPool:
        """The cuts that lie among these sorted places of a window, numbered as in a window on those alone."""
        numbers = np.full(blocks + 1, -1)
        numbers[np.append(places, blocks)] = np.arange(len(places) + 1)
        members = numbers[self.members]
        return CutPool(members.astype(np.uint16), self.worth).take(members.min(axis=1) >= 0)

    def distinct(self) -> CutPool:
        rows = self.members.view(f"V{self.members.itemsize * self.members.shape[1]}").ravel()
        return self.take(np.sort(np.unique(rows, return_index=True)[1]))


def join(parts: list[CutPool]) -> CutPool:
    return CutPool(np.concatenate([part.members for part in parts]), np.concatenate([part.worth for part in parts]))


def pool_of(window: Window, labels: Ints) -> CutPool:
    return priced(window, _as_rows(groups(labels), window.max_size, len(window.pair)))


def bench_pool(problem: Problem, labels: Ints) -> CutPool:
    """The cuts of a whole bench by their places among its placeable blocks, with no need for a window."""
    blocks = problem.placeable
    cuts = groups(labels[blocks])
    members = _as_rows(cuts, min(problem.capacity, len(blocks)), len(blocks))
    return CutPool(members, np.array([problem.worth_of(blocks[cut]) for cut in cuts]))


def _as_rows(cuts: list[Ints], width: int, no_block: int) -> Ints:
    members = np.full((len(cuts), width), no_block, np.uint16)
    for row, cut in zip(members, cuts):
        row[: len(cut)] = cut
    return members


def priced(window: Window, members: Ints) -> CutPool:
    worth = np.empty(len(members))
    _fill_worth(window, members, worth)
    return CutPool(members, worth)


@inlined
def best_destination(window: Window, blocks: Ints, size: int) -> tuple[int, float]:
    """The first destination at which the blocks are worth the most, and their value there."""
    best, most = 0, -np.inf if window.value.shape[1] else 0.0
    for destination in range(window.value.shape[1]):
        value = 0.0
        for i in range(size):
            value += window.value[blocks[i], destination]
        if value > most:
            best, most = destination, value
    return best, most


@kernel
def _fill_worth(window: Window, members: Ints, worth: Floats) -> None:
    for cut in range(len(members)):
        size, pairs = 0, 0.0
        while size < members.shape[1] and members[cut, size] < len(window.pair):
            for earlier in range(size):
                pairs += window.pair[members[cut, size], members[cut, earlier]]
            size += 1
        worth[cut] = pairs + best_destination(window, members[cut], size)[1]
