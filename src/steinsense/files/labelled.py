"""What every reader takes and gives."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

TABLE_LIMIT = 256 * 10**6  # bytes of text, once unpacked
ARRAY_LIMIT = 2 * 10**9  # bytes of numbers
GAP_REMEDY = ". If it is a gap in Y, add --missing"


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


@dataclass(frozen=True)
class Labelled:
    values: Any  # an array, dense or sparse
    rows: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    corner: str = ""  # the heading of the row labels
    depth: str = ""  # of a picture: the type of its pixels


@dataclass(frozen=True)
class Entry:
    """A numeric array in a file that may hold several."""

    shape: tuple[int, ...]
    load: Callable[[], Any]  # which checks its size first
    is_spare: bool = False  # taken only by its name, as a second name for an array is


Entries = Mapping[str, Entry]


class Question(ValueError):
    """A file can be read in two ways. The message names the flag that settles it."""


class Several(ValueError):
    """A file holds several arrays or sheets, and none was named."""

    def __init__(self, message: str, listing: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.listing = listing


def check_size(name: object, size: float, limit: int) -> None:
    if size > limit:
        raise ValueError(
            f"{name} is larger than the size limit of {limit / 1e6:g} MB, once unpacked; --max-size raises it"
        )


def check_shape(name: object, shape: Sequence[int], item_bytes: int, limit: int) -> None:
    check_size(name, math.prod(map(int, shape)) * item_bytes, limit)


def checked_sparse(name: object, matrix: Any, limit: int) -> Any:
    check_size(name, 8 * max(matrix.shape), limit)
    if hasattr(matrix, "check_format"):
        matrix.check_format()  # SciPy would otherwise follow a damaged index out of bounds
    return matrix


@contextmanager
def unreadable(path: Path) -> Iterator[None]:
    """The libraries let through whatever their parsers raise."""
    try:
        yield
    except Exception as error:
        if isinstance(error, ValueError | OSError) and path.name in str(error):
            raise
        cause = str(error) or type(error).__name__
        raise ValueError(f"{path} is not a readable {path.suffix or 'data'} file: {cause}") from error
