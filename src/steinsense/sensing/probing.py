"""A user's operator, tried on a few random vectors before it is trusted. Vectors are rows.

Its `matvec` and `rmatvec` on single vectors say what it is. Its declared dtype and its block products are only hints.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .forms import Sensing
from .implicit import Implicit, Product

_ROUNDING = 1e-4  # allows for an operator that works in single precision inside
_ADJOINT_GAP = 1e-3


@dataclass(frozen=True)
class Probed:
    """An operator that is only real-linear becomes a real one, on real parts followed by imaginary parts."""

    A: Sensing
    is_complex: bool
    splits_X: bool = False
    splits_Y: bool = False


def probe(operator: Any) -> Probed:
    n, N = map(int, operator.shape)
    rng = np.random.default_rng(0)
    forward = _checked(operator, "matvec", n)
    adjoint = _checked(operator, "rmatvec", N)
    x = rng.standard_normal((2, N))
    y = rng.standard_normal((2, n))
    Ax = _looped(forward)(x)
    Ay = _looped(adjoint)(y)
    complex_X = _has_imaginary_part(Ay)
    complex_Y = _has_imaginary_part(Ax)
    is_complex = complex_X and complex_Y and _agree(forward(1j * x[0]), 1j * Ax[0])
    if complex_X:
        x = x + 1j * rng.standard_normal(x.shape)
    if complex_Y:
        y = y + 1j * rng.standard_normal(y.shape)
    if complex_X or complex_Y:
        Ax = _looped(forward)(x)
        Ay = _looped(adjoint)(y)
    if not Ax.any():
        raise ValueError("A is all zeros, so it cannot have produced Y")
    if not _agree(forward(2 * x[0] - 3 * x[1]), 2 * Ax[0] - 3 * Ax[1]):
        raise ValueError(
            "the operator A is not linear: A(2u − 3v) is not 2·Au − 3·Av. "
            "Look for an added constant, an absolute value, clipping, rounding or randomness in its matvec"
        )
    _check_adjoint(x, Ax, y, Ay)
    forwards = _fastest(operator, "matmat", forward, x, Ax)
    adjoints = _fastest(operator, "rmatmat", adjoint, y, Ay)
    if is_complex:
        return Probed(Implicit((n, N), forwards, adjoints), True)
    shape = n * (1 + complex_Y), N * (1 + complex_X)
    real = Implicit(shape, _on_reals(forwards, complex_X, complex_Y), _on_reals(adjoints, complex_Y, complex_X))
    return Probed(real, False, complex_X, complex_Y)


def declared_dtype(operator: Any) -> np.dtype:
    """People set it to a dtype, a type, a name or nothing."""
    try:
        return np.dtype(getattr(operator, "dtype", None))
    except TypeError:
        return np.dtype(float)


def split_parts(vectors: NDArray) -> NDArray:
    return np.hstack([vectors.real, vectors.imag])


def join_parts(vectors: NDArray) -> NDArray:
    real, imaginary = np.split(vectors, 2, axis=1)
    return real + 1j * imaginary


def _checked(operator: Any, name: str, length: int) -> Callable[[NDArray], NDArray]:
    """The product with one vector, which is a copy, in case it is overwritten."""
    # A complex operator may build its result in its input's type, and a real transform may refuse a complex one.
    types = [np.complex64, np.float32] if declared_dtype(operator).kind == "c" else [np.float32]

    def apply(vector: NDArray) -> NDArray:
        try:
            result = np.asarray(getattr(operator, name)(vector.astype(np.result_type(vector, types[0]))))
        except (NotImplementedError, AttributeError, TypeError, ValueError, IndexError) as error:
            if len(types) > 1:
                del types[0]
                return apply(vector)
            if name == "rmatvec" and (isinstance(error, NotImplementedError) or not getattr(operator, name, None)):
                raise ValueError("the operator A has no adjoint: give it an rmatvec") from None
            raise ValueError(f"the operator's {name} fails on a vector of {len(vector)} numbers: {error}") from error
        if result.size != length:
            raise ValueError(f"the operator's {name} gives {result.size} numbers, where its shape says {length}")
        if not np.isfinite(result).all():
            raise ValueError("A gives NaN or infinity")
        return result.flatten()

    return apply


def _looped(apply: Callable[[NDArray], NDArray]) -> Product:
    return lambda vectors: np.array([apply(vector) for vector in vectors])


def _fastest(operator: Any, name: str, apply: Callable[[NDArray], NDArray], given: NDArray, images: NDArray) -> Product:
    """The block product if it gives what single vectors gave. SciPy's default one passes N×1 arrays to `matvec`."""

    def block(vectors: NDArray) -> NDArray:
        return apply(vectors[0])[None] if len(vectors) == 1 else np.asarray(getattr(operator, name)(vectors.T)).T

    try:
        # Three, not two: with two, a function that swaps or pairs its axes can be right by luck.
        result = block(passed := given[[0, 1, 0]])
        if np.array_equal(passed, given[[0, 1, 0]]) and _agree(result, images[[0, 1, 0]]):
            return block
    except Exception:  # whatever the user's code raises on a shape that it never expected
        pass
    return _looped(apply)


def _on_reals(product: Product, joins: bool, splits: bool) -> Product:
    def apply(vectors: NDArray) -> NDArray:
        result = product(join_parts(vectors) if joins else vectors)
        return split_parts(result) if splits else result.real

    return apply


def _check_adjoint(x: NDArray, Ax: NDArray, y: NDArray, Ay: NDArray) -> None:
    """⟨Ax, y⟩ = ⟨x, Aᴴy⟩ for each of the four pairs. Real parts suffice, and also cover a real-linear operator."""
    left = (Ax.conj() @ y.T).real
    right = (x.conj() @ Ay.T).real
    if (gap := np.linalg.norm(left - right) / np.linalg.norm(left)) > _ADJOINT_GAP:
        factor = np.vdot(left, right) / np.vdot(left, left)
        is_scaled = np.linalg.norm(right - factor * left) < _ADJOINT_GAP * np.linalg.norm(right)
        how = f"it is {factor:.4g} times the adjoint" if is_scaled else f"⟨Ax, y⟩ and ⟨x, Aᴴy⟩ differ by {gap:.1%}"
        raise ValueError(
            f"the operator's rmatvec is not the adjoint of its matvec: {how}. "
            "The adjoint is the conjugate transpose, which is not always the inverse"
        )


def _has_imaginary_part(values: NDArray) -> bool:
    if not np.iscomplexobj(values):
        return False
    return bool(np.linalg.norm(values.imag) > 100 * np.finfo(values.dtype).eps * np.linalg.norm(values))


def _agree(result: NDArray, expected: NDArray) -> bool:
    close = _ROUNDING * np.linalg.norm(expected)
    return result.shape == expected.shape and bool(np.linalg.norm(result - expected) <= close)
