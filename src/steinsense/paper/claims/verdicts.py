"""Estimates with intervals, and how a claim gets its verdict from them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.stats import binomtest


class Quantity(NamedTuple):
    """An estimate with its 95% interval."""

    value: float
    low: float
    high: float

    @property
    def margin(self) -> float:
        return (self.high - self.low) / 2

    def size(self) -> "Quantity":
        """Its absolute value, with the range that this takes over the interval."""
        return Quantity(abs(self.value), max(self.low, -self.high, 0), max(self.high, -self.low))


def exceeds(larger: Quantity | float, smaller: Quantity | float) -> Quantity:
    """The difference of two independent estimates, with its interval by the method of Zou and Donner (2008)."""
    first, second = (each if isinstance(each, Quantity) else Quantity(each, each, each) for each in (larger, smaller))
    difference = first.value - second.value
    below = math.hypot(first.value - first.low, second.high - second.value)
    above = math.hypot(first.high - first.value, second.value - second.low)
    return Quantity(difference, difference - below, difference + above)


def mean_of(quantities: Iterable[Quantity]) -> Quantity:
    """The mean, between the means of the intervals' ends. That holds however the estimates' errors are correlated."""
    return Quantity(*np.mean(list(quantities), axis=0).tolist())


def proportion(outcomes: Iterable[int]) -> Quantity:
    """The share of ones, with Clopper and Pearson's exact interval."""
    outcomes = list(outcomes)
    if not outcomes:
        return Quantity(0.5, 0, 1)
    low, high = binomtest(sum(outcomes), len(outcomes)).proportion_ci()
    return Quantity(float(np.mean(outcomes)), low, high)


def verdict_of(conditions: Sequence[Quantity]) -> str:
    """A claim holds if every one of its conditions is positive."""
    if all(condition.low > 0 for condition in conditions):
        return "Yes"
    return "No" if any(condition.high < 0 for condition in conditions) else "Not settled"


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What one test found."""

    test: str
    found: str
    conditions: Sequence[Quantity]

    @property
    def verdict(self) -> str:
        return verdict_of(self.conditions)
