"""What holds down what.

An arc is a row (block, a block that must be dug no later than it).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Bools, Ints
from ..runtime.compiled import inlined, kernel


class Arcs(NamedTuple):
    """The far ends of the arcs of node n are `ends[starts[n] : starts[n + 1]]`."""

    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, pairs: Ints, nodes: int) -> Arcs:
        order = np.argsort(pairs[:, 0], kind="stable")
        starts = np.append(0, np.cumsum(np.bincount(pairs[:, 0], minlength=nodes)))
        return cls(starts, pairs[order, 1].astype(np.int32))


class Needs(NamedTuple):
    """Arcs as steps from place to place, so that most blocks of a model can share one list.

    Node n needs whatever lies at `place[n] + step`, for each of `steps[first[n] : last[n]]`.
    """

    first: Ints
    last: Ints
    steps: Ints
    place: Ints
    node_at: Ints  # one more than the node at each place, and 0 where there is none

    @classmethod
    def of(cls, pairs: Ints, nodes: int) -> Needs:
        return cls.along(Arcs.of(pairs, nodes))

    @classmethod
    def along(cls, arcs: Arcs) -> Needs:
        (starts, ends), place = arcs, np.arange(len(arcs.starts) - 1, dtype=np.int32)
        return cls(starts[:-1], starts[1:], ends - np.repeat(place, np.diff(starts)), place, place + 1)

    def pairs(self) -> Ints:
        pairs = np.empty((int((self.last - self.first).sum()), 2), np.int32)
        return pairs[: _list_needs(self, pairs)]


def between(pairs: Ints, unit: Ints) -> Ints:
    """The distinct arcs between different units, sorted, from the arcs of their blocks."""
    count = int(unit.max(initial=0)) + 1
    lower, upper = unit[pairs[:, 0]], unit[pairs[:, 1]]
    keys = np.sort((lower.astype(np.int64) * count + upper)[lower != upper])
    return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], count))


def without_shortcuts(pairs: Ints, level: Ints) -> Ints:
    """Sorted arcs that all lead to a higher level, less those that a chain of others implies."""
    needed, count = np.ones(len(pairs), bool), len(level)
    _mark_shortcuts(Arcs.of(pairs, count), level, needed, np.full(count, -1), np.empty(count + 1, np.int64))
    return pairs[needed]


def rings(pairs: Ints, nodes: int) -> Ints:
    """A label for each node, which those that hold each other down share."""
    graph = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(nodes, nodes))
    return connected_components(graph, connection="strong")[1].astype(np.int64)


@inlined
def needed_at(node_at: Ints, place: int, step: int) -> int:
    """Unsigned numbers spare a test at each look-up."""
    return np.uint32(node_at[np.uint64(place + step)])  # type: ignore[return-value]


@kernel
def _list_needs(needs: Needs, pairs: Ints) -> int:
    count = 0
    for node in range(len(needs.place)):
        for step in range(needs.first[node], needs.last[node]):
            other = needed_at(needs.node_at, needs.place[node], needs.steps[step])
            if other:
                pairs[count, 0], pairs[count, 1] = node, other - 1
                count += 1
    return count


@kernel
def _mark_shortcuts(arcs: Arcs, level: Ints, needed: Bools, reached_from: Ints, stack: Ints) -> None:
    for node in range(len(level)):
        top = level[node]
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            top = max(top, level[arcs.ends[arc]])
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            stack[0], size = arcs.ends[arc], 1
            while size:
                size -= 1
                link = stack[size]
                for onward in range(arcs.starts[link], arcs.starts[link + 1]):
                    end = arcs.ends[onward]
                    if level[end] <= top and reached_from[end] != node:
                        reached_from[end], stack[size] = node, end
                        size += 1
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            needed[arc] = reached_from[arcs.ends[arc]] != node
