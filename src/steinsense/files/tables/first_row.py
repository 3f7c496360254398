"""Does a row that looks like data hold names? Its label may say so, and so may its numbers.

Names are often numbers, as years, wavelengths and pandas' 0, 1, 2 are. Strong evidence makes the row part of the
header. Weaker evidence says only that it may be.
"""

import re
from collections import Counter
from collections.abc import Callable
from itertools import chain, compress, filterfalse

import numpy as np

from steinsense.labels import counts_up

from .cells import Row
from .dialects import Shape
from .names import AXIS_NAME, SAMPLING_NAME, names_ids, pattern_of, plain
from .numbers import EMPTY, GAP, NUMBER, TEXT, looks_numeric
from .series import are_distinct, are_in_order, could_be_ids, numbers_in, run_evenly, share_of_fractions
from .summaries import is_summary_name

_ROW_NAME = re.compile(rf"{AXIS_NAME.pattern}|(sample|channel|sensor|pixel|subject)s?")
_COLUMNS = 200  # that are looked at
_ROWS = 50
_FEWEST_ALIKE = 4  # labels, from which one that differs stands out
_MOSTLY_ALIKE = 0.75  # the share of the labels that are numbered alike
_NEARLY_ALL = 0.9  # the share of the labels that are spelt alike, which is weaker evidence
_SPELLINGS: tuple[Callable[[str], bool], ...] = (
    bool,  # it is not empty
    lambda label: label == label.upper(),  # it has no small letter
    lambda label: not label.islower(),  # it is not all in small letters
)

# A pattern must run over enough cells to be unlikely in a row of data.
_FEWEST_EVEN = 4  # cells that step evenly. One fewer will do in a table with labels, which usually has names too.
_FEWEST_IN_ORDER = 9
_FEWEST_WHOLE = 3  # whole numbers above fractions
_MOSTLY_FRACTIONS = 0.9
_FAR_LARGER = 3  # times the size of the other numbers. With only one or two cells it takes ten times that.


