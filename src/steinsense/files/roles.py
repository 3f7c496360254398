"""Which of a table's columns are data, and which label or annotate them."""

import logging
import re

import numpy as np
from numpy.typing import NDArray

from .table import ID_NAME, Table, plain

log = logging.getLogger(__name__)

_ANNOTATION = re.compile(
    r"((gene|transcript|tx|feature|exon|exonic|effective|eff|merged|union|cds) ?)*"
    r"(length|len|width|size|start|end|stop|strand|chr|chrom|chromosome|seqnames?|position|pos|gc|gc content)"
    r"( ?(bp|kb|position|pos|name))?|(percentage |percent )?(gene )?gc( content| percent)?|tax ?id|mim|hgnc|copies"
)
_DERIVED = re.compile(
    r"(.* )?(fpkm|rpkm|tpm|cpm)( .*)?|base ?mean.*|log2? ?(fc|fold ?change|cpm).*|fold ?change|lfc ?se|stat"
    r"|(adj )?p ?(val|value|adj)|q ?value|fdr|(row ?)?(total|sum|mean|average|median)( counts?| reads)?"
)
# What htseq-count, STAR and spreadsheets add below or above the genes.
_SUMMARY = re.compile(
    r"__\w+|N_(unmapped|multimapping|noFeature|ambiguous)|no_feature|ambiguous|too_low_aQual|not_aligned"
    r"|alignment_not_unique|Unassigned_\w+|(?i:(grand )?total( counts?| reads)?|sum)"
)


def label_column(table: Table) -> int | None:
    """The first column if it is text, unnamed or named like an id; else the first one of text."""
    if table.header and len(table.columns) > 1 and (not table.header[0] or ID_NAME.fullmatch(plain(table.header[0]))):
        return 0
    return next((index for index, numeric in enumerate(table.numeric) if not numeric), None)


def data_columns(table: Table, genes: bool) -> list[int]:
    """The numeric columns, less the labels and, in a table of genes, less annotation and derived values."""
    label = label_column(table)
    kept, left_out = [], []
    for index, numeric in enumerate(table.numeric):
        name = plain(table.column_name(index))
        known = genes and any(pattern.fullmatch(name) for pattern in (ID_NAME, _ANNOTATION, _DERIVED))
        if numeric and index != label and not known:
            kept.append(index)
        elif index != label:
            left_out.append(table.column_name(index))
    if not kept:
        raise ValueError(f"{table.name} has no column of {'counts' if genes else 'numbers'}, only: {names(table)}")
    if left_out:
        log.warning("%s: left out the column(s) %s, which are not data", table.name, ", ".join(left_out))
    return kept


def named_columns(table: Table, wanted: list[str]) -> list[int]:
    have = [table.column_name(index) for index in range(len(table.columns))]
    if missing := [name for name in wanted if have.count(name) != 1]:
        raise ValueError(f"{table.name} does not have exactly one column {missing[0]!r}; it has: {names(table)}")
    return [have.index(name) for name in wanted]


def data_rows(table: Table, labels: list[str]) -> NDArray:
    """A mask of the rows that are not summaries."""
    kept = np.array([not _SUMMARY.fullmatch(label) for label in labels])
    if not kept.all():
        dropped = [label for label, keep in zip(labels, kept, strict=True) if not keep]
        log.warning("%s: left out the summary row(s) %s", table.name, ", ".join(dropped[:10]))
    return kept


def names(table: Table, indices: list[int] | None = None) -> str:
    return ", ".join(table.column_name(index) for index in indices or range(len(table.columns)))
