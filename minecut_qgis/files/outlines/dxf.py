"""Reads a DXF's lines, and the texts that may name them."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
import shapely
from ezdxf import disassemble, recover
from ezdxf.entities import MText, Text
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.path import make_path

from ...errors import MineCutError
from ...runtime.feedback import Feedback
from ...tables import Table, text_column

_LINES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")
# In map units: how far a chord may stray from its arc, and the radius of a circle that only marks a place.
SAG, MARK = 0.002, 2.0


def read_dxf(path: Path, feedback: Feedback) -> Table:
    """A row for each line, with its layer; and a point for each text, with its words in `text`."""
    rows, passed_over = list[tuple[shapely.Geometry, str, str | None]](), Counter[str]()
    for entity in disassemble.recursive_decompose(_opened(path).modelspace()):
        layer = decode_dxf_unicode(entity.dxf.get("layer", "0"))
        if isinstance(entity, (Text, MText)):
            rows.append((shapely.Point(_place_of(entity)), layer, decode_dxf_unicode(str(entity.plain_text())).strip()))
        elif _is_line(entity) and len(points := list(make_path(entity).flattening(SAG))) > 1:
            rows.append((shapely.linestrings(np.array(points)), layer, None))
        else:
            passed_over[entity.dxftype()] += 1
    if passed_over:
        listed = ", ".join(f"{count} {kind}" for kind, count in passed_over.most_common())
        feedback.info(f"'{path.name}': these are no outlines, and are passed over: {listed}.")
    shapes, layers, texts = (text_column([row[at] for row in rows]) for at in range(3))
    return Table({"layer": layers, "text": texts}, shapely.to_wkb(shapes))


def _opened(path: Path) -> Any:
    try:
        if path.read_bytes().startswith(b"AutoCAD Binary DXF"):
            return ezdxf.readfile(path)
        return recover.readfile(path)[0]
    except (ezdxf.DXFError, OSError, ValueError) as error:
        raise MineCutError(f"'{path.name}' cannot be read as a DXF ({error}): export it again.") from None


def _is_line(entity: Any) -> bool:
    kind = entity.dxftype()
    is_mesh = kind == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline)
    return kind in _LINES and not is_mesh and not (kind == "CIRCLE" and entity.dxf.radius < MARK)


def _place_of(text: Any) -> tuple[float, ...]:
    return tuple(text.dxf.insert if text.dxftype() == "MTEXT" else text.ocs().to_wcs(text.get_placement()[1]))
