"""The moves that the annealing tries, written in a journal: some blocks change cut, or a cut changes period."""

from __future__ import annotations

from ..model.neighbourhood import EDGES
from ..runtime.compiled import inlined, uniform
from .shapes import NONE, Ground, Sketch, list_square

WEST, SOUTH = 2, 3
MOST_WITH_STRANDED = 10  # blocks in a move


@inlined
def random_below(sketch: Sketch, count: int) -> int:
    return int((1 - uniform(sketch.luck)) * count)


@inlined
def note(sketch: Sketch, length: int, block: int, target: int, period: int) -> int:
    """The block takes its new period at once, and its new cut only if the move gets that far."""
    entry, own = sketch.journal[length], sketch.blocks[block]
    entry.block, entry.source, entry.target, entry.period = block, own.cut, target, sketch.period[block]
    own.seen, sketch.period[block] = sketch.tally[0].visit, period
    return length + 1


@inlined
def is_noted(sketch: Sketch, block: int) -> bool:
    return sketch.blocks[block].seen == sketch.tally[0].visit


@inlined
def note_cut(sketch: Sketch, length: int, cut: int, target: int, period: int) -> int:
    block = sketch.cuts[cut].first
    while block != NONE:
        length = note(sketch, length, block, target, period)
        block = sketch.blocks[block].next
    return length


@inlined
def _note_patch(ground: Ground, sketch: Sketch, block: int, size: int, roams: bool, target: int, period: int) -> int:
    """Grows a patch from a block, inside its cut unless it `roams`."""
    cut, length = sketch.blocks[block].cut, note(sketch, 0, block, target, period)
    for _ in range(6 * (size - 1)):
        pick = random_below(sketch, EDGES * length)
        beside = ground.neighbours[sketch.journal[pick // EDGES].block, pick % EDGES]
        if beside != NONE and not is_noted(sketch, beside) and (roams or sketch.blocks[beside].cut == cut):
            length = note(sketch, length, beside, target, period)
            if length == size:
                break
    return length


@inlined
def _note_square(ground: Ground, sketch: Sketch, block: int, target: int, period: int) -> int:
    """The blocks of some square around a block that are not yet in the target cut."""
    for side in (WEST, SOUTH):
        for _ in range(random_below(sketch, ground.min_width)):
            block = block if block == NONE else ground.neighbours[block, side]
    length = 0
    if list_square(ground, sketch, block, NONE):
        for cell in range(ground.min_width**2):
            if sketch.blocks[sketch.queue[cell]].cut != target:
                length = note(sketch, length, sketch.queue[cell], target, period)
    return length


@inlined
def _stays(sketch: Sketch, block: int, cut: int) -> bool:
    return sketch.blocks[block].cut == cut and not is_noted(sketch, block)


@inlined
def _note_stranded(ground: Ground, sketch: Sketch, length: int, target: int, period: int) -> int:
    """The blocks that the move would leave in no 2 x 2 square of their cut go with it."""
    done = 0
    while done < length < MOST_WITH_STRANDED:
        entry, done = sketch.journal[done], done + 1
        for side in range(EDGES):
            block, is_held = ground.neighbours[entry.block, side], False
            if not _stays(sketch, block, entry.source):
                continue
            for way in range(EDGES):
                is_held |= (
                    _stays(sketch, ground.neighbours[block, way], entry.source)
                    and _stays(sketch, ground.neighbours[block, (way + 1) % EDGES], entry.source)
                    and _stays(sketch, ground.neighbours[block, way + EDGES], entry.source)
                )
            if not is_held:
                length = note(sketch, length, block, target, period)
    return length


@inlined
def _note_exchange(ground: Ground, sketch: Sketch, length: int, cut: int, gives: bool) -> int:
    """Some block on a cut's border leaves it, or else joins it."""
    for _ in range(4):
        inner, pick = sketch.cuts[cut].first, random_below(sketch, EDGES * sketch.cuts[cut].size)
        for _ in range(pick // EDGES):
            inner = sketch.blocks[inner].next
        outer = ground.neighbours[inner, pick % EDGES]
        other = sketch.blocks[outer].cut
        if other != NONE and other != cut and not is_noted(sketch, inner) and not is_noted(sketch, outer):
            target = other if gives else cut
            return note(sketch, length, inner if gives else outer, target, sketch.cuts[target].period)
    return length


@inlined
def propose(ground: Ground, sketch: Sketch, block: int, never: int) -> int:
    """Returns the length of the journal, which is 0 for no move."""
    bits, cut = random_below(sketch, 1 << 16), sketch.blocks[block].cut
    kind, home = bits & 15 if ground.places[block].placeable else 15, sketch.cuts[cut]
    fresh = sketch.spare[sketch.tally[0].spare - 1]
    if kind < 12:
        target = sketch.blocks[ground.neighbours[block, (bits >> 4) & 3]].cut
        if target == NONE or target == cut:
            return 0
        period = sketch.cuts[target].period
        is_idle = period == home.period and sketch.cuts[target].destination == home.destination
        if is_idle and (bits >> 8) & 1 and not home.strain + sketch.cuts[target].strain:
            return 0  # it only makes room for other moves, and need not be tried so often
        target = fresh if period == never else target
    else:
        change, target = (bits >> 4) & 15, cut if kind == 15 else fresh
        period = random_below(sketch, never + 1) if change == 15 else home.period + change % 3 - 1
    if not 0 <= period <= never or period == home.period == never:
        return 0
    if kind == 15 or kind == 11:
        return note_cut(sketch, 0, cut, target, period)
    is_square = ground.min_width > 1 and kind & 1 == 1
    if is_square:
        length = _note_square(ground, sketch, block, target, period)
    else:
        size = 1 if kind < 9 else 2 + random_below(sketch, ground.min_size) if kind < 12 else ground.min_size
        length = _note_patch(ground, sketch, block, size, kind > 12, target, period)
    if ground.min_width > 1 and (bits >> 10) & 1:
        length = _note_stranded(ground, sketch, length, target, period)
    elif kind < 4 and not is_square:
        # A cut that has no block to spare takes another, or else the target passes one on.
        gives = target != fresh and (bits >> 9) & 1 == 1
        length = _note_exchange(ground, sketch, length, target if gives else cut, gives)
    return length
