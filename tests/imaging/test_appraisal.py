"""The parts of a solved inversion, and the figures that it reports, against dense algebra."""

from dataclasses import replace
from functools import partialmethod
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from qmap.geo.grid import Grid
from qmap.imaging import appraisal, image
from qmap.imaging.inversion import edges, invert, structure, validation, variants
from qmap.imaging.inversion.prior import FieldPrior, GridDomain
from qmap.imaging.inversion.problem import Jacobian
from qmap.imaging.inversion.reduced import Reduced
from qmap.imaging.inversion.system import Preconditioner, System
from tests.imaging.problems import dense, solved

KINDS = pytest.mark.parametrize("kind", ["q", "tstar", "amplitude"])


@KINDS
def test_the_diagonal_and_the_precision_of_the_level_are_the_jacobians(kind):
    fit = solved(kind)[0].inversion.fit
    problem, precision = fit.problem, fit.noise.precision
    matrix = fit.jacobian.forward(np.eye(problem.unknowns)).astype(float)
    cells, terms = fit.jacobian.diagonal(precision)
    diagonal, level = precision @ matrix**2, matrix[:, problem.fields * problem.cells]
    assert cells.ravel() == pytest.approx(diagonal[: cells.size], rel=1e-3)
    assert terms == pytest.approx(diagonal[-len(terms) :], rel=1e-3)
    by_cell = (precision * level) @ matrix[:, : problem.cells]
    assert fit.jacobian.level_precision(precision) == pytest.approx(by_cell, rel=1e-3)
    domain = solved(kind)[0].inversion.reduced.domain
    assert structure.precision_a_km2(fit, domain) == pytest.approx(
        np.median((by_cell / domain.area)[by_cell > 0]), rel=1e-3
    )


@pytest.mark.parametrize(
    ("modes", "sample", "spread"), [(500, 1, 0.01), (30, 1, 1.5), (500, 2, 0.7)]
)
def test_the_preconditioner_is_near_the_inverse(modes, sample, spread):
    """Draws stop at a set fall of the preconditioned error, so a poor one makes them wrong."""
    found, _, grid = solved("q")
    fit, domain = found.inversion.fit, GridDomain(grid, modes)
    base = fit
    if sample > 1:
        rows = np.flatnonzero(fit.problem.event % sample == 0)
        base = replace(fit, jacobian=Jacobian(fit.problem.rows(rows), fit.model))
        base = replace(base, weight=fit.weight[rows])
    system = System(fit, domain, Preconditioner(fit, Reduced(base, domain)))
    values = np.linalg.eigvals(system.preconditioner(system.apply(np.eye(len(fit.model))))).real
    assert np.log(values).std() < spread
    assert np.median(values) == pytest.approx(1, abs=0.1)


def test_the_held_out_misfit_is_that_of_refitting_without_each_fold():
    found = solved("q")[0]
    reduced, fit = found.inversion.reduced, found.inversion.variances
    model, variances = reduced.model, reduced.variances(fit)
    covariance = model.design * variances.coefficients @ model.design.T
    covariance += (model.group[:, None] == model.group) * variances.groups[model.group]
    covariance += np.diag(variances.noise / model.precision)
    statistics = appraisal.describe_fit(found.inversion)[0]
    for name, group in (("misfit", fit.problem.event), ("station_misfit", fit.problem.station)):
        fold, left = validation.assign_folds(group), model.data.copy()
        for out in (fold == k for k in range(10)):
            weights = np.linalg.solve(covariance[np.ix_(~out, ~out)], model.data[~out])
            left[out] -= covariance[np.ix_(out, ~out)] @ weights
        left = np.minimum(np.abs(left), 5 * np.abs(left).mean())
        rms = np.sqrt(np.average(left**2, weights=fit.weight))
        assert statistics[f"held_out_{name}"] == pytest.approx(rms, rel=1e-3)


