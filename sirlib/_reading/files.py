"""Open a file for reading only, within the size limit, and tell its kind by its content."""

import os
from pathlib import Path

from sirlib._errors import InputError
from sirlib._reading.delimited import open_delimited
from sirlib._reading.header import Table
from sirlib._reading.options import Options
from sirlib._reading.words import printable
from sirlib._reading.workbook import open_workbook

SIZE_LIMIT = 200_000_000

_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF": "a PDF. Copy the table into a spreadsheet, and save it as xlsx or CSV",
}


def open_table(path: Path, options: Options) -> Table:
    """Return the table that a CSV, TSV or xlsx file holds."""
    data = _read(path)
    if not data.strip():
        raise InputError("the file is empty. Export or download it again")
    for signature, kind in _OTHER_KINDS.items():
        if data.startswith(signature):
            raise InputError(f"the file is {kind}")
    if data.startswith(b"PK\x03\x04"):
        return open_workbook(data, options, SIZE_LIMIT)
    if options.sheet is not None:
        raise InputError("the file is text and has no sheets. Leave out --sheet")
    return open_delimited(data, options)


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe has no size to ask for, hence the second test.
            small = os.fstat(file.fileno()).st_size <= SIZE_LIMIT
            if small and len(data := file.read(SIZE_LIMIT + 1)) <= SIZE_LIMIT:
                return data
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read '{printable(str(path))}': {reason}") from None
    raise InputError(
        f"the file is larger than the limit of {SIZE_LIMIT / 1e6:,.0f} MB. "
        "Save the region and the columns that you need in a file of their own"
    )
