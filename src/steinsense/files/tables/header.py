"""Is a first row of numbers the columns' names, as in "gene,1,2,3", pandas' ",0,1,2" or a row of wavelengths?"""

import re
from collections.abc import Sequence

import numpy as np

from steinsense.files.labelled import Question

from .cells import Row
from .columns import AXIS_NAME, ID_NAME, are_in_order, counts_up, plain, run_evenly
from .numbers import TEXT, looks_numeric, parse_column

_ROW_NAME = re.compile(rf"{AXIS_NAME.pattern}|t|(sample|channel|sensor|pixel|subject)s?")
_COLUMNS = 200  # that are looked at


def is_numeric_header(name: str, body: list[Row], numeric: Sequence[bool]) -> bool:
    """Raises Question if it may well be either."""
    if len(body) < 2:
        return False
    first = body[0]
    second = body[1]
    below = [row.cells[0] for row in body[1:50]]
    has_labels = not numeric[0] or second.quoted == (True, False) or counts_up(below[:10])
    if len(first.cells) == len(second.cells) - 1 and has_labels and looks_numeric(first.cells[0]):
        return True
    if ID_NAME.fullmatch(corner := plain(first.cells[0])) or (first.quoted[-1] and not second.quoted[-1]):
        return True
    if not first.cells[0] and second.cells[0]:  # an empty corner, unless it is only a missing value
        are_ids = len(below) > 1 and all(map(str.isdigit, below)) and len(set(below)) == len(below)
        are_labels = are_ids or (len(below) > 3 and run_evenly(below[:10]))
        return not numeric[0] or counts_up(first.cells[1:]) or (are_labels and _are_distinct(first.cells[1:]))
    if numeric[0] and first.kinds[0] == TEXT and _ROW_NAME.fullmatch(corner):
        return True

    cells, *rest = (
        [cell for cell, wanted in zip(row.cells[:_COLUMNS], numeric, strict=False) if wanted] for row in body[:50]
    )
    others = [cell for row in rest for cell in row]
    are_whole = all(cell.lstrip("-").isdigit() for cell in others)
    if len(cells) > 1 and counts_up(cells) and not are_whole:
        return True
    if cells == ["0"] and any(cell.endswith(".0") for cell in others):  # pandas, which writes a zero as 0.0
        return True
    has_odd_label = not numeric[0] and _is_another_kind(first.cells[0], below)
    if _are_distinct(cells) and (_stand_apart(cells, rest, not numeric[0]) or (has_odd_label and are_in_order(cells))):
        raise Question(
            f"{name}, line {first.line}: can't tell whether these numbers are a header; "
            "say so with --header or --no-header"
        )
    return False


def _are_distinct(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) and all(map(looks_numeric, cells))


def _is_another_kind(label: str, below: list[str]) -> bool:
    is_word = label.replace(" ", "").replace("_", "").isalpha()
    return bool(_ROW_NAME.fullmatch(plain(label))) or (
        is_word and len(below) > 1 and all(re.search(r"\d", x) for x in below)
    )


def _stand_apart(cells: list[str], rest: list[list[str]], has_labels: bool) -> bool:
    """By counting the columns, by being the only whole numbers, by even steps, or by their size."""
    others = [cell for row in rest for cell in row]
    fractions = sum(not cell.lstrip("-").isdigit() for cell in others)
    if counts_up(cells):
        if len(cells) == 1:
            return cells == ["0"] and len(others) > 1 and fractions == len(others)
        is_binary = set(others) <= {"0", "1", "-1"}
        return len(cells) >= 4 - (has_labels and len(rest) > 1) or (
            cells[0] == "0" and (len(cells) == 3 or not is_binary)
        )
    if len(cells) >= 3 and all(map(str.isdigit, cells)) and len(others) >= 6 and fractions >= 0.9 * len(others):
        return True
    values = parse_column(cells, ".").real
    below = parse_column(others, ".").real
    below = below[np.isfinite(below)]
    if len(rest) < 2 or not len(below) or not are_in_order(cells):
        return False
    is_far = values.min() - below.max() > (3 if len(cells) > 2 else 30) * max(np.ptp(below), np.abs(below).max())
    is_like = run_evenly if run_evenly(cells) else are_in_order
    is_the_only_one = len(cells) >= (4 - has_labels if is_like is run_evenly else 9) and not any(map(is_like, rest))
    return bool(is_far or is_the_only_one)
