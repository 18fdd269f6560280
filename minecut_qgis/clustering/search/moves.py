"""The annealer's moves.

Most cuts are full in a good solution, so a block that enters a full cut pushes another out, in a short
chain. Under a width rule a cut may also stamp a whole square, which shifts a strip of its border. Without
one, a new cut may be seeded around a block that loses money. Mergers undo the cuts that do not pay.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Ints
from ...model.neighbourhood import EDGES
from ...runtime.compiled import inlined
from ..methods.window import clear_piece
from .draft import (
    EXITS,
    HARMLESS_REMOVAL,
    LEFTOVER,
    LEFTOVER_STRAIN,
    OUTSIDE,
    QUADS,
    Draft,
    loss_change,
    pair_change,
    pattern,
    relabel,
    relink,
)
from .ground import Ground, as_int, pair_of

# One block goes from the cut `source` to the cut `target`.
STEP = np.dtype([(name, np.uint32) for name in ("block", "source", "target")])
# A block may cross a border alone, in a square or with its whole cut; be left over; jump to any cut; or start a
# cut, alone or with others.
CROSS, STAMP, MERGE, SHED, JUMP, FOUND, SEED = range(7)
LONGEST_CHAIN = 3
MOST_LOOKS = 7
DETOUR = 0.3  # what a chain is expected to lose by entering another full cut
LARGEST_SEED, SEED_LOOKS = 16, 6
SHORT_COUNT_STRAIN = 8.0
EDGE_BITS = 0b1111


class Terms(NamedTuple):
    """A move is made if pairs * its pair sums - values * its loss - price * its strain reaches what is needed."""

    pairs: float  # the weight of similarity
    values: float  # the weight of money lost to ore loss and dilution
    price: float  # of a unit of strain
    needed: float  # the least gain, drawn by lot: heat lets it fall below 0


@inlined
def random_bits(state: Ints) -> int:
    """62 bits from SplitMix64, which is the same on every platform, and does not wait for its last result."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    x = (state[0] ^ state[0] >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ x >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return as_int((x ^ x >> np.uint64(31)) >> np.uint64(2))


@inlined
def pick(bits: int, count: int) -> int:
    return ((bits & 0xFFFFFF) * count) >> 24


@inlined
def _add_step(ground: Ground, draft: Draft, move: Array, length: int, block: int, target: int) -> float:
    """Appends a step to the move, and returns the change in pair sums that it brings after the earlier ones."""
    source = as_int(draft.label[block])
    change = pair_change(ground.clash, draft, block, source, target)
    for index in range(length if len(ground.pairs) else 0):
        earlier = move[index]
        joined = (target != LEFTOVER) * ((earlier.target == target) - (earlier.source == target))
        parted = (source != LEFTOVER) * ((earlier.target == source) - (earlier.source == source))
        change += (joined - parted) * pair_of(ground, block, as_int(earlier.block))
    step = move[length]
    step.block, step.source, step.target = block, source, target
    return change


@inlined
def _way_out(ground: Ground, draft: Draft, move: Array, length: int, terms: Terms, state: Ints) -> tuple[int, int]:
    """The most promising of a few blocks that could leave the full cut that a chain has reached, and where to."""
    origin, last = move[0].source, move[length - 1]
    full = as_int(last.target)
    best, best_block, best_target, own = -np.inf, 0, OUTSIDE, draft.cuts[full]
    bits, is_urgent = random_bits(state), terms.price * draft.cuts[origin].strain > 1
    detour = -np.inf if length + 1 == LONGEST_CHAIN else -DETOUR
    # Looks vary in number, or the same best exit would always be taken, even if it never works.
    for look in range(MOST_LOOKS - (bits >> 40) % (MOST_LOOKS - 1)):
        way = as_int(draft.exits[full, (bits + look) % EXITS])
        if is_urgent and look % 2:
            way = draft.members[full, pick(random_bits(state), as_int(own.size))] * EDGES + (bits >> 8 + look) % EDGES
        block = way // EDGES
        target = as_int(draft.label[ground.neighbours[block, way % EDGES]])
        gain = pair_change(ground.clash, draft, block, full, target)
        # It parts from the block that has just come in, and does not meet it where that one came from.
        gain = terms.pairs * (gain - (1 + (target == last.source)) * pair_of(ground, as_int(last.block), block))
        if ground.regret.shape[1]:
            regret = ground.regret[block]
            gain += terms.values * (regret[own.destination] - regret[draft.cuts[target].destination])
        gain += 0.0 if (target == origin) | (draft.cuts[target].size < ground.max_size) else detour
        is_free = HARMLESS_REMOVAL[draft.blocks[block].pattern] | (not ground.connected)
        is_open = (draft.label[block] == full) & (target != full) & (target != OUTSIDE) & (target != move[0].target)
        is_better = is_free & is_open & (gain > best)
        best = gain if is_better else best
        best_block = block if is_better else best_block
        best_target = target if is_better else best_target
    return best_block, best_target


