"""Which rows of a fit stand clear of zero."""

import numpy as np
import scipy.special
from numpy.typing import NDArray

from .problem import Fit, Problem

_FALSE_ROWS = 0.02  # the chance that noise alone puts some row in the support
_NEAR = 4.0  # times the threshold
_FEW_NEAR = 0.3  # a compressible X has about half of its support that near


def excess_of(problem: Problem, fit: Fit, B: int) -> NDArray:
    """Each row's clarity above that of a zero row, in units of what it needs to be in the support."""
    groups = problem.groups
    dof, which = np.unique(B * (2 if np.iscomplexobj(fit.Xt) else 1) * groups.sizes, return_inverse=True)
    threshold = scipy.special.chdtri(dof, _FALSE_ROWS / len(groups.sizes)) / dof
    return (groups.means(fit.clarity) - 1) / (threshold[which][groups.labels] - 1)


def has_gap(excess: NDArray, most_near: float = _FEW_NEAR) -> bool:
    """A sparse X's rows stand well above the threshold. A compressible one's crowd down to it."""
    return bool(np.sum((excess > 1) & (excess < _NEAR)) < most_near * np.sum(excess > 1))
