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
_SPARSE = 5  # those before it are cells, structs, objects and text
_LAST_NUMERIC = 15


def matlab_entries(path: Path, limit: int) -> Entries:
    """SciPy is given one variable at a time, so that one that it can't read spoils no other."""

    def load(data: bytes, name: str, shape: tuple[int, ...]) -> Any:
        check_shape(path, shape, 8, limit)
        values = scipy.io.loadmat(io.BytesIO(data), variable_names=[name], spmatrix=False)[name]
        return checked_sparse(path, values, limit)

    entries = {}
    failure = None
    for data in _variables(path, limit):
        try:
            for name, shape, kind in scipy.io.whosmat(io.BytesIO(data)):
                if _NUMBERS.fullmatch(kind) and not name.startswith("__"):  # such as MATLAB's hidden workspace
                    entries[name] = Entry(shape, partial(load, data, name, () if kind == "sparse" else shape))
                elif kind in ("struct", "cell"):
                    found = _walk(name, load(data, name, shape))
                    entries |= {inner: Entry(x.shape, partial(checked_sparse, path, x, limit)) for inner, x in found}
        except Exception as error:
            failure = error
            log.info("%s: passed over a variable that is not a plain array, such as a string or a table", path)
    if failure and not entries:
        raise failure
    return entries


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
    """Each as a file of its own. Version 4 has no header, and is not compressed."""
    data = memoryview(path.read_bytes())
    if not (order := {b"IM": "<", b"MI": ">"}.get(bytes(data[126:128]))):
        yield bytes(data)
    for kind, part in _elements(path, data[128:], order) if order else ():
        _check(path, kind, part, order or "", limit)
        yield b"".join([data[:128], struct.pack(f"{order}II", kind, len(part)), part])


def _elements(path: Path, data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while len(data) >= 8:
        kind, size = struct.unpack_from(f"{order}II", data)
        start, kind, size = (4, kind & 0xFFFF, 4) if kind >> 16 else (8, kind, size)  # a small one lies within its tag
        if start + size > len(data):
            raise ValueError(f"{path} is damaged or cut off: a part is longer than what holds it")
        yield kind, data[start : start + size]
        data = data[start + size + -(start + size) % 8 * (kind != _COMPRESSED) :]


def _check(path: Path, kind: int, data: memoryview, order: str, limit: int) -> None:
    """SciPy allocates what a variable declares, however deep it lies."""
    if kind == _COMPRESSED:
        stream = zlib.decompressobj()
        kind, size = struct.unpack(f"{order}II", stream.decompress(data, 8))
        check_size(path, size, limit)
        data = memoryview(stream.decompress(stream.unconsumed_tail, size + 1))
    parts = list(_elements(path, data, order)) if kind == _MATRIX else []
    if len(parts) > 1 and (form := struct.unpack_from(f"{order}I", parts[0][1])[0] & 0xFF) <= _LAST_NUMERIC:
        shape = np.abs(np.frombuffer(parts[1][1], f"{order}i4").astype(np.int64)).tolist()
        check_shape(path, [max(shape)] if form == _SPARSE else shape, 8 if form <= _SPARSE else 1, limit)
        for kind, part in parts[2:]:
            _check(path, kind, part, order, limit)
