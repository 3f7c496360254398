"""Parquet tables. Their columns get their roles like those of any other table."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
import pyarrow.parquet

from steinsense.files.labelled import GAP_REMEDY, ReadOptions, check_size, unreadable
from steinsense.files.tables.body import Body
from steinsense.files.tables.columns import Table
from steinsense.files.tables.roles import Roles, roles_of
from steinsense.files.unpack import Source

_SAMPLE = 200  # rows, from which the columns' roles are told
_BATCH = 1024  # rows


def read_parquet(source: Source, options: ReadOptions, one_sample: bool) -> tuple[Table, Roles, Body]:
    name = source.name
    with unreadable(Path(name)):
        stored, index = _stored(source)
    if options.lines:
        stored = stored[options.lines[0] - 1 : options.lines[1]]
    order = [*index, *(column for column in stored.column_names if column not in index)]
    columns = [stored[column] for column in order]
    header = ["" if column.startswith("__index_level_") else column for column in order]
    numeric = [_is_numeric(column.type) and at >= len(index) for at, column in enumerate(columns)]
    sample: list[Any] = [_texts(column[:_SAMPLE]) for column in columns]
    if not len(stored):
        raise ValueError(f"{name} has no rows")
    table = Table(name, header, sample, numeric, len(sample[0]), places=list(range(len(order))))
    roles = roles_of(table, options, one_sample)
    values = np.empty((len(stored), len(roles.data)))
    for place, at in enumerate(roles.data):
        if not _is_numeric(columns[at].type):
            raise ValueError(f"{name}: {table.column_name(at)} holds {columns[at].type}, not numbers")
        values[:, place] = columns[at].cast(pyarrow.float64(), safe=False).to_numpy()
        bad = np.flatnonzero(np.isinf(values[:, place]) if options.missing else ~np.isfinite(values[:, place]))
        if len(bad):
            problem = "the value is missing or not finite" + (GAP_REMEDY if np.isnan(values[bad[0], place]) else "")
            raise ValueError(f"{name}, row {bad[0] + 1}, {table.column_name(at)}: {problem}")
    return table, roles, Body(values, [] if roles.label is None else _texts(columns[roles.label]), [])


def _texts(column: Any) -> list[str]:
    try:
        return list(map(str, column.to_pylist()))
    except (OverflowError, ValueError):  # a date beyond Python's years
        return list(map(str, column.cast(pyarrow.string()).to_pylist()))


def _stored(source: Source) -> tuple[Any, list[str]]:
    """The table, and which of its columns pandas had as the index."""
    data = pyarrow.BufferReader(source.read())
    about = pyarrow.parquet.read_metadata(data)
    groups = [about.row_group(index) for index in range(about.num_row_groups)]
    chunks = [group.column(index) for group in groups for index in range(about.num_columns)]
    if any(chunk.file_path for chunk in chunks):
        raise ValueError(f"{source.name} points to other files, which are not followed")
    check_size(
        source.name, sum(max(8 * chunk.num_values, chunk.total_uncompressed_size) for chunk in chunks), source.limit
    )
    schema = about.schema.to_arrow_schema()
    # Text stays a dictionary, or one long value could be repeated past any limit.
    text = [
        field.name
        for field in schema
        if pyarrow.types.is_string(field.type) or pyarrow.types.is_large_string(field.type)
    ]
    deltas = [chunk for chunk in chunks if any("DELTA" in encoding for encoding in chunk.encodings)]
    text = [column for column in text if column not in {chunk.path_in_schema for chunk in deltas}]  # Arrow can't
    batches = []
    size = 0
    file = pyarrow.parquet.ParquetFile(data, read_dictionary=text)
    for batch in file.iter_batches(_BATCH, use_threads=False) if deltas else ():  # so those are measured as they come
        check_size(source.name, size := size + batch.nbytes, source.limit)
        batches.append(batch)
    stored = pyarrow.Table.from_batches(batches) if batches else file.read(use_threads=False)
    for column in text:
        for chunk in stored[column].chunks:
            lengths = np.array([len(word) for word in chunk.dictionary.to_pylist()] or [0])
            check_size(source.name, lengths[chunk.indices.fill_null(0).to_numpy()].sum(), source.limit)
    index = (stored.schema.pandas_metadata or {}).get("index_columns", [])
    return stored, [column for column in index if isinstance(column, str)]


def _is_numeric(kind: Any) -> bool:
    types = pyarrow.types
    return any(test(kind) for test in (types.is_integer, types.is_floating, types.is_boolean, types.is_decimal))
