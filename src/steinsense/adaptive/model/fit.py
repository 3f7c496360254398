"""The loop: fit X under the present noise, learn the noise from what is left, and fill the gaps. Vectors are rows."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...sensing.forms import Sensing
from ...sensing.implicit import spread
from ..progress import Progress, mapped
from ..weighting import Weighting
from .columns import fit_columns
from .gaps import expected, predicted, with_drawn_noise
from .noise import Freedom, Noise, is_sample, learn_noise
from .operator import Descent
from .problem import CROWDED, Fit, Groups, Problem, squared
from .residuals import leakage, smoother
from .signal import fit_signal
from .sureness import excess_of, has_gap

_ROUNDS = 8
_SETTLED = 0.05  # the mean squared move of a filled cell, over the variance of the noise
_ROUNDING = 1e-5  # a relative residual that may be the solver's own
_FEWEST = 5  # degrees of freedom from which a residual says something of the noise


class Start(NamedTuple):
    """From an earlier answer."""

    rows: NDArray  # that are likely not to be zero
    may_be_exact: bool


@dataclass(frozen=True)
class Known:
    """What the user has said."""

    groups: Groups
    gaps: NDArray  # B×n: the cells that were not measured
    weighting: Weighting = field(default_factory=Weighting)
    noise: float | None = None  # after weighting
    nonnegative: bool = False
    shared_rows: bool | None = None
    start: Start | None = None

    def problem(self, A: Sensing, weighting: Weighting) -> Problem:
        return Problem(weighting.applied_to(A), self.groups, self.noise, self.nonnegative, weighting.lost)


@dataclass(frozen=True)
class Model:
    fit: Fit
    noise: Noise
    weighting: Weighting  # the user's, and the learnt levels
    problem: Problem  # after that weighting
    Yt: NDArray  # before it, with the gaps and the wild cells filled
    weighted: NDArray  # what was fitted: Yt after weighting, with noise drawn for the filled cells


def fit_model(A: Sensing, Yt: NDArray, known: Known, problem: Problem, progress: Progress) -> Model:
    """`problem` is A under the user's weighting."""
    model = _alternate(A, Yt, known, problem, progress)
    used = np.flatnonzero(model.weighted.any(axis=1))
    may_differ = model.noise.is_sampled if known.shared_rows is None else not known.shared_rows
    if may_differ and not progress.ended and len(used) > 1:
        fit_column = partial(_fit_column, A, known, model, progress)
        if own := fit_columns(model.problem, model.fit, used, fit_column, forced=known.shared_rows is not None):
            return replace(model, fit=own)
    return replace(model, fit=_calibrated(model.fit, model.noise, known.gaps))


def _alternate(A: Sensing, Yt: NDArray, known: Known, problem: Problem, progress: Progress) -> Model:
    weighting, noise = known.weighting, Noise.white(len(Yt), problem.A.shape[0])
    filled, weighted, start = Yt, weighting.forward(Yt), known.start.rows if known.start else None
    if known.gaps.any():
        rough, filled = _first_filling(A, Yt, known, problem, progress)
        filled, weighted = _filling(
            filled, known.gaps, problem, weighting, rough, noise, int(np.sum(~known.gaps) / len(Yt) / 3)
        )
    for remaining in reversed(range(_ROUNDS)):
        white, whitened = noise.columns.whiten(weighted), not noise.columns.is_white
        fit = fit_signal(replace(problem, whitened=whitened), white, noise.columns.colour, progress.tick, start)
        model = Model(fit, noise, weighting, problem, filled, weighted)
        if progress.ended or not remaining:
            break
        noise = _next_noise(Yt, known, model)
        if not np.array_equal(noise.levels, model.noise.levels):
            problem = known.problem(A, weighting := known.weighting.scaled(1 / noise.levels))
        unknown = known.gaps | noise.wild if noise.wild.any() else known.gaps
        filled = np.where(unknown, predicted(A, filled, weighting, fit.Xt), Yt) if unknown.any() else Yt
        filled, weighted = _filling(filled, unknown, problem, weighting, fit, noise)
        moved = squared(noise.columns.whiten(weighting.forward(filled - model.Yt))).sum() if unknown.any() else 0
        if noise.is_near(model.noise) and moved <= _SETTLED * unknown.sum() * fit.noise**2:
            return replace(model, noise=replace(model.noise, is_sampled=noise.is_sampled))
        if not problem.is_small and fit.effects:  # the working set goes on from where it is
            start = np.flatnonzero(excess_of(known.groups, fit) > 0.5)
    return model


