"""Puts each row on a bench, and finds how high the row and its bench are."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, row_labels
from ..catalog.field_names import indices, is_index_name
from .grid import SNAP, WHOLE, levels, parent_centre, simplest
from .positions import Positions

# Noise in Z stays below this, and no bench is this thin, even where Z is an index.
LEVEL_NOISE = 0.25
HIGHEST_INDEX = 200
USUAL_HEIGHT = 16.0  # few benches are higher, in metres
_OR_STATE_THEM = "give each row's height in SIZE_FIELDS, or its tonnes in TONNAGE_FIELD"


@dataclass(frozen=True)
class Benching:
    """Each array has an entry for each row. A height that nothing shows is NaN."""

    z: Floats  # the middle of the row's bench
    heights: Floats  # of the row's bench
    own_heights: Floats
    layer: Ints  # rows that lie one above the other in a bench differ in this
    source: str  # of the heights, in words for the log
    doubt: str = ""  # why no tonne may rest on the rows' heights, and the way out
    caution: str = ""  # what to check, where tonnes do rest on them
    warning: str = ""

    @cached_property
    def usual_height(self) -> float | None:
        heights, counts = np.unique(self.heights, return_counts=True)
        return None if np.isnan(heights[0]) else float(heights[counts.argmax()])


def find_benches(rows: Positions, plan: tuple[float, float], is_whole: Bools, given: float | None) -> Benching:
    """`plan` is a block's size along X and Y, `is_whole` marks the rows of that size, and `given` is BENCH_HEIGHT."""
    z, stated = rows.centres[:, 2], rows.sizes[:, 2]
    level, elevations = levels(z, float(np.fmin(min(LEVEL_NOISE, 0.02 * min(plan)), 0.2 * stated.min())))
    as_levels = Benching(elevations[level], stated, stated, level, f"from {rows.size_sources[2]}")
    is_index = _is_index(elevations, rows.z_field or "", (1, 1) if rows.counted_blocks else plan)
    is_index |= rows.counted_blocks and len(elevations) > 1 and bool(np.diff(elevations).min() == 1)
    if np.isnan(stated[0]):
        return _from_steps(as_levels, elevations, is_index, plan, is_whole, given)
    tallest = float(f"{stated.max():.7g}")
    is_index = is_index and _columns_overlap(rows)
    parent = given if given and given >= WHOLE * tallest and not is_index else None
    if is_index:
        heights = np.zeros(len(elevations))
        np.maximum.at(heights, level, stated)
        found = replace(as_levels, heights=heights[level], source=f"{as_levels.source}, as Z counts benches")
    elif stated.min() >= WHOLE * tallest:
        found = _of_one_height(replace(as_levels, heights=np.full(len(z), tallest)), elevations, tallest, given)
    else:
        found = _of_several_heights(z, rows.sizes, is_whole, parent, as_levels.source)
    if given and not np.allclose(found.heights, given, rtol=1 - WHOLE):
        warning = (
            f"The rows' heights in {rows.size_sources[2]} do not make up benches of {given:g}, "
            "so BENCH_HEIGHT is not used and the rows keep their own benches."
        )
        return replace(found, warning=warning)
    return found


def _is_index(elevations: Floats, z_field: str, plan: tuple[float, float]) -> bool:
    if len(elevations) < 2 or (elevations % 1).any():
        return False
    if is_index_name(z_field):
        return True
    # With benches missing, only the field's name or indices in X and Y give it away.
    longest_step = 4 if indices([z_field], "z") else np.inf if plan == (1, 1) else 1
    return bool(np.diff(elevations).min() <= longest_step and np.abs(elevations).min() < HIGHEST_INDEX)


def _columns_overlap(rows: Positions) -> bool:
    """Whether the stated heights are too large for the steps in Z, which then cannot be in their unit."""
    column = row_labels(*np.round(rows.centres[:, :2], 3).T)
    order = np.lexsort((rows.centres[:, 2], column))
    steps, heights = np.diff(rows.centres[order, 2]), rows.sizes[order, 2]
    stacked = (np.diff(column[order]) == 0) & (steps > 0)
    return bool(stacked.any() and (steps < 0.75 * (heights[1:] + heights[:-1]) / 2)[stacked].mean() > 0.5)


def _steps(elevations: Floats, level: Ints) -> Floats:
    """Between levels, passing over those of a few strays."""
    counts = np.bincount(level, minlength=len(elevations))
    steps = np.diff(elevations[counts >= 0.02 * counts.max()])
    return steps if len(steps) else np.diff(elevations[counts > 0])


