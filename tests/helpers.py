"""What several test files use."""

import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from steinsense import RecoveryWarning, recover
from steinsense.data.download import Fetcher
from steinsense.data.indian_pines import load_scene

ROOT = Path(__file__).parents[1]
GTEX = ROOT / "data/gtex/gtex_lung.first30.chr21.csv.gz"
CONFIG = {}
for name in ("config", "figures", "scales"):
    CONFIG |= yaml.safe_load((ROOT / f"config/{name}.yaml").read_text(encoding="utf-8"))
PAPER = pd.read_csv(ROOT / "data/reference/paper_panels.csv", dtype=str).query("method != 'theory'")
PANELS = {row.figure + row.panel: (row.method, int(row.N), int(row.B), row.signal) for row in PAPER.itertuples()}


def quietly(A, Y, **options):
    with warnings.catch_warnings(action="ignore", category=RecoveryWarning):
        return recover(A, Y, **options)


@cache
def scene():
    return load_scene(Fetcher(ROOT / "nowhere", offline=True), ["none"]).values


def on_true_support(A, X, Y):
    best, support = np.zeros_like(X), X.any(axis=1)
    best[support] = np.linalg.lstsq(A[:, support], Y)[0]
    return best
