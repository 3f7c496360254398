"""From lines of text to rows of cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from .numbers import EMPTY, kinds_of
from .scan import COMMENT, Line

WHITESPACE = " "
NO_SEPARATOR = "\x1f"  # for a table of one column: no text holds it
# These patterns begin with a character, and look behind from there, which lets `re` skip ahead to it.
_SPACED_COMPLEX = re.compile(r" (?<=\d )([-+]) (?=[\d.]+(?:[eE][-+]?\d+)?[ij]\b)")  # 1 + 2i
_PUNCTUATION = re.compile(r"[,;](?<=\d.)(?= |$)")  # after a number between spaces, as in MATLAB's "1 2 3;"
_BRACKETS = re.compile(
    r"^\s*(\w+ *= *)?\[+(?= *([-+.\d]|$))|(?<![^\d.; ])\]+[,;]?\s*$"
)  # round a matrix, as people paste it


@dataclass(order=True)
class Row:
    line: int  # which alone tells rows apart, and orders them
    cells: list[str] = field(compare=False)
    quotes_label: bool = field(compare=False)  # its first cell is quoted and some other is not, as R writes row names
    quotes_last: bool = field(compare=False)
    written: str = field(compare=False)  # its first line, before it was tidied
    separator: str = field(compare=False)

    @cached_property
    def kinds(self) -> str:
        """A letter for each cell, as `numbers.kinds_of` gives them."""
        return kinds_of(self.cells)

    @property
    def filled(self) -> int:
        """How many of its cells are not empty."""
        return len(self.kinds) - self.kinds.count(EMPTY)

    @property
    def extent(self) -> int:
        """How many cells it has, up to the last that is not empty."""
        return len(self.kinds.rstrip())

    @property
    def is_like_prose(self) -> bool:
        """One space parts its words, and follows each comma."""
        line = self.written.rstrip()
        has_spaces_after = line.count(self.separator) == line.count(f"{self.separator.strip()} ")
        return has_spaces_after and not re.search(r'^["\s]|\t|  ', line)

    def cell(self, place: int) -> str:
        """A row that is too short has an empty one there."""
        return "".join(self.cells[place : place + 1])


def split(name: str, lines: Sequence[Line], separator: str) -> Iterator[Row]:
    """The rows that are not blank. A line of only "" is not: it is how an empty cell is written in one column."""
    texts = [_tidied(line, separator) for _, line in lines]
    csv.field_size_limit(max(csv.field_size_limit(), *map(len, texts), 0))
    reader = csv.reader((f"{line}\n" for line in texts), delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            if any(cells := list(map(str.strip, cells))) or texts[start].strip() == '""':
                text = "".join(texts[start : reader.line_num]).strip()
                quotes_label = text.startswith('"') and text.count('"') < 2 * len(cells)
                number, written = lines[start]
                yield Row(number, cells, quotes_label, text.endswith('"'), written, separator)
            start = reader.line_num
    except csv.Error as error:
        raise ValueError(f"{name}, line {lines[start][0]}: a quotation mark is never closed ({error})") from error


def _tidied(line: str, separator: str) -> str:
    line = _SPACED_COMPLEX.sub(r"\1", line)
    if ("[" in line or "]" in line) and not re.search(r"[^\W\deEij]", line.rpartition("=")[2]):
        line = _BRACKETS.sub("", line)
    if separator != ";":
        line = re.sub(r";(?<=[\d.];)$", "", line)  # the end of a row in MATLAB
    if separator == WHITESPACE:
        line = _PUNCTUATION.sub("", line.replace("\t", " ").strip())
    # A stray quotation mark in a comment must not swallow the lines after it.
    return line.replace('"', "") if line.startswith(COMMENT) and line.count('"') % 2 else line
