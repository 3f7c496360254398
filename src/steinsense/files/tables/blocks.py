"""Two fast ways to read a block of plain lines, both by Arrow. What neither can read is left to Python.

Arrow's CSV reader is twice as fast as its functions for strings, and knows quoted separators. But it needs every line
to have the same width, it can't split at runs of spaces, and it is slow on wide tables.
"""

from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow
import pyarrow.compute
import pyarrow.csv
from numpy.typing import NDArray

from .cells import NO_SEPARATOR, WHITESPACE

_WIDE = 300  # columns, beyond which the CSV reader spends more on each column than on its cells
_strings: Any = pyarrow.compute  # whose functions are made on import, where mypy can't see them


class Block(NamedTuple):
    lines: NDArray  # the numbers of those that were read
    values: NDArray
    labels: list[str]


@dataclass(frozen=True)
class Fields:
    """What each place in a line holds."""

    separator: str
    width: int
    data: list[int]
    label: list[int]  # one place, or none
    spare: list[int]  # those that are empty in the sample


def read_plain(text: bytes, numbers: NDArray, fields: Fields, decimal: str | None) -> Block:
    """The lines that hold only finite numbers, plainly written. Until the decimal mark is known, they must be whole."""
    for reader in (_as_csv, _by_splitting):
        try:
            block = reader(text, numbers, fields, decimal)
        except ValueError:
            continue
        if np.isfinite(block.values).all():
            return block
    return Block(np.empty(0, int), np.empty((0, len(fields.data))), [])


def _as_csv(text: bytes, numbers: NDArray, fields: Fields, decimal: str | None) -> Block:
    if fields.separator == WHITESPACE or fields.width > _WIDE:
        raise ValueError("the table does not suit the CSV reader")
    types = dict.fromkeys(map(str, fields.data), pyarrow.float64())
    types |= dict.fromkeys(map(str, fields.spare), pyarrow.null())
    types |= dict.fromkeys(map(str, fields.label), pyarrow.string())
    table = pyarrow.csv.read_csv(
        pyarrow.py_buffer(text),
        pyarrow.csv.ReadOptions(
            column_names=list(map(str, range(fields.width))), use_threads=False, block_size=len(text) + 1
        ),
        pyarrow.csv.ParseOptions(delimiter=fields.separator),
        pyarrow.csv.ConvertOptions(
            column_types=types, include_columns=list(types), null_values=[""], decimal_point=decimal or NO_SEPARATOR
        ),
    )
    if len(table) != len(numbers):
        raise ValueError("a line is blank, or a quoted cell runs over lines")
    values = np.array([table[str(place)].to_numpy() for place in fields.data]).T
    labels = chain(*(table[str(place)].to_pylist() for place in fields.label))
    return Block(numbers, values, list(map(str.strip, labels)))


def _by_splitting(text: bytes, numbers: NDArray, fields: Fields, decimal: str | None) -> Block:
    """A line is plain if it has the usual number of cells, nothing in the spare ones, and no quoted separator."""
    # Every other piece of a line lies between quotation marks.
    pieces = [line.split('"') for line in text.decode().split("\n")] if b'"' in text else []
    if any(len(each) % 2 == 0 for each in pieces):
        raise ValueError("a quoted cell runs over lines")
    rows = pyarrow.array(text.split(b"\n"), pyarrow.large_binary()).view(pyarrow.large_string())
    if fields.separator == WHITESPACE:
        rows = _strings.ascii_split_whitespace(_strings.ascii_trim_whitespace(rows))
    else:
        rows = _strings.split_pattern(rows, fields.separator)
    starts = rows.offsets.to_numpy().astype(np.int64)

    def cells(places: NDArray, columns: list[int]) -> Any:
        return rows.values.take((starts[places, None] + np.array(columns, int)).ravel())

    separators = {fields.separator, "\t"}  # a tab also counts as a space
    miscounted = [at for at, each in enumerate(pieces) if not separators.isdisjoint("".join(each[1::2]))]
    places = np.setdiff1d(np.flatnonzero(np.diff(starts) == fields.width), miscounted)
    spare_lengths = _strings.utf8_length(_strings.utf8_trim(cells(places, fields.spare), ' "')).to_numpy()
    places = places[~spare_lengths.reshape(len(places), len(fields.spare)).any(axis=1)]
    values = _numbers(cells(places, fields.data), decimal).reshape(-1, len(fields.data))
    labels = _strings.utf8_trim_whitespace(cells(places, fields.label)).to_pylist()
    return Block(numbers[places], values, list(map(_unquoted, labels)))


def _numbers(cells: Any, decimal: str | None) -> NDArray:
    if decimal != "." and b"." in cells.buffers()[2].to_pybytes():
        raise ValueError("a point may group thousands")
    if decimal == ",":
        cells = _strings.replace_substring(cells, ",", ".")
    try:
        return cells.cast(pyarrow.float64()).to_numpy()
    except pyarrow.ArrowInvalid:
        return _strings.utf8_trim(cells, ' "\t').cast(pyarrow.float64()).to_numpy()


def _unquoted(label: str) -> str:
    return label[1:-1].replace('""', '"').strip() if label[:1] == '"' == label[-1] else label
