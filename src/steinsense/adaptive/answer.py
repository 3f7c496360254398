"""What a solver gives back, in the terms of the standardised problem."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import NDArray

from .model.inference import Inference


@dataclass(frozen=True)
class Answer:
    status: str
    Xt: NDArray
    _: KW_ONLY
    support: NDArray | None = None  # None for the rows that are not zero
    noise_sd: NDArray | float = np.nan  # of each column
    variances: NDArray | None = None  # of each entry of Xt, given Y
    diagnostic: str = ""  # why the model does not fit, and the remedy
    caution: str = ""  # whole sentences on how far the inference can be trusted
    inference: Inference | None = None
    outliers: NDArray | None = None  # a mask like Yt
    offset_sizes: NDArray | None = None  # B×q, or None for those that fit best under the user's weighting
