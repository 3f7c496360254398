"""What may follow a file's name after a colon: an array, a sheet, or a range of cells as a spreadsheet writes it."""

import re
import sys
from dataclasses import replace
from pathlib import Path

from .labelled import ReadOptions

_RANGE = re.compile(r"([A-Z]{0,3})(\d*):([A-Z]{0,3})(\d*)")


def file_and_part(argument: str) -> tuple[Path, str | None]:
    """The longest start that names a file."""
    for at in [len(argument), *(colon.start() for colon in reversed(list(re.finditer(":", argument))))]:
        if Path(argument[:at]).is_file():
            return Path(argument[:at]), argument[at + 1 :] or None
    return Path(re.sub(r"(\.\w+):.*", r"\1", argument)), None


def with_part(options: ReadOptions, part: str, is_workbook: bool, path: Path) -> ReadOptions:
    """`part` is B3:D14, 3:14 or B:D; and for a workbook SHEET or SHEET:B3:D14. A sheet's name holds no colon."""
    sheet, _, cells = part.partition(":") if part.count(":") != 1 else ("", "", part)
    found = _RANGE.fullmatch(cells.upper())
    if (sheet and not is_workbook) or (cells and not found):
        raise ValueError(f"{path} is a table, which holds no named arrays; a range of it is written {path}:B3:D14")
    if found:
        left, top, right, bottom = found.groups()
        options = replace(options, lines=line_range(f"{top}:{bottom}")) if top or bottom else options
        options = replace(options, columns=[f"{left}:{right}"]) if left or right else options
    return replace(options, sheet=sheet) if sheet else options


def line_range(text: str) -> tuple[int, int]:
    """FIRST:LAST, counted from 1. Either may be left out."""
    if found := re.fullmatch(r"(\d*)[:-](\d*)", text):
        first = int(found[1] or 1)
        last = int(found[2] or sys.maxsize)
        if 1 <= first <= last:
            return first, last
    raise ValueError(f"lines are named as FIRST:LAST, counting from 1, such as 3:14 or 3:; got {text!r}")


def column_range(text: str) -> range | None:
    """The places, from 0, of B:D or 2:4; of B or 2; or of B: to the end. None if it is no such thing."""
    if not (found := re.fullmatch(r"([A-Z]{1,3}|[1-9]\d*|(?=:))(:([A-Z]{0,3}|[1-9]\d*))?", text)):
        return None
    first = found[1] or "A"
    last = found[3] if found[2] else found[1]
    return range(_place(first) - 1, _place(last) if last else sys.maxsize)


def _place(column: str) -> int:
    return int(column) if column.isdigit() else sum((ord(c) - 64) * 26**at for at, c in enumerate(reversed(column)))
