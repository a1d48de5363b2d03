"""Find the row that names the columns, below any titles and export details."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from sirlib._reading.names import KNOWN
from sirlib._reading.options import Options
from sirlib._reading.words import key

#: A line number, counted from 1, and the cells on that line.
Row = tuple[int, list[str]]

_ROWS_SEARCHED = 200
_VALUE = re.compile(r"\s*[-+]?\d[\d\s.,:/'+TZWeE-]*")


@dataclass(frozen=True)
class Header:
    """A row that may name the columns. Of two, the one with the higher ``merit`` is likelier."""

    line: int
    names: list[str]
    sample: list[list[str]]
    merit: tuple[bool, bool, int, int]

    @property
    def familiar(self) -> bool:
        """Whether two or more of the names are common ones, or were given by the user."""
        return self.merit[0]


@dataclass(frozen=True)
class Table:
    """A header, and a function that goes through the rows below it afresh at each call."""

    header: Header
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None
    notes: list[str]


def find_header(rows: Iterator[Row], options: Options) -> Header | None:
    """Return the likeliest header among the first rows, or None if no row could be one."""
    expected = KNOWN | {key(name) for name in options.column_names} - {""}
    top = [row for row in islice(rows, _ROWS_SEARCHED) if "".join(row[1]).strip()]
    holds_data = [_holds_data(cells) for _, cells in top]
    best = None
    for i, (line, cells) in enumerate(top):
        filled = [cell for cell in cells if cell.strip()]
        familiar = len(expected.intersection(map(key, filled)))
        above_data = not holds_data[i] and any(holds_data[i + 1 : i + 4])
        merit = (familiar > 1, above_data, familiar, len(filled))
        if len(filled) > 1 and (familiar or above_data) and (best is None or merit > best.merit):
            names = [" ".join(c.split()) or f"column {j + 1}" for j, c in enumerate(cells)]
            best = Header(line, names, [cells for _, cells in top[i + 1 :]], merit)
    return best


def _holds_data(cells: list[str]) -> bool:
    """Whether a row has a number or a date, and another cell with a digit in it."""
    with_digits = [cell for cell in cells if re.search(r"\d", cell)]
    return len(with_digits) > 1 and any(map(_VALUE.fullmatch, with_digits))
