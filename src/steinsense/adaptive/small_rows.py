"""With orthonormal rows, the small rows of a compressible X look like noise. Its larger rows say how much they hold."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import digamma, softmax

from steinsense.sensing.frames import row_squares

from .arrays import TINY, real_parts, squared
from .model.fitted import Model
from .model.noise.learning import effective_columns_of

_DECAYS = np.array([0.5, 0.7, 1, 1.4, 2])  # p. Under a half, X would not be compressible.
_TYPICAL_ROWS = np.geomspace(1e-7, 10, 41)  # g, over the noise's variance
_RANKS = 24  # at which the law is sampled
_BINS = 100


def with_small_rows(model: Model) -> NDArray:
    """Xt, with the share of the residual that a power law takes for signal.

    The best step along AᴴR shows each row as H = X + noise of variance v. The row whose rank is a share u of all rows
    has the prior variance g·u^(−2p). The share is that which comes nearest to the posterior mean, over all g and p.
    """
    A = model.problem.A
    fit = model.fit
    Rt = model.weighted_Yt - A.forward(fit.Xt)
    step = A.adjoint(Rt)
    image = A.forward(step)
    step *= np.vdot(image, Rt).real / max(squared(image).sum(), TINY)
    whiten = model.noise.columns.whiten
    Ht = whiten(fit.Xt + step * A.shape[1] / min(A.shape) / (1 - min(fit.df_share, 0.9)))
    df = real_parts(Ht) * min(len(Ht), effective_columns_of(whiten(Rt)))
    target = Ht * power_law_shrinkage(row_squares(Ht), df)
    share = np.vdot(whiten(step), target - whiten(fit.Xt)).real / max(squared(whiten(step)).sum(), TINY)
    return fit.Xt + np.clip(share, 0, 1) * step


def power_law_shrinkage(sizes: NDArray, df: float) -> NDArray:
    """For each row's squared size, with `df` degrees of freedom, the posterior mean of g / (g + v)."""
    logs = np.log(sizes / max(np.median(sizes), TINY) + 1e-3)
    counts, edges = np.histogram(logs, _BINS)
    centres = (edges[1:] + edges[:-1]) / 2
    ranks = np.geomspace(0.1 / len(sizes), 1, _RANKS + 1)
    shares = np.diff(ranks)[:, None]
    priors = _TYPICAL_ROWS[:, None, None] * (ranks[1:] * ranks[:-1]) ** -_DECAYS[:, None]
    priors = priors.reshape(-1, _RANKS, 1)  # laws × ranks × bins
    # Under each law, v is what gives the logarithms their observed mean.
    log_noise = (
        logs.mean() - digamma(df / 2) + np.log(df / 2) - np.sum(shares * np.log1p(priors), axis=1, keepdims=True)
    )
    log_ratios = centres - log_noise - np.log1p(priors)
    densities = shares * np.exp(df / 2 * (log_ratios + 1 - np.exp(log_ratios))) + TINY
    marginals = densities.sum(axis=1)
    shrinkages = np.sum(densities * priors / (1 + priors), axis=1) / marginals
    return np.interp(logs, centres, softmax(np.log(marginals) @ counts) @ shrinkages)
