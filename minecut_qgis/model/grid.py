"""The regular grid that blocks lie on, and how it is found from their centres."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Bools, Floats, Ints, by_row, row_labels
from ..errors import MineCutError
from .neighbourhood import CellIndex

# A centre may miss its place by this share of a block, as rounding on export makes it do.
SNAP = 0.12
# A row of this share of a block's size is no sub-block.
WHOLE = 0.95
FURTHEST_CELL = 2**29
LEVEL_ENOUGH = 0.01  # degrees


@dataclass(frozen=True)
class Grid:
    origin: tuple[float, float]  # the centre of cell (0, 0), along the grid's own axes
    dx: float
    dy: float
    angle: float  # radians anticlockwise

    def locate(self, points: Floats, snap: float = SNAP) -> tuple[Ints, Bools]:
        """The nearest cell of each point, and whether the point is at its centre."""
        exact = self.to_cells(points)
        cells = np.clip(np.round(exact), -FURTHEST_CELL, FURTHEST_CELL)
        return cells.astype(np.int64), by_row(np.maximum, np.abs(exact - cells)) <= snap

    def to_map(self, cells: Floats | Ints) -> Floats:
        along = np.empty(cells.shape)
        for axis, size in enumerate((self.dx, self.dy)):  # NumPy is slow along rows of two
            along[..., axis] = cells[..., axis] * size + self.origin[axis]
        return turned(along, self.angle)

    def to_cells(self, points: Floats) -> Floats:
        """The inverse of `to_map`: whole numbers are block centres."""
        along, cells = turned(points, -self.angle), np.empty(points.shape)
        for axis, size in enumerate((self.dx, self.dy)):
            cells[..., axis] = (along[..., axis] - self.origin[axis]) / size
        return cells

    def fit(self, points: Floats) -> tuple[float, float]:
        """The shares of the points that are on the grid, and of its occupied cells that touch another."""
        cells, on_grid = self.locate(points)
        cells = cells[on_grid]
        if not len(cells):
            return 0.0, 0.0
        index, cells = CellIndex(cells), cells[:: len(cells) // 20_000 + 1]
        touching = [index.find(cells + step) >= 0 for step in ((1, 0), (0, 1), (-1, 0), (0, -1))]
        return float(on_grid.mean()), float(np.any(touching, axis=0).mean())


def check_upright(axis: Floats) -> None:
    """Of a model's axis that should point up or down, as a unit vector."""
    if (lean := math.degrees(math.asin(min(float(np.hypot(*axis[:2])), 1.0)))) > LEVEL_ENOUGH:
        raise MineCutError(
            f"The block model is tilted by {lean:.3g}°, so it has no level benches: "
            "regularise it onto an upright grid, and export that."
        )


def turned(points: Floats, angle: float) -> Floats:
    if not angle:
        return points
    cos, sin = math.cos(angle), math.sin(angle)
    return np.column_stack([points[:, 0] * cos - points[:, 1] * sin, points[:, 0] * sin + points[:, 1] * cos])