class FirstRow:
    """The first of two or more rows, beside those below it."""

    def __init__(self, rows: list[Row], shape: Shape) -> None:
        self.row, self.next_row = rows[:2]
        self.kinds = shape.kinds(self.row)
        self.has_text_labels = not shape.numeric[0]
        self.has_words = TEXT in compress(self.row.kinds[1:], shape.numeric[1:])  # where the others have numbers
        self.label, *self.labels = (row.cells[0] for row in rows[:_ROWS])
        self.cells, *self.below = (list(compress(row.cells[:_COLUMNS], shape.numeric)) for row in rows[:_ROWS])
        self.others = list(chain(*self.below))

    def is_header(self) -> bool:
        """In a table with no names above it. The row may be "gene,1,2,3" or pandas' ",0,1,2"."""
        corner = plain(self.label)
        names_the_axis = not self.has_text_labels and (_ROW_NAME.fullmatch(corner) or SAMPLING_NAME.fullmatch(corner))
        is_alone_quoted = self.row.quotes_last and not self.next_row.quotes_last
        counts_above_fractions = len(self.cells) > 1 and counts_up(self.cells) and share_of_fractions(self.others) > 0
        is_pandas_zero = self.cells == ["0"] and any(cell.endswith(".0") for cell in self.others)  # data would be 0.0
        is_written_so = is_alone_quoted or counts_above_fractions or is_pandas_zero or self._lacks_a_corner()
        return bool(names_the_axis) or is_written_so or self._has_telling_label()

    def may_be_header(self) -> bool:
        """As a row of wavelengths may, or one of samples' numbers."""
        is_labelled_oddly = self._has_odd_label() and (are_in_order(self.cells) or not self._blends_in())
        return is_labelled_oddly or bool(_ROW_NAME.fullmatch(plain(self.label))) or self._stands_apart()

    def is_level(self, under: Row) -> bool:
        """Whether it is a further level of the header: of units that are missing, or of names where others repeat."""
        is_needed = self.has_words or not are_distinct(under.cells[1:])
        is_void = set("".join(self.cells)) == {"-"} or self.row.kinds == EMPTY + GAP * len(self.cells)
        return is_void or (is_needed and self._has_telling_label())

    def may_be_level(self) -> bool:
        """As a row of ages may."""
        is_odd = self._has_odd_label() or self._has_telling_label()
        return is_odd and NUMBER in self.kinds and not self._blends_in()

    def _lacks_a_corner(self) -> bool:
        """The rows below have labels, and it has none: it is a cell short, as R writes it, or that cell is empty."""
        labels = list(filter(looks_numeric, self.labels))
        names = list(filter(None, self.row.cells))
        if self.label:
            has_labels = self.has_text_labels or self.next_row.quotes_label or counts_up(labels)
            return has_labels and len(self.row.cells) == len(self.next_row.cells) - 1 and looks_numeric(self.label)
        # Among numbers, the empty cell may be only a missing value.
        are_places = "".join(labels).isdigit() or not are_distinct(labels)  # in a map, each x comes with every y
        is_a_map = len(names) > 2 and are_in_order(names) and are_places
        are_ids = len(labels) > 1 and could_be_ids(labels)
        is_an_axis = len(labels) >= _FEWEST_EVEN and run_evenly(labels)
        are_margins = counts_up(names) or ((is_a_map or are_ids or is_an_axis) and are_distinct(names))
        return any(self.labels) and (self.has_text_labels or self.has_words or are_margins)

    def _has_telling_label(self) -> bool:
        """Its label alone is the name of an id. Or its label is odd, and it has words where the others have numbers."""
        is_an_id = names_ids(self.label) and not names_ids(self.labels[0])
        return is_an_id or (self.has_words and self._has_odd_label())

    def _has_odd_label(self) -> bool:
        """It has no digit, where the others are numbers or are numbered alike. Or it is not spelt as they are."""
        if re.search(r"\d", self.label) or is_summary_name(self.label) or self.label in self.labels:
            return False
        if not self.has_text_labels:
            return self.kinds.startswith(TEXT)
        others = list(filterfalse(is_summary_name, self.labels))
        pattern, count = Counter(map(pattern_of, self.labels)).most_common(1)[0]
        are_numbered = "0" in pattern and count >= max(_FEWEST_ALIKE, _MOSTLY_ALIKE * len(others))
        lacked = [sum(map(spelling, others)) for spelling in _SPELLINGS if not spelling(self.label)]
        return are_numbered or max(lacked, default=0) >= max(_FEWEST_ALIKE, _NEARLY_ALL * len(others))

    def _blends_in(self) -> bool:
        """It has fractions of the others' size, as an intercept has above x1, x2 and so on."""
        has_fractions = set(self.kinds) == {NUMBER} and share_of_fractions(self.cells) > 0
        return has_fractions and share_of_fractions(self.others) > 0 and not self._is_far_above()

    def _stands_apart(self) -> bool:
        """By counting the columns, by being the only whole numbers, or by being an axis."""
        cells = self.cells
        fewest_even = _FEWEST_EVEN - (self.has_text_labels and len(self.below) > 1)
        if counts_up(cells) and len(cells) > 1:
            is_binary = set(self.others) <= {"0", "1", "-1"}  # where a row of 0 and 1 is nothing special
            return len(cells) >= fewest_even or (cells[0] == "0" and (len(cells) > 2 or not is_binary))
        are_whole = cells == ["0"] or (len(cells) >= _FEWEST_WHOLE and could_be_ids(cells))
        is_alone_whole = are_whole and share_of_fractions(self.others) >= _MOSTLY_FRACTIONS
        is_as_regular, fewest = (run_evenly, fewest_even) if run_evenly(cells) else (are_in_order, _FEWEST_IN_ORDER)
        is_alone_regular = len(cells) >= fewest and not any(map(is_as_regular, self.below))
        is_an_axis = are_in_order(cells) and (is_alone_regular or self._is_far_above())
        return len(self.below) > 1 and (is_alone_whole or is_an_axis)

    def _is_far_above(self) -> bool:
        others = np.nan_to_num(numbers_in(self.others))
        gap = numbers_in(self.cells).min() - others.max(initial=-np.inf)
        size = others.max(initial=0) - others.min(initial=0)
        return bool(gap > (_FAR_LARGER if len(self.cells) > 2 else 10 * _FAR_LARGER) * size)
