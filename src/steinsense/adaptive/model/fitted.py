"""A fitted model: X, the noise, and the weighted problem on which they were fitted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.model.noise.learning import Noise
from steinsense.adaptive.weighting import Weighting
from steinsense.sensing.frames import row_squares

from .inference import possible_rows, significance_of
from .problem import Fit, Problem
from .smoother import Smoother, linear_smoother


@dataclass(frozen=True, kw_only=True)
class Model:
    fit: Fit
    noise: Noise
    weighting: Weighting  # the user's, and the learnt scales of the measurements
    problem: Problem  # after that weighting
    filled_Yt: NDArray  # before it, with the missing cells and the outliers filled in
    weighted_Yt: NDArray  # what was fitted: after weighting, and with noise drawn for the filled cells
    misses_the_mean: bool = False  # it is a robust fit of a skewed target
    rejected: "Model | None" = None  # the richer model that the residuals called for, if this one predicted better

    @cached_property
    def row_scores(self) -> NDArray:
        """The squared size of each row's effect on Y."""
        return self.problem.groups.means(row_squares(self.fit.Xt) * self.problem.column_squares)

    @cached_property
    def possible_rows(self) -> NDArray:
        return possible_rows(self.problem.groups, self.fit)

    @cached_property
    def support(self) -> NDArray:
        return np.flatnonzero(significance_of(self.problem.groups, self.fit) > 1)

    @cached_property
    def smoother(self) -> Smoother | None:
        return linear_smoother(self.problem, self.fit, self.weighting.offset_basis)

    @property
    def is_plain(self) -> bool:
        """Whether it has white noise and one support."""
        return self.noise.is_white and self.fit.has_shared_support
