"""Which of a table's columns are data, and which label the rows or annotate them. Numbers are data."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from operator import attrgetter

from steinsense.files.labelled import ReadOptions
from steinsense.files.parts import column_range

from .columns import FEWEST_ROWS, Column, Roles, Table, titles
from .genes import ANNOTATION, are_gene_ids, is_of_genes, samples_among
from .names import AXIS_NAME, GENE_WORD, ID_NAME, SAMPLING_NAME
from .series import are_in_order, run_evenly
from .summaries import is_summary_name

log = logging.getLogger(__name__)

_UNNAMED = re.compile(r"|Unnamed: \d+(\.\d+)?|\.\.\.\d+|__index_level_\d+__|level_\d")  # by pandas, R and readr
_NUMBERING = re.compile(r"(?i:|id|no|nr|n|obs|index|row(s|.?names?)?)\W*|X|[xX]\W\d")  # an index, if it counts the rows
_PREDICTORS = ("A", "covariates")  # the roles in which any named column of numbers is one


def roles_of(table: Table, options: ReadOptions, one_sample: bool = False) -> Roles:
    """`one_sample` is for a file of an archive that has one for each sample."""
    indices = _indices(table, options.role) if options.row_labels is not False else set()
    label = _label(table, indices, options.row_labels, options.role)
    if options.columns:
        return _as_named(table, label, options.columns, options.row_labels)
    if one_sample:
        label = label or _label(table, indices, True, options.role)
    not_data = {label, *indices}
    data = [column for column in table.columns if column.is_numeric and column not in not_data]
    if not data:
        raise ValueError(f"{table.name} has no column of numbers, only: {titles(table.columns)}")
    if is_of_genes(table, label, data) if options.genes is None else options.genes:
        data = samples_among(table, label, data, one_sample, are_counts=bool(options.genes))
    if len(data) > 2 and are_gene_ids([column.name for column in data]):
        log.warning("%s: the genes seem to be in the columns, and rows are what is sparse; transpose it", table.name)
    return Roles(label, data)


def _as_named(table: Table, label: Column | None, wanted: Sequence[str], row_labels: bool | None) -> Roles:
    data = _named(table, wanted)
    first, *rest = data
    if rest and (not first.is_numeric or (row_labels and first is label)):  # a range that takes in the labels
        return Roles(first, rest)
    if ":" not in "".join(wanted) and row_labels is None:  # the neighbours of a range may be anything
        label = label or table.columns[0]
    return Roles(None if label in data else label, data)


def _named(table: Table, wanted: Sequence[str]) -> list[Column]:
    """By their names, or else by their places in the file, as in B, B:D or 2:4."""
    repeats = Counter(column.title for column in table.columns)
    by_name = {column.title: column for column in table.columns}
    found: list[Column] = []
    for name in wanted:
        places = column_range(name) or range(0)
        these = [by_name[name]] if repeats[name] == 1 else [each for each in table.columns if each.place in places]
        if not these:
            raise ValueError(f"{table.name} does not have exactly one column {name!r}; it has: {titles(table.columns)}")
        found += these
    return found


def _label(table: Table, indices: set[Column], row_labels: bool | None, role: str) -> Column | None:
    """The first column that is an axis, text or an id. Row numbers and chromosomes are the last resort."""
    first, *others = table.columns
    if not others:
        return None
    if row_labels:
        return first
    # A column of text that is mostly empty is a note in the margin.
    found = [each for each in table.columns if not each.is_numeric and 2 * each.cells.count("") < len(each.cells)]
    if row_labels is None:
        is_named_so = role not in _PREDICTORS and (_holds_ids(first) or _is_an_axis(table, first))
        if first in indices or table.first_is_quoted or is_named_so:
            found.insert(0, first)
        found += [each for each in others if GENE_WORD.fullmatch(each.word) and ID_NAME.fullmatch(each.word)]

    def badness(column: Column) -> tuple[bool, bool]:
        return bool(ANNOTATION.fullmatch(column.word)), column in indices and column.counts_rows

    return min(found, key=badness, default=None)


def _holds_ids(column: Column) -> bool:
    """By its name, or by beginning or ending with the label of a summary."""
    is_a_quantity = " " in column.word and re.search("[.,]", "".join(column.cells))  # as a refractive index is
    ends = (column.cells[0], column.cells[-1])
    return bool(ID_NAME.fullmatch(column.word) and not is_a_quantity) or any(map(is_summary_name, ends))


def _indices(table: Table, role: str) -> set[Column]:
    """The first columns, as far as a program added them in writing, perhaps again each time.

    With no header a first column that counts the rows may be a trend, so for A and Y the pair decides.
    """
    indices: set[Column] = set()
    for column in table.columns[:-1] if table.has_header else table.columns[: role not in (*_PREDICTORS, "Y")]:
        is_numbering = _NUMBERING.fullmatch(column.name) and len(column.head) > 2 and column.counts_rows
        is_numbering = is_numbering and not (indices and role in _PREDICTORS and column.name not in ("X", "index"))
        if len(table.columns) > 1 and (is_numbering or (table.has_header and _UNNAMED.fullmatch(column.name))):
            indices.add(column)
        elif not column.counts_rows:
            break
    return indices


def _is_an_axis(table: Table, column: Column) -> bool:
    """Its name and its values must both say so.

    A name says nothing if others are numbered like it, or if all begin like it, as Time A and Time B do.
    """
    if SAMPLING_NAME.fullmatch(column.word) and len(column.head) >= FEWEST_ROWS and run_evenly(column.head):
        return not table.has_siblings(column)
    if not AXIS_NAME.fullmatch(column.word) or table.has_siblings(column) or not are_in_order(column.head):
        return False
    first_word = column.word.split()[0]
    numeric = filter(attrgetter("is_numeric"), table.columns)
    return any(table.has_siblings(each) or not each.word.startswith(first_word) for each in numeric)
