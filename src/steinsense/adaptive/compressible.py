"""A signal that is not sparse: the best blend of four estimates, judged on measurements that they didn't see."""

import numpy as np
import scipy.optimize
from numpy.typing import NDArray

from ..sensing.forms import Sensing
from ..solvers.convex import Convex
from .exact.balance import balance, row_scales
from .exact.orthogonal_amp import OrthogonalAMP
from .leading import Leading, Tick, leading


def convex_estimate(A: Sensing, Yt: NDArray, gap: float, limit: int, tick: Tick) -> NDArray:
    solver = Convex(lambda precision: A.frame(Yt, precision), np.float32)
    for _ in range(limit):
        left = solver.step()
        tick(left, lambda: solver.Xt)
        if left < gap:
            break
    return solver.Xt


def blend(A: Sensing, Yt: NDArray, convex: NDArray, lead: Leading, tick: Tick) -> NDArray:
    """`convex` and `lead` come from all the measurements. The first is kept unless held-out ones speak against it."""
    n = A.shape[0]
    if n < 30:
        return convex
    order = np.random.default_rng(0).permutation(n)
    held, used = np.sort(order[: max(8, n // 8)]), np.sort(order[max(8, n // 8) :])
    part = A.rows(used)
    estimates = [convex_estimate(part, Yt[:, used], 3e-3, 60, tick)]
    estimates += [_amp_estimate(part, Yt[:, used], spread, tick) for spread in _SPREADS]
    estimates.append(leading(part, Yt[:, used], tick).into(estimates[0]))
    errors = np.array([(A.forward(Xt)[:, held] - Yt[:, held]).ravel() for Xt in estimates])
    # Non-negative weights that sum to 1 and minimise the held-out error, pulled a little towards convex.
    errors = np.hstack([errors.real, errors.imag]) / max(np.linalg.norm(errors[0]), 1e-300)
    pull = np.sqrt(0.5 / len(held)) * np.eye(4)[1:] * np.linalg.norm(errors[1:] - errors[0], axis=1, keepdims=True)
    pull[-1] *= 3  # it takes part of Y for noise, which costs more than held-out measurements can show
    weights = scipy.optimize.nnls(np.vstack([errors.T, pull, np.ones(4)]), np.eye(1, errors.shape[1] + 4)[0, ::-1])[0]
    weights = np.where(weights > 0.05 * weights.sum(), weights, 0)
    weights /= weights.sum()
    blended = weights[0] * convex + weights[-1] * lead.into(convex)
    for weight, spread in zip(weights[1:-1], _SPREADS, strict=True):
        if weight:
            blended = blended + weight * _amp_estimate(A, Yt, spread, tick)
    return blended


# How far the strengths of principal directions may differ within one group. All together suits signals whose
# directions share their large rows; apart suits one sparse direction that holds most of the energy.
_SPREADS = (np.inf, 5.0)


def _amp_estimate(A: Sensing, Yt: NDArray, spread: float, tick: Tick) -> NDArray:
    rows = row_scales(A)
    left, strengths, white = np.linalg.svd(Yt * rows, full_matrices=False)
    rank = int(np.sum(strengths > 1e-6 * strengths[0]))
    mixing, system = left[:, :rank] * strengths[:rank], balance(A, rows, white[:rank])
    groups, first = [], 0
    for last in range(1, rank + 1):
        if last == rank or strengths[last] < strengths[first] / spread or last - first >= Yt.shape[1] // 8:
            groups.append(slice(first, last))
            first = last
    amp, frame = OrthogonalAMP(system.frame, groups), system.frame
    best, least, waited = amp.Xt.copy(), np.inf, 0
    for _ in range(80):
        amp.step()
        error = float(np.linalg.norm(amp.misfits * strengths[:rank]) / np.linalg.norm(strengths))
        if not error < 1e3:
            break
        tick(error, lambda: mixing @ system.restore(amp.Xt))
        waited = 0 if error < 0.99 * least else waited + 1
        if error < least:
            best, least = amp.Xt.copy(), error
        if waited == 5:
            break
    return mixing @ system.restore(best + frame.back(frame.Yt - frame.forward(best)))
