"""The two pairs of axes that a phase diagram can have. Everything is drawn in the paper's, and then moved."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from numpy.typing import NDArray

from .labels import SPARSITY_LABEL

_UNDERSAMPLING_LABEL = "undersampling δ = n/N"
_LABELS = {
    "paper": (SPARSITY_LABEL, _UNDERSAMPLING_LABEL),
    "donoho-tanner": (_UNDERSAMPLING_LABEL, "non-zero rows a measurement ρ = k/n"),
}


@contextmanager
def drawn_in(frame: str, axes: Axes) -> Iterator[None]:
    """What is drawn inside this block, at (ε, δ), ends up in that frame."""
    if frame not in _LABELS:
        raise ValueError(f'axes must be "paper" or "donoho-tanner", got {frame!r}')
    lines = len(axes.lines)
    collections = len(axes.collections)
    yield
    if frame == "donoho-tanner":
        for line in axes.lines[lines:]:
            line.set_data(_donoho_tanner(np.asarray(line.get_xydata(), float)).T)
        for collection in axes.collections[collections:]:
            if isinstance(collection, PathCollection):  # marks, whose paths are their shapes
                collection.set_offsets(_donoho_tanner(np.asarray(collection.get_offsets())))
                continue
            for path in collection.get_paths():
                path.vertices = _donoho_tanner(np.asarray(path.vertices))
    axes.set(xlabel=_LABELS[frame][0], ylabel=_LABELS[frame][1])


def _donoho_tanner(points: NDArray) -> NDArray:
    sparsity, undersampling = points.reshape(-1, 2).T
    is_origin = (sparsity == 0) & (undersampling == 0)
    return np.column_stack([undersampling, np.where(is_origin, np.nan, sparsity / undersampling.clip(1e-9))])
