"""Finds the blocks that no valid cut can hold, before any search."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Ints
from ...model import neighbourhood
from ...model.bench import Bench
from .rules import Rules


def peel(bench: Bench, rules: Rules, neighbours: Ints, wide: Bools) -> np.ndarray:
    """The reason for each block that must be left over, and "" for the others."""
    reasons = np.full(len(bench), "", object)
    remaining = bench.eligible.copy()

    def remove(blocks: Bools, reason: str) -> None:
        reasons[blocks & remaining] = reason
        remaining[blocks] = False

    if bench.values.shape[1]:
        remove(np.isfinite(bench.values).sum(axis=1) == 0, "barred from every destination")
    remove(bench.tonnes > rules.heaviest, "heavier than MAX_TONNES")
    before = -1
    while before != (before := int(remaining.sum())):
        around = neighbourhood.within(neighbours, np.where(remaining, bench.zone, -1))
        remove(lacks_neighbours(around, rules), "too few neighbours")
        if wide.any():
            remove(wide & ~neighbourhood.in_squares(around, rules.min_width), "no room for MIN_WIDTH")
        if remaining.sum() < before:
            continue
        piece = neighbourhood.pieces(around) if rules.connected else bench.zone
        remove(np.bincount(piece, remaining)[piece] < rules.min_size, "island below MIN_SIZE")
        remove(np.bincount(piece, remaining * bench.tonnes)[piece] < rules.lightest, "island below MIN_TONNES")
    return reasons


def lacks_neighbours(around: Ints, rules: Rules) -> Bools:
    present = around >= 0
    too_few_edges = present[:, : neighbourhood.EDGES].sum(axis=1) < rules.min_edge_neighbours
    return too_few_edges | (present.sum(axis=1) < rules.min_neighbours)