def levels(z: Floats, tolerance: float) -> tuple[Ints, Floats]:
    """Each value's level, and the levels: values closer than the tolerance are one."""
    ordered = np.sort(z)
    starts = np.append(0, np.flatnonzero(np.diff(ordered) > tolerance) + 1)
    ends, level = np.append(starts[1:], len(z)), np.searchsorted(ordered[starts[1:]], z, "right")
    middles = zip(ordered[(starts + ends) // 2], ordered[ends - 1] - ordered[starts])
    return level, np.array([simplest(middle, max(spread, 2e-15 * abs(middle))) for middle, spread in middles])


def simplest(value: float, error: float) -> float:
    """The number with the fewest decimals within the error."""
    rounded = (round(float(value), decimals) for decimals in range(13))
    return next((number + 0.0 for number in rounded if abs(number - value) <= error), float(value))


def parent_centre(values: Floats, sizes: Floats, parent: float) -> float:
    """From the rows that span a whole parent along this axis, or else from the model's lowest face."""
    whole = np.sort(values[sizes > WHOLE * parent])
    centre = whole[len(whole) // 2] if len(whole) else (values - sizes / 2).min() + parent / 2
    return simplest(centre, 1e-9 * parent)


def find_grid(points: Floats, level: Ints, size: tuple[float | None, float | None], angle: float | None) -> Grid:
    """The grid that fits the centres best. What is given of its block size and angle is kept."""
    steps = _steps_to_nearest(points, level)
    spacing = float(np.median(np.abs(steps))) if len(steps) else max(size[0] or 0, size[1] or 0) or 1.0
    angles = [0.0 if angle is None else angle]
    if angle is None and len(steps):
        if abs(found := _angle(points, steps, spacing)) > 1e-9:
            angles.append(found)
        if size[0] != size[1]:
            angles.append(found + math.pi / 2)

    def merit(grid: Grid) -> tuple[float, float]:
        """Under a slight rotation a straight grid still holds every block, but less exactly."""
        on_grid, touching = grid.fit(points)
        misses = np.hypot(*(points - grid.to_map(grid.locate(points)[0])).T)
        return round(on_grid * (1 + touching), 2), -round(float(np.median(misses)) / spacing, 2)

    grids = [_grid_at(points, spacing, size, angle) for angle in angles]
    if len(grids) == 1:
        return grids[0]
    # A straight grid that fits nearly as well is the likelier one: a diagonal row of blocks is not a rotation.
    best = max(grids, key=merit)
    return grids[0] if len(points) < 12 and grids[0].fit(points)[0] == 1 and _is_coarse(grids[0], spacing) else best


def _is_coarse(grid: Grid, spacing: float) -> bool:
    return min(grid.dx, grid.dy) > spacing / 1.5


def _steps_to_nearest(points: Floats, level: Ints) -> np.ndarray:
    """From blocks to their nearest on the same level, as complex numbers."""
    apart = np.column_stack([points, level * 1e9])
    apart = apart[np.unique(row_labels(*apart.T), return_index=True)[1]]
    if len(apart) < 2:
        return np.empty(0, complex)
    sample = apart[:: len(apart) // 5000 + 1]
    distances, nearest = KDTree(apart, balanced_tree=False).query(sample, [2])
    return ((apart[nearest[:, 0], :2] - sample[:, :2]) @ [1, 1j])[distances[:, 0] < 1e8]


def _angle(points: Floats, steps: np.ndarray, spacing: float) -> float:
    """The commonest direction between neighbours, then refined along ever longer rows of blocks."""
    directions = (steps / np.abs(steps)) ** 4
    votes = directions[:: len(directions) // 200 + 1]
    favourite = votes[np.argmax([(np.abs(directions - vote) < 0.5).sum() for vote in votes])]
    angle = float(np.angle(directions[np.abs(directions - favourite) < 0.7].sum()) / 4)
    offsets = points - np.median(points, axis=0)
    offsets = offsets - offsets[np.argmin(np.hypot(*offsets.T))]
    reach, distance, error = 4 * spacing, np.hypot(*offsets.T), 0.0
    while True:
        local = turned(offsets[distance <= reach], -angle)
        moment = inertia = scatter = 0.0
        for across, along, sign in ((local[:, 1], local[:, 0], 1), (local[:, 0], local[:, 1], -1)):
            line = levels(across, 0.2 * spacing)[0]
            across, along = (v - (np.bincount(line, v) / np.bincount(line))[line] for v in (across, along))
            close = np.abs(across) <= 5 * np.median(np.abs(across)) + 0.01 * spacing
            moment += sign * float(across[close] @ along[close])
            inertia += float(along[close] @ along[close])
            scatter += float(np.mean(across[close] ** 2))
        if inertia:
            angle, error = angle + moment / inertia, 3 * math.sqrt(scatter / inertia)
        if reach >= 4 * np.quantile(distance, 0.99):
            return math.radians(simplest(math.degrees(angle), math.degrees(error) + 1e-9))
        reach *= 3


def _grid_at(points: Floats, spacing: float, size: tuple[float | None, float | None], angle: float) -> Grid:
    along = turned(points, -angle)
    (x, dx), (y, dy) = (_fit_axis(along[:, axis], spacing, size[axis]) for axis in range(2))
    return Grid((x, y), dx or dy or 1.0, dy or dx or 1.0, angle)


def _fit_axis(values: Floats, spacing: float, step: float | None) -> tuple[float, float | None]:
    """An origin and a step for the lines of blocks across one axis; no step where there is a single line."""
    line, places = levels(values, 0.1 * min(spacing, step or spacing))
    counts = np.bincount(line)
    if len(places) == 1:
        return float(places[0]), step
    # Lines with few blocks may be strays, and get no say in the step.
    is_full = counts >= 0.25 * np.median(counts[line])
    is_full &= counts >= min(2, np.median(counts[line]))
    fitted = [
        _fit_lines(places, counts, is_full, trial, step is None)
        for trial in ([step] if step else _trial_steps(places, is_full))
    ]

    def preference(fit: tuple[float, float, Bools]) -> tuple[bool, float]:
        share = counts[fit[2]].sum() / len(values)
        is_good = bool(share >= 0.85 and fit[2][is_full].all())
        return is_good, fit[1] if is_good else round(share, 2)

    origin, found, on_line = max(fitted, key=preference)
    index = np.round((values - origin) / found)[on_line[line]]
    kept = values[on_line[line]]
    if step is None and np.ptp(index):
        found = float(np.cov(index, kept - origin, bias=True)[0, 1] / index.var())
        noise = np.quantile(np.abs((residual := kept - origin - index * found) - np.median(residual)), 0.9)
        found = simplest(found, 3 * noise / np.ptp(index) + 1e-9 * found)
    residual = kept - index * found
    middle = float(np.median(residual))
    noise = float(np.quantile(np.abs(residual - middle), 0.9))
    centre = float(residual[np.abs(residual - middle) <= 2 * noise].mean()) if noise else middle
    return simplest(centre, noise / 2 + 1e-9 * found), found


def _trial_steps(places: Floats, is_full: Bools) -> list[float]:
    gaps = np.diff(places[is_full] if is_full.sum() > 1 else places)
    gaps = gaps[gaps > 0] if gaps.max() > 0 else np.ones(1)  # at a wrong angle, lines blur and round to one place
    kind, sizes = levels(gaps, 0.05 * gaps.min())
    commonest = sizes[np.argsort(-np.bincount(kind), kind="stable")[:4]]
    return sorted(
        {*commonest[commonest > 0].tolist(), *(float(gaps.min() / parts) for parts in (1, 2, 3))}, reverse=True
    )


def _fit_lines(places: Floats, counts: Ints, is_full: Bools, step: float, refine: bool) -> tuple[float, float, Bools]:
    """An origin and step near this one, and which lines they explain."""
    gaps = np.diff(places[is_full])
    multiples = np.round(gaps / step)
    regular = (multiples >= 1) & (multiples <= 4) & (np.abs(gaps / step - multiples) < 0.25)
    if refine and regular.any():
        step = float(gaps[regular].sum() / multiples[regular].sum())
    phase = float(np.angle((counts * np.exp(2j * np.pi * (places - places[counts.argmax()]) / step)).sum()))
    origin = float(places[counts.argmax()] + step * phase / (2 * np.pi))
    exact = (places - origin) / step
    on_line = np.abs(exact - np.round(exact)) <= SNAP
    if not on_line.any():
        origin, on_line = float(places[counts.argmax()]), np.arange(len(places)) == counts.argmax()
    return origin, step, on_line
