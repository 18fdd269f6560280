"""Fills in the rules that the user left empty, so that no default overrules one that was set."""

from __future__ import annotations

import math

import numpy as np

from ...catalog.limits import MOST_BLOCKS_PER_CUT
from ...catalog.settings.rules import USUAL_NEIGHBOURS, USUAL_SIZES, RuleSettings
from ...errors import MineCutError
from ...model.bench import Bench
from ...model.block_model import BlockModel
from ...model.limits import SLACK
from ...runtime.feedback import Feedback
from .rules import Rules, most_blocks

FEWEST, MOST = USUAL_SIZES
DIAMETER_IN_SIDES = 1.25
# No grid is wider, and the square of a larger number could overflow.
UNLIMITED_BLOCKS = 2.0**31


def rules_for(given: RuleSettings, model: BlockModel, benches: list[Bench], feedback: Feedback) -> Rules:
    if (given.min_tonnes or given.max_tonnes) and not model.has_tonnes:
        raise MineCutError("MIN_TONNES and MAX_TONNES need the blocks' tonnes: give TONNAGE_FIELD or a density.")
    dx, dy, sizes = model.grid.dx, model.grid.dy, [int(bench.eligible.sum()) for bench in benches]
    tonnes = np.concatenate([bench.tonnes[bench.eligible & (bench.tonnes > 0)] for bench in benches])
    light, heavy = np.quantile(tonnes, [0.1, 0.9]).tolist() if len(tonnes) else (1.0, 1.0)

    def settled(name: str, usual: int, choices: dict[str, float], *, raises: bool) -> int:
        """The usual number, unless a rule that was set asks for another."""
        cause, number = (max if raises else min)([("", usual), *choices.items()], key=lambda choice: choice[1])
        number = int(min(max(number, raises), MOST_BLOCKS_PER_CUT))
        if cause and number != usual:
            feedback.info(f"{name} is taken as {number}, to suit {cause}.")
        return number

    max_size = given.max_size or settled("MAX_SIZE", MOST, _sizes_needed(given, light, max(sizes)), raises=True)
    diameter = min(given.max_diameter or _diameter(given, max_size, light, dx, dy), UNLIMITED_BLOCKS * max(dx, dy))
    room = {
        "MAX_SIZE": float(max_size),
        "MAX_DIAMETER": most_blocks(diameter * (1 + SLACK), dx, dy, MOST),
        "MAX_TONNES": (given.max_tonnes or math.inf) * (1 + SLACK) / heavy,
    }
    # Half of what fits leaves cuts some freedom.
    smaller = {name: max(math.ceil(blocks / 2), 1.0) for name, blocks in room.items() if blocks < FEWEST}
    if given.min_cuts:
        smaller["MIN_CUTS"] = max(min(filter(None, sizes), default=0) / given.min_cuts, 1)
    beside = {name: blocks - 1 for name, blocks in room.items()}
    edges, ring = (
        settled(name, usual, beside, raises=False) if own is None else own
        for name, usual, own in zip(
            ("MIN_EDGE_NEIGHBOURS", "MIN_NEIGHBOURS"),
            USUAL_NEIGHBOURS,
            (given.min_edge_neighbours, given.min_neighbours),
        )
    )
    return Rules(
        min_size=given.min_size or settled("MIN_SIZE", FEWEST, smaller, raises=False),
        max_size=max_size,
        min_edge_neighbours=edges,
        min_neighbours=ring,
        max_diameter=diameter,
        min_cuts=given.min_cuts or 0,
        max_cuts=given.max_cuts,
        connected=given.connected,
        min_width=given.min_width,
        min_tonnes=given.min_tonnes or 0.0,
        max_tonnes=given.max_tonnes or math.inf,
    )


def _sizes_needed(given: RuleSettings, light: float, largest_bench: int) -> dict[str, float]:
    """What MAX_SIZE each rule asks for, where the usual one would leave it no room. Cuts need slack to fit together."""
    needed: dict[str, float] = {}
    if given.min_size and given.min_size > MOST:
        needed["MIN_SIZE"] = 3 * given.min_size
    if given.min_width**2 > MOST:
        needed["MIN_WIDTH"] = 5 * given.min_width**2
    if given.max_tonnes:
        needed["MAX_TONNES"] = given.max_tonnes * (1 + SLACK) / light
    elif given.min_tonnes and given.min_tonnes / light > 0.8 * MOST:
        needed["MIN_TONNES"] = 2 * given.min_tonnes / light
    if given.max_cuts and largest_bench / given.max_cuts > MOST:
        needed["MAX_CUTS"] = 1.5 * largest_bench / given.max_cuts
    return needed


def _diameter(given: RuleSettings, max_size: int, light: float, dx: float, dy: float) -> float:
    """The usual one suits square blocks. Long, thin ones may need more to hold the smallest cut."""
    diameter = max(DIAMETER_IN_SIDES * math.sqrt(max_size * dx * dy), (given.min_width - 1) * math.hypot(dx, dy))
    fewest = min(max(given.min_size or FEWEST, math.ceil((given.min_tonnes or 0) / light)), max_size)
    while most_blocks(diameter * (1 + SLACK), dx, dy, fewest) < fewest:
        diameter *= 1.1
    return diameter
