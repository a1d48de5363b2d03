"""Pick the rows of one region and one period, and put them in order of time."""

import difflib
import re
import shlex
from dataclasses import dataclass
from itertools import islice

import numpy as np

from sirlib._checks import Integers
from sirlib._errors import InputError
from sirlib._reading.columns import Columns
from sirlib._reading.dates import Clock, read_times
from sirlib._reading.header import Table
from sirlib._reading.numerals import is_missing, is_number
from sirlib._reading.options import Options
from sirlib._reading.words import fold, listing, plural, printable, quote, quotes

_MOST_VALUES_KEPT = 5000


@dataclass(frozen=True)
class Selection:
    """Rows in order of time, up to --to. Those from ``first`` on lie inside the period."""

    clock: Clock
    times: Integers
    lines: Integers
    cells: dict[int, list[str]]
    first: int
    notes: list[str]


@dataclass(frozen=True)
class _Rows:
    """The cells in use, column by column, in the order of the file."""

    lines: list[int]
    cells: dict[int, list[str]]
    overlong: set[int]

    def has_counts(self, row: int, columns: Columns) -> bool:
        return any(is_number(self.cells[column][row]) for column in columns.counted)


def select(table: Table, columns: Columns, options: Options, *, from_start: bool) -> Selection:
    """Return the rows that --where, --from and --to leave, refusing faults among those only.

    With ``from_start``, rows before --from will be summed, so their faults matter too.
    """
    rows = _gather(table, columns)
    name, stamps = table.header.names[columns.time], rows.cells[columns.time]
    times, clock, notes = read_times(name, stamps, options.date_order)
    dated = np.isfinite(times)
    if not dated.any():
        raise _unreadable(name, stamps[0], rows.lines[0])
    low, high = _period(clock, times[dated], options)
    lines = np.array(rows.lines)
    used = (times <= high) & (from_start | (times >= low))

    undated = np.flatnonzero(~dated).tolist()
    top = lines[used].min() if (dated & ~used & (lines < lines[used].min())).any() else 0
    bottom = lines[used].max() if (dated & ~used & (lines > lines[used].max())).any() else np.inf
    skipped = [row for row in undated if top < lines[row] < bottom]
    for row in skipped:
        if re.match(r"\W*\d", stamps[row]) and rows.has_counts(row, columns):
            raise _unreadable(name, stamps[row], lines[row])
    if skipped:
        where = (f"line {lines[row]} ({quote(stamps[row])})" for row in skipped)
        notes.append(f"Left out for having no time: {listing(where, len(skipped), most=4)}.")

    order = np.flatnonzero(times <= high)
    order = order[np.argsort(times[order], kind="stable")]
    checked = order[used[order]]
    _refuse_overlong([line for line in lines[checked] if line in rows.overlong], table)
    if (repeats := np.unique(times[checked][1:][np.diff(times[checked]) == 0])).size:
        twins = np.flatnonzero(times == repeats[0])
        cause = (
            f"there is more than one row for {clock.labels(repeats)} "
            f"(first on lines {lines[twins[0]]} and {lines[twins[1]]})"
        )
        raise _repeated(table, columns, cause, {stamps[row] for row in twins})
    return Selection(
        clock,
        times[order].astype(np.int64),
        lines[order],
        {column: [rows.cells[column][row] for row in order] for column in columns.counted},
        int(np.searchsorted(times[order], low)),
        notes,
    )


def _gather(table: Table, columns: Columns) -> _Rows:
    """Go through the file once, keeping the cells in use of the rows that match --where."""
    wanted = {column: fold(value) for column, value in columns.conditions.items()}
    met: dict[int, dict[str, bool]] = {column: {} for column in wanted}
    rows = _Rows([], {column: [] for column in (columns.time, *columns.counted)}, set())
    width, after = len(table.header.names), max(rows.cells) + 1
    copies: dict[str, int] = {}
    for line, cells in table.rows():
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        if wanted and not _matches(cells, wanted, met):
            continue
        stamp = cells[columns.time].strip()
        # Two rows show that a time repeats; more would only fill the memory.
        if copies.get(stamp) == 2 or (
            not stamp and all(is_missing(cells[column]) for column in rows.cells)
        ):
            continue
        copies[stamp] = copies.get(stamp, 0) + 1
        rows.lines.append(line)
        for column, kept in rows.cells.items():
            kept.append(cells[column].strip())
        # Spare cells are harmless when they come from a remark to the right of every count.
        if len(cells) > width and "".join(cells[width:]).strip() and not _is_remark(cells[after]):
            rows.overlong.add(line)
    if not rows.lines:
        raise _no_rows(table, columns, met)
    return rows