@inlined
def propose_chain(
    ground: Ground, draft: Draft, move: Array, block: int, target: int, terms: Terms, state: Ints
) -> tuple[int, float]:
    """The length of a chain of steps and its change in pair sums; length 0 once it cannot gain what is needed."""
    origin = draft.label[block]
    pairs, loss, relief = 0.0, 0.0, draft.cuts[origin].strain
    for length in range(LONGEST_CHAIN):
        source, own = as_int(draft.label[block]), draft.cuts[target]
        pairs += _add_step(ground, draft, move, length, block, target)
        loss += loss_change(ground.regret, draft, source, block, -1.0)
        loss += loss_change(ground.regret, draft, target, block, 1.0)
        relief += own.strain * (target != origin)
        if ground.wide[block] and target != LEFTOVER:
            relief -= not QUADS[pattern(ground.neighbours, draft.label, block, target)]
        if (pairs < -ground.clash / 2) | (
            terms.pairs * pairs - terms.values * loss + terms.price * relief < terms.needed
        ):
            break
        has_room = (own.size < ground.max_size) & (own.tonnes + ground.tonnes[block] <= ground.max_tonnes)
        if has_room | (target == origin):
            return length + 1, pairs
        if length + 1 < LONGEST_CHAIN:
            block, target = _way_out(ground, draft, move, length + 1, terms, state)
            if target == OUTSIDE:
                break
    return 0, 0.0


@inlined
def propose_stamp(
    ground: Ground, draft: Draft, move: Array, corner: int, target: int, terms: Terms
) -> tuple[int, float]:
    """Likewise for the steps that give a cut the whole square at a corner."""
    own = draft.cuts[target]
    length, pairs, loss, relief, last = 0, 0.0, 0.0, own.strain, OUTSIDE
    for cell in range(ground.squares.shape[1] if corner < len(ground.wide) else 0):
        block = as_int(ground.squares[corner, cell])
        source = as_int(draft.label[block])
        if source != target:
            if own.size + length >= ground.max_size or pairs < -ground.clash / 2:
                return 0, 0.0
            pairs += _add_step(ground, draft, move, length, block, target)
            loss += loss_change(ground.regret, draft, source, block, -1.0)
            loss += loss_change(ground.regret, draft, target, block, 1.0)
            relief += draft.cuts[source].strain * (source != last or source == LEFTOVER)
            length, last = length + 1, source
    if pairs < -ground.clash / 2 or terms.pairs * pairs - terms.values * loss + terms.price * relief < terms.needed:
        return 0, 0.0
    return length, pairs


@inlined
def propose_seed(ground: Ground, draft: Draft, move: Array, block: int, target: int, state: Ints) -> tuple[int, float]:
    """Likewise for a new cut of the least size, grown around a block at the least cost to its best destination."""
    destination, pairs, tonnes = 0, 0.0, 0.0
    saving = ground.regret[block, draft.cuts[draft.label[block]].destination]
    while ground.regret[block, destination]:
        destination += 1
    for length in range(min(LARGEST_SEED, ground.max_size)):
        pairs += _add_step(ground, draft, move, length, block, target)
        tonnes += ground.tonnes[block]
        if length + 1 >= ground.min_size and tonnes >= ground.min_tonnes:
            return (length + 1) * (pairs > -ground.clash / 2), pairs
        least = np.inf
        for _ in range(SEED_LOOKS):
            bits = random_bits(state)
            other = as_int(ground.neighbours[move[pick(bits, length + 1)].block, (bits >> 24) % EDGES])
            is_new = draft.label[other] != OUTSIDE
            for index in range(length + 1):
                is_new &= move[index].block != other
            if is_new:
                regret = ground.regret[other]
                cost = regret[destination] - regret[draft.cuts[draft.label[other]].destination]
                if cost < least:
                    least, block = cost, other
        saving -= least
        if saving <= 0:
            break
    return 0, 0.0


