"""A real signal, ready for trials."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from steinsense.files.atomic import atomic


@dataclass(frozen=True)
class Prepared:
    values: NDArray
    source: str  # a few words, shown on the figure
    fingerprint: str  # of the numbers that were read, since a file's bytes may differ where its numbers don't
    problem: str = ""  # why the data that were asked for are unavailable. `values` are then a stand-in's, or empty.
    local_files: str = ""  # a hash of the files at hand when this was made

    def save(self, path: str | Path) -> None:
        with atomic(path) as temporary:
            np.savez(temporary, format=1, **vars(self))

    @classmethod
    def load(cls, path: str | Path) -> "Prepared":
        with np.load(path) as file:
            return cls(file["values"], **{name: str(file[name]) for name in file if name not in ("format", "values")})


def fingerprint(values: NDArray) -> str:
    return hashlib.sha256(repr(values.shape).encode() + np.ascontiguousarray(values, "<f8").tobytes()).hexdigest()[:16]
