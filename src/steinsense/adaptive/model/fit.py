"""The loop: fit X under the present noise, learn the noise from what is left, and fill the gaps. Vectors are rows."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...sensing.dense import Dense
from ...sensing.forms import Sensing, is_cheap_to_factor
from ...sensing.implicit import conjugate_gradients, spread
from ..progress import Progress, mapped
from ..weighting import Weighting
from .columns import fit_columns
from .noise import Freedom, Noise, is_sample, learn_noise
from .operator import fit_operator
from .problem import Fit, Groups, Problem, squared
from .residuals import Smoother, smoother
from .signal import fit_signal
from .sureness import excess_of, has_gap

CROWDED = 0.9  # the share of the measurements beyond which a fit is not sparse, and leaves little to learn from
_ROUNDS = 8
_ROUNDING = 1e-5  # a relative residual that may be the solver's own
_FEWEST = 5  # degrees of freedom from which a residual says something of the noise
DEBUG = 0
HOOK = lambda m: 0
LEARN = 1


@dataclass(frozen=True)
class Known:
    """What the user has said."""

    groups: Groups
    gaps: NDArray  # B×n: the cells that were not measured
    weighting: Weighting = field(default_factory=Weighting)
    noise: float | None = None  # after weighting
    nonnegative: bool = False
    shared_rows: bool | None = None
    start: NDArray | None = None  # rows that are likely not to be zero

    def problem(self, A: Sensing, weighting: Weighting) -> Problem:
        return Problem(weighting.applied_to(A), self.groups, self.noise, self.nonnegative, weighting.lost)


@dataclass(frozen=True)
class Model:
    fit: Fit
    noise: Noise
    weighting: Weighting  # the user's, and the learnt levels
    problem: Problem  # after that weighting
    Yt: NDArray  # before it, with the gaps and the wild cells filled


def fit_model(A: Sensing, Yt: NDArray, known: Known, problem: Problem, progress: Progress) -> Model:
    """`problem` is A under the user's weighting."""
    filled = _first_filling(A, Yt, known, problem, progress) if known.gaps.any() else Yt
    alternate, white = partial(_alternate, A, Yt, filled, known, problem, progress), Noise.white(len(Yt), problem.A.shape[0])
    model = alternate(white)
    if model.fit.df_share > CROWDED and model.noise.columns.is_white and known.noise is None and not progress.ended:
        # X may have swallowed the noise of the noisiest columns, and left no trace of it. So start from X = 0 too.
        free = Freedom(scales=True, correlations=False, levels=False, wild=False)
        noise = learn_noise(white, known.weighting.forward(filled), white.wild, problem.A.shape[0], free)
        if not noise.columns.is_white and (other := alternate(noise)).fit.df_share <= CROWDED:
            model = other

    used = np.flatnonzero(model.weighting.forward(model.Yt).any(axis=1))
    may_differ = model.noise.is_sampled if known.shared_rows is None else not known.shared_rows
    if may_differ and not progress.ended and len(used) > 1:
        fit_column = partial(_fit_column, A, known, model, progress)
        if own := fit_columns(model.problem, model.fit, used, fit_column, forced=known.shared_rows is not None):
            return replace(model, fit=own)
    return replace(model, fit=_calibrated(model.fit, model.noise, known.gaps))


def _alternate(
    A: Sensing, Yt: NDArray, filled: NDArray, known: Known, problem: Problem, progress: Progress, noise: Noise
) -> Model:
    weighting, start = known.weighting, known.start
    for remaining in reversed(range(_ROUNDS)):
        white = noise.columns.whiten(weighting.forward(filled))
        fit = fit_signal(replace(problem, whitened=not noise.columns.is_white), white, noise.columns.colour, progress.tick, start)
        model = Model(fit, noise, weighting, problem, filled)
        if progress.ended or not remaining or not LEARN:
            break
        learnt, filled, is_settled = _learn(A, Yt, known, model)
        if DEBUG: print("round", fit.noise, fit.df_share, (excess_of(known.groups, fit) > 1).sum(), "wild", learnt.wild.sum(), "lev", np.log(learnt.levels).std(), "sc", np.log(learnt.columns.scales).std(), "rest", learnt.columns.rest, learnt.optimism, learnt.independent)
        if DEBUG: HOOK(model)
        if is_settled:
            return replace(model, noise=replace(noise, is_sampled=learnt.is_sampled))
        if not np.array_equal(learnt.levels, noise.levels):
            problem = known.problem(A, weighting := known.weighting.scaled(1 / learnt.levels))
        noise = learnt
        if not (isinstance(A, Dense) and is_cheap_to_factor(A)) and fit.effects:
            start = np.flatnonzero(excess_of(known.groups, fit) > 0.5)
    return model


def _first_filling(A: Sensing, Yt: NDArray, known: Known, problem: Problem, progress: Progress) -> NDArray:
    """By the convex form, which can ignore cells and needs no start."""
    weighting, gaps = known.weighting, known.gaps
    if weighting.mixes:
        problem = replace(known.problem(A, weighting := replace(weighting, weights=None)), noise=None)
    if weighting.lost:
        Yt = np.where(gaps, Yt.sum(axis=1, keepdims=True) / np.sum(~gaps, axis=1, keepdims=True), Yt)
    Xt = fit_operator(problem, weighting.forward(Yt) * ~gaps, progress.tick, gaps).Xt
    return np.where(gaps, _fitted(A, Yt, weighting, Xt), Yt)


