"""Gives each polygon a number and a name that no other in its layer has, and changes none that it has already."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from typing import Any

from ..arrays import Ints
from ..catalog.cut_fields import polygon_name
from ..model.fields import as_text
from ..tables import Table, column_of
from .blast import Blast


def named(cuts: Table, members: list[tuple[Blast, Ints]]) -> tuple[Table, list[Blast]]:
    """`members` has each blast with its rows. Also gives the blasts, with the last number that each has used."""
    # The halves of a split polygon share its name, and the older keeps it. An issued polygon always does.
    order = [row for _, rows in sorted(members, key=lambda member: not member[0].issue) for row in rows.tolist()]
    ids = _once_each([_whole_number(cell) for cell in cuts.cells("cut_id")], order)
    names = _once_each([as_text(cell) or None for cell in cuts.cells("name")], order)
    used = [*filter(None, ids), *(blast.last_number for blast, _ in members if not blast.name)]
    free_ids, taken, blasts = count(max(used, default=0) + 1), set(names), []
    for blast, rows in members:
        last = max([blast.last_number, *_numbers_in(taken, blast.full_name)]) if blast.name else blast.last_number
        for row in rows.tolist():
            ids[row] = next(free_ids) if ids[row] is None else ids[row]
            if names[row] is None:
                wanted = count(last + 1 if blast.name else ids[row])
                number = next(own for own in wanted if polygon_name(blast.full_name, own) not in taken)
                names[row], last = polygon_name(blast.full_name, number), max(last, number)
                taken.add(names[row])
        blasts.append(replace(blast, last_number=last if blast.name else max([last, *(ids[row] for row in rows)])))
    return cuts.with_columns({"cut_id": column_of(ids, "i"), "name": column_of(names, "O")}), blasts


def _once_each(cells: list[Any], order: list[int]) -> list[Any]:
    seen = set()
    for row in order:
        if cells[row] in seen:
            cells[row] = None
        seen.add(cells[row])
    return cells


def _whole_number(cell: Any) -> int | None:
    return int(text) if (text := as_text(cell)).isascii() and text.isdigit() and len(text) < 10 else None


def _numbers_in(names: Iterable[str | None], blast: str) -> list[int]:
    pattern = re.compile(rf"{re.escape(blast)}-(\d{{1,9}})")
    return [int(found[1]) for name in names if (found := pattern.fullmatch(name or ""))]
