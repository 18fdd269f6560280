"""X and Y that count blocks, as MineLib's do, and are no lengths."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from .grid import WHOLE, Grid

HIGHEST_COUNT = 10_000
LEAST_TOUCHING = 0.5
SAMPLE = 2000  # rows
ASK_FOR_SIZE = (
    "X and Y step by 1, so they seem to count blocks: give a block's size in BLOCK_SIZE_X and BLOCK_SIZE_Y, "
    "which is 1 if they are lengths."
)


def may_count_blocks(centres: Floats, *, is_sized: bool = False) -> bool:
    """Halves count too, as in GSLIB, but so lie real blocks of 1 m: they need stated sizes, or halves in Z as well."""
    if len(centres) > 10 * SAMPLE:  # a few rows mostly show that they step by more than 1
        some = centres[np.random.default_rng(0).integers(len(centres), size=SAMPLE), :2]
        some = np.floor(some[~np.isnan(some[:, 0])].clip(-HIGHEST_COUNT, HIGHEST_COUNT)).astype(np.int64)
        if len(some) > SAMPLE / 2 and np.gcd.reduce(some - some[0], axis=None) != 1:
            return False
    centres = centres[~np.isnan(centres[:, 0])]
    plan, steps = centres[:, :2], np.diff(np.unique(centres[:, 2]))
    if not len(plan) or np.abs(plan).max() >= HIGHEST_COUNT:
        return False
    is_cubic = len(steps) > 0 and steps.min() == 1 and bool((centres[:, 2] % 1 == 0.5).all())
    offset = float(plan[0, 0] % 1)
    if offset not in ((0, 0.5) if is_sized or is_cubic else (0,)) or (plan % 1 != offset).any():
        return False
    return Grid((offset, offset), 1.0, 1.0, 0.0).fit(plan)[1] >= LEAST_TOUCHING


def size_of_a_count(centres: Floats, sizes: Floats, given: tuple[float | None, float | None]) -> Floats | None:
    """The length that 1 stands for along X and Y, where blocks of their size could not lie 1 apart."""
    if not (given[0] or given[1]) and np.isnan(sizes[:, 0]).all():
        return None
    stated = sizes[~np.isnan(centres[:, 0]), :2]
    is_sized = len(stated) > 0 and not np.isnan(stated).any()
    if is_sized:
        size = stated.max(axis=0)
        if (stated < WHOLE * size).any():  # sub-blocks
            return None
    elif given[0] or given[1]:
        size = np.array([given[0] or given[1], given[1] or given[0]], float)
    else:
        return None
    if size.max() * WHOLE <= 1 or not may_count_blocks(centres, is_sized=is_sized):
        return None
    # Blocks of 1 x 5 may well lie 1 apart along X, and 5 along Y.
    steps = [np.diff(np.unique(axis[~np.isnan(axis)])).min(initial=np.inf) for axis in centres.T[:2]]
    return size if (steps < WHOLE * size).any() else None
