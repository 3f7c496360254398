"""Rows that sum up a table, and are no part of it. Such a row has a summary's name, and values that agree with it."""

import logging
import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .columns import Body

log = logging.getLogger(__name__)

# What htseq-count, DEXSeq, STAR and featureCounts add below or above the genes. R puts an X before an underscore.
_UNASSIGNED = (
    r"X?__\w+|X?_(ambiguous\w*|empty|lowaqual|notaligned)|N_(unmapped|multimapping|noFeature|ambiguous)|no_feature"
    r"|ambiguous|too_low_aQual|not_aligned|alignment_not_unique|Unassigned_\w+"
)
_TOTAL = r"(?i:(grand |sub)?totals?( counts?| reads)?|sums?|library size):?"
_STATISTIC = (
    r"(?i:|all|overall|mean|average|avg|median|min(imum)?|max(imum)?|count|n|s\.?[de]\.?m?|st[d. ]*(dev\w*\.?)?"
    r"|standard (deviation|error)|var(iance)?|[257][05]%):?"
)
_NAME = f"^({_UNASSIGNED}|{_TOTAL}|{_STATISTIC})$"
_RELATIVE_ERROR = 1e-3  # of a sum whose terms were rounded
_DIGITS = np.arange(8)  # after the decimal mark
_MOST_NAMED = 1000  # rows, beyond which such names are ordinary labels
_COMPARED_COLUMNS = 6  # which spares a copy of a large table


def is_summary_name(label: str) -> bool:
    """Whether it names a total, or reads that were assigned to no gene."""
    return re.fullmatch(f"{_UNASSIGNED}|{_TOTAL}", label) is not None


def without_summaries(name: str, body: Body, are_counts: bool) -> Body:
    from pyarrow import array, compute  # which matches many labels faster than `re`

    labels = body.labels
    named = np.flatnonzero(compute.match_substring_regex(array(labels, "large_string"), _NAME)).tolist()
    if not 0 < len(named) <= _MOST_NAMED:
        return body
    values = body.values[:, :_COMPARED_COLUMNS].real
    others = np.delete(values, named, axis=0)
    dropped = []
    with np.errstate(all="ignore"):  # a sum that overflows agrees with nothing
        statistics = _statistics(others) if len(others) > 1 else []
        for previous, at in zip([-1, *named], named, strict=False):
            row = values[at]
            if re.fullmatch(_TOTAL, labels[at]):
                # Genes are often filtered after their total was taken.
                is_largest = are_counts and row.any() and (row >= others.max(axis=0, initial=-np.inf)).all()
                if is_largest or agrees(row, [others.sum(axis=0), values[previous + 1 : at].sum(axis=0)]):
                    dropped.append(at)
                else:
                    log.warning("%s: kept the row %r, whose numbers are not the other rows' total", name, labels[at])
            elif is_summary_name(labels[at]) or (_is_at_an_end(at, named, len(labels)) and agrees(row, statistics)):
                dropped.append(at)
    if len(dropped) == len(labels):
        raise ValueError(f"{name} has only summary rows")
    if not dropped:
        return body
    gone = [labels[at] or "the unlabelled total" for at in dropped]
    kept = np.delete(np.array(labels, object), dropped).tolist()
    return Body(np.delete(body.values, dropped, axis=0), kept, body.summaries + gone)


def _is_at_an_end(at: int, named: list[int], rows: int) -> bool:
    """Whether only rows with such names lie between it and an end. A gene called MAX lies among the others."""
    return at - named.index(at) in (0, rows - len(named))


def _statistics(terms: NDArray) -> list[NDArray]:
    n = len(terms)
    variances = terms.var(axis=0) * np.array([[1], [n / (n - 1)]])
    quantiles = np.quantile(terms, [0, 0.25, 0.5, 0.75, 1], axis=0)
    spreads = [*variances, *np.sqrt(variances), *np.sqrt(variances / n)]
    return [terms.sum(axis=0), terms.mean(axis=0), np.full(terms.shape[1], n), *quantiles, *spreads]


def agrees(written: NDArray, candidates: ArrayLike) -> bool:
    """Whether numbers that are not all zero equal one of the candidates, to the last digit that was written."""
    scaled = written * 10.0 ** _DIGITS[:, None]
    suffices = np.isclose(scaled, scaled.round(), 1e-12, 0).all(axis=1)
    rounding = np.max(0.51 * 10.0 ** -_DIGITS[suffices], initial=0)
    exact = np.reshape(candidates, (-1, len(written)))
    is_close = np.abs(written - exact) <= np.maximum(rounding, _RELATIVE_ERROR * np.abs(exact))
    return bool(written.any() and is_close.all(axis=1).any())
