"""What one family of estimators has to say about a series."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd


class Estimate(NamedTuple):
    """One row of the table. A value that does not exist is ``nan`` or ``inf``."""

    method: str
    a: float = math.nan
    c: float = math.nan
    r0: float = math.nan
    low: float = math.nan
    high: float = math.nan
    note: str = ""


@dataclass
class Findings:
    """Estimates, reasons to distrust them, and reasons why others are missing."""

    estimates: list[Estimate] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    windows: pd.DataFrame | None = None
