"""xlsx workbooks: the choice of a sheet, and its rows as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sirlib._errors import InputError
from sirlib._reading.header import Row, Table, find_header
from sirlib._reading.options import Options
from sirlib._reading.words import fold, quote, quotes

_LAST_ROW = 1_048_576  # Excel's own limit
# Many cells can share one huge string, which the size limit counts only once.
_LONGEST_CELL = 1000


def open_workbook(data: bytes, options: Options, size_limit: int) -> Table:
    """Find the one sheet that holds a table, or the sheet that the user named."""
    import openpyxl  # a quarter of a second that readers of CSV need not wait

    with _as_input_errors():
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if size > size_limit:
            raise InputError(
                f"the workbook unpacks to {size / 1e6:,.0f} MB, and the limit is "
                f"{size_limit / 1e6:,.0f} MB. Save the rows and columns that you need as CSV"
            )
        sheets = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        ).worksheets
    titles = quotes([sheet.title for sheet in sheets])
    if options.sheet is not None:
        sheets = [sheet for sheet in sheets if fold(sheet.title) == fold(options.sheet)]
        if not sheets:
            raise InputError(f"there is no sheet {quote(options.sheet)}. The sheets are {titles}")
    found = [(sheet, header) for sheet in sheets if (header := find_header(_rows(sheet), options))]
    found = [pair for pair in found if pair[1].familiar] or found
    if not found:
        raise InputError(
            f"no row names the columns (the sheets are {titles}). A sheet needs a header such as "
            "date, total_cases, removed and then one row per date"
        )
    if len(found) > 1:
        tables = quotes([sheet.title for sheet, _ in found])
        raise InputError(f"the sheets {tables} each hold a table. Choose one with --sheet NAME")
    sheet, header = found[0]
    return Table(
        header,
        lambda: _rows(sheet, header.line + 1, len(header.names)),
        None,
        [f"The table is on the sheet {quote(sheet.title)}."],
    )


def _rows(sheet: Any, first: int = 1, width: int | None = None) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    rows = sheet.iter_rows(min_row=first, max_row=_LAST_ROW, max_col=width, values_only=True)
    for line in range(first, _LAST_ROW + 1):
        with _as_input_errors():
            values = next(rows, None)
        if values is None:
            return
        yield line, [_text(value) for value in values]


def _text(value: object) -> str:
    text = "" if value is None else str(value)[:_LONGEST_CELL]
    # A stored 1.146 is a fraction for certain; a fourth decimal keeps it from reading as 1146.
    return text + "0" if isinstance(value, float) and re.search(r"\.\d{3}$", text) else text


@contextmanager
def _as_input_errors() -> Iterator[None]:
    """Silence openpyxl's remarks on styles, and explain its many kinds of failure."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"this archive is not an xlsx workbook, or is damaged ({quote(str(error))}). "
            "Unpack it, or save the table again as CSV or xlsx"
        ) from error
