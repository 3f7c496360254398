"""Orthogonal AMP with a matrix Onsager term and a learnt denoiser. Vectors are rows: Ht is B×N."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._frames import Frame, row_squares
from ._prior import posterior

_DAMPING = 0.75
_RIDGE = 1e-3
_GAP = 3.0  # between a zero row's scale and the next: about two standard deviations of χ²


class OrthogonalAMP:
    """With V = 0 at first, and D the shortest step from V to the constraint:

        H = V + D/δ;   S = DᵀD·(1 − δ)/(δ·n);   X = η(H; S);   V ← (X − HJ)(I − J)⁻¹

    Unlike the paper's AMP this needs no Gaussian A, only a frame. Each group of columns is denoised by itself.
    """

    def __init__(self, frame: Frame, groups: Sequence[slice] = (slice(None),)) -> None:
        self.frame, self.groups = frame, groups
        self.Vt = np.zeros((len(frame.Yt), frame.shape[1]), frame.Yt.dtype)
        self.Xt = np.zeros_like(self.Vt)
        self.q = self.chance = np.zeros(frame.shape[1])
        self._size = float(np.linalg.norm(frame.Yt))
        self._started = False

    def step(self) -> float:
        """Returns ‖Y − AV‖/‖Y‖, which estimates the relative error of V."""
        frame, (n, N) = self.frame, self.frame.shape
        Rt = frame.Yt - frame.forward(self.Vt) if self._started else frame.Yt
        Dt = frame.back(Rt)
        for group in self.groups:
            S = (Dt[group] @ Dt[group].conj().T).astype(np.result_type(Dt, float)) * ((N - n) / n**2)
            Ht = Dt[group] * (N / n)
            Ht += self.Vt[group]
            self._denoise(group, Ht, S)
        self._started = True
        self.misfits = np.sqrt(row_squares(Rt.T))  # column by column
        return float(np.linalg.norm(self.misfits)) / self._size

    def _denoise(self, group: slice, Ht: NDArray, S: NDArray) -> None:
        (B, N), parts = Ht.shape, 2 if np.iscomplexobj(Ht) else 1
        identity = np.eye(B)
        # A ridge, because directions converge at different speeds and the fastest would take over q.
        W = np.linalg.inv(np.linalg.cholesky(S + (_RIDGE * S.trace().real / B + 1e-30) * identity))
        Ut = (W * np.sqrt(parts)).astype(Ht.dtype) @ Ht
        self.q = row_squares(Ut)
        c, slope, self.chance = posterior(self.q, parts * B, 1 + _GAP / np.sqrt(parts * B))
        np.multiply(Ht, c, out=self.Xt[group])
        Ut *= slope
        J = c.mean(dtype=float) * identity + 2 * np.sqrt(parts) / N * (Ht @ Ut.conj().T) @ W
        gain = _DAMPING * np.linalg.inv(identity - J * min(1, 0.999 / max(J.trace().real / B, 1e-9)))
        # (I − J)⁻¹(X − JH) = H + (I − J)⁻¹(X − H)
        np.subtract(self.Xt[group], Ht, out=Ut)
        Ht *= _DAMPING
        Ht += gain.astype(Ht.dtype) @ Ut
        self.Vt[group] *= 1 - _DAMPING
        self.Vt[group] += Ht
