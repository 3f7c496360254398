"""ENVI cubes and spectral libraries: a text header, and raw numbers in a file beside it."""

import math
import tempfile
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from steinsense.files.limits import check_shape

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
    from spectral.io import envi

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        plain = Path(folder, "cube.hdr")  # since Spectral Python takes only ASCII, and only some spellings
        plain.write_text(
            "ENVI\nbyte order = 0" + header.read_bytes().decode("ascii", "ignore").lower().partition("envi")[2]
        )
        about = envi.read_envi_header(plain)
        stored = envi.gen_params(about)
        check_shape(path, shape := (stored.nrows, stored.ncols, stored.nbands), np.dtype(stored.dtype).itemsize, limit)
        if not (files := files_of(path)[1:]):
            raise ValueError(f"{header} has no data file beside it, such as {header.with_suffix('.img').name}")
        if files[0].stat().st_size < stored.offset + math.prod(shape) * np.dtype(stored.dtype).itemsize:
            raise ValueError(f"{path} is cut off: its data are shorter than its header says")
        cube = envi.open(plain, files[0].resolve()).open_memmap()
    values = np.array(cube, cube.dtype.newbyteorder("="), order="C")
    return values[..., 0] if "library" in about.get("file type", "") and shape[2] == 1 else values


def _beside(stem: Path, endings: tuple[str, ...]) -> list[Path]:
    paths = [stem.with_name(stem.name + spelt) for ending in endings for spelt in (ending, ending.upper())]
    return [path for path in paths if path.is_file()]
