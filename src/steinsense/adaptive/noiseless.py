"""Whether Y has noise, where a square A can explain any Y."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from steinsense.sensing.dense import Dense
from steinsense.sensing.frames import row_squares

from .arrays import TINY, real_parts
from .diagnosis import Diagnosis
from .model.fitted import Model
from .model.noise.covariance import FALSE_ALARMS
from .model.problem import effective_columns
from .model.rotated import DECISIVE, ridge_path, rotate

_LITTLE = 0.3  # the noise's share of the variance, in the mean over A's directions


def noise_shown(model: Model, diagnosis: Diagnosis, least_squares: NDArray) -> Literal["some", "none", "no sign"]:
    """Is what the outstanding rows leave of Y like the effect of the other rows, or like noise?

    Noise is as strong in A's weak directions as in its strong ones, and a signal is not. If no row stands out, it is
    enough that Y shows no noise. If some do, the rest may be a floor of noise, and the likelihood must rule that out.
    "no sign" means that it does not, though no noise is the likeliest.
    """
    problem = model.problem
    A = problem.A
    if diagnosis.is_surely_noisy or not (isinstance(A, Dense) and problem.is_small):
        return "some" if diagnosis.is_surely_noisy else "none"
    sizes = row_squares(least_squares) * problem.column_squares
    df = real_parts(least_squares)
    stands_out = sizes > np.median(sizes) * chdtri(df, FALSE_ALARMS / len(sizes)) / chdtri(df, 0.5)
    rows = np.flatnonzero(stands_out)
    if not np.median(sizes) or len(sizes) < 3:
        return "none"
    basis = np.linalg.qr(A.matrix[:, rows])[0]
    norms = np.linalg.norm(model.weighted_Yt, axis=1, keepdims=True)
    Y = (model.weighted_Yt / np.where(norms > 0, norms, 1)).T
    others = np.delete(A.matrix, rows, axis=1)
    lengths = np.sqrt(np.delete(problem.column_squares, rows))
    Y, others = (each - basis @ (basis.conj().T @ each) for each in (Y, others))

    paths = []
    noiseless = -np.inf
    columns = 0.0
    # X's rows may be alike in their own units or in their effect on Y, so both are tried.
    for scales in (1 / max(lengths.max(), TINY), 1 / np.where(lengths > 0, lengths, np.inf)):
        system = rotate(others * scales, Y, problem.projected_out + len(rows))
        path = ridge_path(system)
        noise_shares = np.mean(path.ratios[:, None] / (path.ratios[:, None] + system.eigenvalues), axis=1)
        paths.append((path.log_likelihoods, noise_shares))
        if not system.residual_df:
            noiseless = max(noiseless, path.log_likelihoods[0])
        Z = system.Y / np.sqrt(system.eigenvalues)[:, None]
        columns = max(columns, min(effective_columns(Z.conj().T @ Z, len(Z)), Y.shape[1]))
    log_likelihoods, noise_shares = np.hstack(paths)
    plausible = log_likelihoods.max() - DECISIVE / columns
    if noiseless < plausible:
        return "some"
    if not len(rows) or noise_shares[log_likelihoods > plausible].max() < _LITTLE:
        return "none"
    is_blind = log_likelihoods.min() > plausible
    return "some" if is_blind or noiseless < log_likelihoods.max() - 1 / columns else "no sign"
