"""Noise that false rows have absorbed, and that no residual shows.

Where few measurements bear on a row, a fit under white noise explains a spike, or the noise on a peak, by more rows.
So the fit's rows are learnt again, in competition with a variance function and with a variance of its own for each
cell. A row or a spike pays the extended BIC's penalty, and the marginal likelihood says which explanation is better.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY, real_parts, squared
from steinsense.adaptive.prior_information import PriorInformation
from steinsense.adaptive.supports import best_rows, log_supports
from steinsense.sensing.forms import Sensing, columns_of
from steinsense.sensing.frames import row_squares
from steinsense.sensing.implicit import spread

from .fitted import Model
from .imputation import predicted_Yt
from .noise.learning import ROOM_FOR_TAILS, Noise
from .noise.ties import tie_variances
from .noise.variance_function import VarianceTerms, scales_of
from .problem import Fit
from .rotated import DECISIVE
from .sbl.learning import evidence_threshold

_ABSORBED = 0.25  # the share of its noise that a measurement's residual keeps, over the mean share
_MOST_COLUMNS = 4  # with more, a row can't absorb the noise of all, so the strongest will do
_MATCHES = 10
_WORK = 5e6  # in an iteration, that any problem may take
_SHARE_OF_A_FIT = 0.05  # of the work of factoring A, that a larger problem may take
_ITERATIONS = 25
_SPIKE_SURCHARGE = 2.0  # in log-likelihood, so that a row stands if one spike would explain just as much
_CLEAR_SPIKE = 8  # standard deviations
_FLAT_PRIOR = 1e-6  # the precision of an offset, which is in units of Y's largest cell


class _Explanation(NamedTuple):
    evidence: float
    gamma: NDArray  # 0 for a row that was dropped
    is_spike: NDArray
    are_spikes_clear: bool  # a tail that only just passes the threshold is better left to the residuals
    variances: NDArray  # of the variance function, for each cell


def without_absorbed_noise(A: Sensing, Yt: NDArray, prior: PriorInformation, model: Model) -> tuple[Noise, Fit] | None:
    """A noise and the rows' prior variances under it, if they explain Y decisively better and with other rows."""
    smoother = model.smoother
    if not smoother or np.sum(smoother.diagonal < _ABSORBED * smoother.diagonal.mean()) < 2:
        return None
    n, N = A.shape
    fit = model.fit
    noise = model.noise
    weighting = prior.weighting
    columns = best_rows(row_squares((A.forward(fit.Xt) / noise.columns.scales).T), _MOST_COLUMNS)
    columns = columns[Yt[columns].any(axis=1)]
    units = noise.columns.scales[columns]
    is_seen = ~prior.is_missing[columns]
    Xt = fit.Xt[columns] / units
    Rt = (Yt - predicted_Yt(A, model.filled_Yt, model.weighting, fit.Xt))[columns] / units * is_seen

    # The candidates are the fit's rows, and those that best match its residual, which may explain its outliers.
    matches = row_squares(model.problem.A.adjoint(model.weighting.forward(Rt))) / model.problem.column_squares.clip(
        TINY
    )
    scores = np.maximum(model.row_scores / np.mean(units**2), matches / len(columns))
    candidates = np.union1d(model.possible_rows, best_rows(matches, _MATCHES if noise.has_no_weight.any() else 0))
    affordable = np.sqrt(max(_WORK, _SHARE_OF_A_FIT * min(n, N) * n * N) / n / len(columns))
    rows, fixed_rows = np.split(candidates[best_rows(scores[candidates], N)], [int(affordable)])
    if not len(rows):
        return None
    fixed = A.forward(spread(Xt[:, fixed_rows], fixed_rows, N))
    contest = _Contest(
        design=columns_of(A, rows).T,
        offsets=np.zeros((0, n)) if weighting.offsets is None else weighting.offsets,
        Yt=Rt + A.forward(Xt) - fixed,
        of_other_rows=fixed,
        weights=is_seen * weighting.gains() ** 2,
        floors=tie_variances(Yt[columns], ~is_seen) * (weighting.gains() / units) ** 2,
        first_Xt=Xt[:, rows],
        first_gamma=scores[rows] / model.problem.column_squares[rows].clip(TINY) + 1e-100,
        first_squares=squared(Rt * weighting.gains() / np.where(noise.is_outlier[columns], 1, smoother.diagonal)),
        choices=N,
    )
    best = contest.learn(has_spikes=prior.may_have_outliers, may_grow=True)
    has_spikes = prior.may_have_outliers and best.are_spikes_clear
    if not best.are_spikes_clear:
        best = contest.learn(has_spikes=False, may_grow=True)
    is_crowded = len(Yt) == 1 and np.count_nonzero(best.gamma) > ROOM_FOR_TAILS * n
    if is_crowded or np.array_equal(best.gamma > 0, np.isin(rows, model.support)):
        return None
    if best.variances.max() > 2 * best.variances.min():
        level = contest.learn(has_spikes=has_spikes, may_grow=False)
        best = best if best.evidence > level.evidence + DECISIVE / 2 else level
    plain = contest.learn(has_spikes=False, may_grow=False)
    is_simpler = np.count_nonzero(best.gamma) + best.is_spike.sum() < np.count_nonzero(plain.gamma)
    if (
        not best.are_spikes_clear
        or best.evidence < plain.evidence + (0 if is_simpler else DECISIVE)
        or np.array_equal(best.gamma > 0, plain.gamma > 0)
    ):
        return None

    is_outlier = noise.is_outlier.copy()
    is_outlier[columns] = best.is_spike
    growth = scales_of(best.variances)
    prior_variances = spread(fit.prior_variances[None, fixed_rows], fixed_rows, N)[0]
    prior_variances[rows] = best.gamma
    noise_sd = float(np.sqrt(np.median(best.variances.mean(axis=0))))
    found = replace(noise, scales=growth, growth=growth, is_outlier=is_outlier)
    return found, replace(fit, prior_variances=prior_variances, noise_sd=noise_sd)


