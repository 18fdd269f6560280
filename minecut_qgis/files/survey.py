"""Writes cuts as DXF, CSV and Surpac strings."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from datetime import date

import shapely
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new as new_drawing

from ..arrays import Array, Floats
from ..catalog.field_names import destination_label
from ..model.fields import as_text
from ..tables import Table, names_beside, unused_name
from .csv_text import escaped

_CORNER_FIELDS = ["string", "ring", "point", "x", "y", "z"]
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")  # in any locale


def _rings(shape: shapely.Geometry) -> Iterator[tuple[str, Floats]]:
    """Closed rings, without the corners that lie on a straight edge."""
    for polygon in shapely.get_parts(shapely.simplify(shape, 1e-6 * shape.length)):
        for number, ring in enumerate(shapely.get_rings(polygon)):
            yield "hole" if number else "outline", shapely.get_coordinates(ring)


def dxf_file(shapes: Array, elevations: Floats, destinations: list[str], labels: list[str]) -> bytes:
    # GDAL misreads accented layer names in the later versions that use UTF-8.
    drawing = new_drawing("R2000", units=0)
    space, layers = drawing.modelspace(), dict[str, str]()
    for number, destination in enumerate(sorted(set(destinations))):
        allowed = re.sub(r"[<>/\\\":;?*|=,`']", "_", destination)
        layers[destination] = unused_name(allowed, {*layers.values(), "Defpoints"})
        if layers[destination] not in drawing.layers:
            drawing.layers.add(layers[destination], color=number % 6 + 1)
    for shape, z, destination, label in zip(shapes, elevations.tolist(), destinations, labels):
        on_layer = {"layer": layers[destination]}
        # 3D polylines, because mine planning software often ignores the elevation of flat ones.
        for _, corners in _rings(shape):
            space.add_polyline3d([(x, y, z) for x, y in corners[:-1]], close=True, dxfattribs=on_layer)
        middle = shape.point_on_surface()
        text = space.add_text(label, height=shape.area**0.5 / 6, dxfattribs=on_layer)
        text.set_placement((middle.x, middle.y, z), align=TextEntityAlignment.MIDDLE_CENTER)
    stream = io.StringIO()
    drawing.write(stream)
    return drawing.encode(stream.getvalue())


def corners_file(shapes: Array, elevations: Floats, table: Table) -> bytes:
    """A row for each corner. A string is one closed ring, whose last point repeats its first."""
    names = [name for name in table.columns if name.casefold() != "fid"]
    stream = io.StringIO()
    writer, string = csv.writer(stream), 0
    writer.writerow(map(escaped, [*_CORNER_FIELDS, *names_beside(names, _CORNER_FIELDS)]))
    for shape, z, *fields in zip(shapes, elevations.tolist(), *(table.cells(name) for name in names)):
        for ring, corners in _rings(shape):
            string += 1
            for point, (x, y) in enumerate(corners.round(6).tolist(), 1):
                writer.writerow([string, ring, point, x, y, z, *map(escaped, fields)])
    return stream.getvalue().encode("utf-8-sig")


def string_file(shapes: Array, elevations: Floats, destinations: list[str], labels: list[str], table: Table) -> bytes:
    """Surpac strings: a string number for each destination, and a closed segment for each ring.

    Northing comes first. Outlines run clockwise and holes the other way, which is how Surpac tells them apart.
    """
    numbers = {name: number for number, name in enumerate(sorted(set(destinations)), 1)}
    figures = [table.cells(name) if name in table.columns else [None] * len(shapes) for name in ("tonnes", "grade")]
    today = date.today()
    lines = [f"minecut, {today.day:02}-{_MONTHS[today.month - 1]}-{today:%y}, Mining cuts,", "0" + ", 0.000" * 6]
    for cut in sorted(range(len(shapes)), key=lambda cut: numbers[destinations[cut]]):
        amounts = (
            f"{cell:.7g}" if isinstance(cell, float) else as_text(cell) for cell in (own[cut] for own in figures)
        )
        # The format has no quoting.
        texts = (text.replace(",", " ") for text in (labels[cut], destination_label(destinations[cut]), *amounts))
        tail = f"{elevations[cut]:.3f}, {','.join(texts)}"
        for ring, corners in _rings(shapes[cut]):
            is_reversed = shapely.is_ccw(shapely.linearrings(corners)) == (ring == "outline")
            lines += [
                f"{numbers[destinations[cut]]}, {y:.3f}, {x:.3f}, {tail}"
                for x, y in corners[:: -1 if is_reversed else 1]
            ]
            lines.append("0, 0.000, 0.000, 0.000,")
    text = unicodedata.normalize("NFKD", "\r\n".join([*lines, "0, 0.000, 0.000, 0.000, END", ""]))
    return "".join(letter for letter in text if not unicodedata.combining(letter)).encode("ascii", "replace")
