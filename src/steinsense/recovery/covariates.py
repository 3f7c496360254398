"""The known terms of a regression, whose effects are fitted freely: the user's covariates, and an intercept."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steinsense.checks import numeric_array
from steinsense.sensing.probing import join_parts

from .problem import Representation


@dataclass(frozen=True)
class KnownTerms:
    """`columns` is n×q, with the intercept first if there is one."""

    columns: NDArray
    has_intercept: bool

    @classmethod
    def checked(cls, covariates: Any, intercept: bool, n: int) -> "KnownTerms":
        columns = np.ones((n, int(intercept)))
        if covariates is not None:
            given = numeric_array("covariates", covariates)
            if given.ndim not in (1, 2) or len(given) != n:
                raise ValueError(f"covariates must have a row for each of the {n} measurements; got {given.shape}")
            columns = np.column_stack([columns, given])
            if columns.shape[1] >= n:
                raise ValueError(f"{columns.shape[1]} known terms leave nothing of the {n} measurements for X")
        return cls(columns, intercept)

    @property
    def count(self) -> int:
        return self.columns.shape[1]

    def offsets(self, representation: Representation) -> NDArray | None:
        """As the solver's `Weighting` takes them. Where Y is split, each has a real and an imaginary effect."""
        if not self.count:
            return None
        patterns = (self.columns @ self._standardisation).T
        if not representation.splits_Y:
            return patterns
        return np.block([[patterns.real, patterns.imag], [-patterns.imag, patterns.real]])

    def effects(self, sizes: NDArray, representation: Representation) -> NDArray:
        """q×B in the user's units, from the size of each offset in each of the solver's columns."""
        if representation.splits_Y:
            sizes = join_parts(sizes)
        elif representation.doubles_columns:
            sizes = join_parts(sizes.T).T
        return self._standardisation @ sizes.T * representation.Y_scale

    @cached_property
    def _standardisation(self) -> NDArray:
        """The q×q matrix that gives each a mean square of 1, and beside an intercept a mean of 0.

        So units don't count.
        """
        matrix = np.eye(self.count, dtype=np.result_type(self.columns, float))
        if self.has_intercept:
            is_constant = np.all(self.columns == self.columns[0], axis=0)
            matrix[0, 1:] = -self.columns[:, 1:].mean(axis=0)
            matrix[:, 1:] *= ~is_constant[1:]  # the intercept takes its effect
        centred = np.abs(self.columns @ matrix)
        peaks = np.where(centred.any(axis=0), centred.max(axis=0), np.inf)
        return matrix / peaks / np.sqrt(np.mean((centred / peaks) ** 2, axis=0)).clip(1 / len(centred))
