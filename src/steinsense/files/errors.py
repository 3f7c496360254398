"""What a reader raises where it can't give an array."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

GAP_REMEDY = ". If it is a gap in Y, add --missing"


class Question(ValueError):
    """A file can be read in two ways. The message names the flag that settles it."""


class HeaderQuestion(Question):
    """A first row of numbers may be a header or data. Another file's shape may settle it."""


class Several(ValueError):
    """A file holds several arrays or sheets, and none was named."""

    def __init__(self, message: str, listing: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.listing = listing


@contextmanager
def unreadable(path: Path | str) -> Iterator[None]:
    """The libraries let through whatever their parsers raise."""
    try:
        yield
    except Exception as error:
        if isinstance(error, ValueError | OSError) and Path(path).name in str(error):
            raise
        cause = str(error) or type(error).__name__
        raise ValueError(f"{path} is not a readable file, and may be damaged or cut off: {cause}") from error
