"""The smooth surface through a raster's cell centres, shared by zone outlines and queries."""

import numpy as np

from qmap.core.arrays import FloatArray, IntArray

_RINGS = 3  # an outline strays under one cell from mapped ground, and the spline reads two more


def extend_field(field: FloatArray) -> FloatArray:
    """Carry a field three cells into its gaps, so that it can be interpolated up to its edge.

    Ring by ring, each NaN cell takes the mean of those of its eight neighbours that have a value.
    """
    field = np.array(field, dtype=float)
    rows, columns = field.shape
    for _ in range(_RINGS):
        known = np.isfinite(field)
        padded = np.pad(np.stack([np.where(known, field, 0), known]), ((0, 0), (1, 1), (1, 1)))
        shifts = [padded[:, i : i + rows, j : j + columns] for i in range(3) for j in range(3)]
        total, count = np.sum(shifts, axis=0)
        ring = ~known & (count > 0)
        field[ring] = total[ring] / count[ring]
    return field


def _taps(position: FloatArray, size: int) -> list[tuple[IntArray, FloatArray]]:
    """Give the four cells and Catmull-Rom weights for positions counted from the grid's edge."""
    below = np.floor(position - 0.5)
    t = position - 0.5 - below
    weights = (
        t * (-0.5 + t * (1 - 0.5 * t)),
        1 + t * t * (-2.5 + 1.5 * t),
        t * (0.5 + t * (2 - 1.5 * t)),
        t * t * (-0.5 + 0.5 * t),
    )
    first = below.astype(np.intp) - 1
    return [(np.clip(first + k, 0, size - 1), weight) for k, weight in enumerate(weights)]


def interpolate(field: FloatArray, row: FloatArray, column: FloatArray) -> FloatArray:
    """Evaluate the surface at points given as by ``Grid.position``."""
    flat, across = field.ravel(), _taps(column, field.shape[1])
    value = np.zeros(np.shape(row))
    for i, row_weight in _taps(row, field.shape[0]):
        start = i * field.shape[1]
        value += row_weight * sum(weight * flat[start + j] for j, weight in across)
    return value


def refine(field: FloatArray, rows: FloatArray, columns: FloatArray) -> FloatArray:
    """Evaluate the surface at every pairing of some row and some column positions."""
    tall = np.sum([w[:, None] * field[i] for i, w in _taps(rows, field.shape[0])], axis=0)
    return np.asarray(np.sum([w * tall[:, j] for j, w in _taps(columns, field.shape[1])], axis=0))
