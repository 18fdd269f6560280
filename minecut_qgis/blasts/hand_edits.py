"""Keeps a run from replacing a planner's own work, or the record of an issue."""

from __future__ import annotations

from ..catalog.cut_fields import ISSUED
from ..catalog.declaration import Algorithm
from ..errors import MineCutError
from ..files.outputs import Place
from ..tables import Table
from . import stamps
from .memory import Memory
from .recipe import makes_cuts


def refuse_to_replace(
    algorithm: Algorithm,
    output: str,
    place: Place,
    cuts: Table,
    memory: Memory | None,
    *,
    successor: Memory | None,
    replaces_edits: bool,
) -> None:
    """`cuts` and `memory` are what lies at the place. `successor` is the memory that the output will carry on."""
    start = f"{output} would replace '{place[0]}', which has"
    for blast in memory.blasts if memory else ():
        later = successor and successor.blast_at(blast.name, blast.bench)
        if blast.revision and not (later and later.revision >= blast.revision):
            way_out = ", or set APPEND" if algorithm.takes("APPEND") else ""
            raise MineCutError(f"{start} the record of an issue ({blast.title}): choose another file{way_out}.")
    is_edited = stamps.edited(cuts).any() or (not memory and ISSUED in cuts.cells_or_none("status"))
    if is_edited and not replaces_edits:
        raise MineCutError(f"{start} cuts that were edited by hand: choose another file{or_replace(algorithm)}.")


def or_replace(algorithm: Algorithm) -> str:
    return ", or set REPLACE_EDITS" if makes_cuts(algorithm) else ""
