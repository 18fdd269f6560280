"""The fewest and the most tonnes in a polygon, for each destination."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..catalog.named_entries import named_entries
from ..catalog.settings.drawing import DrawnRules
from ..catalog.settings.rules import RuleSettings
from ..errors import MineCutError
from ..model.routing import named_destination

_RANGE = re.compile(r"(?:(?P<fewest>\d+(?:\.\d+)?(?:e\d+)?)(?:to|-|\.\.))?(?P<most>\d+(?:\.\d+)?(?:e\d+)?)t?")


class Tonnes(NamedTuple):
    fewest: Floats
    most: Floats


def tonnes_for(destinations: list[str], given: RuleSettings, drawn: DrawnRules) -> Tonnes:
    fewest, most = (
        np.full(len(destinations), own, float) for own in (given.min_tonnes or 0.0, given.max_tonnes or math.inf)
    )
    for name, text in named_entries(drawn.tonnes_by_destination or "", destinations):
        if not (name and (found := _RANGE.fullmatch("".join(text.lower().split())))):
            raise MineCutError(
                f"TONNES_BY_DESTINATION cannot be '{drawn.tonnes_by_destination}': give each destination's most "
                "tonnes, with no mark for thousands, as in val_waste=400000."
            )
        at = named_destination(destinations, name, "TONNES_BY_DESTINATION")
        fewest[at], most[at] = float(found["fewest"] or fewest[at]), float(found["most"])
        if not most[at] or fewest[at] > most[at]:
            raise MineCutError(
                f"In TONNES_BY_DESTINATION, the most for '{name}' ({most[at]:,.10g}) leaves no room above the fewest "
                f"({fewest[at]:,.10g}): give both, as in {name}={most[at] / 4:.0f} to {most[at]:.0f}."
            )
    return Tonnes(fewest, most)
