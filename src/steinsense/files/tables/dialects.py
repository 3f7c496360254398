"""Readings of a text compete: each separator gives a block of rows, and the most consistent block wins.

The idea of one score for every dialect is CleverCSV's. That library and DuckDB's sniffer give no runner-up to ask
about, and neither weighs a decimal comma against a separator.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import compress, groupby, zip_longest

import numpy as np

from steinsense.files.errors import Question

from .cells import NO_SEPARATOR, WHITESPACE, Row, split
from .numbers import NUMBER, TEXT, is_spaced, looks_numeric
from .scan import COMMENT, Line

# A score is in units of "every line fits". These are what a separator gets for being there at all: a space or a comma
# may be part of a cell, and a tab hardly ever is.
_PRIORS = {"\t": 0.45, ";": 0.3, "|": 0.3, ",": 0.15, WHITESPACE: 0.0, NO_SEPARATOR: 0.0}
_HEADER = 1.0  # for a line of names that fits the block
_NEAR_HEADER = 0.6  # for a longer one, or R's short one. With tabs, it must beat one that fits if split at spaces.
_CLOSE = 0.1  # the lead under which the user is asked
_LINES = 60  # from each end of the sample
_CHARACTERS = 600  # from the start of each line
_LINES_ABOVE = 3  # that may be the header
_SPACED_THOUSANDS = 0.6  # a cell's cleanliness, where 1 is a plain number or a word
_PIECES = re.compile(r"[,;|\s]+")
_DECIMAL_COMMA = re.compile(r"\d,\d+, \d|^(-0,\d+|-?\d+,0\d+|-?\d+,\d+[eE][-+]?\d+)\s*$")


@dataclass(frozen=True)
class Shape:
    """What the rows of a table have in common."""

    width: int
    numeric: tuple[bool, ...]  # whether most of a column is numbers

    @property
    def extent(self) -> int:
        """How many columns there are, up to the last one of numbers."""
        return self.width - self.numeric[::-1].index(True)

    def kinds(self, row: Row) -> str:
        """Of its cells in the numeric columns."""
        return "".join(compress(row.kinds, self.numeric))

    def fits(self, row: Row) -> bool:
        return row.extent <= self.width and self.kinds(row) == NUMBER * sum(self.numeric)

    def is_mostly_met_by(self, row: Row) -> bool:
        """A row may end in further text, such as a note or an annotation that only some rows have."""
        is_as_wide = len(row.cells) >= self.width and NUMBER not in row.kinds[self.width :]
        return is_as_wide and 2 * self.kinds(row).count(NUMBER) >= sum(self.numeric)


def shape_of(rows: list[Row]) -> Shape | None:
    """Of the run of rows with the most numbers. A line with none ends a run, as a header ends the settings above it."""
    runs = [list(run) for has_numbers, run in groupby(rows, lambda row: NUMBER in row.kinds) if has_numbers]
    votes = Counter[tuple[int, int]]()
    for index, run in enumerate(runs):
        for row in run:
            votes[index, len(row.cells)] += row.kinds.count(NUMBER)
    if not votes:
        return None
    index, width = max(votes, key=lambda key: (votes[key], key))
    voters = [row.kinds for row in runs[index] if len(row.cells) == width]
    letters = np.frombuffer("".join(voters[len(voters) > 1 :]).encode(), "S1").reshape(-1, width)  # less any header
    numbers, texts = ((letters == kind.encode()).sum(axis=0) for kind in (NUMBER, TEXT))
    numeric = numbers >= np.maximum(texts, 1)
    words = {row.cells[0] for row in runs[index] if row.kinds[0] == TEXT and TEXT not in row.kinds[1:]}
    numeric[0] &= len(words) < 2 or width == 1  # labels may be mixed, as a plate's A, B, 1 and 2 are
    return Shape(width, tuple(numeric.tolist())) if numeric.any() else None


def best_separator(name: str, lines: list[Line], decimal: str | None) -> str:
    """Raises Question if a close second gives other numbers."""
    filled = [(number, line) for number, line in lines if line.strip() and not line.startswith(COMMENT)]
    ends = filled[:_LINES] + filled[_LINES:][-_LINES:]
    readings = [(*_reading(name, ends, separator, decimal), separator) for separator in _PRIORS]
    (score, numbers, best), *others = sorted(readings, key=lambda reading: -reading[0])
    for other_score, other_numbers, _ in others:
        differing = [
            (numbers[at], other_numbers[at]) for at in numbers if other_numbers.get(at, numbers[at]) != numbers[at]
        ]
        if differing and other_score > score - _CLOSE:
            ours, theirs = next(pair for pair in zip_longest(*differing[0], fillvalue="") if len(set(pair)) > 1)
            raise Question(
                f"{name}: can't tell whether {max(ours, theirs, key=len)!r} is one number or two; give --separator"
            )
    return best


def _reading(name: str, lines: list[Line], separator: str, decimal: str | None) -> tuple[float, dict[int, list[str]]]:
    """Its score, and the numbers that it finds on each line."""
    starts = [(number, _start_of(line, separator)) for number, line in lines]
    rows = [row for line in starts for row in split(name, [line], separator)]
    shape = shape_of(rows)
    block = list(filter(shape.is_mostly_met_by, rows)) if shape else []
    widest = max((len(row.cells) for row in block), default=0)
    if shape is None or widest < 1 + (separator != NO_SEPARATOR):  # a separator must split something
        return -np.inf, {}
    with_digits = [row for row in rows if NUMBER in row.kinds or any(map(str.isdigit, "".join(row.cells)))]
    above = [row for row in rows if row.line < block[0].line and not shape.fits(row)]
    cells = [cell for row in block for cell in row.cells if cell]
    share_that_fits = len(block) / sum(row.line >= block[0].line for row in with_digits)
    score = share_that_fits + np.mean([_cleanliness(cell, decimal) for cell in cells]) + _PRIORS[separator]
    score += max((_header_bonus(row, shape) for row in above[-_LINES_ABOVE:]), default=0)
    if separator == "," and (decimal == "," or any(_DECIMAL_COMMA.search(line) for _, line in starts)):
        score -= _PRIORS[","] + (decimal == ",")
    return score, {row.line: list(filter(looks_numeric, row.cells)) for row in block}


def _start_of(line: str, separator: str) -> str:
    """The same number of cells from each line, so that a wide table costs no more than a narrow one."""
    if len(line) <= _CHARACTERS:
        return line
    line = line[: 20 * _CHARACTERS]
    most = _CHARACTERS // 20
    return separator.join(line.split(None if separator == WHITESPACE else separator, most)[:most])


def _cleanliness(cell: str, decimal: str | None) -> float:
    """Numbers that are left joined in a cell speak against a reading. Thousands set apart by a space do a little."""
    if looks_numeric(cell):
        if is_spaced(cell):
            return _SPACED_THOUSANDS
        return 0.5 if decimal == "." and "," in cell else 1.0
    return -1.0 if sum(map(looks_numeric, _PIECES.split(cell[:_CHARACTERS]))) > 1 else 1.0


def _header_bonus(row: Row, shape: Shape) -> float:
    names = row.extent
    if shape.width == 1:  # any title fits one column
        return _PRIORS[","] * (not re.search(r"[,;|\t]", row.cells[0]))
    is_split_well = not re.search(r"[,;|\t]|  ", "".join(row.cells))
    if shape.width in (names, len(row.cells)) or (shape.extent <= names < shape.width and is_split_well):
        return _HEADER
    is_short = names == shape.width - 1 and not shape.numeric[0] and is_split_well
    is_long = names > shape.width and NUMBER not in row.kinds  # as it is over annotation that few rows have
    return _NEAR_HEADER * (is_short or is_long)
