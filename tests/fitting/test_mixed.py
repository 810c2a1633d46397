"""The mixed model against the textbook formulas, written with dense covariance matrices."""

import numpy as np
import pytest

from qmap.fitting.mixed.deletion import without_rows
from qmap.fitting.mixed.model import MixedModel, Solution, Variances
from qmap.fitting.mixed.variance import chance_of_ratio, maximise_likelihood
from qmap.fitting.terms import Term


def made(seed=0, rows=90, columns=24, groups=12, sd=0.5):
    rng = np.random.default_rng(seed)
    design, group = rng.normal(size=(rows, columns)), np.arange(rows) % groups
    precision = rng.uniform(0.5, 2, rows)
    data = design @ rng.normal(0, sd, columns) + rng.normal(0, 0.8, groups)[group]
    model = MixedModel(design, data + rng.normal(0, precision**-0.5), precision, rows, group)
    return model, Variances(rng.uniform(0.1, 1, columns), rng.uniform(0.3, 1, groups), 1.3)


def covariance(model, variances):
    same = (model.group[:, None] == model.group) * variances.groups[model.group]
    field = model.design * variances.coefficients @ model.design.T
    return field + same + np.diag(variances.noise / model.precision)


def dense_deviance(model, variances):
    total = covariance(model, variances)
    fit = model.data @ np.linalg.solve(total, model.data)
    return np.linalg.slogdet(total)[1] + fit + np.log(model.precision).sum()


def test_the_solution_is_the_best_linear_prediction():
    model, variances = made()
    solution, inverse = Solution(model, variances), np.linalg.inv(covariance(model, variances))
    gain = (model.design * variances.coefficients).T @ inverse
    assert solution.coefficients == pytest.approx(gain @ model.data)
    by_group = variances.groups * np.bincount(model.group, inverse @ model.data)
    assert solution.group_effects == pytest.approx(by_group)
    assert solution.resolution[:24] == pytest.approx(np.diag(gain @ model.design))
    assert solution.deviance == pytest.approx(dense_deviance(model, variances))


def test_the_gradient_is_the_finite_difference():
    model, variances = made()
    flat, found = variances.flat(), Solution(model, variances).gradient
    for k in (0, 7, 24, 30, 36):
        up, down = (flat * np.exp(step * np.eye(len(flat))[k]) for step in (1e-5, -1e-5))
        up, down = (dense_deviance(model, Variances(v[:24], v[24:-1], v[-1])) for v in (up, down))
        assert found[k] == pytest.approx((up - down) / 2e-5, abs=1e-5)


@pytest.mark.parametrize("out", [[3], [0, 12, 24, 5], range(0, 90, 12), range(40)], ids=str)
def test_deleting_rows_is_refitting_without_them(out):
    model, variances = made()
    out, total = np.array(out), covariance(model, variances)
    kept = np.setdiff1d(np.arange(90), out)
    weighed = np.linalg.solve(total[np.ix_(kept, kept)], model.data[kept])
    coefficients, residuals = without_rows([Solution(model, variances)], out)
    assert coefficients[:, 0] == pytest.approx(
        variances.coefficients * (weighed @ model.design[kept])
    )
    assert residuals[:, 0] == pytest.approx(model.data[out] - total[np.ix_(out, kept)] @ weighed)


def three_sizes(model):
    columns, groups = model.design.shape[1], model.group.max() + 1
    return lambda x: Variances(
        np.full(columns, np.exp(x[0])), np.full(groups, np.exp(x[1])), np.exp(x[2])
    )


def test_variances_are_found_and_a_held_one_stays():
    model = made(rows=2000, columns=150, groups=200)[0]
    bounds = np.array([[-9.0, 9]] * 3)
    found = maximise_likelihood(model, three_sizes(model), np.full(3, 2.0), bounds)[0]
    assert np.exp(found / 2) == pytest.approx([0.5, 0.8, 1], rel=0.12)
    bounds[1] = 2
    assert maximise_likelihood(model, three_sizes(model), np.full(3, 2.0), bounds)[0][1] == 2


def test_the_p_value_of_one_coefficient_is_that_of_its_z_score():
    """With one coefficient the statistic is z^2 - 1 - ln z^2 where z^2 > 1, and else 0."""
    model = made(columns=1)[0]
    null = Solution(model, Variances(np.full(1, 1e-12), np.full(12, 0.64), 1))
    for z, chance in [(1.645, 0.1), (1.96, 0.05), (2.576, 0.01)]:
        found = chance_of_ratio(z**2 - 1 - np.log(z**2), null, 1, [np.ones(1)])
        assert found == pytest.approx(chance, rel=0.35)
    assert chance_of_ratio(0, null, 1, [np.ones(1)]) == 1
    assert chance_of_ratio(30, null, 1, [np.ones(1)]) == chance_of_ratio(99, null, 1, []) < 0.001


def test_only_a_gross_term_is_set_free():
    values = np.append(np.random.default_rng(0).normal(0, 0.1, 30), 2.0)
    leeway = Term.by_group("station", np.arange(31), 0.1).leeway(values, 0.1)
    assert np.median(leeway) < 1.01
    assert 0.1 * np.sqrt(leeway[-1]) == pytest.approx(2, rel=0.01)


def test_bends_are_zero_at_the_reference_and_follow_a_curve():
    x = np.linspace(-2, 1, 301)
    design = Term.bends("distance", x, 1).design.toarray()
    assert design[200] == pytest.approx(0, abs=1e-6)
    both, curve = np.column_stack([x, design]), np.tanh(x)
    assert (
        np.abs(both @ np.linalg.lstsq(both, curve)[0] - curve).max()
        < np.abs(np.polyval(np.polyfit(x, curve, 1), x) - curve).max() / 3
    )
