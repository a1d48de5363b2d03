"""The public entry point of the reading layer."""

import datetime
import os
import warnings
from collections.abc import Mapping, Sequence

from sirlib._counts import Counts
from sirlib._errors import InputError
from sirlib._reading.options import Options
from sirlib._reading.series import Series, read_series


def read_counts(
    path: str | os.PathLike[str],
    *,
    population: int | None = None,
    date: str | None = None,
    total_cases: str | None = None,
    new_cases: str | None = None,
    infected: str | None = None,
    removed: str | Sequence[str] | None = None,
    where: Mapping[str, object] | None = None,
    from_: str | int | datetime.date | None = None,
    to: str | int | datetime.date | None = None,
    repair: bool = False,
    sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> Counts:
    """Read an outbreak from a CSV, TSV or xlsx file of at most 200 MB.

    The keywords mirror the flags of ``sirlib estimate``, and messages name the flags. Columns with
    a common, unambiguous name need no keyword. `analyse` takes the same keywords, and also
    tells how the file was read.

    Parameters
    ----------
    path
        The file. It is never written to.
    population
        The number of people at risk. Columns S, I and R give it themselves.
    date
        The column of dates or day numbers.
    total_cases, new_cases, infected
        The column of cumulative cases, of each row's new cases, or of active cases.
    removed
        The column of cumulative removals, or several that add up to them.
    where
        Keep only the rows with these values, as in ``{"province": "Ontario"}``.
    from_, to
        The first and last date or day number to use, both included.
    repair
        Mend gaps and falling totals instead of refusing them.
    sheet
        The sheet, where a workbook has several tables.
    date_order
        ``"dmy"``, ``"mdy"`` or ``"ymd"``, where dates such as 01/02/2021 are ambiguous.
    decimal
        ``"point"`` or ``"comma"``: the decimal mark, where numbers such as 1.146 are ambiguous.

    Returns
    -------
    Counts
        One step per row, from the first case on.

    Raises
    ------
    InputError
        If the file is ambiguous or faulty, or has no removals.

    Warns
    -----
    UserWarning
        With the list of changes, if ``repair`` made any; and if a step is not one day, since
        `Counts` keeps no dates and the rates are then per step.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "outbreak.csv")
    ...     _ = path.write_text("day;Total cases;Removed\\n1;40;0\\n2;50;4\\n3;60;9\\n")
    ...     counts = read_counts(path, population=500)
    >>> counts.infected.tolist()
    [40, 46, 51]
    """
    options = Options(
        population=population,
        date=date,
        total_cases=total_cases,
        new_cases=new_cases,
        infected=infected,
        removed=removed,
        where=where,
        from_=from_,
        to=to,
        repair=repair,
        sheet=sheet,
        date_order=date_order,
        decimal=decimal,
    )
    series = read_series(path, options)
    counts = to_counts(series)
    if series.repairs:
        warnings.warn("\n".join(["repair changed these values:", *series.repairs]), stacklevel=2)
    if series.step_days != 1:
        days = series.step_days
        warnings.warn(f"rows are {days} days apart, so rates are per {days} days", stacklevel=2)
    return counts


def what_sir_lacks(series: Series) -> str:
    """Say what the three compartments need that the series does not have; "" if nothing."""
    if series.removed is None:
        return (
            "the number of people removed as well as the cases: name cumulative recoveries and "
            "deaths with one --removed COL each"
        ) + ("" if series.population else ", and give --population N")
    return "" if series.population else "the number of people at risk: give --population N"


def to_counts(series: Series) -> Counts:
    """Return the three compartments, or refuse with what the file lacks for them."""
    if series.removed is None or series.population is None:
        raise InputError(f"the SIR estimators need {what_sir_lacks(series)}")
    return Counts(
        susceptible=series.population - series.total,
        infected=series.total - series.removed,
        recovered=series.removed,
    )
