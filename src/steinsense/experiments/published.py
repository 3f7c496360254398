"""The transitions that the paper's authors published, which were read off their plots."""

from functools import cache

import pandas as pd

from steinsense.data.root import PUBLISHED_FILE

from .tables import PANEL_COLUMNS


@cache
def published_transitions() -> pd.DataFrame:
    return pd.read_csv(PUBLISHED_FILE)


def published_curve(method: str, N: int, B: int, signal: str) -> pd.DataFrame | None:
    """Their `delta_published` at each `sparsity`, or None if they have no such plot."""
    table = published_transitions()
    curve = table[(table[PANEL_COLUMNS] == [method, N, B, signal]).all(axis=1)]
    return None if curve.empty else curve
