"""The cuts of a ground while they are being searched, with running totals that make a move cheap.

A draft always respects the diameter, zones, connectivity, barred destinations and the maximum size and
tonnes. The other rules may be broken for a while; a cut's strain counts how badly.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Floats, Ints
from ...model import neighbourhood
from ...model.neighbourhood import EDGES, RING
from ...runtime.compiled import inlined, kernel
from .ground import PATTERNS, Ground, as_int

OUTSIDE, LEFTOVER, FIRST_CUT = 0, 1, 2  # the labels of "no block", of blocks in no cut, and of the first cut
LEFTOVER_STRAIN = 0.9  # just under one fault, so that a block that cannot be placed ends up left over
NECK_STRAIN = 2
EXITS = 8
MOST_SPARE_LINKS = 1_000_000

BLOCK = np.dtype(
    [
        ("pattern", np.uint32),  # its neighbours in its own cut
        ("cover", np.int32),  # the whole squares of its cut that hold it; 1 more if it needs none
        ("slot", np.uint32),  # its place in `members`
        ("tally", np.int64),  # the sum of `_token` over the square that it is the corner of
    ],
    align=True,
)
CUT = np.dtype(
    # `loss` is the money lost to ore loss and dilution at `destination`, its best.
    [(name, np.float64) for name in ("tonnes", "loss", "strain")]
    # `faults` counts blocks short of neighbours or of width, and `squares` its whole squares of the mining width.
    # `lobes` is the Euler number of the corners of its squares: their pieces less their holes.
    # `accepted_lobes` is that number before the move in hand, and `next_exit` the slot of `exits` to fill next.
    + [(name, np.int32) for name in ("size", "faults", "squares", "lobes", "accepted_lobes")]
    + [("destination", np.uint32), ("next_exit", np.uint32)],
    align=True,
)


class Draft(NamedTuple):
    label: Ints  # each block's cut, or LEFTOVER
    owner: Ints  # the cut that has the whole square at each corner, or OUTSIDE
    blocks: Array  # BLOCK
    cuts: Array  # CUT
    members: Ints  # [cut, slot]: its blocks, in no order
    exits: Ints  # the latest promising ways out of each cut, as block * EDGES + side; they may be out of date
    link: Floats  # [cut, block]: the sum of the block's allowed pairs with the cut, plus a clash for each
    loss: Floats  # [cut, destination]: the sum of its blocks' regrets


def new_draft(ground: Ground, labels: Ints, fewest_cuts: int = 0) -> Draft:
    """A draft from labels 0, 1, ... with -1 for leftover, and with room for further cuts."""
    count = len(labels)
    unsettled = int(np.count_nonzero(labels < 0) + np.count_nonzero(ground.stake) // 8)
    cuts = (
        FIRST_CUT
        + max(int(labels.max()), fewest_cuts)
        + 5
        + min(unsettled // ground.min_size, MOST_SPARE_LINKS // count)
    )
    draft = Draft(
        label=np.append(np.full(count, LEFTOVER), OUTSIDE).astype(np.uint32),
        owner=np.full(count + 1, OUTSIDE, np.uint32),
        blocks=np.zeros(count + 1, BLOCK),
        cuts=np.zeros(cuts, CUT),
        members=np.zeros((cuts, ground.max_size + 4), np.uint32),
        exits=np.zeros((cuts, EXITS), np.uint32),
        link=np.zeros((cuts, count)),
        loss=np.zeros((cuts, ground.regret.shape[1])),
    )
    draft.blocks["cover"][:-1], draft.blocks["tally"] = ~ground.wide, ground.width**2 * _token(LEFTOVER)
    draft.cuts["strain"][LEFTOVER] = LEFTOVER_STRAIN
    _assign(ground, draft, np.where(labels < 0, LEFTOVER, labels + FIRST_CUT).astype(np.int64))
    draft.cuts["accepted_lobes"] = draft.cuts["lobes"]
    return draft


def labels_of(draft: Draft) -> Ints:
    return draft.label[:-1].astype(np.int64) - FIRST_CUT


def _harmless_removals() -> Bools:
    """For each pattern of a block's eight neighbours, whether its edge neighbours stay joined without it."""
    rings = np.array(RING) + 4 * np.arange(256)[:, None, None]
    piece = neighbourhood.pieces(neighbourhood.neighbours(rings.reshape(-1, 2), PATTERNS.ravel())).reshape(256, 8)
    return np.array([len(set(piece[code, :EDGES][PATTERNS[code, :EDGES]])) <= 1 for code in range(256)])


