"""The trials behind figures/coupling.pdf: exact recovery with and without spatial coupling."""

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray

from steinsense.adaptive.exact.coupled_amp import CoupledAMP
from steinsense.data.signals import synthetic
from steinsense.experiments.experiment import TABLE_FORMAT
from steinsense.operators import CoupledDCT, SubsampledDCT
from steinsense.recovery.auto import recover_if_sparse
from steinsense.recovery.inputs import Stopping
from steinsense.studies.comparison import compare

COUPLED = "auto through CoupledDCT"
PLAIN = "auto through SubsampledDCT"

_SPARSITY = 0.2
_WIDTHS = (1, 2, 3)
_GRID = (0.21, 0.39)  # from just above the diagonal to above the plain transition at B = 1
_WAVE_N = 30_000
_WAVE_UNDERSAMPLING = 0.29
_WAVE_ERROR = 1e-4  # at which it ends


def _exact_search(A: SubsampledDCT, Y: NDArray) -> NDArray:
    """Where `auto` finds no exact answer, its estimate would fail too."""
    found = recover_if_sparse(A, Y, Stopping())
    return found[0].X if found else np.zeros((A.shape[1], Y.shape[1]))


def _plain(rng: Generator, n: int, N: int) -> SubsampledDCT:
    return SubsampledDCT(n, N, int(rng.integers(2**32)))


def measure_transitions(N: int, trials: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The trials, on a fixed grid, and their transitions."""
    grid = np.linspace(*_GRID, trials).round(4).tolist()
    found = [
        compare(
            {label: _exact_search},
            N,
            _WIDTHS,
            matrix=matrix,
            sparsities=[_SPARSITY],
            undersamplings=grid,
            trials=1,
            seed=seed,
            cores=1,
        )
        for label, matrix in ((COUPLED, "coupled"), (PLAIN, _plain))
    ]
    return pd.concat(each.trials for each in found), pd.concat(each.transitions for each in found)


def measure_wave(seed: int) -> pd.DataFrame:
    """Each block's true relative error after each iteration of one run."""
    X = synthetic("normal", np.random.default_rng(seed), _WAVE_N, 1, round(_SPARSITY * _WAVE_N))
    A = CoupledDCT(round(_WAVE_UNDERSAMPLING * _WAVE_N), _WAVE_N, seed)
    coupling = A._coupling
    assert coupling is not None
    amp = CoupledAMP(coupling, (A @ X).T.astype(np.float32))
    blocks = [coupling.order[rows] for rows in coupling.blocks]
    rows = []
    for iteration in range(1, amp.most_iterations):
        amp.step()
        errors = [np.linalg.norm(amp.Xt.T[each] - X[each]) / np.linalg.norm(X[each]) for each in blocks]
        rows += [(iteration, block, float(f"{error:.2g}")) for block, error in enumerate(errors, 1)]
        if max(errors) < _WAVE_ERROR:
            break
    table = pd.DataFrame(rows, columns=["iteration", "block", "error"])
    return table.assign(N=_WAVE_N, B=1, sparsity=_SPARSITY, delta=_WAVE_UNDERSAMPLING, format=TABLE_FORMAT)
