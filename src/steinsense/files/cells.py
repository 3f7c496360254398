"""From bytes to rows of text cells, for delimited text and for workbooks."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from .numbers import looks_numeric
from .unpack import TABLE_LIMIT, check_size, decode, is_workbook

COMMENT = ("#", "!", "%", "//")
_WHITESPACE = " "


@dataclass(frozen=True)
class Options:
    """What a user can say where a file is ambiguous. None means: find out."""

    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header: bool | None = None
    limit: int = TABLE_LIMIT


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_cells(name: str, data: bytes, options: Options) -> tuple[list[Row], str | None]:
    """The rows that are not blank, and the separator, which is None for a workbook."""
    if is_workbook(data):
        return _workbook_rows(name, data, options), None
    text = decode(name, data, options.encoding).rstrip("\x1a")
    if re.match(r"\s*<(!doctype|html|\?xml|head|body)", text, re.IGNORECASE):
        raise ValueError(f"{name} is a web page, not a table")
    lines = list(io.StringIO(text, newline=None))
    separator = options.separator
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):  # Excel's way to name it
        separator, lines[0] = separator or hint[1], "\n"
    separator = separator or _separator(name, lines)
    try:
        return list(_split(lines, separator)), separator
    except csv.Error as error:
        raise ValueError(f"{name} has a quotation mark that is never closed: {error}") from error


def _split(lines: list[str], separator: str) -> Iterator[Row]:
    if separator == _WHITESPACE:
        lines = [line.replace("\t", " ").strip() for line in lines]
    # A stray quotation mark in a comment must not swallow the lines after it.
    lines = [line.replace('"', "") if line.startswith(COMMENT) and line.count('"') % 2 else line for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for cells in reader:
        if any(cells := [cell.strip() for cell in cells]):
            yield Row(reader.line_num, cells)


def _separator(name: str, lines: list[str]) -> str:
    """The one that cuts most lines into the same number of fields, with numbers among them."""
    filled = [line for line in lines if line.strip() and not line.startswith(COMMENT)]
    sample = [line[:20000] for line in filled[:: len(filled) // 60 + 1]]
    numbers = {}
    for separator in ("\t", ";", "|", ",", _WHITESPACE):
        rows = [row.cells for line in sample for row in _split([line], separator)]
        counts = [sum(looks_numeric(cell) and (separator != "," or " " not in cell) for cell in row) for row in rows]
        split = sum(len(row) > 1 and count > 0 for row, count in zip(rows, counts, strict=True))
        if split and 2 * split >= sum(any(map(str.isdigit, line)) for line in sample):
            if separator not in (",", _WHITESPACE):
                return separator
            numbers[separator] = Counter(counts).most_common(1)[0][0], sum(counts) / sum(map(len, rows))
    if not numbers:
        return "\t"  # one column
    pairs = [pair for line in sample if (pair := re.fullmatch(r"(-?\d+)(?:,(\d+(?:[eE][-+]?\d+)?))?\s*", line))]
    odd = [pair[0] for pair in pairs if pair[2] and (pair[1] == "-0" or re.match(r"0\d|\d+[eE]", pair[2]))]
    if odd and len(pairs) >= len(sample) - 2:
        raise ValueError(f"{name}: can't tell whether {odd[0].strip()!r} is one number or two; give the separator")
    return "," if "," in numbers and numbers[","][1] > 0.6 else max(numbers, key=lambda separator: numbers[separator])


def _workbook_rows(name: str, data: bytes, options: Options) -> list[Row]:
    import openpyxl

    sheets: dict[str, list[Row]] = {}
    size = 0
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which don't matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            titles = book.sheetnames
            for sheet in book.worksheets:
                if options.sheet not in (None, sheet.title):
                    continue
                sheet.reset_dimensions()  # some programs write wrong ones
                rows = []
                for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                    if (size := size + 8 * len(values)) > options.limit:
                        break
                    if any(cells := ["" if value is None else str(value).strip() for value in values]):
                        rows.append(Row(line, cells))
                if any(looks_numeric(cell) for row in rows for cell in row.cells):
                    width = max(len(row.cells) for row in rows)
                    if (size := size + 8 * sum(width - len(row.cells) for row in rows)) <= options.limit:
                        sheets[sheet.title] = [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    except Exception as error:  # openpyxl lets through whatever its XML parser raises
        raise ValueError(f"{name} is not a readable workbook: {error}") from error
    check_size(name, size, options.limit)
    if len(sheets) > 1:
        raise ValueError(f"{name} has several sheets with numbers ({', '.join(sheets)}); give the sheet")
    if not sheets:
        where = f"a sheet {options.sheet!r} with numbers" if options.sheet else "a sheet with numbers"
        raise ValueError(f"{name} lacks {where}; its sheets are {', '.join(titles)}")
    return next(iter(sheets.values()))
