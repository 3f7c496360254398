"""Which of a table's columns are data, and which label the rows, place them on an axis or annotate them."""

import logging
import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from operator import attrgetter

from steinsense.files.errors import Question
from steinsense.files.labelled import ReadOptions
from steinsense.files.parts import column_range

from .columns import FEWEST_ROWS, Column, Roles, Table, titles
from .genes import ANNOTATION, are_gene_ids, is_of_genes, samples_among
from .names import AXIS_NAME, GENE_WORD, ID_NAME, SAMPLING_NAME
from .series import are_distinct, are_in_order, could_be_ids, share_of_fractions
from .summaries import is_summary_name

log = logging.getLogger(__name__)

_UNNAMED = re.compile(r"|Unnamed: \d+(\.\d+)?|\.\.\.\d+|__index_level_\d+__|level_\d")  # by pandas, R and readr
_NUMBERING = re.compile(r"(?i:|no|nr|n|index|row(s|.?names?)?)\W*|X|[xX]\W\d")  # an index, if it counts the rows
_COORDINATE = re.compile(r"[xy]( \w+)?")


def roles_of(table: Table, options: ReadOptions, one_sample: bool = False) -> Roles:
    """`one_sample` is for a file of an archive that has one for each sample."""
    indices = _indices(table)
    label = _label(table, indices, options.row_labels)
    if options.columns:
        return _as_named(table, label, options.columns, options.row_labels)
    if one_sample:
        label = label or _label(table, indices, row_labels=True)
    not_data = {label, *indices}
    data = [column for column in table.columns if column.is_numeric and column not in not_data]
    if not data:
        raise ValueError(f"{table.name} has no column of numbers, only: {titles(table.columns)}")
    if is_of_genes(table, label, data) if options.genes is None else options.genes:
        data = samples_among(table, label, data, one_sample)
    elif options.row_labels is not False:
        data = _without_axes(table, label, data)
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


def _label(table: Table, indices: set[Column], row_labels: bool | None) -> Column | None:
    """The first column that is an axis, text or an id. Row numbers and chromosomes are the last resort."""
    first, *others = table.columns
    if not others:
        return None
    if row_labels:
        return first
    # A column of text that is mostly empty is a note in the margin.
    found = [each for each in table.columns if not each.is_numeric and 2 * each.cells.count("") < len(each.cells)]
    if row_labels is None:
        if first in indices or table.first_is_quoted or _holds_ids(first) or _is_an_axis(table, first):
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


def _indices(table: Table) -> set[Column]:
    """The first columns, as far as a program added them in writing, perhaps again each time."""
    indices = set()
    for column in table.columns[:-1] if table.has_header else []:
        if _UNNAMED.fullmatch(column.name) or (
            _NUMBERING.fullmatch(column.name) and len(column.head) > 2 and column.counts_rows
        ):
            indices.add(column)
        elif not column.counts_rows:
            break
    return indices


def _is_an_axis(table: Table, column: Column) -> bool:
    """Its name and its steps must both say so."""
    is_sampled = SAMPLING_NAME.fullmatch(column.word) and column in _even_columns(table.columns)
    return bool(is_sampled) or (_is_named_as_an_axis(table, column) and are_in_order(column.head))


def _is_named_as_an_axis(table: Table, column: Column) -> bool:
    """A name says nothing if others are numbered like it, or if all begin like it, as Time A and Time B do."""
    if not AXIS_NAME.fullmatch(column.word) or table.has_siblings(column):
        return False
    first_word = column.word.split()[0]
    numeric = filter(attrgetter("is_numeric"), table.columns)
    return any(table.has_siblings(each) or not each.word.startswith(first_word) for each in numeric)


def _even_columns(columns: list[Column]) -> list[Column]:
    """Those whose whole family steps evenly. None counts if all the numbers do, as in a made-up table."""
    families = defaultdict(list)
    for column in columns:
        families[column.family].append(column)
    even = [column for family in families.values() if all(each.is_even for each in family) for column in family]
    return even if len(even) < sum(column.is_numeric for column in columns) else []


def _without_axes(table: Table, label: Column | None, data: list[Column]) -> list[Column]:
    """A copy of the axis is left out. Any other column that may place the rows is a Question."""
    if label is None and len(data) > 1 and _may_label_the_rows(table, data[0], data[1:]):
        raise Question(
            f"{table.name}: can't tell whether the first column labels the rows or is data; say which with "
            "--row-labels or --no-row-labels (or name the data's columns)"
        )
    if label and label.name and len(label.head) >= FEWEST_ROWS:
        data = [column for column in data if column.cells != label.cells] or data
    if suspects := _even_columns(data) or _grid_among(data):
        raise Question(
            f"{table.name}: can't tell whether to read {titles(suspects)} as an axis or as data, since the steps are "
            "even; name the data's --columns, or give --no-row-labels to keep every column of numbers"
        )
    return data


def _may_label_the_rows(table: Table, first: Column, others: list[Column]) -> bool:
    """Whether the first column is like an axis by its name alone or by its steps alone, or like an index."""
    is_alone_even = first.is_even and not all(column.is_even for column in others)
    # Where no header names it, an index counts the rows, or is whole beside fractions. Each sign makes up for rows.
    stands_out = could_be_ids(first.cells) and all(share_of_fractions(column.cells) == 1 for column in others)
    signs = 2 * first.counts_rows + stands_out
    is_an_index = not table.has_header and signs >= max(FEWEST_ROWS - len(first.head), 1)
    return is_alone_even or is_an_index or _is_named_as_an_axis(table, first)


def _grid_among(data: list[Column]) -> list[Column]:
    """The coordinates of a map: x and y, each pair of which comes once, and which fill most of a rectangle."""
    pair = [column for column in data if _COORDINATE.fullmatch(column.word)]
    points = list(zip(*(column.head for column in pair), strict=True))
    rectangle = math.prod(len(set(column.head)) for column in pair)
    is_a_grid = len(pair) == 2 and are_distinct(points) and len(points) > max(rectangle // 2, FEWEST_ROWS - 1)
    return pair if is_a_grid else []
