"""What a model that was estimated from blastholes keeps of them. In such a model, no grade means no hole nearby."""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np
import shapely

from ..arrays import Array, Floats, Ints, groups
from ..catalog.field_names import HOLE_DISTANCE, HOLES, HOLES_AT
from ..errors import MineCutError
from ..tables import Table


def is_from_holes(table: Table) -> bool:
    return HOLE_DISTANCE in table.columns


def hole_columns(block: Ints, offsets: Array, count: int) -> dict[str, Array]:
    """From each hole's block, and its complex step from that block's centre. A hole in block -1 is in none."""
    places = np.full(count, None, object)
    for own in groups(block):
        places[block[own[0]]] = " ".join(f"({step.real:.3f} {step.imag:.3f})" for step in offsets[own].tolist())
    return {HOLES: np.bincount(block[block >= 0], minlength=count), HOLES_AT: places}


def read_holes(table: Table, centres: Floats, block_of_row: Ints, z: Floats) -> Floats | None:
    """X, Y and bench. A hole that several flitches of one block have counts once."""
    if HOLES_AT not in table.columns:
        return None
    found = defaultdict[int, Counter[tuple[float, float]]](Counter)
    for row, text in ((row, text) for row, text in enumerate(table.cells(HOLES_AT)) if text):
        try:
            steps = np.array(text.replace("(", " ").replace(")", " ").split(), float).reshape(-1, 2)
        except (AttributeError, ValueError):
            raise MineCutError(
                f"Row {row + 1} of '{HOLES_AT}' is damaged or cut short: keep the blocks in a GeoPackage, "
                "or delete that field."
            ) from None
        found[int(block_of_row[row])] |= Counter(map(tuple, (centres[row] + steps).round(3).tolist()))
    return np.array([(*place, z[block]) for block, own in found.items() for place in own.elements()]).reshape(-1, 3)


def holes_in(polygons: Array, holes: Floats) -> Ints:
    """One on a line between two polygons counts for the first."""
    polygon, hole = shapely.STRtree(shapely.points(holes)).query(polygons, "intersects")
    return np.bincount(polygon[np.unique(hole, return_index=True)[1]], minlength=len(polygons))
