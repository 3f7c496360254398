"""NumPy's and SciPy's files, and Matrix Market. Nothing is ever unpickled."""

import io
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .labelled import Entries, Entry, check_shape, check_size, checked_sparse


def read_npy(path: Path, file: IO[bytes], limit: int) -> NDArray:
    npy = np.lib.format
    shape, _, dtype = (npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise ValueError(f"{path} holds pickled Python objects, which are never loaded; save plain numbers")
    check_shape(path, shape, dtype.itemsize, limit)
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def read_npz(path: Path, limit: int) -> dict[str, NDArray]:
    with zipfile.ZipFile(path) as archive:
        check_size(path, sum(info.file_size for info in archive.infolist()), limit)
        arrays = {}
        for member in archive.namelist():
            with archive.open(member) as file:
                arrays[member.removesuffix(".npy")] = read_npy(path, file, limit)
    return arrays


def npz_entries(path: Path, limit: int) -> Entries:
    arrays: dict[str, Any] = read_npz(path, limit)
    if {"format", "shape", "data"} <= arrays.keys():
        import scipy.sparse

        arrays = {"": checked_sparse(path, scipy.sparse.load_npz(path), limit)}
    numeric = {name: array for name, array in arrays.items() if array.dtype.kind not in "US"}
    return {name: Entry(array.shape, lambda array=array: array) for name, array in numeric.items()}  # type: ignore[misc]


def read_matrix_market(name: str, text: str, limit: int) -> Any:
    import scipy.io

    data = f"{text.strip()}\n".encode()
    rows, columns, entries, form, field, _ = scipy.io.mminfo(io.BytesIO(data))
    item = 16 if field == "complex" else 8
    check_size(
        name,
        max(rows * columns * item if form == "array" else entries * (item + 8), 8 * max(rows, columns)),
        limit,
    )
    return scipy.io.mmread(io.BytesIO(data), spmatrix=False)
