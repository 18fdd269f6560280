"""GSLIB and GeoEAS files: a title, the number of variables, their names, then rows."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Array
from ..errors import MineCutError
from ..model.fields import parse_numbers
from ..runtime.feedback import Feedback
from ..tables import unused_name
from .cell_types import is_number
from .sheet import Row


def is_gslib(lines: list[str]) -> bool:
    words = lines[1].split() if len(lines) > 3 else []
    if not words or not words[0].isdecimal() or not 0 < (count := int(words[0])) < len(lines) - 2:
        return False
    first_row = next((line.split() for line in lines[2 + count :] if line.strip()), [])
    names_are_words = all(line.split() and not all(map(is_number, line.split())) for line in lines[2 : 2 + count])
    return names_are_words and len(first_row) == count and all(map(is_number, first_row))


def gslib_rows(lines: list[str]) -> list[Row]:
    """The names as a header row, then the data."""
    count = int(lines[1].split()[0])
    names: Row = (3, [line.strip() for line in lines[2 : 2 + count]])
    return [
        names,
        *((number, line.split()) for number, line in enumerate(lines[2 + count :], 3 + count) if line.strip()),
    ]


def stated_grid(lines: list[str]) -> str:
    in_title = re.search(r"\((\d+)x(\d+)x(\d+)\)", lines[0])
    stated = " ".join(word for word in lines[1].split()[1:10] if is_number(word))
    return stated or (" ".join(in_title.groups()) if in_title else "")


def with_grid(columns: dict[str, Array], grid: str, feedback: Feedback) -> dict[str, Array]:
    """Adds x, y, z to a grid, in which X runs fastest. Each further realisation gets columns of its own."""
    numbers = parse_numbers(re.sub("[x\u00d7]", " ", grid), "GRID")
    if (
        len(numbers) not in (3, 9)
        or any(count < 1 or count % 1 for count in numbers[:3])
        or min(numbers[6:], default=1) <= 0
    ):
        raise MineCutError(
            "The file has no coordinates and no usable grid: give GRID as nx, ny, nz, x, y, z, dx, dy, dz, "
            "or name the coordinates in X_FIELD and Y_FIELD."
        )
    counts, origin, size = [int(count) for count in numbers[:3]], numbers[3:6] or [0.5] * 3, numbers[6:] or [1.0] * 3
    cells, rows = int(np.prod(counts, dtype=float)), len(next(iter(columns.values())))
    if rows % cells:
        raise MineCutError(f"The grid has {cells:,} cells, but the file has {rows:,} rows: give the right GRID.")
    feedback.info(
        "The rows fill a grid of {} x {} x {} blocks of {:g} x {:g} x {:g}, ".format(*counts, *size)
        + "with X running fastest and the lowest bench first."
    )
    if len(numbers) == 3 and counts[2] > 1:
        feedback.warn("The grid has no sizes, so its blocks are cubes of 1: give them in GRID, or in each run.")
    if rows > cells:
        feedback.warn(f"The rows fill the grid {rows // cells} times, and each gets fields of its own: check GRID.")
    indices = np.unravel_index(np.arange(cells), counts[::-1])[::-1]
    result: dict[str, Array] = {
        axis: start + step * index for axis, start, step, index in zip("xyz", origin, size, indices)
    }
    for name, column in columns.items():
        for number, part in enumerate(np.split(column, rows // cells), 1):
            result[unused_name(name if rows == cells else f"{name}_{number}", set(result))] = part
    return result
