"""The numbers and labels of a text table whose layout is known.

Arrow splits and converts the plain lines, a block at a time. Any other line goes through Python, which reads numbers
however people write them, and names the line and column of one that it can't.
"""

import logging
import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.files.labelled import GAP_REMEDY, Question, ReadOptions

from .cells import WHITESPACE, Row, split
from .layout import Layout, is_comment
from .numbers import NUMBER, TEXT, decimal_mark, kinds_of, parse_column
from .roles import Roles
from .scan import COMMENT, Line, Text
from .summaries import is_summary_name

log = logging.getLogger(__name__)
_REMEDY = ". If that is no part of the table, name its --lines or --columns"
_HEXADECIMAL = re.compile(r"0[xX](?<![\w.]0[xX])")  # which Arrow would take for a whole number
_WIDE = 300  # columns, beyond which Arrow's CSV reader spends more on each column than on its cells


class Body(NamedTuple):
    values: NDArray
    labels: list[str]
    summaries: list[str]  # the labels of rows that were left out


class _Part(NamedTuple):
    lines: NDArray
    values: NDArray
    labels: list[str]


def _merged(first: _Part, second: _Part) -> _Part:
    """In the order of the file's lines."""
    lines = np.append(first.lines, second.lines)
    order = np.argsort(lines, kind="stable")
    labels = first.labels + second.labels
    values = np.concatenate([first.values, second.values])
    return _Part(lines[order], values[order], labels and [labels[index] for index in order])


def read_body(text: Text, layout: Layout, roles: Roles, options: ReadOptions) -> Body:
    return _Reader(layout, roles, options).read(text)


