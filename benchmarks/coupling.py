"""Exact recovery through `CoupledDCT`, beside `SubsampledDCT`."""

import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steinsense import recover
from steinsense.data.packaged import packaged_data
from steinsense.data.signals import GTEX, built_in_signal, synthetic
from steinsense.kernels.threads import single_threaded_blas
from steinsense.operators import CoupledDCT, SubsampledDCT

from .common import heading, row

_N = 65_536
_TARGETS = {1: (0.17, 0.145, 0.14), 2: (0.15, 0.13), 3: (0.135, 0.12)}  # undersamplings at sparsity 0.1, for each B


def _rows_of(name: str) -> Callable[..., NDArray]:
    """Drawn with replacement from the largest tenth of real rows, since no real table here has enough."""
    signal = built_in_signal(name)
    assert signal is not None
    data = packaged_data(signal)
    assert data is not None

    def draw(rng: np.random.Generator, k: int, B: int) -> NDArray:
        table = data.values[:, :B]
        return rng.choice(table[np.argsort(-np.linalg.norm(table, axis=1))[: len(table) // 10]], k)

    return draw


def _trial(operator: Any, N: int, B: int, sparsity: float, delta: float, signal: Any, snr: float, seed: int) -> Any:
    rng = np.random.default_rng([2027, seed])
    X = synthetic(signal, rng, N, B, round(sparsity * N))
    A = operator(round(delta * N), N, seed)
    Y = A @ X
    Y += Y.std() * 10 ** (-snr / 20) * rng.standard_normal(Y.shape)
    start = time.process_time()
    result = recover(A, Y)
    return result.exact, np.linalg.norm(result.X - X) / np.linalg.norm(X), time.process_time() - start


def _row(
    N: int, B: int, sparsity: float, delta: float, draws: int, signal: str = "normal", snr: float = np.inf
) -> None:
    drawn = _rows_of(signal) if signal.startswith(("indian", "rnaseq")) else signal
    cells = []
    for operator, count in ((CoupledDCT, draws), (SubsampledDCT, min(draws, 2))):
        exact, errors, seconds = zip(
            *(_trial(operator, N, B, sparsity, delta, drawn, snr, seed) for seed in range(count)), strict=True
        )
        cells += [f"{sum(exact)} of {count}", f"{np.median(errors):.2g}", f"{max(seconds):.1f}"]
    row(signal + (f" at {snr:g} dB" if snr < np.inf else ""), f"{N:,}", B, sparsity, delta, *cells)


def targets() -> None:
    for B, undersamplings in _TARGETS.items():
        for delta in undersamplings:
            _row(_N, B, 0.1, delta, 10)


def others() -> None:
    for sparsity, delta in ((0.02, 0.04), (0.3, 0.39), (0.5, 0.6)):
        _row(_N, 1, sparsity, delta, 3)
    for signal in ("half_signs", "poisson2", "indian_pines_band2_subband0", GTEX):
        for B, delta in ((1, 0.17), (3, 0.135)):
            _row(_N, B, 0.1, delta, 2, signal)
    _row(_N // 2, 10, 0.1, 0.115, 1)
    for delta, snr in ((0.17, 40), (0.25, 20), (0.4, 10), (0.105, np.inf)):
        _row(_N // 2, 2, 0.1, delta, 1, snr=snr)


def million() -> None:
    _row(10**6, 1, 0.1, 0.15, 1)


def main() -> None:
    parts = {part.__name__: part for part in (targets, others, million)}
    columns = [f"{operator}: {what}" for operator in ("Coupled", "Plain") for what in ("exact", "error", "seconds")]
    heading("The error is the median, and the time the longest", "Signal", "N", "B", "Sparsity", "n/N", *columns)
    warnings.simplefilter("ignore")
    recover(A := CoupledDCT(3000, 10_000), A @ np.eye(10_000, 1))  # which loads the compiled code
    with single_threaded_blas:
        for name in sys.argv[1:] or parts:
            parts[name]()


if __name__ == "__main__":
    main()
