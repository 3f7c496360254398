"""Patterns in a run of cells, down a column or along a row, which tell an axis or an index from data."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from .numbers import parse_column

_EVEN = 0.1  # the share of a step by which the steps of an axis may differ, as they do when it is rounded


def numbers_in(cells: Sequence[str]) -> NDArray:
    """With NaN for any other cell. The decimal mark is only guessed, which is enough to tell a role by."""
    values = parse_column(cells, "," if "," in "".join(cells) else ".").real
    return np.where(np.abs(values) < 1e150, values, np.nan)  # some programs write the largest float for infinity


def are_in_order(cells: Sequence[str]) -> bool:
    """Do they all rise, or all fall?"""
    return set(np.sign(np.diff(numbers_in(cells))).tolist()) in ({1}, {-1})


def run_evenly(cells: Sequence[str]) -> bool:
    steps = np.diff(numbers_in(cells))
    return bool(len(steps) and np.ptp(steps) < _EVEN * abs(steps.mean()))


def are_distinct(cells: Sequence[Hashable]) -> bool:
    return len(set(cells)) == len(cells)


def could_be_ids(cells: Sequence[str]) -> bool:
    """Are they whole numbers that all differ?"""
    return all(map(str.isdigit, cells)) and are_distinct(cells)


def share_of_fractions(cells: Sequence[str]) -> float:
    """The share that is not written as a whole number."""
    return sum(not cell.lstrip("-").isdigit() for cell in cells) / max(len(cells), 1)
