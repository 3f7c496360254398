"""`recover` as a scikit-learn estimator."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from .options import group_labels
from .result import Result

try:
    from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
    from sklearn.preprocessing import StandardScaler
    from sklearn.utils.validation import check_array, check_consistent_length, check_is_fitted, validate_data
except ImportError as error:
    raise ImportError("RowSparseRegressor needs scikit-learn 1.6 or later: pip install scikit-learn") from error

from .options import Options, checked_noise, is_covariance
from .prediction import PredictiveDeviation
from .recover import recover_quietly


class RowSparseRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Linear regression in which all targets use the same few features. There is no penalty to tune.

    It is `recover` on standardised features, so their units do not matter. With more samples than features, the
    coefficients are then mixed with the lasso's, if cross-validation finds that this predicts better.

    In scikit-learn's words the features are X and the targets y, where `recover` has A and Y.

    Parameters
    ----------
    fit_intercept : bool
        Whether each target has an offset of its own.
    noise, groups, nonnegative, missing, shared_rows, outliers
        As for `recover`.
    unpenalized : array_like of int, optional
        The indices of the features that are covariates: they are always in the model, and are fitted freely.

    Attributes
    ----------
    coef_ : ndarray, shape (targets, features), or (features,) for a 1-D y
        The coefficients.
    intercept_ : ndarray, shape (targets,), or float
        The offsets.
    coef_std_ : ndarray like coef_, or None
        Each coefficient's posterior standard deviation. It is NaN for a feature that is `unpenalized`.
    support_, inclusion_, noise_, status_, outliers_
        The fields of `Result` with those names.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((30, 50))
    >>> RowSparseRegressor().fit(X, 5 + X[:, 7] - 2 * X[:, 30]).support_.tolist()
    [7, 30]
    """

    def __init__(
        self,
        *,
        fit_intercept: bool = True,
        noise: Any = None,
        groups: Any = None,
        nonnegative: bool = False,
        missing: bool = False,
        shared_rows: bool | None = None,
        unpenalized: Any = None,
        outliers: bool = True,
    ) -> None:
        self.fit_intercept = fit_intercept
        self.noise = noise
        self.groups = groups
        self.nonnegative = nonnegative
        self.missing = missing
        self.shared_rows = shared_rows
        self.unpenalized = unpenalized
        self.outliers = outliers

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of an earlier release lacks the later parameters, which get their defaults."""
        super().__setstate__(vars(RowSparseRegressor()) | state)

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit the model. The variance of a sample's noise is divided by its `sample_weight`."""
        X, y = self._checked(X, y)
        weights = _checked_weights(sample_weight, len(y))
        noise = checked_noise(self.noise, y.shape)
        is_joint = noise is not None and is_covariance(noise)
        outliers = np.zeros(y.shape, bool)
        noise_varies = noise is not None and noise.ndim > 0
        kept = np.flatnonzero(weights)
        if not noise_varies:
            kept, weights = _without_copies(X, y, kept, weights)
        if len(kept) < len(y):
            X = X[kept]
            y = y[kept]
            weights = weights[kept]
            if noise is not None and noise_varies:
                noise = noise[np.ix_(kept, kept)] if is_joint else noise[kept]

        root_weights = None if np.all(weights == 1) else np.sqrt(weights)
        if root_weights is not None and noise is not None and noise.any():  # then the weights go into the noise
            noise = noise / np.outer(root_weights, root_weights) if is_joint else (noise.T / root_weights).T
            root_weights = None
        options = Options(
            noise=noise,
            groups=group_labels(self.groups, X.shape[1]),
            nonnegative=self.nonnegative,
            intercept=self.fit_intercept,
            missing=self.missing,
            shared_rows=self.shared_rows,
            outliers=self.outliers,
            weights=root_weights,
            is_for_prediction=True,
        )
        free = _checked_indices(self.unpenalized, X.shape[1])
        result = _regression(X, y, weights, free, options)

        self.coef_ = result.X.T
        self.intercept_ = result.intercept if y.ndim > 1 else result.intercept[0]
        self.coef_std_ = None if result.std is None else result.std.T
        self.support_ = result.support
        self.inclusion_ = result.inclusion
        self.noise_ = result.noise
        self.status_ = result.status
        outliers[kept] = result.outliers
        self.outliers_ = outliers
        used_weights = np.ones(len(y)) if root_weights is None else weights
        self._deviation = PredictiveDeviation(X, used_weights, result, self.fit_intercept, free)
        return self

    def predict(self, X: Any, return_std: bool = False) -> NDArray | tuple[NDArray, NDArray]:
        """Predict the targets. `return_std` adds the standard deviation of a new target about each, noise included."""
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse="csr", dtype=float, reset=False)
        mean = X @ self.coef_.T + self.intercept_
        if not return_std:
            return mean
        if not hasattr(self, "_deviation"):
            raise ValueError("this regressor was fitted by a release that had no return_std; fit it again")
        return mean, self._deviation(X).reshape(mean.shape)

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


def _regression(A: Any, Y: NDArray, weights: NDArray, free: NDArray, options: Options) -> Result:
    """`recover` on the standardised features that are not `free`. The result is about all of them, in their units."""
    N = A.shape[1]
    others = np.delete(np.arange(N), free)
    covariates = A[:, free] if len(free) else None
    penalised = A[:, others] if len(free) else A
    scales = _feature_scales(penalised, weights, options.intercept)
    standardised = penalised @ scipy.sparse.diags_array(1 / scales) if scipy.sparse.issparse(A) else penalised / scales
    options = replace(options, groups=options.groups[others], covariates=covariates)
    result, _ = recover_quietly(standardised, Y, options=options)

    def of_all_features(values: NDArray, of_the_free: Any) -> NDArray:
        whole = np.zeros((N, *values.shape[1:]))
        whole[others] = values
        whole[free] = of_the_free
        return whole

    effects = result.covariate_effects.reshape(len(free), *Y.shape[1:])
    return replace(
        result,
        X=of_all_features((result.X.T / scales).T, effects),
        std=None if result.std is None else of_all_features((result.std.T / scales).T, np.nan),
        inclusion=of_all_features(result.inclusion, 1),
        support=np.union1d(others[result.support], free),
    )


def _feature_scales(A: Any, weights: NDArray, is_centred: bool) -> NDArray:
    """Each feature's standard deviation, or its root mean square where there is no intercept. A constant has 1."""
    scaler = StandardScaler(with_mean=False).fit(A, sample_weight=weights)
    if is_centred:
        return scaler.scale_
    sizes = np.sqrt(scaler.var_ + scaler.mean_**2)
    return np.where(sizes > 0, sizes, 1)


def _checked_indices(unpenalized: Any, N: int) -> NDArray:
    indices = np.ravel([] if unpenalized is None else unpenalized)
    if len(indices) and (indices.dtype.kind not in "iu" or indices.min() < -N or indices.max() >= N):
        raise ValueError(f"unpenalized must hold indices of the {N} features; got {unpenalized!r:.60}")
    indices = np.unique(indices.astype(int) % N)
    if len(indices) == N:
        raise ValueError("unpenalized holds every feature, which leaves none to select: that is least squares")
    return indices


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
