"""The entry point behind ``sirlib estimate``, ``sirlib report`` and the last chapter."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from sirlib._analysis import output
from sirlib._analysis.findings import Estimate, Findings
from sirlib._analysis.renewal import NEEDS_INTERVAL, renewal_findings
from sirlib._analysis.sir import sir_findings
from sirlib._counts import Counts
from sirlib._errors import InputError
from sirlib._reading.counts import to_counts, what_sir_lacks
from sirlib._reading.files import Source
from sirlib._reading.options import Options
from sirlib._reading.series import Series, read_series
from sirlib._reading.weights import read_weights
from sirlib._reading.words import in_python, python_errors
from sirlib._renewal.serial_interval import SerialInterval

_SENTENCES = ("reading", "repairs", "warnings", "left_out")


@dataclass(frozen=True, eq=False)
class Analysis:
    """What :func:`analyse` returns. Printing it gives the output of ``sirlib estimate``.

    Attributes
    ----------
    reading : tuple of str
        Which column was read as what, the dates used, and every assumption made on the way.
    repairs : tuple of str
        Each value that ``repair`` filled in or changed.
    warnings : tuple of str
        What to distrust.
    left_out : tuple of str
        Which estimators could not run, and what they need.
    estimates : pandas.DataFrame
        A row per method, with ``a``, ``c``, ``r0``, the 95% interval ``low`` to ``high``, and a
        ``note``. What does not exist is ``nan`` or ``inf``.
    windows : pandas.DataFrame or None
        Given a serial interval and daily rows, the instantaneous reproduction number in 7-day
        windows, by their last day: ``mean``, ``low``, ``high`` and ``note``.
    data : pandas.DataFrame
        The counts used, by date or day number: ``new_cases``, ``total_cases`` and, where the file
        has removals, ``infected`` and ``removed``.
    counts : Counts or None
        The three compartments, if removals and the population are known.
    step_days : int or None
        The days between two rows, or None if they are uneven. The rates a and c are per step.
    """

    reading: tuple[str, ...]
    repairs: tuple[str, ...]
    warnings: tuple[str, ...]
    left_out: tuple[str, ...]
    estimates: pd.DataFrame
    windows: pd.DataFrame | None = field(repr=False)
    data: pd.DataFrame = field(repr=False)
    counts: Counts | None = field(repr=False)
    step_days: int | None

    def __str__(self) -> str:
        return output.as_text(self)


def analyse(
    path: Source,
    *,
    serial_interval: SerialInterval | tuple[float, float] | None = None,
    serial_interval_file: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Analysis:
    """Read an outbreak file, run every estimator that it allows, and say what to distrust.

    Parameters
    ----------
    path
        A text file, a workbook or a DataFrame.
    serial_interval
        For the renewal estimators: a `SerialInterval`, or the mean and standard deviation in days
        of a shifted gamma one.
    serial_interval_file
        Instead, a file of days and their weights.
    **options
        The keywords of :func:`read_counts`.

    Raises
    ------
    InputError
        If the file is ambiguous or faulty, or allows no estimate at all.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "outbreak.csv")
    ...     _ = path.write_text("day,total_cases,removed\\n1,40,0\\n2,50,4\\n3,60,9\\n")
    ...     analysis = analyse(path, population=500)
    >>> print(f"{analysis.estimates.r0['poisson']:.2f}")
    2.44
    >>> analysis.warnings[0][:42]
    'There are too few events for a firm answer'
    """
    with python_errors():
        found = analyse_with_flags(path, serial_interval, serial_interval_file, **options)
    said = {name: tuple(map(in_python, getattr(found, name))) for name in _SENTENCES}
    return replace(found, **said)  # type: ignore[arg-type]


def analyse_with_flags(
    path: Source,
    serial_interval: SerialInterval | tuple[float, float] | None = None,
    serial_interval_file: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Analysis:
    """`analyse` for the commands: its sentences and errors name flags."""
    checked = Options.of(options, ["serial_interval", "serial_interval_file"])
    w, notes = _serial_interval(serial_interval), list[str]()
    if serial_interval_file is not None:
        if w is not None:
            raise InputError("give either --serial-interval or --serial-interval-file, not both")
        w, notes = read_weights(serial_interval_file)
    series = read_series(path, checked)
    lack = what_sir_lacks(series)
    # A file with removals calls for the SIR estimators, so it is refused without a population.
    if lack and (series.removed is None or series.step_days is None or w is not None):
        counts, sir = None, Findings(left_out=[f"The SIR estimators need {lack}."])
    else:
        counts = to_counts(series)
        sir = sir_findings(series, counts)
    if counts is None or w is not None:
        renewal = renewal_findings(series, w)
    else:
        renewal = Findings(left_out=[NEEDS_INTERVAL])

    left_out = (*sir.left_out, *renewal.left_out)
    if not (rows := sir.estimates + renewal.estimates):
        raise InputError("\n".join(["no estimator can run.", *output.columns(series), *left_out]))
    return Analysis(
        reading=(*output.account(series, w), *notes),
        repairs=tuple(series.repairs),
        warnings=(
            *series.warnings,
            *_repaired(series),
            *sir.warnings,
            *renewal.warnings,
            *_clash(series, sir, w),
        ),
        left_out=left_out,
        estimates=pd.DataFrame(rows, columns=Estimate._fields).set_index("method"),
        windows=renewal.windows,
        data=_data(series),
        counts=counts,
        step_days=series.step_days,
    )


def _serial_interval(value: object) -> SerialInterval | None:
    if value is None or isinstance(value, SerialInterval):
        return value
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InputError(f"serial_interval must be (mean, sd) or a SerialInterval, got {value!r}")
    try:
        return SerialInterval.shifted_gamma(*value)
    except InputError as error:
        raise InputError(f"--serial-interval: {error}") from None


def _data(series: Series) -> pd.DataFrame:
    unknown = np.full(len(series.times) - len(series.new_cases), np.nan)
    columns = {"new_cases": np.append(unknown, series.new_cases), "total_cases": series.total}
    if series.removed is not None:
        columns |= {"infected": series.total - series.removed, "removed": series.removed}
    return pd.DataFrame(columns, index=series.clock.index(series.times))


def _repaired(series: Series) -> Iterator[str]:
    if series.repairs:
        yield (
            f"--repair made up {len(series.repairs):,} of the values, which the estimates and "
            "their intervals take as observed."
        )


def _clash(series: Series, sir: Findings, w: SerialInterval | None) -> Iterator[str]:
    """Explain why the two families differ, if they assume different times between infections."""
    if w is None or not series.step_days or not sir.estimates or not sir.estimates[0].c > 0:
        return
    period = series.step_days / sir.estimates[0].c
    if abs(math.log(period / w.mean)) > math.log(1.5):
        yield (
            f"The removals put {period:.1f} days between one infection and the next, and the "
            f"serial interval {w.mean:.1f}. Both cannot be right, so the SIR and the renewal "
            "estimates need not agree: the longer that time, the further from 1 the estimate."
        )
