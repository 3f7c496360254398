"""Which of the header's names is over which column. A wrong answer would give a sample its neighbour's name."""

import re
from itertools import compress

import numpy as np

from steinsense.files.errors import Question
from steinsense.files.labelled import ReadOptions

from .cells import Row
from .dialects import Shape
from .names import names_ids, pattern_of, plain
from .numbers import EMPTY, NUMBER, kinds_of
from .series import share_of_fractions

_REMARKS = re.compile(r"(.* )?(desc(ription)?|notes?|comments?|(bio)?type|product|info|ec( number)?)")
_MOST_NUMBERS = 0.25  # the share of a column of notes that may be numbers


def aligned(name: str, header: Row, body: list[Row], shape: Shape, options: ReadOptions) -> list[str]:
    """The names, in the places of their columns."""
    last = min(max(row.extent for row in body), shape.width) - 1
    names = header.cells
    is_lenient = bool(options.columns)
    is_one_short = header.extent == last or len(names) == header.extent == shape.extent - 1
    may_be_shifted = is_one_short and names[0] and len(names) <= shape.width - is_lenient
    if may_be_shifted and _lacks_the_first_name(name, header, body, shape, options):
        return ["", *names]
    if any(shape.numeric[len(names) : last + 1]) and not is_lenient:
        raise ValueError(f"{name}: the header has {header.extent} fields and the rows have {last + 1}")
    return names


def _lacks_the_first_name(name: str, header: Row, body: list[Row], shape: Shape, options: ReadOptions) -> bool:
    """R leaves out the name of the row labels. But it may be the last column that has none, such as one of notes."""
    last = header.extent
    names = header.cells[:last]
    # R writes every field of every row, and no spare one in the header.
    is_as_r_writes = len(header.cells) == last < min(len(row.cells) for row in body)
    last_kinds = kinds_of([row.cell(last) for row in body])
    is_filled = last_kinds.count(EMPTY) < len(body) / 2

    # The evidence is positive if it speaks for R's way. That of the names is 2, 0 or -2. The rows add theirs to it.
    evidence = 2 * np.sign(_faults(names, shape, 0) - _faults(names, shape, 1))
    if not is_filled:  # and decimals in the first column are data sooner than labels
        evidence += is_as_r_writes - 1 - (shape.numeric[0] and share_of_fractions([row.cells[0] for row in body]) > 0.5)
    elif shape.numeric[last]:
        evidence += is_as_r_writes + 2
    elif is_as_r_writes:  # R quotes its row labels, which by default are 1, 2, 3 and so on
        evidence += body[0].quotes_label + 2 * (body[0].cells[0] == "1")
        evidence += last_kinds.count(NUMBER) > _MOST_NUMBERS * len(body)  # as in codes such as 1, 2 and X
        if shape.numeric[0]:  # then the name of an id fits the first column and the second alike
            evidence = max(evidence, 0)
    if not (evidence or options.columns or options.row_labels):
        raise Question(
            f"{name}: can't tell whether the first column or the last lacks a name; "
            "give --row-labels for the first, as R writes it, or else name the data's --columns"
        )
    return bool(evidence > 0) or not (evidence or options.columns)


def _faults(names: list[str], shape: Shape, shift: int) -> int:
    """How badly the names fit the columns, if they begin at that place.

    Names that differ only in their numbers should be over columns of one kind. A name for text should not be over
    numbers, except in the first column, whose ids may be numbers.
    """
    kinds = set(zip(map(pattern_of, names), shape.numeric[shift:], strict=False))
    over_numbers = compress(names[1 - shift :], shape.numeric[1:])
    return len(kinds) + sum(map(_names_text, over_numbers))


def _names_text(name: str) -> bool:
    return names_ids(name) or bool(_REMARKS.fullmatch(plain(name)))
