"""Writing a recovered array in the format that its file name asks for."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.io

from ..files.atomic import atomic
from .read import Labelled

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
FORMATS = (".npy", ".npz", ".mat", *_TABLES)


def check_output(path: Path, force: bool, formats: tuple[str, ...] = FORMATS) -> None:
    """Before the work, so that none is lost to a bad name."""
    if path.suffix.lower() not in formats:
        raise ValueError(f"the output {path} must end in {' or '.join(formats)}")
    if path.is_dir() or not path.parent.is_dir():
        raise ValueError(
            f"the output {path} " + ("is a folder" if path.is_dir() else "is in a folder that does not exist")
        )
    if path.exists() and not force:
        raise ValueError(f"{path} exists already; add --force to replace it")


def check_fits(path: Path, shape: tuple[int, ...]) -> None:
    if len(shape) > 2 and path.suffix.lower() in _TABLES:
        raise ValueError(f"a cube of shape {shape} does not fit in a table; write .npy, .npz or .mat")
    if path.suffix.lower() == ".xlsx" and (shape[0] >= 2**20 or (shape[-1] >= 2**14 and len(shape) > 1)):
        raise ValueError(f"an array of shape {shape} does not fit in a worksheet; write .csv or .npy")


def write_array(path: Path, array: Labelled) -> None:
    suffix = path.suffix.lower()
    labels = {name: np.array(text) for name, text in (("rows", array.rows), ("columns", array.columns)) if text}
    with atomic(path) as temporary:
        if suffix == ".xlsx":
            _write_workbook(temporary, array)
        elif suffix in _TABLES:
            with temporary.open("w", newline="", encoding="utf-8") as text:
                writer = csv.writer(text, delimiter="," if suffix == ".csv" else "\t", lineterminator="\n")
                writer.writerows(
                    [_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in _rows(array)
                )
        else:
            with temporary.open("wb") as file:
                if suffix == ".npy":
                    np.save(file, array.values)
                elif suffix == ".npz":
                    np.savez(file, allow_pickle=False, X=array.values, **labels)
                else:
                    scipy.io.savemat(file, {"X": array.values, **labels}, oned_as="column")


def _rows(array: Labelled) -> Iterator[list]:
    values = array.values.reshape(len(array.values), -1)
    if array.columns:
        yield [array.corner] * bool(array.rows) + array.columns
    for index, row in enumerate(values):
        yield array.rows[index : index + 1] + row.tolist()


def _inert(label: str) -> str:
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
