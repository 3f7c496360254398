"""A table's columns, as far as telling their roles takes: their names, and a sample of their cells."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from numpy.typing import NDArray

from steinsense.labels import counts_up

from .names import few, pattern_of, plain

FEWEST_ROWS = 5  # in fewer, a pattern comes about by chance
_MOST_NAMES = 30  # in a message


@dataclass(eq=False, slots=True)
class Column:
    name: str  # as the header has it, so it may be empty
    number: int  # from 1, among the columns that are not empty
    place: int  # from 0, in a line of the file
    cells: Sequence[str]  # a sample of them
    head: Sequence[str]  # the first, which follow each other in the file and so show how the column steps
    is_numeric: bool  # whether most cells are numbers
    word: str = field(init=False)  # its name, as the patterns of names want it
    family: str = field(init=False)  # columns that are numbered alike, as Time 1 and Time 2 are, have one role

    def __post_init__(self) -> None:
        self.word = plain(self.name)
        self.family = pattern_of(self.name)

    @property
    def title(self) -> str:
        return self.name or f"column {self.number}"

    @property
    def counts_rows(self) -> bool:
        return counts_up(self.head)


@dataclass
class Table:
    name: str
    columns: list[Column]
    has_header: bool
    ordinary: int  # so many of the first sampled rows are surely no summaries
    first_is_quoted: bool = False  # and some other is not, as R writes row names

    def has_siblings(self, column: Column) -> bool:
        return self._families[column.family] > 1

    @cached_property
    def _families(self) -> Counter[str]:
        return Counter({column.title: column.family for column in self.columns}.values())


class Roles(NamedTuple):
    label: Column | None
    data: list[Column]


class Body(NamedTuple):
    values: NDArray
    labels: list[str]
    summaries: list[str]  # the labels of rows that were left out


def titles(columns: Iterable[Column], most: int = _MOST_NAMES) -> str:
    """For a message."""
    return few([column.title for column in columns], most)
