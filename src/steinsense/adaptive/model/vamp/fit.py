"""VAMP's iteration.

With incoherent columns, every row of X is seen through noise of one level. So the distribution of the rows' variances
can be learnt and averaged over. That is the Bayes estimate, and costs two products an iteration.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY, squared
from steinsense.adaptive.model.problem import Fit, Problem
from steinsense.adaptive.model.rotated import ENOUGH_RESIDUAL_DF
from steinsense.adaptive.progress import Report
from steinsense.sensing.frames import row_squares

from .linear_step import LinearSystem, linear_system
from .mixture import Mixture

_MOST_ITERATIONS = 100
_ITERATIONS_A_BLOCK = 20
_DAMPING = 0.7  # the share of each step that is taken
_FIRST_NOISE = 0.03  # of the power of Y
_LEAST_NOISE = 1e-12  # likewise
_FIRST_ROWS = 0.4  # the first guess at the number of non-zero rows, as a share of the measurements
_DIVERGENCE_RANGE = (1e-6, 0.99)  # of the denoiser, which keeps its Onsager correction finite
_EVEN = 1e-3  # the relative range of eigenvalues that are all alike
_CONVERGED = 0.01  # a step, in units of the remaining error
_FALLING = 0.8  # the ratio of one noise variance to the last, under which it has not converged
_NOT_CONVERGING = 0.25  # a last step that shows the assumptions to be wrong


def fit_by_vamp(problem: Problem, Yt: NDArray, mixing: NDArray, report: Report) -> Fit | None:
    """For Y = mixing·Yt, where Yt holds principal components. None if it does not converge.

    It alternates between the best linear estimate from Y and the posterior mean under the mixture. Each passes on only
    what it adds to its input: H with errors of variance v, and M with errors of variance d. Through a
    coupled operator, each block of rows has its own v and d.
    """
    system = linear_system(problem, Yt)
    B = len(Yt)
    N = problem.A.shape[1]
    rank = system.multiplicities.sum()
    energies = row_squares(system.Yt.T)
    least_noise = _LEAST_NOISE * energies.mean() / rank
    # With orthonormal rows, many small rows would explain the noise as well as noise does. So the rows that are not
    # zero must stay few, and the noise is approached from above.
    is_even = np.ptp(system.eigenvalues) < _EVEN * system.eigenvalues.max()
    is_blind = is_even and problem.noise_sd is None and not system.residual_df
    noise = max(
        energies.mean() / rank / 2 if is_blind else _first_noise_variance(problem, system, energies), least_noise
    )
    d = energies[:, None] / (system.multiplicities @ system.eigenvalues)
    share = min(0.5, _FIRST_ROWS * rank / N)
    blocks = system.blocks
    block_of = np.zeros(N if system.coupling else 1, int)
    for block, rows in enumerate(blocks):
        block_of[rows] = block
    mixture = Mixture(d[:, 0], share, Yt.dtype, problem.groups, blocks, largest_share=share if is_blind else 1)
    Mt, Xt = np.zeros((2, B, N), Yt.dtype)
    d = d.repeat(len(blocks), axis=1)
    for _ in range(_MOST_ITERATIONS + _ITERATIONS_A_BLOCK * (len(blocks) - 1)):
        # The linear step, and EM for the noise's variance.
        Rt, s, v, residual_df = system.step(system.Yt - system.forward(Mt), noise, d, N)
        Ht = Mt + system.adjoint(Rt) / s[:, block_of]
        previous_noise = noise
        if problem.noise_sd is None:
            misfit = noise**2 * squared(Rt).sum() + system.residual_energy
            noise = max(misfit / (residual_df.sum() + B * system.residual_df), least_noise)

        # The denoising step.
        mixture.denoise(Ht, v)  # a second step of its learning costs less than an iteration
        denoised = mixture.denoise(Ht, v)
        divergence = (denoised.mean_variance / v).clip(*_DIVERGENCE_RANGE)
        Mt += _DAMPING * (Ht + (denoised.Xt - Ht) / (1 - divergence[:, block_of]) - Mt)
        d += _DAMPING * (v * divergence / (1 - divergence) - d)

        error = max(np.sqrt(N * abs(denoised.mean_variance.sum(axis=0).mean())), 1e-9 * np.linalg.norm(Xt))
        step = np.linalg.norm(denoised.Xt - Xt) / error
        Xt = denoised.Xt
        if not np.isfinite(step):
            return None
        if report(error / max(np.linalg.norm(Xt), error), partial(np.asarray, Xt)) or (
            step < _CONVERGED and noise > _FALLING * previous_noise
        ):
            break
    if step > _NOT_CONVERGING:
        return None

    nonzero_probabilities = 1 - denoised.responsibilities[0]
    variances = mixture.entry_variances(Ht, v, denoised, mixing)
    v = v[:, block_of]
    return Fit(
        Xt=mixing @ Xt,
        variances=variances + _variances_from_the_subspace(Xt, Ht, v, mixing),
        noise_sd=float(np.sqrt(noise)),
        prior_variances=(row_squares(Xt) + denoised.mean_variance.sum(axis=0)[block_of] * nonzero_probabilities) / B,
        mean_z2=(squared(Ht) / v).mean(axis=0, keepdims=True),
        independent_columns=B,
        df_share=1 - (residual_df.min() + system.residual_df) / (rank + system.residual_df),
    )


def _first_noise_variance(problem: Problem, system: LinearSystem, energies: NDArray) -> float:
    if problem.noise_sd is not None:
        return problem.noise_sd**2
    if system.residual_df > ENOUGH_RESIDUAL_DF and system.residual_energy:
        return system.residual_energy / system.residual_df / len(energies)
    return min(_FIRST_NOISE * energies.mean(), energies.min() / 2) / system.multiplicities.sum()


def _variances_from_the_subspace(Xt: NDArray, Ht: NDArray, v: NDArray, mixing: NDArray) -> NDArray:
    """What each entry's variance gains because Y's principal directions are themselves estimates.

    The noise that has tilted the strong directions towards a weak one seems to be gone from it. It is in X all the
    same, in each row by its leverage.
    """
    squares = squared(Xt)
    sizes = squares.sum(axis=0)
    shrinkages = (squares @ sizes / (squared(Ht) @ sizes).clip(TINY)).clip(0, 1)[:, None]
    leverages = np.sum(shrinkages * squares / squares.sum(axis=1, keepdims=True).clip(TINY), axis=0)
    return squared(mixing) @ ((1 - shrinkages) * v) * leverages.clip(0, 1)