HARMLESS_REMOVAL = _harmless_removals()
# For each pattern, the 2 x 2 squares that the block completes, and what it adds to an Euler number.
QUADS = (PATTERNS[:, :EDGES] & np.roll(PATTERNS[:, :EDGES], -1, axis=1) & PATTERNS[:, EDGES:]).sum(axis=1)
EULER = 1 - PATTERNS[:, :EDGES].sum(axis=1) + QUADS


@inlined
def _token(label: int) -> int:
    """The tokens of n labels add up to n times one of them only if all are alike, for their variance is then 0."""
    return label + (label * label << 24)


@inlined
def pattern(neighbours: Ints, labels: Ints, block: int, cut: int) -> int:
    """A bit for each of the block's neighbours that is in the cut."""
    bits = 0
    for side in range(8):
        bits |= (labels[neighbours[block, side]] == cut) << side
    return bits


@inlined
def loss_change(regret: Floats, draft: Draft, cut: int, block: int, sign: float) -> float:
    """What the cut's loss grows by once the block has joined (1) or left (-1)."""
    least = np.inf
    for destination in range(regret.shape[1]):
        least = min(least, draft.loss[cut, destination] + sign * regret[block, destination])
    return least - draft.cuts[cut].loss if cut != LEFTOVER and regret.shape[1] else 0.0


@inlined
def pair_change(clash: float, draft: Draft, block: int, source: int, target: int) -> float:
    """What the pair sums gain by a block's move, less a clash for each block that it may not join."""
    more_partners = draft.cuts[target].size - draft.cuts[source].size + (source != LEFTOVER)
    return draft.link[target, block] - draft.link[source, block] - clash * more_partners


@inlined
def _count_squares(ground: Ground, draft: Draft, block: int, cut: int, sign: int) -> int:
    """Takes the block out of (-1) or puts it into (1) its squares. Returns the change in the cut's narrow blocks."""
    places, token, totals = ground.squares.shape[1], _token(cut), draft.cuts[cut]
    narrow = sign * (draft.blocks[block].cover == 0) if sign > 0 else 0
    for place in range(places):
        corner = ground.squares_of[block, place]
        square = draft.blocks[corner]
        fullest = square.tally + (token if sign > 0 else 0)
        square.tally += sign * token
        if fullest == places * token and cut != LEFTOVER and corner < len(ground.wide):
            draft.owner[corner] = cut if sign > 0 else OUTSIDE
            totals.squares += sign
            totals.lobes += sign * EULER[pattern(ground.neighbours, draft.owner, as_int(corner), cut)]
            for cell in range(places):
                held = draft.blocks[ground.squares[corner, cell]]
                narrow += (held.cover + sign == 0) - (held.cover == 0)
                held.cover += sign
    return narrow - (sign < 0 and draft.blocks[block].cover == 0)


@inlined
def _count(ground: Ground, draft: Draft, block: int, cut: int, sign: int, faults: int) -> None:
    """Adds (1) or removes (-1) the block's part in a cut's totals."""
    if ground.width > 1:
        faults += _count_squares(ground, draft, block, cut, sign)
    if cut == LEFTOVER:
        return
    own, totals = draft.blocks[block], draft.cuts[cut]
    if sign > 0:
        own.slot = totals.size
        draft.members[cut, own.slot] = block
    else:
        last = draft.members[cut, totals.size - 1]
        draft.members[cut, own.slot] = last
        draft.blocks[last].slot = own.slot
    totals.faults += faults
    totals.size += sign
    totals.tonnes += sign * ground.tonnes[block]
    for destination in range(draft.loss.shape[1]):
        draft.loss[cut, destination] += sign * ground.regret[block, destination]
        if not destination or draft.loss[cut, destination] < totals.loss:
            totals.loss, totals.destination = draft.loss[cut, destination], destination
    # A small cut is strained by the blocks that it lacks, or by those that it has if they are fewer.
    missing = float(max(ground.min_size - totals.size, 0))
    if totals.tonnes < ground.min_tonnes:
        missing = max(missing, 0.5 + (ground.min_tonnes - totals.tonnes) * totals.size / max(totals.tonnes, 1e-100))
    necks = max(totals.lobes - 1, 0) * ground.connected
    totals.strain = totals.faults + NECK_STRAIN * necks + min(missing, float(totals.size))


