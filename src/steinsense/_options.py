"""What the user tells the adaptive solver, once it is checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._inputs import numeric_array
from ._result import Result
from .adaptive.model.fit import Start

_SMALL = 0.05  # of the largest entry of a posterior mean, which has no zeros


@dataclass(frozen=True)
class Options:
    noise: NDArray | None
    labels: NDArray  # each row's group
    nonnegative: bool
    intercept: bool
    gaps: NDArray  # like Y
    shared_rows: bool | None
    start: Start | None
    weights: NDArray | None  # each measurement's inverse noise level, but for a factor that is learnt


def gaps_of(Y: Any, missing: bool) -> tuple[Any, NDArray | None]:
    """Y with zeros in its gaps, and where they are; or Y as it is and None."""
    if not (missing or np.ma.is_masked(Y)):
        return Y, None
    values, gaps = np.asarray(np.ma.getdata(Y)), np.ma.getmaskarray(Y)
    if missing:
        import pandas as pd

        gaps = gaps | pd.isna(values)
    return (np.where(gaps, 0, values), gaps) if gaps.any() else (values, None)


def checked_gaps(gaps: NDArray | None, Y: NDArray, intercept: bool) -> NDArray:
    if gaps is None:
        return np.zeros(Y.shape, bool)
    if (counts := np.sum(~gaps.reshape(len(Y), -1), axis=0)).min() <= intercept:
        raise ValueError(f"column {counts.argmin()} of Y has {'one measurement or ' * intercept}none that is not a gap")
    return gaps


def checked_start(start: Any, N: int, n: int) -> Start | None:
    """From an earlier result, or from its X alone. None unless that is sparse."""
    if start is None:
        return None
    X = start.X if isinstance(start, Result) else numeric_array("start", start)
    if X.shape[:1] != (N,):
        raise ValueError(f"start has shape {X.shape}, and A has {N:,} columns: it is from another A")
    if isinstance(start, Result):
        return Start(start.support, start.exact) if len(start.support) and start.status != "inexact" else None
    sizes = np.abs(X.reshape(N, -1)).max(axis=1)
    rows = np.flatnonzero(sizes > (0 if np.count_nonzero(sizes) < n else _SMALL * sizes.max()))
    return Start(rows, True) if 0 < len(rows) < n else None
