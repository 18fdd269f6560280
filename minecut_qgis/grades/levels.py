"""Puts samples on benches or flitches, by their depths or their elevations."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints, groups, row_labels
from ..catalog.algorithms.grades import Drilling
from ..errors import MineCutError
from ..runtime.feedback import Feedback

ROUND_FLOOR, ROUND_FLOOR_AT_MOST = 0.15, 1.0  # how near a multiple of the height it lies: as a share, and in map units
DRILLED_THROUGH, STRAYS = 0.8, 0.05  # as shares of a level's height, and of the fullest level's samples
WIDEST_GAP = 2.0  # in map units, between the elevations of one bench whose height is not given
ABOVE_THE_FLOOR = {"collar": 1.0, "middle": 0.5, "floor": 0.0}  # in heights


class Levels(NamedTuple):
    centres: Floats  # rising
    height: float  # NaN where it is not known


class Lengths(NamedTuple):
    """An entry for each part of a sample that lies on one level."""

    row: Ints
    level: Ints
    length: Floats
    offset: Array  # the complex step from its collar


def by_depth(
    collars: Floats,
    tops: Floats,
    bottoms: Floats,
    slopes: tuple[Floats, Array],
    hole: Ints,
    asked: Drilling,
    feedback: Feedback,
) -> tuple[Lengths, Levels]:
    """`slopes` has how far each hole drops, and steps in plan, for a unit of depth."""
    if (height := asked.bench_height) is None:
        raise MineCutError("The samples have depths, so they need a BENCH_HEIGHT to be gathered into.")
    if not collars.any():
        feedback.warn("The holes have no Z, so their collars are taken to lie at 0.")
    datum, (drop, step) = _a_floor(collars, height, asked.floor), slopes
    upper, lower = ((collars - depths * drop - datum) / height for depths in (tops, bottoms))
    counts = (np.ceil(upper - 1e-9) - np.floor(lower + 1e-9)).astype(np.int64)
    row = np.repeat(np.arange(len(tops)), counts)
    rank = np.floor(lower + 1e-9)[row] + np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    upper, lower = np.minimum(upper[row], rank + 1), np.maximum(lower[row], rank)
    # A collar above the crest, or a subdrill, says too little of the level that it reaches into.
    covered, longest = np.bincount(own := row_labels(hole[row], rank), upper - lower)[own], np.zeros(hole.max() + 1)
    np.maximum.at(longest, hole[row], covered)
    is_kept = covered >= np.minimum(0.5, longest[hole[row]]) - 1e-9
    if not is_kept.all():
        feedback.info(
            f"{(upper - lower)[~is_kept].sum() / (upper - lower).sum():.1%} of the sampled length reaches less than "
            "half way into another level, as a subdrill does, and is passed over."
        )
    depths = (collars[row] - datum - (upper + lower) / 2 * height) / drop[row]
    level, levels = _counted(rank[is_kept], datum, height, feedback)
    for own in groups(level):
        if len(levels.centres) > 1 and (usual := np.median(covered[is_kept][own])) < DRILLED_THROUGH:
            feedback.warn(
                f"The holes sample only {usual:.0%} of the level with its floor at "
                f"{levels.centres[level[own[0]]] - height / 2:.10g}. If that is their subdrill, give the outlines "
                "their own levels, or end the samples at the floor."
            )
    return Lengths(row[is_kept], level, (upper - lower)[is_kept], (depths * step[row])[is_kept]), levels


def by_elevation(z: Floats, field: str | None, asked: Drilling, feedback: Feedback) -> tuple[Lengths, Levels]:
    """Each sample stands for the whole of one level."""
    height = asked.bench_height
    level: Ints = np.zeros(len(z), np.int64)
    if not z.any():
        centre = 0.0 if asked.floor is None else asked.floor + (height or 0) / 2
        levels = Levels(np.array([centre]), height or math.nan)
    elif height is None:
        if np.diff(np.sort(z)).max(initial=0) > WIDEST_GAP:
            raise MineCutError("The holes lie on several levels: give BENCH_HEIGHT.")
        levels = Levels(np.array([round(float(np.median(z)), 1)]), math.nan)
        feedback.info(f"With no BENCH_HEIGHT, the holes form one level at their usual Z, {levels.centres[0]:.10g}.")
    else:
        floors = z - height * ABOVE_THE_FLOOR[_meaning(z, field or "", height, asked, feedback)]
        datum = _a_floor(floors, height, asked.floor)
        level, levels = _counted(_ranks((floors - datum) / height), datum, height, feedback)
    return Lengths(np.arange(len(z)), level, np.ones(len(z)), np.zeros(len(z), complex)), levels


def _meaning(z: Floats, field: str, height: float, asked: Drilling, feedback: Feedback) -> str:
    if asked.z_is != "auto":
        return asked.z_is
    # Floors lie at multiples of the height as a rule, and middles half way between.
    above = (_a_floor(z, height, None) - (asked.floor or 0)) / height % 1
    is_at_a_face = min(above, 1 - above) < (ROUND_FLOOR if asked.floor is None else 0.25)
    is_surveyed = len(np.unique(z.round(2))) > 2 * len(np.unique((z / height).round()))
    if re.search("(?i)collar|crest|top", field):
        meaning, say = "collar", feedback.info
    elif re.search("(?i)toe|floor|bottom", field) or (re.search("(?i)bench|level", field) and abs(above - 0.5) > 0.1):
        meaning, say = "floor", feedback.info
    else:
        meaning = "collar" if is_at_a_face and is_surveyed else "middle"
        say = feedback.info if abs(above - 0.5) < ROUND_FLOOR else feedback.warn
    words = Drilling.parameter("z_is").choices[meaning].lower()
    say(f"A hole's Z is taken to be {words}. Z_IS sets that.")
    return meaning


def _a_floor(faces: Floats, height: float, given: float | None) -> float:
    """From elevations that each lie near some floor, or crest."""
    if given is not None:
        return given
    rough = float(np.angle(np.exp(2j * np.pi * faces / height).sum())) / (2 * np.pi) * height
    misses = (faces - rough + height / 2) % height - height / 2
    usual = rough + float(np.median(misses))
    if np.ptp(misses) < 1e-6:  # as designed, and not as surveyed
        return round(usual, 6)
    return 0.0 if abs(usual) <= min(ROUND_FLOOR * height, ROUND_FLOOR_AT_MOST) else round(2 * usual) / 2


def _ranks(heights: Floats) -> Floats:
    """The nearest whole number. Strays from one level, such as holes on a ramp, make no level of their own."""
    ranks = heights.round()
    if not len(real := np.unique(ranks[np.abs(heights - ranks) <= 0.25])):
        return ranks
    nearest = real[np.abs(heights[:, None] - real).argmin(axis=1)]
    return np.where(np.abs(heights - nearest) <= 0.75, nearest, ranks)


def _counted(rank: Floats, datum: float, height: float, feedback: Feedback) -> tuple[Ints, Levels]:
    ranks, level = np.unique(rank, return_inverse=True)
    floors = (datum + ranks * height).round(6) + 0.0
    listed = ", ".join(f"{floor:.10g}" for floor in floors[::-1][:12]) + ", ..." * (len(floors) > 12)
    feedback.info(
        f"The samples lie on {len(floors)} level(s) {height:g} high, with floors at {listed}. FLOOR moves them."
    )
    if len(sparse := floors[(counts := np.bincount(level)) < STRAYS * counts.max()]):
        feedback.warn(f"Few samples lie on the level with its floor at {sparse[0]:.10g}: check their Z and depths.")
    return level, Levels((floors + height / 2).round(6), height)
