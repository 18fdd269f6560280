"""A file with one value a line, and nothing that says where the blocks are."""

from __future__ import annotations

from ..catalog.algorithms.importing import FileLayout
from .cell_types import is_empty, is_number
from .sheet import NoNumbers, Row, Sheet
from .text import is_comment

ASK_FOR_GRID = (
    "The file is a list of values with no coordinates: read it with Import block model, and give GRID as nx, ny, nz, "
    "then the first centre's x, y, z and a block's dx, dy, dz."
)


def bare_list(lines: list[str], settings: FileLayout) -> Sheet | None:
    """None for any other file. The first line may be the values' name."""
    rows: list[Row] = []
    name = ""
    for number, line in enumerate(lines, 1):
        if not (cell := line.strip().strip('"')) or (is_comment(cell) and not is_empty(cell)):
            continue
        # Cells with a comma or a space may be two coordinates, unless a grid says that the file has none.
        if (is_number(cell) and (settings.grid or not {",", " "} & set(cell))) or is_empty(cell):
            rows.append((number, [cell]))
        elif rows or name or set(cell) & set(",;\t|"):
            return None
        else:
            name = cell
    if len(rows) < 2:
        return None
    if not settings.grid:
        raise NoNumbers(ASK_FOR_GRID)
    return Sheet([(settings.columns or name or "value").strip()], rows)
