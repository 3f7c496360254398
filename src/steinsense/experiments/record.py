"""The record: the full scale's trials and transitions, small enough to commit."""

import json
import logging
import platform
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from .. import __version__
from ..data._prepared import Prepared
from ..files.atomic import write_text
from .design import trial_seconds
from .settings import TABLE_FORMAT, Experiment
from .tables import read_table, with_curve

log = logging.getLogger(__name__)
_PACKAGES = ("numpy", "scipy", "numba", "statsmodels", "pandas", "matplotlib", "snakemake")


def provenance(run: Mapping[str, Any], tables: Iterable[pd.DataFrame]) -> dict[str, Any]:
    trials = pd.concat(tables).drop_duplicates("seed")
    real = trials[trials["source"] != ""].drop_duplicates("source")
    sources = [f"{row.source} (fingerprint {row.fingerprint})" for row in real.itertuples()]
    versions = [
        f"Python {platform.python_version()}",
        f"steinsense {__version__}",
        *(f"{name} {version(name)}" for name in _PACKAGES),
    ]
    return {
        **run,
        "Trials": f"{len(trials):,}",
        "Data": "; ".join(sources) or "synthetic only",
        "Versions": ", ".join(versions),
    }


def write_provenance(run: Mapping[str, Any], trials: pd.DataFrame, path: str) -> None:
    write_text(path, json.dumps(provenance(run, [trials]) | {"Format": TABLE_FORMAT}, indent=2) + "\n")


def panels_of(
    trials_path: str, transitions_path: str, panels: Iterable[str]
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Each panel's trials and transitions. What an older record's transitions lack is worked out."""
    trials = read_table(trials_path)  # which also checks the record's format
    transitions = pd.read_csv(transitions_path, keep_default_na=False, na_values=["nan"])
    if "bound" not in transitions:
        delta, low, high = (transitions[column] for column in ("delta", "delta_low", "delta_high"))
        bound = np.select([(low == delta) & (high == 1), (low == 0) & (high == delta)], ["lower", "upper"], "")
        transitions = transitions.assign(bound=bound, format=TABLE_FORMAT)
    for panel in panels:
        these, found = (table[table["panel"] == panel].drop(columns="panel") for table in (trials, transitions))
        if these.empty:
            raise ValueError(f"the record has no panel {panel}")
        yield these, found if "curve" in found else with_curve(found, these)


def check(path: str, data: Mapping[str, Prepared], count: int, seed: int, max_seconds: float) -> str:
    """Rerun a random sample of the trials that are quick enough and whose data are at hand, and say how it went.

    On another processor a trial at the very edge may fall the other way, so up to 5% of outcomes may differ.
    """
    from .trial import run_trial

    rows = read_table(path).drop_duplicates("seed").to_dict("records")
    usable = []
    for row in rows:
        experiment = Experiment(**{field.name: row[field.name] for field in fields(Experiment)})
        source = data.get(row["signal"])
        if (
            row["fingerprint"] == (source.fingerprint if source else "")
            and trial_seconds(experiment, row["sparsity"]) <= max_seconds
        ):
            usable.append((row, experiment, source.values if source else None))
    sample = np.random.default_rng(seed).permutation(len(usable))[:count]
    identical = agreed = 0
    for done, (row, experiment, table) in enumerate((usable[index] for index in sample), 1):
        outcome = run_trial(experiment, row["k"], row["n"], row["replicate"], table)
        identical += outcome == (row["error"], row["iterations"], row["stopped"])
        agreed += outcome.success == row["success"]
        log.info(
            "%d of %d: panel %s, seed %d: error %g, recorded %g",
            done,
            len(sample),
            row["panel"],
            row["seed"],
            outcome.error,
            row["error"],
        )
    summary = (
        f"Reran {len(sample)} trials, drawn from {len(usable):,} of the record's {len(rows):,}: "
        f"{agreed} have the same outcome, and {identical} the same error and iterations."
    )
    if not len(sample) or agreed < 0.95 * len(sample):
        raise ValueError(f"The record is not reproduced. {summary}")
    return summary
