"""From rows of cells to a table: which row is the header, which are data, and which are only notes."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from .cells import COMMENT, Options, Row, read_cells
from .numbers import MISSING, decimal_mark, looks_numeric, parse_column

log = logging.getLogger(__name__)

_SPREADSHEET_ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)")
ID_NAME = re.compile(
    r"(.* )?(id|ids|identifier|name|names|symbol|label|index|accession)|unnamed 0|rows?|row ?names"
    r"|(gene|genes|entrez|entrez ?gene|ensembl|transcript|feature|probe|locus|tracking|refseq) ?(id|ids|name|symbol)?"
)


def plain(name: str) -> str:
    """A column's name in lower case, with one space for any punctuation."""
    return re.sub(r"[\W_]+", " ", name).strip().lower()


@dataclass
class Table:
    name: str
    header: list[str] | None  # one name a column; a short header is filled with "" on the left
    columns: list[Sequence[str]]
    lines: list[int]
    numeric: list[bool]  # whether most of a column is numbers
    separator: str | None
    options: Options

    def column_name(self, index: int) -> str:
        return (self.header[index] if self.header else "") or f"column {index + 1}"

    def values(self, chosen: Sequence[int], rows: NDArray | slice = slice(None)) -> NDArray:
        """Those columns as finite numbers, or an error that points at the first cell that isn't one."""
        try:
            cells = chain.from_iterable(self.columns[index] for index in chosen)
            decimal = self.options.decimal or decimal_mark(cells, self.separator)
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None
        values = np.column_stack([parse_column(self.columns[index], decimal) for index in chosen])[rows]
        if len(bad := np.argwhere(~np.isfinite(values))):
            row, index = np.arange(len(self.lines))[rows][bad[0][0]], chosen[bad[0][1]]
            cell = self.columns[index][row]
            problem = f"{cell[:40]!r} is not a finite number" if cell else "the cell is empty"
            raise ValueError(f"{self.name}, line {self.lines[row]}, {self.column_name(index)}: {problem}")
        return values