def _are_multiples(lengths: Floats | float, unit: float) -> bool:
    times = np.asarray(lengths) / unit
    return bool((np.abs(times - np.maximum(np.round(times), 1)) <= SNAP / 2).all())


def _stacked(z: Floats, own_heights: Floats, height: float, base: float | None = None) -> tuple[Floats, Bools]:
    """Each row's bench in an even stack of this height, and whether the row lies wholly in it."""
    if base is None:
        base = parent_centre(z, own_heights, height)
        if own_heights.max() <= WHOLE * height:
            base = simplest(base, 1e-3 * height)  # it comes from a thin row, whose Z may be rounded
    middles = np.round(base + np.round((z - base) / height) * height, 9)
    return middles, np.abs(z - middles) + own_heights / 2 <= (0.5 + SNAP / 2) * height


def _from_flitches(found: Benching, height: float) -> Benching | None:
    """None unless the rows fit into benches of this height."""
    middles, fits = _stacked(found.z, found.own_heights, height)
    # Where the flitches leave a bench unfilled, it may be the lowest, so floors at round elevations are likelier.
    if not _are_multiples(float(np.ptp(found.z) + found.own_heights[0]), height):
        at_round_floors = _stacked(found.z, found.own_heights, height, height / 2)
        middles, fits = at_round_floors if at_round_floors[1].all() else (middles, fits)
    if fits.mean() < 0.98:
        return None
    heights = np.full(len(middles), height)
    if len(np.unique(middles)) == len(np.unique(found.z)):
        return replace(found, heights=heights, source=f"from BENCH_HEIGHT, and the rows' own {found.source}")
    source = (
        f"from BENCH_HEIGHT, counted up from {middles.min() - height / 2:.10g}, "
        f"in flitches of {found.own_heights.max():g} {found.source}"
    )
    return replace(found, z=middles, heights=heights, source=source)


def _of_one_height(found: Benching, elevations: Floats, height: float, given: float | None) -> Benching:
    steps = _steps(elevations, found.layer)
    if len(steps) and (step := float(np.median(steps))) < 0.75 * height:
        if given and abs(given / step - 1) < SNAP:
            heights = np.full(len(found.z), given)
            return replace(found, heights=heights, own_heights=heights, source="from BENCH_HEIGHT")
        doubt = (
            f"The rows are {height:g} high ({found.source}), but their levels lie only {step:g} apart: "
            f"correct SIZE_FIELDS, or give BENCH_HEIGHT={step:g}."
        )
        return replace(found, doubt=doubt)
    return (_from_flitches(found, given) if given and height < WHOLE * given else None) or found


def _of_several_heights(z: Floats, sizes: Floats, is_whole: Bools, parent: float | None, source: str) -> Benching:
    """Sub-blocks join their parents, and whole blocks of another height are a bench of their own."""
    stated, volumes = sizes[:, 2], np.nan_to_num(sizes, nan=1.0).prod(axis=1)
    tallest = float(f"{stated.max():.7g}")
    middles, fits = _stacked(z, stated, parent or tallest)
    layer = np.unique(np.round(z, 3), return_inverse=True)[1]
    if parent and fits.mean() >= 0.98:
        source = f"from BENCH_HEIGHT, and the rows' own {source}"
        return Benching(middles, np.full(len(z), parent), stated, layer, source)
    if parent:
        middles, fits = _stacked(z, stated, tallest)
    slab, slab_middles, slab_heights = _slabs(z, stated)
    # A row that straddles two benches ties their slabs into one.
    is_stacked = (slab_heights > 1.9 * tallest)[slab]
    if fits[~is_stacked].all():
        spans = is_whole & (stated >= WHOLE * slab_heights[slab])
        is_of_parts = np.bincount(slab, spans * volumes) < 0.25 * np.bincount(slab, volumes)
        is_stacked |= np.isin(middles, np.unique(middles[is_of_parts[slab]]))
    straddling = np.count_nonzero(is_stacked & ~fits)
    return Benching(
        np.where(is_stacked, middles, slab_middles[slab]),
        np.where(is_stacked, tallest, slab_heights[slab]),
        stated,
        layer,
        source,
        warning=f"{straddling} row(s) span two benches, and go whole to that of their centre." if straddling else "",
    )


