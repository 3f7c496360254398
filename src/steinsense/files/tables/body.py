"""The numbers and labels of a text table whose layout is known.

`blocks` reads the plain lines. Any other line goes through Python, which reads numbers however people write them, and
names the line and column of one that it can't.
"""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from steinsense.files.errors import GAP_REMEDY, Question
from steinsense.files.labelled import ReadOptions

from .blocks import Block, read_plain
from .cells import Row, split
from .columns import Body, Roles
from .layout import Layout, is_comment
from .names import few
from .numbers import NUMBER, TEXT, decimal_mark, kinds_of, parse_column
from .scan import Line, Lines
from .summaries import is_summary_name

log = logging.getLogger(__name__)
_BLOCK = 2**20  # bytes
_LONGEST_CELL = 100  # lines
_NAMED_NOTES = 3  # in a message
_REMEDY = ". If that is no part of the table, name its --lines or --columns"


class BodyReader:
    def __init__(self, layout: Layout, roles: Roles, options: ReadOptions) -> None:
        self.name = layout.table.name
        self.layout = layout
        self.roles = roles
        self.options = options
        self.summaries = list[str]()
        self.notes = list[str]()
        self.places = [column.place for column in roles.data]
        self.last_place = max(self.places)
        self.decimal = options.decimal
        self._learn_the_decimal_mark(column.cells for column in roles.data)

    def read(self, lines: Lines) -> Body:
        first = self.layout.first
        filled = first + np.flatnonzero(np.diff(lines.starts[first - 1 : self.layout.last + 1]) > 1)
        values = np.empty((len(filled), len(self.places)))
        labels = np.empty(len(filled), object)
        is_data = np.zeros(len(filled), bool)
        for block in self._blocks(lines, first, self.layout.last):
            rows = np.searchsorted(filled, block.lines)
            with np.errstate(invalid="ignore"):  # its later rows are not yet set
                values = values.astype(np.result_type(values, block.values), copy=False)
            values[rows] = block.values
            labels[rows] = block.labels
            is_data[rows] = True
        if self.notes:
            log.warning("%s: left out the note(s) %s", self.name, few(self.notes, _NAMED_NOTES))
        values = values if is_data.all() else values[is_data]
        return Body(values, labels[is_data].tolist() if self.roles.label else [], self.summaries)

    def _blocks(self, lines: Lines, first: int, last: int) -> Iterator[Block]:
        """None ends within a quoted cell."""
        while first <= last:
            end = min(int(lines.starts.searchsorted(lines.starts[first - 1] + _BLOCK)), last)
            if lines.between(first, end).count(b'"') % 2:
                later = range(end + 1, min(end + _LONGEST_CELL, last) + 1)
                end = next((at for at in later if lines[at].count('"') % 2), end)
            left = np.arange(first, end + 1)
            with suppress(ValueError):
                yield (plain := read_plain(lines.between(first, end), left, self.layout, self.roles, self.decimal))
                left = np.delete(left, plain.lines - first)
            if len(left):
                yield self._by_python([(at, lines[at]) for at in left.tolist()])
            first = end + 1

    def _by_python(self, lines: list[Line]) -> Block:
        rows = list(filter(self._is_data, split(self.name, lines, self.layout.separator)))
        width = len(self.places)
        cells = [row.cells[place] for row in rows for place in self.places]
        self._learn_the_decimal_mark(cells[at::width] for at in range(width))
        values = parse_column(cells, self.decimal or ".").reshape(-1, width)
        for at, index in np.argwhere(~np.isfinite(values)):
            self._check_gap(rows[at], index)
        return Block(np.array([row.line for row in rows], int), values, np.array(list(map(self._label, rows)), object))

    def _label(self, row: Row) -> str:
        return row.cell(self.roles.label.place) if self.roles.label else ""

    def _is_data(self, row: Row) -> bool:
        """A comment is not, nor a summary that lacks numbers. A row with too few or too many numbers is an error."""
        shape = self.layout.shape
        if is_comment(row, shape, bool(self.options.lines)):
            return False
        label = self._label(row)
        if is_summary_name(label) and not (shape.fits(row) or self.options.lines):
            self.summaries.append(label)
            return False
        spare = [] if self.options.columns else [*map(row.cell, self.layout.spare), *row.cells[shape.width :]]
        if len(row.cells) <= self.last_place or NUMBER in kinds_of(spare):
            is_cut = row.line == self.layout.last and len(row.cells) < shape.width
            raise ValueError(
                f"{self.name}, line {row.line}: {row.extent} fields where the other rows have "
                f"{self.layout.table.columns[-1].place + 1}{'; is the file cut off?' if is_cut else ''}{_REMEDY}"
            )
        if any(spare):
            self.notes.append(f"{' '.join(spare).strip()[:40]!r} in line {row.line}")
        return True

    def _check_gap(self, row: Row, index: int) -> None:
        """A cell with no finite number is an error, unless it is a gap and the user has allowed those."""
        column = self.roles.data[index]
        cell = row.cells[column.place]
        is_gap = kinds_of([cell]) not in (TEXT, NUMBER) and "inf" not in cell.lower()
        if not (self.options.missing and is_gap):
            problem = f"{cell[:40]!r} is not a finite number" if cell else "the cell is empty"
            remedy = _REMEDY + GAP_REMEDY if is_gap else _REMEDY
            raise ValueError(f"{self.name}, line {row.line}, {column.title}: {problem}{remedy}")

    def _learn_the_decimal_mark(self, columns: Iterable[Sequence[str]]) -> None:
        try:
            self.decimal = self.decimal or decimal_mark(columns, self.layout.separator, self.roles.label is not None)
        except Question as error:
            raise Question(f"{self.name}: {error}") from None
