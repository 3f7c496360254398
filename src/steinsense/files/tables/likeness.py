"""What the values of a table of genes say about its columns.

Samples follow each other, since a gene that is abundant in one is abundant in the next. A length does not follow them.
No column is left out for its values: where they contradict its name, we ask.
"""

import re
from operator import attrgetter
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from steinsense.files.errors import Question

from .columns import FEWEST_ROWS, Column, Table
from .series import numbers_in
from .summaries import agrees

_MAY_NAME_A_SAMPLE = re.compile(r"(?i)gc|start|end|total|gene")  # though it usually names an annotation
_MOST_COMPARED = 400  # columns, beyond which they are surely samples
_OUTERMOST = 2  # columns at each end of the samples, where annotation lies
_FRACTIONS = 0.25  # the share of a column that is not whole. The mean of two counts is so in half the rows.
_OTHER_SIZE = 4  # the ratio beyond which two columns' sizes, or their spreads, are unlike
_FOLLOWS = 0.7  # the correlation of logarithms that two samples of real counts have at least
# A length is less correlated with the samples than they are with each other, on the scale of Fisher's z.
_UNRELATED = 0.5
_STANDARD_ERRORS = 3  # of z, by which that gap must be exceeded in a column of the samples' size

Values = dict[Column, NDArray]


def ask_for_columns(table: Table, doubt: str) -> NoReturn:
    raise Question(f"{table.name}: can't tell {doubt}; name the count columns (--columns)")


def checked_by_values(table: Table, samples: list[Column], named: list[Column], are_counts: bool) -> list[Column]:
    """The samples, with any of `named` that are like them. Those are the columns whose names say that they are none."""
    columns = samples + named
    numbers = np.array([numbers_in(column.cells[: table.ordinary]) for column in columns[:_MOST_COMPARED]])
    numbers = numbers[:, np.isfinite(numbers[: len(samples)]).all(axis=0)]
    if numbers.shape[1] < FEWEST_ROWS or len(columns) > _MOST_COMPARED:
        return samples
    values = dict(zip(columns, np.nan_to_num(numbers), strict=True))

    # A column whose name may be a sample's joins them if its values are like theirs. Under any other name of one word,
    # such values are a doubt where it lies between them.
    profiles = _profiles(numbers[: len(samples)])
    alike = {column for column in named if column.word.isalpha() and _is_alike(values[column], profiles)}
    ambiguous = {column for column in named if _MAY_NAME_A_SAMPLE.fullmatch(column.name)}
    samples = sorted([*samples, *alike & ambiguous], key=attrgetter("place"))
    for column in sorted(alike | ambiguous, key=attrgetter("place")):
        if (column in samples) != (samples[0].place < column.place < samples[-1].place):  # its place must agree
            ask_for_columns(table, f"whether {column.title} is an annotation or a sample")
    for column in samples if are_counts else ():
        if reason := _why_it_may_be_no_sample(table, column, samples, values):
            ask_for_columns(table, f"whether {column.title} is a sample, since {reason}")
    return samples


def _why_it_may_be_no_sample(table: Table, column: Column, samples: list[Column], values: Values) -> str:
    own = values[column]
    others = [each for each in samples if each is not column]
    if np.mean(own % 1 > 0) > _FRACTIONS:
        whole = {each.family for each in others if values[each].any() and not (values[each] % 1).any()}
        if whole and column.family not in whole and len(others) > 1:
            return "the others are whole numbers"
    if column not in samples[:_OUTERMOST] + samples[-_OUTERMOST:] or len(others) < 2:
        return ""
    if any(
        re.fullmatch(rf"norm\w* {re.escape(each.word)}|{re.escape(each.word)} norm\w*", column.word) for each in others
    ):
        return "it is named as a normalised copy"
    if table.has_siblings(column):
        return ""
    counts = [values[each] for each in others]
    if agrees(own, [np.sum(counts, axis=0), np.mean(counts, axis=0)]):
        return "it is the others' sum or mean"
    return "its values do not follow the others'" if _is_unlike(own, counts) else ""


def _is_alike(column: NDArray, profiles: NDArray) -> bool:
    """Whether it has the size and the spread of some sample."""
    distances = np.abs(_profiles(column[None]) - profiles).max(axis=1)
    return bool(distances.min() < np.log(_OTHER_SIZE))


def _profiles(columns: NDArray) -> NDArray:
    """For each: its size, its spread, and whether it has fractions, on the scale of logarithms."""
    logs = np.log1p(np.abs(columns))
    return np.column_stack([logs.mean(axis=1), np.log(logs.std(axis=1) + 1e-9), (columns % 1).any(axis=1)])


def _is_unlike(column: NDArray, samples: list[NDArray]) -> bool:
    """As a length, a position or an id is: never zero, and of another size or unrelated to the counts."""
    if column.min() <= 0 or not np.std(samples, axis=1).all():
        return False
    logs = np.log1p(np.abs([column, *samples]))
    with np.errstate(invalid="ignore"):  # a constant follows nothing
        correlations = np.nan_to_num(np.corrcoef(logs))
    own = np.median(correlations[0, 1:])
    theirs = np.median(correlations[1, 2:])
    own_size, *their_sizes = logs.mean(axis=1)  # of logarithms, since one gene may make up most of a sample
    has_other_size = abs(own_size - np.median(their_sizes)) > np.log(_OTHER_SIZE)
    own_z, their_z, usual_z = np.arctanh(np.clip([own, theirs, _FOLLOWS], 0, 1 - 1e-9))
    least_z = their_z - _UNRELATED
    if has_other_size:  # then it is enough to fall short of either bound
        return bool(own_z < max(usual_z, least_z))
    return bool(own_z < min(usual_z, least_z - _STANDARD_ERRORS / np.sqrt(len(column) - 3)))
