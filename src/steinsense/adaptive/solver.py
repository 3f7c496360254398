"""`method="auto"`: the exact search and the model, in the order that wastes least. Vectors are rows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..sensing.dense import Dense
from ..sensing.forms import Sensing, is_cheap_to_factor
from ..sensing.frames import row_squares
from .diagnosis import Diagnosis, diagnose
from .exact.search import ExactSearch
from .model.fit import Known, Model, fit_model
from .model.problem import PARALLEL, Problem, squared
from .model.rotated import shows_noise
from .model.sureness import Sureness, sureness
from .progress import Outcome, Progress
from .weighting import Weighting

# The share of a residual that goes into X where nothing tells it from noise. It loses little whether the residual is
# all small rows, or half of it is noise.
_BENEFIT_OF_THE_DOUBT = 0.8
_NEGLIGIBLE = 0.05  # of the squared error of all the clear rows


@dataclass(frozen=True)
class Answer:
    status: str
    Xt: NDArray
    support: NDArray | None = None  # None for the rows that are not zero
    noise: NDArray | float = np.nan  # each column's level
    variances: NDArray | None = None
    fault: str = ""
    sureness: Sureness | None = None
    outliers: NDArray | None = None  # B×n
    intercepts: NDArray | None = None  # None for those that fit best under the user's weighting


def solve(A: Sensing, Yt: NDArray, known: Known, precision: DTypeLike, progress: Progress, tol: float | None) -> Answer:
    weighting, has_gaps = known.weighting, bool(known.gaps.any())
    white, problem = weighting.forward(Yt), known.problem(A, weighting)
    exact_A, exact_Yt = _without_offsets(A, Yt, weighting.offsets)
    nothing = np.zeros((len(Yt), A.shape[1]), Yt.dtype)
    if np.linalg.norm(exact_Yt) <= 4 * np.finfo(precision).eps * np.linalg.norm(Yt):
        return Answer("exact", nothing)
    if (weighting.lost or weighting.weights is not None) and not (problem.squares.any() and white.any()):
        fault = "nothing of A or of Y is left once the intercept and the noise's null space are taken out; X is zero"
        return Answer("inexact", nothing, noise=float(np.std(exact_Yt)), fault=fault)

    search, outcome = ExactSearch(exact_A, exact_Yt, precision, progress, tol, known.nonnegative), None
    if known.start is not None and not has_gaps:
        outcome = search.try_rows(known.start.rows)
    may_be_exact = not has_gaps and (known.start is None or known.start.may_be_exact)
    if may_be_exact and (tol is not None or (not known.noise and problem.coherence < PARALLEL)):
        outcome = outcome or search.quick()
    if outcome or search.doubtful is not None:
        return _found(search, outcome or search.quick() or search.thorough())

    model = fit_model(A, Yt, known, problem, progress)
    if progress.ended:
        return Answer(*progress.ended)
    diagnosis, scores = diagnose(model), known.groups.means(row_squares(model.fit.Xt) * model.problem.squares)
    if has_gaps:
        outcome = _exact_with_gaps(A, Yt, known, precision, scores, diagnosis)
        return Answer(*outcome) if outcome else _estimate(A, model, diagnosis, known.gaps)
    if not diagnosis.is_noisy:
        outcome = search.quick() or search.try_scores(scores, len(diagnosis.support))
        if problem.coherence < PARALLEL or model.fit.df_share > 0.5 or not diagnosis.fault:
            outcome = outcome or search.thorough()
    if outcome or search.doubtful is not None:
        return _found(search, outcome)
    if search.least_squares is not None and _is_noiseless(problem, white, diagnosis):
        return Answer("determined", search.least_squares)
    return _estimate(A, model, diagnosis, known.gaps)


def _found(search: ExactSearch, outcome: Outcome | None) -> Answer:
    if outcome and (search.doubtful is None or outcome.status in ("exact", "stopped")):
        return Answer(*outcome)
    assert search.doubtful is not None
    return Answer("ambiguous", search.doubtful)


def _exact_with_gaps(
    A: Sensing, Yt: NDArray, known: Known, precision: DTypeLike, scores: NDArray, diagnosis: Diagnosis
) -> Outcome | None:
    """Each column must be explained by its own measurements, and is certified on them."""
    Xt, status, offsets = np.zeros((len(Yt), A.shape[1]), Yt.dtype), "exact", known.weighting.offsets
    for b, seen in enumerate(~known.gaps):
        rows = np.flatnonzero(seen)
        part, yt = _without_offsets(A.rows(rows), Yt[[b]][:, rows], None if offsets is None else offsets[:, rows])
        if yt.any():
            search = ExactSearch(part, yt, precision, Progress(), None, known.nonnegative)
            outcome = search.try_rows(diagnosis.support) or search.try_scores(scores, len(diagnosis.support))
            if not diagnosis.is_noisy:
                outcome = outcome or search.quick()
            if outcome is None and search.doubtful is None:
                return None
            answer = _found(search, outcome)
            Xt[b], status = answer.Xt[0], status if answer.status == "exact" else answer.status
    return Outcome(status, Xt) if np.count_nonzero(Xt.any(axis=0)) < A.shape[0] else None


def _estimate(A: Sensing, model: Model, diagnosis: Diagnosis, gaps: NDArray) -> Answer:
    problem, fit, white = model.problem, model.fit, model.weighted
    Xt, scales = fit.Xt, model.noise.columns.scales[:, 0] * white.any(axis=1)
    if diagnosis.is_undecidable and problem.noise is None:
        Xt = Xt + _BENEFIT_OF_THE_DOUBT * _step_towards(problem.A, white - problem.A.forward(Xt))
    if not diagnosis.fault:
        Xt = _sparse(model, white, diagnosis)
    return Answer(
        "inexact" if diagnosis.fault else "noisy", Xt, diagnosis.support, fit.noise * scales, fit.variances,
        diagnosis.fault, sureness(problem.groups, fit), None if model.weighting.mixes else model.noise.outliers & ~gaps,
        model.weighting.intercepts(model.Yt - A.forward(Xt)),
    )  # fmt: skip


def _step_towards(A: Sensing, Rt: NDArray) -> NDArray:
    """The best step along AᴴR towards explaining R. With orthonormal rows it is the shortest that explains all."""
    step = A.adjoint(Rt)
    image = A.forward(step)
    return step * (np.vdot(image, Rt).real / max(squared(image).sum(), 1e-300))


def _without_offsets(A: Sensing, Yt: NDArray, offsets: NDArray | None) -> tuple[Sensing, NDArray]:
    """By differences where it can: they keep whole numbers whole, which the certificate must know."""
    if offsets is not None and len(offsets) == 1 and isinstance(A, Dense):
        return Dense(A.matrix[1:] - A.matrix[:1]), Yt[:, 1:] - Yt[:, :1]
    centring = Weighting(None, offsets)
    return centring.applied_to(A), centring.forward(Yt)


def _is_noiseless(problem: Problem, Yt: NDArray, diagnosis: Diagnosis) -> bool:
    """A square A explains any Y. Its solution stands unless something speaks for noise."""
    if problem.noise is not None:
        return problem.noise == 0
    if diagnosis.is_noisy:
        return False
    A = problem.A
    return not (isinstance(A, Dense) and is_cheap_to_factor(A) and shows_noise(A.matrix, Yt, problem.lost))


def _sparse(model: Model, Yt: NDArray, diagnosis: Diagnosis) -> NDArray:
    """A posterior mean has no zeros. Rows outside the support become zero if that costs next to nothing.

    Without a gap they stay: some of them are weak rows of X, and their order is worth having.
    """
    fit, A = model.fit, model.problem.A
    if fit.variances is None or not diagnosis.has_gap:
        return fit.Xt
    sizes, doubts = row_squares(fit.Xt), fit.variances.sum(axis=0)
    is_small = sizes < (np.inf if diagnosis.clean_noise else 0.1 * np.median(doubts[diagnosis.support]))
    is_small[diagnosis.support] = False
    for effect in fit.effects:
        is_small[effect.rows] = False
    Xt, noise = fit.Xt * ~is_small, diagnosis.clean_noise or fit.noise
    is_cheap = diagnosis.clean_noise or sizes[is_small].sum() < _NEGLIGIBLE * doubts[diagnosis.support].sum()
    return Xt if is_cheap and np.mean(squared(Yt - A.forward(Xt))) < 1.1 * noise**2 else fit.Xt
