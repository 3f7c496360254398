"""The numbers behind figures/state_evolution.pdf: AMP's error at each iteration, observed and predicted."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from steinsense import amp
from steinsense.data.signals import synthetic
from steinsense.experiments.experiment import TABLE_FORMAT, Experiment, Trial
from steinsense.experiments.methods import METHODS
from steinsense.experiments.trial.problem import draw_problem
from steinsense.experiments.trial.run import task_of
from steinsense.theory.evolution import error_moments

_CASES = (("steinsense", "normal"), ("steinsense", "abs_normal"), ("array_james_stein", "abs_normal"))
_B = 10
_SPARSITY = 0.3
_UNDERSAMPLING = 0.47  # well above the transition, which is at 0.39
_RUNS = 9
_ITERATIONS = 30
_ROWS_FOR_THEORY = 10  # times N, so that the prediction's Monte Carlo error is the smaller one


def measure_evolution(N: int, seed: int) -> pd.DataFrame:
    """The mean squared error along the direction (1, ..., 1) and across it. N is the number of columns of A."""
    along = np.full((_B, _B), 1 / _B)
    directions = {"along": along, "across": (np.eye(_B) - along) / (_B - 1)}
    tables = []
    for method, signal in _CASES:
        rows = N // _B if METHODS[method].is_array_sensing else N
        experiment = Experiment(method, rows, _B, signal, root_seed=seed)
        observed = np.array([_observed_moments(experiment, run) for run in range(_RUNS)])
        predicted = _predicted_moments(signal, _ROWS_FOR_THEORY * N, seed)
        for direction, weights in directions.items():
            low, median, high = np.percentile(np.tensordot(observed, weights), [25, 50, 75], axis=0)
            table = {
                "method": method,
                "signal": signal,
                "N": experiment.N,
                "B": _B,
                "sparsity": _SPARSITY,
                "delta": _UNDERSAMPLING,
                "runs": _RUNS,
                "direction": direction,
                "iteration": np.arange(_ITERATIONS + 1),
                "format": TABLE_FORMAT,
                "observed_low": low,
                "observed": median,
                "observed_high": high,
                **{kind: np.tensordot(moments, weights) for kind, moments in predicted.items()},
            }
            tables.append(pd.DataFrame(table))
    return pd.concat(tables)


def _observed_moments(experiment: Experiment, replicate: int) -> list[NDArray]:
    """The B×B second moment of a row's error, before each iteration and after the last."""
    trial = Trial(experiment.nonzero_rows(_SPARSITY), round(_UNDERSAMPLING * experiment.unknowns), replicate)
    problem = draw_problem(experiment, trial)
    assert experiment.algorithm.start is not None
    solver = experiment.algorithm.start(task_of(experiment, trial, problem))
    moments = []
    for _ in range(_ITERATIONS + 1):
        error = solver.estimate() - problem.X
        moments.append(error.T @ error / experiment.N)
        solver.step()
    return moments


def _predicted_moments(signal: str, rows: int, seed: int) -> dict[str, NDArray]:
    X = synthetic(signal, np.random.default_rng(seed), rows, _B, round(rows * _SPARSITY))
    return {
        kind: error_moments(X, amp.james_stein(), _UNDERSAMPLING, _ITERATIONS, matricial=kind == "matricial", seed=seed)
        for kind in ("matricial", "scalar")
    }
