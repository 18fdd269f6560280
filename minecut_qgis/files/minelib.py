"""MineLib's formats: writes units and arcs, and reads arcs."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..arrays import Array, Ints
from ..errors import MineCutError
from ..model.fields import as_text
from ..runtime.feedback import Feedback
from .text import decode

# The format has no empty cell. A value this low reads back as a barred destination.
_BARRED = "-1e+20"


def blocks_file(units: dict[str, Array]) -> bytes:
    """id, x, y, z, then cut_id (0 for a leftover block), blocks, tonnes, grade and a value for each destination."""
    names = ["unit", "ix", "iy", "iz", "cut_id", "blocks", "tonnes", "grade"]
    blanks = dict.fromkeys(names, "0") | {name: _BARRED for name in units if name.startswith("value_")}
    columns = [[as_text(cell) or blank for cell in units[name].tolist()] for name, blank in blanks.items()]
    return "".join(" ".join(row) + "\n" for row in zip(*columns)).encode()


def prec_file(arcs: Ints, units: int) -> bytes:
    """For each unit: its id, how many units it needs, and their ids."""
    needed = np.split(arcs[:, 1], np.searchsorted(arcs[:, 0], np.arange(1, units)))
    return "".join(" ".join(map(str, [unit, len(ids), *ids])) + "\n" for unit, ids in enumerate(needed)).encode()


def read_prec(path: Path, feedback: Feedback) -> tuple[Ints, Ints]:
    """The ids that have a line, and the arcs as (id, an id that it needs)."""
    try:
        lines = decode(path.read_bytes(), None, feedback)
    except OSError as error:
        raise MineCutError(f"PRECEDENCE_FILE '{path}' cannot be read: {error.strerror}.") from None
    rows = []
    for number, line in enumerate(lines, 1):
        if not (words := line.split()) or words[0][0] in "%#":
            continue
        try:
            row = np.array(words, np.int64)
        except (ValueError, OverflowError):
            row = np.empty(0, np.int64)
        if len(row) < 2 or row[1] != len(row) - 2:
            raise MineCutError(
                f"Line {number} of '{path.name}' is not MineLib precedence: it must hold a block's id, "
                "how many blocks that needs, and their ids."
            )
        rows.append(row)
    if not rows:
        raise MineCutError(f"PRECEDENCE_FILE '{path.name}' lists no block: check the file.")
    ids, counts = np.array([row[:2] for row in rows]).T
    return ids, np.column_stack([np.repeat(ids, counts), np.concatenate([row[2:] for row in rows])])
