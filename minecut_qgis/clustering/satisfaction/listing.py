"""Lists every partition of a solution's blocks into valid cuts, each exactly once.

The known solution's cuts are put in order. The partitions that keep all but the last cut come
first, then those that keep all but the last two, and so on: so the listing starts at once, and never
wanders through dead ends far from any solution.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Ints, groups
from ...runtime.compiled import inlined, kernel
from ...runtime.control import Control
from ..methods.window import Window, clear_piece, is_supported, open_window
from ..problem.problem import Problem
from ..proof import growth
from ..proof.cut_pool import priced

MOST_BLOCKS_IN_PLAY = 5000
MOST_REMEMBERED = 300_000


class Cut(NamedTuple):
    similarity: float
    value: float
    blocks: Ints


class Partition(NamedTuple):
    """Cuts as a linked list with running totals, so that partitions share what they have in common."""

    count: int  # type: ignore[assignment]
    similarity: float
    value: float
    last: Cut | None
    earlier: Partition | None

    def plus(self, cut: Cut) -> Partition:
        return Partition(self.count + 1, self.similarity + cut.similarity, self.value + cut.value, cut, self)

    def labels(self, blocks: int) -> Ints:
        labels, link = np.full(blocks, -1), self
        while link.last is not None and link.earlier is not None:
            labels[link.last.blocks], link = link.count - 1, link.earlier
        return labels


def partitions_along(problem: Problem, cuts: list[Ints]) -> list[Partition]:
    """The partitions made of none, the first, the first two, ... and all of these cuts."""
    partitions = [Partition(0, 0.0, 0.0, None, None)]
    for blocks in cuts:
        partitions.append(partitions[-1].plus(Cut(problem.similarity.inside(blocks), problem.value_of(blocks), blocks)))
    return partitions


class Listing:
    """`exhausted` turns true once iteration has ended with every partition listed."""

    def __init__(self, problem: Problem, labels: Ints, control: Control) -> None:
        self._problem, self._labels, self._control = replace(problem, value_weight=0.0), labels, control
        self.exhausted = False

    def __iter__(self) -> Iterator[Partition]:
        problem, cuts = self._problem, groups(self._labels)
        centres = [problem.bench.cells[cut].mean(axis=0) for cut in cuts]
        order = sorted(range(len(cuts)), key=lambda cut: -float(np.hypot(*(centres[cut] - centres[-1]))))
        cuts = [cuts[cut] for cut in order]
        kept = partitions_along(problem, cuts)
        if cuts:
            yield kept[-1]
        for changed in reversed(range(len(cuts))):
            blocks = np.sort(np.concatenate(cuts[changed:]))
            if len(blocks) > MOST_BLOCKS_IN_PLAY or self._control.stopped:
                return
            yield from _Splitter(problem, blocks, self._control).without(cuts[changed], kept[changed])
        self.exhausted = not self._control.stopped


class _Splitter:
    """Partitions some blocks of a bench. A set of them is the bytes of a mask."""

    def __init__(self, problem: Problem, blocks: Ints, control: Control) -> None:
        self._problem, self._blocks, self._control = problem, blocks, control
        window = open_window(problem, blocks)
        self._window = window._replace(value=np.empty((len(blocks), 0)))
        self._partners = growth.ranked_partners(window)
        self._values = np.vstack([problem.bench.values[blocks], np.zeros(problem.bench.values.shape[1])])
        self._known: dict[bytes, list[tuple[Cut, bytes]]] = {}
        self._remembered = 0

    def without(self, cut: Ints, before: Partition) -> Iterator[Partition]:
        """Every way to complete `before` that does not use this cut."""
        everything = np.append(np.ones(len(self._blocks), np.uint8), np.uint8(0)).tobytes()
        options = self._grow(everything, int(np.searchsorted(self._blocks, cut[0])))
        # A stack, not recursion: a bench may have more cuts than Python has frames.
        stack: list[tuple[Partition, Iterator[tuple[Cut, bytes]]]]
        stack = [(before, (option for option in options if not np.array_equal(option[0].blocks, cut)))]
        fewest, most = self._problem.count_range
        while stack and not self._control.stopped:
            so_far, options = stack[-1]
            for chosen, rest in options:
                if rest and so_far.count + 1 < most:
                    stack.append((so_far.plus(chosen), iter(self._options(rest))))
                    break
                if not rest and fewest <= so_far.count + 1 <= most:
                    yield so_far.plus(chosen)
            else:
                stack.pop()

    def _options(self, remaining: bytes) -> Iterable[tuple[Cut, bytes]]:
        """Small remainders come up again and again, so their cuts are remembered."""
        if remaining in self._known:
            return self._known[remaining]
        options = self._grow(remaining, remaining.index(1))
        if remaining.count(1) > 20:
            return options
        if self._remembered > MOST_REMEMBERED:
            self._known, self._remembered = {}, 0
        self._known[remaining] = listed = list(options)
        self._remembered += len(listed) + 1
        return listed

    def _grow(self, remaining: bytes, first: int) -> Iterator[tuple[Cut, bytes]]:
        """The valid cuts of the first block that leave a promising rest, each with that rest."""
        window, count = self._window, len(self._blocks)
        marks = np.frombuffer(remaining, np.uint8).copy()
        state, found = growth.new_growth(window, self._partners), np.empty((1024, window.max_size), np.uint16)
        growth.start(window, state, first, marks > 0, np.zeros(count), 0, -np.inf)
        while state.state["depth"][0] >= 0 and not self._control.stopped:
            members = found[: growth.advance(window, state, 50_000, 1.0, False, found)]
            promising = np.empty(len(members), bool)
            _judge_rests(window, marks, members, marks.copy(), np.empty(count, np.uint32), promising)
            members = np.sort(members[promising], axis=1)
            values = self._values[members].sum(axis=1).max(axis=1) if self._values.size else np.zeros(len(members))
            rests = np.tile(marks, (len(members), 1))
            np.put_along_axis(rests, members.astype(np.int64), 0, axis=1)
            sizes, placed = (members < count).sum(axis=1).tolist(), self._blocks[members % count]
            rows = zip(priced(window, members).worth.tolist(), values.tolist(), placed, sizes, rests)
            for similarity, value, blocks, size, rest in rows:
                if value > -np.inf:
                    yield Cut(similarity, value, blocks[:size]), rest.tobytes() if size < remaining.count(1) else b""


@inlined
def _could_be_cut(window: Window, rest: Ints, queue: Ints) -> bool:
    """Whether every block keeps its support, and every piece has a size that cuts can add up to. Clears `rest`."""
    for block in range(len(window.pair)):
        if rest[block] and not is_supported(window, block, rest, 1):
            return False
    for block in range(len(window.pair) if window.connected else 0):
        if rest[block]:
            size = clear_piece(window.neighbours, rest, block, queue)
            if size // window.min_size * window.max_size < size:
                return False
    return True


@kernel
def _judge_rests(window: Window, marks: Ints, members: Ints, rest: Ints, queue: Ints, promising: Bools) -> None:
    for cut in range(len(members)):
        for block in range(len(marks)):
            rest[block] = marks[block]
        for place in range(members.shape[1]):
            rest[members[cut, place]] = 0
        promising[cut] = _could_be_cut(window, rest, queue)
