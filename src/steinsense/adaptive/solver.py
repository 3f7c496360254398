"""`method="auto"`: the exact search and the model, in the order that wastes least. Vectors are rows."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..sensing.dense import Dense
from ..sensing.forms import Sensing, is_cheap_to_factor
from ..sensing.frames import row_squares
from .diagnosis import Diagnosis, diagnose
from .exact.search import ExactSearch
from .model.dense import shows_noise
from .model.fit import fit
from .model.problem import PARALLEL, Fit, Groups, Problem, squared, step_towards
from .progress import Done, Progress
from .weighting import Weighting

_BENEFIT_OF_THE_DOUBT = 0.6  # the share of a residual that goes into X where nothing tells it from noise
_DUST = 0.1  # of the squared error of a clear row
_NEGLIGIBLE = 0.05  # of that of all the clear rows


@dataclass(frozen=True)
class Known:
    """What the user has said."""

    groups: Groups
    places: NDArray  # each measurement's row in the user's Y
    weighting: Weighting = field(default_factory=Weighting)
    noise: float | None = None  # after weighting
    nonnegative: bool = False


@dataclass(frozen=True)
class Answer:
    status: str
    Xt: NDArray
    support: NDArray | None = None  # None for the rows that are not zero
    noise: float = np.nan
    variances: NDArray | None = None
    fault: str = ""


def solve(A: Sensing, Yt: NDArray, known: Known, precision: DTypeLike, progress: Progress, tol: float | None) -> Answer:
    weighting = known.weighting
    white = weighting.forward(Yt)
    problem = Problem(weighting.applied_to(A), known.groups, known.noise, known.nonnegative, weighting.lost)
    exact_A, exact_Yt = _without_offsets(A, Yt, weighting.offsets)
    nothing = np.zeros((len(Yt), A.shape[1]), Yt.dtype)
    if np.linalg.norm(exact_Yt) <= 4 * np.finfo(precision).eps * np.linalg.norm(Yt):
        return Answer("exact", nothing)
    if (weighting.lost or weighting.weights is not None) and not (problem.squares.any() and white.any()):
        fault = "nothing of A or of Y is left once the intercept and the noise's null space are taken out; X is zero"
        return Answer("inexact", nothing, noise=float(np.std(exact_Yt)), fault=fault)

    search = ExactSearch(exact_A, exact_Yt, precision, progress, tol, known.nonnegative)
    try:
        if tol is not None or (not known.noise and problem.coherence < PARALLEL):
            search.quick()
        if search.doubtful is not None:
            search.thorough()
            return Answer("ambiguous", search.doubtful)

        found, levels = fit(problem, white, progress.tick)
        diagnosis = diagnose(problem, white, found, levels, weighting, known.places)
        if not diagnosis.is_noisy:
            search.quick()
            search.try_scores(known.groups.means(row_squares(found.Xt) * problem.squares), len(diagnosis.support))
            if problem.coherence < PARALLEL or found.spent > 0.5 or not diagnosis.fault:
                search.thorough()
    except Done as done:
        if search.doubtful is None or done.status in ("exact", "stopped"):
            return Answer(done.status, done.Xt)
    if search.doubtful is not None:
        return Answer("ambiguous", search.doubtful)
    if search.least_squares is not None and _is_noiseless(problem, white, diagnosis):
        return Answer("determined", search.least_squares)
    noise = float(np.sqrt(np.mean(levels[levels > 0] ** 2)))
    if diagnosis.is_undecidable and known.noise is None:
        found.Xt[:] += _BENEFIT_OF_THE_DOUBT * step_towards(problem.A, white - problem.A.forward(found.Xt))
    if diagnosis.fault:
        return Answer("inexact", found.Xt, diagnosis.support, noise, found.variances, diagnosis.fault)
    Xt, noise = _sparse(problem.A, white, found, diagnosis), diagnosis.clean_noise or noise
    return Answer("noisy", Xt, diagnosis.support, noise, found.variances)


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
    return not (isinstance(A, Dense) and is_cheap_to_factor(A) and shows_noise(A.matrix, Yt, problem.offsets))


def _sparse(A: Sensing, Yt: NDArray, found: Fit, diagnosis: Diagnosis) -> NDArray:
    """A posterior mean has no zeros. Rows outside the support become zero as far as that costs next to nothing.

    Without a gap they stay: some of them are weak rows of X, and their order is worth having.
    """
    if found.variances is None or not diagnosis.has_gap:
        return found.Xt
    sizes, doubts = row_squares(found.Xt), found.variances.sum(axis=0)
    is_dust = sizes < (np.inf if diagnosis.clean_noise else _DUST * np.median(doubts[diagnosis.support]))
    is_dust[diagnosis.support] = False
    Xt, noise = found.Xt * ~is_dust, diagnosis.clean_noise or found.noise
    is_cheap = diagnosis.clean_noise or sizes[is_dust].sum() < _NEGLIGIBLE * doubts[diagnosis.support].sum()
    return Xt if is_cheap and np.mean(squared(Yt - A.forward(Xt))) < 1.1 * noise**2 else found.Xt
