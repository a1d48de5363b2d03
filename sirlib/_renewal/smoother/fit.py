"""Fit the smoother's model, by rounds of weighted least squares.

Each round takes one Gauss–Newton step for the unknowns, and one Newton step for the variances of
the six noises, on Laplace's approximation to their posterior. It also reconsiders where R jumped,
and which reports are too odd to believe.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from sirlib._checks import Floats
from sirlib._renewal.smoother import jumps
from sirlib._renewal.smoother.banded import LeastSquares
from sirlib._renewal.smoother.model import START, Equations, Model, Reports

#: For the standard deviation of each noise: the median of its log-normal prior, the standard
#: deviation of its logarithm, and where the search starts.
NOISES = {
    "report": (0.06, 1.5, 0.15),
    "renewal": (0.05, 1.4, 0.25),
    "step": (0.03, 0.8, 0.05),
    "bend": (0.008, 1.0, 0.03),
    "spell": (0.02, 1.5, 0.08),
    "weekday": (0.05, 2.0, 0.3),
}
#: In less than three weeks a weekday's factor can be confused with the course of the epidemic. Its
#: prior is then held to the sizes that are common, so that it neither mimics a peak nor vanishes.
SHORT_DAYS, SHORT_WEEKDAY = 21, (0.2, 0.3, 0.2)
#: The standard deviation of the logarithm of day 0's infections, around what the past implies.
ABRUPT = 2.0
#: The prior chance that a report is odd, and that the last one is.
ODD, ODD_LAST = 0.001, 0.02

_ROUNDS = 150
# The first rounds only look for odd reports, which jumps or more noise would soon explain away.
_SCREENING = 3
# The fit has converged once a round changes log R and its error by less than these shares of that
# error: on the average day, and on any day.
_SETTLED = 0.01, 0.25
_LONGEST_STEP = 1.5


@dataclass(frozen=True)
class Posterior:
    """A normal approximation to the posterior of log R, and what else the fit found."""

    unknowns: Floats
    log_r: Floats  # the mean of each day's
    sd: Floats
    equations: Equations
    noises: dict[str, float]  # variances
    trust: Floats  # the chance that each row is an ordinary report; 0 if there was none
    converged: bool


def fit(model: Model) -> Posterior:
    """Return the posterior of ``model``."""
    short = model.days < SHORT_DAYS
    priors = NOISES | {"weekday": SHORT_WEEKDAY} if short else NOISES
    median, spread, first = np.transpose(list(priors.values()))
    centre, precision, log_noises = 2 * np.log(median), 1 / (2 * spread) ** 2, 2 * np.log(first)
    if not short:
        log_noises[-1] = np.log(np.mean(model.guess[-7:] ** 2) + first[-1] ** 2)
    report, step = model.groups["report"], model.groups["step"]
    renewal, log_r, scatter = model.groups["renewal"], model.log_r, np.zeros(model.days)
    unknowns, sd = model.guess.copy(), np.full(model.days, np.inf)
    trust = 1.0 - np.isnan(model.reports.counts)
    room = np.full(model.days - 1, jumps.CHANCE * jumps.SIZE**2)
    gain, last = np.ones(len(NOISES)), np.zeros(len(NOISES))

    for turn in range(_ROUNDS):
        equations = model.equations(unknowns)
        noises = dict(zip(NOISES, np.exp(log_noises), strict=True))
        target, variance, parts = _regression(model, equations, noises, room, trust)
        target[renewal] -= scatter / 2
        system = LeastSquares(model.pattern, equations.values, 1 / variance)
        move, fitted = (column[:, 0] for column in system.solve(target[:, None]))
        # The slope and the curvature of the log-likelihood, if one equation were shifted.
        pull = (target - fitted) / variance
        of_fitted = system.fitted_variances()
        stiffness = np.maximum(1 - of_fitted / variance, 1e-9) / variance

        # The fitted infections scatter around their mean, whose logarithm exceeds their own.
        scatter[1:] = (stiffness * variance**2)[renewal][1:]

        # The same for the logarithms of the noises; the curvature is the "average information".
        nudges = parts * pull[:, None]
        shifts, absorbed = system.solve(nudges)
        slope = (pull**2 - stiffness) @ parts / 2 - (log_noises - centre) * precision
        curvature = nudges.T @ ((nudges - absorbed) / variance[:, None]) / 2 + np.diag(precision)

        # The noises are uncertain too, and log R shifts with them.
        unsure = np.linalg.inv(curvature)
        extra = np.sum(shifts[log_r] @ unsure * shifts[log_r], axis=1)
        before, sd = sd, np.sqrt(system.covariance(log_r, log_r) + extra)
        unknowns += min(1, 15 / (turn + 1)) * np.clip(move, -_LONGEST_STEP, _LONGEST_STEP)
        change = np.maximum(abs(move[log_r]), abs(sd - before)) / sd
        settled = change.mean() < _SETTLED[0] and change.max() < _SETTLED[1]
        if converged := bool(turn > _SCREENING + 2 and settled):
            break

        # Shorter and shorter steps end any see-saw between two explanations.
        pace = min(1, 15 / (turn + 1))
        # What the other rows predict for each row, and how surely.
        doubt = of_fitted[report] / (stiffness * variance)[report]
        shift = np.clip(fitted[report] - doubt * pull[report], -10, 10)
        wanted = _trust(model.reports, equations.expected * np.exp(shift), doubt, noises)
        trust += pace * (wanted - trust)
        if turn >= _SCREENING:
            brake = np.diag(np.maximum(-slope, 0) / 2 + 0.1)
            newton = np.linalg.solve(curvature + brake, slope)
            # A noise that turns back has overshot.
            gain = np.where(newton * last < 0, gain * 0.6, np.minimum(gain * 1.3, 1))
            last = pace * gain * np.clip(newton, -_LONGEST_STEP, _LONGEST_STEP)
            log_noises += last
            band = _step_stiffness(model, system, variance[step], stiffness[step])
            room += pace / 2 * (jumps.room(room, pull[step], band) - room)

    # The variance of log R is to be averaged over the noises, and a log-normal's mean exceeds its
    # median. The cap stands for the data, which rule large noises out sooner than a parabola does.
    variance += parts @ (np.minimum(np.exp(unsure.diagonal() / 2), 2) - 1)
    averaged = LeastSquares(model.pattern, equations.values, 1 / variance)
    sd = np.sqrt(averaged.covariance(log_r, log_r) + extra)
    return Posterior(
        unknowns, unknowns[log_r], sd, model.equations(unknowns), noises, trust, converged
    )


def _regression(
    model: Model, equations: Equations, noises: dict[str, float], room: Floats, trust: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return each equation's target, its variance, and the part of that from each noise."""
    groups, expected = model.groups, equations.expected
    report, renewal = groups["report"], groups["renewal"]
    target, parts = -equations.now, np.zeros((equations.now.size, len(noises)))
    for column, (name, noise) in enumerate(noises.items()):
        parts[groups[name], column] = noise
    variance = parts.sum(axis=1)

    # These make the step one of Fisher's scoring for the negative binomial.
    target[report] = np.minimum(np.nan_to_num(model.reports.counts) / expected - 1, 20)
    variance[report] = (variance[report] + 1 / expected) / np.maximum(trust, 1e-12)
    parts[report] /= np.maximum(trust, 1e-12)[:, None]
    # A log-normal noise with the Poisson's variance.
    variance[renewal] += np.log1p(1 / equations.infections)
    variance[renewal.start] += ABRUPT**2
    variance[groups["step"]] += room
    variance[groups["start"]] = START**2
    return target, variance, parts


