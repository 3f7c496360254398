"""The one reader of tables, for the shell and for `read_counts`."""

import logging
from collections.abc import Sequence

import numpy as np

from .body import Body, read_body
from .columns import Table
from .labelled import Labelled, Options
from .layout import find_layout
from .roles import Roles, roles_of
from .text import scan
from .unpack import Source
from .workbook import sheet_as_text

log = logging.getLogger(__name__)


def read_table(source: Source, options: Options, one_sample: bool = False) -> tuple[Labelled, list[str]]:
    """Delimited text, a workbook or Parquet. Also returns a name for each column, even if there is no header."""
    start, notes = source.read(4), list[str]()
    if start == b"PAR1":
        from .parquet import read_parquet

        table, roles, body = read_parquet(source, options, one_sample)
    else:
        separator, encoding = options.separator, options.encoding
        if start == b"PK\x03\x04":
            source, separator, encoding = sheet_as_text(source, options.sheet), "\t", "utf-8"
        text = scan(source, encoding)
        layout = find_layout(text, separator, options.header)
        table, notes = layout.table, layout.left_out
        roles = roles_of(table, options, one_sample)
        body = read_body(text, layout, roles, options.decimal)
    _say(table, roles, body, notes)
    names = [table.column_name(index) for index in roles.data]
    corner = table.header[roles.label] if table.header and roles.label is not None else ""
    return Labelled(body.values, body.labels, names if table.header else [], corner), names


def _say(table: Table, roles: Roles, body: Body, notes: list[str]) -> None:
    """All that was decided, in one line. It is a warning if columns or rows were left out."""
    taken = {roles.label, *roles.data}
    columns = [table.column_name(index) for index in range(len(table.columns)) if index not in taken]
    lost = [f"{kind} {_few(names)}" for kind, names in (("column(s)", columns), ("row(s)", body.summaries)) if names]
    log.log(
        logging.WARNING if lost else logging.INFO,
        "%s: %s × %s; %s; %s; left out: %s",
        table.name,
        *(f"{size:,}" for size in np.shape(body.values)),
        f"header {_few([table.column_name(index) for index in roles.data], 3)}" if table.header else "no header",
        "no row labels" if roles.label is None else f"rows labelled by {table.column_name(roles.label)}",
        "; ".join(lost + notes) or "nothing",
    )


def _few(names: Sequence[str], most: int = 12) -> str:
    shown = ", ".join(name if name.isprintable() else repr(name) for name in names[:most])
    return shown + f" and {len(names) - most:,} more" * (len(names) > most)
