"""Cools a schedule, while the prices of capacity follow the loads."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..model.neighbourhood import EDGES
from ..runtime.control import Control
from .ledger import ACCOUNT, Ledger, cost_of, worth_of
from .mine import SLACK, Limits, Mine, Plan
from .moves import Climate, Search, take_steps, weigh_cuts
from .retiling import new_tilings, retile
from .shapes import NONE, Ground, new_sketch
from .smoothing import lay_squares, take_smoothing_steps
from .tiles import Tiles

Ramp = tuple[float, float]
MOST_ROUNDS = 1000
LEAST_STEPS_A_ROUND = 2  # for each block
FEWEST_ROUNDS = 12
STEPS_BETWEEN_CHECKS = 2_000_000
INNER_SHARE = 0.25  # of the blocks amid others of their period and destination, which a round visits
MOST_STEPS_AT_A_FAULT = 60  # in a round, for each block
STEPS_A_STRIP = 15
STRIPS_BETWEEN_CHECKS = 5000
PRICE_DAMPING = 0.3
FORBIDDEN = (1e6, 1e6)

PATCH_CUTS = (2, 6)
PATCHES_A_REVIEW = 30
PATIENCE = 30  # patches in a row that mend nothing
PATCH_LAYERS = 2
PATCH_HEATING = (0.5, 6.0)
PATCH_ROUNDS = 30
PATCH_STEPS = 16  # for each block, in each round
# What mending a fault may cost. It starts low, so that the cheapest of many ways is taken.
FAULT_PRICE = (0.3, 2.0)


@dataclass(frozen=True)
class Cooling:
    """Each ramp is geometric, and in units of an average block's value and tonnes, so that it suits any mine."""

    heat: Ramp  # the temperature: a move that loses this much is kept about one time in three
    stiffness: Ramp  # how fast the price of capacity rises with the load
    fine: Ramp = (0.0, 0.0)  # for each tonne over a limit
    strain: Ramp = FORBIDDEN  # the price of broken cut rules: too small, light or narrow, necked, or a lonely block
    bond: Ramp = (0.0, 0.0)  # the reward for each block edge inside a cut, which makes cuts compact
    blame: float = 1.0  # what a round multiplies a faulty block's strain by, so that a lasting fault gets dear
    memory: float = 1.0  # the power of its blame that a block keeps each round: below 1, old faults are forgiven
    focus: float = 0.0  # the share of the steps that may be taken around faults
    strip_rows: int = 0  # the length of the strips that are tiled afresh between the steps
    dilution: Ramp = (1.0, 1.0)  # what a block's loss at its cut's destination is multiplied by


