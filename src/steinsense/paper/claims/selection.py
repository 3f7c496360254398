"""Picking a confirmation run's trials out of others: exactly those that its design has."""

import pandas as pd

from steinsense.experiments.fits.transitions import fit_transitions
from steinsense.experiments.sweep.run import thinned_trials
from steinsense.experiments.tables import by_panel, in_order
from steinsense.paper.plan.panels import Plan

from .evidence import Evidence


def evidence_of(plan: Plan, trials: pd.DataFrame) -> Evidence:
    """A panel counts only if `trials` has every one of its planned trials, on one version of its data."""
    panels = {}
    for sweep in (panel.sweep for panel in plan.panels.values() if panel.sweep):
        experiment = sweep.experiment
        places = [
            (each, *trial) for each in sweep.sparsities for trial in thinned_trials(experiment, sweep.design, each)
        ]
        planned = pd.DataFrame(places, columns=["sparsity", "n", "replicate"])
        planned = planned.assign(**vars(experiment), arithmetic=experiment.algorithm.arithmetic)
        found = planned.merge(trials.drop(columns="panel")) if len(trials) else planned.assign(fingerprint="")[:0]
        whole = [these for _, these in found.drop_duplicates().groupby("fingerprint") if len(these) == len(planned)]
        if whole:
            panels[sweep.panel] = in_order(whole[0])
    if not panels:
        raise ValueError("no panel has all the trials of the scale `confirmation` with that seed")
    return Evidence(by_panel(panels), by_panel({label: fit_transitions(these) for label, these in panels.items()}))
