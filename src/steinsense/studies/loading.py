"""`load_trials`: stored trials from anywhere, as one table."""

import json
import logging
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from steinsense.data.root import ROOT
from steinsense.experiments.foreign_tables import PLACE_COLUMNS, TEXT_COLUMNS, read_any_trial_table
from steinsense.experiments.sweep.folders import read_folder
from steinsense.experiments.tables import TRIAL_COLUMNS, with_later_columns

log = logging.getLogger(__name__)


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
    trials = trials.fillna({name: "" for name in TEXT_COLUMNS if name in trials and trials[name].hasnans})
    return each_once(trials)


def each_once(trials: pd.DataFrame) -> pd.DataFrame:
    places = pd.util.hash_pandas_object(trials[PLACE_COLUMNS].astype(int), index=False)  # a quick first sieve
    alike = trials.loc[places.duplicated(keep=False), [*TRIAL_COLUMNS, "success"]]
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
        yield read_any_trial_table(source)
    elif (source / "trials.csv.gz").exists():
        yield read_any_trial_table(source / "trials.csv.gz")
    elif summaries := sorted(source.glob("tables/*/summary.json")):
        for path in summaries:
            if (summary := json.loads(path.read_bytes()))["trials"]:
                yield read_any_trial_table(path.with_name("trials.csv")).assign(panel=summary["panel"])
    else:
        yield from read_folder(source)