class Annealer:
    """One schedule under search. It always keeps the slopes."""

    def __init__(self, mine: Mine, limits: Limits, prices: Floats, seed: int) -> None:
        self._mine, self._limits, self._rng = mine, limits, np.random.default_rng(seed)
        self._dilution, self._worth = 1.0, worth_of(mine.values)
        self._money = float(np.abs(mine.values[mine.pit].max(axis=1)).mean())
        self._tonne = float(mine.tonnes[mine.pit].mean()) or 1.0
        accounts = np.zeros((limits.periods + 1, limits.capacities.shape[1]), ACCOUNT)
        accounts["capacity"][:-1], accounts["price"][:-1] = limits.capacities * (1 + SLACK / 2), prices
        accounts["capacity"][-1] = np.inf
        of_cuts = worth_of(np.zeros((len(mine) + 1, mine.values.shape[1])))
        tonnes = np.array(mine.tonnes, float)
        self._ledger = Ledger(self._worth.copy(), of_cuts, tonnes, limits.discounts, accounts, 0.3 * self._tonne)

    def start(self, ground: Ground, plan: Plan, cut: Ints, tiles: Tiles | None = None) -> None:
        self._sketch = sketch = new_sketch(cut, self._rng)
        self._search = Search(ground, sketch, self._ledger, self._mine.above, self._mine.below)
        self._tilings = tiles and new_tilings(self._search, tiles)
        sketch.period[:-1] = plan.period
        sketch.cuts["period"][self._label], sketch.cuts["destination"][self._label] = plan
        self._add_up()
        weigh_cuts(self._search)

    @property
    def prices(self) -> Floats:
        return self._ledger.accounts["price"][:-1].copy()

    @property
    def _label(self) -> Ints:
        return self._sketch.blocks["cut"][:-1].astype(np.int64)

    @property
    def plan(self) -> Plan:
        return Plan(*(self._sketch.cuts[name].astype(np.int64) for name in Plan._fields)).at(self._label)

    @property
    def cut(self) -> Ints:
        """The cuts that are mined and valid; -1 for all other blocks."""
        is_mined = self._search.ground.places["placeable"] & (self.plan.period < self._limits.periods)
        return np.where(is_mined & (self._sketch.cuts["strain"][self._label] == 0), self._label, -1)

    def cool(self, cooling: Cooling, steps: float, control: Control) -> None:
        """Takes `steps` for each block."""
        for climate, each in self._rounds(cooling, steps, control):
            self._sketch.blocks["blame"] **= cooling.memory
            blocks, climates = self._near_the_pit(), np.array([climate])
            left, growth = math.ceil(each * len(blocks)), cooling.blame
            if cooling.strip_rows:
                self._retile(climate.heat, blocks, math.ceil(left / STEPS_A_STRIP), cooling.strip_rows, control)
            if cooling.focus and len(near := self._near_faults()):
                at_faults = int(min(cooling.focus * left, MOST_STEPS_AT_A_FAULT * len(near)))
                take_steps(self._search, climates, near, at_faults, 1.0)
                left -= at_faults
            blocks = self._mostly_at_borders(blocks, self._fates(), self._search.ground.neighbours)
            while left > 0:
                take_steps(self._search, climates, blocks, min(left, STEPS_BETWEEN_CHECKS), growth)
                left, growth = 0 if control.stopped else left - STEPS_BETWEEN_CHECKS, 1.0

    def recast(self, cooling: Cooling, steps: float, control: Control) -> None:
        """Like `cool`, but at standing prices, on placeable blocks, and by strips alone if the cooling has any."""
        blocks = self._near_the_pit()
        blocks, rounds = blocks[self._search.ground.places["placeable"][blocks]], math.ceil(steps)
        for share in np.linspace(0, 1, rounds + 1)[1:]:
            climate, each = self._climate(cooling, share), math.ceil(steps / rounds * len(blocks))
            if cooling.strip_rows:
                self._retile(climate.heat, blocks, math.ceil(each / STEPS_A_STRIP), cooling.strip_rows, control)
            elif each and not control.stopped:
                take_steps(self._search, np.array([climate]), blocks, each, 1.0)
            control.report(share)

    def merit(self, plan: Plan) -> float:
        """Its NPV, less what its loads cost at the standing prices."""
        return self._mine.npv(plan, self._limits) - cost_of(self._ledger, self._mine.loads(plan, self._limits))

    def _retile(self, heat: float, blocks: Ints, strips: int, rows: int, control: Control) -> None:
        blocks = blocks[self._search.ground.places["placeable"][blocks]]
        while self._tilings and len(blocks) and strips > 0 and not control.stopped:
            middles = self._rng.choice(blocks, min(strips, STRIPS_BETWEEN_CHECKS))
            retile(self._search, self._tilings, heat, middles, rows)
            strips -= len(middles)

    def smooth(self, neighbours: Ints, width: int, cooling: Cooling, steps: float, control: Control) -> None:
        """For a schedule with no cuts yet. Its strain is the number of blocks in no square of their period."""
        laid, blocks = lay_squares(neighbours, width, self.plan.period), self._near_the_pit()
        for climate, each in self._rounds(cooling, steps, control):
            chosen = self._mostly_at_borders(self._near_the_pit(), self._sketch.period[:-1], neighbours)
            take_smoothing_steps(self._search, laid, climate, chosen, math.ceil(each * len(blocks)))

    def _rounds(self, cooling: Cooling, steps: float, control: Control) -> Iterator[tuple[Climate, float]]:
        """Each with its steps for a block. Once stopped, it hurries through the rest, to a plan that can be used."""
        rounds, done = int(np.clip(steps / LEAST_STEPS_A_ROUND, FEWEST_ROUNDS, MOST_ROUNDS)), 0
        while done < rounds:
            each, done = steps / rounds, done + 1
            if control.stopped:
                each, done = min(each, 2 * LEAST_STEPS_A_ROUND), min(done + rounds // FEWEST_ROUNDS, rounds)
            self._weigh_dilution(_along(cooling.dilution, done / rounds))
            self.review(cooling, done / rounds)
            yield self._climate(cooling, done / rounds), each
            control.report(done / rounds)

    def _fates(self) -> Ints:
        """A number for each period and destination, and for each faulty cut."""
        (period, destination), never = self.plan, self._limits.periods
        fates = period + (never + 1) * destination * (period < never)
        return np.where(self._sketch.cuts["strain"][self._label] > 0, -1 - self._label, fates)

    def _mostly_at_borders(self, blocks: Ints, fate: Ints, neighbours: Ints) -> Ints:
        """Few moves gain anything amid blocks of one fate."""
        is_chosen = self._rng.random(len(fate)) < INNER_SHARE
        for beside in neighbours.T[:EDGES]:
            is_chosen |= (beside == NONE) | (fate[beside] != fate)
        return blocks[is_chosen[blocks]] if is_chosen[blocks].any() else blocks

    def _near_faults(self) -> Ints:
        blocks, neighbours = np.flatnonzero(self._sketch.cuts["strain"][self._label]), self._search.ground.neighbours
        for _ in range(2):
            blocks = np.setdiff1d(np.append(blocks, neighbours[blocks]), NONE)
        return blocks

    def rework(self, cooling: Cooling, steps: float, control: Control) -> None:
        """Heats and cools one patch after another, and keeps only what mends a fault or gains.

        One cooling of the whole leaves a few places badly frozen, and this gives each of them more tries.
        """
        sketch, rng, shares = self._sketch, self._rng, np.linspace(0, 1, PATCH_ROUNDS)
        ledger = self._ledger
        state = (
            sketch.blocks,
            sketch.period,
            sketch.cuts,
            sketch.spare,
            sketch.tally["spare"],
            ledger.of_cuts,
            ledger.accounts,
        )
        climates = np.array([self._climate(cooling, share) for share in shares])
        total = left = steps * len(self._near_the_pit())
        patience = PATIENCE
        # Past its steps, it goes on for as many again while faults keep falling.
        while (left > 0 or patience > 0) and not control.stopped:
            self.review(cooling, 1.0)
            for block in self._poor_places():
                saved, faults = [array.copy() for array in state], np.flatnonzero(sketch.cuts["strain"])
                is_repair = rng.random() * (len(faults) + 3 * (left > 0)) < len(faults)
                patch = self._patch(sketch.cuts["first"][rng.choice(faults)] if is_repair else block)
                hotter = math.exp(rng.uniform(*np.log(PATCH_HEATING)))
                own = climates * hotter ** np.column_stack([1 - shares, np.ones(len(shares)), 0 * shares])
                sketch.blocks["blame"][patch] = 1
                gain = take_steps(self._search, own, patch, PATCH_STEPS * len(patch), cooling.blame)
                mended = len(faults) - int(np.count_nonzero(sketch.cuts["strain"]))
                if mended < 0 or gain + self._at(FAULT_PRICE, min(1 - left / total, 1.0)) * mended < 0:
                    mended = 0
                    for array, copy in zip(state, saved):
                        array[:] = copy
                left -= PATCH_ROUNDS * PATCH_STEPS * len(patch) + len(self._mine) / 10
                patience = 0 if mended == len(faults) or left < -total else PATIENCE if mended else patience - 1
                if (left <= 0 and patience <= 0) or control.stopped:
                    break
            control.report(min(1 - left / total, 1.0))

    def _poor_places(self) -> Ints:
        """Blocks drawn by lot, half of them by how much they lose at their cut's destination."""
        blocks = self._near_the_pit()
        values, (period, destination) = self._mine.values[blocks], self.plan.at(blocks)
        is_mined = period < self._limits.periods
        loss = np.zeros(len(blocks))
        loss[is_mined] = values[is_mined].max(axis=1) - values[is_mined, destination[is_mined]]
        loss *= self._limits.discounts[period]
        chance = loss + (loss.mean() or 1.0)
        return self._rng.choice(blocks, PATCHES_A_REVIEW, p=chance / chance.sum())

    def _patch(self, block: int) -> Ints:
        """A few cuts' worth of blocks around one, and at times those that lie on top of them."""
        ground, above, patch = self._search.ground, self._mine.above, np.array([block])
        size = self._rng.uniform(*PATCH_CUTS) * max(ground.min_size, ground.min_width**2)
        while len(patch) < size:
            if len(wider := np.setdiff1d(np.append(patch, ground.neighbours[patch]), NONE)) == len(patch):
                break
            patch = wider
        layer = patch
        for _ in range(self._rng.integers(PATCH_LAYERS)):
            layer = above.ends[above.starts[layer[above.starts[layer + 1] > above.starts[layer]]]]
            patch = np.union1d(patch, layer)
        return patch.astype(np.int64)

    def _near_the_pit(self) -> Ints:
        """Most of a model may lie far outside it."""
        is_in = np.append(self._mine.pit | (self._sketch.period[:-1] < self._limits.periods), False)
        is_in[self._search.ground.neighbours[is_in[:-1]]] = True
        return np.flatnonzero(is_in[:-1])

    def _at(self, ramp: Ramp, share: float) -> float:
        return self._money * _along(ramp, share)

    def _climate(self, cooling: Cooling, share: float) -> Climate:
        return Climate(*(self._at(ramp, share) for ramp in (cooling.heat, cooling.strain, cooling.bond)))

    def _weigh_dilution(self, weight: float) -> None:
        """In the heat, smooth walls are favoured for the many ways to tile them. Dilution gets as much more say."""
        if weight == self._dilution == 1:
            return
        worth, self._dilution = self._worth, weight
        period = np.minimum(self._sketch.period[:-1], self._limits.periods - 1)
        prices = self._ledger.accounts["price"][:-1, :-1] / self._limits.discounts[:-1, None]
        net = worth["value"] - prices[period] * self._mine.tonnes[:, None]
        best = np.where(worth["bars"], net.min(), net).max(axis=1, keepdims=True)
        self._ledger.of_blocks["value"] = worth["value"] - (weight - 1) * (best - net)

    def review(self, cooling: Cooling, share: float) -> None:
        """Moves the prices of capacity."""
        self._add_up()
        accounts, a_tonne = self._ledger.accounts[:-1], self._limits.discounts[:-1, None] / self._tonne
        accounts["stiffness"] = self._at(cooling.stiffness, share) * a_tonne / self._tonne
        accounts["fine"] = self._at(cooling.fine, share) * a_tonne
        rise = PRICE_DAMPING * accounts["stiffness"] * (accounts["load"] - accounts["capacity"])
        accounts["price"] = np.maximum(accounts["price"] + rise, 0.0)

    def _add_up(self) -> None:
        """Afresh, lest rounding pile up."""
        ledger, label = self._ledger, self._label
        self._sketch.cuts["tonnes"] = np.bincount(label, ledger.tonnes, len(label) + 1)
        for name in ("value", "bars"):
            for destination, column in enumerate(ledger.of_blocks[name].T):
                ledger.of_cuts[name][:, destination] = np.bincount(label, column, len(label) + 1)
        ledger.accounts["load"] = self._mine.loads(self.plan, self._limits)


def _along(ramp: Ramp, share: float) -> float:
    return float(ramp[0] ** (1 - share) * ramp[1] ** share)
