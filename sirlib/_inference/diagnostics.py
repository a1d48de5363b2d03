"""Checks of the model against the data. They use the Poisson fit, whatever the estimator."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from sirlib._checks import Floats, PerPath, per_path
from sirlib._counts import Counts, day_index
from sirlib._inference.likelihoods import POISSON
from sirlib._inference.trials import Trials, sample_of

# A straight line and a bend: enough to see a trend, a step or a hump in a rate.
_TREND_TERMS = 2


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """What :meth:`Fit.diagnostics` returns: numbers for a path, arrays for a batch.

    Attributes
    ----------
    dispersion_infections, dispersion_recoveries
        Pearson's statistic over its degrees of freedom; near 1 when the model holds, and ``nan``
        with no event or a single day.
    constant_a_p_value, constant_c_p_value
        The p-value of a constant rate against a quadratic trend in its logarithm. It is the
        larger of the score test's and of its F version's, so overdispersion alone does not make
        it small. It is ``nan`` with no event or under four days.
    infectious_period
        1 / c: the mean time from infection to recovery that the counts imply.
    residuals
        The Pearson residuals of ``infections`` and ``recoveries`` by day, with the counts
        ``expected_infections`` and ``expected_recoveries``; ``nan`` where a day is left out.
    """

    dispersion_infections: PerPath
    dispersion_recoveries: PerPath
    constant_a_p_value: PerPath
    constant_c_p_value: PerPath
    infectious_period: PerPath
    residuals: pd.DataFrame


def diagnose(counts: Counts) -> Diagnostics:
    """Compute every diagnostic."""
    sample, batch = sample_of(counts), counts.infected.shape[:-1]
    named = sample._asdict().items()
    columns = {name: _residuals(trials) for name, trials in named} | {
        f"expected_{name}": np.where(trials.used, _expected(trials), np.nan)
        for name, trials in named
    }
    with np.errstate(divide="ignore"):
        period = 1 / POISSON.estimate(sample.recoveries)
    dispersion_a, dispersion_c, constant_a, constant_c, period = (
        per_path(values.reshape(batch))
        for values in (*map(dispersion, sample), *map(_constancy_p_value, sample), period)
    )
    residuals = pd.DataFrame(
        {name: values.ravel() for name, values in columns.items()},
        index=day_index(batch, np.arange(1, counts.days + 1)),
    )
    return Diagnostics(dispersion_a, dispersion_c, constant_a, constant_c, period, residuals)


def _expected(trials: Trials) -> Floats:
    return POISSON.estimate(trials)[:, None] * trials.at_risk * trials.weight


def _residuals(trials: Trials) -> Floats:
    expected = _expected(trials)
    with np.errstate(invalid="ignore"):
        return (trials.events - expected) / np.sqrt(expected)


def dispersion(trials: Trials) -> Floats:
    """Return Pearson's statistic over its degrees of freedom."""
    freedom = trials.used.sum(axis=-1) - 1
    return trials.sum(_residuals(trials) ** 2) / np.where(freedom > 0, freedom, np.nan)


def _constancy_p_value(trials: Trials) -> Floats:
    residuals = np.nan_to_num(_residuals(trials))
    time = np.linspace(-1, 1, residuals.shape[-1])[:, None] ** np.arange(_TREND_TERMS + 1)
    basis, _ = np.linalg.qr(np.sqrt(np.nan_to_num(_expected(trials)))[..., None] * time)
    explained = (np.einsum("pd,pdk->pk", residuals, basis) ** 2).sum(axis=-1)
    freedom = trials.used.sum(axis=-1) - 1 - _TREND_TERMS
    with np.errstate(divide="ignore", invalid="ignore"):
        rest = np.maximum((residuals**2).sum(axis=-1) - explained, 1e-12) / freedom
        scaled = special.fdtrc(_TREND_TERMS, freedom, explained / _TREND_TERMS / rest)
    p_value = np.maximum(scaled, special.chdtrc(_TREND_TERMS, explained))
    return np.where((freedom > 0) & (trials.total > 0), p_value, np.nan)
