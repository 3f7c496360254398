"""RNA-seq count tables, as GEO's submitters write them."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from ..files.cells import Options
from ..files.roles import data_columns, data_rows, label_column, named_columns, names
from ..files.table import Table, parse_table, plain
from ..files.unpack import TABLE_LIMIT, unpack

log = logging.getLogger(__name__)

_COUNT_NAME = re.compile(r"(raw |read |expected |est )?counts?|num ?reads")
_NOT_A_SAMPLE = re.compile(r"readme.*|filelist\.txt|.*\.(md|pdf|summary|bw|bigwig|bam)(\.gz)?", re.IGNORECASE)


def read_counts(
    path: str | Path,
    *,
    columns: Sequence[str] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: bool | None = None,
    max_bytes: int = TABLE_LIMIT,
) -> pd.DataFrame:
    """Read a table of counts into a DataFrame of genes by samples, with nothing but the counts.

    `path` is delimited text or an xlsx workbook, compressed or not, or a tar or zip of one such file a sample.
    What is left out (annotation columns, summary rows, comments) is logged. Rows that share an id are all kept.

    Where the file could be read in two ways this raises ValueError, and a keyword settles it. `columns` names the
    count columns; in a file with no header they are called "column 2" and so on.
    """
    options = Options(separator, decimal, encoding, sheet, header, max_bytes)
    files = unpack(Path(path), max_bytes)
    if len(files) == 1:
        counts = _counts(parse_table(*files.popitem(), options), columns)
    else:
        counts = _join_samples(path, files, options, columns)
    if repeated := int(counts.index.duplicated().sum()):
        log.warning("%s: %d row(s) repeat an earlier id, and are kept as rows of their own", path, repeated)
    return counts


def _counts(table: Table, columns: Sequence[str] | None, one_sample: bool = False) -> pd.DataFrame:
    label = label_column(table)
    if columns:
        chosen = named_columns(table, list(columns))
        label = 0 if label is None and 0 not in chosen else label
    else:
        if one_sample and label is None and len(table.columns) > 1:
            label, table.numeric[0] = 0, False
        chosen = _count_columns(table, label, one_sample)
    ids = list(table.columns[label]) if label is not None else [str(row + 1) for row in range(len(table.lines))]
    rows = data_rows(table, ids)
    values = table.values(chosen, rows)
    if np.iscomplexobj(values) or (values < 0).any():
        column = table.column_name(chosen[int(np.argmin(values.real.min(axis=0)))])
        raise ValueError(f"{table.name}: {column} has negative or complex values, so it does not hold counts")
    if (values == np.round(values)).all() and values.max(initial=0) < 2**53:
        values = values.astype(np.int64)
    index = pd.Index(
        np.array(ids, dtype=object)[rows],
        name=(table.header[label] or None) if table.header and label is not None else None,
    )
    return pd.DataFrame(values, index, [table.column_name(column) for column in chosen])


def _count_columns(table: Table, label: int | None, one_sample: bool) -> list[int]:
    chosen = data_columns(table, genes=True)
    if one_sample and len(chosen) > 1:
        chosen = [index for index in chosen if _COUNT_NAME.fullmatch(plain(table.column_name(index)))] or chosen
    first = table.columns[chosen[0]]
    if one_sample and len(chosen) > 1:
        doubt = f"which of {names(table, chosen)} is the sample's count"
    elif label is None and len(set(first)) == len(first) and all(map(str.isdigit, first)):
        doubt = f"whether {table.column_name(chosen[0])} holds ids or counts"
    elif not all(table.numeric[chosen[0] : chosen[-1]]):
        doubt = f"which of {names(table, chosen)} are counts, since text columns lie between them"
    else:
        return chosen
    raise ValueError(f"{table.name}: can't tell {doubt}; name the count columns")


def _join_samples(
    path: str | Path, files: dict[str, bytes], options: Options, columns: Sequence[str] | None
) -> pd.DataFrame:
    samples: dict[str, pd.Series] = {}
    for name, data in files.items():
        if _NOT_A_SAMPLE.fullmatch(PurePosixPath(name).name):
            log.warning("%s: left out %s, which is not a sample's counts", path, name)
            continue
        counts = _counts(parse_table(name, data, options), columns, one_sample=True)
        if counts.shape[1] != 1:
            raise ValueError(f"{path} has one file a sample, so name one count column, not {counts.shape[1]}")
        sample = re.sub(r"(\.(txt|tsv|csv|tab|counts?|xlsx|gz|bz2|xz))+$", "", PurePosixPath(name).name)
        # Number the repeats of an id, so that they can be matched across files.
        repeat = counts.groupby(level=0).cumcount()
        samples[name if sample in samples else sample] = counts.set_index(repeat, append=True).iloc[:, 0]
    if not samples:
        raise ValueError(f"{path} holds no table of counts")
    first, genes = next((name, series.index) for name, series in samples.items())
    for name, series in samples.items():
        if len(odd := genes.symmetric_difference(series.index)):
            raise ValueError(f"{path}: {first} and {name} list different genes, such as {odd[0][0]!r}")
    return pd.DataFrame({name: series.reindex(genes) for name, series in samples.items()}).droplevel(1)
