"""Running one trial: draw its problem, give it to the method, and compare the answer with the true X."""

import time

import numpy as np
from numpy.typing import NDArray

from steinsense.experiments.experiment import Experiment, Outcome, Trial
from steinsense.experiments.methods import AUTHORS_CUTOFF, Task
from steinsense.experiments.user.calls import call_method
from steinsense.experiments.user.supplied import NOTHING_SUPPLIED, Supplied
from steinsense.kernels.portable import norm
from steinsense.solvers.iterate import iterate
from steinsense.solvers.vector_amp import VectorAMP

from .problem import TrialProblem, draw_problem
from .stopping import StoppingRule

_NEAR_THE_GOAL = 1.01  # times the goal: from here on an iterate's error is worked out in double precision


def run_trial(experiment: Experiment, trial: Trial, supplied: Supplied = NOTHING_SUPPLIED) -> Outcome:
    return timed_trial(experiment, trial, supplied)[0]


def timed_trial(experiment: Experiment, trial: Trial, supplied: Supplied) -> tuple[Outcome, float]:
    """The trial's outcome, and the seconds that its method took."""
    problem = draw_problem(experiment, trial, supplied)
    if supplied.method:
        estimate, seconds = call_method(supplied.method, problem.A.dense(), problem.Y, experiment, trial)
        return _outcome(estimate, problem.X, 0, "returned"), round(seconds, 6)

    started = time.perf_counter()
    task = task_of(experiment, trial, problem)
    if solve := experiment.algorithm.solve:
        result = solve(task)
        outcome = _outcome(result.X, problem.X, result.iterations, result.status)
    else:
        outcome = _iterate_until_decided(experiment, task, problem.X)
    return outcome, round(time.perf_counter() - started, 6)


def task_of(experiment: Experiment, trial: Trial, problem: TrialProblem) -> Task:
    return Task(
        A=problem.A,
        Y=problem.Y,
        B=experiment.B,
        sparsity=trial.k / experiment.N,
        cutoff=AUTHORS_CUTOFF if experiment.cutoff == "absolute" else None,
    )


def _iterate_until_decided(experiment: Experiment, task: Task, X: NDArray) -> Outcome:
    """Run one of the paper's methods, and stop it as soon as its error against X decides the trial."""
    method = experiment.algorithm
    assert method.start is not None
    solver = method.start(task)
    may_give_up = method.is_amp and experiment.early_stopping
    rule = StoppingRule(experiment.tolerance / method.error_margin, experiment.max_iter if may_give_up else None)
    size = norm(X)
    quick_distance = solver.distance_from(X) if isinstance(solver, VectorAMP) else None

    def is_decided() -> bool:
        error = quick_distance() / size if quick_distance else 0.0
        # The quick figure is in single precision, and the verdict must agree with the error that is recorded.
        if error < _NEAR_THE_GOAL * rule.goal:
            error = norm(solver.estimate() - X) / size
        return rule.should_stop(error)

    with np.errstate(all="ignore"):  # a run that diverges is an outcome, not a fault
        status, history = iterate(solver, experiment.max_iter, method.duality_gap, is_decided)
        return _outcome(solver.estimate(), X, len(history), rule.verdict or status)


def _outcome(estimate: NDArray, X: NDArray, iterations: int, stopped: str) -> Outcome:
    with np.errstate(all="ignore"):
        error = norm(np.abs(estimate - X)) / norm(X)
    return Outcome(float(f"{error:.6g}") if np.isfinite(error) else np.inf, iterations, stopped)
