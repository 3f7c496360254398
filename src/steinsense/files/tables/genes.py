"""In a table of genes: which columns are samples, and which annotate them or are derived from them."""

import re
from collections.abc import Sequence
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from steinsense.files.labelled import Question

from .columns import ID_NAME, LIKELY_SUMMARIES, Table, numbers_in, pattern_of, plain
from .numbers import TEXT, is_a_measure, kinds_of
from .summaries import agree

# Names that occur in no table but one of genes.
GENE_WORD = re.compile(
    r"(.* )?(genes?(id|name|symbol)?|entrez\w*|ensembl\w*|transcripts?(id)?|refseq|orf|[fr]pkm|chrom(osome)?|chr"
    r"|seqnames?|eff(ective)? ?length|id ref|(target|tracking) id|num ?reads)( .*)?"
)
ANNOTATION = re.compile(
    r"((gene|transcript|tx|feature|exon(ic)?|eff(ective)?|merged|union|cds|chrom|percent(age)?) ?)*"
    r"(length|len|width|size|start|end|stop|strand|chr|chrom(osome)?|seqnames?|position|gc)"
    r"( ?(bp|kb|position|pos|name|content|percent))?|tax ?id|mim|hgnc|copies"
)
_DERIVED = re.compile(
    r"(.* )?([fr]pkm|[tc]pm)( .*)?|base ?mean.*|(log2? ?)?(fc|fold ?change|cpm).*|lfc ?se|stat|cov(erage)?"
    r"|(adj )?[pq] ?(val|value|adj)|fdr|(row ?)?(total|sum|mean|average|median)( counts?| reads)?"
)
_GENE_ID = re.compile(r"ENS[A-Z]*[GT]\d+.*|[NX][MR]_\d+.*|FBgn\d+|WBGene\d+|AT[1-5CM]G\d{5}.*|Y[A-P][LR]\d{3}[CW].*")
_COUNT_NAME = re.compile(r"(raw |read |expected |est )?counts?|num ?reads")
_CHECKED_IDS = 200
_FEWEST_ROWS = 8  # from which values can overrule a name
_MOST_COMPARED = 400  # columns, beyond which they are surely samples
_SAME_SIZE = 2.5  # the ratio of two columns' means within which they look alike
_OTHER_SIZE = 4  # and beyond which they do not
_FOLLOWS = 0.7  # the correlation of logarithms that two samples of real counts have at least
_UNRELATED = 0.3  # how much less a length is correlated with them


def are_gene_ids(names: Sequence[str]) -> bool:
    checked = names[:_CHECKED_IDS]
    return 2 * sum(bool(_GENE_ID.fullmatch(name)) for name in checked) > len(checked)


def is_of_genes(table: Table, label: int | None, data: list[int]) -> bool:
    """Only in a table of genes is a column called Length or Start an annotation."""
    names = [plain(name) for name in table.header or []]
    taken = set(data)
    telling = [name for at, name in enumerate(names) if at not in taken or _names_no_sample(name)]
    if any(map(GENE_WORD.fullmatch, telling)) or (label is not None and are_gene_ids(table.columns[label])):
        return True
    lengths = [at for at in data if names and names[at] in ("length", "start", "end")]
    has_samples = label is not None and len(data) > len(lengths) + 1 and not {"width", "height", "weight"} & set(names)
    if lengths and has_samples and all(cell.isdigit() for at in data for cell in table.columns[at]):
        raise Question(
            f"{table.name}: can't tell whether {table.names(lengths)} annotates genes or is data; "
            "say which with --genes or --no-genes"
        )
    return False


def samples_among(table: Table, label: int | None, data: list[int], one_sample: bool) -> list[int]:
    """`one_sample` is for a file of an archive that has one for each sample."""
    names = [plain(table.column_name(at)) for at in range(len(table.columns))]
    has_chromosomes = {"chr", "chrom", "chromosome"} & set(names)  # or else "pos" is a positive control
    data = [at for at in data if not _is_a_category(table, at)]
    named = [at for at in data if _names_no_sample(names[at]) or (has_chromosomes and names[at] == "pos")]
    samples = [at for at in data if at not in named]
    if one_sample and len(samples) > 1:
        samples = [at for at in samples if _COUNT_NAME.fullmatch(names[at])] or samples
    if not samples:
        raise ValueError(
            f"{table.name} has no column of counts, only: {table.names()}; --columns names data that is not counts"
        )

    values = _comparable_values(table, data, samples)
    if values:
        samples = _without_derived(table, samples, values)
    first = table.columns[samples[0]]
    if one_sample and len(samples) > 1:
        _ask(table, f"which of {table.names(samples)} is the sample's count")
    if label is None and len(set(first)) == len(first) and all(map(str.isdigit, first)):
        _ask(table, f"whether {table.column_name(samples[0])} holds ids or counts")
    if not all(table.numeric[samples[0] : samples[-1]]):
        _ask(table, f"which of {table.names(samples)} are counts, since text columns lie between them")
    if values:
        _check_names_against_values(table, samples, named, values)
    return samples


