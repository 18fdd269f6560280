"""Answers the panel: a blast's figures now, and which of the layer's cells are out of date."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..catalog.field_names import destination_label
from ..errors import MineCutError
from ..results.scores import destination_fields
from ..runtime.job import Job
from ..tables import Bundle, Table
from .blast import Blast
from .capacities import broken_capacities, loads_of
from .cells import is_same
from .faults import Fault
from .figures import Figures
from .layer import CutLayer
from .memory import Memory
from .models import Models
from .recall import Recall
from .review import renewed, review


class Rescorer:
    def __init__(self, job: Job) -> None:
        self._models, self._feedback = Models(job), job.feedback
        self._last_numbers: dict[tuple[str, float], int] = {}

    def answer(self, asked: Bundle) -> dict[str, Any]:
        """Its CUTS are the whole layer, with shapes on the blast's bench at least. `changes` has an entry for each row.

        Those of the blast's neighbours are empty, unless they are to be renewed too.
        """
        polygons, name, bench = asked.tables["CUTS"], asked.values["name"], asked.values["bench"]
        layer = self._opened(polygons, Recall.of(asked).memory)
        if not (shown := [blast for blast in layer.blasts if blast.is_at(name, bench)]):
            raise MineCutError("This blast has no polygons.")
        others = [
            own
            for own in layer.blasts
            if asked.values.get("renews_all") and own not in shown and self._can_renew(own, bench)
        ]
        reviewed = review(layer, shown, self._models)
        figures, reviewed = reviewed[0], [*reviewed, *review(layer, others, self._models)]
        fresh = renewed(layer, reviewed).table
        accepted = figures.blast.issue.accepted if figures.blast.issue else []
        faults, destinations = [*figures.faults, *(Fault(f"{text} (accepted)") for text in accepted)], []
        if figures.today is not None:
            own = figures.today.model.routing.own
            capacities = broken_capacities(layer.memory, figures.today.model, loads_of(fresh.rows()))
            faults = [*faults, *map(Fault, capacities)]
            destinations = [
                {"name": name, "label": destination_label(name), "tonnes": tonnes, "grade": grade}
                for name, (tonnes, grade) in zip(own.names, destination_fields(own))
            ]
        return {
            "changes": _changes(polygons, fresh, [own for own in reviewed if own.today and not own.blast.issue]),
            "totals": figures.todays_totals and figures.todays_totals | {"cuts": len(figures.rows)},
            "baseline": figures.blast.issue.totals if figures.blast.issue else figures.blast.drawn,
            "today": _todays_cuts(figures),
            "faults": [
                {"text": text, "row": None if row is None else int(figures.rows[row]), "gap": gap and gap.wkt}
                for text, row, gap in faults
            ],
            "notice": figures.unscored or figures.notice,
            "rerouted": [text for own in reviewed for text in own.rerouted],
            "outline": figures.blast.outline,
            "destinations": destinations,
        }

    def _opened(self, polygons: Table, memory: Memory) -> CutLayer:
        """No number is given out twice, even if its polygon has gone again before the layer was saved."""
        last = self._last_numbers
        blasts = (
            replace(own, last_number=max(own.last_number, last.get((own.name, own.bench), 0))) for own in memory.blasts
        )
        layer = CutLayer.opened(polygons, replace(memory, blasts=tuple(blasts)), self._feedback)
        self._last_numbers = {(own.name, own.bench): own.last_number for own in layer.memory.blasts}
        return layer

    def _can_renew(self, blast: Blast, bench: float) -> bool:
        return blast.lies_on(bench) and not blast.issue and self._models.has(blast.recipe)


def _changes(old: Table, new: Table, drafts: list[Figures]) -> list[dict[str, Any]]:
    changes: list[dict[str, Any]] = [{} for _ in range(len(old))]
    for rows in (draft.rows for draft in drafts):
        for row, before, now in zip(rows, old.take(rows).rows(), new.take(rows).rows()):
            changes[row] = {name: now[name] for name in before if name in now and not is_same(before[name], now[name])}
    return changes


def _todays_cuts(figures: Figures) -> list[tuple[int, dict[str, Any]]]:
    """Of an issued blast, whose own rows stay as they are."""
    if not (figures.blast.issue and figures.today):
        return []
    return list(zip(figures.rows[figures.today.cuts.row].tolist(), Table(figures.today.cut_columns).rows()))
