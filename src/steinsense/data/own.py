"""A user's own table or cube, as the signal of trials."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steinsense.checks import numeric_array
from steinsense.files.labelled import ReadOptions

from .indian_pines import subband
from .prepared import Prepared


def own_table(value: Any, wavelet: tuple[int, int] | None = None) -> NDArray:
    """From an array or a file. A cube's rows are its pixels, or those of the paper's wavelet band and subband."""
    from steinsense.files.read import read_array  # on first use, since it is slow to import

    given = read_array(str(value), "X", ReadOptions()).values if isinstance(value, str | Path) else value
    table = numeric_array("signal", given)
    if wavelet:
        if table.ndim != 3 or np.iscomplexobj(table):
            raise ValueError(
                f"wavelet needs a real cube of height × width × bands, and {value} has the shape {table.shape}"
            )
        table = subband(Prepared(table, "", ""), *wavelet).values
    if table.ndim == 0 or not table.any():
        raise ValueError("signal must be a table of numbers that are not all zero")
    table = table.reshape(-1, table.shape[-1] if table.ndim > 1 else 1)
    return np.ascontiguousarray(table, np.result_type(table, float))