def _fitted(A: Sensing, Yt: NDArray, weighting: Weighting, Xt: NDArray) -> NDArray:
    signal = A.forward(Xt)
    return signal if weighting.offsets is None else signal + weighting.intercepts(Yt - signal) @ weighting.offsets


def _learn(A: Sensing, Yt: NDArray, known: Known, model: Model) -> tuple[Noise, NDArray, bool]:
    """The next noise and filling, and whether they are so like the last that the fit stands."""
    fit, weighting, problem, n = model.fit, model.weighting, model.problem, model.problem.A.shape[0]
    weighted, hat = weighting.forward(model.Yt), smoother(problem, fit, weighting.basis)
    if hat is None:
        Rt, diagonal, df = weighted - problem.A.forward(fit.Xt), 1 - fit.df_share, n * (1 - fit.df_share)
    else:
        Rt, diagonal, df = hat.residual(weighted), hat.diagonal, hat.df
    noise = model.noise
    is_compressible = hat is None and fit.variances is None and not has_gap(excess_of(known.groups, fit))
    if df > _FEWEST and np.linalg.norm(Rt) > _ROUNDING * np.linalg.norm(weighted) and not is_compressible:
        # Standardised residuals: a filled cell's is what it would be if it were fitted too.
        Zt = Rt / np.sqrt(diagonal)
        if noise.wild.any():
            Zt += (Yt - model.Yt) * noise.wild * weighting.gains() * np.sqrt(diagonal)
        if DEBUG > 1: o = np.argsort(-squared(Zt[0]))[:10]; print((abs(Zt[0, o]) / np.median(abs(Zt))).round(1), diagonal[o].round(3), o)
        # A fit with many rows leaves heavy tails of its own making, and only other columns could tell those from noise.
        has_room = len(Yt) > 1 or fit.df_share < 1 / 3
        plain, learnt = not weighting.mixes, known.noise is None
        free = Freedom(learnt, not known.nonnegative, levels=learnt and has_room, wild=plain and has_room)
        if is_sample(Zt):
            noise = learn_noise(noise, Zt * noise.levels, known.gaps if plain else np.zeros(Zt.shape, bool), df, free)
        else:
            noise = replace(noise, is_sampled=False)
    unknown = known.gaps | noise.wild if noise.wild.any() else known.gaps
    filled, is_settled = Yt, noise.is_near(model.noise)
    if unknown.any():
        filled = np.where(unknown, _fitted(A, model.Yt, weighting, fit.Xt), Yt)
        filled = filled if hat is None else _expected(filled, unknown, weighting, hat, noise)
        change = squared(model.noise.columns.whiten(weighting.forward(filled - model.Yt))).sum()
        is_settled &= bool(change < 0.05 * unknown.sum() * fit.noise**2)
    return noise, filled, is_settled


def _expected(Yt: NDArray, unknown: NDArray, weighting: Weighting, hat: Smoother, noise: Noise) -> NDArray:
    """Yt with each unknown cell's expectation given the others, which is where the gradient of its likelihood is 0."""
    scales, gains = noise.columns.scales, np.maximum(weighting.gains(), 1e-300)

    def gradient(Vt: NDArray) -> NDArray:
        Rt = weighting.adjoint(hat.residual(weighting.forward(Vt / gains)))
        return (noise.columns.power(Rt, -1) / gains)[unknown][None]

    def placed(values: NDArray) -> NDArray:
        return spread(values, np.flatnonzero(unknown), Yt.size).reshape(Yt.shape)

    step = conjugate_gradients(lambda values: gradient(placed(values)), gradient(Yt * gains / scales), 1e-6, 100)
    return Yt - placed(step) * scales / gains


def _calibrated(fit: Fit, noise: Noise, gaps: NDArray) -> Fit:
    """The fit took filled cells for measurements without noise, and the learnt covariance for the true one."""
    share = (gaps.sum() + noise.wild.sum()) / gaps.size
    kept = max(1 - share / max(1 - fit.df_share, 1e-9), (1 - share) / 2)  # of the residual's degrees of freedom
    inflation = noise.optimism / kept**2
    return replace(
        fit, noise=fit.noise / np.sqrt(kept), z_squares=fit.z_squares / inflation,
        variances=None if fit.variances is None else fit.variances * inflation,
        columns=min(fit.columns, noise.independent),
    )  # fmt: skip


def _fit_column(
    A: Sensing, known: Known, model: Model, progress: Progress, b: int, rows: NDArray
) -> tuple[Problem, NDArray, Fit]:
    problem, weighting, N = model.problem, model.weighting, A.shape[1]
    unknown = known.gaps[b] | model.noise.wild[b] if not weighting.mixes else np.zeros(1, bool)
    if unknown.any():
        weighting = weighting.scaled(~unknown)
        problem = replace(known.problem(A, weighting), lost=weighting.lost + int(unknown.sum()))
    if len(rows) < N:
        problem = replace(problem.on(rows), outside=0)

    def whole(xt: NDArray) -> NDArray:
        Xt = model.fit.Xt.copy()
        Xt[b] = spread(xt, rows, N)
        return Xt

    y = weighting.forward(model.Yt[[b]])
    return problem, y, fit_signal(problem, y, lambda Xt: Xt, mapped(progress.tick, whole))
