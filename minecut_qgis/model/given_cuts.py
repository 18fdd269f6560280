"""Cuts that come from elsewhere: a field of the blocks, or polygons that someone drew."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ..arrays import Array, Bools, Ints, row_labels
from ..catalog.cut_fields import BY_HAND, BY_MODEL, BY_SCHEDULE
from ..catalog.field_names import destination_label, most_likely
from ..catalog.settings.drawing import Locking
from ..catalog.settings.given_cuts import GivenCuts
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..tables import Table, text_column
from .attributes import majority
from .bench_polygons import NoPolygonOnBlocks, areas_of, read_bench_polygons
from .block_model import BlockModel
from .cut_set import BEST, CutSet
from .fields import as_text, categories, column
from .footprints import BLOCK_EDGE, BlockSquares
from .routing import find_destination


def read_cuts(model: BlockModel, blocks: Table, given: GivenCuts, feedback: Feedback) -> CutSet:
    if given.cut_field and given.cuts is not None:
        raise MineCutError("Both CUT_FIELD and CUTS are given: keep one of them.")
    if given.cuts is not None:
        return read_polygons(model, given.cuts, feedback)
    if field := given.cut_field or most_likely(list(blocks.columns), ("cutid",)):
        return _from_field(model, blocks, field)
    raise MineCutError("No cuts are given: name the field that holds them in CUT_FIELD, or give polygons in CUTS.")


def read_locked(job: Job, model: BlockModel) -> CutSet | None:
    given = job.settings(Locking).locked
    return read_polygons(model, given, job.feedback, "LOCKED") if given else None


def _from_field(model: BlockModel, blocks: Table, field: str) -> CutSet:
    given, has_place = categories(blocks, field), model.block_of_row >= 0
    codes = majority(model.block_of_row[has_place], given.codes[has_place], np.ones(has_place.sum()))[0]
    inside = np.flatnonzero(np.array([bool(name) for name in given.names])[codes])
    # In the order of their numbers, so that 10 follows 9.
    order = sorted(range(len(given.names)), key=lambda code: (len(given.names[code]), given.names[code]))
    labels = row_labels(model.z[inside], np.argsort(order)[codes[inside]])
    names = [given.names[code] for code in codes[inside][np.unique(labels, return_index=True)[1]]]
    ids = _ids(names) if len(set(map(_number, names)) - {None}) == len(names) else np.arange(1, len(names) + 1)
    return replace(CutSet.of_labels(model, inside, labels), tags=text_column(names), ids=ids)


def read_polygons(
    model: BlockModel,
    table: Table,
    feedback: Feedback,
    name: str = "CUTS",
    squares: dict[float, BlockSquares] | None = None,
) -> CutSet:
    """Polygons keep their outlines, numbers and hand-set destinations. `squares` is a cache, for repeated calls."""
    has_destinations, table = "send_to" in table.columns, _with_described(model, table, name, feedback)
    is_dig_plan = "send_to" in table.columns and not has_destinations
    polygons = read_bench_polygons(table, name, model.elevations, feedback, is_dig_plan=is_dig_plan)
    squares = {} if squares is None else squares
    benches = []
    for z in np.unique(model.z).tolist():
        if len(rows := polygons.on(z)):
            squares[z] = squares.get(z) or BlockSquares(model, z)
            shapes = polygons.shapes[rows]
            own, overlaps = without_overlaps(shapes, BLOCK_EDGE * model.grid.dx * model.grid.dy)
            cuts = replace(CutSet.of_polygons(squares[z], own), model=model, drawn=shapes, row=rows)
            cuts = cuts.breaking([["overlap"] * bool(overlap) for overlap in overlaps])
            benches.append(cuts.take(cuts.total(cuts.shares.share) > 0))
    if not sum(map(len, benches)):
        raise NoPolygonOnBlocks(
            f"No polygon of {name} holds a block: check their CRS, and that their level is a bench's floor or centre."
        )
    cuts = CutSet.joined(benches)
    if empty := len(table) - len(np.unique(cuts.row)):
        feedback.warn(f"{empty} polygon(s) hold no block of their own, and are passed over.")
    if overlapping := sum("overlap" in rules for rules in cuts.broken):
        feedback.warn(f"{overlapping} polygon(s) overlap. Ground that lies in several counts for the first.")
    tags = text_column([text or str(row + 1) for row, text in enumerate(_texts(table, "cutid", "name"))])[cuts.row]
    # A cut_id that is no number is a name.
    pairs = zip(_texts(table, "name"), _texts(table, "cutid"))
    names = text_column([own or (None if _number(other) is not None else other or None) for own, other in pairs])
    period = np.array([_number(text) or 0 for text in _texts(table, "period")], np.int64)
    sent_by = choosers(table)
    chosen = _chosen(model, table, sent_by, feedback)
    sent_by[chosen == BEST] = BY_MODEL
    each: dict[str, Any] = {"names": names, "chosen": chosen, "sent_by": sent_by, "period": period}
    return replace(cuts, tags=tags, ids=_ids(tags.tolist()), **{name: of[cuts.row] for name, of in each.items()})


def _with_described(model: BlockModel, table: Table, name: str, feedback: Feedback) -> Table:
    """Survey files hold a polygon's name and destination in its descriptions or its layer."""
    fields, destinations = list(table.columns), model.routing.own.names
    if not most_likely(fields, ("name",)) and len(set(_texts(table, "d1")) - {""}) > len(table) / 2:
        table = table.with_columns({"name": text_column(_texts(table, "d1"))})
    for field in () if most_likely(fields, ("sendto",)) or not any(destinations) else ("d2", "layer"):
        texts = _texts(table, field)
        if any(text and find_destination(destinations, text) is not None for text in set(texts)):
            feedback.info(f"The field '{field}' of {name} names destinations, so its polygons go there.")
            return table.with_columns({"send_to": text_column(texts)})
    return table


