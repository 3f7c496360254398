"""The row-sparse signals X that trials recover: synthetic ones, and cuts of real data.

To add a synthetic signal, add one `Signal` to `_SYNTHETIC`. A trial's seed holds the signal's name, so a name must
never change.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from steinsense.kernels.portable import rounded

Draw = Callable[[Generator, int, int], NDArray]  # from a generator and two sizes to an array of that shape

_MOST_REDRAWS = 1000  # of a row that comes out as all zeros
_DRAWN_BITS = 20  # NumPy's generators call the C library, whose last bits differ between processors


@dataclass(frozen=True, kw_only=True)
class Signal:
    """A built-in signal. A synthetic one has `draw`, and a real one has a `family`."""

    name: str
    label: str
    draw: Draw | None = None  # gives k rows of B entries
    is_complex: bool = False
    family: str = ""  # "indian_pines" or "rnaseq", as the config's `overrides` name them
    size: tuple[int, int] | None = None  # N and B of the real data. For a GEO series it is a guess, to size jobs by.
    decides_size: bool = False  # whether N and B are those of the table, whatever the config says
    max_sparsity: float = 1.0  # beyond which the data may have fewer than k rows that are not zero
    accession: str = ""  # of a GEO series
    subband: tuple[int, int] | None = None  # of Indian Pines: the wavelet level and the orientation


# The ten distributions of the paper's Figure 11b, one for each column.
_MIXED: list[Callable[[Generator, int], NDArray]] = [
    lambda rng, k: rng.normal(0, 1, k),
    lambda rng, k: rng.logistic(0, 1, k),
    lambda rng, k: rng.laplace(0, 1, k),
    lambda rng, k: rng.standard_t(5, k),
    lambda rng, k: rng.triangular(-1, 0, 1, k),
    lambda rng, k: rng.normal(0, 50, k),
    lambda rng, k: rng.laplace(0, 100, k),
    lambda rng, k: rng.logistic(0, 10, k),
    lambda rng, k: rng.standard_t(10, k),
    lambda rng, k: rng.triangular(-500, 0, 500, k),
]


def _mixed(rng: Generator, k: int, B: int) -> NDArray:
    return np.column_stack([_MIXED[b % len(_MIXED)](rng, k) for b in range(B)])


def complex_normal(rng: Generator, rows: int, columns: int) -> NDArray:
    """Circular, with variance 1."""
    return rng.standard_normal((rows, 2 * columns)).view(complex) * np.sqrt(0.5)


_SYNTHETIC = [
    Signal(name="normal", label="normal entries", draw=lambda rng, k, B: rng.standard_normal((k, B))),
    Signal(name="abs_normal", label="|normal| entries", draw=lambda rng, k, B: np.abs(rng.standard_normal((k, B)))),
    Signal(name="exponential", label="exponential entries", draw=lambda rng, k, B: rng.exponential(1 / 5, (k, B))),
    Signal(name="poisson2", label="Poisson(2) entries", draw=lambda rng, k, B: rng.poisson(2, (k, B))),
    Signal(
        name="poisson_by_column",
        label="Poisson(j) in column j",
        draw=lambda rng, k, B: rng.poisson(np.arange(1, B + 1), (k, B)),
    ),
    Signal(name="mixed", label="ten distributions", draw=_mixed),
    Signal(name="half_signs", label="±1/2 entries", draw=lambda rng, k, B: rng.choice([-0.5, 0.5], (k, B))),
    Signal(
        name="half_signs_or_zero",
        label="0 or ±1/2 entries",
        draw=lambda rng, k, B: rng.choice([-0.5, 0, 0, 0.5], (k, B)),
    ),
    Signal(name="complex_normal", label="complex normal entries", draw=complex_normal, is_complex=True),
]
SYNTHETIC_SIGNALS = {signal.name: signal for signal in _SYNTHETIC}

REAL_SIGNAL = r"indian_pines_band[123]_subband[012]|rnaseq_(?:GSE\d+|GTEx)"
GTEX = "rnaseq_GTEx"  # the table that stands in for GEO series that are unavailable
_ROWS_OF_WAVELET_LEVEL = {1: 19**2, 2: 37**2, 3: 73**2}
_GTEX_SIZE = (818, 30)
_TYPICAL_SERIES_SIZE = (30_000, 20)


def built_in_signal(name: str) -> Signal | None:
    if not re.fullmatch(REAL_SIGNAL, name):
        return SYNTHETIC_SIGNALS.get(name)
    if name.startswith("rnaseq_"):
        source = name.removeprefix("rnaseq_")
        return Signal(
            name=name,
            label=f"RNA-seq {source}",
            family="rnaseq",
            size=_GTEX_SIZE if name == GTEX else _TYPICAL_SERIES_SIZE,
            decides_size=True,
            max_sparsity=0.5,  # the paper's limit: many genes have no reads
            accession="" if name == GTEX else source,
        )
    level, orientation = map(int, re.findall(r"\d", name))
    return Signal(
        name=name,
        label=f"Indian Pines band {level}, subband {orientation}",
        family="indian_pines",
        size=(_ROWS_OF_WAVELET_LEVEL[level], 10),
        subband=(level, orientation),
    )


def synthetic(signal: str | Draw, rng: Generator, N: int, B: int, k: int) -> NDArray:
    """An N×B signal with exactly k non-zero rows, in uniformly random places. A row of zeros is drawn again."""
    draw = SYNTHETIC_SIGNALS[signal].draw if isinstance(signal, str) else signal
    assert draw is not None
    rows = np.zeros((k, B))
    for _ in range(_MOST_REDRAWS):
        is_zero = ~rows.any(axis=1)
        if not is_zero.any():
            break
        drawn = draw(rng, int(is_zero.sum()), B)
        rows = rows.astype(np.result_type(rows, drawn))
        rows[is_zero] = drawn
    else:
        raise ValueError(f"the signal still gives rows of zeros after {_MOST_REDRAWS} draws")
    X = np.zeros((N, B), rows.dtype)
    X[rng.choice(N, k, replace=False)] = rounded(rows, _DRAWN_BITS)
    return X


def from_table(table: NDArray, rng: Generator, N: int, B: int, k: int) -> NDArray:
    """N rows and B columns of real data, drawn anew where the table has more, and cut to the k largest rows."""
    if B < table.shape[1]:
        table = table[:, rng.choice(table.shape[1], B, replace=False)]
    if N < len(table):
        table = table[rng.choice(len(table), N, replace=False)]
    return largest_rows(table, k)


def largest_rows(table: NDArray, k: int) -> NDArray:
    """A copy with all but the k rows of largest norm set to zero."""
    kept = np.argsort(-np.linalg.norm(table, axis=1), kind="stable")[:k]
    X = np.zeros(table.shape, np.result_type(table, float))
    X[kept] = table[kept]
    return X
