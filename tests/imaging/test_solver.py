"""The operators and the iterative solver, against finite differences and dense algebra."""

from types import SimpleNamespace

import numpy as np
import pytest

from qmap.geo.grid import Grid
from qmap.imaging import estimate
from qmap.imaging.inversion import invert, system
from qmap.imaging.inversion.prior import FieldPrior, GridDomain
from qmap.imaging.inversion.problem import Jacobian
from tests.imaging.problems import dense, estimated, solved, table_of

KINDS = pytest.mark.parametrize("kind", ["q", "tstar", "amplitude"])


@KINDS
def test_the_adjoint_passes_the_dot_product_test(kind):
    jacobian, rng = solved(kind)[0].inversion.fit.jacobian, np.random.default_rng(0)
    model, rows = (
        rng.normal(size=(len(jacobian.model), 5)),
        rng.normal(size=(len(jacobian.residual), 5)),
    )
    left, right = rows.T @ jacobian.forward(model), jacobian.adjoint(rows).T @ model
    assert left == pytest.approx(right, abs=1e-5 * np.abs(left).max())


@pytest.mark.parametrize(
    ("kind", "site"), [("q", 0), ("tstar", 0), ("tstar", -0.08), ("amplitude", 0)]
)
def test_the_jacobian_is_the_finite_difference(kind, site):
    fit = solved(kind)[0].inversion.fit
    problem, model = fit.problem, fit.model.copy()
    model[problem.cells + 1] += site  # so negative a site that short paths would have no t* left
    change = np.random.default_rng(0).normal(0, 2e-3, problem.unknowns)
    change[problem.cells + 1 :][: problem.site_columns] /= 50
    down, up = (Jacobian(problem, model + sign * change).residual for sign in (1, -1))
    expected = Jacobian(problem, model).forward(change[:, None])[:, 0]
    assert (up - down) / 2 == pytest.approx(expected, abs=2e-5, rel=2e-3)


@KINDS
def test_the_sparse_answer_equals_the_dense_one(kind, monkeypatch):
    monkeypatch.setattr(estimate, "_MODES", 40)  # so that most of the field is beyond the modes
    found = estimated(table_of(kind, np.random.default_rng(0)))[0]
    equations = found.inversion.system
    jacobian, noise, prior = dense(equations)
    normal = jacobian.T @ np.linalg.solve(noise, jacobian) + prior
    truth = np.linalg.solve(
        np.linalg.cholesky(normal).T, np.random.default_rng(0).normal(size=(len(prior), 2))
    )
    assert equations.solve(normal @ truth, 1e-4) == pytest.approx(
        truth, abs=2e-3 * np.abs(truth).max()
    )

    fit = equations.fit
    gradient = jacobian.T @ np.linalg.solve(noise, fit.jacobian.residual) - prior @ fit.model
    step = np.linalg.solve(normal, gradient - fit.volume_gradient)
    assert np.abs(fit.problem.split(step)[0]).max() < 0.01  # the fit is at the optimum

    to_map = np.tensordot(found.basis, fit.problem.split(np.eye(len(prior)))[0], 1)
    sd = np.sqrt(np.diag(to_map @ np.linalg.solve(normal, to_map.T)))
    assert np.median(found.sd / sd) == pytest.approx(1, abs=0.05)
    assert found.sd == pytest.approx(sd, rel=0.25)

    pattern = np.sin(np.arange(fit.problem.cells) / 3)[:, None]
    seen = np.linalg.solve(normal, (normal - prior)[:, : len(pattern)] @ pattern)
    assert equations.recover(pattern) == pytest.approx(fit.problem.split(seen)[0][0], abs=0.08)


def test_noise_is_drawn_with_its_covariance():
    equations = solved("q")[0].inversion.system
    drawn = equations.fit.noise.draw_weighed(np.random.default_rng(0), 2000)
    values = np.linalg.eigvals(dense(equations)[1] @ drawn @ drawn.T / 2000).real
    assert values.mean() == pytest.approx(1, abs=0.01)
    assert 0.35 < values.min() < values.max() < 2  # as wide as sampling alone makes them


