"""In a table of genes: which columns are samples, and which annotate them or are derived from them.

Names give a first answer, which `likeness` checks against the values.
"""

import re
from collections.abc import Sequence

from .columns import Column, Table, titles
from .likeness import ask_for_columns, checked_by_values
from .names import CHROMOSOME, GENE_WORD, ID_NAME
from .numbers import NUMBER, TEXT, is_a_measure, kinds_of
from .series import could_be_ids, share_of_fractions

ANNOTATION = re.compile(
    r"((gene|transcript|tx|feature|exon(ic)?|eff(ective)?|merged|union|cds|chrom|percent(age)?) ?)*"
    rf"(len(gth)?|width|size|start|end|stop|strand|{CHROMOSOME.pattern}|contig|position|gc)"
    r"( ?(bp|kb|position|pos|name|content|percent))?|tax ?id|o?mim|hgnc|copies"
)
_NORMALISED = re.compile(r"(.* )?([fr]pkm|[tc]pm)( .*)?|(row ?)?(total|sum|mean|average|median)( counts?| reads)?")
# These may as well name a sample, as CoV does. But a statistic is not all whole numbers.
_STATISTIC = re.compile(
    r"base ?mean( ?[ab])?|(log2? ?)?(fc|fold ?change|cpm)|log2? ?(fc|fold ?change) .*|lfc ?se|stat|cov(erage)?"
    r"|(adj )?[pq] ?(val|value|adj)|fdr"
)
_GENE_ID = re.compile(r"ENS[A-Z]*[GT]\d+.*|[NX][MR]_\d+.*|FBgn\d+|WBGene\d+|AT[1-5CM]G\d{5}.*|Y[A-P][LR]\d{3}[CW].*")
_COUNT_NAME = re.compile(r"(\w+ )?counts?|num ?reads")
_CHECKED_IDS = 200


def are_gene_ids(names: Sequence[str]) -> bool:
    checked = names[:_CHECKED_IDS]
    return 2 * sum(bool(_GENE_ID.fullmatch(name)) for name in checked) > len(checked)


def is_of_genes(table: Table, label: Column | None, data: list[Column]) -> bool:
    """Only in a table of genes is a column called Length or Start an annotation."""
    of_genes = {column for column in table.columns if GENE_WORD.fullmatch(column.word)}
    return bool(of_genes - set(data) or any(map(_names_no_sample, of_genes)) or (label and are_gene_ids(label.cells)))


def samples_among(
    table: Table, label: Column | None, data: list[Column], one_sample: bool, are_counts: bool
) -> list[Column]:
    """`one_sample` is for a file of an archive that has one for each sample. Only counts are checked by value."""
    data = [column for column in data if not _is_a_category(table, column)]
    named = {column for column in data if _names_no_sample(column) and not _is_one_of_several(table, column)}
    if any(CHROMOSOME.fullmatch(column.word) for column in table.columns):
        named |= {column for column in data if column.word == "pos"}  # which is otherwise a positive control
    samples = [column for column in data if column not in named]
    if not samples:
        raise ValueError(
            f"{table.name} has no column of counts, only: {titles(table.columns)}; "
            "--columns names data that is not counts"
        )
    if one_sample:
        samples = [column for column in samples if _COUNT_NAME.fullmatch(column.word)] or samples
        if len(samples) > 1:
            ask_for_columns(table, f"which of {titles(samples)} is the sample's count")
    if are_counts and label is None and could_be_ids(samples[0].cells):
        ask_for_columns(table, f"whether {samples[0].title} holds ids or counts")
    samples = checked_by_values(table, samples, list(named), are_counts)
    if are_counts and not all(column.is_numeric for column in table.columns[samples[0].number : samples[-1].number]):
        ask_for_columns(table, f"which of {titles(samples)} are counts, since text columns lie between them")
    return samples


def _names_no_sample(column: Column) -> bool:
    is_a_statistic = _STATISTIC.fullmatch(column.word) and share_of_fractions(column.cells) > 0
    return bool(is_a_statistic) or any(pattern.fullmatch(column.word) for pattern in (ID_NAME, ANNOTATION, _NORMALISED))


def _is_one_of_several(table: Table, column: Column) -> bool:
    """As Level 1 and Level 2 are. Normalised copies of samples are numbered too."""
    return table.has_siblings(column) and not _NORMALISED.fullmatch(column.word)


def _is_a_category(table: Table, column: Column) -> bool:
    """Truth values and percentages, a few codes among which some are words, or ids that most rows lack."""
    cells = column.cells
    if 2 * kinds_of(cells).count(NUMBER) < len(cells) and not table.has_siblings(column):
        return True
    if cells[0].isdigit() and table.has_siblings(column):
        return False
    has_words = kinds_of(cells).count(TEXT) > 1 and "0" not in cells
    return not all(map(is_a_measure, cells)) or (has_words and 2 * len(set(cells)) <= len(cells))
