"""How much an exact fit proves when A and Y hold whole numbers, as masks and counts do."""

import numpy as np
from numpy.typing import NDArray

_FINEST = 4096  # steps across a column of Y, beyond which it counts as continuous
_SAMPLE = 32  # values, on which most grids can be ruled out
_CONSTANT = 1e-6  # the relative range of a column that tells nothing
_WHOLE = 1e-3  # the distance from a whole number that rounding can explain


def lattice_evidence(A: NDArray, Yt: NDArray, support: NDArray) -> float:
    """Minus the log of the probability that such a Y lies in the span of those columns; infinite if it is continuous.

    Whole numbers agree to every digit or not at all, so a spare measurement tells only as much as Y's entropy in
    steps. The columns add the log of their volume: the larger it is, the fewer lattice points their span holds.
    """
    if np.iscomplexobj(A) or _units(A[:1]) is None or (units := _units(A)) is None:
        return np.inf
    Yt = Yt / units
    Yt = Yt[np.ptp(Yt, axis=1) > _CONSTANT * np.abs(Yt).max(axis=1)]
    steps = []
    for column in Yt:
        if not (step := _step(column)):
            return np.inf
        steps.append(step)
    if not steps:
        return 0.0
    centred = (Yt - Yt.mean(axis=1, keepdims=True)) / np.array(steps)[:, None]
    # Of a normal distribution along each principal direction, rounded to whole steps.
    entropies = np.log(np.maximum(np.linalg.svd(centred, compute_uv=False) * np.sqrt(2 * np.pi * np.e / len(A)), 1))
    columns = np.rint(A[:, support] / units[:, None])
    columns = columns.astype(float) / (2 if np.all(columns % 2) else 1)  # signs are two apart
    volume = max(np.linalg.slogdet(columns.T @ columns)[1] / 2, 0)
    return float((len(A) - len(support)) * entropies.sum() + np.count_nonzero(entropies) * volume)


def _units(A: NDArray) -> NDArray | None:
    """Each row's smallest entry that is not zero, if all its others are multiples of that."""
    units = np.ones(len(A))
    for index, row in enumerate(A):
        if len(sizes := np.abs(row[row != 0])):
            units[index] = sizes.min()
            if sizes.max() > _FINEST * units[index] or not _is_whole(sizes / units[index]).all():
                return None
    return units


def _step(values: NDArray) -> float:
    """The largest spacing of a grid that holds them all, or 0."""
    shares = (values - values.min()) / np.ptp(values)
    counts = np.arange(1, _FINEST + 1)
    for count in counts[_is_whole(np.outer(counts, shares[:_SAMPLE])).all(axis=1)]:
        if _is_whole(count * shares).all():
            return float(np.ptp(values) / count)
    return 0.0


def _is_whole(values: NDArray) -> NDArray:
    return np.abs(values - np.rint(values)) < _WHOLE
