"""An analysis in words, and as JSON."""

from __future__ import annotations

import json
import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from sirlib._analysis.renewal import WINDOW
from sirlib._reading.series import Series
from sirlib._reading.words import plural, quote
from sirlib._renewal.serial_interval import SerialInterval

if TYPE_CHECKING:
    from sirlib._analysis.analysis import Analysis

_ROLES = {
    "susceptible": "the susceptible",
    "infected": "the active cases",
    "total_cases": "the cumulative cases",
    "new_cases": "each row's new cases",
    "removed": "the cumulative removals",
    "new_removed": "each row's removals",
    "imported": "the imported part of the new cases",
}
_MOST_WINDOWS = 8


def columns(series: Series) -> Iterator[str]:
    """Say which column was read as what."""
    unit = series.clock.unit
    roles = _ROLES | {"time": "the date" if unit == "date" else f"the {unit} number"}
    for role, names in series.columns.items():
        if names == ["each row"]:
            yield "Each row was read as one case."
        else:
            yield f"{' + '.join(map(quote, names))} was read as {roles[role]}."


def account(series: Series, w: SerialInterval | None) -> Iterator[str]:
    """Say how the file was read."""
    first, last = (series.clock.label(time) for time in series.times[[0, -1]])
    yield (
        f"The file '{series.file}' gives {len(series.times):,} rows, "
        f"{plural(series.step_days, 'day') + ' apart' if series.step_days else 'unevenly spaced'}, "
        f"from {first} to {last}."
    )
    yield from columns(series)
    if series.population is not None:
        yield f"The population is {series.population:,}."
    if w is not None:
        yield f"The serial interval has a mean of {w.mean:.3g} days."
    yield from series.notes


def as_text(analysis: Analysis, width: int | None = None) -> str:
    """Return the output of ``sirlib estimate``, with its sentences wrapped to ``width``."""

    def bullets(title: str, lines: Iterable[str]) -> list[str]:
        wrapper = textwrap.TextWrapper(
            width or 10**6, "  - ", "    ", break_long_words=False, break_on_hyphens=False
        )
        items = [wrapper.fill(line) for line in lines]
        return [title, *items] if items else []

    calm = "The checks found nothing. They cannot see cases that were never reported."
    sections = [
        bullets("What was read", analysis.reading),
        bullets("What --repair changed", analysis.repairs),
        bullets("What to distrust", analysis.warnings or [calm]),
        _estimates(analysis),
        [] if analysis.windows is None else _windows(analysis.windows),
        bullets("Left out", analysis.left_out),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def as_json(analysis: Analysis) -> str:
    """Return strict JSON, with ``null`` for what does not exist."""
    times = _times(analysis.data.index[[0, -1]])
    windows = analysis.windows
    document = {
        "estimates": _records("method", analysis.estimates.index, analysis.estimates),
        "warnings": analysis.warnings,
        "left_out": analysis.left_out,
        "reading": analysis.reading,
        "repairs": analysis.repairs,
        "from": times[0],
        "to": times[1],
        "step_days": analysis.step_days,
        "windows": [] if windows is None else _records("end", _times(windows.index), windows),
    }
    return json.dumps(document, indent=2, allow_nan=False)


def _records(name: str, keys: Iterable[Any], table: pd.DataFrame) -> list[dict[str, Any]]:
    def plain(value: Any) -> Any:
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return [
        {name: key} | {column: plain(value) for column, value in row.items()}
        for key, row in zip(keys, table.to_dict("records"), strict=True)
    ]


def _times(index: pd.Index) -> list[Any]:
    return list(index.strftime("%Y-%m-%d") if index.name == "date" else index.tolist())


def _estimates(analysis: Analysis) -> list[str]:
    step = "day" if analysis.step_days == 1 else f"{analysis.step_days} days"
    table = [["method", "a", "c", "R0", "95% interval", ""]] + [
        [e.Index, _number(e.a, 4), _number(e.c, 4), _number(e.r0, 3), _interval(e), e.note]
        for e in analysis.estimates.itertuples()
    ]
    if "poisson" in analysis.estimates.index:
        return [f"Estimates (a and c per {step})", *_aligned(table)]
    table[0][3] = "R"
    return ["Estimates", *_aligned([[row[0], *row[3:]] for row in table])]


def _windows(windows: pd.DataFrame) -> list[str]:
    shown = windows.iloc[::-WINDOW].iloc[:_MOST_WINDOWS].iloc[::-1]
    table = [["last day", "R", "95% interval", ""]] + [
        [str(time), _number(row.mean, 3), _interval(row), row.note]
        for time, row in zip(_times(shown.index), shown.itertuples(), strict=True)
    ]
    return [f"The last {WINDOW}-day windows of epiestim (--json gives all)", *_aligned(table)]


def _number(value: float, decimals: int) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:.{decimals}f}" if abs(value) < 1e5 else f"{value:.2g}"


def _interval(row: Any) -> str:
    return "-" if math.isnan(row.low) else f"{_number(row.low, 2)} to {_number(row.high, 2)}"


def _aligned(table: Sequence[Sequence[str]]) -> list[str]:
    """Set the first and last columns to the left, and the numbers between to the right."""
    first, *widths, _ = (max(map(len, column)) for column in zip(*table, strict=True))
    return [
        "  ".join(["", name.ljust(first), *map(str.rjust, numbers, widths), note]).rstrip()
        for name, *numbers, note in table
    ]
