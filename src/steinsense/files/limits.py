"""The limits on the size of what is read, which are checked before the memory is taken."""

import math
from collections.abc import Sequence
from typing import Any

TABLE_LIMIT = 256 * 10**6  # bytes of text, once unpacked
ARRAY_LIMIT = 2 * 10**9  # bytes of numbers


def check_size(name: object, size: float, limit: int) -> None:
    if size > limit:
        raise ValueError(
            f"{name} is larger than the size limit of {limit / 1e6:g} MB, once unpacked; --max-size raises it"
        )


def check_shape(name: object, shape: Sequence[int], item_bytes: int, limit: int) -> None:
    check_size(name, math.prod(map(int, shape)) * item_bytes, limit)


def checked_sparse(name: object, matrix: Any, limit: int) -> Any:
    """A dense array passes."""
    if hasattr(matrix, "nnz"):
        check_size(name, 8 * max(matrix.shape), limit)
    if hasattr(matrix, "check_format"):
        matrix.check_format()  # SciPy would otherwise follow a damaged index out of bounds
    return matrix