def choosers(table: Table) -> Array:
    """Who chose each polygon's `send_to`. MineCut's own choice equals its `best_to`, unless someone typed over it."""

    def chooser(send_to: str, best_to: str, stated: str, period: str) -> str:
        if not send_to:
            return BY_MODEL
        if stated in (BY_HAND, BY_SCHEDULE):
            return stated
        if period and best_to and not stated:  # a schedule from before the field
            return BY_SCHEDULE
        return BY_MODEL if send_to == best_to or (stated == BY_MODEL and not best_to) else BY_HAND

    return text_column([*map(chooser, *(_texts(table, name) for name in ("sendto", "bestto", "sentby", "period")))])


def without_overlaps(shapes: Array, least_area: float) -> tuple[Array, Bools]:
    """Each polygon less the earlier ones, and which of them overlap another by more than a speck."""
    later, earlier = shapely.STRtree(shapes).query(shapes, "intersects")
    later, earlier = later[later > earlier], earlier[later > earlier]
    meet = ~shapely.touches(shapes[later], shapes[earlier])
    later, earlier = later[meet], earlier[meet]
    shared, own = shapely.area(shapely.intersection(shapes[later], shapes[earlier])), shapes.copy()
    for one, other in zip(later[shared > 1e-6 * least_area], earlier[shared > 1e-6 * least_area]):
        own[one] = areas_of(shapely.difference(own[one], shapes[other]))
    return own, np.isin(np.arange(len(shapes)), [later[shared > least_area], earlier[shared > least_area]])


def _chosen(model: BlockModel, table: Table, sent_by: Array, feedback: Feedback) -> Ints:
    names, chosen, unknown = model.routing.own.names, np.full(len(table), BEST), set()
    for row, (send_to, best_to) in enumerate(zip(_texts(table, "sendto"), _texts(table, "bestto"))):
        if sent_by[row] == BY_MODEL or not any(names):
            continue
        if (found := find_destination(names, send_to)) is not None:
            chosen[row] = found
        elif best_to and find_destination(names, best_to) is not None:
            listed = ", ".join(map(destination_label, names[:20]))
            raise MineCutError(f"A polygon is sent to '{send_to}', which is no destination: choose among {listed}.")
        else:
            unknown.add(send_to)
    if unknown:
        feedback.warn(
            f"send_to holds {', '.join(sorted(unknown)[:5])}, unknown here: those cuts go where they do best."
        )
    return chosen


def _texts(table: Table, *likely: str) -> list[str]:
    field = most_likely(list(table.columns), likely)
    return [as_text(cell) for cell in column(table, field).tolist()] if field else [""] * len(table)


def _number(name: str) -> int | None:
    return int(name) if name.isascii() and name.isdigit() and len(name) < 10 else None


def _ids(names: list[str]) -> Ints:
    """Cuts keep their own numbers. The second half of a split cut, and one with no number, gets a new one."""
    ids, taken = [], set[int]()
    highest = max((_number(name) or 0 for name in names), default=0)
    for number in map(_number, names):
        if number is None or number in taken:
            number = highest = highest + 1
        ids.append(number)
        taken.add(number)
    return np.array(ids, np.int64)
