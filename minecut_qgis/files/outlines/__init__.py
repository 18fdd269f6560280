"""Outlines as survey and design software saves them. QGIS imports this much, and leaves such files to the engine."""

from __future__ import annotations

import os
from typing import Any

from ...tables import Table

SUFFIXES = (".str", ".dxf")


def is_survey_file(source: Any) -> bool:
    return isinstance(source, (str, os.PathLike)) and os.fspath(source).lower().endswith(SUFFIXES)


def unread(source: str | os.PathLike[str]) -> Table:
    """Stands for the file until the engine reads it."""
    return Table({}, hints={"file": os.fspath(source)})
