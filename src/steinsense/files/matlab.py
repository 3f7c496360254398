"""MATLAB's files up to v7, with arrays inside structs and cells. v7.3 is HDF5."""

import re
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from .labelled import Entries, Entry, check_shape, check_size, checked_sparse

_NUMBERS = re.compile(r"double|single|u?int\d+|logical|sparse")
_MATRIX, _COMPRESSED = 14, 15  # kinds of element
_CELL, _STRUCT, _OBJECT, _SPARSE = 1, 2, 3, 5  # classes of matrix


def matlab_entries(path: Path, limit: int) -> Entries:
    _check_declared_sizes(path, limit)

    def load(name: str) -> Any:
        return scipy.io.loadmat(path, variable_names=[name], spmatrix=False)[name]

    def load_numbers(name: str, shape: tuple[int, ...], kind: str) -> Any:
        if kind != "sparse":
            check_shape(path, shape, 8, limit)
        return _checked(path, load(name), limit)

    entries = {}
    for name, shape, kind in scipy.io.whosmat(path):
        if _NUMBERS.fullmatch(kind):
            entries[name] = Entry(shape, partial(load_numbers, name, shape, kind))
        elif kind in ("struct", "cell"):
            entries |= {
                inner: Entry(x.shape, partial(_checked, path, x, limit)) for inner, x in _walk(name, load(name))
            }
    return entries


def _checked(path: Path, values: Any, limit: int) -> Any:
    return checked_sparse(path, values, limit) if scipy.sparse.issparse(values) else values


def _walk(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Fields are joined by a slash, and so are the numbers of a cell's or a struct array's items."""
    if scipy.sparse.issparse(value) or (isinstance(value, np.ndarray) and value.dtype.kind in "biufc"):
        yield name, value
    elif isinstance(value, np.ndarray) and (value.dtype.names or value.dtype == object):
        for number, item in enumerate(value.ravel(order="F"), 1):
            own = name if value.size == 1 and value.dtype.names else f"{name}/{number}"
            for field in value.dtype.names or [None]:
                yield from _walk(f"{own}/{field}" if field else own, item[field] if field else item)


def _check_declared_sizes(path: Path, limit: int) -> None:
    """SciPy allocates what a variable declares, however deep, before it finds the bytes missing."""
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(128)[126:])
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            if file.tell() + size > path.stat().st_size:
                raise ValueError(f"{path} is cut off")
            data = file.read(size)
            if kind == _COMPRESSED:
                tag = zlib.decompressobj().decompress(data, 8)
                check_size(path, size := struct.unpack(f"{order}II", tag)[1], limit)
                data = zlib.decompressobj().decompress(data, 8 + size)[8:]
            _check_matrix(path, memoryview(data), order, limit)


def _check_matrix(path: Path, data: memoryview, order: str, limit: int) -> None:
    parts, at = [], 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a small element, which lies within its tag
            parts.append((kind & 0xFFFF, data[at + 4 : at + 8]))
            size = 0
        elif at + 8 + size > len(data):
            raise ValueError(f"{path} is damaged: a part is longer than the variable that holds it")
        else:
            parts.append((kind, data[at + 8 : at + 8 + size]))
        at += 8 + -(-size // 8) * 8
    if len(parts) > 1 and (form := struct.unpack_from(f"{order}I", parts[0][1])[0] & 0xFF) <= 15:
        shape = np.abs(np.frombuffer(parts[1][1], f"{order}i4").astype(np.int64)).tolist()
        check_shape(path, [max(shape)] if form == _SPARSE else shape, 8 if form <= _SPARSE else 1, limit)
        for kind, part in parts[2:] if form in (_CELL, _STRUCT, _OBJECT) else ():
            if kind == _MATRIX:
                _check_matrix(path, part, order, limit)
