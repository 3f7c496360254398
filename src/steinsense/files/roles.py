"""Which of a table's columns are data, and which label or annotate them."""

import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

from .columns import ID_NAME, Table, plain
from .labelled import Options

log = logging.getLogger(__name__)

_ANNOTATION = re.compile(
    r"((gene|transcript|tx|feature|exon|exonic|effective|eff|merged|union|cds|chrom) ?)*"
    r"(length|len|width|size|start|end|stop|strand|chr|chrom|chromosome|seqnames?|position|pos|gc|gc content)"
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
# What htseq-count, STAR and spreadsheets add below or above the genes.
SUMMARY = re.compile(
    r"__\w+|N_(unmapped|multimapping|noFeature|ambiguous)|no_feature|ambiguous|too_low_aQual|not_aligned"
    r"|alignment_not_unique|Unassigned_\w+|(?i:(grand )?total( counts?| reads)?|sum)"
)


class Roles(NamedTuple):
    label: int | None
    data: list[int]


def roles_of(table: Table, options: Options, one_sample: bool = False) -> Roles:
    """`one_sample` is for a file of an archive that has one for each sample."""
    if options.columns:
        data = _named(table, options.columns)
        label = _label(table, options, is_settled=True)
        return Roles(0 if label is None and 0 not in data else None if label in data else label, data)
    label = _label(table, options, is_settled=one_sample)
    if label is None and one_sample and len(table.columns) > 1:
        label = 0
    data = [at for at, numeric in enumerate(table.numeric) if numeric and at != label and not _is_index(table, at)]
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


def _label(table: Table, options: Options, is_settled: bool) -> int | None:
    """The first column that is text, unnamed or named like an id. Row numbers and chromosomes are the last resort."""
    if options.row_labels or (table.first_is_quoted and options.row_labels is None and not table.header):
        return 0
    named = [plain(name) for name in table.header] if table.header else [""] * len(table.columns)
    found = [at for at, numeric in enumerate(table.numeric) if not numeric]
    if options.row_labels is None and table.header and len(table.columns) > 1:
        is_first = _is_index(table, 0) or ID_NAME.fullmatch(named[0])
        ids = [at for at, name in enumerate(named) if ID_NAME.fullmatch(name) and _GENE_WORD.fullmatch(name)]
        found = list(dict.fromkeys([0] * bool(is_first) + found + ids))
    if found:
        return min(
            found,
            key=lambda at: (bool(_ANNOTATION.fullmatch(named[at])), _is_index(table, at) and table.counts_rows(at)),
        )
    if not (table.header or is_settled or options.row_labels is False) and _may_be_an_index(table):
        raise ValueError(
            f"{table.name}: can't tell whether the first column numbers the rows or is data; say which with "
            "--row-labels or --no-row-labels (or name the data's columns)"
        )
    return None


def _is_index(table: Table, at: int) -> bool:
    """One that a program added in writing, perhaps again each time."""
    if not table.header or not all(
        _UNNAMED.fullmatch(name) or table.counts_rows(i) for i, name in enumerate(table.header[:at])
    ):
        return False
    name = table.header[at]
    return bool(
        _UNNAMED.fullmatch(name)
        or (name != "x" and _NUMBERING.fullmatch(plain(name)) and table.unbroken > 2 and table.counts_rows(at))
    )


def _may_be_an_index(table: Table) -> bool:
    first, *others = table.columns
    if not others or len(first) < 2 or not all(map(str.isdigit, first)) or len(set(first)) < len(first):
        return False
    stands_out = all("." in cell or "," in cell for column in others for cell in column)
    return (table.counts_rows(0) and (table.unbroken > 2 or stands_out)) or (stands_out and len(first) > 3)


def _is_of_genes(table: Table, label: int | None, data: list[int]) -> bool:
    """Only in a table of genes is a column called Length or Start an annotation."""
    names = [plain(name) for name in table.header or []]
    telling = [name for at, name in enumerate(names) if at not in data or _is_not_a_count(name)]
    if any(map(_GENE_WORD.fullmatch, telling)) or (label is not None and _are_gene_ids(table.columns[label])):
        return True
    lengths = [at for at in data if names and names[at] in ("length", "start", "end")]
    others = [at for at in data if at not in lengths]
    are_counts = len(others) > 1 and all(cell.isdigit() for at in data for cell in table.columns[at])
    if label is not None and lengths and are_counts and not {"width", "height", "weight"} & set(names):
        raise ValueError(
            f"{table.name}: can't tell whether {table.names(lengths)} annotates genes or is data; "
            "say which with --genes or --no-genes"
        )
    return False


def _are_gene_ids(names: Sequence[str]) -> bool:
    return 2 * sum(bool(_GENE_ID.fullmatch(name)) for name in names[:200]) > len(names[:200])


def _is_not_a_count(name: str) -> bool:
    return any(pattern.fullmatch(name) for pattern in (ID_NAME, _ANNOTATION, _DERIVED))


def _counts_among(table: Table, label: int | None, data: list[int], one_sample: bool) -> list[int]:
    data = [at for at in data if not _is_not_a_count(plain(table.column_name(at)))]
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
    raise ValueError(f"{table.name}: can't tell {doubt}; name the count columns (--columns)")


def _named(table: Table, wanted: Sequence[str]) -> list[int]:
    have = [table.column_name(index) for index in range(len(table.columns))]
    if missing := [name for name in wanted if have.count(name) != 1]:
        raise ValueError(f"{table.name} does not have exactly one column {missing[0]!r}; it has: {table.names()}")
    return [have.index(name) for name in wanted]
