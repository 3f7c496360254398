"""What every reader takes and gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass(frozen=True)
class ReadOptions:
    """What a user can say where a file could be read in two ways. None means: find out."""

    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header: bool | None = None
    row_labels: bool | None = None  # whether the first column holds them
    genes: bool | None = None  # whether columns such as Length and Start are annotation
    columns: Sequence[str] | None = None  # those that are data: names, places or ranges
    limit: int | None = None  # bytes, in place of the defaults
    lines: tuple[int, int] | None = None  # the first and the last, counted from 1
    missing: bool = False  # whether an empty cell is a gap, and not an error
    role: str = ""  # such as "A" or "Y"


class Reading(NamedTuple):
    """How a table was read."""

    titles: list[str]  # of its columns, even if it has no header
    unused: list[str]  # the titles of the columns of numbers that were left out
    first_row_in_doubt: bool  # it is all numbers, and could be either a header or data


@dataclass(frozen=True)
class Labelled:
    values: Any  # an array, dense or sparse
    rows: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    corner: str = ""  # the heading of the row labels
    depth: str = ""  # of a picture: the type of its pixels
    reading: Reading | None = None  # of a table


@dataclass(frozen=True)
class Entry:
    """A numeric array in a file that may hold several."""

    shape: tuple[int, ...]
    load: Callable[[], Any]  # which checks its size first
    is_spare: bool = False  # taken only by its name, as a second name for an array is


Entries = Mapping[str, Entry]
