"""From a sample of a text's lines to its layout. Every line is data, the header, or named as left out.

The data run from the first row that fits the table's shape to the last, and on over any neighbour that is shaped like
them. All between is read, so a bad row is an error and never a title or a footer.
"""

import logging
import re
from dataclasses import dataclass
from itertools import compress, takewhile

from steinsense.files.labelled import ReadOptions

from .cells import Row, split
from .columns import Table, few, pattern_of
from .dialects import Shape, best_separator, shape_of
from .header import aligned, take_header
from .numbers import EMPTY, GAP, NUMBER, TEXT
from .numeric_header import has_odd_label
from .scan import COMMENT, Text

log = logging.getLogger(__name__)
_GEO_NOTE = re.compile(r"!(series|sample|platform)_", re.IGNORECASE)
_MOST_LEVELS = 4  # of pandas' headers


@dataclass(frozen=True)
class Layout:
    table: Table
    separator: str
    first: int  # the line of the first row of data
    last: int
    shape: Shape
    left_out: list[str]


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


def find_layout(text: Text, options: ReadOptions) -> Layout:
    name = text.source.name
    separator, everything = _rows(text, options)
    is_named = bool(options.lines)
    shape = shape_of([row for row in everything if not is_comment(row, None, is_named)])
    if shape is None or not any(shape.numeric):
        raise ValueError(f"{name} holds no numbers that form a column")
    rows = [row for row in everything if not is_comment(row, shape, is_named)]
    comments = [row for row in everything if is_comment(row, shape, is_named)]
    first, end = _named_block(rows, shape, options.header) if is_named else _block(rows, shape)
    if first < len(rows) and rows[first].line > text.unbroken and not text.whole_until:
        return find_layout(text.sampled_from(rows[first].line), options)  # the notes above it outran the sample
    above = rows[:first]
    body = rows[first:end]
    footer = rows[end:]
    header = take_header(name, above, body, comments, shape, options)
    if not body:
        raise ValueError(f"{name} has a header but no data")
    if footer and footer[0].line == body[-1].line + 1:
        _warn_if_it_may_be_data(footer[0], text, shape)
    skipped = ("comment", comments), ("title", above), ("footer", footer)
    left_out = [f"{len(these)} {what} line(s) from line {these[0].line}" for what, these in skipped if these]
    if options.lines:
        left_out.insert(0, f"all but lines {options.lines[0]} to {min(options.lines[1], text.count)}, as asked")

    names = None if header is None else aligned(name, header, body, shape, options)
    table = _table_of(text, names, body, shape)
    if empty_between := table.places[-1] - table.places[0] + 1 - len(table.places):
        left_out.append(f"{empty_between} empty column(s)")
    # Up to the footer, and not just to the last row in the sample, which lacks lines with an open quotation.
    last_line = footer[0].line - 1 if footer else text.count
    return Layout(table, separator, body[0].line, last_line, shape, left_out)


def _warn_if_it_may_be_data(row: Row, text: Text, shape: Shape) -> None:
    """About the line just below the data."""
    name = text.source.name
    if row.line == text.count and not text.ends_whole:
        log.warning("%s looks cut off: it ends in the middle of line %d, which is left out", name, row.line)
    elif len(row.cells) == shape.width > 1:
        log.warning("%s: left out line %d, which has no numbers: %r", name, row.line, row.cells[0][:40])


def _table_of(text: Text, names: list[str] | None, body: list[Row], shape: Shape) -> Table:
    """The sampled rows as columns, less those that are empty."""
    name = text.source.name
    width = shape.width
    columns = list(zip(*((row.cells + [""] * width)[:width] for row in body), strict=True))
    used = [index for index in range(width) if any(columns[index])]
    if not used:
        raise ValueError(f"{name} holds no numbers")
    is_used = set(used)
    if named_but_empty := [each for index, each in enumerate(names or []) if each and index not in is_used]:
        log.warning("%s: left out the empty column(s) %s", name, few(named_but_empty))
    return Table(
        name,
        names and [names[index] for index in used],
        [columns[index] for index in used],
        [shape.numeric[index] for index in used],
        unbroken=sum(row.line <= text.unbroken for row in body),
        first_is_quoted=width > 1 and all(row.quoted == (True, False) for row in body),
        places=used,
    )


def _rows(text: Text, options: ReadOptions) -> tuple[str, list[Row]]:
    name = text.source.name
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
    start = [pair for pair in lines if pair[0] <= text.unbroken]
    later = [pair for pair in lines if pair[0] > text.unbroken and pair[1].count('"') % 2 == 0]
    return separator, [*split(name, start, separator), *split(name, later, separator)]


def _block(rows: list[Row], shape: Shape) -> tuple[int, int]:
    """Where the data begin and end among the rows."""
    fitting = [at for at, row in enumerate(rows) if shape.fits(row)]
    fitting = fitting or [at for at, row in enumerate(rows) if NUMBER in shape.kinds(row)]
    first = fitting[0]
    last = fitting[-1]
    for at in range(first - 1, min(first + _MOST_LEVELS, last)):
        if _ends_levels(rows, at, shape):
            return at + 1, _end(rows, shape, last)
    while first and _begins_the_data(rows, first - 1, shape):
        first -= 1
    return first, _end(rows, shape, last)


def _begins_the_data(rows: list[Row], at: int, shape: Shape) -> bool:
    """About the row just above some data. It is not if it holds names, of which some may be numbers, or units."""
    row = rows[at]
    kinds = shape.kinds(row)
    is_under_names = at > 0 and TEXT in shape.kinds(rows[at - 1]) and len(rows[at - 1].cells) >= shape.width - 1
    if TEXT in kinds and not shape.numeric[0]:
        if has_odd_label(row, rows[at + 1 :]):
            return False
        if is_under_names and kinds.endswith(NUMBER):
            return True
    are_dashes = set("".join(compress(row.cells, shape.numeric))) == {"-"}
    return not (is_under_names and are_dashes) and _is_like_data(row, rows[at + 1], shape)


def _ends_levels(rows: list[Row], at: int, shape: Shape) -> bool:
    """pandas ends a header of several levels with a line that has only the name of the index."""
    if at < 2 or shape.width < 3 or shape.numeric[0] or rows[at].kinds.rstrip() != TEXT:
        return False
    near = [row for row in rows[max(at - _MOST_LEVELS, 0) : at] if rows[at].line - row.line <= _MOST_LEVELS]
    levels = list(takewhile(lambda row: len(row.kinds.rstrip()) == shape.width, reversed(near)))
    return len(levels) > 1 and (TEXT in shape.kinds(levels[0]) or len(set(levels[-1].cells)) < shape.width)


def _end(rows: list[Row], shape: Shape, last: int) -> int:
    for row in rows[last + 1 :]:
        is_full = row.line == rows[last].line + 1 and row.filled >= max(2, rows[last].filled)
        if not (is_full or _is_like_data(row, rows[last], shape)):
            break
        last += 1
    return last + 1


def _named_block(rows: list[Row], shape: Shape, has_header: bool | None) -> tuple[int, int]:
    """All the lines that the user named. The first is the header if it holds no number where the others do."""
    return int(has_header is not False and NUMBER not in shape.kinds(rows[0])), len(rows)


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
