"""What several test files use."""

import warnings
from functools import cache
from pathlib import Path

from steinsense import RecoveryWarning, recover
from steinsense.data._download import Fetcher
from steinsense.data._indian_pines import load_scene

ROOT = Path(__file__).parents[1]
GTEX = ROOT / "data/gtex/gtex_lung.first30.chr21.csv.gz"


def quietly(A, Y, **options):
    with warnings.catch_warnings(action="ignore", category=RecoveryWarning):
        return recover(A, Y, **options)


@cache
def scene():
    return load_scene(Fetcher(ROOT / "nowhere", offline=True), ["none"]).values