@pytest.mark.parametrize("extent", [(100, 106, 50, 56, 0.5), (-180, 180, -60, 90, 15)], ids=str)
@pytest.mark.parametrize("order", [1, 2])
def test_the_modes_are_those_of_the_sparse_prior(extent, order):
    domain = GridDomain(Grid.covering(*extent), 60)
    prior, modes = FieldPrior(0.3, domain.side_km / 2, order), domain.synthesise(np.eye(60))
    assert domain.analyse(domain.area[:, None] * modes) == pytest.approx(np.eye(60), abs=1e-9)
    whitened = domain.root(prior) @ modes * np.sqrt(domain.spectrum(prior))
    assert whitened.T @ whitened == pytest.approx(np.eye(60), abs=1e-6)
    smoothest = np.sort(
        np.linalg.eigvalsh((root := domain.root(prior).toarray() / domain.area**0.5).T @ root)
    )
    assert 1 / domain.spectrum(prior) == pytest.approx(smoothest[:60], rel=1e-5)
    assert domain.spectrum(prior)[1:].sum() / domain.area.sum() == pytest.approx(0.3**2)


@pytest.mark.parametrize("order", [1, 2])
def test_the_prior_has_its_correlation_length_in_km_both_ways(order):
    """A Matern field is correlated by about 0.14 at that length."""
    grid = Grid.covering(0, 16, 56, 64, 0.2)
    domain, middle = GridDomain(grid, 1500), grid.index(8.1, 60.1)
    modes = domain.synthesise(np.eye(1500))
    covariance = modes @ (domain.spectrum(FieldPrior(1, 222, order)) * modes[middle])
    north, east = covariance[grid.index([8.1, 12.1], [62.1, 60.1])] / covariance[middle]
    assert (north, east) == pytest.approx((0.14, 0.14), abs=0.03)


def test_the_map_does_not_depend_on_the_solvers_tolerance(monkeypatch):
    table, usual = table_of("q", np.random.default_rng(0)), solved("q")[0]
    monkeypatch.setattr(system, "ACCURACY", system.ACCURACY / 30)
    monkeypatch.setattr(invert, "_SETTLED", invert._SETTLED / 30)
    assert estimated(table)[0].log_q == pytest.approx(usual.log_q, abs=0.005)


def test_variances_from_a_sample_of_the_rows_give_the_same_map(monkeypatch):
    whole = solved("q")[0]
    monkeypatch.setattr(invert, "_SAMPLES", (170,))
    part = estimated(table_of("q", np.random.default_rng(0)))[0]
    assert 170 <= len(part.inversion.sampled) < 185
    assert np.std(part.log_q - whole.log_q) < 0.04
    assert np.median(part.sd / whole.sd) == pytest.approx(1, abs=0.2)


def test_a_fixed_smoothing_halves_features_of_that_size():
    """With data on every cell, a wave whose half length is the smoothing keeps half its size."""
    grid = Grid.covering(0, 10, -1, 1, 0.1)
    domain = GridDomain(grid, 50)
    for order in (1, 2):
        prior = domain.smoothed(FieldPrior(1, 1e4, order), 0.02, 111.3)
        wave = np.cos(np.pi * grid.centres()[0].ravel())
        penalty = np.sum((domain.root(prior) @ wave) ** 2)
        assert penalty == pytest.approx(0.02 * domain.area @ wave**2, rel=0.05)
        assert domain.smoothing_km(prior, 0.02) == pytest.approx(111.3)


def test_the_modes_of_the_globe_are_the_spherical_harmonics():
    values = GridDomain(Grid.covering(-180, 180, -90, 90, 6), 9)._eigenvalues * 6371**2
    assert values == pytest.approx([0, *[2] * 3, *[6] * 5], rel=0.012, abs=1e-6)


def test_a_step_is_the_dense_gauss_newton_step():
    solution = solved("tstar")[0].inversion.system
    fit = solution.fit.at(0.9 * solution.fit.model)
    equations = system.System(fit, solution.domain, solution.preconditioner)
    jacobian, noise, prior = dense(equations)
    weighed = np.linalg.solve(noise, jacobian).T
    side = weighed @ fit.jacobian.residual - prior @ fit.model - fit.volume_gradient
    expected = np.linalg.solve(weighed @ jacobian + prior, side)
    assert equations.step(tolerance=1e-5) == pytest.approx(expected, abs=1e-3)


def test_conjugate_gradients_need_one_step_for_each_eigenvalue(monkeypatch):
    monkeypatch.setattr(system, "_MOST_ITERATIONS", 3)
    diagonal = np.array([[1.0], [1], [10], [100]])
    equations = SimpleNamespace(apply=lambda columns: diagonal * columns, preconditioner=np.copy)
    found = system.System.solve(equations, np.full((4, 1), 1e-6), 1e-9)
    assert 1e6 * found == pytest.approx(1 / diagonal)
