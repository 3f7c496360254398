"""What a user can tell the method "auto" about the problem, and the checks on it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.prior_information import WarmStart
from steinsense.checks import is_whole_number, numeric_array, switch

from .covariates import KnownTerms
from .result import Result

_SMALL_IN_A_START = 0.05  # of the largest entry of a posterior mean, which has no zeros
_ASYMMETRY = 1e-4  # of a covariance's correlations, which rounding in a file can cause


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `recover`."""

    noise: Any = None
    groups: Any = None
    nonnegative: bool = False
    intercept: bool = False
    missing: bool = False
    shared_rows: bool | None = None
    start: Any = None
    covariates: Any = None
    outliers: bool = True
    weights: NDArray | None = None  # for the regressor: each measurement's inverse noise level, but for one factor
    is_for_prediction: bool = False  # for the regressor too

    def __post_init__(self) -> None:
        for name in ("nonnegative", "intercept", "missing", "outliers"):
            switch(name, getattr(self, name))
        if self.shared_rows is not None:
            switch("shared_rows", self.shared_rows)

    def in_use(self) -> list[str]:
        """The names of those that only "auto" can honour, and that are set."""
        flags = [name for name in ("nonnegative", "intercept") if getattr(self, name)]
        others = ("noise", "groups", "shared_rows", "start", "covariates")
        return flags + [name for name in others if getattr(self, name) is not None]

    def checked(self, N: int, Y: NDArray) -> "Options":
        """With an array as the noise, labels as the groups, a `WarmStart`, and `KnownTerms` as the covariates."""
        return replace(
            self,
            covariates=KnownTerms.checked(self.covariates, self.intercept, len(Y)),
            noise=checked_noise(self.noise, Y.shape),
            groups=group_labels(self.groups, N),
            start=checked_start(self.start, N, len(Y)),
        )


def split_off_missing(Y: Any, nan_is_missing: bool) -> tuple[Any, NDArray | None]:
    """Y with zeros where a value is missing, and a mask of those places. The mask is None if there are none."""
    if not (nan_is_missing or np.ma.is_masked(Y)):
        return Y, None
    values = np.asarray(np.ma.getdata(Y))
    is_missing = np.ma.getmaskarray(Y)
    if nan_is_missing:
        import pandas as pd  # only here, since it is slow to import. It also knows None and pd.NA.

        is_missing = is_missing | pd.isna(values)
    if not is_missing.any():
        return values, None
    return np.where(is_missing, 0, values), is_missing


def checked_missing(is_missing: NDArray | None, Y: NDArray, known_terms: int) -> NDArray:
    """A mask like Y."""
    if is_missing is None:
        return np.zeros(Y.shape, bool)
    measured = np.sum(~is_missing.reshape(len(Y), -1), axis=0)
    if not measured.min():
        raise ValueError(f"column {measured.argmin()} of Y has none that is not a gap")
    if measured.min() <= known_terms:
        raise ValueError(
            f"column {measured.argmin()} of Y has {measured.min()} measurement(s) that are not gaps, "
            f"and the intercept and the covariates take {known_terms}"
        )
    return is_missing


def checked_start(start: Any, N: int, n: int) -> WarmStart | None:
    """From an earlier result, or from its X alone. None unless that is sparse."""
    if start is None:
        return None
    X = start.X if isinstance(start, Result) else numeric_array("start", start)
    if X.shape[:1] != (N,):
        raise ValueError(f"start has shape {X.shape}, and A has {N:,} columns: it is from another A")
    if isinstance(start, Result):
        is_sparse = len(start.support) and start.status != "inexact"
        return WarmStart(start.support, may_be_exact=start.exact) if is_sparse else None
    sizes = np.abs(X.reshape(N, -1)).max(axis=1)
    threshold = 0 if np.count_nonzero(sizes) < n else _SMALL_IN_A_START * sizes.max()
    rows = np.flatnonzero(sizes > threshold)
    return WarmStart(rows, may_be_exact=True) if 0 < len(rows) < n else None


def checked_noise(noise: Any, Y_shape: tuple[int, ...]) -> NDArray | None:
    """One standard deviation, n of them, n×B of them, or an n×n covariance."""
    if noise is None:
        return None
    values = numeric_array("noise", noise)
    if values.dtype == bool:
        raise TypeError("noise must be a standard deviation or a covariance, not True or False")
    n = Y_shape[0]
    B = math.prod(Y_shape[1:])
    if values.shape not in ((), (n,), (n, B), (n, n)):
        raise ValueError(
            f"noise must be a number, one for each of the {n} measurements, one for each of the {n}×{B} cells, "
            f"or a {n}×{n} covariance; its shape is {values.shape}"
        )
    values = values.astype(np.result_type(values, float))
    if is_covariance(values):
        return _checked_covariance(values)
    if values.shape == (n, n) != (n, B):
        raise ValueError("noise is not a covariance: it is not symmetric (Hermitian)")
    if np.iscomplexobj(values) or (values < 0).any():
        raise ValueError("noise is a standard deviation, so it must be real and not negative")
    if values.ndim and not values.all():
        raise ValueError(
            f"noise is zero for measurement {np.argwhere(values == 0)[0, 0]}; each of several must be positive"
        )
    return values[:, 0] if values.shape == (n, 1) else values


def is_covariance(noise: NDArray) -> bool:
    """Whether it is a Hermitian matrix, which deviations for each cell are only by design."""
    if noise.ndim != 2 or noise.shape[0] != noise.shape[1]:
        return False
    deviations = np.sqrt(np.abs(noise.diagonal()))
    return not (np.abs(noise - noise.conj().T) > _ASYMMETRY * np.outer(deviations, deviations)).any()


def _checked_covariance(values: NDArray) -> NDArray:
    if (values.diagonal().real < 0).any() or not values.diagonal().any():
        raise ValueError("noise is not a covariance: its diagonal is negative somewhere, or all zero")
    return values if values.imag.any() else values.real


def group_labels(groups: Any, N: int) -> NDArray:
    """Each row's group, numbered from 0."""
    if groups is None:
        return np.arange(N)
    if is_whole_number(groups):
        if groups < 1 or N % groups:
            raise ValueError(f"groups must be a positive size that divides the {N} columns of A, got {groups}")
        return np.arange(N) // int(groups)
    expected = f"groups must be a whole number, or one label for each of the {N} columns of A"
    try:
        labels = np.asarray(groups)
        has_no_nan = labels.shape == (N,) and (labels == labels).all()
        if has_no_nan:
            return np.unique(labels, return_inverse=True)[1]
    except (ValueError, TypeError):  # ragged, or labels that can't be compared
        raise ValueError(f"{expected}, all of one kind and none missing") from None
    if labels.shape == (N,):
        raise ValueError(f"{expected}; some are NaN")
    raise ValueError(f"{expected}; its shape is {labels.shape}" if labels.ndim else f"{expected}; got {groups!r:.40}")
