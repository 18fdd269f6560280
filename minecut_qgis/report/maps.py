"""A bench as SVG paths, with north up. The page measures in map units from the map's top left corner."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Array, Floats, Ints, groups
from ..catalog.colours import MISSING, WASTE, colours_for
from ..catalog.field_names import destination_label
from ..model.block_model import BlockModel
from ..model.fields import Categories
from ..results.grade_scale import GradeScale
from ..results.scores import ScoredBench
from .plan import LARGEST_TEXT, Key, Label, Plan, multiples, round_length
from .units import Units, number, with_unit


@dataclass(frozen=True)
class Theme:
    """A colour class for each block of the model."""

    title: str
    classes: Ints
    legend: list[tuple[str, str]]  # each class's colour and name


@dataclass(frozen=True)
class BenchMap:
    width: float
    height: float
    text: float  # the size of the margin's text
    cells_to_page: str  # the transform of `fills` and `left_over`
    fills: list[list[tuple[str, str]]]  # for each theme, colours and paths
    left_over: str  # the blocks in no cut
    cuts: list[tuple[Key, str]]  # for each destination, its path
    broken: str
    labels: list[Label]
    label_size: float
    eastings: list[tuple[float, str]]
    northings: list[tuple[float, str]]
    bar: float  # the length of the scale bar


def grade_theme(grade: Floats, scale: GradeScale, units: Units) -> Theme:
    edges, colours = scale.edges, scale.colours
    legend = [(colour, f"{number(low)} to {number(high)}") for colour, low, high in zip(colours, edges, edges[1:])]
    classes = np.where(np.isnan(grade), len(legend), np.searchsorted(edges[1:-1], grade, "right"))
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


def bench_map(plan: Plan, scored: ScoredBench, themes: list[Theme]) -> BenchMap:
    model, bench, grid = scored.model, scored.bench, scored.model.grid
    in_view = _in_view(scored)
    blocks, is_left = bench.ids[in_view], scored.left[in_view] > 0
    corner = model.cells[blocks].min(axis=0)
    cells, reach = model.cells[blocks] - corner, math.hypot(grid.dx, grid.dy) / 2
    places = np.vstack([model.centres[blocks], shapely.get_coordinates(plan.shapes)])
    (west, south), (east, north) = places.min(axis=0) - reach, places.max(axis=0) + reach
    side = max(east - west, north - south)
    digits = max(0, math.ceil(4 - math.log10(side)))

    def on_page(points: Floats) -> Floats:
        return np.round((points - [west, north]) * [1, -1], digits)

    shapes = shapely.simplify(shapely.transform(plan.shapes, on_page), 0)
    labels, label_size = plan.labels(side)
    (x, y), step = on_page(grid.to_map(corner[None] - 0.5))[0], round_length(side / 4)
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
        left_over=_runs(cells[is_left]) if is_left.any() else "",
        cuts=[(key, _path(shapes[plan.key_of == at])) for at, key in enumerate(plan.keys)],
        broken=_path(shapely.transform(plan.faulty, on_page)),
        labels=[Label(x, y, own.lines) for own in labels for x, y in [on_page(np.array(own[:2])).tolist()]],
        label_size=round(label_size, digits),
        eastings=[(round(at - west, digits), f"{at:.10g} E") for at in multiples(step, west, east)],
        northings=[(round(north - at, digits), f"{at:.10g} N") for at in multiples(step, south, north)],
        bar=step,
    )


def _path(shapes: Array) -> str:
    rings = shapely.get_rings(shapely.get_parts(shapes))
    return "".join(
        "M" + " ".join(f"{at:.7g}" for at in shapely.get_coordinates(ring)[1:].ravel()) + "z" for ring in rings
    )


def _in_view(scored: ScoredBench) -> Array:
    """A blast is shown without the rest of its bench, and a far stray would shrink the map to a dot."""
    cells, on_grid = scored.model.cells[scored.bench.ids], scored.bench.on_grid
    is_cut = scored.left < scored.counted
    is_wanted = on_grid & (scored.bench.eligible | is_cut)
    if not is_wanted.any():
        return np.ones(len(cells), bool)
    low, high = np.quantile(cells[is_wanted], [0.02, 0.98], axis=0, method="nearest")
    margin = (high - low).max() + 5
    return is_wanted & (((cells >= low - margin) & (cells <= high + margin)).all(axis=1) | is_cut)


def _runs(cells: Ints) -> str:
    """A rectangle for each run of cells along a row."""
    cells = cells[np.lexsort(cells.T)]
    starts = np.flatnonzero(np.append(True, (np.diff(cells, axis=0) != [1, 0]).any(axis=1)))
    lengths = np.diff(np.append(starts, len(cells)))
    return "".join(f"M{x} {y}h{n}v1h-{n}z" for (x, y), n in zip(cells[starts].tolist(), lengths.tolist()))
