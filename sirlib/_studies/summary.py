"""Summaries of Monte-Carlo draws, each with its Monte-Carlo standard error."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sirlib._checks import Floats


class Measured(NamedTuple):
    """A value found by simulation, and its standard error."""

    value: float
    se: float


UNKNOWN = Measured(np.nan, np.nan)


def mean(draws: ArrayLike) -> Measured:
    """Return the mean; of true-or-false draws, the share."""
    values = np.asarray(draws, dtype=float)
    if values.size < 2:
        return Measured(float(values[0]), np.nan) if values.size else UNKNOWN
    return Measured(float(values.mean()), float(values.std(ddof=1) / np.sqrt(values.size)))


def variance(draws: Floats) -> Measured:
    """Return the unbiased variance, with an error that assumes no normality."""
    if draws.size < 2:
        return UNKNOWN
    return mean((draws - draws.mean()) ** 2 * draws.size / (draws.size - 1))


def root_mean_square(errors: Floats) -> Measured:
    """Return the RMSE of draws from which the truth has been subtracted."""
    square = mean(errors**2)
    root = float(np.sqrt(square.value))
    return Measured(root, square.se / (2 * root) if root else 0.0)


def median(draws: Floats, size: float | None = None) -> Measured:
    """Return the median, and the error of a median of ``size`` draws: by default, all of them.

    The error is the exact bootstrap one. It needs no density, which ratios of small counts lack:
    their median sticks to one fraction, or jumps to the next.
    """
    if draws.size == 0:
        return UNKNOWN
    half = ((size or draws.size) + 1) / 2
    weights = np.diff(special.betainc(half, half, np.linspace(0, 1, draws.size + 1)))
    near, weights = np.sort(draws)[weights > 1e-15], weights[weights > 1e-15]
    error = np.sqrt(weights @ (near - weights @ near) ** 2) if np.isfinite(near).all() else np.inf
    return Measured(float(np.median(draws)), float(error))


def _standardised(draws: Floats) -> Floats:
    return (draws - draws.mean()) / draws.std()


def skewness(draws: Floats) -> Measured:
    """Return the skewness, with the error of its influence function."""
    if draws.size < 3 or np.ptp(draws) == 0:
        return UNKNOWN
    z = _standardised(draws)
    square = z * z
    value = float((square * z).mean())
    return Measured(value, mean((square - 3) * z - 1.5 * value * square).se)


def correlation(first: Floats, second: Floats) -> Measured:
    """Return Pearson's correlation, with the error of its influence function."""
    if first.size < 3 or np.ptp(first) == 0 or np.ptp(second) == 0:
        return UNKNOWN
    x, y = _standardised(first), _standardised(second)
    value = float((x * y).mean())
    return Measured(value, mean(x * y - value * (x**2 + y**2) / 2).se)
