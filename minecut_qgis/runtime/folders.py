"""Tries a folder. QGIS imports this module too, so it needs the standard library alone."""

from __future__ import annotations

import uuid
from pathlib import Path


def try_folder(folder: Path) -> None:
    """Raises OSError if no file can be made there. On Windows, `tempfile` would try other names for hours."""
    trial = folder / f".minecut-{uuid.uuid4().hex}"
    trial.touch(exist_ok=False)
    trial.unlink()