def _matches(cells: list[str], wanted: dict[int, str], met: dict[int, dict[str, bool]]) -> bool:
    """Test a row against --where, and note in ``met`` the values that the columns hold."""
    result = True
    for column, value in wanted.items():
        cell, seen = cells[column], met[column]
        if (match := seen.get(cell)) is None:
            match = fold(cell) == value
            if match or len(seen) < _MOST_VALUES_KEPT:
                seen[cell] = match
        result &= match
    return result


def _is_remark(cell: str) -> bool:
    return any(character.isalpha() for character in cell)


def _period(clock: Clock, times: np.ndarray, options: Options) -> tuple[float, float]:
    low, high = (
        default if value is None else clock.bound(flag, value, options.date_order)
        for flag, value, default in (
            ("--from", options.from_, -np.inf),
            ("--to", options.to, np.inf),
        )
    )
    if low > high:
        raise InputError(f"--from {clock.value(low)} is after --to {clock.value(high)}. Swap them")
    if not ((low <= times) & (times <= high)).any():
        raise InputError(
            f"--from and --to leave no row: the file runs from {clock.label(times.min())} "
            f"to {clock.label(times.max())}"
        )
    return low, high


def _no_rows(table: Table, columns: Columns, met: dict[int, dict[str, bool]]) -> InputError:
    for column, seen in met.items():
        if seen and not any(seen.values()):
            value, values = columns.conditions[column], [cell[:200] for cell in seen if cell]
            close = difflib.get_close_matches(value, values)
            return InputError(
                f"--where: no row has {quote(value)} in {quote(table.header.names[column])}. "
                f"It holds {quotes(list(dict.fromkeys(close + values)), most=20) or 'nothing'}"
            )
    if any(met.values()):
        return InputError("no row with counts meets every --where at once. Check their values")
    return InputError("the columns of times and counts are empty. Fill them in, or name others")


def _unreadable(name: str, cell: str, line: int) -> InputError:
    return InputError(
        f"line {line}: {quote(cell)} in {quote(name)} is not a date or a day number like the "
        "others. Write dates like 2021-03-17, or name another column with --date COL"
    )


def _refuse_overlong(lines: list[int], table: Table) -> None:
    if lines:
        raise InputError(
            f"line {lines[0]} has more cells than the {len(table.header.names)} of the header, so "
            f"its counts may be in the wrong columns. Put quotes round any cell that holds "
            f'{quote(table.delimiter or "")}, as in "1,146"'
        )


def _repeated(table: Table, columns: Columns, cause: str, spellings: set[str]) -> InputError:
    """Refuse repeated times, and look for a column, such as a region, that explains them."""
    wanted = {column: fold(value) for column, value in columns.conditions.items()}
    met: dict[int, dict[str, bool]] = {column: {} for column in wanted}
    width = len(table.header.names)
    padded = (
        cells + [""] * (width - len(cells))
        for _, cells in table.rows()
        if len(cells) > columns.time and cells[columns.time].strip() in spellings
    )
    twins = list(islice((c for c in padded if _matches(c, wanted, met)), _MOST_VALUES_KEPT))
    groups = {
        column: values
        for column in range(width)
        if column not in (columns.time, *columns.counted)
        and len(values := list(dict.fromkeys(cells[column].strip() for cells in twins))) > 1
    }
    # Names explain repeats better than numbers do, and the more of them the better.
    named = [c for c in groups if any(v and not is_number(v) for v in groups[c])]
    coded = [c for c in groups if re.search("code|id$|region|fips", table.header.names[c].lower())]
    if not (named or coded):
        return InputError(
            f"{cause}. Keep one row for each time. If the rows belong to different places or "
            "groups, choose one with --where COL=VALUE"
        )
    column = max(named or coded, key=lambda c: len(groups[c]))
    name, values = table.header.names[column], groups[column]
    return InputError(
        f"{cause}. The column {quote(name)} tells them apart, with "
        f"{plural(len(values), 'value')}: {quotes(values, most=20)}. Choose one, as in "
        f"--where {shlex.quote(printable(f'{name}={max(values[:2], key=bool)}'[:200]))}"
    )
