"""The most valuable set of nodes that holds all that its members need, by Hochbaum's pseudoflow.

Nodes hang in trees, and each tree's gain or loss lies at its root. A tree with a gain hangs itself on a node that it
needs, and pays towards that tree's root. It breaks where a branch would have to take back more than it has paid. Only
the arcs of the trees carry anything, so no other is ever stored.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bools, Floats, Ints
from ..model.arcs import Needs, needed_at
from ..runtime.compiled import inlined, kernel

# The flow is in whole numbers. The gains add up to this many bits, which is all that a float holds.
_BITS = 52
NONE = 0  # nodes count from 1
SETTLED = 2**31 - 1  # the label of a node that can pay no one, or that takes no part
# `amount` is a root's gain, or what the arc to a node's parent carries: to the parent if `pays`, and else from it.
# Children are a list, through `next` and `previous`, and so are the roots with a gain that share a label.
# `scan` is the child to search next, and `tried` counts the needs that are known to be no use at this label.
NODE = np.dtype(
    [("amount", np.int64)]
    + [(name, np.uint32) for name in ("parent", "child", "next", "previous", "scan", "tried")]
    + [("pays", np.bool_)],
    align=True,
)
# How many nodes have a label, and the first of its roots with a gain.
RUNG = np.dtype([(name, np.uint32) for name in ("count", "head")])


class _Forest(NamedTuple):
    nodes: Array  # NODE
    label: Ints  # no more than the steps from a node to a loss that is still unpaid
    rungs: Array  # RUNG, by label


def best_closure(weights: Floats, needs: Needs, among: Bools | None = None) -> Bools:
    """The smallest of the best sets. A weight of -inf keeps a node out. Nodes not `among` these are as if absent."""
    count, weights = len(weights), weights if among is None else np.where(among, weights, 0.0)
    chosen = np.zeros(count + 1, bool)
    if gains := float(weights[weights > 0].sum()):
        forest = _Forest(np.zeros(count + 1, NODE), np.zeros(count + 1, np.uint32), np.zeros(count + 3, RUNG))
        # No loss above all the gains is ever paid, so its size must not coarsen the scale.
        forest.nodes["amount"][1:] = np.rint(np.ldexp(np.maximum(weights, -2 * gains), _BITS - math.frexp(gains)[1]))
        is_absent = np.append(True, np.zeros(count, bool) if among is None else ~among)
        forest.label[is_absent], chosen[:] = SETTLED, is_absent
        _flow(forest, needs)
        _choose(forest.nodes, needs, chosen, forest.label)
        chosen &= ~is_absent
    return chosen[1:]


@inlined
def _push(forest: _Forest, root: int) -> None:
    rung = forest.rungs[forest.label[root]]
    forest.nodes[root].next, rung.head = rung.head, root


@inlined
def _pop(forest: _Forest, label: int) -> int:
    root = forest.rungs[label].head
    forest.rungs[label].head = forest.nodes[root].next
    return root


@inlined
def _raise(forest: _Forest, node: int) -> None:
    forest.rungs[forest.label[node]].count -= 1
    forest.label[node] += 1
    forest.rungs[forest.label[node]].count += 1
    forest.nodes[node].tried = 0


@inlined
def _hang(nodes: Array, node: int, parent: int) -> None:
    own = nodes[node]
    own.parent, own.previous, own.next = parent, NONE, nodes[parent].child
    nodes[own.next].previous, nodes[parent].child = node, node


@inlined
def _cut_loose(nodes: Array, node: int) -> None:
    own = nodes[node]
    if own.previous:
        nodes[own.previous].next = own.next
    else:
        nodes[own.parent].child = own.next
    nodes[own.next].previous, own.parent = own.previous, NONE


@inlined
def _needed_below(forest: _Forest, needs: Needs, node: int) -> int:
    """A node that this one needs, and whose label is one less."""
    own, first, place = forest.nodes[node], needs.first[node - 1], needs.place[node - 1]
    wanted = forest.label[node] - 1
    for step in range(first + own.tried, needs.last[node - 1]):
        other = needed_at(needs.node_at, place, needs.steps[np.uint64(step)])
        if forest.label[other] == wanted:
            own.tried = step - first + 1
            return other
    return NONE


@inlined
def _merge(forest: _Forest, root: int, node: int, needed: int) -> None:
    """Turns the tree over so that it hangs on the needed node, and pays the root's gain along the way there and on."""
    nodes, gain = forest.nodes, forest.nodes[root].amount
    parent, carried, pays = needed, 0, True
    while node:
        own = nodes[node]
        onward, amount, paid = own.parent, own.amount, own.pays
        if onward:
            _cut_loose(nodes, node)
        _hang(nodes, node, parent)
        own.amount, own.pays = carried, pays
        node, parent, carried, pays = onward, node, amount, not paid
    node = root
    while nodes[node].parent and gain:
        own = nodes[node]
        parent = own.parent
        if own.pays or own.amount >= gain:
            own.amount += gain if own.pays else -gain
        else:
            _cut_loose(nodes, node)
            own.amount, gain = gain - own.amount, own.amount
            _push(forest, node)
        node = parent
    if gain:
        before = nodes[node].amount
        nodes[node].amount += gain
        if before <= 0 < before + gain:
            _push(forest, node)


