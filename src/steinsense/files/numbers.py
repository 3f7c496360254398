"""Numbers as people write them: decimal commas, grouped thousands, typographic minus signs, complex values."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "?", ".", "inf", "-inf", "+inf"}

_REAL = r"(?:\d[\d.,'’ \u00a0\u202f]*|[.,]\d+)(?:[eEdD][-+−]?\d+)?"
_NUMBER = re.compile(rf"[-+−]?{_REAL}|\(?(?:[-+]?{_REAL}(?=[-+]))?(?:\+-|[-+])?{_REAL}[ij]\)?")
_GROUPED = {mark: re.compile(rf"[-+−]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ",."}
_SPACED = re.compile(r"(?<=\d)['’ \u00a0\u202f](?=\d{3}(?!\d))")
_SPELLINGS = str.maketrans({"−": "-", "d": "e", "D": "e", "i": "j"})


def looks_numeric(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def decimal_mark(cells: Iterable[str], separator: str, may_be_counts: bool) -> str | None:
    """The table's decimal mark, from the first cell that can be read only one way. None if no cell has a mark."""
    doubtful, pointed, has_whole = "", "", False
    for cell in cells:
        has_whole = has_whole or cell.isdigit()
        marks = [mark for mark in ",." if mark in cell]
        if not marks or not looks_numeric(cell):
            continue
        if len(marks) == 2:
            return max(marks, key=cell.rindex)
        if not _GROUPED[marks[0]].fullmatch(cell):
            return marks[0]
        if cell.count(marks[0]) > 1:
            return "." if marks[0] == "," else ","
        if marks[0] == "," or separator == ";":
            doubtful = doubtful or cell
        pointed = pointed or cell
    # Three decimals throughout are decimals, unless whole numbers stand between them.
    if doubtful := doubtful or pointed * (has_whole and may_be_counts):
        raise ValueError(
            f"can't tell whether {doubtful!r} has a decimal mark or a thousands mark; give the decimal mark (--decimal)"
        )
    return "." if pointed else None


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
    group = "." if decimal == "," else ","
    whole, mark, rest = _SPACED.sub("", cell).partition(decimal)
    if _GROUPED[group].fullmatch(whole):
        whole = whole.replace(group, "")
    text = whole + mark + rest
    if group in text:
        return np.nan
    text = text.replace(decimal, ".").translate(_SPELLINGS).replace("+-", "-")
    try:
        return complex(text) if "j" in text else float(text)
    except ValueError:
        return np.nan
