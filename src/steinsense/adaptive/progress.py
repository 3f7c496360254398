"""The count of iterations over all parts of the solver, and the user's ways to end them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..solvers.iterate import Callback, asks_to_stop

# Reports an iteration's measure, and how to get its Xt. True tells the loop to stop.
Tick = Callable[[float, Callable[[], NDArray]], bool]


class Outcome(NamedTuple):
    status: str
    Xt: NDArray


class Progress:
    def __init__(self, max_iter: float = np.inf, callback: Callback | None = None) -> None:
        self.max_iter, self.callback = max_iter, callback
        self.history: list[float] = []
        self.ended: Outcome | None = None  # set once the limit or the callback has ended the run

    def tick(self, measure: float, estimate: Callable[[], NDArray]) -> bool:
        if self.ended is None:
            self.history.append(float(measure))
            if self.callback is not None and asks_to_stop(self.callback, estimate().T.copy()):
                self.ended = Outcome("stopped", estimate())
            elif len(self.history) >= self.max_iter:
                self.ended = Outcome("max_iter", estimate())
        return self.ended is not None


def mapped(tick: Tick, change: Callable[[NDArray], NDArray]) -> Tick:
    """For a part that works on a transformed X, which `change` takes back."""
    return lambda measure, estimate: tick(measure, lambda: change(estimate()))
