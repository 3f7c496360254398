"""Roughly what a trial costs, for cutting sweeps into jobs and for deciding how many trials a panel can afford."""

from steinsense.experiments.experiment import Experiment
from steinsense.experiments.methods import JAMES_STEIN

_SECONDS_AN_ENTRY = 3e-5  # of X, through a fast operator
_ITERATIONS_WITHOUT_EARLY_STOPPING = 3500  # half of the trials fail, and most of those run to the limit of 5,000


def rough_undersampling(experiment: Experiment, sparsity: float) -> float:
    """About where the transition is. A method that has no theory is taken to be as good as SteinSense."""
    return (experiment.algorithm.risk or JAMES_STEIN).roughly(sparsity, experiment.B)


def trial_seconds(experiment: Experiment, sparsity: float) -> float:
    """The mean time of a trial on one core. It is good to a factor of about 2.

    But the sparsest signals under an absolute cut-off take 3 to 20 times as long: their runs hover close to X.
    """
    if experiment.keeps_an_operator:
        return _SECONDS_AN_ENTRY * experiment.N * experiment.B
    undersampling = rough_undersampling(experiment, sparsity)
    seconds = experiment.algorithm.seconds(undersampling * experiment.unknowns**2, experiment.N, experiment.B)
    if not experiment.algorithm.is_amp:
        return seconds
    # Fitted to measured trials: AMP slows down as the undersampling grows.
    iterations = 80 + 600 * undersampling if experiment.early_stopping else _ITERATIONS_WITHOUT_EARLY_STOPPING
    iterations *= min(1, experiment.max_iter / 5000 + 0.5)
    return iterations * seconds * (1 if experiment.precision == "float32" else 2)
