"""The method "auto": the exact search and the Bayesian model, in the order that wastes least."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import DTypeLike, NDArray

from steinsense.adaptive.model.fit import fit_model
from steinsense.adaptive.model.fitted import Model
from steinsense.sensing.forms import Sensing, measuring_rows

from .answer import Answer
from .arrays import squared
from .calibration import calibrate
from .diagnosis import Diagnosis
from .estimate import posterior_answer
from .exact.search import ExactSearch, Stage
from .model.problem import COLLINEAR, Problem
from .noiseless import noise_shown
from .prior_information import PriorInformation
from .progress import Ending, Progress
from .weighting import without_offsets

_ROUNDING_ERRORS = 4  # a Y that is this many times the machine's epsilon after centring was constant
_MANY_DEGREES_OF_FREEDOM = 0.5  # as a share of the measurements
_NO_SIGN = (
    "X is the least-squares solution. Y shows no noise, but is too short to rule it out; if it has none, give noise=0"
)
_NOTHING_LEFT = "nothing of A or of Y is left once the known terms and the noise's null space are out; X is zero"


def solve(
    A: Sensing, Yt: NDArray, prior: PriorInformation, precision: DTypeLike, progress: Progress, tol: float | None
) -> Answer:
    """Find X from Y = AX + noise."""
    problem = Problem.of(A, prior, prior.weighting)
    centred_A, centred_Yt = without_offsets(A, Yt, prior.weighting.offsets)
    if answer := _answer_without_work(problem, Yt, centred_Yt, prior, precision):
        return answer

    search = ExactSearch(centred_A, centred_Yt, precision, progress, tol, prior.nonnegative)
    if answer := _exact_answer_before_the_model(search, problem, prior, tol):
        return answer

    model = fit_model(A, Yt, prior, problem, progress)
    if progress.ending:
        return Answer(*progress.ending)
    calibrated = calibrate(model, prior)
    model, diagnosis, *_ = calibrated

    if prior.is_missing.any():
        answer = _exact_answer_with_missing_values(A, Yt, prior, precision, model, diagnosis)
    else:
        answer = _exact_answer_after_the_model(search, problem, model, diagnosis)
    answer = answer or posterior_answer(A, Yt, calibrated, prior)
    return _with_least_squares(answer, search, model, diagnosis) if answer.inference else answer


def exact_answer(A: Sensing, Yt: NDArray, precision: DTypeLike, progress: Progress) -> Answer | None:
    """The exact search alone, for a caller with a better estimate than the model's. A must be like a random matrix.

    Convex recovery, the slowest stage, is left out: through such an A it needs more measurements than the others.
    """
    search = ExactSearch(A, Yt, precision, progress, None, False)
    return _answer_of(search, search.run([search.fast_stages, search.slow_stages_without_convex]))


def _answer_without_work(
    problem: Problem, Yt: NDArray, centred_Yt: NDArray, prior: PriorInformation, precision: DTypeLike
) -> Answer | None:
    """X = 0, if the offsets explain Y, or if the weighting leaves nothing to fit."""
    weighting = prior.weighting
    zero = np.zeros((len(Yt), problem.A.shape[1]), Yt.dtype)
    if np.linalg.norm(centred_Yt) <= _ROUNDING_ERRORS * np.finfo(precision).eps * np.linalg.norm(Yt):
        return Answer("exact", zero)
    is_weighted = weighting.offsets is not None or weighting.weights is not None
    if is_weighted and not (problem.column_squares.any() and weighting.forward(Yt).any()):
        return Answer("inexact", zero, noise_sd=float(np.std(centred_Yt)), diagnostic=_NOTHING_LEFT)
    return None


def _exact_answer_before_the_model(
    search: ExactSearch, problem: Problem, prior: PriorInformation, tol: float | None
) -> Answer | None:
    """The fast stages cost less than the model, so they go first unless noise or collinear columns are known."""
    if prior.is_missing.any():
        return None
    stages: list[Stage] = []
    if prior.start is not None:
        stages.append(partial(search.refit_on, prior.start.rows))
    may_be_exact = prior.start is None or prior.start.may_be_exact
    if may_be_exact and (tol is not None or (not prior.noise_sd and problem.coherence < COLLINEAR)):
        stages.append(search.fast_stages)
    ending = search.run(stages)
    if ending is None and search.uncertified is not None:  # so there is no noise, and a sparser X may exist
        ending = search.run([search.fast_stages, search.slow_stages])
    return _answer_of(search, ending)


def _exact_answer_after_the_model(
    search: ExactSearch, problem: Problem, model: Model, diagnosis: Diagnosis
) -> Answer | None:
    if diagnosis.is_surely_noisy:
        return None
    stages: list[Stage] = [search.fast_stages, partial(search.refit_on_best, model.row_scores, len(diagnosis.support))]
    # With collinear columns the slow stages seldom succeed where the model has found no sparse X.
    if problem.coherence < COLLINEAR or model.fit.df_share > _MANY_DEGREES_OF_FREEDOM or not diagnosis.message:
        stages.append(search.slow_stages)
    answer = _answer_of(search, search.run(stages))
    # Without a certificate, over n/2 rows may only be fitting the noise on a few large cells.
    is_crowded = answer and answer.status == "ambiguous" and 2 * answer.Xt.any(axis=0).sum() > search.A.shape[0]
    return None if is_crowded and diagnosis.is_separated and not diagnosis.message else answer


def _exact_answer_with_missing_values(
    A: Sensing, Yt: NDArray, prior: PriorInformation, precision: DTypeLike, model: Model, diagnosis: Diagnosis
) -> Answer | None:
    """Each column must be explained by its own measurements, and is certified on them."""
    Xt = np.zeros((len(Yt), A.shape[1]), Yt.dtype)
    status = "exact"
    offsets = prior.weighting.offsets
    for b, is_measured in enumerate(~prior.is_missing):
        measured = np.flatnonzero(is_measured)
        own_offsets = None if offsets is None else offsets[:, measured]
        own_A, yt = without_offsets(A.rows(measured), Yt[[b]][:, measured], own_offsets)
        if not yt.any():
            continue
        if not measuring_rows(own_A).any():
            return None
        search = ExactSearch(own_A, yt, precision, Progress(), None, prior.nonnegative)
        stages: list[Stage] = [
            partial(search.refit_on, diagnosis.support),
            partial(search.refit_on_best, model.row_scores, len(diagnosis.support)),
        ]
        if not diagnosis.is_surely_noisy:
            stages.append(search.fast_stages)
        answer = _answer_of(search, search.run(stages))
        if answer is None:
            return None
        Xt[b] = answer.Xt[0]
        if answer.status != "exact":
            status = answer.status
    return Answer(status, Xt) if np.count_nonzero(Xt.any(axis=0)) < A.shape[0] else None


def _answer_of(search: ExactSearch, ending: Ending | None) -> Answer | None:
    """An X that explains Y without a certificate is better than one that was merely reached at a limit."""
    if ending and (search.uncertified is None or ending.status in ("exact", "stopped")):
        return Answer(*ending)
    return None if search.uncertified is None else Answer("ambiguous", search.uncertified)


def _with_least_squares(answer: Answer, search: ExactSearch, model: Model, diagnosis: Diagnosis) -> Answer:
    """A square A explains any Y. Its solution replaces the model's answer only on evidence that there is no noise."""
    Xt = search.least_squares
    given = model.problem.noise_sd
    if Xt is None or given:
        return answer
    noise = noise_shown(model, diagnosis, Xt) if given is None else "none"
    if noise == "no sign" and answer.variances is not None:
        variances = answer.variances + squared(Xt - answer.Xt)
        return replace(answer, status="inexact", Xt=Xt, variances=variances, diagnostic=_NO_SIGN, offset_sizes=None)
    return Answer("determined", Xt) if noise == "none" else answer