def test_the_gain_and_the_curve_follow_from_the_held_out_residuals(monkeypatch):
    inversion = solved("q")[0].inversion
    fit, event = inversion.variances, inversion.variances.problem.event

    def held_out(tried, *_):
        return np.ones((len(event), 6)) * 9 if len(tried) > 1 else 1.0 + event[:, None]

    monkeypatch.setattr(validation, "held_out", held_out)
    statistics, tables = appraisal.describe_fit(inversion)
    gains = np.bincount(event, fit.weight * ((1 + event) ** 2 - 81))
    assert statistics["gain_over_uniform"] == pytest.approx(gains.mean() / gains.std() * 30**0.5)
    assert statistics["outliers"] == np.count_nonzero(inversion.fit.weight < 0.5) < 20
    assert statistics["shared_noise"] == pytest.approx(0.1, rel=0.3)
    curve, domain = tables["cross_validation"], inversion.reduced.domain
    density = structure.precision_a_km2(inversion.fit, domain)
    lengths = [
        domain.smoothing_km(validation.smoothed_by(fit, k).field, density)
        for k in (0.5, 0.5**0.5, 1, 2**0.5, 2, 8**0.5)
    ]
    assert curve["smoothing_km"].tolist() == pytest.approx(lengths)
    assert curve["chosen"].tolist() == [False, False, True, False, False, False]
    assert curve["deviance"].min() == 0


def test_amplitudes_are_described_in_log10():
    found, observations, _ = solved("amplitude")
    terms = appraisal.describe_terms(observations, found.inversion)
    gain = appraisal.station_terms(observations, found.inversion)["log10_gain"]
    noise = appraisal.describe_fit(found.inversion)[0]["noise"]
    assert terms["fitted"] == ["station", "distance"]
    assert not {"distance_exponent", "source_sd"} & set(terms)
    assert (terms["station_sd"], gain.std()) == pytest.approx([0.5 / np.log(10)] * 2, rel=0.35)
    assert terms["scatter"]["noise"] * terms["scatter_sd"] ** 2 == pytest.approx(noise**2)
    assert sum(terms["scatter"].values()) == pytest.approx(1)
    assert noise == pytest.approx(0.11 / np.log(10), rel=0.2)
    assert np.median(found.eta) == pytest.approx(0.5, abs=0.1)
    assert np.exp(np.median(found.log_q)) == pytest.approx(400, rel=0.25)


def test_the_stations_t_star_is_what_was_added_under_them():
    found, observations, _ = solved("tstar")
    terms = appraisal.station_terms(observations, found.inversion)
    assert terms["tstar_s"].mean() == pytest.approx(0.02, abs=0.005)
    assert terms["tstar_s"].groupby(observations.station).std().max() < 1e-7


@KINDS
def test_the_scatter_is_what_the_posterior_expects(kind):
    inversion = solved(kind)[0].inversion
    reduced, fit = inversion.reduced, inversion.variances
    solution, weight = reduced.solve(fit), fit.weight / fit.weight.sum()
    ground = reduced.model.design[:, : reduced.tested]
    ground = ground - weight @ ground
    squares = (ground @ solution.coefficients[: reduced.tested]) ** 2
    squares += ((ground @ solution.root.T[: reduced.tested]) ** 2).sum(axis=1)
    found = validation.scatter(reduced, fit)
    assert found["ground"] == pytest.approx(weight @ squares, rel=0.05)
    if kind != "amplitude":  # at the most likely size, a term is expected to be of that size
        assert found["event"] == pytest.approx(
            fit.problem.absorbed and fit.noise.shared[0], rel=0.2
        )


@pytest.mark.parametrize(("fixed", "least"), [(77, 0), (None, 900), (None, 1)])
def test_smoothing_that_is_asked_for_overrides_the_most_likely(fixed, least):
    found = solved("q")[0]
    fit, domain = found.inversion.system.fit, found.inversion.reduced.domain
    prior = invert._overridden(fit, domain, invert.Smoothing(fixed, least))
    assert domain.smoothing_km(prior, structure.precision_a_km2(fit, domain)) == pytest.approx(
        fixed or max(least, found.statistics["smoothing_km"])
    )


