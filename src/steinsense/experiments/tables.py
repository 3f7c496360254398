"""Reading and writing tables of trials and transitions. docs/reference/formats.md lists their columns."""

import gzip
import io
import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import IO, Any

import pandas as pd

from steinsense.files.atomic import atomic
from steinsense.files.write import inert

from .experiment import LATER_SETTINGS, PAPERS_TOLERANCE, TABLE_FORMAT, Experiment, Trial

PANEL_COLUMNS = ["method", "N", "B", "signal"]  # what the paper says of a panel
PAPERS_CONDITIONS = {"matrix": "gaussian", "snr": math.inf, "tolerance": PAPERS_TOLERANCE}  # and takes for granted
EXPERIMENT_COLUMNS = [*(each.name for each in fields(Experiment)), "fingerprint", "arithmetic"]
TRIAL_COLUMNS = [*EXPERIMENT_COLUMNS, "k", "n", "replicate"]  # all that decides how a trial ends

_TEXT_COLUMNS = ("fingerprint", "source", "bound", "delta_bound", "ld50_degree", "panel")
_LABEL_COLUMNS = ("label", "first", "second")  # any other text of a user's has "user:" before it
_LATER_COLUMNS = PAPERS_CONDITIONS | LATER_SETTINGS | {"arithmetic": "v1"}  # and what tables without them mean


def read_trial_table(path: str | Path | IO[bytes]) -> pd.DataFrame:
    """A table of trials, of transitions or of scores."""
    table = pd.read_csv(path, keep_default_na=False, na_values=["nan"], dtype=dict.fromkeys(_TEXT_COLUMNS, str))
    if "format" not in table or (table["format"] > TABLE_FORMAT).any():
        raise ValueError(f"{path} is not a table of format {TABLE_FORMAT} or older; a newer steinsense may read it")
    return table


def read_trial_tables(paths: Iterable[str | Path]) -> pd.DataFrame:
    """The trials of several jobs, some of which may have none. Thousands of small tables would take far more memory."""
    joined = io.BytesIO()
    for path in paths:
        header, _, rows = Path(path).read_bytes().partition(b"\n")
        if rows:
            joined.write(rows if joined.tell() else header + b"\n" + rows)
    return read_trial_table(io.BytesIO(joined.getvalue() or b"panel,format\n"))


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    with atomic(path) as temporary:
        temporary.write_bytes(gzip.compress(as_csv(table), mtime=0) if temporary.suffix == ".gz" else as_csv(table))


def as_csv(table: pd.DataFrame, header: bool = True) -> bytes:
    """The same table always gives the same bytes. A user's labels stay text if a spreadsheet opens it."""
    table = table.assign(**{name: table[name].map(inert) for name in _LABEL_COLUMNS if name in table})
    return table.to_csv(index=False, header=header, lineterminator="\n", na_rep="nan").encode()


def with_later_columns(trials: pd.DataFrame) -> pd.DataFrame:
    """With the columns that the tables of earlier releases lack."""
    return trials.assign(**{name: value for name, value in _LATER_COLUMNS.items() if name not in trials})


def has_the_papers_conditions(trials: pd.DataFrame) -> bool:
    """Whether theory and the authors' curves are about such trials."""
    return experiment_of(trials.iloc[0]).has_the_papers_conditions


def distinct(trials: pd.DataFrame) -> pd.DataFrame:
    """Each of one experiment's trials once. At small N two sparsities can have one k, and then share their trials."""
    return trials[~trials.filter(["root_seed", "k", "n", "replicate"]).duplicated()]


def in_order(trials: pd.DataFrame) -> pd.DataFrame:
    return trials.sort_values(["sparsity", "n", "replicate"], ignore_index=True)


def by_panel(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Several panels' tables as one, with the panel's label in the first column."""
    return pd.concat(tables, names=["panel"]).reset_index("panel").reset_index(drop=True)


def trial_of(row: Mapping[str, Any]) -> Trial:
    return Trial(row["k"], row["n"], row["replicate"])


def experiment_of(row: Mapping[str, Any]) -> Experiment:
    """From a row of a table of trials."""
    return Experiment(**{each.name: row[each.name] for each in fields(Experiment) if each.name in row})
