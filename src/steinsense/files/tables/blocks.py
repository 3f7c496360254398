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
    quoted = b"".join((text + b"\n").split(b'"')[1::2]) if b'"' in text else b""
    if any(mark in quoted for mark in (layout.separator.encode(), b"\t", b"\n")):
        raise ValueError("a quoted cell holds a separator, or runs over lines")
    rows = pyarrow.array(text.split(b"\n"), pyarrow.large_binary()).view(pyarrow.large_string())
    if layout.separator == WHITESPACE:
        rows = _strings.ascii_split_whitespace(_strings.ascii_trim_whitespace(rows))
    else:
        rows = _strings.split_pattern(rows, layout.separator)
    offsets = rows.offsets.to_numpy().astype(np.int64)
    fits = np.diff(offsets) == layout.shape.width
    starts = offsets[:-1][fits]
    values = _numbers(rows.values.take((starts[:, None] + data).ravel()), decimal).reshape(-1, len(data))
    columns = [list(map(_unquoted, rows.values.take(starts + place).to_pylist())) for place in texts]
    return np.flatnonzero(~fits).tolist(), values, columns


def _numbers(cells: Any, decimal: str | None) -> NDArray:
    characters = cells.buffers()[2].to_pybytes()
    if decimal != "." and b"." in characters:
        raise ValueError("a point may group thousands")
    if decimal == ",":
        cells = _strings.replace_substring(cells, ",", ".")
    if b" " in characters or b'"' in characters:
        cells = _strings.ascii_trim(cells, ' "')
    return cells.cast(pyarrow.float64()).to_numpy()


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].replace('""', '"') if cell[:1] == '"' == cell[-1] else cell
