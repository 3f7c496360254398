"""Running the method "auto" on a user's problem: the options go in the solver's terms, and the answer comes back."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.exact.orthogonal_amp import OrthogonalAMP
from steinsense.adaptive.fill_values import fill_values
from steinsense.adaptive.pipeline import exact_answer, solve
from steinsense.adaptive.prior_information import PriorInformation
from steinsense.adaptive.progress import Progress
from steinsense.adaptive.supports import Groups
from steinsense.adaptive.weighting import Weighting, whitening_matrix
from steinsense.kernels.threads import single_threaded_blas
from steinsense.operators import SubsampledDCT
from steinsense.sensing.forms import measuring_rows

from .answers import in_users_terms, result_of, zero_result
from .inputs import Stopping
from .options import Options, is_covariance
from .problem import Representation, StandardProblem, standardise
from .result import Result, warning_about

_USELESS = 10  # times the usual deviation, at which a cell has a hundredth of the usual weight


def find_fill_values(problem: StandardProblem, options: Options, is_missing: NDArray) -> NDArray:
    """A mask like the user's Y."""
    problem, prior = _with_prior_information(problem, options, is_missing)
    return problem.representation.cells(fill_values(problem.A, problem.Yt, prior) if options.outliers else None)


def run_auto(
    problem: StandardProblem, Y: NDArray, options: Options, is_missing: NDArray, is_fill: NDArray, stopping: Stopping
) -> tuple[Result, str]:
    """The result, and the text of its warning. The options are checked ones, and both masks are like Y."""
    problem, prior = _with_prior_information(problem, options, is_missing | is_fill)
    representation = problem.representation
    max_iter = stopping.max_iter or (OrthogonalAMP.most_iterations if stopping.tol == 0 else np.inf)
    progress = Progress(max_iter, in_users_terms(stopping.callback, representation))

    # Centring would leave a constant column its rounding error, which would then pass for a response.
    is_constant = _constant_columns(problem.Yt, prior.is_missing) & bool(options.intercept)
    Yt = problem.Yt * ~is_constant[:, None] if is_constant.any() else problem.Yt
    answer = solve(problem.A, Yt, prior, representation.precision, progress, stopping.tol)
    if options.nonnegative:
        np.maximum(answer.Xt, 0, out=answer.Xt)
    exact = answer.status == "exact"
    result = result_of(answer, representation, Y, exact=exact, history=progress.history, labels=options.groups)
    if options.covariates.count:
        sizes = answer.offset_sizes
        if sizes is None:
            sizes = prior.weighting.offset_sizes(problem.Yt - problem.A.forward(answer.Xt), prior.is_missing)
        elif is_constant.any():
            sizes[is_constant] = prior.weighting.offset_sizes(problem.Yt[is_constant], prior.is_missing[is_constant])
        result = _with_effects(result, options.covariates.effects(sizes, representation), options.intercept)
    if is_fill.any():  # X does not explain those, so it is not exact
        status = "noisy" if exact else result.status
        result = replace(result, exact=False, status=status, outliers=result.outliers | is_fill)
    if options.noise is not None and not exact:
        result = replace(result, noise=_reported_noise(options.noise))
    return result, warning_about(result, answer.diagnostic, answer.caution, noise_was_learnt=options.noise is None)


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
    problem: StandardProblem, options: Options, is_missing: NDArray
) -> tuple[StandardProblem, PriorInformation]:
    """The problem without the measurements that hold nothing, and the options in its terms."""
    if options.nonnegative and problem.is_complex:
        raise ValueError("nonnegative needs a real X, and A or Y is complex")
    if options.noise is not None and np.iscomplexobj(options.noise) and not np.iscomplexobj(problem.Yt):
        raise ValueError("noise is a complex covariance, which needs a complex A")
    if np.iscomplexobj(options.covariates.columns) and not (
        np.iscomplexobj(problem.Yt) or problem.representation.splits_Y
    ):
        raise ValueError("covariates are complex, which needs a complex A")
    representation = problem.representation
    noise = options.noise
    cells = None
    if noise is not None and noise.ndim == 2 and not is_covariance(noise):
        noise, cells, is_useless = _by_measurement_and_cell(noise)
        is_missing = is_missing | is_useless
    is_missing = representation.like_Yt(is_missing)
    kept = _informative_measurements(problem, is_missing, options)
    if len(kept) < problem.A.shape[0]:
        problem = problem.with_measurements(kept)

    noise_sd, weights = _noise_and_weights(noise, options.weights, representation, kept)
    offsets = options.covariates.offsets(representation)
    labels = options.groups
    start = options.start
    if representation.splits_X:  # a row's real and imaginary parts are zero or not together
        labels = np.tile(labels, 2)
        start = start and start._replace(rows=np.append(start.rows, start.rows + representation.X_shape[0]))
    prior = PriorInformation(
        groups=Groups(labels),
        is_missing=is_missing[:, kept],
        weighting=Weighting(weights, None if offsets is None else offsets[:, kept]),
        noise_sd=noise_sd,
        cell_noise=None if cells is None else representation.like_Yt(cells)[:, kept],
        may_have_outliers=bool(options.outliers),
        nonnegative=bool(options.nonnegative),
        shared_rows=None if options.shared_rows is None else bool(options.shared_rows),
        start=start,
        is_for_prediction=options.is_for_prediction,
    )
    return problem, prior


def _by_measurement_and_cell(noise: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """From each cell's deviation: each measurement's, each cell's over that, and a mask of the cells not worth having.

    Those are far noisier than their column, and than the rest of their measurement, whose weight they would spoil.
    """
    by_column = np.median(noise, axis=0)
    relative = noise / by_column
    is_useless = relative > _USELESS * np.quantile(relative, 0.5, axis=1, keepdims=True, method="lower").clip(1)
    by_measurement = np.sqrt(np.mean(relative**2, axis=1, where=~is_useless)) * np.exp(np.log(by_column).mean())
    return by_measurement, noise / by_measurement[:, None], is_useless


def _informative_measurements(problem: StandardProblem, is_missing: NDArray, options: Options) -> NDArray:
    """All but those that are missing in every column, and those where A and Y are both zero, as in a square mask."""
    is_kept = problem.Yt.any(axis=0)
    if not is_kept.all():
        tells_of_the_noise = options.noise is not None and is_covariance(options.noise)
        tells_of_a_known_term = options.covariates.count > 0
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
    if is_covariance(noise):
        return 1.0
    return noise if noise.ndim else float(noise)
