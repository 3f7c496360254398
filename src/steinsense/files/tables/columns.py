"""A table's columns, as far as telling their roles takes: their names, and a sample of their cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .numbers import parse_column

ID_NAME = re.compile(
    r"(.* )?(id|ids|identifier|name|names|symbol|label|index|accession)|id ref|unnamed \d+|level \d|rows?"
    r"|orf|row ?names"
    r"|(gene|genes|entrez|entrez ?gene|ensembl|transcript|feature|probe|locus|tracking|refseq) ?(id|ids|name|symbol)?"
)
AXIS_NAME = re.compile(r"(time|timestamp|wave ?(length|number)|lambda|freq(uency)?|raman shift)s?( \w{1,7}){0,2}")
_EVEN = 0.02  # the share of a step by which the steps of an axis may differ, once its values are rounded


def plain(name: str) -> str:
    """A column's name in lower case, with one space for any punctuation."""
    return re.sub(r"[\W_]+", " ", name).strip().lower()


def few(names: Sequence[str], most: int = 12) -> str:
    shown = ", ".join(name if name.isprintable() else repr(name) for name in names[:most])
    return shown + f" and {len(names) - most:,} more" * (len(names) > most)


def counts_up(cells: Sequence[str]) -> bool:
    """Are they 0, 1, 2, ... or 1, 2, 3, ...?"""
    return any(list(cells) == [str(start + at) for at in range(len(cells))] for start in (0, 1))


def steps_of(cells: Sequence[str]) -> NDArray:
    """From each number to the next, or NaN."""
    return np.diff(parse_column(cells, "," if any("," in cell for cell in cells) else ".").real)


def are_in_order(cells: Sequence[str]) -> bool:
    return bool(len(steps := steps_of(cells)) and ((steps > 0).all() or (steps < 0).all()))


def run_evenly(cells: Sequence[str]) -> bool:
    return are_in_order(cells) and bool(np.ptp(steps := steps_of(cells)) < _EVEN * abs(steps[0]))


@dataclass
class Table:
    name: str
    header: list[str] | None  # one name a column; a short header is filled with "" on the left
    columns: list[Sequence[str]]
    numeric: list[bool]  # whether most of a column is numbers
    unbroken: int  # the sample begins with so many rows that follow each other
    first_is_quoted: bool = False  # and the others are not, as R writes row names
    places: list[int] = field(default_factory=list)  # of its columns in the file, from 0: empty ones are not among them

    def column_name(self, index: int) -> str:
        return (self.header[index] if self.header else "") or f"column {index + 1}"

    def names(self, indices: Sequence[int] | None = None) -> str:
        return few([self.column_name(index) for index in indices or range(len(self.columns))], 30)

    def counts_rows(self, index: int) -> bool:
        return counts_up(self.columns[index][: self.unbroken])
