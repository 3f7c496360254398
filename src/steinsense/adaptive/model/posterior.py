"""What Y says at given variances. Its columns are N(0, C), with C = σ²·I + f·AAᴴ + A·diag(γ)·Aᴴ."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...kernels.blocked import cholesky, gram, lower_inverse, lower_product
from ...sensing.frames import row_squares
from .problem import squared
from .rotated import Rotated

_SLACK = 0.1  # of a row's posterior variance: how far ADMM lets it stray from the constraint in one step
_SINGLE_RANGE = 1e5  # of a column's energy over the background, up to which single precision leaves two digits


@dataclass(frozen=True)
class Variances:
    rows: NDArray  # those that have a variance of their own
    own: NDArray  # γ, for each of them
    shared: float  # f, which every row has
    noise: float  # σ²

    def background(self, system: Rotated) -> NDArray:
        """σ²·I + f·AAᴴ, which is diagonal."""
        return self.noise + self.shared * system.squares

    def prior(self, N: int) -> NDArray:
        """f + γ, for every row."""
        return self.shared + np.bincount(self.rows, self.own, N)


@dataclass(frozen=True)
class Posterior:
    s: NDArray  # aᴴC⁻¹a for each of those rows
    Q: NDArray  # aᴴC⁻¹Y, so that the row's posterior mean is γ·Q
    R: NDArray  # C⁻¹Y
    diagonal: NDArray  # of C⁻¹
    log_determinant: float

    def mean(self, system: Rotated, v: Variances) -> NDArray:
        Xt = v.shared * (self.R.conj().T @ system.A).conj()
        Xt[:, v.rows] += v.own * self.Q.T
        return Xt


def posterior(columns: NDArray, Y: NDArray, background: NDArray, own: NDArray, rough: bool = False) -> Posterior:
    """`columns` are those of the rows with variances `own`. It factors whichever matrix is smaller.

    `rough` allows single precision for the products with many columns, if C is well enough conditioned.
    """
    r, k = columns.shape
    if not k:
        return Posterior(own, Y[:0], Y / background[:, None], 1 / background, np.log(background).sum())
    root = 1 / np.sqrt(background)[:, None]
    white, sizes = Y * root, np.sqrt(own)
    if k < r:
        W = columns * root * sizes
        inverse = inverse_root_of_one_plus(gram(W.conj().T))
        T = inverse @ W.conj().T
        x = inverse.conj().T @ (T @ white)
        left, taken, kept = white - W @ x, 1 - row_squares(inverse), 1 - row_squares(T)
    else:
        is_single = rough and squared(white).sum() < _SINGLE_RANGE * Y.shape[1]
        real = np.float32 if is_single else np.float64
        W = np.multiply(
            columns, root.astype(real), dtype=np.result_type(real, np.complex64 if np.iscomplexobj(Y) else real)
        )
        W *= sizes.astype(real)
        inverse = inverse_root_of_one_plus(gram(W).astype(Y.dtype, copy=False))
        left = inverse.conj().T @ (inverse @ white)
        x = (left.conj().T.astype(W.dtype) @ W).conj().T
        taken, kept = row_squares(lower_product(inverse.astype(W.dtype), W)), row_squares(inverse)
    log_determinant = np.log(background).sum() - 2 * np.log(inverse.diagonal().real).sum()
    s = np.maximum(taken, 1e-14) / own
    return Posterior(s, x / sizes[:, None], left * root, kept.clip(1e-16) / background, log_determinant)


def whitener(system: Rotated, variances: Variances) -> NDArray:
    """L⁻¹, with LLᴴ = C."""
    root = 1 / np.sqrt(variances.background(system))
    return inverse_root_of_one_plus(gram(system.A[:, variances.rows] * np.sqrt(variances.own) * root[:, None])) * root


def without_negatives(system: Rotated, noise: float, prior: NDArray, doubts: NDArray, Xt: NDArray) -> NDArray:
    """From the posterior mean, the most probable Xt with no negative entry, by ADMM.

    `prior` and `doubts` are each row's variance before and after Y. The pull towards the constraint is in their units.
    """
    A, rows = system.A, np.flatnonzero(prior)
    pull = 1 / (1 + _SLACK * doubts / prior.clip(1e-300))
    W = whitener(system, Variances(rows, (prior * (1 - pull))[rows], 0, noise))
    white, target = W @ A, system.Y.T @ W.T
    kept, excess = np.maximum(Xt, 0), np.zeros_like(Xt)
    for _ in range(300):
        centre = pull * (kept - excess)
        Xt = centre + (target - centre @ white.T) @ white * (prior * (1 - pull))
        previous, kept = kept, np.maximum(Xt + excess, 0)
        excess += Xt - kept
        is_settled = np.sum(squared(kept - previous)) < 1e-6 * len(Xt) * doubts.sum()
        if is_settled and np.sum(squared((Xt - kept) @ A.T)) < 0.01 * noise * len(Xt):
            break
    return kept


def inverse_root_of_one_plus(G: NDArray) -> NDArray:
    """L⁻¹, with LLᴴ = I + G. It overwrites G."""
    diagonal = np.einsum("ii->i", G)
    diagonal *= 1 + 1e-13  # rounding must not make it indefinite
    diagonal += 1
    return lower_inverse(cholesky(G.conj().T))
