"""ENVI cubes and spectral libraries: a text header, and raw numbers in a file beside it."""

import math
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from steinsense.files.limits import check_shape

_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 6: "c8", 9: "c16", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_ORDERS = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}  # in which lines, samples and bands are stored
_ENDINGS = ("", ".img", ".dat", ".sli", ".hyspex", ".raw", ".bin", ".bsq", ".bil", ".bip")


def envi_header(path: Path) -> Path | None:
    """Of the cube that `path` is the header or the data of."""
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx", ".gz"):
        return None
    for header in (*_beside(path.with_suffix(""), (".hdr",)), *_beside(path, (".hdr",)), path):
        with header.open("rb") as file:
            if file.read(9).removeprefix(b"\xef\xbb\xbf").split()[:1] == [b"ENVI"]:
                return header
    return None


def files_of(path: Path) -> list[Path]:
    """All the files whose bytes decide what is read from `path`. Only an ENVI cube has more than one."""
    header = envi_header(path)
    if header is None:
        return [path]
    return [header, *(_beside(header.with_suffix(""), _ENDINGS)[:1] if path == header else [path])]


def read_envi(header: Path, path: Path, limit: int) -> NDArray:
    """Lines × samples × bands; or a library's spectra × bands. The header can't point to another file's data."""
    pairs = re.findall(r"^\s*([^=;\n]+?)\s*=\s*(\{[^}]*\}|.*)", header.read_text("latin-1"), re.MULTILINE)
    about = {"header offset": "0", "byte order": "0"} | {key.lower(): value.strip().lower() for key, value in pairs}
    try:
        shape = [int(about[key]) for key in ("lines", "samples", "bands")]
        offset = int(about["header offset"])
        kind = _TYPES[int(about["data type"])]
        order = _ORDERS[about["interleave"]]
    except (KeyError, ValueError) as error:
        raise ValueError(f"{header} lacks an entry that {path.name} needs, or has an unknown one: {error}") from None
    dtype = np.dtype((">" if about["byte order"] == "1" else "<") + kind)
    check_shape(path, shape, dtype.itemsize, limit)
    if not (files := files_of(path)[1:]):
        raise ValueError(f"{header} has no data file beside it, such as {header.with_suffix('.img').name}")
    if files[0].stat().st_size < offset + math.prod(shape) * dtype.itemsize:
        raise ValueError(f"{path} is cut off: its data are shorter than its header says")
    stored = np.fromfile(files[0], dtype, math.prod(shape), offset=offset).reshape([shape[axis] for axis in order])
    values = np.array(stored.transpose(np.argsort(order)), kind, order="C")
    return values[..., 0] if "library" in about.get("file type", "") and shape[2] == 1 else values


def _beside(stem: Path, endings: tuple[str, ...]) -> list[Path]:
    paths = [stem.with_name(stem.name + spelt) for ending in endings for spelt in (ending, ending.upper())]
    return [path for path in paths if path.is_file()]
