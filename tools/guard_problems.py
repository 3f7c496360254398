"""The problems on which `tools.same_results` compares two versions of `recover`.

Together they reach every stage of the method `auto` and every option. They hold only arrays, sparse matrices and plain
values, so that any version of the package can unpickle them.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from benchmarks.problems import awkward_problem, problem, random_problem, sparse_rows, with_noise


class Case(NamedTuple):
    """One call of `recover`. `form` says how A is passed: see `tools.solve_cases`."""

    name: str
    A: Any
    Y: NDArray
    options: dict[str, Any]
    form: str = "as given"


def cases() -> Iterator[Case]:
    yield from _noiseless()
    yield from _noisy()
    yield from _with_options()
    yield from _large()
    for seed in range(64):
        A, _, Y, about = random_problem(seed)
        yield Case(f"random {seed}: {about}", A, Y, {})
    for seed in range(105):
        A, _, Y, about = awkward_problem(seed)
        yield Case(f"awkward {seed}: {about}", A, Y, {"intercept": seed % 4 == 0})


def _noiseless() -> Iterator[Case]:
    for B, sparsity, undersampling in [(1, 0.1, 0.4), (1, 0.1, 0.27), (3, 0.2, 0.28), (10, 0.1, 0.12), (30, 0.1, 0.12)]:
        for seed in range(3):
            A, _, Y = problem(200, B, sparsity, undersampling, seed)
            yield Case(f"exact, B = {B}, n/N = {undersampling}, seed {seed}", A, Y, {})
    A, X, Y = problem(200, 4, 0.1, 0.5)
    yield Case("single precision", A.astype(np.float32), Y.astype(np.float32), {})
    yield Case("a vector", A, Y[:, 0], {})
    yield Case("complex Y", A, Y[:, :2] + 1j * Y[:, 2:], {})
    yield Case("complex A", A * 1j + A[::-1], (A * 1j + A[::-1]) @ X, {})
    yield Case("tiny A", A * 1e-9, Y, {})
    yield Case("zero Y", A, 0 * Y, {})
    yield Case("too few measurements", A[:18], Y[:18], {})
    yield Case("copied columns", np.hstack([A, A]), Y, {})
    yield Case("tall", A.T, A.T @ Y, {})
    yield Case("square", A[:, :100], A[:, :100] @ Y, {})
    yield Case("tol", A, Y, {"tol": 1e-2})
    yield Case("tol = 0", A, Y, {"tol": 0, "max_iter": 30})
    yield Case("max_iter", A, Y, {"max_iter": 2})
    yield Case("exact with an intercept", A, Y + 3, {"intercept": True})
    yield Case("exact from a start", A, Y, {"start": X})
    for form in ("operator", "real part", "real unknowns"):
        yield Case(f"exact, {form}", A + 1j * A[::-1], _measured(A + 1j * A[::-1], X, form), {}, form)
    for method in ("steinsense", "softsense", "convex"):
        yield Case(method, A, Y, {"method": method, "sparsity": 0.1})
    yield Case("convex below its transition", A[:35], Y[:35], {"method": "convex"})
    mask = 1.0 * (A > 0)
    yield Case("whole numbers", mask, mask @ np.rint(3 * X), {})
    yield Case("one sign", A[:42], A[:42] @ np.abs(X[:, 0]), {"nonnegative": True})
    yield Case("uneven columns", A * np.geomspace(1, 1e3, 200), Y, {})


def _measured(A: NDArray, X: NDArray, form: str) -> NDArray:
    return (A @ X).real if form == "real part" else A @ X


def _noisy() -> Iterator[Case]:
    A, X, clean = problem(200, 4, 0.08, 0.5)
    Y = with_noise(clean, 25)
    yield Case("noisy, complex Y", A, Y[:, :2] + 1j * Y[:, 2:], {})
    yield Case("noise alone", A, Y - clean, {})
    yield Case("a constant", A, np.ones_like(Y), {"intercept": True})
    yield Case("empty measurements", np.vstack([A, 0 * A[:5]]), np.vstack([Y, 0 * Y[:5]]), {})
    yield Case("stopped by a callback", A, Y, {}, "with a callback")
    yield Case("an offset that is not fitted", A, Y + 1, {})
    yield Case("a drift", A, clean + 0.05 * np.sin(np.arange(100) / 9)[:, None], {})
    yield Case("noisy, max_iter", A, Y, {"max_iter": 5})
    yield Case("root of a covariance", A, np.linalg.cholesky(Y @ Y.T + 1e-3 * np.eye(100)), {})
    for form in ("operator", "real part", "real unknowns"):
        yield Case(f"noisy, {form}", A + 1j * A[::-1], with_noise(_measured(A + 1j * A[::-1], X, form), 25), {}, form)


def _with_options() -> Iterator[Case]:
    for seed in range(2):
        rng = np.random.default_rng(seed)
        A, X, clean = problem(150, 5, 0.06, 0.5, seed, "exponential")
        if seed:
            A = A + 0.9 * np.roll(A, 1, axis=1)
            clean = A @ X
        Y = with_noise(clean, 22, seed)
        level = float(np.std(Y - clean))
        is_gap = rng.random(Y.shape) < 0.1
        mixing = np.eye(75) + 0.3 * np.eye(75, k=1)
        calls: dict[str, tuple[NDArray, dict[str, Any]]] = {
            "a noise level": (Y, {"noise": level}),
            "too low a noise level": (Y, {"noise": level / 5}),
            "noise levels": (Y, {"noise": level * rng.uniform(0.5, 2, 75)}),
            "a noise covariance": (Y, {"noise": level**2 * mixing @ mixing.T}),
            "groups": (Y, {"groups": 3}),
            "labelled groups": (Y, {"groups": rng.integers(60, size=150)}),
            "nonnegative": (Y, {"nonnegative": True}),
            "intercept": (Y + 2, {"intercept": True}),
            "gaps": (np.where(is_gap, np.nan, Y), {"missing": True}),
            "gaps and an intercept": (np.where(is_gap, np.nan, Y + 2), {"missing": True, "intercept": True}),
            "gaps and a covariance": (np.where(is_gap, np.nan, Y), {"missing": True, "noise": level**2 * np.eye(75)}),
            "gaps and no noise": (np.where(is_gap, np.nan, clean), {"missing": True}),
            "separate supports": (Y, {"shared_rows": False}),
            "separate supports and gaps": (np.where(is_gap, np.nan, Y), {"shared_rows": False, "missing": True}),
            "a shared support": (Y, {"shared_rows": True}),
            "a start": (Y, {"start": X}),
        }
        for name, (measurements, options) in calls.items():
            yield Case(f"{name}, seed {seed}", A, measurements, options)


def _large() -> Iterator[Case]:
    """Too large to factor, so the matrix-free stages run."""
    rng = np.random.default_rng(0)
    n = 1200
    N = 4000
    X = sparse_rows(rng, N, 3, 40)
    decaying = rng.standard_normal((N, 3)) / (1 + rng.permutation(N))[:, None] ** 0.8
    yield Case("DCT, exact", (n, N), X, {}, "DCT of the signal")
    yield Case("DCT, compressible", (n, N), decaying, {}, "DCT of the signal")
    yield Case("DCT, intercept", (n, N), X + 0.01 * decaying, {"intercept": True}, "DCT of the signal")
    random = scipy.sparse.random_array((n, 15_000), density=0.01, rng=rng, data_sampler=rng.standard_normal).tocsr()
    wide = sparse_rows(rng, 15_000, 2, 30)
    yield Case("sparse A, exact", random, random @ wide, {})
    yield Case("sparse A, noisy", random, with_noise(random @ wide, 25), {})
    dense = rng.standard_normal((n, N))
    patchy = np.column_stack([rng.permutation(column) for column in X.T])
    yield Case("large dense A, noisy", dense, with_noise(dense @ X, 20), {})
    yield Case("large dense A, separate supports", dense, with_noise(dense @ patchy, 30), {})
    yield Case("large dense A, a start", dense, with_noise(dense @ X, 20), {"start": X})
    taps = np.exp(-(np.arange(-6, 7) ** 2) / 8)
    blur = scipy.sparse.diags_array(list(taps), offsets=range(-6, 7), shape=(N, N)).tocsr()
    yield Case("blur, sparse", blur, with_noise(blur @ X, 25), {})
    yield Case("blur, nonnegative", blur, with_noise(blur @ np.abs(X), 25), {"nonnegative": True, "intercept": True})
    yield Case("blur, not sparse", blur, with_noise(blur @ rng.standard_normal((N, 2)), 25), {})
