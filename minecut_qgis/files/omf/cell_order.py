"""Writers of OMF 1 disagree on which axis runs fastest, and a file does not say. Its values may show it."""

from __future__ import annotations

import math

import numpy as np
from scipy.stats import rankdata

from ...arrays import Array, Floats, Ints
from ...errors import MineCutError
from ...runtime.feedback import Feedback

ORDERS = {"z_fastest": "Z (W) running fastest, as Leapfrog writes", "x_fastest": "X (U) running fastest"}
TOO_FEW_TO_JUDGE = 27
LEAST_CONTRAST = 0.1


def cells_in_order(counts: list[int], attributes: list[Array], given: str, feedback: Feedback) -> Ints:
    """The place along U, V and W of each value in the file."""
    varied = [ranks for ranks in map(_ranks, attributes) if np.ptp(ranks)]
    if given != "auto":
        feedback.info(f"The cells are taken with {ORDERS[given]} (CELL_ORDER).")
    elif not varied or sorted(counts)[1] == 1:
        given = "z_fastest"  # either order gives the same model
    else:
        given = _likely_order(counts, varied, feedback)
    cells = np.indices(counts, np.int32)
    return (cells if given == "z_fastest" else cells.transpose(0, 3, 2, 1)).reshape(3, -1).T


def _likely_order(counts: list[int], attributes: list[Floats], feedback: Feedback) -> str:
    if math.prod(counts) < TOO_FEW_TO_JUDGE:
        feedback.warn(
            f"So few cells do not show their order, and are taken with {ORDERS['z_fastest']}: see CELL_ORDER."
        )
        return "z_fastest"
    # A block's own number is as smooth in one order as in the other.
    telling = [ranks for ranks in attributes if not (np.diff(ranks) > 0).all()]
    grids = [dict(zip(ORDERS, (ranks.reshape(counts), ranks.reshape(counts[::-1]).T))) for ranks in telling]
    # Flat layers read as upright slabs in the wrong order, and those may be fewer. So the benches must agree.
    in_space, in_plan = ({_smoother(own, axes) for own in grids} - {""} for axes in ((0, 1, 2), (0, 1)))
    if len(in_space) == 1 and in_plan <= in_space:
        (found,) = in_space
        feedback.info(f"The cells are taken with {ORDERS[found]}, as neighbours are then alike.")
        return found
    if not (in_space or in_plan) and len(central := {_centring(own) for own in grids} - {""}) == 1:
        (found,) = central
        feedback.warn(
            f"Neighbours are as alike in either order of the cells. They are taken with {ORDERS[found]}"
            ", which puts the highest values in the middle of the model: check that on the map, or set CELL_ORDER."
        )
        return found
    raise MineCutError(
        "OMF 1 does not state the order of its cells, and this file's values do not show it: read it with Import block "
        "model, and set CELL_ORDER to z_fastest (as Leapfrog writes) or x_fastest."
    )


def _ranks(values: Array) -> Floats:
    """Ranks make text, skewed grades and missing numbers comparable."""
    known = np.unique(values.astype(str), return_inverse=True)[1] if values.dtype == object else values
    return np.asarray(rankdata(np.nan_to_num(known.astype(float), nan=-np.inf)), float)


def _smoother(grids: dict[str, Floats], axes: tuple[int, ...]) -> str:
    """The order in which neighbours differ less, by more than chance; empty if neither."""
    sums, unlike = {}, 1
    for order, grid in grids.items():
        steps = [np.abs(np.diff(grid, axis=axis)) for axis in axes]
        sums[order], unlike = sum(own.sum() for own in steps), max(unlike, sum(map(np.count_nonzero, steps)))
    low, high = sorted(sums.values())
    return min(sums, key=sums.__getitem__) if high > low * (1 + max(LEAST_CONTRAST, 3 / math.sqrt(unlike))) else ""


def _centring(grids: dict[str, Floats]) -> str:
    """A model is built around its deposit. Gives the only order that has all the highest values at its middle."""

    def is_central(grid: Floats) -> bool:
        highest, shape = np.argwhere(grid > np.median(grid))[:, :2], np.array(grid.shape[:2])
        return len(highest) > 0 and bool((np.abs(highest - (shape - 1) / 2) <= shape / 8).all())

    central = [order for order, grid in grids.items() if is_central(grid)]
    return central[0] if len(central) == 1 else ""
