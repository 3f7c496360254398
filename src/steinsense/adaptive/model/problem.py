"""What the model is given, and what it gives back. Vectors are rows: Xt is B×N and Yt is B×n."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...sensing.forms import Sensing, coherence, column_squares
from ...sensing.frames import row_squares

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


@dataclass(frozen=True)
class Problem:
    A: Sensing
    groups: Groups
    noise: float | None = None  # its standard deviation, if that is known
    nonnegative: bool = False
    offsets: int = 0  # directions that were projected out of A and Y

    @cached_property
    def squares(self) -> NDArray:
        """Of the lengths of A's columns."""
        return column_squares(self.A)

    @cached_property
    def coherence(self) -> float:
        return coherence(self.A, self.squares)


@dataclass(frozen=True)
class Fit:
    Xt: NDArray
    variances: NDArray | None  # of each entry, given Y
    noise: float
    clarity: NDArray  # each row's mean square in units of its noise: about 1 for a row that is zero
    spent: float  # the share of the measurements' degrees of freedom that X takes up


def mean_of(fits: Sequence[Fit], weights: NDArray) -> Fit:
    """Their disagreement adds to the variances. The noise and the clear rows are those of the weightiest."""
    weights = weights / weights.sum()
    Xt = np.tensordot(weights, [fit.Xt for fit in fits], 1)
    variances = np.tensordot(weights, [fit.variances + squared(fit.Xt - Xt) for fit in fits], 1)
    return replace(fits[int(np.argmax(weights))], Xt=Xt, variances=variances)


def squared(values: NDArray) -> NDArray:
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values * values


def independent_columns(overlaps: NDArray, n: int) -> float:
    """How many independent columns would scatter as those of a white n×B matrix Z do, from ZᴴZ.

    It is B if they are independent, less if they are correlated, and more if Z is the root of a covariance.
    """
    scatter = n * squared(overlaps).sum() / max(overlaps.trace().real ** 2, 1e-300) - 1
    return max(1.0, n / max(scatter, 1e-3))


def share_a_pattern(Rt: NDArray, spare: float) -> bool:
    """Are the columns far more alike than independent noise would be?"""
    unit = Rt / np.sqrt(np.maximum(row_squares(Rt.T), 1e-300))[:, None]
    return bool(np.linalg.norm(unit, 2) > 1.25 * (1 + np.sqrt(len(Rt) / spare)))


def step_towards(A: Sensing, Rt: NDArray) -> NDArray:
    """The best step along AᴴR towards explaining R. With orthonormal rows it is the shortest that explains all."""
    step = A.adjoint(Rt)
    image = A.forward(step)
    return step * (np.vdot(image, Rt).real / max(squared(image).sum(), 1e-300))
