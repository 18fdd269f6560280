"""Ordinary kriging in plan from the nearest holes, many small systems at a time."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, Floats, Ints
from .variogram import Variogram, as_points

NEIGHBOURS = 20
NEIGHBOURS_BY_DISTANCE = 6
POINTS_A_SIDE = 3  # that stand for a block
BATCH = 1000


def kriged(
    holes: Array, grades: Floats, variogram: Variogram, centres: Array, side: float, neighbours: int = NEIGHBOURS
) -> Floats:
    """The mean grade of a square of this side around each centre. A side of 0 gives the grade at a point."""
    steps = side * ((np.arange(POINTS_A_SIDE) + 0.5) / POINTS_A_SIDE - 0.5) if side else np.zeros(1)
    spread = variogram.evened((steps[:, None] + 1j * steps).ravel())
    holes, centres = variogram.evened(holes - holes[0]), variogram.evened(centres - holes[0])
    return _weighed(holes, grades, variogram, centres, spread, _nearest(holes, centres, neighbours))


def kriged_from_others(holes: Array, grades: Floats, variogram: Variogram, tried: Ints) -> Floats:
    """Each of the tried holes, as if it had not been drilled."""
    holes = variogram.evened(holes - holes[0])
    near = _nearest(holes, holes[tried], NEIGHBOURS + 1)[:, 1:]
    return _weighed(holes, grades, variogram, holes[tried], np.zeros(1), near)


def by_distance_from_others(holes: Array, grades: Floats, tried: Ints) -> Floats:
    """The same by inverse squared distance, which is what most mines would do otherwise."""
    near = _nearest(holes, holes[tried], NEIGHBOURS_BY_DISTANCE + 1)[:, 1:]
    return np.average(grades[near], axis=1, weights=np.abs(holes[near] - holes[tried, None]) ** -2)


def _nearest(holes: Array, places: Array, count: int) -> Ints:
    return KDTree(as_points(holes)).query(as_points(places), range(1, min(count, len(holes)) + 1))[1]


def _weighed(holes: Array, grades: Floats, variogram: Variogram, centres: Array, spread: Array, near: Ints) -> Floats:
    """In the evened plane. A negative weight on a rich hole can give a grade below 0, which is raised to it."""
    estimates, count = np.empty(len(centres)), near.shape[1]
    for start in range(0, len(centres), BATCH):
        rows = slice(start, start + BATCH)
        around = holes[near[rows]] - centres[rows, None]
        among = variogram.likeness(around[:, :, None] - around[:, None])
        among += variogram.nugget / variogram.sill * np.eye(count)
        with_block = variogram.likeness(around[:, :, None] - spread).mean(axis=2)
        simple, flat = np.linalg.solve(among, np.stack([with_block, np.ones_like(with_block)], axis=2)).T
        weights = simple + flat * (1 - simple.sum(axis=0)) / flat.sum(axis=0)  # which now add up to 1
        estimates[rows] = (weights.T * grades[near[rows]]).sum(axis=1)
    return np.maximum(estimates, 0.0)
