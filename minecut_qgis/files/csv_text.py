"""Keeps text in a CSV from running as a spreadsheet's formula, in a way that can be undone.

QGIS imports this module too, so it needs the standard library alone.
"""

from __future__ import annotations

import re
from typing import Any

# Text that has apostrophes before a formula gets one more, so that taking one off always gives back the text.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
# QGIS reads every cell of a CSV as text, and its numbers must stay numbers.
_NEGATIVE_NUMBER = re.compile(r"\s*-(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?\s*", re.ASCII)


def escaped(cell: Any) -> Any:
    """The cell as a CSV must hold it: with an apostrophe before text that a spreadsheet would run."""
    is_live = isinstance(cell, str) and _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell)
    return f"'{cell}" if is_live else cell


def unescaped(cell: Any) -> Any:
    """The text that `escaped` was given. Any other cell comes back as it is."""
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and _FORMULA.match(cell) else cell
