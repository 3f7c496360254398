"""`load_trials`: stored trials from anywhere, as one table."""

import json
import logging
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from steinsense.data.root import ROOT
from steinsense.experiments.experiment import TABLE_FORMAT
from steinsense.experiments.sweep.folders import read_folder
from steinsense.experiments.tables import TRIAL_COLUMNS, with_later_columns

log = logging.getLogger(__name__)

_TEXT = ("panel", "label", "source", "fingerprint", "method", "signal", "matrix", "stopped")
_PLACE = ["root_seed", "N", "B", "k", "n", "replicate"]
_NUMBERS = ["format", *_PLACE, "sparsity", "delta", "error", "success"]


def load_trials(*sources: str | Path) -> pd.DataFrame:
    """Read stored trials, and pool them. A trial that several sources hold is kept once.

    Parameters
    ----------
    *sources : path
        Each is a record, a scale's results such as `results/laptop`, a study's `folder`, or a CSV table of trials.
        By default it is the record that comes with the package.

    Returns
    -------
    DataFrame
        A row for each trial, with the stored tables' columns. `panel` is empty for a trial that no figure has.

    Examples
    --------
    >>> load_trials().query("panel == '9b'")[["method", "N", "B"]].drop_duplicates().to_numpy().tolist()
    [['steinsense', 5000, 50]]
    """
    tables = []
    for source in map(Path, sources or [ROOT / "results/record"]):
        found = [with_later_columns(table) for table in _tables_in(source) if len(table)]
        if not found:
            raise ValueError(f"{source} holds no trials")
        tables += found
    trials = pd.concat(tables, ignore_index=True) if len(tables) > 1 else tables[0]
    del tables, found
    trials.insert(0, "panel", trials.pop("panel") if "panel" in trials else "")
    trials = trials.fillna({name: "" for name in _TEXT if name in trials and trials[name].hasnans})
    return each_once(trials)


def each_once(trials: pd.DataFrame) -> pd.DataFrame:
    alike = trials.loc[trials.duplicated(_PLACE, keep=False), [*TRIAL_COLUMNS, "success"]]
    is_repeat = alike.duplicated(TRIAL_COLUMNS)
    if disagreements := (is_repeat & ~alike.duplicated()).sum():
        log.warning(
            "%d trial(s) succeeded in one source and failed in another, and the first source's are kept. If a function "
            "was edited in between, do not pool them.",
            disagreements,
        )
    return trials.drop(alike.index[is_repeat]).reset_index(drop=True) if is_repeat.any() else trials


def _tables_in(source: Path) -> Iterator[pd.DataFrame]:
    if not source.exists():
        raise FileNotFoundError(f"there is no file or folder {source}")
    if not source.is_dir():
        yield _read(source)
    elif (source / "trials.csv.gz").exists():
        yield _read(source / "trials.csv.gz")
    elif summaries := sorted(source.glob("tables/*/summary.json")):
        for path in summaries:
            if (summary := json.loads(path.read_bytes()))["trials"]:
                yield _read(path.with_name("trials.csv")).assign(panel=summary["panel"])
    else:
        yield from read_folder(source)


def _read(path: Path) -> pd.DataFrame:
    """By Arrow, which takes a fraction of the time and memory that pandas' own parser does."""
    with pa.input_stream(path) as file:
        above, found, rest = file.read(2**16).partition(b"root_seed")
    if not found:
        raise ValueError(f"{path} is not a table of trials: it has no column root_seed")
    separator = max(",;\t", key=lambda mark: rest.partition(b"\n")[0].count(mark.encode()))
    types = dict.fromkeys(_TEXT, pa.large_string()) | dict.fromkeys(("snr", "error"), pa.float64())
    try:
        table = pyarrow.csv.read_csv(
            path,
            pyarrow.csv.ReadOptions(skip_rows=above.count(b"\n")),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(column_types=types),
        )
    except pa.ArrowInvalid as error:
        raise ValueError(f"{path} can't be read as a table of trials: {error}") from error
    named = [name for name in table.column_names if name]  # pandas saves its index with no name
    table = table.select(named)
    if lacking := [name for name in (*_NUMBERS, "method", "signal") if name not in named]:
        raise ValueError(f"{path} is not a table of trials: it has no column {', '.join(lacking)}")
    trials = table.to_pandas(split_blocks=True, self_destruct=True)
    if trials["format"].hasnans:  # empty rows, which a spreadsheet saves as separators
        trials = trials[trials[_NUMBERS].notna().any(axis=1)]
        whole = [name for name in (*_PLACE, "format", "success", "iterations", "max_iter") if not trials[name].hasnans]
        trials = trials.astype(dict.fromkeys(whole, int)).infer_objects()
    for name in _NUMBERS:
        if len(trials) and (trials[name].hasnans or trials[name].dtype.kind not in "biuf"):
            raise ValueError(f"{path} has a cell in the column {name} that is not a number")
    if (trials["format"] > TABLE_FORMAT).any():
        raise ValueError(f"{path} is not a table of format {TABLE_FORMAT} or older; a newer steinsense may read it")
    return trials
