"""The time column: calendar dates in their many spellings, or numbers of days or weeks."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sirlib._checks import Floats, Integers
from sirlib._errors import InputError
from sirlib._reading import names
from sirlib._reading.options import Bound
from sirlib._reading.words import fold, key, listing, quote

_CLOCK = re.compile(r"[t\s,_]+\d{1,2}:\d\d.*|(?<=\d{8})t\d{4,6}z?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+|(?<=\d)(st|nd|rd|th)\b")
_SEPARATORS = re.compile(r"[\s./,年月日-]+")
_NUMBER = re.compile(r"(?:day|week)?\s*(-?\d{1,7})(?:[.,]0*)?")

# Each format with the shape that a cell must have, since strptime alone is too forgiving.
_PLAIN = (
    (r"\d{4}-\d\d?-\d\d?", "%Y-%m-%d"),
    (r"\d{8}", "%Y%m%d"),
    (r"\d{4}-w\d\d-1", "%G-w%V-%u"),
    (r"\d{4}-[a-z]{3}-\d\d?", "%Y-%b-%d"),
    (r"\d\d?-[a-z]{3}-\d{4}", "%d-%b-%Y"),
    (r"\d\d?-[a-z]{3}-\d\d", "%d-%b-%y"),
    (r"[a-z]{3}-\d\d?-\d{4}", "%b-%d-%Y"),
)
_LONG, _SHORT = r"\d\d?-\d\d?-\d{4}", r"\d\d?-\d\d?-\d\d"
_ORDERS = {
    "dmy": ((_LONG, "%d-%m-%Y"), (_SHORT, "%d-%m-%y")),
    "mdy": ((_LONG, "%m-%d-%Y"), (_SHORT, "%m-%d-%y")),
    "ymd": ((r"\d\d-\d\d-\d\d", "%y-%m-%d"),),
}
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# Spreadsheets count days from 1899-12-30; these are the years 1954 to 2118.
_SERIAL_RANGE, _SERIAL_OF_1970 = (20_000, 80_000), 25_569


@dataclass(frozen=True)
class Clock:
    """Turns whole numbers back into times: days since 1970 for the unit ``date``."""

    unit: str  # date, day or week

    def value(self, time: float) -> str:
        """Return a time as --from and --to take it."""
        return str(np.datetime64(int(time), "D") if self.unit == "date" else int(time))

    def label(self, time: float) -> str:
        """Return a time as a sentence names it."""
        return self.value(time) if self.unit == "date" else f"{self.unit} {int(time)}"

    def labels(self, times: Integers) -> str:
        """Return the first few of many times, joined."""
        return listing(map(self.label, times), len(times))

    def index(self, times: Integers) -> pd.Index:
        """Return times as the index of a table."""
        return pd.Index(times.astype("M8[D]") if self.unit == "date" else times, name=self.unit)

    def bound(self, flag: str, value: Bound, order: str | None) -> int:
        """Read the value of --from or --to."""
        text = value.isoformat() if isinstance(value, datetime.date) else str(value)
        if self.unit != "date":
            readings, wanted = {_numbers([text])[0]}, f"a {self.unit} number, as in the file"
        else:
            cells, wanted = _tidy([text]), "a date written like 2021-03-17"
            orders = [order] if order else ["dmy", "mdy"]
            readings = {_read(cells, _PLAIN + _ORDERS[o])[0] for o in orders}
        readings = {reading for reading in readings if not np.isnan(reading)}
        if len(readings) != 1:
            raise InputError(f"{flag} must be {wanted}, got {quote(text)}")
        return int(readings.pop())


def looks_like_dates(cells: Sequence[str]) -> bool:
    """Whether most cells are calendar dates; bare numbers such as 20200121 could be counts."""
    dated = [c for c in cells if re.search(r"\d[-/. ]\w+[-/., ]+\d|\d-W\d", c[:40])]
    if 2 * len(dated) <= len(cells):
        return False
    formats = _PLAIN + _ORDERS["dmy"] + _ORDERS["mdy"]
    return bool(2 * np.isfinite(_read(_tidy(dated), formats)).sum() > len(cells))


def read_times(name: str, cells: list[str], order: str | None) -> tuple[Floats, Clock, list[str]]:
    """Return each cell's time, NaN where there is none, with their clock and what was assumed."""
    numbers = _numbers(cells)
    known = numbers[np.isfinite(numbers)]
    if 2 * len(known) > sum(1 for cell in cells if re.search(r"\d", cell)):
        low, high = _SERIAL_RANGE
        if "dat" in key(name) and low < known.min() and known.max() < high:
            note = f"The numbers in {quote(name)} were read as a spreadsheet's serial dates."
            return numbers - _SERIAL_OF_1970, Clock("date"), [note]
        return numbers, Clock("week" if key(name) in names.WEEK else "day"), []

    tidy = _tidy(cells)
    plain = _read(tidy, _PLAIN)
    readings = {o: _read(tidy, _ORDERS[o]) for o in ([order] if order else _ORDERS)}
    most = max(np.isfinite(times).sum() for times in readings.values())
    if not most:
        return plain, Clock("date"), []
    readings = {o: times for o, times in readings.items() if np.isfinite(times).sum() == most}
    chosen, reason = _choose_order(name, cells, readings)
    example = np.flatnonzero(np.isfinite(readings[chosen]))[0]
    note = (
        f"Dates were read {_ORDER_NAMES[chosen]}{reason}: {quote(cells[example])} is "
        f"{Clock('date').value(readings[chosen][example])}."
    )
    return np.where(np.isnan(plain), readings[chosen], plain), Clock("date"), [note]


