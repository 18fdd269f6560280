"""How unlike two assays are at a distance and in a direction. Places and steps in plan are complex numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import KDTree

from ..arrays import Array, Floats, Ints, groups

# Kriging looks only at the nearest holes, so the fit spends itself on the pairs among about as many.
PARTNERS, MOST_HOLES = 80, 20_000
LAGS, DIRECTIONS = 10, 6
FEWEST_PAIRS = 8  # in a class
MOST_ELONGATED = 5.0
LEAST_NUGGET = 1e-4  # as a share of the sill; it keeps the equations well posed


@dataclass(frozen=True)
class Variogram:
    """A nugget and one structure, which reaches 95% of its sill at the range."""

    nugget: float
    sill: float  # of the structure alone
    along: float  # the range along the azimuth
    across: float
    azimuth: float = 0.0  # degrees clockwise from north
    is_smooth: bool = False  # Matérn's of order 3/2, which starts level; or else exponential

    def __str__(self) -> str:
        ranges = f"{self.along:.3g} along {self.azimuth:.0f}° and {self.across:.3g} across"
        ranges = ranges if self.along != self.across else f"{self.along:.3g}"
        shape = "a smooth" if self.is_smooth else "an exponential"
        return f"a nugget of {self.nugget:.4g}, and {shape} rise of {self.sill:.4g} with a range of {ranges}"

    def evened(self, places: Array) -> Array:
        """In a plane where the range is 1 in every direction."""
        turned = places * np.exp(1j * math.radians(self.azimuth - 90))
        return turned.real / self.along + 1j * turned.imag / self.across

    def likeness(self, evened_steps: Array) -> Floats:
        """The structure's correlation."""
        if self.is_smooth:
            return (1 + (lengths := 4.744 * np.abs(evened_steps))) * np.exp(-lengths)
        return np.exp(-3 * np.abs(evened_steps))

    def at(self, steps: Array) -> Floats:
        return self.nugget + self.sill * (1 - self.likeness(self.evened(steps)))


class Lags(NamedTuple):
    """The pairs of assays, in classes by distance and direction."""

    step: Array  # of each class's usual pair
    halved: Floats  # half the mean squared difference
    pairs: Ints

    def misses(self, variogram: Variogram) -> Floats:
        """With most weight on full classes and short steps."""
        return np.sqrt(self.pairs / self.pairs.sum()) / np.abs(self.step) * (variogram.at(self.step) - self.halved)


def lags_of(places: Array, level: Ints, grades: Floats) -> Lags:
    """Of pairs that lie on one level."""
    steps, halved = [np.empty(0, complex)], [np.empty(0)]
    for rows in (own for own in groups(level) if len(own) > 1):
        points, firsts = as_points(places[rows]), np.arange(0, len(rows), len(places) // MOST_HOLES + 1)
        partners = KDTree(points).query(points[firsts], range(2, min(PARTNERS, len(rows)) + 1))[1]
        steps.append((places[rows[partners]] - places[rows[firsts], None]).ravel())
        halved.append((grades[rows[partners]] - grades[rows[firsts], None]).ravel() ** 2 / 2)
    step, half = np.concatenate(steps), np.concatenate(halved)
    if not len(step):
        return Lags(step, half, np.empty(0, np.int64))
    distance, sector = np.abs(step), np.round(np.angle(step) / np.pi * DIRECTIONS).astype(np.int64) % DIRECTIONS
    lag = (distance / np.quantile(distance, 0.9) * LAGS).astype(np.int64)
    kind = np.where(lag < LAGS, lag * DIRECTIONS + sector, LAGS * DIRECTIONS)
    pairs = np.bincount(kind)[: LAGS * DIRECTIONS]
    kept = np.flatnonzero(pairs >= 2 * FEWEST_PAIRS)  # most are found from both ends

    def mean(amounts: Floats) -> Floats:
        return np.bincount(kind, amounts)[kept] / pairs[kept]

    # A step and its opposite are one direction, so it is their squares that are averaged.
    way = np.sqrt(mean((step**2).real) + 1j * mean((step**2).imag))
    return Lags(mean(distance) * way / np.abs(way), mean(half), pairs[kept] // 2)


def fitted(lags: Lags, *, is_even: bool, is_smooth: bool) -> Variogram:
    """By least squares. An even one has no direction."""
    reach, height = float(np.abs(lags.step).max()), float(np.average(lags.halved, weights=lags.pairs))

    def variogram(numbers: Floats) -> Variogram:
        nugget, sill, length, *shape = numbers
        stretch = complex(*shape)  # its length is the ranges' ratio as a logarithm, and its angle twice the azimuth
        ratio, usual = min(math.exp(abs(stretch)), MOST_ELONGATED) ** 0.5, reach * math.exp(length)
        azimuth = math.degrees(np.angle(stretch)) / 2 % 180
        nugget, sill = height * (nugget + LEAST_NUGGET * sill), height * sill
        return Variogram(nugget, sill, usual * ratio, usual / ratio, azimuth, is_smooth)

    def misses(numbers: Floats) -> Floats:
        return lags.misses(variogram(numbers)) * reach / height

    count = 3 if is_even else 5
    low, high = [0, 1e-3, -3, -2, -2][:count], [3, 100, 2, 2, 2][:count]
    return variogram(least_squares(misses, [0.3, 1, 0.1, 0.01, 0.01][:count], bounds=(low, high)).x)


def as_points(places: Array) -> Floats:
    return np.column_stack([places.real, places.imag])
