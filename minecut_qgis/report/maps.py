"""A bench as SVG paths, with north up. The page measures in map units from the map's top left corner."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Array, Floats, Ints, groups
from ..catalog.colours import GRADE_RAMP, MISSING, WASTE, colours_for
from ..catalog.field_names import destination_label
from ..model.block_model import BlockModel
from ..model.fields import Categories
from ..results.map_hints import grade_classes
from ..results.scores import ScoredBench
from .units import Units, number, with_unit

# Sizes of text, as shares of the map's longer side.
LARGEST_TEXT, SMALLEST_TEXT = 1 / 55, 1 / 400


@dataclass(frozen=True)
class Theme:
    """A colour class for each block of the model."""

    title: str
    classes: Ints
    legend: list[tuple[str, str]]  # each class's colour and name


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    lines: list[str]


@dataclass(frozen=True)
class BenchMap:
    width: float
    height: float
    text: float  # the size of the margin's text
    cells_to_page: str  # the transform of `fills` and `ground`
    fills: list[list[tuple[str, str]]]  # for each theme, colours and paths
    ground: str
    cuts: list[tuple[str, str]]  # for each destination, its colour and path
    broken: str
    labels: list[Label]
    label_size: float
    eastings: list[tuple[float, str]]
    northings: list[tuple[float, str]]
    bar: float  # the length of the scale bar


def grade_theme(grade: Floats, units: Units) -> Theme:
    edges = grade_classes(grade)
    colours = [GRADE_RAMP[round(place)] for place in np.linspace(0, len(GRADE_RAMP) - 1, len(edges) - 1)]
    legend = [(colour, f"{number(low)} to {number(high)}") for colour, low, high in zip(colours, edges, edges[1:])]
    classes = np.where(np.isnan(grade), len(legend), np.searchsorted(edges[:-1], grade, "right") - 1)
    return Theme(
        with_unit("Grade", units.grade), classes, legend + [(MISSING, "missing")] * bool(np.isnan(grade).any())
    )


def category_theme(title: str, of: Categories, waste: int | None = None) -> Theme:
    colours = colours_for(of.names, None if waste is None else of.names[waste])
    return Theme(title, of.codes, [(colours[name], destination_label(name) or "none") for name in of.names])


def destination_colours(model: BlockModel) -> list[str]:
    routing = model.routing
    if not any(routing.own.names):
        return [WASTE]
    return [colour for colour, _ in category_theme("", routing.own, routing.waste).legend]


def bench_map(scored: ScoredBench, themes: list[Theme], cut_ids: Array) -> BenchMap:
    model, bench, grid = scored.model, scored.bench, scored.model.grid
    blocks = bench.ids[_in_view(scored)]
    corner = model.cells[blocks].min(axis=0)
    cells, reach = model.cells[blocks] - corner, math.hypot(grid.dx, grid.dy) / 2
    places = np.vstack([model.centres[blocks], shapely.get_coordinates(scored.cuts.shapes)])
    (west, south), (east, north) = places.min(axis=0) - reach, places.max(axis=0) + reach
    side = max(east - west, north - south)
    digits = max(0, math.ceil(4 - math.log10(side)))

    def on_page(points: Floats) -> Floats:
        return np.round((points - [west, north]) * [1, -1], digits)

    shapes = shapely.simplify(shapely.transform(scored.cuts.shapes, on_page), 0)
    colours, sent = destination_colours(model), scored.cuts.destination
    is_broken = np.array([bool(rules) for rules in scored.cuts.broken], bool)
    labels, label_size = _labels(scored, shapes, cut_ids, side)
    (x, y), step = on_page(grid.to_map(corner[None] - 0.5))[0], _round_length(side / 4)
    return BenchMap(
        width=round(east - west, digits),
        height=round(north - south, digits),
        text=round(side * LARGEST_TEXT, digits),
        cells_to_page=f"translate({x} {y}) scale(1 -1) rotate({math.degrees(grid.angle):.6g}) "
        f"scale({grid.dx:.6g} {grid.dy:.6g})",
        fills=[
            [
                (theme.legend[theme.classes[blocks[own[0]]]][0], _runs(cells[own]))
                for own in groups(theme.classes[blocks])
            ]
            for theme in themes
        ],
        ground=_runs(cells),
        cuts=[(colours[sent[own[0]]], _path(shapes[own])) for own in groups(sent)],
        broken=_path(np.concatenate([shapes[is_broken], shapely.transform(scored.gaps, on_page)])),
        labels=labels,
        label_size=round(label_size, digits),
        eastings=[(round(at - west, digits), f"{at:.10g} E") for at in _multiples(step, west, east)],
        northings=[(round(north - at, digits), f"{at:.10g} N") for at in _multiples(step, south, north)],
        bar=step,
    )


def _labels(scored: ScoredBench, shapes: Array, cut_ids: Array, side: float) -> tuple[list[Label], float]:
    """Each cut's number; with its tonnes and grade where those can be read; and none where no number could be."""
    across = math.sqrt(np.median(shapely.area(shapes))) if len(shapes) else 0.0
    has_figures = across / 7.5 > side / 110
    size = min(across / (7.5 if has_figures else 3.2), side * LARGEST_TEXT)
    if size < side * SMALLEST_TEXT:
        return [], size
    # The middle of the largest room in it, which in a bent polygon is far from any side.
    inner = shapely.buffer(shapes, -1.5 * size)
    inner = np.where(shapely.is_empty(inner), shapes, inner)
    middles = shapely.centroid(inner)
    middles = np.where(shapely.intersects(inner, middles), middles, shapely.point_on_surface(inner))
    fields = ("tonnes", "grade") if has_figures else ()
    labels = [
        Label(
            round(x, 3), round(y, 3), [str(cut_ids[cut]), *(number(scored.cut_columns[name][cut]) for name in fields)]
        )
        for cut, (x, y) in enumerate(shapely.bounds(middles)[:, :2].tolist())
    ]
    return labels, size


def _path(shapes: Array) -> str:
    rings = shapely.get_rings(shapely.get_parts(shapes))
    return "".join(
        "M" + " ".join(f"{at:.7g}" for at in shapely.get_coordinates(ring)[1:].ravel()) + "z" for ring in rings
    )


def _round_length(at_most: float) -> float:
    power = 10.0 ** math.floor(math.log10(at_most))
    return max(lead * power for lead in (1, 2, 5) if lead * power <= at_most * (1 + 1e-9))


def _multiples(step: float, low: float, high: float) -> list[float]:
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _in_view(scored: ScoredBench) -> Array:
    """A blast is shown without the rest of its bench, and a far stray would shrink the map to a dot."""
    cells, on_grid = scored.model.cells[scored.bench.ids], scored.bench.on_grid
    is_wanted = on_grid & (scored.bench.eligible | (scored.left < 1))
    if not is_wanted.any():
        return np.ones(len(cells), bool)
    low, high = np.quantile(cells[is_wanted], [0.02, 0.98], axis=0, method="nearest")
    margin = (high - low).max() + 5
    return is_wanted & (((cells >= low - margin) & (cells <= high + margin)).all(axis=1) | (scored.left < 1))


def _runs(cells: Ints) -> str:
    """A rectangle for each run of cells along a row."""
    cells = cells[np.lexsort(cells.T)]
    starts = np.flatnonzero(np.append(True, (np.diff(cells, axis=0) != [1, 0]).any(axis=1)))
    lengths = np.diff(np.append(starts, len(cells)))
    return "".join(f"M{x} {y}h{n}v1h-{n}z" for (x, y), n in zip(cells[starts].tolist(), lengths.tolist()))
