"""What the model is given, and what it gives back. Vectors are rows: Xt is B×N and Yt is B×n."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...sensing.dense import Dense
from ...sensing.forms import Sensing, coherence, column_squares, columns_of, is_cheap_to_factor
from ...sensing.implicit import spread

CROWDED = 0.75  # the share of the measurements that X takes up, from which noise and weak rows are easily confused
PARALLEL = 0.85  # the coherence from which only sparse Bayesian learning tells columns apart


@dataclass(frozen=True)
class Groups:
    """Rows that are zero or not together."""

    labels: NDArray  # of each row, from 0 up

    @cached_property
    def sizes(self) -> NDArray:
        return np.bincount(self.labels)

    @property
    def are_single(self) -> bool:
        return len(self.sizes) == len(self.labels)

    def sums(self, values: NDArray) -> NDArray:
        """For each row, the sum over its group."""
        return values if self.are_single else np.bincount(self.labels, values)[self.labels]

    def means(self, values: NDArray) -> NDArray:
        return values if self.are_single else self.sums(values) / self.sizes[self.labels]

    def among(self, rows: NDArray) -> "Groups":
        return Groups(np.arange(len(rows)) if self.are_single else np.unique(self.labels[rows], return_inverse=True)[1])


@dataclass(frozen=True)
class Problem:
    """A after weighting, so that the noise is white."""

    A: Sensing
    groups: Groups
    noise: float | None = None  # its standard deviation, if that is known
    nonnegative: bool = False
    lost: int = 0  # directions that were projected out of A and Y
    whitened: bool = False  # Y's columns were mixed or scaled to whiten the noise, so X's are no longer alike
    outside: int = 0  # groups that were left out of A, because their rows are taken to be zero
    likely: NDArray | None = None  # a mask of the rows that an earlier answer had

    @cached_property
    def squares(self) -> NDArray:
        """Of the lengths of A's columns."""
        return column_squares(self.A)

    @cached_property
    def coherence(self) -> float:
        return coherence(self.A, self.squares)

    @property
    def is_small(self) -> bool:
        """Whether A is a matrix that is cheap to factor."""
        return isinstance(self.A, Dense) and is_cheap_to_factor(self.A)

    def on(self, rows: NDArray) -> "Problem":
        """With those rows of X alone, which must be whole groups."""
        groups = self.groups.among(rows)
        outside = self.outside + len(self.groups.sizes) - len(groups.sizes)
        return replace(self, A=Dense(columns_of(self.A, rows)), groups=groups, outside=outside)


class Effect(NamedTuple):
    """Something in Y that one group of rows explains, and that similar groups might explain as well."""

    row: int  # one of the group that the fit chose
    rows: NDArray  # candidates × the group's size
    chances: NDArray  # that each candidate is the one, if any is
    part: int = 0  # its line of `Fit.z_squares`


@dataclass(frozen=True)
class Fit:
    Xt: NDArray  # the posterior mean
    variances: NDArray | None  # of each entry, given Y
    noise: float  # the standard deviation
    prior: NDArray  # each row's prior variance
    # Each row's mean squared z-score, with the other rows' doubt counted as noise: χ²/df if the row is zero.
    # It has one line, or one for each column if they have supports of their own.
    z_squares: NDArray
    columns: float  # how many independent ones a z-score is the mean of
    df_share: float  # the effective degrees of freedom of X, over the number of measurements
    effects: tuple[Effect, ...] = ()  # those that have more than one candidate

    def spread(self, rows: NDArray, N: int) -> "Fit":
        """From a fit of those rows alone. The others are as sure as the surest of them."""
        variances = None
        if self.variances is not None:
            variances = np.repeat(self.variances.min(axis=1, keepdims=True), N, axis=1)
            variances[:, rows] = self.variances
        return replace(
            self, Xt=spread(self.Xt, rows, N), variances=variances, prior=spread(self.prior[None], rows, N)[0],
            z_squares=spread(self.z_squares, rows, N),
            effects=tuple(each._replace(row=rows[each.row], rows=rows[each.rows]) for each in self.effects),
        )  # fmt: skip


def parts_of(values: NDArray) -> int:
    """The real numbers in each."""
    return 2 if np.iscomplexobj(values) else 1


def squared(values: NDArray) -> NDArray:
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values * values


def independent_columns(overlaps: NDArray, n: int) -> float:
    """How many independent columns would scatter as those of a white n×B matrix Z do, from ZᴴZ.

    It is B if they are independent, less if they are correlated, and more if Z is the root of a covariance.
    """
    scatter = n * squared(overlaps).sum() / max(overlaps.trace().real ** 2, 1e-300) - 1
    return max(1.0, n / max(scatter, 1e-3))
