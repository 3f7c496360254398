"""Rows that sum up a table, and are no part of it."""

import logging
import re

import numpy as np
from numpy.typing import NDArray

log = logging.getLogger(__name__)

# What htseq-count, STAR and featureCounts add below or above the genes.
_UNASSIGNED = r"__\w+|N_(unmapped|multimapping|noFeature|ambiguous)|no_feature|ambiguous|too_low_aQual|not_aligned"
_UNASSIGNED += r"|alignment_not_unique|Unassigned_\w+"
_TOTAL = r"(?i:(grand |sub)?totals?( counts?| reads)?|sums?):?"
_SUMMARY = re.compile(f"{_UNASSIGNED}|{_TOTAL}")
_IS_TOTAL = re.compile(_TOTAL)
_SUMMARY_LINE = re.compile(f"\n(?:{_SUMMARY.pattern})\n")
_ROUNDING = 1e-3  # of a sum, as a share of the sum of its terms' sizes
_FEWEST_TERMS = 3  # one or two rows add up to another by chance


def is_summary_name(label: str) -> bool:
    return _SUMMARY.fullmatch(label) is not None


def without_summaries(name: str, values: NDArray, labels: list[str]) -> tuple[NDArray, list[str], list[str]]:
    """The values and labels that are left, and the labels that are not. A total's numbers must look like one too."""
    may_have_one = _SUMMARY_LINE.search("\n".join(["", *labels, ""]))  # far quicker than a match for each label
    named = [at for at, label in enumerate(labels) if is_summary_name(label)] if may_have_one else []
    others = np.delete(values, named, axis=0) if named else values
    dropped = []
    for previous, at in zip([-1, *named], named, strict=False):
        row = values[at]
        is_total = _IS_TOTAL.fullmatch(labels[at])
        is_largest = len(others) > 0 and row.any() and bool((row.real >= others.real.max(axis=0)).all())
        if not is_total or is_largest or _is_sum(row, others) or _is_sum(row, values[previous + 1 : at]):
            dropped.append(at)
        else:
            log.warning("%s: kept the row %r, whose numbers are not the other rows' total", name, labels[at])
    last = len(values) - 1
    label = labels[-1] if labels else None
    if last not in named and values.shape[1] > 1 and _is_sum(others[-1], others[:-1], _FEWEST_TERMS):
        if label is not None and label.lower().rstrip(":") in ("", "all", "overall"):
            dropped.append(last)
        else:
            log.warning("%s: its last row is the sum of the others. If it is a total, leave it out with --lines", name)
    if not dropped:
        return values, labels, []
    if len(dropped) == len(values):
        raise ValueError(f"{name} has only summary rows")
    gone = set(dropped)
    kept = [label for at, label in enumerate(labels) if at not in gone]
    return np.delete(values, dropped, axis=0), kept, [labels[at] or "the unlabelled total" for at in dropped]


def _is_sum(row: NDArray, terms: NDArray, fewest: int = 1) -> bool:
    for count in (1, 20):  # columns. The first mostly tells, and 20 spare a copy of a large table.
        first = terms[:, :count]
        total = row[:count]
        slack = _ROUNDING * np.minimum(np.abs(first).sum(axis=0), 10 * np.abs(total))
        if not (np.abs(total - first.sum(axis=0)) <= slack).all():
            return False
    return bool(total.any() and np.count_nonzero(first.any(axis=1)) >= fewest)
