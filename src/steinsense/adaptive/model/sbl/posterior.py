"""The posterior at given variances. Y's columns are N(0, C), with C = σ²·I + f·AAᴴ + A·diag(γ)·Aᴴ.

As in Tipping's papers, a column a of A has s = aᴴC⁻¹a and q = aᴴC⁻¹Y. With prior variance p, its row of X has
posterior mean p·q and posterior variance p·(1 − p·s).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY, squared
from steinsense.adaptive.model.rotated import Rotated
from steinsense.kernels.blocked import cholesky, gram, lower_inverse, lower_product
from steinsense.sensing.frames import row_squares

_SINGLE_RANGE = 1e5  # of a column's energy over the noise's, up to which single precision leaves two digits
_SINGLE_LARGEST = 1e15  # a factor whose square still fits single precision
_JITTER = 1e-13  # rounding must not make a matrix indefinite

# ADMM for a non-negative X
_ADMM_SLACK = 0.1  # of a row's posterior variance: how far it may stray from the constraint in one step
_ADMM_ITERATIONS = 300
_ADMM_CONVERGED = 1e-6  # the squared step, over the posterior variance
_ADMM_FEASIBLE = 0.01  # the squared effect on Y of what is still negative, over the noise's variance


@dataclass(frozen=True)
class Variances:
    rows: NDArray  # those that have a variance of their own
    gamma: NDArray  # γ, for each of them
    ridge: float  # f, which every row has
    noise: float  # σ²

    def noise_and_ridge(self, system: Rotated) -> NDArray:
        """The diagonal of σ²·I + f·AAᴴ, which is all of it in a rotated system."""
        return self.noise + self.ridge * system.eigenvalues

    def of_all_rows(self, N: int) -> NDArray:
        """f + γ."""
        return self.ridge + np.bincount(self.rows, self.gamma, N)


@dataclass(frozen=True, kw_only=True)
class Posterior:
    s: NDArray  # for each row that has a γ
    Q: NDArray  # likewise each q, as rows × B
    R: NDArray  # C⁻¹Y
    inverse_diagonal: NDArray  # of C⁻¹
    log_determinant: float  # of C

    def mean(self, system: Rotated, variances: Variances) -> NDArray:
        Xt = variances.ridge * (self.R.conj().T @ system.A).conj()
        Xt[:, variances.rows] += variances.gamma * self.Q.T
        return Xt


def posterior_at(columns: NDArray, Y: NDArray, diagonal: NDArray, gamma: NDArray, is_rough: bool = False) -> Posterior:
    """For C = diag(diagonal) + columns·diag(gamma)·columnsᴴ. It factors whichever matrix is smaller.

    A rough one may use single precision for the products with many columns, if C is well enough conditioned.
    """
    r, k = columns.shape
    log_determinant = np.log(diagonal).sum()
    if not k:
        R = Y / diagonal[:, None]
        return Posterior(s=gamma, Q=Y[:0], R=R, inverse_diagonal=1 / diagonal, log_determinant=log_determinant)

    # With both sides whitened and scaled, C is I + WWᴴ, and X's rows have the prior N(0, 1).
    whitening = 1 / np.sqrt(diagonal)[:, None]
    white_Y = Y * whitening
    deviations = np.sqrt(gamma)
    if k < r:
        W = columns * whitening * deviations
        inverse_root = inverse_root_of_one_plus(gram(W.conj().T))
        T = inverse_root @ W.conj().T
        mean = inverse_root.conj().T @ (T @ white_Y)
        residual = white_Y - W @ mean
        row_df = 1 - row_squares(inverse_root)
        residual_shares = 1 - row_squares(T)
    else:
        is_well_conditioned = squared(white_Y).sum() < _SINGLE_RANGE * Y.shape[1]
        is_in_range = max(whitening.max(), deviations.max(), whitening.max() * deviations.max()) < _SINGLE_LARGEST
        real = np.float32 if is_rough and is_well_conditioned and is_in_range else np.float64
        dtype = np.result_type(real, np.complex64) if np.iscomplexobj(Y) else np.dtype(real)
        W = np.multiply(columns, whitening.astype(real), dtype=dtype)
        W *= deviations.astype(real)
        inverse_root = inverse_root_of_one_plus(gram(W).astype(Y.dtype, copy=False))
        residual = inverse_root.conj().T @ (inverse_root @ white_Y)
        mean = (residual.conj().T.astype(W.dtype) @ W).conj().T
        row_df = row_squares(lower_product(inverse_root.astype(W.dtype), W))
        residual_shares = row_squares(inverse_root)
    return Posterior(
        s=np.maximum(row_df, 1e-14) / gamma,  # the floors are against rounding
        Q=mean / deviations[:, None],
        R=residual * whitening,
        inverse_diagonal=residual_shares.clip(1e-16) / diagonal,
        log_determinant=log_determinant - 2 * np.log(inverse_root.diagonal().real).sum(),
    )


def inverse_root_of_C(system: Rotated, variances: Variances) -> NDArray:
    """L⁻¹, with LLᴴ = C."""
    whitening = 1 / np.sqrt(variances.noise_and_ridge(system))
    W = system.A[:, variances.rows] * np.sqrt(variances.gamma) * whitening[:, None]
    return inverse_root_of_one_plus(gram(W)) * whitening


def inverse_root_of_one_plus(G: NDArray) -> NDArray:
    """L⁻¹, with LLᴴ = I + G. It overwrites G."""
    diagonal = np.einsum("ii->i", G)
    diagonal *= 1 + _JITTER
    diagonal += 1
    return lower_inverse(cholesky(G.conj().T))


def nonnegative_mode(
    system: Rotated, noise_variance: float, prior_variances: NDArray, posterior_variances: NDArray, Xt: NDArray
) -> NDArray:
    """From the posterior mean, the most probable Xt with no negative entry, by ADMM.

    Each row is pulled towards the constraint in units of its own posterior variance.
    """
    A = system.A
    rows = np.flatnonzero(prior_variances)
    pull = 1 / (1 + _ADMM_SLACK * posterior_variances / prior_variances.clip(TINY))
    free_variances = prior_variances * (1 - pull)
    whitening = inverse_root_of_C(system, Variances(rows, free_variances[rows], 0, noise_variance))
    white_A = whitening @ A
    white_Yt = system.Y.T @ whitening.T
    feasible = np.maximum(Xt, 0)
    multipliers = np.zeros_like(Xt)
    for _ in range(_ADMM_ITERATIONS):
        centre = pull * (feasible - multipliers)
        Xt = centre + (white_Yt - centre @ white_A.T) @ white_A * free_variances
        previous = feasible
        feasible = np.maximum(Xt + multipliers, 0)
        multipliers += Xt - feasible
        has_converged = np.sum(squared(feasible - previous)) < _ADMM_CONVERGED * len(Xt) * posterior_variances.sum()
        if has_converged and np.sum(squared((Xt - feasible) @ A.T)) < _ADMM_FEASIBLE * noise_variance * len(Xt):
            break
    return feasible
