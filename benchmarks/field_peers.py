"""Each field's own solver. A peer is a list of settings: the truth picks the best, and only that one is timed."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse.linalg
from numpy.typing import NDArray

Instance = Mapping[str, Any]
Settings = list[Callable[[], NDArray]]


def _whitened(instance: Instance) -> tuple[NDArray, NDArray, NDArray]:
    """A with depth weighting, Y, and the weights."""
    W = instance["whitener"]
    group = instance["group"]
    A, Y = (instance["A"], instance["Y"]) if W is None else (W @ instance["A"], W @ instance["Y"])
    weights = np.repeat(1 / np.linalg.norm(A.reshape(len(A), -1, group), axis=(0, 2)), group)
    return A * weights, Y, weights[:, None]


def irmxne(instance: Instance, share: float) -> NDArray:
    from mne.inverse_sparse.mxne_optim import iterative_mixed_norm_solver, norm_l2inf

    A, Y, weights = _whitened(instance)
    group = instance["group"]
    top = norm_l2inf(A.T @ Y, group, copy=False) / 100
    values, active, _ = iterative_mixed_norm_solver(
        Y, A / top, 100 * share, 10, n_orient=group, tol=1e-4, verbose=False
    )
    X = np.zeros((A.shape[1], Y.shape[1]))
    X[active] = values / top
    return X * weights


def gamma_map(instance: Instance) -> NDArray:
    from mne.inverse_sparse._gamma_map import _gamma_map_opt

    A, Y, weights = _whitened(instance)
    values, active = _gamma_map_opt(Y, A, 1.0, maxit=1000, tol=1e-5, group_size=instance["group"], verbose=False)
    X = np.zeros((A.shape[1], Y.shape[1]))
    X[active] = values
    return X * weights


def covariance_fit(instance: Instance, iterations: int) -> NDArray:
    """Sparse Bayes with the noise given, as array processing and activity detection use it. No package has it."""
    A = instance["A"]
    Y = instance["Y"]
    sample = Y @ Y.conj().T / Y.shape[1]
    variances = np.full(A.shape[1], np.mean(np.abs(Y) ** 2) / A.shape[1])
    for _ in range(iterations):
        G = np.linalg.inv((A * variances) @ A.conj().T + instance["sigma"] ** 2 * np.eye(len(A))) @ A
        variances *= np.sum(G.conj() * (sample @ G), axis=0).real / np.sum(G.conj() * A, axis=0).real
    return np.sqrt(variances)[:, None]


def lasso(instance: Instance, share: float) -> NDArray:
    from sklearn.linear_model import Lasso, MultiTaskLasso

    A = instance["A"]
    Y = instance["Y"]
    alpha = share * np.linalg.norm(A.T @ Y, axis=1).max() / len(Y)
    model = (MultiTaskLasso if Y.shape[1] > 1 else Lasso)(alpha=alpha, fit_intercept=False)
    return model.fit(A, Y).coef_.T.reshape(A.shape[1], -1)


def basis_pursuit(instance: Instance) -> NDArray:
    from spgl1 import spg_bp

    return spg_bp(instance["A"], instance["Y"][:, 0], iscomplex=True, iter_lim=1000)[0][:, None]


def fista(instance: Instance, share: float) -> NDArray:
    import pylops

    A = instance["A"]
    Y = instance["Y"]
    n, N = A.shape
    B = Y.shape[1]
    flat = scipy.sparse.linalg.LinearOperator(
        (n * B, N * B),
        lambda x: (A @ x.reshape(N, B)).ravel(),
        lambda y: (A.H @ y.reshape(n, B)).ravel(),
        dtype=A.dtype,
    )
    eps = 2 * share * np.sqrt(np.mean(np.abs(Y) ** 2))
    return pylops.optimization.sparsity.fista(pylops.aslinearoperator(flat), Y.ravel(), niter=100, eps=eps, alpha=1)[
        0
    ].reshape(N, B)


def peers(field: str, instance: Instance) -> Iterator[tuple[str, Settings]]:
    if field == "meeg":
        yield "MNE irMxNE", [partial(irmxne, instance, share) for share in (0.5, 0.2, 0.08)]
        yield "MNE gamma_map", [partial(gamma_map, instance)]
    elif field in ("doa", "mimo"):
        yield "sparse Bayes, told the noise", [partial(covariance_fit, instance, count) for count in (50, 200)]
    elif field == "imaging":
        yield "PyLops FISTA", [partial(fista, instance, share) for share in (0.03, 0.01, 0.003)]
    elif np.iscomplexobj(instance["A"]):
        yield "spgl1", [partial(basis_pursuit, instance)]
    else:
        yield "scikit-learn lasso", [partial(lasso, instance, share) for share in np.geomspace(0.5, 5e-4, 7)]
