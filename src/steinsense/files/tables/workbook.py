"""A workbook's sheet as tab-separated text, so that it is read like any other table."""

import io
import warnings

from steinsense.files.labelled import Several, check_size
from steinsense.files.tables.numbers import looks_numeric
from steinsense.files.unpack import Source, in_memory


def sheet_as_text(source: Source, wanted: str | None) -> Source:
    """Line numbers are the sheet's row numbers."""
    import openpyxl

    name = source.name
    data = source.read()
    size = 0
    sheets: dict[str, list[list[str]]] = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which don't matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            titles = book.sheetnames
            for sheet in (sheet for sheet in book.worksheets if wanted in (None, sheet.title)):
                sheet.reset_dimensions()  # some programs write wrong ones
                rows = []
                for values in sheet.iter_rows(values_only=True):
                    if (size := size + 8 * max(len(values), 1)) > source.limit:
                        break
                    cells = [_as_text(value) for value in values]
                    rows.append(cells if any(cells) else [])
                if any(looks_numeric(cell.strip('"')) for row in rows for cell in row):
                    sheets[sheet.title] = rows
    except Exception as error:  # openpyxl lets through whatever its XML parser raises
        raise ValueError(f"{name} is not a readable workbook: {error}") from error
    check_size(name, size, source.limit)
    if len(sheets) > 1:
        raise Several(
            f"{name} has several sheets with numbers ({', '.join(sheets)}); name one: {name}:{next(iter(sheets))}",
            [f"  the sheet {title}: {len(rows):,} rows" for title, rows in sheets.items()],
        )
    if not sheets:
        where = f"a sheet {wanted!r} with numbers" if wanted else "a sheet with numbers"
        raise ValueError(f"{name} lacks {where}; its sheets are {', '.join(titles)}")
    (rows,) = sheets.values()
    text = io.StringIO()
    width = max(map(len, rows))
    check_size(name, 8 * width * sum(map(bool, rows)), source.limit)
    filled = [at for at, row in enumerate(rows) if row]
    for at, row in enumerate(rows):
        is_gap = (
            width == 1
            and filled[0] < at < filled[-1]
            and all(looks_numeric("".join(rows[at + side])) for side in (-1, 1))
        )
        if row:
            text.write("\t".join(row + [""] * (width - len(row))))
        elif is_gap:
            text.write('""')
        text.write("\n")
    return in_memory(name, text.getvalue().encode(), 4 * source.limit)


def _as_text(value: object) -> str:
    if isinstance(value, float) and len((text := repr(value)).partition(".")[2]) == 3 and "e" not in text:
        return f"{text}0"  # a stored 1.858 is never a thousand
    text = "" if value is None else " ".join(str(value).strip().splitlines())
    is_quoted = isinstance(value, str) and (looks_numeric(text) or '"' in text or "\t" in text)  # a label such as 450
    return '"{}"'.format(text.replace('"', '""')) if is_quoted else text
