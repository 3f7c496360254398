"""Is a first row of numbers the columns' names, as in "gene,1,2,3", pandas' ",0,1,2" or a row of wavelengths?"""

import re

import numpy as np

from .cells import Row
from .columns import ID_NAME, counts_up, plain
from .numbers import looks_numeric, parse_column

_AXIS_NAME = re.compile(r"samples?|time|t|wavelengths?|lambda|freq(uency)?|channels?|sensors?|pixels?|subjects?")


def is_numeric_header(name: str, body: list[Row], numeric: list[bool]) -> bool:
    """Raises ValueError if it may well be either."""
    if len(body) < 2:
        return False
    first, second = body[0], body[1]
    below = [row.cells[0] for row in body[1:50]]
    has_labels = not numeric[0] or second.quoted == (True, False) or counts_up(below[:10])
    if len(first.cells) == len(second.cells) - 1 and has_labels and looks_numeric(first.cells[0]):
        return True
    if ID_NAME.fullmatch(corner := plain(first.cells[0])) or (first.quoted[-1] and not second.quoted[-1]):
        return True
    if not first.cells[0] and second.cells[0]:  # an empty corner, unless it is only a missing value
        are_ids = len(below) > 1 and all(map(str.isdigit, below)) and len(set(below)) == len(below)
        return not numeric[0] or counts_up(first.cells[1:]) or (are_ids and _are_distinct(first.cells[1:]))
    if first.cells[0] and numeric[0] and not looks_numeric(first.cells[0]) and _AXIS_NAME.fullmatch(corner):
        return True

    cells, *rest = ([cell for cell, wanted in zip(row.cells, numeric, strict=False) if wanted] for row in body[:50])
    others = [cell for row in rest for cell in row]
    are_whole = all(cell.lstrip("-").isdigit() for cell in others)
    if len(cells) > 1 and counts_up(cells) and not are_whole:
        return True
    if cells == ["0"] and any(cell.endswith(".0") for cell in others):  # pandas, which writes a zero as 0.0
        return True
    has_odd_label = not numeric[0] and _is_another_kind(first.cells[0], below)
    if _are_distinct(cells) and (_stand_apart(cells, rest) or (has_odd_label and _rise(cells))):
        raise ValueError(
            f"{name}, line {first.line}: can't tell whether these numbers are a header; "
            "say so with --header or --no-header"
        )
    return False


def _are_distinct(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) and all(map(looks_numeric, cells))


def _rise(cells: list[str]) -> bool:
    return len(cells) > 1 and bool(np.all(np.diff(parse_column(cells, ".").real) > 0))


def _is_another_kind(label: str, below: list[str]) -> bool:
    is_word = label.replace(" ", "").replace("_", "").isalpha()
    return bool(_AXIS_NAME.fullmatch(plain(label))) or (
        is_word and len(below) > 1 and all(re.search(r"\d", x) for x in below)
    )


def _stand_apart(cells: list[str], rest: list[list[str]]) -> bool:
    """By counting the columns, by being the only whole numbers, by even steps, or by their size."""
    others = [cell for row in rest for cell in row]
    fractions = sum(not cell.lstrip("-").isdigit() for cell in others)
    if counts_up(cells):
        if len(cells) == 1:
            return cells == ["0"] and len(others) > 1 and fractions == len(others)
        is_binary = set(others) <= {"0", "1", "-1"}
        return len(cells) >= 4 or (cells[0] == "0" and (len(cells) == 3 or not is_binary))
    if len(cells) >= 3 and all(map(str.isdigit, cells)) and len(others) >= 6 and fractions >= 0.9 * len(others):
        return True
    values, below = parse_column(cells, ".").real, parse_column(others, ".").real
    below, steps = below[np.isfinite(below)], np.diff(values)
    if len(rest) < 2 or not len(below) or len(cells) < 2 or not (np.all(steps > 0) or np.all(steps < 0)):
        return False
    is_far = values.min() - below.max() > (3 if len(cells) > 2 else 30) * max(np.ptp(below), np.abs(below).max())
    rows_in_order = sum(_rise(row) or _rise(row[::-1]) for row in rest if len(row) == len(cells))
    is_only_one_in_order = len(cells) >= (4 if np.ptp(steps) < 0.02 * abs(steps[0]) else 9) and not rows_in_order
    return bool(is_far or is_only_one_in_order)
