"""The one calendar: which days each count covers, for files, dated Series and plain arrays.

A row's date is its last day. Rows that all lie k days apart cover k days each. Rows at uneven
dates each cover the days since the row before. Between the two lies a regular series with dates
left out: a missing date could mean no cases, no report, or cases held over, so it is never guessed.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sirlib._checks import Floats, Integers, count_array, floats, refuse_where, whole
from sirlib._errors import InputError, listing

#: No record of an outbreak is longer: a date beyond it is mistyped.
LONGEST_DAYS = 150 * 366


@dataclass(frozen=True)
class Clock:
    """What whole-number times mean: days since 1970 for the unit ``date``."""

    unit: str  # date, day or week
    #: The weeks of the first year, if week numbers were made to run on over New Year.
    year: int = 0

    @property
    def days(self) -> int:
        """The days in one unit."""
        return 7 if self.unit == "week" else 1

    def value(self, time: float) -> str:
        """Return a time as a user would type it."""
        return str(np.datetime64(int(time), "D") if self.unit == "date" else int(time))

    def label(self, time: float) -> str:
        """Return a time as a sentence names it."""
        return self.value(time) if self.unit == "date" else f"{self.unit} {int(time)}"

    def labels(self, times: Integers | Floats) -> str:
        """Return the first few of many times, joined."""
        return listing(map(self.label, times), len(times))

    def index(self, times: Integers) -> pd.Index:
        """Return times as the index of a table."""
        return pd.Index(times.astype("M8[D]") if self.unit == "date" else times, name=self.unit)


@dataclass(frozen=True)
class Rows:
    """New cases in order of time. Row ``i`` covers the days ``first[i]`` to ``last[i]``.

    Days count from the first row's first day, and the rows leave none out.
    """

    #: nan where none was reported.
    counts: Floats
    #: The imported part of ``counts``; 0 where that is nan.
    imported: Floats
    first: Integers
    last: Integers
    #: The date of day 0, if there are dates.
    origin: pd.Timestamp | None
    #: The caller's own name for each row.
    labels: pd.Index

    def index(self, days: Integers) -> pd.Index:
        """Label days, which may be negative, by date if there are dates."""
        if self.origin is None:
            return Clock("day").index(days)
        return Clock("date").index(self.origin.to_datetime64().astype("M8[D]").astype(int) + days)


def regular_step(times: Integers) -> int | None:
    """Return the step of rising times that are regular but for rows left out; None if uneven."""
    gaps = np.diff(times)
    step = int(np.gcd.reduce(gaps)) or 1
    return step if 2 * (gaps == step).sum() >= len(gaps) else None


def spans(ends: Integers, step: int | None) -> tuple[Integers, Integers]:
    """Return each row's first and last day, from 0. An uneven first row is given one day."""
    last = ends - ends[:1] + (step or 1) - 1
    return np.append(0, last + 1)[:-1], last


def read_rows(
    incidence: ArrayLike | Rows, step: int | str = 1, imported: ArrayLike | None = None
) -> Rows:
    """Put new cases on the calendar.

    ``step`` is the days in each row of an array. A dated Series brings its own spacing, and
    ``step="uneven"`` says that each of its rows holds all the cases since the row before. Nobody
    knows when the first of such rows began, so its count becomes nan. Rows pass through.
    """
    if isinstance(incidence, Rows):
        return incidence
    if (ndim := floats("incidence", incidence).ndim) != 1:
        raise InputError(
            f"incidence must be one series, with a count a row; got shape {np.shape(incidence)}"
            + (". Choose one column" if ndim and isinstance(incidence, pd.DataFrame) else "")
        )
    counts = _counts_or_nan("incidence", incidence)
    arrivals = _imported(incidence, counts, imported)
    labels = incidence.index if isinstance(incidence, pd.Series) else None
    days = None if step == "uneven" else whole("step", step, minimum=1)
    if (timed := _times("incidence", labels)) is None:
        if days is None:
            raise InputError('step="uneven" needs a Series with dates as its index')
        labels = pd.RangeIndex(len(counts), name="day") if labels is None else labels
        return Rows(counts, arrivals, *spans(np.arange(len(counts)) * days, days), None, labels)

    assert labels is not None
    times, clock = timed
    order = np.argsort(times)
    counts, arrivals, times = counts[order], arrivals[order], times[order]
    if days is not None:
        own = _spacing("incidence", times, clock) if len(times) > 1 else days
        if days not in (1, own):
            raise InputError(f"step={days} is not the spacing of the index. Leave step out")
        days = own
    if days is None:
        counts[0], arrivals[0] = np.nan, 0
    first, last = spans(times * clock.days, days)
    origin = clock.index(times[:1] - last[:1])[0] if clock.unit == "date" else None
    return Rows(counts, arrivals, first, last, origin, labels[order])


def daily_rows(incidence: ArrayLike, imported: ArrayLike | None = None) -> Rows:
    """Put new cases on the calendar, and refuse them unless every day has its own count."""
    in_time_order("incidence", incidence, daily=True)
    rows = read_rows(incidence, imported=imported)
    count_array("incidence", incidence)
    return rows


