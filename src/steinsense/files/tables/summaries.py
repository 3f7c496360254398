"""Rows that sum up a table, and are no part of it: a total, a mean or a deviation of the others, whatever its label."""

import logging
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from steinsense.files.labelled import Question

from .columns import pattern_of

log = logging.getLogger(__name__)

# What htseq-count, STAR and featureCounts add below or above the genes. R puts an X before an underscore.
_UNASSIGNED = r"X?__\w+|N_(unmapped|multimapping|noFeature|ambiguous)|no_feature|ambiguous|too_low_aQual|not_aligned"
_UNASSIGNED += r"|alignment_not_unique|Unassigned_\w+"
_TOTAL = r"(?i:(grand |sub)?totals?( counts?| reads)?|sums?):?"
_SUMMARY = re.compile(f"{_UNASSIGNED}|{_TOTAL}")
_IS_TOTAL = re.compile(_TOTAL)
_SUMMARY_LINE = re.compile(f"\n(?:{_SUMMARY.pattern})\n")
_ROUNDING = 1e-3  # relative, beside that of the last digit that is written
_MOST_DIGITS = 8
_BY_CHANCE = 1e-3  # the probability of an agreement, under which it is taken to be no accident
_FEWEST_TERMS = 3  # one or two rows add up to another by chance
_MOST_SUMMARIES = 8  # rows at a table's end
_SAMPLED_ROWS = 1000
_COMPARED_COLUMNS = 6  # which spares a copy of a large table


def is_summary_name(label: str) -> bool:
    return _SUMMARY.fullmatch(label) is not None


def agree(written: NDArray, exact: NDArray, spread: NDArray | float | None = None) -> bool:
    """To the digits that were written. With the values' `spread`, that must also be beyond chance."""
    digits = next((each for each in range(_MOST_DIGITS) if np.allclose(written.round(each), written, 1e-12, 0)), np.inf)
    slack = np.maximum(0.51 * 10.0**-digits, _ROUNDING * np.abs(exact))
    if not (np.abs(written - exact) <= slack).all():
        return False
    return spread is None or bool(np.prod(2 * slack / np.maximum(spread, 2 * slack).clip(1e-300)) < _BY_CHANCE)


def without_summaries(name: str, values: NDArray, labels: list[str]) -> tuple[NDArray, list[str], list[str]]:
    """The values and labels that are left, and the labels that are not."""
    compared = values[:, :_COMPARED_COLUMNS].real
    dropped = _named_summaries(name, compared, labels)
    rows = np.delete(np.arange(len(values)), dropped)
    if not len(rows):
        raise ValueError(f"{name} has only summary rows")
    found = rows[_summaries_by_value(name, compared[rows] if dropped else compared, labels)].tolist()
    # Only a label that is unlike the other rows' makes it safe to leave such a row out.
    if found and (not labels or pattern_of(labels[found[0]]) == pattern_of(labels[rows[len(rows) // 2]])):
        which = "first" if found == [0] else "last"
        log.warning(
            "%s: its %s row is the sum or mean of the others. If it is a total, leave it out with --lines", name, which
        )
    else:
        dropped += found
    if not dropped:
        return values, labels, []
    gone = set(dropped)
    kept = [label for at, label in enumerate(labels) if at not in gone]
    return np.delete(values, dropped, axis=0), kept, [labels[at] or "the unlabelled total" for at in dropped]


def _named_summaries(name: str, values: NDArray, labels: list[str]) -> list[int]:
    """A row that is called a total must be as large as one, or be the sum of the rows since the last one."""
    if not _SUMMARY_LINE.search("\n".join(["", *labels, ""])):  # far quicker than a match for each label
        return []
    named = [at for at, label in enumerate(labels) if is_summary_name(label)]
    others = np.delete(values, named, axis=0)
    summaries = []
    for previous, at in zip([-1, *named], named, strict=False):
        row = values[at]
        is_largest = len(others) > 0 and row.any() and bool((row >= others.max(axis=0)).all())
        is_a_sum = row.any() and any(agree(row, terms.sum(axis=0)) for terms in (others, values[previous + 1 : at]))
        if is_largest or is_a_sum or not _IS_TOTAL.fullmatch(labels[at]):
            summaries.append(at)
        else:
            log.warning("%s: kept the row %r, whose numbers are not the other rows' total", name, labels[at])
    return summaries


def _summaries_by_value(name: str, values: NDArray, labels: list[str]) -> list[int]:
    """The first row if it is the total. Or the last ones, if they are statistics and one is the total or the mean."""
    n = len(values)
    if n <= _FEWEST_TERMS:
        return []
    total = values.sum(axis=0)
    spread = values[:: 1 + n // _SAMPLED_ROWS].std(axis=0)
    if agree(values[0], total - values[0], spread) and np.count_nonzero(values[1:].any(axis=1)) >= _FEWEST_TERMS:
        return [0]
    if labels and labels[-1].lower().rstrip(":") in ("", "all", "overall"):  # so less evidence will do
        spread = None
    for count in range(max(n - _MOST_SUMMARIES, _FEWEST_TERMS), n):
        terms = values[:count]
        last_rows = values[count:]
        sums = total - last_rows.sum(axis=0)
        is_central = [row.any() and any(agree(row, each, spread) for each in (sums, sums / count)) for row in last_rows]
        if not any(is_central) or np.count_nonzero(terms.any(axis=1)) < _FEWEST_TERMS:
            continue
        statistics = [sums, sums / count, *_other_statistics(terms)]
        is_summary = [any(agree(row, each) for each in statistics) for row in last_rows]
        if all(is_summary):
            return list(range(count, n))
        if is_central[0] and labels:
            raise Question(
                f"{name}: can't tell where the data end: {n - count} rows from the end is the sum or the mean of those "
                "above it; name the table's --lines"
            )
    return []


def _other_statistics(terms: NDArray) -> Iterator[NDArray]:
    count = len(terms)
    yield from np.quantile(terms, [0, 0.25, 0.5, 0.75, 1], axis=0)
    yield np.full(terms.shape[1], count)
    for variance in (terms.var(axis=0), terms.var(axis=0, ddof=1)):
        yield from (variance, np.sqrt(variance), np.sqrt(variance / count))
