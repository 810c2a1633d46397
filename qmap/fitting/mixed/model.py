"""The linear mixed model y = X c + g[group] + noise, with c, g and the noise all normal.

The group effects are absorbed exactly, which leaves Henderson's equations in c alone. A fixed
effect is a coefficient of wide prior, so the likelihood is the restricted one (REML; Patterson &
Thompson, 1971).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from qmap.core.arrays import FloatArray, IntArray
from qmap.core.parallel import batches, in_threads
from qmap.fitting.terms import summing

_ROWS_A_BATCH = 4000
_BATCHES_AT_ONCE = 4


@dataclass(frozen=True)
class Variances:
    """The prior variance of each coefficient and group effect, and a factor on the noise's."""

    coefficients: FloatArray
    groups: FloatArray
    noise: float

    def flat(self) -> FloatArray:
        """Give them all in a row, in the order of :attr:`Solution.gradient`."""
        return np.concatenate([self.coefficients, self.groups, [self.noise]])


class MixedModel:
    """Data with their design, reduced to the sums that every solution needs.

    ``precision`` is one over each row's noise variance. ``count`` is the number of independent
    rows, which outliers and repeats make less than their number. Groups are numbered from zero.
    """

    def __init__(
        self,
        design: FloatArray,
        data: FloatArray,
        precision: FloatArray,
        count: float,
        group: IntArray | None = None,
    ) -> None:
        self.design, self.data, self.precision = design, data, precision
        self.count, self.group = count, group
        by_group = sparse.csc_array((0, len(data)) if group is None else summing(group))

        def sums(part: slice) -> tuple[FloatArray, FloatArray]:
            root = np.sqrt(precision[part])[:, None]
            rows = self.rows(part) * root
            return rows.T @ rows, by_group[:, part] @ (rows * root)

        self._products: FloatArray = np.zeros((design.shape[1] + 1,) * 2)
        self.group_sums: FloatArray = np.zeros((by_group.shape[0], design.shape[1] + 1))
        parts = batches(len(data), _ROWS_A_BATCH)
        for some in batches(len(parts), _BATCHES_AT_ONCE):
            for products, group_sums in in_threads(sums, parts[some]):
                self._products += products
                self.group_sums += group_sums
        self.group_totals = by_group @ precision
        self._absorbed: tuple[bytes, FloatArray] | None = None

    def rows(self, which: slice | IntArray) -> FloatArray:
        """Give rows of the design, with the data as a last column."""
        return np.column_stack([self.design[which], self.data[which]])

    def normal(self, variances: Variances) -> FloatArray:
        """Give [X y]' V^-1 [X y], where V is the covariance of noise and group effects."""
        key = np.append(variances.groups, variances.noise).tobytes()
        known = self._absorbed
        if known is None or known[0] != key:
            total = self.group_totals + variances.noise / variances.groups
            sums = self.group_sums / np.sqrt(total)[:, None]
            known = self._absorbed = key, (self._products - sums.T @ sums) / variances.noise
        return known[1]


class Solution:
    """The most probable coefficients, given the variances."""

    def __init__(self, model: MixedModel, variances: Variances) -> None:
        self.model, self.variances, self.normal = model, variances, model.normal(variances)
        self.factor = cholesky(self.normal[:-1, :-1], 1 / variances.coefficients)
        whitened = linalg.solve_triangular(self.factor, self.normal[-1, :-1], lower=True)
        self.coefficients = linalg.solve_triangular(self.factor, whitened, lower=True, trans="T")
        self.chi_square = float(self.normal[-1, -1] - whitened @ whitened)
        self._totals = model.group_totals + variances.noise / variances.groups
        self.group_effects = model.group_sums @ np.append(-self.coefficients, 1) / self._totals

    @property
    def deviance(self) -> float:
        """Minus twice the log of the restricted likelihood, but for a constant."""
        variances = self.variances
        return float(
            self.model.count * np.log(variances.noise)
            + np.log(variances.groups * self._totals / variances.noise).sum()
            + np.log(variances.coefficients * self.factor.diagonal() ** 2).sum()
            + self.chi_square
        )

    @cached_property
    def root(self) -> FloatArray:
        """R, where R'R is the posterior covariance of the coefficients."""
        return np.asarray(linalg.lapack.dtrtri(self.factor, lower=1)[0])

    @cached_property
    def resolution(self) -> FloatArray:
        """The share of each coefficient, then of each group effect, that the data decide."""
        carried = self.root @ (self.model.group_sums[:, :-1] / self._totals[:, None]).T
        own, shared = (np.einsum("ij,ij->j", one, one) for one in (self.root, carried))
        left = np.concatenate([own, shared + self.variances.noise / self._totals])
        return np.asarray(1 - left / self.variances.flat()[:-1])

    @property
    def gradient(self) -> FloatArray:
        """The change of the deviance with the logarithm of each variance."""
        found = np.concatenate([self.coefficients, self.group_effects])
        each = self.resolution - found**2 / self.variances.flat()[:-1]
        # Scaling every variance alike changes the deviance by count - chi-square.
        return np.append(each, self.model.count - self.chi_square - each.sum())


def cholesky(normal: FloatArray, prior_precision: FloatArray) -> FloatArray:
    """Give the lower Cholesky factor of a normal matrix with a prior added to its diagonal."""
    matrix = np.array(normal, order="F")
    # The last factor outweighs rounding, where the data hold some coefficients very tightly.
    np.fill_diagonal(matrix, (normal.diagonal() + prior_precision) * (1 + 1e-12))
    return np.asarray(linalg.cholesky(matrix, lower=True, overwrite_a=True, check_finite=False))
