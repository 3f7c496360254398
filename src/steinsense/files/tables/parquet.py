"""Parquet tables. Their columns get their roles like those of any other table."""

import re
from typing import Any

import numpy as np
import pyarrow
import pyarrow.parquet

from steinsense.files.errors import GAP_REMEDY, unreadable
from steinsense.files.labelled import ReadOptions
from steinsense.files.limits import check_size
from steinsense.files.tables.columns import Body, Column, Roles, Table
from steinsense.files.tables.roles import roles_of
from steinsense.files.unpack import Source

_SAMPLE = 200  # rows, from which the columns' roles are told


def read_parquet(source: Source, options: ReadOptions, one_sample: bool) -> tuple[Table, Roles, Body]:
    name = source.name
    with unreadable(name):
        stored, index = _stored(source)
    first, last = options.lines or (1, len(stored))
    stored = stored[first - 1 : last]
    if not len(stored):
        raise ValueError(f"{name} has no rows")
    arrays = {}
    for place, key in enumerate(dict.fromkeys([*index, *stored.column_names])):
        cells = _texts(stored[key][:_SAMPLE])
        is_numeric = _is_numeric(stored[key].type) and key not in index
        arrays[Column(re.sub("^__index_level_.*", "", key), place + 1, place, cells, cells, is_numeric)] = stored[key]
    table = Table(name, list(arrays), has_header=True, ordinary=_SAMPLE)
    roles = roles_of(table, options, one_sample)
    values = np.empty((len(stored), len(roles.data)))
    for at, column in enumerate(roles.data):
        if not _is_numeric(arrays[column].type):
            raise ValueError(f"{name}: {column.title} holds {arrays[column].type}, not numbers")
        values[:, at] = arrays[column].cast(pyarrow.float64(), safe=False).to_numpy()
        bad = np.flatnonzero(np.isinf(values[:, at]) if options.missing else ~np.isfinite(values[:, at]))
        if len(bad):
            problem = "the value is missing or not finite" + (GAP_REMEDY if np.isnan(values[bad[0], at]) else "")
            raise ValueError(f"{name}, row {bad[0] + 1}, {column.title}: {problem}")
    return table, roles, Body(values, _texts(arrays[roles.label]) if roles.label else [], [])


def _texts(column: Any) -> list[str]:
    try:
        return list(map(str, column.to_pylist()))
    except (OverflowError, ValueError):  # a date beyond Python's years
        return list(map(str, column.cast(pyarrow.string()).to_pylist()))


def _stored(source: Source) -> tuple[Any, list[str]]:
    """The table, and which of its columns pandas had as the index."""
    file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(source.data))
    about = file.metadata
    groups = [about.row_group(index) for index in range(about.num_row_groups)]
    chunks = [group.column(index) for group in groups for index in range(about.num_columns)]
    if any(chunk.file_path for chunk in chunks):
        raise ValueError(f"{source.name} points to other files, which are not followed")
    size = sum(max(8 * chunk.num_values, chunk.total_uncompressed_size) for chunk in chunks)
    check_size(source.name, size, source.limit)
    # One long text may be stored once and repeated past any limit. So texts are measured first, a few at a time.
    texts = [chunk for chunk in chunks if "BYTE_ARRAY" in chunk.physical_type]
    names = list({chunk.path_in_schema for chunk in texts})
    longest_row = len(names) * max((chunk.total_uncompressed_size for chunk in texts), default=0)
    size = 0
    for batch in file.iter_batches(source.limit // longest_row + 1, columns=names) if texts else ():
        check_size(source.name, size := size + batch.nbytes, source.limit)
    stored = file.read(use_threads=False)
    index = (stored.schema.pandas_metadata or {}).get("index_columns", [])
    return stored, [column for column in index if isinstance(column, str)]


def _is_numeric(kind: Any) -> bool:
    types = pyarrow.types
    return any(test(kind) for test in (types.is_integer, types.is_floating, types.is_boolean, types.is_decimal))
