"""HDF5, and MATLAB's v7.3 files, which are HDF5. Nothing that lies in another file is read."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from steinsense.files.labelled import Entries, Entry
from steinsense.files.limits import check_shape, check_size, checked_sparse

_COMPLEX = {("real", "imag"), ("r", "i"), ("re", "im")}
_MOST_ALIASED = 100  # arrays under one link
_MOST_ITEMS = 10_000  # of a cell


def hdf5_entries(path: Path, file: Any, limit: int) -> tuple[Entries, list[str]]:
    """The arrays in an open file, and the names of links to other files."""
    links: list[str] = []
    seen: set[Any] = set()
    aliases: list[tuple[str, Any]] = []

    def walk(name: str, node: Any) -> Iterator[tuple[str, Entry]]:
        if node.id in seen:
            aliases.append((name, node))
            return
        seen.add(node.id)
        if isinstance(node, h5py.Group) and "OCTAVE_NEW_FORMAT" in node.attrs and (value := _within(node, "value")):
            yield from walk(name, value) if _octave_kind(node) not in ("string", "sq_string") else ()
        elif isinstance(node, h5py.Group) and (sparse := _sparse_entry(path, node, limit)):
            yield name, sparse
        elif isinstance(node, h5py.Group):
            for key in node:
                inner = f"{name}/{key}".lstrip("/")
                link = node.get(key, getlink=True)
                if isinstance(link, h5py.ExternalLink):
                    links.append(inner)
                elif isinstance(link, h5py.SoftLink):
                    aliases.extend([(inner, target)] if (target := _within(node, key)) else [])
                elif key not in ("#refs#", "#subsystem#"):
                    yield from walk(inner, node[key])
        elif not isinstance(node, h5py.Dataset) or node.shape is None:
            return
        elif node.is_virtual or node.external:
            links.append(name)
        elif h5py.check_ref_dtype(node.dtype) is h5py.Reference and node.size <= _MOST_ITEMS:
            for number, reference in enumerate(np.ravel(_read(path, node, limit)), 1):
                yield from walk(f"{name}/{number}", file[reference]) if reference else ()
        elif _is_numeric(node):
            yield name, Entry(node.shape[:: -1 if _is_by_columns(node) else 1], partial(_dense, path, node, limit))

    entries = dict(walk("", file))
    for name, node in list(aliases):  # once each, so that links to links can't multiply
        seen.clear()
        entries |= {inner: replace(entry, is_spare=True) for inner, entry in islice(walk(name, node), _MOST_ALIASED)}
    return entries, links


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


def _octave_kind(group: Any) -> str:
    kind = _within(group, "type")
    is_name = isinstance(kind, h5py.Dataset) and kind.dtype.kind == "S" and kind.nbytes < 100 and not kind.external
    return kind[()].decode() if is_name else ""


def _is_numeric(node: Any) -> bool:
    is_other = node.attrs.get("MATLAB_class") in (b"char", "char") or {"MATLAB_empty", "MATLAB_object_decode"} & set(
        node.attrs
    )
    kinds = [node.dtype[field].kind for field in node.dtype.names or ()] or [node.dtype.kind]
    return not is_other and all(kind in "biufc" for kind in kinds)


def _read(path: Path, node: Any, limit: int) -> NDArray:
    if node.is_virtual or node.external:
        raise ValueError(f"{path}: {node.name} lies in another file, which is not followed")
    for shape in (node.shape, node.chunks or ()):
        check_shape(path, shape, node.dtype.itemsize, limit)
    values = np.asarray(node[()])
    if not (fields := values.dtype.names):
        return values
    parts = [values[field] for field in fields]  # two that make a complex number, or else a table's columns
    return parts[0] + 1j * parts[1] if fields in _COMPLEX else np.stack(parts, axis=-1)


def _dense(path: Path, node: Any, limit: int) -> NDArray:
    values = _read(path, node, limit)
    return values.T if _is_by_columns(node) else values


def _is_by_columns(node: Any) -> bool:
    return "MATLAB_class" in node.attrs or (node.name is not None and "OCTAVE_NEW_FORMAT" in node.parent.attrs)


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
