"""HDF5, and MATLAB's v7.3 files, which are HDF5. Nothing that lies in another file is read."""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from steinsense.files.labelled import Entries, Entry
from steinsense.files.limits import check_shape, check_size, checked_sparse

_COMPLEX = {("real", "imag"), ("r", "i"), ("re", "im")}
_MOST_NAMES = 100  # of one array or group, so that links to links can't multiply
_MOST_ITEMS = 10_000  # of a cell


def hdf5_entries(path: Path, file: Any, limit: int) -> tuple[Entries, list[str]]:
    """The arrays in an open file, and the names of links to other files."""
    entries = {}
    links = []
    visits = Counter[Any]()
    waiting = deque[tuple[str, Any, tuple[Any, ...]]]([("", file, ())])  # so that a node's shortest name comes first
    while waiting:
        name, node, above = waiting.popleft()
        if isinstance(node, h5py.ExternalLink) or _lies_elsewhere(node):
            links.append(name)
        elif node is not None and node.id not in above and visits[node.id] < _MOST_NAMES:
            visits[node.id] += 1
            if entry := _entry(path, node, limit):
                entries[name] = replace(entry, is_spare=visits[node.id] > 1)
            else:
                waiting += [(*child, (*above, node.id)) for child in _children(path, name, node, limit)]
    return entries, links


def _children(path: Path, name: str, node: Any, limit: int) -> Iterator[tuple[str, Any]]:
    """The members of a group, the items of MATLAB's cell, or the value of Octave's variable."""
    if isinstance(node, h5py.Group) and "OCTAVE_NEW_FORMAT" in node.attrs and (value := _within(node, "value")):
        kind = _within(node, "type")
        if not (isinstance(kind, h5py.Dataset) and b"string" in _read(path, kind, limit).tobytes()):
            yield name, value
    elif isinstance(node, h5py.Group):
        for key in (key for key in node if key not in ("#refs#", "#subsystem#")):
            link = node.get(key, getlink=True)
            yield f"{name}/{key}".lstrip("/"), link if isinstance(link, h5py.ExternalLink) else _within(node, key)
    elif isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype) is h5py.Reference:
        for number, item in enumerate(np.ravel(_read(path, node, limit)) if node.size <= _MOST_ITEMS else (), 1):
            yield f"{name}/{number}", node.file[item] if item else None


def _within(group: Any, path: str, hops: int = 16) -> Any:
    """What a path leads to, through soft links too, or None if it is broken or leaves the file."""
    node = group.file if path.startswith("/") else group
    for key in (key for key in path.split("/") if key not in ("", ".")):
        link = node.get(key, getlink=True) if isinstance(node, h5py.Group) else None
        if isinstance(link, h5py.SoftLink) and hops:
            node = _within(node, link.path, hops // 2)
        else:
            node = node[key] if isinstance(link, h5py.HardLink) else None
    return node


def _lies_elsewhere(node: Any) -> bool:
    return isinstance(node, h5py.Dataset) and bool(node.is_virtual or node.external)


def _entry(path: Path, node: Any, limit: int) -> Entry | None:
    if not isinstance(node, h5py.Dataset):
        return _sparse_entry(path, node, limit) if isinstance(node, h5py.Group) else None
    marks = node.attrs
    is_other = marks.get("MATLAB_class") in (b"char", "char") or {"MATLAB_empty", "MATLAB_object_decode"} & set(marks)
    kinds = {node.dtype[field].kind for field in node.dtype.names or ()} or {node.dtype.kind}
    if node.shape is None or is_other or not kinds <= set("biufc"):
        return None
    if "MATLAB_class" in marks or (node.name is not None and "OCTAVE_NEW_FORMAT" in node.parent.attrs):  # by columns
        return Entry(node.shape[::-1], lambda: _read(path, node, limit).T)
    return Entry(node.shape, partial(_read, path, node, limit))


def _read(path: Path, node: Any, limit: int) -> NDArray:
    if _lies_elsewhere(node):
        raise ValueError(f"{path}: {node.name} lies in another file, which is not followed")
    for shape in (node.shape, node.chunks or ()):
        check_shape(path, shape, node.dtype.itemsize, limit)
    values = np.asarray(node[()])
    if not (fields := values.dtype.names):
        return values
    parts = [values[field] for field in fields]  # two that make a complex number, or else a table's columns
    return parts[0] + 1j * parts[1] if fields in _COMPLEX else np.stack(parts, axis=-1)


def _sparse_entry(path: Path, group: Any, limit: int) -> Entry | None:
    """As MATLAB writes it, or as AnnData and 10x do."""

    def has(*keys: str) -> bool:
        return all(isinstance(group.get(key, getlink=True), h5py.HardLink) for key in keys)

    def load(keys: tuple[str, ...], shape: tuple[int, ...], by_rows: bool) -> Any:
        check_size(path, sum(group[key].size * group[key].dtype.itemsize for key in keys if has(key)), limit)
        data, indices, starts = (_read(path, group[key], limit).ravel() if has(key) else np.zeros(0) for key in keys)
        form = scipy.sparse.csr_array if by_rows else scipy.sparse.csc_array
        return checked_sparse(path, form((data, indices.astype(np.int64), starts.astype(np.int64)), shape), limit)

    if "MATLAB_sparse" in group.attrs and has("jc"):
        shape: tuple[int, ...] = int(np.ravel(group.attrs["MATLAB_sparse"])[0]), group["jc"].size - 1
        return Entry(shape, partial(load, ("data", "ir", "jc"), shape, False))
    if has("data", "indices", "indptr") and ("shape" in group.attrs or has("shape")):
        shape = tuple(map(int, group.attrs["shape"] if "shape" in group.attrs else _read(path, group["shape"], 16)))
        by_its_size = "csc" if group["indptr"].size == shape[1] + 1 else "csr"
        by_rows = "csr" in str(group.attrs.get("encoding-type", by_its_size))
        return Entry(shape, partial(load, ("data", "indices", "indptr"), shape, by_rows))
    return None
