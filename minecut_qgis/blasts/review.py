"""The one way from a cut layer to its blasts' figures."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Array, Bools, Ints, groups
from ..catalog.cut_fields import BY_HAND, BY_SCHEDULE, label_of
from ..catalog.field_names import destination_label
from ..model.bench_polygons import NoPolygonOnBlocks
from ..model.fields import as_text, numbers
from ..model.footprints import BLOCK_EDGE
from ..results.scores import ScoredBench
from ..tables import Table, joined, text_column
from . import stamps
from .blast import Blast
from .cells import is_same, with_cells, without_figures
from .faults import NO_BLOCKS, Fault, faults_of
from .figures import Figures
from .layer import CutLayer
from .models import Models, NoModel


def review(layer: CutLayer, blasts: list[Blast], models: Models, *, in_full: bool = False) -> list[Figures]:
    """For each blast, or each of its solutions. In full, the rows gain all the fields of Score clusters."""
    return [_figures(layer, blast, rows, models, in_full) for blast in blasts for rows in _solutions(layer, blast)]


def renewed(layer: CutLayer, reviewed: list[Figures]) -> CutLayer:
    """The layer with the figures that stand."""
    table = layer.table
    if reviewed:
        fresh = joined([figures.cuts for figures in reviewed])
        table = with_cells(table, np.concatenate([figures.rows for figures in reviewed]), fresh.columns)
    return CutLayer(table, layer.memory.with_blasts(figures.blast for figures in reviewed))


def _solutions(layer: CutLayer, blast: Blast) -> list[Ints]:
    rows = layer.rows_of(blast)
    if "solution" not in layer.table.columns:
        return [rows]
    return [rows[own] for own in groups(np.nan_to_num(numbers(layer.table, "solution")[rows]).astype(int))]


def _figures(layer: CutLayer, blast: Blast, rows: Ints, models: Models, in_full: bool) -> Figures:
    stored, recipe = layer.table.take(rows), models.recall.recipe_of(blast)
    is_changed = stamps.changed(stored)
    cuts = (
        stored
        if blast.issue
        else _with_retyping_noticed(stored, is_changed, list(layer.memory.hints.get("labels", ())))
    )
    today, unscored = None, ""
    try:
        today = _scored(layer, blast, rows, cuts, models, in_full)
    except NoModel as error:
        unscored = str(error)
    if today is not None:
        outline = today.model.boundary_on(today.bench.z)
        blast = replace(blast, recipe=recipe.without_source("BOUNDARY"), outline=outline and outline.wkb_hex)
    if blast.issue:
        return Figures(blast, rows, stored, today, _breaches(blast, stored), unscored=unscored)
    if today is None:
        cuts = without_figures(cuts, is_changed)
    else:
        cuts = stamps.restamped(_with_scores(cuts, today, in_full), is_changed)
    stale, rerouted = _stale(stored, cuts, is_changed), _rerouted(stored, cuts)
    return Figures(blast, rows, cuts, today, faults_of(cuts, today, recipe.settings), stale, rerouted, unscored)


def _scored(layer: CutLayer, blast: Blast, rows: Ints, cuts: Table, models: Models, in_full: bool) -> ScoredBench:
    # Dig lines have no use for similarity, and leave it empty.
    with_similarity = in_full or any(cuts.cells_or_none("similarity"))
    scorer = models.scorer_of(layer, blast, with_similarity=with_similarity)
    model = scorer.problems.model
    if blast.issue:
        cuts = cuts.with_columns({"sent_by": text_column([BY_HAND] * len(cuts))})
    try:
        read = scorer.read(cuts)
    except NoPolygonOnBlocks as error:
        raise NoModel(str(error)) from None
    trespasses = _on_other_blasts(layer, blast, rows, BLOCK_EDGE * model.grid.dx * model.grid.dy)[read.row]
    read = read.breaking([["overlap"] * bool(does) for does in trespasses])
    return scorer.score(scorer.benches_of(read)[0], read, with_similarity=with_similarity)


def _on_other_blasts(layer: CutLayer, blast: Blast, rows: Ints, speck: float) -> Bools:
    """A muckpile may lie on any ground, as it holds its own rock alone."""
    if blast.in_situ:
        return np.zeros(len(rows), bool)
    apart = [layer.rows_of(own) for own in (blast, *(other for other in layer.memory.blasts if other.in_situ))]
    own, others = layer.shapes[rows], layer.shapes[np.setdiff1d(layer.rows_on(blast.bench), np.concatenate(apart))]
    cut, other = shapely.STRtree(others).query(own, "intersects")
    return np.bincount(cut, shapely.area(shapely.intersection(own[cut], others[other])), len(own)) > speck


def _with_retyping_noticed(cuts: Table, is_changed: Bools, destinations: list[str]) -> Table:
    """Someone has typed over a schedule's `send_to` where the stamp fits the polygon with another destination."""
    sent_by: Array = cuts.columns["sent_by"].copy()
    if (is_changed & (sent_by == BY_SCHEDULE)).any():
        for name in destinations:
            fits = ~stamps.changed(cuts.with_columns({"send_to": text_column([name] * len(cuts))}))
            sent_by[fits & is_changed & (sent_by == BY_SCHEDULE)] = BY_HAND
    return cuts.with_columns({"sent_by": sent_by})


def _with_scores(cuts: Table, today: ScoredBench, in_full: bool) -> Table:
    scores = today.cut_columns | {"label": today.cuts.tags} | today.by_own_destination()
    del scores["bench"]
    if any(today.model.routing.own.names):
        scores["sent_by"] = today.cuts.sent_by
    else:  # nothing but the layer knows of any destination
        del scores["send_to"]
    if not in_full:
        scores = {name: own for name, own in scores.items() if name in cuts.columns or name == "best_to"}
    cuts = with_cells(without_figures(cuts, np.ones(len(cuts), bool)), today.cuts.row, scores)
    off = np.setdiff1d(np.arange(len(cuts)), today.cuts.row)
    return with_cells(cuts, off, {"broken": text_column([NO_BLOCKS] * len(off))})


def _stale(stored: Table, fresh: Table, is_changed: Bools) -> list[str]:
    return [
        label_of(new)
        for old, new, was_changed in zip(stored.rows(), fresh.rows(), is_changed)
        if was_changed
        or not all(is_same(old.get(name), new.get(name)) for name in ("tonnes", "grade", "value", "send_to"))
    ]


def _rerouted(stored: Table, fresh: Table) -> list[str]:
    before, now = ([destination_label(as_text(name)) for name in own.cells("send_to")] for own in (stored, fresh))
    changes = zip(fresh.rows(), before, now)
    return [f"Cut {label_of(cut)} now goes to {new}, not {old}" for cut, old, new in changes if old and old != new]


def _breaches(blast: Blast, cuts: Table) -> list[Fault]:
    """Where an issued blast's rows are no longer those that were issued."""
    sealed = blast.issue and blast.issue.seals
    is_altered = stamps.changed(cuts) if sealed is None else ~np.isin(stamps.seals(cuts), sealed or [])
    labels = [label_of(cut) for cut in cuts.rows()]
    faults = [
        Fault(f"Cut {labels[row]}: changed since it was issued", row) for row in np.flatnonzero(is_altered).tolist()
    ]
    if sealed and len(sealed) > len(cuts):
        faults.append(Fault(f"{len(sealed) - len(cuts)} of the issued polygons are missing"))
    return faults
