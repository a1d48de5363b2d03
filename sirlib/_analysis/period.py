"""The days of a series, and the last rows, which are often not yet complete."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from sirlib._calendar import Rows
from sirlib._checks import Flags, Integers
from sirlib._reading.series import Series

# A last row is unfinished if it has under this share of the cases expected, ...
_LOW_SHARE = 0.2
# ... where at least this many were expected.
_ENOUGH = 20
# So many last rows can be unfinished, if they are daily and if not.
_MOST_DAYS, _MOST_ROWS = 6, 3


def day_index(series: Series, days: Integers) -> pd.Index:
    """Label days of ``series.rows`` by date, or by the file's own count. Week k ends on day 7k."""
    rows = series.rows
    if rows.origin is None:
        days = days + series.times[0] * series.clock.days - rows.last[series.start]
    return rows.index(days)


def day_name(series: Series, label: pd.Timestamp | int) -> str:
    """Name a label of `day_index` in a sentence."""
    if isinstance(label, pd.Timestamp):
        return f"{label:%Y-%m-%d}"
    return series.clock.label(math.ceil(label / series.clock.days))


def some(rows: Rows, part: slice) -> Rows:
    """Return consecutive rows, which keep their days."""
    days = rows.first[part], rows.last[part]
    return Rows(rows.counts[part], rows.imported[part], *days, rows.origin, rows.labels[part])


def unfinished(series: Series) -> Flags:
    """Mark the last rows of the period if they are far below what the rows before them promise.

    A day is compared with the same weekday of the two weeks before, so a quiet Sunday passes.
    """
    rows = series.rows
    spans = rows.last - rows.first + 1
    rate, daily = rows.counts / spans, series.step_days == 1
    for number in range(min(_MOST_DAYS if daily else _MOST_ROWS, len(series.new_cases) - 2), 0, -1):
        last = np.arange(rate.size - number, rate.size)
        # A fall is carried on, and a rise is not.
        if daily and last[0] >= 14:
            before, earlier, steps = rate[last - 7], rate[last - 14], np.ones(number)
        else:
            before, earlier, steps = rate[last[0] - 1], rate[last[0] - 2], last - last[0] + 1
        expected = np.minimum(before, earlier) * np.minimum(before / (earlier + 1e-9), 1) ** steps
        if np.all((expected * spans[last] >= _ENOUGH) & (rate[last] < _LOW_SHARE * expected)):
            return np.arange(len(series.times))[::-1] < number
    return np.zeros(len(series.times), bool)


def without_last(series: Series, number: int) -> Series:
    """Return the series without its last ``number`` rows."""
    kept = slice(None, -number or None)
    return replace(
        series,
        times=series.times[kept],
        total=series.total[kept],
        removed=None if series.removed is None else series.removed[kept],
        new_cases=series.new_cases[kept],
        rows=some(series.rows, kept),
    )