def in_time_order(name: str, values: Any, *, daily: bool) -> tuple[Any, Integers | None]:
    """Return evenly spaced values with time as the last axis, and their days if they are dated."""
    labels = None
    if isinstance(values, pd.Series):
        labels = values.index
    elif isinstance(values, pd.DataFrame):
        if _times(name, values.index) is not None:
            values = values.T
        labels = values.columns
        if labels.inferred_type == "string" and _times(name, labels) is None:
            raise InputError(
                f"{name} is a DataFrame with no dates, so either axis could be time. Pass one "
                "column, or make the dates its index"
            )
    if (timed := _times(name, labels)) is None:
        return values, None
    times, clock = timed
    order = np.argsort(times)
    step = _spacing(name, times[order], clock)
    if step is None or (daily and step > 1):
        raise InputError(
            f"{name} needs a row for every day, and its rows are "
            f"{'unevenly spaced' if step is None else f'{step} days apart'}. If the other days "
            'had no cases, use .sort_index().asfreq("D", fill_value=0). For totals over '
            "several days, use smooth_r"
        )
    return floats(name, values)[..., order], times[order] * clock.days


def _counts_or_nan(name: str, values: ArrayLike) -> Floats:
    array = floats(name, values)
    count_array(name, np.where(np.isnan(array), 0, array))
    return array


def _imported(incidence: ArrayLike, counts: Floats, imported: Any) -> Floats:
    """Return the imported cases in the order of ``incidence``: by label, if both have the same."""
    if imported is None:
        return np.zeros_like(counts)
    arrivals = _counts_or_nan("imported", imported)
    if isinstance(incidence, pd.Series) and isinstance(imported, pd.Series):
        ours, theirs = _times("incidence", incidence.index), _times("imported", imported.index)
        if ours and theirs:
            places = pd.Index(theirs[0]).get_indexer(ours[0])
            if (places < 0).any():
                raise InputError(
                    f"imported has no row for {ours[1].label(ours[0][places < 0].min())}. If it "
                    "had no cases, use imported.reindex(incidence.index, fill_value=0)"
                )
            arrivals = arrivals[places]
        elif imported.index.is_unique and set(imported.index) == set(incidence.index):
            arrivals = arrivals[imported.index.get_indexer(incidence.index)]
    if arrivals.shape != counts.shape:
        raise InputError(
            f"imported must be as long as incidence ({counts.size} rows), got {arrivals.size}"
        )
    arrivals[np.isnan(counts)] = 0
    refuse_where(np.isnan(arrivals), "imported must not be missing beside a count", arrivals)
    refuse_where(arrivals > counts, "imported is part of incidence and cannot exceed it", arrivals)
    return arrivals


def _times(name: str, labels: pd.Index | None) -> tuple[Integers, Clock] | None:
    """Return the times that an index holds: dates, or whole numbers called day or week.

    Other numbers may be what is left of a table's row numbers, and say nothing of time.
    """
    if labels is None or labels.empty:
        return None
    if isinstance(labels, pd.MultiIndex):
        levels = (_times(name, labels.get_level_values(k)) for k in range(labels.nlevels))
        return next(filter(None, levels), None)
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.end_time
    elif labels.inferred_type == "string" and labels.str.match(r"\d{4}-\d\d-\d\d").all():
        labels = pd.to_datetime(labels.str[:10], format="%Y-%m-%d", errors="coerce")
    if labels.inferred_type in ("datetime64", "datetime", "date"):
        dates = pd.DatetimeIndex(labels).tz_localize(None)
        if dates.hasnans:
            raise InputError(f"{name} has a row with no valid date. Correct it, or drop it")
        times, clock = dates.to_numpy().astype("M8[D]").astype(np.int64), Clock("date")
    elif labels.inferred_type == "integer" and labels.name in ("day", "week"):
        times, clock = labels.to_numpy(np.int64), Clock(labels.name)
    else:
        return None
    distinct, copies = np.unique(times, return_counts=True)
    if (copies > 1).any():
        raise InputError(
            f"{name} has more than one row for {clock.label(distinct[copies > 1][0])}. Choose one "
            "region or group, or add the rows of each date up"
        )
    if np.ptp(times) * clock.days > LONGEST_DAYS:
        raise InputError(
            f"{name} runs from {clock.label(times.min())} to {clock.label(times.max())}. "
            "Correct the mistyped one"
        )
    return times, clock


def _spacing(name: str, times: Integers, clock: Clock) -> int | None:
    """Return the days between rows, or None if they are uneven. Refuse rows that are left out."""
    if (step := regular_step(times)) is None:
        return None
    if (gaps := np.flatnonzero(np.diff(times) > step)).size:
        days = step * clock.days
        raise InputError(
            f"{name} has no row for {clock.label(times[gaps[0]] + step)}. If the rows left out had "
            f'no cases, use .sort_index().asfreq("{days}D", fill_value=0). If they went '
            f'unreported, give smooth_r .sort_index().asfreq("{days}D"); if the next row holds '
            'their cases, give it step="uneven"'
        )
    return step * clock.days
