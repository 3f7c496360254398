"""The measurement file: Y, the recipe of its operator, and what is needed to give X back as it came.

Format 1 is an .npz of two arrays: `Y`, and `steinsense`, the UTF-8 bytes of a JSON object. docs/reference/formats.md
lists its keys.
"""

import json
import math
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from steinsense.checks import numeric_array
from steinsense.data.signals import largest_rows
from steinsense.data.wavelets import from_wavelets, to_wavelets
from steinsense.files.atomic import atomic
from steinsense.files.errors import unreadable
from steinsense.files.formats.numpy_files import read_npz
from steinsense.files.labelled import Labelled
from steinsense.files.limits import ARRAY_LIMIT, check_size
from steinsense.operators import CoupledDCT, SubsampledDCT

FORMAT = 1
_OPERATORS = {"subsampled_dct": SubsampledDCT, "coupled_dct": CoupledDCT}
_LARGEST_WHOLE_FLOAT = 2**53
_NEARLY_WHOLE = 0.1


@dataclass(frozen=True)
class Measured:
    Y: NDArray
    N: int
    seed: int
    shape: tuple[int, ...]  # of the array that was sensed
    wavelet: bool
    whole_numbers: bool
    rows: list[str]
    columns: list[str]
    corner: str
    depth: str = ""  # of a picture
    kind: str = "subsampled_dct"  # of the operator

    def operator(self) -> SubsampledDCT:
        return _OPERATORS[self.kind](len(self.Y), self.N, self.seed)

    def restore(self, X: NDArray, exact: bool) -> Labelled:
        if self.wavelet:
            X = from_wavelets(X, self.shape)
        elif exact and self.whole_numbers and _can_be_rounded(X):
            X = X.round().astype(np.int64)
        return Labelled(X.reshape(self.shape), self.rows, self.columns, self.corner, self.depth)

    def save(self, path: Path) -> None:
        about = {"format": FORMAT, "operator": {"kind": self.kind, "N": self.N, "seed": self.seed}}
        about |= {key: getattr(self, key) for key in ("shape", "wavelet", "whole_numbers", "rows", "columns", "corner")}
        about |= {"depth": self.depth} if self.depth else {}
        with atomic(path) as temporary, temporary.open("wb") as file:
            np.savez_compressed(file, Y=self.Y, steinsense=np.frombuffer(json.dumps(about).encode(), np.uint8))

    @classmethod
    def load(cls, path: Path, limit: int | None) -> "Measured":
        limit = limit or ARRAY_LIMIT
        with unreadable(path):
            arrays = read_npz(path, limit)
            about = json.loads(arrays["steinsense"].tobytes())
            Y = arrays["Y"]
            if about.pop("format") != FORMAT:
                raise ValueError(f"{path} is in a format that this version does not know; upgrade steinsense")
            recipe = about.pop("operator")
            shape = tuple(about.pop("shape"))
            measured = cls(Y, int(recipe["N"]), int(recipe["seed"]), shape, kind=recipe["kind"], **about)
            check_size(path, 8 * max(measured.N * Y.shape[1], math.prod(measured.shape)), limit)
            fits = measured.wavelet or math.prod(measured.shape) == measured.N * Y.shape[1]
            if measured.kind not in _OPERATORS or not fits or len(measured.rows) not in (0, measured.N):
                raise ValueError("its description does not match its measurements")
        return measured


def _can_be_rounded(X: NDArray) -> bool:
    return bool(np.abs(X).max() < _LARGEST_WHOLE_FLOAT and np.abs(X - X.round()).max() < _NEARLY_WHOLE)


def is_measurement_file(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with unreadable(path), zipfile.ZipFile(path) as archive:
        return "steinsense.npy" in archive.namelist()


def sense(
    signal: Labelled, ratio: float, seed: int, keep: float | None, wavelet: bool, coupled: bool = False
) -> tuple[Measured, int]:
    """The measurements, and the number of non-zero rows behind them. A cube's rows are its pixels."""
    values = numeric_array("X", signal.values)
    if not (2 if wavelet else 1) <= values.ndim <= 3:
        raise ValueError(
            f"X must be {'an image' if wavelet else 'a vector, a table'} or a cube, but its shape is {values.shape}"
        )
    X = values.astype(np.result_type(values, float))
    X = to_wavelets(np.atleast_3d(X)) if wavelet else X.reshape(-1, X.shape[-1] if X.ndim > 1 else 1)
    if keep is not None:
        X = largest_rows(X, max(1, round(keep * len(X))))
    kind = "coupled_dct" if coupled else "subsampled_dct"
    A = _OPERATORS[kind](max(1, round(ratio * len(X))), len(X), seed)
    whole = (
        not np.iscomplexobj(X)
        and bool((X == X.round()).all())
        and (values.dtype.kind != "f" or bool(signal.rows or signal.columns))
    )
    measured = Measured(
        A @ X,
        len(X),
        seed,
        values.shape,
        wavelet,
        whole,
        signal.rows,
        signal.columns,
        signal.corner,
        signal.depth,
        kind,
    )
    return measured, int(X.any(axis=1).sum())