def test_correlation_lengths_run_from_five_cells_to_twice_the_side():
    fine, coarse = (GridDomain(Grid.covering(0, 4, -2, 2, 0.1), modes) for modes in (600, 4))
    assert structure._lengths_km(fine) == pytest.approx((55.6, 888), rel=0.01)
    assert structure._lengths_km(coarse) == pytest.approx((222, 888), rel=0.01)
    assert structure._lengths_km(GridDomain(Grid(0, 1, 1, 2, 2), 4))[1] == pytest.approx(1780, 0.01)
    fewer = GridDomain(fine.grid, 20)  # the roughest has three half waves each way
    assert structure._lengths_km(fewer)[0] == pytest.approx(2 * 444 / 18**0.5, rel=0.01)


def test_the_cautious_prior_is_at_the_end_of_the_ninety_percent_interval():
    fit = solved("q")[0].inversion.variances

    def solve(tried):
        return SimpleNamespace(deviance=50 + (np.log(tried.field.sd / 0.0375) / 0.8) ** 2)

    reduced = SimpleNamespace(solve=solve, domain=None)
    test = SimpleNamespace(varying=replace(fit, field=FieldPrior(0.01)), reduced=reduced)
    assert structure.cautious_prior(test).sd == pytest.approx(0.0375 * np.exp(1.645 * 0.8), 0.01)


def test_the_statistic_is_the_fall_of_the_deviance():
    test = solved("q")[0].inversion.test
    fall = test.flat.solve(test.uniform).deviance - test.reduced.solve(test.varying).deviance
    assert test.statistic == pytest.approx(fall, abs=3)


def test_links_loosen_across_a_step_and_keep_their_geometric_mean():
    """One of four covered links has the step, which is four times half the RMS step."""
    domain = GridDomain(Grid(0, 0.5, 1, 1, 6), 3)
    loosened = domain.loosened(np.array([1, 1, 4, 4, 4, 4]), np.arange(6) < 5)
    weights = np.array([1, 17**-0.5, 1, 1, 1]) * 17 ** (1 / 8)
    assert -loosened._laplacian.diagonal(1) == pytest.approx(weights)


def test_sharp_edges_are_kept_only_if_held_out_events_gain(monkeypatch):
    """The fit is put off its optimum, and the smooth refit does nothing about it."""
    system, used_rows = solved("q")[0].inversion.system, []
    best = system.fit.model
    off = system.fit.at(0.5 * best)
    smooth = SimpleNamespace(fit=off, preconditioner=None)

    def stay(fit, *_):
        used_rows.append(fit.weight > 0)
        return SimpleNamespace(step=lambda: 0 * best)

    monkeypatch.setattr(edges, "System", stay)
    monkeypatch.setattr(edges, "_sharpen", lambda *_: 0.5 * best)
    assert edges.sharpened(smooth, None).model == pytest.approx(best)
    assert (np.sum(used_rows, axis=0) == 4).all()
    assert (pd.DataFrame(used_rows).T.groupby(off.problem.event).nunique() == 1).all(axis=None)
    monkeypatch.setattr(edges, "_sharpen", lambda *_: -0.5 * best)
    assert edges.sharpened(smooth, None) is None


def test_a_sharpening_pass_solves_the_loosened_equations_without_the_held_out_rows(monkeypatch):
    monkeypatch.setattr(edges, "_PASSES", 1)
    monkeypatch.setattr(System, "step", partialmethod(System.step, tolerance=1e-4))
    smooth = solved("q")[0].inversion.system
    fit, used = smooth.fit, smooth.fit.problem.event % 3 > 0
    start = np.where(np.arange(len(fit.model)) < 70, -fit.model, 0)
    change = edges._sharpen(smooth, smooth.domain, used, start)
    covered = fit.problem.kernel[used].sum(axis=0) > 0
    domain = smooth.domain.loosened((fit.model + start)[: fit.problem.cells], covered)
    fit = replace(fit, weight=np.where(used, fit.weight, 1e-9), field=fit.field.scaled(0.5))
    jacobian, noise, prior = dense(System(fit, domain, None))
    weighed = np.linalg.solve(noise, jacobian).T
    exact = np.linalg.solve(
        weighed @ jacobian + prior, weighed @ fit.jacobian.residual - prior @ fit.model
    )
    assert np.linalg.norm(change - exact) < 0.02 * np.linalg.norm(exact)


