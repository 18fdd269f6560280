"""Generates seeded block models of imaginary pits, for the demo, tests and benchmarks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter

from ..arrays import Array, Floats
from ..tables import text_column

BLOCK, TOP = 10.0, 1005.0
CORNER = (500_005.0, 7_400_005.0)
MINING_COST = 2.5
Noise = Callable[[float], Floats]


@dataclass(frozen=True)
class _Geology:
    grade: Floats
    rock: Array
    density: Floats
    revenue: float  # for a tonne at a grade of 1, after recovery
    process_cost: float


def _porphyry(x: Floats, y: Floats, depth: Floats, noise: Noise) -> _Geology:
    """Copper, in %: a shell of ore around a leaner core, under a leached cap."""
    radius = np.hypot(1.15 * x + 0.1, y - 0.2 * x) + 0.07 * noise(4)
    grade = (0.06 + 0.85 * np.exp(-(((radius - 0.36) / 0.24) ** 2))) * np.exp(0.25 * noise(2.5) + 0.08 * noise(0))
    is_cap = depth + 0.9 * noise(6) < -0.3
    rock = np.select([is_cap, radius < 0.24, radius < 0.62], ["oxide", "porphyry", "breccia"], "andesite")
    return _Geology(grade * np.where(is_cap, 0.6, 1), rock, np.where(is_cap, 2.4, 2.7), 62.0, 22.0)


def _veins(x: Floats, y: Floats, depth: Floats, noise: Noise) -> _Geology:
    """Gold, in g/t: steep lodes with a strong nugget effect."""
    lode = np.abs(np.sin(3.4 * (x + 0.55 * y) + 0.08 * depth + 0.3 * noise(5)))
    grade = (0.05 + 2.4 * np.exp(-((lode / 0.33) ** 2))) * np.exp(0.5 * noise(3) + 0.5 * noise(0))
    rock = np.select([lode < 0.25, lode < 0.55], ["quartz", "schist"], "basalt")
    return _Geology(grade, rock, np.where(lode < 0.55, 2.7, 2.9), 55.0, 30.0)


def _layers(x: Floats, y: Floats, depth: Floats, noise: Noise) -> _Geology:
    """Iron, in %: folded beds with sharp contacts."""
    bed = np.floor(2.2 * (y + 0.25 * np.sin(3 * x)) + 0.15 * depth + 0.15 * noise(5)).astype(int) % 3
    grade = np.array([62.0, 38.0, 12.0])[bed] + 2.5 * noise(3) + noise(0)
    return _Geology(
        np.clip(grade, 1, 69), np.array(["hematite", "itabirite", "shale"])[bed], 2.2 + grade / 35, 0.9, 33.0
    )


_KINDS = {"porphyry": _porphyry, "veins": _veins, "layers": _layers}


def generate(kind: str, width: int, benches: int, seed: int, *, pit: bool = True) -> dict[str, Array]:
    """Columns of blocks. Without `pit`, every bench is a full square."""
    rng, shape = np.random.default_rng(seed), (benches, width, width)

    def noise(reach: float) -> Floats:
        field = gaussian_filter(rng.standard_normal(shape), (reach / 2, reach, reach), mode="wrap")
        return (field - field.mean()) / field.std()

    depth, row, column = np.indices(shape).astype(float)
    x, y = (2 * (index + 0.5) / width - 1 for index in (column, row))
    geology = _KINDS[kind](x, y, depth, noise)
    wall = np.hypot(x, 1.15 * y) * (1 + 0.05 * np.sin(3 * np.arctan2(y, x) + rng.uniform(0, 6)))
    kept = wall < 1 - 2 * depth / width if pit else np.ones(shape, bool)

    grade, tonnes = np.round(geology.grade[kept], 3), np.round(geology.density[kept] * BLOCK**3)
    at_plant = np.round(tonnes * (grade * geology.revenue - geology.process_cost - MINING_COST))
    as_waste = np.round(-tonnes * MINING_COST)
    return {
        "x": CORNER[0] + BLOCK * column[kept],
        "y": CORNER[1] + BLOCK * row[kept],
        "z": TOP - BLOCK * depth[kept],
        "grade": grade,
        "rock": text_column(geology.rock[kept].tolist()),
        "dest": text_column(np.where(at_plant > as_waste, "plant", "waste").tolist()),
        "tonnes": tonnes,
        "val_waste": as_waste,
        "val_plant": at_plant,
    }
