"""From a file to one checked series of cases, with an account of how it was read."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sirlib._checks import Floats, Integers
from sirlib._errors import InputError
from sirlib._reading import names, repair
from sirlib._reading.columns import CASE_FLAGS, Columns, choose_columns
from sirlib._reading.dates import Clock
from sirlib._reading.files import open_table
from sirlib._reading.grid import Grid, lay_out
from sirlib._reading.options import Options
from sirlib._reading.selection import select
from sirlib._reading.words import key, listing, printable, quote


@dataclass(frozen=True)
class Series:
    """What a file holds. ``total`` and ``removed`` are cumulative, with one value per time."""

    file: str
    clock: Clock
    times: Integers
    step_days: int
    total: Integers
    removed: Integers | None
    #: For the last ``len(new_cases)`` times: a column of totals gives none for the first.
    new_cases: Integers
    population: int | None
    columns: dict[str, list[str]]
    notes: list[str]
    repairs: list[str]


def read_series(path: str | os.PathLike[str], options: Options) -> Series:
    """Read, select, check and, if asked, repair."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, got a {type(path).__name__}")
    table = open_table(Path(path), options)
    if not table.header.sample:
        raise InputError("the file has a header and no rows below it. Export or download it again")
    columns = choose_columns(table.header, options)
    # Daily cases give the number infected only when they are summed from the very first row.
    summed = columns.roles.keys() == {"new_cases", "removed"}
    selection = select(table, columns, options, from_start=summed)
    grid = lay_out(table, columns, selection, options, 0 if summed else selection.first)
    titles = {role: [table.header.names[c] for c in cs] for role, cs in columns.roles.items()}
    _refuse_unclear_infected(titles, columns, grid, options)

    mender = _Mender(grid, options.repair)
    mender.refuse_gaps(table.header.names)
    total, removed = _totals(titles, columns, mender)
    mender.refuse_falls()
    population = _population(titles, columns, grid, options)
    _refuse_impossible(grid, total, removed, population)

    first = int(np.searchsorted(grid.times, selection.times[selection.first]))
    if len(grid.times) - first < 2:
        raise InputError("--from leaves fewer than two rows with counts. Choose an earlier one")
    new_cases = np.diff(total, prepend=0)[first if "new_cases" in titles else 1 :]
    notes = [
        *table.notes,
        *(
            f"Only rows with {quote(value)} in {quote(table.header.names[column])} were used."
            for column, value in columns.conditions.items()
        ),
        *columns.notes,
        *selection.notes,
        *grid.notes,
    ]
    if summed:
        notes.append("New cases were summed from the file's first row, as if none came before.")
    return Series(
        file=printable(Path(path).name),
        clock=grid.clock,
        times=grid.times[first:],
        step_days=grid.step * (7 if grid.clock.unit == "week" else 1),
        total=total[first:].astype(np.int64),
        removed=None if removed is None else removed[first:].astype(np.int64),
        new_cases=new_cases.astype(np.int64),
        population=population,
        columns={"time": [table.header.names[columns.time]], **titles},
        notes=notes,
        repairs=[text for _, text in sorted(mender.changes, key=lambda change: change[0])],
    )


