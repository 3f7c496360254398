"""From a sample of a text's lines to its layout. Every line is data, the header, or named as left out.

The table runs from the first row that fits its shape to the last, and on over any neighbour that is shaped like them.
`header` takes the names from its top. All the rest is read, so a bad row is an error and never a title or a footer.
"""

import logging
import re
from dataclasses import dataclass
from functools import cached_property

from steinsense.files.labelled import ReadOptions

from .alignment import aligned
from .cells import Row, split
from .columns import FEWEST_ROWS, Column, Table
from .dialects import Shape, best_separator, shape_of
from .header import find_header
from .names import few, pattern_of
from .numbers import EMPTY, GAP, NUMBER, TEXT, looks_numeric
from .scan import COMMENT, Text, scan

log = logging.getLogger(__name__)
_LIKELY_SUMMARIES = 4  # rows at a table's end
_GEO_NOTE = re.compile(r"!(series|sample|platform)_", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    table: Table
    separator: str
    first: int  # the line of the first row of data
    last: int
    shape: Shape
    left_out: list[str]
    first_row_in_doubt: bool

    @cached_property
    def spare(self) -> list[int]:
        """The places in a line that are empty in the sample."""
        return sorted(set(range(self.shape.width)) - {column.place for column in self.table.columns})


def is_comment(row: Row, shape: Shape | None, is_named: bool = False) -> bool:
    """A line that starts like a comment is data if it is shaped like the rows round it, as "#3,1,2" may be.

    Among lines that the user has named, any number makes it so.
    """
    first = row.cells[0]
    if not first.startswith(COMMENT) or row.kinds[0] == GAP:  # such as #DIV/0!
        return False
    if is_named:
        return NUMBER not in row.kinds
    return shape is None or bool(_GEO_NOTE.match(first)) or not (shape.fits(row) and len(row.cells) == shape.width)


def find_layout(text: Text, options: ReadOptions, is_resampled: bool = False) -> Layout:
    name = text.name
    separator, everything = _rows(text, options)
    is_named = bool(options.lines)
    shape = shape_of([row for row in everything if not is_comment(row, None, is_named)])
    if shape is None:
        raise ValueError(f"{name} holds no numbers that form a column")
    rows: list[Row] = []
    comments: list[Row] = []
    for row in everything:
        (comments if is_comment(row, shape, is_named) else rows).append(row)
    first, end = (0, len(rows)) if is_named else _block(rows, shape)
    if rows[first].line > text.unbroken and not is_resampled:  # the notes above it outran the sample
        return find_layout(scan(name, text.lines, options.lines, rows[first].line), options, is_resampled=True)
    header, first, is_in_doubt = find_header(name, rows[:end], first, comments, shape, options)
    body = rows[first:end]
    footer = rows[end:]
    if not any(any(row.cells[: shape.width]) for row in body):
        raise ValueError(f"{name} has a header but no data")
    if footer and footer[0].line == body[-1].line + 1:
        _warn_if_it_may_be_data(footer[0], text, shape)

    table = _table_of(text, aligned(name, header, body, shape, options) if header else [], body, shape)
    left_out = []
    if is_named:
        left_out.append(f"all but lines {text.first} to {text.last}, as asked")
    for what, these in (("comment", comments), ("title", rows[:first]), ("footer", footer)):
        if lines := [row.line for row in these if row != header]:
            left_out.append(f"{len(lines)} {what} line(s) from line {lines[0]}")
    if empty_between := table.columns[-1].place - table.columns[0].place + 1 - len(table.columns):
        left_out.append(f"{empty_between} empty column(s)")
    # Up to the footer, and not just to the last row in the sample, which lacks lines with an open quotation.
    last_line = footer[0].line - 1 if footer else text.last - (not text.lines[text.last])
    return Layout(table, separator, body[0].line, last_line, shape, left_out, is_in_doubt)


def _warn_if_it_may_be_data(row: Row, text: Text, shape: Shape) -> None:
    """About the line just below the data."""
    name = text.name
    if row.line == text.lines.count:
        log.warning("%s looks cut off: it ends in the middle of line %d, which is left out", name, row.line)
    elif len(row.cells) == shape.width > 1:
        log.warning("%s: left out line %d, which has no numbers: %r", name, row.line, row.cells[0][:40])


def _table_of(text: Text, names: list[str], body: list[Row], shape: Shape) -> Table:
    """The sampled rows as columns, less those that are empty. There are no `names` if there is no header."""
    width = shape.width
    # A summary lies at the end, and its label is no number.
    ordinary = len(body) - sum(not looks_numeric(row.cells[0]) for row in body[FEWEST_ROWS:][-_LIKELY_SUMMARIES:])
    unbroken = sum(row.line <= text.unbroken for row in body[:ordinary])
    padded = [(cells + [""] * width)[:width] for cells in (names, *(row.cells for row in body))]
    columns: list[Column] = []
    named_but_empty = []
    for place, (name, *cells) in enumerate(zip(*padded, strict=True)):
        if any(cells):
            columns.append(Column(name, len(columns) + 1, place, cells, cells[:unbroken], shape.numeric[place]))
        elif name:
            named_but_empty.append(name)
    if named_but_empty:
        log.warning("%s: left out the empty column(s) %s", text.name, few(named_but_empty))
    return Table(text.name, columns, bool(names), ordinary, all(row.quotes_label for row in body))


def _rows(text: Text, options: ReadOptions) -> tuple[str, list[Row]]:
    name = text.name
    lines = text.sample
    separator = options.separator
    opening = next((line for _, line in lines if line.strip()), "")
    if re.match(r"\s*<(!doctype|html|\?xml|head|body)", opening, re.IGNORECASE):
        raise ValueError(f"{name} is a web page, not a table")
    if hint := re.fullmatch(r'"?sep=(.)"?\s*', opening):  # Excel's way to name it
        separator = separator or hint[1]
        lines = [pair for pair in lines if pair[1] != opening]
    separator = separator or best_separator(name, lines, options.decimal)
    # The sample's parts are cut apart, so that a quotation mark in one can't reach into the next.
    start = sum(number <= text.unbroken for number, _ in lines)
    return separator, [*split(name, lines[:start], separator), *split(name, lines[start:], separator)]


def _block(rows: list[Row], shape: Shape) -> tuple[int, int]:
    """Where the table's numbers begin and end among the rows."""
    fitting = [at for at, row in enumerate(rows) if shape.fits(row)]
    fitting = fitting or [at for at, row in enumerate(rows) if NUMBER in shape.kinds(row)]
    first = fitting[0]
    last = fitting[-1]
    while first and (_is_like_data(rows[first - 1], rows[first], shape) or _follows_names(rows, first - 1, shape)):
        first -= 1
    for row in rows[last + 1 :]:
        is_full = row.line == rows[last].line + 1 and row.filled >= max(2, rows[last].filled)
        if not (is_full or _is_like_data(row, rows[last], shape)):
            break
        last += 1
    return first, last + 1


def _follows_names(rows: list[Row], at: int, shape: Shape) -> bool:
    """Under a line of names, a row that ends in a number is data, though its annotation may be mostly words."""
    above = rows[at - 1]
    is_under_names = at > 0 and TEXT in shape.kinds(above) and len(above.cells) >= shape.width - 1
    return is_under_names and not shape.numeric[0] and shape.kinds(rows[at]).endswith(NUMBER)


def _is_like_data(row: Row, neighbour: Row, shape: Shape) -> bool:
    """By what it has in the numeric columns, or by a label like its neighbour's: in all but its digits, or, if
    the row has nothing else, in its pattern of words.
    """
    kinds = shape.kinds(row).replace(EMPTY, "")
    is_as_wide = len(row.cells) <= shape.width and not any(shape.numeric[len(row.cells) :])  # it may lack a note
    is_adjacent = abs(row.line - neighbour.line) == 1
    has_only_numbers_and_gaps = TEXT not in kinds and (bool(kinds) or row.kinds == EMPTY * shape.width)
    has_mostly_numbers = 2 * kinds.count(NUMBER) >= len(kinds) > 0
    labels = {pattern_of(each.cells[0]) for each in (row, neighbour)}
    if is_adjacent and not kinds:
        labels = {re.sub(r"[^\W\d]+", "a", label) for label in labels}
    has_like_label = not shape.numeric[0] and len(labels) == 1 and (not kinds or "0" in labels.pop())
    if is_as_wide:
        return has_only_numbers_and_gaps or has_mostly_numbers or has_like_label
    return is_adjacent and has_only_numbers_and_gaps
