"""Likelihood-ratio statistics, and the intervals that invert them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import kl_div

from sirlib._checks import Floats, Integers
from sirlib._inference.likelihoods import POISSON, Likelihood
from sirlib._inference.roots import falling_root
from sirlib._inference.trials import Sample, Trials

#: An end of an interval that lies beyond exp(±LOG_LIMIT) is reported as 0 or inf.
LOG_LIMIT = 40.0


class _Row(NamedTuple):
    """One half of the log-likelihood, with its maximiser, divided by a dispersion."""

    likelihood: Likelihood
    trials: Trials
    best: Floats
    dispersion: Floats

    def take(self, paths: Any) -> _Row:
        return _Row(self.likelihood, self.trials[paths], self.best[paths], self.dispersion[paths])

    def deviance(self, theta: Floats) -> Floats:
        if self.likelihood is POISSON:
            loss = kl_div(self.trials.total, theta * self.trials.exposure)
        else:
            peak = self.likelihood.value(self.trials, self.best)
            loss = np.maximum(peak - self.likelihood.value(self.trials, theta), 0)
        return 2 * loss / self.dispersion

    def score(self, theta: Floats) -> Floats:
        return self.likelihood.score(self.trials, theta) / self.dispersion

    @property
    def ceiling(self) -> Floats:
        return self.likelihood.ceiling(self.trials)


class LikelihoodRatio(NamedTuple):
    """The test of a value of the parameter: its statistic, and the best a and c that allow it."""

    statistic: Floats
    a: Floats
    c: Floats


def _groups(
    likelihood: Likelihood, sample: Sample, dispersions: tuple[Floats, Floats] | None
) -> Iterator[tuple[Integers, _Row, _Row]]:
    """Split the paths by the likelihood that serves them.

    With no infection or no recovery the Gaussian likelihoods have no finite maximum, so on such
    paths every method falls back on the Poisson one.
    """
    size = len(sample.infections.events)
    scales = dispersions or (np.ones(size), np.ones(size))

    def rows(chosen: Likelihood, parts: Iterator[Trials]) -> list[_Row]:
        return [
            _Row(chosen, chosen.usable(trials), chosen.estimate(trials), scale)
            for trials, scale in zip(parts, scales, strict=True)
        ]

    regular = np.zeros(size, dtype=bool)
    if likelihood is not POISSON:
        a, c = rows(likelihood, iter(sample))
        regular = (a.best > 0) & (c.best > 0)
        if likelihood.bounded:
            regular &= (a.best < a.ceiling * (1 - 1e-9)) & (c.best < c.ceiling * (1 - 1e-9))
        yield np.flatnonzero(regular), a.take(regular), c.take(regular)
    a, c = rows(POISSON, map(Trials.pooled, sample))
    yield np.flatnonzero(~regular), a.take(~regular), c.take(~regular)


def _restricted_c(a: _Row, c: _Row, r0: Floats) -> Floats:
    """Maximise over c the likelihood at a = r0 × c."""
    if a.likelihood is POISSON:
        events = a.trials.total / a.dispersion + c.trials.total / c.dispersion
        exposure = r0 * a.trials.exposure / a.dispersion + c.trials.exposure / c.dispersion
        return np.divide(events, exposure, out=np.zeros_like(events), where=exposure > 0)

    def score(log_c: Floats, paths: Any) -> Floats:
        value = np.exp(log_c)
        return a.take(paths).score(r0[paths] * value) + c.take(paths).score(value)

    # The answer lies between the c that suits the recoveries and the c that suits the infections.
    low, high = np.sort([c.best, a.best / r0], axis=0)
    high = np.min([high, c.ceiling, a.ceiling / r0], axis=0)
    return np.exp(falling_root(score, np.log(low), np.log(high)))


def _test(a: _Row, c: _Row, parameter: str, value: Floats) -> LikelihoodRatio:
    if parameter == "a":
        return LikelihoodRatio(a.deviance(value), value, np.nan_to_num(c.best))
    if parameter == "c":
        return LikelihoodRatio(c.deviance(value), np.nan_to_num(a.best), value)
    best_c = _restricted_c(a, c, value)
    return LikelihoodRatio(a.deviance(value * best_c) + c.deviance(best_c), value * best_c, best_c)


def likelihood_ratio(
    likelihood: Likelihood,
    sample: Sample,
    parameter: str,
    value: Floats,
    dispersions: tuple[Floats, Floats] | None = None,
) -> LikelihoodRatio:
    """Test, on each path, that the parameter has that path's ``value``."""
    result = np.empty((3, value.size))
    for paths, a, c in _groups(likelihood, sample, dispersions):
        result[:, paths] = _test(a, c, parameter, value[paths])
    return LikelihoodRatio(*result)


def profile_ends(
    likelihood: Likelihood,
    sample: Sample,
    parameter: str,
    critical: Floats,
    dispersions: tuple[Floats, Floats] | None = None,
) -> Floats:
    """Return two rows: the lowest and highest values whose statistic is within ``critical``."""
    ends = np.empty((2, critical.size))
    for paths, a, c in _groups(likelihood, sample, dispersions):
        ends[:, paths] = _ends(a, c, parameter, critical[paths])
    return ends


def _ends(a: _Row, c: _Row, parameter: str, critical: Floats) -> tuple[Floats, Floats]:
    def excess(log_value: Floats, paths: Any) -> Floats:
        # The root of the statistic is nearly linear, which the solver likes.
        test = _test(a.take(paths), c.take(paths), parameter, np.exp(log_value))
        return np.sqrt(np.maximum(test.statistic, 0)) - np.sqrt(critical[paths])

    with np.errstate(divide="ignore", invalid="ignore"):
        best = np.log({"a": a.best, "c": c.best, "r0": a.best / c.best}[parameter])
    best = np.clip(np.nan_to_num(best), -LOG_LIMIT, LOG_LIMIT)
    ceiling = {"a": a.ceiling, "c": c.ceiling, "r0": np.full_like(best, np.inf)}[parameter]
    low = falling_root(excess, np.full_like(best, -LOG_LIMIT), best)
    high = falling_root(
        lambda u, paths: -excess(u, paths), best, np.minimum(np.log(ceiling), LOG_LIMIT)
    )
    return from_log(low), from_log(high)


def from_log(log_value: Floats) -> Floats:
    """Exponentiate, and send the limits of the search to 0 and inf."""
    value = np.where(log_value <= -LOG_LIMIT, 0, np.exp(log_value))
    return np.where(log_value >= LOG_LIMIT, np.inf, value)
