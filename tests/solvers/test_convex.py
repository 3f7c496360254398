import cvxpy
import numpy as np
import pytest

from benchmarks.problems import error, problem
from steinsense import recover
from steinsense.operators import SubsampledDCT


def by_cvxpy(A, Y):
    X = cvxpy.Variable((A.shape[1], Y.shape[1]), complex=np.iscomplexobj(A))
    program = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum(cvxpy.norm(X, 2, axis=1))), [A @ X == Y])
    program.solve(solver="CLARABEL")
    return X.value, program.value


@pytest.mark.parametrize("B", [1, 4])
@pytest.mark.parametrize("undersampling", [0.3, 0.45, 0.55, 0.8])
def test_agrees_with_cvxpy_on_both_sides_of_the_transition(B, undersampling):
    A, X, Y = problem(80, B, 0.25, undersampling, seed=B)
    result, (expected, minimum) = recover(A, Y, "convex", tol=1e-9), by_cvxpy(A, Y)
    assert result.status == "converged"
    assert error(A @ result.X, Y) < 1e-9
    assert np.linalg.norm(result.X, axis=1).sum() == pytest.approx(minimum, rel=1e-6)
    assert error(result.X, expected) < 1e-3
    assert not result.exact or error(result.X, X) < 1e-6


def test_complex_with_repeated_rows():
    A, X, _ = problem(60, 2, 0.3, 0.35)
    A = A + 1j * np.roll(A, 1, axis=1)
    Y = A @ (X + 1j * X[:, ::-1])
    twice = np.r_[0 : len(A), 0:3]
    assert error(recover(A[twice], Y[twice], "convex", tol=1e-9).X, by_cvxpy(A, Y)[0]) < 1e-3


def test_the_gap_bounds_the_objective():
    A, _, Y = problem(80, 3, 0.25, 0.4)
    minimum, objectives = by_cvxpy(A, Y)[1], []
    result = recover(A, Y, "convex", max_iter=40, callback=lambda X: objectives.append(np.linalg.norm(X, axis=1).sum()))
    assert (1 - minimum / np.array(objectives) <= result.history + 1e-5).all()


def test_through_a_fast_operator():
    A, X = SubsampledDCT(1500, 3000), problem(3000, 4, 0.1, 0.001)[1]
    result = recover(A, A @ X, "convex")
    assert result.exact
    assert error(result.X, X) < 1e-9


@pytest.mark.parametrize("unit", [1, 1j])
def test_a_sparse_minimiser_is_finished_early_and_no_other_is(unit):
    """Round the transition, where a sparse X explains Y and may or may not be the minimiser."""
    shares = []
    for seed, undersampling in enumerate(np.linspace(0.3, 0.7, 16)):
        A, X, _ = problem(100, 3, 0.2, undersampling, seed)
        A = A + unit * A[::-1, ::-1] if unit == 1j else A
        finished, plain = recover(A, A @ X, "convex"), recover(A, A @ X, "convex", tol=0, max_iter=400)
        assert error(finished.X, plain.X) < 1e-5
        shares.append(finished.iterations / np.argmax(plain.history < 1e-10).clip(1))
    assert np.median(shares[-5:]) < 0.4