@inlined
def relabel(ground: Ground, draft: Draft, block: int, target: int) -> None:
    """Moves a block and updates every total but `link`, which waits until the move is accepted."""
    own, source = draft.blocks[block], as_int(draft.label[block])
    left, joined, bits = -ground.lacks[own.pattern], 0, 0
    # Free of branches, which would be mispredicted half the time.
    for side in range(8):
        other = ground.neighbours[block, side]
        in_source, in_target, before = draft.label[other] == source, draft.label[other] == target, draft.blocks[other]
        after = before.pattern ^ np.uint32((in_source | in_target) << (side ^ 2))
        change = ground.lacks[after] - ground.lacks[before.pattern]
        left, joined, bits = left + in_source * change, joined + in_target * change, bits | in_target << side
        before.pattern = after
    own.pattern, draft.label[block] = bits, target
    for sign in range(-1, 2, 2):
        cut, faults = (source, left) if sign < 0 else (target, joined + ground.lacks[own.pattern])
        _count(ground, draft, block, cut, sign, faults)


@inlined
def relink(ground: Ground, draft: Draft, block: int, source: int, target: int) -> None:
    # Leftover blocks have no links, so theirs go to a row that nothing reads.
    left, joined = draft.link[source * (source != LEFTOVER)], draft.link[target * (target != LEFTOVER)]
    for row in range(ground.runs.shape[1]):
        run = ground.runs[block, row]
        first, start = np.uint64(run.first), np.uint64(run.start)
        for place in range(np.uint64(run.count)):
            pair = ground.pairs[start + place]
            link = pair + ground.clash if pair > 0 else 0.0
            left[first + place] -= link
            joined[first + place] += link


@kernel
def _assign(ground: Ground, draft: Draft, labels: Ints) -> None:
    for block in range(len(labels)):
        if labels[block] != LEFTOVER:
            relink(ground, draft, block, as_int(LEFTOVER), labels[block])
            relabel(ground, draft, block, labels[block])


def settle(ground: Ground, draft: Draft) -> Ints:
    """Labels that break no rule: faulty blocks are trimmed off, and cuts that still fail are dissolved."""
    labels = labels_of(draft)
    if ground.width == 1 and not draft.cuts["strain"][FIRST_CUT:].any():
        return labels
    neighbours = np.where(ground.neighbours < len(labels), ground.neighbours.astype(np.int64), -1)
    while (failing := _failing(ground, neighbourhood.within(neighbours, labels), labels)).any():
        labels[failing] = -1
    return labels


def _failing(ground: Ground, around: Ints, labels: Ints) -> Bools:
    """The placed blocks that fail the first rule that any fails. The mildest remedy comes first."""
    placed = labels >= 0
    failing = ground.lacks[(around >= 0) @ (1 << np.arange(8))] > 0
    if ground.width > 1:
        failing |= ground.wide & ~neighbourhood.in_squares(around, ground.width)
    if not (failing & placed).any() and ground.connected:
        failing = ~neighbourhood.in_largest(neighbourhood.pieces(around), labels)
        if not (failing & placed).any():
            failing = neighbourhood.beyond_necks(around, labels, ground.width)
    if not (failing & placed).any():
        sizes, tonnes = (np.bincount(labels + 1, weights)[labels + 1] for weights in (None, ground.tonnes))
        failing = (sizes < ground.min_size) | (tonnes < ground.min_tonnes)
    return failing & placed
