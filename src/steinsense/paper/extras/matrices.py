"""The trials behind figures/matrices.pdf: each method through each kind of matrix."""

from pathlib import Path

from steinsense.experiments.experiment import Experiment
from steinsense.experiments.matrices import MATRICES
from steinsense.experiments.sweep.design import Design
from steinsense.experiments.sweep.run import Entry, Sweep, run_sweeps

_METHODS = ("steinsense", "softsense", "convex", "auto")
_B = 10
_SPARSITY = 0.2
_UNDERSAMPLING = 0.5  # above every method's transition for a Gaussian matrix, the highest of which is at 0.39


def measure_matrices(N: int, trials: int, seed: int, journals: Path) -> list[Sweep]:
    design = Design("fixed", trials, undersamplings=[_UNDERSAMPLING])
    sweeps = []
    for method in _METHODS:
        for matrix in (name for name, kind in MATRICES.items() if not (kind.is_complex or kind.is_operator)):
            entry = Entry(Experiment(method, N, _B, matrix=matrix, root_seed=seed))
            sweeps += run_sweeps([entry], design, [(_SPARSITY, 0)], journals)
    return sweeps
