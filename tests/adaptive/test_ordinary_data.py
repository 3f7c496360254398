"""What must hold for any data: the answer is the mean, units don't matter, doubt is honest, and nothing crashes."""

import warnings

import numpy as np
import pytest
from helpers import quietly

from benchmarks.problems import error, problem, sparse_rows, with_noise
from steinsense import RecoveryWarning, RowSparseRegressor, recover

TARGETS = {
    "skewed": lambda rng, mean: mean + rng.lognormal(0, 1.5, mean.shape),
    "0 or 1": lambda rng, mean: 1.0 * (rng.random(mean.shape) < 0.08 + 0.05 * mean),
    "a count": lambda rng, mean: 1.0 * rng.poisson(np.exp(mean - 2)),
    "mostly one value": lambda rng, mean: np.maximum(mean + rng.standard_normal(mean.shape) - 2, 0),
}


@pytest.mark.parametrize("kind", TARGETS)
@pytest.mark.parametrize("B", [1, 3])
def test_the_answer_estimates_the_mean(kind, B):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        A = rng.standard_normal((600, 15))
        Y = TARGETS[kind](rng, A[:, :2] @ np.full((2, B), 0.7))
        result = quietly(A, Y, intercept=True)
        design = np.column_stack([np.ones(600), A[:, :2]])
        least_squares = design @ np.linalg.lstsq(design, Y)[0]
        assert np.mean((A @ result.X + result.intercept - least_squares) ** 2) < 0.03 * Y.var()
        assert result.noise > 0.3 * (Y - least_squares).std()


def planted(seed=0):
    A, X, Y = problem(150, 4, 0.05, 0.4, seed)
    return A, X, with_noise(Y, 30, seed)


@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1e12, 0), (1, 1e9), (1e-3, 1e3)])
@pytest.mark.parametrize("intercept", [False, True])
def test_one_targets_units_do_not_spoil_the_others(scale, offset, intercept):
    A, X, Y = planted()
    before = error(quietly(A, Y, intercept=intercept).X[:, 1:], X[:, 1:])
    Y[:, 0] = scale * Y[:, 0] + offset
    assert error(quietly(A, Y, intercept=intercept).X[:, 1:], X[:, 1:]) < 1.3 * before


@pytest.mark.parametrize("B", [1, 4])
def test_an_outlier_has_no_effect_however_large(B):
    A, _, Y = planted()
    is_spoilt = np.zeros((len(Y), B), bool)
    is_spoilt[3, 0] = True
    without = quietly(A, np.ma.masked_array(Y[:, :B], is_spoilt))
    for value in (1e3, 1e20, -1e300):
        result = quietly(A, np.where(is_spoilt, value, Y[:, :B]))
        np.testing.assert_array_equal(result.X, without.X)
        np.testing.assert_array_equal(result.outliers, is_spoilt)


def test_an_answer_that_leaves_a_cell_out_is_not_exact():
    A, X, Y = problem(150, 4, 0.05, 0.4)
    Y[3, 1] = 1e20
    with pytest.warns(RecoveryWarning, match="row 3 of Y"):
        result = recover(A, Y)
    assert (result.exact, error(result.X, X) < 1e-8) == (False, True)


@pytest.mark.parametrize("cells", [2, 5, 10, 30])
def test_a_thin_columns_std_covers_its_error(cells):
    scores = []
    for seed in range(10):
        A, X, Y = planted(seed)
        Y[cells:, 1] = np.nan
        result = quietly(A, Y, missing=True)
        scores += list((np.abs(result.X - X)[:, 1] / result.std[:, 1].clip(1e-12))[X.any(axis=1)])
    assert np.mean(np.array(scores) < 2) >= 0.85
    assert np.median(scores) > 0.2  # so it is not merely wide


