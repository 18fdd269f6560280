"""The slopes as the user gives them: one angle, angles by azimuth, and a field of angles."""

from __future__ import annotations

import math
import re

import numpy as np

from ..arrays import Floats
from ..catalog.algorithms.scheduling import Slopes
from ..errors import MineCutError
from ..model.block_model import AIR, BlockModel
from ..model.cones import Walls
from ..model.fields import numbers, parse_numbers, without_sentinels
from ..runtime.feedback import Feedback
from ..tables import Table

FLATTEST, STEEPEST = Slopes.parameter("slope_angle").limits
_NUMBER = r"\s*([-+]?\d+(?:\.\d*)?)\s*°?\s*"


def read_walls(model: BlockModel, rows: Table, slopes: Slopes, missing: str, feedback: Feedback) -> Walls:
    by_azimuth = _by_azimuth(slopes)
    azimuths, angles = np.array(sorted(by_azimuth.items())).T
    usual = ", ".join(f"{angle:g}° at azimuth {azimuth:g}" for azimuth, angle in zip(azimuths, angles))
    usual = usual if np.ptp(angles) else f"{angles[0]:g}°"
    own, in_use, said = None, angles, usual
    if slopes.slope_field:
        own = _of_blocks(model, rows, slopes.slope_field, parse_numbers(missing, "MISSING_VALUES"))
        given = own[~np.isnan(own)]
        in_use = np.append(given, angles) if len(given) < len(own) else given
        said = " to ".join(dict.fromkeys(f"{angle:g}°" for angle in (given.min(), given.max())))
        said += f", from '{slopes.slope_field}'"
        if lacking := np.count_nonzero(np.isnan(own) & (model.set_aside != AIR)):
            feedback.warn(f"{lacking:,} block(s) have no angle in '{slopes.slope_field}', and take {usual}.")
        elif slopes.slopes or slopes.slope_angle != Slopes.slope_angle:
            unused = "SLOPES" if slopes.slopes else "SLOPE_ANGLE"
            feedback.warn(f"Every block has an angle in '{slopes.slope_field}', so {unused} is not used.")
    feedback.info(f"The slope is {said}, in a cone of {slopes.slope_benches} bench(es).")

    def towards(along: Floats, across: Floats) -> Floats:
        azimuth = np.degrees(np.arctan2(along, across) - model.grid.angle)
        return np.tan(np.radians(np.interp(azimuth, azimuths, angles, period=360)))

    return Walls(towards, None if own is None else np.tan(np.radians(own)), math.tan(math.radians(in_use.min())))


def _by_azimuth(slopes: Slopes) -> dict[float, float]:
    entries = [entry for entry in re.split(r"[,;\n]", slopes.slopes or "") if entry.strip()]
    if not entries:
        return {0.0: slopes.slope_angle}
    if slopes.slope_angle != Slopes.slope_angle:
        raise MineCutError(
            f"SLOPES take the place of SLOPE_ANGLE: leave that at {Slopes.slope_angle:g}, or empty SLOPES."
        )
    angles: dict[float, float] = {}
    for entry in entries:
        if not (found := re.fullmatch(f"{_NUMBER}[=:]{_NUMBER}", entry)):
            raise MineCutError(f"SLOPES cannot hold '{entry.strip()}': give azimuths and angles, as in 0=42, 90=47.5.")
        azimuth, angle = map(float, found.groups())
        if not (abs(azimuth) <= 360 and FLATTEST <= angle <= STEEPEST):
            raise MineCutError(
                f"SLOPES cannot hold '{entry.strip()}': give an azimuth from 0 to 360, and then an angle from "
                f"{FLATTEST:g} to {STEEPEST:g}."
            )
        if angles.setdefault(azimuth % 360, angle) != angle:
            raise MineCutError(
                f"SLOPES has two angles for azimuth {azimuth % 360:g}. For a step, give azimuths a degree apart."
            )
    return angles


def _of_blocks(model: BlockModel, rows: Table, field: str, sentinels: list[float]) -> Floats:
    """The flattest among each block's rows, and NaN where they have none."""
    has_place = model.block_of_row >= 0
    block, angles = model.block_of_row[has_place], without_sentinels(numbers(rows, field), sentinels)[has_place]
    angles[(angles == 0) & (model.set_aside[block] == AIR)] = np.nan
    if (is_wrong := (angles < FLATTEST) | (angles > STEEPEST)).any():
        raise MineCutError(
            f"SLOPE_FIELD '{field}' holds {angles[is_wrong][0]:g}: give degrees from {FLATTEST:g} to {STEEPEST:g}, or "
            "add that number to MISSING_VALUES."
        )
    if np.isnan(angles).all():
        raise MineCutError(f"SLOPE_FIELD '{field}' holds no angle: fill it in, or choose another field.")
    own = np.full(len(model), np.nan)
    np.fmin.at(own, block, angles)
    return own
