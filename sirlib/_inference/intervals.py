"""Intervals and tests that need no simulation: Wald, profile likelihood and robust."""

from typing import NamedTuple

import numpy as np
from scipy import special

from sirlib._checks import Floats, PerPath
from sirlib._inference.diagnostics import dispersion
from sirlib._inference.likelihoods import Likelihood, estimates
from sirlib._inference.profile import likelihood_ratio, profile_ends
from sirlib._inference.trials import Sample
from sirlib._inference.variance import standard_error

METHODS = ("robust", "profile", "wald")
PARAMETERS = ("r0", "a", "c")


class Interval(NamedTuple):
    """The ends of an interval: floats for a path, arrays for a batch."""

    #: The lower end, which may be 0.
    low: PerPath
    #: The upper end, which may be ``inf``.
    high: PerPath


def interval(
    likelihood: Likelihood, sample: Sample, method: str, parameter: str, level: float
) -> Floats:
    """Return two rows, the low and the high end on each path."""
    if method == "wald":
        best = estimates(likelihood, sample)[parameter]
        margin = special.ndtri((1 + level) / 2) * standard_error(likelihood, sample, parameter)
        return np.array([np.maximum(best - margin, 0), best + margin])
    scales, freedom = _allowance(sample, method, parameter)
    critical = special.stdtrit(freedom, (1 + level) / 2) ** 2
    return profile_ends(likelihood, sample, parameter, critical, scales)


def p_value(likelihood: Likelihood, sample: Sample, method: str, r0: Floats) -> Floats:
    """Return the two-sided p-value of the test that :func:`interval` inverts."""
    if method == "wald":
        distance = np.abs(estimates(likelihood, sample)["r0"] - r0)
        with np.errstate(divide="ignore", invalid="ignore"):
            return 2 * special.ndtr(-distance / standard_error(likelihood, sample, "r0"))
    scales, freedom = _allowance(sample, method, "r0")
    statistic = likelihood_ratio(likelihood, sample, "r0", r0, scales).statistic
    return 2 * special.stdtr(freedom, -np.sqrt(np.maximum(statistic, 0)))


def _allowance(
    sample: Sample, method: str, parameter: str
) -> tuple[tuple[Floats, Floats] | None, Floats]:
    """Return the dispersions that divide the two log-likelihoods, and Student's degrees of freedom.

    Dispersions are at least 1, and Student's quantile exceeds the normal one, so the robust
    interval contains the profile one. A dispersion that cannot be estimated is taken as 1.
    """
    if method == "profile":
        return None, np.full(len(sample.infections.events), np.inf)
    of_a, of_c = map(dispersion, sample)
    freedom_a, freedom_c = (
        np.where(np.isnan(found), np.inf, trials.used.sum(axis=-1) - 1)
        for found, trials in zip((of_a, of_c), sample, strict=True)
    )
    freedom = {"a": freedom_a, "c": freedom_c, "r0": np.minimum(freedom_a, freedom_c)}[parameter]
    return (np.fmax(of_a, 1), np.fmax(of_c, 1)), freedom