def confounded(seed):
    rng = np.random.default_rng(seed)
    known = rng.standard_normal((120, 25))
    A = known @ rng.standard_normal((25, 400)) / 5 + 0.7 * rng.standard_normal((120, 400))
    X, effects = np.sign(sparse_rows(rng, 400, 2, 5)), 0.4 * rng.standard_normal((25, 2))
    return A, known, X, effects, A @ X + known @ effects + rng.standard_normal((120, 2))


@pytest.mark.parametrize("seed", range(3))
def test_hidden_confounders_bring_a_warning_and_known_ones_are_taken_out(seed):
    A, known, X, effects, Y = confounded(seed)
    with pytest.warns(RecoveryWarning, match="Do not trust"):
        recover(A, Y)
    result = quietly(A, Y, covariates=known)
    assert result.support.tolist() == np.flatnonzero(X[:, 0]).tolist()
    np.testing.assert_allclose(result.covariate_effects, np.linalg.lstsq(known, Y - A @ result.X)[0], atol=1e-8)
    assert error(result.covariate_effects, effects) < 0.5


def test_counts_are_noisiest_at_the_signal_and_std_says_so():
    rng = np.random.default_rng(0)
    A, X = 1.0 * (rng.random((2000, 30)) < 0.02), 50 * np.abs(sparse_rows(rng, 30, 1, 3))
    scores = []
    for _ in range(10):
        with pytest.warns(RecoveryWarning, match="larger where the signal is"):
            result = recover(A, rng.poisson(A @ X + 2.0) - 2.0)
        scores += list((np.abs(result.X - X) / result.std)[X != 0])
    assert np.mean(np.array(scores) < 2) > 0.8


@pytest.mark.parametrize("unit", [1, 1j])
@pytest.mark.parametrize("gaps", [False, True])
def test_covariates_in_any_units_leave_an_exact_answer_exact(unit, gaps):
    A, X, Y = problem(150, 3, 0.05, 0.5)
    rng = np.random.default_rng(1)
    known = (rng.standard_normal((75, 2)) + unit * rng.standard_normal((75, 2))) * [1e-9, 1] + [0, 1e4]
    effects = rng.standard_normal((2, 3)) * [[1e9], [1]]
    Y = np.ma.masked_array(unit * Y + known @ effects + [1, 2, 3], gaps & (rng.random(Y.shape) < 0.1))
    result = recover(unit * A, Y, covariates=known, intercept=True)
    assert (result.exact, error(result.X, X) < 1e-8) == (True, True)
    np.testing.assert_allclose(result.covariate_effects, effects, rtol=1e-6)
    np.testing.assert_allclose(result.intercept, [1, 2, 3], atol=1e-3)


def test_an_intercept_is_one_covariate():
    A, _, Y = planted()
    by_name, as_a_column = quietly(A, Y + 5, intercept=True), quietly(A, Y + 5, covariates=np.ones(60))
    np.testing.assert_allclose(as_a_column.X, by_name.X)
    np.testing.assert_allclose(as_a_column.covariate_effects, [by_name.intercept])


def test_unpenalized_features_are_covariates():
    A, known, _, _, Y = confounded(0)
    features = np.hstack([known, A])
    model = RowSparseRegressor(unpenalized=range(25)).fit(features, Y)
    result = quietly(A / A.std(axis=0), Y, covariates=known, intercept=True)
    np.testing.assert_allclose(
        model.coef_.T, np.vstack([result.covariate_effects, result.X / A.std(axis=0)[:, None]]), atol=1e-6
    )
    assert model.predict(features, return_std=True)[1].mean() == pytest.approx(np.sqrt(1 + 31 / 120), rel=0.15)


def test_an_x_that_overflows_is_refused():
    A, _, Y = problem(60, 3, 0.1, 0.5)
    with pytest.raises(ValueError, match="too large for float64"):
        recover(1e-200 * A, 1e200 * Y)


