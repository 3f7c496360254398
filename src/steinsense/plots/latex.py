"""A comparison as a table in LaTeX."""

import re

import numpy as np
import pandas as pd

_SPECIAL = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
}
_SMALLEST_P = 0.001  # that is printed


def latex_table(transitions: pd.DataFrame, differences: pd.DataFrame) -> str:
    """Each method's transition, and for all but the first its difference from the first's."""
    reference = transitions["label"].iloc[0]
    against = differences[differences["first"] == reference].assign(snr=differences.get("snr", np.inf))
    against = against.set_index(["second", "N", "B", "sparsity", "snr"])
    has_levels = transitions["snr"].nunique() > 1
    levels = transitions["snr"] if "snr" in differences else np.inf
    heads = ["$N$", "$B$", "Sparsity", "Method", "Transition", r"95\% interval"]
    heads += [f"Above {as_text(reference)}", r"95\% interval", "$p$"]
    lines = [r"\begin{tabular}{rrrlrrrrr}", r"\toprule", " & ".join(heads) + r" \\"]
    for (N, B, sparsity, snr), these in transitions.assign(snr=levels).groupby(["N", "B", "sparsity", "snr"]):
        lines.append(r"\midrule")
        for row in these.itertuples():
            cells = (
                [str(N), str(B), f"{sparsity:g}" + f" at {snr:g} dB" * has_levels]
                if row.Index == these.index[0]
                else ["", "", ""]
            )
            cells += [as_text(row.label), _number(row.curve), _interval(row.curve_low, row.curve_high)]
            if (row.label, N, B, sparsity, snr) not in against.index:
                cells += ["", "", ""]
            else:
                pair = against.loc[row.label, N, B, sparsity, snr]
                p = f"$<{_SMALLEST_P}$" if pair["p_value"] < _SMALLEST_P else _number(pair["p_value"])
                cells += [_number(0 - pair["difference"]), _interval(0 - pair["high"], 0 - pair["low"]), p]
            lines.append(" & ".join(cells) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def as_text(label: str) -> str:
    """So that a user's label is set as it is."""
    return re.sub(
        r"[\\~^<>|\[\]&%$#_{}]", lambda found: _SPECIAL.get(found[0], "\\" + found[0]), " ".join(label.split())
    )


def _number(value: float) -> str:
    return "--" if np.isnan(value) else f"${value:.3f}$"


def _interval(low: float, high: float) -> str:
    return f"$({low:.3f}, {high:.3f})$"
