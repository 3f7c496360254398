"""The chance of success near a transition."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, logit


def success_chance(offset: ArrayLike, width: ArrayLike, ceiling: ArrayLike) -> NDArray:
    """That far above the LD50, for a transition of that width, after which success tops out at `ceiling`."""
    ceiling = np.asarray(ceiling)
    return ceiling * expit(np.divide(offset, width) + logit(0.5 / ceiling))
