"""What the fields of one blast's outlines say of it, beside its name and bench."""

from __future__ import annotations

import numpy as np
import shapely

from ..catalog.field_names import DIRECTION_FIELDS, IN_SITU, most_likely
from ..errors import MineCutError
from ..model.fields import as_text
from ..runtime.feedback import Feedback
from ..tables import Table

_COMPASS = ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"]


def in_situ_of(outlines: Table) -> shapely.Geometry | None:
    """Where their rock lay, if Blast movement has moved them."""
    if not (texts := list(filter(None, outlines.cells_or_none(IN_SITU)))):
        return None
    if shapely.is_missing(shapes := shapely.from_wkt(list(map(str, texts)), on_invalid="ignore")).any():
        raise MineCutError(f"The outlines' field '{IN_SITU}' is damaged or cut short: keep them in a GeoPackage.")
    return shapely.union_all(shapes)


def direction_of(outlines: Table, feedback: Feedback) -> float | None:
    """Of mining, in degrees clockwise from north."""
    field = most_likely(list(outlines.columns), DIRECTION_FIELDS)
    if not (texts := sorted({*map(as_text, outlines.cells_or_none(field or ""))} - {""})):
        return None
    if len(texts) > 1 or not np.isfinite(azimuth := _azimuth(texts[0])):
        feedback.warn(f"The outlines' field '{field}' holds {' and '.join(texts[:3])}, which is no one direction.")
        return None
    feedback.info(f"The outlines' field '{field}' gives a mining direction of {azimuth:g}°.")
    return azimuth


def _azimuth(text: str) -> float:
    if text.upper() in _COMPASS:
        return 360 / len(_COMPASS) * _COMPASS.index(text.upper())
    try:
        return float(text.rstrip("° ").replace(",", ".")) % 360
    except ValueError:
        return np.nan
