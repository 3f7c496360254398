"""Does a row that looks like data hold names? They are often numbers, as years, wavelengths and pandas' 0, 1, 2 are."""

import re
from collections import Counter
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
_MOSTLY_ALIKE = 0.9  # the share of the labels that are numbered or spelt alike
_FEWEST_IN_ORDER = 9  # cells, from which a row of data is unlikely to be in order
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
        is_written_so = is_alone_quoted or self._is_pandas_default() or self._lacks_a_corner()
        return bool(names_the_axis) or is_written_so or self._has_telling_label()

    def is_in_doubt(self) -> bool:
        """Whether only its numbers speak for a header, so that another file's shape may overrule them."""
        return bool(self.label) and (counts_up(self.cells) or self._is_alone_whole())

    def stands_apart(self) -> bool:
        """Whether its numbers may be a header, by counting the columns or by being an axis of them."""
        cells = self.cells
        if self.has_text_labels and _ROW_NAME.fullmatch(plain(self.label)):
            return True
        if cells == ["0"]:
            return len(self.below) > 1 and self._is_alone_whole()
        if len(self.below) < 2 or not are_in_order(cells):
            return False
        is_even = len(cells) >= _FEWEST_ALIKE - self.has_text_labels and run_evenly(cells)
        is_as_regular = run_evenly if is_even else are_in_order
        is_alone_regular = (is_even or len(cells) >= _FEWEST_IN_ORDER) and not any(map(is_as_regular, self.below))
        others = np.nan_to_num(numbers_in(self.others))
        size = (others.max(initial=0) - others.min(initial=0)) * (1 if len(cells) > 2 else 10)
        return (
            is_alone_regular
            or (len(cells) > 2 and self._is_alone_whole())
            or bool(numbers_in(cells).min() - others.max() > _FAR_LARGER * size)
        )

    def is_level(self, under: Row) -> bool:
        """Whether it is a further level of the header: of units that are missing, or of names where others repeat."""
        is_needed = self.has_words or not are_distinct(under.cells[1:])
        is_void = set("".join(self.cells)) == {"-"} or self.row.kinds == EMPTY + GAP * len(self.cells)
        return is_void or (is_needed and self._has_telling_label())

    def may_describe_the_samples(self) -> bool:
        """As a row of ages may, in a table of genes."""
        return NUMBER in self.kinds and (self._has_odd_label() or self._has_telling_label())

    def _is_alone_whole(self) -> bool:
        return could_be_ids(self.cells) and share_of_fractions(self.others) > _MOSTLY_ALIKE

    def _is_pandas_default(self) -> bool:
        """0, 1, 2 and so on. The fewer they are, the more the other rows must differ, where data would be 0.0."""
        if not counts_up(self.cells):
            return False
        if len(self.cells) == 1:
            return self.cells == ["0"] and any(cell.endswith(".0") for cell in self.others)
        return share_of_fractions(self.others) > 0 or (self.cells[0] == "0" and len(self.cells) > 2)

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
        has_an_index = (len(labels) > 1 and could_be_ids(labels)) or (
            len(labels) >= _FEWEST_ALIKE and run_evenly(labels)
        )
        are_margins = counts_up(names) or ((is_a_map or has_an_index) and are_distinct(names))
        return any(self.labels) and (self.has_text_labels or self.has_words or are_margins)

    def _has_telling_label(self) -> bool:
        """Its label alone is the name of an id. Or its label is odd, and it has words where the others have numbers."""
        is_an_id = names_ids(self.label) and not names_ids(self.labels[0])
        return is_an_id or (self.has_words and self._has_odd_label())

    def _has_odd_label(self) -> bool:
        """It has no digit, where the others are numbers or are numbered alike. Or its letters' case is not theirs."""
        if re.search(r"\d", self.label) or is_summary_name(self.label) or self.label in self.labels:
            return False
        if not self.has_text_labels:
            return self.kinds.startswith(TEXT)
        others = list(filterfalse(is_summary_name, self.labels))
        pattern, count = Counter(map(pattern_of, self.labels)).most_common(1)[0]
        spellings = (bool, lambda label: label == label.upper(), lambda label: not label.islower())
        alike = [sum(map(spelling, others)) for spelling in spellings if not spelling(self.label)]
        return max([count * ("0" in pattern), *alike]) >= max(_FEWEST_ALIKE, _MOSTLY_ALIKE * len(others))
