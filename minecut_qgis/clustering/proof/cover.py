"""Finds, among candidate cuts, those that cover a window once and beat the best solution.

A cut's loss is how far it falls short of its blocks' prices. Losses are never negative, so every
choice shortens the list of cuts that the rest of the budget can still afford. Losses only prune: covers
are compared by their own merit, which the prices' rounding cannot touch.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...runtime.compiled import inlined, kernel
from ...runtime.control import Control
from .cut_pool import CutPool
from .incumbent import Bar
from .relaxation import Case

WORK_BETWEEN_CHECKS = 5_000_000
REMEMBERED = 2**16
# Parts of covers whose merits differ by less than this share differ only in the order of their sums.
SAME_MERIT = 4e-15
_SUMS = [(name, np.float64) for name in ("loss", "merit", "tie_break")]
OPTION = np.dtype([*_SUMS, ("size", np.int32), ("is_leftover", np.int32)])
# A level's open options lie in `lists` from `start` to `end`. It covers `block` with each in turn: `option` is the one
# in hand, and `next` where to look on. The other fields are totals after the choices above it.
LEVEL = np.dtype(
    [(name, np.int64) for name in ("start", "end", "next", "block", "option", "uncovered", "cuts", "leftover")] + _SUMS
)
# `work` paces the checks for a cancel, and `budget` is the loss that a cover must stay below.
STATE = np.dtype([("depth", np.int64), ("work", np.int64), ("budget", np.float64)])
GOING, FOUND, OUT_OF_ROOM = range(3)


class _Search(NamedTuple):
    state: np.ndarray  # one STATE
    options: np.ndarray  # OPTION, by rising loss: the cuts, and each block as a leftover
    members: Ints  # the blocks of each option
    masks: Ints  # ... and the same as bits
    levels: np.ndarray  # LEVEL
    lists: Ints  # the options still open at each level, end to end
    covered: Ints  # for each level, the mask of its blocks, and then its numbers of cuts and leftover blocks
    seen: Ints  # rows of `covered` that have been searched, by their hash
    seen_merits: Floats  # ... with their merit and tie-break
    counts: Ints  # for each block, the open options that hold it
    shares: Floats  # ... and their least loss per block
    fewest_cuts: int  # the case's limits, like the next two
    most_cuts: int
    most_leftover: int


class Covers:
    """The covers of a case whose loss is below a budget. `merits` holds each cut's merit and tie-break."""

    def __init__(
        self, cuts: CutPool, merits: tuple[Floats, Floats], losses: Floats, leftover_losses: Floats, case: Case
    ) -> None:
        blocks = len(leftover_losses)
        singles = np.full((blocks if case.leftover[1] else 0, cuts.members.shape[1]), blocks, np.uint16)
        singles[:, 0] = np.arange(len(singles))
        losses = np.concatenate([losses, leftover_losses[: len(singles)]])
        self._cuts, self._order = cuts, np.argsort(losses, kind="stable")
        members = np.concatenate([cuts.members, singles])[self._order]
        options, masks = np.zeros(len(members), OPTION), _masks(members, blocks)
        options["loss"], options["is_leftover"] = losses[self._order], self._order >= len(cuts)
        options["merit"], options["tie_break"] = (np.pad(part, (0, len(singles)))[self._order] for part in merits)
        options["size"] = (members < blocks).sum(axis=1)

        self._search = _Search(
            state=np.zeros(1, STATE),
            options=options,
            members=members,
            masks=masks,
            levels=np.zeros(blocks + 2, LEVEL),
            lists=np.arange(2 * len(options), dtype=np.uint32),
            covered=np.zeros((blocks + 2, masks.shape[1] + 1), np.int64),
            seen=np.zeros((REMEMBERED, masks.shape[1] + 1), np.int64),
            seen_merits=np.zeros((REMEMBERED, 2)),
            counts=np.zeros(blocks, np.int64),
            shares=np.zeros(blocks),
            fewest_cuts=case.cuts[0],
            most_cuts=case.cuts[1],
            most_leftover=case.leftover[1],
        )
        root = self._search.levels[0]
        root["end"], root["uncovered"], root["block"] = len(options), blocks, -1

    @property
    def exhausted(self) -> bool:
        return bool(self._search.state["depth"][0] < 0)

    def next_above(self, bar: Bar, budget: float, control: Control) -> CutPool | None:
        """From one call to the next, the bar may only rise and the budget only fall."""
        state = self._search.state[0]
        state["budget"] = budget
        while not self.exhausted and not control.stopped:
            outcome = _advance(self._search, bar, int(state["work"]) + WORK_BETWEEN_CHECKS)
            if outcome == FOUND:
                picked = self._order[self._search.levels["option"][: state["depth"] + 1]]
                return self._cuts.take(picked[picked < len(self._cuts)])
            if outcome == OUT_OF_ROOM:
                self._search = self._search._replace(lists=np.resize(self._search.lists, 2 * len(self._search.lists)))
        return None