def _ask(table: Table, doubt: str) -> NoReturn:
    raise Question(f"{table.name}: can't tell {doubt}; name the count columns (--columns)")


def _comparable_values(table: Table, data: list[int], samples: list[int]) -> dict[int, NDArray]:
    """Each column's numbers, in the rows that are complete and no summary. It is empty if they can't overrule names."""
    if not (table.header and 1 < len(samples) <= _MOST_COMPARED):
        return {}
    numbers = np.array([numbers_in(table.columns[at]) for at in data])
    is_used = np.isfinite(numbers[np.isin(data, samples)]).all(axis=0)
    is_used[max(len(is_used) - LIKELY_SUMMARIES, _FEWEST_ROWS) :] = False
    if is_used.sum() < _FEWEST_ROWS:
        return {}
    return dict(zip(data, np.nan_to_num(numbers[:, is_used]), strict=True))


def _names_no_sample(name: str) -> bool:
    return any(pattern.fullmatch(name) for pattern in (ID_NAME, ANNOTATION, _DERIVED))


def _is_a_category(table: Table, at: int) -> bool:
    """Truth values and percentages, or a few codes among which some are words, as chromosomes are."""
    cells = table.columns[at]
    if cells[0].isdigit() and table.has_siblings(at):
        return False
    has_words = kinds_of(cells).count(TEXT) > 1 and "0" not in cells
    return not all(map(is_a_measure, cells)) or (has_words and 2 * len(set(cells)) <= len(cells))


def _without_derived(table: Table, samples: list[int], values: dict[int, NDArray]) -> list[int]:
    """Less the sum or the mean of the rest, and any copy of whole counts that has been scaled or transformed."""
    whole = [at for at in samples if _is_whole(values[at])]
    ranks = {_ranks(values[at]) for at in whole if len(np.unique(values[at])) >= _FEWEST_ROWS - 1}
    families = {pattern_of(table.column_name(at)) for at in whole}

    def is_a_copy(at: int) -> bool:
        return at not in whole and _ranks(values[at]) in ranks and pattern_of(table.column_name(at)) not in families

    samples = [at for at in samples if not is_a_copy(at)]
    for edge in (-1, -1, 0, 0):  # there may be both a sum and a mean
        rest = [at for at in samples if at != samples[edge]]
        for terms in (rest, rest[:-1], rest[1:]):
            if len(terms) > 1 and not table.has_siblings(samples[edge]):
                total = np.sum([values[at] for at in terms], axis=0)
                if any(agree(values[samples[edge]], each, total.std()) for each in (total, total / len(terms))):
                    samples = rest
                    break
    return samples


def _check_names_against_values(table: Table, samples: list[int], named: list[int], values: dict[int, NDArray]) -> None:
    """Ask about a column whose values contradict what its name suggests."""
    whole = [at for at in samples if _is_whole(values[at])]
    families = {pattern_of(table.column_name(at)) for at in whole}
    fractional = [at for at in samples if np.mean(values[at] % 1 != 0) > 0.5]
    strangers = [at for at in fractional if pattern_of(table.column_name(at)) not in families]
    if len(whole) > 1 and strangers:
        _ask(table, f"whether {table.names(strangers)} are samples, since the others are whole numbers")

    for at in dict.fromkeys([samples[0], samples[-1]]):
        others = [values[each] for each in samples if each != at]
        if len(others) > 1 and not table.has_siblings(at) and _is_unlike(values[at], others):
            _ask(table, f"whether {table.column_name(at)} is a sample, since its values do not follow the others'")

    annotations = [at for at in named if ANNOTATION.fullmatch(plain(table.column_name(at)))]
    if len(annotations) == 1 and "len" not in plain(table.column_name(at := annotations[0])):
        sizes = values[at].mean() / np.array([values[each].mean() or np.inf for each in samples])
        if _is_whole(values[at]) and ((sizes > 1 / _SAME_SIZE) & (sizes < _SAME_SIZE)).all():
            _ask(table, f"whether {table.column_name(at)} is an annotation, since its values are like the samples'")


def _is_unlike(column: NDArray, samples: list[NDArray]) -> bool:
    """As a length, a position or an id is: never zero, and of another size or unrelated to the counts."""
    if column.min() <= 0 or not all(each.std() for each in samples):
        return False
    if not column.std():
        return True
    correlations = np.nan_to_num(np.corrcoef(np.log1p(np.abs([column, *samples]))))
    own = np.median(correlations[0, 1:])
    theirs = np.median(correlations[1, 2:])
    sizes = column.mean() / np.array([np.abs(each).mean() for each in samples])
    has_other_size = (sizes > _OTHER_SIZE).all() or (sizes < 1 / _OTHER_SIZE).all()
    return bool(own < _FOLLOWS and (has_other_size or (theirs > _FOLLOWS and own < theirs - _UNRELATED)))


def _is_whole(values: NDArray) -> bool:
    return bool(np.all(values % 1 == 0))


def _ranks(values: NDArray) -> bytes:
    return np.unique(values, return_inverse=True)[1].tobytes()
