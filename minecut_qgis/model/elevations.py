"""Which bench an elevation means. The model gives its blocks' centres, and mines name a bench by its floor."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats

LOW_FLOOR = 0.15  # a surveyed floor may lie this share of the bench's height below its design
HIGH_CREST = 0.1  # and a crest this share above it. Any higher is the surface, or another bench.
USUAL_HALF_HEIGHT = 7.5  # at most, for a lone bench whose height is not known


class Reading(NamedTuple):
    bench: float  # its centre
    as_its: str  # centre, floor, middle (anywhere between floor and crest) or crest

    @property
    def is_exact(self) -> bool:
        return self.as_its in ("centre", "floor")


@dataclass(frozen=True)
class Elevations:
    centres: Floats  # rising
    heights: Floats  # NaN where unknown
    block_side: float

    @property
    def floors(self) -> Floats:
        step = np.diff(self.centres).min(initial=np.inf)
        # Where Z only counts benches, their height is in other units.
        return self.centres - np.where(self.heights > 2 * step, step, self.heights) / 2

    def below(self, crest: float) -> float | None:
        """The centre of the bench that has this crest."""
        return next(iter(self.centres[self._have_crest(crest)].tolist()), None)

    def _have_crest(self, level: float) -> Bools:
        heights = 2 * (self.centres - self.floors)
        above = (level - self.floors - heights) / heights
        return (above >= -LOW_FLOOR) & (above <= HIGH_CREST)

    def read(self, level: float) -> Reading | None:
        """A level between two benches is the floor of the upper one, and only otherwise the crest of the lower."""
        floors, tolerance = self.floors, 0.01 * min(float(np.nan_to_num(self.heights, nan=1.0).min()), 10.0)
        heights, below = 2 * (self.centres - floors), self.centres - level
        slack = LOW_FLOOR * heights
        fits = {
            "centre": np.abs(below) <= tolerance,
            "floor": (np.abs(floors - level) <= tolerance)
            | (np.isnan(floors) & (below > 0) & (below <= max(USUAL_HALF_HEIGHT, self.block_side))),
            "middle": (floors - slack <= level) & (level < floors + heights - slack),
            "crest": self._have_crest(level),
        }
        return next((Reading(float(self.centres[own][-1]), name) for name, own in fits.items() if own.any()), None)
