"""Finds each assay's collar by the hole's name."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Floats, Ints
from ..catalog.field_names import HOLE_FIELDS, most_likely
from ..errors import MineCutError
from ..model.fields import as_text, category_key, column
from ..runtime.feedback import Feedback
from ..tables import Table

BLASTS = tuple(word + end for word in ("blast", "shot", "pattern") for end in ("", "id", "name", "no", "number"))
BENCHES = ("bench", "benchid", "benchname", "banco")
SAME_COLLAR = 0.1  # in map units


def hole_field(table: Table, given: str | None) -> str | None:
    keys = {name.strip().casefold(): name for name in table.columns}
    return keys.get((given or "").strip().casefold()) or most_likely(list(table.columns), (*HOLE_FIELDS, "name", "id"))


def collars_of(holes: Table, centres: Floats, assays: Table, given: str | None, feedback: Feedback) -> Ints:
    """For each assay, its row among the holes, or -1. A blast or a bench that both tables give is part of the name."""
    fields = [[hole_field(table, given)] for table in (holes, assays)]
    if [None] in fields:
        raise MineCutError(
            f"No field of the {'assays' if fields[0][0] else 'holes'} seems to name the hole: give HOLE_FIELD."
        )
    for likely in (BLASTS, BENCHES):
        if all(shared := [most_likely(list(table.columns), likely) for table in (holes, assays)]):
            fields = [[name, *own] for name, own in zip(shared, fields)]
    of_holes, of_assays = (names_in(table, own) for table, own in zip((holes, assays), fields))
    said = [" and ".join(f"'{name}'" for name in own) for own in fields]
    feedback.info(f"The holes' {said[0]} is matched with the assays' {said[1]}.")
    rows: dict[str, int] = {}
    for row, name in enumerate(of_holes):
        if name and np.hypot(*(centres[rows.setdefault(_key(name), row)] - centres[row])[:2]) > SAME_COLLAR:
            raise MineCutError(
                f"Two holes that lie apart are both named '{name}': rename one, or give both tables a field blast."
            )
    found = np.array([rows.get(_key(name), -1) for name in of_assays], np.int64)
    if (found < 0).all():
        raise MineCutError(
            f"No assay belongs to a hole: the holes have names such as '{of_holes[0]}', and the assays such as "
            f"'{of_assays[0]}'. Check HOLE_FIELD."
        )
    _check_one_blast_a_hole(assays, found, of_assays)
    if orphans := list(dict.fromkeys(name for name, row in zip(of_assays, found) if row < 0)):
        feedback.warn(
            f"The assays of {len(orphans):,} hole(s) have no collar, and are passed over: {some_names(orphans)}."
        )
    if bare := [of_holes[row] for row in sorted(set(rows.values()) - set(found.tolist()))]:
        feedback.warn(f"{len(bare):,} hole(s) have no assays: {some_names(bare)}.")
    return found


def names_in(table: Table, fields: list[str | None]) -> list[str]:
    columns = (map(as_text, column(table, name).tolist()) for name in fields if name)
    return ["/".join(parts) if parts[-1] else "" for parts in zip(*columns)]


def some_names(names: list[str]) -> str:
    return ", ".join(name or "one with no name" for name in names[:5]) + " and others" * (len(names) > 5)


def _key(name: str) -> str:
    """A spreadsheet drops the zeros of 007."""
    return "/".join(re.sub(r"^0+(?=\d+$)", "", category_key(part)) for part in name.split("/"))


def _check_one_blast_a_hole(assays: Table, collar: Ints, names: list[str]) -> None:
    blasts: dict[int, str] = {}
    if field := most_likely(list(assays.columns), BLASTS):
        for row, blast, name in zip(collar.tolist(), map(as_text, assays.cells(field)), names):
            if row >= 0 and blast and _key(first := blasts.setdefault(row, blast)) != _key(blast):
                raise MineCutError(
                    f"The assays have a hole '{name}' in both '{first}' and '{blast}': give BLAST, or give the holes "
                    "a field blast."
                )