def _choose_order(name: str, cells: list[str], readings: dict[str, Floats]) -> tuple[str, str]:
    """Choose among orders of day, month and year that read equally many cells."""
    first, *others = readings
    if all(np.array_equal(readings[first], readings[o], equal_nan=True) for o in others):
        return first, ""
    days = {o: np.unique(times[np.isfinite(times)]) for o, times in readings.items()}
    # The first of each month is as natural a series as the first twelve days of January.
    monthly = any((pd.DatetimeIndex(d.astype("M8[D]")).day == 1).all() for d in days.values())
    close = [o for o, d in days.items() if len(d) > 2 and np.median(np.diff(d)) <= 14]
    if len(close) == 1 and not monthly:
        return close[0], ", as no other order puts the rows days apart (--date-order overrules)"
    table = np.array(list(readings.values()))
    example = np.flatnonzero((table != table[0]).any(axis=0) & np.isfinite(table).any(axis=0))[0]
    choices = " or ".join(
        f"--date-order {o} ({_ORDER_NAMES[o]}, {Clock('date').value(times[example])})"
        for o, times in readings.items()
        if np.isfinite(times[example])
    )
    raise InputError(
        f"the dates in {quote(name)} are ambiguous. Say how to read {quote(cells[example])} "
        f"with {choices}"
    )


def _numbers(cells: Sequence[str]) -> Floats:
    matches = (_NUMBER.fullmatch(fold(cell)) for cell in cells)
    return np.array([float(match[1]) if match else np.nan for match in matches])


def _tidy(cells: Sequence[str]) -> pd.Series:
    """Drop the time of day and the weekday, and write every separator as a hyphen."""

    def tidy(cell: str) -> str:
        text = _WEEKDAY.sub("", _CLOCK.sub("", fold(cell[:80])))
        text = re.sub(r"^(\d{8})\.0$", r"\1", text)
        text = re.sub(r"^(\d{4})-?(w\d\d)$", r"\1-\2-1", text)
        text = re.sub(r"([a-z]{3})[a-z]*", r"-\1-", text)
        return _SEPARATORS.sub("-", text).strip("-")

    return pd.Series([tidy(cell) for cell in cells], dtype=object)


def _read(tidy: pd.Series, formats: Sequence[tuple[str, str]]) -> Floats:
    days = np.full(len(tidy), np.nan)
    for shape, form in formats:
        fits = tidy.str.fullmatch(shape).to_numpy(bool) & np.isnan(days)
        if fits.any():
            dates = pd.to_datetime(tidy[fits], format=form, errors="coerce").to_numpy("M8[D]")
            days[fits] = np.where(np.isnat(dates), np.nan, dates.astype(np.int64))
    return days
