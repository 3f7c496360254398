"""Which line holds the columns' names."""

import re
from dataclasses import replace
from itertools import filterfalse, takewhile

from steinsense.files.errors import HeaderQuestion, Question
from steinsense.files.labelled import ReadOptions

from .cells import Row
from .dialects import Shape
from .first_row import FirstRow
from .names import AXIS_NAME, ID_NAME, pattern_of, plain
from .numbers import NUMBER, TEXT, looks_numeric
from .series import are_distinct, are_in_order, could_be_ids, share_of_fractions

_UNIT = re.compile(r"|[\[(].*[\])]|[kmµμunp]?[smVAT]|k?Hz|[-%]|°.|(?i:unit|second|volt)s?")
_FIRST_ROWS = 8  # among which row numbers must begin
_MOST_LINES = 100  # of names and of facts about the samples
_MOST_LEVELS = 4  # of pandas' headers


def find_header(
    name: str, rows: list[Row], first: int, comments: list[Row], shape: Shape, options: ReadOptions
) -> tuple[Row | None, int, bool]:
    """The header, where the data begin among the rows, and whether the first row could be read the other way.

    `first` is where the rows that look like data begin.
    """
    if options.header is False:
        return None, first, False
    commented = _commented_header(comments, rows[first:], shape)
    if options.lines:  # then only the first of them can be the header
        is_header = NUMBER not in shape.kinds(rows[0]) or _holds_names(name, rows, [], shape, options)
        return (rows[0], 1, False) if is_header else (commented, 0, False)
    first = _after_pandas_levels(rows, first, shape)
    levels = _less_titles(name, _lines_of_names(rows[:first], shape), rows[first:], shape, options)
    if commented and not commented.cells[0]:  # it was no comment, but began with the name of the row numbers
        levels.append(commented)
    start = first
    is_in_doubt = (
        not (levels or options.header) and len(rows) > first + 1 and FirstRow(rows[first:], shape).is_in_doubt()
    )
    while _holds_names(name, rows[first:], levels, shape, options):
        levels.append(rows[first])
        first += 1
    if not levels:
        return commented, first, is_in_doubt
    header = max(levels, key=lambda row: _likeness_to_names(row, levels, shape))
    if first > start and not are_distinct(header.cells[1:]):  # as groups are, above the replicates' numbers
        joined = [" ".join(row.cell(place) for row in sorted(levels)).strip() for place in range(len(header.cells))]
        header = replace(header, cells=joined)
    return header, first, is_in_doubt


def _holds_names(name: str, rows: list[Row], levels: list[Row], shape: Shape, options: ReadOptions) -> bool:
    """Whether the first of those rows is part of the header, though it looks like data. `levels` lie above it."""
    is_told = bool(options.header) and not levels
    if is_told or len(rows) < 2:
        return is_told
    first = FirstRow(rows, shape)
    is_sure = first.is_level(under=max(levels)) if levels else first.is_header()
    # Only among genes does an odd label speak against a row: elsewhere labels may be mixed.
    is_possible = (not levels and first.stands_apart()) or bool(
        (options.genes or options.header) and first.may_describe_the_samples()
    )
    if is_possible and not (is_sure or options.header):
        where = f"{name}, line {rows[0].line}: can't tell whether"
        if levels:
            raise Question(
                f"{where} this row is part of the header; say so with --header, or keep it as data with --lines"
            )
        raise HeaderQuestion(f"{where} these numbers are a header; say so with --header or --no-header")
    return is_sure or is_possible


def _after_pandas_levels(rows: list[Row], first: int, shape: Shape) -> int:
    """pandas ends a header of several levels with a line that has only the name of the index."""
    for at in range(first, min(first + _MOST_LEVELS, len(rows) - 1)):
        levels = list(takewhile(lambda row: row.extent == shape.width > 2, reversed(rows[:at])))
        ends_levels = rows[at].kinds.rstrip() == TEXT and len(levels) > 1
        if ends_levels and (TEXT in shape.kinds(levels[0]) or not are_distinct(levels[-1].cells)):
            return at + 1
    return first


def _lines_of_names(above: list[Row], shape: Shape) -> list[Row]:
    """The last lines above the data that could name its columns, as lines of names, batches and units could."""
    columns = sum(shape.numeric)
    needed = columns - (columns > 2)  # an index may have no name
    near = takewhile(lambda row: row is above[-1] or 2 * row.filled >= needed, reversed(above))
    full = [row for row in near if row.filled + (not row.cells[0]) >= needed]  # an empty corner counts as a name
    return full[:_MOST_LINES] or [row for row in above if row.filled >= needed][-1:]


def _less_titles(name: str, levels: list[Row], body: list[Row], shape: Shape, options: ReadOptions) -> list[Row]:
    """A title may split into one cell fewer than the rows have, and so pass for R's header over row labels."""

    def may_be_a_title(row: Row) -> bool:
        is_numbered_alike = len(patterns := set(map(pattern_of, row.cells))) == 1 and "0" in patterns.pop()
        return row.is_like_prose and row.extent == shape.extent - 1 and not is_numbered_alike

    others = list(filterfalse(may_be_a_title, levels))
    has_labels = not shape.numeric[0] or body[0].quotes_label or options.row_labels or options.genes
    if others == levels or has_labels or options.header or options.columns:
        return levels
    labels = [row.cells[0] for row in body]
    if options.row_labels is False or not (could_be_ids(labels) or are_in_order(labels)):
        return others
    is_alone_whole = share_of_fractions([row.cell(shape.extent - 1) for row in body]) > 0
    if others or (could_be_ids(labels) and (are_in_order(labels) or is_alone_whole)):
        return levels
    raise Question(
        f"{name}, line {levels[0].line}: can't tell whether this is a title, or names the columns after one of row "
        "labels; give --no-header if it is a title, or else --row-labels"
    )


def _likeness_to_names(row: Row, levels: list[Row], shape: Shape) -> tuple[int, ...]:
    """The signs that a line holds the names, of which each counts only where those before it tie."""
    cells = row.cells[: shape.width]
    corner = plain(cells[0])
    is_wide = shape.width > 2  # above two columns, a setting such as "Name,run 7" looks like a header
    names_the_rows = ID_NAME.fullmatch(corner) or AXIS_NAME.fullmatch(corner)
    lower = [each.line for each in levels if each.line >= row.line]
    return (
        row.extent <= shape.width + 1,  # as prose is not
        len({cells[0], *filter(None, cells)}),  # names differ from each other
        not all(map(_UNIT.fullmatch, cells)),
        max(lower) - row.line < len(lower),  # no blank line parts it from the table
        bool(names_the_rows) and (is_wide or not shape.numeric[0]),
        len(set(filterfalse(looks_numeric, cells)) - {""}),  # names are words
        # Facts about the samples have a label, and follow the names. Groups have none, and go before them.
        -row.line if is_wide and corner else row.line,
    )


def _commented_header(comments: list[Row], body: list[Row], shape: Shape) -> Row | None:
    """The last comment above the data, less its mark, if it is as wide as they are. A bare # names row numbers."""
    before = [row for row in comments if row.line < body[0].line]
    if not before:
        return None
    row = before[-1]
    are_numbered = ",1,2,3," in ",".join(["", *(each.cells[0] for each in body[:_FIRST_ROWS]), ""])
    corner = row.cells[0].lstrip("#!%/ ")
    is_a_header = max(shape.extent, 2) <= row.extent <= shape.width and (corner or are_numbered)
    return replace(row, cells=[corner, *row.cells[1:]]) if is_a_header else None
