"""MATLAB's files up to v7, with arrays inside structs and cells. v7.3 is HDF5."""

import io
import logging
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

from steinsense.files.labelled import Entries, Entry
from steinsense.files.limits import check_shape, check_size, checked_sparse

log = logging.getLogger(__name__)
_NUMBERS = re.compile(r"double|single|u?int\d+|logical|sparse")
# Kinds of element
_MATRIX = 14
_COMPRESSED = 15

# Classes of matrix
_CELL = 1
_STRUCT = 2
_OBJECT = 3
_SPARSE = 5


def matlab_entries(path: Path, limit: int) -> Entries:
    """SciPy is given one variable at a time, so that one that it can't read spoils no other."""

    def load(data: bytes, name: str) -> Any:
        return scipy.io.loadmat(io.BytesIO(data), variable_names=[name], spmatrix=False)[name]

    def load_numbers(data: bytes, name: str, shape: tuple[int, ...], kind: str) -> Any:
        if kind != "sparse":
            check_shape(path, shape, 8, limit)
        return _checked(path, load(data, name), limit)

    entries = {}
    failure = None
    for data in _variables(path, limit):
        try:
            for name, shape, kind in scipy.io.whosmat(io.BytesIO(data)):
                if _NUMBERS.fullmatch(kind) and not name.startswith("__"):  # such as MATLAB's hidden workspace
                    entries[name] = Entry(shape, partial(load_numbers, data, name, shape, kind))
                elif kind in ("struct", "cell"):
                    found = _walk(name, load(data, name))
                    entries |= {inner: Entry(x.shape, partial(_checked, path, x, limit)) for inner, x in found}
        except Exception as error:
            failure = error
            log.info("%s: passed over a variable that is not a plain array, such as a string or a table", path)
    if failure and not entries:
        raise failure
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


def _variables(path: Path, limit: int) -> Iterator[bytes]:
    """Each as a file of its own. SciPy allocates what a variable declares, however deep, so that is checked first."""
    with path.open("rb") as file:
        header = file.read(128)
        length = path.stat().st_size
        if not (order := {b"IM": "<", b"MI": ">"}.get(header[126:])):  # v4
            yield header + file.read()
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            if file.tell() + size > length:
                raise ValueError(f"{path} is cut off")
            data = stored = file.read(size)
            if kind == _COMPRESSED:
                check_size(
                    path, size := struct.unpack(f"{order}II", zlib.decompressobj().decompress(data, 8))[1], limit
                )
                data = zlib.decompressobj().decompress(data, 8 + size)[8:]
            _check_matrix(path, memoryview(data), order, limit)
            yield header + tag + stored


def _check_matrix(path: Path, data: memoryview, order: str, limit: int) -> None:
    parts = []
    at = 0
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
