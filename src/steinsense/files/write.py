"""Writing an array in the format that its file name asks for."""

import csv
import logging
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Final

import numpy as np
from numpy.typing import NDArray

from steinsense.files.tables.numbers import TEXT, kinds_of

from .atomic import atomic
from .labelled import Labelled

log = logging.getLogger(__name__)
_TEXT = (".csv", ".tsv", ".txt")
_FLAT = (*_TEXT, ".xlsx", ".parquet", ".mtx")
_PICTURES = (".png", ".tif", ".tiff", ".hdr")
_DEPTHS = ("uint8", "uint16")
FORMATS = (".npy", ".npz", ".mat", ".h5", ".hdf5", *_FLAT, *_PICTURES)


def check_output(path: Path, force: bool, formats: tuple[str, ...] = FORMATS) -> None:
    """Before the work, so that none is lost to a bad name."""
    if path.suffix.lower() not in formats:
        raise ValueError(f"the output {path} must end in {' or '.join(formats)}")
    if path.is_dir() or not path.parent.is_dir():
        raise ValueError(f"the output {path} is {'a folder' if path.is_dir() else 'in a folder that does not exist'}")
    for file in [path, *[path.with_suffix(".img")] * (path.suffix.lower() == ".hdr")]:
        if file.exists() and not force:
            raise ValueError(f"{file} exists already; add --force to replace it")


def check_fits(path: Path, shape: tuple[int, ...], is_complex: bool) -> None:
    suffix = path.suffix.lower()
    if len(shape) > 2 and suffix in _FLAT:
        raise ValueError(f"a cube of shape {shape} does not fit in a table; write .npy, .mat, .h5, .tif or .hdr")
    if is_complex and suffix in (".parquet", ".png"):
        raise ValueError(f"{suffix} can't hold complex numbers; write .npy, .mat, .h5 or .csv")
    if suffix == ".png" and len(shape) > 2 and shape[2] > 4:
        raise ValueError(f"a cube of {shape[2]} bands does not fit in a PNG; write .tif or .hdr")
    if suffix == ".xlsx" and (shape[0] >= 2**20 or (shape[-1] >= 2**14 and len(shape) > 1)):
        raise ValueError(f"an array of shape {shape} does not fit in a worksheet; write .csv or .npy")


def write_array(path: Path, array: Labelled) -> None:
    suffix = path.suffix.lower()
    if suffix == ".hdr":
        _write_envi(path, array.values)
        return
    writers = {".xlsx": _write_workbook, ".parquet": _write_parquet, ".png": _write_png}
    writers |= dict.fromkeys(_TEXT, _write_text) | dict.fromkeys((".h5", ".hdf5"), _write_hdf5)
    writers |= dict.fromkeys((".tif", ".tiff"), _write_tiff)
    with atomic(path) as temporary:
        writers.get(suffix, _write_with_scipy)(temporary, array)


def _labels(array: Labelled) -> dict[str, NDArray]:
    return {name: np.array(text) for name, text in (("rows", array.rows), ("columns", array.columns)) if text}


def _as_matrix(values: NDArray) -> NDArray:
    return values[:, None] if values.ndim == 1 else values


def _write_with_scipy(path: Path, array: Labelled) -> None:
    import scipy.io
    import scipy.sparse

    suffix = path.suffix.lower()
    with path.open("wb") as file:
        if suffix == ".npy":
            np.save(file, array.values)
        elif suffix == ".npz":
            np.savez(file, allow_pickle=False, X=array.values, **_labels(array))
        elif suffix == ".mtx":
            scipy.io.mmwrite(file, scipy.sparse.coo_array(_as_matrix(array.values)), symmetry="general")
        else:
            scipy.io.savemat(file, {"X": array.values, **_labels(array)}, oned_as="column")


def _write_hdf5(path: Path, array: Labelled) -> None:
    import h5py

    with h5py.File(path, "w") as file:
        file["X"] = array.values
        for name, labels in _labels(array).items():
            file[name] = labels.astype(object).astype(h5py.string_dtype())


def _write_parquet(path: Path, array: Labelled) -> None:
    import pandas as pd

    values = _as_matrix(array.values)
    names = pd.Series(array.columns or [str(index) for index in range(values.shape[1])])
    repeats = names.groupby(names).cumcount()  # Parquet wants every name to differ
    index = pd.Index(array.rows, name=array.corner or None) if array.rows else None
    pd.DataFrame(values, index, names.where(repeats == 0, names + "." + repeats.astype(str))).to_parquet(path)


