"""Rows that sum up a table, and are no part of it: a total, a mean or a deviation of the others, whatever its label."""

import logging
import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from steinsense.files.errors import Question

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
_NO_LABEL = "row"  # for each row of a table without labels, where none stands out
_RELATIVE_ERRORS = np.array([1e-6, 1e-3])  # of a sum: if its terms are written in full, and if they are rounded
_DIGITS = np.arange(8)  # after the decimal mark
_BY_CHANCE = 1e-3  # the probability of an agreement, under which it is taken to be no accident
_FEWEST_TERMS = 3  # one or two rows add up to another by chance
_MOST_SUMMARIES = 8  # rows at either end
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
        names = labels or [_NO_LABEL] * len(compared)
        below = _summaries_by_value(name, left, rows, names, "last")
        dropped += below or _summaries_by_value(name, left[::-1], rows[::-1], names, "first")[::-1]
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


def _summaries_by_value(name: str, values: NDArray, rows: NDArray, labels: list[str], end: str) -> list[int]:
    """Among the last of those rows. Only labels that are unlike the other rows' make it safe to leave them out.

    `end` is "last", or "first" if the rows are given from the bottom up.
    """
    count, is_sure = _end_of_data(values, is_hinted=bool(_HINT.fullmatch(labels[rows[-1]])))
    found = rows[count:].tolist()
    if found and pattern_of(labels[found[0]]) == pattern_of(labels[rows[len(rows) // 2]]):
        message = "%s: row %d of its data is the sum or mean of the others. If it is a total, leave it out with --lines"
        log.warning(message, name, found[0] + 1)
        return []
    if not is_sure:
        raise Question(
            f"{name}: can't tell whether the {end} {len(found)} rows are data, since {labels[found[0]]!r} is the sum "
            "or the mean of the rest of the table; name the table's --lines"
        )
    return found


def _end_of_data(values: NDArray, is_hinted: bool) -> tuple[int, bool]:
    """How many rows come before a total or a mean, and whether all the later ones are statistics of those."""
    n = len(values)
    # On a long table of few columns, einsum adds up several times as fast as sum does.
    if np.count_nonzero(np.einsum("ij,ij->i", values, values)) < _FEWEST_TERMS:
        return n, True
    total = np.einsum("ij->j", values)
    spread = np.inf if is_hinted else values[:: 1 + n // _SAMPLED_ROWS].std(axis=0)
    for count in reversed(range(max(n - _MOST_SUMMARIES, _FEWEST_TERMS), n)):
        sums = total - values[count:].sum(axis=0)
        centres = [sums, sums / count]
        # A row seldom comes near a sum that is far larger than the rows, so the sum's own size counts as their spread.
        spreads = np.maximum(spread, [np.abs(sums), np.zeros_like(sums)])
        has_a_centre = any(agrees(row, centres, spreads) for row in values[count:])
        if has_a_centre and _are_statistics(values[count:], values[:count]):
            return count, True
        # With no other statistic to bear it out, allow for the number of rows that have been tried (Bonferroni).
        if n - count <= _MOST_REMARKS and agrees(values[count], centres, spreads, level=_BY_CHANCE / (n - count)):
            return count, False
    return n, True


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


def agrees(
    written: NDArray,
    candidates: ArrayLike,
    spread: NDArray | float = np.inf,
    units: float = 0.51,
    level: float = _BY_CHANCE,
) -> bool:
    """Whether numbers that are not all zero equal a candidate, to so many `units` of the last digit that was written.

    For data with that `spread`, the probability of such an agreement by chance must also be under `level`.
    """
    scaled = written * 10.0 ** _DIGITS[:, None]
    suffices = np.isclose(scaled, scaled.round(), 1e-12, 0).all(axis=1)
    rounding = np.max(units * 10.0 ** -_DIGITS[suffices], initial=np.finfo(float).tiny)
    exact = np.reshape(candidates, (-1, len(written)))
    slack = np.maximum(rounding, _RELATIVE_ERRORS[:, None, None] * np.abs(exact))  # (errors, candidates, numbers)
    is_close = (np.abs(written - exact) <= slack).all(axis=-1)
    chance = np.prod(2 * slack / np.maximum(spread, 2 * slack), axis=-1)
    return bool(written.any() and (is_close & (chance < level)).any())
