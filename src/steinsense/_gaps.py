"""A Y with gaps. Each column has measurements of its own, so all become one long column under a block-diagonal A."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.linalg
import scipy.sparse
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ._inputs import checked_noise, group_labels, matrix_or_operator, numeric_array

if TYPE_CHECKING:
    from ._recover import Result


def gaps_of(Y: Any, missing: bool) -> tuple[Any, NDArray | None]:
    """Y with zeros in its gaps, and where they are; or Y as it is and None."""
    if not (missing or np.ma.is_masked(Y)):
        return Y, None
    values, gaps = np.asarray(np.ma.getdata(Y)), np.ma.getmaskarray(Y)
    if missing:
        import pandas as pd

        gaps = gaps | pd.isna(values)
    return (np.where(gaps, 0, values), gaps) if gaps.any() else (values, None)


def recover_with_gaps(
    solve: Callable[..., tuple["Result", str]],
    A: Any,
    Y: Any,
    gaps: NDArray,
    callback: Any,
    noise: Any,
    groups: Any,
    intercept: bool,
) -> tuple["Result", str]:
    """`solve` takes A, Y, `callback`, `noise` and `groups`. Row i of every column of X is in one group."""
    A, Y = matrix_or_operator(A), numeric_array("Y", Y)
    (n, N), shape = A.shape, (A.shape[1], *Y.shape[1:])
    Yt, seen = Y.reshape(n, -1).T, ~gaps.reshape(n, -1).T
    B, noise = len(Yt), checked_noise(noise, n)
    if (counts := seen.sum(axis=1)).min() <= intercept:
        raise ValueError(f"column {counts.argmin()} of Y has {'one measurement or ' * intercept}none that is not a gap")

    # For each column, what takes its n cells to white, centred measurements.
    takes = [_measurements(rows, noise, intercept) for rows in seen]
    if isinstance(A, np.ndarray) or scipy.sparse.issparse(A):
        whole: Any = scipy.sparse.block_diag([scipy.sparse.csr_array(take @ A) for take, _ in takes], format="csr")
    else:
        each, rows = aslinearoperator(A), scipy.sparse.block_diag([take for take, _ in takes], format="csr")
        whole = LinearOperator(
            (rows.shape[0], N * B),
            lambda x: rows @ np.concatenate([each @ column for column in x.reshape(B, N)]),
            lambda r: np.concatenate([each.H @ column for column in (rows.conj().T @ r).reshape(B, n)]),
            dtype=np.result_type(each.dtype, rows.dtype),
        )
    y = np.concatenate([take @ column for (take, _), column in zip(takes, Yt, strict=True)])

    def unstacked(x: NDArray) -> NDArray:
        return np.ascontiguousarray(x.reshape(B, N).T).reshape(shape)

    result, remark = solve(
        whole,
        y,
        callback=callback and (lambda x: callback(unstacked(x))),
        noise=noise if noise is None or noise.ndim == 0 else 1.0,
        groups=np.tile(group_labels(groups, N), B),
    )
    X = unstacked(result.X)
    left = Yt - (aslinearoperator(A) @ X.reshape(N, B)).T
    offsets = np.array([mean @ column for (_, mean), column in zip(takes, left, strict=True)], X.dtype)
    level = noise if noise is not None and noise.ndim == 1 and not result.exact else result.noise
    std = None if result.std is None else unstacked(result.std)
    support = np.unique(result.support % N)
    remark = remark.replace(f"{len(result.support):,} clear", f"{len(support):,} clear")
    return replace(result, X=X, support=support, std=std, intercept=offsets, noise=level), remark


def _measurements(seen: NDArray, noise: NDArray | None, intercept: bool) -> tuple[Any, NDArray]:
    """A matrix that picks, whitens and centres a column's cells; and the weights that give its offset."""
    take: Any = scipy.sparse.eye_array(len(seen), format="csr")[np.flatnonzero(seen)]
    if noise is not None and noise.ndim == 1:
        take = take @ scipy.sparse.diags_array(1 / noise)
    elif noise is not None and noise.ndim == 2:
        from .adaptive.weighting import whitener

        take = whitener(noise[np.ix_(seen, seen)]) @ take
    if not intercept:
        return take, np.zeros(len(seen))
    ones = take @ np.ones(len(seen))
    return scipy.linalg.null_space(ones.conj()[None]).conj().T @ take, ones.conj() @ take / np.vdot(ones, ones)
