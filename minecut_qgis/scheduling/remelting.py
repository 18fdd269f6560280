"""A melt of the whole ends better in some places and worse in others. Here each patch keeps the best of many."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..runtime.control import Control
from .annealing import Cooling
from .attempts import HARDENING, QUENCHING, SETTLING, Attempt, Attempts, part_of
from .drawing import Drawing
from .patchwork import Patch, patched, patches_of
from .tiles import Tiles, smallest_tiles

REMELTING = Cooling(heat=(0.9, 0.3), stiffness=(0.001, 0.001), strip_rows=12)
MILDEST_REMELT = 0.4  # each starts between this heat and that of REMELTING
# A strip prices all its tiles before any is laid, so loads swing about their limits. Steps price each tonne.
BALANCING = Cooling(heat=(0.003, 0.0005), stiffness=(0.001, 0.001))
BALANCING_SHARE = 0.1  # of a round's steps
FITS = 12  # one for each of the last rounds
PATCHED = 0.95  # the progress before those


class Round(NamedTuple):
    """How patches are laid, heated and cooled."""

    sides: tuple[int, int]  # blocks
    steps: float  # for each block. A quick cooling loses more than luck can gain.
    hot: float  # the share of them in REMELTING

    def repeated(self, total: float) -> list[Round]:
        """The fewest rounds, none longer than this one, that take so many steps."""
        count = math.ceil(total / self.steps)
        return [self._replace(steps=total / count)] * count


# Each with its share of the steps. Melts find better pushbacks, but the cuts around a small patch would hold those in
# place. Once such finds grow rare, slow coolings with no melt still find better walls.
ROUNDS = {Round((20, 60), steps=300, hot=0.42): 5.4, Round((20, 40), steps=600, hot=0): 5.4}


class Remelting:
    """Improves a schedule of valid cuts, patch by patch."""

    def __init__(self, attempts: Attempts, drawing: Drawing, tiles: Tiles, start: Attempt) -> None:
        self._attempts, self._drawing, self._start = attempts, drawing, start
        self._tiles, self._tiles_in_the_heat = tiles, smallest_tiles(tiles, 2)
        self._ground = attempts.ground_of(drawing, start.plan, start.cut)

    def best(self, control: Control) -> Attempt:
        steps, rng = self._attempts.steps_with_tiles(control), np.random.default_rng(control.seed)
        rounds = [own for longest, share in ROUNDS.items() for own in longest.repeated(share * steps)]
        ends, latest = np.cumsum([0, *(own.steps for own in rounds)]), deque([self._start], FITS)
        shares = PATCHED * ends / ends[-1]
        for how, begin, end in zip(rounds, shares, shares[1:]):
            if control.stopped:
                break
            own = replace(control, seed=int(rng.integers(2**31))).part(begin, end)
            latest.append(self._after_round(how, latest[-1], rng, own))
        return self._best_fit(list(latest), 0.16 * steps, control.part(PATCHED, 1))

    def _after_round(self, how: Round, start: Attempt, rng: np.random.Generator, control: Control) -> Attempt:
        """Its loads are near their limits, on either side."""
        whole = self._attempts.started(start, self._ground, control)
        whole.review(BALANCING, 1)
        whole.recast(BALANCING, BALANCING_SHARE * how.steps, control.part(0, 0.05))
        start = Attempt(whole.plan, whole.cut, whole.prices)
        regions = patches_of(self._drawing.cells, start.cut, self._ground.places["placeable"], how.sides, rng)
        patches = control.part(0.05, 1).side_by_side(partial(self._patch, how, start), regions)
        return Attempt(*patched(self._attempts.mine, start.plan, start.cut, patches, whole.merit), start.prices)

    def _patch(self, how: Round, start: Attempt, blocks: Ints, control: Control) -> Patch:
        ground = self._drawing.ground(np.isin(np.arange(len(start.cut)), blocks))._replace(is_sealed=True)
        hottest, last = REMELTING.heat
        first = np.random.default_rng(control.seed).uniform(MILDEST_REMELT, hottest)
        annealer = self._attempts.started(start, ground, control, self._tiles_in_the_heat)
        annealer.review(BALANCING, 1)
        annealer.recast(replace(REMELTING, heat=(first, last)), *part_of(how.steps, control, 0, how.hot))
        annealer.start(ground, annealer.plan, annealer.cut, self._tiles)
        annealer.recast(QUENCHING, *part_of(how.steps, control, how.hot, 0.92))
        annealer.recast(HARDENING, *part_of(how.steps, control, 0.92, 0.99))
        annealer.recast(BALANCING, BALANCING_SHARE * how.steps, control.part(0.99, 1))
        return Patch(blocks, annealer.plan.at(blocks), annealer.cut[blocks])

    def _best_fit(self, starts: list[Attempt], steps: float, control: Control) -> Attempt:
        """The capacity that a fit leaves unused is luck, and worth many rounds. A stop fits only the last."""
        attempts = self._attempts

        def fit(start: Attempt, control: Control) -> Attempt:
            return attempts.fitted(attempts.started(start, self._ground, control), SETTLING, steps, control)

        fits = control.side_by_side(fit, starts[-1:] if control.stopped else starts)
        return max(fits, key=lambda own: attempts.mine.npv(own.plan, attempts.limits))
