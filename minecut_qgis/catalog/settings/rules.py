"""The rules for a cut as the user gives them. `clustering/problem/defaults.py` fills in what is left empty."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from ..declaration import POSITIVE, Kind, Settings, setting
from ..limits import MOST_BLOCKS_PER_CUT

USUAL_SIZES = (5, 16)
USUAL_NEIGHBOURS = (1, 2)  # across edges, and in all


# fmt: off
@dataclass(frozen=True)
class RuleSettings(Settings):
    min_size: int | None = setting(
        Kind.INTEGER, "Fewest blocks in a cut",
        f"The smallest cut worth marking out. If empty: {USUAL_SIZES[0]}, or fewer where your other rules need it.",
        limits=(1, MOST_BLOCKS_PER_CUT), advanced=False,
    )
    max_size: int | None = setting(
        Kind.INTEGER, "Most blocks in a cut",
        f"Most cuts come out at or near this size. If empty: {USUAL_SIZES[1]}, or more where your other rules need it.",
        limits=(1, MOST_BLOCKS_PER_CUT), advanced=False,
    )
    min_width: int = setting(
        Kind.INTEGER, "Mining width, in blocks",
        "Each block lies in a square of this side within its cut, wherever the bench has room, and no cut has a "
        "narrower neck. Allow cuts of four such squares or more.", 1, (1, 20), advanced=False,
    )
    max_diameter: float | None = setting(
        Kind.DISTANCE, "Largest diameter of a cut",
        "Between block centres. If empty: 1.25 times the side of a square of the most blocks.", limits=POSITIVE,
    )
    min_tonnes: float | None = setting(Kind.NUMBER, "Fewest tonnes in a cut", "No limit if empty.", limits=(0, inf))
    max_tonnes: float | None = setting(Kind.NUMBER, "Most tonnes in a cut", "No limit if empty.", limits=POSITIVE)
    min_cuts: int | None = setting(
        Kind.INTEGER, "Fewest cuts on a bench", "If empty: what the sizes imply.", limits=(0, inf),
    )
    max_cuts: int | None = setting(
        Kind.INTEGER, "Most cuts on a bench", "If empty: what the sizes imply.", limits=(1, inf),
    )
    min_edge_neighbours: int | None = setting(
        Kind.INTEGER, "Edge neighbours in the same cut",
        f"Of the four that share an edge with a block. If empty: {USUAL_NEIGHBOURS[0]}.", limits=(0, 4),
    )
    min_neighbours: int | None = setting(
        Kind.INTEGER, "Neighbours in the same cut",
        f"Of the eight around a block. If empty: {USUAL_NEIGHBOURS[1]}.", limits=(0, 8),
    )
    connected: bool = setting(Kind.FLAG, "Each cut is one piece", "Off gives the paper's model exactly.", True)
# fmt: on
