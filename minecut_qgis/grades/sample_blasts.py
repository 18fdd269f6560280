"""Three blasts on the top bench of a sample deposit, with their holes and monitors."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Array
from ..model.deposits import BLOCK, TOP
from ..results.polygons import polygon_table
from ..tables import Table, text_column
from ..wkb import points
from .variogram import as_points

NAMES = ("B1", "B2", "B3")  # from the west, which is the free face
LONGEST = 120.0  # side of a blast
SPACING, COLLAR_ERROR, ASSAY_ERROR = 6.0, 0.25, 0.15
MOVES = {2.5: 4.7, 7.5: 9.4}  # by depth: the means of published monitors (Thornton, 2005)


def sample_blasts(blocks: dict[str, Array], seed: int) -> dict[str, Table]:
    """By the names of Sample deposit's outputs."""
    rng, is_top = np.random.default_rng([seed, 1]), blocks["z"] == TOP
    centres = (blocks["x"] + 1j * blocks["y"])[is_top]
    middle, length = complex(np.round(centres.mean())), min(round(np.ptp(centres.imag) / 2), LONGEST)
    width = round(0.6 * length)
    corners = [middle + complex((at - 1.5) * width, -length / 2) for at in range(len(NAMES))]
    slant = np.array([0, width, width + length * (0.1 + 1j), length * (0.1 + 1j)])
    shapes = shapely.polygons([as_points(corner + slant) for corner in corners])
    outlines = polygon_table({"blast": text_column(NAMES), "bench": np.full(len(NAMES), TOP)}, shapes)
    outlines.hints["name_field"] = "blast"
    return {
        "OUTPUT_HOLES": _holes(shapes, centres, blocks["grade"][is_top], rng),
        "OUTPUT_OUTLINES": outlines,
        "OUTPUT_MONITORS": _monitors(np.array(corners), slant, rng),
    }


def _holes(outlines: Array, centres: Array, grades: Array, rng: np.random.Generator) -> Table:
    west, south, east, north = shapely.total_bounds(outlines)
    rows = np.arange(south + SPACING / 2, north, SPACING)
    places = np.arange(west, east, SPACING) + (np.arange(len(rows)) % 2 * SPACING / 2 + 1j * rows)[:, None]
    places = (places.ravel() + COLLAR_ERROR * rng.standard_normal((places.size, 2)) @ [1, 1j]).round(2)
    blast, hole = shapely.STRtree(shapely.points(as_points(places))).query(outlines, "contains")
    order = np.lexsort((hole, blast))
    blast, places = blast[order], places[hole[order]]
    distance, near = KDTree(as_points(centres)).query(as_points(places), 4)
    grade = np.average(grades[near], axis=1, weights=(distance + BLOCK / 4) ** -2)
    grade = (grade * rng.lognormal(-(ASSAY_ERROR**2) / 2, ASSAY_ERROR, len(grade))).round(3)
    collars = (TOP + BLOCK / 2 + COLLAR_ERROR * rng.standard_normal(len(grade))).round(2)
    numbers = np.arange(len(blast)) - np.searchsorted(blast, blast) + 1
    columns = {
        "hole": text_column([f"{NAMES[at]}-{number:03}" for at, number in zip(blast, numbers)]),
        "x": places.real,
        "y": places.imag,
        "collar_z": collars,
        "grade": grade,
    }
    return Table(columns, points(np.column_stack([as_points(places), collars])), "PointZ")


def _monitors(corners: Array, slant: Array, rng: np.random.Generator) -> Table:
    """Three holes in each blast, with one at each depth."""
    blast, place, depth = (own.ravel() for own in np.meshgrid(range(len(NAMES)), range(3), list(MOVES), indexing="ij"))
    starts = corners[blast] + slant[1] * np.array([0.3, 0.7, 0.4])[place] + slant[3] * (place + 0.6) / 3.2
    lengths = np.array([MOVES[own] for own in depth]) * rng.uniform(0.8, 1.2, len(depth))
    ends = starts - lengths * np.exp(1j * np.radians(20 * (place - 1) + rng.normal(0, 5, len(depth))))
    lines = shapely.linestrings(np.stack([as_points(starts), as_points(ends)], axis=1).round(2))
    return Table({"blast": text_column(NAMES)[blast], "depth": depth}, shapely.to_wkb(lines), "LineString")
