import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from qmap.fitting.network import network_parts, thin_records
from qmap.fitting.robust import fit_robustly
from qmap.fitting.terms import Term
from qmap.fitting.two_way import TermModel, WeightedSystem


def model_of(event, station, design):
    return TermModel(
        Term.by_group("event", event), Term.by_group("station", station), Term("x", design)
    )


def random_network(rng, events, stations, records):
    pairs = np.unique(rng.integers([events, stations], size=(records, 2)), axis=0)
    return (np.unique(column, return_inverse=True)[1] for column in pairs.T)


@pytest.mark.parametrize(("events", "stations"), [(40, 12), (12, 40), (220, 200)])
def test_agrees_with_dense_least_squares(events, stations):
    rng = np.random.default_rng(events)
    event, station = random_network(rng, events, stations, 3 * (events + stations))
    design = rng.normal(size=(len(event), 3))
    data, weights = rng.normal(size=len(event)), rng.uniform(0.1, 2, len(event))
    terms = WeightedSystem(model_of(event, station, sparse.csr_array(design)), weights).solve(data)

    full = np.hstack([np.eye(event.max() + 1)[event], np.eye(station.max() + 1)[station], design])
    expected = np.linalg.lstsq(full * np.sqrt(weights)[:, None], data * np.sqrt(weights))[0]
    np.testing.assert_allclose(terms.coefficients, expected[-3:], atol=1e-7)
    np.testing.assert_allclose(terms.residual, data - full @ expected, atol=1e-7)
    fitted = terms.event[event] + terms.station[station] + design @ terms.coefficients
    np.testing.assert_allclose(fitted + terms.residual, data, atol=1e-9)
    assert terms.station.mean() == pytest.approx(0, abs=1e-9)


def test_a_coefficient_that_the_terms_can_mimic_is_unknown():
    rng = np.random.default_rng(0)
    event, station = random_network(rng, 20, 10, 150)
    free = rng.normal(size=len(event))
    design = sparse.csr_array(np.column_stack([free, event + 2.0 * station, 0 * free]))
    terms = fit_robustly(model_of(event, station, design), 3 * free + station).terms
    np.testing.assert_allclose(terms.coefficients, [3, np.nan, np.nan])


def test_wild_values_are_found_and_move_nothing():
    rng = np.random.default_rng(1)
    event, station = random_network(rng, 60, 25, 1500)
    x = rng.uniform(size=len(event))
    wild = rng.random(len(event)) < 0.1
    data = 2 * x + rng.normal(0, 0.1, len(x)) + wild * 8 * (x + 0.5)
    fit = fit_robustly(model_of(event, station, sparse.csr_array(x[:, None])), data)
    assert fit.terms.coefficients[0] == pytest.approx(2, abs=0.03)
    np.testing.assert_array_equal(fit.outliers, wild)


@given(st.integers(0, 10_000), st.integers(2, 4), st.integers(1, 4))
def test_thinning_keeps_exactly_what_one_by_one_removal_keeps(seed, min_stations, min_events):
    event, station = random_network(np.random.default_rng(seed), 12, 12, 45)
    left = set(zip(event, station, strict=True))
    while thin := [
        pair
        for pair in left
        if sum(one[0] == pair[0] for one in left) < min_stations
        or sum(one[1] == pair[1] for one in left) < min_events
    ]:
        left.remove(thin[0])
    kept = ~np.logical_or(*thin_records(event, station, min_stations, min_events))
    assert set(zip(event[kept], station[kept], strict=True)) == left


def test_parts_are_numbered_from_the_largest():
    parts = network_parts(np.array([0, 1, 1, 2]), np.array([0, 1, 2, 2]))
    assert parts.tolist() == [1, 0, 0, 0]