def _write_png(path: Path, array: Labelled) -> None:
    """It holds only whole numbers. An inexact X overshoots a little, so without a depth of its own its bulk decides."""
    import imagecodecs

    values = _as_matrix(array.values)
    is_whole = np.abs(values - values.round()).max() <= 1e-6
    if array.depth not in _DEPTHS and not is_whole and np.abs(values).max() <= 1.5:
        values = 255 * values
    is_deep = values.max() > 255.5 if is_whole else np.quantile(values, 0.99) > 300 or values.max() > 2 * 255
    pixels = _as_pixels(values, array.depth if array.depth in _DEPTHS else _DEPTHS[int(is_deep)], array.values)
    path.write_bytes(imagecodecs.png_encode(pixels))


def _write_tiff(path: Path, array: Labelled) -> None:
    """A picture keeps its depth. Other whole numbers get a type that Pillow opens, and the rest stay as they are."""
    import tifffile

    values = _as_matrix(array.values)
    if array.depth in _DEPTHS:
        values = _as_pixels(values, array.depth, values)
    elif array.depth == "float32":
        values = values.astype(np.float32)
    elif values.dtype.kind in "iu":
        fitting = (kind for kind in (*_DEPTHS, "int32") if (values.astype(kind) == values).all())
        values = values.astype(next(fitting, values.dtype))
    if values.ndim == 3 and values.shape[2] in (3, 4) and values.dtype.name in _DEPTHS:
        tifffile.imwrite(path, values, photometric="rgb", extrasamples=["unassalpha"] * (values.shape[2] - 3))
    else:
        tifffile.imwrite(path, np.moveaxis(values, 2, 0) if values.ndim == 3 else values, photometric="minisblack")


def _as_pixels(values: NDArray, depth: str, given: NDArray) -> NDArray:
    pixels = values.round().clip(0, np.iinfo(depth).max)
    if np.abs(pixels - _as_matrix(given)).max() > 1e-3:
        log.warning("the picture holds X as whole numbers from 0 to %d; .npy keeps it as it is", np.iinfo(depth).max)
    return np.ascontiguousarray(pixels, depth)


def _write_envi(path: Path, values: NDArray) -> None:
    """Two files. The header comes last, so that it never describes data that are not there."""
    from spectral.io import envi

    with tempfile.TemporaryDirectory(prefix=".partial-", dir=path.parent) as folder:
        envi.save_image(str(header := Path(folder, "cube.hdr")), np.atleast_3d(_as_matrix(values)))
        path.unlink(missing_ok=True)
        header.with_suffix(".img").replace(path.with_suffix(".img"))
        header.replace(path)


def _write_text(path: Path, array: Labelled) -> None:
    """Labels are quoted if one could pass for a number, a gap or a comment, or holds another separator."""
    separator = "," if path.suffix.lower() == ".csv" else "\t"
    labels = [*array.rows, *array.columns]
    is_quoted = set(kinds_of(labels)) - {TEXT} or any(re.search(r'^[#!%/]|["\n\r\t,;| ]', label) for label in labels)
    quoting: Final = csv.QUOTE_NONNUMERIC if is_quoted else csv.QUOTE_MINIMAL
    rows = list(map(inert, array.rows))
    columns = list(map(inert, array.columns))
    with path.open("w", newline="", encoding="utf-8") as text:
        writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n")
        writer.writerows(_rows(Labelled(array.values, rows, columns, inert(array.corner))))


def _rows(array: Labelled) -> Iterator[list]:
    values = array.values.reshape(len(array.values), -1)
    if array.columns:
        yield [array.corner] * bool(array.rows) + array.columns
    for index, row in enumerate(values):
        yield array.rows[index : index + 1] + row.tolist()


def inert(label: str) -> str:
    """Spreadsheets run a cell that starts with = + - or @ as a formula, unless an apostrophe comes first."""
    return f"'{label}" if re.match(r"\s*[=+\-@]|[\t\r]", label) and not re.fullmatch(r"[-+][\d.]+", label) else label


def _write_workbook(path: Path, array: Labelled) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("X")

    def text(value: object) -> object:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
        cell.data_type = "s"  # never a formula
        return cell

    for row in _rows(array):
        sheet.append([text(value) if isinstance(value, str | complex) else value for value in row])
    book.save(path)
