"""Cuts while they are being redrawn: who is in which, and how far each is from the rules."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..model.neighbourhood import EDGES
from ..runtime.compiled import inlined, kernel
from .mine import units_of

NONE = -1
EAST, NORTH = 0, 1
# A `placeable` block needs a cut if it is mined, and a `wide` one a square of the mining width in that cut.
PLACE = np.dtype([("x", np.float64), ("y", np.float64), ("placeable", np.bool_), ("wide", np.bool_)], align=True)
# A cut is a linked list of its blocks. `seen`, `covered` and `corner` hold the number of the last visit
# that reached the block, that found it in a whole square of its cut, and that found it at such a square's first corner.
# `blame` multiplies the strain of its faults, and grows while they last.
MEMBER = np.dtype(
    [(name, np.int32) for name in ("cut", "next", "previous")]
    + [(name, np.int64) for name in ("seen", "covered", "corner")]
    + [("blame", np.float32)],
    align=True,
)
# `first` heads its list of blocks. `strain` is how badly it breaks the rules: 0 if it is valid or never mined.
CUT = np.dtype(
    [(name, np.int32) for name in ("first", "size", "period", "destination")]
    + [("tonnes", np.float64), ("strain", np.float64), ("seen", np.int64)]
)
# What it takes to undo a move: the blocks that it changes, with their old periods, and likewise the cuts.
ENTRY = np.dtype([(name, np.int64) for name in ("block", "source", "target", "period")])
TOUCHED = np.dtype([(name, np.int64) for name in ("cut", "period", "destination")] + [("strain", np.float64)])
# The number of the latest visit, and the height of the stack of empty cuts.
TALLY = np.dtype([("visit", np.int64), ("spare", np.int64)])
FAULT_STRAIN = 0.4
MOST_BLAME = 1000.0


class Ground(NamedTuple):
    """The blocks' places and the rules. A block that no cut can hold has no neighbours."""

    places: np.ndarray  # PLACE
    neighbours: Ints  # of the same zone, in the order of RING
    min_size: int = 1  # blocks in a cut, like the next
    max_size: int = 1
    min_edges: int = 0  # of a block's four edge neighbours, the fewest in its own cut
    min_ring: int = 0  # ... and of all eight
    min_width: int = 1  # the mining width, in blocks
    connected: bool = True  # a cut is one piece, with no neck
    reach: float = 0.0  # the longest distance between two blocks of a cut, in map units
    lightest: float = 0.0  # a cut's tonnes, like the next
    heaviest: float = np.inf
    is_sealed: bool = False  # no move may drag along a block that is not placeable

    @classmethod
    def without_cuts(cls, units: int) -> Ground:
        return cls(np.zeros(units, PLACE), np.full((units, 8), NONE, np.int32))


class Sketch(NamedTuple):
    """Every block is in a cut, if only its own."""

    blocks: np.ndarray  # MEMBER, with a last one that stands for NONE
    period: Ints  # of each block. The slopes are checked against it at every step, so it is kept small and apart.
    cuts: np.ndarray  # CUT
    spare: Ints  # a stack of the empty cuts
    tally: np.ndarray  # one TALLY
    luck: Ints  # the state of the random numbers
    queue: Ints  # scratch, for the blocks of a walk or of a square
    journal: np.ndarray  # ENTRY
    touched: np.ndarray  # TOUCHED


def new_sketch(cut: Ints, rng: np.random.Generator) -> Sketch:
    count = len(cut)
    label = units_of(cut)
    sketch = Sketch(
        np.zeros(count + 1, MEMBER),
        np.zeros(count + 1, np.int16),
        np.zeros(count + 1, CUT),
        np.arange(count, -1, -1),
        np.zeros(1, TALLY),
        rng.integers(1, 2**63, 1, np.uint64),
        np.zeros(count, np.int64),
        np.zeros(count, ENTRY),
        np.zeros(count + 2, TOUCHED),
    )
    sketch.blocks["cut"] = sketch.cuts["first"] = NONE
    sketch.blocks["blame"] = 1
    sketch.tally["spare"] = count - label.max()
    _link_all(sketch, label)
    return sketch


@inlined
def new_visit(sketch: Sketch) -> int:
    sketch.tally[0].visit += 1
    return sketch.tally[0].visit


@inlined
def _link(sketch: Sketch, block: int, cut: int) -> None:
    own, home = sketch.blocks[block], sketch.cuts[cut]
    own.cut, own.previous, own.next = cut, NONE, home.first
    sketch.blocks[home.first].previous = block
    home.first = block
    home.size += 1


@kernel
def _link_all(sketch: Sketch, label: Ints) -> None:
    for block in range(len(label)):
        _link(sketch, block, label[block])