def _masks(members: Ints, blocks: int) -> Ints:
    masks = np.zeros((len(members), blocks // 64 + 1), np.int64)
    for column in members.T.astype(np.int64):
        masks[np.arange(len(members)), column >> 6] |= (column < blocks).astype(np.int64) << (column & 63)
    return masks


@inlined
def _scarcest_block(s: _Search, depth: int) -> int:
    """The uncovered block with the fewest options, or -1 if the level cannot beat the budget."""
    level = s.levels[depth]
    for block in range(len(s.counts)):
        s.counts[block] = 0
    for at in range(level.start, level.end):
        option = s.lists[at]
        share = s.options[option].loss / s.options[option].size
        for place in range(s.options[option].size):
            block = s.members[option, place]
            s.shares[block] = min(s.shares[block], share) if s.counts[block] else share
            s.counts[block] += 1
    scarcest, reachable, least_loss = -1, 0, level.loss
    for block in range(len(s.counts)):
        if s.counts[block]:
            reachable += 1
            least_loss += s.shares[block]
            if scarcest < 0 or s.counts[block] < s.counts[scarcest]:
                scarcest = block
    s.state[0].work += 8 * (level.end - level.start) + len(s.counts)
    return scarcest if reachable == level.uncovered and least_loss < s.state[0].budget else -1


@inlined
def _add_option(s: _Search, depth: int, option: int) -> None:
    level, below, taken = s.levels[depth], s.levels[depth + 1], s.options[option]
    level.option = option
    below.loss, below.uncovered = level.loss + taken.loss, level.uncovered - taken.size
    below.merit, below.tie_break = level.merit + taken.merit, level.tie_break + taken.tie_break
    below.cuts, below.leftover = level.cuts + 1 - taken.is_leftover, level.leftover + taken.is_leftover
    for word in range(s.masks.shape[1]):
        s.covered[depth + 1, word] = s.covered[depth, word] | s.masks[option, word]
    s.covered[depth + 1, s.masks.shape[1]] = below.cuts << 32 | below.leftover


@inlined
def _is_outdone(s: _Search, depth: int) -> bool:
    """Whether the same blocks were covered as well before. Otherwise, ties in different places would multiply."""
    level, slot, is_known = s.levels[depth], 0, True
    for word in range(s.covered.shape[1]):
        slot = (slot ^ (slot >> 29) ^ s.covered[depth, word]) * 0x2545F4914F6CDD1D
    slot = (slot >> 40) & (REMEMBERED - 1)
    for word in range(s.covered.shape[1]):
        is_known &= s.seen[slot, word] == s.covered[depth, word]
        s.seen[slot, word] = s.covered[depth, word]
    lead, blur = s.seen_merits[slot, 0] - level.merit, SAME_MERIT * abs(level.merit)
    if is_known and lead >= -blur and s.seen_merits[slot, 1] >= level.tie_break:
        return True
    s.seen_merits[slot, 0], s.seen_merits[slot, 1] = level.merit, level.tie_break
    return False


@inlined
def _descend(s: _Search, depth: int, option: int) -> None:
    """Gives the level below the options that fit beside this one."""
    level, below = s.levels[depth], s.levels[depth + 1]
    below.start = below.next = end = level.end
    below.block = -1
    affordable, at = s.state[0].budget - below.loss, level.start
    cuts_left, leftover_left = s.most_cuts - below.cuts, s.most_leftover - below.leftover
    smallest = below.uncovered - leftover_left - (cuts_left - 1) * s.members.shape[1]
    while at < level.end and s.options[s.lists[at]].loss < affordable:
        other, overlap = s.lists[at], 0
        for word in range(s.masks.shape[1]):
            overlap |= s.masks[option, word] & s.masks[other, word]
        if not overlap and (
            leftover_left > 0 if s.options[other].is_leftover else cuts_left > 0 and s.options[other].size >= smallest
        ):
            s.lists[end] = other
            end += 1
        at += 1
    below.end = end
    s.state[0].work += at - level.start + 1


@kernel
def _advance(s: _Search, bar: Bar, until: int) -> int:
    """Searches until the work is done, a cover beats the bar, or the lists need more room."""
    state = s.state[0]
    while state.depth >= 0 and state.work < until:
        depth = state.depth
        level = s.levels[depth]
        if not level.uncovered:
            state.depth -= 1
            is_better = level.merit > bar.merit or (level.merit >= bar.tie and level.tie_break > bar.tie_break)
            if is_better and level.cuts >= s.fewest_cuts:
                return FOUND
            continue
        if 2 * level.end - level.start > len(s.lists):
            return OUT_OF_ROOM
        if level.block < 0:
            level.block = _scarcest_block(s, depth)
        at, block = level.next, level.block
        while block >= 0 and at < level.end and not (s.masks[s.lists[at], block >> 6] >> (block & 63)) & 1:
            at += 1
        if block < 0 or at == level.end or level.loss + s.options[s.lists[at]].loss >= state.budget:
            state.depth -= 1
            continue
        level.next = at + 1
        _add_option(s, depth, s.lists[at])
        state.work += 1
        if not _is_outdone(s, depth + 1):
            _descend(s, depth, s.lists[at])
            state.depth += 1
    return GOING
