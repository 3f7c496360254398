"""Running one trial: give its problem to the method, and compare the answer with the true X."""

import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.amp import AMPMethod
from steinsense.experiments.experiment import Experiment, Finished, Outcome, Trial
from steinsense.experiments.methods import AUTHORS_CUTOFF, Task
from steinsense.experiments.user.calls import call_measure, call_method, raised, seed_global_generators
from steinsense.experiments.user.supplied import NOTHING_SUPPLIED, Supplied
from steinsense.kernels.packed import PackedMatrix
from steinsense.kernels.portable import norm
from steinsense.recovery.inputs import Stopping
from steinsense.solvers.iterate import DEFAULT_TOL, STALL_MARGIN, Solver, iterate
from steinsense.solvers.vector_amp import VectorAMP

from .problem import TrialProblem, draw_problem, times
from .stopping import StoppingRule

# An absolute cut-off acts only close to X, so a run that was stopped at the tolerance would not meet it. The paper does
# not say when a good run stops. We go one digit further, as for convex recovery.
_MARGIN_UNDER_A_CUTOFF = 10
_NEAR_THE_GOAL = 1.01  # times the goal: from here on an iterate's error is worked out in double precision


class _Answer(NamedTuple):
    estimate: NDArray
    iterations: int
    stopped: str


def run_trial(experiment: Experiment, trial: Trial, supplied: Supplied = NOTHING_SUPPLIED) -> Outcome:
    return finish_trial(experiment, trial, supplied, draw_problem(experiment, trial, supplied)).outcome


def finish_trial(experiment: Experiment, trial: Trial, supplied: Supplied, problem: TrialProblem) -> Finished:
    if supplied.method or supplied.success or supplied.metrics:
        seed_global_generators(experiment.seed(trial))
    if denoiser := supplied.denoiser_at(trial.k / experiment.N):
        started = time.perf_counter()
        answer = _run_denoiser(experiment, trial, problem, denoiser)
        seconds = time.perf_counter() - started
    elif supplied.method:
        known = {"sparsity": trial.k / experiment.N, "noise": problem.noise_sd}
        estimate, seconds = call_method(supplied.method, problem.plain_A(), problem.Y, known, experiment, trial)
        answer = _Answer(estimate, 0, "returned")
    else:
        started = time.perf_counter()
        answer = _run_built_in(experiment, trial, problem)
        seconds = time.perf_counter() - started

    with np.errstate(all="ignore"):
        error = norm(np.abs(answer.estimate - problem.X)) / norm(problem.X)
    outcome = Outcome(float(f"{error:.6g}") if np.isfinite(error) else np.inf, answer.iterations, answer.stopped)
    return Finished(outcome, round(seconds, 6), _measures(experiment, trial, supplied, answer.estimate, problem.X))


def task_of(experiment: Experiment, trial: Trial, problem: TrialProblem) -> Task:
    return Task(
        A=problem.A,
        Y=problem.Y,
        B=experiment.B,
        sparsity=trial.k / experiment.N,
        cutoff=AUTHORS_CUTOFF if experiment.cutoff == "absolute" else None,
    )


def _run_built_in(experiment: Experiment, trial: Trial, problem: TrialProblem) -> _Answer:
    method = experiment.algorithm
    if not problem.is_real_matrix and method.is_general:
        from steinsense.recovery.recover import recover_quietly  # on first use, since it is slow to import

        stopping = Stopping(tol=method.duality_gap or None)
        result, _ = recover_quietly(problem.plain_A(), problem.Y, method.name, stopping=stopping)
        return _Answer(result.X, result.iterations, result.status)
    task = task_of(experiment, trial, _with_a_real_matrix(experiment, problem))
    if method.solve:
        result = method.solve(task)
        return _Answer(result.X, result.iterations, result.status)
    assert method.start is not None
    return _iterate(experiment, method.start(task), problem.X)


def _run_denoiser(experiment: Experiment, trial: Trial, problem: TrialProblem, method: AMPMethod) -> _Answer:
    problem = _with_a_real_matrix(experiment, problem)
    try:
        return _iterate(experiment, method.start(problem.A, problem.Y), problem.X)
    except (Exception, SystemExit) as error:
        name = experiment.algorithm.label
        raise ValueError(f"The method {name} {raised(error)}, in {experiment.trial_name(trial)}.") from error


def _with_a_real_matrix(experiment: Experiment, problem: TrialProblem) -> TrialProblem:
    if np.iscomplexobj(problem.Y):
        raise ValueError(f"{experiment.method} is defined for real problems; use convex or auto for complex ones")
    if problem.is_real_matrix:
        return problem
    return problem._replace(A=PackedMatrix.of(times(problem.A, np.eye(experiment.unknowns)), experiment.precision))


def _iterate(experiment: Experiment, solver: Solver, X: NDArray) -> _Answer:
    with np.errstate(all="ignore"):  # a run that diverges is an outcome, not a fault
        return (
            _iterate_blindly(experiment, solver) if experiment.blind else _iterate_until_decided(experiment, solver, X)
        )


def _iterate_blindly(experiment: Experiment, solver: Solver) -> _Answer:
    """With the limits that `recover` has."""
    tol = experiment.algorithm.duality_gap or DEFAULT_TOL[np.finfo(experiment.precision).bits]
    status, history = iterate(solver, experiment.max_iter, tol, stall_level=STALL_MARGIN * tol)
    return _Answer(solver.estimate(), len(history), status)


def _iterate_until_decided(experiment: Experiment, solver: Solver, X: NDArray) -> _Answer:
    """Stop as soon as the error against X decides the trial."""
    method = experiment.algorithm
    may_give_up = method.is_amp and experiment.early_stopping
    margin = _MARGIN_UNDER_A_CUTOFF if experiment.cutoff == "absolute" else method.error_margin
    rule = StoppingRule(experiment.tolerance / margin, experiment.max_iter if may_give_up else None)
    size = norm(X)
    quick_distance = solver.distance_from(X) if isinstance(solver, VectorAMP) else None

    def is_decided() -> bool:
        error = quick_distance() / size if quick_distance else 0.0
        # The quick figure is in single precision, and the verdict must agree with the error that is recorded.
        if error < _NEAR_THE_GOAL * rule.goal:
            error = norm(solver.estimate() - X) / size
        return rule.should_stop(error)

    status, history = iterate(solver, experiment.max_iter, method.duality_gap, is_decided)
    return _Answer(solver.estimate(), len(history), rule.verdict or status)


def _measures(
    experiment: Experiment, trial: Trial, supplied: Supplied, estimate: NDArray, X: NDArray
) -> dict[str, float]:
    functions = dict(supplied.metrics)
    if experiment.criterion != "error":
        functions["success"] = supplied.success or has_the_support
    return {name: call_measure(name, function, estimate, X, experiment, trial) for name, function in functions.items()}


def has_the_support(estimate: NDArray, X: NDArray) -> bool:
    """Whether every true row of the estimate is larger than every other."""
    sizes = np.linalg.norm(estimate, axis=1)
    is_true = X.any(axis=1)
    return bool(sizes[is_true].min() > sizes[~is_true].max(initial=0))
