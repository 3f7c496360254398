"""From a sample of a text's lines to its layout: which row is the header, which are data, and which are only notes."""

import logging
import re
from collections import Counter
from dataclasses import dataclass

from .cells import Row, find_separator, split
from .columns import Table
from .header import is_numeric_header
from .numbers import MISSING, looks_numeric
from .text import COMMENT, Text

log = logging.getLogger(__name__)

_SPREADSHEET_ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)")


@dataclass(frozen=True)
class Layout:
    table: Table
    separator: str
    first: int  # the line of the first row of data
    last: int
    width: int  # the number of fields in such a line
    fields: list[int]  # which of them are the table's columns; the others are empty
    pattern: list[bool]  # which of them are numbers, in a typical row
    left_out: list[str]

    def is_comment(self, row: Row) -> bool:
        return _is_comment(row, self.pattern)


def find_layout(text: Text, separator: str | None, has_header: bool | None) -> Layout:
    name, lines = text.source.name, text.sample
    opening = next((line for _, line in lines if line.strip()), "")
    if re.match(r"\s*<(!doctype|html|\?xml|head|body)", opening, re.IGNORECASE):
        raise ValueError(f"{name} is a web page, not a table")
    if hint := re.fullmatch(r'"?sep=(.)"?\s*', opening):  # Excel's way to name it
        separator, lines = separator or hint[1], [pair for pair in lines if pair[1] != opening]
    separator = separator or find_separator(name, [line for _, line in lines])
    # The sample's parts are cut apart, so that a quotation mark in one can't reach into the next.
    start = [pair for pair in lines if pair[0] <= text.unbroken]
    later = [pair for pair in lines if pair[0] > text.unbroken and pair[1].count('"') % 2 == 0]
    rows = [*split(name, start, separator), *split(name, later, separator)]

    plain = [row for row in rows if not row.cells[0].startswith(COMMENT)]
    pattern = [looks_numeric(cell) for cell in (plain[len(plain) // 2].cells if plain else ["0"])]
    rows, comments = ([row for row in rows if _is_comment(row, pattern) == wanted] for wanted in (False, True))
    with_numbers = [row for row in rows if any(map(looks_numeric, row.cells))]
    if not with_numbers:
        raise ValueError(f"{name} holds no numbers")
    widths = Counter(len(row.cells) for row in with_numbers)
    width = max(widths, key=lambda width: (widths[width], width))
    regular = [row.cells for row in with_numbers if len(row.cells) == width]
    sample = regular[len(regular) > 1 :: len(regular) // 400 + 1]
    numeric = [_mostly_numbers([cells[index] for cells in sample]) for index in range(width)]

    def is_data(row: Row) -> bool:
        cells = _wanted(row, numeric)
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
    first = _below_text_header(rows, first, width, numeric)
    above, body, footer = rows[:first], rows[first:last], rows[last:]
    header = _header(name, above, body, comments, numeric, has_header)
    if not body:
        raise ValueError(f"{name} has a header but no data")
    if footer and footer[-1].line == text.count and not text.ends_whole:
        log.warning("%s looks cut off: it ends in the middle of line %d, which is left out", name, text.count)
    skipped = ("comment", comments), ("title", above), ("footer", footer)
    left_out = [f"{len(these)} {what} line(s) from line {these[0].line}" for what, these in skipped if these]

    columns = list(zip(*((row.cells + [""] * width)[:width] for row in body), strict=True))
    used = [index for index in range(width) if any(columns[index])]
    left_out += [f"the empty column {at + 1}" for at in range(used[0], used[-1]) if at not in used and not header]
    if header is not None:
        header = _aligned(name, header, used, width)
        if empty := [name for index, name in enumerate(header) if name and not any(columns[index])]:
            log.warning("%s: left out the empty column(s) %s", name, ", ".join(empty))
    unbroken = sum(row.line <= text.unbroken for row in body)
    first_is_quoted = width > 1 and all(row.quoted == (True, False) for row in body)
    table = Table(
        name, header and [header[index] for index in used], [columns[index] for index in used],
        [numeric[index] for index in used], unbroken, first_is_quoted,
    )  # fmt: skip
    # Up to the footer, and not just to the last row in the sample, which lacks lines with an open quotation.
    end = footer[0].line - 1 if footer else text.count
    return Layout(table, separator, body[0].line, end, width, used, pattern, left_out)


def _below_text_header(rows: list[Row], first: int, width: int, numeric: list[bool]) -> int:
    """Under a header without a number, full rows with some are data, as "1;1" for a gene's exons leaves them."""
    at = first
    while at and len(rows[at - 1].cells) == width and any(map(looks_numeric, _wanted(rows[at - 1], numeric))):
        at -= 1
    return at if at and _filled(rows[at - 1]) >= width - 1 and _filled(rows[at]) == width else first


def _wanted(row: Row, numeric: list[bool]) -> list[str]:
    return [cell for cell, wanted in zip(row.cells, numeric, strict=False) if wanted]


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _mostly_numbers(cells: list[str]) -> bool:
    given = [cell for cell in cells if cell.lower() not in MISSING]
    return bool(given) and 2 * sum(map(looks_numeric, given)) >= len(given)


def _is_comment(row: Row, pattern: list[bool]) -> bool:
    """A line that starts like a comment is data if it is shaped like the labelled rows round it, as "#3,1,2" is."""
    first = row.cells[0]
    if not first.startswith(COMMENT) or _SPREADSHEET_ERROR.fullmatch(first):
        return False
    is_geo = re.match(r"!(series|sample|platform)_", first, re.IGNORECASE)
    return bool(is_geo) or not any(pattern) or [looks_numeric(cell) for cell in row.cells] != pattern


def _header(
    name: str, above: list[Row], body: list[Row], comments: list[Row], numeric: list[bool], has_header: bool | None
) -> list[str] | None:
    """Find the header and remove it from whichever of the three lists holds it."""
    if has_header is False:
        return None
    needed = max(1, sum(numeric) - 1) if sum(numeric) > 2 else sum(numeric)
    if full := [row for row in above if _filled(row) + (row is above[-1] and not row.cells[0]) >= needed]:
        best = max(reversed(full), key=lambda row: len({cell for cell in row.cells if cell}))
        above.remove(best)
        return best.cells
    if has_header or is_numeric_header(name, body, numeric):
        return body.pop(0).cells
    before = [row for row in comments if row.line < body[0].line]
    if before and len(before[-1].cells) == len(numeric) > 1 and (label := before[-1].cells[0].lstrip("#!%/ ")):
        comments.remove(before[-1])
        return [label, *before[-1].cells[1:]]
    return None


def _aligned(name: str, header: list[str], used: list[int], width: int) -> list[str]:
    """One name for each field. R leaves out the name of the first."""
    while header and not header[-1]:
        header = header[:-1]
    if len(header) == used[-1] and header[0]:
        header = ["", *header]
    if len(header) < used[-1] or len(header) > width:
        raise ValueError(f"{name}: the header has {len(header)} fields and the rows have {used[-1] + 1}")
    return header + [""] * (width - len(header))