@dataclass
class _Mender:
    """Refuses gaps and falls or, where allowed, mends them and records each change."""

    grid: Grid
    allowed: bool
    changes: list[tuple[int, str]] = field(default_factory=list)
    falls: list[str] = field(default_factory=list)

    def refuse_gaps(self, header: list[str]) -> None:
        if self.allowed:
            return
        empty = np.isnan(list(self.grid.values.values()))
        subjects = [
            "there are no counts",
            *(f"{quote(header[c])} has no value" for c in self.grid.values),
        ]
        for subject, gaps in zip(subjects, [empty.all(axis=0), *empty], strict=True):
            if gaps.any():
                raise InputError(
                    f"{subject} for {self.grid.clock.labels(self.grid.times[gaps])}. Add the "
                    "counts (0 for a day without new cases), avoid the gap with --from or --to, "
                    "or let --repair fill it in"
                )

    def refuse_falls(self) -> None:
        if self.falls:
            raise InputError(
                f"a running total cannot fall, yet {'; '.join(self.falls)}. Check that such a "
                "column is cumulative; then correct it, avoid the fall with --from or --to, or "
                "let --repair mend it"
            )

    def running_total(self, name: str, values: Floats) -> Floats:
        known = np.flatnonzero(np.isfinite(values))
        before, after = known[:-1], known[1:]
        falls = values[after] < values[before]
        if not falls.any() and len(known) == len(values) and values[0] >= 0:
            return values
        if not self.allowed:
            self._refuse_negative(name, values)
            details = (
                f"{self._label(j)} (from {values[i]:,.0f} to {values[j]:,.0f})"
                for i, j in zip(before[falls], after[falls], strict=True)
            )
            self.falls.append(f"{name} falls on {listing(details, int(falls.sum()))}")
            return values
        return self._record(name, values, repair.rising(values))

    def daily(self, name: str, values: Floats) -> Floats:
        """Return the running total of daily counts."""
        if not self.allowed:
            self._refuse_negative(name, values)
            return np.cumsum(values)
        total = repair.rising(np.cumsum(repair.fill(values)))
        self._record(name, values, np.diff(total, prepend=0))
        return total

    def _refuse_negative(self, name: str, values: Floats) -> None:
        if (negative := values < 0).any():
            raise InputError(
                f"{name} is negative on {self.grid.clock.labels(self.grid.times[negative])}. "
                "Correct it, avoid it with --from or --to, or let --repair mend it"
            )

    def _record(self, name: str, old: Floats, new: Floats) -> Floats:
        changed = np.flatnonzero(old != new).tolist()
        if 2 * len(changed) > len(old):
            raise InputError(
                f"--repair would have to make up {len(changed):,} of the {len(old):,} values of "
                f"{name}. Check that the column is what it is read as (daily or cumulative), or "
                "choose a better stretch with --from and --to"
            )
        for i in changed:
            action = "filled in as" if np.isnan(old[i]) else f"changed from {old[i]:,.0f} to"
            self.changes.append((i, f"{self._label(i)}: {name} {action} {new[i]:,.0f}"))
        return new

    def _label(self, position: int) -> str:
        return self.grid.clock.label(self.grid.times[position])


def _sums(columns: Columns, grid: Grid) -> dict[str, Floats]:
    return {r: np.sum([grid.values[c] for c in cs], axis=0) for r, cs in columns.roles.items()}


def _totals(
    titles: dict[str, list[str]], columns: Columns, mender: _Mender
) -> tuple[Floats, Floats | None]:
    """Return cumulative cases and removals, whichever columns give them."""
    values = _sums(columns, mender.grid)
    name = {role: " + ".join(map(quote, parts)) for role, parts in titles.items()}
    removed = None
    if "removed" in values:
        removed = mender.running_total(name["removed"], values["removed"])
    if "new_cases" in values:
        return mender.daily(name["new_cases"], values["new_cases"]), removed
    if "total_cases" not in values:
        both = f"{name['infected']} + {name['removed']}"
        return mender.running_total(both, values["infected"] + values["removed"]), removed
    total = mender.running_total(name["total_cases"], values["total_cases"])
    if "infected" in values:
        difference = f"{name['total_cases']} - {name['infected']}"
        removed = mender.running_total(difference, values["total_cases"] - values["infected"])
    return total, removed


def _refuse_unclear_infected(
    titles: dict[str, list[str]], columns: Columns, grid: Grid, options: Options
) -> None:
    """Refuse a column called "infected" whose numbers would also do as a running total."""
    if options.infected is not None or titles.keys() != {"infected", "removed"}:
        return
    values, (name,) = _sums(columns, grid), titles["infected"]
    infected = values["infected"]
    active = (np.diff(infected) < 0).any() or (infected < values["removed"]).any()
    if key(name) in names.INFECTED and not active:
        raise InputError(
            f"{quote(name)} never falls, so it could be cumulative or active cases. "
            f"Name the column with {CASE_FLAGS}"
        )


def _population(
    titles: dict[str, list[str]], columns: Columns, grid: Grid, options: Options
) -> int | None:
    if "susceptible" not in titles:
        return options.population
    sizes = np.sum(list(_sums(columns, grid).values()), axis=0)
    name = " + ".join(quote(part) for parts in titles.values() for part in parts)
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
