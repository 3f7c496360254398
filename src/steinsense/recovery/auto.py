"""Running the method "auto" on a user's problem: the options go in the solver's terms, and the answer comes back."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.exact.search import OAMP_ITERATIONS
from steinsense.adaptive.model.dwarfing import DwarfingOutliers
from steinsense.adaptive.pipeline import exact_answer, solve
from steinsense.adaptive.prior_information import PriorInformation, WarmStart
from steinsense.adaptive.progress import Progress
from steinsense.adaptive.supports import Groups
from steinsense.adaptive.weighting import Weighting, whitening_matrix
from steinsense.kernels.threads import single_threaded_blas
from steinsense.operators import SubsampledDCT
from steinsense.sensing.forms import measuring_rows

from .answers import in_users_terms, result_of, zero_result
from .covariates import KnownTerms
from .inputs import Stopping
from .options import Options, checked_missing, checked_noise, checked_start, group_labels
from .problem import Representation, StandardProblem, standardise
from .result import Result, warning_about


@dataclass(frozen=True, kw_only=True)
class CheckedOptions:
    """The `Options` that need checking against the problem's size, once they are checked."""

    noise: NDArray | None
    labels: NDArray  # of each row's group
    is_missing: NDArray  # like Y
    start: WarmStart | None
    known_terms: KnownTerms
    known_outliers: NDArray | None = None  # like Y: those of the missing cells that an earlier attempt left out

    @classmethod
    def of(cls, options: Options, N: int, Y: NDArray, is_missing: NDArray | None) -> "CheckedOptions":
        known_terms = KnownTerms.checked(options.covariates, options.intercept, len(Y))
        return cls(
            known_terms=known_terms,
            noise=checked_noise(options.noise, len(Y)),
            labels=group_labels(options.groups, N),
            is_missing=checked_missing(is_missing, Y, known_terms.count),
            start=checked_start(options.start, N, len(Y)),
        )


def run_auto(
    problem: StandardProblem, Y: NDArray, options: Options, checked: CheckedOptions, stopping: Stopping
) -> tuple[Result, str]:
    """The result, and the text of its warning."""
    if options.nonnegative and problem.is_complex:
        raise ValueError("nonnegative needs a real X, and A or Y is complex")
    if checked.noise is not None and np.iscomplexobj(checked.noise) and not np.iscomplexobj(problem.Yt):
        raise ValueError("noise is a complex covariance, which needs a complex A")
    if np.iscomplexobj(checked.known_terms.columns) and not (
        np.iscomplexobj(problem.Yt) or problem.representation.splits_Y
    ):
        raise ValueError("covariates are complex, which needs a complex A")
    problem, prior = _with_prior_information(problem, options, checked)
    representation = problem.representation
    max_iter = stopping.max_iter or (OAMP_ITERATIONS if stopping.tol == 0 else np.inf)
    progress = Progress(max_iter, in_users_terms(stopping.callback, representation))

    # Centring would leave a constant column its rounding error, which would then pass for a response.
    is_constant = _constant_columns(problem.Yt, prior.is_missing) & bool(options.intercept)
    Yt = problem.Yt * ~is_constant[:, None] if is_constant.any() else problem.Yt
    try:
        answer = solve(problem.A, Yt, prior, representation.precision, progress, stopping.tol)
    except DwarfingOutliers as found:
        raise DwarfingOutliers(representation.cells(found.is_outlier)) from None
    if options.nonnegative:
        np.maximum(answer.Xt, 0, out=answer.Xt)
    exact = answer.status == "exact"
    result = result_of(answer, representation, Y, exact=exact, history=progress.history, labels=checked.labels)
    if checked.known_terms.count:
        sizes = answer.offset_sizes
        if sizes is None:
            sizes = prior.weighting.offset_sizes(problem.Yt - problem.A.forward(answer.Xt), prior.is_missing)
        elif is_constant.any():
            sizes[is_constant] = prior.weighting.offset_sizes(problem.Yt[is_constant], prior.is_missing[is_constant])
        result = _with_effects(result, checked.known_terms.effects(sizes, representation), options.intercept)
    if checked.known_outliers is not None:  # X does not explain those, so it is not exact
        status = "noisy" if exact else result.status
        result = replace(result, exact=False, status=status, outliers=result.outliers | checked.known_outliers)
    if checked.noise is not None and not exact:
        result = replace(result, noise=_reported_noise(checked.noise))
    return result, warning_about(result, answer.diagnostic, answer.caution, noise_was_learnt=checked.noise is None)


