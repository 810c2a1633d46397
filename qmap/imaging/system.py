"""The linearised, regularised normal equations, solved for many right-hand sides at once.

The normal matrix is never formed, so time and memory grow in step with the number of paths.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, splu

from qmap.core.arrays import BoolArray, FloatArray
from qmap.core.parallel import batches, in_threads
from qmap.imaging.noise import Noise
from qmap.imaging.prior import Choice, Domain, model_root
from qmap.imaging.problem import Tangent

_MOST_ITERATIONS = 400
_ACCURACY = 0.025  # the error left in each unknown, roughly, in posterior standard deviations
_COLUMNS_A_BATCH = 16


def _dots(left: FloatArray, right: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("ij,ij->j", left, right))


class System:
    """The data's tangent and noise, with one choice of prior."""

    def __init__(self, tangent: Tangent, noise: Noise, domain: Domain, choice: Choice) -> None:
        self.tangent, self.noise, self.choice = tangent, noise, choice
        problem = tangent.problem
        fields, terms, hold = tangent.information(noise.precision)
        self.root = model_root(tangent, domain.root(choice, hold), choice)
        self.penalty = (self.root.T @ self.root).tocsr()
        # The preconditioner keeps the whole prior but only the diagonal of the data. That is
        # exact where there are no rays. Where there are, a feature some cells wide is held that
        # many times more firmly than a lone cell, so the diagonal is raised to match.
        fields = fields * domain.cells_a_feature(choice)
        diagonal = np.concatenate([fields.ravel(), np.full(problem.fields, hold.sum()), terms])
        self._factor = splu(
            (self.penalty + sparse.diags_array(diagonal)).tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
        self._levels: FloatArray = np.zeros((problem.unknowns, 0))
        if problem.stations or noise.shared:
            self._levels = self._soft_levels(diagonal)

    def _soft_levels(self, diagonal: FloatArray) -> FloatArray:
        """Find the changes of level that event and station terms hide best, each of unit misfit.

        The diagonal takes them for firmly held, so without them the solver would stop early, and
        understate the error of the mean Q many times over.
        """
        problem = self.tangent.problem
        first = problem.unknowns - len(problem.split(self.tangent.model)[1])
        changes = np.zeros((problem.unknowns, problem.fields))
        changes[first - problem.fields : first] = np.eye(problem.fields)
        effects = self.tangent.forward(changes)
        if problem.stations:
            design, prior = self.tangent.station_design(), self.penalty.diagonal()[first:]
            block = LinearOperator(
                (len(prior), len(prior)),
                lambda terms: (
                    design.T @ self.noise.weigh(design @ terms[:, None])[:, 0] + prior * terms
                ),
                dtype=float,
            )
            scaling = sparse.diags_array(1 / (diagonal[first:] + prior))
            for number, side in enumerate((design.T @ self.noise.weigh(effects)).T):
                changes[first:, number] = -cg(block, side, rtol=1e-3, maxiter=30, M=scaling)[0]
            effects = effects + design @ changes[first:]
        weighed = self.noise.weigh(effects).astype(float)
        firmness, axes = np.linalg.eigh(effects.T @ weighed + changes.T @ (self.penalty @ changes))
        return np.asarray(changes @ axes / np.sqrt(np.abs(firmness)))

    def pull(self, residuals: FloatArray, used: BoolArray | None = None) -> FloatArray:
        """Give the right-hand sides for columns of residuals, each from its ``used`` paths."""
        weighed = self.noise.weigh(residuals)
        return self.tangent.adjoint(weighed if used is None else weighed * used)

    def solve(
        self,
        sides: FloatArray,
        used: BoolArray | None = None,
        start: FloatArray | None = None,
    ) -> FloatArray:
        """Solve by preconditioned conjugate gradients, column by column in step.

        Each column may leave out paths (``used``), and may have a ``start`` near its solution.
        """

        def apply(columns: FloatArray) -> FloatArray:
            from_data = self.pull(self.tangent.forward(columns), used)
            return np.asarray(from_data + self.penalty @ columns)

        solution = np.zeros(sides.shape) if start is None else start.copy()
        residual = sides.copy() if start is None else sides - apply(solution)
        direction = self._precondition(residual)
        energy = _dots(residual, direction)
        enough = _ACCURACY**2 * np.minimum(len(sides), 10 * energy) + 1e-30
        for _ in range(_MOST_ITERATIONS):
            if np.all(energy <= enough):
                break
            pushed = apply(direction)
            step = np.where(energy > enough, energy / (_dots(direction, pushed) + 1e-300), 0)
            solution += step * direction
            residual -= step * pushed
            preconditioned = self._precondition(residual)
            energy, earlier = _dots(residual, preconditioned), energy
            direction = preconditioned + energy / (earlier + 1e-300) * direction
        return solution

    def _precondition(self, columns: FloatArray) -> FloatArray:
        levels = self._levels @ (self._levels.T @ columns)
        return np.ascontiguousarray(levels + self._factor.solve(columns))

    def recover(self, patterns: FloatArray) -> FloatArray:
        """Give what the inversion makes of columns of changes to the first field, noise-free."""
        problem = self.tangent.problem

        def recover_some(part: slice) -> FloatArray:
            changes = np.zeros((problem.unknowns, part.stop - part.start))
            changes[: problem.cells] = patterns[:, part]
            found = self.solve(self.pull(self.tangent.forward(changes)))
            return np.asarray(problem.split(found)[0][0])

        return np.hstack(in_threads(recover_some, batches(patterns.shape[1], _COLUMNS_A_BATCH)))

    def sample(self, count: int, seed: int) -> FloatArray:
        """Draw columns of model errors from the posterior, by perturbing both data and prior."""

        def sample_some(part: slice) -> FloatArray:
            random, columns = np.random.default_rng([seed, part.start]), part.stop - part.start
            from_prior = self.root.T @ random.standard_normal((self.root.shape[0], columns))
            from_data = self.pull(self.noise.draw(random, columns))
            return self.solve(from_data + from_prior).astype(np.float32)

        return np.hstack(in_threads(sample_some, batches(count, _COLUMNS_A_BATCH)))