@inlined
def _next_to_search(forest: _Forest, node: int) -> int:
    """Depth first, among the nodes of one label. Each is raised once nothing under it is left."""
    nodes, label = forest.nodes, forest.label[node]
    nodes[node].scan = nodes[node].child
    while node:
        child = nodes[node].scan
        while child and forest.label[child] != label:
            child = nodes[child].next
        if child:
            nodes[node].scan = nodes[child].next
            return child
        _raise(forest, node)
        node = nodes[node].parent
    return NONE


@inlined
def _search(forest: _Forest, needs: Needs, root: int) -> None:
    """Merges the tree with another, or else raises all its nodes that have the root's label."""
    node, needed = root, NONE
    while node and not needed:
        needed = _needed_below(forest, needs, node)
        node = node if needed else _next_to_search(forest, node)
    if needed:
        _merge(forest, root, node, needed)
    else:
        _push(forest, root)


@inlined
def _settle(forest: _Forest, root: int) -> None:
    """For a tree from which no loss can be reached."""
    nodes, node = forest.nodes, root
    while True:
        forest.rungs[forest.label[node]].count -= 1
        forest.label[node] = SETTLED
        if nodes[node].child:
            node = nodes[node].child
            continue
        while node != root and not nodes[node].next:
            node = nodes[node].parent
        if node == root:
            return
        node = nodes[node].next


@kernel
def _flow(forest: _Forest, needs: Needs) -> None:
    """Always takes a root of the highest label."""
    rungs, label = forest.rungs, 0
    for node in range(1, len(forest.nodes)):
        rungs[0].count += forest.label[node] != SETTLED
        if forest.nodes[node].amount > 0:
            _push(forest, node)
    while label or rungs[0].head:
        if not label:
            while rungs[0].head:
                root = _pop(forest, 0)
                _raise(forest, root)
                _push(forest, root)
            label = 1
        elif rungs[label].head and rungs[label - 1].count:
            _search(forest, needs, _pop(forest, label))
            label += rungs[label + 1].head != NONE
        elif rungs[label].head:
            _settle(forest, _pop(forest, label))
        else:
            label -= 1


@inlined
def _visit(chosen: Bools, stack: Ints, size: int, node: int) -> int:
    if chosen[node]:
        return size
    chosen[node], stack[size] = True, node
    return size + 1


@kernel
def _choose(nodes: Array, needs: Needs, chosen: Bools, stack: Ints) -> None:
    """The gains that are left, all that they need, and whatever has paid for any of that."""
    size = 0
    for node in range(1, len(nodes)):
        if nodes[node].amount > 0 and not nodes[node].parent:
            size = _visit(chosen, stack, size, node)
    while size:
        node, size = stack[size - 1], size - 1
        for step in range(needs.first[node - 1], needs.last[node - 1]):
            size = _visit(chosen, stack, size, needs.node_at[needs.place[node - 1] + needs.steps[step]])
        if nodes[node].amount:
            size = _visit(chosen, stack, size, nodes[node].parent)
        child = nodes[node].child
        while child:
            if nodes[child].amount:
                size = _visit(chosen, stack, size, child)
            child = nodes[child].next
