"""From lines of text to rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .numbers import looks_numeric
from .text import COMMENT, Line

WHITESPACE = " "
_SPACED_COMPLEX = re.compile(r"(?<=\d) ([-+]) (?=[\d.]+(?:[eE][-+]?\d+)?[ij]\b)")  # 1 + 2i


class Row(NamedTuple):
    line: int
    cells: list[str]
    quoted: tuple[bool, bool]  # whether its first cell is, and its last


def split(name: str, lines: Sequence[Line], separator: str) -> Iterator[Row]:
    """The rows that are not blank."""
    texts = [_SPACED_COMPLEX.sub(r"\1", line) for _, line in lines]
    if separator == WHITESPACE:
        texts = [line.replace("\t", " ").strip() for line in texts]
    # A stray quotation mark in a comment must not swallow the lines after it.
    texts = [line.replace('"', "") if line.startswith(COMMENT) and line.count('"') % 2 else line for line in texts]
    reader, start = csv.reader((f"{line}\n" for line in texts), delimiter=separator, skipinitialspace=True), 0
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                quoted = texts[start].lstrip().startswith('"'), texts[reader.line_num - 1].rstrip().endswith('"')
                yield Row(lines[start][0], cells, quoted)
            start = reader.line_num
    except csv.Error as error:
        raise ValueError(f"{name}, line {lines[start][0]}: a quotation mark is never closed ({error})") from error


def find_separator(name: str, lines: list[str]) -> str:
    """The one that cuts most lines into the same number of fields, with numbers among them."""
    filled = [line for line in lines if line.strip() and not line.startswith(COMMENT)]
    sample = [line[:20000] for line in filled[:: len(filled) // 60 + 1]]
    numbers = {}
    for separator in ("\t", ";", "|", ",", WHITESPACE):
        rows = [row.cells for line in sample for row in split(name, [(0, line)], separator)]
        counts = [sum(looks_numeric(cell) and (separator != "," or " " not in cell) for cell in row) for row in rows]
        parted = sum(len(row) > 1 and count > 0 for row, count in zip(rows, counts, strict=True))
        if parted and 2 * parted >= sum(any(map(str.isdigit, line)) for line in sample):
            if separator not in (",", WHITESPACE):
                return separator
            numbers[separator] = Counter(counts).most_common(1)[0][0], sum(counts) / sum(map(len, rows))
    if not numbers:
        return "\t"  # one column
    pairs = [pair for line in sample if (pair := re.fullmatch(r"(-?\d+)(?:,(\d+(?:[eE][-+]?\d+)?))?\s*", line))]
    odd = [pair[0] for pair in pairs if pair[2] and (pair[1] == "-0" or re.match(r"0\d|\d+[eE]", pair[2]))]
    if odd and len(pairs) >= len(sample) - 2:
        raise ValueError(f"{name}: can't tell whether {odd[0].strip()!r} is one number or two; give --separator")
    return "," if "," in numbers and numbers[","][1] > 0.6 else max(numbers, key=lambda separator: numbers[separator])
