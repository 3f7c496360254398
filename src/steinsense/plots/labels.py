"""The words that figures use for methods, signals and matrices."""

import math
import re
from typing import Any

from ..experiments.settings import OWN, SUCCESS

METHODS = {
    "steinsense": "SteinSense",
    "softsense": "SoftSense",
    "convex": "Convex",
    "array_james_stein": "Array AMP, James-Stein",
    "array_block_soft": "Array AMP, BlockSoft",
    "auto": "Adaptive (auto)",
    "theory": "Theory",
}
MATRICES = {
    "gaussian": "Gaussian",
    "signs": "±1",
    "dct": "subsampled\nDCT",
    "mask": "0/1 mask",
    "sparse": "sparse",
    "ill_conditioned": "condition\nnumber 1e6",
    "uneven_columns": "uneven\ncolumns",
}
_SIGNALS = {
    "normal": "normal entries",
    "abs_normal": "|normal| entries",
    "exponential": "exponential entries",
    "poisson2": "Poisson(2) entries",
    "poisson_by_column": "Poisson(j) in column j",
    "mixed": "ten distributions",
    "half_signs": "±1/2 entries",
    "half_signs_or_zero": "0 or ±1/2 entries",
}


def method_label(method: str) -> str:
    return METHODS.get(method, method.removeprefix(OWN))


def signal_label(signal: str) -> str:
    if pines := re.fullmatch(r"indian_pines_band(\d)_subband(\d)", signal):
        return f"Indian Pines band {pines[1]}, subband {pines[2]}"
    return _SIGNALS.get(signal, re.sub("^rnaseq_", "RNA-seq ", signal).removeprefix(OWN))


def whose(trial: Any) -> list[str]:
    """Which of a trial's functions are the user's. Data say so in their source."""
    roles = [role for role in ("method", "signal", "matrix") if trial.get(role, "").startswith(OWN)]
    roles = [role for role in roles if not (role == "signal" and trial["source"])]
    return [f"the user's {' and '.join(roles)}"] * bool(roles)


def conditions(trial: Any) -> list[str]:
    """Where a trial departs from the paper's setting."""
    notes = []
    if (matrix := trial.get("matrix", "gaussian")) != "gaussian":
        notes.append("matrix: " + MATRICES.get(matrix, matrix.removeprefix(OWN)).replace("\n", " "))
    if (snr := trial.get("snr", math.inf)) < math.inf:
        notes.append(f"noise at {snr:g} dB")
    if (tolerance := trial.get("tolerance", SUCCESS)) != SUCCESS:
        notes.append(f"success under an error of {tolerance:g}")
    return notes


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"
