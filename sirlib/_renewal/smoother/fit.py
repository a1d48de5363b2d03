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
from sirlib._renewal.smoother.noises import Noises

#: The standard deviation of the logarithm of day 0's infections, around what the past implies.
ABRUPT = 2.0
#: A spell's daily surprises have Student's law with these degrees of freedom: holidays are rare.
SPELL_FREEDOM = 3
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


@dataclass
class _Weighting:
    """What the fit has learnt so far about single equations."""

    trust: Floats  # the chance that each row is an ordinary report
    room: Floats  # each step's extra variance, for a jump
    stretch: Floats  # the factor on the variance of each day's surprise in the spell
    scatter: Floats  # the variance of each day's fitted log infections around their mean


def fit(model: Model) -> Posterior:
    """Return the posterior of ``model``."""
    report, renewal, step, spell = (
        model.groups[name] for name in ("report", "renewal", "step", "spell")
    )
    unknowns, log_r, sd = model.guess.copy(), model.log_r, np.full(model.days, np.inf)
    noises = Noises(model.days, model.guess[-7:])
    known = _Weighting(
        trust=1.0 - np.isnan(model.reports.counts),
        room=np.full(model.days - 1, jumps.CHANCE * jumps.SIZE**2),
        stretch=np.ones(model.days),
        scatter=np.zeros(model.days),
    )
    for turn in range(_ROUNDS):
        # Shorter and shorter steps end any see-saw between two explanations.
        pace = min(1, 15 / (turn + 1))
        equations, sizes = model.equations(unknowns), noises.variances
        target, variance, parts = _regression(model, equations, sizes, known)
        system = LeastSquares(model.pattern, equations.values, 1 / variance)
        move, fitted = (column[:, 0] for column in system.solve(target[:, None]))
        unknowns += pace * np.clip(move, -_LONGEST_STEP, _LONGEST_STEP)
        # The slope and the curvature of the log-likelihood, if one equation were shifted.
        pull, of_fitted = (target - fitted) / variance, system.fitted_variances()
        stiffness = np.maximum(1 - of_fitted / variance, 1e-9) / variance

        # The noises are uncertain too, and log R shifts with them.
        shifts = noises.assess(system, variance, parts, pull, stiffness)[log_r]
        extra = np.sum(shifts @ noises.covariance * shifts, axis=1)
        before, sd = sd, np.sqrt(system.covariance(log_r, log_r) + extra)
        change = np.maximum(abs(move[log_r]), abs(sd - before)) / sd
        settled = change.mean() < _SETTLED[0] and change.max() < _SETTLED[1]
        if converged := bool(turn > _SCREENING + 2 and settled):
            break

        known.scatter[1:] = (stiffness * variance**2)[renewal][1:]
        # What the other rows predict for each row, and how surely.
        doubt = (of_fitted / (stiffness * variance))[report]
        mean = equations.expected * np.exp(np.clip(fitted[report] - doubt * pull[report], -10, 10))
        known.trust += pace * (_trust(model.reports, mean, doubt, sizes["report"]) - known.trust)
        if turn >= _SCREENING:
            noises.improve(pace)
            # Student's law is a normal one whose variance stretches to fit a large surprise.
            square = ((pull * variance) ** 2 + of_fitted)[spell] / sizes["spell"]
            known.stretch += pace * ((SPELL_FREEDOM + square) / (SPELL_FREEDOM + 1) - known.stretch)
            band = _step_stiffness(model, system, variance[step], stiffness[step])
            room = jumps.room(known.room, pull[step], band, model.early)
            known.room += pace / 2 * (room - known.room)

    # The variance of log R is to be averaged over the noises, and not taken at their best values.
    variance += parts @ (noises.mean_over_fitted() - 1)
    averaged = LeastSquares(model.pattern, equations.values, 1 / variance)
    sd = np.sqrt(averaged.covariance(log_r, log_r) + extra)
    sizes["spell"] *= known.stretch.mean()
    equations = model.equations(unknowns)
    return Posterior(unknowns, unknowns[log_r], sd, equations, sizes, known.trust, converged)


def _regression(
    model: Model, equations: Equations, noises: dict[str, float], known: _Weighting
) -> tuple[Floats, Floats, Floats]:
    """Return each equation's target, its variance, and the part of that from each noise."""
    groups, expected = model.groups, equations.expected
    report, renewal = groups["report"], groups["renewal"]
    target, parts = -equations.now, np.zeros((equations.now.size, len(noises)))
    for column, (name, noise) in enumerate(noises.items()):
        parts[groups[name], column] = noise
    parts[groups["spell"]] *= known.stretch[:, None]
    variance = parts.sum(axis=1)

    # These make the step one of Fisher's scoring for the negative binomial.
    trust = np.maximum(known.trust, 1e-12)
    target[report] = np.minimum(np.nan_to_num(model.reports.counts) / expected - 1, 20)
    variance[report] = (variance[report] + 1 / expected) / trust
    parts[report] /= trust[:, None]
    # A log-normal noise with the Poisson's variance. The shift keeps R a mean, and not a median.
    target[renewal] -= known.scatter / 2
    variance[renewal] += np.log1p(1 / equations.infections)
    variance[renewal.start] += ABRUPT**2
    variance[groups["step"]] += known.room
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


def _trust(reports: Reports, mean: Floats, doubt: Floats, dispersion: float) -> Floats:
    """Weigh an ordinary report against an odd one, which could be almost anything."""
    counts = reports.counts
    prior = np.full(counts.size, ODD)
    prior[np.flatnonzero(~np.isnan(counts))[-1]] = ODD_LAST
    spread = dispersion + doubt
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
