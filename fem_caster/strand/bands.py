"""Exact solves across one section, whose matrix is a narrow symmetric band.

A band has a row for each column of the section: its diagonal entry, and those to the right of it.
Single precision is enough, since every solve here is a step of some iteration in double.
"""

import numpy as np
from numba import njit
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from fem_caster.arrays import Floats, Ints


def as_bands(matrices: list[csr_array]) -> tuple[Ints, Floats]:
    """The order of the columns in which the bands are narrowest, and each matrix's band."""
    pattern = csr_array(sum(map(abs, matrices[1:]), abs(matrices[0])))
    rows, columns = pattern.nonzero()
    orders = [np.arange(pattern.shape[0]), reverse_cuthill_mckee(pattern, symmetric_mode=True)]
    widths = [np.ptp(np.argsort(order)[[rows, columns]], axis=0).max() for order in orders]
    order = orders[int(np.argmin(widths))].astype(np.int64)
    places = np.argsort(order)
    bands = np.zeros((len(matrices), len(order), min(widths) + 1), dtype=np.float32)
    for band, matrix in zip(bands, matrices, strict=True):
        entries = matrix.tocoo()
        row, column = places[entries.row], places[entries.col]
        upper = column >= row
        band[row[upper], (column - row)[upper]] = entries.data[upper]
    return order, bands


@njit(cache=True, fastmath=True, error_model="numpy")
def factorise(band: Floats) -> None:
    """In place, as Uᵀ·D·U with a unit diagonal in U, where 1 / D is kept instead."""
    count, width = band.shape
    pivot_row = np.empty(width, dtype=np.float32)
    for row in range(count):
        inverse = np.float32(1) / band[row, 0]
        for k in range(width):
            pivot_row[k] = band[row, k]
            band[row, k] *= inverse
        band[row, 0] = inverse
        for k in range(1, min(width, count - row)):
            factor, below, above = band[row, k], band[row + k], pivot_row[k:]
            for j in range(width - k):
                below[j] -= factor * above[j]


@njit(cache=True, fastmath=True, error_model="numpy")
def substitute(factors: Floats, values: Floats) -> None:
    """Solve in place. `values` has room for a band's width beyond its end, filled with zeros."""
    count, width = factors.shape
    for row in range(count):
        value, band, ahead = values[row], factors[row], values[row:]
        for k in range(1, width):
            ahead[k] -= value * band[k]
        values[row] = value * band[0]
    for row in range(count - 1, -1, -1):
        value, band, ahead = values[row], factors[row], values[row:]
        for k in range(1, width):
            value -= band[k] * ahead[k]
        values[row] = value
