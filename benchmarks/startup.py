"""A whole sweep job with next to no work in it, once its kernels are cached."""

import json
import subprocess
import sys
import tempfile
from dataclasses import asdict

from steinsense.experiments.design import Design
from steinsense.experiments.settings import Experiment
from steinsense.workflow import warm

from .common import ROOT, heading, interleaved, row, seconds

JOB = [sys.executable, str(ROOT / "workflow/scripts/job.py")]


def tiny_job() -> float:
    with tempfile.TemporaryDirectory() as folder:
        settings = {
            "experiment": asdict(Experiment("steinsense", 50, 5, max_iter=100)),
            "design": asdict(Design("adaptive", 2)),
            "units": [(0.3, 0)],
            "journals": folder,
            "prepared": [],
            "max_N": 50,
        }
        arguments = ["--settings", json.dumps(settings), "--log", f"{folder}/log", "--output", f"{folder}/part.csv"]
        return seconds(lambda: subprocess.check_call([*JOB, "sweep", *arguments]))


def main() -> None:
    heading("A tiny sweep job, from start to exit", "How it runs", "Seconds")
    row("As a new process, as on a cluster", f"{interleaved({'job': tiny_job}, 9)['job']:.2f}")
    warm.start(JOB)
    row("Forked from the warm process, as in a local run", f"{interleaved({'job': tiny_job}, 9)['job']:.2f}")


if __name__ == "__main__":
    main()
