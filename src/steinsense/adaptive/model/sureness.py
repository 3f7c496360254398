"""Which rows are not zero: the support, inclusion probabilities and credible sets, all from a fit's z-scores."""

from typing import NamedTuple

import numpy as np
import scipy.special
from numpy.typing import NDArray

from .problem import Effect, Fit, Groups, parts_of

_FALSE_ROWS = 0.02  # the chance that noise alone puts some row in the support
_COVERAGE = 0.95  # of a credible set
_NEAR = 4.0  # times the threshold
_FEW_NEAR = 0.3  # a compressible X has about half of its support that near


class Sureness(NamedTuple):
    inclusion: NDArray
    sets: list[NDArray]


def excess_of(groups: Groups, fit: Fit) -> NDArray:
    """Each row's z² above that of a zero row, in units of what it needs to be in the support (Bonferroni's rule)."""
    df, which = np.unique(fit.columns * parts_of(fit.Xt) * groups.sizes, return_inverse=True)
    threshold = scipy.special.chdtri(df, _FALSE_ROWS / len(groups.sizes) / len(fit.z_squares)) / df
    return (np.max([groups.means(line) for line in fit.z_squares], axis=0) - 1) / (threshold[which][groups.labels] - 1)


def has_gap(excess: NDArray, most_near: float = _FEW_NEAR) -> bool:
    """A sparse X's rows stand well above the threshold. A compressible one's crowd down to it."""
    return bool(np.sum((excess > 1) & (excess < _NEAR)) < most_near * np.sum(excess > 1))


def sureness(groups: Groups, fit: Fit) -> Sureness:
    """An effect's chance of being real is shared among its candidates, as in SuSiE (Wang et al., 2020)."""
    z_squares = np.array([np.bincount(groups.labels, line) / groups.sizes for line in fit.z_squares])
    df = np.broadcast_to(fit.columns * parts_of(fit.Xt) * groups.sizes, z_squares.shape)
    real = _chances_of_signal(z_squares.ravel(), df.ravel()).reshape(z_squares.shape)[:, groups.labels]

    absent = 1 - real
    for effect in fit.effects:
        absent[effect.part, groups.labels == groups.labels[effect.row]] = 1
    sets = by_group(np.flatnonzero((absent <= 1 - _COVERAGE).any(axis=0)), groups.labels)
    for effect in fit.effects:
        chances = real[effect.part, effect.row] * effect.chances / effect.chances.sum()
        absent[effect.part, effect.rows] *= 1 - chances[:, None]
        sets.append(_credible(effect, chances))
    if fit.effects:  # columns with supports of their own may find the same one
        sets = sorted({rows.tobytes(): rows for rows in sets if len(rows)}.values(), key=lambda rows: rows[0])
    return Sureness(1 - absent.min(axis=0), sets)


def by_group(rows: NDArray, labels: NDArray) -> list[NDArray]:
    rows = rows[np.argsort(labels[rows], kind="stable")]
    ends = np.flatnonzero(np.diff(labels[rows])) + 1
    return list(rows[:, None]) if len(ends) + 1 >= len(rows) else np.split(rows, ends)


def _credible(effect: Effect, chances: NDArray) -> NDArray:
    """The fewest candidates that reach the coverage, with any that tie with the last; or none."""
    ordered = np.sort(chances)[::-1]
    enough = np.flatnonzero(np.cumsum(ordered) >= _COVERAGE)
    return np.sort(effect.rows[chances >= ordered[enough[0]] * (1 - 1e-6)].ravel()) if len(enough) else enough


def _chances_of_signal(z_squares: NDArray, df: NDArray) -> NDArray:
    """Adaptive shrinkage (Stephens, 2017): z² is χ²/df, times 1 + g for a row that is not zero. EM learns how often
    each g on a grid occurs. The grid starts at three standard errors, since a smaller g can't be told from none.
    """
    least = 3 * np.sqrt(2 / df.min())
    top = float(np.clip(z_squares.max(), least, 1e4 * least))
    g = np.append(0, least * 3.0 ** np.arange(2 + int(np.log(top / least) / np.log(3))))[:, None]
    logs = df / 2 * (z_squares * (g / (1 + g)) - np.log1p(g))
    likelihoods = np.exp(logs - logs.max(axis=0))
    imagined = np.append(1.0, np.full(len(g) - 1, 0.5 / (len(g) - 1)))  # rows, which keep any share from being zero
    shares = np.append(0.9, np.full(len(g) - 1, 0.1 / (len(g) - 1)))
    for _ in range(20):
        shares = shares * (likelihoods @ (1 / (shares @ likelihoods))) + imagined
        shares /= shares.sum()
    return np.asarray(1 - shares[0] * likelihoods[0] / (shares @ likelihoods)).clip(0, 1)
