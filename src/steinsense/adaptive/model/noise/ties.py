"""Values that repeat, as counts, 0 and 1, and readings at a detection floor do.

A heavy-tailed likelihood grows without bound as the noise shrinks onto tied values (Fernández and Steel, 1999), and
every other cell then becomes an outlier. So a column with ties has a floor under its squared residuals.
"""

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import squared


def tie_variances(Yt: NDArray, is_missing: NDArray) -> NDArray:
    """B×1: the squared spread of each column's distinct values, times the squared chance that two cells are equal.

    On an even grid that is about the variance of rounding. For a rare event it is a quarter, and with no ties it is 0.
    """
    variances = np.zeros((len(Yt), 1))
    ordered = np.sort(np.where(is_missing, np.nan, Yt), axis=1)
    for b in np.flatnonzero((ordered[:, 1:] == ordered[:, :-1]).any(axis=1)):
        values, counts = np.unique(Yt[b, ~is_missing[b]], return_counts=True)
        chance = counts @ (counts - 1) / (counts.sum() * (counts.sum() - 1))
        variances[b] = chance**2 * np.median(squared(values - np.median(values)))
    return variances
