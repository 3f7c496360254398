"""Is a first row of numbers the header? Its corner may say so, and so may the numbers themselves.

Names are often numbers, as years, wavelengths and pandas' 0, 1, 2 are. Strong evidence makes the row a header, and
weaker evidence a question.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np

from steinsense.files.labelled import Question

from .cells import Row
from .columns import AXIS_NAME, ID_NAME, are_in_order, counts_up, pattern_of, plain, run_evenly
from .numbers import TEXT, looks_numeric, parse_column
from .summaries import is_summary_name

_ROW_NAME = re.compile(rf"{AXIS_NAME.pattern}|t|(sample|channel|sensor|pixel|subject)s?")
_COLUMNS = 200  # that are looked at
_ROWS = 50
_FIRST_LABELS = 10  # that must count or step evenly, to be an index
_FEWEST_ALIKE = 4  # labels, from which one that differs stands out
_MOSTLY_ALIKE = 0.75  # as a share of the labels

# A pattern must run over enough cells to be unlikely in a row of data.
_FEWEST_EVEN = 4  # cells that step evenly. One fewer will do in a table with labels, which usually has names too.
_FEWEST_IN_ORDER = 9
_FEWEST_WHOLE = 3  # whole numbers above fractions
_MOSTLY_FRACTIONS = 0.9
_FAR_LARGER = 3  # times the size of the other numbers. With only one or two cells it takes ten times that.


def is_numeric_header(name: str, body: list[Row], numeric: Sequence[bool]) -> bool:
    """As in "gene,1,2,3", pandas' ",0,1,2" or a row of wavelengths. It raises Question if it may well be data."""
    if len(body) < 2:
        return False
    first, second = body[:2]
    corner = plain(first.cells[0])
    labels = [row.cells[0] for row in body[1:_ROWS]]
    has_text_labels = not numeric[0]
    cells, *rows_below = (list(compress(row.cells[:_COLUMNS], numeric)) for row in body[:_ROWS])
    others = [cell for row in rows_below for cell in row]

    has_labels = has_text_labels or second.quoted == (True, False) or counts_up(labels[:_FIRST_LABELS])
    lacks_a_corner = has_labels and len(first.cells) == len(second.cells) - 1 and looks_numeric(first.cells[0])
    names_the_rows = ID_NAME.fullmatch(corner) or (
        numeric[0] and first.kinds[0] == TEXT and _ROW_NAME.fullmatch(corner)
    )
    is_alone_quoted = first.quoted[-1] and not second.quoted[-1]
    if lacks_a_corner or names_the_rows or is_alone_quoted:
        return True
    if not first.cells[0] and second.cells[0]:  # an empty corner, unless it is only a missing value
        return has_text_labels or counts_up(first.cells[1:]) or _are_margins(labels, list(filter(None, first.cells)))

    counts_above_fractions = len(cells) > 1 and counts_up(cells) and not all(map(_is_whole, others))
    is_pandas_zero = cells == ["0"] and any(cell.endswith(".0") for cell in others)  # a value would have been 0.0
    if counts_above_fractions or is_pandas_zero:
        return True
    is_labelled_oddly = has_text_labels and (has_odd_label(first, body[1:]) or _ROW_NAME.fullmatch(corner))
    if is_labelled_oddly or (_are_distinct_numbers(cells) and _stand_apart(cells, rows_below, has_text_labels)):
        raise Question(
            f"{name}, line {first.line}: can't tell whether these numbers are a header; "
            "say so with --header or --no-header"
        )
    return False


def has_odd_label(row: Row, others: Sequence[Row]) -> bool:
    """Is its label the name of an id, or a word among labels that mostly follow one pattern of digits?"""
    label = row.cells[0]
    patterns = Counter(pattern_of(each.cells[0]) for each in others[:_ROWS] if not is_summary_name(each.cells[0]))
    fewest = max(_FEWEST_ALIKE, _MOSTLY_ALIKE * patterns.total())
    are_numbered = any("0" in pattern and count >= fewest for pattern, count in patterns.items())
    is_a_word = row.kinds[0] == TEXT and not re.search(r"\d", label) and not is_summary_name(label)
    return bool(ID_NAME.fullmatch(plain(label))) or (is_a_word and are_numbered)


def _are_margins(labels: list[str], names: list[str]) -> bool:
    """Could the first column label the rows, and the first row name the columns, though both are numbers?"""
    names_are_an_axis = len(names) > 2 and are_in_order(names)
    are_whole = len(labels) > 1 and all(map(str.isdigit, labels))
    labels_are_ids = are_whole and (names_are_an_axis or len(set(labels)) == len(labels))
    labels_are_an_axis = len(labels) >= _FEWEST_EVEN and run_evenly(labels[:_FIRST_LABELS])
    return (labels_are_ids or labels_are_an_axis) and _are_distinct_numbers(names)


def _stand_apart(cells: list[str], rows_below: list[list[str]], has_labels: bool) -> bool:
    """By counting the columns, by being the only whole numbers, or by being an axis."""
    others = [cell for row in rows_below for cell in row]
    fractions = sum(not _is_whole(cell) for cell in others)
    fewest_even = _FEWEST_EVEN - (has_labels and len(rows_below) > 1)
    if len(cells) == 1 and counts_up(cells):
        return cells == ["0"] and 1 < fractions == len(others)
    if counts_up(cells):
        is_binary = set(others) <= {"0", "1", "-1"}  # where a row of 0 and 1 is nothing special
        return len(cells) >= fewest_even or (cells[0] == "0" and (len(cells) > 2 or not is_binary))
    are_whole = len(cells) >= _FEWEST_WHOLE and all(map(str.isdigit, cells))
    are_fractions_below = len(others) >= 2 * _FEWEST_WHOLE and fractions >= _MOSTLY_FRACTIONS * len(others)
    return (are_whole and are_fractions_below) or _are_an_axis(cells, rows_below, fewest_even)


def _are_an_axis(cells: list[str], rows_below: list[list[str]], fewest_even: int) -> bool:
    """They are in order. They are also far larger than the rest, or no other row is as regular."""
    below = parse_column([cell for row in rows_below for cell in row], ".").real
    below = below[np.isfinite(below)]
    if len(rows_below) < 2 or not len(below) or not are_in_order(cells):
        return False
    gap = parse_column(cells, ".").real.min() - below.max()
    is_far = gap > (_FAR_LARGER if len(cells) > 2 else 10 * _FAR_LARGER) * max(np.ptp(below), np.abs(below).max())
    is_as_regular, fewest = (run_evenly, fewest_even) if run_evenly(cells) else (are_in_order, _FEWEST_IN_ORDER)
    return bool(is_far) or (len(cells) >= fewest and not any(map(is_as_regular, rows_below)))


def _is_whole(cell: str) -> bool:
    return cell.lstrip("-").isdigit()


def _are_distinct_numbers(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) and all(map(looks_numeric, cells))