@dataclass(frozen=True, kw_only=True)
class _Contest:
    """Column b of Y is normal, with covariance designᵀ·diag(γ)·design + diag(variance function + spikes) / weights."""

    design: NDArray  # the columns of A, as k×n
    offsets: NDArray
    Yt: NDArray
    of_other_rows: NDArray  # what was taken off Yt, and is part of the fitted value
    weights: NDArray  # like Yt, and 0 in a gap
    floors: NDArray  # under the variance, where a spike is judged
    first_Xt: NDArray
    first_gamma: NDArray
    first_squares: NDArray  # the squared leave-one-out errors
    choices: int  # the rows of X

    def learn(self, *, has_spikes: bool, may_grow: bool) -> _Explanation:
        """By MacKay's updates, from a start in which every explanation is open."""
        k = len(self.design)
        B = len(self.Yt)
        parts = real_parts(self.Yt)
        patterns = np.vstack([self.design, self.offsets])
        diagonal = np.arange(len(patterns))
        is_seen = self.weights > 0
        flat = np.full(len(self.offsets), _FLAT_PRIOR / squared(self.Yt).max())

        def terms_at(Xt: NDArray) -> VarianceTerms:
            fitted = (Xt @ self.design + self.of_other_rows) * np.sqrt(self.weights)
            return VarianceTerms.of(fitted * may_grow, bool(len(self.offsets)))

        terms = terms_at(self.first_Xt)
        coefficients = terms.first_coefficients(self.first_squares.ravel())
        gamma = self.first_gamma
        least_gamma = 1e-8 * gamma
        spikes = self.first_squares * has_spikes
        for _ in range(_ITERATIONS):
            variances = terms.variances(coefficients).reshape(self.Yt.shape)
            precisions = self.weights / (variances + spikes)
            weighted = patterns.conj() * precisions[:, None]
            inverse_covariance = weighted @ patterns.T
            inverse_covariance[:, diagonal, diagonal] *= 1 + 1e-12
            inverse_covariance[:, diagonal, diagonal] += np.append(1 / gamma, flat)
            covariance = np.linalg.inv(inverse_covariance)
            mean = (covariance @ (weighted @ self.Yt[..., None]))[..., 0]
            Rt = self.Yt - mean @ patterns
            leverages = np.sum((covariance @ weighted) * patterns, axis=1).real
            observed = squared(Rt) * precisions / (variances + spikes)
            expected = is_seen * (1 - leverages).clip(1e-10) / (variances + spikes)

            row_df = (1 - covariance[:, diagonal[:k], diagonal[:k]].real.mean(axis=0) / gamma).clip(1e-10)
            spike_df = spikes * expected
            row_penalty = np.log(max(self.choices / max(row_df.sum(), 1), 1))
            spike_penalty = max(np.log(is_seen.sum() / max(spike_df.sum(), 1)), row_penalty) + _SPIKE_SURCHARGE
            used_gamma = gamma
            gamma = squared(mean[:, :k]).mean(axis=0) / row_df / evidence_threshold(row_penalty / parts / B, row_df)
            gamma = np.maximum(gamma, least_gamma)
            if has_spikes:
                above_ties = observed / (expected + TINY) * variances / (variances + self.floors * (1 - spike_df))
                spikes = spikes * above_ties / evidence_threshold(spike_penalty / parts, spike_df)
                spikes = np.maximum(spikes, 1e-3 * variances)
            coefficients = terms.next_coefficients(coefficients, observed.ravel(), expected.ravel())
            terms = terms_at(mean[:, :k]) if may_grow else terms

        misfit = np.sum(squared(Rt) * precisions) + np.sum(squared(mean[:, :k]) / used_gamma)
        log_determinant = np.linalg.slogdet(inverse_covariance)[1].sum() + B * np.log(used_gamma).sum()
        deviance = misfit + log_determinant - np.log(precisions[is_seen]).sum()
        evidence = -parts / 2 * deviance - log_supports(self.choices, row_df.sum()) - spike_penalty * spike_df.sum()
        is_spike = spike_df > 0.5
        are_clear = not is_spike.any() or np.median((spikes / variances)[is_spike]) > _CLEAR_SPIKE**2
        return _Explanation(evidence, gamma * (row_df > 0.5), is_spike, are_clear, variances)
