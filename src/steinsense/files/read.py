"""An array from a user's file, in the format that its first bytes show. Sizes are checked before anything is loaded."""

import io
import logging
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from steinsense.files.tables.names import few
from steinsense.files.tables.scan import text_of
from steinsense.files.tables.table import read_table

from .errors import Several, unreadable
from .formats.envi import envi_header, read_envi
from .formats.images import read_picture, read_tiff
from .formats.numpy_files import npz_entries, read_matrix_market, read_npy
from .formats.octave import is_octave, octave_entries
from .labelled import Entries, Labelled, ReadOptions
from .limits import ARRAY_LIMIT, TABLE_LIMIT, check_size
from .parts import file_and_part, with_part
from .unpack import Source, decompressed, unpack

log = logging.getLogger(__name__)
_HDF5 = b"\x89HDF\r\n\x1a\n"
_HDF5_PLACES = (0, 512, 1024, 2048)  # where that signature may lie, after a header such as MATLAB's
_NPY = b"\x93NUMPY"
_ARRAY_FORMATS = (b"PAR1", b"%%MatrixMarket", b"# Created by Octave", _NPY)  # their size limit is larger than a table's
_ENDINGS = (".h5", ".hdf5", ".png", ".jpg", ".jpeg", ".tif", ".tiff")  # that promise a format
_PICTURE = "a picture"
_OPENING = 4000  # bytes
_LISTED_ARRAYS = 40  # in a message


def read_array(argument: str, role: str, options: ReadOptions) -> Labelled:
    """`argument` is a path, or path:part for an array, a sheet or a range. An array called `role` needs no name."""
    path, name = file_and_part(argument)
    limit = options.limit or ARRAY_LIMIT
    check_size(path, path.stat().st_size, limit)
    with path.open("rb") as file:
        start = file.read(_HDF5_PLACES[-1] + len(_HDF5))
    with unreadable(path):
        found = _binary(path, start, name, role, limit)
    if found is None:
        with path.open("rb") as file:
            holds_an_array = decompressed(path.name, file, 20).startswith(_ARRAY_FORMATS)
        sources = unpack(path, limit if holds_an_array else options.limit or TABLE_LIMIT)
        if len(sources) != 1:
            from steinsense.files.tables.samples import read_samples

            return read_samples(path, sources, options)
        with unreadable(path):
            found = _declared_text(path, sources[0], name, role, limit)
        if found is None:
            options = options if name is None else with_part(options, name, sources[0].data.startswith(b"PK"), path)
            return read_table(sources[0], replace(options, role=role))
    values, about = found
    log.info("%s: %s; %s", path.name, _size(values.shape), about)
    return Labelled(values, depth=values.dtype.name if about.startswith(_PICTURE) else "")


def _size(shape: tuple[int, ...]) -> str:
    return " × ".join(f"{size:,}" for size in shape) or "one number"


def _binary(path: Path, start: bytes, name: str | None, role: str, limit: int) -> tuple[Any, str] | None:
    suffix = path.suffix.lower()
    if suffix == ".npy" or start.startswith(_NPY):
        with path.open("rb") as file:
            return read_npy(path, file, limit), "a NumPy array"
    if suffix == ".npz" or re.match(rb"(?s)PK\x03\x04.{26}[^/]{1,200}?\.npy(\x01\x00|\x93)", start):
        return _chosen(path, npz_entries(path, limit), name, role)
    if any(start.startswith(_HDF5, at) for at in _HDF5_PLACES):
        import h5py

        from .formats.hdf5 import hdf5_entries

        with h5py.File(path, "r", locking=False) as file:
            entries, links = hdf5_entries(path, file, limit)
            return _chosen(path, entries, name, role, links)
    is_matlab = start.startswith(b"MATLAB ") and b"MAT-file" in start[:116]
    if is_matlab or (suffix == ".mat" and b"\0" in start[:20] and not start.startswith((b"\x1f\x8b", b"\xff\xfe"))):
        from .formats.matlab import matlab_entries

        return _chosen(path, matlab_entries(path, limit), name, role)
    if start.startswith((b"\x89PNG", b"\xff\xd8\xff")):
        return read_picture(path, limit), f"{_PICTURE}, with any colours or frames as bands"
    if start.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        return _chosen(path, read_tiff(path, limit), name, role)[0], f"{_PICTURE}, with any colours or pages as bands"
    if suffix in _ENDINGS:
        raise ValueError(f"{path} does not begin as a {suffix} file does; it may be damaged or cut off")
    if not start.startswith(b"PAR1") and (header := envi_header(path)):
        return read_envi(header, path, limit), "an ENVI cube of lines, samples and bands"
    return None


def _declared_text(path: Path, source: Source, name: str | None, role: str, limit: int) -> tuple[Any, str] | None:
    """Text that says what it holds, or a compressed NumPy array."""
    if source.data.startswith(_NPY):
        return read_npy(path, io.BytesIO(source.data), limit), "a NumPy array"
    start = re.sub(rb"[^\t\n -~]", b"", source.data[:_OPENING].replace(b"\r", b"\n")).decode()  # in any encoding
    if re.match(r"\s*%%?MatrixMarket", start, re.IGNORECASE):
        return read_matrix_market(source.name, text_of(source), limit), "Matrix Market"
    if is_octave(start):
        return _chosen(path, octave_entries(source.name, text_of(source).decode(), limit), name, role)
    return None


def _chosen(
    path: Path, entries: Entries, name: str | None, role: str, links: list[str] | None = None
) -> tuple[Any, str]:
    """By its name, by a last part of its name that is `role`, or as the only one that is more than a number."""
    if name is not None:
        matching = _with_the_name(entries, name)
    else:
        large = [key for key, entry in entries.items() if math.prod(entry.shape) > 1 and not entry.is_spare]
        matching = _named_for_the_role(entries, role) or large or list(entries)
    if len(matching) != 1:
        listed = few(list(entries), _LISTED_ARRAYS)
        ignored = f" Links to other files are not followed: {', '.join(links)}." if links else ""
        if not entries:
            raise ValueError(f"{path} holds no numeric array.{ignored}")
        message = f"{path} holds the arrays: {listed}. Say which is {role or 'meant'}, as in {path}:NAME.{ignored}"
        listing = [f"  {key}: {_size(entry.shape)}" for key, entry in entries.items()]
        raise Several(message, listing) if name is None else ValueError(message)
    return entries[matching[0]].load(), f"the array {matching[0]}".strip()


def _with_the_name(entries: Entries, name: str) -> list[str]:
    """It may be a path, MATLAB's s.field or c{2}, or only the end of a path."""
    as_a_path = re.sub(r"[.{(]", "/", name).replace("}", "").replace(")", "")
    whole = [key for key in entries if key in (name.strip("/"), as_a_path)]
    return whole or [key for key in entries if key.endswith(f"/{name}")]


def _named_for_the_role(entries: Entries, role: str) -> list[str]:
    """One at the top level goes before a nested one, and then one in the same case."""

    def rank(key: str) -> tuple[bool, bool]:
        return "/" in key, not key.endswith(role)

    named = [key for key in entries if role and key.rpartition("/")[2].lower() == role.lower()]
    if {"x", "y"} < set(entries) and not {"a", "A"} & set(entries):
        named = [key for key in named if key not in ("x", "y")]  # beside a picture, they are its axes
    best = min(map(rank, named), default=None)
    return [key for key in named if rank(key) == best]
