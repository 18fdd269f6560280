"""Simulated annealing on a draft.

Each sweep offers one kind of move to every block. Nearly all offers are hopeless, and loops without
branches weed those out, at a fraction of what it costs to look at a move.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Ints
from ...model.neighbourhood import EDGES
from ...runtime.compiled import inlined, kernel
from ...runtime.control import Control
from .draft import EXITS, FIRST_CUT, HARMLESS_REMOVAL, LEFTOVER, OUTSIDE, Draft, loss_change, pair_change
from .ground import Ground, as_int
from .moves import (
    CROSS,
    FOUND,
    JUMP,
    LARGEST_SEED,
    MERGE,
    SEED,
    SHED,
    SHORT_COUNT_STRAIN,
    STAMP,
    STEP,
    Terms,
    attempt,
    pick,
    propose_chain,
    propose_merger,
    propose_seed,
    propose_stamp,
    random_bits,
)

# A block, the cut that it might join, and the gain that the move needs in order to be kept.
OFFER = np.dtype([("block", np.uint32), ("target", np.uint32), ("needed", np.float64)])
LOG_UNIFORM = np.log((np.arange(1024) + 0.5) / 1024)
STEPS_BETWEEN_CHECKS = 300_000
EXIT_MARGIN = 0.5  # a step that loses no more than this may still be worth taking in a chain


class Stage(NamedTuple):
    """The search maximises pairs * pair sums - values * loss - price * strain.

    Where destinations meet, money adds to what a move can gain, so heat and price rise with a block's stake.
    """

    pairs: float  # the weight of similarity
    values: float  # the weight of money lost to ore loss and dilution
    heat: float  # the temperature: a move that loses this much is kept about one time in three
    price: float  # of a unit of strain, which is about one block that breaks a rule
    heat_per_stake: float = 0.0  # what each unit of a block's stake adds to the heat
    price_per_stake: float = 0.0  # ... and to the price
    repairs_only: bool = False  # leave sound cuts alone, except to relieve a strained one


class _Scratch(NamedTuple):
    kinds: Ints  # of the sweeps, in a cycle
    counts: Ints  # the fewest and the most cuts
    state: Ints  # of the random numbers
    offers: Array  # OFFER
    move: Array  # STEP
    queue: Ints  # for the walk that looks for a neck


def anneal(
    ground: Ground,
    draft: Draft,
    stages: list[Stage],
    steps_per_block: float,
    counts: tuple[int, int],
    rng: np.random.Generator,
    control: Control,
    *,
    merges: bool = False,
) -> None:
    """Improves the draft in place, keeping the number of cuts within `counts` where it can.

    Cuts may always merge where money is at stake, since they may also be founded there.
    """
    blocks, table = len(ground.wide), np.array(stages, float)
    scratch = _Scratch(
        kinds=rng.permutation(_kinds(ground, merges or bool(len(ground.pairs) and ground.stake.any()))),
        counts=np.array(counts, np.int64),
        state=rng.integers(1, 2**63, 1, np.uint64),
        offers=np.empty(blocks + 1, OFFER),
        move=np.empty(max(LARGEST_SEED, ground.width**2), STEP),
        queue=np.empty(blocks, np.uint32),
    )
    # A step costs more the wider the squares are, and the same effort should take about the same time.
    each = int(steps_per_block / len(stages) * min(3 / ground.width, 1)) + 1
    batch = STEPS_BETWEEN_CHECKS // blocks + 1
    for start in range(0, each * len(stages), batch):
        if control.stopped:
            return
        _anneal(ground, draft, scratch, table, each, start, min(start + batch, each * len(stages)))


def _kinds(ground: Ground, merges: bool) -> Ints:
    can_seed = ground.width == 1 and ground.min_size <= LARGEST_SEED and ground.stake.any()
    shares = {STAMP: 12 * (ground.width > 1), SHED: 1, JUMP: 3 * (not ground.connected), FOUND: 1, SEED: 4 * can_seed}
    shares[MERGE] = merges
    return np.repeat([CROSS, *shares], np.array([32 - sum(shares.values()), *shares.values()], np.intp)).astype(
        np.int64
    )


@inlined
def _empty_cut(cuts: Array) -> int:
    for cut in range(FIRST_CUT, len(cuts)):
        if not cuts[cut].size:
            return cut
    return OUTSIDE


@inlined
def _make_offers(ground: Ground, draft: Draft, scratch: _Scratch, kind: int, side: int) -> int:
    offers, label, count = scratch.offers, draft.label, 0
    if kind <= MERGE:
        for block in range(len(ground.wide)):
            beside = label[ground.neighbours[block, side]]
            offers[count].block, offers[count].target = block, beside
            count += (beside != label[block]) & (beside >= FIRST_CUT)
        return count
    target = _empty_cut(draft.cuts) if kind >= FOUND else LEFTOVER
    for block in range(len(ground.wide) if target != OUTSIDE else 0):
        # A sound cut sheds no blocks, which would linger as small cuts, unless they lose money in it.
        own = draft.cuts[label[block]]
        is_wanted = own.strain > 0
        if kind == JUMP:
            target = FIRST_CUT + pick(random_bits(scratch.state), len(draft.cuts) - FIRST_CUT)
            is_wanted = draft.cuts[target].size > 0
        elif kind >= FOUND and ground.stake[block]:
            is_wanted = (is_wanted & (kind == FOUND)) | (ground.regret[block, own.destination] > 0)
        elif kind == SEED:
            is_wanted = False
        offers[count].block, offers[count].target = block, target
        count += is_wanted & (target != label[block])
    return count


@inlined
def _shortlist(
    ground: Ground, draft: Draft, scratch: _Scratch, count: int, side: int, stage: Stage, bonus: float
) -> int:
    """Draws the gain that each offer needs, and keeps those whose first step might reach it with this bonus."""
    kept, margin = 0, EXIT_MARGIN if side >= 0 else -np.inf
    for index in range(count):
        block, target = as_int(scratch.offers[index].block), as_int(scratch.offers[index].target)
        source, stake = as_int(draft.label[block]), ground.stake[block]
        needed = LOG_UNIFORM[random_bits(scratch.state) & 1023] * (stage.heat + stage.heat_per_stake * stake)
        relief = draft.cuts[source].strain + draft.cuts[target].strain
        gain = stage.pairs * pair_change(ground.clash, draft, block, source, target)
        gain += (stage.price + stage.price_per_stake * stake) * relief
        if ground.regret.shape[1]:
            loss = loss_change(ground.regret, draft, source, block, -1.0)
            gain -= stage.values * (loss + loss_change(ground.regret, draft, target, block, 1.0))
        is_free = HARMLESS_REMOVAL[draft.blocks[block].pattern] | (source == LEFTOVER) | (not ground.connected)
        own = draft.cuts[source]
        draft.exits[source, own.next_exit] = block * EDGES + side % EDGES
        own.next_exit = (own.next_exit + (is_free & (gain + margin >= needed))) % EXITS
        offer = scratch.offers[kept]
        offer.block, offer.target, offer.needed = block, target, needed
        kept += is_free & (gain + bonus >= needed) & ((relief > 0) | (not stage.repairs_only))
    return kept


@inlined
def _place_in_square(width: int, side: int, bits: int) -> int:
    """Where a block lies in the square that is stamped from one side of it: mostly on the far edge."""
    along, depth = pick(bits, width), pick(bits >> 24, width) if bits >> 48 & 3 == 0 or side < 0 else 0
    across = depth if side < 2 else width - 1 - depth
    return across * width + along if side % 2 else along * width + across


@kernel
def _anneal(ground: Ground, draft: Draft, scratch: _Scratch, stages: Floats, each: int, start: int, end: int) -> None:
    """Runs some of the sweeps of a schedule that has `each` for every stage."""
    cuts, state, move = 0, scratch.state, scratch.move
    for cut in range(FIRST_CUT, len(draft.cuts)):
        cuts += draft.cuts[cut].size > 0
    for sweep in range(start, end):
        row, kind = stages[sweep // each], scratch.kinds[sweep % len(scratch.kinds)]
        stage, side = Stage(row[0], row[1], row[2], row[3], row[4], row[5], row[6] > 0), random_bits(state) % EDGES
        is_short = cuts < scratch.counts[0]
        count = _make_offers(ground, draft, scratch, kind, side)
        count = _shortlist(
            ground,
            draft,
            scratch,
            count,
            side if kind <= MERGE else -EDGES,
            stage,
            np.inf if kind in (STAMP, MERGE, SEED) or is_short else 0.0,
        )
        for index in range(count):
            offer = scratch.offers[index]
            block, target = as_int(offer.block), as_int(offer.target)
            if kind >= FOUND and draft.cuts[target].size:
                target = _empty_cut(draft.cuts)
            if target == draft.label[block] or target == OUTSIDE:
                continue
            # An earlier move of this sweep may have taken the cut away from the block's side.
            if kind in (STAMP, MERGE) and draft.label[ground.neighbours[block, side]] != target:
                continue
            price = stage.price + stage.price_per_stake * ground.stake[block]
            terms = Terms(stage.pairs, stage.values, price, offer.needed - is_short * price * SHORT_COUNT_STRAIN)
            made = kind
            if kind == SEED:
                length, pairs = propose_seed(ground, draft, move, block, target, state)
            elif kind == MERGE:
                length, pairs = propose_merger(ground, draft, move, as_int(draft.label[block]), target)
            elif kind in (CROSS, SHED) or not ground.wide[block]:
                made, (length, pairs) = CROSS, propose_chain(ground, draft, move, block, target, terms, state)
            else:
                place = _place_in_square(ground.width, side if kind == STAMP else -1, random_bits(state))
                corner = as_int(ground.squares_of[block, place])
                made, (length, pairs) = STAMP, propose_stamp(ground, draft, move, corner, target, terms)
            if length:
                # Seeds are so easy to find that heat would litter the bench with them.
                terms = Terms(stage.pairs, stage.values, price, offer.needed * (kind != SEED) - stage.pairs * pairs)
                cuts = attempt(ground, draft, move[:length], made, terms, cuts, scratch.counts, scratch.queue)
