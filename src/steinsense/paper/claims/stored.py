"""The verdicts of the record's confirmation run, kept as a small table for the gallery."""

import re
from pathlib import Path

import pandas as pd

VERDICTS_FILE = "verdicts.csv"


def verdicts_in(report: str) -> pd.DataFrame:
    """From the tables of `claims_report`: each claim, the figures that show it, and its verdict."""
    rows: list[list[str]] = []
    for line in report.splitlines():
        claim, where, _, estimator, *others = [cell.strip(" *") for cell in line.split("|")[1:-1]] or [""] * 4
        if not others or claim in ("Claim", "---"):
            continue
        verdict = others[-1] + (f" by the {estimator}" if len(others) > 2 and estimator else "")
        if claim:
            figures = [f"figure{int(number):02d}" for number in re.findall(r"\b(\d+)[a-z]+\b", where)]
            rows.append([claim, " ".join(dict.fromkeys(figures + re.findall(r"(\w+)\.pdf", where))), verdict])
        else:
            rows[-1][-1] += f", and {verdict}"
    return pd.DataFrame(rows, columns=["claim", "figures", "verdict"])


def verdicts_by_figure(record_folder: Path) -> dict[str, list[tuple[str, str]]]:
    found: dict[str, list[tuple[str, str]]] = {}
    for path in record_folder.glob(VERDICTS_FILE):
        for claim, figures, verdict in pd.read_csv(path, keep_default_na=False).to_numpy():
            for figure in figures.split():
                found.setdefault(figure, []).append((claim, verdict))
    return found
