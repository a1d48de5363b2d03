"""The five estimators of Section 3 and the posterior of Appendix 4, on a user's series."""

import numpy as np

from sirlib._analysis.distrust import overdispersed, reasons_to_distrust
from sirlib._analysis.findings import Estimate, Findings
from sirlib._counts import Counts
from sirlib._errors import InputError
from sirlib._inference.bayes import A_PRIOR, C_PRIOR, posterior
from sirlib._inference.fit import estimate
from sirlib._reading.series import Series
from sirlib._reading.words import listing

# Poisson leads: it uses only the totals, so irregular reporting does not bias it.
_METHODS = ("poisson", "binomial", "gaussian", "unfeasible_gaussian", "poisson_gaussian")


def sir_findings(series: Series, counts: Counts) -> Findings:
    """Run every SIR estimator that the counts allow."""
    found, refused = Findings(), []
    if not counts.infected[:-1].any():
        found.left_out.append(
            "The SIR estimators need a row with active cases before the last one, and here "
            "every case is already removed. Check the columns of cases and removals."
        )
        return found
    poisson = estimate(counts)
    checks = poisson.diagnostics()
    noisy = overdispersed(poisson, checks)
    for method in _METHODS:
        try:
            fit = estimate(counts, method)
        except InputError:
            refused.append(method)
            continue
        low, high = fit.confidence_interval()
        note = "biased by overdispersion" if noisy and "gaussian" in method else ""
        found.estimates.append(Estimate(method, fit.a, fit.c, fit.r0, low, high, note))
    if refused:
        excess = (counts.new_recoveries > counts.infected[:-1]) & (counts.infected[:-1] > 0)
        first = int(np.argmax(excess))
        found.left_out.append(
            f"The methods {listing(refused, len(refused))} need each step's removals to come from "
            f"those infected at its start. That fails for the step to "
            f"{series.clock.labels(series.times[1:][excess])} ({counts.new_recoveries[first]:,} "
            f"removed of {counts.infected[first]:,}): some fell ill and were removed between rows."
        )

    # The priors are stated in days, and the rates here are per step.
    a_prior, c_prior = ((shape, rate / series.step) for shape, rate in (A_PRIOR, C_PRIOR))
    post = posterior(counts, a_prior, c_prior)
    a, c, r0 = (float(law.median()) for law in (post.a, post.c, post.r0))
    low, high = post.credible_interval()
    note = "posterior medians" + ("; interval too narrow" if noisy else "")
    found.estimates.append(Estimate("bayes", a, c, r0, low, high, note))
    found.warnings += reasons_to_distrust(series, poisson, checks)
    return found
