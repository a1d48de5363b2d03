"""Lay the selected cells out as whole numbers on evenly spaced times, with NaN in the gaps."""

from dataclasses import dataclass

import numpy as np

from sirlib._checks import Floats, Integers
from sirlib._errors import InputError
from sirlib._reading.columns import Columns
from sirlib._reading.dates import Clock
from sirlib._reading.header import Table
from sirlib._reading.numerals import is_missing, is_number, read_numbers, read_with
from sirlib._reading.options import Options
from sirlib._reading.selection import Selection
from sirlib._reading.words import plural, quote

_LARGEST = 10**12  # far above any population, and far below where floats skip whole numbers


@dataclass(frozen=True)
class Grid:
    """The numbers of each column in use, from the first case on."""

    clock: Clock
    times: Integers
    step: int
    values: dict[int, Floats]
    notes: list[str]


def lay_out(
    table: Table, columns: Columns, selection: Selection, options: Options, first: int
) -> Grid:
    """Read the selected rows from position ``first`` on."""
    clock, times = selection.clock, selection.times[first:]
    everything = [cell for cells in selection.cells.values() for cell in cells[first:]]
    values, notes = {}, []
    for role, positions in columns.roles.items():
        for column in positions:
            name, cells = table.header.names[column], selection.cells[column][first:]
            numbers, assumed = read_numbers(
                name, cells, options.decimal, table.delimiter, everything
            )
            _refuse_non_counts(name, numbers, selection, column, first, role == "new_cases")
            values[column] = numbers
            notes += assumed

    cases = [values[c] for role, cs in columns.roles.items() if role != "susceptible" for c in cs]
    with_cases = np.flatnonzero((np.array(cases) > 0).any(axis=0))
    if not with_cases.size:
        raise InputError(
            f"there is no case from {clock.label(times[0])} to {clock.label(times[-1])}. "
            "Choose other columns, or other rows with --where, --from and --to"
        )
    start = with_cases[0]
    stop = np.flatnonzero(np.isfinite(list(values.values())).any(axis=0))[-1] + 1
    if start:
        notes.append(
            f"The series starts at the first case, on {clock.label(times[start])}, "
            f"after {plural(start, 'row')} with a zero or no value."
        )
    if stop < len(times):
        notes.append(f"The rows after {clock.label(times[stop - 1])} hold no counts.")
    times = times[start:stop]

    step = _step(clock, times)
    places = (times - times[0]) // step
    spread = {column: np.full(places[-1] + 1, np.nan) for column in values}
    for column, numbers in values.items():
        spread[column][places] = numbers[start:stop]
    grid = Grid(clock, np.arange(times[0], times[-1] + 1, step), step, spread, notes)
    _refuse_loose_ends(table, columns, selection, grid)
    return grid


def _refuse_non_counts(
    name: str, numbers: Floats, selection: Selection, column: int, first: int, signed: bool
) -> None:
    cells = selection.cells[column][first:]
    unread = np.isnan(numbers)
    unread[unread] = [not is_missing(cells[row]) for row in np.flatnonzero(unread)]
    bounded = np.clip(numbers, -_LARGEST, _LARGEST)
    faults = (
        (unread, "is not a number. Correct the cell, or empty it and use --repair"),
        (np.abs(numbers) > _LARGEST, "is too large for a count of people. Correct the cell"),
        (
            np.abs(bounded - np.round(bounded)) > 1e-9,
            "is not a whole number, so these are not counts. Rates, percentages and moving "
            "averages hide how many people they rest on, and with that the uncertainty: "
            "use the numbers of people",
        ),
        ((numbers < 0) & (not signed), "is negative. Correct it, or empty it and use --repair"),
    )
    for bad, fault in faults:
        if bad.any():
            row = int(bad.argmax())
            when = selection.clock.label(selection.times[first + row])
            raise InputError(
                f"{quote(cells[row])} in {quote(name)} on {when} "
                f"(line {selection.lines[first + row]}) {fault}"
            )
    np.round(numbers, out=numbers)  # a spreadsheet's formula may leave 40.00000000001


def _step(clock: Clock, times: Integers) -> int:
    if len(times) < 2:
        raise InputError(
            f"only {clock.label(times[0])} has counts, and an estimate needs at least two rows. "
            "Add rows, or widen --from and --to"
        )
    spacing = np.diff(times)
    step = int(np.gcd.reduce(spacing))
    if spacing.sum() // step + 1 > 2 * len(times):
        widest = int(spacing.argmax())
        raise InputError(
            f"the rows are not evenly spaced: they lie {spacing.min():,} to {spacing.max():,} "
            f"{'weeks' if clock.unit == 'week' else 'days'} apart, the most between "
            f"{clock.label(times[widest])} and {clock.label(times[widest + 1])}. Even --repair "
            "would have to make up most of the series. Check those times, or choose a regular "
            "stretch with --from and --to"
        )
    return step


def _refuse_loose_ends(table: Table, columns: Columns, selection: Selection, grid: Grid) -> None:
    """Refuse a column that starts late or stops early: no line can be drawn to a missing end."""
    clock, times = grid.clock, grid.times
    for role, positions in columns.roles.items():
        for column in positions:
            name, values = quote(table.header.names[column]), grid.values[column]
            known = np.flatnonzero(np.isfinite(values))
            if not known.size:
                raise InputError(
                    f"{name} is empty from {clock.label(times[0])} to {clock.label(times[-1])}. "
                    "Fill it in, delete the column, or choose other rows"
                )
            last, shown = times[known[-1]], "empty"
            if role in ("total_cases", "removed") and values[known[-1]] == 0:
                together = np.sum([grid.values[other] for other in positions], axis=0)
                if (dropped := _last_before_zeros(selection, column, times, together)) is not None:
                    last, shown = dropped, "0"
            if last < times[-1]:
                raise InputError(
                    f"{name} stops on {clock.label(last + grid.step)}: from there on it is "
                    f"{shown}, and --repair cannot make up what was never recorded. End the "
                    f"period before that, with --to {clock.value(last)}"
                )
            if known[0]:
                raise InputError(
                    f"{name} has no value on {clock.labels(times[: known[0]])}, and --repair "
                    "fills only between values. Type the counts in (0 if there were none), or "
                    f"start with --from {clock.value(times[known[0]])}"
                )


def _last_before_zeros(
    selection: Selection, column: int, times: Integers, together: Floats
) -> int | None:
    """Return the last time at which a running total that ends in zeros was above zero."""
    cells = selection.cells[column]
    for row in reversed(range(len(cells))):
        if is_number(cells[row]) and cells[row].strip("0., "):
            time = int(selection.times[row])
            if time < times[0]:
                # One death struck off long ago is a correction; a column of hundreds has stopped.
                value = np.fmax(read_with([cells[row]], "."), read_with([cells[row]], ","))[0]
                return time if value >= 100 else None
            at = np.searchsorted(times, time)
            return None if together[at + 1] >= together[at] else time
    return None
