"""What is observed, and how attenuation predicts it.

The unknown is ln(1/Q), so Q stays positive; what is averaged along a path is 1/Q itself::

    path Q      ln(1/Q)       = ln(mean of 1/Q)                 + event
    t*          ln t*         = ln(T mean of 1/Q + station)     + event
    amplitude   ln(A / G(R))  = -pi f T mean of 1/Q + station   + event

Over several bands ln(1/Q) is a line in ln f, and both of its coefficients are fields.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from qmap.core.arrays import FloatArray, IntArray

_LEAST_SHARE = 0.1  # of a path's own t*, that a negative station term must leave


@dataclass(frozen=True)
class Problem:
    """Observations, with the share of each (rows of ``kernel``) in each band and cell.

    ``scale`` turns mean 1/Q into the observed quantity: 1, T or -pi f T. ``event`` numbers the
    groups that share an error, or a source term where the data are amplitudes; ``fold`` those
    that are held out together. ``basis`` (bands by fields) gives a band's ln(1/Q) from the fields.
    ``stated_error`` is in the units of ``observed``.
    """

    kernel: sparse.csr_array
    observed: FloatArray
    scale: FloatArray
    event: IntArray
    fold: IntArray
    is_amplitude: bool = False
    station: IntArray | None = None
    stated_error: FloatArray | None = None
    basis: FloatArray = field(default_factory=lambda: np.ones((1, 1)))

    @property
    def fields(self) -> int:
        """The number of fields: ln(1/Q), and its slope with ln f over several bands."""
        return int(self.basis.shape[1])

    @property
    def cells(self) -> int:
        """The number of cells, or of polygons."""
        return int(self.kernel.shape[1] // self.basis.shape[0])

    @property
    def stations(self) -> int:
        """The number of station terms."""
        return 0 if self.station is None else int(self.station.max()) + 1

    @property
    def unknowns(self) -> int:
        """The length of a model: the fields' cells, each field's level, then station terms."""
        return self.fields * (self.cells + 1) + (self.stations + 1 if self.stations else 0)

    @cached_property
    def by_event(self) -> sparse.csr_array:
        """The matrix that sums over each event's paths."""
        return _summing(self.event)

    @cached_property
    def by_station(self) -> sparse.csr_array:
        """The matrix that sums over each station's paths and, in its last row, over all."""
        if self.station is None:
            return sparse.csr_array((0, len(self.observed)), dtype=np.float32)
        return sparse.vstack([_summing(self.station), _summing(0 * self.station)], "csr")

    def split(self, model: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Give the fields (fields by cells) and the station terms of one or many models."""
        size, rest = self.fields * self.cells, model.shape[1:]
        levels = model[size : size + self.fields, None]
        fields = model[:size].reshape(self.fields, self.cells, *rest) + levels
        return fields, model[size + self.fields :]

    def gather(self, fields: FloatArray, terms: FloatArray) -> FloatArray:
        """Apply the transpose of :meth:`split`."""
        return np.concatenate([fields.reshape(-1, *fields.shape[2:]), fields.sum(axis=1), terms])

    def uniform(self, levels: FloatArray) -> FloatArray:
        """Give the model with these levels and nothing else."""
        model = np.zeros(self.unknowns)
        model[self.fields * self.cells :][: self.fields] = levels
        return model


def _summing(group: IntArray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(group), np.float32), (group, np.arange(len(group)))))


class Tangent:
    """The prediction of a model, and its derivative there as an operator on columns of models."""

    def __init__(self, problem: Problem, model: FloatArray) -> None:
        self.problem, self.model = problem, model
        fields, terms = problem.split(model)
        self._attenuation = np.exp(problem.basis @ fields)
        self.mean_attenuation = (problem.kernel @ _single(self._attenuation.ravel())).astype(float)
        along_path = problem.scale * self.mean_attenuation
        self.predicted = along_path + problem.by_station.T @ terms
        slope = np.ones(len(along_path))
        if not problem.is_amplitude:
            positive = np.maximum(self.predicted, _LEAST_SHARE * along_path)
            self.predicted, slope = np.log(positive), 1 / positive
        self._slope, self._scale = _single(slope)[:, None], _single(problem.scale)[:, None]

    @property
    def residual(self) -> FloatArray:
        """What the model leaves of the observations, event terms included."""
        return np.asarray(self.problem.observed - self.predicted)

    def forward(self, changes: FloatArray) -> FloatArray:
        """Give the change of each prediction for each column of model changes."""
        fields, terms = self.problem.split(changes)
        bands = np.tensordot(self.problem.basis, fields, 1) * self._attenuation[:, :, None]
        result = _product(self.problem.kernel, _single(bands).reshape(-1, changes.shape[1]))
        result *= self._scale
        if len(terms):
            result += self.problem.by_station.T @ _single(terms)
        result *= self._slope
        return result

    def adjoint(self, values: FloatArray) -> FloatArray:
        """Apply the transpose of :meth:`forward`."""
        values = _single(values) * self._slope
        terms = self.problem.by_station @ values
        values *= self._scale
        bands = _product(self.problem.kernel.T, values).reshape(*self._attenuation.shape, -1)
        fields = np.tensordot(self.problem.basis.T, bands * self._attenuation[:, :, None], 1)
        return self.problem.gather(fields, terms)

    def station_design(self) -> sparse.csr_array:
        """Give the change of each prediction (rows) with each station term."""
        return sparse.csr_array(self.problem.by_station.T.multiply(self._slope))

    def information(self, precision: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Say how firmly independent data of this precision hold each unknown on its own.

        Gives the diagonal of the normal matrix for the fields, that for the station terms, and
        each cell's part in holding the first field's level.
        """
        kernel = self.problem.kernel
        weight = precision * self._slope[:, 0] ** 2
        along = weight * self.problem.scale**2
        squares = sparse.csr_array((kernel.data**2, kernel.indices, kernel.indptr), kernel.shape)
        own = (squares.T @ _single(along)).reshape(self._attenuation.shape) * self._attenuation**2
        joint = (kernel.T @ _single(along * self.mean_attenuation)).reshape(own.shape)
        level = (joint * self._attenuation).sum(axis=0)
        return self.problem.basis.T**2 @ own, self.problem.by_station @ weight, level


def _product(matrix: sparse.sparray, columns: FloatArray) -> FloatArray:
    """Multiply; for a few columns SciPy is faster one column at a time."""
    if columns.shape[1] > 3:
        return np.asarray(matrix @ columns)
    return np.column_stack([matrix @ np.ascontiguousarray(column) for column in columns.T])


def _single(values: FloatArray) -> FloatArray:
    """Match the kernel's single precision, which halves the memory that each product reads."""
    return values.astype(np.float32, copy=False)
