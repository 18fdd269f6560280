"""A laboratory's table also has control samples, repeats and other blasts' holes."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Floats, Ints
from ..catalog.field_names import most_likely, plain
from ..model.fields import as_text, category_key
from ..runtime.feedback import Feedback
from ..tables import Table
from .collars import BLASTS, some_names

_KIND_OF_SAMPLE = re.compile("type|qc|class|categ|control|tipo")
_CONTROL = re.compile(r"(?i)(std|standard|crm|srm|blank|blk|est[aá]ndar|blanco)(?![a-z])")


def without_controls(assays: Table, feedback: Feedback) -> Table:
    """A standard or a blank often carries the name of the hole that it was sent with."""
    for name in (name for name in assays.columns if _KIND_OF_SAMPLE.search(plain(name))):
        kinds = [*map(as_text, assays.cells(name))]
        if (is_control := np.array([bool(_CONTROL.match(kind)) for kind in kinds])).any() and not is_control.all():
            feedback.info(
                f"{np.count_nonzero(is_control):,} row(s) whose '{name}' is such as '{kinds[is_control.argmax()]}' "
                "are control samples, and are passed over."
            )
            assays = assays.take(np.flatnonzero(~is_control))
    return assays


def of_blast(assays: Table, holes: Table, blast: str | None, feedback: Feedback) -> Table:
    """Where the holes name no blast, another blast's assays could pass for theirs."""
    of_assays, of_holes = (most_likely(list(table.columns), BLASTS) for table in (assays, holes))
    if of_holes or not (blast and of_assays):
        return assays
    is_own = np.array([category_key(as_text(cell)) == category_key(blast) for cell in assays.cells(of_assays)])
    if is_own.all() or not is_own.any():
        return assays
    feedback.info(f"The holes name no blast, so only the assays whose '{of_assays}' is '{blast}' are used.")
    return assays.take(np.flatnonzero(is_own))


def warn_of_repeats(
    hole: Ints, depths: tuple[Floats, Floats], grades: dict[str, Floats], names: list[str], feedback: Feedback
) -> None:
    """Of rows that assay the same rock for the same element."""
    repeats = set[int]()
    for own in grades.values():
        rows = np.flatnonzero(~np.isnan(own))
        rows = rows[np.lexsort((depths[0][rows], hole[rows]))]
        upper, lower = rows[:-1], rows[1:]
        repeats.update(lower[(hole[upper] == hole[lower]) & (depths[0][lower] < depths[1][upper] - 1e-6)].tolist())
    if repeated := list({hole[row]: names[row] for row in sorted(repeats)}.values()):
        feedback.warn(
            f"{len(repeated):,} hole(s) have several assays of the same rock, which are averaged: "
            f"{some_names(repeated)}. Delete any that a later one replaces."
        )
