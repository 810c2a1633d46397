"""Errors, steps and held-out misfits of problems small enough to write out."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import linalg, sparse

from qmap.core.errors import InputError
from qmap.fitting.terms import Term
from qmap.imaging.inversion import structure, validation
from qmap.imaging.inversion.fit import Fit
from qmap.imaging.inversion.noise import Noise, NoiseLaw
from qmap.imaging.inversion.prior import FieldPrior, PolygonDomain
from qmap.imaging.inversion.problem import Jacobian, Problem
from qmap.imaging.inversion.reduced import Reduced

CORE = 0.906  # of the variance of normal errors that is left under the outlier weights


def problem_of(event, station=None, band=0, observed=0.0, **more):
    """Rows that all lie in one polygon."""
    station = np.arange(len(event)) if station is None else station
    event, station, band, observed = np.broadcast_arrays(event, station, band, observed)
    kernel = sparse.csr_array(np.eye(band.max() + 1, dtype=np.float32)[band])
    more.setdefault("basis", np.ones((band.max() + 1, 1)))
    return Problem(kernel, observed, np.zeros(more["basis"].shape[1]), event, station, band, **more)


def noise_of(problem, weight=1.0):
    return Noise(problem, NoiseLaw(CORE * 0.04), None, weight * np.ones(len(problem.observed)))


def test_the_covariance_is_each_rows_own_plus_what_an_event_shares():
    event, weight = np.array([0, 0, 0, 1]), np.array([1, 1, 0.5, 1])
    stated = np.array([0.1, 0.1, 0.2, 0.3])
    terms = (Term.by_group("event", event, 0.1),)
    problem = problem_of(event, [0, 0, 1, 0], terms=terms, stated_error=stated)
    law = NoiseLaw(0.01, trust=0.5, scale=2, repeat=0.6, inflation=3)
    noise = Noise(problem, law, np.array([0.04, 0.09]), weight)
    own = 3 * (0.02 + stated**2) * [1.6, 1.6, 1, 1] / weight
    shared = 3 * linalg.block_diag(np.full((3, 3), 0.04), 0.09)
    inverse, residual = np.linalg.inv(np.diag(own) + shared), np.array([0.3, -0.1, 0.2, 0.5])
    assert noise.weigh(np.eye(4)) == pytest.approx(inverse, abs=1e-5)
    assert noise.own(residual) == pytest.approx(residual - shared @ inverse @ residual)
    drawn = noise.draw_weighed(np.random.default_rng(0), 40_000)
    assert np.cov(drawn) == pytest.approx(inverse, rel=0.03, abs=0.1)


def test_a_row_three_sigmas_off_has_half_its_weight():
    noise, residual = noise_of(problem_of([0] * 4)), 0.2 * np.array([0.1, 3, -6, 300])
    assert noise.outlier_weights(residual) == pytest.approx([1, 1 / 2, 1 / 17, 1e-6], rel=1e-4)
    assert noise.misfit(residual)[[0, 1, 3]] == pytest.approx(
        [0.01, 9 * np.pi / 4, 9 * np.pi / 2], rel=1e-3
    )


@pytest.mark.parametrize(("floor", "trust"), [(0.05, 1), (0, 0.25)])
def test_stated_errors_are_added_to_or_scaled_down(floor, trust):
    stated = np.array([0.1, 0.2, 0.4, 0.3])
    residual = np.sqrt(0.8 * (floor + trust * stated**2)) + np.array([0, 0, 0, 5])
    noise = noise_of(problem_of([0] * 4, stated_error=stated), np.array([1, 0.5, 1, 0]))
    law = NoiseLaw.of(noise, residual, 0.8)
    assert (law.floor, law.trust) == pytest.approx((floor, trust), abs=2e-4)


def test_what_is_added_to_stated_errors_is_the_most_likely_variance():
    stated, residual = np.array([0.05, 0.1, 0.4, 0.3]), np.array([0.3, -0.2, 0.9, 0.1])
    tried = np.linspace(0.01, 0.3, 2000)[:, None]
    deviance = (np.log(tried + stated**2) + residual**2 / (tried + stated**2)).sum(axis=1)
    law = NoiseLaw.of(noise_of(problem_of([0] * 4, stated_error=stated)), residual, 1)
    assert law.floor == pytest.approx(tried[deviance.argmin(), 0], rel=0.01)


def test_the_components_of_a_path_repeat_each_other_by_their_correlation():
    """Pairs of 3 and 1 have variance 5 and covariance 3."""
    noise = noise_of(problem_of([0, 0, 1, 1, 2, 2], 0))
    law = NoiseLaw.of(noise, np.array([0.3, 0.1, -0.1, -0.3, 0.1, 0.3]), 1)
    assert (law.floor, law.repeat) == pytest.approx((0.05, 0.6))


def test_bands_count_as_one_as_far_as_they_err_together():
    noise = noise_of(problem_of([0, 0, 1, 1], 0, [0, 1, 0, 1]), np.array([1, 0.25, 1, 0.25]))
    assert noise.common_to_bands(np.array([3, 2, -1, -6.0])) == pytest.approx(1.6)
    assert noise.common_to_bands(np.array([3, -2, -1, 6.0])) == 1


def test_the_first_guess_gives_sites_the_t_star_at_no_travel_time():
    time_s = np.linspace(5, 45, 9)
    observed, site = np.log(1 / 500 + 0.03 / time_s), Term.slope("station", 1 / time_s, 0.02)
    problem = problem_of([0] * 9, observed=observed, terms=(site,), sites=1)
    fit = Fit.first_guess(replace(problem, start=np.median(observed, keepdims=True)))
    assert fit.model[2] == pytest.approx(0.03)
    assert fit.jacobian.residual == pytest.approx(0, abs=1e-6)


def test_the_prior_of_a_whole_model():
    terms = (Term.slope("distance", np.ones(2), 0.5),)
    problem = problem_of([0, 0], band=[0, 1], terms=terms, basis=np.array([[1, -1], [1, 1]]))
    fit = replace(Fit.first_guess(problem), field=FieldPrior(0.6), leeway=[np.array([9])])
    root = replace(fit, law=NoiseLaw(0.1, inflation=4)).prior_root(PolygonDomain(1))
    assert 1 / root.diagonal() == pytest.approx([0.6, 0.2, 3, 3, 0.5 * 3 * 2])


@pytest.mark.parametrize(("asked", "taken"), [(0.2, 0.2), (0.8, 0.3), (-0.5, -0.05), (4, 0.3)])
def test_a_step_goes_to_the_least_of_the_objective(asked, taken):
    """The objective is 20 (0.5 - x)^2 + 4 x^2 + 2 * 2.8 x, which is least at 0.3."""
    fit = Fit.first_guess(problem_of([0, 1], observed=0.5))
    vars(fit)["volume_gradient"] = np.array([2.8, 0])
    moved, size = fit.moved(np.array([asked, 0]), 2 * sparse.eye_array(2))
    assert (moved.model[0], size) == pytest.approx((taken, abs(asked)), abs=1e-5)


@pytest.mark.parametrize("kind", ["amplitude", "tstar"])
def test_the_volume_gradient_is_that_of_the_rows_sensitivity(kind):
    x = np.array([0.2, 0.5, 2])
    more = {"loss": x} if kind == "amplitude" else {"terms": (Term.slope("s", x, 1),), "sites": 1}
    problem = problem_of([0, 1, 2], **more)
    model = np.full(problem.unknowns, 0.3)

    def volume(model):
        return 7 * np.log(np.abs(Jacobian(problem, model).of_fields(np.ones((1, 1, 1))))).mean()

    expected = [(volume(model + h) - volume(model - h)) / 0.02 for h in np.eye(len(model)) / 100]
    fit = replace(Fit.first_guess(problem).at(model), resolved=7)
    assert fit.volume_gradient == pytest.approx(expected, rel=2e-3)
    assert not replace(Fit.first_guess(problem_of([0, 1])), resolved=7).volume_gradient.any()


def test_a_step_of_the_reduced_model_gives_the_sample_mean_and_variance():
    observed = np.array([0.1, 0.3, 0.2, 0.6, 0.3])
    fit = Fit.first_guess(problem_of(range(5), observed=observed)).at(np.array([0, 0.1]))
    moved, size = Reduced(fit, PolygonDomain(1), with_field=False).advance(fit)
    assert (moved.model[1], size) == pytest.approx((0.3, 0.2), rel=0.01)
    assert moved.law.floor == pytest.approx(observed.var(ddof=1), rel=0.01)


def test_the_most_likely_variances_are_those_of_the_analysis_of_variance():
    event, rng = np.repeat(np.arange(8), 5), np.random.default_rng(0)
    values = rng.normal(0, 0.3, (8, 1)) + rng.normal(0, 0.1, (8, 5))
    terms = (Term.by_group("event", event, 0.05),)
    start = Fit.first_guess(problem_of(event, observed=values.ravel(), terms=terms))
    reduced = Reduced(start, PolygonDomain(1), with_field=False)
    fit, within = reduced.most_likely(start, gently=False)[0], values.var(axis=1, ddof=1).mean()
    assert 1 / fit.noise.precision == pytest.approx(within, rel=0.02)
    assert fit.sd**2 == pytest.approx(values.mean(axis=1).var(ddof=1) - within / 5, rel=0.02)
    assert 0.05 < reduced.most_likely(start)[0].sd[0] < 0.95 * fit.sd[0]


@pytest.mark.parametrize(("is_amplitude", "unit"), [(False, 1), (True, np.log(10))])
def test_the_misfit_is_a_weighted_rms_with_the_error_of_a_ratio(is_amplitude, unit):
    """The events' squares are 2 and 16, with weights 2 and 1: 6 on average, and 10 off each."""
    problem = SimpleNamespace(is_amplitude=is_amplitude)
    fit = SimpleNamespace(weight=np.array([1, 1, 0.5, 0.5]), problem=problem)
    found = validation.misfit(unit * np.array([1, -1, 4, 4]), fit, np.array([0, 0, 1, 1]))
    assert found == pytest.approx((6**0.5, 200**0.5 / 3 / (2 * 6**0.5)))


