"""Calling a user's denoiser, which both AMP and its state evolution do."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

AnyDenoiser = Callable[[NDArray, NDArray], Any]  # η(H; S) row by row: X, or X and its mean Jacobian


def denoiser_at(denoiser: AnyDenoiser, iteration: int) -> AnyDenoiser:
    """A built-in one may have a threshold for each iteration."""
    return denoiser._at(iteration) if hasattr(denoiser, "_at") else denoiser


def free_parameters(function: Callable[..., Any]) -> list[str]:
    """Those after its first two that a partial function has not fixed."""
    try:
        names = list(inspect.signature(function).parameters)
    except ValueError:  # compiled functions may have no signature
        return []
    return [name for name in names[2:] if name not in getattr(function, "keywords", ())]


def at_sparsity(denoiser: Callable[..., Any], sparsity: float) -> AnyDenoiser:
    """With its parameter `sparsity` set, if it has one that is free."""
    return partial(denoiser, sparsity=sparsity) if "sparsity" in free_parameters(denoiser) else denoiser


def call_denoiser(denoiser: AnyDenoiser, H: NDArray, S: NDArray) -> tuple[NDArray, NDArray | None]:
    """Its X, and its Jacobian if it gives one, both checked. It may overwrite its arguments, since they are copies."""
    answer = denoiser(H.copy(order="K"), S.copy())
    parts = [np.asarray(part) for part in (answer if isinstance(answer, tuple) else [answer])]
    has_right_shapes = [part.shape for part in parts] in ([H.shape], [H.shape, S.shape])
    if not has_right_shapes or any(part.dtype.kind not in "biuf" for part in parts):
        returned = ", ".join(f"{part.dtype} of shape {part.shape}" for part in parts)
        raise ValueError(
            f"the denoiser must return a real X of shape {H.shape}, or X and a mean Jacobian of shape {S.shape}; "
            f"it returned {returned}"
        )
    X = parts[0].astype(float, copy=False)
    return X, parts[1].astype(float) if len(parts) == 2 else None
