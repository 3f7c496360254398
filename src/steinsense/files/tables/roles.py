"""Which of a table's columns are data, and which label or annotate them."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from itertools import count, takewhile
from typing import NamedTuple

from steinsense.files.labelled import Question, ReadOptions
from steinsense.files.parts import column_range

from .columns import AXIS_NAME, ID_NAME, Table, are_in_order, plain, run_evenly
from .numbers import is_a_measure

log = logging.getLogger(__name__)

_ANNOTATION = re.compile(
    r"((gene|transcript|tx|feature|exon|exonic|effective|eff|merged|union|cds|chrom) ?)*"
    r"(length|len|width|size|start|end|stop|strand|chr|chrom|chromosome|seqnames?|position|gc|gc content)"
    r"( ?(bp|kb|position|pos|name))?|(percentage |percent )?(gene )?gc( content| percent)?|tax ?id|mim|hgnc|copies"
)
_DERIVED = re.compile(
    r"(.* )?(fpkm|rpkm|tpm|cpm)( .*)?|base ?mean.*|log2? ?(fc|fold ?change|cpm).*|fold ?change|lfc ?se|stat|cov(erage)?"
    r"|(adj )?p ?(val|value|adj)|q ?value|fdr|(row ?)?(total|sum|mean|average|median)( counts?| reads)?"
)
# Names and ids that occur in no table but one of genes.
_GENE_WORD = re.compile(
    r"(.* )?(genes?(id|name|symbol)?|entrez\w*|ensembl\w*|transcripts?(id)?|refseq|orf|fpkm|rpkm|chrom(osome)?|chr"
    r"|seqnames?|eff(ective)? ?length|id ref|target id|num ?reads)( .*)?"
)
_GENE_ID = re.compile(r"ENS[A-Z]*[GT]\d+.*|[NX][MR]_\d+.*|FBgn\d+|WBGene\d+|AT[1-5CM]G\d{5}.*|Y[A-P][LR]\d{3}[CW].*")
_UNNAMED = re.compile(r"|Unnamed: \d+(\.\d+)?|\.\.\.\d+|__index_level_\d+__|level_\d")  # by pandas, R and readr
_NUMBERING = re.compile(r"x( \d)?|no|nr|n|index|rows?|row ?names?")  # names for row numbers, if they count the rows
_COUNT_NAME = re.compile(r"(raw |read |expected |est )?counts?|num ?reads")
_SAMPLING = re.compile(
    r"(x|t|s|sec|seconds?|ms|nm|hz|sample|point|channel)( (value|axis|no|number|\w{1,2}))?"
)  # if it is even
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
    indices = _indices(table)
    data = [at for at, numeric in enumerate(table.numeric) if numeric and at != label and at not in indices]
    data = data or [at for at in range(len(table.columns)) if table.numeric[at] and len(table.columns) == 1]
    genes = _is_of_genes(table, label, data) if options.genes is None else options.genes
    if genes:
        data = _counts_among(table, label, data, one_sample)
    if not data:
        kind = "counts" if genes else "numbers"
        remedy = "; --columns names data that is not counts" * genes
        raise ValueError(f"{table.name} has no column of {kind}, only: {table.names()}{remedy}")
    if _are_gene_ids([table.column_name(at) for at in data]) and len(data) > 2:
        log.warning("%s: the genes seem to be in the columns, and rows are what is sparse; transpose it", table.name)
    return Roles(label, data)


def _as_named(table: Table, options: ReadOptions, wanted: Sequence[str]) -> Roles:
    first, *rest = data = _named(table, wanted)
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
    named = [plain(name) for name in table.header] if table.header else [""] * len(table.columns)
    # A column of text that is mostly empty is a note in the margin.
    found = [
        at for at, cells in enumerate(table.columns) if not table.numeric[at] and 2 * sum(map(bool, cells)) > len(cells)
    ]
    indices = _indices(table)
    is_free = options.row_labels is None and len(table.columns) > 1
    if is_free and table.header:
        is_id = ID_NAME.fullmatch(named[0]) and (
            " " not in named[0] or not any("." in cell or "," in cell for cell in table.columns[0])
        )
        ids = [at for at, name in enumerate(named) if ID_NAME.fullmatch(name) and _GENE_WORD.fullmatch(name)]
        found = list(dict.fromkeys([0] * bool(0 in indices or is_id or table.first_is_quoted) + found + ids))
    if (
        is_free
        and table.numeric[0]
        and 0 not in found
        and any(table.numeric[1:])
        and _is_an_axis(table, named[0], is_settled or bool(found))
    ):
        return 0
    rank = {at: (bool(_ANNOTATION.fullmatch(named[at])), at in indices and table.counts_rows(at)) for at in found}
    return min(found, key=rank.__getitem__, default=None)


def _indices(table: Table) -> set[int]:
    """The first columns, as far as a program added them in writing, perhaps again each time."""

    def is_index(at: int, name: str) -> bool:
        is_numbering = (
            name != "x" and _NUMBERING.fullmatch(plain(name)) and table.unbroken > 2 and table.counts_rows(at)
        )
        return bool(_UNNAMED.fullmatch(name) or is_numbering)

    first = takewhile(lambda pair: is_index(*pair) or table.counts_rows(pair[0]), zip(count(), table.header or []))
    return {at for at, name in first if is_index(at, name)}


def _is_an_axis(table: Table, name: str, is_settled: bool) -> bool:
    """Whether the first column places the rows, by its name and by its steps. If only one says so, it is a Question."""
    first, second = (column[: table.unbroken] for column in table.columns[:2])
    is_even = len(first) >= _EVEN_ROWS and run_evenly(first) and not run_evenly(second)
    if (AXIS_NAME.fullmatch(name) and are_in_order(first)) or (is_even and _SAMPLING.fullmatch(name)):
        return True
    if not is_settled and (is_even or AXIS_NAME.fullmatch(name) or (not table.header and _may_be_an_index(table))):
        raise Question(
            f"{table.name}: can't tell whether the first column labels the rows or is data; say which with "
            "--row-labels or --no-row-labels (or name the data's columns)"
        )
    return False


def _may_be_an_index(table: Table) -> bool:
    first, *others = table.columns
    if len(first) < 2 or not all(map(str.isdigit, first)) or len(set(first)) < len(first):
        return False
    stands_out = all("." in cell or "," in cell for column in others for cell in column)
    return (table.counts_rows(0) and (table.unbroken > 2 or stands_out)) or (stands_out and len(first) > 3)


def _is_of_genes(table: Table, label: int | None, data: list[int]) -> bool:
    """Only in a table of genes is a column called Length or Start an annotation."""
    names = [plain(name) for name in table.header or []]
    taken = set(data)
    telling = [name for at, name in enumerate(names) if at not in taken or _is_not_a_count(name)]
    if any(map(_GENE_WORD.fullmatch, telling)) or (label is not None and _are_gene_ids(table.columns[label])):
        return True
    lengths = [at for at in data if names and names[at] in ("length", "start", "end")]
    others = [at for at in data if at not in lengths]
    are_counts = bool(lengths) and len(others) > 1 and all(cell.isdigit() for at in data for cell in table.columns[at])
    if label is not None and lengths and are_counts and not {"width", "height", "weight"} & set(names):
        raise Question(
            f"{table.name}: can't tell whether {table.names(lengths)} annotates genes or is data; "
            "say which with --genes or --no-genes"
        )
    return False


def _are_gene_ids(names: Sequence[str]) -> bool:
    return 2 * sum(bool(_GENE_ID.fullmatch(name)) for name in names[:200]) > len(names[:200])


def _is_not_a_count(name: str) -> bool:
    return any(pattern.fullmatch(name) for pattern in (ID_NAME, _ANNOTATION, _DERIVED))


def _counts_among(table: Table, label: int | None, data: list[int], one_sample: bool) -> list[int]:
    names = [plain(table.column_name(at)) for at in range(len(table.columns))]
    places = {"pos"} if {"chr", "chrom", "chromosome"} & set(names) else set()  # or else it is a positive control
    data = [
        at
        for at in data
        if not (_is_not_a_count(names[at]) or names[at] in places) and is_a_measure(table.columns[at][0])
    ]
    if one_sample and len(data) > 1:
        data = [at for at in data if _COUNT_NAME.fullmatch(plain(table.column_name(at)))] or data
    if not data:
        return data
    first = table.columns[data[0]]
    if one_sample and len(data) > 1:
        doubt = f"which of {table.names(data)} is the sample's count"
    elif label is None and len(set(first)) == len(first) and all(map(str.isdigit, first)):
        doubt = f"whether {table.column_name(data[0])} holds ids or counts"
    elif not all(table.numeric[data[0] : data[-1]]):
        doubt = f"which of {table.names(data)} are counts, since text columns lie between them"
    else:
        return data
    raise Question(f"{table.name}: can't tell {doubt}; name the count columns (--columns)")


def _named(table: Table, wanted: Sequence[str]) -> list[int]:
    """By their names, or else by their places in the file, as in B, B:D or 2:4."""
    have = [table.column_name(index) for index in range(len(table.columns))]
    repeats = Counter(have)
    found = list[int]()
    by_name = {name: index for index, name in enumerate(have) if repeats[name] == 1}
    for name in wanted:
        places = column_range(name) or range(0)
        these = [by_name[name]] if name in by_name else [at for at, place in enumerate(table.places) if place in places]
        if not these:
            raise ValueError(f"{table.name} does not have exactly one column {name!r}; it has: {table.names()}")
        found += these
    return found
