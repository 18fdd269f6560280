"""Block models in the Open Mining Format, which Leapfrog and Evo export."""

from __future__ import annotations

import struct
import zlib
from pathlib import Path
from zipfile import BadZipFile

from ...catalog.algorithms.importing import FileLayout
from ...errors import MineCutError
from ...runtime.feedback import Feedback
from ...tables import Table
from . import version1, version2

# Nothing in a file is taken on trust: whatever is missing or of the wrong type raises one of these.
_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, EOFError, OSError, BadZipFile, struct.error, zlib.error)


def read_omf(path: Path, version: int, settings: FileLayout, feedback: Feedback) -> Table:
    """A row for each block or sub-block: x, y, z, dx, dy, dz, and the attributes."""
    try:
        if version == 1:
            return version1.read_model(path, settings.sheet, settings.cell_order, feedback)
        return version2.read_model(path, settings.sheet, feedback)
    except MineCutError:
        raise
    except _DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise MineCutError(f"The file is not a whole OMF {version} project ({cause}): export it again.") from None
