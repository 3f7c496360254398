"""Patterns in a run of cells, down a column or along a row, which tell an axis or an index from data."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from .numbers import parse_column

_EVEN = 0.02  # the share of a step by which the steps of an axis may differ
_STEPS_PER_SKIP = 10  # one step in so many may be longer, as where a logger has skipped a record
_MOST_JITTER = 0.5  # in steps: how wide a band round a straight line may be, for an axis that is rounded or jitters


def numbers_in(cells: Sequence[str]) -> NDArray:
    """With NaN for any other cell. The decimal mark is only guessed, which is enough to tell a role by."""
    values = parse_column(cells, "," if "," in "".join(cells) else ".").real
    return np.where(np.abs(values) < 1e150, values, np.nan)  # some programs write the largest float for infinity


def are_in_order(cells: Sequence[str]) -> bool:
    """Do they all rise, or all fall?"""
    return set(np.sign(np.diff(numbers_in(cells))).tolist()) in ({1}, {-1})


def run_evenly(cells: Sequence[str]) -> bool:
    """Their steps are equal, but for a few skips. Or they keep near a straight line, and the longer the less near."""
    if not are_in_order(cells[:4]):  # which tells at once for nearly every column
        return False
    values = numbers_in(cells)
    steps = np.sort(np.diff(values) * np.sign(values[1] - values[0]))  # positive, also if they fall
    usual = steps[: len(steps) - len(steps) // _STEPS_PER_SKIP]
    band = np.ptp(values - np.linspace(values[0], values[-1], len(values)))
    most_jitter = min(_EVEN * (len(values) - 3), _MOST_JITTER) * steps.mean()
    return bool(np.ptp(usual) < _EVEN * usual.mean() or band < most_jitter)


def are_distinct(cells: Sequence[Hashable]) -> bool:
    return len(set(cells)) == len(cells)


def could_be_ids(cells: Sequence[str]) -> bool:
    """Are they whole numbers that all differ?"""
    return all(map(str.isdigit, cells)) and are_distinct(cells)


def share_of_fractions(cells: Sequence[str]) -> float:
    """The share that is not written as a whole number."""
    return sum(not cell.lstrip("-").isdigit() for cell in cells) / max(len(cells), 1)