def parse_table(name: str, data: bytes, options: Options) -> Table:
    rows, separator = read_cells(name, data, options)
    rows, comments = _without_comments(rows)
    with_numbers = [row for row in rows if any(map(looks_numeric, row.cells))]
    if not with_numbers:
        raise ValueError(f"{name} holds no numbers")
    widths = Counter(len(row.cells) for row in with_numbers)
    width = max(widths, key=lambda width: (widths[width], width))
    regular = [row.cells for row in with_numbers if len(row.cells) == width]
    sample = regular[len(regular) > 1 :: len(regular) // 400 + 1]
    numeric = [_mostly_numbers([cells[index] for cells in sample]) for index in range(width)]

    def is_data(row: Row) -> bool:
        cells = [cell for cell, wanted in zip(row.cells, numeric, strict=False) if wanted]
        numbers = sum(looks_numeric(cell) or (cell != "" and cell.lower() in MISSING) for cell in cells)
        return numbers > 0 and 2 * numbers >= sum(map(bool, cells))

    data_at = [at for at, row in enumerate(rows) if is_data(row)]
    if not data_at:
        raise ValueError(f"{name} has no column of numbers")
    first, last = data_at[0], data_at[-1] + 1
    # A title may hold numbers too ("Run, 7"): the data start after the last header among the first rows.
    for at in range(first + 1, min(first + 8, last)):
        if not is_data(rows[at]) and _filled(rows[at]) > max(map(_filled, rows[:at])):
            first = next(later for later in data_at if later > at)
            break
    while last < len(rows) and _filled(rows[last]) >= max(2, width - 1):
        last += 1  # too full for a footnote: let it be reported as a bad row
    above, body = rows[:first], rows[first:last]
    header = _header(name, above, body, comments, numeric, options)
    for what, skipped in (("comment", comments), ("title", above), ("footer", rows[last:])):
        if skipped:
            log.info("%s: left out %d %s line(s), the first being line %d", name, len(skipped), what, skipped[0].line)
    if not body:
        raise ValueError(f"{name} has a header but no data")

    for row in body:
        if any(row.cells[width:]) or any(numeric[len(row.cells) :]):
            raise ValueError(f"{name}, line {row.line}: {len(row.cells)} fields where the other rows have {width}")
    columns = list(zip(*((row.cells + [""] * width)[:width] for row in body), strict=True))
    used = [index for index in range(width) if any(columns[index])]
    if header is not None:
        header = _aligned(name, header, used, width)
        if empty := [header[index] for index in range(width) if index not in used and header[index]]:
            log.warning("%s: left out the empty column(s) %s", name, ", ".join(empty))
    return Table(
        name, header and [header[index] for index in used], [columns[index] for index in used],
        [row.line for row in body], [numeric[index] for index in used], separator, options,
    )  # fmt: skip


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _mostly_numbers(cells: list[str]) -> bool:
    given = [cell for cell in cells if cell.lower() not in MISSING]
    return bool(given) and 2 * sum(map(looks_numeric, given)) >= len(given)


def _without_comments(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """A line that starts like a comment is data if it is shaped like the labelled rows round it, as "#3,1,2" is."""
    others = [row for row in rows if not row.cells[0].startswith(COMMENT)]
    model = others[len(others) // 2].cells if others else ["0"]
    shape = [looks_numeric(cell) for cell in model]

    def is_comment(row: Row) -> bool:
        if _SPREADSHEET_ERROR.fullmatch(row.cells[0]):
            return False
        return row.cells[0].startswith(COMMENT) and (not any(shape) or [looks_numeric(c) for c in row.cells] != shape)

    return [row for row in rows if not is_comment(row)], [row for row in rows if is_comment(row)]


def _header(
    name: str, above: list[Row], body: list[Row], comments: list[Row], numeric: list[bool], options: Options
) -> list[str] | None:
    """Find the header and remove it from whichever of the three lists holds it."""
    if options.header is False:
        return None
    needed = max(1, sum(numeric) - 1) if sum(numeric) > 2 else sum(numeric)
    if full := [row for row in above if _filled(row) >= needed]:
        best = max(reversed(full), key=lambda row: len({cell for cell in row.cells if cell}))
        above.remove(best)
        return best.cells
    if options.header or _numbered_header(name, body, numeric):
        return body.pop(0).cells
    before = [row for row in comments if row.line < body[0].line]
    if before and len(before[-1].cells) == len(numeric) > 1 and (label := before[-1].cells[0].lstrip("#!%/ ")):
        comments.remove(before[-1])
        return [label, *before[-1].cells[1:]]
    return None


def _numbered_header(name: str, body: list[Row], numeric: list[bool]) -> bool:
    """Is the first row of numbers really the columns' names, as in "gene,1,2,3" or pandas' ",0,1,2"?"""
    if len(body) < 2:
        return False
    first, second = body[0].cells, body[1].cells
    if len(first) == len(second) - 1 and not numeric[0] and looks_numeric(first[0]):
        return True
    if ID_NAME.fullmatch(plain(first[0])):
        return True
    if not first[0] and second[0]:  # an empty corner, unless it is only a missing value
        return not numeric[0] or first[1:] in ([str(start + i) for i in range(len(first) - 1)] for start in (0, 1))
    cells = [cell for cell, wanted in zip(first, numeric, strict=False) if wanted]
    if len(cells) < 2 or cells not in ([str(start + i) for i in range(len(cells))] for start in (0, 1)):
        return False
    if any(not cell.lstrip("-").isdigit() for row in body[1:50] for cell in row.cells[-len(cells) :]):
        return True
    if len(cells) >= 4:
        raise ValueError(
            f"{name}, line {body[0].line}: can't tell whether these numbers are a header; say whether it has one"
        )
    return False


def _aligned(name: str, header: list[str], used: list[int], width: int) -> list[str]:
    """One name for each field. R leaves out the name of the first."""
    while header and not header[-1]:
        header = header[:-1]
    if len(header) == used[-1] and header[0]:
        header = ["", *header]
    if len(header) < used[-1] or len(header) > width:
        raise ValueError(f"{name}: the header has {len(header)} fields and the rows have {used[-1] + 1}")
    return header + [""] * (width - len(header))
