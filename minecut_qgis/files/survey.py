"""Writes cuts as DXF, CSV, Surpac strings and stakes."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import shapely
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new as new_drawing

from ..arrays import Array, Floats
from ..catalog.cut_fields import label_of
from ..catalog.field_names import destination_label, most_likely, plain
from ..model.fields import as_text, column
from ..tables import Table, names_beside, unused_name
from .csv_text import escaped
from .marks import NO_DESTINATION, Marks, name_in

_CORNER_FIELDS = ["string", "ring", "point", "x", "y", "z"]
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")  # in any locale


@dataclass(frozen=True)
class Survey:
    """The polygons that every file is written from. Each list has an entry for each."""

    table: Table
    shapes: Array
    elevations: list[float]
    destinations: list[str]
    labels: list[str]
    marks: Marks  # of every destination of the site

    @staticmethod
    def of(table: Table, elevations: Floats, marks: Marks, destination_field: str | None = None) -> Survey:
        names = list(table.columns)
        own = {name: _cells(table, most_likely(names, (plain(name),))) for name in ("name", "cut_id")}
        rows = (dict(zip([*own, "bench"], row)) for row in zip(*own.values(), table.cells_or_none("bench")))
        return Survey(
            table,
            shapely.from_wkb(table.geometry),
            elevations.tolist(),
            [name_in(marks, name) for name in destinations_of(table, destination_field)],
            [as_text(label_of(row)) or str(number) for number, row in enumerate(rows, 1)],
            marks,
        )


def destinations_of(table: Table, field: str | None = None) -> list[str]:
    field = field or most_likely(list(table.columns), ("sendto", "dest"))
    return [as_text(cell) or NO_DESTINATION for cell in _cells(table, field)]


def _cells(table: Table, name: str | None) -> list[Any]:
    return Table({"": column(table, name)}).cells("") if name else [None] * len(table)


def rings_of(shape: shapely.Geometry) -> Iterator[tuple[str, Floats]]:
    """Closed rings, without the corners that lie on a straight edge."""
    for polygon in shapely.get_parts(shapely.simplify(shape, 1e-6 * shape.length)):
        for number, ring in enumerate(shapely.get_rings(polygon)):
            yield "hole" if number else "outline", shapely.get_coordinates(ring)


def dxf_file(survey: Survey) -> bytes:
    # GDAL misreads accented layer names in the later versions that use UTF-8.
    drawing = new_drawing("R2000", units=0)
    space, layers = drawing.modelspace(), dict[str, str]()
    for destination, mark in survey.marks.items():
        allowed = re.sub(r"[<>/\\\":;?*|=,`']", "_", destination)
        layers[destination] = unused_name(allowed, {*layers.values(), "Defpoints"})
        if destination in survey.destinations:
            # Every drawing has the layer 0 already.
            find = drawing.layers.get if layers[destination] in drawing.layers else drawing.layers.add
            find(layers[destination]).color = mark.colour
    for shape, z, destination, label in zip(survey.shapes, survey.elevations, survey.destinations, survey.labels):
        on_layer = {"layer": layers[destination]}
        # 3D polylines, because mine planning software often ignores the elevation of flat ones.
        for _, corners in rings_of(shape):
            space.add_polyline3d([(x, y, z) for x, y in corners[:-1]], close=True, dxfattribs=on_layer)
        middle = shape.point_on_surface()
        text = space.add_text(label, height=shape.area**0.5 / max(6, 1.2 * len(label)), dxfattribs=on_layer)
        text.set_placement((middle.x, middle.y, z), align=TextEntityAlignment.MIDDLE_CENTER)
    stream = io.StringIO()
    drawing.write(stream)
    return drawing.encode(stream.getvalue())


def corners_file(survey: Survey) -> bytes:
    """A row for each corner. A string is one closed ring, whose last point repeats its first."""
    names, rows = _fields(survey.table), list[list[Any]]()
    rings = (
        (ring, corners, z, fields)
        for shape, z, *fields in zip(survey.shapes, survey.elevations, *map(survey.table.cells, names))
        for ring, corners in rings_of(shape)
    )
    for string, (ring, corners, z, fields) in enumerate(rings, 1):
        rows += [[string, ring, point, x, y, z, *fields] for point, (x, y) in enumerate(corners.round(6).tolist(), 1)]
    return csv_file([*_CORNER_FIELDS, *names_beside(names, _CORNER_FIELDS)], rows)


def polygons_file(survey: Survey) -> bytes:
    """A row for each polygon, with its name first and its shape last."""
    names = sorted(_fields(survey.table), key=lambda name: name != "name")
    shapes = shapely.to_wkt(survey.shapes, rounding_precision=6)
    return csv_file([*names, "WKT"], zip(*map(survey.table.cells, names), shapes))


def csv_file(header: list[str], rows: Iterable[Iterable[Any]]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream).writerows(map(escaped, row) for row in (header, *rows))
    return stream.getvalue().encode("utf-8-sig")


def _fields(table: Table) -> list[str]:
    return [name for name in table.columns if name.casefold() not in ("fid", "stamp", "wkt")]


def string_file(survey: Survey) -> bytes:
    """Surpac strings: a string number for each destination, and a closed segment for each ring.

    Northing comes first. Outlines run clockwise and holes the other way, which is how Surpac tells them apart.
    """
    shapes, elevations, destinations, labels = survey.shapes, survey.elevations, survey.destinations, survey.labels
    numbers = {name: mark.string for name, mark in survey.marks.items()}
    names = _descriptions({label: label for label in labels})
    sent_to = _descriptions({name: destination_label(name) for name in survey.marks})
    figures = [survey.table.cells_or_none(name) for name in ("tonnes", "grade")]
    today = date.today()
    lines = [f"minecut, {today.day:02}-{_MONTHS[today.month - 1]}-{today:%y}, Mining cuts,", "0" + ", 0.000" * 6]
    for cut in sorted(range(len(shapes)), key=lambda cut: numbers[destinations[cut]]):
        amounts = (
            f"{cell:.7g}" if isinstance(cell, float) else as_text(cell) for cell in (own[cut] for own in figures)
        )
        texts = (names[labels[cut]], sent_to[destinations[cut]], *map(_as_one_field, amounts))
        tail = f"{elevations[cut]:.3f}, {','.join(texts)}"
        for ring, corners in rings_of(shapes[cut]):
            is_reversed = shapely.is_ccw(shapely.linearrings(corners)) == (ring == "outline")
            lines += [
                f"{numbers[destinations[cut]]}, {y:.3f}, {x:.3f}, {tail}"
                for x, y in corners[:: -1 if is_reversed else 1]
            ]
            lines.append("0, 0.000, 0.000, 0.000,")
    return "\r\n".join([*lines, "0, 0.000, 0.000, 0.000, END", ""]).encode("utf-8", "replace")


def _descriptions(texts: dict[str, str]) -> dict[str, str]:
    """Each text as a field that no other has. Accents are dropped where that leaves plain ASCII, and no two alike."""
    fields = {key: _as_one_field(text) for key, text in texts.items()}
    bare = {key: _without_accents(field) for key, field in fields.items()}
    uses, taken, told = Counter(bare.values()), set[str](), {}
    for key, field in fields.items():
        own = bare[key] if bare[key].isascii() and uses[bare[key]] == 1 else field
        told[key] = unused_name(own, taken) if own in taken else own
        taken.add(told[key])
    return told


def _as_one_field(text: str) -> str:
    """The format has no quoting. Wide and small commas become plain ones first."""
    return unicodedata.normalize("NFKC", text).replace(",", " ")


def _without_accents(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter))
