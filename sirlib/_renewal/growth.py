"""The reproduction number implied by exponential growth (Wallinga and Lipsitch, 2007)."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from sirlib._checks import Floats, probability
from sirlib._errors import InputError
from sirlib._renewal.incidence import one_series
from sirlib._renewal.serial_interval import SerialInterval, known_interval

# No series of counts can rise or fall faster than this, per day.
_STEEPEST = 100
# The longest serial intervals, with this probability in all, are the far tail.
_FAR_TAIL = 1e-6


@dataclass(frozen=True)
class GrowthEstimate:
    """The result of `growth_rate_r`.

    Attributes
    ----------
    r : float
        The reproduction number.
    low, high : float
        Its confidence interval.
    growth_rate : float
        The slope of the logarithm of new cases, per day.
    """

    r: float
    low: float
    high: float
    growth_rate: float


def growth_rate_r(
    incidence: ArrayLike, w: SerialInterval, confidence_level: float = 0.95
) -> GrowthEstimate:
    """Estimate a reproduction number from the growth rate of new cases (footnote to Section 6).

    A Poisson regression on time gives the rate, and `SerialInterval.reproduction_number` turns
    it into R. Pass only the days over which growth is exponential.

    The interval is Student's, widened by Pearson's dispersion where that exceeds 1. It takes
    ``w`` as exact and the days as independent; in a small outbreak, where a chance excess of
    cases breeds further cases, it is too narrow.

    Parameters
    ----------
    incidence : array_like
        The new cases of at least three consecutive days.
    w : SerialInterval
        The serial interval.
    confidence_level : float
        Of the interval.

    Returns
    -------
    GrowthEstimate
        With the fields ``r``, ``low``, ``high`` and ``growth_rate``.

    Warns
    -----
    UserWarning
        If cases fall so fast that the result rests on the far tail of ``w``.

    Examples
    --------
    >>> import sirlib
    >>> fit = sirlib.growth_rate_r([10, 20, 40, 80, 160], sirlib.SerialInterval([0, 0, 1]))
    >>> round(fit.growth_rate, 3), round(fit.r, 3)
    (0.693, 4.0)
    """
    cases = one_series("incidence", incidence)
    w = known_interval(w)
    tail = (1 - probability("confidence_level", confidence_level)) / 2
    if cases.size < 3:
        raise InputError(f"incidence must cover at least 3 days, got {cases.size}")
    if not cases.any():
        raise InputError("incidence is zero on every day, so it has no growth rate")
    if not (cases[1:].any() and cases[:-1].any()):
        day = "first" if cases[0] else "last"
        raise InputError(f"incidence has cases only on its {day} day: no finite growth rate fits")

    rate, error = _poisson_slope(cases)
    margin = special.stdtrit(cases.size - 2, 1 - tail) * error
    r, low, high = w.reproduction_number([rate, rate - margin, rate + margin]).tolist()
    if _rests_on_far_tail(w.weights, rate):
        warnings.warn(
            f"incidence falls too fast ({rate:.3g} a day) for this serial interval: the estimate "
            "rests on its far tail and means little",
            stacklevel=2,
        )
    return GrowthEstimate(r=r, low=low, high=high, growth_rate=rate)


def _poisson_slope(cases: Floats) -> tuple[float, float]:
    """The slope of a log-linear Poisson regression on time, and its quasi-Poisson error."""
    days = np.arange(cases.size)
    # At the maximum, the fitted cases have the same total and mean day as the observed ones.
    centred = days - np.average(days, weights=cases)
    rate = optimize.brentq(lambda r: special.softmax(r * days) @ centred, -_STEEPEST, _STEEPEST)
    fitted = np.maximum(cases.sum() * special.softmax(rate * days), 1e-200)
    dispersion = np.sum((cases - fitted) ** 2 / fitted) / (cases.size - 2)
    return rate, math.sqrt(max(dispersion, 1) / (fitted @ centred**2))


def _rests_on_far_tail(weights: Floats, rate: float) -> bool:
    """Whether the far tail makes up most of the Euler–Lotka sum."""
    days = np.flatnonzero(weights)
    share = special.softmax(np.log(weights[days]) - rate * days)
    far = np.cumsum(weights[days][::-1])[::-1] < _FAR_TAIL
    return bool(share[far].sum() > 0.5)
