"""A sparse X behind noise of unknown level. A is as the user gave it, since that is where the noise is white."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.linalg
import scipy.special
from numpy.typing import NDArray

from ..sensing.forms import Dense, Sensing, spread
from ..sensing.frames import row_squares
from .exact.certificate import log_supports
from .exact.finish import best_rows
from .exact.shrinkage import posterior
from .leading import Tick


@dataclass(frozen=True)
class SparseFit:
    support: NDArray
    Ht: NDArray  # each row's least-squares value, if it were in the support
    q: NDArray  # its squared size in units of its standard error: χ² for a zero row
    dof: int
    threshold: float  # the q from which a row is worth having
    misfit: float  # ‖Y − AX‖/‖Y‖
    cost: float  # less is better: minus twice the log-likelihood, with a price on the support

    def estimate(self) -> NDArray:
        """The posterior mean. For rows far from the threshold that is least squares on the support."""
        c, _, chance = posterior(self.q, self.dof, 2 * self.threshold / self.dof)
        return self.Ht * np.where(chance < 0.02, 0, np.where(self.q > 10 * self.threshold, 1, c))

    def has_gap(self) -> bool:
        """A sparse signal's rows stand clear of the noise. A compressible one's crowd down to any threshold."""
        excess = (self.q - self.dof) / (self.threshold - self.dof)
        excess, outside = excess[self.support], np.delete(excess, self.support)
        if not len(excess) or np.sum(outside > 2) > 2 + len(excess) / 10:  # a search that ran out of turns
            return False
        # Narrow rows, or strong noise, put some sparse rows near the threshold too, but then none is far above it.
        few_near = np.mean(excess < 4) < 0.27 or np.mean(excess < 2) < 0.12
        return bool(np.mean(excess < 4) < 0.06 or (few_near and excess.max() < 100 * np.median(excess)))


class NoisySearch:
    """The best sparse fit from several starts. `rank` is that of A."""

    def __init__(self, A: Sensing, Yt: NDArray, rank: int, tick: Tick) -> None:
        self.A, self.rank, self.tick, self.B = A, rank, tick, len(Yt)
        self.used = np.flatnonzero(Yt.any(axis=1))
        self.Yt = Yt[self.used]
        self.best: SparseFit | None = None

    def start_from(self, support: NDArray) -> int:
        """Returns how many rows the best fit now has."""

        def tick(measure: float, estimate: Callable[[], NDArray]) -> None:
            self.tick(measure, lambda: self._widened(estimate()))

        fit = stepwise(self.A, self.Yt, support, tick)
        if self.best is None or fit.cost < self.best.cost:
            self.best = fit
        return len(self.best.support)

    def answer(self) -> NDArray | None:
        """Xt, if the best fit stands clear of what looks like noise."""
        fit = self.best
        if fit is None or not fit.has_gap() or len(fit.support) > 0.9 * self.rank:
            return None
        return None if residual_is_signal(self.A, self.Yt, fit.support) else self._widened(fit.estimate())

    def _widened(self, values: NDArray) -> NDArray:
        Xt = np.zeros((self.B, self.A.shape[1]), self.Yt.dtype)
        Xt[self.used] = values
        return Xt


def stepwise(A: Sensing, Yt: NDArray, support: NDArray, tick: Tick) -> SparseFit:
    """The best fit met while thinning that support, and then adding and dropping rows by their significance."""
    n, turns = A.shape[0], 15 if isinstance(A, Dense) else 4
    best = fit = _test_rows(A, Yt, support, None)

    def move_to(support: NDArray) -> None:
        nonlocal best, fit
        fit = _test_rows(A, Yt, support, fit.Ht)
        best = min(best, fit, key=lambda fit: fit.cost)
        tick(fit.misfit, best.estimate)

    # Rows that were picked for their fit to the noise make it look small, and so keep each other in.
    for _ in range(turns):
        k, weak = len(fit.support), int(np.sum(fit.q[fit.support] < 3 * fit.threshold))
        if not weak:
            break
        move_to(fit.support[best_rows(fit.q[fit.support], k - min(weak, 1 + (n - k) // 3))])
    fit, seen = best, {frozenset(best.support)}
    for _ in range(2 * turns):
        outside = fit.q.copy()
        outside[fit.support] = 0
        support = np.union1d(fit.support, best_rows(outside, max(3, len(fit.support) // 4)))
        support = support[fit.q[support] > fit.threshold]
        support = support[best_rows(fit.q[support], n - 1 - n // 20)]
        if frozenset(support) in seen:
            break
        seen.add(frozenset(support))
        move_to(support)
    return best


def _test_rows(A: Sensing, Yt: NDArray, support: NDArray, start: NDArray | None) -> SparseFit:
    (n, N), k = A.shape, len(support)
    if isinstance(A, Dense):
        basis, triangle, order = scipy.linalg.qr(
            A.matrix[:, support], mode="economic", pivoting=True, check_finite=False
        )
        k = int(np.sum(np.abs(triangle.diagonal()) > 1e-9 * np.abs(triangle[:1, :1]).sum()))
        support, basis = support[order[:k]], basis[:, :k]
        inverse = scipy.linalg.solve_triangular(triangle[:k, :k], np.eye(k), check_finite=False)
        values = Yt @ basis.conj() @ inverse.T
        information = row_squares(A.matrix - basis @ (basis.conj().T @ A.matrix))
        information[information < 1e-18 * row_squares(A.matrix)] = 0
        information[support] = 1 / row_squares(inverse.T)
    else:  # the same on average
        values = A.fitter(support)(Yt, None if start is None else start[:, support], 1e-4)
        probes = np.random.default_rng(0).standard_normal((4, n))
        information = np.full(N, row_squares(A.adjoint(probes)).mean() / 4 * (1 - k / n))
    Xt = spread(values, support, N)
    Rt = Yt - A.forward(Xt)
    Ht = Xt + A.adjoint(Rt) / np.where(information > 0, information, np.inf)
    parts, variances = 2 if np.iscomplexobj(Yt) else 1, np.maximum(row_squares(Rt.T) / (n - k), 1e-300)
    q = parts * information * row_squares(Ht / np.sqrt(variances)[:, None])
    dof, odds = parts * len(Yt), (k + 1) / (N - k + 1)
    # An F quantile, since the noise level is estimated. Wider rows stand out more, so they can afford to be strict.
    threshold = dof * float(
        scipy.special.fdtri(dof, parts * (n - k) * np.sqrt(len(Yt)), 1 - min(0.02 * odds / dof**2, 0.05))
    )
    # Y as normal, with one variance in the span of the support and another outside it, and the cost of naming the rows.
    inside = np.maximum(row_squares((Yt - Rt).T) / max(k, 1), variances)
    cost = parts * float(np.sum((n - k) * np.log(variances) + k * np.log(inside))) + 2 * log_supports(N, k)
    return SparseFit(support, Ht, q, dof, threshold, float(np.linalg.norm(Rt) / np.linalg.norm(Yt)), cost)


def residual_is_signal(A: Sensing, Yt: NDArray, support: NDArray) -> bool:
    """Does what the support leaves over look like many small rows of X, not like noise?

    Small rows come through A, so they lean towards its strong directions; simulated residuals of both kinds set the
    scale. With orthonormal rows there are no such directions, and the only sign left is correlation between columns.
    """
    (n, N), B, rng, fit = A.shape, len(Yt), np.random.default_rng(0), A.fitter(support)

    def unit_residuals(vectors: NDArray) -> NDArray:
        Rt = vectors - A.forward(spread(fit(vectors, None, 1e-4), support, N))
        return Rt / np.sqrt(np.maximum(row_squares(Rt.T), 1e-300))[:, None]

    observed = unit_residuals(Yt)
    if isinstance(A, Dense) or not A.gain:
        simulated = rng.standard_normal((32, n)), A.forward(rng.standard_normal((32, N)))
        noise, signal = (row_squares(A.adjoint(unit_residuals(vectors.astype(Yt.dtype))).T) for vectors in simulated)
        if (difference := signal.mean() - noise.mean()) > 1e-3 * noise.mean():

            def leans(Rt: NDArray) -> bool:
                margin = max(difference / 2, 3 * noise.std() * np.sqrt(1 / len(Rt) + 1 / 32))
                return bool(row_squares(A.adjoint(Rt).T).mean() > noise.mean() + margin)

            # Correlated columns are one witness many times over. Their principal directions are several.
            _, strengths, principal = np.linalg.svd(observed, full_matrices=False)
            count = min(int(np.sum(strengths > 1e-6 * strengths[0])), (n - len(support)) // 4)
            return leans(observed) or (count > 1 and leans(principal[:count]))
    return bool(np.linalg.norm(observed, 2) > 1.25 * (1 + np.sqrt(B / (n - len(support)))))