def _first_filling(A: Sensing, Yt: NDArray, known: Known, problem: Problem, progress: Progress) -> tuple[Fit, NDArray]:
    """By the convex form, which can ignore cells and needs no start."""
    weighting, gaps = known.weighting, known.gaps
    if weighting.mixes:
        problem = replace(known.problem(A, weighting := replace(weighting, weights=None)), noise=None)
    if weighting.lost:
        Yt = np.where(gaps, Yt.sum(axis=1, keepdims=True) / np.sum(~gaps, axis=1, keepdims=True), Yt)
    fit = Descent(problem, weighting.forward(Yt) * ~gaps, progress.tick, gaps).fit()
    return fit, np.where(gaps, predicted(A, Yt, weighting, fit.Xt), Yt)


def _filling(
    Yt: NDArray,
    unknown: NDArray,
    problem: Problem,
    weighting: Weighting,
    fit: Fit,
    noise: Noise,
    most: int | None = None,
) -> tuple[NDArray, NDArray]:
    """`Model`'s last two fields, from a Yt whose unknown cells hold a guess."""
    if not (unknown.any() and (hat := smoother(problem, fit, weighting.basis, most))):
        return Yt, weighting.forward(Yt)
    Yt = expected(Yt, unknown, weighting, hat, noise.columns)
    return Yt, with_drawn_noise(Yt, unknown, weighting, hat, noise.columns)


def _next_noise(Yt: NDArray, known: Known, model: Model) -> Noise:
    fit, noise, weighting, problem = model.fit, model.noise, model.weighting, model.problem
    n, weighted = problem.A.shape[0], model.weighted
    # A crowded fit may have swallowed the noise, which then shows only in what its strongest rows leave.
    # That holds the other rows too. They are few, so they are correlated by chance more than noise is.
    is_crowded = fit.df_share > CROWDED
    if hat := smoother(problem, fit, weighting.basis, n // 4 if is_crowded else None):
        Rt, diagonal, df = hat.residual(weighted), hat.diagonal, hat.df / (3 if is_crowded else 1)
    elif fit.variances is not None or has_gap(excess_of(known.groups, fit)):
        Rt, diagonal, df = weighted - problem.A.forward(fit.Xt), np.array(1 - fit.df_share), n * (1 - fit.df_share)
    else:  # what is left of a large and compressible X is its small rows
        return noise
    if df <= _FEWEST or np.linalg.norm(Rt) <= _ROUNDING * np.linalg.norm(weighted):
        return noise
    Zt = Rt / np.sqrt(diagonal)  # standardised
    if not is_sample(Zt):
        return replace(noise, is_sampled=False)
    if noise.wild.any():  # a filled cell's residual is what it would be if it were fitted too
        Zt += (Yt - model.Yt) * noise.wild * weighting.gains() * np.sqrt(diagonal)
    if hat:
        Zt /= leakage(Zt, 1 - diagonal)
    # A fit with many rows leaves heavy tails of its own making, and only other columns could tell those from noise.
    has_room, is_learnt = len(Yt) > 1 or fit.df_share < 1 / 3, known.noise is None
    free = Freedom(is_learnt, not known.nonnegative, is_learnt and has_room, has_room and not weighting.mixes)
    return learn_noise(noise, Zt * noise.levels, np.zeros(Zt.shape, bool) if weighting.mixes else known.gaps, df, free)


def _calibrated(fit: Fit, noise: Noise, gaps: NDArray) -> Fit:
    """The fit took filled cells for measurements, and the learnt covariance for the true one."""
    share = (gaps.sum() + noise.wild.sum()) / gaps.size
    inflation = noise.optimism / max(1 - share / max(1 - fit.df_share, 1e-9), (1 - share) / 2)
    variances = None if fit.variances is None else fit.variances * inflation
    return replace(
        fit, z_squares=fit.z_squares / inflation, variances=variances, columns=min(fit.columns, noise.independent)
    )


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
