"""Values that repeat, as counts, 0 and 1, and readings at a detection floor do.

A heavy-tailed likelihood grows without bound as the noise shrinks onto tied values (Fernández and Steel, 1999), and
every other cell then becomes an outlier. So a column with ties has a floor under its squared residuals.
"""

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import squared


def tie_variances(Yt: NDArray, is_missing: NDArray) -> NDArray:
    """B×1: with p the chance that two cells are equal, the square of p times half the reach of the commonest value.

    Its reach is the distance to the nearest p/2 of the distinct values. On an even grid the result is about the
    variance of rounding. For a rare event it is a quarter, and with no ties it is 0.
    """
    variances = np.zeros((len(Yt), 1))
    ordered = np.sort(np.where(is_missing, np.nan, Yt), axis=1)
    for b in np.flatnonzero((ordered[:, 1:] == ordered[:, :-1]).any(axis=1)):
        values, counts = np.unique(Yt[b, ~is_missing[b]], return_counts=True)
        chance = counts @ (counts - 1) / (counts.sum() * (counts.sum() - 1))
        distances = squared(values - values[counts.argmax()])
        variances[b] = chance**2 * np.quantile(distances, chance / 2, method="higher") / 4
    return variances
