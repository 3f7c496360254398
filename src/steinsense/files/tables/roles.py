"""Which of a table's columns are data, and which label the rows, place them on an axis or annotate them."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from steinsense.files.labelled import Question, ReadOptions
from steinsense.files.parts import column_range

from .columns import AXIS_NAME, ID_NAME, LIKELY_SUMMARIES, Table, are_in_order, plain, run_evenly
from .genes import ANNOTATION, GENE_WORD, are_gene_ids, is_of_genes, samples_among
from .numbers import is_a_measure
from .summaries import is_summary_name

log = logging.getLogger(__name__)

_UNNAMED = re.compile(r"|Unnamed: \d+(\.\d+)?|\.\.\.\d+|__index_level_\d+__|level_\d")  # by pandas, R and readr
_NUMBERING = re.compile(r"|x( \d)?|no|nr|n|index|rows?|row ?names?")  # names for row numbers, if they count the rows
# Names for an axis, if it is even.
_SAMPLING = re.compile(r"(x|t|s|sec|seconds?|ms|nm|hz|sample|point|channel)( (value|axis|number|\w{1,2}))?")
_EVEN_ROWS = 5  # fewer run evenly by chance


class Roles(NamedTuple):
    label: int | None
    data: list[int]


def roles_of(table: Table, options: ReadOptions, one_sample: bool = False) -> Roles:
    """`one_sample` is for a file of an archive that has one for each sample."""
    if options.columns:
        return _as_named(table, options, options.columns)
    label = _label(table, options, is_settled=one_sample)
    if label is None and one_sample and len(table.columns) > 1:
        label = 0
    not_data = {label, *_indices(table)} if len(table.columns) > 1 else set()
    data = [at for at, is_numeric in enumerate(table.numeric) if is_numeric and at not in not_data]
    if is_of_genes(table, label, data) if options.genes is None else options.genes:
        data = samples_among(table, label, data, one_sample)
    elif table.header and options.row_labels is not False:
        data = _without_further_axes(table, label, data)
    if not data:
        raise ValueError(f"{table.name} has no column of numbers, only: {table.names()}")
    if len(data) > 2 and are_gene_ids([table.column_name(at) for at in data]):
        log.warning("%s: the genes seem to be in the columns, and rows are what is sparse; transpose it", table.name)
    return Roles(label, data)


def _as_named(table: Table, options: ReadOptions, wanted: Sequence[str]) -> Roles:
    data = _named(table, wanted)
    first, *rest = data
    if rest and (not table.numeric[first] or (options.row_labels and first == 0)):  # a range that takes in the labels
        return Roles(first, rest)
    label = _label(table, options, is_settled=True)
    is_a_range = any(":" in name for name in wanted)  # whose neighbours may be anything
    if label is None and not is_a_range and options.row_labels is not False:
        label = 0
    return Roles(None if label in data else label, data)


def _label(table: Table, options: ReadOptions, is_settled: bool) -> int | None:
    """The first column that is text, unnamed or named like an id. Row numbers and chromosomes are the last resort."""
    if options.row_labels or (table.first_is_quoted and options.row_labels is None and not table.header):
        return 0
    names = [plain(name) for name in table.header or [""] * len(table.columns)]
    indices = _indices(table)
    # A column of text that is mostly empty is a note in the margin.
    is_filled = [2 * sum(map(bool, cells)) > len(cells) for cells in table.columns]
    found = [at for at, is_numeric in enumerate(table.numeric) if is_filled[at] and not is_numeric]
    if options.row_labels is None and len(table.columns) > 1:
        first = table.columns[0]
        is_a_quantity = " " in names[0] and any("." in cell or "," in cell for cell in first)  # as a refractive index
        is_id = ID_NAME.fullmatch(names[0]) and not is_a_quantity
        if 0 in indices or is_id or table.first_is_quoted or is_summary_name(first[-1]):
            found.insert(0, 0)
        found += [at for at, name in enumerate(names) if ID_NAME.fullmatch(name) and GENE_WORD.fullmatch(name)]
        may_be_an_axis = table.numeric[0] and 0 not in found and any(table.numeric[1:])
        if may_be_an_axis and _is_an_axis(table, is_settled or bool(found)):
            return 0

    def badness(at: int) -> tuple[bool, bool]:
        return bool(ANNOTATION.fullmatch(names[at])), at in indices and table.counts_rows(at)

    return min(found, key=badness, default=None)


def _indices(table: Table) -> set[int]:
    """The first columns, as far as a program added them in writing, perhaps again each time."""
    indices = set()
    for at, name in enumerate(table.header or []):
        is_numbering = name != "x" and _NUMBERING.fullmatch(plain(name)) and table.unbroken > 2
        if _UNNAMED.fullmatch(name) or (is_numbering and table.counts_rows(at)):
            indices.add(at)
        elif not table.counts_rows(at):
            break
    return indices


def _even_columns(table: Table, candidates: Sequence[int], among: Sequence[int]) -> list[int]:
    """The candidates that step evenly. None counts if all the columns `among` do, as in a made-up table."""
    rows = max(table.unbroken - LIKELY_SUMMARIES, _EVEN_ROWS)

    def is_even(column: int) -> bool:
        return run_evenly(table.columns[column][:rows]) and is_a_measure(table.columns[column][0])

    if table.unbroken < _EVEN_ROWS or all(map(is_even, among)):
        return []
    return list(filter(is_even, candidates))


def _is_an_axis(table: Table, is_settled: bool) -> bool:
    """Whether the first column places the rows, by its name and by its steps. If only one says so, it is a Question."""
    name = plain(table.header[0]) if table.header and not table.has_siblings(0) else ""
    is_even = bool(_even_columns(table, [0], [at for at, is_numeric in enumerate(table.numeric) if is_numeric]))
    is_in_order = are_in_order(table.columns[0][: table.unbroken])
    if (is_in_order and AXIS_NAME.fullmatch(name)) or (is_even and _SAMPLING.fullmatch(name)):
        return True
    if not is_settled and (is_even or AXIS_NAME.fullmatch(name) or (not table.header and _may_be_an_index(table))):
        raise Question(
            f"{table.name}: can't tell whether the first column labels the rows or is data; say which with "
            "--row-labels or --no-row-labels (or name the data's columns)"
        )
    return False


def _without_further_axes(table: Table, label: int | None, data: list[int]) -> list[int]:
    """A copy of the axis is left out. Any other column that steps evenly may be a counter or a trend."""
    copies = {at for at in data if label is not None and table.columns[at] == table.columns[label]}
    data = [at for at in data if at not in copies]
    suspects = _even_columns(table, [at for at in data if not table.has_siblings(at)], data)
    if suspects:
        raise Question(
            f"{table.name}: can't tell whether {table.names(suspects)}, which steps evenly, is an axis or data; "
            "name the data's --columns, or give --no-row-labels to keep every column of numbers"
        )
    return data


def _may_be_an_index(table: Table) -> bool:
    """In a table with no header: distinct whole numbers that count the rows, or that stand beside fractions."""
    first, *others = table.columns
    if len(first) < 2 or not all(map(str.isdigit, first)) or len(set(first)) < len(first):
        return False
    stands_out = all("." in cell or "," in cell for column in others for cell in column)
    return (table.counts_rows(0) and (table.unbroken > 2 or stands_out)) or (stands_out and len(first) > 3)


def _named(table: Table, wanted: Sequence[str]) -> list[int]:
    """By their names, or else by their places in the file, as in B, B:D or 2:4."""
    have = [table.column_name(index) for index in range(len(table.columns))]
    repeats = Counter(have)
    by_name = {name: index for index, name in enumerate(have) if repeats[name] == 1}
    found: list[int] = []
    for name in wanted:
        places = column_range(name) or range(0)
        these = [by_name[name]] if name in by_name else [at for at, place in enumerate(table.places) if place in places]
        if not these:
            raise ValueError(f"{table.name} does not have exactly one column {name!r}; it has: {table.names()}")
        found += these
    return found
