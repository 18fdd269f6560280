"""How much similarity and money a bench has in play. Weights and temperatures are set by these."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, groups, row_labels
from ...model.bench import Bench
from .rules import Rules
from .similarity import Similarity

TILE = 12
# Beyond both of these, ranking every block's pairs would take longer than a short search.
PAIRS_PER_BENCH = 20_000_000
PAIRS_PER_BLOCK = 1000
SAMPLED_BLOCKS = 128
# Of all the regrets, so that a speck of ore in a bench of waste does not outweigh its similarity.
LEAST_STAKE = 0.01


@dataclass(frozen=True)
class Shares:
    """The similarity that each block can bring: half of its best pairs, as many as a full cut has."""

    most: Floats  # never too low
    usual: Floats  # the same, or a sample's mean where the pairs are too many


def shares_of(bench: Bench, rules: Rules, similarity: Similarity, blocks: Ints, capacity: int) -> Shares:
    most, usual, partners = np.zeros(len(bench)), np.zeros(len(bench)), capacity - 1
    if not partners or not len(blocks):
        return Shares(most, usual)
    at = bench.cells[blocks]
    margin = np.minimum(rules.reach / np.array([bench.dx, bench.dy]), np.ptp(at, axis=0)).astype(np.int64)

    def ranked(tile: Ints) -> Floats:
        low, high = at[tile].min(axis=0) - margin, at[tile].max(axis=0) + margin
        band = slice(*np.searchsorted(at[:, 1], [low[1], high[1] + 1]))
        near = blocks[band][(at[band, 0] >= low[0]) & (at[band, 0] <= high[0])]
        pairs = similarity.matrix(blocks[tile], near)[0] * _may_share(bench, rules, blocks[tile], near)
        shares = np.sort(pairs, axis=1)[:, -partners:].sum(axis=1) / 2
        return np.where(shares > 1e-150, shares, 0.0)

    if min(np.prod(2 * margin + TILE), len(blocks)) <= max(PAIRS_PER_BLOCK, PAIRS_PER_BENCH / len(blocks)):
        for tile in groups(row_labels(*(at // TILE).T)):
            most[blocks[tile]] = ranked(tile)
        return Shares(most, most)
    sample = np.random.default_rng(0).choice(len(blocks), (SAMPLED_BLOCKS, 1))
    usual[blocks] = np.mean([ranked(block) for block in sample])
    columns, rows = (np.arange(-steps, steps + 1) for steps in np.minimum(margin, partners))
    distances = np.sort(np.hypot(columns[:, None] * bench.dx, rows * bench.dy), axis=None)
    most[blocks] = similarity.most_at(distances[1:capacity]).sum() / 2
    return Shares(most, usual)


def _may_share(bench: Bench, rules: Rules, first: Ints, second: Ints) -> Bools:
    """Which pairs are light enough for one cut, and have a destination in common."""
    allowed = np.ones((1, 1), bool)
    if rules.heaviest < np.inf:
        allowed = bench.tonnes[first, None] + bench.tonnes[second] <= rules.heaviest
    if np.isinf(bench.values[first]).any() or np.isinf(bench.values[second]).any():
        allowed = allowed & (np.isfinite(bench.values[first]) @ np.isfinite(bench.values[second]).T)
    return allowed


@dataclass(frozen=True)
class Regrets:
    """What each block loses at each destination, against its best one.

    A loss that the rest of a cut could never make up, such as that of a value of -99999999, is
    prohibitive. It sets no scale: like a barred destination, it counts as the largest ordinary loss.
    """

    ordinary: Floats
    is_prohibitive: Bools
    limit: float  # prohibitive losses lie above it
    stake: float  # what choosing destinations can gain over sending the whole bench to one


def regrets_of(values: Floats, blocks: Ints, capacity: int) -> Regrets:
    regrets = np.zeros(values.shape)
    if not values[blocks].size:
        return Regrets(regrets, regrets > 0, 1.0, 1.0)
    best = values[blocks].max(axis=1)
    regrets[blocks] = best[:, None] - values[blocks]
    # Two measures of an ordinary loss, since either can be 0. Wild values move neither.
    losses = (column[np.isfinite(column) & (column > 0)] for column in regrets.T)
    modest = min((float(np.quantile(column, 0.1, method="lower")) for column in losses if len(column)), default=1.0)
    limit = max(capacity, 2) * max(float(best.max() - np.median(best)), modest)
    is_prohibitive = regrets > limit
    ordinary = np.minimum(regrets, regrets[~is_prohibitive].max())
    stake = max(ordinary.sum(axis=0).min(), LEAST_STAKE * ordinary.max(axis=1).sum())
    return Regrets(ordinary, is_prohibitive, limit, float(stake or np.median(np.abs(best)) * len(best) or 1.0))


def nearby_stakes(regrets: Floats, around: Ints, width: int) -> Floats:
    """The root mean square regret near each block, were all to go to one place: nothing where they agree."""
    around = np.where(around < 0, np.arange(len(around))[:, None], around)
    squared = regrets**2
    for _ in range(width + 1):
        squared = (squared + sum(squared[side] for side in around.T)) / 9
    return np.sqrt(squared.min(axis=1))
