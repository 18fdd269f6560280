"""A cut layer as the engine sees it: its rows, and the blasts that they belong to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Array, Ints
from ..catalog.cut_fields import BLAST_FIELDS, ISSUED, are_cut_fields, is_users_status
from ..errors import MineCutError
from ..model.bench_polygons import valid_polygons
from ..model.fields import as_text, numbers
from ..model.given_cuts import choosers
from ..model.stated_levels import stated_levels
from ..runtime.feedback import Feedback
from ..tables import Table, text_column, unused_name
from ..wkb import as_multipolygon
from .blast import SAME_BENCH, Blast, Issue, name_key
from .cells import with_numbers
from .memory import Memory
from .naming import named


@dataclass(frozen=True)
class CutLayer:
    table: Table
    memory: Memory

    @staticmethod
    def opened(table: Table, memory: Memory, feedback: Feedback) -> CutLayer:
        """However it was edited, and however old it is: each row gets a blast, a status and a name of its own."""
        table = _with_blast_fields(with_numbers(table))
        if len(table):
            table = table.with_columns({"bench": stated_levels(table, "the cuts", None, feedback)[0]})
        layer = CutLayer(table.with_columns({"sent_by": choosers(table)}), memory)
        return layer._with_every_row_in_a_blast().with_blasts([])

    @cached_property
    def shapes(self) -> Array:
        return valid_polygons(self.table.shapes)

    @cached_property
    def _keys(self) -> Array:
        return text_column([name_key(as_text(name)) for name in self.table.cells("blast")])

    def rows_on(self, bench: float) -> Ints:
        return np.flatnonzero(np.abs(self.table.columns["bench"] - bench) < SAME_BENCH)

    def rows_of(self, blast: Blast) -> Ints:
        rows = self.rows_on(blast.bench)
        return rows[self._keys[rows] == name_key(blast.name)]

    @property
    def blasts(self) -> list[Blast]:
        """Those that have polygons here, from the bottom bench up."""
        return sorted((own for own in self.memory.blasts if len(self.rows_of(own))), key=lambda blast: blast.bench)

    def chosen(self, name: str | None, bench: float | None) -> list[Blast]:
        if blasts := [blast for blast in self.blasts if blast.answers_to(name, bench)]:
            return blasts
        if not name:
            where = "in the layer" if bench is None else f"on bench {bench:.10g}"
            raise MineCutError(f"No cut lies {where}: choose another, or leave BENCH empty.")
        known = listed([blast for blast in self.blasts if blast.name])
        raise MineCutError(f"There is no blast '{name}': {f'choose among {known}' if known else 'leave BLAST empty'}.")

    def ground_of(self, blast: Blast) -> shapely.Geometry:
        """All that is this blast's, and so no other's. Rock that has moved is known by where it lay."""
        if blast.in_situ:
            return shapely.from_wkb(blast.in_situ)
        return shapely.union_all([outline_of(blast), *self.shapes[self.rows_of(blast)]])

    def with_blasts(self, blasts: list[Blast]) -> CutLayer:
        """With their new records, and each row's name and status to match."""
        memory, status = self.memory.with_blasts(blasts), np.full(len(self.table), None, object)
        members = [(blast, self.rows_of(blast)) for blast in memory.blasts]
        for blast, rows in members:
            status[rows] = blast.status
        table, counted = named(self.table.with_columns({"status": status}), members)
        return CutLayer(table, replace(memory, blasts=tuple(counted)))

    def as_output(self) -> Table:
        table = replace(self.table, hints=self.memory.hints | {"memory": self.memory.to_json()})
        if not (shapely.get_type_id(shapely.from_wkb(table.shapes)) == shapely.GeometryType.MULTIPOLYGON).any():
            return replace(table, geometry_type="Polygon")
        shapes = text_column([shape and as_multipolygon(shape) for shape in table.shapes])
        return replace(table, geometry=shapes, geometry_type="MultiPolygon")

    def _with_every_row_in_a_blast(self) -> CutLayer:
        memory, names = self.memory, [as_text(name) for name in self.table.cells("blast")]
        for row, (bench, status) in enumerate(zip(self.table.cells("bench"), self.table.cells("status"))):
            if not names[row] and not memory.blast_at("", bench):  # drawn by hand
                names[row] = _blast_under(self.shapes[row], bench, memory)
            if not memory.blast_at(names[row], bench):
                is_flat = not bench and all(own.is_flat for own in memory.blasts)
                issue = Issue() if status == ISSUED else None
                memory = memory.with_blasts([Blast(names[row], bench, memory.recipe, is_flat=is_flat, issue=issue)])
        return CutLayer(self.table.with_columns({"blast": text_column([name or None for name in names])}), memory)


def is_cut_table(table: Table) -> bool:
    """Whether it has MineCut's own fields, as polygons from elsewhere have not."""
    has_fields = table.geometry is not None and are_cut_fields(table.columns)
    return has_fields and not (len(table) and np.isnan(numbers(table, "bench")).all())


def outline_of(blast: Blast) -> shapely.Geometry | None:
    return shapely.from_wkb(blast.outline) if blast.outline else None


def listed(blasts: list[Blast]) -> str:
    return ", ".join(blast.full_name for blast in blasts[:20]) + ", ..." * (len(blasts) > 20)


def _blast_under(shape: shapely.Geometry, bench: float, memory: Memory) -> str:
    drafts = (blast for blast in memory.blasts if blast.lies_on(bench) and not blast.issue)
    return next((own.name for own in drafts if shapely.intersects(outline_of(own), shape.point_on_surface())), "")


def _with_blast_fields(table: Table) -> Table:
    columns = {name.casefold() if name.casefold() in BLAST_FIELDS else name: own for name, own in table.columns.items()}
    if "status" in columns and is_users_status(columns["status"].tolist()):
        columns[unused_name("status", set(columns))] = columns["status"]
    missing = {name: np.full(len(table), None, object) for name in BLAST_FIELDS if name not in columns}
    return replace(table, columns=columns | missing)
