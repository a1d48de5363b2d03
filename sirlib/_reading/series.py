"""From a file to one checked series of cases, with an account of how it was read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sirlib._calendar import Clock, Rows, spans
from sirlib._checks import Flags, Floats, Integers
from sirlib._errors import InputError
from sirlib._reading import names
from sirlib._reading.columns import Columns, case_flags, choose_columns
from sirlib._reading.files import Source, open_table
from sirlib._reading.grid import Grid, lay_out
from sirlib._reading.long import make_long
from sirlib._reading.options import Options
from sirlib._reading.selection import Selection, select
from sirlib._reading.timeline import read_timeline
from sirlib._reading.totals import by_role, running_totals
from sirlib._reading.words import flag, key, printable


@dataclass(frozen=True)
class Series:
    """What a file holds. ``total`` and ``removed`` are cumulative, with one value per time."""

    file: str
    clock: Clock
    #: Of the period from --from to --to.
    times: Integers
    #: None if the rows are uneven.
    step_days: int | None
    total: Integers
    removed: Integers | None
    #: For the last ``len(new_cases)`` times: a column of totals gives none for the first.
    new_cases: Integers
    #: The period's rows from position ``start`` on, and before it the earlier ones that infect.
    rows: Rows
    start: int
    population: int | None
    columns: dict[str, list[str]]
    notes: list[str]
    warnings: list[str]
    repairs: list[str]

    @property
    def step(self) -> int:
        """``step_days``, for code that only evenly spaced rows can reach."""
        assert self.step_days is not None
        return self.step_days


def read_series(source: Source, options: Options) -> Series:
    """Read, select, check and, if asked, repair."""
    typed = [*options.column_names, *options.conditions.values()]
    long = make_long(open_table(source, typed, options.sheet), options)
    line = read_timeline(long, options)
    columns = choose_columns(long, line, options)
    selection = select(long, line, columns, options)
    grid = lay_out(selection, columns, options.repair)
    values = by_role(columns, grid.values)
    _refuse_unclear_infected(columns, values, options)
    total, removed, repairs = running_totals(grid, columns, options.repair)
    population = _population(columns, grid, values, options)
    _refuse_impossible(grid, total, removed, population)

    clock, step = grid.clock, grid.step and grid.step * grid.clock.days
    notes = [*long.notes, *columns.notes, *line.notes, *selection.notes, *grid.notes]
    times, new, imported = _with_earlier_rows(selection, columns, grid, total)
    period = times >= max(line.low, grid.times[0])
    kept = (np.cumsum(new > 0) > 0) | period
    if step == 1 and removed is None and (padding := _padding(new)).any():
        kept &= ~padding
        step = 7 if (np.diff(times[kept]) == 7).all() else None
        notes.append(
            "Cases come once a week, with none on the days between, so they were read as weekly "
            "totals."
        )
    inside = np.isin(grid.times, times[kept & period])
    if inside.sum() < 2:
        raise InputError("--from leaves fewer than two rows with counts. Choose an earlier one")
    times, new, imported, start = times[kept], new[kept], imported[kept], (kept & ~period).sum()
    if step is None:
        new[0] = np.nan
        notes.append("The rows are uneven, so each holds the cases since the row before.")
    if start:
        notes.append(f"The cases from {clock.label(times[0])} on still infect those of the period.")
    if columns.summed:
        notes.append("Counts were summed from the file's first row, as if none came before.")
    _refuse_excess_imports(columns, clock, times, new, imported)

    first, last = spans(times * clock.days, step)
    # A week that is named by its first day ends six days later.
    opens = line.weeks or any(
        re.search("start|begin|commenc", key(long.names[c])) for c in line.columns
    )
    origin = clock.index(times[:1] - (0 if opens else last[0]))[0] if clock.unit == "date" else None
    skip = "new_cases" not in columns.roles or np.isnan(new[start])
    titles = {"time": [long.names[c] for c in line.columns]} if line.columns else {}
    return Series(
        file="DataFrame"
        if isinstance(source, pd.DataFrame | pd.Series)
        else printable(Path(source).name),
        clock=clock,
        times=times[start:],
        step_days=step,
        total=total[inside].astype(np.int64),
        removed=None if removed is None else removed[inside].astype(np.int64),
        new_cases=new[start + skip :].astype(np.int64),
        rows=Rows(
            new, np.where(np.isnan(new), 0, imported), first, last, origin, clock.index(times)
        ),
        start=int(start),
        population=population,
        columns=titles | {role: columns.titles(role) for role in columns.roles},
        notes=notes,
        warnings=[
            *line.warnings,
            *columns.warnings,
            *selection.warnings,
            *_doubts(columns, values, step, options),
        ],
        repairs=repairs,
    )


def _with_earlier_rows(
    selection: Selection, columns: Columns, grid: Grid, total: Floats
) -> tuple[Integers, Floats, Floats]:
    """Return times, new cases and imports, from as far back as the rows are unbroken and sound."""
    early = selection.times < grid.times[0]
    before = {role: v[early] for role, v in by_role(columns, selection.values).items()}
    times = np.append(selection.times[early], grid.times)
    if "new_cases" in before:
        new = np.append(before["new_cases"], np.diff(total, prepend=0))
    else:
        totals = before.get("total_cases")
        totals = before["infected"] + before.get("removed", np.nan) if totals is None else totals
        new = np.diff(np.append(totals, total), prepend=np.nan)
    imported = np.zeros_like(new)
    if "imported" in before:
        later = by_role(columns, grid.values)["imported"]
        imported = np.nan_to_num(np.append(before["imported"], later))
    after_gap = np.diff(times, prepend=times[0] - (grid.step or 0)) != grid.step
    after_gap &= grid.step is not None
    unsound = ~(new >= 0) | (np.append(early[early], np.zeros(len(total), bool)) & (imported > new))
    new[unsound | (after_gap & ("new_cases" not in before))] = np.nan
    first = max(np.flatnonzero(np.isnan(new) | after_gap), default=0)
    return times[first:], new[first:], imported[first:]


def _padding(new: Floats) -> Flags:
    """Find the days of no cases that only fill the space between weekly totals."""
    days, reports = np.arange(len(new)), np.flatnonzero(new > 0)
    if len(reports) > 2 and not (np.diff(reports) % 7).any() and np.median(new[reports]) >= 5:
        return days % 7 != reports[0] % 7
    # A series may turn weekly on the way. Chance brings no such count after six days of none.
    weekly = reports[1:][(np.diff(reports) == 7) & (new[reports[1:]] >= 20)]
    if len(weekly) < 3:
        return days < 0
    tail = (days > weekly[-1]) & (weekly[-1] == reports[-1]) & (len(new) - weekly[-1] <= 7)
    return np.isin(days, weekly[:, None] - np.arange(1, 7)) | tail


def _doubts(
    columns: Columns, values: dict[str, Floats], step: int | None, options: Options
) -> Iterator[str]:
    """Warn of columns that may not be what they were read as."""
    if "new_cases" not in values or options.line_list:
        return
    new, title = values["new_cases"], columns.title("new_cases")
    if len(new) >= 8 and new[0] > 0 and (np.diff(new) >= 0).all():
        # While growth is steady, a total grows as its new cases do, and gives the same R.
        marks = np.array([0, len(new) // 2, len(new) - 1])
        early, late = np.diff(np.log(new[marks])) / np.diff(marks)
        if late < 0.7 * early:
            cure = (
                "--wide total"
                if options.wide
                else flag("total_cases", columns.titles("new_cases")[0])
            )
            yield f"{title} never falls, so it may be cumulative. If it is, give {cure} instead."
    if step is None:
        yield (
            f"Each value of {title} was taken as all the cases since the row before. If it is one "
            "day's cases and the days between went unreported, the estimates are wrong."
        )
    if "removed" in values and np.nanmax(values["removed"]) <= np.nanmax(new):
        plain = [name for name in columns.titles("removed") if key(name) not in names.RUNNING]
        if plain and np.nanmax(values["removed"]) > 0:
            yield (
                f"{columns.title('removed')} looks daily, like the cases beside it, and was read "
                f"as cumulative. If it is daily, give {flag('new_removed', plain[0])} instead."
            )


def _refuse_unclear_infected(columns: Columns, values: dict[str, Floats], options: Options) -> None:
    """Refuse a column called "infected" whose numbers would also do as a running total."""
    if options.infected or values.keys() - {"imported"} != {"infected", "removed"}:
        return
    infected, (name,) = values["infected"], columns.titles("infected")
    active = (np.diff(infected) < 0).any() or (infected < values["removed"]).any()
    if key(name) in names.INFECTED and not active:
        raise InputError(
            f"{columns.title('infected')} never falls, so it could be cumulative or active "
            f"cases. {case_flags(name)}"
        )


def _population(
    columns: Columns, grid: Grid, values: dict[str, Floats], options: Options
) -> int | None:
    if "susceptible" not in values:
        return options.population
    states = ("susceptible", "infected", "removed")
    sizes, name = (
        np.sum([values[s] for s in states], axis=0),
        " + ".join(map(columns.title, states)),
    )
    instead = "give --population N, --infected COL and --removed COL to ignore the susceptible"
    if (changed := np.isfinite(sizes) & (sizes != sizes[0])).any():
        raise InputError(
            f"{name} is the population and must not change, yet it is {sizes[0]:,.0f} at first "
            f"and differs on {grid.clock.labels(grid.times[changed])}. Correct it, or {instead}"
        )
    if options.population not in (None, sizes[0]):
        raise InputError(
            f"{name} is {sizes[0]:,.0f}, but --population is {options.population:,}. "
            f"Leave --population out, or {instead}"
        )
    return int(sizes[0])


def _refuse_impossible(
    grid: Grid, total: Floats, removed: Floats | None, population: int | None
) -> None:
    if removed is not None and (over := removed > total).any():
        raise InputError(
            f"more people are removed than were ever cases on "
            f"{grid.clock.labels(grid.times[over])} ({removed[over][0]:,.0f} against "
            f"{total[over][0]:,.0f}). Correct the counts, or avoid them with --from or --to. If "
            "the cases are the active ones, name their column with --infected COL"
        )
    if population is not None and (over := total > population).any():
        raise InputError(
            f"there are {total[over][0]:,.0f} cases by {grid.clock.label(grid.times[over][0])}, "
            f"more than the population of {population:,}. Check --population, and that the "
            "column of cases is what it is read as (daily or cumulative)"
        )


def _refuse_excess_imports(
    columns: Columns, clock: Clock, times: Integers, new: Floats, imported: Floats
) -> None:
    if (over := imported > new).any():
        cure = "Check that it holds each row's imported cases, and not their running total"
        if "new_cases" in columns.roles and columns.roles["new_cases"][0] >= 0:
            both = [*columns.titles("new_cases"), *columns.titles("imported")]
            added = " ".join(flag("new_cases", name) for name in both)
            cure = f"If those are the local cases alone, add the columns up with {added}"
        raise InputError(
            f"{columns.title('imported')} is a part of the new cases, yet exceeds them on "
            f"{clock.labels(times[over])}. {cure}"
        )
