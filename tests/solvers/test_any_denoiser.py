"""`steinsense.amp` and `theory.state_evolution`."""

from itertools import islice

import numpy as np
import oracle
import pytest

from benchmarks.problems import error, problem
from steinsense import amp, recover, theory
from steinsense.solvers.general_amp import _finite_differences

A, X, Y = problem(300, 6, 0.2, 0.6)


def james_stein(H, S):
    q = np.sum(H @ np.linalg.pinv(S, hermitian=True) * H, axis=1)
    return np.maximum(1 - (len(S) - 2) / q, 0)[:, None] * H


def with_jacobian(H, S):
    G = H @ np.linalg.inv(S)
    c, slope = oracle.james_stein(np.sum(G * H, axis=1), len(S))
    return c[:, None] * H, c.mean() * np.eye(len(S)) + 2 * (slope * H.T) @ G / len(H)


@pytest.mark.parametrize(
    ("denoiser", "tolerance"), [(amp.james_stein(), 1e-9), (with_jacobian, 1e-9), (james_stein, 5e-3)]
)
def test_both_algorithms_follow_the_oracle(denoiser, tolerance):
    skewed, iterates = Y @ np.triu(np.full((6, 6), 40.0)), []
    result = amp.vector_amp(A, skewed, denoiser, max_iter=8, tol=0, callback=iterates.append)
    assert (result.status, len(iterates)) == ("max_iter", 8)
    assert max(map(error, iterates, oracle.vector_amp(A, skewed, oracle.james_stein))) < tolerance

    large = np.random.default_rng(0).standard_normal((200, 360)) / np.sqrt(200)
    y, iterates = large @ X[:60].ravel(), []
    amp.array_amp(large, y, 6, denoiser, max_iter=8, tol=0, callback=iterates.append)
    assert max(map(error, iterates, oracle.array_amp(large, y, 6, oracle.james_stein))) < tolerance
    result = amp.array_amp(large, y, 6, denoiser)
    assert (result.exact, result.support.tolist()) == (True, np.flatnonzero(X[:60].any(axis=1)).tolist())


def test_the_built_in_denoisers_are_recovers_methods():
    for method, denoiser in (("steinsense", amp.james_stein()), ("softsense", amp.block_soft(0.2))):
        assert amp.vector_amp(A, Y, denoiser).X.tobytes() == recover(A, Y, method, 0.2).X.tobytes()


def test_thresholds_take_their_turns_and_the_last_stays():
    thresholds = iter([3.5, 3.0, *[2.5] * 4])

    def shrink(q, rank):
        tau = next(thresholds)
        return np.maximum(1 - tau / np.sqrt(q), 0), np.where(q > tau**2, tau / 2 / q**1.5, 0)

    *_, expected = islice(oracle.vector_amp(A, Y, shrink), 6)
    denoiser = amp.block_soft(thresholds=[3.5, 3, 2.5])
    for _ in range(2):  # a run leaves the denoiser as it was
        assert error(amp.vector_amp(A, Y, denoiser, max_iter=6, tol=0).X, expected) < 1e-9


def test_the_scalar_onsager_term_is_the_mean_divergence():
    def scalar(H, S):
        estimate, J = with_jacobian(H, S)
        return estimate, np.trace(J) / len(J) * np.eye(len(J))

    ours = amp.vector_amp(A, Y, amp.james_stein(), onsager="scalar", max_iter=5).X
    assert (
        error(ours, amp.vector_amp(A, Y, scalar, max_iter=5).X)
        < 1e-9
        < 1e-3
        < error(ours, recover(A, Y, "steinsense", max_iter=5).X)
    )


def test_finite_differences_hold_where_the_noise_is_far_from_white():
    rng = np.random.default_rng(0)
    root = np.geomspace(1, 1e-4, 6)[:, None] * np.linalg.qr(rng.standard_normal((6, 6)))[0]
    H, S = 1.2 * rng.standard_normal((2000, 6)) @ root, root.T @ root
    difference = _finite_differences(james_stein, H, S, james_stein(H, S)) - with_jacobian(H, S)[1]
    assert np.abs(root @ difference.T @ np.linalg.inv(root)).max() < 2e-3


def test_state_evolution_predicts_a_denoiser_of_ones_own():
    def soft(H, S):
        return np.sign(H) * np.maximum(np.abs(H) - 1.3 * np.sqrt(S.diagonal()), 0)

    errors = []
    for seed in range(8):  # one run strays by a few percent an iteration
        big, truth, measured = problem(2000, 2, 0.1, 0.45, seed=seed)
        iterates = []
        amp.vector_amp(big, measured, soft, max_iter=8, callback=iterates.append)
        errors.append([error(estimate, truth) for estimate in iterates])
    np.testing.assert_allclose(theory.state_evolution(soft, truth, 0.45, 8), np.median(errors, axis=0), rtol=0.1)
    # For η(h) = h/2 the squared error is a quarter of 1 + (the last one)/δ.
    expected = np.sqrt([0.75, 0.625, 0.5625])
    np.testing.assert_allclose(theory.state_evolution(lambda H, S: H / 2, truth, 0.5, 3), expected, rtol=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: amp.vector_amp(A, Y, lambda H, S: H[:, 0]),
            r"shape \(300, 6\).*it returned float64 of shape \(300,\)",
        ),
        (lambda: amp.vector_amp(A, Y, lambda H, S: None), "it returned object"),
        (lambda: amp.vector_amp(A, Y, amp.james_stein), "call james_stein"),
        (lambda: amp.vector_amp(A, Y[:, :2], amp.james_stein()), "B >= 3"),
        (lambda: amp.vector_amp(A, Y, james_stein, onsager="none"), "onsager must be"),
        (lambda: amp.vector_amp(A, 1j * Y, james_stein), "real A and Y"),
        (lambda: amp.array_amp(A, Y[:, 0], 7, james_stein), "divides the 300"),
        (lambda: amp.block_soft(), "either sparsity"),
        (lambda: amp.block_soft(thresholds=[-1]), "negative"),
        (lambda: theory.state_evolution(james_stein, 0 * X, 0.5, 3), "not all zeros"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_denoiser_that_gives_nan_has_diverged():
    result = amp.vector_amp(A, Y, lambda H, S: H * np.nan)
    assert (result.status, np.isfinite(result.X).all()) == ("diverged", True)


def test_a_denoiser_may_return_the_same_buffer_each_time():
    A, X, Y = problem(200, 5, 0.1, 0.5)
    buffer = np.empty_like(X)

    def denoiser(H, S):
        buffer[:] = amp.james_stein()(H, S)[0]
        return buffer

    assert error(amp.vector_amp(A, Y, denoiser, max_iter=200, tol=1e-6).X, X) < 1e-4


def test_array_amps_inclusion_and_sets_are_by_row():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((400, 500)) / 20
    result = amp.array_amp(A, A[:, 5:15] @ rng.standard_normal(10), 5, amp.james_stein())
    assert result.inclusion.tolist() == [0, 1, 1] + [0] * 97
    assert [rows.tolist() for rows in result.sets] == [[1], [2]]