def _step_stiffness(model: Model, system: LeastSquares, variance: Floats, own: Floats) -> Floats:
    """Return the stiffness of the steps that `jumps.room` needs."""
    first = np.arange(variance.size)[:, None]
    second = np.minimum(first + np.arange(2 * jumps.REACH + 1), variance.size - 1)
    terms = (model.log_r[1:], 1), (model.log_r[:-1], -1), (model.trend[1:], -1)
    covariance = sum(
        sign * other * system.covariance(i[first], j[second])
        for i, sign in terms
        for j, other in terms
    )
    band = -covariance / variance[first] / variance[second]
    band[:, 0] = own
    return band


def _trust(reports: Reports, mean: Floats, doubt: Floats, noises: dict[str, float]) -> Floats:
    """Weigh an ordinary report against an odd one, which could be almost anything."""
    counts = reports.counts
    prior = np.full(counts.size, ODD)
    prior[np.flatnonzero(~np.isnan(counts))[-1]] = ODD_LAST
    spread = noises["report"] + doubt
    odds = _log_chance(counts, mean, spread) - _log_chance(counts, mean, spread + 4)
    # A row cannot be odd if the others predict next to nothing about it. Nor can a high total of
    # several days, which may be the whole peak of a quick outbreak.
    believed = (doubt >= 1) | ((reports.last - reports.first >= 3) & (counts > mean))
    trust = np.where(believed, 1, special.expit(odds - special.logit(prior)))
    return np.where(np.isnan(counts), 0, trust)


def _log_chance(counts: Floats, mean: Floats, dispersion: Floats) -> Floats:
    """The negative binomial's log-probability, but for the factorial of the count."""
    size = 1 / dispersion
    ways = special.gammaln(counts + size) - special.gammaln(size)
    return ways - size * np.log1p(mean / size) + counts * np.log(mean / (size + mean))
