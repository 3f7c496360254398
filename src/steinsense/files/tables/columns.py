"""A table's columns, as far as telling their roles takes: their names, and a sample of their cells."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .numbers import parse_column

ID_NAME = re.compile(
    r"(.* )?(ids?|identifier|names?|symbol|label|index|accession)|id ref|unnamed \d+|level \d|rows?|orf|row ?names"
    r"|(genes?|entrez( ?gene)?|ensembl|transcript|feature|probe|locus|refseq) ?(ids?|name|symbol)?"
)
AXIS_NAME = re.compile(r"(time|timestamp|wave ?(length|number)|lambda|freq(uency)?|raman shift)s?( \w{1,7}){0,2}")
LIKELY_SUMMARIES = 3  # rows at a table's end, which have no say in a column's role
_EVEN = 0.02  # the share of a step by which the steps of an axis may differ, once its values are rounded
_MOST_NAMES = 30  # in a message


def plain(name: str) -> str:
    """A column's name in lower case, with one space for any punctuation."""
    return re.sub(r"[\W_]+", " ", name).strip().lower()


def pattern_of(name: str) -> str:
    """The same for names that differ only in their numbers, as wt1 and wt2 do."""
    return re.sub(r"\d+", "0", name)


def few(names: Sequence[str], most: int = 12) -> str:
    shown = ", ".join(name if name.isprintable() else repr(name) for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def counts_up(cells: Sequence[str]) -> bool:
    """Are they 0, 1, 2, ... or 1, 2, 3, ...?"""
    return any(list(cells) == [str(start + at) for at in range(len(cells))] for start in (0, 1))


def numbers_in(cells: Sequence[str]) -> NDArray:
    """With NaN for any other cell. The decimal mark is only guessed, which is enough to tell a role by."""
    return parse_column(cells, "," if any("," in cell for cell in cells) else ".").real


def are_in_order(cells: Sequence[str]) -> bool:
    steps = np.diff(numbers_in(cells))
    return bool(len(steps) and ((steps > 0).all() or (steps < 0).all()))


def run_evenly(cells: Sequence[str]) -> bool:
    if not are_in_order(cells[:4]):  # which tells at once for nearly every column
        return False
    steps = np.diff(numbers_in(cells))
    return bool(np.ptp(steps) < _EVEN * abs(steps[0]))


@dataclass
class Table:
    name: str
    header: list[str] | None  # one name for each column, which may be empty
    columns: list[Sequence[str]]
    numeric: list[bool]  # whether most of a column is numbers
    unbroken: int  # the sample begins with so many rows that follow each other
    first_is_quoted: bool = False  # and the others are not, as R writes row names
    places: list[int] = field(default_factory=list)  # of its columns in the file, from 0: empty ones are not among them

    def column_name(self, index: int) -> str:
        return (self.header[index] if self.header else "") or f"column {index + 1}"

    def names(self, indices: Sequence[int] | None = None) -> str:
        return few([self.column_name(index) for index in indices or range(len(self.columns))], _MOST_NAMES)

    def counts_rows(self, index: int) -> bool:
        return counts_up(self.columns[index][: self.unbroken])

    def has_siblings(self, index: int) -> bool:
        """Whether it is numbered like another column, as Time 1 and Time 2 are. Such columns have the same role."""
        return self._families[pattern_of(self.column_name(index))] > 1 and bool(self.header and self.header[index])

    @cached_property
    def _families(self) -> Counter[str]:
        return Counter(map(pattern_of, set(self.header or [])))
