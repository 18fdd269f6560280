"""Patches part no cut, and join only where the whole gains and keeps its slopes."""

import numpy as np

from minecut_qgis.scheduling.mine import Limits, Mine, Plan
from minecut_qgis.scheduling.patchwork import Patch, patched, patches_of


def test_every_free_block_is_in_one_patch_with_all_of_its_cut():
    cells = np.indices((90, 90)).reshape(2, -1).T - 7
    cut = np.where(cells[:, 0] < 70, (cells + 7) // 3 @ [100, 1], -1)
    is_free, rng = cells[:, 1] >= 2, np.random.default_rng(0)
    first, second = (patches_of(cells, cut, is_free, (20, 60), rng) for _ in range(2))
    assert np.sort(np.concatenate(first)).tolist() == np.flatnonzero(is_free).tolist()
    assert sum(len(set(cut[own]) - {-1}) for own in first) == len(set(cut[is_free]) - {-1})
    assert len(first) >= 10
    assert sorted(map(len, first)) != sorted(map(len, second))


def joined(values, moves, most_at_first=np.inf):
    """Block 0 lies under block 1, and all start in the second of three periods."""
    mine = Mine(np.array(values, float)[:, None], np.ones(len(values)), np.array([[0, 1]]))
    limits, nowhere = Limits(0.1, np.full((3, 2), np.inf)), np.zeros(len(values), int)
    patches = [Patch(np.array([block]), Plan([period], [0]), np.array([0])) for block, period in moves.items()]

    def merit(plan):
        return mine.npv(plan, limits) - 100 * (np.count_nonzero(plan.period == 0) > most_at_first)

    plan, cut = patched(mine, Plan(nowhere + 1, nowhere), np.arange(len(values)), patches, merit)
    assert len(set(cut)) == len(values)
    return plan.period.tolist()


def test_only_patches_that_gain_are_kept():
    assert joined([1, 1, 5, 3, -2], {2: 0, 3: 2, 4: 2}) == [1, 1, 0, 1, 2]


def test_of_two_patches_that_overfill_a_period_the_better_is_kept():
    assert joined([1, 1, 3, 5], {2: 0, 3: 0}, most_at_first=1) == [1, 1, 1, 0]


def test_no_patch_breaks_a_slope():
    assert joined([5, -1], {0: 0, 1: 2}) == [1, 1]
