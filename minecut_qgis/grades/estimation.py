"""Estimates one grade: a variogram for each domain, tried on the holes, and then kriging on each level."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..arrays import Array, Floats, Ints, groups, row_labels
from ..model.attributes import weighted_mean
from .holes import Samples
from .kriging import by_distance_from_others, kriged, kriged_from_others
from .variogram import Lags, Variogram, as_points, fitted, lags_of

TWINS = 0.1  # holes nearer than this share of the spacing are one
FEWEST_TO_FIT, FEWEST_FOR_A_DIRECTION = 30, 100  # samples
MOST_TRIED = 2000  # samples, in cross-validation
CLEARLY = 0.02  # as a share of the mean miss
PLAINLY_LONGER, PLAINLY_CLOSER = 2.5, 0.7  # one range over the other, and the misfit with a direction over that without
USUAL_NUGGET, USUAL_RANGE = 0.2, 6.0  # as a share of the variance, and in spacings


class Assayed(NamedTuple):
    """The samples that have one grade, with twins as one."""

    places: Array
    level: Ints
    domain: Ints
    grades: Floats

    def take(self, rows: Array) -> Assayed:
        return Assayed(self.places[rows], self.level[rows], self.domain[rows], self.grades[rows])

    @property
    def sets(self) -> Ints:
        """A label for each level of each domain. Samples inform only their own."""
        return row_labels(self.level, self.domain)


class Trial(NamedTuple):
    """Samples, and what the others of their set make of each."""

    assayed: Floats
    by_kriging: Floats
    by_distance: Floats

    def error(self, estimates: Floats) -> float:
        return float(np.sqrt(np.mean((estimates - self.assayed) ** 2))) if len(estimates) else np.nan


@dataclass(frozen=True)
class Fit:
    domain: int
    samples: Assayed
    variogram: Variogram
    lags: Lags | None  # None where it had too few samples for a variogram of its own
    trial: Trial


def assayed(samples: Samples, field: str, spacing: float) -> Assayed:
    grades = samples.grades[field]
    own = Assayed(samples.places, samples.level, samples.domain.codes, grades).take(~np.isnan(grades))
    apart = np.column_stack([as_points(own.places), own.sets * spacing])
    twins = KDTree(apart).query_pairs(TWINS * spacing, output_type="ndarray")
    links = coo_array((np.ones(len(twins)), tuple(twins.T)), shape=(len(apart),) * 2)
    hole, ones = connected_components(links, directed=False)[1], np.ones(len(apart))
    first = np.unique(hole, return_index=True)[1]
    x, y, grades = (weighted_mean(hole, amounts, ones) for amounts in (*apart.T[:2], own.grades))
    return Assayed(x + 1j * y, own.level[first], own.domain[first], grades)


def fits_for(samples: Assayed, spacing: float) -> list[Fit]:
    """For each domain. One with few samples borrows the variogram of them all, or else a usual one."""
    fits = []
    for own in (samples.take(rows) for rows in groups(samples.domain)):
        lags = _lags(own)
        if (source := lags or _lags(samples)) is None:
            variance = float(own.grades.var()) or 1.0
            reach = USUAL_RANGE * spacing
            candidates = [Variogram(USUAL_NUGGET * variance, (1 - USUAL_NUGGET) * variance, reach, reach)]
        else:
            candidates = _candidates(source, len(own.grades))
        tried = [Fit(int(own.domain[0]), own, variogram, lags, _trial(own, variogram)) for variogram in candidates]
        fits.append(min(tried, key=_fault))
    return fits


def estimates(fits: list[Fit], centres: Array, level: Ints, domain: Ints, side: float, reach: float) -> Floats:
    """NaN for a block with no sample of its own level and domain within reach."""
    grades = np.full(len(centres), np.nan)
    for fit, samples in _sets(fits):
        blocks = np.flatnonzero((level == samples.level[0]) & (domain == fit.domain))
        distance = KDTree(as_points(samples.places)).query(as_points(centres[blocks]))[0]
        if len(blocks := blocks[distance <= reach]):
            grades[blocks] = kriged(samples.places, samples.grades, fit.variogram, centres[blocks], side)
    return grades


def _candidates(lags: Lags, samples: int) -> list[Variogram]:
    """A few hundred noisy assays may not show by cross-validation what their variogram shows plainly."""
    even = [fitted(lags, is_even=True, is_smooth=is_smooth) for is_smooth in (False, True)]
    if samples < FEWEST_FOR_A_DIRECTION:
        return even
    directed = [fitted(lags, is_even=False, is_smooth=is_smooth) for is_smooth in (False, True)]
    without, within = (np.linalg.norm(lags.misses(own[0])) for own in (even, directed))
    is_plain = directed[0].along > PLAINLY_LONGER * directed[0].across and within < PLAINLY_CLOSER * without
    return directed if is_plain else even + directed


def _fault(fit: Fit) -> float:
    """The mean miss in foretelling the holes. A direction, or a smooth rise, is taken only where it clearly helps."""
    refinements = fit.variogram.is_smooth + (fit.variogram.along != fit.variogram.across)
    return float(np.abs(fit.trial.by_kriging - fit.trial.assayed).sum()) * (1 + CLEARLY) ** refinements


def _sets(fits: list[Fit]) -> Iterator[tuple[Fit, Assayed]]:
    return ((fit, fit.samples.take(rows)) for fit in fits for rows in groups(fit.samples.level))


def _lags(samples: Assayed) -> Lags | None:
    if len(samples.grades) < FEWEST_TO_FIT:
        return None
    lags = lags_of(samples.places, samples.sets, samples.grades)
    return lags if len(lags.pairs) >= 6 and lags.halved.any() else None


def _trial(samples: Assayed, variogram: Variogram) -> Trial:
    parts, share = [np.empty((3, 0))], min(MOST_TRIED / len(samples.grades), 1.0)
    for own in (samples.take(rows) for rows in groups(samples.level) if len(rows) > 1):
        tried = np.random.default_rng(0).permutation(len(own.grades))[: round(share * len(own.grades))]
        by_kriging = kriged_from_others(own.places, own.grades, variogram, tried)
        parts.append(np.array([own.grades[tried], by_kriging, by_distance_from_others(own.places, own.grades, tried)]))
    return Trial(*np.hstack(parts))
