"""The model of a trial's cost that `snakemake budget` uses, against real trials of the scale `paper`."""

from functools import partial

import numpy as np
import yaml

from steinsense.experiments.experiment import Trial
from steinsense.experiments.sweep.cost import trial_seconds
from steinsense.experiments.trial.run import run_trial
from steinsense.paper.plan.panels import Plan

from .common import ROOT, heading, predicted, row, seconds


def main() -> None:
    config: dict = {}
    for name in ("config", "figures", "scales"):
        config |= yaml.safe_load((ROOT / f"config/{name}.yaml").read_text(encoding="utf-8"))
    plan = Plan(config | {"scale": "paper"})
    heading("Paper-scale trials across the band at ε = 0.3", "Panel", "Mean seconds", "Measured over modelled")
    for name in ("figure02b", "figure05b", "figure08b", "figure09a", "figure37a"):
        sweep = plan.panels[name].sweep
        assert sweep is not None
        e = sweep.experiment
        band = sweep.design.band_for(sweep.experiment)
        ns = np.round((predicted(e.method, 0.3, e.B) + np.linspace(-band, band, 6)) * e.N).astype(int).tolist()
        k = e.nonzero_rows(0.3)
        run_trial(e, Trial(k, e.N - 1, 0))  # load the kernels
        mean = np.mean([seconds(partial(run_trial, e, Trial(k, n, 0))) for n in ns])
        row(f"{e.method}, N = {e.N}, B = {e.B}", f"{mean:.2f}", f"{mean / trial_seconds(e, 0.3):.2f}")


if __name__ == "__main__":
    main()
