"""Reasons to distrust the SIR estimates, in plain words.

book/reference/data-files.md lists the thresholds. They are set so that counts which follow the
model seldom draw a warning.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from sirlib._counts import Counts
from sirlib._inference.diagnostics import Diagnostics
from sirlib._inference.fit import Fit, estimate
from sirlib._reading.series import Series
from sirlib._reading.words import plural

FEW_EVENTS = 25
OVERDISPERSED = 2
_SIGNIFICANT = 0.005
_LONG_PERIOD_DAYS, _PLAUSIBLE_PERIOD_DAYS = 21, 14
_LARGE_SHARE = 0.1
_NOTABLE_CHANGE = 0.1
_FEW_STEPS = 4


def reasons_to_distrust(series: Series, fit: Fit, checks: Diagnostics) -> list[str]:
    """Return the warnings for a Poisson fit, those that no interval repairs first."""
    return [
        *_missing_events(fit),
        *_infectious_period(series, fit, checks),
        *_removals_stand_still(series, fit, checks),
        *_long_steps(series),
        *_changing_rates(fit, checks),
        *_population(fit),
        *_overdispersion(fit, checks),
        *_no_infector(series, fit.counts),
        *_few_steps(fit),
    ]


def _missing_events(fit: Fit) -> Iterator[str]:
    used = fit.counts.infected[:-1] > 0
    infections = int(fit.counts.new_infections[used].sum())
    removals = int(fit.counts.new_recoveries[used].sum())
    low, high = fit.confidence_interval()
    if not infections and not removals:
        yield "There is no infection and no removal: the counts say nothing about R0."
    elif not removals:
        yield (
            f"Without a removal, R0 has no upper bound. Its 95% lower bound is {low:.3g}, and a "
            "can still be estimated. The Bayesian upper end comes from the prior alone."
        )
    elif not infections:
        bound = f"R0 is below {high:.3g}" if math.isfinite(high) else "R0 cannot be bounded"
        yield f"Without a new infection, the counts say only that {bound}."
    elif min(infections, removals) < FEW_EVENTS:
        yield (
            f"There are too few events for a firm answer: {plural(infections, 'infection')} and "
            f"{plural(removals, 'removal')}. Read the interval, not the estimate; the Bayesian "
            "one leans on its prior."
        )


def _infectious_period(series: Series, fit: Fit, checks: Diagnostics) -> Iterator[str]:
    days = checks.infectious_period * series.step
    if not math.isfinite(days):
        return
    shortest = series.step / fit.confidence_interval(parameter="c").high
    if days > _LONG_PERIOD_DAYS and shortest > _PLAUSIBLE_PERIOD_DAYS:
        # Late removals inflate the number infected, which lowers a too; a - c suffers less.
        growth = (1 + max(fit.a - fit.c, -1)) ** (1 / series.step) - 1
        yield (
            f"The removals imply an infectious period of {days:.0f} days, which is implausibly "
            "long for an acute infection. If recoveries are registered late or only in part, R0 "
            "is distorted, and no interval repairs that: with a true period of 10 days, the same "
            f"growth would mean an R0 of about {max(1 + 10 * growth, 0):.1f}."
        )
    elif fit.c > 1:
        yield (
            f"The removals imply an infectious period of {days:.2g} days, less than the time "
            "between two rows. Many cases come and go unseen, so a, c and R0 mean little."
        )


def _removals_stand_still(series: Series, fit: Fit, checks: Diagnostics) -> Iterator[str]:
    moved = np.flatnonzero(fit.counts.new_recoveries)
    if not moved.size:
        return
    still = checks.residuals["expected_recoveries"].to_numpy()[moved[-1] + 1 :]
    # Longer than a long weekend, and beyond chance.
    if len(still) * series.step >= 7 and np.nansum(still) > 10:
        last = series.times[moved[-1] + 1]
        yield (
            f"Nobody is removed after {series.clock.label(last)}, though about "
            f"{np.nansum(still):,.0f} removals were to be expected. If they were no longer "
            f"recorded, R0 is too high: use --to {series.clock.value(last)}."
        )


def _long_steps(series: Series) -> Iterator[str]:
    if (days := series.step) > 1:
        yield (
            f"The rows are {days} days apart, so the rates a and c are per {days} days. The model "
            "lets nobody infect or be removed within the step in which they fall ill, so daily "
            "rows of the same outbreak could give another R0."
        )


def _changing_rates(fit: Fit, checks: Diagnostics) -> Iterator[str]:
    counts = fit.counts
    for parameter, meaning, p_value in (
        ("a", "transmission", checks.constant_a_p_value),
        ("c", "removal", checks.constant_c_p_value),
    ):
        if p_value < _SIGNIFICANT:
            cuts = np.linspace(0, counts.days, 4).round().astype(int)
            thirds = (estimate(counts.window(cuts[i], cuts[i + 1])) for i in range(3))
            rates = [getattr(third, parameter) for third in thirds]
            if np.ptp(rates) < _NOTABLE_CHANGE * getattr(fit, parameter):
                continue  # with very many cases, even a trifling drift is significant
            first, middle, last = ("unknown" if math.isnan(r) else f"{r:.3g}" for r in rates)
            yield (
                f"The {meaning} rate {parameter} changes over the period: it is {first} in the "
                f"first third, {middle} in the second and {last} in the last. A single R0 is then "
                "only an average; choose a shorter period with --from and --to."
            )


def _population(fit: Fit) -> Iterator[str]:
    counts = fit.counts
    share = 1 - counts.susceptible[-1] / counts.population
    if share > _LARGE_SHARE and 0 < fit.r0 < math.inf:
        larger = replace(counts, susceptible=counts.susceptible + counts.population)
        r0 = estimate(larger).r0
        if r0 < 0.98 * fit.r0:
            yield (
                f"The cases are {share:.0%} of the population, so R0 depends on how many were at "
                f"risk: with twice as many it would be {r0:.3g}, not {fit.r0:.3g}. The intervals "
                "take the population as exact."
            )


def overdispersed(fit: Fit, checks: Diagnostics) -> list[str]:
    """Describe each kind of count that varies clearly more than the model allows."""
    return [
        f"{name} {dispersion:,.{0 if dispersion >= 10 else 1}f} times"
        for name, dispersion, freedom in (
            ("infections", checks.dispersion_infections, fit.days_used_a - 1),
            ("removals", checks.dispersion_recoveries, fit.days_used_c - 1),
        )
        if dispersion > OVERDISPERSED
        and special.chdtrc(freedom, dispersion * freedom) < _SIGNIFICANT
    ]


def _overdispersion(fit: Fit, checks: Diagnostics) -> Iterator[str]:
    if parts := overdispersed(fit, checks):
        yield (
            f"The counts are overdispersed: they vary more than the model allows "
            f"({' and '.join(parts)} the Poisson variance). The confidence intervals are widened "
            "for that, but the Bayesian interval is not, and is too narrow. The three Gaussian "
            "estimators are biased by it: rely on the Poisson one."
        )


def _no_infector(series: Series, counts: Counts) -> Iterator[str]:
    orphans = np.where(counts.infected[:-1] == 0, counts.new_infections, 0)
    if orphans.any():
        yield (
            f"Cases with no possible infector, as nobody was infected in the row before: "
            f"{orphans.sum():,} on {series.clock.labels(series.times[1:][orphans > 0])}. They may "
            "be imported. The SIR estimates leave those rows out, but take any other imported "
            "case for a local infection, which raises R0."
        )


def _few_steps(fit: Fit) -> Iterator[str]:
    if fit.days_used_c < _FEW_STEPS:
        yield (
            f"With only {plural(fit.days_used_c, 'step')} between rows, overdispersion and "
            "changing rates can hardly be checked."
        )
