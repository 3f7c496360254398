"""`recover` as a scikit-learn estimator."""

from typing import Any, Self

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

try:
    from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
    from sklearn.utils.validation import check_array, check_consistent_length, check_is_fitted, validate_data
except ImportError as error:
    raise ImportError("RowSparseRegressor needs scikit-learn 1.6 or later: pip install scikit-learn") from error

from ._inputs import checked_noise
from ._prediction import PredictiveDeviation
from ._recover import recover_quietly


class RowSparseRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Linear regression in which all targets use the same few features. There is no penalty to tune.

    `noise`, `groups`, `nonnegative`, `missing` and `shared_rows` are as for `recover`. After `fit` it has `coef_`
    (targets × features) and `intercept_`, as MultiTaskLassoCV has them, and the result's `support_`, `inclusion_`,
    `noise_`, `coef_std_` and `status_`.

    >>> import numpy as np
    >>> X = np.random.default_rng(0).standard_normal((30, 50))
    >>> RowSparseRegressor().fit(X, 5 + X[:, 7] - 2 * X[:, 30]).support_.tolist()
    [7, 30]
    """

    def __init__(
        self, *, fit_intercept: bool = True, noise: Any = None, groups: Any = None, nonnegative: bool = False,
        missing: bool = False, shared_rows: bool | None = None,
    ) -> None:  # fmt: skip
        self.fit_intercept, self.noise, self.groups, self.nonnegative = fit_intercept, noise, groups, nonnegative
        self.missing, self.shared_rows = missing, shared_rows

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """The variance of a sample's noise is divided by its weight."""
        X, y = self._checked(X, y)
        weights, noise = _checked_weights(sample_weight, len(y)), checked_noise(self.noise, len(y))
        kept = np.flatnonzero(weights)
        if noise is None or not noise.ndim:
            kept, weights = _without_copies(X, y, kept, weights)
        if len(kept) < len(y):
            X, y, weights = X[kept], y[kept], weights[kept]
            noise = noise if noise is None or not noise.ndim else noise[np.ix_(*[kept] * noise.ndim)]
        roots = None if np.all(weights == 1) else np.sqrt(weights)
        if roots is not None and noise is not None and noise.any():
            noise, roots = noise / (np.outer(roots, roots) if noise.ndim == 2 else roots), None
        result, _ = recover_quietly(
            X, y, noise=noise, groups=self.groups, nonnegative=self.nonnegative, intercept=self.fit_intercept,
            missing=self.missing, shared_rows=self.shared_rows, weights=roots,
        )  # fmt: skip
        self.coef_, self.intercept_ = result.X.T, result.intercept if y.ndim > 1 else result.intercept[0]
        self.coef_std_ = None if result.std is None else result.std.T
        self.support_, self.inclusion_ = result.support, result.inclusion
        self.noise_, self.status_ = result.noise, result.status
        self._deviation = PredictiveDeviation(
            X, np.ones(len(y)) if roots is None else weights, result, self.fit_intercept
        )
        return self

    def predict(self, X: Any, return_std: bool = False) -> NDArray | tuple[NDArray, NDArray]:
        """With `return_std`, also the standard deviation of a new target about each prediction, noise included."""
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse="csr", dtype=float, reset=False)
        mean = X @ self.coef_.T + self.intercept_
        return (mean, self._deviation(X).reshape(mean.shape)) if return_std else mean

    def _checked(self, X: Any, y: Any) -> tuple[Any, NDArray]:
        features = {"accept_sparse": "csr", "dtype": float}
        if not self.missing:
            if np.ma.is_masked(y):
                raise ValueError("y has masked cells; to take them as gaps, set missing=True")
            return validate_data(self, X, y, multi_output=True, y_numeric=True, **features)
        targets = {"dtype": float, "ensure_2d": False, "ensure_all_finite": "allow-nan"}
        y = np.ma.filled(y.astype(float), np.nan) if np.ma.isMaskedArray(y) else y
        X, y = validate_data(self, X, y, validate_separately=(features, targets))
        check_consistent_length(X, y)
        return X, y

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _checked_weights(sample_weight: Any, n: int) -> NDArray:
    if sample_weight is None or np.isscalar(sample_weight):
        sample_weight = np.full(n, 1 if sample_weight is None else sample_weight)
    weights = check_array(sample_weight, dtype=float, ensure_2d=False, input_name="sample_weight")
    if weights.shape != (n,):
        raise ValueError(f"sample_weight must have one value for each of the {n} samples; its shape is {weights.shape}")
    if weights.min() < 0 or not weights.any():
        raise ValueError("sample_weight must have no negative value, and its weights must not all be zero")
    return weights


def _without_copies(X: Any, y: NDArray, kept: NDArray, weights: NDArray) -> tuple[NDArray, NDArray]:
    """Copies of a sample, as in a bootstrap, become weight where X can fit any y: they would show a noise of zero."""
    probe = np.random.default_rng(0).standard_normal(X.shape[1])
    keys = X @ probe if scipy.sparse.issparse(X) else np.einsum("ij,j->i", X, probe)
    samples = np.column_stack([keys, np.nan_to_num(y.astype(float), nan=np.pi)])[kept]
    _, first, which = np.unique(samples, axis=0, return_index=True, return_inverse=True)
    if len(first) > X.shape[1]:
        return kept, weights
    return np.sort(kept[first]), np.bincount(kept[first][which], weights[kept], len(y))
