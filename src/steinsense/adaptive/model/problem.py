"""What the model's algorithms are given, and what they give back."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY, squared
from steinsense.adaptive.prior_information import PriorInformation
from steinsense.adaptive.supports import Groups
from steinsense.adaptive.weighting import Weighting
from steinsense.sensing.dense import Dense
from steinsense.sensing.forms import Sensing, coherence, column_squares, columns_of, is_cheap_to_factor
from steinsense.sensing.implicit import spread

NEARLY_SATURATED = 0.75  # the share of the measurements that X takes up, from which noise and weak rows are confused
COLLINEAR = 0.85  # the correlation of two columns from which only sparse Bayesian learning tells them apart


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A after weighting, so that the noise is white, with what is known about X and the noise."""

    A: Sensing
    groups: Groups
    noise_sd: float | None = None  # if it is known
    nonnegative: bool = False
    projected_out: int = 0  # degrees of freedom that were taken out of A and Y, as by an intercept
    omitted_groups: int = 0  # that were left out of A, because their rows are taken to be zero
    likely_rows: NDArray | None = None  # a mask of the rows that an earlier answer had

    @classmethod
    def of(cls, A: Sensing, prior: PriorInformation, weighting: Weighting) -> "Problem":
        return cls(
            A=weighting.applied_to(A),
            groups=prior.groups,
            noise_sd=prior.noise_sd,
            nonnegative=prior.nonnegative,
            projected_out=weighting.projected_out,
        )

    @cached_property
    def column_squares(self) -> NDArray:
        """The squared length of each column of A."""
        return column_squares(self.A)

    @cached_property
    def coherence(self) -> float:
        """A typical column's correlation with the one most like it."""
        return coherence(self.A, self.column_squares)

    @property
    def degrees_of_freedom(self) -> int:
        """Of each column of Y."""
        return self.A.shape[0] - self.projected_out

    @property
    def is_small(self) -> bool:
        """Whether A is a matrix that is cheap to factor."""
        return isinstance(self.A, Dense) and is_cheap_to_factor(self.A)

    def on_rows(self, rows: NDArray) -> "Problem":
        """With those rows of X alone, which must be whole groups."""
        groups = self.groups.among(rows)
        omitted = self.omitted_groups + len(self.groups.sizes) - len(groups.sizes)
        return replace(self, A=Dense(columns_of(self.A, rows)), groups=groups, omitted_groups=omitted)


class Effect(NamedTuple):
    """Something in Y that one group of rows explains, and that groups with similar columns might explain as well."""

    row: int  # one of the group that the fit chose
    candidates: NDArray  # the rows of each group that might, as groups × the group's size
    probabilities: NDArray  # that each candidate is the one, if any is
    column: int = 0  # its index in `Fit.mean_z2`


@dataclass(frozen=True, kw_only=True)
class Fit:
    Xt: NDArray  # the posterior mean
    variances: NDArray | None  # the posterior variance of each entry, if the algorithm has it
    noise_sd: float
    prior_variances: NDArray  # of each row: f + γ
    # Each row's mean squared z-score, with the other rows' uncertainty counted as noise. For a zero row it is χ²/df.
    # It is 1×N, or B×N if the columns have separate supports.
    mean_z2: NDArray
    independent_columns: float  # how many a squared z-score is the mean of
    df_share: float  # the effective degrees of freedom of X, over the number of measurements
    effects: tuple[Effect, ...] = ()  # those that have more than one candidate
    column_priors: NDArray | None = None  # B×N, with separate supports: each column's own `prior_variances`

    @classmethod
    def of_nothing(cls, Yt: NDArray, N: int) -> "Fit":
        """Where A or Y is zero: X is zero, and all of Y is noise."""
        return cls(
            Xt=np.zeros((len(Yt), N), Yt.dtype),
            variances=np.zeros((len(Yt), N)),
            noise_sd=float(np.sqrt(squared(Yt).mean())),
            prior_variances=np.zeros(N),
            mean_z2=np.zeros((1, N)),
            independent_columns=len(Yt),
            df_share=0,
        )

    @property
    def has_shared_support(self) -> bool:
        return len(self.mean_z2) == 1

    def widened(self, factor: float) -> "Fit":
        """As if the noise's variance were that many times larger, with the same X."""
        variances = None if self.variances is None else self.variances * factor
        return replace(self, mean_z2=self.mean_z2 / factor, variances=variances)

    def among_all_rows(self, rows: NDArray, N: int) -> "Fit":
        """From a fit of those rows alone. The others are zero, and as certain as the most certain of them."""
        variances = None
        if self.variances is not None:
            variances = np.repeat(self.variances.min(axis=1, keepdims=True), N, axis=1)
            variances[:, rows] = self.variances
        return replace(
            self,
            Xt=spread(self.Xt, rows, N),
            variances=variances,
            prior_variances=spread(self.prior_variances[None], rows, N)[0],
            mean_z2=spread(self.mean_z2, rows, N),
            effects=tuple(each._replace(row=rows[each.row], candidates=rows[each.candidates]) for each in self.effects),
        )


def effective_columns(overlaps: NDArray, n: int) -> float:
    """From ZᴴZ, how many independent columns would scatter as those of the n×B matrix Z do.

    It is B if they are independent, less if they are correlated, and more if Z is the square root of a covariance.
    """
    scatter = n * squared(overlaps).sum() / max(overlaps.trace().real ** 2, TINY) - 1
    return max(1.0, n / max(scatter, 1e-3))
