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
    rate, marked = rows.counts / spans, np.zeros(len(series.times), bool)
    lag = 7 if series.step_days == 1 and rate.size > 14 else 1
    for back in range(1, min(max(lag, 2), rate.size - 2 * lag + 1, len(series.new_cases) - 1)):
        now, before, earlier = rate[[-back, -back - lag, -back - 2 * lag]]
        # A fall is carried on, and a rise is not.
        expected = min(before, earlier) * min(1, before / max(earlier, 1e-9))
        if not (expected * spans[-back] >= _ENOUGH and now < _LOW_SHARE * expected):
            break
        marked[-back] = True
    return marked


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
