"""Orthogonal AMP with a matrix Onsager term and a learnt denoiser. Vectors are rows: Ht is B×N."""

import numpy as np
from numpy.typing import NDArray

from ...kernels.threads import in_stripes
from ...sensing.frames import Frame, row_squares
from .shrinkage import posterior

_DAMPING = 0.75
_RIDGE = 1e-3
_STRIPE_ENTRIES = 2**18
_GAP = 3.0  # between a zero row's scale and the next: about two standard deviations of χ²


class OrthogonalAMP:
    """With V = 0 at first, and D the shortest step from V to the constraint:

        H = V + D/δ;   S = DᵀD·(1 − δ)/(δ·n);   X = η(H; S);   V ← (X − HJ)(I − J)⁻¹

    Unlike the paper's AMP this needs no Gaussian A, only a frame.
    """

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.Vt = np.zeros((len(frame.Yt), frame.shape[1]), frame.Yt.dtype)
        self.Xt = np.zeros_like(self.Vt)
        self.q = self.chance = np.zeros(frame.shape[1])
        self._size = float(np.linalg.norm(frame.Yt))
        self._started = False

    def step(self) -> float:
        """Returns ‖Y − AV‖/‖Y‖, which estimates the relative error of V."""
        frame = self.frame
        Rt = frame.Yt - frame.forward(self.Vt) if self._started else frame.Yt
        self._denoise(frame.back(Rt), self.Vt, self.Xt)
        self._started = True
        return float(np.linalg.norm(Rt)) / self._size

    def _denoise(self, Dt: NDArray, Vt: NDArray, Xt: NDArray) -> None:
        """Update V and X in place. Each pass takes a stripe of X's rows at a time, to stay in the cache."""
        (n, N), B, parts = self.frame.shape, len(Dt), 2 if np.iscomplexobj(Dt) else 1
        identity, width = np.eye(B), max(1024, _STRIPE_ENTRIES // B)

        S = sum(in_stripes(lambda these: _outer(Dt[:, these], Dt[:, these]), N, width), 0 * identity) * ((N - n) / n**2)
        # A ridge, because directions converge at different speeds and the fastest would take over q.
        W = np.linalg.inv(np.linalg.cholesky(S + (_RIDGE * S.trace().real / B + 1e-30) * identity))
        whitener, Ht = (W * np.sqrt(parts)).astype(Dt.dtype), Xt  # H waits where X will be

        def measure(these: slice) -> NDArray:
            np.multiply(Dt[:, these], N / n, out=Ht[:, these])
            Ht[:, these] += Vt[:, these]
            return row_squares(whitener @ Ht[:, these])

        self.q = np.concatenate(in_stripes(measure, N, width))
        c, slope, self.chance = posterior(self.q, parts * B, 1 + _GAP / np.sqrt(parts * B))

        def slopes(these: slice) -> NDArray:
            return _outer(Ht[:, these], whitener @ Ht[:, these] * slope[these])

        J = c.mean(dtype=float) * identity + 2 * np.sqrt(parts) / N * sum(in_stripes(slopes, N, width)) @ W
        gain = _DAMPING * np.linalg.inv(identity - J * min(1, 0.999 / max(J.trace().real / B, 1e-9)))

        def update(these: slice) -> None:
            H, V = Ht[:, these], Vt[:, these]
            V *= 1 - _DAMPING
            V += _DAMPING * H
            V += gain.astype(H.dtype) @ (H * (c[these] - 1))  # (I − J)⁻¹(X − JH) = H + (I − J)⁻¹(X − H)
            H *= c[these]

        in_stripes(update, N, width)


def _outer(Pt: NDArray, Qt: NDArray) -> NDArray:
    """Pt·Qtᴴ by `dot`: for so small a result, `@` keeps the interpreter lock."""
    return np.dot(np.ascontiguousarray(Pt), np.ascontiguousarray(Qt).conj().T)
