"""The words that figures use for methods, signals and matrices."""

import re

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


def signal_label(signal: str) -> str:
    if pines := re.fullmatch(r"indian_pines_band(\d)_subband(\d)", signal):
        return f"Indian Pines band {pines[1]}, subband {pines[2]}"
    return _SIGNALS.get(signal, signal.replace("rnaseq_", "RNA-seq "))
