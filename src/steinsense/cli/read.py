"""Arrays from users' files. Nothing is ever unpickled, and sizes are checked before anything is loaded."""

import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.io
import scipy.sparse

from ..files.cells import Options
from ..files.roles import data_columns, data_rows, label_column
from ..files.table import parse_table
from ..files.unpack import TABLE_LIMIT, check_size, unpack

ARRAY_LIMIT = 2 * 10**9  # bytes, once unpacked
_MATLAB_NUMBERS = re.compile(r"double|single|u?int\d+|logical|sparse")


@dataclass(frozen=True)
class Labelled:
    values: Any  # an array, dense or sparse
    rows: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    corner: str = ""  # the heading of the row labels


def read_array(argument: str, role: str, options: Options, limit: int | None) -> Labelled:
    """`argument` is a path, or path:name for a file of several arrays. The one called `role` needs no name."""
    path, name = Path(argument), None
    if not path.exists() and (named := re.fullmatch(r"(.+\.(?:npz|mat)):(\w+)", argument, re.IGNORECASE)):
        path, name = Path(named[1]), named[2]
    suffix = path.suffix.lower()
    if suffix not in (".npy", ".npz", ".mat"):
        return _read_table(path, replace(options, limit=limit or TABLE_LIMIT))
    limit = limit or ARRAY_LIMIT
    check_size(path, path.stat().st_size, limit)
    with unreadable(path):
        if suffix == ".npy":
            with path.open("rb") as file:
                return Labelled(_read_npy(path, file, limit))
        if suffix == ".mat":
            return Labelled(_read_mat(path, name, role, limit))
        arrays = read_npz(path, limit)
        if {"format", "shape", "data"} <= arrays.keys():
            return Labelled(_checked_sparse(path, scipy.sparse.load_npz(path), limit))
        numeric = [key for key, array in arrays.items() if array.dtype.kind not in "US"]
        return Labelled(arrays[_choose(path, numeric, name, role)])


@contextmanager
def unreadable(path: Path) -> Iterator[None]:
    try:
        yield
    except (
        ValueError,
        TypeError,
        KeyError,
        IndexError,
        EOFError,
        OSError,
        zipfile.BadZipFile,
        zlib.error,
        scipy.io.matlab.MatReadError,
    ) as error:
        if str(path) in str(error):
            raise
        raise ValueError(f"{path} is not a readable {path.suffix} file: {error}") from error


def read_npz(path: Path, limit: int) -> dict[str, np.ndarray]:
    with zipfile.ZipFile(path) as archive:
        check_size(path, sum(info.file_size for info in archive.infolist()), limit)
        arrays = {}
        for member in archive.namelist():
            with archive.open(member) as file:
                arrays[member.removesuffix(".npy")] = _read_npy(path, file, limit)
    return arrays


def _read_npy(path: Path, file: IO[bytes], limit: int) -> np.ndarray:
    npy = np.lib.format
    shape, _, dtype = (npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise ValueError(f"{path} holds pickled Python objects, which are never loaded; save plain numbers")
    check_size(path, math.prod(shape) * dtype.itemsize, limit)
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _read_mat(path: Path, name: str | None, role: str, limit: int) -> Any:
    try:
        listed = {key: (shape, kind) for key, shape, kind in scipy.io.whosmat(path) if _MATLAB_NUMBERS.fullmatch(kind)}
    except NotImplementedError:
        raise ValueError(f"{path} is in MATLAB's HDF5 format; save it with the option -v7") from None
    name = _choose(path, list(listed), name, role)
    shape, kind = listed[name]
    if kind != "sparse":
        check_size(path, 8 * math.prod(shape), limit)
    _check_inflated_size(path, limit)
    values = scipy.io.loadmat(path, variable_names=[name], spmatrix=False)[name]
    return _checked_sparse(path, values, limit) if scipy.sparse.issparse(values) else values


def _check_inflated_size(path: Path, limit: int) -> None:
    """A compressed variable states its real size in its first eight bytes; a sparse one's shape doesn't tell it."""
    with path.open("rb") as file:
        order = {b"IM": "<u4", b"MI": ">u4"}.get(file.read(128)[126:])
        while order and len(tag := file.read(8)) == 8:
            (kind, size), start = np.frombuffer(tag, order).tolist(), file.tell()
            if kind == 15:
                inner = zlib.decompressobj().decompress(file.read(min(size, 4096)), 8)
                check_size(path, int(np.frombuffer(inner, order)[1]), limit)
            file.seek(start + size)


def _checked_sparse(path: Path, matrix: Any, limit: int) -> Any:
    check_size(path, 8 * max(matrix.shape), limit)
    if hasattr(matrix, "check_format"):
        matrix.check_format()  # SciPy would otherwise follow a damaged index out of bounds
    return matrix


def _choose(path: Path, names: list[str], name: str | None, role: str) -> str:
    matching = [key for key in names if (key == name if name else key.lower() == role.lower() or len(names) == 1)]
    if len(matching) != 1:
        raise ValueError(
            f"{path} holds the arrays: {', '.join(names) or 'none'}. Say which is {role}, as in {path}:NAME"
        )
    return matching[0]


def _read_table(path: Path, options: Options) -> Labelled:
    files = unpack(path, options.limit)
    if len(files) != 1:
        raise ValueError(f"{path} is an archive of {len(files)} files, not one table")
    table = parse_table(str(path), files.popitem()[1], options)
    label = label_column(table)
    corner = table.header[label] if table.header and label is not None else ""
    # Only beside gene ids is a column called Length or Start an annotation.
    chosen = data_columns(table, genes=bool(re.search(r"gene(?!r)|entrez|ensembl|transcript", corner, re.IGNORECASE)))
    columns = [table.header[index] for index in chosen] if table.header else []
    if label is None:
        return Labelled(table.values(chosen), [], columns)
    labels = list(table.columns[label])
    kept = data_rows(table, labels)
    return Labelled(table.values(chosen, kept), [labels[row] for row in np.flatnonzero(kept)], columns, corner)