@inlined
def propose_merger(ground: Ground, draft: Draft, move: Array, source: int, target: int) -> tuple[int, float]:
    """Likewise for the steps that give the whole of a small cut to another."""
    size, pairs = as_int(draft.cuts[source].size), 0.0
    if size > len(move) or size + draft.cuts[target].size > ground.max_size:
        return 0, 0.0
    for slot in range(size):
        step = move[slot]
        step.block, step.source, step.target = draft.members[source, slot], source, target
        pairs += draft.link[target, step.block] - ground.clash * draft.cuts[target].size
    return size * (pairs > -ground.clash / 2), pairs


@inlined
def _keeps_connected(ground: Ground, draft: Draft, block: int, target: int, must_touch: bool) -> bool:
    if draft.label[block] != LEFTOVER and not HARMLESS_REMOVAL[draft.blocks[block].pattern]:
        return False
    if not must_touch or target == LEFTOVER or not draft.cuts[target].size:
        return True
    return pattern(ground.neighbours, draft.label, block, target) & EDGE_BITS != 0


@inlined
def _has_new_neck(ground: Ground, draft: Draft, cut: int, queue: Ints) -> bool:
    own = draft.cuts[cut]
    if own.lobes <= own.accepted_lobes or own.lobes > 1:
        return own.lobes > own.accepted_lobes
    # A hole has gone or a neck has come, and only a walk over the squares can tell which.
    for slot in range(own.size):
        if draft.owner[draft.members[cut, slot]] == cut:
            reached = clear_piece(ground.neighbours, draft.owner, as_int(draft.members[cut, slot]), queue)
            for place in range(reached):
                draft.owner[queue[place]] = cut
            return reached < own.squares
    return False


@inlined
def attempt(
    ground: Ground, draft: Draft, move: Array, kind: int, terms: Terms, cuts: int, counts: Ints, queue: Ints
) -> int:
    """Makes the move if it is allowed, and its loss and strain leave it what is needed. Returns the number of cuts."""
    strain, loss, done, count = 0.0, 0.0, 0, cuts
    must_check = ground.connected and kind != MERGE
    while done < len(move):
        step = move[done]
        block, source, target = as_int(step.block), draft.cuts[step.source], draft.cuts[step.target]
        if must_check and not _keeps_connected(ground, draft, block, as_int(step.target), kind != STAMP):
            break
        strain_before, loss_before = source.strain + target.strain, source.loss + target.loss
        relabel(ground, draft, block, as_int(step.target))
        strain += source.strain + target.strain - strain_before
        strain += LEFTOVER_STRAIN * ((step.target == LEFTOVER) - (step.source == LEFTOVER))
        loss += source.loss + target.loss - loss_before
        count += (target.size == 1) - ((step.source != LEFTOVER) & (source.size == 0))
        done += 1
    strain += SHORT_COUNT_STRAIN * (max(counts[0] - count, 0) - max(counts[0] - cuts, 0))
    accepted = done == len(move) and -terms.values * loss - terms.price * strain >= terms.needed
    accepted &= count <= max(counts[1], cuts)
    for index in range(2 * done if accepted else 0):
        cut = as_int(move[index // 2].target if index % 2 else move[index // 2].source)
        own = draft.cuts[cut]
        accepted &= (own.size <= ground.max_size) & (own.tonnes <= ground.max_tonnes) & (own.loss < ground.bar / 2)
        if ground.width > 1 and ground.connected and accepted:
            accepted = not _has_new_neck(ground, draft, cut, queue)
    for index in range(done - 1, -1, -1):
        step = move[index]
        if accepted:
            relink(ground, draft, as_int(step.block), as_int(step.source), as_int(step.target))
            source, target = draft.cuts[step.source], draft.cuts[step.target]
            source.accepted_lobes, target.accepted_lobes = source.lobes, target.lobes
        else:
            relabel(ground, draft, as_int(step.block), as_int(step.source))
    return count if accepted else cuts