@inlined
def relabel(ground: Ground, sketch: Sketch, block: int, cut: int) -> int:
    """Moves a block to a cut. Returns the change in the number of edges that lie inside cuts."""
    own, bonds = sketch.blocks[block], 0
    for side in range(EDGES):
        beside = sketch.blocks[ground.neighbours[block, side]].cut
        bonds += (beside == cut) - (beside == own.cut)
    home = sketch.cuts[own.cut]
    home.size -= 1
    if home.first == block:
        home.first = own.next
    sketch.blocks[own.previous].next = own.next
    sketch.blocks[own.next].previous = own.previous
    _link(sketch, block, cut)
    return bonds


@inlined
def is_within_reach(ground: Ground, sketch: Sketch, block: int) -> bool:
    """Of every other block of its cut."""
    here, other = ground.places[block], sketch.cuts[sketch.blocks[block].cut].first
    while other != NONE:
        there = ground.places[other]
        if (here.x - there.x) ** 2 + (here.y - there.y) ** 2 > ground.reach * ground.reach:
            return False
        other = sketch.blocks[other].next
    return True


@inlined
def _piece(ground: Ground, sketch: Sketch, start: int, corners: int) -> int:
    """How many blocks of its cut a block reaches across edges; with `corners`, only through those of that visit."""
    visit, cut = new_visit(sketch), sketch.blocks[start].cut
    sketch.queue[0], sketch.blocks[start].seen = start, visit
    done, size = 0, 1
    while done < size:
        for side in range(EDGES):
            block = ground.neighbours[sketch.queue[done], side]
            other = sketch.blocks[block]
            if other.cut == cut and other.seen != visit and (not corners or other.corner == corners):
                other.seen, sketch.queue[size] = visit, block
                size += 1
        done += 1
    return size


@inlined
def list_square(ground: Ground, sketch: Sketch, corner: int, cut: int) -> bool:
    """Puts the square of the least width from this corner in the queue, if it is whole, and in the cut unless NONE."""
    width = ground.min_width
    for cell in range(width * width):
        block = corner
        if cell >= width:
            block = ground.neighbours[sketch.queue[cell - width], NORTH]
        elif cell:
            block = ground.neighbours[sketch.queue[cell - 1], EAST]
        if block == NONE or (cut != NONE and sketch.blocks[block].cut != cut):
            return False
        sketch.queue[cell] = block
    return True


@inlined
def _has_neck(ground: Ground, sketch: Sketch, cut: int, visit: int) -> bool:
    """Also marks the blocks that the cut's squares cover."""
    corners, last, block = 0, NONE, sketch.cuts[cut].first
    while block != NONE:
        if list_square(ground, sketch, block, cut):
            sketch.blocks[block].corner, corners, last = visit, corners + 1, block
            for cell in range(ground.min_width**2):
                sketch.blocks[sketch.queue[cell]].covered = visit
        block = sketch.blocks[block].next
    return ground.connected and corners > 1 and _piece(ground, sketch, last, visit) < corners


@inlined
def strain_of(ground: Ground, sketch: Sketch, cut: int, growth: float) -> float:
    """0 for a valid cut, and inf for one too large or in pieces. The blame of each block at fault grows by a factor.

    A fault that persists thus gets dear, while its neighbours stay free to give way.
    """
    first, size = sketch.cuts[cut].first, sketch.cuts[cut].size
    if not ground.places[first].placeable:
        return 0.0
    weight = sketch.cuts[cut].tonnes
    if (
        size > ground.max_size
        or weight > ground.heaviest
        or (ground.connected and _piece(ground, sketch, first, 0) < size)
    ):
        return np.inf
    visit = new_visit(sketch)
    has_neck = ground.min_width > 1 and _has_neck(ground, sketch, cut, visit)
    # In this form, two small cuts always gain by merging.
    fill = min(size / ground.min_size, weight / ground.lightest if weight < ground.lightest else 1.0)
    shared = max(1 - fill, 0.0) + FAULT_STRAIN * ((fill < 1) + has_neck) / size
    block, strain = first, 0.0
    while block != NONE:
        own, edges, corners = sketch.blocks[block], 0, 0
        for side in range(EDGES):
            edges += sketch.blocks[ground.neighbours[block, side]].cut == cut
            corners += sketch.blocks[ground.neighbours[block, side + EDGES]].cut == cut
        is_lonely = (edges < ground.min_edges) | (edges + corners < ground.min_ring)
        is_narrow = ground.places[block].wide & (own.covered != visit)
        fault = shared + FAULT_STRAIN * (is_lonely + is_narrow)
        if fault:
            own.blame = min(own.blame * growth, MOST_BLAME)
            strain += fault * own.blame
        block = own.next
    return strain
