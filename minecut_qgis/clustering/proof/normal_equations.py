"""Solves A diag(weights) A' y = b for the relaxation's matrix A.

A cut holds only blocks that are close in number, so their rows form a band. The few rows of counts are its border.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky_banded
from scipy.linalg.lapack import dtbtrs
from scipy.sparse import csc_array

from ...arrays import Floats, Ints
from ...runtime.compiled import kernel

REGULARISED = 1 + 1e-12


class NormalEquations:
    """The first `blocks` rows are the band. No column may be empty, and the rows of each must be sorted."""

    def __init__(self, matrix: csc_array, blocks: int) -> None:
        self._columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
        starts, rows, _ = self._columns
        last = np.maximum.reduceat(np.where(rows < blocks, rows, 0), starts[:-1])
        self._blocks, self._rows = blocks, matrix.shape[0]
        self._width = int((last - rows[starts[:-1]]).max(initial=0)) + 1

    def factored(self, weights: Floats) -> Callable[[Floats], Floats]:
        """Gives y for any b. Raises LinAlgError where the weights are too far apart for floats."""
        blocks = self._blocks
        band, border = np.zeros((blocks, self._width)), np.zeros((self._rows - blocks, self._rows))
        _add_products(*self._columns, weights, band, border)
        corner = border[:, blocks:]
        band[:, 0] *= REGULARISED
        corner[np.diag_indices(len(corner))] *= REGULARISED
        lower = cholesky_banded(band.T, overwrite_ab=True, lower=True, check_finite=False)
        side = dtbtrs(lower, border[:, :blocks].T, uplo="L")[0]
        rest = cho_factor(corner - side.T @ side, lower=True, check_finite=False)

        def solve(b: Floats) -> Floats:
            head = dtbtrs(lower, b[:blocks, None], uplo="L")[0][:, 0]
            tail = cho_solve(rest, b[blocks:] - head @ side, check_finite=False)
            return np.append(dtbtrs(lower, (head - side @ tail)[:, None], uplo="L", trans="T")[0], tail)

        return solve


@kernel
def _add_products(starts: Ints, rows: Ints, entries: Floats, weights: Floats, band: Floats, border: Floats) -> None:
    """The lower triangle. Each row of `band` is a column of it, from the diagonal down."""
    for column in range(len(weights)):
        for i in range(starts[column], starts[column + 1]):
            weighted, row = weights[column] * entries[i], rows[i]
            for j in range(starts[column], i + 1):
                if row < len(band):
                    band[rows[j], row - rows[j]] += weighted * entries[j]
                else:
                    border[row - len(band), rows[j]] += weighted * entries[j]
