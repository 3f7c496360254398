"""The count of iterations over all the stages, and the user's two ways to end them: `max_iter` and the callback."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.solvers.iterate import Callback, asks_to_stop

# A stage calls this after each iteration, with its measure of convergence and a function that gives its current Xt.
# True tells the stage to stop.
Report = Callable[[float, Callable[[], NDArray]], bool]


class Ending(NamedTuple):
    """A reason to end the run, with the X to give."""

    status: str
    Xt: NDArray


class Progress:
    def __init__(self, max_iter: float = np.inf, callback: Callback | None = None) -> None:
        self.max_iter = max_iter
        self.callback = callback
        self.history: list[float] = []
        self.ending: Ending | None = None  # set once the limit or the callback has ended the run

    def report(self, measure: float, estimate: Callable[[], NDArray]) -> bool:
        if self.ending is None:
            self.history.append(float(measure))
            if self.callback is not None and asks_to_stop(self.callback, estimate().T.copy()):
                self.ending = Ending("stopped", estimate())
            elif len(self.history) >= self.max_iter:
                self.ending = Ending("max_iter", estimate())
        return self.ending is not None


def reporting_through(report: Report, back: Callable[[NDArray], NDArray]) -> Report:
    """For a stage that works on a transformed X, which `back` turns into the caller's."""
    return lambda measure, estimate: report(measure, lambda: back(estimate()))