def test_folds_hold_whole_events_and_are_of_one_size():
    for rows, folds in ((5, 10), (50, 5)):
        fold = validation.assign_folds(np.repeat(np.arange(20) * 3, rows)).reshape(20, rows)
        assert not np.ptp(fold, axis=1).any()
        assert np.bincount(fold[:, 0]).tolist() == [20 // folds] * folds


def test_a_held_out_amplitude_is_compared_within_its_event_and_band(monkeypatch):
    values = np.array([1, 4, 10, 30, 5, 7, 0, 2, 9, 9, 3, 3.0])
    monkeypatch.setattr(validation, "without_rows", lambda _, out: (None, values[out, None]))
    problem = problem_of(np.repeat([0, 1, 2], 4), band=[0, 0, 1, 1] * 3, loss=np.ones(12))
    fit = SimpleNamespace(problem=problem, weight=np.array([1, 0.5, *[1] * 10]))
    found = validation.held_out([None], fit, problem.event)
    assert found[:, 0] == pytest.approx([-1, 2, -10, 10, -1, 1, -1, 1, 0, 0, 0, 0])


@pytest.mark.parametrize("absorbed", ["event", "station"])
def test_a_sample_is_of_whole_events_or_stations_in_every_band(absorbed):
    event, station, band = np.indices((10, 8, 2)).reshape(3, -1)
    group = {"event": event, "station": station}[absorbed]
    problem = problem_of(event, station, band, terms=(Term.by_group(absorbed, group),))
    counts = np.bincount(group[structure.sample_rows(problem, 35)])
    assert counts[counts > 0].tolist() == ([16] * 5 if absorbed == "event" else [20] * 4)


def test_a_sample_keeps_the_busiest_of_too_many_stations(monkeypatch):
    monkeypatch.setattr(structure, "_MOST_EXPLICIT", 2)
    event, station = np.arange(8), np.array([0, 1, 1, 2, 3, 3, 3, 4])
    terms = (Term.by_group("event", event), Term.by_group("station", station))
    assert structure.sample_rows(problem_of(event, station, terms=terms), 99).tolist() == [
        *(1, 2, 4, 5, 6)
    ]
    monkeypatch.setattr(structure, "_MOST_EXPLICIT", 3)  # up to twice as many are all kept
    assert len(structure.sample_rows(problem_of(event, station, terms=terms), 99)) == 8


def test_each_pair_of_event_and_station_is_one_path():
    assert problem_of([0, 0, 0, 1, 1, 1], [0, 1, 2, 0, 2, 2]).path.tolist() == [0, 1, 2, 3, 4, 4]


def test_the_reduced_model_counts_repeats_once_and_scales_with_the_noise():
    event = np.array([0, 0, 1])
    base = Fit.first_guess(problem_of(event, 0, terms=(Term.by_group("event", event, 0.2),)))
    base = replace(base, law=NoiseLaw(0.1, scale=2, inflation=3))
    reduced = Reduced(base, PolygonDomain(1))
    found = reduced.variances(replace(base, law=NoiseLaw(0.1, scale=6, inflation=5)))
    assert (reduced.model.count, found.noise, *found.groups) == pytest.approx((2, 5, 0.2, 0.2))


def test_exact_data_are_still_given_an_error_of_one_percent():
    start = replace(Fit.first_guess(problem_of(range(5))), law=NoiseLaw(0.1, scale=3))
    fit = Reduced(start, PolygonDomain(1), with_field=False).most_likely(start)[0]
    assert 1 / fit.noise.precision == pytest.approx(0.01**2, rel=0.01)


def test_amplitudes_give_their_q_and_are_refused_if_they_show_no_loss():
    loss, event = np.linspace(50, 400, 8), np.zeros(8, int)
    problem = problem_of(event, observed=-loss / 200, loss=loss)
    problem = replace(problem, start=-np.log([400]), terms=(Term.by_group("source", event),))
    fit = structure._fit_uniform(problem, PolygonDomain(1))
    assert 1 / fit.jacobian.mean_attenuation == pytest.approx(200, rel=0.01)
    with pytest.raises(InputError, match="no faster than the assumed spreading"):
        structure._fit_uniform(replace(problem, observed=loss / 2000), PolygonDomain(1))


def test_each_row_has_an_equal_say_in_how_far_stated_errors_are_trusted():
    stated = np.array([0.1, 0.4])
    noise = noise_of(problem_of([0, 0], stated_error=stated))
    assert NoiseLaw.of(noise, stated * np.sqrt([0.5, 0.1]), 1).trust == pytest.approx(0.3, rel=0.01)


def test_without_terms_all_the_scatter_of_uniform_ground_is_noise():
    fit = Fit.first_guess(problem_of(range(5)))
    found = validation.scatter(Reduced(fit, PolygonDomain(1), with_field=False), fit)
    assert found == pytest.approx({"noise": 0.1 / CORE})
