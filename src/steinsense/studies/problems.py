"""Drawing the problem of a finished trial again."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from steinsense.data.packaged import packaged_data
from steinsense.data.signals import built_in_signal
from steinsense.experiments.experiment import Trial
from steinsense.experiments.methods import OWN
from steinsense.experiments.tables import experiment_of
from steinsense.experiments.trial.problem import draw_problem
from steinsense.experiments.user.calls import global_generators_kept
from steinsense.experiments.user.supplied import Supplied


def problem_of(row: pd.Series, supplied: Supplied | None) -> tuple[Any, NDArray, NDArray]:
    """A, X and Y. `supplied` is None where a pickle has lost it."""
    experiment = experiment_of(row.to_dict())
    if supplied is None:
        signal = built_in_signal(experiment.signal)
        if signal is None or experiment.matrix.startswith(OWN):
            raise ValueError(
                "your own signal or matrix was not pickled with these trials, so they can't be drawn again"
            )
        supplied = Supplied(packaged_data(signal))
    with global_generators_kept():
        problem = draw_problem(experiment, Trial(int(row["k"]), int(row["n"]), int(row["replicate"])), supplied)
    A = problem.plain_A()
    return np.array(A) if isinstance(A, np.ndarray) else A, problem.X, problem.Y


def storable(supplied: Supplied | None) -> Supplied | None:
    """The user's data alone. A pickle that named their functions would open only where those can be imported."""
    return None if supplied is None or supplied.signal or supplied.matrix else Supplied(supplied.data)
