"""`steinsense show`: how a file is read."""

import logging
from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse

from steinsense.files.errors import Several
from steinsense.files.notes import captured_notes
from steinsense.files.parts import file_and_part

from .inputs import read
from .measured import Measured, is_measurement_file

_CORNER = 3  # rows and columns


def run_show(arguments: Namespace) -> None:
    path, part = file_and_part(arguments.file)
    if part is None and is_measurement_file(path):
        measured = Measured.load(path, arguments.max_size)
        print(f"{path.name}: {len(measured.Y):,} measurements by `sense` of an array of shape {measured.shape}")
        return
    with captured_notes(logging.DEBUG) as notes:  # here the reader's notes are the output
        try:
            found = read(arguments, arguments.file, arguments.role or "")
        except Several as several:
            print(f"{path.name} holds:", *several.listing, f"Name one as {path.name}:NAME.", sep="\n")
            return
        finally:
            for _, note in notes:
                print(note)
    print(_corners(found.values, found.rows, found.columns))


def _corners(values: Any, rows: list[str], columns: list[str]) -> str:
    """The first and last rows and columns. Of a cube, those of its first band."""
    if scipy.sparse.issparse(values):
        values = scipy.sparse.csr_array(values)
    else:
        values = values[(..., *[0] * (values.ndim - 2))].reshape(*(*values.shape[:2], 1, 1)[:2])
    kept = [sorted({*range(size)[: _CORNER + 1], *range(size)[-_CORNER:]}) for size in values.shape]
    part = values[kept[0]][:, kept[1]]
    names = [
        [_printable(labels[at]) if labels else at + 1 for at in places]
        for labels, places in zip((rows, columns), kept, strict=True)
    ]
    frame = pd.DataFrame(part.toarray() if scipy.sparse.issparse(part) else np.asarray(part), *names)
    return frame.to_string(max_rows=2 * _CORNER, max_cols=2 * _CORNER, na_rep="gap", float_format="{:.6g}".format)


def _printable(label: str) -> str:
    return label if label.isprintable() else repr(label)
