"""What the paper scale would cost: its planned trials, priced by a model that is checked against real ones."""

from functools import partial

import numpy as np
import yaml

from steinsense.experiments.experiment import Trial
from steinsense.experiments.sweep.cost import trial_seconds
from steinsense.experiments.trial.run import run_trial
from steinsense.paper.plan import Plan

from .common import ROOT, heading, predicted, row, seconds


def main() -> None:
    config: dict = {}
    for name in ("config", "figures", "scales"):
        config |= yaml.safe_load((ROOT / f"config/{name}.yaml").read_text(encoding="utf-8"))
    plan = Plan(config | {"scale": "paper"})
    heading("Paper-scale trials across the band at ε = 0.3", "Panel", "Mean seconds", "Measured over modelled")
    ratios = []
    for name in ("figure02b", "figure05b", "figure08b", "figure09a", "figure37a"):
        sweep = plan.panels[name].sweep
        assert sweep is not None
        e = sweep.experiment
        band = sweep.design.band_for(sweep.experiment)
        ns = np.round((predicted(e.method, 0.3, e.B) + np.linspace(-band, band, 6)) * e.N).astype(int).tolist()
        k = e.nonzero_rows(0.3)
        run_trial(e, Trial(k, e.N - 1, 0))  # load the kernels
        mean = np.mean([seconds(partial(run_trial, e, Trial(k, n, 0))) for n in ns])
        ratios.append(mean / trial_seconds(e, 0.3))
        row(f"{e.method}, N = {e.N}, B = {e.B}", f"{mean:.2f}", f"{ratios[-1]:.2f}")
    sweeps = [panel.sweep for panel in plan.panels.values() if panel.sweep]
    trials = sum(sweep.design.expected_trials(sweep.experiment) * len(sweep.sparsities) for sweep in sweeps)
    hours = sum(sweep.seconds(part) for sweep in sweeps for part in sweep.parts) / 3600 * np.median(ratios)
    jobs = sum(len(sweep.parts) for sweep in sweeps)
    print(f"\nThe paper scale: {trials / 1e6:.0f} million trials in {jobs:,} jobs, about {hours:,.0f} core-hours.")


if __name__ == "__main__":
    main()
