"""Noise that grows with the signal: a variance function of the fitted value μ (Carroll and Ruppert, 1988).

    variance = a + b·|μ| + c·|μ|²

The term in b is counting noise, and the term in c is proportional noise. Beside an offset the zero of μ is unknown, so
both terms are also taken from the lowest μ of their column.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY

from .covariance import FALSE_ALARMS, MATERIAL

_TAILS = 4  # the degrees of freedom of Student's t, under which outliers have little say
_ITERATIONS = 16
_LEAST_CONSTANT = 1e-10  # a, as a share of the largest variance
_MOST_GROWTH = 0.05  # the other terms' sum, over |μ|². More would let the noise stand in for the rows themselves.


class VarianceTerms(NamedTuple):
    terms: NDArray  # that a, b and c multiply, as terms × cells. Each has a largest value of 1.
    ceilings: NDArray  # of what each cell's variance adds to a

    @classmethod
    def of(cls, fitted: NDArray, has_offset: bool) -> "VarianceTerms":
        sizes = np.abs(fitted)[None]
        if has_offset and not np.iscomplexobj(fitted):
            sizes = np.array([sizes[0], fitted - fitted.min(axis=1, keepdims=True)])
        sizes = sizes.reshape(len(sizes), -1)
        relative = sizes / sizes.max(axis=1, keepdims=True).clip(TINY)
        return cls(np.vstack([np.ones(fitted.size), relative, relative**2]), _MOST_GROWTH * sizes.max(axis=0) ** 2)

    def variances(self, coefficients: NDArray) -> NDArray:
        return np.minimum(coefficients @ self.terms, coefficients[0] + self.ceilings)

    def first_coefficients(self, squares: NDArray) -> NDArray:
        """Each term is fitted alone: a by the median, and the others by least squares. So their sum is too large."""
        coefficients = self.terms @ squares / np.sum(self.terms**2, axis=1).clip(TINY)
        coefficients[0] = np.median(squares)
        return _kept_positive(coefficients)

    def next_coefficients(self, coefficients: NDArray, observed: NDArray, expected: NDArray) -> NDArray:
        """MacKay's (1992) update: each is multiplied by what its cells hold, over what they should hold."""
        added = coefficients[1:] @ self.terms[1:]
        effects = self.terms.copy()
        effects[1:] *= np.minimum(added, self.ceilings) / added.clip(TINY)  # a cell at its ceiling hardly feels a term
        grown = coefficients * (effects @ observed) / (effects @ expected).clip(TINY)
        grown[1:] = np.minimum(grown[1:], self.ceilings.max() / _MOST_GROWTH)
        return _kept_positive(grown)


def _kept_positive(coefficients: NDArray) -> NDArray:
    coefficients[0] = max(coefficients[0], _LEAST_CONSTANT * coefficients.sum(), 1e-100)
    return coefficients


def growing_scales(squares: NDArray, terms: VarianceTerms, is_seen: NDArray, df: float) -> NDArray:
    """Each measurement's scale, from the squared residuals. They are all 1 unless a likelihood ratio shows growth.

    `df` is how many independent real numbers a cell is worth.
    """
    seen = VarianceTerms(terms.terms[:, is_seen.ravel()], terms.ceilings[is_seen.ravel()])
    coefficients, log_likelihood = _fit_under_heavy_tails(squares[is_seen], seen)
    gain = log_likelihood - _fit_under_heavy_tails(squares[is_seen], seen._replace(terms=seen.terms[:1]))[1]
    is_clear = df * gain > -np.log(FALSE_ALARMS) + MATERIAL / 4 * df * is_seen.sum()
    return scales_of(terms.variances(coefficients).reshape(squares.shape)) if is_clear else np.ones(squares.shape[1])


def _fit_under_heavy_tails(squares: NDArray, terms: VarianceTerms) -> tuple[NDArray, float]:
    coefficients = terms.first_coefficients(squares)
    for _ in range(_ITERATIONS):
        precisions = 1 / terms.variances(coefficients)
        ratios = squares * precisions
        observed = (_TAILS + 1) * ratios / (_TAILS + ratios) * precisions
        coefficients = terms.next_coefficients(coefficients, observed, precisions)
    return coefficients, float(np.sum(np.log(precisions) - (_TAILS + 1) * np.log1p(ratios / _TAILS)) / 2)


def scales_of(variances: NDArray) -> NDArray:
    """From the cells' variances, each measurement's standard deviation over the usual one."""
    by_measurement = variances.mean(axis=0)
    return np.sqrt(by_measurement / np.median(by_measurement))
