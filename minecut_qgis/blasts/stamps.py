"""The field `stamp` of a cut layer, which shows whether a cut's figures belong to its outline.

It holds a fingerprint of the cut as it was scored, a slash, and the number of cuts that were written with it for its
blast (or for no named blast), or "edited" where it has been scored since an edit.
"""

from __future__ import annotations

import zlib
from collections import Counter
from typing import Any

import numpy as np

from .. import wkb
from ..arrays import Bools, Floats, row_labels
from ..model.fields import as_text, numbers
from ..tables import Table, text_column

FIELD, EDITED = "stamp", "edited"


def fingerprints(cuts: Table) -> list[str]:
    """Of each polygon's corners in any order, to a thousandth of a map unit, with its bench and destination."""

    def rounded(amounts: Any) -> Any:
        # Off the round numbers where corners tend to lie, so that a file format's last digit does not tip them.
        return np.floor(np.asarray(amounts, float) * 1000 + 0.382)

    corners = [*map(wkb.corners, cuts.shapes)]
    cut = np.repeat(np.arange(len(cuts)), np.array([*map(len, corners)], int))
    places = rounded(np.concatenate([np.empty((0, 2)), *corners])).astype("<f8") + 0
    once = np.unique(row_labels(cut, *places.T), return_index=True)[1]
    places, ends = places[once], np.searchsorted(cut[once], np.arange(len(cuts) + 1)).tolist()
    each = (places[start:end] for start, end in zip(ends, ends[1:]))
    return [
        _checksum(own.tobytes() + f"{bench} {as_text(send_to)}".encode())
        for own, bench, send_to in zip(each, rounded(_benches(cuts)) + 0, cuts.cells_or_none("send_to"))
    ]


def stamped(cuts: Table) -> Table:
    """As an algorithm writes them."""
    stamps = [f"{own}/{count}" for own, count in zip(fingerprints(cuts), _blast_sizes(cuts))]
    return cuts.with_columns({FIELD: text_column(stamps)})


def restamped(cuts: Table, is_edited: Bools) -> Table:
    """For new figures. The cuts that no one has edited still show as an algorithm's work."""
    origins = [str(stamp or "").partition("/")[2] or EDITED for stamp in cuts.cells_or_none(FIELD)]
    stamps = [
        f"{own}/{EDITED if edited else origin}" for own, origin, edited in zip(fingerprints(cuts), origins, is_edited)
    ]
    return cuts.with_columns({FIELD: text_column(stamps)})


def changed(cuts: Table) -> Bools:
    """The cuts that were reshaped or sent elsewhere since they were scored. None of a layer that never was."""
    if FIELD in cuts.columns:
        pairs = zip(cuts.cells(FIELD), fingerprints(cuts))
        return np.array([str(stamp).partition("/")[0] != now for stamp, now in pairs], bool)
    if {"blocks", "value_lost"} <= cuts.columns.keys():
        return ~np.array([*map(_is_whole_blocks, cuts.shapes, numbers(cuts, "blocks"))], bool)
    return np.zeros(len(cuts), bool)


def edited(cuts: Table) -> Bools:
    """Of a whole layer: the cuts that were changed by hand, and all those of a blast that has gained or lost one."""
    if FIELD not in cuts.columns:
        return changed(cuts)
    return np.array([own != new for own, new in zip(cuts.cells(FIELD), stamped(cuts).cells(FIELD))], bool)


def seals(cuts: Table) -> list[str]:
    """Of all that an issue fixes in each polygon."""
    fields = zip(fingerprints(cuts), *map(cuts.cells_or_none, ("name", "tonnes", "grade", "value")))
    texts = ([f"{cell:.7g}" if isinstance(cell, (int, float)) else cell or "" for cell in row] for row in fields)
    return [_checksum(" ".join(own).encode()) for own in texts]


def _checksum(content: bytes) -> str:
    return format(zlib.crc32(content), "08x")


def _benches(cuts: Table) -> Floats:
    return numbers(cuts, "bench") if "bench" in cuts.columns else np.full(len(cuts), np.nan)


def _blast_sizes(cuts: Table) -> list[int]:
    # Where there is no status, a field named blast is the user's own.
    names = cuts.cells_or_none("blast") if "status" in cuts.columns else [None] * len(cuts)
    blasts = [name and (name, str(bench)) for name, bench in zip(map(as_text, names), _benches(cuts))]
    sizes = Counter(blasts)
    return [sizes[blast] for blast in blasts]


def _is_whole_blocks(shape: bytes | None, blocks: float) -> bool:
    """For a layer with no stamps. As they were written, its outlines step one block's side at a time."""
    parts = [[(ring - rings[0][0]) @ [1, 1j] for ring in rings] for rings in wkb.polygons(shape)]
    if not parts:
        return False
    sides = np.concatenate([np.diff(ring) for rings in parts for ring in rings])
    sides = sides * np.exp(-1j * np.angle(sides[0]))
    along, across = np.abs(sides.real), np.abs(sides.imag)
    steps = np.maximum(along / along.max(), across / (across.max() or 1)), np.minimum(along, across) / along.max()
    is_stepped = np.allclose(steps[0], 1, atol=1e-4) and np.allclose(steps[1], 0, atol=1e-4)
    areas = [[abs((ring[:-1].conj() * ring[1:]).imag.sum()) / 2 for ring in rings] for rings in parts]
    area = sum(outer - sum(holes) for outer, *holes in areas)
    return bool(is_stepped and np.isclose(area, blocks * along.max() * across.max(), rtol=1e-4))
