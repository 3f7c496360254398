"""A table's columns, as far as telling their roles takes: their names, and a sample of their cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

ID_NAME = re.compile(
    r"(.* )?(id|ids|identifier|name|names|symbol|label|index|accession)|id ref|unnamed \d+|level \d|rows?"
    r"|orf|row ?names"
    r"|(gene|genes|entrez|entrez ?gene|ensembl|transcript|feature|probe|locus|tracking|refseq) ?(id|ids|name|symbol)?"
)


def plain(name: str) -> str:
    """A column's name in lower case, with one space for any punctuation."""
    return re.sub(r"[\W_]+", " ", name).strip().lower()


def counts_up(cells: Sequence[str]) -> bool:
    """Are they 0, 1, 2, ... or 1, 2, 3, ...?"""
    return any(list(cells) == [str(start + at) for at in range(len(cells))] for start in (0, 1))


@dataclass
class Table:
    name: str
    header: list[str] | None  # one name a column; a short header is filled with "" on the left
    columns: list[Sequence[str]]
    numeric: list[bool]  # whether most of a column is numbers
    unbroken: int  # the sample begins with so many rows that follow each other
    first_is_quoted: bool = False  # and the others are not, as R writes row names

    def column_name(self, index: int) -> str:
        return (self.header[index] if self.header else "") or f"column {index + 1}"

    def names(self, indices: Sequence[int] | None = None) -> str:
        return ", ".join(self.column_name(index) for index in indices or range(len(self.columns)))

    def counts_rows(self, index: int) -> bool:
        return counts_up(self.columns[index][: self.unbroken])
