"""The fast way to read a block of lines, by Arrow. The lines that it can't read are left to Python.

Arrow's CSV reader is twice as fast as its functions for strings, and knows quoted separators. But it can't split at
runs of spaces, and it is slow on wide tables.
"""

from typing import Any, NamedTuple

import numpy as np
import pyarrow
from numpy.typing import NDArray
from pyarrow import compute, csv

from .cells import NO_SEPARATOR, WHITESPACE
from .columns import Roles
from .layout import Layout

_WIDE = 300  # columns, beyond which the CSV reader spends more on each column than on its cells
_strings: Any = compute  # whose functions are made on import, where mypy can't see them

# Which lines have another width, the numbers of the others, and their texts, a column at a time
_Parts = tuple[list[int], NDArray, list[list[str]]]


class Block(NamedTuple):
    lines: NDArray  # the numbers of those that were read
    values: NDArray
    labels: NDArray


def read_plain(text: bytes, lines: NDArray, layout: Layout, roles: Roles, decimal: str | None) -> Block:
    """The lines that have the usual width, nothing in the spare cells, and finite numbers that are plainly written.

    Until the decimal mark is known, the numbers must be whole. Raises ValueError if the block does not suit Arrow.
    """
    read = _by_splitting if layout.separator == WHITESPACE or layout.shape.width > _WIDE else _as_csv
    labelled = [roles.label.place] if roles.label else []
    odd, values, texts = read(text, layout, [column.place for column in roles.data], labelled + layout.spare, decimal)
    if len(values) + len(odd) != len(lines):
        raise ValueError("a quoted cell runs over lines")
    cells = [np.array(list(map(str.strip, column)), object) for column in texts]
    labels = cells.pop(0) if labelled else np.empty(len(values), object)
    is_plain = np.isfinite(values).all(axis=1) & ~np.any(cells, axis=0)
    return Block(np.delete(lines, odd)[is_plain], values if is_plain.all() else values[is_plain], labels[is_plain])


def _as_csv(text: bytes, layout: Layout, data: list[int], texts: list[int], decimal: str | None) -> _Parts:
    types = dict.fromkeys(map(str, data), pyarrow.float64()) | dict.fromkeys(map(str, texts), pyarrow.string())
    odd: list[int] = []

    def pass_over(row: Any) -> str:
        odd.append(row.number - 1)
        return "skip"

    table = csv.read_csv(
        pyarrow.py_buffer(text + b"\n"),
        csv.ReadOptions(column_names=map(str, range(layout.shape.width)), use_threads=False, block_size=len(text) + 2),
        csv.ParseOptions(delimiter=layout.separator, ignore_empty_lines=False, invalid_row_handler=pass_over),
        csv.ConvertOptions(column_types=types, include_columns=list(types), decimal_point=decimal or NO_SEPARATOR),
    )
    values = np.array([table[str(place)].to_numpy() for place in data]).T
    return odd, values, [table[str(place)].to_pylist() for place in texts]


def _by_splitting(text: bytes, layout: Layout, data: list[int], texts: list[int], decimal: str | None) -> _Parts:
    rows = pyarrow.array(text.split(b"\n"), pyarrow.large_binary()).view(pyarrow.large_string())
    if layout.separator == WHITESPACE:
        rows = _strings.ascii_split_whitespace(_strings.ascii_trim_whitespace(rows))
    else:
        rows = _strings.split_pattern(rows, layout.separator)
    cells = rows.values
    if b'"' in text:
        cells = _strings.ascii_trim(cells, '"')
        if b'"' in cells.buffers()[2].to_pybytes() or (_strings.count_substring(rows.values, '"').to_numpy() % 2).any():
            raise ValueError("a quoted cell holds a separator or a quotation mark")
    offsets = rows.offsets.to_numpy().astype(np.int64)
    fits = np.diff(offsets) == layout.shape.width
    starts = offsets[:-1][fits]
    numbers = cells.take((starts[:, None] + data).ravel())
    if decimal != "." and b"." in numbers.buffers()[2].to_pybytes():
        raise ValueError("a point may group thousands")
    numbers = _strings.replace_substring(numbers, ",", ".") if decimal == "," else numbers
    numbers = _strings.ascii_trim_whitespace(numbers) if layout.separator != WHITESPACE and b" " in text else numbers
    values = numbers.cast(pyarrow.float64()).to_numpy().reshape(-1, len(data))
    return np.flatnonzero(~fits).tolist(), values, [cells.take(starts + place).to_pylist() for place in texts]
