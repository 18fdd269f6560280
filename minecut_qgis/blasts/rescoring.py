"""Answers the panel: what a bench's polygons are worth now, and which of their stored figures are out of date."""

from __future__ import annotations

import math
from collections import Counter
from itertools import count
from typing import Any

import numpy as np
import shapely

from ..catalog.field_names import destination_label
from ..clustering.warmup import ensure_compiled
from ..errors import MineCutError
from ..results.scores import ScoredBench, destination_fields
from ..results.scoring import Scorer
from ..runtime.job import Job
from ..tables import Table, text_column
from . import stamps
from .cut_tables import bench_totals
from .stale_figures import changed_cuts, fingerprints, with_figures, without_figures

NO_BLOCKS = "no block of its own"


class Rescorer:
    def __init__(self, job: Job) -> None:
        self._scorer = Scorer(job)
        self._destinations = self._scorer.problems.model.routing.own
        ensure_compiled(job.feedback)

    def answer(self, polygons: Table, bench: float, free_id: int) -> dict[str, Any]:
        """`changes` has a dictionary for each polygon. Those with no number of their own count up from `free_id`."""
        placed = Table(polygons.columns | {"bench": np.full(len(polygons), float(bench))}, polygons.geometry)
        if not len(polygons):
            raise MineCutError("This bench has no polygons.")
        scored = self._scorer.rescore(placed)[0]
        is_stale = changed_cuts(polygons)
        names = self._destinations.names
        return {
            "changes": _differences(polygons, self._brought_up_to_date(placed, scored, is_stale, free_id), is_stale),
            "totals": bench_totals(scored) | {"cuts": len(polygons)},
            "gaps": [gap.wkt for gap in scored.gaps],
            "broken": [rule for rule in Counter(scored.broken) if rule != "gap"],
            "destinations": [
                {"name": name, "label": destination_label(name), "tonnes": tonnes, "grade": grade}
                for name, (tonnes, grade) in zip(names, destination_fields(self._destinations))
            ],
        }

    def _brought_up_to_date(self, polygons: Table, scored: ScoredBench, is_stale: Any, free_id: int) -> Table:
        scores = scored.cut_columns | scored.by_own_destination()
        if not any(self._destinations.names):
            del scores["send_to"]
        is_off = ~np.isin(np.arange(len(polygons)), scored.cuts.row)
        fresh = with_figures(without_figures(polygons, is_off), scored.cuts.row, scores)
        fresh.columns["broken"][is_off] = NO_BLOCKS
        fresh.columns["cut_id"] = text_column(_numbers(polygons.cells("cut_id"), free_id))
        if stamps.FIELD in fresh.columns:
            now = fingerprints(shapely.from_wkb(fresh.geometry), fresh.columns)
            fresh.columns[stamps.FIELD] = text_column(
                [
                    stored if stamps.is_current(stored, own) and not was_stale else stamps.stamp(own, stamps.EDITED)
                    for stored, own, was_stale in zip(polygons.cells(stamps.FIELD), now, is_stale)
                ]
            )
        return fresh


def _numbers(ids: list[Any], free_id: int) -> list[int]:
    """The halves of a split polygon share its number, and the first keeps it."""
    free, taken, numbers = count(free_id), {None}, []
    for own in ids:
        numbers.append(next(free) if own in taken else int(own))
        taken.add(own)
    return numbers


def _differences(old: Table, new: Table, is_stale: Any) -> list[dict[str, Any]]:
    changes: list[dict[str, Any]] = [{} for _ in range(len(old))]
    for name in old.columns:
        for row, (before, now) in enumerate(zip(old.cells(name), new.cells(name))):
            # A solver that has no use for a figure leaves it empty, and an untouched polygon may stay so.
            is_wanted = before is not None or is_stale[row] or name in ("broken", "cut_id")
            if is_wanted and not _is_same(before, now):
                changes[row][name] = now
    return changes


def _is_same(one: Any, other: Any) -> bool:
    if isinstance(one, (int, float)) and isinstance(other, (int, float)):
        return math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-6)
    return bool(one == other)
