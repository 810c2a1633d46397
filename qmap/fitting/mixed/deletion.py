"""A mixed model without some of its rows, found by taking them out of its equations."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from qmap.core.arrays import FloatArray, IntArray
from qmap.fitting.mixed.model import Solution, cholesky
from qmap.fitting.terms import summing


def _given_the_rest(solution: Solution, out: IntArray) -> tuple[FloatArray, FloatArray]:
    """Give rows less what their groups' other rows say of them; then the same, whitened."""
    model, variances = solution.model, solution.variances
    rows, precision = model.rows(out), model.precision[out]
    root = np.sqrt(precision / variances.noise)[:, None]
    if model.group is None:
        return rows, rows * root
    groups, group = np.unique(model.group[out], return_inverse=True)
    weighing = summing(group).multiply(precision).tocsr()
    sums, lost = weighing @ rows, weighing.sum(axis=1)
    left = np.maximum(model.group_totals[groups] - lost, 0)
    left += variances.noise / variances.groups[groups]
    expected = (model.group_sums[groups] - sums) / left[:, None]
    shared = (sums / lost[:, None] - expected) * (1 - np.sqrt(left / (left + lost)))[:, None]
    rows -= expected[group]
    return rows, (rows - shared[group]) * root


def without_rows(solutions: Sequence[Solution], out: IntArray) -> tuple[FloatArray, FloatArray]:
    """Refit without some rows; give the coefficients, and the residuals of those rows.

    Each has a column for each solution. The solutions may differ only in the prior of their
    coefficients. The result is exact (the case deletion of Christensen et al., 1992).
    """
    rows, whitened = _given_the_rest(solutions[0], out)
    found = []
    if 4 * len(out) > rows.shape[1]:
        normal = solutions[0].normal - whitened.T @ whitened
        for solution in solutions:
            factor = cholesky(normal[:-1, :-1], 1 / solution.variances.coefficients)
            found.append(linalg.cho_solve((factor, True), normal[-1, :-1], check_finite=False))
    else:  # Woodbury's identity, in the space of the few rows
        for solution in solutions:
            reach = solution.root @ whitened[:, :-1].T
            residual = whitened @ np.append(-solution.coefficients, 1)
            held_out = np.linalg.solve(np.eye(len(out)) - reach.T @ reach, residual)
            found.append(solution.coefficients - solution.root.T @ (reach @ held_out))
    coefficients = np.column_stack(found)
    return coefficients, rows[:, -1:] - rows[:, :-1] @ coefficients
