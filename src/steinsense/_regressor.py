"""`recover` as a scikit-learn estimator."""

from typing import Any, Self

from numpy.typing import NDArray

try:
    from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError("RowSparseRegressor needs scikit-learn 1.6 or later: pip install scikit-learn") from error

from ._recover import recover_quietly


class RowSparseRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Linear regression in which all targets use the same few features. There is no penalty to tune.

    `noise`, `groups` and `nonnegative` are as for `recover`. After `fit` it has `coef_` (targets × features) and
    `intercept_`, as MultiTaskLassoCV has them, and the result's `support_`, `noise_`, `coef_std_` and `status_`.

    >>> import numpy as np
    >>> X = np.random.default_rng(0).standard_normal((30, 50))
    >>> RowSparseRegressor().fit(X, 5 + X[:, 7] - 2 * X[:, 30]).support_.tolist()
    [7, 30]
    """

    def __init__(
        self, *, fit_intercept: bool = True, noise: Any = None, groups: Any = None, nonnegative: bool = False
    ) -> None:
        self.fit_intercept, self.noise, self.groups, self.nonnegative = fit_intercept, noise, groups, nonnegative

    def fit(self, X: Any, y: Any) -> Self:
        X, y = validate_data(self, X, y, accept_sparse="csr", dtype=float, multi_output=True, y_numeric=True)
        result, _ = recover_quietly(
            X, y, noise=self.noise, groups=self.groups, nonnegative=self.nonnegative, intercept=self.fit_intercept
        )
        self.coef_, self.intercept_ = result.X.T, result.intercept if y.ndim > 1 else result.intercept[0]
        self.coef_std_ = None if result.std is None else result.std.T
        self.support_, self.noise_, self.status_ = result.support, result.noise, result.status
        return self

    def predict(self, X: Any) -> NDArray:
        check_is_fitted(self)
        return validate_data(self, X, accept_sparse="csr", dtype=float, reset=False) @ self.coef_.T + self.intercept_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
