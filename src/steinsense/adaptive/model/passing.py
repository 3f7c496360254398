"""The model by vector AMP (Rangan, Schniter and Fletcher, 2019), for an A whose columns are unrelated.

Every row is then seen through noise of one level, so the variances' distribution can be learnt and averaged over.
That is the Bayes estimate, and costs two products an iteration. Vectors are rows.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from ...sensing.dense import Dense
from ...sensing.forms import is_cheap_to_factor
from ...sensing.frames import row_squares
from ...sensing.implicit import Product, conjugate_gradients
from ..progress import Tick
from .mixture import Mixture
from .problem import Fit, Problem, squared
from .rotated import rotate

_ITERATIONS = 100
_DAMPING = 0.7
_FIRST_NOISE = 0.03  # of the power of Y
_LEAST_NOISE = 1e-12
_SETTLED = 0.01  # a step, in units of the remaining error
_UNSETTLED = 0.25  # a last step that shows the assumptions to be wrong
_LANCZOS_STEPS = 30


@dataclass(frozen=True)
class _Channel:
    """A system with C = σ²·I + d·AAᴴ at hand."""

    Yt: NDArray
    forward: Product
    adjoint: Product
    solve: Callable[[NDArray, float, NDArray], NDArray]  # C⁻¹R, from R, σ² and each column's d
    squares: NDArray  # eigenvalues of AAᴴ
    counts: NDArray  # how often each occurs
    spare: int = 0  # directions that hold noise alone
    outside: float = 0  # their energy, unless it is still in Yt


def fit_by_passing(problem: Problem, Yt: NDArray, mixing: NDArray, tick: Tick) -> Fit | None:
    """For Y = mixing·Yt, where Yt holds principal components. None if it does not settle.

    It alternates between the best linear estimate from Y and the posterior mean under the mixture. Each passes on only
    what it adds to its input: H with errors of variance v, and M with errors of variance d.
    """
    channel, B, N = _channel(problem, Yt), len(Yt), problem.A.shape[1]
    squares, counts, rank = channel.squares, channel.counts, channel.counts.sum()
    energies = row_squares(channel.Yt.T)
    d = energies[:, None] / (counts @ squares)
    noise = min(_FIRST_NOISE * energies.mean(), energies.min() / 2) / rank
    if channel.spare > 5 and channel.outside:
        noise = channel.outside / channel.spare / B
    least = _LEAST_NOISE * energies.mean() / rank
    noise = max(noise if problem.noise is None else problem.noise**2, least)
    mixture = Mixture(d[:, 0], min(0.5, 0.4 * rank / N), Yt.dtype, problem.groups)
    Mt, Xt = np.zeros((2, B, N), Yt.dtype)
    for _ in range(_ITERATIONS):
        Rt = channel.solve(channel.Yt - channel.forward(Mt), noise, d)
        precisions = counts / (noise + d * squares)
        s, residual_df = (precisions @ squares)[:, None] / N, noise * precisions.sum(axis=1, keepdims=True)
        Ht, v = Mt + channel.adjoint(Rt) / s, (N - rank + residual_df) / N / s
        if problem.noise is None:
            misfit = noise**2 * squared(Rt).sum() + channel.outside
            noise = max(misfit / (residual_df.sum() + B * channel.spare), least)

        mixture.denoise(Ht, v)  # a second step of its learning costs less than an iteration
        denoised = mixture.denoise(Ht, v)
        slope = (denoised.doubt / v).clip(1e-6, 0.99)
        Mt += _DAMPING * (Ht + (denoised.Xt - Ht) / (1 - slope) - Mt)
        d += _DAMPING * (v * slope / (1 - slope) - d)

        error = max(np.sqrt(N * abs(denoised.doubt.sum())), 1e-9 * np.linalg.norm(Xt))
        step, Xt = np.linalg.norm(denoised.Xt - Xt) / error, denoised.Xt
        if not np.isfinite(step):
            return None
        if tick(error / max(np.linalg.norm(Xt), error), lambda Xt=Xt: Xt) or step < _SETTLED:  # type: ignore[misc]
            break
    if step > _UNSETTLED:
        return None
    df_share = 1 - (residual_df.min() + channel.spare) / (rank + channel.spare)
    variances = mixture.entry_variances(Ht, v, denoised, mixing) + _subspace_doubt(Xt, Ht, v, mixing)
    prior = (row_squares(Xt) + denoised.doubt.sum() * (1 - denoised.chances[0])) / B
    z_squares = (squared(Ht) / v).mean(axis=0, keepdims=True)
    return Fit(mixing @ Xt, variances, float(np.sqrt(noise)), prior, z_squares, B, df_share)


def _subspace_doubt(Xt: NDArray, Ht: NDArray, v: NDArray, mixing: NDArray) -> NDArray:
    """Y's principal directions are themselves estimates. The noise that has tilted the strong ones towards a weak one
    seems to be gone from it, and is in X all the same, in each row by its leverage.
    """
    squares = squared(Xt)
    sizes = squares.sum(axis=0)
    kept = (squares @ sizes / (squared(Ht) @ sizes).clip(1e-300)).clip(0, 1)[:, None]
    leverages = np.sum(kept * squares / squares.sum(axis=1, keepdims=True).clip(1e-300), axis=0)
    return squared(mixing) @ ((1 - kept) * v) * leverages.clip(0, 1)


def _channel(problem: Problem, Yt: NDArray) -> _Channel:
    A, (n, N) = problem.A, problem.A.shape
    if isinstance(A, Dense) and is_cheap_to_factor(A):
        system = rotate(A.matrix.astype(Yt.dtype, copy=False), Yt.T, problem.lost)
        turned, squares = Dense(system.A), system.squares
        return _Channel(
            system.Y.T, turned.forward, turned.adjoint, lambda Rt, noise, d: Rt / (noise + d * squares),
            squares, np.ones(len(squares)), system.spare, system.outside_energy,
        )  # fmt: skip
    if not isinstance(A, Dense) and (gain := A.gain):
        inside = A.forward(A.adjoint(Yt)) / gain if A.rank else Yt
        outside, rank = float(squared(Yt - inside).sum()), A.rank or n
        spare = max(n - rank - problem.lost, 0) if outside > 1e-12 * squared(Yt).sum() else 0
        return _Channel(
            inside, A.forward, A.adjoint, lambda Rt, noise, d: Rt / (noise + d * gain),
            np.array([gain]), np.array([rank]), spare, outside,
        )  # fmt: skip

    def solve(Rt: NDArray, noise: float, d: NDArray) -> NDArray:
        sizes = np.linalg.norm(Rt, axis=1, keepdims=True)
        return sizes * conjugate_gradients(lambda Pt: noise * Pt + d * A.forward(A.adjoint(Pt)), Rt / sizes, 1e-4, 50)

    inner = (lambda Pt: A.forward(A.adjoint(Pt))) if n <= N else (lambda Pt: A.adjoint(A.forward(Pt)))
    return _Channel(Yt, A.forward, A.adjoint, solve, *_spectrum(inner, min(n, N), Yt.dtype), max(n - N, 0))


def _spectrum(apply: Product, size: int, dtype: np.dtype) -> tuple[NDArray, NDArray]:
    """Eigenvalues and counts that stand in for a Hermitian operator's in sums, by Lanczos quadrature."""
    probes = int(np.clip(2**14 // size, 1, 32))  # a large operator averages itself
    Vt = np.random.default_rng(0).choice([-1.0, 1.0], (probes, size)).astype(dtype) / np.sqrt(size)
    previous, diagonal, beside = np.zeros_like(Vt), [], [np.zeros(probes)]
    for _ in range(min(_LANCZOS_STEPS, size)):
        Wt = apply(Vt) - beside[-1][:, None] * previous
        diagonal.append(np.vecdot(Vt, Wt).real)
        Wt -= diagonal[-1][:, None] * Vt
        beside.append(np.linalg.norm(Wt, axis=1))
        previous, Vt = Vt, Wt / np.maximum(beside[-1], 1e-100)[:, None]
    pairs = zip(np.transpose(diagonal), np.transpose(beside)[:, 1:-1], strict=True)
    values, vectors = zip(*(scipy.linalg.eigh_tridiagonal(*pair) for pair in pairs), strict=True)
    return np.concatenate(values).clip(0), np.concatenate([first[0] ** 2 for first in vectors]) * size / probes
