"""From lines of text to rows of cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from .numbers import EMPTY, kinds_of
from .scan import COMMENT, Line

WHITESPACE = " "
NO_SEPARATOR = "\x1f"  # for a table of one column: no text holds it
_SPACED_COMPLEX = re.compile(r"(?<=\d) ([-+]) (?=[\d.]+(?:[eE][-+]?\d+)?[ij]\b)")  # 1 + 2i
_PUNCTUATION = re.compile(r"(?<=\d)[,;](?= |$)")  # after a number between spaces, as in MATLAB's "1 2 3;"


@dataclass
class Row:
    line: int
    cells: list[str]
    quoted: tuple[bool, bool]  # whether its first cell is, and its last

    @cached_property
    def kinds(self) -> str:
        """A letter for each cell, as `numbers.kinds_of` gives them."""
        return kinds_of(self.cells)

    @property
    def filled(self) -> int:
        """How many of its cells are not empty."""
        return len(self.kinds) - self.kinds.count(EMPTY)


def split(name: str, lines: Sequence[Line], separator: str) -> Iterator[Row]:
    """The rows that are not blank. A line of only "" is not: it is how an empty cell is written in one column."""
    texts = [_SPACED_COMPLEX.sub(r"\1", line) if " + " in line or " - " in line else line for _, line in lines]
    if separator == WHITESPACE:
        texts = [line.replace("\t", " ").strip() for line in texts]
        texts = [_PUNCTUATION.sub("", line) if "," in line or ";" in line else line for line in texts]
    # A stray quotation mark in a comment must not swallow the lines after it.
    texts = [line.replace('"', "") if line.startswith(COMMENT) and line.count('"') % 2 else line for line in texts]
    csv.field_size_limit(max(csv.field_size_limit(), *map(len, texts), 0))
    reader = csv.reader((f"{line}\n" for line in texts), delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            if any(cells := list(map(str.strip, cells))) or texts[start].strip() == '""':
                quoted = texts[start].lstrip().startswith('"'), texts[reader.line_num - 1].rstrip().endswith('"')
                yield Row(lines[start][0], cells, quoted)
            start = reader.line_num
    except csv.Error as error:
        raise ValueError(f"{name}, line {lines[start][0]}: a quotation mark is never closed ({error})") from error