def awkward(seed):
    rng = np.random.default_rng(seed)
    n, N, B = rng.choice([2, 3, 8, 30, 80]), rng.choice([1, 2, 7, 40]), rng.choice([1, 2, 5])
    A = rng.standard_normal((n, N))
    Y = A[:, :2] @ rng.standard_normal((min(N, 2), B)) + rng.choice([0, 0.1, 3]) * rng.standard_normal((n, B))
    changes = [
        np.round,
        lambda M: 1.0 * (M > 1.3),
        lambda M: np.maximum(M - 1, 0),
        lambda M: M * rng.standard_cauchy(M.shape) ** 3,
        lambda M: np.where(rng.random(M.shape[1]) < 0.4, rng.choice([0, 7]), M),
        lambda M: M[:, rng.integers(M.shape[1], size=M.shape[1])],
        lambda M: M[rng.integers(len(M), size=len(M))],
        lambda M: M * 10.0 ** rng.uniform(-30, 30, M.shape[1]),
        lambda M: M + 10.0 ** rng.uniform(0, 12, M.shape[1]),
    ]
    for _ in range(rng.integers(3)):
        A = changes[rng.integers(len(changes))](A)
    for _ in range(rng.integers(1, 3)):
        Y = changes[rng.integers(len(changes))](Y)
    options = {"intercept": rng.random() < 0.5, "nonnegative": rng.random() < 0.15}
    options["shared_rows"] = [None, None, None, True, False][rng.integers(5)]
    options["covariates"] = A[:, :1] ** 2 if rng.random() < 0.15 else None
    return A, np.ma.masked_array(Y, rng.random(Y.shape) < rng.choice([0, 0, 0.3])), options


REFUSALS = ("all zeros", "not a gap", "not gaps", "leave nothing")


def check_awkward(seed):
    A, Y, options = awkward(seed)
    try:
        with warnings.catch_warnings(action="ignore", category=RecoveryWarning):
            result = recover(A, Y, **options)
    except ValueError as refusal:
        assert any(words in str(refusal) for words in REFUSALS), (seed, refusal)
        return False
    for values in (result.X, result.inclusion, result.intercept, 0 if result.std is None else result.std):
        assert np.isfinite(values).all(), seed
    return True


@pytest.mark.slow
def test_finite_input_gets_an_answer_or_a_clear_refusal():
    assert sum(map(check_awkward, range(400))) > 300


@pytest.mark.slow
def test_the_regressor_answers_awkward_tables():
    tables = [(A, Y.data) for A, Y, _ in map(awkward, range(400)) if len(A) > A.shape[1] and A.any()]
    for features, targets in tables:
        assert np.isfinite(RowSparseRegressor().fit(features, targets).predict(features)).all()
    assert len(tables) > 100


@pytest.mark.parametrize("seed", range(10))
def test_a_target_that_is_a_shifted_feature_selects_that_feature_alone(seed):
    rng = np.random.default_rng(seed)
    features = rng.integers(0, 8, (300, 12)).astype(float)
    features[:, 5] += 1994
    model = RowSparseRegressor().fit(features, features[:, 5] - 14)
    assert (model.status_, model.support_.tolist()) == ("exact", [5])


@pytest.mark.parametrize("seed", range(10))
def test_features_that_are_dependent_but_for_rounding_get_no_share_of_an_exact_answer(seed):
    rng = np.random.default_rng(seed)
    features = rng.standard_normal((200, 10))
    features[:, 7:] = (features[:, 1:4] + features[:, 4:7]).astype(np.float32)
    model = RowSparseRegressor().fit(features, 1 - features[:, 0])
    assert (model.status_, np.flatnonzero(model.inclusion_).tolist()) == ("exact", [0])


def test_a_robust_fit_of_a_long_tailed_target_does_not_stand():
    shortfalls = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        A = rng.standard_normal((200, 10))
        y = rng.lognormal(0.5 * A[:, 0], 1.2)
        result = quietly(A, y, intercept=True)
        shortfalls.append(np.mean(y - A @ result.X - result.intercept) / y.std())
    assert max(shortfalls) < 3 / np.sqrt(200)  # three standard errors of the target's mean
