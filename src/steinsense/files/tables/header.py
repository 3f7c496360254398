"""Which line holds the columns' names, and which name is whose."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from steinsense.files.labelled import Question, ReadOptions

from .cells import Row
from .columns import ID_NAME, pattern_of, plain
from .dialects import Shape
from .numbers import TEXT
from .numeric_header import has_odd_label, is_numeric_header

_REMARKS = re.compile(r"(.* )?(desc(ription)?|notes?|comments?|(bio)?type)")


def take_header(
    name: str, above: list[Row], body: list[Row], comments: list[Row], shape: Shape, options: ReadOptions
) -> list[str] | None:
    """Find the header, and remove it from whichever of the three lists holds it."""
    if options.header is False:
        return None
    if options.lines and above:  # then it is the first of those lines, and all the others are data
        return above.pop().cells
    if candidates := _lines_of_names(above, shape):
        best = max(candidates, key=lambda row: _likeness_to_names(row, shape))
        above.remove(best)
        return _with_further_levels(name, best.cells, body, shape, options.header)
    if options.header or is_numeric_header(name, body, shape.numeric):
        return body.pop(0).cells
    before = [row for row in comments if row.line < body[0].line]
    if before and len(before[-1].cells) == shape.width > 1:
        comments.remove(before[-1])
        first, *others = before[-1].cells
        return [first.lstrip("#!%/ "), *others]
    return None


def _lines_of_names(above: list[Row], shape: Shape) -> list[Row]:
    """The last lines above the data that could name its columns, as lines of names, batches and units could."""
    columns = sum(shape.numeric)
    needed = columns - (columns > 2)  # an index may have no name
    near = takewhile(lambda row: row is above[-1] or 2 * row.filled > needed, reversed(above))
    full = [row for row in near if row.filled + (not row.cells[0]) >= needed]  # an empty corner counts as a name
    return full or [row for row in above if row.filled >= needed][-1:]


def _likeness_to_names(row: Row, shape: Shape) -> tuple[int, bool, int, int]:
    """Names differ from each other, often begin with that of an id, are words, and stand above their units."""
    distinct = {cell for cell in row.cells[: shape.width] if cell}
    return len(distinct), bool(ID_NAME.fullmatch(plain(row.cells[0]))), row.kinds.count(TEXT), -row.line


def aligned(name: str, header: list[str], body: list[Row], shape: Shape, options: ReadOptions) -> list[str]:
    """At least one name for each of the file's columns."""
    last = min(max(len(row.kinds.rstrip()) for row in body), shape.width) - 1
    names = list(header)
    while names and not names[-1]:
        names.pop()
    is_lenient = bool(options.columns)
    is_one_short = len(names) == last > 0 and names[0] and len(header) <= shape.width - is_lenient
    if is_one_short and _lacks_the_first_name(name, names, body, shape, options):
        names.insert(0, "")
    elif any(shape.numeric[len(header) : last + 1]) and not is_lenient:
        raise ValueError(f"{name}: the header has {len(names)} fields and the rows have {last + 1}")
    return names + [""] * (shape.width - len(names))


def _lacks_the_first_name(name: str, names: list[str], body: list[Row], shape: Shape, options: ReadOptions) -> bool:
    """R leaves out the name of the row labels. But it may be the last column that has none, such as one of notes."""
    last = len(names)
    filled = np.mean([bool("".join(row.cells[last : last + 1])) for row in body])
    if shape.numeric[last]:
        return bool(filled > 0.5)

    # Names that differ only in their numbers are over columns of one kind, and an id's name is over text.
    def faults(numeric: Sequence[bool]) -> int:
        kinds = {(pattern_of(each), is_numeric) for each, is_numeric in zip(names, numeric, strict=True)}
        misnamed = [each for each, is_numeric in zip(names, numeric, strict=True) if is_numeric and _names_text(each)]
        return len(kinds) + len(misnamed)

    as_they_stand = faults(shape.numeric[:last])
    shifted = faults(shape.numeric[1 : last + 1])
    if shifted == as_they_stand and filled > 0.5 and not options.columns:
        if options.row_labels:
            return True
        raise Question(
            f"{name}: can't tell whether the first column or the last lacks a name; "
            "give --row-labels for the first, as R writes it, or else name the data's --columns"
        )
    return shifted < as_they_stand


def _names_text(name: str) -> bool:
    return bool(ID_NAME.fullmatch(plain(name)) or _REMARKS.fullmatch(plain(name)))


def _with_further_levels(name: str, names: list[str], body: list[Row], shape: Shape, is_told: bool | None) -> list[str]:
    """Rows of numbers just below the names, such as replicates or ages, have labels that are unlike the others."""
    while len(body) > 1 and not shape.numeric[0] and has_odd_label(body[0], body[1:]):
        if not (is_told or ID_NAME.fullmatch(plain(body[0].cells[0]))):
            raise Question(
                f"{name}, line {body[0].line}: can't tell whether {body[0].cells[0]!r} is part of the header; "
                "say so with --header, or keep it as data by naming the table's --lines"
            )
        level = body.pop(0).cells
        if len(set(names)) < len(names) == len(level):
            names = [level[0], *(f"{upper} {lower}".strip() for upper, lower in zip(names[1:], level[1:], strict=True))]
    return names