def recover_if_sparse(A: SubsampledDCT, Y: NDArray, stopping: Stopping) -> tuple[Result, str] | None:
    """As `recover` would if a sparse X explains Y, and else None. It spends nothing on an estimate."""
    with single_threaded_blas, np.errstate(all="ignore"):
        problem = standardise(A, Y)
        if problem.is_zero:
            return zero_result(problem, Y), ""
        representation = problem.representation
        progress = Progress(callback=in_users_terms(stopping.callback, representation))
        answer = exact_answer(problem.A, problem.Yt, representation.precision, progress)
    if answer is None:
        return None
    result = result_of(answer, representation, Y, exact=answer.status == "exact", history=progress.history)
    return result, warning_about(result, "", "", noise_was_learnt=True)


def _constant_columns(Yt: NDArray, is_missing: NDArray) -> NDArray:
    """A mask of the columns of Y whose measured cells are all equal."""
    first_measured = np.take_along_axis(Yt, np.argmin(is_missing, axis=1, keepdims=True), axis=1)
    return np.all((Yt == first_measured) | is_missing, axis=1)


def _with_effects(result: Result, effects: NDArray, has_intercept: bool) -> Result:
    effects = effects.astype(np.result_type(result.intercept, result.X))
    if has_intercept:
        return replace(result, intercept=effects[0], covariate_effects=effects[1:])
    return replace(result, covariate_effects=effects)


def _with_prior_information(
    problem: StandardProblem, options: Options, checked: CheckedOptions
) -> tuple[StandardProblem, PriorInformation]:
    """The problem without the measurements that hold nothing, and the options in its terms."""
    representation = problem.representation
    parts = representation.measurement_parts
    copies = representation.solver_columns // representation.B
    is_missing = np.tile(checked.is_missing.reshape(representation.n, -1).T, (copies, parts))
    kept = _informative_measurements(problem, is_missing, checked)
    if len(kept) < problem.A.shape[0]:
        problem = problem.with_measurements(kept)

    noise_sd, weights = _noise_and_weights(checked.noise, options.weights, representation, kept)
    offsets = checked.known_terms.offsets(representation)
    labels = checked.labels
    start = checked.start
    if representation.splits_X:  # a row's real and imaginary parts are zero or not together
        labels = np.tile(labels, 2)
        start = start and start._replace(rows=np.append(start.rows, start.rows + representation.X_shape[0]))
    prior = PriorInformation(
        groups=Groups(labels),
        is_missing=is_missing[:, kept],
        weighting=Weighting(weights, None if offsets is None else offsets[:, kept]),
        noise_sd=noise_sd,
        nonnegative=bool(options.nonnegative),
        shared_rows=None if options.shared_rows is None else bool(options.shared_rows),
        start=start,
        is_for_prediction=options.is_for_prediction,
    )
    return problem, prior


def _informative_measurements(problem: StandardProblem, is_missing: NDArray, checked: CheckedOptions) -> NDArray:
    """All but those that are missing in every column, and those where A and Y are both zero, as in a square mask."""
    is_kept = problem.Yt.any(axis=0)
    if not is_kept.all():
        tells_of_the_noise = checked.noise is not None and checked.noise.ndim == 2
        tells_of_a_known_term = checked.known_terms.count > 0
        is_kept |= (measuring_rows(problem.A) | tells_of_the_noise | tells_of_a_known_term) & ~is_missing.all(axis=0)
    return np.flatnonzero(is_kept)


def _noise_and_weights(
    noise: NDArray | None, weights: NDArray | None, representation: Representation, kept: NDArray
) -> tuple[float | None, NDArray | None]:
    """The weights that make the noise white, and its standard deviation after them, if that is known."""
    parts = representation.measurement_parts
    if weights is not None:
        weights = np.tile(weights, parts)[kept]
    if noise is None:
        return None, weights
    level = float(np.sqrt(np.mean(noise.diagonal().real if noise.ndim == 2 else noise**2)))
    if noise.ndim == 1:
        weights = np.tile(level / noise, parts)[kept]
    elif noise.ndim == 2:
        rows = kept[kept < representation.n]
        weights = np.kron(np.eye(parts), whitening_matrix(noise[np.ix_(rows, rows)] / level**2))
    return level / (representation.Y_scale * representation.parts_of_a_cell**0.5), weights


def _reported_noise(noise: NDArray) -> float | NDArray:
    """As it was given. A covariance is reported as 1, which is the noise's size once it is whitened."""
    if noise.ndim == 2:
        return 1.0
    return noise if noise.ndim == 1 else float(noise)
