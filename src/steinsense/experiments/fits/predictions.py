"""State evolution's transition for a user's denoiser."""

import pandas as pd

from steinsense.experiments.tables import experiment_of
from steinsense.experiments.user.supplied import Supplied
from steinsense.theory.transitions import transition

_DIGITS = 3  # that its Monte Carlo leaves


def with_state_evolution(transitions: pd.DataFrame, trials: pd.DataFrame, supplied: Supplied) -> pd.DataFrame:
    """With `delta_theory`, if the method is a denoiser and theory applies."""
    experiment = experiment_of(trials.iloc[0])
    signal = supplied.data.values if supplied.data else supplied.signal or experiment.signal
    predicted = []
    for sparsity in trials.groupby("sparsity")["k"].first() / experiment.N:
        method = supplied.denoiser_at(sparsity)
        if not (method and method.onsager == "matrix" and experiment.has_the_papers_conditions):
            return transitions
        predicted.append(round(transition(method.denoiser, sparsity, experiment.B, signal), _DIGITS))
    return transitions.assign(delta_theory=predicted)
