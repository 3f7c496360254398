"""A workbook's sheet as tab-separated text, so that it is read like any other table."""

import io
import warnings

from steinsense.files.errors import Several, unreadable
from steinsense.files.limits import check_size
from steinsense.files.tables.numbers import looks_numeric
from steinsense.files.unpack import Source


def sheet_as_text(source: Source, wanted: str | None) -> str:
    """Line numbers are the sheet's row numbers."""
    import openpyxl

    name = source.name
    size = 0
    sheets: dict[str, list[list[str]]] = {}
    with unreadable(name), warnings.catch_warnings(action="ignore"):  # about styles, which don't matter here
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False)
        for sheet in (sheet for sheet in book.worksheets if wanted in (None, sheet.title)):
            sheet.reset_dimensions()  # some programs write wrong ones
            rows = []
            for values in sheet.iter_rows(values_only=True):
                cells = [_as_text(value) for value in values]
                check_size(name, size := size + max(8 * len(values), sum(map(len, cells)) // 2, 8), source.limit)
                rows.append(cells if any(cells) else [])
            if any(looks_numeric(cell.strip('"')) for row in rows for cell in row):
                sheets[sheet.title] = rows
    if len(sheets) > 1:
        raise Several(
            f"{name} has several sheets with numbers ({', '.join(sheets)}); name one: {name}:{next(iter(sheets))}",
            [f"  the sheet {title}: {len(rows):,} rows" for title, rows in sheets.items()],
        )
    if not sheets:
        where = f"a sheet {wanted!r} with numbers" if wanted else "a sheet with numbers"
        raise ValueError(f"{name} lacks {where}; its sheets are {', '.join(book.sheetnames)}")
    (rows,) = sheets.values()
    width = max(map(len, rows))
    check_size(name, 8 * width * sum(map(bool, rows)), source.limit)
    return "".join(f"{_line(rows, at, width)}\n" for at in range(len(rows)))


def _line(rows: list[list[str]], at: int, width: int) -> str:
    """An empty row is a blank line. But between the numbers of a single column it is an empty cell."""
    if rows[at]:
        return "\t".join(rows[at] + [""] * (width - len(rows[at])))
    is_inside = width == 1 and 0 < at < len(rows) - 1
    is_gap = is_inside and all(looks_numeric("".join(rows[at + side])) for side in (-1, 1))
    return '""' if is_gap else ""


def _as_text(value: object) -> str:
    if isinstance(value, float) and len((text := repr(value)).partition(".")[2]) == 3 and "e" not in text:
        return f"{text}0"  # a stored 1.858 is never a thousand
    text = "" if value is None else " ".join(str(value).strip().splitlines())
    is_quoted = isinstance(value, str) and (looks_numeric(text) or '"' in text or "\t" in text)  # a label such as 450
    return '"{}"'.format(text.replace('"', '""')) if is_quoted else text
