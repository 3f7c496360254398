"""A sparse X behind noise of unknown level. A is as the user gave it, since that is where the noise is white."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
import scipy.special
from numpy.typing import NDArray

from .._frames import row_squares
from .._sensing import Dense, Sensing, spread
from ._finish import best_rows
from ._prior import posterior


@dataclass(frozen=True)
class SparseFit:
    support: NDArray
    Ht: NDArray  # each row's least-squares value, if it were in the support
    q: NDArray  # its squared size in units of its standard error: χ² for a zero row
    dof: int
    cost: float  # less is better: the misfit's log-likelihood, plus a price on each row

    @property
    def threshold(self) -> float:
        """The q that zero rows pass about as often as pays, given how many rows are not zero."""
        share = (len(self.support) + 1) / (len(self.q) + 1)
        return float(scipy.special.chdtri(self.dof, min(0.02 * share / max(1 - share, 0.01) / self.dof**1.5, 0.1)))

    def estimate(self) -> NDArray:
        """The posterior mean. For rows far from the threshold that is least squares on the support."""
        c, _, chance = posterior(self.q, self.dof)
        doubtful = (self.q > 0.6 * self.threshold) | np.isin(np.arange(len(c)), self.support)
        return self.Ht * np.where(doubtful, np.where(self.q > 10 * self.threshold, chance, c), 0)

    def has_gap(self) -> bool:
        """A sparse signal's rows stand clear of the noise. A compressible one's crowd down to any threshold."""
        excess = self.q[self.support] - self.dof
        return bool(len(excess) and np.mean(excess < 4 * (self.threshold - self.dof)) < 0.27)


def stepwise(A: Sensing, Yt: NDArray, support: NDArray) -> SparseFit:
    """Add significant rows and drop insignificant ones, from that start, and return the best fit on the way."""
    n, seen, best = A.shape[0], set(), None
    for _ in range(30 if isinstance(A, Dense) else 6):
        support = np.sort(support)
        if (key := support.tobytes()) in seen:
            break
        seen.add(key)
        fit = _test_rows(A, Yt, support)
        best = fit if best is None or fit.cost < best.cost else best
        q, inside = fit.q.copy(), np.isin(np.arange(len(fit.q)), support)
        # Missing rows inflate the estimate of the noise, so the few likeliest get a try even if they fall short.
        newcomers = best_rows(np.where(inside, 0, q), max(3, len(support) // 4))
        newcomers = newcomers[~inside[newcomers] & (q[newcomers] > fit.threshold)]
        support = np.concatenate([support[q[support] > fit.threshold], newcomers])
        support = support[best_rows(q[support], n - 1 - n // 20)]
    assert best is not None
    return best


def _test_rows(A: Sensing, Yt: NDArray, support: NDArray) -> SparseFit:
    (n, N), k = A.shape, len(support)
    if isinstance(A, Dense):
        basis, triangle, order = scipy.linalg.qr(A.matrix[:, support], mode="economic", pivoting=True, check_finite=False)
        k = int(np.sum(np.abs(triangle.diagonal()) > 1e-9 * np.abs(triangle[:1, :1]).sum()))
        support, basis = support[order[:k]], basis[:, :k]
        inverse = scipy.linalg.solve_triangular(triangle[:k, :k], np.eye(k), check_finite=False)
        values = Yt @ basis.conj() @ inverse.T
        information = row_squares(A.matrix - basis @ (basis.conj().T @ A.matrix))
        information[information < 1e-18 * row_squares(A.matrix)] = 0
        information[support] = 1 / row_squares(inverse.T)
    else:  # the same on average
        values = A.fitter(support)(Yt, None, 1e-4)
        probes = np.random.default_rng(0).standard_normal((4, n))
        information = np.full(N, row_squares(A.adjoint(probes)).mean() / 4 * (1 - k / n))
    Xt = spread(values, support, N)
    Rt = Yt - A.forward(Xt)
    Ht = Xt + A.adjoint(Rt) / np.where(information > 0, information, np.inf)
    parts, variances = 2 if np.iscomplexobj(Yt) else 1, np.maximum(row_squares(Rt.T) / (n - k), 1e-300)
    q = parts * information * row_squares(Ht / np.sqrt(variances)[:, None])
    dof = parts * len(Yt)
    price = np.log(N / (k + 1)) * 2 + dof * 0.5 + 2
    return SparseFit(support, Ht, q, dof, parts * n * float(np.log(variances).sum()) + k * price)


def residual_is_signal(A: Sensing, Yt: NDArray, support: NDArray) -> bool:
    """Does what the support leaves over look like many small rows of X, not like noise?

    Small rows come through A, so they lean towards its strong directions. Simulated residuals of both kinds set the
    scale. With orthonormal rows the two can't be told apart, and the answer is no.
    """
    (n, N), rng, fit = A.shape, np.random.default_rng(0), A.fitter(support)

    def leaning(vectors: NDArray) -> NDArray:
        Rt = vectors - A.forward(spread(fit(vectors, None, 1e-4), support, N))
        return row_squares(A.adjoint(Rt).T) / np.maximum(row_squares(Rt.T), 1e-300)

    if not isinstance(A, Dense) and A.gain:
        return False
    noise = leaning(rng.standard_normal((32, n)).astype(Yt.dtype))
    signal = leaning(A.forward(rng.standard_normal((32, N))).astype(Yt.dtype))
    margin = max((signal.mean() - noise.mean()) / 2, 3 * noise.std() * np.sqrt(1 / len(Yt) + 1 / 32), 1e-3 * noise.mean())
    return bool(leaning(Yt).mean() > noise.mean() + margin)
