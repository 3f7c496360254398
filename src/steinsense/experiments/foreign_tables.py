"""Reading a table of trials that may be large, and that pandas or a spreadsheet may have saved again."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from .experiment import TABLE_FORMAT
from .tables import experiment_of, trial_of

TEXT_COLUMNS = (
    "panel",
    "label",
    "source",
    "fingerprint",
    "method",
    "signal",
    "matrix",
    "stopped",
    "precision",
    "cutoff",
    "criterion",
    "arithmetic",
)
PLACE_COLUMNS = ["root_seed", "N", "B", "k", "n", "replicate"]

_WHOLE = ["format", *PLACE_COLUMNS, "success"]
_NUMBERS = [*_WHOLE, "sparsity", "delta", "error"]
_FLAGS = ("early_stopping", "paired", "blind")
_ROWS_AT_A_TIME = 50_000  # so that the parser's own memory stays small


def read_any_trial_table(path: Path) -> pd.DataFrame:
    with pa.input_stream(path) as file:  # which decompresses it
        above, found, rest = file.read(2**16).partition(b"root_seed")
    if not found:
        raise ValueError(f"{path} is not a table of trials: it has no column root_seed, spelt just so")
    separator = max(",;\t", key=lambda mark: rest.partition(b"\n")[0].count(mark.encode()))
    header = (above.rpartition(b"\n")[2] + found + rest.partition(b"\n")[0]).decode("utf-8-sig", "replace")
    names = [name.strip() for name in next(csv.reader([header], delimiter=separator, skipinitialspace=True))]
    if lacking := [name for name in (*_NUMBERS, "method", "signal") if name not in names]:
        raise ValueError(f"{path} is not a table of trials: it has no column {', '.join(lacking)}")
    try:
        with pd.read_csv(
            path,
            sep=separator,
            skiprows=above.count(b"\n") + 1,
            names=[name or f"_{at}" for at, name in enumerate(names)],
            usecols=[name for name in names if name],  # pandas saves its index with no name
            skipinitialspace=True,
            dtype=dict.fromkeys(TEXT_COLUMNS, "category"),
            keep_default_na=False,
            na_values=["", "nan"],
            chunksize=_ROWS_AT_A_TIME,
            low_memory=False,
        ) as chunks:
            parts = [_checked(chunk) for chunk in chunks]
    except ValueError as error:
        raise ValueError(f"{path} can't be read as a table of trials: {error}") from error
    # A column at a time, so that the table is never in memory twice.
    columns = {name: pd.concat([part.pop(name) for part in parts], ignore_index=True) for name in list(parts[0])}
    return pd.DataFrame(columns, copy=False)


def _checked(trials: pd.DataFrame) -> pd.DataFrame:
    if trials["format"].hasnans:  # empty rows, which a spreadsheet saves as separators
        trials = trials.dropna(how="all").infer_objects()
        trials = trials.astype({name: int for name in ("max_iter", "iterations", "source_rows") if name in trials})
    for name in (*_NUMBERS, *_FLAGS):
        if name in trials and len(trials) and (trials[name].hasnans or trials[name].dtype.kind not in "biuf"):
            raise ValueError(f"a cell of the column {name} is not {'True or False' if name in _FLAGS else 'a number'}")
    if (trials["format"] > TABLE_FORMAT).any():
        raise ValueError(f"its format is later than {TABLE_FORMAT}; a newer steinsense may read it")
    trials = trials.astype(dict.fromkeys(_WHOLE, int))
    for name in set(TEXT_COLUMNS).intersection(trials):  # as Python's strings, so that equal cells share one
        words = np.array([*map(str.strip, trials[name].cat.categories), ""], object)
        trials[name] = pd.Series(words[trials[name].cat.codes], trials.index, object)
    if "seed" in trials and trials["seed"].dtype.kind == "f":  # it has lost digits
        trials["seed"] = [experiment_of(row).seed(trial_of(row)) for row in trials.to_dict("records")]
    return trials
