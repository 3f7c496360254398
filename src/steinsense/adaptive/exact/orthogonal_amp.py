"""Orthogonal AMP with a matrix Onsager term and a learnt denoiser. H is X as the denoiser sees it, with noise."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import real_parts
from steinsense.kernels.threads import in_stripes
from steinsense.sensing.frames import Frame, row_squares

from .empirical_bayes import SharedPrior, learnt_shrinkage

DAMPING = 0.75  # the share of each step that is taken: at finite N, full steps oscillate
_RIDGE = 1e-3  # of S's mean eigenvalue. Directions converge at different speeds, and the fastest would take over q.
_STRIPE_ENTRIES = 2**18  # of X, which stay in the cache
_LEAST_STRIPE = 1024  # rows
_SCALE_SEPARATION = 3.0  # between a zero row's scale and the next, times √(degrees of freedom): two deviations of χ²
_LARGEST_DIVERGENCE = 0.999  # which keeps I − J invertible


class Denoised(NamedTuple):
    scores: NDArray
    probabilities: NDArray
    noise: float  # the variance of an entry of H − X
    divergence: float  # the mean slope of the denoiser


class OrthogonalAMP:
    """With V = 0 at first, and D the shortest step from V to the constraint:

        H = V + D/δ;   S = DᵀD·(1 − δ)/(δ·n);   X = η(H; S);   V ← (X − HJ)(I − J)⁻¹

    Unlike the paper's AMP this needs no Gaussian A, only a frame.
    """

    most_iterations = 500

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.Vt = np.zeros((len(frame.Yt), frame.shape[1]), frame.Yt.dtype)
        self.Xt = np.zeros_like(self.Vt)
        self.scores = np.zeros(frame.shape[1])  # each row's q = hᴴS⁻¹h
        self.probabilities = np.zeros(frame.shape[1])  # that each row is not zero
        self.work_left = 1.0  # which stops falling if the run has stalled
        self._size = float(np.linalg.norm(frame.Yt))
        self._started = False

    def step(self) -> float:
        """Returns ‖Y − AV‖/‖Y‖, which estimates the relative error of V."""
        frame = self.frame
        Rt = frame.Yt - frame.forward(self.Vt) if self._started else frame.Yt
        self.scores, self.probabilities, *_ = denoise(frame.back(Rt), self.Vt, self.Xt, frame.shape[0])
        self._started = True
        self.work_left = float(np.linalg.norm(Rt)) / self._size
        return self.work_left


def denoise(Dt: NDArray, Vt: NDArray, Xt: NDArray, n: float, prior: SharedPrior | None = None) -> Denoised:
    """Update V and X in place. Each pass takes a stripe of X's rows at a time, to stay in the cache."""
    B, N = Dt.shape
    parts = real_parts(Dt)
    identity = np.eye(B)
    stripe = max(_LEAST_STRIPE, _STRIPE_ENTRIES // B)

    outer_products = in_stripes(lambda these: _outer(Dt[:, these], Dt[:, these]), N, stripe)
    S = sum(outer_products, 0 * identity) * ((N - n) / n**2)
    W = np.linalg.inv(np.linalg.cholesky(S + (_RIDGE * S.trace().real / B + 1e-30) * identity))
    whitener = (W * np.sqrt(parts)).astype(Dt.dtype)
    Ht = Xt  # H waits where X will be

    def form_H_and_score(these: slice) -> NDArray:
        np.multiply(Dt[:, these], N / n, out=Ht[:, these])
        Ht[:, these] += Vt[:, these]
        return row_squares(whitener @ Ht[:, these])

    scores = np.concatenate(in_stripes(form_H_and_score, N, stripe))
    least_scale = 1 + _SCALE_SEPARATION / np.sqrt(parts * B)
    noise = S.trace().real / B
    c, slope, probabilities = (
        prior.shrinkage(scores, parts * B, noise) if prior else learnt_shrinkage(scores, parts * B, least_scale)
    )

    def slopes(these: slice) -> NDArray:
        return _outer(Ht[:, these], whitener @ Ht[:, these] * slope[these])

    J = c.mean(dtype=float) * identity + 2 * np.sqrt(parts) / N * sum(in_stripes(slopes, N, stripe)) @ W
    divergence = max(J.trace().real / B, 1e-9)
    gain = DAMPING * np.linalg.inv(identity - J * min(1, _LARGEST_DIVERGENCE / divergence))

    def update(these: slice) -> None:
        H = Ht[:, these]
        V = Vt[:, these]
        V *= 1 - DAMPING
        V += DAMPING * H
        V += gain.astype(H.dtype) @ (H * (c[these] - 1))  # (I − J)⁻¹(X − JH) = H + (I − J)⁻¹(X − H)
        H *= c[these]

    in_stripes(update, N, stripe)
    return Denoised(scores, probabilities, noise, min(divergence, _LARGEST_DIVERGENCE))


def _outer(Pt: NDArray, Qt: NDArray) -> NDArray:
    """Pt·Qtᴴ by `dot`: for so small a result, `@` keeps the interpreter lock."""
    return np.dot(np.ascontiguousarray(Pt), np.ascontiguousarray(Qt).conj().T)
