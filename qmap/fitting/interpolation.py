"""Linear interpolation as a matrix, so that a curve's nodes can be unknowns of a fit."""

import numpy as np
from scipy import sparse

from qmap.core.arrays import FloatArray


def interpolation_matrix(points: FloatArray, nodes: FloatArray) -> sparse.csr_array:
    """Give the matrix that takes values at rising nodes to values at points between them.

    >>> interpolation_matrix(np.array([1.0, 8.0]), np.array([0.0, 4.0, 8.0])).toarray().tolist()
    [[0.75, 0.25, 0.0], [0.0, 0.0, 1.0]]
    """
    left = np.clip(np.searchsorted(nodes, points, side="right") - 1, 0, len(nodes) - 2)
    share = (points - nodes[left]) / np.diff(nodes)[left]
    rows = np.tile(np.arange(len(points)), 2)
    entries = np.r_[1 - share, share], (rows, np.r_[left, left + 1])
    return sparse.csr_array(entries, shape=(len(points), len(nodes)))
