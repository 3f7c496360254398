"""What several test files use."""

import warnings
from pathlib import Path

from steinsense import RecoveryWarning, recover

ROOT = Path(__file__).parents[1]
GTEX = ROOT / "data/gtex/gtex_lung.first30.chr21.csv.gz"


def quietly(A, Y, **options):
    with warnings.catch_warnings(action="ignore", category=RecoveryWarning):
        return recover(A, Y, **options)
