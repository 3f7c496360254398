"""Reading A and Y together. Where one file has two readings, the other decides."""

import logging
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.labels import counts_up

from .errors import HeaderQuestion
from .labelled import Labelled
from .notes import captured_notes
from .tables.names import plain
from .tables.series import numbers_in

log = logging.getLogger(__name__)
_FEWEST_SHARED = 3  # rows, from which two columns are not equal by chance

Reader = Callable[..., Labelled]  # which may be given `header`


class _Attempt(NamedTuple):
    found: Labelled
    notes: list[tuple[int, str]]


def read_pair(read_A: Reader, read_Y: Reader) -> tuple[Labelled, Labelled]:
    """With the first rows read so that the shapes fit."""
    readers = (read_A, read_Y)
    firsts = list(map(_first_attempt, readers))
    pair = [each for each in firsts if isinstance(each, _Attempt)]
    if len(pair) < 2 or not _fit(pair):
        choices = (_attempts(read, first) for read, first in zip(readers, firsts, strict=True))
        fitting = list(filter(_fit, product(*choices)))
        questions = [each for each in firsts if isinstance(each, HeaderQuestion)]
        has_a_header = any(each.found.columns for each in pair)
        if questions and not (len(fitting) == 1 or (fitting and has_a_header)):
            raise questions[0]
        pair = list(min(fitting, key=lambda each: each[0].found.values.shape, default=pair))  # both headers, or neither
    for level, note in (note for each in pair for note in each.notes):
        log.log(level, "%s", note)
    return pair[0].found, pair[1].found


def _attempt(read: Reader, **options: bool) -> _Attempt:
    with captured_notes() as notes:
        return _Attempt(read(**options), notes)


def _first_attempt(read: Reader) -> _Attempt | HeaderQuestion:
    try:
        return _attempt(read)
    except HeaderQuestion as question:
        return question


def _attempts(read: Reader, first: _Attempt | HeaderQuestion) -> list[_Attempt]:
    if isinstance(first, _Attempt) and not (first.found.reading and first.found.reading.first_row_in_doubt):
        return [first]
    attempts = []
    for header in (True, False):
        with suppress(ValueError):
            attempts.append(_attempt(read, header=header))
    return attempts


def _fit(pair: list[_Attempt] | tuple[_Attempt, ...]) -> bool:
    A, Y = (each.found.values.shape for each in pair)
    return A[:1] == Y[:1] or Y == (1, *A[:1])  # a vector may be saved as a row


def with_shared_labels(A: Labelled, Y: Labelled, name: str) -> tuple[Labelled, Labelled]:
    """A first column of numbers labels the rows if the other table has it too.

    Beside a file that is no table, it does so if it has no name and counts the rows.
    """
    of_A, of_Y = _first_column(A), _first_column(Y)
    names = {plain(each.columns[0]) if each.columns else None for each in (A, Y)}
    if of_A is not None and of_Y is not None and len(names) == 1 and _are_the_same(of_A, of_Y, names != {None}):
        log.info("%s and Y share their first column, so it labels their rows", name)
        return _labelled_by(A, of_A), _labelled_by(Y, of_Y)
    tables = [A, Y]
    for at, (own, column, other) in enumerate([(A, of_A, Y), (Y, of_Y, A)]):
        if column is None or (own.rows and own.columns and plain(own.columns[0]) != plain(other.corner)):
            continue
        is_a_counter = any(np.array_equal(column, np.arange(len(column)) + start) for start in (0, 1))
        if other.rows and not (is_a_counter and own.columns and plain(own.columns[0]) != plain(other.corner)):
            is_shared = _are_the_same(column, numbers_in(other.rows), in_any_order=bool(other.corner))
        else:
            is_shared = is_a_counter and not (other.reading or own.columns)
        if is_shared:
            log.info("the first column of %s labels its rows", (name, "Y")[at])
            tables[at] = _labelled_by(own, column)
    if re.fullmatch(r"(?i)id|no|nr|n|obs", plain(A.corner)) and counts_up(A.rows) and A.corner != tables[1].corner:
        log.warning("%s of %s counts its rows, so it is no predictor; --no-row-labels makes it one", A.corner, name)
    return tables[0], tables[1]


def _first_column(table: Labelled) -> NDArray | None:
    """If it could label the rows."""
    if table.reading is None or table.values.shape[1] < 2 or len(table.values) < _FEWEST_SHARED:
        return None
    column = table.values[:, 0]
    return column.real if not column.imag.any() and len(np.unique(column)) == len(column) else None


def _are_the_same(first: NDArray, second: NDArray, in_any_order: bool) -> bool:
    return np.array_equal(*(map(np.sort, (first, second)) if in_any_order else (first, second)))


def _labelled_by(table: Labelled, column: NDArray) -> Labelled:
    rows = [f"{label:.15g}" for label in column]
    return replace(
        table, values=table.values[:, 1:], rows=rows, columns=table.columns[1:], corner="".join(table.columns[:1])
    )
