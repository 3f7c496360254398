"""Which line holds the columns' names, and which name is whose."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress, takewhile

import numpy as np

from steinsense.files.labelled import Question, ReadOptions

from .cells import Row
from .columns import AXIS_NAME, ID_NAME, are_in_order, counts_up, pattern_of, plain, run_evenly
from .dialects import Shape
from .numbers import TEXT, looks_numeric, parse_column
from .summaries import is_summary_name

_ROW_NAME = re.compile(rf"{AXIS_NAME.pattern}|t|(sample|channel|sensor|pixel|subject)s?")
_REMARKS = re.compile(r"(.* )?(desc(ription)?|notes?|comments?|(bio)?type)")
_COLUMNS = 200  # that are looked at
_ROWS = 50
_FEWEST_ALIKE = 4  # labels, from which one that differs stands out


def take_header(
    name: str, above: list[Row], body: list[Row], comments: list[Row], shape: Shape, options: ReadOptions
) -> list[str] | None:
    """Find the header, and remove it from whichever of the three lists holds it."""
    if options.header is False:
        return None
    count = sum(shape.numeric)
    needed = 0 if options.lines else count - (count > 2)
    # Of the last lines above the data that could name its columns, such as names, batches and units, that with most.
    near = list(takewhile(lambda row: row is above[-1] or 2 * row.filled > needed, reversed(above)))
    full = [row for row in near if row.filled + (not row.cells[0]) >= needed]
    full = full or [row for row in above if row.filled >= needed][-1:]
    if full:
        best = max(full, key=lambda row: _likeness_to_names(row, shape))
        above.remove(best)
        return best.cells if options.lines else _with_further_levels(name, best.cells, body, shape, options.header)
    if options.header or _is_numeric_header(name, body, shape.numeric):
        return body.pop(0).cells
    before = [row for row in comments if row.line < body[0].line]
    if before and len(before[-1].cells) == shape.width > 1:
        comments.remove(before[-1])
        first, *others = before[-1].cells
        return [first.lstrip("#!%/ "), *others]
    return None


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


def has_odd_label(row: Row, others: Sequence[Row]) -> bool:
    """Is its label the name of an id, or a word among labels that all follow one pattern of digits?"""
    label = row.cells[0]
    if ID_NAME.fullmatch(plain(label)):
        return True
    patterns = Counter(pattern_of(each.cells[0]) for each in others[:_ROWS] if not is_summary_name(each.cells[0]))
    usual, count = patterns.most_common(1)[0] if patterns else ("", 0)
    is_a_word = row.kinds[0] == TEXT and not re.search(r"\d", label) and not is_summary_name(label)
    return is_a_word and "0" in usual and count >= max(_FEWEST_ALIKE, 0.75 * patterns.total())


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


def _is_numeric_header(name: str, body: list[Row], numeric: Sequence[bool]) -> bool:
    """As in "gene,1,2,3", pandas' ",0,1,2" or a row of wavelengths. It raises Question if it may well be data."""
    if len(body) < 2:
        return False
    first, second = body[:2]
    below = [row.cells[0] for row in body[1:_ROWS]]
    has_labels = not numeric[0] or second.quoted == (True, False) or counts_up(below[:10])
    if len(first.cells) == len(second.cells) - 1 and has_labels and looks_numeric(first.cells[0]):
        return True
    corner = plain(first.cells[0])
    if ID_NAME.fullmatch(corner) or (first.quoted[-1] and not second.quoted[-1]):
        return True
    if not first.cells[0] and second.cells[0]:  # an empty corner, unless it is only a missing value
        names = [cell for cell in first.cells if cell]
        is_an_index = len(below) > 1 and all(map(str.isdigit, below))
        is_an_axis = len(names) > 2 and are_in_order(names)
        are_ids = is_an_index and (is_an_axis or len(set(below)) == len(below))
        are_labels = are_ids or (len(below) > 3 and run_evenly(below[:10]))
        return not numeric[0] or counts_up(first.cells[1:]) or (are_labels and _are_distinct(names))
    if numeric[0] and first.kinds[0] == TEXT and _ROW_NAME.fullmatch(corner):
        return True

    cells, *rest = (list(compress(row.cells[:_COLUMNS], numeric)) for row in body[:_ROWS])
    others = [cell for row in rest for cell in row]
    if len(cells) > 1 and counts_up(cells) and not all(map(_is_whole, others)):
        return True
    if cells == ["0"] and any(cell.endswith(".0") for cell in others):  # pandas, which writes a zero as 0.0
        return True
    is_odd = not numeric[0] and (has_odd_label(first, body[1:]) or _ROW_NAME.fullmatch(corner))
    if is_odd or (_are_distinct(cells) and _stand_apart(cells, rest, not numeric[0])):
        raise Question(
            f"{name}, line {first.line}: can't tell whether these numbers are a header; "
            "say so with --header or --no-header"
        )
    return False


def _is_whole(cell: str) -> bool:
    return cell.lstrip("-").isdigit()


def _are_distinct(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) and all(map(looks_numeric, cells))


def _stand_apart(cells: list[str], rest: list[list[str]], has_labels: bool) -> bool:
    """By counting the columns, by being the only whole numbers, by their size, or by being the only ones in order.

    Each test asks for as many cells as make that unlikely in a row of data.
    """
    others = [cell for row in rest for cell in row]
    fractions = sum(not _is_whole(cell) for cell in others)
    if counts_up(cells) and len(cells) == 1:
        return cells == ["0"] and len(others) > 1 and fractions == len(others)
    if counts_up(cells):
        fewest = 3 if has_labels and len(rest) > 1 else 4
        is_binary = set(others) <= {"0", "1", "-1"}
        return len(cells) >= fewest or (cells[0] == "0" and (len(cells) == 3 or not is_binary))
    if len(cells) >= 3 and all(map(str.isdigit, cells)) and len(others) >= 6 and fractions >= 0.9 * len(others):
        return True
    below = parse_column(others, ".").real
    below = below[np.isfinite(below)]
    if len(rest) < 2 or not len(below) or not are_in_order(cells):
        return False
    gap = parse_column(cells, ".").real.min() - below.max()
    if gap > (3 if len(cells) > 2 else 30) * max(np.ptp(below), np.abs(below).max()):
        return True
    if run_evenly(cells):
        return len(cells) >= (3 if has_labels else 4) and not any(map(run_evenly, rest))
    return len(cells) >= 9 and not any(map(are_in_order, rest))