class _Reader:
    def __init__(self, layout: Layout, roles: Roles, options: ReadOptions) -> None:
        self.layout = layout
        self.roles = roles
        self.options = options
        self.summaries = list[str]()
        places = layout.table.places
        self.width = layout.shape.width
        self.fields = np.array([places[index] for index in roles.data])
        self.label = None if roles.label is None else places[roles.label]
        self.unused = np.setdiff1d(np.arange(self.width), places)
        self.decimal = options.decimal or self._decimal_mark([layout.table.columns[index] for index in roles.data])

    def read(self, text: Text) -> Body:
        first = self.layout.first
        last = self.layout.last
        most = min(last - first + 1, text.characters // len(self.fields))  # the lines may be mostly blanks
        values = np.empty((most, len(self.fields)))
        labels = list[str]()
        count = 0
        for start, lines in text.blocks():
            lines = lines[max(first - start, 0) : max(last + 1 - start, 0)]
            start = max(start, first)
            if not lines:
                continue
            block = self._block(start, lines)
            with np.errstate(invalid="ignore"):  # its later rows are not yet set
                values = values.astype(np.result_type(values, block.values), copy=False)
            values[count : count + len(block.values)] = block.values
            count += len(block.values)
            labels += block.labels
        values.resize((count, values.shape[1]), refcheck=False)
        return Body(values, labels, self.summaries)

    def _block(self, start: int, lines: list[str]) -> _Part:
        """`start` is the number of the first line."""
        found = self._all_plain(lines) or self._by_arrow(lines)
        if found is None:
            return self._by_python(list(enumerate(lines, start)))
        is_plain, values, labels = found
        numbers = np.arange(start, start + len(lines))
        plain = _Part(numbers[is_plain], values, labels)
        if is_plain.all():
            return plain
        return _merged(plain, self._by_python([(int(number), lines[number - start]) for number in numbers[~is_plain]]))

    def _all_plain(self, lines: list[str]) -> tuple[NDArray, NDArray, list[str]] | None:
        """As `_by_arrow`, in half the time, for the usual block: no comments or spare fields."""
        import pyarrow
        import pyarrow.csv

        layout = self.layout
        text = "\n".join(lines)
        if layout.separator == WHITESPACE or len(self.unused) or self.width > _WIDE:
            return None
        if any(mark[0] in text and f"\n{mark}" in f"\n{text}" for mark in COMMENT):
            return None
        if not self.decimal and any(x in text and f"0{x}" in text for x in "xX") and _HEXADECIMAL.search(text):
            return None
        names = list(map(str, range(self.width)))
        types = {names[field]: pyarrow.float64() if self.decimal else pyarrow.int64() for field in self.fields}
        types |= {} if self.label is None else {names[self.label]: pyarrow.string()}
        try:
            table = pyarrow.csv.read_csv(
                pyarrow.py_buffer(data := text.encode()),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
                pyarrow.csv.ParseOptions(delimiter=layout.separator),
                pyarrow.csv.ConvertOptions(
                    column_types=types, include_columns=list(types), null_values=[], decimal_point=self.decimal or "."
                ),
            )
        except ValueError:
            return None
        values = np.array([table[names[field]].to_numpy() for field in self.fields], float).T
        if len(values) != len(lines) or not np.isfinite(values).all():
            return None
        labels = [] if self.label is None else list(map(str.strip, table[names[self.label]].to_pylist()))
        return np.ones(len(lines), bool), values, labels

    def _by_arrow(self, lines: list[str]) -> tuple[NDArray, NDArray, list[str]] | None:
        """Which lines are plain, and their values and labels. None if the block is better left to Python."""
        import pyarrow
        import pyarrow.compute

        pc: Any = pyarrow.compute
        separator = self.layout.separator
        width = self.width
        text = pyarrow.array(lines, pyarrow.large_string())
        has_quotes = any('"' in line for line in lines)
        if has_quotes and (pc.count_substring(text, '"').to_numpy() % 2).any():
            return None
        if separator == WHITESPACE:
            rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(text))
        else:
            rows = pc.split_pattern(text, separator)
        is_plain = pc.list_value_length(rows).to_numpy() == width
        is_plain &= np.array([not line.startswith(COMMENT) for line in lines])
        starts = rows.offsets.to_numpy()[:-1][is_plain].astype(np.int64)
        cells = rows.values
        if len(self.unused) and len(starts):
            spare = pc.utf8_trim(cells.take((starts[:, None] + self.unused).ravel()), ' "')
            if pc.max(pc.utf8_length(spare)).as_py():
                return None
        data = cells.take((starts[:, None] + self.fields).ravel())
        values = self._converted(data)
        if values is None:
            values = self._converted(pc.utf8_trim(data, ' "\t'))
        if values is None or not np.isfinite(values).all():
            return None
        labels = [] if self.label is None else pc.utf8_trim_whitespace(cells.take(starts + self.label)).to_pylist()
        if has_quotes:
            labels = [
                label[1:-1].replace('""', '"').strip() if label[:1] == '"' == label[-1] else label for label in labels
            ]
        return is_plain, values.reshape(-1, len(self.fields)), labels

    def _converted(self, cells: Any) -> NDArray | None:
        import pyarrow
        import pyarrow.compute

        pc: Any = pyarrow.compute
        if self.decimal == ",":
            if pc.any(pc.match_substring(cells, ".")).as_py():
                return None
            cells = pc.replace_substring(cells, ",", ".")
        try:
            if self.decimal:
                return cells.cast(pyarrow.float64()).to_numpy()
            # While the decimal mark is unknown, only whole numbers are plain. Arrow would also take 0x1F for one.
            is_whole = not len(cells) or pc.all(pc.ascii_is_decimal(cells)).as_py()
            is_whole = is_whole or pc.all(pc.ascii_is_decimal(pc.ascii_ltrim(cells, "-"))).as_py()
            return cells.cast(pyarrow.float64()).to_numpy() if is_whole else None
        except pyarrow.ArrowInvalid:
            return None

    def _by_python(self, lines: list[Line]) -> _Part:
        rows = self._rows_of_data(lines)
        cells = [row.cells[field] for row in rows for field in self.fields.tolist()]
        count = len(self.fields)
        self.decimal = self.decimal or self._decimal_mark([cells[index::count] for index in range(count)])
        values = parse_column(cells, self.decimal or ".").reshape(-1, count)
        for at, index in np.argwhere(~np.isfinite(values)):
            self._check_gap(rows[at], index, is_nan=math.isnan(values[at, index]))
        labels = [] if self.label is None else [self._label_of(row) for row in rows]
        return _Part(np.array([row.line for row in rows], int), values, labels)

    def _label_of(self, row: Row) -> str:
        return "" if self.label is None else "".join(row.cells[self.label : self.label + 1])

    def _check_gap(self, row: Row, index: int, is_nan: bool) -> None:
        """A cell with no finite number is an error, unless it is a gap and the user has allowed those."""
        cell = row.cells[self.fields[index]]
        is_gap = is_nan and kinds_of([cell]) not in (TEXT, NUMBER)
        if not (self.options.missing and is_gap):
            table = self.layout.table
            problem = f"{cell[:40]!r} is not a finite number" if cell else "the cell is empty"
            remedy = _REMEDY + GAP_REMEDY if is_gap else _REMEDY
            column = table.column_name(self.roles.data[index])
            raise ValueError(f"{table.name}, line {row.line}, {column}: {problem}{remedy}")

    def _rows_of_data(self, lines: list[Line]) -> list[Row]:
        """Without comments and summaries. A row with too few or too many numbers is an error."""
        layout = self.layout
        name = layout.table.name
        rows: list[Row] = []
        unused = set(self.unused.tolist())
        for row in split(name, lines, layout.separator):
            if is_comment(row, layout.shape, bool(self.options.lines)):
                continue
            label = self._label_of(row)
            if is_summary_name(label) and not (layout.shape.fits(row) or self.options.lines):
                self.summaries.append(label)
                continue
            spare = [cell for at, cell in enumerate(row.cells) if at >= self.width or at in unused]
            if len(row.cells) <= self.fields.max() or (NUMBER in kinds_of(spare) and not self.options.columns):
                cause = "; is the file cut off?" if row.line == layout.last and len(row.cells) < self.width else ""
                raise ValueError(
                    f"{name}, line {row.line}: {len(row.kinds.rstrip())} fields where the other rows have "
                    f"{layout.table.places[-1] + 1}{cause}{_REMEDY}"
                )
            if any(spare) and not self.options.columns:
                log.warning("%s, line %d: left out the note %r", name, row.line, " ".join(spare).strip()[:40])
            rows.append(row)
        return rows

    def _decimal_mark(self, columns: list[Any]) -> str | None:
        try:
            return decimal_mark(columns, self.layout.separator, self.roles.label is not None)
        except Question as error:
            raise Question(f"{self.layout.table.name}: {error}") from None
