"""Sets of rows: groups of them, the best ones by a score, and how many sets there are."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray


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
        """For each row, the mean over its group."""
        return values if self.are_single else self.sums(values) / self.sizes[self.labels]

    def among(self, rows: NDArray) -> "Groups":
        return Groups(np.arange(len(rows)) if self.are_single else np.unique(self.labels[rows], return_inverse=True)[1])


def split_by_group(rows: NDArray, labels: NDArray) -> list[NDArray]:
    rows = rows[np.argsort(labels[rows], kind="stable")]
    ends = np.flatnonzero(np.diff(labels[rows])) + 1
    are_single = len(ends) + 1 >= len(rows)
    return list(rows[:, None]) if are_single else np.split(rows, ends)


def best_rows(scores: NDArray, count: int) -> NDArray:
    """The highest score first."""
    return np.argsort(-scores, kind="stable")[:count]


def log_supports(N: int, k: float) -> float:
    """The logarithm of the number of ways to choose k of N rows."""
    return math.lgamma(N + 1) - math.lgamma(k + 1) - math.lgamma(N - k + 1)
