"""NumPy's and SciPy's files, and Matrix Market. Nothing is ever unpickled."""

import io
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from steinsense.files.labelled import Entries, Entry
from steinsense.files.limits import check_shape, check_size, checked_sparse


def read_npy(path: Path, file: IO[bytes], limit: int) -> NDArray:
    shape, dtype = _declared(file)
    if dtype.hasobject:
        raise ValueError(f"{path} holds pickled Python objects, which are never loaded; save plain numbers")
    check_shape(path, shape, dtype.itemsize, limit)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _declared(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    npy = np.lib.format
    shape, _, dtype = (npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0)(file)
    return shape, dtype


def _members(path: Path, limit: int) -> Iterator[tuple[str, Entry, np.dtype]]:
    """Only an array that is asked for is loaded, so one of objects spoils no other."""

    def load(member: str) -> NDArray:
        with zipfile.ZipFile(path) as archive, archive.open(member) as file:
            return read_npy(path, file, limit)

    with zipfile.ZipFile(path) as archive:
        check_size(path, sum(info.file_size for info in archive.infolist()), limit)
        for member in (name for name in archive.namelist() if name.endswith(".npy")):
            shape, dtype = _declared(archive.open(member))
            yield member.removesuffix(".npy"), Entry(shape, partial(load, member), is_spare=dtype.hasobject), dtype


def read_npz(path: Path, limit: int) -> dict[str, NDArray]:
    return {name: entry.load() for name, entry, _ in _members(path, limit)}


def npz_entries(path: Path, limit: int) -> Entries:
    members = list(_members(path, limit))
    if {"format", "shape", "data"} <= {name for name, *_ in members}:
        import scipy.sparse

        for _, entry, dtype in members:
            check_shape(path, entry.shape, dtype.itemsize, limit)
        matrix = checked_sparse(path, scipy.sparse.load_npz(path), limit)
        return {"": Entry(matrix.shape, lambda: matrix)}
    return {name: entry for name, entry, dtype in members if dtype.kind not in "USMm"}


def read_matrix_market(name: str, text: bytes, limit: int) -> Any:
    import scipy.io

    data = text.strip() + b"\n"
    rows, columns, entries, form, field, _ = scipy.io.mminfo(io.BytesIO(data))
    item = 16 if field == "complex" else 8
    size = rows * columns * item if form == "array" else entries * (item + 8)
    check_size(name, max(size, 8 * rows, 8 * columns), limit)
    return scipy.io.mmread(io.BytesIO(data), spmatrix=False)
