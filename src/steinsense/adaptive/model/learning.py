"""Sparse Bayesian learning (Tipping, 2001; Wipf and Rao, 2007): the variances that make Y most likely.

Each row must also pay for being named, as in the extended BIC (Chen and Chen, 2008).
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...sensing.frames import row_squares
from ..exact.certificate import log_supports
from ..progress import Tick
from .posterior import Posterior, Variances, posterior
from .problem import Problem, independent_columns, parts_of
from .rotated import Rotated

_ITERATIONS = 60
_NEGLIGIBLE = 1e-4  # of a degree of freedom: a row that takes up less is dropped
_SETTLED = 3e-3  # the relative change of a row's variance
_FLAT = 0.01  # the change of the log-likelihood
_LEAST_NOISE = 1e-11  # of the power of Y, which keeps C invertible


class Learnt(NamedTuple):
    variances: Variances
    cost: float  # of naming its rows, in log-likelihood
    rows: float  # the effective number of rows or groups
    columns: float  # the effective number of independent columns


class Learning:
    """`system.Y` may be the principal components of a Y with `B` columns."""

    def __init__(self, problem: Problem, system: Rotated, B: int, tick: Tick) -> None:
        self.problem, self.system, self.B, self.tick = problem, system, B, tick
        self.lengths = row_squares(system.A)  # squared
        self.power = float(row_squares(system.Y).sum() + system.outside_energy) / B
        self.choices = len(problem.groups.sizes) + problem.outside
        # A column that is m times shorter needs a row m times larger, and such rows are taken to be m² times rarer.
        self.surcharges = np.log(np.maximum(self.lengths.mean() / problem.groups.means(self.lengths).clip(1e-300), 1))

    def noise(self, guess: float) -> float:
        """The variance that was given, or else the guess."""
        given = self.problem.noise
        return max(guess if given is None else given**2, _LEAST_NOISE * self.power / self.system.n)

    def run(self, v: Variances, phase_in: int, slack: float = 1) -> Learnt:
        """MacKay's (1992) updates: each variance is multiplied by what its part of Y holds, over what it should hold.

        The price of a row rises over `phase_in` iterations, because at first no row has the evidence to pay it.
        `slack` multiplies what counts as settled.
        """
        system, B, parts = self.system, self.B, parts_of(self.system.Y)
        columns, groups = system.A[:, v.rows], self.problem.groups.among(v.rows)
        likelihood, independent = -np.inf, float(B)
        for iteration in range(_ITERATIONS):
            found = posterior(columns, system.Y, v.background(system), v.own, rough=iteration < phase_in)
            Q = np.maximum(found.Q, 0) if self.problem.nonnegative else found.Q
            s, q = groups.means(found.s), groups.means(row_squares(Q.T)) / B
            df, sizes = v.own * s, groups.sizes[groups.labels]
            rows = float(np.sum(df / sizes))
            if iteration % 4 == 0:  # signal that is not yet fitted looks like correlation, so that must wait
                overlaps = system.Y.conj().T @ found.R + system.outside / v.noise
                independent = max(independent_columns(overlaps, system.n), B * (iteration < phase_in))

            # A row must gain log(N/k). A χ² tail bound turns that into a threshold on q/s.
            price = np.log(max(self.choices / max(rows, 1), 1)) + self.surcharges[v.rows]
            x = price * min(1, (iteration + 1) / (phase_in + 1)) / (parts * independent * sizes)
            growth = q / s / (1 + (2 * np.sqrt(x) + 4 * x / 3) * (1 - df).clip(0))

            previous, likelihood = likelihood, self._log_likelihood(v, found)
            change = float(np.max(np.abs(growth - 1) * np.minimum(10 * df, 1), initial=0))
            left = max(change / _SETTLED, abs(likelihood - previous) * independent / _FLAT)
            is_settled = iteration >= phase_in and left < slack
            if self.tick(change, partial(found.mean, system, v)) or is_settled or iteration + 1 == _ITERATIONS:
                break
            kept = df * growth > _NEGLIGIBLE
            v = Variances(v.rows[kept], (v.own * growth)[kept], *self._background_step(v, found))
            if not kept.all():
                columns, groups = columns[:, kept], self.problem.groups.among(v.rows)
        return Learnt(v, log_supports(self.choices, rows) + self.surcharges[v.rows] @ (df / sizes), rows, independent)

    def _background_step(self, v: Variances, found: Posterior) -> tuple[float, float]:
        system, held = self.system, row_squares(found.R.T) / self.B
        shared = v.shared * (held @ system.squares) / (found.diagonal @ system.squares)
        # Less a degree of freedom or two, which keeps σ² from collapsing where the measurements are few.
        df = v.noise * found.diagonal.sum() + system.spare
        misfit = v.noise**2 * held.sum() + system.outside_energy / self.B
        return shared, self.noise(misfit / max(df - 2 / np.sqrt(self.B), df / 2))

    def _log_likelihood(self, v: Variances, found: Posterior) -> float:
        system = self.system
        misfit = (np.vdot(system.Y, found.R).real + system.outside_energy / v.noise) / self.B
        return -parts_of(system.Y) / 2 * float(found.log_determinant + system.spare * np.log(v.noise) + misfit)