def test_back_projection_gets_draws_of_its_own_uncertainty():
    grid = Grid(0, 10, 0.5, 20, 20)
    sd = np.where(np.arange(grid.size) < 200, 0.1, 0.4)
    drawn = image._errors(SimpleNamespace(sd=sd, errors=None), grid, 0)[1]
    assert drawn.reshape(2, -1).std(axis=1) == pytest.approx([0.1, 0.4], rel=0.1)


@pytest.mark.parametrize(("draws", "is_pooled"), [(64, True), (160, False)])
def test_neighbours_pool_their_uncertainty_where_draws_are_few(draws, is_pooled):
    estimate = SimpleNamespace(sd=np.array([0.1, 0.4]), errors=np.zeros((2, draws)))
    sd = image._errors(estimate, Grid(0, 1, 1, 1, 2), 0)[0]
    assert (np.ptp(sd) < 0.2, sd.prod()) == (is_pooled, pytest.approx(0.04))


@pytest.mark.parametrize("order", [1, 2])
def test_smoothing_is_multiplied_as_asked(order):
    inversion = solved("q")[0].inversion
    fit = replace(inversion.fit, field=FieldPrior(0.3, 200, order))
    before, after = (
        inversion.reduced.domain.smoothing_km(one.field, 1)
        for one in (fit, validation.smoothed_by(fit, 3))
    )
    assert after == pytest.approx(3 * before)


def test_in_plain_q_the_loss_under_a_station_is_part_of_its_factor(monkeypatch):
    """The station's factor halves Q, and its site adds half the ground's loss."""
    found, observations, _ = solved("q")
    assert not appraisal.describe_terms(observations, found.inversion)["station_tstar"]
    ground = found.inversion.fit.jacobian.mean_attenuation
    monkeypatch.setattr(
        appraisal, "_effects", lambda *_, sites=False: ground / 2 if sites else np.log(2)
    )
    terms = appraisal.station_terms(observations, found.inversion)
    assert terms["q_factor"].to_numpy() == pytest.approx(1 / 3)
    assert terms["tstar_s"].to_numpy() == pytest.approx(2 * ground * observations.travel_time_s)


def test_the_correlation_length_is_found_from_the_data():
    inversion = solved("q")[0].inversion
    reduced, fit = inversion.reduced, inversion.variances
    start = replace(fit, field=replace(fit.field, correlation_km=20))
    found = reduced.most_likely(start, (10, 2000))[0]
    assert 100 < found.field.correlation_km < 1000  # the blocks are 200 km across


def test_draws_do_not_depend_on_the_preconditioner():
    found, _, grid = solved("q")
    exact = found.inversion.system
    rough = Preconditioner(exact.fit, Reduced(exact.fit, GridDomain(grid, 30)))
    ours, theirs = (one.sample(2, 0) for one in (exact, System(exact.fit, exact.domain, rough)))
    assert np.linalg.norm(ours - theirs) < 0.1 * np.linalg.norm(ours)


@pytest.mark.parametrize(("few", "tried"), [(13, 13), (12, 12)])
def test_a_station_with_one_path_is_left_out_only_among_few(monkeypatch, few, tried):
    monkeypatch.setattr(variants, "_FEW_STATIONS", few)
    inversion = solved("q")[0].inversion
    fit = inversion.variances
    problem = replace(fit.problem, station=np.append(12, fit.problem.station[1:]))
    inversion = replace(inversion, variances=replace(fit, jacobian=Jacobian(problem, fit.model)))
    found = variants.vary(inversion, np.zeros((260, 3)), 100)[0]
    assert [one.kind for one in found].count("station") == tried
