"""Numbers as people write them: decimal commas, grouped thousands, percentages, truth values, complex values."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from steinsense.files.errors import Question

# The kinds of cell
NUMBER = "n"
TEXT = "t"
GAP = "?"
EMPTY = " "

_GAP = re.compile(r"n[./]?[ad]\.?|#n/a|[-+]?(nan|inf)|null|none|-+|[?.]|#(div/0!|name\?|null!|num!|ref!|value!)", re.I)
# Meant as a number, but not read as one: (2.5), 2.5-, <0.1 and $3. So its column is never taken for labels.
_ODD_NUMBER = re.compile(r"\(\d+[.,][\d.,]+\)|\d+(?:[.,]\d{3})*(?:[.,]\d+)?-|-?[<>$€£] ?\d[\d.,]*|\d[\d.,]* ?[$€£]")
_FEWEST_POINTED = 8  # cells of a column, from which counts would not all be over 1,000 where other samples' are under
_TRUTHS = {"true": 1.0, "false": 0.0}
_REAL = r"(?:\d+(?:[.,'’ \u00a0\u202f]\d{3})*(?:[.,]\d*(?:[ \u00a0\u202f]\d{3})*)?|[.,]\d+)(?:[eEdD][-+−]?\d+)?"
_NUMBER = re.compile(
    rf"[-+]?\d+(?:\.\d*)?|[-+−]?{_REAL}(?: ?%)?|\(?(?:[-+]?{_REAL}(?=[-+]))?(?:\+-|[-+])?{_REAL}[ij]\)?|(?i:true|false)"
)
_PLAIN_NUMBERS = re.compile(r"(?:-?\d++(?:\.\d*+)?+(?:e[-+]\d++)?+\0)++")
_MARK = re.compile("[.,]")
_OTHER_MARK = {".": ",", ",": "."}
_GROUPED = {mark: re.compile(rf"[-+−]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ",."}
_SPACED = re.compile(r"['’ \u00a0\u202f](?<=\d.)(?=\d{3}(?!\d))")
_SPELLINGS = str.maketrans({"−": "-", "d": "e", "D": "e", "i": "j"})


def looks_numeric(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def kinds_of(cells: Sequence[str]) -> str:
    """A letter for each. A GAP is a word for a missing value, such as NA or #DIV/0!."""
    if cells and _PLAIN_NUMBERS.fullmatch("\0".join(cells[1:]) + "\0"):  # which is quicker for a wide table
        return _kind_of(cells[0]) + NUMBER * (len(cells) - 1)
    return "".join(map(_kind_of, cells))


def _kind_of(cell: str) -> str:
    if _NUMBER.fullmatch(cell) or _ODD_NUMBER.fullmatch(cell):
        return NUMBER
    if _GAP.fullmatch(cell):
        return GAP
    return TEXT if cell else EMPTY


def is_spaced(cell: str) -> bool:
    return _SPACED.search(cell) is not None


def is_a_measure(cell: str) -> bool:
    """As opposed to a truth value or a percentage, which are never counts."""
    return cell.lower() not in _TRUTHS and not cell.endswith("%")


def decimal_mark(columns: Iterable[Sequence[str]], separator: str, may_be_counts: bool) -> str | None:
    """The table's decimal mark, from the first cell that can be read only one way. None if no cell has a mark."""
    doubtful: list[str] = []
    has_whole = False
    has_few_marks = False  # in some column
    for cells in columns:
        marked = list(filter(looks_numeric, filter(_MARK.search, cells)))
        if mark := next(filter(None, map(_certain_mark, marked)), None):
            return mark
        doubtful += marked
        has_whole = has_whole or any(map(str.isdigit, cells))
        has_few_marks = has_few_marks or 0 < len(marked) < max(len(cells), _FEWEST_POINTED)
    if not doubtful:
        return None
    # Three decimals are decimals, unless whole numbers stand between them, as counts under 1,000 would.
    if "," in "".join(doubtful) or separator == ";" or (has_whole and may_be_counts and has_few_marks):
        cell = max(doubtful, key=lambda cell: "," in cell)
        raise Question(
            f"can't tell whether {cell!r} has a decimal mark or a thousands mark; give the decimal mark (--decimal)"
        )
    return "."


def _certain_mark(cell: str) -> str:
    """The decimal mark that a number's own marks show, or "" if it has one that may group its thousands."""
    last = max(",.", key=cell.rfind)
    if not _GROUPED[last].fullmatch(cell):
        return last
    return _OTHER_MARK[last] if cell.count(last) > 1 else ""


def parse_column(cells: Sequence[str], decimal: str) -> NDArray:
    """The cells as numbers, with NaN for any that is not one."""
    if decimal == "." and "_" not in "".join(cells):
        try:
            return np.array(cells, dtype=float)
        except ValueError:
            pass
    return np.array([_parse(cell, decimal) for cell in cells])


def _parse(cell: str, decimal: str) -> float | complex:
    if not looks_numeric(cell):
        return np.nan
    if cell.endswith("%"):
        return _parse(cell[:-1].strip(), decimal) / 100
    group = _OTHER_MARK.get(decimal, ",")
    whole, mark, rest = _SPACED.sub("", cell).partition(decimal)
    if _GROUPED[group].fullmatch(whole):
        whole = whole.replace(group, "")
    # A thousands mark that is left is out of place, and the cell is then no number. A truth value is none to Python.
    text = (whole + mark + rest).replace(group, "?").replace(decimal, ".").translate(_SPELLINGS).replace("+-", "-")
    try:
        return complex(text) if "j" in text else float(text)
    except ValueError:
        return _TRUTHS.get(cell.lower(), np.nan)
