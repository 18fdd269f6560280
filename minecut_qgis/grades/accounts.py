"""Shows that a movement loses nothing, and what it would cost to take no notice of it."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats, Ints
from ..catalog.field_names import destination_label
from ..model.block_model import BlockModel
from ..model.values import carried
from ..results.balance import amount
from ..runtime.feedback import Feedback
from .mixing import Mixer
from .movement import Muckpile


def log_balance(model: BlockModel, piles: list[Muckpile], mixer: Mixer, feedback: Feedback) -> None:
    of, fired = model.attributes, np.sum([pile.carried.sum(axis=0) for pile in piles], axis=0)
    accounts = {"Tonnes" if model.has_tonnes else "Blocks": (of.tonnes, mixer.tonnes)}
    if of.grade is not None:
        accounts["Tonnes x grade"] = of.tonnes * of.grade, mixer.tonnes * mixer.mean(of.grade)
    for name, in_situ, moved in zip(model.routing.own.names, of.values.T, mixer.values().T):
        accounts[f"Value as {destination_label(name)}"] = in_situ, moved
    for name, (in_situ, moved) in accounts.items():
        before, after = _total(in_situ[fired > 0] * fired[fired > 0]), _total(moved)
        if np.isclose(before, after, rtol=1e-6, atol=1e-6):
            feedback.info(f"Balance. {name}: {amount(before)} before = {amount(after)} after.")
        else:
            feedback.warn(
                f"Balance. {name}: {amount(before)} before, and {amount(after)} after, as some rock has mixed with "
                "rock that has no grade, or is barred."
            )
    if staying := np.count_nonzero(fired == 0):
        feedback.info(f"{staying:,} block(s) hold none of this rock, and are not in the output.")


def cost_of_ignoring(model: BlockModel, piles: list[Muckpile], mixer: Mixer, feedback: Feedback) -> float | None:
    """Of sending each moved block where the rock that lay there would have gone."""
    of, routing = model.attributes, model.routing
    if of.values.shape[1]:
        worth, unit = carried(mixer.values()), ""
    elif routing.cutoffs and of.grade is not None:
        worth, unit = routing.cutoffs.gains(mixer.mean(of.grade), mixer.tonnes), " in tonnes x grade"
    else:
        feedback.info("Give VALUE_FIELDS, or GRADE_FIELD and CUTOFFS, to see what ignoring the movement would cost.")
        return None
    stale = np.concatenate([_stale_destinations(model, pile) for pile in piles if len(pile.cells)])
    best, as_before = worth.max(axis=1), worth[np.arange(len(worth)), stale]
    is_wrong = as_before < best
    cost = _total(best[is_wrong] - as_before[is_wrong])
    prize = 0.0 if routing.waste is None else _total(best) - _total(worth[:, routing.waste])
    share = f", {cost / prize:.1%} of what the ore gains over waste" if prize > 0 else ""
    feedback.info(
        f"Ignoring the movement would send {amount(mixer.tonnes[is_wrong].sum())} t the wrong way, block by block, "
        f"and cost {amount(cost)}{unit}{share}."
    )
    return cost


def _stale_destinations(model: BlockModel, pile: Muckpile) -> Ints:
    """Beyond the blast's first ground, the nearest of its blocks decides."""
    fired = np.unique(pile.carried.indices)
    return model.routing.own.codes[fired[KDTree(model.cells[fired]).query(pile.cells)[1]]]


def _total(amounts: Floats) -> float:
    return float(amounts[np.isfinite(amounts)].sum())
