"""Learning the variances that make Y most likely, by MacKay's (1992) fixed-point updates.

A row must also earn its place in the support, as in the extended BIC (Chen and Chen, 2008).
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY, real_parts
from steinsense.adaptive.model.problem import Problem, effective_columns
from steinsense.adaptive.model.rotated import Rotated
from steinsense.adaptive.progress import Report
from steinsense.adaptive.supports import log_supports
from steinsense.sensing.frames import row_squares

from .posterior import Posterior, Variances, posterior_at

_MOST_ITERATIONS = 60
_NEGLIGIBLE_DF = 1e-4  # a row that takes up less of a degree of freedom is dropped
_VARIANCE_CONVERGED = 3e-3  # the relative change of a row's variance
_LIKELIHOOD_CONVERGED = 0.01  # the change of the log-likelihood
_LEAST_NOISE = 1e-11  # of the power of Y, which keeps C invertible
_ITERATIONS_A_COUNT = 4  # between counts of the independent columns


class Learnt(NamedTuple):
    variances: Variances
    penalty: float  # the extended BIC's for its support, in log-likelihood
    effective_rows: float  # or groups
    independent_columns: float


def evidence_threshold(penalty: NDArray | float, df: NDArray) -> NDArray:
    """The q²/s at which a variance stays as it is, if it takes up `df` of a degree of freedom.

    `penalty` is in log-likelihood, for each real number that q holds. A χ² tail bound turns it into a threshold.
    """
    return 1 + (2 * np.sqrt(penalty) + 4 * penalty / 3) * (1 - df).clip(0)


class Learner:
    """`system.Y` may be the principal components of a Y with B columns."""

    def __init__(self, problem: Problem, system: Rotated, B: int, report: Report) -> None:
        self.problem = problem
        self.system = system
        self.B = B
        self.report = report
        self.column_squares = row_squares(system.A)
        self.power = float(row_squares(system.Y).sum() + system.residual_energy) / B  # a column's squared length
        self.choices = len(problem.groups.sizes) + problem.omitted_groups
        # A column that is m times shorter needs a row m times larger, and such rows are taken to be m² times rarer.
        shortness = self.column_squares.mean() / problem.groups.means(self.column_squares).clip(TINY)
        self.short_column_penalties = np.log(np.maximum(shortness, 1))

    def noise_variance(self, guess: float) -> float:
        """The one that was given, or else the guess."""
        given = self.problem.noise_sd
        return max(guess if given is None else given**2, _LEAST_NOISE * self.power / self.system.n)

    def learn(self, variances: Variances, warm_up: int = 0, slack: float = 1) -> Learnt:
        """From that start. Each variance is multiplied by what its part of Y holds, over what it should hold.

        The penalty for a row rises over `warm_up` iterations, because at first no row has the evidence to pay it.
        `slack` multiplies the tolerances of convergence.
        """
        system = self.system
        columns = system.A[:, variances.rows]
        groups = self.problem.groups.among(variances.rows)
        log_likelihood = -np.inf
        independent = float(self.B)
        for iteration in range(_MOST_ITERATIONS):
            is_warming_up = iteration < warm_up
            posterior = posterior_at(
                columns, system.Y, variances.noise_and_ridge(system), variances.gamma, is_warming_up
            )
            Q = np.maximum(posterior.Q, 0) if self.problem.nonnegative else posterior.Q
            s = groups.means(posterior.s)
            q_squared = groups.means(row_squares(Q.T)) / self.B
            df = variances.gamma * s  # that each row takes up
            group_sizes = groups.sizes[groups.labels]
            effective_rows = float(np.sum(df / group_sizes))
            if iteration % _ITERATIONS_A_COUNT == 0:
                overlaps = system.Y.conj().T @ posterior.R + system.residual_overlaps / variances.noise
                # Signal that is not yet fitted looks like correlation, so the columns count in full at first.
                independent = max(effective_columns(overlaps, system.n), self.B if is_warming_up else 0)

            # A row must gain log(N/k).
            penalties = (
                np.log(max(self.choices / max(effective_rows, 1), 1)) + self.short_column_penalties[variances.rows]
            )
            phased_in = min(1, (iteration + 1) / (warm_up + 1))
            x = penalties * phased_in / (real_parts(system.Y) * independent * group_sizes)
            growth = q_squared / s / evidence_threshold(x, df)

            previous = log_likelihood
            log_likelihood = self.log_likelihood(variances, posterior)
            change = float(np.max(np.abs(growth - 1) * np.minimum(10 * df, 1), initial=0))  # fading rows count less
            distance = max(
                change / _VARIANCE_CONVERGED, abs(log_likelihood - previous) * independent / _LIKELIHOOD_CONVERGED
            )
            is_last = (not is_warming_up and distance < slack) or iteration + 1 == _MOST_ITERATIONS
            if self.report(change, partial(posterior.mean, system, variances)) or is_last:
                break

            is_kept = df * growth > _NEGLIGIBLE_DF
            ridge, noise = self._next_ridge_and_noise(variances, posterior)
            variances = Variances(variances.rows[is_kept], (variances.gamma * growth)[is_kept], ridge, noise)
            if not is_kept.all():
                columns = columns[:, is_kept]
                groups = self.problem.groups.among(variances.rows)

        for_short_columns = self.short_column_penalties[variances.rows] @ (df / group_sizes)
        return Learnt(
            variances, log_supports(self.choices, effective_rows) + for_short_columns, effective_rows, independent
        )

    def log_likelihood(self, variances: Variances, posterior: Posterior) -> float:
        """Of one column, but for a constant."""
        system = self.system
        misfit = (np.vdot(system.Y, posterior.R).real + system.residual_energy / variances.noise) / self.B
        deviance = posterior.log_determinant + system.residual_df * np.log(variances.noise) + misfit
        return -real_parts(system.Y) / 2 * float(deviance)

    def _next_ridge_and_noise(self, variances: Variances, posterior: Posterior) -> tuple[float, float]:
        system = self.system
        observed = row_squares(posterior.R.T) / self.B  # whose expectation is the diagonal of C⁻¹
        ridge = variances.ridge * (observed @ system.eigenvalues) / (posterior.inverse_diagonal @ system.eigenvalues)
        residual_df = variances.noise * posterior.inverse_diagonal.sum() + system.residual_df
        misfit = variances.noise**2 * observed.sum() + system.residual_energy / self.B
        # Less a degree of freedom or two, which keeps σ² from collapsing where the measurements are few.
        return ridge, self.noise_variance(misfit / max(residual_df - 2 / np.sqrt(self.B), residual_df / 2))
