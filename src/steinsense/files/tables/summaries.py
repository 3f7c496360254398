"""Rows that sum up a table, and are no part of it: a total, a mean or a deviation of the others, whatever its label."""

import logging
import re

import numpy as np
from numpy.typing import NDArray

from steinsense.files.labelled import Question

from .columns import Body
from .names import pattern_of

log = logging.getLogger(__name__)

# What htseq-count, STAR and featureCounts add below or above the genes. R puts an X before an underscore.
_UNASSIGNED = r"X?__\w+|N_(unmapped|multimapping|noFeature|ambiguous)|no_feature|ambiguous|too_low_aQual|not_aligned"
_UNASSIGNED += r"|alignment_not_unique|Unassigned_\w+"
_TOTAL = r"(?i:(grand |sub)?totals?( counts?| reads)?|sums?):?"
_SUMMARY = re.compile(f"{_UNASSIGNED}|{_TOTAL}")
_IS_TOTAL = re.compile(_TOTAL)
_SUMMARY_LINE = re.compile(f"\n(?:{_SUMMARY.pattern})\n")
_HINT = re.compile(r"(?i:|all|overall|mean|average):?")  # labels under which any agreement is taken to be no accident
_RELATIVE_ERRORS = np.array([1e-6, 1e-3])  # of a sum: if its terms are written in full, and if they are rounded
_DIGITS = np.arange(8)  # after the decimal mark
_BY_CHANCE = 1e-3  # the probability of an agreement, under which it is taken to be no accident
_FEWEST_TERMS = 3  # one or two rows add up to another by chance
_MOST_SUMMARIES = 8  # rows at the end
_MOST_REMARKS = 4  # of those, if some are no known statistic
_SAMPLED_ROWS = 1000
_COMPARED_COLUMNS = 6  # which spares a copy of a large table


def is_summary_name(label: str) -> bool:
    return _SUMMARY.fullmatch(label) is not None


def without_summaries(name: str, body: Body) -> Body:
    labels = body.labels
    compared = body.values[:, :_COMPARED_COLUMNS].real
    with np.errstate(all="ignore"):  # a sum that overflows agrees with nothing
        dropped = _named_summaries(name, compared, labels)
        rows = np.delete(np.arange(len(compared)), dropped)
        if not len(rows):
            raise ValueError(f"{name} has only summary rows")
        left = compared[rows] if dropped else compared  # which spares a copy
        dropped += _summaries_by_value(name, left, rows, labels)
    if not dropped:
        return body
    kept = np.delete(np.array(labels, object), dropped).tolist()
    gone = [labels[at] or "the unlabelled total" for at in dropped]
    return Body(np.delete(body.values, dropped, axis=0), kept, body.summaries + gone)


def _named_summaries(name: str, values: NDArray, labels: list[str]) -> list[int]:
    """A row that is called a total must be as large as one, or be the sum of the rows since the last one."""
    if not _SUMMARY_LINE.search("\n".join(["", *labels, ""])):  # far quicker than a match for each label
        return []
    named = [at for at, label in enumerate(labels) if is_summary_name(label)]
    others = np.delete(values, named, axis=0)
    summaries = []
    for previous, at in zip([-1, *named], named, strict=False):
        row = values[at]
        is_largest = row.any() and (row >= others.max(axis=0, initial=-np.inf)).all()
        is_a_sum = agrees(row, [others.sum(axis=0), values[previous + 1 : at].sum(axis=0)])
        if is_largest or is_a_sum or not _IS_TOTAL.fullmatch(labels[at]):
            summaries.append(at)
        else:
            log.warning("%s: kept the row %r, whose numbers are not the other rows' total", name, labels[at])
    return summaries


def _summaries_by_value(name: str, values: NDArray, rows: NDArray, labels: list[str]) -> list[int]:
    """Among those rows. Only labels that are unlike the other rows' make it safe to leave them out."""
    is_hinted = bool(labels and _HINT.fullmatch(labels[-1]))
    found = rows[_summary_places(name, values, is_hinted, may_ask=bool(labels))].tolist()
    if found and (not labels or pattern_of(labels[found[0]]) == pattern_of(labels[rows[len(rows) // 2]])):
        which = "first" if found[0] == rows[0] else "last"
        log.warning(
            "%s: its %s row is the sum or mean of the others. If it is a total, leave it out with --lines", name, which
        )
        return []
    return found


def _summary_places(name: str, values: NDArray, is_hinted: bool, may_ask: bool) -> list[int]:
    """The first row if it is the total. Or the last ones, if they are statistics and one is the total or the mean."""
    n = len(values)
    # On a long table of few columns, einsum adds up several times as fast as sum does.
    squared_norms = np.einsum("ij,ij->i", values, values)
    if n <= _FEWEST_TERMS or np.count_nonzero(squared_norms) < _FEWEST_TERMS:
        return []
    total = np.einsum("ij->j", values)
    spread = values[:: 1 + n // _SAMPLED_ROWS].std(axis=0)
    # A row seldom comes near a sum that is far larger than the rows, so the sum's own size counts as their spread.
    if agrees(values[0], [total - values[0]], np.maximum(spread, np.abs(values[0]))):
        return [0]
    spread = np.inf if is_hinted else spread
    for count in reversed(range(max(n - _MOST_SUMMARIES, _FEWEST_TERMS), n)):
        sums = total - values[count:].sum(axis=0)
        spreads = np.maximum(spread, [np.abs(sums), np.zeros_like(sums)])
        is_central = [agrees(row, [sums, sums / count], spreads) for row in values[count:]]
        if any(is_central) and _are_statistics(values[count:], values[:count]):
            return list(range(count, n))
        if is_central[0] and may_ask and n - count <= _MOST_REMARKS:
            raise Question(
                f"{name}: can't tell where the data end: {n - count} rows from the end is the sum or the mean of those "
                "above it; name the table's --lines"
            )
    return []


def _are_statistics(rows: NDArray, terms: NDArray) -> bool:
    """Whether each row is one of the usual statistics of the terms. A least value may well be zero."""
    n = len(terms)
    variances = terms.var(axis=0) * np.array([[1], [n / (n - 1)]])
    statistics = [
        terms.sum(axis=0),
        terms.mean(axis=0),
        np.full(terms.shape[1], n),
        *np.quantile(terms, [0, 0.25, 0.5, 0.75, 1], axis=0),
        *variances,
        *np.sqrt(variances),
        *np.sqrt(variances / n),
    ]
    return all(agrees(row, statistics) for row in rows[rows.any(axis=1)])


def agrees(written: NDArray, candidates: list[NDArray], spread: NDArray | float = np.inf) -> bool:
    """Whether numbers that are not all zero equal a candidate, to the digits that were written.

    The agreement must also be beyond chance, for data with that `spread`.
    """
    scaled = written * 10.0 ** _DIGITS[:, None]
    suffices = np.isclose(scaled, scaled.round(), 1e-12, 0).all(axis=1)
    rounding = np.max(0.51 * 10.0 ** -_DIGITS[suffices], initial=np.finfo(float).tiny)
    exact = np.reshape(candidates, (-1, len(written)))
    slack = np.maximum(rounding, _RELATIVE_ERRORS[:, None, None] * np.abs(exact))  # (errors, candidates, numbers)
    is_close = (np.abs(written - exact) <= slack).all(axis=-1)
    chance = np.prod(2 * slack / np.maximum(spread, 2 * slack), axis=-1)
    return bool(written.any() and (is_close & (chance < _BY_CHANCE)).any())