def _slabs(z: Floats, heights: Floats) -> tuple[Ints, Floats, Floats]:
    """Rows that overlap in Z form a slab. Gives each row's slab, and the slabs' middles and heights."""
    reach = (0.5 - SNAP) * heights
    order = np.argsort(z - reach)
    is_first = np.append(True, (z - reach)[order][1:] > np.maximum.accumulate((z + reach)[order])[:-1])
    slab = np.empty(len(z), np.int64)
    slab[order] = np.cumsum(is_first) - 1
    floors = np.minimum.reduceat((z - heights / 2)[order], np.flatnonzero(is_first))
    roofs = np.maximum.reduceat((z + heights / 2)[order], np.flatnonzero(is_first))
    middles, spans = (
        np.array([simplest(value, 1e-4 * span) for value, span in zip(values, roofs - floors)])
        for values in ((floors + roofs) / 2, roofs - floors)
    )
    return slab, middles, spans


def _from_steps(
    found: Benching, elevations: Floats, is_index: bool, plan: tuple[float, float], is_whole: Bools, given: float | None
) -> Benching:
    """No row states its height, so the steps between levels must show it."""

    def of_height(height: float, source: str) -> Benching:
        heights = np.full(len(found.z), height)
        return replace(found, heights=heights, own_heights=heights, source=source)

    as_given = of_height(given or np.nan, "from BENCH_HEIGHT")
    if not len(steps := _steps(elevations, found.layer)):
        doubt = "A density needs the blocks' volume, and one bench does not show its height: give BENCH_HEIGHT."
        return as_given if given else replace(as_given, doubt=doubt)
    step = simplest(steps.min(), 1e-9 * steps.min())
    guessed = of_height(step, "guessed from the step between levels")
    if is_index and given:
        return replace(as_given, source="from BENCH_HEIGHT, as Z counts benches")
    if is_index:
        return replace(guessed, doubt="Z seems to count benches, so it does not show their height: give BENCH_HEIGHT.")
    if is_whole.any() and not is_whole.all():
        parent = min(_steps(elevations, found.layer[is_whole]), default=given or np.inf)
        if np.diff(elevations).min() < WHOLE * parent:
            unsure = of_height(given or parent, as_given.source if given else guessed.source)
            if np.isfinite(height := given or parent):
                unsure = replace(unsure, z=_stacked(found.z, is_whole * height, height)[0])
            doubt = f"The sub-blocks lie at several levels, but do not state their heights: {_OR_STATE_THEM}."
            return replace(unsure if np.isfinite(height) else guessed, doubt=doubt)
    if not given:
        caution = f"Tonnes rest on a bench height of {step:g}, which only two levels show: BENCH_HEIGHT sets it."
        return replace(guessed, doubt=_doubt_of_steps(steps, max(plan)), caution=caution if len(steps) == 1 else "")
    if step >= WHOLE * given:
        caution = f"The levels lie {_some(steps)} apart, but each row is weighed as {given:g} high (BENCH_HEIGHT)."
        return as_given if _are_multiples(steps, given) else replace(as_given, caution=caution)
    if _are_multiples(steps, step) and _are_multiples(given, step):
        flitches = of_height(given / round(given / step), guessed.source)
        if stacked := _from_flitches(flitches, given):
            return stacked
    doubt = f"The levels lie {_some(steps)} apart, which makes no benches of {given:g}: correct BENCH_HEIGHT, or "
    return replace(as_given, doubt=f"{doubt}{_OR_STATE_THEM}.")


def _doubt_of_steps(steps: Floats, width: float) -> str:
    """A missing bench leaves a step of two heights or more. Other patterns are no proof of the height."""
    step = float(steps.min())
    is_larger = steps > 1.5 * step
    repeats_larger = (is_larger[1:] & np.isclose(steps[1:], steps[:-1], rtol=SNAP / 2)).any()
    if repeats_larger or not _are_multiples(steps, step):
        return (
            f"The levels lie {_some(steps)} apart, so benches differ in height or some are missing: "
            f"give BENCH_HEIGHT if they are all alike, or else {_OR_STATE_THEM}."
        )
    is_repeated = np.count_nonzero(~is_larger) > 1
    if step > max((2.5 if is_repeated else 1.6) * width, min(USUAL_HEIGHT, 6 * width)):
        return (
            f"The levels lie {step:g} apart, which is much for blocks {width:g} wide, "
            "so benches may be missing between them: give BENCH_HEIGHT."
        )
    return ""


def _some(steps: Floats) -> str:
    distinct = list(dict.fromkeys(f"{step:.4g}" for step in np.sort(steps)))
    return " or ".join(distinct[:4]) + (" or more" if len(distinct) > 4 else "")


def listed(benches: Floats) -> str:
    names = [f"{z:.10g}" for z in benches]
    return ", ".join(names if len(names) <= 30 else [*names[:10], "...", *names[-10:]])
